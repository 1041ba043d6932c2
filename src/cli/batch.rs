//! Streams observations to rows, in order and on all threads.

use super::output::OutputArgs;
use super::rows::{self, RowPlan};
use super::tally::Tally;
use crate::error::{At, Error, Result, bail};
use crate::formats::observations::observers::Observers;
use crate::formats::observations::supplied::Supplied;
use crate::formats::table::{Block, Layout, Row, Table};
use crate::geometry::{Time, View};
use crate::limits;
use crate::notes::{self, Progress};
use crate::report::{Cells, Chunk, Format, Outputs, Provenance, Sheet, Value, pipeline};
use std::ops::Range;

/// With `--keep-going`, the first few failures are printed; all are in the `error` column.
const FAILURES_SHOWN: usize = 5;

pub(super) enum Source {
    Given(Vec<View>),
    Times(Vec<Time>),
    Range {
        from: Time,
        step_ns: i128,
        count: usize,
    },
    /// `pass_on` says whether the table's columns go into the output.
    Table {
        table: Box<Table>,
        observers: Box<Observers>,
        pass_on: bool,
    },
}

pub(super) struct Batch {
    pub source: Source,
    pub supplied: Supplied,
    pub keep_going: bool,
}

enum Piece {
    Indices(Range<usize>),
    /// With the number of rows before it, where the plan needs that.
    Block(Block, usize),
}

/// What is kept of the rows, besides writing them.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Hold {
    Nothing,
    Views,
    ViewsAndRows,
}

pub(super) struct Outcome {
    pub tally: Tally,
    pub views: Vec<View>,
    pub sheet: Option<Sheet>,
}

impl From<Vec<View>> for Outcome {
    fn from(views: Vec<View>) -> Self {
        Self { tally: Tally::of(&views), views, sheet: None }
    }
}

struct Done {
    chunk: Option<Chunk>,
    outcome: Outcome,
    failures: Vec<Error>,
    progress: usize,
}

/// Everything that workers share.
struct Work<'a> {
    source: &'a Source,
    table: Option<(&'a Layout, &'a Observers)>,
    supplied: &'a Supplied,
    plan: &'a RowPlan<'a>,
    /// The input's columns that are passed on, or none where `time` stands for them.
    passed: Option<Vec<usize>>,
    has_time: bool,
    keep_going: bool,
}

impl Source {
    /// The time of a row that comes from the options.
    fn time(&self, index: usize) -> Option<Time> {
        match self {
            Self::Given(views) => views[index].time,
            Self::Times(times) => Some(times[index]),
            Self::Range { from, .. } if index == 0 => Some(*from),
            Self::Range { from, step_ns, .. } => Some(Time::from_unix_ns(from.unix_ns() + step_ns * index as i128)),
            Self::Table { .. } => None,
        }
    }

    /// Unknown for a table.
    pub fn len(&self) -> Option<usize> {
        match self {
            Self::Given(views) => Some(views.len()),
            Self::Times(times) => Some(times.len()),
            Self::Range { count, .. } => Some(*count),
            Self::Table { .. } => None,
        }
    }
}

/// One observation on its way to a row.
struct Item<'a> {
    row: Option<Row<'a>>,
    time: Option<Time>,
    view: Result<View>,
}

