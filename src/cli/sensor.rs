//! `lime sensor`

use super::model::load_model;
use super::observer::ObserverArgs;
use super::output::OutputArgs;
use super::tally::Tally;
use super::values;
use crate::error::{At, Result, bail_usage, ensure, listed};
use crate::formats::units::Unit;
use crate::formats::{self, scene};
use crate::model::Simulator;
use crate::notes::{self, Progress};
use crate::plot::{Figure, INK, Mark, Panel, distribution};
use crate::report::{Cells, Format, Provenance, Sheet};
use crate::sensor::{Correction, Effect, Experiment, PixelFrames, Retrieval, Scene, Sensor};
use crate::store::{Choice, Store};
use crate::uncertainty::{Sampler, Summary, sample_sd};
use clap::ValueEnum;
use rayon::prelude::*;
use std::path::PathBuf;

/// Monte Carlo through a pushbroom spectrometer: from a scene to counts, and back to radiance
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lime sensor rosis.toml --time 2022-01-20T02:00:00Z --lat 28.309 --lon -16.499 --plot moon.png
  lime sensor rosis.toml --scene water.csv --only noise
  lime sensor rosis.toml --scene water.csv --retrieve sediment.csv --uncorrected stray-light")]
pub(super) struct Args {
    /// The sensor, in TOML
    sensor: PathBuf,
    /// The scene: a table of wavelength and radiance, in W m-2 sr-1 nm-1 unless its header says otherwise
    #[arg(long, value_name = "FILE", conflicts_with = "scene")]
    radiance: Option<PathBuf>,
    /// The scene: a table of wavelength, reflectance, transmission, solar_irradiance, path_radiance and optionally window
    #[arg(long, value_name = "FILE")]
    scene: Option<PathBuf>,
    /// A pixel's number from 0, or `all` [default: the centre]
    #[arg(long, value_name = "N|all")]
    pixel: Option<String>,
    /// Monte Carlo frames; with 1 there is no uncertainty
    #[arg(long, value_name = "N", default_value = "1000", value_parser = values::frames)]
    frames: usize,
    /// The seed of Monte Carlo
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Draw only these errors
    #[arg(long, value_enum, value_name = "EFFECTS", value_delimiter = ',')]
    only: Vec<Effect>,
    /// Do not draw these errors
    #[arg(long, value_enum, value_name = "EFFECTS", value_delimiter = ',')]
    without: Vec<Effect>,
    /// Leave these steps out of the calibration
    #[arg(long, value_enum, value_name = "STEPS", value_delimiter = ',')]
    uncorrected: Vec<Correction>,
    /// Fit a parameter in every frame, from a table of spectra headed by its values
    #[arg(long, value_name = "FILE")]
    retrieve: Option<PathBuf>,
    #[command(flatten)]
    observer: ObserverArgs,
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    output: OutputArgs,
}

/// What every pixel's rows need.
struct Truth<'a> {
    sensor: &'a Sensor,
    wavelengths_nm: Vec<f64>,
    radiance: Vec<f64>,
    /// Each channel's path radiance and illumination, where the scene has a reflectance.
    to_reflectance: Option<Vec<(f64, f64)>>,
}

fn names<T: ValueEnum>(values: &[T]) -> String {
    listed(values.iter().filter_map(T::to_possible_value).map(|value| value.get_name().to_owned()))
}

impl Args {
    fn scene(&self, sensor: &Sensor, store: &Store, provenance: &mut Provenance) -> Result<Scene> {
        let file = self.radiance.as_ref().or(self.scene.as_ref());
        match (file, self.observer.is_empty()) {
            (Some(path), true) => {
                provenance.file("scene", path);
                if self.scene.is_some() { scene::read_terms(path, sensor) } else { scene::read_radiance(path, sensor) }
            }
            (None, false) => {
                let mut batch = self.observer.batch(store, provenance)?;
                let views =
                    if batch.source.len().is_some_and(|count| count > 1) { Vec::new() } else { batch.views()? };
                let [view] = views[..] else { bail_usage!("the Moon as a scene takes one observation") };
                let model = load_model(store, &self.choice, false, provenance)?;
                Tally::of(&views).caution(&model);
                Scene::moon(sensor, &Simulator::spectrum(model).without_uncertainty(), &view.geometry).at("the Moon")
            }
            _ => bail_usage!("give one scene: --radiance FILE, --scene FILE, or the Moon by --time and an observer"),
        }
    }

    fn pixels(&self, sensor: &Sensor) -> Result<std::ops::Range<usize>> {
        Ok(match self.pixel.as_deref().map(|text| (text, text.parse::<usize>())) {
            None => sensor.pixels / 2..sensor.pixels / 2 + 1,
            Some(("all", _)) => 0..sensor.pixels,
            Some((_, Ok(pixel))) if pixel < sensor.pixels => pixel..pixel + 1,
            Some((text, _)) => bail_usage!("--pixel {text}: give a number from 0 to {}, or all", sensor.pixels - 1),
        })
    }

