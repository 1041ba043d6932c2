//! The Moon beyond 90° of phase, where the fitted polynomial runs away.
//!
//! ```text
//! A(g) = A(90°) × 10^(−0.4 (m(g) − m(90°))),   m(g) = 0.026 |g| + 4e-9 g⁴,   g in degrees
//! ```
//!
//! This is Allen's law, as in Krisciunas and Schaefer (1991, PASP 103, 1033).

use super::Estimate;
use super::estimate::EXTRAPOLATION;
use crate::geometry::Geometry;

const EDGE_DEG: f64 = 90.0;
/// Of Allen's law, for each degree beyond the edge. With it, ±2 u covers Miller and Turner's table (2009) to 160°.
const U_RELATIVE_PER_DEG: f64 = 0.0025;

/// What gives the irradiance and the reflectance beyond 90° of phase.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) enum Beyond90 {
    /// The reflectance equation, as within the range
    #[default]
    Model,
    /// The model at 90°, dimmed by Allen's law
    Allen,
}

/// A view beyond 90° of phase.
#[derive(Clone, Copy)]
pub(super) struct Crescent {
    /// At 90° on the same side, with the same libration.
    pub edge: Geometry,
    /// Allen's law here over that at the edge.
    pub dimming: f64,
    u_relative: f64,
}

fn magnitude(phase_deg: f64) -> f64 {
    0.026 * phase_deg.abs() + 4e-9 * phase_deg.powi(4)
}

impl Crescent {
    #[inline]
    pub fn of(geometry: &Geometry) -> Option<Self> {
        let beyond_deg = geometry.phase_deg.abs() - EDGE_DEG;
        (beyond_deg > 0.0).then(|| {
            let phase_deg = EDGE_DEG.copysign(geometry.phase_deg);
            let moved_deg = geometry.sun_lon_deg + geometry.phase_deg - phase_deg;
            let sun_lon_deg = if moved_deg.abs() > 180.0 { moved_deg - 360_f64.copysign(moved_deg) } else { moved_deg };
            Self {
                edge: Geometry { phase_deg, sun_lon_deg, ..*geometry },
                dimming: (-0.4 * std::f64::consts::LN_10 * (magnitude(geometry.phase_deg) - magnitude(EDGE_DEG))).exp(),
                u_relative: U_RELATIVE_PER_DEG * beyond_deg,
            }
        })
    }

    /// The standard error that extrapolation adds to a value: its distance from Allen's, and that one's uncertainty.
    /// It has the sign of the distance, so that errors which go opposite ways can cancel in a sum.
    pub fn error(&self, value: f64, at_edge: f64) -> f64 {
        let by_allen = at_edge * self.dimming;
        let distance = value - by_allen;
        (distance.powi(2) + (self.u_relative * by_allen).powi(2)).sqrt().copysign(distance)
    }

    /// Turns the equation's estimates into the method's, with the error of extrapolation.
    pub fn extrapolate(&self, method: Beyond90, estimates: &mut [Estimate], at_edge: &[Estimate]) {
        for (estimate, at_edge) in estimates.iter_mut().zip(at_edge) {
            if method == Beyond90::Allen {
                *estimate = at_edge.scaled(self.dimming);
            }
            // What has no uncertainty gets none from this source alone.
            if !estimate.u.is_nan() {
                estimate.variances[EXTRAPOLATION] = self.error(estimate.value, at_edge.value).powi(2);
                estimate.u = estimate.variances.iter().sum::<f64>().sqrt();
            }
        }
    }
}

impl Beyond90 {
    /// Where the reflectance equation is evaluated for a view, and the factor on its result.
    pub(super) fn evaluated_at(self, geometry: &Geometry) -> (Geometry, f64) {
        match Crescent::of(geometry) {
            Some(crescent) if self == Self::Allen => (crescent.edge, crescent.dimming),
            _ => (*geometry, 1.0),
        }
    }
}
