//! The one reader of text tables: any delimiter, encoding and decimal mark, with titles, comments and units.
//!
//! A table is read in blocks of whole rows, so workers can parse side by side and memory stays constant.

mod column;
mod header;
mod number;
mod split;
#[cfg(test)]
mod tests;
mod times;

pub(crate) use column::{Column, Numbers, key_of};
pub(crate) use number::{Marks, plain_number};
pub(crate) use times::{TIME_KEYS, Times};

use super::text::Stream;
use super::units::Unit;
use crate::error::{At, Error, Result, bail, ensure, quoted};
use crate::limits;
use split::Delimiter;
use std::borrow::Cow;
use std::collections::VecDeque;
use std::path::Path;

const BLOCK_BYTES: usize = 64 * 1024;

/// What helps to tell the header from titles and comments.
pub(crate) struct Expect<'a> {
    /// Names of columns, or their first words.
    pub keys: &'a [&'a str],
    pub headerless: Headerless,
}

/// What a file without any of the known names may be.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Headerless {
    No,
    Numbers,
    /// One time a line.
    Lines,
}

impl<'a> Expect<'a> {
    pub fn names(keys: &'a [&'a str]) -> Self {
        Self { keys, headerless: Headerless::No }
    }
}

/// All that is needed to read a block's rows.
#[derive(Clone)]
pub(crate) struct Layout {
    pub name: String,
    pub columns: Vec<Column>,
    /// Whether the file names its columns.
    pub named: bool,
    delimiter: Delimiter,
    marks: Marks,
    /// Whether the first column is the user's own, whose cells may start as comments do.
    free_first_column: bool,
    asked_for: column::AskedFor,
}

/// Whole records.
pub(crate) struct Block {
    text: String,
    first_line: u64,
}

impl Block {
    pub fn len(&self) -> usize {
        self.text.len()
    }
}

pub(crate) struct Table {
    pub layout: Layout,
    stream: Stream,
    more: bool,
    /// Read, but not yet in a block.
    pending: Vec<u8>,
    next_line: u64,
    /// Blocks that were read early, to settle marks and dates.
    ahead: VecDeque<Block>,
}

fn count_lines(bytes: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', bytes).count() as u64
}

impl Table {
    pub fn open(path: &Path, expect: &Expect) -> Result<Self> {
        Self::new(Stream::open(path)?, expect)
    }

    pub fn from_bytes(name: &str, bytes: impl AsRef<[u8]> + Send + Sync + 'static, expect: &Expect) -> Result<Self> {
        Self::new(Stream::new(name, Box::new(std::io::Cursor::new(bytes)), None)?, expect)
    }

    fn new(mut stream: Stream, expect: &Expect) -> Result<Self> {
        // The header is sought in the first block, which holds a few lines however long they are.
        let (mut head, mut more) = (Vec::new(), true);
        while more && count_lines(&head) < 5 {
            more = stream.read_more(&mut head, BLOCK_BYTES)?;
            let longest = head.split(|&byte| byte == b'\n').map(<[u8]>::len).enumerate().max_by_key(|line| line.1);
            let (index, length) = longest.unwrap_or_default();
            limits::LINE_BYTES.check(length).at(format_args!("{}, line {}", stream.name, index + 1))?;
        }
        let rest =
            head.split_off(if more { memchr::memrchr(b'\n', &head).map_or(0, |end| end + 1) } else { head.len() });
        let text = stream.decode(head);
        let header::Header { delimiter, mut columns, named, body } = header::find(&text, expect).at(&stream.name)?;
        limits::COLUMNS.check(columns.len()).at(&stream.name)?;
        let free_first_column = named && !expect.keys.iter().any(|key| columns[0].key_after(key).is_some());
        for (index, column) in columns.iter_mut().enumerate().filter(|(_, column)| column.name.is_empty()) {
            *column = Column::new(&format!("column_{}", index + 1));
        }
        let (name, marks, asked_for) = (stream.name.clone(), Marks::default(), column::AskedFor::new(columns.len()));
        let layout = Layout { name, columns, named, delimiter, marks, free_first_column, asked_for };
        let (next_line, pending) =
            (count_lines(&text.as_bytes()[..body]) + 1, [&text.as_bytes()[body..], &rest].concat());
        let mut table = Self { layout, stream, more, pending, next_line, ahead: VecDeque::new() };
        if let Some(block) = table.read_block()? {
            let mut marks = Marks::default();
            // Only a file with commas in its cells can be in doubt.
            if block.text.contains(if delimiter == Delimiter::Byte(b',') { '"' } else { ',' }) {
                table.layout.rows(&block).cells.iter().for_each(|cell| marks.observe(cell));
            } else {
                marks = Marks::POINT;
            }
            if delimiter == Delimiter::Byte(b',') {
                marks.suspect_commas();
            }
            table.layout.marks = marks;
            table.ahead.push_back(block);
        }
        Ok(table)
    }

    /// The size of the file in bytes, if it is one.
    pub fn size(&self) -> Option<u64> {
        self.stream.size
    }

