//! Records and cells.
//!
//! The `csv` crate reads one stream on one thread with a one-byte delimiter. We need blocks for several workers, runs of
//! spaces as a delimiter, and quotes after a space.

use std::borrow::Cow;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Delimiter {
    Byte(u8),
    Spaces,
    /// A line is one cell.
    None,
}

impl Delimiter {
    fn ends_cell(self, byte: u8) -> bool {
        match self {
            Self::Byte(delimiter) => byte == delimiter,
            Self::Spaces => byte == b' ' || byte == b'\t',
            Self::None => false,
        }
    }

    /// The end of the cell that starts at `start`, and where its quoted part is. A quote counts only at a cell's start.
    fn cell(self, bytes: &[u8], start: usize) -> Option<(usize, Option<(usize, usize)>)> {
        let open = start + bytes[start..].iter().take_while(|&&byte| byte == b' ').count();
        let (mut at, mut quoted) = (open, None);
        if bytes.get(open) == Some(&b'"') {
            loop {
                at += 1 + memchr::memchr(b'"', &bytes[at + 1..])?;
                if bytes.get(at + 1) != Some(&b'"') {
                    break;
                }
                at += 1;
            }
            quoted = Some((open + 1, at));
        }
        Some((at + bytes[at..].iter().take_while(|&&byte| byte != b'\n' && !self.ends_cell(byte)).count(), quoted))
    }

    /// The length of the first record without its `\n`; none while a quote is open.
    pub fn record_len(self, bytes: &[u8]) -> Option<usize> {
        let mut end = memchr::memchr2(b'\n', b'"', bytes).unwrap_or(bytes.len());
        if bytes.get(end) != Some(&b'"') {
            return Some(end);
        }
        // Quotes in a comment need not pair up.
        if matches!(bytes, [b'#', ..] | [b'%' | b'!', b' ', ..] | [b'/', b'/', ..] | [b';', b';', b' ', ..]) {
            return Some(memchr::memchr(b'\n', bytes).unwrap_or(bytes.len()));
        }
        end = self.cell(bytes, 0)?.0;
        while bytes.get(end).is_some_and(|&byte| byte != b'\n') {
            end = self.cell(bytes, end + 1)?.0;
        }
        Some(end)
    }

    /// Appends a record's cells, trimmed and unquoted.
    pub fn split<'a>(self, record: &'a str, may_have_quotes: bool, cells: &mut Vec<Cow<'a, str>>) {
        let mut start = 0;
        if let (Self::Byte(delimiter), false) = (self, may_have_quotes) {
            for end in memchr::memchr_iter(delimiter, record.as_bytes()).chain([record.len()]) {
                cells.push(trim(&record[start..end]).into());
                start = end + 1;
            }
        }
        while start <= record.len() {
            let (end, quoted) = self.cell(record.as_bytes(), start).unwrap_or((record.len(), None));
            let cell = match quoted.filter(|&(_, close)| trim(&record[close + 1..end]).is_empty()) {
                Some((from, to)) if record[from..to].contains('"') => {
                    trim(&record[from..to]).replace("\"\"", "\"").into()
                }
                Some((from, to)) => trim(&record[from..to]).into(),
                None => Cow::Borrowed(trim(&record[start..end])),
            };
            if self != Self::Spaces || !cell.is_empty() || quoted.is_some() {
                cells.push(cell);
            }
            start = end + 1;
        }
    }

    /// Where spaces part the cells and the row from `start` has one too many, joins a date to the clock after it.
    pub fn join_clock(self, cells: &mut Vec<Cow<str>>, start: usize, width: usize) {
        if self == Self::Spaces && cells.len() == start + width + 1 {
            let is_date = |cell: &str| !cell.contains(':') && cell.matches(['-', '/', '.']).count() == 2;
            if let Some(clock) = (start + 1..cells.len()).find(|&i| cells[i].contains(':') && is_date(&cells[i - 1])) {
                cells[clock - 1] = format!("{} {}", cells[clock - 1], cells[clock]).into();
                cells.remove(clock);
            }
        }
    }

    /// Whether a record's first line and a later one are each as wide as a row, as with a ditto mark or `"5 inch`.
    pub fn quotes_whole_rows(self, record: &str, width: usize) -> bool {
        let is_row = |line: &str| line.bytes().filter(|&byte| self.ends_cell(byte)).count() + 1 >= width;
        record.split_once('\n').is_some_and(|(first, rest)| {
            is_row(first) && rest.lines().any(|line| is_row(line) && line.contains(char::is_numeric))
        })
    }

    pub fn cells(self, record: &str) -> Vec<Cow<'_, str>> {
        let mut cells = Vec::new();
        self.split(record, true, &mut cells);
        cells
    }
}

/// Also drops the marks that joined files and old editors leave behind.
#[inline]
pub(super) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => text,
        _ => text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')),
    }
}
