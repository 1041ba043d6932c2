//! The embedded DE421 kernels, evaluated in place. This is what `Almanac` computes, without its search and its copy.

use super::{Bodies, Vector, rotation};
use anise::naif::{BPC, SPK};
use std::sync::LazyLock;

pub(super) static POSITIONS: &[u8] = include_bytes!("../../kernels/de421.bsp");
pub(super) static ORIENTATION: &[u8] = include_bytes!("../../kernels/moon_pa_de421.bpc");
pub(super) const MOON_PA: i32 = 31006;

/// The file, summary and name records, which are all that anise needs to list the segments.
const HEADER_BYTES: usize = 4096;

/// A segment of type 2: records of a midpoint, a radius and three Chebyshev series.
struct Segment {
    words: &'static [[u8; 8]],
    start_et_s: f64,
    record_s: f64,
    record_words: usize,
    records: usize,
}

impl Segment {
    fn new(file: &'static [u8], first_word: i32, last_word: i32) -> Self {
        let words = &file.as_chunks().0[first_word as usize - 1..last_word as usize];
        let [start_et_s, record_s, record_words, records] =
            std::array::from_fn(|i| f64::from_le_bytes(words[words.len() - 4 + i]));
        Self { words, start_et_s, record_s, record_words: record_words as usize, records: records as usize }
    }

    fn record(&self, et_s: f64) -> &'static [[u8; 8]] {
        let index = (((et_s - self.start_et_s) / self.record_s) as usize).min(self.records - 1);
        &self.words[index * self.record_words..][..self.record_words]
    }

    fn at(&self, et_s: f64) -> Vector {
        let record = self.record(et_s);
        let word = |i: usize| f64::from_le_bytes(record[i]);
        let (x, terms) = ((et_s - word(0)) / word(1), (self.record_words - 2) / 3);
        let coefficient = |n: usize| Vector::new(word(2 + n), word(2 + terms + n), word(2 + 2 * terms + n));
        // T(n+1) = 2 x T(n) − T(n−1)
        let (mut before, mut now, mut sum) = (1.0, x, Vector::zeros());
        for n in 1..terms {
            sum += coefficient(n) * now;
            (before, now) = (now, 2.0 * x * now - before);
        }
        sum + coefficient(0)
    }
}

struct De421 {
    barycentre: Segment,
    sun: Segment,
    moon: Segment,
    /// The Earth lies opposite the Moon from their barycentre, at this share of its distance.
    mass_ratio: f64,
    libration: Segment,
}

static DE421: LazyLock<De421> = LazyLock::new(|| {
    const WHOLE: &str = "the embedded kernels are whole, as the tests show";
    let positions = SPK::parse(&POSITIONS[..HEADER_BYTES]).expect(WHOLE);
    let body = |id| {
        let summary = positions.summary_from_id(id).expect(WHOLE).0;
        Segment::new(POSITIONS, summary.start_idx, summary.end_idx)
    };
    let angles = *BPC::parse(&ORIENTATION[..HEADER_BYTES]).expect(WHOLE).summary_from_id(MOON_PA).expect(WHOLE).0;
    De421 {
        barycentre: body(3),
        sun: body(10),
        moon: body(301),
        mass_ratio: body(399).at(0.0).norm() / body(301).at(0.0).norm(),
        libration: Segment::new(ORIENTATION, angles.start_idx, angles.end_idx),
    }
});

pub(super) fn bodies(et_s: f64) -> Bodies {
    let de421 = &*DE421;
    let moon = de421.moon.at(et_s);
    let [phi, theta, psi] = de421.libration.at(et_s).into();
    Bodies {
        earth_km: moon * -(1.0 + de421.mass_ratio),
        sun_km: de421.sun.at(et_s) - de421.barycentre.at(et_s) - moon,
        to_principal_axes: rotation(2, psi) * rotation(0, theta) * rotation(2, phi),
    }
}
