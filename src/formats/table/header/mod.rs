//! A table's header, and the ways to find it.

use super::Naming;
use super::column::Column;
use super::split::Delimiter;

mod seabass;
mod search;

pub(super) use search::find;

pub(super) struct Header {
    pub delimiter: Delimiter,
    pub columns: Vec<Column>,
    pub naming: Naming,
    /// Where the rows start.
    pub body: usize,
    /// Whether rows of this width follow.
    pub fits: bool,
    /// Whether the rows hold numbers alone, so that words among them are remarks.
    pub numeric: bool,
    /// The number that the file declares to stand for no value.
    pub missing: Option<f64>,
}

impl Header {
    pub fn new(delimiter: Delimiter, columns: Vec<Column>, naming: Naming, body: usize) -> Self {
        Self { delimiter, columns, naming, body, fits: true, numeric: false, missing: None }
    }
}
