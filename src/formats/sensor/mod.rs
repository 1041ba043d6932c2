//! A simulated spectrometer's description and scenes.

pub(crate) mod description;
pub(crate) mod scene;
