//! Writes classic netCDF with 64-bit offsets, which every reader opens and netCDF-C can append to.

use super::Attribute;
use crate::error::{Error, Result, error};
use netcdf_writer::{DimensionId, NcAttrValue, NcFileBuilder, NcWriteOptions};

pub(crate) enum Data<'a> {
    Doubles(&'a [f64]),
    Singles(&'a [f32]),
    Integers(&'a [i32]),
    Bytes(&'a [i8]),
    /// Stored as characters along one more dimension, of this name.
    Text(&'a [String], &'a str),
}

#[derive(Default)]
pub(crate) struct Writer {
    builder: NcFileBuilder,
    dimensions: Vec<(String, DimensionId)>,
}

fn fault(cause: netcdf_writer::Error) -> Error {
    match cause {
        netcdf_writer::Error::Io(cause) => cause.into(),
        cause => error!("cannot be written as netCDF: {cause}"),
    }
}

impl From<&str> for Attribute {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

fn value(attribute: &Attribute) -> NcAttrValue {
    match attribute {
        Attribute::Text(text) => NcAttrValue::Chars(text.clone()),
        Attribute::Number(number) => NcAttrValue::Doubles(vec![*number]),
        Attribute::Integer(number) => NcAttrValue::Ints(vec![*number]),
    }
}

impl Writer {
    pub fn attribute(&mut self, name: &str, attribute: impl Into<Attribute>) -> Result<()> {
        self.builder.add_attribute(name, value(&attribute.into())).map_err(fault)
    }

    /// A dimension is made when first named. Only one may be empty, as that makes it the unlimited one.
    fn dimension(&mut self, name: &str, size: usize) -> Result<DimensionId> {
        if let Some((_, id)) = self.dimensions.iter().find(|known| known.0 == name) {
            return Ok(*id);
        }
        let id = match size {
            0 => self.builder.add_unlimited_dimension(name),
            _ => self.builder.add_dimension(name, size as u64),
        };
        self.dimensions.push((name.to_owned(), id.map_err(fault)?));
        self.dimension(name, size)
    }

    pub fn variable(
        &mut self,
        name: &str,
        shape: &[(&str, usize)],
        data: Data,
        attributes: &[(&str, Attribute)],
    ) -> Result<()> {
        let mut dimensions =
            shape.iter().map(|&(name, size)| self.dimension(name, size)).collect::<Result<Vec<_>>>()?;
        macro_rules! numeric {
            ($type:ty, $values:expr) => {{
                let id = self.builder.add_variable::<$type>(name, &dimensions).map_err(fault)?;
                (id, self.builder.write_variable(id, $values))
            }};
        }
        let (id, written) = match data {
            Data::Doubles(values) => numeric!(f64, values),
            Data::Singles(values) => numeric!(f32, values),
            Data::Integers(values) => numeric!(i32, values),
            Data::Bytes(values) => numeric!(i8, values),
            Data::Text(texts, along) => {
                let width = texts.iter().map(String::len).max().unwrap_or(0).max(1);
                dimensions.push(self.dimension(along, width)?);
                let id = self.builder.add_char_variable(name, &dimensions).map_err(fault)?;
                let padded: Vec<u8> =
                    texts.iter().flat_map(|text| text.bytes().chain(std::iter::repeat(0)).take(width)).collect();
                (id, self.builder.write_char_variable(id, &padded))
            }
        };
        written.map_err(fault)?;
        attributes.iter().try_for_each(|(name, attribute)| {
            self.builder.add_variable_attribute(id, *name, value(attribute)).map_err(fault)
        })
    }

    pub fn write(&self, out: &mut dyn std::io::Write) -> Result<()> {
        self.builder.write(out, NcWriteOptions::offset64()).map(drop).map_err(fault)
    }
}
