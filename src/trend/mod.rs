//! A channel's response in time: observed/simulated = scale × G(t) × (1 + geometry terms), fitted together.

mod curve;
mod design;
mod terms;

pub(crate) use terms::Term;

use crate::error::{Result, error};
use crate::geometry::{Geometry, Time};
use crate::uncertainty::{clip_3_sigma, coverage_factor_95, median};
use curve::{Curve, Solution, unit_covariance};
use design::{Design, Span, in_order};
use nalgebra::DMatrix;
use terms::years_from;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) enum Form {
    #[default]
    Auto,
    Linear,
    Quadratic,
    Exponential,
    ExponentialAndLinear,
}

impl Form {
    pub const FIXED: [Self; 4] = [Self::Linear, Self::Quadratic, Self::Exponential, Self::ExponentialAndLinear];

    pub fn name(self) -> &'static str {
        ["auto", "linear", "quadratic", "exponential", "exponential+linear"][self as usize]
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) enum GeometryTerms {
    #[default]
    Auto,
    None,
    Phase,
    Full,
}

#[derive(Default, Clone)]
pub(crate) struct Options {
    pub form: Form,
    /// Holds τ.
    pub tau_years: Option<f64>,
    pub steps: Vec<Time>,
    pub annual: bool,
    pub geometry: GeometryTerms,
    /// Leave out the views whose residuals exceed three standard deviations, again and again.
    pub filter_3sigma: bool,
}

pub(crate) struct Point {
    pub time: Time,
    pub geometry: Geometry,
    pub ratio: f64,
    /// Whether it enters the fit.
    pub counted: bool,
    pub outlier: bool,
}

pub(crate) struct Trend {
    pub form: Form,
    pub epoch: Time,
    /// Of the views that count: the first and the last, their number, and the relative scatter about the fit.
    pub span: [Time; 2],
    pub n: usize,
    pub scatter: f64,
    /// The correlation of each residual with the next in time.
    pub persistence: f64,
    /// Whether a view lies six robust standard deviations off the fit.
    pub has_outlier: bool,
    /// The phase varies, but the views are too few for its term or cannot tell it from the time's.
    pub lacks_phase: bool,
    /// τ was to be fitted, but ran to an end of its range and is held there.
    pub lacks_tau: bool,
    curve: Curve,
    centres: [f64; 5],
    covariance: DMatrix<f64>,
    has_model_error: bool,
}

/// The best τ on a grid, for the linearised form, and whether it lies inside the grid.
fn search_tau(design: &Design, others: &Span) -> (f64, bool) {
    const STEPS: i32 = 20;
    let [first, last] = design.ends_years();
    // A decay that is over before the first view, or that overflows before the epoch, cannot be fitted.
    let shortest = ((last - first) / 40.0).max(first.abs() / 8.0);
    let tau_years = |step: i32| shortest * 200.0_f64.powf(f64::from(step) / f64::from(STEPS));
    let left = others.rest(design.ln_ratios.clone());
    let explained = |step| {
        let own = others.rest(design.column(Term::Decay, tau_years(step)));
        (step, (own.dot(&left).powi(2) / own.norm_squared()).max(0.0))
    };
    let best = (0..=STEPS).map(explained).max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |best| best.0);
    (tau_years(best), 0 < best && best < STEPS)
}

fn solve(design: &Design, common: &Span, form: Form, held_tau_years: Option<f64>) -> Result<Solution> {
    let (of_form, mut span) = (form.terms(false), common.clone());
    for &term in of_form.iter().filter(|&&term| term != Term::Decay) {
        design.require(&mut span, term, f64::NAN)?;
    }
    let (mut tau_years, mut is_free) = (f64::NAN, false);
    if of_form.contains(&Term::Decay) {
        (tau_years, is_free) = held_tau_years.map_or_else(|| search_tau(design, &span), |held| (held, false));
        design.require(&mut span, Term::Decay, tau_years)?;
    }
    let held = Curve::flat(in_order(&common.terms, &of_form), design, tau_years)
        .solve(design)
        .ok_or_else(|| error!("the {} form does not fit these views; try another --form", form.name()))?;
    let free = held.curve.clone().with_free_tau().filter(|_| is_free).and_then(|curve| curve.solve(design));
    Ok(free.unwrap_or(held))
}

/// The form that is asked for, or else the one with the least Bayesian information criterion.
fn choose(design: &Design, common: &Span, options: &Options) -> Result<(Form, Solution)> {
    let of = |form| solve(design, common, form, options.tau_years).map(|solution| (form, solution));
    if options.form != Form::Auto {
        return of(options.form);
    }
    let n = design.years.len() as f64;
    let size = |form: Form| (common.terms.len() + form.terms(options.tau_years.is_none()).len()) as f64;
    // The last factor is McQuarrie's for small samples. The floor keeps rounding from choosing for exact data.
    let criterion = |(form, solution): &(Form, Solution)| {
        let penalty = size(*form) * n.ln() * n / (n - size(*form) - 2.0).max(0.5);
        n * (solution.residuals.norm_squared() / n).max(1e-20).ln() + penalty
    };
    let richer = Form::FIXED[1..].iter().filter(|&&form| n >= size(form) + 3.0).filter_map(|&form| of(form).ok());
    Ok(richer.fold(of(Form::Linear)?, |best, next| if criterion(&next) < criterion(&best) { next } else { best }))
}

