//! A model from observed reflectances: the checks of the data, the regression, and the covariance by Monte Carlo.

use super::regression::{BandFit, regress};
use crate::compare::Observation;
use crate::error::{At, Result, ensure};
use crate::geometry::{Geometry, Time};
use crate::limits;
use crate::model::Coefficients;
use crate::model::coefficients::{GainError, LINEAR_TERMS, TERMS};
use crate::model::{DISC_SR_OVER_PI, Model};
use crate::uncertainty::{Sampler, chi_squared_95, mean, normal, sample_sd};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

/// About twice the 14 linear terms, so that outliers can show.
const FEWEST_POINTS: usize = 30;
const FEWEST_A_SIDE: usize = 8;
/// The phases must reach in to the first, out to the second, and leave no gap wider than the third.
const PHASE_COVER_DEG: (f64, f64, f64) = (15.0, 60.0, 25.0);
const LEAST_LIBRATION_SPAN_DEG: f64 = 4.0;

#[derive(Debug, Clone)]
pub(crate) struct Point {
    pub time: Option<Time>,
    pub geometry: Geometry,
    pub ln_reflectance: f64,
    /// The relative random uncertainty.
    pub u: Option<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct BandData {
    pub wavelength_nm: f64,
    pub points: Vec<Point>,
}

impl BandData {
    /// A = E / (S Ω/π × the distance terms)
    pub fn observed(observations: &[Observation], channel: &str, wavelength_nm: f64, model: &Model) -> Self {
        let solar = model.band_solar(wavelength_nm).0;
        let point = |Observation { view, distance_factor, measurements, .. }: &Observation| {
            let measured = measurements.iter().find(|measured| measured.channel == channel)?;
            let ln_reflectance = (measured.value / (solar * DISC_SR_OVER_PI * distance_factor)).ln();
            Some(Point {
                time: view.time,
                geometry: view.geometry,
                ln_reflectance,
                u: measured.u.map(|u| u / measured.value),
            })
        };
        Self { wavelength_nm, points: observations.iter().filter_map(point).collect() }
    }
}

pub(crate) struct FittedBand {
    /// The points within the model's range of phase.
    pub data: BandData,
    pub kept: Vec<bool>,
    /// Of ln A, for every point.
    pub residuals: Vec<f64>,
    /// What the given uncertainties were multiplied by to match the scatter; NaN where none were given.
    pub inflation: f64,
    /// Turns errors of the kept points' ln A into errors of the linear terms.
    solver: DMatrix<f64>,
    /// The kept points' relative noise.
    noise: Vec<f64>,
}

pub(crate) struct Fit {
    /// Without covariance or polarisation.
    pub coefficients: Coefficients,
    /// By wavelength.
    pub bands: Vec<FittedBand>,
}

/// Refuses data that cannot fix the terms, and says what they lack.
fn check_cover(geometries: &[Geometry]) -> Result<()> {
    let count = geometries.len();
    ensure!(
        count >= FEWEST_POINTS,
        "too few observations: {count} within 2° to 90° of phase, where {FEWEST_POINTS} are the least"
    );
    let waxing = geometries.iter().filter(|geometry| geometry.phase_deg < 0.0).count();
    ensure!(
        waxing.min(count - waxing) >= FEWEST_A_SIDE,
        "the observations are from one side of the lunation: {waxing} before full Moon and {} after, where each side needs {FEWEST_A_SIDE}",
        count - waxing
    );
    let sorted = |value: fn(&Geometry) -> f64| {
        let mut values: Vec<f64> = geometries.iter().map(value).collect();
        values.sort_by(f64::total_cmp);
        values
    };
    let (phases, (inner, outer, widest)) = (sorted(|geometry| geometry.phase_deg.abs()), PHASE_COVER_DEG);
    let (first, last) = (phases[0], phases[count - 1]);
    ensure!(
        first <= inner && last >= outer,
        "the phases are too narrow: {first:.0}° to {last:.0}°, where {inner}° to {outer}° is the least"
    );
    for [from, to] in phases.array_windows() {
        ensure!(to - from <= widest, "the phases are too narrow: there are none from {from:.0}° to {to:.0}°");
    }
    for side in [-1.0, 1.0] {
        let reach = geometries.iter().map(|geometry| side * geometry.phase_deg).fold(0.0, f64::max);
        let name = if side < 0.0 { "before" } else { "after" };
        ensure!(
            reach >= outer - 15.0,
            "the phases are too narrow on one side of the lunation: {name} full Moon they reach only {reach:.0}°"
        );
    }
    for (name, values) in [("latitude", sorted(|g| g.observer_lat_deg)), ("longitude", sorted(|g| g.observer_lon_deg))]
    {
        let span = values[count - 1] - values[0];
        ensure!(
            span >= LEAST_LIBRATION_SPAN_DEG,
            "the libration in {name} spans only {span:.1}°; observe over more lunations"
        );
    }
    Ok(())
}

/// `start` gives the p from which the search sets out.
pub(crate) fn fit(mut data: Vec<BandData>, start: &Coefficients) -> Result<Fit> {
    data.sort_by(|a, b| a.wavelength_nm.total_cmp(&b.wavelength_nm));
    data.iter_mut().for_each(|band| band.points.retain(|point| point.geometry.in_range()));
    // The bands share p, so they are weighted all alike or not at all.
    let points = || data.iter().flat_map(|band| &band.points);
    let weighted = points().all(|point| point.u.is_some_and(|u| u > 0.0));
    ensure!(
        weighted || points().all(|point| point.u.is_none_or(|u| u == 0.0)),
        "some values have an uncertainty and others have none; give one for all, or for none"
    );
    let check = |band: &BandFit| {
        check_cover(&band.of_kept(|i| band.data.points[i].geometry))
            .at(format_args!("band {}", band.data.wavelength_nm))
    };
    let mut bands = Vec::new();
    for data in &data {
        let weights = data.points.iter().map(|point| point.u.filter(|_| weighted).map_or(1.0, f64::recip)).collect();
        bands.push(BandFit { data, weights, kept: vec![true; data.points.len()], terms: start.bands[0] });
    }
    bands.iter().try_for_each(check)?;
    regress(&mut bands, &start.bands[0])?;
    bands.iter().try_for_each(check).at("without the outliers")?;

    let fitted = |band: &BandFit| {
        let residuals = band.residuals(&band.terms);
        let squares = band.of_kept(|i| (residuals[i] * band.weights[i]).powi(2));
        let (chi_squared, dof) = (squares.iter().sum::<f64>(), squares.len() - LINEAR_TERMS);
        // Where the scatter is more than the given uncertainties explain, or none are given, the scatter counts.
        let scale =
            if weighted && chi_squared <= chi_squared_95(dof) { 1.0 } else { (chi_squared / dof as f64).sqrt() };
        Ok(FittedBand {
            data: band.data.clone(),
            kept: band.kept.clone(),
            residuals,
            inflation: if weighted { scale } else { f64::NAN },
            solver: band.solve(&band.terms[LINEAR_TERMS..], LINEAR_TERMS)?.least_squares.solver,
            noise: band.of_kept(|i| scale / band.weights[i]),
        })
    };
    let coefficients = Coefficients {
        name: "fit".to_owned(),
        wavelengths_nm: data.iter().map(|band| band.wavelength_nm).collect(),
        bands: bands.iter().map(|band| band.terms).collect(),
        covariance: None,
        dolp: None,
        aolp: None,
        filtered: true,
        weak_near_full_moon: false,
    };
    Ok(Fit { coefficients, bands: bands.iter().map(fitted).collect::<Result<_>>()? })
}

impl Fit {
    /// ATBD 3.3.2: refits of the last linear stage with p held, of ρ (1 + random gain)(1 + systematic gain)(1 + noise).
    pub fn covariance(&self, gains: &[GainError], refits: usize, sampler: Sampler) -> Result<DMatrix<f64>> {
        let (count, size) = (self.bands.len(), TERMS * self.bands.len());
        limits::HELD_VALUES.check(refits * size)?;
        // The gains make up nearly all of the result, so their draws are scaled to exactly the variance asked for.
        let draws_of = |source: usize| {
            let draws = sampler.fork(1).fork(source as u64).normals(refits);
            let (centre, sd) = (mean(&draws), sample_sd(&draws));
            draws.into_iter().map(|draw| (draw - centre) / sd).collect::<Vec<f64>>()
        };
        let (random, systematic): (Vec<_>, _) = ((0..count).map(draws_of).collect(), draws_of(count));
        let mut errors = vec![0.0; refits * size];
        errors.par_chunks_mut(size).enumerate().for_each(|(refit, errors)| {
            let rng = &mut sampler.fork(2).stream(refit as u64);
            for (k, (band, gain)) in self.bands.iter().zip(gains).enumerate() {
                // A draw far in the tail of a very noisy point must not reach zero.
                let ln_factor = |error: f64| error.max(-0.99).ln_1p();
                let ln_gain =
                    ln_factor(gain.random * random[k][refit]) + ln_factor(gain.systematic * systematic[refit]);
                let perturbation = DVector::from_iterator(
                    band.noise.len(),
                    band.noise.iter().map(|u| ln_gain + ln_factor(u * normal(rng))),
                );
                (&band.solver * perturbation)
                    .iter()
                    .enumerate()
                    .for_each(|(term, error)| errors[term * count + k] = *error);
            }
        });
        let mut errors = DMatrix::from_vec(size, refits, errors);
        let means = errors.column_mean();
        errors.column_iter_mut().for_each(|mut column| column -= &means);
        Ok(&errors * errors.transpose() / (refits - 1) as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Model, Quantity, Simulator};
    use rand::RngExt;

    /// Nights with the built-in model as their truth, noise of 0.3 %, and gain errors drawn afresh.
    fn campaign(truth: &Coefficients, gains: &[GainError], seed: u64) -> Vec<BandData> {
        let rng = &mut Sampler::new(seed).stream(0);
        let geometries: Vec<Geometry> = (0..150).map(|_| geometry(rng)).collect();
        let systematic = normal(rng);
        let band = |(k, gain): (usize, &GainError)| {
            let gain = (1.0 + gain.random * normal(rng)) * (1.0 + gain.systematic * systematic);
            let point = |geometry: &Geometry| {
                let reflectance = truth.reflectances(geometry)[k] * gain * (1.0 + 0.003 * normal(rng));
                Point { time: None, geometry: *geometry, ln_reflectance: reflectance.ln(), u: Some(0.003) }
            };
            BandData { wavelength_nm: truth.wavelengths_nm[k], points: geometries.iter().map(point).collect() }
        };
        gains.iter().enumerate().map(band).collect()
    }

    fn geometry(rng: &mut crate::uncertainty::Rng) -> Geometry {
        let phase_deg = rng.random_range(2.0..90.0) * if rng.random() { 1.0 } else { -1.0 };
        let (lat, lon) = (rng.random_range(-6.5..6.5), rng.random_range(-7.5..7.5));
        Geometry::unchecked([1.0, 384_400.0, lat, lon, lon - phase_deg, phase_deg])
    }

    /// The share of fitted values within two standard uncertainties of the truth.
    fn coverage(gains: &[GainError], campaigns: u64) -> f64 {
        let model = Model::builtin();
        let covered = |seed: u64| {
            let fit = fit(campaign(&model.coefficients, gains, seed), &model.coefficients).unwrap();
            let covariance = Some(fit.covariance(gains, 300, Sampler::new(seed).fork(1)).unwrap());
            let simulator = Simulator::bands(Model {
                coefficients: Coefficients { covariance, ..fit.coefficients },
                ..model.clone()
            });
            let rng = &mut Sampler::new(seed).stream(1);
            let geometries: Vec<Geometry> = (0..20).map(|_| geometry(rng)).collect();
            let truths = geometries
                .iter()
                .flat_map(|geometry| model.coefficients.reflectances(geometry).into_iter().take(gains.len()));
            let estimates = simulator.evaluate(&geometries, &[Quantity::Reflectance]);
            estimates
                .iter()
                .zip(truths)
                .filter(|(estimate, truth)| (estimate.value - truth).abs() < 2.0 * estimate.u)
                .count()
        };
        (0..campaigns).into_par_iter().map(covered).sum::<usize>() as f64
            / (campaigns as usize * 20 * gains.len()) as f64
    }

    #[test]
    fn the_truth_lies_within_two_uncertainties_95_per_cent_of_the_time() {
        // A campaign's errors are nearly all one draw, so 200 of them fix the share to 1.5 points.
        let share = coverage(&[GainError { random: 0.0039, systematic: 0.0091 }; 2], 200);
        assert!((0.92..0.985).contains(&share), "{share}");
    }

    #[test]
    fn without_gain_errors_the_noise_alone_is_nearly_covered() {
        // p is held in the refits though it was fitted, which costs a few points when nothing else is uncertain.
        let share = coverage(&[GainError { random: 0.0, systematic: 0.0 }; 3], 40);
        assert!((0.88..0.97).contains(&share), "{share}");
    }
}
