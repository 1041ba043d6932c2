//! Spectral responses: GSICS netCDF, and tables in four layouts.

use super::netcdf::{self, File};
use super::table::{Column, Expect, Headerless, Table, positive};
use super::units::Unit;
use super::wavelengths::{AXIS, WAVELENGTH, Wavelengths};
use crate::error::{At, Result, bail, ensure, quoted};
use crate::model::Channel;
use crate::{limits, notes};
use std::collections::{HashMap, HashSet};
use std::path::Path;

const CHANNEL: &[&str] = &["channel", "band", "channel_id", "channel_name", "name"];
const RESPONSE: &[&str] = &["response", "srf", "rsr", "relative_response", "transmission"];
const UNCERTAINTY: &[&str] = &["uncertainty", "unc", "std", "stdev", "stddev", "error"];

/// Each channel's name and samples of wavelength and response.
type Curves = Vec<(String, Vec<(f64, f64)>)>;

impl Channel {
    /// The channels of a response file: GSICS netCDF, or a table.
    pub fn read(path: impl AsRef<Path>) -> Result<Vec<Self>> {
        let path = path.as_ref();
        let (curves, centres_nm) =
            if netcdf::is_netcdf(path) { read_gsics(&File::open(path)?)? } else { (read_table(path)?, None) };
        ensure!(
            !curves.is_empty(),
            "{}: there are no channels; a wavelength and a response column are needed",
            path.display()
        );
        let mut channels = curves
            .iter()
            .map(|(name, samples)| Self::new(name, samples))
            .collect::<Result<Vec<_>>>()
            .at(path.display())?;
        for (channel, centre_nm) in channels.iter_mut().zip(centres_nm.unwrap_or_default()).filter(|pair| pair.1 > 0.0)
        {
            channel.centre_nm = (centre_nm * 1e6).round() / 1e6;
        }
        check_distinct(&channels).at(path.display())?;
        Ok(channels)
    }
}

pub(crate) fn check_distinct(channels: &[Channel]) -> Result<()> {
    let mut seen = HashSet::new();
    match channels.iter().find(|channel| !seen.insert(&channel.name)) {
        Some(channel) => bail!("two channels are named {}", quoted(&channel.name)),
        None => Ok(()),
    }
}

/// The photometer's filters, each named for its band's wavelength.
pub(crate) fn read_filters(path: &Path) -> Result<Vec<Channel>> {
    let mut filters = Channel::read(path)?;
    for filter in &mut filters {
        let Ok(centre_nm) = filter.name.parse() else {
            bail!("{}: the filter {} is not named for its wavelength in nm", path.display(), quoted(&filter.name));
        };
        filter.centre_nm = centre_nm;
    }
    Ok(filters)
}

fn read_gsics(file: &File) -> Result<(Curves, Option<Vec<f64>>)> {
    let (srf, wavelength) = (file.require("srf")?, file.require("wavelength")?);
    let names = file.require("channel_id")?.strings()?;
    let count = names.len();
    limits::CHANNELS.check(count).at(&file.name)?;
    // The standard has (sample, channel), and some files the reverse.
    let (samples, sample_step, channel_step) = match srf.shape[..] {
        [samples, channels] if channels == count => (samples, count, 1),
        [channels, samples] if channels == count => (samples, 1, samples),
        [samples] if count == 1 => (samples, 1, 0),
        _ => bail!("{}: the shape {:?} does not fit the {count} channels of channel_id", srf.place, srf.shape),
    };
    let shared = wavelength.shape == [samples];
    let wavelength = if shared { wavelength } else { wavelength.shaped(&srf.shape)? };
    let (wavelengths_nm, response) = (wavelength.in_unit(Unit::Nanometre, None)?, srf.numbers()?);
    let curve = |channel: usize| {
        let sample = |i: usize| {
            let at = i * sample_step + channel * channel_step;
            (wavelengths_nm[if shared { i } else { at }], response[at])
        };
        // Padding is not always declared as fill.
        (0..samples).map(sample).filter(|&(nm, response)| nm > 0.0 && response > -900.0).collect()
    };
    let centres = file.variable("channel")?.filter(|centres| centres.len() == count && centres.units().is_some());
    let centres_nm = centres.and_then(|centres| centres.in_unit(Unit::Nanometre, None).ok());
    Ok((names.into_iter().enumerate().map(|(channel, name)| (name, curve(channel))).collect(), centres_nm))
}

