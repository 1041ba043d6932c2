//! Values with their uncertainty by the law of propagation.
//!
//! ```text
//! u² = wᵀ C w + u²(interpolation) + u²(reference) + u²(Sun)
//! ```
//!
//! w is an output's weight for each band, and C the covariance of the bands' reflectances.

use super::band_covariance::pair_index;
use super::interpolation::{Bands, Output, Weights};
use super::irradiance::scale;
use super::{Estimate, Quantity};
use crate::curve::dot;

/// Appends each output's reflectance or irradiance. Without a `covariance` it has no uncertainty.
pub(super) fn radiometry(
    outputs: &[Output],
    bands: &Bands,
    quantity: Quantity,
    covariance: Option<&[f64]>,
    estimates: &mut Vec<Estimate>,
) {
    let (x, distance_factor) = (bands.x, bands.geometry.distance_factor());
    for (output, weights) in outputs.iter().zip(&bands.map.outputs) {
        let estimate = match (covariance, weights.value.len()) {
            (None, _) => Estimate::bare(weights.reflectance(x)),
            // With a count that is known, the short sums need no loops.
            (Some(covariance), 1) => with_errors(weights, 1, x, covariance, quantity),
            (Some(covariance), 2) => with_errors(weights, 2, x, covariance, quantity),
            (Some(covariance), 3) => with_errors(weights, 3, x, covariance, quantity),
            (Some(covariance), 4) => with_errors(weights, 4, x, covariance, quantity),
            (Some(covariance), 6) => with_errors(weights, 6, x, covariance, quantity),
            (Some(covariance), count) => with_errors(weights, count, x, covariance, quantity),
        };
        estimates.push(estimate.scaled(scale(output, quantity, distance_factor)));
    }
}

/// `count` is that of the output's bands.
#[inline(always)]
fn with_errors(weights: &Weights, count: usize, x: &[f64], covariance: &[f64], quantity: Quantity) -> Estimate {
    let (value, own_x) = (&weights.value[..count], &x[weights.bands.start..][..count]);
    let variances = [
        quadratic_form(covariance, weights.bands.start, value),
        weights.interpolation_error(x).powi(2),
        weights.reference_variance(own_x),
        if quantity == Quantity::Irradiance { dot(&weights.solar[..count], own_x).powi(2) } else { 0.0 },
    ];
    Estimate::linear(dot(value, own_x), variances)
}

/// wᵀ C w for weights that start at band `first`, with C indexed by [`pair_index`].
#[inline(always)]
pub(super) fn quadratic_form(covariance: &[f64], first: usize, weights: &[f64]) -> f64 {
    let mut sum = 0.0;
    for (l, weight) in weights.iter().enumerate() {
        let row = &covariance[pair_index(first, first + l)..];
        sum += weight * (weight * row[l] + 2.0 * dot(&weights[..l], &row[..l]));
    }
    // Unlike `max`, this keeps a NaN.
    sum.clamp(0.0, f64::INFINITY)
}
