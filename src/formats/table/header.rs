//! Finds the delimiter and the header among a file's first lines.

use super::column::Column;
use super::number::{Marks, is_missing};
use super::split::{Delimiter, trim};
use super::{Expect, Headerless};
use crate::error::{Result, bail, ensure, listed, quoted};
use crate::geometry::Time;
use std::borrow::Cow;

const MOST_LINES: usize = 500;
const DELIMITERS: [Delimiter; 5] =
    [Delimiter::Byte(b'\t'), Delimiter::Byte(b';'), Delimiter::Byte(b','), Delimiter::Byte(b'|'), Delimiter::Spaces];

pub(super) struct Header {
    pub delimiter: Delimiter,
    pub columns: Vec<Column>,
    /// Whether the file names its columns.
    pub named: bool,
    /// Where the rows start.
    pub body: usize,
}

#[derive(Clone, Copy)]
struct Line<'a> {
    start: usize,
    text: &'a str,
}

impl Line<'_> {
    fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

pub(super) fn is_comment(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '"']);
    line.starts_with(['#', '%']) || line.starts_with("//") || line.starts_with("```")
}

fn is_number(cell: &str) -> bool {
    let mut marks = Marks::default();
    marks.observe(cell);
    marks.parse(cell).is_ok()
}

/// Numbers and times start so, and names mostly do not.
fn is_value(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '−', '.', ',']).starts_with(|c: char| c.is_ascii_digit())
        || cell.parse::<Time>().is_ok()
}

fn used(cells: &[Cow<str>]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

fn names(delimiter: Delimiter, record: &str) -> Vec<Cow<'_, str>> {
    let mut names: Vec<Cow<str>> = Vec::new();
    for cell in delimiter.cells(trim_comment(record)) {
        let open = |name: &str| name.matches(['(', '[']).count() > name.matches([')', ']']).count();
        match names.last_mut() {
            // Spaces part columns, but not a name from its unit.
            Some(last) if delimiter == Delimiter::Spaces && (cell.starts_with(['(', '[']) || open(last)) => {
                *last = format!("{last} {cell}").into();
            }
            _ => names.push(cell),
        }
    }
    names
}

/// A header may be commented out, as NumPy writes it. A first column named `#` is no comment.
fn trim_comment(record: &str) -> &str {
    match record.trim_start_matches(['#', '%']) {
        rest if rest.starts_with([',', ';']) => record,
        rest => rest.trim_start_matches(' '),
    }
}

pub(super) fn find(text: &str, expect: &Expect) -> Result<Header> {
    let mut start = 0;
    let lines = text.split_inclusive('\n').map(|text| {
        start += text.len();
        Line { start: start - text.len(), text }
    });
    let lines: Vec<Line> =
        lines.filter(|line| !trim(&line.text.replace([',', ';', '"'], "")).is_empty()).take(MOST_LINES).collect();
    ensure!(!lines.is_empty(), "the file is empty");
    let by_names = by_names(text, &lines, expect);
    let bare = match expect.headerless {
        Headerless::Numbers if by_names.as_ref().is_none_or(|found| !found.0) => by_numbers(&lines),
        Headerless::Lines if by_names.is_none() => by_lines(&lines),
        _ => None,
    };
    match bare.or(by_names.map(|found| found.1)) {
        Some(header) => Ok(header),
        None => bail!(
            "found no header with a column such as {}{}; the first line is {}",
            listed(expect.keys.iter().take(4)),
            if expect.headerless == Headerless::No { "" } else { ", and no rows of values" },
            quoted(trim(lines[0].text))
        ),
    }
}

