//! Which terms one channel's views can determine.

use super::terms::{Factor, Term, years_from};
use super::{Form, GeometryTerms, Options, Point};
use crate::error::{Result, bail, ensure};
use crate::geometry::Time;
use crate::sorting;
use crate::uncertainty::{LeastSquares, mean, population_sd};
use nalgebra::{DMatrix, DVector};

/// A term is the same as others where they leave less than this share of its sum of squares.
const APART: f64 = 1e-7;

/// The views of one channel, as the terms see them.
pub(super) struct Design<'a> {
    pub points: Vec<&'a Point>,
    /// The first view, from which the years count.
    pub origin: Time,
    pub years: Vec<f64>,
    /// The means of [`Term::OF_GEOMETRY`], on which those terms are centred.
    pub centres: [f64; 5],
    pub ln_ratios: DVector<f64>,
}

/// Terms with orthonormal columns that span theirs, by Gram and Schmidt.
#[derive(Clone, Default)]
pub(super) struct Span {
    pub terms: Vec<Term>,
    columns: Vec<DVector<f64>>,
}

impl Span {
    /// What the terms do not explain.
    pub fn rest(&self, mut column: DVector<f64>) -> DVector<f64> {
        self.columns.iter().for_each(|unit| column.axpy(-unit.dot(&column), unit, 1.0));
        column
    }

    /// Adds the term if more than this share of it is its own.
    pub fn take(&mut self, term: Term, column: DVector<f64>, least_share: f64) -> bool {
        let (whole, rest) = (column.norm_squared(), self.rest(column));
        let is_own = rest.norm_squared() > least_share * whole;
        if is_own {
            self.terms.push(term);
            self.columns.push(rest.normalize());
        }
        is_own
    }
}

fn names(terms: &[Term]) -> String {
    terms.iter().map(|term| term.name()).collect::<Vec<_>>().join(", ")
}

impl<'a> Design<'a> {
    pub fn new(points: Vec<&'a Point>) -> Self {
        let origin = points[0].time;
        let centre = |term: Term, phase_deg| {
            mean(&points.iter().map(|point| term.in_geometry(&point.geometry, phase_deg)).collect::<Vec<_>>())
        };
        let mean_phase_deg = centre(Term::Phase, 0.0);
        Self {
            years: points.iter().map(|point| years_from(origin, point.time)).collect(),
            centres: Term::OF_GEOMETRY.map(|term| centre(term, mean_phase_deg)),
            ln_ratios: DVector::from_iterator(points.len(), points.iter().map(|point| point.ratio.ln())),
            points,
            origin,
        }
    }

    /// The points are in order of time, so this is the last one's.
    pub fn span_years(&self) -> f64 {
        self.years[self.years.len() - 1]
    }

    pub fn column(&self, term: Term, tau_years: f64) -> DVector<f64> {
        let count = self.points.len();
        let Some(index) = Term::OF_GEOMETRY.iter().position(|&other| other == term) else {
            return DVector::from_fn(count, |i, _| term.in_time(self.years[i], self.origin, tau_years));
        };
        let centred = |i: usize, _| term.in_geometry(&self.points[i].geometry, self.centres[0]) - self.centres[index];
        let column = DVector::from_fn(count, centred);
        // So little is the rounding of a table, not a change of geometry.
        if population_sd(column.as_slice()) < 1e-4 { DVector::zeros(count) } else { column }
    }

