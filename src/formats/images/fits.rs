//! FITS: the first unit that holds an image. Its rows stay in the file's order.

use super::{two_axes, whole};
use crate::error::{Result, bail, error};
use crate::image::Image;
use fitsrs::card::Value;
use fitsrs::{Fits, HDU, Pixels};
use std::io::BufReader;

fn number(value: Option<&Value>) -> Option<f64> {
    match value? {
        Value::Integer { value, .. } => Some(*value as f64),
        Value::Float { value, .. } => Some(*value),
        _ => None,
    }
}

pub(super) fn read(reader: BufReader<std::fs::File>) -> Result<Image> {
    let mut units = Fits::from_reader(reader);
    while let Some(unit) = units.next() {
        let unit = unit.map_err(|cause| error!("the FITS file is cut short or damaged: {cause}"))?;
        let (HDU::Primary(unit) | HDU::XImage(unit)) = unit else { continue };
        let header = unit.get_header();
        // The first axis runs fastest.
        let shape: Vec<u64> = header.get_xtension().get_naxis().iter().rev().copied().collect();
        if shape.is_empty() {
            continue;
        }
        let size = two_axes(&shape)?;
        let [scale, zero, blank] = ["BSCALE", "BZERO", "BLANK"].map(|key| number(header.get(key)));
        let count = |stored: f64| {
            if Some(stored) == blank { f32::NAN } else { (stored * scale.unwrap_or(1.0) + zero.unwrap_or(0.0)) as f32 }
        };
        let counts = match units.get_data(&unit).pixels() {
            Pixels::U8(values) => values.map(|value| count(value.into())).collect(),
            Pixels::I16(values) => values.map(|value| count(value.into())).collect(),
            Pixels::I32(values) => values.map(|value| count(value.into())).collect(),
            Pixels::I64(values) => values.map(|value| count(value as f64)).collect(),
            Pixels::F32(values) => values.map(|value| count(value.into())).collect(),
            Pixels::F64(values) => values.map(count).collect(),
        };
        return whole(size, counts);
    }
    bail!("the FITS file is cut short or holds no image; one that is compressed in tiles needs `funpack` first")
}
