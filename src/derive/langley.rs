//! The Langley method: ln V against air mass, extrapolated to the top of the atmosphere.

use super::Band;
use super::fit::{self, BandData, Point};
use crate::curve::interpolate;
use crate::error::{At, Result};
use crate::geometry::{Geometry, Observer, Time, View};
use crate::model::Coefficients;
use crate::uncertainty::{Line, chi_squared_95};
use std::ops::RangeInclusive;

const LONGEST_GAP_S: f64 = 1800.0;
const AIR_MASSES: RangeInclusive<f64> = 2.0..=5.0;
const FEWEST_POINTS: usize = 8;
const LEAST_SPAN: f64 = 1.5;
/// A line is rejected where it needed this much inflation and still leaves the irradiance this uncertain.
const CLOUDY: (f64, f64) = (3.0, 0.02);

pub(crate) struct Reading {
    pub time: Time,
    /// Latitude, longitude and altitude in metres.
    pub site: [f64; 3],
    pub view: View,
    /// Where the table gives it.
    pub air_mass: Option<f64>,
    /// For each band, the count at 25 °C and its relative uncertainty.
    pub signals: Vec<Option<(f64, f64)>>,
}

/// Kasten and Young's air mass at the apparent zenith angle; infinite below the horizon.
pub(crate) fn air_mass(true_zenith_deg: f64, alt_m: f64) -> f64 {
    let elevation_deg = 90.0 - true_zenith_deg;
    if elevation_deg < 0.0 {
        return f64::INFINITY;
    }
    // R = 1.02′ / tan(h + 10.3/(h + 5.11)), thinned with the air
    let refraction_deg =
        1.02 / 60.0 / (elevation_deg + 10.3 / (elevation_deg + 5.11)).to_radians().tan() * (-alt_m / 8434.0).exp();
    let zenith_deg = true_zenith_deg - refraction_deg;
    // m = 1 / (cos z + 0.50572 (96.07995 − z)^−1.6364)
    (zenith_deg.to_radians().cos() + 0.50572 * (96.07995 - zenith_deg).powf(-1.6364)).recip()
}

/// One moonrise or moonset.
pub(crate) struct Run<'a> {
    /// The readings' mean time, and the geometry then.
    pub time: Time,
    pub geometry: Geometry,
    pub site: [f64; 3],
    /// Each with its air mass.
    pub readings: Vec<(f64, &'a Reading)>,
}

fn long_enough(air_masses: impl Iterator<Item = f64> + Clone) -> bool {
    let span = air_masses.clone().fold(f64::MIN, f64::max) - air_masses.clone().fold(f64::MAX, f64::min);
    air_masses.count() >= FEWEST_POINTS && span >= LEAST_SPAN
}

/// Splits at gaps and at culmination. Gives the usable runs, and the number that were too short.
pub(crate) fn split(readings: &[Reading]) -> Result<(Vec<Run<'_>>, usize)> {
    let geometry_at = |time, [lat, lon, alt_m]: [f64; 3]| {
        crate::geometry::Ephemeris::default().view(time, &Observer::ground(lat, lon, alt_m)?)
    };
    let mut sorted = Vec::new();
    for reading in readings {
        // A second ahead on the built-in ephemeris tells a rising Moon from a setting one.
        let [now, later] =
            [0, 1_000_000_000].map(|ns| geometry_at(Time::from_unix_ns(reading.time.unix_ns() + ns), reading.site));
        sorted.push((reading, later?.zenith_deg < now?.zenith_deg));
    }
    sorted.sort_by_key(|(reading, _)| (reading.site.map(f64::to_bits), reading.time));
    let together = |(a, rising): &(&Reading, bool), (b, still): &(&Reading, bool)| {
        a.site == b.site && rising == still && b.time.unix_s() - a.time.unix_s() <= LONGEST_GAP_S
    };
    let (mut runs, mut short) = (Vec::new(), 0);
    for group in sorted.chunk_by(together) {
        let with_air_mass =
            group.iter().map(|&(r, _)| (r.air_mass.unwrap_or_else(|| air_mass(r.view.zenith_deg, r.site[2])), r));
        let readings: Vec<(f64, &Reading)> = with_air_mass.filter(|reading| AIR_MASSES.contains(&reading.0)).collect();
        if long_enough(readings.iter().map(|reading| reading.0)) {
            let mean_ns =
                readings.iter().map(|reading| reading.1.time.unix_ns()).sum::<i128>() / readings.len() as i128;
            let (time, site) = (Time::from_unix_ns(mean_ns / 1_000_000_000 * 1_000_000_000), readings[0].1.site);
            runs.push(Run { time, geometry: geometry_at(time, site)?.geometry, site, readings });
        } else {
            short += usize::from(!readings.is_empty());
        }
    }
    runs.sort_by_key(|run| run.time);
    Ok((runs, short))
}

