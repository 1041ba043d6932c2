//! `lime photometer`

use super::fit::wavelength_nm;
use super::observer::PlaceArgs;
use super::output::{OutputArgs, add_netcdf};
use super::values;
use crate::derive::laboratory::{Lamp, temperature_response};
use crate::derive::polarisation::{INVERSION_DEG, dolp};
use crate::derive::{Band, REFERENCE_TEMPERATURE_C, reference};
use crate::error::{At, Result, bail, bail_usage, error, listed, quoted};
use crate::formats::spectra::{SPECTRUM, Spectra, write_reference};
use crate::formats::table::Table;
use crate::formats::units::Unit;
use crate::formats::{instrument, laboratory, signals};
use crate::model::Channel;
use crate::model::spectra::grid_nm;
use crate::notes;
use crate::plot::{Axis, Figure, INK, ImageFile, Mark, Panel};
use crate::report::{Cells, Format, Outputs, Provenance, Sheet};
use crate::store::{Choice, Store};
use crate::uncertainty::{mean, sample_sd};
use std::path::{Path, PathBuf};

/// A photometer's calibration, temperature response, linearity, polarisation and reference spectrum
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  lime photometer temperature chamber.csv\n  lime photometer calibrate readings.csv --lamp lamp.csv"
)]
pub(super) struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Calibrate(Calibrate),
    /// c1 and c2 with their covariance, from a thermal chamber
    #[command(after_help = "Examples:\n  lime photometer temperature chamber.csv --plot chamber.png")]
    Temperature {
        /// A table of temperature_c and `signal_<band>`
        readings: PathBuf,
        #[command(flatten)]
        output: OutputArgs,
    },
    /// The linearity factor by signal level, from a double aperture
    #[command(after_help = "Examples:\n  lime photometer linearity apertures.csv --plot linearity.png")]
    Linearity {
        /// A table of signal_a, signal_b and signal_ab; optionally dark, band, and a level that marks repeats
        readings: PathBuf,
        #[command(flatten)]
        output: OutputArgs,
    },
    Polarisation(Polarisation),
    Reference(Reference),
}

impl Args {
    pub fn run(self, store: &Store) -> Result<()> {
        match self.command {
            Command::Calibrate(args) => args.run(store),
            Command::Temperature { readings, output } => temperature(&readings, &output),
            Command::Linearity { readings, output } => linearity(&readings, &output),
            Command::Polarisation(args) => args.run(store),
            Command::Reference(args) => args.run(store),
        }
    }
}

fn from_files<'a>(files: impl IntoIterator<Item = (&'a str, Option<&'a Path>)>) -> Provenance {
    let mut provenance = Provenance::default();
    files
        .into_iter()
        .filter_map(|(role, path)| Some((role, path?)))
        .for_each(|(role, path)| provenance.file(role, path));
    provenance
}

fn described<'a>(instrument: &'a [Band], name: &str) -> Option<&'a Band> {
    instrument.iter().find(|band| band.name.eq_ignore_ascii_case(name))
}

/// Items that share a key, in the order in which the keys first come.
fn grouped<T, K: std::hash::Hash + Eq>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(usize, &T) -> K,
) -> Vec<Vec<T>> {
    let (mut places, mut groups) = (std::collections::HashMap::new(), Vec::<Vec<T>>::new());
    for (index, item) in items.into_iter().enumerate() {
        let place = *places.entry(key(index, &item)).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(item);
    }
    groups
}

/// The mean, and its uncertainty from the scatter.
fn mean_and_u(values: &[f64]) -> [f64; 2] {
    [mean(values), sample_sd(values) / (values.len() as f64).sqrt()]
}

/// Each band's calibration in W m⁻² nm⁻¹ per count, from readings of a lamp
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  lime photometer calibrate readings.csv --lamp lamp.csv --instrument photometer.toml"
)]
struct Calibrate {
    /// A table of band and signal; optionally dark, gain (a ratio, or MOON, AUR or SUN), temperature_c and distance_mm
    readings: PathBuf,
    /// The lamp's spectral irradiance
    #[arg(long, value_name = "FILE")]
    lamp: PathBuf,
    /// The distance at which that irradiance holds
    #[arg(long, value_name = "MM", default_value = "500", value_parser = values::positive)]
    lamp_distance_mm: f64,
    /// The filter curves, as a response file [default: those of LIME's photometer]
    #[arg(long, value_name = "FILE")]
    filters: Option<PathBuf>,
    /// The bands' temperature coefficients
    #[arg(long, value_name = "FILE")]
    instrument: Option<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
}