impl Trend {
    /// `points` are in order of time, and outliers among them get marked. `model_error` turns the coefficients' weights
    /// on the counted points' ln(ratio), a row per term, into the covariance that the model's error gives them.
    pub fn fit(
        points: &mut [Point],
        epoch: Time,
        options: &Options,
        model_error: impl Fn(&[Point], &DMatrix<f64>) -> Option<DMatrix<f64>>,
    ) -> Result<Self> {
        loop {
            let design = Design::new(points.iter().filter(|point| point.counted).collect(), epoch);
            let (common, lacks_phase) = design.common(options)?;
            let (form, Solution { curve, slopes, residuals }) = choose(&design, &common, options)?;
            let (n, mut kept) = (residuals.len(), vec![true; residuals.len()]);
            if options.filter_3sigma {
                clip_3_sigma(residuals.add_scalar(1.0).as_slice(), &mut kept);
            }
            if kept.contains(&false) {
                let counted = points.iter_mut().filter(|point| point.counted);
                counted.zip(kept).for_each(|(point, kept)| (point.counted, point.outlier) = (kept, !kept));
                continue;
            }
            let unit = unit_covariance(&slopes).ok_or_else(|| error!("the views do not fix the terms"))?;
            let dof = (n - curve.terms.len()) as f64;
            let scatter = (residuals.norm_squared() / dof).sqrt();
            // Few views know their scatter poorly, so it is widened until two uncertainties cover 95 %.
            let widened = scatter * (coverage_factor_95(dof) / 2.0).max(1.0);
            let of_model = model_error(points, &(&unit * slopes.transpose()));
            return Ok(Self {
                form,
                epoch,
                span: [design.points[0].time, design.points[n - 1].time],
                n,
                scatter,
                persistence: residuals.rows(1, n - 1).dot(&residuals.rows(0, n - 1)) / residuals.norm_squared(),
                has_outlier: n >= 20 && residuals.amax() > (6.0 * 1.48 * median(residuals.abs().data.into())).max(1e-5),
                lacks_phase,
                lacks_tau: options.tau_years.is_none()
                    && curve.index(Term::Decay).is_some()
                    && curve.index(Term::Tau).is_none(),
                centres: design.centres,
                has_model_error: of_model.is_some(),
                covariance: of_model.into_iter().fold(unit * widened.powi(2), |sum, more| sum + more),
                curve,
            });
        }
    }

    /// Each term's value and uncertainty. A τ that is held has none, nor has the scale where the model has none.
    pub fn terms(&self) -> Vec<(Term, [f64; 2])> {
        let mut terms = Vec::new();
        for (index, &term) in self.curve.terms.iter().enumerate() {
            let is_known = self.has_model_error || term != Term::Scale;
            let u = if is_known { self.covariance[(index, index)].max(0.0).sqrt() } else { f64::NAN };
            terms.push((term, term.shown(self.curve.coefficients[index], u)));
            if term == Term::Decay && self.curve.index(Term::Tau).is_none() {
                terms.push((Term::Tau, Term::Tau.shown(self.curve.tau_years().ln(), f64::NAN)));
            }
        }
        terms
    }

    pub fn scale(&self) -> f64 {
        self.curve.coefficients[0].exp()
    }

    /// G and its uncertainty at each time; NaN where the curve has fallen to zero.
    pub fn gains(&self, times: &[Time]) -> Vec<[f64; 2]> {
        let (terms, tau_years) = (&self.curve.terms, self.curve.tau_years());
        let years: Vec<f64> = times.iter().map(|&time| years_from(self.epoch, time)).collect();
        let value = |i: usize, j: usize| if j == 0 { 0.0 } else { terms[j].in_time(years[i], self.epoch, tau_years) };
        let (ln_gains, slopes) = self.curve.evaluate(&years, DMatrix::from_fn(years.len(), terms.len(), value));
        let variances = (&slopes * &self.covariance).component_mul(&slopes).column_sum();
        let gain = |(ln_gain, variance): (&f64, &f64)| match ln_gain.exp() {
            gain if gain.is_normal() => [gain, gain * variance.max(0.0).sqrt()],
            _ => [f64::NAN; 2],
        };
        ln_gains.iter().zip(&variances).map(gain).collect()
    }

    /// The ratio that the fit gives for each point.
    pub fn fitted(&self, points: &[Point]) -> Vec<f64> {
        let gains = self.gains(&points.iter().map(|point| point.time).collect::<Vec<_>>());
        points
            .iter()
            .zip(gains)
            .map(|(point, [gain, _])| self.scale() * gain * self.geometry_factor(&point.geometry))
            .collect()
    }

    /// 1 + the geometry's terms.
    pub fn geometry_factor(&self, geometry: &Geometry) -> f64 {
        let fitted = self.curve.terms.iter().zip(&self.curve.coefficients);
        let part = |(term, coefficient): (&Term, &f64)| {
            let index = Term::OF_GEOMETRY.iter().position(|other| other == term)?;
            Some(coefficient * (term.in_geometry(geometry, self.centres[0]) - self.centres[index]))
        };
        1.0 + fitted.filter_map(part).sum::<f64>()
    }
}

#[cfg(test)]
mod tests;
