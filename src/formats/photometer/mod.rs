//! A photometer's description and readings.

pub(crate) mod instrument;
pub(crate) mod laboratory;
pub(crate) mod signals;
