//! Chosen terms with their coefficients, by least squares on the ratios' logarithms.

use super::design::Design;
use super::terms::{Factor, Term};
use nalgebra::{DMatrix, DVector};

#[derive(Clone)]
pub(super) struct Curve {
    pub terms: Vec<Term>,
    pub coefficients: DVector<f64>,
    /// Holds where τ is not among the terms.
    pub held_tau_years: f64,
}

/// A curve at its least squares.
pub(super) struct Solution {
    pub curve: Curve,
    /// Of ln(ratio) by each coefficient; a row per view.
    pub slopes: DMatrix<f64>,
    pub residuals: DVector<f64>,
}

/// (JᵀJ)⁻¹, scaled first, as the columns' sizes differ by orders of magnitude.
pub(super) fn unit_covariance(slopes: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let normal = slopes.tr_mul(slopes);
    let sizes = normal.diagonal().map(f64::sqrt);
    let scales = &sizes * sizes.transpose();
    let inverse = normal.component_div(&scales).cholesky()?.inverse();
    inverse.iter().all(|value| value.abs() < 1e13).then(|| inverse.component_div(&scales))
}

impl Curve {
    pub fn flat(terms: Vec<Term>, design: &Design, tau_years: f64) -> Self {
        let mut coefficients = DVector::zeros(terms.len());
        coefficients[0] = design.ln_ratios.mean();
        Self { terms, coefficients, held_tau_years: tau_years }
    }

    pub fn index(&self, term: Term) -> Option<usize> {
        self.terms.iter().position(|&other| other == term)
    }

    pub fn tau_years(&self) -> f64 {
        self.index(Term::Tau).map_or(self.held_tau_years, |index| self.coefficients[index].exp())
    }

    /// The same curve with τ as a term, which follows A1.
    pub fn with_free_tau(mut self) -> Option<Self> {
        let index = self.index(Term::Decay)? + 1;
        self.terms.insert(index, Term::Tau);
        self.coefficients = self.coefficients.insert_row(index, self.held_tau_years.ln());
        Some(self)
    }

    /// ln(ratio) and its slopes, from the terms' values in `columns`, a row per time.
    pub fn evaluate(&self, years: &[f64], mut columns: DMatrix<f64>) -> (DVector<f64>, DMatrix<f64>) {
        let sum = |factor: Factor, start: f64| {
            let mut sum = DVector::from_element(years.len(), start);
            for j in (0..self.terms.len()).filter(|&j| self.terms[j].factor() == factor && self.terms[j] != Term::Tau) {
                sum.axpy(self.coefficients[j], &columns.column(j), 1.0);
            }
            sum
        };
        let (drift, geometry) = (sum(Factor::Drift, 1.0), sum(Factor::Geometry, 1.0));
        let values = sum(Factor::Logarithm, 0.0) + drift.zip_map(&geometry, |a, b| (a.max(0.0) * b).ln());
        if let (Some(decay), Some(tau)) = (self.index(Term::Decay), self.index(Term::Tau)) {
            let per_year = self.coefficients[decay] / self.tau_years();
            (0..years.len()).for_each(|i| columns[(i, tau)] = per_year * years[i] * (columns[(i, decay)] + 1.0));
        }
        for (term, mut column) in self.terms.iter().zip(columns.column_iter_mut()) {
            match term.factor() {
                Factor::Logarithm => {}
                Factor::Drift => column.component_div_assign(&drift),
                Factor::Geometry => column.component_div_assign(&geometry),
            }
        }
        (values, columns)
    }

    /// Gauss and Newton's steps, halved until they gain. There is none where the views do not fix the terms.
    pub fn solve(self, design: &Design) -> Option<Solution> {
        let each: Vec<_> = self.terms.iter().map(|&term| design.column(term, self.tau_years())).collect();
        let start = DMatrix::from_columns(&each);
        let at = |curve: Self| {
            let mut columns = start.clone();
            if let Some(decay) = curve.index(Term::Tau).and(curve.index(Term::Decay)) {
                columns.set_column(decay, &design.column(Term::Decay, curve.tau_years()));
            }
            let (values, slopes) = curve.evaluate(&design.years, columns);
            Solution { curve, slopes, residuals: &design.ln_ratios - values }
        };
        let mut best = at(self);
        for _ in 0..100 {
            let (squares, pull) = (best.residuals.norm_squared(), best.slopes.tr_mul(&best.residuals));
            let step = unit_covariance(&best.slopes)? * &pull;
            // What is left of the way is a thousandth of an uncertainty.
            if step.dot(&pull) <= 1e-6 * squares / design.years.len() as f64 + 1e-26 {
                return Some(best);
            }
            let mut trials = (0..20).map(|halvings| {
                at(Self {
                    coefficients: &best.curve.coefficients + &step * 0.5_f64.powi(halvings),
                    ..best.curve.clone()
                })
            });
            match trials.find(|trial| trial.residuals.norm_squared() < squares) {
                Some(better) => best = better,
                None => return Some(best),
            }
        }
        None
    }
}