impl Calibrate {
    fn run(self, store: &Store) -> Result<()> {
        let (filters, instrument) = (self.filters.as_deref(), self.instrument.as_deref());
        let provenance = from_files([
            ("readings", Some(&*self.readings)),
            ("lamp", Some(&*self.lamp)),
            ("filters", filters),
            ("instrument", instrument),
        ]);
        let (filters, instrument) = (
            filters.map(Channel::read).transpose()?,
            instrument.map(instrument::read).transpose()?.unwrap_or_default(),
        );
        let Spectra { wavelengths_nm, mut columns } =
            Spectra::read_one(Table::open(&self.lamp, &SPECTRUM)?, "irradiance", Unit::Irradiance)?;
        let lamp = Lamp { wavelengths_nm, irradiance: columns.swap_remove(0), distance_m: self.lamp_distance_mm / 1e3 };
        let model = store.model(&Choice::default(), false, &mut Provenance::default())?;
        let bands = grouped(laboratory::read_lamp_readings(&self.readings)?, |_, reading| reading.band.clone());
        let mut sheet = Sheet::new(["band", "n", "lamp_irradiance", "calibration", "u_calibration"]);
        let mut panel = Panel::new(
            Axis::Names(bands.iter().map(|readings| readings[0].band.clone()).collect()),
            "Reading / mean − 1 (%)",
        );
        for (series, readings) in bands.iter().enumerate() {
            let (name, place) = (&readings[0].band, &readings[0].place);
            let filter = match &filters {
                Some(filters) => {
                    filters.iter().find(|filter| filter.name().eq_ignore_ascii_case(name)).cloned().ok_or_else(
                        || {
                            error!(
                                "{place}: --filters has no band {}; it has {}",
                                quoted(name),
                                listed(filters.iter().map(Channel::name))
                            )
                        },
                    )?
                }
                None => {
                    model.filter(wavelength_nm(name, &instrument).and_then(crate::formats::table::positive).at(place)?)
                }
            };
            let (irradiance, band) = (lamp.under(&filter).at(self.lamp.display())?, described(&instrument, name));
            if band.is_none() && readings[0].temperature_c.is_some() {
                notes::warn(format!(
                    "band {name} is not corrected for temperature; --instrument gives its coefficients"
                ));
            }
            let each = readings
                .iter()
                .map(|reading| lamp.calibration(irradiance, reading, band).at(&reading.place))
                .collect::<Result<Vec<_>>>()?;
            let [calibration, u] = mean_and_u(&each);
            sheet.put(name.as_str());
            sheet.push([each.len() as f64, irradiance, calibration, u]);
            panel.add(
                "",
                series,
                Mark::Points(each.iter().map(|one| [series as f64, 100.0 * (one / calibration - 1.0), 0.0]).collect()),
            );
        }
        notes::note("u_calibration is the readings' scatter alone; `lime budget` adds the lamp and the set-up");
        self.output.finish(&sheet, Format::Table, &provenance, || {
            Ok(Figure::new("Calibration from each reading", vec![panel]))
        })
    }
}

fn temperature(readings: &Path, output: &OutputArgs) -> Result<()> {
    let mut sheet =
        Sheet::new(["band", "n", "signal_25c", "c1", "u_c1", "c2", "u_c2", "covariance_c1_c2", "residual_sd_pct"]);
    let mut panel = Panel::new("Temperature (°C)", "Signal / signal at 25 °C");
    for (series, (band, points)) in laboratory::read_chamber(readings)?.into_iter().enumerate() {
        let fit = temperature_response(&points).at(format_args!("{}, band {band}", readings.display()))?;
        let ([c1, c2], covariance) = (fit.coefficients, fit.covariance);
        sheet.put(band.as_str());
        sheet.push([
            points.len() as f64,
            fit.signal_at_25,
            c1,
            covariance.m11.sqrt(),
            c2,
            covariance.m22.sqrt(),
            covariance.m12,
            100.0 * fit.scatter,
        ]);
        let [coldest, warmest] =
            [f64::min, f64::max].map(|pick| points.iter().map(|point| point.0).fold(f64::NAN, pick));
        let above =
            (0..=50).map(|step| coldest + (warmest - coldest) * f64::from(step) / 50.0 - REFERENCE_TEMPERATURE_C);
        panel.add(
            band,
            series,
            Mark::Points(points.iter().map(|point| [point.0, point.1 / fit.signal_at_25, 0.0]).collect()),
        );
        panel.add(
            "",
            series,
            Mark::Line(above.map(|t| [t + REFERENCE_TEMPERATURE_C, 1.0 + c1 * t + c2 * t * t]).collect()),
        );
    }
    output.finish(&sheet, Format::Table, &from_files([("readings", Some(readings))]), || {
        Ok(Figure::new("Temperature response", vec![panel]))
    })
}

