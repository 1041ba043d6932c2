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
}

/// A record with so many terms in each series. A fixed length lets the compiler unroll and overlap the sums.
#[inline(always)]
fn evaluate<const TERMS: usize>(record: &[[u8; 8]], et_s: f64) -> Vector {
    let record = &record[..2 + 3 * TERMS];
    let word = |i: usize| f64::from_le_bytes(record[i]);
    let x = (et_s - word(0)) / word(1);
    let coefficient = |n: usize| Vector::new(word(2 + n), word(2 + TERMS + n), word(2 + 2 * TERMS + n));
    // T(n+1) = 2 x T(n) − T(n−1)
    let (mut before, mut now, mut sum) = (1.0, x, Vector::zeros());
    for n in 1..TERMS {
        sum += coefficient(n) * now;
        (before, now) = (now, 2.0 * x * now - before);
    }
    sum + coefficient(0)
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
        mass_ratio: evaluate::<13>(body(399).record(0.0), 0.0).norm()
            / evaluate::<13>(body(301).record(0.0), 0.0).norm(),
        libration: Segment::new(ORIENTATION, angles.start_idx, angles.end_idx),
    }
});

pub(super) fn bodies(et_s: f64) -> Bodies {
    let de421 = &*DE421;
    let records = [&de421.moon, &de421.libration, &de421.sun, &de421.barycentre].map(|segment| segment.record(et_s));
    // Unsorted times miss the cache. Touching every line first lets the misses overlap instead of queueing.
    std::hint::black_box(
        records.iter().fold(0, |sum, record| record.iter().step_by(8).fold(sum, |sum, word| sum ^ word[0])),
    );
    let moon = evaluate::<13>(records[0], et_s);
    let [phi, theta, psi] = evaluate::<10>(records[1], et_s).into();
    Bodies {
        earth_km: moon * -(1.0 + de421.mass_ratio),
        sun_km: evaluate::<11>(records[2], et_s) - evaluate::<13>(records[3], et_s) - moon,
        to_principal_axes: rotation(2, psi) * rotation(0, theta) * rotation(2, phi),
    }
}