impl Work<'_> {
    fn columns(&self) -> Vec<String> {
        let mut columns: Vec<String> = match (&self.passed, self.table) {
            _ if self.plan.spectrum => Vec::new(),
            (Some(passed), Some((layout, _))) => {
                passed.iter().map(|&index| layout.columns[index].name.clone()).collect()
            }
            _ => self.has_time.then(|| "time".to_owned()).into_iter().collect(),
        };
        columns.extend(self.plan.columns());
        columns.extend(self.keep_going.then(|| "error".to_owned()));
        columns.extend(self.plan.last_columns().iter().map(|&name| name.to_owned()));
        rows::distinct(columns)
    }

    fn put_rows(
        &self,
        cells: &mut impl Cells,
        items: &[Item],
        first: usize,
        estimates: &[crate::Estimate],
    ) -> Result<()> {
        let mut estimates = estimates.chunks(self.plan.estimates_per_row().max(1));
        for (number, Item { row, time, view }) in (first + 1..).zip(items) {
            let end_row = |cells: &mut _| {
                if self.keep_going {
                    Cells::put(cells, view.as_ref().err().map(Error::to_string));
                }
            };
            let result = view.as_ref().ok().map(|view| (view, estimates.next().unwrap_or_default()));
            if self.plan.spectrum {
                self.plan.put_spectrum(cells, number, result, end_row);
                continue;
            }
            match (&self.passed, row) {
                (Some(passed), Some(row)) => {
                    passed.iter().for_each(|&index| cells.put(Value::Passed(row.plain(index))))
                }
                _ if self.has_time => cells.put(view.as_ref().map_or(*time, |view| view.time)),
                _ => {}
            }
            self.plan.put(cells, result, &self.supplied.ephemeris)?;
            end_row(cells);
            self.plan.put_last(cells, view.as_ref().ok());
        }
        Ok(())
    }

    fn piece(&self, piece: Piece, mut chunk: Option<Chunk>, mut sheet: Option<Sheet>, hold: Hold) -> Result<Done> {
        let rows;
        let (items, first, progress): (Vec<Item>, _, _) = match (&piece, self.table) {
            (Piece::Block(block, first), Some((layout, observers))) => {
                rows = layout.rows(block);
                let item = |row| Item { view: observers.view(&row, self.supplied), row: Some(row), time: None };
                (rows.iter().map(item).collect(), *first, block.len())
            }
            (Piece::Indices(indices), _) => {
                let item = |index| {
                    let time = self.source.time(index);
                    let view = match (self.source, time) {
                        (Source::Given(views), _) => Ok(views[index]),
                        (_, time) => self.supplied.view(time.unwrap_or_else(Time::now)),
                    };
                    Item { row: None, time, view }
                };
                (indices.clone().map(item).collect(), indices.start, indices.len())
            }
            (Piece::Block(..), None) => unreachable!("blocks come from tables"),
        };
        let failures: Vec<Error> = items.iter().filter_map(|item| item.view.as_ref().err().cloned()).collect();
        if let Some(failure) = failures.first().filter(|_| !self.keep_going) {
            return Err(failure.clone());
        }
        let views = || items.iter().filter_map(|item| item.view.as_ref().ok());
        if chunk.is_some() || sheet.is_some() {
            let estimates = self.plan.evaluate(views());
            if let Some(chunk) = &mut chunk {
                chunk.reserve(items.len());
                self.put_rows(chunk, &items, first, &estimates)?;
            }
            if let Some(sheet) = &mut sheet {
                self.put_rows(sheet, &items, first, &estimates)?;
            }
        }
        let outcome = Outcome {
            tally: Tally::of(views()),
            views: views().filter(|_| hold != Hold::Nothing).copied().collect(),
            sheet,
        };
        Ok(Done { chunk, outcome, failures, progress })
    }
}

impl Batch {
    pub fn is_ground(&self) -> bool {
        match &self.source {
            Source::Table { observers, .. } => observers.is_ground(),
            _ => self.supplied.lat_deg.is_some(),
        }
    }

    pub fn satellite(&self) -> String {
        self.supplied.orbit.as_ref().map(|orbit| orbit.name.clone()).unwrap_or_default()
    }

    /// The views alone. With no rows to hold an error, any failure stops the run.
    pub fn views(&mut self) -> Result<Vec<View>> {
        self.keep_going = false;
        let plan = RowPlan { ground: false, orbit: false, model: None, spectrum: false };
        Ok(self.run(&plan, None, Hold::Views)?.views)
    }

