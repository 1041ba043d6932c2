//! `lime photometer polarisation`

use super::from_files;
use crate::cli::observer::PlaceArgs;
use crate::cli::output::OutputArgs;
use crate::cli::values;
use crate::derive::Band;
use crate::derive::polarisation::{dolp, signed};
use crate::error::{Result, bail, quoted};
use crate::formats::{instrument, signals};
use crate::notes;
use crate::plot::{Figure, Mark, Panel};
use crate::report::{Cells, Format, Sheet};
use crate::store::Store;
use std::path::PathBuf;

/// The degree of linear polarisation from three polarisers, as `lime fit --polarisation` reads it
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  lime photometer polarisation polarisers.csv --lat 28.309 --lon -16.499 --r12 1.01 --r13 0.99 --eta 1.002 -o dolp.csv"
)]
pub(super) struct Polarisation {
    /// A table of `s1_<band>`, `s2_<band>` and `s3_<band>`, with phase_deg or with a time and a place
    readings: PathBuf,
    /// Each band's polarisers = [R12, R13, η]
    #[arg(long, value_name = "FILE", conflicts_with_all = ["r12", "r13", "eta"])]
    instrument: Option<PathBuf>,
    /// The second polariser's correction, for all bands
    #[arg(long, value_parser = values::positive)]
    r12: Option<f64>,
    /// The third polariser's correction, for all bands
    #[arg(long, value_parser = values::positive)]
    r13: Option<f64>,
    /// The polarisation calibration η, for all bands
    #[arg(long, value_parser = values::positive)]
    eta: Option<f64>,
    #[command(flatten)]
    place: PlaceArgs,
    #[command(flatten)]
    output: OutputArgs,
}

impl Polarisation {
    pub fn run(self, store: &Store) -> Result<()> {
        let mut provenance =
            from_files([("readings", Some(&*self.readings)), ("instrument", self.instrument.as_deref())]);
        let instrument = self.instrument.as_deref().map(instrument::read).transpose()?;
        let given = [self.r12, self.r13, self.eta];
        if instrument.is_none() && given.contains(&None) {
            notes::warn("--r12, --r13 and --eta are 1 where not given, as for ideal polarisers");
        }
        let calibration =
            |band: &str| match instrument.as_ref().map(|instrument| Band::named(instrument, band)?.polarisers) {
                Some(None) => bail!("--instrument has no polarisers for band {}", quoted(band)),
                described => Ok(described.flatten().unwrap_or(given.map(|value| value.unwrap_or(1.0)))),
            };
        let supplied = self.place.supplied(store, &mut provenance)?;
        let mut table =
            signals::read_polarisers(&self.readings, &supplied, |band, signals| Ok(dolp(signals, calibration(band)?)))?;
        let mut sheet = Sheet::new(
            ["time", "phase_deg"]
                .map(String::from)
                .into_iter()
                .chain(table.bands.iter().map(|band| format!("dolp_{band}"))),
        );
        for (time, phase_deg, values) in &mut table.rows {
            values.iter_mut().for_each(|value| *value = signed(*value, *phase_deg));
            sheet.put(*time);
            sheet.put(*phase_deg);
            sheet.push(values.iter().copied());
        }
        self.output.finish(&sheet, Format::Csv, &provenance, || {
            let mut panel = Panel::new("Phase (°)", "DoLP (fraction)");
            for (series, band) in table.bands.iter().enumerate() {
                panel.add(
                    band,
                    series,
                    Mark::Points(table.rows.iter().map(|row| [row.1, row.2[series], 0.0]).collect()),
                );
            }
            Ok(Figure::new("Degree of linear polarisation", vec![panel]))
        })
    }
}
