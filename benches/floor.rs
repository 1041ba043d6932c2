//! The floor under the batch benchmark: parses the same table and writes as many numbers, but computes nothing.
//!
//! `floor INPUT.csv OUTPUT.csv`

use rayon::prelude::*;
use std::io::Write;

/// The geometry, the zenith angle, and four channels with their uncertainties.
const RESULTS: usize = 15;

fn convert(lines: &[&str]) -> Vec<u8> {
    let (mut out, mut buffer) = (Vec::with_capacity(400 * lines.len()), zmij::Buffer::new());
    for line in lines {
        let (time, numbers) = line.split_once(',').unwrap_or_default();
        let digits =
            time.bytes().filter(u8::is_ascii_digit).fold(0.0, |sum, digit| 10.0 * sum + f64::from(digit - b'0'));
        let mut value =
            digits * 1e-13 + numbers.split(',').filter_map(|cell| fast_float2::parse::<f64, _>(cell).ok()).sum::<f64>();
        out.extend_from_slice(line.as_bytes());
        out.extend_from_slice(b",true,20251010_v1/apollo");
        for _ in 0..RESULTS {
            value *= 0.2345;
            out.push(b',');
            out.extend_from_slice(buffer.format(value).as_bytes());
        }
        out.push(b'\n');
    }
    out
}

fn main() -> std::io::Result<()> {
    let paths: Vec<String> = std::env::args().skip(1).collect();
    let (text, out) = (std::fs::read_to_string(&paths[0])?, std::sync::Mutex::new(std::fs::File::create(&paths[1])?));
    // The rows need not stay in order, so no thread waits for another.
    text.par_lines().collect::<Vec<_>>().par_chunks(1024).try_for_each(|lines| {
        let bytes = convert(lines);
        out.lock().map_err(|_| std::io::ErrorKind::Other)?.write_all(&bytes)
    })
}
