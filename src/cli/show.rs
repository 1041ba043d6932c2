//! `lime show`

use super::compare::ReportArgs;
use super::one_observation;
use super::output::{OutputArgs, add_netcdf};
use super::responses::HintArgs;
use super::rows::{ModelColumns, RowPlan};
use super::simulate::quantities;
use crate::disk::file_name;
use crate::error::{Result, bail, ensure, error};
use crate::formats::model::coefficients;
use crate::formats::netcdf::{self, File};
use crate::formats::saved;
use crate::formats::saved::simulation::{Printed, SavedSimulation};
use crate::geometry::Ephemeris;
use crate::model::Quantity;
use crate::model::reflectance::TERM_NAMES;
use crate::plot::simulation as figures;
use crate::report::{Cells, Format, Outputs, Provenance, Sheet};
use crate::simulation::{Results, Simulation};
use crate::store::Store;
use std::path::{Path, PathBuf};

/// Print, convert or plot a saved result (ours or LIME-TBX's), a response file or a coefficient release
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lime show comparison.nc --plot drift.svg
  lime show simulation.nc --spectrum --quantity irradiance,reflectance -o spectrum.csv
  lime show responses.nc --plot responses.png")]
pub(super) struct Args {
    /// The file; for responses also a folder, a glob or a sensor's name
    file: PathBuf,
    /// A simulation's spectra instead of its channels
    #[arg(long)]
    spectrum: bool,
    /// A simulation's quantities [default: as it was saved]
    #[arg(long, value_enum, value_name = "LIST", value_delimiter = ',', ignore_case = true)]
    quantity: Vec<Quantity>,
    #[command(flatten)]
    hints: HintArgs,
    #[command(flatten)]
    report: ReportArgs,
}

impl Args {
    pub fn run(self, store: &Store) -> Result<()> {
        let (path, output) = (&self.file, &self.report.output);
        if !netcdf::is_netcdf(path) || !path.is_file() {
            return self.show_responses(store);
        }
        let file = File::open_for(path, &["irr_obs", "coeff"])?;
        if file.has("irr_comp")? {
            let (comparison, provenance) = saved::comparison::read(&file)?;
            self.report.write(&comparison, &provenance)
        } else if file.has("cimel_wlens")? {
            self.show_simulation(SavedSimulation::read(&file)?)
        } else if file.has("coeff")? {
            show_coefficients(path, output)
        } else if file.has("irr_obs")? {
            bail!("{}: this is an observation, not a result; `lime compare` reads it", file.name)
        } else {
            let other =
                || error!("{}: this is not a saved result, a response file or a coefficient release", file.name);
            self.show_responses(store).map_err(|error| if error.is_foreign() { other() } else { error })
        }
    }

    fn show_responses(&self, store: &Store) -> Result<()> {
        let mut provenance = Provenance::default();
        let responses = store.responses(std::slice::from_ref(&self.file), self.hints.hints(), &mut provenance)?;
        super::responses::show(&responses, &self.report.output, &provenance)
    }

    fn show_simulation(&self, saved: SavedSimulation) -> Result<()> {
        let (SavedSimulation { simulation, printed, provenance }, output) = (&saved, &self.report.output);
        let mut outputs = Outputs::default();
        let (spectrum, asked) = match printed {
            Printed::Spectrum(quantities) if self.quantity.is_empty() => (true, quantities),
            _ => (self.spectrum || matches!(printed, Printed::Spectrum(_)), &self.quantity),
        };
        let no_spectra = || error!("{}: this result holds no spectra", self.file.display());
        let results = if spectrum { simulation.spectrum.as_ref().ok_or_else(no_spectra)? } else { simulation.shown() };
        let chosen = quantities(asked);
        for quantity in &chosen {
            ensure!(
                results.quantities().contains(quantity),
                "{}: it holds no {} here",
                self.file.display(),
                quantity.name()
            );
        }
        let single = simulation.views.len() == 1 && !spectrum;
        let figure = || match spectrum || single {
            true => figures::spectra(simulation, &chosen),
            false => Ok(figures::series(&simulation.views, results, &chosen)),
        };
        output.add_plot(figure, provenance, &mut outputs)?;
        if let Some(path) = output.netcdf()? {
            add_netcdf(&mut outputs, path, &saved.write(&file_name(path))?)?;
            return outputs.commit();
        }
        match (output.format(if single { Format::Table } else { Format::Csv })?, printed) {
            (Format::Table, _) if single => {
                let mut results = results.clone();
                results.series.retain(|series| asked.is_empty() || asked.contains(&series.quantity));

                let text = one_observation::geometry(&simulation.views[0], &simulation.satellite, &[])
                    + &one_observation::results(&results, simulation.own_channels);
                output.add_text(&text, provenance, &mut outputs)?;
            }
            (format, Printed::Rows(sheet)) if !spectrum && asked.is_empty() => {
                output.add_sheet(sheet, format, provenance, &mut outputs)?
            }
            (format, _) => {
                // LIME-TBX's own result without a response file is its flat channel, so that stands beside the bands.
                let with_default =
                    (!spectrum && !simulation.own_channels).then(|| results.beside(&simulation.channels));
                add_rows(
                    simulation,
                    (with_default.as_ref().unwrap_or(results), chosen, spectrum),
                    (output, format),
                    provenance,
                    &mut outputs,
                )?;
            }
        }
        outputs.commit()
    }
}

