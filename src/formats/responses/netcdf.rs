//! Responses in netCDF.

use super::{Responses, Samples};
use crate::error::{At, Result, bail};
use crate::formats::netcdf::File;
use crate::formats::units::Unit;
use crate::formats::wavelengths::AxisUnit;
use crate::limits;
use crate::model::Channel;

pub(super) fn read(file: &File) -> Result<Responses> {
    let (curves, centres_nm) = read_gsics(file)?;
    let mut channels: Vec<Channel> =
        curves.iter().map(|(name, samples)| Channel::new(name, samples)).collect::<Result<_>>().at(&file.name)?;
    for (channel, centre_nm) in channels.iter_mut().zip(centres_nm.unwrap_or_default()).filter(|pair| pair.1 > 0.0) {
        channel.centre_nm = (centre_nm * 1e6).round() / 1e6;
    }
    let unit = AxisUnit::Length(file.require("wavelength")?.factor(Unit::Nanometre, None)?);
    Ok(Responses::new(channels, "GSICS netCDF", vec![unit]))
}

type Curves = Vec<(String, Samples)>;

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