    pub fn run(self, store: &Store) -> Result<()> {
        let (sensor, mut provenance) = (formats::sensor::read(&self.sensor)?, Provenance::default());
        provenance.file("sensor", &self.sensor);
        let (pixels, scene) = (self.pixels(&sensor)?, self.scene(&sensor, store, &mut provenance)?);
        let unit = if scene.atmosphere.is_some() { Unit::Any } else { Unit::Radiance };
        let retrieval = self.retrieve.as_ref().map(|path| scene::read_retrieval(path, &sensor, unit)).transpose()?;
        provenance.option("frames", self.frames);
        provenance.option("seed", self.seed);
        for (option, list) in
            [("only", names(&self.only)), ("without", names(&self.without)), ("uncorrected", names(&self.uncorrected))]
        {
            if list != "none" || (option == "only" && !self.only.is_empty()) {
                provenance.option(option, list);
            }
        }
        let among = |list: &[Effect], effect| list.contains(&effect) || list.contains(&Effect::All);
        let is_on = |effect| (self.only.is_empty() || among(&self.only, effect)) && !among(&self.without, effect);
        let experiment =
            Experiment::new(&sensor, &scene, is_on, &self.uncorrected, (self.frames, Sampler::new(self.seed)))
                .at(self.sensor.display())?;
        let truth = Truth {
            wavelengths_nm: sensor.wavelengths_nm(),
            radiance: scene.in_channels(&sensor),
            to_reflectance: scene.to_reflectance(&sensor),
            sensor: &sensor,
        };

        let (progress, shown) = (Progress::new("pixels", Some(pixels.len() as u64)), pixels.start + pixels.len() / 2);
        let one_pixel = |pixel: usize| {
            let frames = experiment.run(pixel);
            let (sheet, panels) = match &retrieval {
                Some((retrieval, name)) => truth.retrieved(pixel, &frames, (retrieval, name), &experiment.gains_dn)?,
                None => (
                    truth.rows(pixel, &frames),
                    if pixel == shown && self.output.plot.is_some() { truth.panels(&frames) } else { Vec::new() },
                ),
            };
            progress.advance(1);
            Ok((sheet, (pixel == shown).then_some(panels), frames.saturated.iter().filter(|&&full| full).count()))
        };
        let mut each = pixels.clone().into_par_iter().map(one_pixel).collect::<Result<Vec<_>>>()?;
        drop(progress);
        let saturated: usize = each.iter().map(|pixel| pixel.2).sum();
        if saturated > 0 {
            notes::warn(format!(
                "{saturated} detector elements saturate; the corrections carry their loss into the other channels too"
            ));
        }
        let panels = each.iter_mut().find_map(|pixel| pixel.1.take()).unwrap_or_default();
        let mut sheet = Sheet::new(each[0].0.columns.clone());
        each.into_iter().for_each(|pixel| sheet.append(pixel.0));
        let title = format!("{}, pixel {shown}", sensor.title.as_deref().unwrap_or("Sensor"));
        self.output.finish(&sheet, if sheet.len() == 1 { Format::Table } else { Format::Csv }, &provenance, || {
            Ok(Figure::new(title, panels))
        })
    }
}

/// The mean, the uncertainty and the interval's ends; too few frames give only the first ones.
fn statistics(draws: &mut [f64]) -> [f64; 4] {
    match draws.len() {
        ..20 => [crate::uncertainty::mean(draws), sample_sd(draws), f64::NAN, f64::NAN],
        _ => {
            let Summary { mean, sd, lo95, hi95 } = Summary::of(draws);
            [mean, sd, lo95, hi95]
        }
    }
}

