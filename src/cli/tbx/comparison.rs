//! LIME-TBX's outputs of a comparison.

use super::csv::{Csv, GEOMETRY, IRRADIANCE_UNIT, float, timestamp};
use super::simulation::image_file;
use crate::cli::output::add_netcdf;
use crate::compare::{Comparison, Pair, statistics_pct};
use crate::error::{At, Result, bail_usage, listed};
use crate::formats::{file_name, saved};
use crate::geometry::earth;
use crate::plot::comparison::{By, Measure, figure};
use crate::report::{Outputs, Provenance};
use crate::uncertainty::{mean, quantile};
use std::path::{Path, PathBuf};

const USAGE: &str = "-o: a comparison takes csv,BY,DIFF,FILE... or csvd,BY,DIFF,DIR or graph,EXT,BY,DIFF,FILE... or graphd,EXT,BY,DIFF,DIR or nc,FILE";

pub(super) enum Output {
    Netcdf(PathBuf),
    Files(Files),
}

pub(super) struct Files {
    /// The figures' extension; none for CSV.
    image: Option<String>,
    by: Vec<By>,
    means_only: bool,
    measure: Measure,
    /// The files, or the one folder.
    paths: Vec<String>,
    in_folder: bool,
}

impl Output {
    pub fn parse(words: &[&str]) -> Result<Self> {
        let (image, [by, difference, paths @ ..]) = (match words {
            ["nc", file] => return Ok(Self::Netcdf(file.into())),
            ["csv" | "csvd", rest @ ..] => (None, rest),
            ["graph" | "graphd", extension, rest @ ..] => {
                (image_file("", extension).map(|_| Some((*extension).to_owned()))?, rest)
            }
            _ => bail_usage!("{USAGE}"),
        }) else {
            bail_usage!("{USAGE}")
        };
        let (means_only, in_folder) = (by.eq_ignore_ascii_case("CHANNEL_MEAN"), words[0].ends_with('d'));
        let by = match by.to_uppercase().as_str() {
            "DT" => vec![By::Time],
            "MPA" => vec![By::Phase],
            "BOTH" => vec![By::Time, By::Phase],
            "CHANNEL" | "CHANNEL_MEAN" => vec![By::Channel],
            _ => bail_usage!("-o: BY is DT, MPA, BOTH, CHANNEL or CHANNEL_MEAN, not {by}"),
        };
        let measure = match difference.to_lowercase().as_str() {
            "rel" => Measure::Relative,
            "perc" => Measure::Percentage,
            "none" => Measure::Irradiance,
            _ => bail_usage!("-o: DIFF is rel, perc or none, not {difference}"),
        };
        if paths.is_empty() || (in_folder && paths.len() > 1) {
            bail_usage!("{USAGE}");
        }
        Ok(Self::Files(Files {
            image,
            by,
            means_only,
            measure,
            paths: paths.iter().map(|&path| path.to_owned()).collect(),
            in_folder,
        }))
    }

    pub fn write(&self, comparison: &Comparison, provenance: &Provenance) -> Result<()> {
        let mut outputs = Outputs::default();
        match self {
            Self::Netcdf(path) => {
                add_netcdf(&mut outputs, path, &saved::comparison::write(comparison, provenance, &file_name(path))?)?
            }
            Self::Files(files) => files.write(comparison, provenance, &mut outputs)?,
        }
        outputs.commit()
    }
}

impl Files {
    fn write(&self, comparison: &Comparison, provenance: &Provenance, outputs: &mut Outputs) -> Result<()> {
        // Every channel by date comes first, then every channel by phase.
        let channels =
            |by| if by == By::Channel { vec![None] } else { (0..comparison.channels.len()).map(Some).collect() };
        let jobs: Vec<(By, Option<usize>)> =
            self.by.iter().flat_map(|&by| channels(by).into_iter().map(move |channel| (by, channel))).collect();
        let name = |&(by, channel): &(By, Option<usize>)| {
            // A channel's name comes from a file, and must not lead out of the folder.
            let safe = |c: char| if c.is_alphanumeric() || " -_+.()".contains(c) { c } else { '_' };
            let stem = channel
                .map_or("allchannels".to_owned(), |channel| comparison.channels[channel].chars().map(safe).collect());
            let middle = if self.by.len() == 1 {
                ""
            } else if by == By::Time {
                ".dt"
            } else {
                ".mpa"
            };
            format!("{stem}{middle}.{}", self.image.as_deref().unwrap_or("csv"))
        };
        let paths = match self.in_folder {
            true => {
                std::fs::create_dir_all(&self.paths[0]).at(format_args!("cannot make {}", self.paths[0]))?;
                jobs.iter()
                    .map(|job| Path::new(&self.paths[0]).join(name(job)).to_string_lossy().into_owned())
                    .collect()
            }
            false if self.paths.len() == jobs.len() => self.paths.clone(),
            false => bail_usage!(
                "-o: the number of files named is {}, but there are {} to write: {}",
                self.paths.len(),
                jobs.len(),
                listed(jobs.iter().map(name))
            ),
        };
        let counted: Vec<Vec<&Pair>> = comparison
            .by_channel()
            .into_iter()
            .map(|pairs| pairs.into_iter().filter(|p| p.counted).collect())
            .collect();
        for ((by, channel), path) in jobs.into_iter().zip(paths) {
            match (&self.image, channel) {
                (Some(extension), _) => figure(comparison, by, self.measure, channel)?.save(
                    &image_file(&path, extension)?,
                    provenance,
                    outputs,
                )?,
                (None, Some(channel)) => {
                    self.one_channel(comparison, counted[channel].clone(), by).save(Path::new(&path), outputs)?
                }
                (None, None) => self.all_channels(comparison, &counted).save(Path::new(&path), outputs)?,
            }
        }
        Ok(())
    }

