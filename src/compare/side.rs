//! How tables and figures lay a comparison out.

use super::Pair;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Difference {
    Relative,
    Percentage,
}

impl Difference {
    pub fn label(self) -> &'static str {
        ["Relative difference (%)", "Percentage difference (%)"][self as usize]
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Observed,
    Simulated,
    Difference(Difference),
}

impl Side {
    /// Both irradiances, and the difference if one is wanted.
    pub fn with(difference: Option<Difference>) -> Vec<Self> {
        [Self::Observed, Self::Simulated].into_iter().chain(difference.map(Self::Difference)).collect()
    }

    pub fn value(self, pair: &Pair) -> f64 {
        match self {
            Self::Observed => pair.observed,
            Self::Simulated => pair.simulated,
            Self::Difference(Difference::Relative) => pair.relative_pct(),
            Self::Difference(Difference::Percentage) => pair.percentage_pct(),
        }
    }

    pub fn u(self, pair: &Pair) -> f64 {
        match self {
            Self::Observed => pair.u_observed,
            Self::Simulated => pair.u_simulated,
            Self::Difference(Difference::Relative) => pair.u_relative_pct(),
            Self::Difference(Difference::Percentage) => pair.u_percentage_pct(),
        }
    }
}

/// What stands for a channel's observations.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PerChannel {
    Quartiles,
    Mean,
}

/// What a comparison is laid out against.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) enum By {
    #[default]
    Time,
    Phase,
    Channel,
    Wavelength,
}
