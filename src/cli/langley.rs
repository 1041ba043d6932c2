//! `lime langley`

use super::observer::PlaceArgs;
use super::output::OutputArgs;
use super::tally::Tally;
use crate::derive::Band;
use crate::derive::langley::{Extrapolation, Run, bootstrap, split};
use crate::error::{Result, ensure, listed};
use crate::formats::{instrument, signals};
use crate::report::{Cells, Format, Provenance, Sheet};
use crate::store::{Store, builtin};
use crate::{notes, plot};
use rayon::prelude::*;
use std::path::PathBuf;

/// From a photometer's counts to the Moon's irradiance above the atmosphere, a row per moonrise or moonset
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lime langley signals.csv --instrument photometer.toml --lat 28.309 --lon -16.499 --alt 2373 -o nights.csv
  lime langley signals.csv --instrument photometer.toml --lat 28.309 --lon -16.499 --bootstrap --plot lines.png")]
pub(super) struct Args {
    /// A table of time and `signal_<band>`; optionally temperature_c, `u_signal_<band>` and airmass
    signals: PathBuf,
    /// The photometer's bands, in TOML
    #[arg(long, value_name = "FILE")]
    instrument: PathBuf,
    /// The model that corrects for the Moon's change during a run [default: the newest installed, else builtin]
    #[arg(long, value_name = "NAME|FILE")]
    coefficients: Option<String>,
    /// Start from no model, and alternate Langley and fit three times
    #[arg(long, conflicts_with = "coefficients")]
    bootstrap: bool,
    #[command(flatten)]
    place: PlaceArgs,
    #[command(flatten)]
    output: OutputArgs,
}

type Lines<'a> = (&'a Run<'a>, Vec<Option<Extrapolation>>);

impl Args {
    pub fn run(self, store: &Store) -> Result<()> {
        let mut provenance = Provenance::default();
        provenance.file("signals", &self.signals);
        provenance.file("instrument", &self.instrument);
        let supplied = self.place.supplied(store, &mut provenance)?;
        let (mut readings, bands) =
            signals::read_counts(&self.signals, &instrument::read(&self.instrument)?, &supplied)?;
        Tally::of(readings.iter().map(|reading| &reading.view)).caution_eclipse();
        readings.retain(|reading| !reading.view.geometry.is_eclipsed());
        let (runs, short) = split(&readings)?;
        const NEEDED: &str = "8 readings that span 1.5 in air mass between 2 and 5";
        ensure!(
            !runs.is_empty(),
            "{}: no moonrise or moonset has {NEEDED}; check the site, and that times are UTC",
            self.signals.display()
        );
        if short > 0 {
            notes::note(format!("left out {short} runs that lack {NEEDED}"));
        }
        let model = if self.bootstrap {
            provenance.option("bootstrap", true);
            bootstrap(&runs, &bands, &builtin::coefficients())?
        } else {
            let (model, origin) = store.coefficients(self.coefficients.as_deref())?;
            provenance.data("coefficients", &model.name, origin);
            model
        };
        let lines = |run| {
            (
                run,
                bands
                    .iter()
                    .enumerate()
                    .map(|(index, band)| Run::extrapolate(run, index, band, Some(&model)))
                    .collect(),
            )
        };
        let lines: Vec<Lines> = runs.par_iter().map(lines).collect();
        lines.iter().for_each(|lines| explain(lines, &bands));
        let sheet = rows(&lines, &bands);
        ensure!(sheet.len() > 0, "{}: every run was rejected", self.signals.display());
        self.output.finish(&sheet, Format::Csv, &provenance, || Ok(plot::derivation::langley(&lines, &bands)))
    }
}

/// Says why a run has no result in a band, or is inflated by more than chance does.
fn explain((run, lines): &Lines, bands: &[Band]) {
    let found = || bands.iter().zip(lines).filter_map(|(band, found)| Some((&band.name, found.as_ref()?)));
    if let Some(reason) = found().find_map(|(_, found)| found.rejection.as_ref()) {
        let rejected = listed(found().filter(|band| band.1.rejection.is_some()).map(|band| band.0));
        notes::warn(format!("the run at {} is rejected in {rejected}: {reason}", run.time));
    }
    let lacking = || bands.iter().zip(lines).filter(|band| band.1.is_none()).map(|band| &band.0.name);
    if lacking().next().is_some() {
        notes::note(format!("the run at {} has too few values in {}", run.time, listed(lacking())));
    }
    let inflated = || found().filter(|(_, found)| found.rejection.is_none() && found.inflation > 1.5);
    if let Some(most) = inflated().map(|band| band.1.inflation).reduce(f64::max) {
        let names = listed(inflated().map(|band| band.0));
        notes::warn(format!(
            "the run at {} fails χ² in {names}, as under thin cloud; its uncertainty is inflated up to {most:.1} times",
            run.time
        ));
    }
}

fn rows(lines: &[Lines], bands: &[Band]) -> Sheet {
    let per_band = |band: &Band| {
        ["irradiance", "u_irradiance", "optical_depth", "chi2", "inflation"].map(|name| format!("{name}_{}", band.name))
    };
    let mut sheet = Sheet::new(
        ["time", "lat", "lon", "alt_m", "n"].map(String::from).into_iter().chain(bands.iter().flat_map(per_band)),
    );
    for (run, lines) in lines {
        let accepted: Vec<_> =
            lines.iter().map(|found| found.as_ref().filter(|found| found.rejection.is_none())).collect();
        if accepted.iter().any(Option::is_some) {
            sheet.put(run.time);
            sheet.push(run.site);
            sheet.put(run.readings.len());
            let numbers = |found: &Extrapolation| {
                [found.irradiance, found.u_irradiance, -found.line.slope, found.line.chi_squared, found.inflation]
            };
            sheet.push(accepted.into_iter().flat_map(|found| found.map_or([f64::NAN; 5], numbers)));
        }
    }
    sheet
}
