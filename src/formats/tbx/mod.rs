//! The CSV files that LIME-TBX writes, for its users' scripts.

pub(crate) mod comparison;
mod csv;
pub(crate) mod simulation;
