//! Chosen terms with their coefficients, by least squares on the ratios' logarithms.

use super::design::Design;
use super::terms::{Factor, Term, years_from};
use crate::geometry::Time;
use crate::uncertainty::widening;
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

    pub fn holds_tau(&self) -> bool {
        self.index(Term::Decay).is_some() && self.index(Term::Tau).is_none()
    }

    /// The same curve with τ as a term, which follows A1.
    pub fn with_free_tau(mut self) -> Option<Self> {
        let index = self.index(Term::Decay)? + 1;
        self.terms.insert(index, Term::Tau);
        self.coefficients = self.coefficients.insert_row(index, self.held_tau_years.ln());
        Some(self)
    }

    /// ln G and its slopes at each time, where the curve's t counts from `origin` and G is 1 at `epoch`.
    pub fn ln_gains(&self, origin: Time, epoch: Time, times: &[Time]) -> (DVector<f64>, DMatrix<f64>) {
        let (count, tau_years) = (times.len(), self.tau_years());
        let years: Vec<f64> = times.iter().chain([&epoch]).map(|&time| years_from(origin, time)).collect();
        let columns =
            DMatrix::from_fn(count + 1, self.terms.len(), |i, j| self.terms[j].in_time(years[i], origin, tau_years));
        let (values, slopes) = self.evaluate(&years, columns);
        let slopes = DMatrix::from_fn(count, self.terms.len(), |i, j| slopes[(i, j)] - slopes[(count, j)]);
        (values.rows(0, count).add_scalar(-values[count]), slopes)
    }

    /// The coefficients of the same curve with t from `epoch`, and G = 1 there.
    pub fn coefficients_at(&self, origin: Time, epoch: Time) -> DVector<f64> {
        let (years, tau_years) = (years_from(origin, epoch), self.tau_years());
        let own = |term| self.index(term).map_or(0.0, |index| self.coefficients[index]);
        let sum = |factor| {
            let terms = self.terms.iter().filter(|term| term.factor() == factor);
            terms.map(|&term| own(term) * term.in_time(years, origin, tau_years)).sum::<f64>()
        };
        let (drift, (sin, cos)) = (1.0 + sum(Factor::Drift), (std::f64::consts::TAU * years).sin_cos());
        DVector::from_fn(self.terms.len(), |index, _| match self.terms[index] {
            Term::Scale => sum(Factor::Logarithm) + drift.ln(),
            Term::Linear => (own(Term::Linear) + 2.0 * years * own(Term::Quadratic)) / drift,
            Term::Decay => own(Term::Decay) * (-years / tau_years).exp() / drift,
            Term::Sine => (own(Term::Sine) * cos - own(Term::Cosine) * sin) / drift,
            Term::Cosine => (own(Term::Sine) * sin + own(Term::Cosine) * cos) / drift,
            term @ (Term::Quadratic | Term::Loss) => own(term) / drift,
            term => own(term),
        })
    }

    /// ln(ratio) and its slopes, from the terms' values in `columns`, a row per time.
    fn evaluate(&self, years: &[f64], mut columns: DMatrix<f64>) -> (DVector<f64>, DMatrix<f64>) {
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

impl Solution {
    /// The relative scatter about the curve, and the same widened by Student's t until twice it covers 95 %.
    pub fn scatter(&self) -> [f64; 2] {
        let dof = (self.residuals.len() - self.curve.terms.len()) as f64;
        let scatter = (self.residuals.norm_squared() / dof).sqrt();
        [scatter, scatter * widening(dof)]
    }
}
