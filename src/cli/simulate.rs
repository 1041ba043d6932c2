//! `lime simulate`

use super::batch::Hold;
use super::model::{ModelArgs, Setup};
use super::observer::ObserverArgs;
use super::one_observation;
use super::output::{OutputArgs, add_netcdf};
use super::rows::{ModelColumns, RowPlan};
use crate::disk::file_name;
use crate::error::{At, Result, bail_usage, ensure};
use crate::formats::saved::simulation::{Printed, SavedSimulation};
use crate::geometry::View;
use crate::model::{Quantity, Simulator, Uncertainty};
use crate::plot::simulation::MOST_SPECTRA;
use crate::plot::{self, Figure};
use crate::report::{Cells, Format, Outputs, Provenance};
use crate::simulation::{Part, Results};
use crate::store::Store;
use crate::{limits, notes};
use std::path::{Path, PathBuf};

/// The Moon's irradiance, reflectance and polarisation, with uncertainties
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lime simulate --time 2022-01-20T02:00:00Z --lat 28.309 --lon -16.499
  lime simulate --input views.csv --srf seviri.nc -o model.csv
  lime simulate --selenographic 0.99,390000,-6.5,-4.8,-28.7,24.4 --spectrum --plot spectrum.png -o spectrum.csv
  lime simulate --time now --satellite SENTINEL-2B --band red:665:30 --uncertainty monte-carlo --breakdown")]
pub(super) struct Args {
    /// What to give [default: irradiance; in the table for one observation, all that the data have]
    #[arg(long, value_enum, value_name = "LIST", value_delimiter = ',', ignore_case = true)]
    quantity: Vec<Quantity>,
    /// A row per observation and wavelength, 350 to 2500 nm
    #[arg(long)]
    spectrum: bool,
    #[command(flatten)]
    observer: ObserverArgs,
    #[command(flatten)]
    model: ModelArgs,
    /// Give the uncertainty from each source too
    #[arg(long, help_heading = "Uncertainty")]
    breakdown: bool,
    /// Write the error correlation between the channels or wavelengths of one observation
    #[arg(long, value_name = "FILE", help_heading = "Uncertainty")]
    correlation: Option<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
}

/// The quantities asked for, each once; irradiance where none is.
pub(super) fn quantities(asked: &[Quantity]) -> Vec<Quantity> {
    let each_once = asked.iter().enumerate().filter(|(index, quantity)| !asked[..*index].contains(quantity));
    if asked.is_empty() { vec![Quantity::Irradiance] } else { each_once.map(|(_, quantity)| *quantity).collect() }
}

/// Whether a netCDF file has room for these observations' spectra.
pub(super) fn spectra_fit(count: usize, asked_for: bool) -> Result<bool> {
    match limits::NETCDF_SPECTRA.check(count) {
        Ok(()) => Ok(true),
        Err(error) if asked_for => Err(error.at("write CSV, or split the run")),
        Err(error) => {
            notes::warn(format!("the netCDF file has no spectra, so LIME-TBX cannot open it: {error}"));
            Ok(false)
        }
    }
}