/// The line and delimiter that give the most known names, and whether rows of that width follow.
fn by_names(text: &str, lines: &[Line], expect: &Expect) -> Option<(bool, Header)> {
    let mut best = None;
    let mut rows_seen = 0;
    for (at, line) in lines.iter().enumerate() {
        // Rows hold no header; after a good many of them there is none to come.
        rows_seen += usize::from(line.text.starts_with(|c: char| c.is_ascii_digit()));
        if rows_seen > 10 || (best.as_ref().is_some_and(|(score, _): &((bool, _, _, _), _)| score.0) && rows_seen > 1) {
            break;
        }
        for delimiter in DELIMITERS.into_iter().chain([Delimiter::None]) {
            // A name may hold a line break, in quotes.
            let length = delimiter.record_len(&text.as_bytes()[line.start..]).unwrap_or(line.text.len());
            let record = Line { start: line.start, text: &text[line.start..line.start + length] };
            let cells = names(delimiter, record.text);
            let single = delimiter == Delimiter::None;
            if single != (cells.len() == 1) || (single && trim_comment(record.text).contains([',', ';', '\t', '|'])) {
                continue;
            }
            let mut columns: Vec<Column> = cells[..used(&cells)].iter().map(|name| Column::new(name)).collect();
            let known = columns.iter().filter(|c| expect.keys.iter().any(|key| c.key_after(key).is_some())).count();
            if known == 0 || cells.iter().any(|cell| cell.len() > 7 && cell.parse::<Time>().is_ok()) {
                continue;
            }
            let below = lines[at + 1..].iter().filter(|next| next.start > record.end() && !is_comment(next.text));
            let mut below = below.map(|next| (next, names(delimiter, next.text))).peekable();
            let units = below.next_if(|(_, row)| is_unit_row(row));
            let mut rows: Vec<_> = below.take(3).map(|(next, _)| delimiter.cells(next.text)).collect();
            rows.iter_mut().for_each(|row| delimiter.join_clock(row, 0, columns.len()));
            let fits = rows.first().is_some_and(|row| row.iter().any(|cell| is_value(cell)))
                && rows.iter().any(|row| row.len() >= columns.len() && used(row) <= cells.len());
            let score = (fits, known, !cells.iter().any(|cell| is_number(cell)), !is_comment(line.text));
            if best.as_ref().is_none_or(|(top, _)| score > *top) {
                for (column, unit) in columns.iter_mut().zip(units.iter().flat_map(|units| &units.1)) {
                    let unit = unit.trim_matches(['(', ')', '[', ']']);
                    column.unit = column.unit.take().or((!unit.is_empty() && unit != "-").then(|| unit.to_owned()));
                }
                let body = units.map_or((record.end() + 1).min(text.len()), |(line, _)| line.end());
                best = Some((score, Header { delimiter, columns, named: true, body }));
            }
        }
    }
    best.map(|(score, header)| (score.0, header))
}

/// A row of units under the header, as data loggers write it.
fn is_unit_row(cells: &[Cow<str>]) -> bool {
    use crate::formats::units::Unit::{Celsius, Degree, Irradiance, Metre, Radiance};
    let is_unit = |cell: &str| {
        let cell = cell.trim_matches(['(', ')', '[', ']']);
        !is_missing(cell)
            && (cell == "UTC"
                || [Degree, Metre, Irradiance, Radiance, Celsius].iter().any(|u| u.factor_from(cell).is_ok()))
    };
    let marked = |cell: &Cow<str>| cell.is_empty() || cell == "-" || cell.starts_with(['(', '[']);
    (cells.iter().any(|cell| is_unit(cell)) || cells.iter().all(marked)) && !cells.iter().any(|cell| is_value(cell))
}

/// Columns of numbers, under names that we do not know or under none.
fn by_numbers(lines: &[Line]) -> Option<Header> {
    let numeric = |cells: &[Cow<str>]| used(cells) >= 2 && cells.iter().all(|cell| is_missing(cell) || is_number(cell));
    // Spaces come before commas, for "350,5 0,25"; "350, 0.25" has no number before its space.
    let order = [DELIMITERS[0], DELIMITERS[1], Delimiter::Spaces, DELIMITERS[2], DELIMITERS[3]];
    let splits = |delimiter: Delimiter, line: &Line| {
        let cells = delimiter.cells(line.text);
        numeric(&cells) && !cells.iter().any(|cell| cell.ends_with(',') || cell.starts_with(','))
    };
    let (mut first, delimiter) = (lines.iter().enumerate())
        .find_map(|(at, line)| Some((at, order.into_iter().find(|&delimiter| splits(delimiter, line))?)))?;
    let width = delimiter.cells(lines[first].text).len();
    // A damaged first row is a row, to be reported; it is no title.
    let damaged = |line: &Line| delimiter.cells(line.text).len() == width && is_value(&delimiter.cells(line.text)[0]);
    while first > 0 && damaged(&lines[first - 1]) {
        first -= 1;
    }
    let above = first.checked_sub(1).map(|at| names(delimiter, lines[at].text));
    let (named, columns) = match above.filter(|cells| used(cells) > 1 && cells.len() == width) {
        Some(cells) => (true, cells[..used(&cells)].iter().map(|name| Column::new(name)).collect()),
        None => (false, vec![Column::new(""); used(&delimiter.cells(lines[first].text))]),
    };
    Some(Header { delimiter, columns, named, body: lines[first].start })
}

/// One time a line.
fn by_lines(lines: &[Line]) -> Option<Header> {
    let is_time = |text: &str| is_value(trim(text)) || text.matches(char::is_numeric).count() > 5;
    let first = lines.iter().find(|line| !is_comment(line.text) && is_time(line.text))?;
    Some(Header { delimiter: Delimiter::None, columns: vec![Column::new("time")], named: false, body: first.start })
}