    /// Fails with the names of the terms that the new one is the same as.
    pub fn require(&self, span: &mut Span, term: Term, tau_years: f64) -> Result<()> {
        let column = self.column(term, tau_years);
        if span.take(term, column.clone(), APART) {
            return Ok(());
        }
        let others: Vec<_> = span.terms.iter().map(|&other| self.column(other, tau_years)).collect();
        let shares = LeastSquares::new(DMatrix::from_columns(&others), &vec![1.0; column.len()])
            .map(|solver| solver.solve(column.as_slice()));
        let matters = |&j: &usize| shares.as_ref().is_none_or(|s| s[j].abs() * others[j].norm() > 0.01 * column.norm());
        let alike: Vec<Term> = (0..others.len()).filter(matters).map(|j| span.terms[j]).collect();
        let alike = if alike.is_empty() { "scale, as it is the same in all of them".to_owned() } else { names(&alike) };
        bail!("the views cannot tell the term {} apart from {alike}; ask for fewer terms", term.name())
    }

    /// The terms that every form has, and whether the phase varies and yet has no term.
    pub fn common(&self, options: &Options) -> Result<(Span, bool)> {
        let (count, span_years) = (self.points.len(), self.span_years());
        let mut terms = vec![Term::Scale];
        terms.extend(options.steps.iter().map(|&time| Term::Step(time)));
        terms.extend([Term::Sine, Term::Cosine].iter().filter(|_| options.annual));
        terms.extend(match options.geometry {
            GeometryTerms::Auto | GeometryTerms::None => &[][..],
            GeometryTerms::Phase => &Term::OF_GEOMETRY[..2],
            GeometryTerms::Full => &Term::OF_GEOMETRY,
        });
        let of_form = options.form.terms(options.tau_years.is_none());
        let all = [&terms[..1], &of_form, &terms[1..]].concat();
        ensure!(
            count > all.len(),
            "{count} views are too few for the {} terms {}, which need at least {}",
            all.len(),
            names(&all),
            all.len() + 1
        );
        for &step in &options.steps {
            let years = years_from(self.origin, step);
            let (from, to) = (self.origin, self.points[count - 1].time);
            ensure!(
                0.0 < years && years <= span_years,
                "the jump of --step-at {step:.10} lies outside the data, which run from {from:.10} to {to:.10}"
            );
        }
        let mut span = Span::default();
        terms.iter().try_for_each(|&term| self.require(&mut span, term, f64::NAN))?;
        let mut lacks_phase = false;
        if options.geometry == GeometryTerms::Auto {
            let (mut with_time, tau_years) = (span.clone(), options.tau_years.unwrap_or(span_years / 3.0));
            for &term in of_form.iter().filter(|&&term| term != Term::Tau) {
                self.require(&mut with_time, term, tau_years)?;
            }
            let room = count.saturating_sub(all.len() + (count / 2).max(3));
            for term in Term::OF_GEOMETRY {
                let (column, taken) = (self.column(term, f64::NAN), span.terms.len() - terms.len());
                // The phase's error is the largest, so it is worth the largest loss of precision.
                let least_share = if term == Term::Phase { 1e-3 } else { 1e-2 };
                if taken < room && with_time.take(term, column.clone(), least_share) {
                    span.take(term, column, 0.0);
                } else if term == Term::Phase && population_sd(column.as_slice()) > 0.5 {
                    lacks_phase = true;
                }
            }
        }
        Ok((span, lacks_phase))
    }
}

impl Form {
    /// For `Auto`, those of the least form.
    pub(super) fn terms(self, is_tau_free: bool) -> Vec<Term> {
        let terms: &[Term] = match self {
            Self::Auto | Self::Linear => &[Term::Linear],
            Self::Quadratic => &[Term::Linear, Term::Quadratic],
            Self::Exponential => &[Term::Decay, Term::Tau],
            Self::ExponentialAndLinear => &[Term::Decay, Term::Tau, Term::Loss],
        };
        terms.iter().copied().filter(|&term| is_tau_free || term != Term::Tau).collect()
    }
}

/// The scale, then the form's terms, the rest of G's, and the geometry's.
pub(super) fn in_order(common: &[Term], of_form: &[Term]) -> Vec<Term> {
    let mut terms = [&common[..1], of_form, &common[1..]].concat();
    sorting::by_key(&mut terms, |term| term.factor() == Factor::Geometry);
    terms
}