impl Truth<'_> {
    fn statistics(&self, frames: &PixelFrames, channel: usize) -> [f64; 4] {
        statistics(&mut frames.frames.iter().map(|frame| frame.1[channel]).collect::<Vec<_>>())
    }

    fn rows(&self, pixel: usize, frames: &PixelFrames) -> Sheet {
        let radiance = [
            "pixel",
            "channel",
            "wavelength_nm",
            "radiance",
            "counts",
            "saturated",
            "mean",
            "u",
            "lo95",
            "hi95",
            "u_counts",
        ];
        let reflectance = ["reflectance", "mean_reflectance", "u_reflectance", "lo95_reflectance", "hi95_reflectance"];
        let mut sheet =
            Sheet::new(radiance.into_iter().chain(reflectance.into_iter().filter(|_| self.to_reflectance.is_some())));
        for (channel, (&nm, &radiance)) in self.wavelengths_nm.iter().zip(&self.radiance).enumerate() {
            let [mean, u, lo95, hi95] = self.statistics(frames, channel);
            sheet.push([pixel as f64, channel as f64, nm, radiance, frames.nominal_counts[channel]]);
            sheet.put(frames.saturated[channel]);
            sheet.push([
                mean,
                u,
                lo95,
                hi95,
                sample_sd(&frames.frames.iter().map(|frame| frame.0[channel]).collect::<Vec<_>>()),
            ]);
            if let Some((path, light)) = self.to_reflectance.as_ref().map(|terms| terms[channel]) {
                sheet.push([radiance - path, mean - path, u, lo95 - path, hi95 - path].map(|value| value / light));
            }
        }
        sheet
    }

    fn panels(&self, frames: &PixelFrames) -> Vec<Panel> {
        let statistics: Vec<[f64; 4]> =
            (0..self.sensor.channels).map(|channel| self.statistics(frames, channel)).collect();
        let points = |value: &dyn Fn(usize) -> f64| {
            self.wavelengths_nm.iter().enumerate().map(|(i, &nm)| [nm, value(i)]).collect::<Vec<_>>()
        };
        let [mut spectrum, mut relative, mut counts] =
            ["Radiance (W m⁻² sr⁻¹ nm⁻¹)", "Of the scene's radiance (%)", "Counts (DN)"]
                .map(|y| Panel::new("Wavelength (nm)", y));
        spectrum.add(
            "Shortest 95 %",
            0,
            Mark::Band(self.wavelengths_nm.iter().zip(&statistics).map(|(&nm, s)| [nm, s[2], s[3]]).collect()),
        );
        spectrum.add("Mean of the frames", 0, Mark::Line(points(&|i| statistics[i][0])));
        spectrum.add("Scene", INK, Mark::Dashed(points(&|i| self.radiance[i])));
        relative.add("", INK, Mark::Level(0.0));
        relative.add(
            "Half the 95 % interval",
            0,
            Mark::Line(points(&|i| 50.0 * (statistics[i][3] - statistics[i][2]) / self.radiance[i])),
        );
        relative.add("Bias", 1, Mark::Line(points(&|i| 100.0 * (statistics[i][0] / self.radiance[i] - 1.0))));
        counts.add("Counts", 0, Mark::Line(points(&|i| frames.nominal_counts[i])));
        counts.add("Full scale", 1, Mark::Dashed(points(&|_| self.sensor.full_scale_dn)));
        vec![spectrum, relative, counts]
    }

    /// Channels are weighted by their noise, and saturated ones left out.
    fn retrieved(
        &self,
        pixel: usize,
        frames: &PixelFrames,
        (retrieval, name): (&Retrieval, &str),
        gains_dn: &[f64],
    ) -> Result<(Sheet, Vec<Panel>)> {
        let terms = self.to_reflectance.clone().unwrap_or_else(|| vec![(0.0, 1.0); self.sensor.channels]);
        let weight = |i: usize| {
            // Quantisation leaves 1/12 DN² even without noise.
            let variance =
                (self.sensor.noise_dn[0] + self.sensor.noise_dn[1] * frames.nominal_counts[i]).powi(2) + 1.0 / 12.0;
            f64::from(!frames.saturated[i]) * (gains_dn[i] * terms[i].1).powi(2) / variance
        };
        let weights: Vec<f64> = (0..self.sensor.channels).map(weight).collect();
        ensure!(
            weights.iter().any(|&weight| weight > 0.0),
            "every channel of pixel {pixel} saturates, so nothing can be retrieved"
        );
        let fit = |radiance: &[f64]| {
            retrieval.fit(
                &radiance.iter().zip(&terms).map(|(l, (path, light))| (l - path) / light).collect::<Vec<_>>(),
                &weights,
            )
        };
        let mut values: Vec<f64> = frames.frames.par_iter().map(|frame| fit(&frame.1)).collect();
        let at_edge = values.iter().filter(|&&value| retrieval.is_at_edge(value)).count();
        if at_edge > 0 {
            notes::warn("some frames fit at the edge of the table, which cuts the distribution short; widen the table");
        }
        let (mut sheet, [mean, sd, lo95, hi95]) = (
            Sheet::new(["pixel", "parameter", "value", "mean", "u", "lo95", "hi95", "at_edge"]),
            statistics(&mut values),
        );
        sheet.put(pixel);
        sheet.put(name);
        sheet.push([fit(&self.radiance), mean, sd, lo95, hi95, at_edge as f64]);
        Ok((sheet, vec![distribution::histogram(name, &values, &Summary { mean, sd, lo95, hi95 })]))
    }
}