    /// Writes rows where `to` says, if anywhere.
    pub fn run(
        &mut self,
        plan: &RowPlan,
        to: Option<(&OutputArgs, Format, &Provenance, &mut Outputs)>,
        hold: Hold,
    ) -> Result<Outcome> {
        let count = self.source.len();
        if hold != Hold::Nothing {
            limits::HELD_ROWS.check(count.unwrap_or(0))?;
        }
        let (mut table, observers, pass_on) = match std::mem::replace(&mut self.source, Source::Times(Vec::new())) {
            Source::Table { table, observers, pass_on } => (Some(table), Some(observers), pass_on),
            source => {
                self.source = source;
                (None, None, false)
            }
        };
        let layout = table.as_ref().map(|table| table.layout.clone());
        // A result replaces an input column of its own name.
        let mut results: std::collections::HashSet<String> = plan.columns().into_iter().collect();
        results.extend(self.keep_going.then_some("error").iter().chain(plan.last_columns()).map(|&name| name.into()));
        let kept = |layout: &Layout| {
            (0..layout.columns.len()).filter(|&i| !results.contains(&layout.columns[i].name)).collect()
        };
        let work = Work {
            source: &self.source,
            table: layout.as_ref().zip(observers.as_deref()),
            supplied: &self.supplied,
            plan,
            passed: layout.as_ref().filter(|layout| pass_on && layout.is_named()).map(kept),
            has_time: !matches!(&self.source, Source::Given(views) if views.iter().all(|view| view.time.is_none())),
            keep_going: self.keep_going,
        };

        let mut writer = to
            .as_ref()
            .map(|(args, format, provenance, _)| args.writer(*format, work.columns(), provenance))
            .transpose()?;
        let mut progress =
            Progress::new("rows", table.as_ref().map_or(count.map(|count| count as u64), |table| table.size()));
        if writer.as_ref().is_some_and(|writer| writer.is_terminal()) {
            progress.hide();
        }
        let (empty_chunk, empty_sheet) =
            (writer.as_ref().map(|w| w.chunk()), (hold == Hold::ViewsAndRows).then(|| Sheet::new(work.columns())));
        let mut total = Outcome { tally: Tally::default(), views: Vec::new(), sheet: empty_sheet.clone() };
        let (most, mut next) = (plan.rows_per_piece(), 0);
        let read = || {
            let first = next;
            let Some(table) = &mut table else {
                next = (next + most).min(count.unwrap_or(0));
                return Ok((first < next).then_some(Piece::Indices(first..next)));
            };
            let block = table.next_block(most)?;
            next += block.as_ref().filter(|_| plan.spectrum).map_or(0, |block| table.layout.rows(block).iter().len());
            Ok(block.map(|block| Piece::Block(block, first)))
        };
        let write = |mut done: Done| {
            done.failures.iter().take(FAILURES_SHOWN.saturating_sub(total.tally.failed)).for_each(notes::failure);
            total.tally.failed += done.failures.len();
            total.tally.add(&done.outcome.tally);
            total.views.append(&mut done.outcome.views);
            limits::HELD_ROWS.check(total.views.len()).at("the input")?;
            if let Some((all, more)) = total.sheet.as_mut().zip(done.outcome.sheet) {
                all.append(more);
                limits::NETCDF_VALUES.check(all.len() * all.columns.len()).at("write CSV, or split the run")?;
            }
            progress.advance(done.progress as u64);
            writer.as_mut().zip(done.chunk).map_or(Ok(()), |(writer, chunk)| writer.write(chunk))
        };
        pipeline::in_order(read, |piece| work.piece(piece, empty_chunk.clone(), empty_sheet.clone(), hold), write)?;
        drop(progress);
        if let Some(layout) = layout.as_ref().filter(|_| total.tally.rows + total.tally.failed == 0) {
            bail!("{}: there are no rows under the header", layout.name);
        }
        if let Some((writer, (.., outputs))) = writer.zip(to) {
            outputs.add(writer.finish()?)?;
        }
        Ok(total)
    }
}
