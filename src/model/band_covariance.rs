//! The covariance of ln A between bands, for many observations at a time.
//!
//! Every band's gradient is the same 18 features, scaled. So each of the K (K + 1)/2 covariances is a fixed weighted
//! sum of at most 171 products of two features, and one observation costs half of what J Σ Jᵀ would.

use super::coefficients::Coefficients;
use super::reflectance::{Features, TERMS};

pub(super) const LANES: usize = 16;
/// One number for each of several observations.
pub(super) type Lanes = [f64; LANES];

/// Sums made side by side, which hides the latency of addition.
const TOGETHER: usize = 3;

/// Where the pair of bands `low <= high` is stored.
pub(super) fn pair_index(low: usize, high: usize) -> usize {
    high * (high + 1) / 2 + low
}

pub(super) struct BandCovariance {
    /// The pairs of features that have any weight.
    products: Vec<(usize, usize)>,
    /// For each group of band pairs, each product's weights.
    weights: Vec<Vec<[f64; TOGETHER]>>,
}

impl BandCovariance {
    pub fn new(coefficients: &Coefficients) -> Option<Self> {
        let (covariance, bands) = (coefficients.covariance.as_ref()?, &coefficients.bands);
        let entry = |i, k: usize, j, l: usize| {
            let scale = Features::derivative_scale(&bands[k], i) * Features::derivative_scale(&bands[l], j);
            scale * covariance[(i * bands.len() + k, j * bands.len() + l)]
        };
        let weight = |(i, j), (k, l)| entry(i, k, j, l) + if i == j { 0.0 } else { entry(j, k, i, l) };
        let pairs = |count: usize| (0..count).flat_map(|high| (0..=high).map(move |low| (low, high)));
        let band_pairs: Vec<_> = pairs(bands.len()).collect();
        let products: Vec<_> =
            pairs(TERMS).filter(|&terms| band_pairs.iter().any(|&pair| weight(terms, pair) != 0.0)).collect();
        let weigh = |group: &[(usize, usize)], terms| {
            std::array::from_fn(|i| group.get(i).map_or(0.0, |&pair| weight(terms, pair)))
        };
        let weights =
            band_pairs.chunks(TOGETHER).map(|group| products.iter().map(|&terms| weigh(group, terms)).collect());
        Some(Self { weights: weights.collect(), products })
    }

    /// Fills `out`, indexed by [`pair_index`], for up to [`LANES`] observations.
    pub fn evaluate(&self, features: &[Features], out: &mut Vec<Lanes>) {
        pulp::Arch::new().dispatch(Evaluation { covariance: self, features, out });
    }
}

struct Evaluation<'a> {
    covariance: &'a BandCovariance,
    features: &'a [Features],
    out: &'a mut Vec<Lanes>,
}

impl pulp::WithSimd for Evaluation<'_> {
    type Output = ();

    /// Compiled once per instruction set. Only the vector ones are sure to have fused multiply-add in hardware.
    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let mut by_term = [[0.0; LANES]; TERMS];
        for (lane, features) in self.features.iter().enumerate().take(LANES) {
            for (term, &feature) in by_term.iter_mut().zip(&features.0) {
                term[lane] = feature;
            }
        }
        let mut products = [[0.0; LANES]; TERMS * (TERMS + 1) / 2];
        for (product, &(i, j)) in products.iter_mut().zip(&self.covariance.products) {
            for lane in 0..LANES {
                product[lane] = by_term[i][lane] * by_term[j][lane];
            }
        }
        let fused = S::F64_LANES > 1;
        self.out.clear();
        for group in &self.covariance.weights {
            let mut sums = [[0.0; LANES]; TOGETHER];
            for (product, weights) in products.iter().zip(group) {
                for (sum, weight) in sums.iter_mut().zip(weights) {
                    for lane in 0..LANES {
                        sum[lane] = if fused {
                            weight.mul_add(product[lane], sum[lane])
                        } else {
                            weight * product[lane] + sum[lane]
                        };
                    }
                }
            }
            self.out.extend(sums);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Geometry;
    use crate::uncertainty::Sampler;
    use nalgebra::DMatrix;

    #[test]
    fn every_instruction_set_against_the_full_matrix_product() {
        let mut coefficients = crate::Model::builtin().coefficients;
        let root = DMatrix::from_vec(108, 108, Sampler::new(6).normals(108 * 108));
        let covariance = &root * root.transpose();
        coefficients.covariance = Some(covariance.clone());
        let view = |i: i32| Geometry::unchecked([1.0, 4e5, 3.0, -2.0, f64::from(40 - 9 * i), f64::from(9 * i - 42)]);
        let features: Vec<_> = (0..11).map(|i| Features::new(&view(i), &coefficients.bands[0])).collect();

        let (fast, mut best, mut portable) = (BandCovariance::new(&coefficients).unwrap(), Vec::new(), Vec::new());
        fast.evaluate(&features, &mut best);
        pulp::Arch::Scalar.dispatch(Evaluation { covariance: &fast, features: &features, out: &mut portable });

        for (lane, features) in features.iter().enumerate() {
            let derivative = |k: usize, i: usize| features.gradient(&coefficients.bands[k])[i / 6];
            let jacobian = DMatrix::from_fn(6, 108, |k, i| if i % 6 == k { derivative(k, i) } else { 0.0 });
            let full = &jacobian * &covariance * jacobian.transpose();
            for (k, l) in (0..6).flat_map(|l| (0..=l).map(move |k| (k, l))) {
                assert!(
                    [&best, &portable]
                        .iter()
                        .all(|out| (out[pair_index(k, l)][lane] - full[(k, l)]).abs() < 1e-12 * full[(k, k)])
                );
            }
        }
    }
}
