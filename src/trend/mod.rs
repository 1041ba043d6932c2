//! A channel's response in time: observed/simulated = scale × G(t) × (1 + geometry terms), fitted together.

mod choice;
mod curve;
mod design;
mod terms;

pub(crate) use terms::Term;

use crate::error::{Result, ensure, error};
use crate::geometry::{Geometry, Time};
use crate::uncertainty::{clip_3_sigma, robust_sd};
use choice::{Choice, choose};
use curve::{Curve, Solution, unit_covariance};
use design::Design;
use nalgebra::{DMatrix, DVector};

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
    pub scale: f64,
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
    /// With t from the first view, so that the epoch cannot change the fit.
    curve: Curve,
    centres: [f64; 5],
    covariance: DMatrix<f64>,
    has_model_error: bool,
    /// Other curves that the views allow, each with its share of the belief and its covariance.
    rivals: Vec<(f64, DMatrix<f64>, Curve)>,
}

/// Of each row's sum.
fn variances(slopes: &DMatrix<f64>, covariance: &DMatrix<f64>) -> DVector<f64> {
    (slopes * covariance).component_mul(slopes).column_sum().map(|variance| variance.max(0.0))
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
            ensure!(points.iter().any(|point| point.counted), "no view with a time counts");
            let design = Design::new(points.iter().filter(|point| point.counted).collect());
            let (common, lacks_phase) = design.common(options)?;
            let Choice { form, solution, rivals } = choose(&design, &common, options)?;
            let ([scatter, widened], Solution { curve, slopes, residuals }) = (solution.scatter(), solution);
            let (n, mut kept) = (residuals.len(), vec![true; residuals.len()]);
            if options.filter_3sigma {
                clip_3_sigma(residuals.add_scalar(1.0).as_slice(), &mut kept);
            }
            if kept.contains(&false) {
                let counted = points.iter_mut().filter(|point| point.counted);
                counted.zip(kept).for_each(|(point, kept)| (point.counted, point.outlier) = (kept, !kept));
                continue;
            }
            let scale = curve.coefficients_at(design.origin, epoch)[0].exp();
            ensure!(
                scale.is_normal(),
                "the fit has no gain above zero at the epoch {epoch:.10}; give an --epoch nearer the views"
            );
            let unit = unit_covariance(&slopes).ok_or_else(|| error!("the views do not fix the terms"))?;
            let of_model = model_error(points, &(&unit * slopes.transpose()));
            let rival = |(share, rival): (f64, Solution)| {
                Some((share, unit_covariance(&rival.slopes)? * rival.scatter()[1].powi(2), rival.curve))
            };
            return Ok(Self {
                form,
                epoch,
                scale,
                span: [design.origin, design.points[n - 1].time],
                n,
                scatter,
                persistence: residuals.rows(1, n - 1).dot(&residuals.rows(0, n - 1)) / residuals.norm_squared(),
                has_outlier: n >= 20 && residuals.amax() > (6.0 * robust_sd(residuals.abs().data.into())).max(1e-5),
                lacks_phase,
                lacks_tau: options.tau_years.is_none() && curve.holds_tau(),
                centres: design.centres,
                has_model_error: of_model.is_some(),
                covariance: of_model.into_iter().fold(unit * widened.powi(2), |sum, more| sum + more),
                rivals: rivals.into_iter().filter_map(rival).collect(),
                curve,
            });
        }
    }

    /// Each term's value and uncertainty. A τ that is held has none, nor has the scale where the model has none.
    pub fn terms(&self) -> Vec<(Term, [f64; 2])> {
        const NUDGE: f64 = 1e-6;
        let nudged = |index: usize, by: f64| {
            let mut curve = self.curve.clone();
            curve.coefficients[index] += by;
            curve.coefficients_at(self.span[0], self.epoch)
        };
        let slopes: Vec<_> =
            (0..self.curve.terms.len()).map(|j| (nudged(j, NUDGE) - nudged(j, -NUDGE)) / (2.0 * NUDGE)).collect();
        let (values, variances) = (nudged(0, 0.0), variances(&DMatrix::from_columns(&slopes), &self.covariance));
        let mut terms = Vec::new();
        for (index, &term) in self.curve.terms.iter().enumerate() {
            let u = if self.has_model_error || term != Term::Scale { variances[index].sqrt() } else { f64::NAN };
            terms.push((term, term.shown(values[index], u)));
            if term == Term::Decay && self.curve.holds_tau() {
                terms.push((Term::Tau, Term::Tau.shown(self.curve.tau_years().ln(), f64::NAN)));
            }
        }
        terms
    }

    /// G and its uncertainty at each time; NaN where the curve has fallen to zero.
    pub fn gains(&self, times: &[Time]) -> Vec<[f64; 2]> {
        let (ln_gains, slopes) = self.curve.ln_gains(self.span[0], self.epoch, times);
        let own = variances(&slopes, &self.covariance);
        let mut total = own.clone();
        for (share, covariance, rival) in &self.rivals {
            let (values, slopes) = rival.ln_gains(self.span[0], self.epoch, times);
            let more = (values - &ln_gains).map(|apart| apart * apart)
                + (variances(&slopes, covariance) - &own).map(|v| v.max(0.0));
            // A rival that has fallen to zero leaves the gain wholly in doubt.
            total += more.map(|variance| share * variance.min(1.0));
        }
        let gain = |(ln_gain, variance): (&f64, &f64)| match ln_gain.exp() {
            gain if gain.is_normal() => [gain, gain * variance.sqrt()],
            _ => [f64::NAN; 2],
        };
        ln_gains.iter().zip(&total).map(gain).collect()
    }

    /// The ratio that the fit gives for each point.
    pub fn fitted(&self, points: &[Point]) -> Vec<f64> {
        let times: Vec<Time> = points.iter().map(|point| point.time).collect();
        let gains = self.curve.ln_gains(self.span[0], self.epoch, &times).0.map(f64::exp);
        let ratio = |(point, gain): (&Point, &f64)| match gain.is_normal() {
            true => self.scale * gain * self.geometry_factor(&point.geometry),
            false => f64::NAN,
        };
        points.iter().zip(&gains).map(ratio).collect()
    }

    /// The gain that one view shows.
    pub fn corrected(&self, point: &Point) -> f64 {
        point.ratio / self.scale / self.geometry_factor(&point.geometry)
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
