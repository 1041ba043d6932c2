//! Curves that stand one under another, with text between them.

use crate::formats::table::{BandLabel, words};
use std::collections::HashSet;
use std::ops::Range;

/// The text that stands above a row.
pub(super) struct Remark {
    pub row: usize,
    pub text: String,
}

pub(super) struct Block<'a> {
    pub rows: Range<usize>,
    /// The text above its first row.
    heading: &'a str,
}

/// The label nearest to the rows.
pub(super) fn label(text: &str) -> Option<BandLabel<'_>> {
    let labels = || text.lines().rev().filter_map(BandLabel::find);
    labels().find(BandLabel::is_plain).or_else(|| labels().next())
}

/// Whether two texts head bands alike, as `cam Band red` and `cam Band nir` do. Prose seldom does.
fn head_alike(first: &str, next: &str) -> bool {
    let alike =
        |a: &BandLabel, b: &BandLabel| a.after != b.after && a.before == b.before && a.is_plain() && b.is_plain();
    first.lines().filter_map(BandLabel::find).any(|a| next.lines().filter_map(BandLabel::find).any(|b| alike(&a, &b)))
}

/// Whether the wavelengths turn back, or leap, on the way to this row.
fn breaks_at(wavelengths: &[f64], start: usize, row: usize) -> bool {
    let step = |to: usize| wavelengths[to] - wavelengths[to - 1];
    let usual = (start + 1..row).map(step).chain([step(row + 1)]).fold(0.0, |most, step| step.abs().max(most));
    step(row) * (wavelengths[row - 1] - wavelengths[start]) < 0.0 || step(row).abs() > 3.0 * usual
}

/// Text starts a new block where it heads another band, or where the wavelengths break. Other text is a remark.
pub(super) fn split<'a>(wavelengths: &[f64], preamble: &'a str, remarks: &'a [Remark]) -> Vec<Block<'a>> {
    let (mut blocks, mut open) = (Vec::new(), Block { rows: 0..wavelengths.len(), heading: preamble });
    for Remark { row, text } in remarks {
        let (start, row) = (open.rows.start, *row);
        let has_room = row >= start + 2 && row + 2 <= wavelengths.len();
        if has_room && (head_alike(open.heading, text) || breaks_at(wavelengths, start, row)) {
            blocks.push(Block { rows: start..row, ..open });
            open = Block { rows: row..wavelengths.len(), heading: text };
        }
    }
    blocks.push(open);
    blocks
}

/// The shortest distinct names that the headings give: the word after `Band`, all that follows it, or a heading of a
/// word or two. Without such, the blocks are numbered.
pub(super) fn names<'a>(blocks: &[Block<'a>], stem: &str) -> Vec<String> {
    // Prose may speak of a band too, so the label that counts is the one that the first blocks share.
    let all_labels = |block: &Block<'a>| block.heading.lines().rev().filter_map(BandLabel::find);
    let is_shared = |label: &BandLabel| {
        label.is_plain() && blocks.iter().take(4).all(|other| all_labels(other).any(|o| o.before == label.before))
    };
    let after = |block: &Block<'a>| Some(all_labels(block).find(is_shared).or_else(|| label(block.heading))?.after);
    let short = |block: &Block| {
        let last = block.heading.lines().map(words).rfind(|words| !words.is_empty())?;
        (last.len() <= 2).then(|| last.join(" "))
    };
    let distinct = |name: &dyn Fn(&Block<'a>) -> Option<String>| {
        let names: Vec<String> = blocks.iter().map(name).collect::<Option<_>>()?;
        (names.iter().collect::<HashSet<_>>().len() == names.len()).then_some(names)
    };
    distinct(&|block| Some(after(block)?[0].to_owned()))
        .or_else(|| distinct(&|block| Some(after(block)?.join(" "))))
        .or_else(|| distinct(&short))
        .unwrap_or_else(|| (1..=blocks.len()).map(|number| format!("{stem}_{number}")).collect())
}
