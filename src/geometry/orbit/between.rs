//! A position between state vectors, with its error as the states themselves show it.
//!
//! States can look smooth and yet miss whole turns. So no polynomial's error is taken to be below that on a circle at
//! the orbit's rate.

use super::{J2, MU_KM3_S2, State};
use crate::geometry::{Vector, earth};

const STEP_RAD: f64 = 0.03;
/// The change that two more positions make is doubled, as the terms after them add about as much near a perigee.
const TAIL: f64 = 2.0;

#[derive(Clone, Copy)]
pub(super) struct Found {
    pub position_km: Vector,
    pub error_km: f64,
}

/// The orbit that stands for the least error.
#[derive(Clone, Copy)]
pub(super) struct Circle {
    pub radius_km: f64,
    pub rate_rad_s: f64,
}

impl Circle {
    /// Through a place that is given from the body's centre.
    pub fn about(mu_km3_s2: f64, place_km: Vector) -> Self {
        Self { radius_km: place_km.norm(), rate_rad_s: (mu_km3_s2 / place_km.norm().powi(3)).sqrt() }
    }

    pub fn or_faster(self, other: Self) -> Self {
        if other.rate_rad_s > self.rate_rad_s { other } else { self }
    }

    /// r Π ω |t − tᵢ| / n!, for a polynomial with nodes at these offsets.
    fn error_km(self, offsets_s: &[f64]) -> f64 {
        let factors = offsets_s.iter().zip(1..).map(|(offset_s, i)| self.rate_rad_s * offset_s.abs() / f64::from(i));
        self.radius_km * factors.product::<f64>()
    }
}

/// The polynomial through the `count` positions nearest to a time, which lies before the state `next`.
pub(super) fn lagrange(states: &[State], next: usize, tt_s: f64, count: usize, circle: Circle) -> Found {
    let offset_s = |index: usize| states[index].time.tt_s() - tt_s;
    let (mut nodes, mut first, mut end) = (vec![next - 1, next], next - 1, next + 1);
    while nodes.len() < states.len().min(count + 2) {
        let is_earlier = end == states.len() || (first > 0 && -offset_s(first - 1) <= offset_s(end));
        nodes.push(if is_earlier { first - 1 } else { end });
        (first, end) = if is_earlier { (first - 1, end) } else { (first, end + 1) };
    }
    let offsets_s: Vec<f64> = nodes.iter().map(|&node| offset_s(node)).collect();
    // Neville's scheme leaves at i the polynomial through the nodes 0 to i.
    let mut through: Vec<Vector> = nodes.iter().map(|&node| states[node].position_km).collect();
    for degree in 1..nodes.len() {
        for i in (degree..nodes.len()).rev() {
            let (a_s, b_s) = (offsets_s[i - degree], offsets_s[i]);
            through[i] = (through[i - 1] * b_s - through[i] * a_s) / (b_s - a_s);
        }
    }
    let position_km = through[count - 1];
    // With no positions to spare, one fewer has to tell.
    let others = if nodes.len() > count { &through[count..] } else { &through[(count - 2).max(1)..] };
    let change_km = others.iter().map(|other| (other - position_km).norm()).fold(0.0, f64::max);
    Found { position_km, error_km: circle.error_km(&offsets_s[..count]).max(TAIL * change_km) }
}

/// Hermite's cubic through the positions and velocities on both sides of a time, which lies before the state `next`.
pub(super) fn hermite(states: &[State], next: usize, tt_s: f64, circle: Circle) -> Found {
    let (before, after) = (&states[next - 1], &states[next]);
    let (start_s, gap_s) = (before.time.tt_s(), after.time.tt_s() - before.time.tt_s());
    let at = |t: f64| {
        before.position_km
            + (after.position_km - before.position_km) * (t * t * (3.0 - 2.0 * t))
            + (before.velocity_km_s * (1.0 - t) - after.velocity_km_s * t) * (t * (1.0 - t) * gap_s)
    };
    let (t, share) = ((tt_s - start_s) / gap_s, |state: &State| (state.time.tt_s() - start_s) / gap_s);
    // The error goes as t² (1 − t)², so the miss at a further state gives it. One that is too near shows only rounding.
    let is_apart = |state: &&State| !(-0.25..1.25).contains(&share(state));
    let further = [states[..next].iter().rev().take(8).find(is_apart), states[next..].iter().take(8).find(is_apart)];
    let shape = |t: f64| (t * (1.0 - t)).powi(2);
    let by_miss = |state: &State| (at(share(state)) - state.position_km).norm() * shape(t) / shape(share(state));
    let on_circle_km = circle.error_km(&[t, t, 1.0 - t, 1.0 - t].map(|share| share * gap_s));
    Found { position_km: at(t), error_km: further.into_iter().flatten().map(by_miss).fold(on_circle_km, f64::max) }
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
pub(super) fn integrate(mut r: Vector, mut v: Vector, mut left_s: f64) -> Vector {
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
