//! `lime langley`

use super::model::load_model;
use super::observer::PlaceArgs;
use super::output::OutputArgs;
use super::tally::Tally;
use crate::derive::Band;
use crate::derive::langley::{self, Extrapolation, Lines, Rejection, absorber, bootstrap};
use crate::derive::runs::{NEEDED, Runs};
use crate::error::{At, Result, bail, ensure, listed};
use crate::formats::photometer::{instrument, signals};
use crate::geometry::Time;
use crate::report::{Cells, Format, Provenance, Sheet};
use crate::store::{Choice, Store, builtin};
use crate::uncertainty::median;
use crate::{notes, plot};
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
        let runs = Runs::of(&readings)?;
        explain_runs(&runs).at(self.signals.display())?;
        let runs = runs.usable;
        let model = if self.bootstrap {
            provenance.option("bootstrap", true);
            bootstrap(&runs, &bands, &builtin::coefficients())?
        } else {
            let (coefficients, origin) = store.coefficients(self.coefficients.as_deref())?;
            provenance.data("coefficients", &coefficients.name, origin);
            // Only the bands are used, so the reference does not matter.
            let choice = Choice {
                coefficients: self.coefficients.clone(),
                reference: Some("builtin".into()),
                ..Choice::default()
            };
            let model = load_model(store, &choice, false, &mut Provenance::default())?;
            Tally::of(runs.iter().map(|run| &run.view)).caution(&model);
            coefficients
        };
        let lines = langley::lines(&runs, &bands, Some(&model));
        explain_gases(&lines, &bands);
        let usual = explain_usual_scatter(&lines, &bands);
        lines.iter().for_each(|lines| explain(lines, &bands, &usual));
        let sheet = rows(&lines, &bands);
        ensure!(sheet.len() > 0, "{}: every run was rejected", self.signals.display());
        self.output.finish(&sheet, Format::Csv, &provenance, || Ok(plot::derivation::langley(&lines, &bands)))
    }
}

fn explain_runs(runs: &Runs) -> Result<()> {
    let gap =
        |[from, to]: &[Time; 2]| format!("a gap of {:.0} minutes from {from}", (to.unix_s() - from.unix_s()) / 60.0);
    if runs.usable.is_empty() {
        match runs.unbridged.first() {
            Some(first) => bail!("{} is over two hours, and neither side of it has {NEEDED}", gap(first)),
            None => bail!("no moonrise or moonset has {NEEDED}; check the site, and that times are UTC"),
        }
    }
    if let Some(first) = runs.bridged.first() {
        notes::note(format!(
            "{} runs go across a long gap, in which the air may have changed; the first has {}",
            runs.bridged.len(),
            gap(first)
        ));
    }
    if runs.short > 0 {
        let cause = runs.unbridged.first().map_or(String::new(), |first| format!(", some for {}", gap(first)));
        notes::note(format!("left out {} runs that lack {NEEDED}{cause}", runs.short));
    }
    Ok(())
}

fn explain_gases(lines: &[Lines], bands: &[Band]) {
    for (index, band) in bands.iter().enumerate() {
        let Some(gas) = absorber(band.wavelength_nm) else { continue };
        let curved = lines
            .iter()
            .flat_map(|lines| &lines.bands[index])
            .filter(|found| found.rejection == Some(Rejection::Curved));
        let outcome = match curved.count() {
            0 => "its lines look straight, but its irradiance may be far too low".to_owned(),
            count => format!("its lines are curved, so it is left empty in {count} of {} runs", lines.len()),
        };
        notes::warn(format!(
            "band {} lies where {gas} absorbs, and Langley's line does not hold there; {outcome}",
            band.name
        ));
    }
}

/// Each band's usual inflation. Where most of many runs need it, the cause is the given uncertainty and not cloud.
fn explain_usual_scatter(lines: &[Lines], bands: &[Band]) -> Vec<f64> {
    let usual = |index: usize| {
        let accepted = lines.iter().flat_map(|lines| &lines.bands[index]).filter(|found| found.rejection.is_none());
        let inflations: Vec<f64> = accepted.map(|found| found.inflation).collect();
        if inflations.len() >= 5 { median(inflations) } else { 1.0 }
    };
    let usual: Vec<f64> = (0..bands.len()).map(usual).collect();
    let understated = bands.iter().zip(&usual).filter(|band| *band.1 > 1.3);
    let understated: Vec<String> =
        understated.map(|(band, times)| format!("{} ({times:.1} times)", band.name)).collect();
    if !understated.is_empty() {
        notes::warn(format!(
            "the points scatter more than their uncertainty says in {}; the scatter is used instead",
            listed(understated)
        ));
    }
    usual
}

/// Says why a run has no result in a band, or is inflated by more than chance does.
fn explain(Lines { run, bands: lines, screened }: &Lines, bands: &[Band], usual: &[f64]) {
    let found = || bands.iter().zip(lines).filter_map(|(band, found)| Some((&band.name, found.as_ref()?)));
    for (rejection, reason) in [
        (Rejection::Scatter, "the points scatter far more than their uncertainty allows, as under cloud"),
        (Rejection::Rising, "the signal rises with air mass, as under changing cloud"),
    ] {
        let rejected: Vec<_> = found().filter(|band| band.1.rejection == Some(rejection)).map(|band| band.0).collect();
        if !rejected.is_empty() {
            notes::warn(format!("the run at {} is rejected in {}: {reason}", run.time, listed(rejected)));
        }
    }
    if *screened > 0 {
        notes::warn(format!(
            "the run at {} has {screened} of its {} points left out, as under cloud",
            run.time,
            run.bursts.len()
        ));
    }
    let lacking = || bands.iter().zip(lines).filter(|band| band.1.is_none()).map(|band| &band.0.name);
    if lacking().next().is_some() {
        notes::note(format!("the run at {} has too few values in {}", run.time, listed(lacking())));
    }
    let inflated = || {
        let each = bands
            .iter()
            .zip(lines)
            .zip(usual)
            .filter_map(|((band, found), usual)| Some((&band.name, found.as_ref()?, usual)));
        each.filter(|(_, found, usual)| found.rejection.is_none() && found.excess > 1.5 * *usual)
    };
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
        ["time", "lat", "lon", "alt_m", "n"]
            .map(String::from)
            .into_iter()
            .chain(bands.iter().flat_map(per_band))
            .chain(["phase_deg", "in_range"].map(String::from)),
    );
    for Lines { run, bands: lines, screened } in lines {
        let accepted: Vec<_> =
            lines.iter().map(|found| found.as_ref().filter(|found| found.rejection.is_none())).collect();
        if accepted.iter().any(Option::is_some) {
            sheet.put(run.time);
            sheet.push(run.site);
            sheet.put(run.bursts.len() - screened);
            let numbers = |found: &Extrapolation| {
                [found.irradiance, found.u_irradiance, -found.line.slope, found.line.chi_squared, found.inflation]
            };
            sheet.push(accepted.into_iter().flat_map(|found| found.map_or([f64::NAN; 5], numbers)));
            sheet.put(run.view.geometry.phase_deg);
            sheet.put(run.view.geometry.in_range());
        }
    }
    sheet
}