impl Args {
    pub fn run(self, store: &Store) -> Result<()> {
        if self.model.uncertainty == Uncertainty::None && (self.breakdown || self.correlation.is_some()) {
            bail_usage!("--breakdown and --correlation need an uncertainty, but --uncertainty is none");
        }
        let (mut provenance, mut outputs) = (Provenance::default(), Outputs::default());
        let netcdf = self.output.netcdf()?;
        let mut batch = self.observer.batch(store, &mut provenance)?;
        let single = batch.source.len() == Some(1) && !self.spectrum;
        let format = netcdf
            .is_none()
            .then(|| self.output.format(if single { Format::Table } else { Format::Csv }))
            .transpose()?;
        if self.correlation.is_some() && batch.source.len().is_some_and(|count| count > 1) {
            bail_usage!("--correlation is for one observation");
        }
        let any_spectrum = self.spectrum || netcdf.is_some() || self.output.plot.is_some();
        let setup = self.model.setup(store, any_spectrum, &mut provenance)?;
        if self.spectrum && !setup.sensor.is_empty() && netcdf.is_none() && self.output.plot.is_none() {
            notes::warn("--spectrum gives wavelengths, so the channels of --srf and --band are not used");
        }
        if self.spectrum {
            setup.caution_beyond_bands(true);
        }
        let simulator = if self.spectrum { setup.spectrum()? } else { setup.simulator()? };
        let (quantities, parts) = (quantities(&self.quantity), setup.parts(self.breakdown));
        quantities.iter().try_for_each(|&quantity| simulator.require(quantity)).at("--quantity")?;

        let outcome = if single && format == Some(Format::Table) {
            let views = batch.views()?;
            let shown = if self.quantity.is_empty() { &Quantity::ALL[..] } else { &quantities };
            let results = one_observation::results(
                &Results::compute(&simulator, &views, shown, &parts),
                !setup.sensor.is_empty(),
            );
            self.output.add_text(
                &(one_observation::geometry(&views[0], &batch.supplied.describe(), &[]) + &results),
                &provenance,
                &mut outputs,
            )?;
            views.into()
        } else {
            let model = ModelColumns {
                simulator: Some(&simulator),
                name: setup.model.name(),
                outputs: simulator.outputs().iter().map(|output| (output.name.clone(), output.centre_nm)).collect(),
                quantities: quantities.clone(),
                parts: parts.clone(),
            };
            let plan = RowPlan { ground: batch.is_ground(), orbit: false, model: Some(model), spectrum: self.spectrum };
            let hold = match netcdf {
                Some(_) if !self.spectrum => Hold::ViewsAndRows,
                None if self.output.plot.is_none() && self.correlation.is_none() => Hold::Nothing,
                _ => Hold::Views,
            };
            batch.run(&plan, format.map(|format| (&self.output, format, &provenance, &mut outputs)), hold)?
        };
        outcome.tally.caution(&setup.model);

        if let Some(path) = &self.correlation {
            ensure!(
                outcome.views.len() == 1,
                "--correlation is for one observation, but the input has {}",
                outcome.views.len()
            );
            self.add_correlation(path, &simulator, &outcome.views[0], &provenance, &mut outputs)?;
        }
        self.output.add_plot(|| self.figure(&setup, &simulator, &outcome.views), &provenance, &mut outputs)?;
        if let Some(path) = netcdf {
            let spectra = spectra_fit(outcome.views.len(), self.spectrum)?;
            let simulation = setup.simulation(outcome.views, batch.satellite(), (&Quantity::ALL, &parts), spectra)?;
            let printed = outcome.sheet.map_or(Printed::Spectrum(quantities), Printed::Rows);
            add_netcdf(
                &mut outputs,
                path,
                &SavedSimulation { simulation, printed, provenance }.write(&file_name(path))?,
            )?;
        }
        outputs.commit()?;
        outcome.tally.outcome()
    }

    fn figure(&self, setup: &Setup, simulator: &Simulator, views: &[View]) -> Result<Figure> {
        let (quantities, parts) = (quantities(&self.quantity), [Part::Value, Part::U]);
        ensure!(!views.is_empty(), "--plot: there is no observation to draw");
        if views.len() > 1 && !self.spectrum {
            return Ok(plot::simulation::series(
                views,
                &Results::compute(simulator, views, &quantities, &parts),
                &quantities,
            ));
        }
        if views.len() > MOST_SPECTRA {
            notes::note(format!("the figure shows the first {MOST_SPECTRA} spectra"));
        }
        let simulation = setup.simulation(
            views[..views.len().min(MOST_SPECTRA)].to_vec(),
            String::new(),
            (&quantities, &parts),
            true,
        )?;
        plot::simulation::spectra(&simulation, &quantities)
    }

    /// Of the first quantity.
    fn add_correlation(
        &self,
        path: &Path,
        simulator: &Simulator,
        view: &View,
        provenance: &Provenance,
        outputs: &mut Outputs,
    ) -> Result<()> {
        let matrix = simulator.correlation(&view.geometry, quantities(&self.quantity)[0]).at("--correlation")?;
        let first = if self.spectrum { "wavelength_nm" } else { "channel" };
        let columns = [first].into_iter().chain(simulator.names()).map(String::from).collect();
        let mut writer = OutputArgs::to(path).writer(Format::Csv, super::rows::distinct(columns), provenance)?;
        for (output, row) in simulator.outputs().iter().zip(matrix.column_iter()) {
            let mut chunk = writer.chunk();
            if self.spectrum {
                chunk.put(output.centre_nm)
            } else {
                chunk.put(output.name.as_str())
            }
            row.iter().for_each(|&r| chunk.put(r));
            writer.write(chunk)?;
        }
        outputs.add(writer.finish()?)
    }
}