fn read_table(path: &Path) -> Result<Curves> {
    let keys = [WAVELENGTH, CHANNEL, RESPONSE, &["w", "r"]].concat();
    let mut table = Table::open(path, &Expect { keys: &keys, essential: AXIS, headerless: Headerless::Numbers })?;
    let layout = table.layout.clone();
    ensure!(
        !layout.columns.iter().any(|column| column.mentions(&["fwhm"])),
        "{}: this lists channels' widths, not their responses; give each as --band NAME:CENTRE:FWHM",
        layout.name
    );
    let wavelengths = Wavelengths::find(&layout)?;
    let mut curves: Curves = Vec::new();
    if let Some(channel) = layout.find(CHANNEL)? {
        // A row per sample.
        ensure!(wavelengths.column.index != channel, "{}", layout.lacks("wavelength"));
        let response = layout.find(RESPONSE)?.ok_or_else(|| layout.lacks("response"))?;
        let (response, mut places) = (layout.numbers(response, Unit::Any)?, HashMap::new());
        table.for_each(|row| {
            let place = *places.entry(row.text(channel).to_owned()).or_insert(curves.len());
            if place == curves.len() {
                limits::CHANNELS.check(place + 1).at(row.place())?;
                curves.push((row.text(channel).to_owned(), Vec::new()));
            }
            curves[place].1.push((row.checked(wavelengths.column, positive)?, row.number(response)?));
            Ok(())
        })?;
    } else {
        // A pair of columns `w.<name>`, `r.<name>` per channel, or one wavelength column for all.
        let mut columns = Vec::new();
        for (name, response) in layout.family("r", Unit::Any)? {
            columns.extend(layout.member("w", &name, Unit::Nanometre)?.map(|wavelength| (name, wavelength, response)));
        }
        let paired = !columns.is_empty();
        let is_response = |&(index, column): &(usize, &Column)| {
            let row_numbers = index == 0 && ["column_1", "index", "unnamed_0"].contains(&column.key.as_str());
            let uncertainty = column.key_after("u").is_some_and(|of| !of.is_empty()) || column.mentions(UNCERTAINTY);
            !paired && index != wavelengths.column.index && !row_numbers && !uncertainty
        };
        let responses: Vec<_> = layout.columns.iter().enumerate().filter(is_response).collect();
        for &(index, column) in &responses {
            ensure!(
                !column.mentions(WAVELENGTH)
                    && column.unit.as_ref().is_none_or(|unit| Unit::Nanometre.factor_from(unit).is_err()),
                "{}: {} is a second column of wavelengths; head each channel's pair w.<name> and r.<name>",
                layout.name,
                quoted(&column.name)
            );
            let name = match &column.unit {
                _ if responses.len() == 1
                    && (layout.naming != super::table::Naming::Header || RESPONSE.contains(&column.key.as_str())) =>
                {
                    super::stem(path)
                }
                Some(unit) if Unit::Fraction.factor_from(unit).is_ok() => column.label.clone(),
                _ => column.name.clone(),
            };
            columns.push((name, wavelengths.column, layout.numbers(index, Unit::Any)?));
        }
        limits::CHANNELS.check(columns.len()).at(&layout.name)?;
        curves = columns.iter().map(|column| (column.0.clone(), Vec::new())).collect();
        table.for_each(|row| {
            for ((_, wavelength, response), (_, samples)) in columns.iter().zip(&mut curves) {
                // The shorter pairs are padded with zeros.
                if let Some(response) =
                    row.optional(*response)?.filter(|_| !paired || !row.number(*wavelength).is_ok_and(|nm| nm == 0.0))
                {
                    samples.push((row.checked(*wavelength, positive)?, response));
                }
            }
            Ok(())
        })?;
    }
    let factor = wavelengths
        .factor(&layout, curves.iter().flat_map(|curve| &curve.1).fold(0.0, |most, sample| sample.0.max(most)))?;
    for (name, samples) in &mut curves {
        samples.iter_mut().for_each(|sample| sample.0 *= factor);
        check_samples(samples, &format!("{}, channel {}", layout.name, quoted(name)))?;
    }
    Ok(curves)
}

/// Finds what a slip in a table looks like: a fill value, a mistyped wavelength, two curves in one, or no curve at all.
fn check_samples(samples: &[(f64, f64)], place: &str) -> Result<()> {
    let peak = samples.iter().fold(0.0, |most, sample| sample.1.max(most));
    if let Some((nm, value)) = samples.iter().find(|sample| sample.1 < -0.2 * peak) {
        bail!("{place}: the response is {value} at {nm} nm; leave the cell empty where there is no value");
    }
    let steps = || samples.array_windows().map(|[a, b]| (b.0 - a.0, a.0, b.0));
    let ascending = 2 * steps().filter(|step| step.0 >= 0.0).count() >= steps().count();
    if let Some((_, from_nm, to_nm)) = steps().find(|step| step.0 != 0.0 && (step.0 > 0.0) != ascending) {
        let distinct: HashSet<u64> = samples.iter().map(|sample| sample.0.to_bits()).collect();
        ensure!(
            4 * distinct.len() > 3 * samples.len(),
            "{place}: the wavelengths start again at {to_nm} nm; give each detector's curve a name of its own"
        );
        notes::warn(format!("{place}: {to_nm} nm follows {from_nm} nm; the samples are sorted, but check for a slip"));
    }
    if samples.len() > 3 && samples.is_sorted_by(|a, b| a.1 < b.1) {
        notes::warn(format!("{place}: the response only rises, as a column of wavelengths or row numbers would"));
    }
    Ok(())
}
