//! From a picture of the Moon to the sum of its counts: mask, dark level and limb.

mod frame;
pub(crate) mod limb;
pub(crate) mod mask;
mod photometry;
mod regions;
mod sky;

pub(crate) use frame::Image;
pub(crate) use photometry::{Flag, Photometry, Settings, measure};