fn linearity(readings: &Path, output: &OutputArgs) -> Result<()> {
    let mut sheet = Sheet::new(["band", "n", "signal", "linearity", "u_linearity"]);
    let mut panel = Panel::new("log₁₀ of the signal in counts", "Linearity factor − 1 (%)");
    panel.add("", INK, Mark::Level(0.0));
    for (series, readings) in
        grouped(laboratory::read_apertures(readings)?, |_, reading| reading.band.clone()).iter().enumerate()
    {
        let mut levels = Vec::new();
        for repeats in grouped(readings, |index, reading| reading.level.clone().ok_or(index)) {
            let (signals, factors): (Vec<f64>, Vec<f64>) =
                repeats.iter().map(|reading| (reading.together, reading.linearity())).unzip();
            let [factor, u] = mean_and_u(&factors);
            levels.push([factors.len() as f64, mean(&signals), factor, u]);
        }
        levels.sort_by(|a, b| a[1].total_cmp(&b[1]));
        for level in &levels {
            sheet.put(readings[0].band.as_str());
            sheet.push(*level);
        }
        let points = levels.iter().map(|&[_, signal, factor, u]| [signal.log10(), 100.0 * (factor - 1.0), 200.0 * u]);
        panel.add(&readings[0].band, series, Mark::Points(points.collect()));
    }
    output.finish(&sheet, Format::Table, &from_files([("readings", Some(readings))]), || {
        Ok(Figure::new("Linearity, with k = 2", vec![panel]))
    })
}

/// The degree of linear polarisation from three polarisers, as `lime fit --polarisation` reads it
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  lime photometer polarisation polarisers.csv --lat 28.309 --lon -16.499 --r12 1.01 --r13 0.99 --eta 1.002 -o dolp.csv"
)]
struct Polarisation {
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
    fn run(self, store: &Store) -> Result<()> {
        let mut provenance =
            from_files([("readings", Some(&*self.readings)), ("instrument", self.instrument.as_deref())]);
        let instrument = self.instrument.as_deref().map(instrument::read).transpose()?;
        let given = [self.r12, self.r13, self.eta];
        if instrument.is_none() && given.contains(&None) {
            notes::warn("--r12, --r13 and --eta are 1 where not given, as for ideal polarisers");
        }
        let calibration =
            |band: &str| match instrument.as_ref().map(|instrument| described(instrument, band)?.polarisers) {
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
            values.iter_mut().filter(|_| phase_deg.abs() < INVERSION_DEG).for_each(|value| *value = -*value);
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

/// A reference spectrum by phase from measured lunar spectra, as `--reference` reads it
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  lime photometer reference spectra.csv -o mine.nc --plot bins.png")]
struct Reference {
    /// A table of wavelength_nm and reflectance, with phase_deg or with a time and a place
    spectra: PathBuf,
    /// The file to write, in netCDF
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The spectrum that fills the masked ranges [default: the first installed of asd, apollo, builtin]
    #[arg(long, value_name = "NAME|FILE")]
    reference: Option<String>,
    /// The format of the report [default: table]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Draw each bin's spectrum
    #[arg(long, value_name = "FILE")]
    plot: Option<ImageFile>,
    #[command(flatten)]
    place: PlaceArgs,
}

impl Reference {
    fn run(self, store: &Store) -> Result<()> {
        if OutputArgs::to(&self.output).netcdf()?.is_none() {
            bail_usage!("-o: a reference by phase is netCDF, so its name must end in .nc");
        }
        let (mut provenance, mut outputs) = (from_files([("spectra", Some(&*self.spectra))]), Outputs::default());
        let (current, origin) = store.reference(self.reference.as_deref(), false)?;
        provenance.data("reference", &current.name, origin);
        let spectra = signals::read_spectra(&self.spectra, &self.place.supplied(store, &mut provenance)?)?;
        let (reference, bins) = reference::build(&spectra, &current)?;
        if reference.errors.is_none() {
            notes::warn("no bin of 10° holds two spectra, so the reference has no uncertainty");
        }
        let mut file = write_reference(&reference);
        file.attribute("lime_provenance", provenance.json()?.to_string().as_str());
        add_netcdf(&mut outputs, &self.output, &file)?;
        let (mut sheet, mut panel) = (Sheet::new(["phase_deg", "n"]), Panel::new("Wavelength (nm)", "Reflectance"));
        for (series, bin) in bins.iter().enumerate() {
            sheet.push([bin.phase_deg, bin.count as f64]);
            panel.add(
                format!("{:.0}°", bin.phase_deg),
                series,
                Mark::Line(grid_nm().zip(&bin.reflectance).map(|(nm, &value)| [nm, value]).collect()),
            );
        }
        let report = OutputArgs { output: None, format: self.format, plot: self.plot };
        report.add_plot(
            || Ok(Figure::new("Mean spectrum in each 10° of phase", vec![panel])),
            &provenance,
            &mut outputs,
        )?;
        outputs.commit()?;
        report.add_sheet(&sheet, Format::Table, &provenance, &mut Outputs::default())
    }
}