/// One band's line in one run.
pub(crate) struct Extrapolation {
    /// At the top of the atmosphere, with its random uncertainty.
    pub irradiance: f64,
    pub u_irradiance: f64,
    /// With the uncertainties as given.
    pub line: Line,
    /// What the points' uncertainties were multiplied by for χ² to pass.
    pub inflation: f64,
    /// Air mass, ln V and its uncertainty as given.
    pub points: Vec<(f64, f64, f64)>,
    /// Why it must not be used.
    pub rejection: Option<String>,
}

impl Run<'_> {
    /// None where the band has too few readings. Without a `model`, only the distances are corrected for.
    pub fn extrapolate(&self, index: usize, band: &Band, model: Option<&Coefficients>) -> Option<Extrapolation> {
        let brightness = |geometry: &Geometry| {
            let reflectance = |model: &Coefficients| {
                interpolate(&model.wavelengths_nm, &model.reflectances(geometry), band.wavelength_nm)
            };
            geometry.distance_factor() * model.map_or(1.0, reflectance)
        };
        let at_mean_time = brightness(&self.geometry);
        let point = |&(air_mass, reading): &(f64, &Reading)| {
            let (counts, u_relative) = reading.signals[index]?;
            Some((air_mass, (counts * at_mean_time / brightness(&reading.view.geometry)).ln(), u_relative))
        };
        let points: Vec<_> = self.readings.iter().filter_map(point).collect();
        let line = Line::fit(&points).filter(|_| long_enough(points.iter().map(|point| point.0)))?;
        let inflation = (line.chi_squared / chi_squared_95(points.len() - 2)).sqrt().max(1.0);
        let (irradiance, u_relative) = (band.calibration? * line.intercept.exp(), line.u_intercept * inflation);
        let rejection = if inflation > CLOUDY.0 && u_relative > CLOUDY.1 {
            Some(format!("the points scatter {inflation:.0} times more than their uncertainty allows, as under cloud"))
        } else {
            (line.slope > 3.0 * line.u_slope * inflation)
                .then(|| "the signal rises with air mass, as under changing cloud".to_owned())
        };
        Some(Extrapolation { irradiance, u_irradiance: irradiance * u_relative, line, inflation, points, rejection })
    }
}

/// A model from the runs alone: starts from none, and alternates Langley and fit three times.
pub(crate) fn bootstrap(runs: &[Run], bands: &[Band], start: &Coefficients) -> Result<Coefficients> {
    let mut model = None;
    for _ in 0..3 {
        let data = |(index, band): (usize, &Band)| {
            let point = |run: &Run| {
                let found = run.extrapolate(index, band, model.as_ref()).filter(|found| found.rejection.is_none())?;
                // Only ratios are used, so the solar irradiance need not be divided out.
                let ln_reflectance = (found.irradiance / run.geometry.distance_factor()).ln();
                Some(Point {
                    time: Some(run.time),
                    geometry: run.geometry,
                    ln_reflectance,
                    u: Some(found.u_irradiance / found.irradiance),
                })
            };
            BandData { wavelength_nm: band.wavelength_nm, points: runs.iter().filter_map(point).collect() }
        };
        model = Some(fit::fit(bands.iter().enumerate().map(data).collect(), start).at("--bootstrap")?.coefficients);
    }
    Ok(model.unwrap_or_else(|| start.clone()))
}

#[cfg(test)]
mod tests {
    #[test]
    fn air_mass_against_kasten_and_youngs_table() {
        // Table II of Kasten and Young 1989, by apparent elevation; far above the air there is no refraction.
        for (elevation_deg, expected) in [(90.0, 1.0), (30.0, 1.9939), (10.0, 5.5841)] {
            assert!((super::air_mass(90.0 - elevation_deg, 1e6) / expected - 1.0).abs() < 5e-4);
        }
        // At sea level refraction lifts the Moon 5.4′ at 10°.
        assert!((super::air_mass(80.0, 0.0) - super::air_mass(80.0 - 5.4 / 60.0, 1e6)).abs() < 1e-3);
    }
}
