//! `lime compare`

use super::inputs::Inputs;
use super::model::{ModelArgs, Setup, load_model};
use super::observer::PlaceArgs;
use super::output::{OutputArgs, add_netcdf};
use super::tally::Tally;
use super::{compare_summary, values};
use crate::compare::spectra::{self, Resolution};
use crate::compare::{ChannelSummary, CompareOptions, Comparison, Observation, Pair};
use crate::disk::file_name;
use crate::error::{Result, ensure, quoted, significant};
use crate::formats::saved;
use crate::geometry::Geometry;
use crate::model::{Simulator, Uncertainty};
use crate::notes;
use crate::plot::comparison::{By, figure};
use crate::report::{Cells, Format, Outputs, Provenance, Sheet};
use crate::store::Store;
use std::path::PathBuf;

/// A sensor's Moon observations against the model: each channel's bias and drift
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lime compare observations/ --srf responses.nc --plot drift.png
  lime compare \"moon/*.nc\" --band VIS:675:250 --filter-3sigma -o rows.csv
  lime compare spectra.csv --fwhm 4 --plot bias.png
  lime compare nights.csv --lat 28.309 --lon -16.499 --alt 2373 --coefficients rolo --summary --format json")]
pub(super) struct Args {
    #[command(flatten)]
    request: Request,
    #[command(flatten)]
    report: ReportArgs,
}

/// What to compare with what.
#[derive(clap::Args, Default)]
pub(super) struct Request {
    /// GLOD netCDF files, folders of them, quoted globs, or tables of `irradiance_<channel>` or of spectra
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// A spectrometer's resolution, for spectra without a column fwhm_nm
    #[arg(long, value_name = "NM", value_parser = values::width, conflicts_with_all = ["srf", "band"])]
    pub fwhm: Option<f64>,
    /// Compute the observed irradiance from each file's image
    #[arg(long)]
    pub from_imagette: bool,
    /// Mark each channel's outliers, again and again, and leave them out of the summary
    #[arg(long = "filter-3sigma")]
    pub filter_3sigma: bool,
    /// Count observations outside 2° to 90° of phase in the summary too
    #[arg(long)]
    pub include_out_of_range: bool,
    /// Pass over unreadable files and rows, and name them; the exit status is then 1
    #[arg(long)]
    pub keep_going: bool,
    /// As LIME-TBX does, where no names match but the counts agree.
    #[arg(skip)]
    pub pairs_by_position: bool,
    #[command(flatten)]
    pub model: ModelArgs,
    #[command(flatten)]
    pub place: PlaceArgs,
}

/// How a comparison is written, whether fresh or saved.
#[derive(clap::Args)]
pub(super) struct ReportArgs {
    #[command(flatten)]
    pub output: OutputArgs,
    /// In CSV and JSON, give a row per channel instead of one per observation and channel
    #[arg(long, help_heading = "Output")]
    summary: bool,
    /// What a comparison's figure is drawn against [default: time; wavelength for spectra and over 20 channels]
    #[arg(long, value_enum, requires = "plot", help_heading = "Output")]
    by: Option<By>,
}

