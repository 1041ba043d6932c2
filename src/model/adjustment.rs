//! A factor on a model's spectrum, which is how RIMO is made from ROLO.
//!
//! ```text
//! f = a + b g + c g²,   g the signed phase in radians
//! ```
//!
//! This is equation 9 of Román et al. (2020, AMT 13, 6293).

use crate::math::curve::interpolate;

#[derive(Debug, Clone)]
pub(crate) struct Adjustment {
    /// Ascending. The terms are linear between them, and constant beyond.
    pub wavelengths_nm: Vec<f64>,
    /// a, b and c, each at those wavelengths.
    pub terms: [Vec<f64>; 3],
}

impl Adjustment {
    /// The term that multiplies this power of the phase.
    pub(super) fn term(&self, power: usize, wavelength_nm: f64) -> f64 {
        interpolate(&self.wavelengths_nm, &self.terms[power], wavelength_nm)
    }

    pub fn factor(&self, wavelength_nm: f64, phase_deg: f64) -> f64 {
        at_phase(|power| self.term(power, wavelength_nm), phase_deg)
    }
}

/// a + b g + c g², given the term of each power.
pub(super) fn at_phase(term: impl Fn(usize) -> f64, phase_deg: f64) -> f64 {
    let g = phase_deg.to_radians();
    term(0) + g * (term(1) + g * term(2))
}