    fn difference_label(&self) -> Option<&'static str> {
        [Some("Relative difference (%)"), Some("Percentage difference (%)"), None][self.measure as usize]
    }

    fn one_channel(&self, comparison: &Comparison, mut pairs: Vec<&Pair>, by: By) -> Csv {
        let view = |pair: &Pair| &comparison.views[pair.observation];
        let mut csv = with_statistics(comparison, &pairs);
        match by {
            By::Time => pairs.sort_by_key(|pair| view(pair).time),
            _ => pairs.sort_by(|a, b| view(a).geometry.phase_deg.total_cmp(&view(b).geometry.phase_deg)),
        }
        let with_uncertainty = pairs.iter().any(|pair| pair.u_simulated > 0.0);
        let mut labels: Vec<String> = GEOMETRY
            .iter()
            .map(|row| row.0)
            .chain(["latitude", "longitude", "altitude(m)"])
            .map(String::from)
            .collect();
        labels.extend(["Observed", "Simulated"].map(|side| format!("{side} Irradiance {IRRADIANCE_UNIT}")));
        labels.extend(self.difference_label().map(String::from));
        if with_uncertainty {
            labels.extend(["Observation uncertainty".to_owned(), "Simulation uncertainty".to_owned()]);
            labels.extend(self.difference_label().map(|label| label.replace("(%)", "uncertainty")));
        }
        csv.row(if by == By::Time { "UTC Date" } else { "Moon Phase Angle (degrees)" }, labels);
        for pair in pairs {
            let view = view(pair);
            let place = view
                .time
                .map_or([f64::NAN; 3], |time| earth::geodetic(&(earth::orientation(time) * view.geocentric_km)));
            let mut numbers: Vec<f64> =
                GEOMETRY.iter().map(|row| view.geometry.numbers()[row.1]).chain(place).collect();
            numbers.extend(
                [pair.observed, pair.simulated]
                    .into_iter()
                    .chain(self.difference_label().map(|_| self.measure.of(pair))),
            );
            if with_uncertainty {
                let u = if self.measure == Measure::Relative { pair.u_relative_pct() } else { pair.u_percentage_pct() };
                numbers.extend(
                    [pair.u_observed.max(0.0), pair.u_simulated].into_iter().chain(self.difference_label().map(|_| u)),
                );
            }
            let first = if by == By::Time {
                view.time.map(|time| timestamp(time, "T", 9)).unwrap_or_default()
            } else {
                float(view.geometry.phase_deg)
            };
            csv.numbers(&first, numbers);
        }
        csv
    }

    fn all_channels(&self, comparison: &Comparison, counted: &[Vec<&Pair>]) -> Csv {
        let mut csv = with_statistics(comparison, &counted.concat());
        for (label, index) in [
            ("Mean MRD (Mean of channel MRDs %)", 0),
            ("Mean STD-RD (Mean of channel Relative Difference Standard Deviations %)", 1),
            ("Mean MPD (Mean of channel MPDs %)", 3),
        ] {
            csv.numbers(
                label,
                [mean(&comparison.summaries.iter().map(|summary| summary.numbers()[index]).collect::<Vec<_>>())],
            );
        }
        let skipped = if self.means_only { 3 } else { 0 };
        let groups = ["Observed Signal", "Simulated Signal"].into_iter().chain(self.difference_label());
        let labels =
            |group| ["Q1", "Median", "Q3", "Mean"].into_iter().skip(skipped).map(move |part| format!("{group} {part}"));
        csv.row("Wavelength", groups.clone().flat_map(labels));
        for (pairs, &centre_nm) in counted.iter().zip(&comparison.centres_nm) {
            let statistics = |group: usize| {
                let mut values: Vec<f64> =
                    pairs.iter().map(|pair| [pair.observed, pair.simulated, self.measure.of(pair)][group]).collect();
                values.sort_by(f64::total_cmp);
                [quantile(&values, 0.25), quantile(&values, 0.5), quantile(&values, 0.75), mean(&values)]
                    .into_iter()
                    .skip(skipped)
            };
            csv.numbers(&float(centre_nm), (0..groups.clone().count()).flat_map(statistics));
        }
        csv
    }
}

fn with_statistics(comparison: &Comparison, pairs: &[&Pair]) -> Csv {
    let mut csv = Csv::new(&comparison.model, None);
    let labels = [
        "MRD (Mean Relative Difference %)",
        "STD-RD (Standard deviation of Relative Difference %)",
        "MARD (Mean of the Absolutes of the Relative Differences %)",
        "MPD (Mean Percentage Difference %)",
    ];
    labels.into_iter().zip(statistics_pct(pairs)).for_each(|(label, value)| csv.numbers(label, [value]));
    csv
}
