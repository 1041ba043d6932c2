//! What several jobs are made of.

pub(crate) mod batch;
pub(crate) mod inputs;
pub(crate) mod observer;
pub(crate) mod place;
pub(crate) mod rows;
pub(crate) mod setup;
pub(crate) mod tally;
