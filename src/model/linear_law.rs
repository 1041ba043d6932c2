//! Values with their uncertainty by the law of propagation.
//!
//! ```text
//! u² = wᵀ C w + u²(interpolation) + u²(reference) + u²(Sun)
//! ```
//!
//! w is an output's weight for each band, and C the covariance of the bands' reflectances.

use super::band_covariance::{Lanes, pair_index};
use super::interpolation::{Bands, Output};
use super::irradiance::scale;
use super::{Estimate, Quantity};
use crate::curve::dot;

/// C_kl = cov(ln A_k, ln A_l) A_k A_l, for one of the observations that were evaluated side by side.
#[inline]
pub(super) fn fill_covariance(of_logarithms: &[Lanes], lane: usize, reflectances: &[f64], covariance: &mut Vec<f64>) {
    covariance.clear();
    for (l, a_l) in reflectances.iter().enumerate() {
        let row = &of_logarithms[pair_index(0, l)..=pair_index(l, l)];
        covariance.extend(row.iter().zip(reflectances).map(|(ln, a_k)| ln[lane] * a_k * a_l));
    }
}

/// Appends each output's reflectance or irradiance. Without a `covariance` it has no uncertainty.
pub(super) fn radiometry(
    outputs: &[Output],
    bands: &Bands,
    quantity: Quantity,
    covariance: Option<&[f64]>,
    estimates: &mut Vec<Estimate>,
) {
    let (x, distance_factor) = (bands.x, bands.geometry.distance_factor());
    estimates.extend(outputs.iter().zip(&bands.map.outputs).map(|(output, weights)| {
        let estimate = match covariance {
            None => Estimate::bare(weights.reflectance(x)),
            Some(covariance) => Estimate::linear(
                weights.reflectance(x),
                [
                    quadratic_form(covariance, weights.bands.start, &weights.value),
                    weights.interpolation_error(x).powi(2),
                    weights.reference_variance(x),
                    if quantity == Quantity::Irradiance { weights.solar_error(x).powi(2) } else { 0.0 },
                ],
            ),
        };
        estimate.scaled(scale(output, quantity, distance_factor))
    }));
}

/// wᵀ C w for weights that start at band `first`, with C indexed by [`pair_index`].
#[inline(always)]
pub(super) fn quadratic_form(covariance: &[f64], first: usize, weights: &[f64]) -> f64 {
    let mut sum = 0.0;
    for (l, weight) in weights.iter().enumerate() {
        let row = &covariance[pair_index(first, first + l)..];
        sum += weight * (weight * row[l] + 2.0 * dot(&weights[..l], row));
    }
    // Unlike `max`, this keeps a NaN.
    sum.clamp(0.0, f64::INFINITY)
}
