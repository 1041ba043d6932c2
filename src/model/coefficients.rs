//! A release of coefficients, and the reflectance equation.

use super::Channel;
use crate::curve::dot;
use crate::geometry::Geometry;
use nalgebra::DMatrix;

pub(crate) const TERM_NAMES: [&str; TERMS] =
    ["a0", "a1", "a2", "a3", "b1", "b2", "b3", "c1", "c2", "c3", "c4", "d1", "d2", "d3", "p1", "p2", "p3", "p4"];
pub(crate) const TERMS: usize = 18;
/// ln A is linear in a0 to d3.
pub(crate) const LINEAR_TERMS: usize = 14;
/// a0 to c4, which do not involve the p.
pub(crate) const POLYNOMIAL_TERMS: usize = 11;

/// One band's coefficients, in the order of [`TERM_NAMES`].
pub(crate) type Terms = [f64; TERMS];

/// The reflectance equation at one geometry, for one set of p.
///
/// ```text
/// ln A = a0 + a1 g + a2 g² + a3 g³ + b1 Φ + b2 Φ³ + b3 Φ⁵ + c1 θ + c2 φ + c3 Φ θ + c4 Φ φ
///        + d1 exp(−G/p1) + d2 exp(−G/p2) + d3 cos((G − p3)/p4)
/// ```
///
/// The first 14 entries multiply a0 to d3. The last four are the derivatives of the d terms' factors by p1 to p4.
#[derive(Clone, Copy)]
pub(crate) struct Features(pub [f64; TERMS]);

impl Features {
    pub fn new(geometry: &Geometry, terms: &Terms) -> Self {
        let [.., p1, p2, p3, p4] = *terms;
        let phase_deg = geometry.phase_deg.abs();
        let (g, sun) = (phase_deg.to_radians(), geometry.sun_lon_deg.to_radians());
        let (lat_deg, lon_deg) = (geometry.observer_lat_deg, geometry.observer_lon_deg);
        let (narrow, wide) = ((-phase_deg / p1).exp(), (-phase_deg / p2).exp());
        // The model takes this ratio of degrees as radians.
        let ripple = (phase_deg - p3) / p4;
        let (sin, cos) = ripple.sin_cos();
        #[rustfmt::skip]
        let features = [
            1.0, g, g * g, g * g * g,
            sun, sun.powi(3), sun.powi(5),
            lat_deg, lon_deg, sun * lat_deg, sun * lon_deg,
            narrow, wide, cos,
            narrow * phase_deg / (p1 * p1), wide * phase_deg / (p2 * p2), sin / p4, sin * ripple / p4,
        ];
        Self(features)
    }

    pub fn ln_reflectance(&self, terms: &Terms) -> f64 {
        dot(&self.0[..LINEAR_TERMS], terms)
    }

    /// ∂ ln A/∂ term is the term's feature times this.
    pub fn derivative_scale(terms: &Terms, term: usize) -> f64 {
        const OWNER_OF_P: [usize; 4] = [11, 12, 13, 13];
        term.checked_sub(LINEAR_TERMS).map_or(1.0, |p| terms[OWNER_OF_P[p]])
    }

    pub fn gradient(&self, terms: &Terms) -> Terms {
        std::array::from_fn(|term| self.0[term] * Self::derivative_scale(terms, term))
    }
}

/// One polynomial in the signed phase per band.
#[derive(Debug, Clone)]
pub(crate) struct Polynomials {
    /// From the power 0 up, band after band.
    pub values: Vec<f64>,
    pub terms: usize,
    /// Indexed as `values`.
    pub covariance: Option<DMatrix<f64>>,
}

impl Polynomials {
    pub fn powers(&self, phase_deg: f64) -> Vec<f64> {
        (0..self.terms as i32).map(|power| phase_deg.powi(power)).collect()
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Coefficients {
    pub name: String,
    /// Ascending, and within the spectral grid.
    pub wavelengths_nm: Vec<f64>,
    /// The p are the same in every band.
    pub bands: Vec<Terms>,
    /// Indexed term × bands + band.
    pub covariance: Option<DMatrix<f64>>,
    /// For positive phases, and for the rest.
    pub dolp: Option<[Polynomials; 2]>,
    pub aolp: Option<Polynomials>,
    /// Whether the bands are means under filters, as LIME's are, or values at a wavelength, as ROLO's.
    pub filtered: bool,
    /// ESA's 2023 fits had few nights near full Moon.
    pub weak_near_full_moon: bool,
    /// Known for releases from `lime fit`.
    pub phase_cover: Option<PhaseCover>,
    /// The bands' own filters, each centred on its band, where the release has them.
    pub filters: Vec<Channel>,
}

/// How far some views reach in phase. The opposition surge is the same on both sides, so one inner limit serves.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct PhaseCover {
    /// The least size of a phase.
    pub inner_deg: f64,
    /// The greatest before and after full Moon.
    pub outer_deg: [f64; 2],
}

impl Default for PhaseCover {
    fn default() -> Self {
        Self { inner_deg: f64::INFINITY, outer_deg: [0.0; 2] }
    }
}

impl PhaseCover {
    pub fn of(phase_deg: f64) -> Self {
        Self { inner_deg: phase_deg.abs(), outer_deg: [(-phase_deg).max(0.0), phase_deg.max(0.0)] }
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            inner_deg: self.inner_deg.min(other.inner_deg),
            outer_deg: [0, 1].map(|i| self.outer_deg[i].max(other.outer_deg[i])),
        }
    }

