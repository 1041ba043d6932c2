//! One way to write rows as a table, CSV or JSON, to a file that is whole or not there.

mod aligned;
mod output;
pub(crate) mod pipeline;
mod provenance;
mod rows;
mod value;

pub(crate) use aligned::aligned;
pub(crate) use output::{Output, Outputs, Temporary};
pub(crate) use provenance::{Origin, Provenance, blob_id, choice_name};
pub(crate) use rows::{Chunk, Destination, Format, RowWriter};
pub(crate) use value::{Cells, Sheet, Value, write_csv_text};
