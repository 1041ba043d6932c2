//! `lime compare`

use super::inputs::Inputs;
use super::model::{ModelArgs, Setup};
use super::observer::PlaceArgs;
use super::output::{OutputArgs, add_netcdf};
use super::tally::Tally;
use crate::compare::{ChannelSummary, CompareOptions, Comparison, Pair};
use crate::error::{Result, ensure, quoted};
use crate::formats::{file_name, saved};
use crate::geometry::Geometry;
use crate::notes;
use crate::plot::comparison::{By, Measure, figure};
use crate::report::{Cells, Format, Outputs, Provenance, Sheet, aligned, significant};
use crate::store::Store;
use std::path::PathBuf;

/// A sensor's Moon observations against the model: each channel's bias and drift
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lime compare observations/ --srf responses.nc --plot drift.png
  lime compare \"moon/*.nc\" --band VIS:675:250 --filter-3sigma -o rows.csv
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
    /// GLOD netCDF files, folders of them, quoted globs, or tables with `irradiance_<channel>` columns
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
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
    /// What a comparison's figure is drawn against [default: time]
    #[arg(long, value_enum, requires = "plot", help_heading = "Output")]
    by: Option<By>,
}

impl Request {
    /// The comparison, and the number of files and rows that were passed over.
    pub fn compare(&self, store: &Store, provenance: &mut Provenance) -> Result<(Comparison, usize)> {
        let setup: Setup = self.model.setup(store, false, provenance)?;
        let (simulator, supplied) = (setup.simulator()?, self.place.supplied(store, provenance)?);
        let must_match = self.model.channels.is_empty().then_some(&simulator);
        let inputs = Inputs {
            store,
            supplied: &supplied,
            from_imagette: self.from_imagette,
            keep_going: self.keep_going,
            must_match,
        };
        let (observations, failures) = inputs.read(&self.files)?;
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
            "{}: an irradiance is {ratio} times the model's; check its unit, and for fill values",
            place(pair)
        ));
    }
    if let Some(pair) = counted().find(|pair| pair.u_observed > pair.observed) {
        notes::warn(format!(
            "{}: an uncertainty exceeds its irradiance; if it is in per cent, give % as its unit",
            place(pair)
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
        let timed = comparison.views.iter().any(|view| view.time.is_some());
        let by = self.by.unwrap_or(if timed { By::Time } else { By::Phase });
        output.add_plot(|| figure(comparison, by, Measure::Relative, None), provenance, &mut outputs)?;
        if let Some(path) = output.netcdf()? {
            add_netcdf(&mut outputs, path, &saved::comparison::write(comparison, provenance, &file_name(path))?)?;
            return outputs.commit();
        }
        match output.format(if output.output.is_some() { Format::Csv } else { Format::Table })? {
            Format::Table => output.add_text(&summary_table(comparison), provenance, &mut outputs)?,
            format if self.summary => output.add_sheet(&summary_rows(comparison), format, provenance, &mut outputs)?,
            format => add_rows(comparison, output, format, provenance, &mut outputs)?,
        }
        outputs.commit()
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
        }
        writer.write(cells)?;
    }
    outputs.add(writer.finish()?)
}

fn summary_rows(comparison: &Comparison) -> Sheet {
    let mut sheet = Sheet::new(["channel", "n"].into_iter().chain(ChannelSummary::NAMES));
    for summary in &comparison.summaries {
        sheet.put(summary.channel.as_str());
        sheet.put(summary.n);
        sheet.push(summary.numbers());
    }
    sheet
}

fn summary_table(comparison: &Comparison) -> String {
    let header = ["Channel", "n", "Bias (%)", "u", "SD (%)", "Trend (%/year)", "u", "Phase slope (%/°)", "u"];
    let mut rows = vec![header.map(String::from).to_vec()];
    for s in &comparison.summaries {
        let signed =
            |value: Option<f64>, digits: usize| value.map_or(String::new(), |value| format!("{value:+.digits$}"));
        let plain = |value, digits| signed(value, digits).replace('+', "");
        rows.push(vec![
            s.channel.clone(),
            s.n.to_string(),
            signed(s.mean_pct, 2),
            plain(s.u_mean_pct, 2),
            plain(s.sd_pct, 2),
            signed(s.trend_pct_per_year, 3),
            plain(s.u_trend_pct_per_year, 3),
            signed(s.phase_slope_pct_per_deg, 4),
            plain(s.u_phase_slope_pct_per_deg, 4),
        ]);
    }
    let times = || comparison.views.iter().filter_map(|view| view.time);
    let span = times()
        .min()
        .zip(times().max())
        .map_or(String::new(), |(first, last)| format!(" from {first:.10} to {last:.10}"));
    let mut text =
        format!("Observations: {}{span}, against {}\n\n{}\n", comparison.views.len(), comparison.model, aligned(&rows));
    text += "Bias is the mean of 100 (observed/simulated − 1). u is the standard uncertainty (k = 1).\n";
    if comparison.summaries.iter().any(|summary| summary.trend_pct_per_year.is_none()) {
        text += "A trend or a slope needs three observations.\n";
    }
    let outliers = comparison.pairs.iter().filter(|pair| pair.outlier).count();
    let out_of_range = comparison.pairs.iter().filter(|pair| !pair.counted).count() - outliers;
    if outliers + out_of_range > 0 {
        text += &format!("Values left out: {outliers} as outliers, {out_of_range} for a phase outside 2° to 90°.\n");
    }
    text
}
