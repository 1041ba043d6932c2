//! Covariance, sampling, summaries and fits. Nothing here knows of the Moon.

mod covariance;
mod distribution;
mod least_squares;
mod levenberg_marquardt;
mod sampler;
mod summary;

pub(crate) use covariance::{Gaussian, correlation_matrix};
pub(crate) use distribution::{Joint, Shape, coverage_factor_95, widening};
pub(crate) use least_squares::{LeastSquares, Line, chi_squared_95};
pub(crate) use levenberg_marquardt::levenberg_marquardt;
pub(crate) use sampler::{Rng, Sampler, normal};
pub(crate) use summary::{
    Summary, clip_3_sigma, extremes, mean, median, population_sd, quantile, robust_sd, sample_sd,
};