impl Request {
    /// The comparison, and the number of files and rows that were passed over.
    pub fn compare(&self, store: &Store, provenance: &mut Provenance) -> Result<(Comparison, usize)> {
        let mut setup = self.model.setup(store, false, provenance)?;
        let (mut simulator, supplied) = (setup.simulator()?, self.place.supplied(store, provenance)?);
        let must_match = self.model.channels.is_empty().then_some(&simulator);
        let by_position: Vec<String> =
            setup.sensor.iter().filter(|_| self.pairs_by_position).map(|c| c.name.clone()).collect();
        let inputs = Inputs {
            store,
            supplied: &supplied,
            from_imagette: self.from_imagette,
            keep_going: self.keep_going,
            must_match,
            by_position: &by_position,
        };
        let (mut observations, failures) = inputs.read(&self.files)?;
        if spectra::quantity(&observations)?.is_some() {
            simulator = self.spectrometer(store, &mut setup, &mut observations)?;
            self.fwhm.iter().for_each(|&fwhm_nm| provenance.option("fwhm_nm", fwhm_nm));
        } else if self.fwhm.is_some() {
            notes::warn("--fwhm is not used, as the observations are not spectra");
        }
        let options =
            CompareOptions { filter_3sigma: self.filter_3sigma, include_out_of_range: self.include_out_of_range };
        let flags = [
            ("from_imagette", self.from_imagette),
            ("filter_3sigma", self.filter_3sigma),
            ("include_out_of_range", self.include_out_of_range),
        ];
        flags.into_iter().filter(|flag| flag.1).for_each(|(name, set)| provenance.option(name, set));
        let comparison = Comparison::new(&simulator, &observations, options)?;
        Tally::of(&comparison.views).caution(&setup.model);
        caution(&comparison);
        Ok((comparison, failures))
    }

    /// Turns the spectra's wavelengths into channels, and makes the model ready for them.
    fn spectrometer(&self, store: &Store, setup: &mut Setup, observations: &mut [Observation]) -> Result<Simulator> {
        let samples = || observations.iter().flat_map(|o| &o.spectrum).flat_map(|spectrum| &spectrum.samples);
        if (self.fwhm.is_some() || !setup.sensor.is_empty()) && samples().any(|sample| sample.fwhm_nm.is_some()) {
            notes::warn(match self.fwhm {
                Some(_) => "the spectra have their own widths, so --fwhm holds for empty cells only",
                None => "the responses are used in place of the spectra's own widths",
            });
        }
        let channels = if setup.sensor.is_empty() {
            // The bands needed none of the reference's errors.
            let with_errors = setup.uncertainty != Uncertainty::None;
            setup.model = load_model(store, &self.model.choice, with_errors, &mut Provenance::default())?;
            spectra::into_channels(observations, &Resolution::Width(self.fwhm))?
        } else {
            spectra::into_channels(observations, &Resolution::Channels(&setup.sensor))?
        };
        if channels.iter().any(|channel| channel.is_line()) {
            notes::warn(format!(
                "with no --fwhm and no column fwhm_nm, the model is taken at each wavelength, where the Sun has a resolution of {} nm",
                setup.model.solar.resolution_nm
            ));
        }
        setup.use_channels(channels);
        setup.simulator()
    }
}

/// Warns of values that no sensor's error explains.
fn caution(comparison: &Comparison) {
    let counted = || comparison.pairs.iter().filter(|pair| pair.counted);
    let place = |pair: &Pair| {
        format!("{}, channel {}", comparison.files[pair.observation], quoted(&comparison.channels[pair.channel]))
    };
    if let Some(pair) = counted().find(|pair| !(0.5..2.0).contains(&pair.ratio())) {
        let ratio = significant(pair.ratio(), 3);
        notes::warn(format!(
            "{}: the {} is {ratio} times the model's; check its unit, and for fill values",
            place(pair),
            comparison.quantity().name()
        ));
    }
    let without_model = || comparison.pairs.iter().filter(|pair| pair.simulated.is_nan());
    if let Some(pair) = without_model().next() {
        notes::warn(format!(
            "{}: the model has no value there, as near new Moon; {} such values are left out",
            place(pair),
            without_model().count()
        ));
    }
    if let Some(pair) = counted().find(|pair| pair.u_observed > pair.observed) {
        notes::warn(format!(
            "{}: an uncertainty exceeds its {}; if it is in per cent, give % as its unit",
            place(pair),
            comparison.quantity().name()
        ));
    }
}

impl Args {
    pub fn run(self, store: &Store) -> Result<()> {
        let mut provenance = Provenance::default();
        let (comparison, failures) = self.request.compare(store, &mut provenance)?;
        self.report.write(&comparison, &provenance)?;
        ensure!(failures == 0, "{failures} of the files or rows could not be used, and are named above");
        Ok(())
    }
}