    /// The length of the whole records at the start of `pending`.
    fn whole_records(&self) -> usize {
        if memchr::memchr(b'"', &self.pending).is_none() {
            return memchr::memrchr(b'\n', &self.pending).map_or(0, |end| end + 1);
        }
        let mut end = 0;
        while let Some(length) =
            self.layout.delimiter.record_len(&self.pending[end..]).filter(|n| end + n < self.pending.len())
        {
            end += length + 1;
        }
        end
    }

    fn read_block(&mut self) -> Result<Option<Block>> {
        let mut end = self.whole_records();
        while self.more && end == 0 {
            let place = format_args!("{}, line {} (is a quote left open?)", self.layout.name, self.next_line);
            limits::LINE_BYTES.check(self.pending.len()).at(place)?;
            self.pending.reserve(BLOCK_BYTES);
            self.more = self.stream.read_more(&mut self.pending, BLOCK_BYTES)?;
            end = self.whole_records();
        }
        let rest = self.pending.split_off(if self.more { end } else { self.pending.len() });
        let bytes = std::mem::replace(&mut self.pending, rest);
        let first_line = self.next_line;
        self.next_line += count_lines(&bytes);
        Ok((!bytes.is_empty()).then(|| Block { text: self.stream.decode(bytes), first_line }))
    }

    /// The next block, of at most `most_rows` rows.
    pub fn next_block(&mut self, most_rows: usize) -> Result<Option<Block>> {
        let Some(mut block) = self.ahead.pop_front().map_or_else(|| self.read_block(), |block| Ok(Some(block)))? else {
            return Ok(None);
        };
        if count_lines(block.text.as_bytes()) > most_rows as u64 {
            let (bytes, mut end) = (block.text.as_bytes(), 0);
            for _ in 0..most_rows {
                end = self
                    .layout
                    .delimiter
                    .record_len(&bytes[end..])
                    .map_or(bytes.len(), |n| (end + n + 1).min(bytes.len()));
            }
            let first_line = block.first_line + count_lines(&bytes[..end]);
            self.ahead.push_front(Block { text: block.text.split_off(end), first_line });
        }
        Ok(Some(block))
    }

    /// Visits every row, and fails on a table that has none. Names the columns that the caller did not ask for.
    pub fn for_each(&mut self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        self.for_each_unchecked(|row| row.check().and_then(|()| visit(row)))
    }

    /// As [`Table::for_each`], but leaves [`Row::check`] to the visitor.
    pub fn for_each_unchecked(&mut self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        self.layout.note_unused();
        let mut count = 0;
        while let Some(block) = self.next_block(usize::MAX)? {
            for row in self.layout.rows(&block).iter() {
                count += 1;
                limits::HELD_ROWS.check(count).at(&self.layout.name)?;
                visit(&row)?;
            }
        }
        ensure!(count > 0, "{}: there are no rows under the header", self.layout.name);
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    Cells(usize),
    OpenQuote,
    QuotedRows,
    TooLong,
}

/// A block's rows, split into cells.
pub(crate) struct Rows<'a> {
    layout: &'a Layout,
    cells: Vec<Cow<'a, str>>,
    lines: Vec<(u64, Option<Fault>)>,
    /// Whether no cell can hold a decimal comma or a typographic minus.
    all_plain: bool,
}

impl Layout {
    /// Leaves out empty rows, comments, and the header where files were joined.
    pub fn rows<'a>(&'a self, block: &'a Block) -> Rows<'a> {
        let (width, expected) = (self.columns.len(), count_lines(block.text.as_bytes()) as usize + 1);
        let cells = Vec::with_capacity((expected * width).min(block.len()));
        let quotes = block.text.contains('"');
        let all_plain = self.delimiter == Delimiter::Byte(b',') && !quotes && block.text.is_ascii();
        let mut rows = Rows { layout: self, cells, lines: Vec::with_capacity(expected), all_plain };
        let (mut rest, mut line) = (block.text.as_str(), block.first_line);
        while !rest.is_empty() {
            let length = self.delimiter.record_len(rest.as_bytes());
            let record = &rest[..length.unwrap_or(rest.len())];
            rest = rest.get(record.len() + 1..).unwrap_or_default();
            let start = rows.cells.len();
            self.delimiter.split(record, quotes, &mut rows.cells);
            self.delimiter.join_clock(&mut rows.cells, start, width);
            let cells = &rows.cells[start..];
            let used = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
            let own_text = || {
                cells.len() == width
                    && ((self.free_first_column && !cells[0].starts_with("# "))
                        || is_spreadsheet_error(&cells[0], used))
            };
            let repeated =
                || self.named && used == width && cells.iter().zip(&self.columns).all(|(cell, c)| *cell == c.name);
            if used == 0 || (header::is_comment(record) && !own_text()) || repeated() {
                rows.cells.truncate(start);
            } else {
                // Where spaces part the cells, a short row cannot say which of them it lacks.
                let miscounted = used > width || (self.delimiter == Delimiter::Spaces && used < width);
                let fault = match length {
                    None => Some(Fault::OpenQuote),
                    Some(length) if length > limits::LINE_BYTES.most => Some(Fault::TooLong),
                    Some(_) if quotes && self.delimiter.quotes_whole_rows(record, width) => Some(Fault::QuotedRows),
                    Some(_) => miscounted.then_some(Fault::Cells(used)),
                };
                rows.lines.push((line, fault));
                rows.cells.resize(start + width, Cow::Borrowed(""));
            }
            line += 1 + if quotes { count_lines(record.as_bytes()) } else { 0 };
        }
        rows
    }
}

