//! `lime sensor`

use super::model::load_model;
use super::observer::ObserverArgs;
use super::output::OutputArgs;
use super::sensor_rows::{RETRIEVED, Truth};
use super::tally::Tally;
use super::values;
use crate::error::{At, Result, bail_usage, listed};
use crate::formats;
use crate::formats::sensor::scene;
use crate::formats::units::Unit;
use crate::model::Simulator;
use crate::notes::{self, Progress};
use crate::plot::{Figure, Panel};
use crate::report::{Format, Outputs, Provenance, choice_name, pipeline};
use crate::sensor::{Correction, Effect, Experiment, Scene, Sensor};
use crate::store::{Choice, Store};
use crate::uncertainty::Sampler;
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

fn names<T: std::fmt::Debug>(values: &[T]) -> String {
    listed(values.iter().map(choice_name))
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
        let (sensor, mut provenance) = (formats::sensor::description::read(&self.sensor)?, Provenance::default());
        provenance.file("sensor", &self.sensor);
        let (mut pixels, scene) = (self.pixels(&sensor)?, self.scene(&sensor, store, &mut provenance)?);
        let unit = if scene.atmosphere.is_some() { Unit::Reflectance } else { Unit::Radiance };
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
        let truth = Truth::new(&sensor, &scene);

        let single = retrieval.is_some() && pixels.len() == 1;
        let columns = if retrieval.is_some() { RETRIEVED.map(String::from).to_vec() } else { truth.columns() };
        let mut writer = self.output.writer(if single { Format::Table } else { Format::Csv }, columns, &provenance)?;
        let (mut progress, shown) =
            (Progress::new("pixels", Some(pixels.len() as u64)), pixels.start + pixels.len() / 2);
        if writer.is_terminal() {
            progress.hide();
        }
        let (empty, mut panels, mut saturated) = (writer.chunk(), Vec::new(), 0);
        let one_pixel = |pixel: usize| {
            let (frames, mut cells, drawn) =
                (experiment.run(pixel), empty.clone(), pixel == shown && self.output.plot.is_some());
            let panels = match &retrieval {
                Some((retrieval, name)) => {
                    truth.put_retrieved(&mut cells, pixel, &frames, (retrieval, name), &experiment.gains_dn)?
                }
                None => {
                    truth.put_rows(&mut cells, pixel, &frames);
                    if drawn { truth.panels(&frames) } else { Vec::new() }
                }
            };
            Ok((cells, drawn.then_some(panels), frames.saturated.iter().filter(|&&full| full).count()))
        };
        let write = |(cells, drawn, full): (_, Option<Vec<Panel>>, usize)| {
            panels.extend(drawn.into_iter().flatten());
            saturated += full;
            progress.advance(1);
            writer.write(cells)
        };
        pipeline::in_order(|| Ok(pixels.next()), one_pixel, write)?;
        drop(progress);
        if saturated > 0 {
            notes::warn(format!(
                "{saturated} detector elements saturate; the corrections carry their loss into the other channels too"
            ));
        }
        let (title, mut outputs) =
            (format!("{}, pixel {shown}", sensor.title.as_deref().unwrap_or("Sensor")), Outputs::default());
        outputs.add(writer.finish()?)?;
        self.output.add_plot(|| Ok(Figure::new(title, panels)), &provenance, &mut outputs)?;
        outputs.commit()
    }
}
