//! Lists of state vectors: Hermite interpolation where they are dense, integration where they are not.

use super::{J2, MU_KM3_S2};
use crate::error::{Result, ensure};
use crate::geometry::{Frame, Time, Vector, earth, rotation};

/// The cubic's error is r θ⁴/384 over an arc θ: 7 m in a low orbit at this angle.
const DENSE_ARC_RAD: f64 = 0.14;
const STEP_RAD: f64 = 0.03;
/// J2 alone loses kilometres in a few turns, so a longer gap is not bridged.
const MOST_TURNS: f64 = 3.0;

#[derive(Debug, Clone, Copy)]
pub(crate) struct State {
    pub time: Time,
    pub position_km: Vector,
    pub velocity_km_s: Vector,
}

/// State vectors about the Earth in one frame.
pub(crate) struct Arc {
    states: Vec<State>,
    pub(super) frame: Frame,
    pub span: (Time, Time),
}

impl Arc {
    pub fn new(mut states: Vec<State>, frame: Frame) -> Result<Self> {
        ensure!(!states.is_empty(), "there are no state vectors");
        states.sort_by_key(|state| state.time);
        states.dedup_by_key(|state| state.time);
        for State { time, position_km, velocity_km_s } in &states {
            let (radius_km, speed_km_s) = (position_km.norm(), velocity_km_s.norm());
            ensure!(
                (earth::POLAR_RADIUS_KM..3e6).contains(&radius_km) && speed_km_s < 250.0,
                "the state at {time} is {radius_km:.0} km from the Earth's centre at {speed_km_s:.1} km/s; check its units"
            );
        }
        Ok(Self { span: (states[0].time, states[states.len() - 1].time), states, frame })
    }

    pub(super) fn position_km(&self, time: Time) -> Result<Vector> {
        let next = self.states.partition_point(|state| state.time < time).min(self.states.len() - 1);
        let (before, after) = (&self.states[next.saturating_sub(1)], &self.states[next]);
        if time == after.time {
            return Ok(after.position_km);
        }
        let (since_s, gap_s) = (time.tt_s() - before.time.tt_s(), after.time.tt_s() - before.time.tt_s());
        let radius_km = before.position_km.norm().min(after.position_km.norm());
        let spin_rad_s = if self.frame == Frame::Itrf93 { earth::SPIN_RAD_S } else { 0.0 };
        let rate_rad_s = (MU_KM3_S2 / radius_km.powi(3)).sqrt();
        if rate_rad_s.max(spin_rad_s) * gap_s <= DENSE_ARC_RAD {
            let t = since_s / gap_s;
            // Hermite's cubic through both positions and velocities
            return Ok(before.position_km
                + (after.position_km - before.position_km) * (t * t * (3.0 - 2.0 * t))
                + (before.velocity_km_s * (1.0 - t) - after.velocity_km_s * t) * (t * (1.0 - t) * gap_s));
        }
        let (start, flight_s) = if since_s <= gap_s / 2.0 { (before, since_s) } else { (after, since_s - gap_s) };
        // Far from the Earth the Moon and the Sun pull too hard to be left out.
        ensure!(
            rate_rad_s * flight_s.abs() <= MOST_TURNS * std::f64::consts::TAU && radius_km < 1e5,
            "{time} falls in a gap between the state vectors at {} and {}",
            before.time,
            after.time
        );
        // The Earth-fixed axes at the start serve as inertial ones.
        let velocity_km_s = start.velocity_km_s + (Vector::z() * spin_rad_s).cross(&start.position_km);
        Ok(rotation(2, spin_rad_s * flight_s) * integrate(start.position_km, velocity_km_s, flight_s))
    }
}

/// a = −μ r/r³ (1 + 1.5 J2 (Re/r)² (1 − 5 z²/r²)), with 3 for the last 1 along z
fn gravity_km_s2(position_km: Vector) -> Vector {
    let r2 = position_km.norm_squared();
    let k = 1.5 * J2 * earth::RADIUS_KM.powi(2) / r2;
    let oblate =
        position_km * (1.0 + k * (1.0 - 5.0 * position_km.z.powi(2) / r2)) + Vector::z() * (2.0 * k * position_km.z);
    oblate * (-MU_KM3_S2 / (r2 * r2.sqrt()))
}

/// Runge–Kutta–Nyström of fourth order, with shorter steps nearer the Earth.
fn integrate(mut r: Vector, mut v: Vector, mut left_s: f64) -> Vector {
    while left_s != 0.0 && r.norm() > earth::POLAR_RADIUS_KM {
        let most_s = STEP_RAD * (r.norm().powi(3) / MU_KM3_S2).sqrt();
        let h = left_s.clamp(-most_s, most_s);
        let a1 = gravity_km_s2(r);
        let a2 = gravity_km_s2(r + v * (h / 2.0) + a1 * (h * h / 8.0));
        let a3 = gravity_km_s2(r + v * h + a2 * (h * h / 2.0));
        r += v * h + (a1 + a2 * 2.0) * (h * h / 6.0);
        v += (a1 + a2 * 4.0 + a3) * (h / 6.0);
        left_s -= h;
    }
    r
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An equatorial circle is an exact solution with J2: n² = μ/r³ (1 + 1.5 J2 (Re/r)²).
    fn circle(since_s: f64, spin_rad_s: f64) -> State {
        let radius_km = 7000.0_f64;
        let rate =
            (MU_KM3_S2 / radius_km.powi(3) * (1.0 + 1.5 * J2 * (6378.137 / radius_km).powi(2))).sqrt() - spin_rad_s;
        let (sin, cos) = (rate * since_s).sin_cos();
        let (position_km, velocity_km_s) =
            (Vector::new(cos, sin, 0.0) * radius_km, Vector::new(-sin, cos, 0.0) * radius_km * rate);
        State { time: Time::from_unix_s(1.6e9 + since_s).unwrap(), position_km, velocity_km_s }
    }

    #[test]
    fn dense_and_sparse_states_against_a_circular_orbit() {
        for (frame, spin) in [(Frame::J2000, 0.0), (Frame::Itrf93, earth::SPIN_RAD_S)] {
            for gap_s in [10.0, 120.0, 600.0, 6000.0] {
                let arc = Arc::new((0..3).map(|i| circle(f64::from(i) * gap_s, spin)).collect(), frame).unwrap();
                for share in [0.0, 0.3, 0.5, 1.8, 2.0] {
                    let truth = circle(share * gap_s, spin);
                    let error_km = (arc.position_km(truth.time).unwrap() - truth.position_km).norm();
                    assert!(error_km < 0.01, "{frame:?}, {gap_s} s: {error_km} km");
                }
            }
        }
    }

    #[test]
    fn a_long_gap_is_not_bridged() {
        let arc = Arc::new(vec![circle(0.0, 0.0), circle(1e6, 0.0)], Frame::J2000).unwrap();
        assert!(arc.position_km(circle(5e5, 0.0).time).unwrap_err().to_string().contains("gap"));
    }
}