/// `#N/A`, `#REF!` and `#####` start as comments do, but stand for a value.
fn is_spreadsheet_error(cell: &str, cells_used: usize) -> bool {
    let Some(word) = cell.strip_prefix('#') else { return false };
    let shouted = !word.contains(|c: char| c.is_lowercase() || c == ' ') && word.ends_with(['!', '?']);
    shouted || ["N/A", "NV"].contains(&word) || (cells_used > 1 && word.len() > 2 && word.bytes().all(|b| b == b'#'))
}

impl Rows<'_> {
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        let rows = self.cells.chunks_exact(self.layout.columns.len()).zip(&self.lines);
        rows.map(|(cells, &(line, fault))| Row { layout: self.layout, cells, line, fault, all_plain: self.all_plain })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    layout: &'a Layout,
    cells: &'a [Cow<'a, str>],
    pub line: u64,
    fault: Option<Fault>,
    all_plain: bool,
}

impl<'a> Row<'a> {
    pub fn check(&self) -> Result<()> {
        let width = self.cells.len();
        match self.fault {
            None => Ok(()),
            Some(Fault::OpenQuote) => bail!("{}: a quote is opened and never closed", self.place()),
            Some(Fault::QuotedRows) => {
                bail!("{}: a quote opens here and takes in the next rows; close or remove it", self.place())
            }
            Some(Fault::TooLong) => limits::LINE_BYTES.check(usize::MAX).at(self.place()),
            Some(Fault::Cells(count)) => {
                bail!(
                    "{}: there are {count} cells but {width} columns; a cell that holds the delimiter needs quotes",
                    self.place()
                )
            }
        }
    }

    pub fn place(&self) -> String {
        format!("{}, line {}", self.layout.name, self.line)
    }

    /// Names the file, line and column in an error.
    pub fn blame(&self, index: usize, error: Error) -> Error {
        error.at(format_args!("{}, column {}", self.place(), quoted(&self.layout.columns[index].name)))
    }

    pub fn text(&self, index: usize) -> &'a str {
        &self.cells[index]
    }

    /// The cell to pass on: as it stands, but a number with a decimal comma or a typographic minus made plain.
    pub fn plain(&self, index: usize) -> Cow<'a, str> {
        let text = self.text(index);
        if !self.all_plain && text.contains([',', '−', '–']) && self.layout.marks.parse(text).is_ok() {
            let plain = super::text::plain_punctuation(text).replace(',', ".");
            if plain_number(&plain).is_some() {
                return plain.into();
            }
        }
        text.into()
    }

    pub fn is_missing(&self, index: usize) -> bool {
        number::is_missing(self.text(index))
    }

    pub fn number(&self, column: Numbers) -> Result<f64> {
        self.checked(column, Ok)
    }

    /// The number, passed through a check whose error then names the cell.
    pub fn checked(&self, column: Numbers, check: impl FnOnce(f64) -> Result<f64>) -> Result<f64> {
        let value = self.layout.marks.parse_quantity(self.text(column.index), column.unit, column.factor);
        value.and_then(check).map_err(|error| self.blame(column.index, error))
    }

    /// None for an empty cell, `NaN`, `NA` and the like.
    pub fn optional(&self, column: Numbers) -> Result<Option<f64>> {
        if self.is_missing(column.index) { Ok(None) } else { self.number(column).map(Some) }
    }

    /// The absolute uncertainty of `value` from a column that [`Layout::uncertainty_of`] found.
    pub fn uncertainty(&self, column: Option<(Numbers, bool)>, value: f64) -> Result<Option<f64>> {
        let Some((column, relative)) = column.filter(|column| !self.is_missing(column.0.index)) else {
            return Ok(None);
        };
        let in_pct = self.text(column.index).ends_with('%');
        let u = self.checked(if in_pct { Numbers { unit: Unit::Fraction, ..column } } else { column }, not_negative)?;
        Ok(Some(if relative || in_pct { u * value.abs() } else { u }))
    }
}

/// A check for [`Row::checked`].
pub(crate) fn positive(value: f64) -> Result<f64> {
    ensure!(value > 0.0, "{value} is not above zero");
    Ok(value)
}

pub(crate) fn not_negative(value: f64) -> Result<f64> {
    ensure!(value >= 0.0, "{value} is negative");
    Ok(value)
}
