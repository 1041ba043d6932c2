//! Feeds arbitrary bytes to the parsers that we wrote. They may refuse anything, but must not panic or hang.

use crate::formats::budget::BudgetFile;
use crate::formats::observations::observers::Observers;
use crate::formats::observations::supplied::Supplied;
use crate::formats::orbit::{self, Wanted};
use crate::formats::table::{Expect, Headerless, Table};
use crate::formats::text::toml::Document;
use crate::formats::units::Unit;
use crate::geometry::Time;
use crate::geometry::orbit::Orbit;

/// The first byte picks the parser.
pub fn parsers(input: &[u8]) {
    let Some((kind, bytes)) = input.split_first() else { return };
    let text = String::from_utf8_lossy(bytes);
    match kind % 4 {
        0 => time_and_units(&text),
        1 => table(bytes),
        2 => budget(&text),
        _ => orbit_file(&text),
    }
}

fn time_and_units(text: &str) {
    if let Ok(time) = text.parse::<Time>() {
        // A zone can push the first and last day out of the calendar's four digits.
        assert!(
            time.to_string().parse::<Time>().is_ok_and(|again| again == time)
                || !(1..=9999).contains(&time.date().year)
        );
    }
    for unit in [Unit::Degree, Unit::Irradiance, Unit::Nanometre] {
        assert!(unit.factor_from(text).ok().is_none_or(|factor| factor.is_finite() && factor != 0.0));
    }
    drop(crate::formats::netcdf::cf_time::Scale::new(text, None).and_then(|scale| scale.time(1.0)));
}

fn table(bytes: &[u8]) {
    for headerless in [Headerless::Lines, Headerless::Numbers] {
        let expect = Expect { keys: &["time", "date", "lat", "x", "phase"], essential: &["x"], headerless };
        let Ok(mut table) = Table::from_bytes("t", bytes.to_vec(), &expect) else { continue };
        let supplied = Supplied::default();
        let observers = Observers::new(&mut table, &supplied);
        drop(table.layout.family("irradiance", Unit::Irradiance));
        let width = table.layout.columns.len();
        drop(table.for_each_unchecked(|row| {
            (0..width).for_each(|index| drop(row.plain(index)));
            if let Some(Ok(view)) = observers.as_ref().ok().map(|observers| observers.view(row, &supplied)) {
                assert!(view.geometry.numbers().iter().all(|number| number.is_finite()));
            }
            Ok(())
        }));
    }
}

fn budget(text: &str) {
    let document = Document::new("b", text);
    if let Ok(file) = BudgetFile::read(&document) {
        drop(
            file.budget
                .propagate(&file.budget.inputs, 20, crate::uncertainty::Sampler::new(0))
                .map_err(|fault| file.locate(fault)),
        );
    }
}

fn orbit_file(text: &str) {
    let Ok((_, tracks)) = orbit::parse(text, Wanted::default()) else { return };
    let starts: Vec<Time> = tracks.iter().map(|track| track.span().0).collect();
    let orbit = Orbit::new("", tracks.into_iter().map(|track| (String::new(), track)).collect());
    for (start, later_s) in
        starts.into_iter().flat_map(|start| [0, 30, 4000, 2_000_000].map(|later_s| (start, later_s)))
    {
        drop(orbit.locate(Time::from_unix_ns(start.unix_ns() + later_s * 1_000_000_000)));
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    fn files(folder: &str) -> Vec<Vec<u8>> {
        let paths =
            crate::disk::search::entries(&std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
        assert!(!paths.is_empty());
        paths.iter().map(|path| std::fs::read(path).unwrap()).collect()
    }

    #[test]
    fn mutations_of_valid_inputs() {
        const PIECES: [&str; 20] = [
            "\"",
            ",",
            ";",
            "\n",
            "\r",
            " ",
            "-",
            ".",
            ":",
            "(",
            ")",
            "9999999999",
            "1e308",
            "é",
            "−",
            "°",
            "T",
            "<",
            "#",
            "\0",
        ];
        let seeds = files("tests/fixtures/fuzz/seeds");
        seeds.iter().for_each(|seed| super::parsers(seed));
        for round in 0..20_000 {
            let rng = &mut crate::uncertainty::Sampler::new(10).stream(round);
            let mut input = seeds[rng.random_range(0..seeds.len())].clone();
            for _ in 0..rng.random_range(1..4) {
                let from = rng.random_range(1..=input.len());
                let to = (from + rng.random_range(0..4)).min(input.len());
                input.splice(from..to, PIECES[rng.random_range(0..PIECES.len())].bytes().take(rng.random_range(0..12)));
            }
            assert!(
                std::panic::catch_unwind(|| super::parsers(&input)).is_ok(),
                "{:?}",
                String::from_utf8_lossy(&input)
            );
        }
    }
}