/// The rows that `simulate` gives, from saved results.
fn add_rows(
    simulation: &Simulation,
    (results, quantities, spectrum): (&Results, Vec<Quantity>, bool),
    (output, format): (&OutputArgs, Format),
    provenance: &Provenance,
    outputs: &mut Outputs,
) -> Result<()> {
    let model = ModelColumns {
        simulator: None,
        name: simulation.model.clone(),
        outputs: results.names.iter().cloned().zip(results.centres_nm.iter().copied()).collect(),
        quantities: quantities.clone(),
        parts: simulation.parts.clone(),
    };
    let plan = RowPlan { ground: false, orbit: false, model: Some(model), spectrum };
    let columns = (!spectrum).then(|| "time".to_owned()).into_iter().chain(plan.columns()).collect();
    let mut writer = output.writer(format, columns, provenance)?;
    for (row, view) in simulation.views.iter().enumerate() {
        let estimates: Vec<_> = quantities
            .iter()
            .flat_map(|&q| (0..results.names.len()).map(move |i| results.estimate(q, row, i)))
            .collect();
        let mut cells = writer.chunk();
        if spectrum {
            plan.put_spectrum(&mut cells, row + 1, Some((view, &estimates)), |_| {});
        } else {
            cells.put(view.time);
            plan.put(&mut cells, Some((view, &estimates)), &Ephemeris::default())?;
        }
        writer.write(cells)?;
    }
    outputs.add(writer.finish()?)
}

fn show_coefficients(path: &Path, output: &OutputArgs) -> Result<()> {
    let (release, mut provenance) = (coefficients::read(path)?, Provenance::default());
    provenance.data("coefficients", &release.name, crate::report::Origin::File(path.to_owned()));
    let (names, count) = (release.band_names(), release.bands.len());
    let mut sheet = Sheet::new(
        ["term".to_owned()].into_iter().chain(names.iter().flat_map(|band| [band.clone(), format!("u_{band}")])),
    );
    let u = |covariance: &Option<nalgebra::DMatrix<f64>>, index: usize| {
        covariance.as_ref().map_or(f64::NAN, |c| c[(index, index)].sqrt())
    };
    for (term, name) in TERM_NAMES.into_iter().enumerate() {
        sheet.put(name);
        sheet
            .push((0..count).flat_map(|band| [release.bands[band][term], u(&release.covariance, term * count + band)]));
    }
    for (name, polynomials) in ["dolp_positive", "dolp_negative", "aolp"].into_iter().zip(release.polynomials()) {
        for (polynomials, power) in polynomials.into_iter().flat_map(|p| (0..p.terms).map(move |power| (p, power))) {
            sheet.put(format!("{name}_{power}"));
            let indices = (0..count).map(|band| band * polynomials.terms + power);
            sheet.push(indices.flat_map(|index| [polynomials.values[index], u(&polynomials.covariance, index)]));
        }
    }
    output.finish(&sheet, Format::Table, &provenance, || match &release.covariance {
        Some(covariance) => Ok(figures::coefficient_correlation(&release.name, covariance)),
        None => bail!("{}: the release has no covariance to draw", path.display()),
    })
}
