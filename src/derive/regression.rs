//! The staged regression of ATBD 2.5, then variable projection for the shared p.

use super::fit::BandData;
use crate::error::{Result, error};
use crate::model::coefficients::{Features, LINEAR_TERMS, POLYNOMIAL_TERMS, TERMS, Terms};
use crate::uncertainty::{LeastSquares, levenberg_marquardt, mean, population_sd};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

/// The data hardly fix p1 to p4. These bounds keep the two exponentials apart and the ripple slow.
const P_BOUNDS: [(f64, f64); 4] = [(0.5, 6.0), (8.0, 60.0), (-20.0, 40.0), (5.0, 20.0)];
const MOST_ROUNDS: usize = 20;

/// One band's regression as it stands.
pub(super) struct BandFit<'a> {
    pub data: &'a BandData,
    /// 1/u, or 1 where no uncertainties are given.
    pub weights: Vec<f64>,
    pub kept: Vec<bool>,
    pub terms: Terms,
}

fn with_p(terms: &Terms, p: &[f64]) -> Terms {
    std::array::from_fn(|term| term.checked_sub(LINEAR_TERMS).map_or(terms[term], |index| p[index]))
}

/// The first `count` terms solved for, with the others' linear coefficients at zero.
pub(super) struct Solution {
    pub least_squares: LeastSquares,
    pub terms: Terms,
    /// Of every point, kept or not.
    pub features: Vec<Features>,
}

impl Solution {
    /// The variance of the fitted value at each point, for points whose uncertainty is 1/weight.
    fn variances(&self, band: &BandFit) -> Vec<f64> {
        let covariance = self.least_squares.covariance(&band.of_kept(|i| band.weights[i].recip()));
        let design = DMatrix::from_fn(self.features.len(), covariance.nrows(), |i, term| self.features[i].0[term]);
        (&design * covariance).component_mul(&design).column_sum().data.into()
    }
}

impl BandFit<'_> {
    pub fn of_kept<T>(&self, value: impl Fn(usize) -> T) -> Vec<T> {
        (0..self.kept.len()).filter(|&i| self.kept[i]).map(value).collect()
    }

    pub fn solve(&self, p: &[f64], count: usize) -> Result<Solution> {
        let mut terms = with_p(&[0.0; TERMS], p);
        let features: Vec<Features> =
            self.data.points.iter().map(|point| Features::new(&point.geometry, &terms)).collect();
        let rows = self.of_kept(|i| &features[i]);
        let design = DMatrix::from_fn(rows.len(), count, |row, term| rows[row].0[term]);
        let least_squares = LeastSquares::new(design, &self.of_kept(|i| self.weights[i])).ok_or_else(|| {
            error!(
                "band {}: the observations are too alike in phase and libration to fix the terms",
                self.data.wavelength_nm
            )
        })?;
        terms[..count]
            .copy_from_slice(least_squares.solve(&self.of_kept(|i| self.data.points[i].ln_reflectance)).as_slice());
        Ok(Solution { least_squares, terms, features })
    }

    /// Of ln A, for every point.
    pub fn residuals(&self, terms: &Terms) -> Vec<f64> {
        self.data
            .points
            .iter()
            .map(|point| point.ln_reflectance - Features::new(&point.geometry, terms).ln_reflectance(terms))
            .collect()
    }

    /// The 3σ filter, and whether it changed anything. Every point is judged afresh, so one that an early, crude stage
    /// dropped can return. With `variances`, a residual is set against what the fit can know at that point.
    fn filter(&mut self, variances: Option<Vec<f64>>) -> bool {
        let mut scaled = self.residuals(&self.terms);
        for (i, residual) in scaled.iter_mut().enumerate() {
            let leverage = variances.as_ref().map_or(0.0, |variances| variances[i] * self.weights[i].powi(2));
            *residual *=
                self.weights[i] / if self.kept[i] { (1.0 - leverage).max(1e-6) } else { 1.0 + leverage }.sqrt();
        }
        let kept = self.of_kept(|i| scaled[i]);
        // Data without noise leave residuals of rounding alone, and those are no outliers.
        let (centre, bound) = (mean(&kept), (3.0 * population_sd(&kept)).max(1e-7 * mean(&self.weights)));
        let kept: Vec<bool> = scaled.iter().map(|residual| (residual - centre).abs() <= bound).collect();
        std::mem::replace(&mut self.kept, kept) != self.kept
    }

    fn refit_and_filter(&mut self, p: &[f64], count: usize) -> Result<bool> {
        let solution = self.solve(p, count)?;
        self.terms = solution.terms;
        Ok(self.filter(Some(solution.variances(self))))
    }
}

fn stack(parts: Vec<(DVector<f64>, DMatrix<f64>)>) -> (DVector<f64>, DMatrix<f64>) {
    let residuals: Vec<f64> = parts.iter().flat_map(|part| &part.0).copied().collect();
    let columns = (0..parts[0].1.ncols())
        .flat_map(|column| parts.iter().flat_map(move |part| part.1.column(column).data.into_slice()));
    let jacobian = DMatrix::from_iterator(residuals.len(), parts[0].1.ncols(), columns.copied());
    (residuals.into(), jacobian)
}

