//! Errors that several results share: the uncertainty of a weighted sum, and the correlation between outputs.

use super::reflectance::Features;
use super::spectra::Stretch;
use super::{Quantity, Simulator, irradiance, known};
use crate::error::{Result, bail};
use crate::geometry::Geometry;
use crate::uncertainty::correlation_matrix;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

/// How a weighted sum of results moves with each of the model's errors.
struct Sensitivity {
    coefficients: DVector<f64>,
    interpolation: f64,
    reference: Vec<Stretch>,
    solar: f64,
}

impl Simulator {
    fn covariance(&self, quantity: Quantity, phase_deg: f64) -> Option<&DMatrix<f64>> {
        match self.model().coefficients.polynomials_of(quantity, phase_deg) {
            _ if !self.has_uncertainty(quantity) => None,
            Some(polynomials) => polynomials.covariance.as_ref(),
            None => self.model().coefficients.covariance.as_ref(),
        }
    }

    /// Of Σ weight × result, for one output over several geometries. `size` is that of the coefficients' covariance.
    fn sensitivity(&self, index: usize, quantity: Quantity, terms: &[(Geometry, f64)], size: usize) -> Sensitivity {
        let (output, bands) = (&self.outputs()[index], &self.model().coefficients.bands);
        let mut sum =
            Sensitivity { coefficients: DVector::zeros(size), interpolation: 0.0, reference: Vec::new(), solar: 0.0 };
        let (mut reflectances, mut x, mut shares) = (Vec::new(), Vec::new(), Vec::new());
        // The reference's part is linear in x, so x is summed first, map by map.
        let mut sums_of_x: Vec<(&crate::model::interpolation::Map, Vec<f64>)> = Vec::new();
        for (geometry, weight) in terms {
            let features = Features::new(geometry, &bands[0]);
            let map = self.to_bands(geometry, &features, &mut reflectances, &mut x);
            let weights = &map.outputs[index];
            if let Some(polynomials) = self.model().coefficients.polynomials_of(quantity, geometry.phase_deg) {
                weights.polarisation_shares(&x, &mut shares);
                for (k, share) in weights.polarisation_bands.clone().zip(&shares) {
                    for (term, power) in polynomials.powers(geometry.phase_deg).into_iter().enumerate() {
                        sum.coefficients[k * polynomials.terms + term] += weight * share * power;
                    }
                }
                continue;
            }
            let scale = weight * irradiance::scale(output, quantity, geometry.distance_factor());
            for (k, band_weight) in weights.bands.clone().zip(&weights.value) {
                for (term, slope) in features.gradient(&bands[k]).into_iter().enumerate() {
                    sum.coefficients[term * bands.len() + k] += scale * band_weight * reflectances[k] * slope;
                }
            }
            sum.interpolation += scale * weights.interpolation_error(&x);
            if quantity == Quantity::Irradiance {
                sum.solar += scale * weights.solar_error(&x);
            }
            match sums_of_x.iter_mut().find(|(seen, _)| std::ptr::eq(*seen, map)) {
                Some((_, sums)) => sums.iter_mut().zip(&x).for_each(|(sum, x)| *sum += scale * x),
                None => sums_of_x.push((map, x.iter().map(|x| scale * x).collect())),
            }
        }
        for (map, x) in sums_of_x {
            for k in map.outputs[index].bands.clone() {
                let gradient = self.maps.reference_gradient(map, output, &map.outputs[index], k);
                sum.reference.extend(gradient.iter().map(|stretch| stretch.times(|_| x[k])));
            }
        }
        sum
    }

    /// The standard uncertainty of Σ weight × result in one output, with the errors that the observations share.
    pub(crate) fn uncertainty_of_sum(
        &self,
        index: usize,
        quantity: Quantity,
        terms: &[(Geometry, f64)],
    ) -> Option<f64> {
        let covariance = self.covariance(quantity, 0.0)?;
        let sum = self.sensitivity(index, quantity, terms, covariance.nrows());
        let merged = Stretch::merged(&sum.reference);
        let reference = self.model().reference.errors.as_ref().map_or(0.0, |(_, r)| r.between(&merged, &merged));
        let coefficients = sum.coefficients.dot(&(covariance * &sum.coefficients));
        known(coefficients + sum.interpolation.powi(2) + reference + sum.solar.powi(2))
            .map(|variance| variance.max(0.0).sqrt())
    }

    /// The error correlation between the outputs of one observation, by the linear law.
    pub(crate) fn correlation(&self, geometry: &Geometry, quantity: Quantity) -> Result<DMatrix<f64>> {
        let Some(covariance) = self.covariance(quantity, geometry.phase_deg) else {
            bail!("{} has no uncertainty here, so it has no error correlation", quantity.name());
        };
        let count = self.outputs().len();
        let each: Vec<_> =
            (0..count).map(|i| self.sensitivity(i, quantity, &[(*geometry, 1.0)], covariance.nrows())).collect();
        let jacobian = DMatrix::from_fn(covariance.nrows(), count, |term, i| each[i].coefficients[term]);
        let mut total = jacobian.transpose() * (covariance * &jacobian);
        let reference = self.model().reference.errors.as_ref();
        total.as_mut_slice().par_chunks_mut(count).zip(&each).enumerate().for_each(|(j, (column, b))| {
            for (cell, a) in column.iter_mut().zip(&each).take(j + 1) {
                *cell += a.interpolation * b.interpolation
                    + a.solar * b.solar
                    + reference.map_or(0.0, |(_, r)| r.between(&a.reference, &b.reference));
            }
        });
        total.fill_lower_triangle_with_upper_triangle();
        // An output that has no uncertainty has no correlation either.
        Ok(correlation_matrix(&total)
            .1
            .map_with_location(|i, j, r| if (total[(i, i)] + total[(j, j)]).is_nan() { f64::NAN } else { r }))
    }
}