    pub fn intersection(self, other: Self) -> Self {
        Self {
            inner_deg: self.inner_deg.max(other.inner_deg),
            outer_deg: [0, 1].map(|i| self.outer_deg[i].min(other.outer_deg[i])),
        }
    }

    /// With a margin, as no campaign ends on 2° and 90° exactly.
    pub fn contains(self, other: Self) -> bool {
        other.inner_deg >= self.inner_deg - 0.5 && (0..2).all(|i| other.outer_deg[i] <= self.outer_deg[i] + 1.0)
    }
}

impl std::fmt::Display for PhaseCover {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { inner_deg, outer_deg: [before, after] } = self;
        write!(f, "{inner_deg:.1}° to {before:.1}° of phase before full Moon and to {after:.1}° after")
    }
}

/// Whether the Moon can have this reflectance. Its own run from 0.002 to 0.3 within the model's range.
#[inline]
pub(crate) fn is_possible(reflectance: f64, geometry: &Geometry) -> bool {
    if geometry.phase_in_range() { (1e-4..=1.0).contains(&reflectance) } else { (1e-12..=10.0).contains(&reflectance) }
}

impl Coefficients {
    pub fn band_names(&self) -> Vec<String> {
        self.wavelengths_nm.iter().map(f64::to_string).collect()
    }

    /// DoLP for positive phases, DoLP for the rest, and AoLP.
    pub fn polynomials(&self) -> [Option<&Polynomials>; 3] {
        let dolp = |side: usize| self.dolp.as_ref().map(|sides| &sides[side]);
        [dolp(0), dolp(1), self.aolp.as_ref()]
    }

    /// A phase within the model's range at which a reflectance is impossible, as after a fit that ran away.
    pub fn impossible_phase_deg(&self) -> Option<f64> {
        let is_impossible = |&phase_deg: &f64| {
            let view =
                |lon_deg: f64| Geometry::unchecked([1.0, 384_400.0, 0.0, lon_deg, lon_deg - phase_deg, phase_deg]);
            [-7.0, 7.0].map(view).iter().any(|view| !self.reflectances(view).iter().all(|&a| is_possible(a, view)))
        };
        (1..=45).flat_map(|step| [2.0, -2.0].map(|deg| deg * f64::from(step))).find(is_impossible)
    }

    pub fn reflectances(&self, geometry: &Geometry) -> Vec<f64> {
        let features = Features::new(geometry, &self.bands[0]);
        self.bands.iter().map(|terms| features.ln_reflectance(terms).exp()).collect()
    }
}

/// The relative errors of a photometer's gain in one band.
#[derive(Debug, Clone, Copy)]
pub(crate) struct GainError {
    /// Independent between bands.
    pub random: f64,
    /// Common to all bands.
    pub systematic: f64,
}

impl GainError {
    /// The coefficients' covariance where gain errors, which act on a0 alone, are all that is known.
    pub fn covariance(gains: &[Self]) -> DMatrix<f64> {
        let size = TERMS * gains.len();
        DMatrix::from_fn(size, size, |i, j| match (gains.get(i), gains.get(j)) {
            (Some(a), Some(b)) => a.systematic * b.systematic + if i == j { a.random * a.random } else { 0.0 },
            _ => 0.0,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;

    #[test]
    fn derivatives_against_central_differences() {
        let terms = crate::Model::builtin().coefficients.bands[0];
        let mut rng = crate::uncertainty::Sampler::new(5).stream(0);
        for _ in 0..200 {
            let phase = rng.random_range(-90.0..90.0);
            let geometry = Geometry::unchecked([1.0, 4e5, 5.0, -6.0, -phase, phase]);
            for (term, analytic) in Features::new(&geometry, &terms).gradient(&terms).into_iter().enumerate() {
                let at = |step: f64| {
                    let mut moved = terms;
                    moved[term] += step;
                    Features::new(&geometry, &moved).ln_reflectance(&moved)
                };
                assert!(((at(1e-5) - at(-1e-5)) / 2e-5 - analytic).abs() < 1e-8, "{}", TERM_NAMES[term]);
            }
        }
    }
}