/// ATBD 2.5.2: one set of d and p for what the polynomial part leaves in all bands.
fn fit_shared(bands: &mut [BandFit], p: [f64; 4]) -> [f64; 4] {
    const FREE: (f64, f64) = (f64::MIN, f64::MAX);
    let with_shared = |band: &BandFit, shared: &[f64; 7]| -> Terms {
        std::array::from_fn(|term| term.checked_sub(POLYNOMIAL_TERMS).map_or(band.terms[term], |index| shared[index]))
    };
    let part = |band: &BandFit, shared: &[f64; 7]| {
        let terms = with_shared(band, shared);
        let (features, weights) =
            (band.of_kept(|i| Features::new(&band.data.points[i].geometry, &terms)), band.of_kept(|i| band.weights[i]));
        let observed = band.of_kept(|i| band.data.points[i].ln_reflectance);
        let residuals =
            DVector::from_fn(weights.len(), |i, _| weights[i] * (features[i].ln_reflectance(&terms) - observed[i]));
        let derivative =
            |i: usize, term: usize| weights[i] * features[i].0[term] * Features::derivative_scale(&terms, term);
        (residuals, DMatrix::from_fn(weights.len(), 7, |i, index| derivative(i, POLYNOMIAL_TERMS + index)))
    };
    let [p1, p2, p3, p4] = P_BOUNDS;
    let shared =
        levenberg_marquardt([0.0, 0.0, 0.0, p[0], p[1], p[2], p[3]], [FREE, FREE, FREE, p1, p2, p3, p4], |shared| {
            Some(stack(bands.par_iter().map(|band| part(band, shared)).collect()))
        });
    bands.iter_mut().for_each(|band| band.terms = with_shared(band, &shared));
    [shared[3], shared[4], shared[5], shared[6]]
}

/// Variable projection: p alone is searched, with the linear terms solved inside, and Kaufman's Jacobian.
/// Gives p and the sum of squares there.
fn project(bands: &[BandFit], p: [f64; 4]) -> ([f64; 4], f64) {
    let part = |band: &BandFit, p: &[f64; 4]| {
        let Solution { least_squares, terms, features } = band.solve(p, LINEAR_TERMS).ok()?;
        let (rows, weights) = (band.of_kept(|i| &features[i]), band.of_kept(|i| band.weights[i]));
        let residuals = band
            .of_kept(|i| band.weights[i] * (features[i].ln_reflectance(&terms) - band.data.points[i].ln_reflectance));
        let moved = DMatrix::from_fn(rows.len(), 4, |i, p| {
            rows[i].0[LINEAR_TERMS + p] * Features::derivative_scale(&terms, LINEAR_TERMS + p)
        });
        // What a change of p does, less what the linear terms can make up for.
        let absorbed =
            DMatrix::from_fn(rows.len(), LINEAR_TERMS, |i, term| rows[i].0[term]) * (&least_squares.solver * &moved);
        Some((residuals.into(), (moved - absorbed).map_with_location(|i, _, value| value * weights[i])))
    };
    let evaluate = |p: &[f64; 4]| bands.par_iter().map(|band| part(band, p)).collect::<Option<Vec<_>>>().map(stack);
    let best = levenberg_marquardt(p, P_BOUNDS, evaluate);
    (best, evaluate(&best).map_or(f64::INFINITY, |(residuals, _)| residuals.norm_squared()))
}

/// Fits every band, from the p of `start`.
pub(super) fn regress(bands: &mut [BandFit], start: &Terms) -> Result<()> {
    let start: [f64; 4] = std::array::from_fn(|i| start[LINEAR_TERMS + i].clamp(P_BOUNDS[i].0, P_BOUNDS[i].1));
    let refit = |bands: &mut [BandFit], p: [f64; 4], count| {
        let changed: Vec<Result<bool>> = bands.par_iter_mut().map(|band| band.refit_and_filter(&p, count)).collect();
        Result::Ok(changed.into_iter().collect::<Result<Vec<bool>>>()?.contains(&true))
    };
    let mut p = start;
    for _ in 0..2 {
        refit(bands, p, POLYNOMIAL_TERMS)?;
        p = fit_shared(bands, p);
        bands.iter_mut().for_each(|band| _ = band.filter(None));
        refit(bands, p, LINEAR_TERMS)?;
    }
    // The stages stop short of the minimum, and can leave p in another valley than the one it started in.
    for round in 0..MOST_ROUNDS {
        let (staged, afresh) = (project(bands, p), (round == 0).then(|| project(bands, start)));
        p = afresh.filter(|afresh| afresh.1 < staged.1).unwrap_or(staged).0;
        if !refit(bands, p, LINEAR_TERMS)? {
            break;
        }
    }
    bands.iter_mut().try_for_each(|band| band.solve(&p, LINEAR_TERMS).map(|solution| band.terms = solution.terms))
}
