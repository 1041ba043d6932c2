//! A table's times: in one column or two, as text or as Julian days, with day and month settled for the whole file.

use super::{Column, Layout, Numbers, Row, Table};
use crate::error::{At, Result, bail, ensure, quoted};
use crate::formats::units::Unit;
use crate::geometry::Time;
use crate::geometry::time::{DAY_S, UNIX_EPOCH_JD};
use crate::geometry::time_text::{self, DateOrder, DateOrders};
use crate::{limits, notes};
use std::borrow::Cow;

const INSTANT: &[&str] = &[
    "time",
    "times",
    "datetime",
    "date_time",
    "timestamp",
    "utc",
    "utc_time",
    "utc_datetime",
    "obs_time",
    "observation_time",
];
const DATE: &[&str] = &["date", "utc_date", "obs_date", "observation_date"];
/// Each with the Unix time of its zero and the seconds in its unit.
const COUNTS: [(&[&str], f64, f64); 3] = [
    (&["julian_day", "julian_date", "jd"], -UNIX_EPOCH_JD * DAY_S, DAY_S),
    (&["mjd", "modified_julian_day", "modified_julian_date"], -40_587.0 * DAY_S, DAY_S),
    (&["unix_time", "posix_time"], 0.0, 1.0),
];
/// For [`super::Expect`].
pub(crate) const TIME_KEYS: &[&str] = &[
    "time",
    "date",
    "utc",
    "datetime",
    "timestamp",
    "times",
    "julian",
    "jd",
    "mjd",
    "unix_time",
    "obs_time",
    "observation_time",
];

#[derive(Clone)]
pub(crate) enum Times {
    Text { first: usize, clock: Option<usize>, zone: String, orders: DateOrders },
    Count { column: Numbers, zero_unix_s: f64, unit_s: f64 },
}

/// The offset that a header states, as text to put after each time. A time scale or a named zone is refused.
fn zone_of(layout: &Layout, column: &Column) -> Result<String> {
    let stated = column.unit.as_deref().unwrap_or_default().to_lowercase().replace(' ', "");
    let is_pattern = ["yy", "hh", "dd", "iso", "8601"].iter().any(|part| stated.contains(part));
    let minutes = if is_pattern { Ok(0) } else { time_text::zone_minutes(&stated) };
    Ok(match minutes.at(format_args!("{}, column {}", layout.name, quoted(&column.name)))? {
        0 => String::new(),
        minutes => {
            format!("{}{:02}:{:02}", if minutes < 0 { '-' } else { '+' }, minutes.abs() / 60, minutes.abs() % 60)
        }
    })
}

impl Table {
    /// Finds the time columns. Where day and month can be mistaken, reads ahead until a row settles their order.
    pub fn times(&mut self, order: Option<DateOrder>) -> Result<Option<Times>> {
        let layout = &self.layout;
        let find = |keys: &[&str]| {
            let is_utc =
                |column: &Column, key: &&str| matches!(column.key_after(key), Some("" | "utc" | "ut" | "gmt" | "iso"));
            Ok::<_, crate::Error>(
                layout.only(|column| keys.iter().any(|key| is_utc(column, key)).then_some(()))?.map(|f| f.0),
            )
        };
        let (first, clock) = match (find(DATE)?, find(INSTANT)?) {
            (Some(date), Some(clock)) => (date, Some(clock)),
            (Some(only), None) | (None, Some(only)) => (only, None),
            (None, None) => {
                for (keys, zero_unix_s, unit_s) in COUNTS {
                    if let Some(index) = find(keys)? {
                        let column = layout.numbers(index, Unit::Any)?;
                        return Ok(Some(Times::Count { column, zero_unix_s, unit_s }));
                    }
                }
                return Ok(None);
            }
        };
        if let Some(zone) = layout.find(&["timezone", "time_zone", "tz", "utc_offset", "time_scale", "timescale"])? {
            let name = quoted(&layout.columns[zone].name);
            notes::warn(format!(
                "{}: column {name} is not applied; times are UTC unless they carry an offset",
                layout.name
            ));
        }
        let zone = zone_of(layout, &layout.columns[clock.unwrap_or(first)])?;
        let mut times = Times::Text { first, clock, zone, orders: DateOrders::given(order) };
        let (mut seen, mut bytes) = (0, 0);
        while let Some(block) = self.ahead.get(seen) {
            let undecided = self.layout.rows(block).iter().filter(|row| times.learn(row)).count() > 0;
            (seen, bytes) = (seen + 1, bytes + block.len());
            if !undecided || times.is_settled() || limits::DATE_LOOKAHEAD_BYTES.check(bytes).is_err() {
                break;
            }
            let next = self.read_block()?;
            self.ahead.extend(next);
        }
        Ok(Some(times))
    }
}

impl Times {
    pub fn first_column(&self) -> usize {
        match self {
            Self::Text { first, .. } => *first,
            Self::Count { column, .. } => column.index,
        }
    }

    pub fn is_blank(&self, row: &Row) -> bool {
        row.text(self.first_column()).is_empty()
    }

    fn is_settled(&self) -> bool {
        matches!(self, Self::Text { orders, .. } if orders.settled())
    }

    /// Narrows the order of day and month by a row, and tells whether the row still left a choice.
    fn learn(&mut self, row: &Row) -> bool {
        let Self::Text { first, orders, .. } = self else { return false };
        let undecided = orders.undecided(row.text(*first));
        if undecided {
            orders.narrow(row.text(*first));
        }
        undecided
    }

    pub fn read(&self, row: &Row) -> Result<Time> {
        match self {
            Self::Count { column, zero_unix_s, unit_s } => {
                // Counting from a whole unit near the value keeps the fraction's digits.
                let value = row.number(*column)?;
                let unix_s = (value.trunc() * unit_s + zero_unix_s) + value.fract() * unit_s;
                // A Julian day in a double resolves 40 µs.
                let rounded = if *unit_s == DAY_S { (unix_s * 1e3).round() / 1e3 } else { unix_s };
                Time::from_unix_s(rounded).map_err(|error| row.blame(column.index, error))
            }
            Self::Text { first, clock, zone, orders } => {
                let blamed = |error| row.blame(*first, error);
                let text = joined(row.text(*first), clock.map(|clock| row.text(clock))).map_err(blamed)?;
                if text.len() <= 11 && !text.contains(':') {
                    notes::warn(format!("{}: dates without a time of day are taken as 00:00 UTC", row.layout.name));
                }
                let has_own_zone = || {
                    text.rsplit(':').take(2).any(|tail| tail.contains(['+', 'Z'])) || text.rfind('-') > text.find(':')
                };
                match zone.is_empty() || has_own_zone() {
                    true => time_text::parse(&text, *orders),
                    false => time_text::parse(&format!("{text}{zone}"), *orders),
                }
                .map_err(blamed)
            }
        }
    }
}

/// A date and the cell beside it, which may be a clock or a whole time.
fn joined<'a>(date: &'a str, clock: Option<&'a str>) -> Result<Cow<'a, str>> {
    ensure!(!date.is_empty(), "the time is missing");
    Ok(match clock {
        None => date.into(),
        Some("") => bail!("the time of day is missing"),
        Some(whole) if whole.split(':').next().is_some_and(|start| start.len() > 7) => whole.into(),
        // Spreadsheets give a bare date a clock of zeros.
        Some(clock) => format!("{} {clock}", date.trim_end_matches(" 00:00:00").trim_end_matches("T00:00:00")).into(),
    })
}