impl ReportArgs {
    pub fn write(&self, comparison: &Comparison, provenance: &Provenance) -> Result<()> {
        let (output, mut outputs) = (&self.output, Outputs::default());
        compare_summary::caution_trend(comparison);
        let timed = comparison.views.iter().any(|view| view.time.is_some());
        let by = match self.by {
            Some(by) => by,
            None if comparison.spectral.is_some() || comparison.has_many_channels() => By::Wavelength,
            None if timed => By::Time,
            None => By::Phase,
        };
        output.add_plot(|| figure(comparison, by), provenance, &mut outputs)?;
        if let Some(path) = output.netcdf()? {
            add_netcdf(&mut outputs, path, &saved::comparison::write(comparison, provenance, &file_name(path))?)?;
            return outputs.commit();
        }
        match output.format(if output.output.is_some() { Format::Csv } else { Format::Table })? {
            Format::Table => output.add_text(&compare_summary::text(comparison), provenance, &mut outputs)?,
            format if self.summary => output.add_sheet(&summary_rows(comparison), format, provenance, &mut outputs)?,
            format => add_rows(comparison, output, format, provenance, &mut outputs)?,
        }
        outputs.commit()
    }
}

/// What follows the other columns where spectra were compared.
fn spectral_columns(comparison: &Comparison) -> &'static [&'static str] {
    if comparison.spectral.is_some() { &["wavelength_nm", "fwhm_nm", "quantity"] } else { &[] }
}

fn put_spectral(cells: &mut impl Cells, comparison: &Comparison, channel: usize) {
    if let Some(spectral) = &comparison.spectral {
        cells.push([comparison.centres_nm[channel], spectral.fwhm_nm[channel]]);
        cells.put(spectral.quantity.name());
    }
}

fn add_rows(
    comparison: &Comparison,
    output: &OutputArgs,
    format: Format,
    provenance: &Provenance,
    outputs: &mut Outputs,
) -> Result<()> {
    let results =
        ["observed", "u_observed", "simulated", "u_simulated", "relative_difference_pct", "u_relative_difference_pct"];
    let columns = [
        &["file", "time", "channel"][..],
        &Geometry::NAMES,
        &["in_range", "model"],
        &results,
        &["percentage_difference_pct", "outlier"],
        spectral_columns(comparison),
    ];
    let mut writer = output.writer(format, columns.concat().into_iter().map(String::from).collect(), provenance)?;
    for pairs in comparison.pairs.chunks(1024) {
        let mut cells = writer.chunk();
        for pair in pairs {
            let view = &comparison.views[pair.observation];
            cells.put(comparison.files[pair.observation].as_str());
            cells.put(view.time);
            cells.put(comparison.channels[pair.channel].as_str());
            cells.push(view.geometry.numbers());
            cells.put(view.geometry.in_range());
            cells.put(comparison.model.as_str());
            cells.push([pair.observed, pair.u_observed, pair.simulated, pair.u_simulated]);
            cells.push([pair.relative_pct(), pair.u_relative_pct(), pair.percentage_pct()]);
            cells.put(pair.outlier);
            put_spectral(&mut cells, comparison, pair.channel);
        }
        writer.write(cells)?;
    }
    outputs.add(writer.finish()?)
}

fn summary_rows(comparison: &Comparison) -> Sheet {
    let mut sheet = Sheet::new([&["channel", "n"][..], &ChannelSummary::NAMES, spectral_columns(comparison)].concat());
    for (channel, summary) in comparison.summaries.iter().enumerate() {
        sheet.put(summary.channel.as_str());
        sheet.put(summary.n);
        sheet.push(summary.numbers());
        put_spectral(&mut sheet, comparison, channel);
    }
    sheet
}
