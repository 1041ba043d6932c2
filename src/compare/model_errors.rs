//! The model's error in statistics of a comparison, which its views and channels share.

use super::{ChannelIndex, Comparison, Observation, Pair};
use crate::model::{Quantity, Sensitivity, Simulator};
use nalgebra::DMatrix;

/// What made a comparison's simulated values. A saved comparison has lost it.
pub(crate) struct ModelErrors {
    pub simulator: Simulator,
    /// Each channel's place among the simulator's.
    outputs: Vec<usize>,
    /// Each view's simulated values over those at the standard distances.
    from_standard: Vec<f64>,
}

impl ModelErrors {
    pub fn new(simulator: Simulator, comparison: &Comparison, observations: &[Observation]) -> Self {
        let (index, is_irradiance) =
            (ChannelIndex::new(simulator.names()), comparison.quantity() == Quantity::Irradiance);
        Self {
            outputs: comparison.channels.iter().filter_map(|name| index.find(name)).collect(),
            from_standard: observations.iter().map(|o| if is_irradiance { o.distance_factor } else { 1.0 }).collect(),
            simulator,
        }
    }

    /// Each channel's centre and width.
    pub fn extents_nm(&self) -> Vec<[f64; 2]> {
        let outputs = self.simulator.outputs();
        // A band of the photometer, or a single wavelength, has no width here.
        self.outputs.iter().map(|&output| [outputs[output].centre_nm, outputs[output].fwhm_nm.max(1.0)]).collect()
    }

    /// Of Σ weight × (the model's relative error), for each row of weights. A column is one of the pairs, of one channel.
    pub fn of(&self, comparison: &Comparison, pairs: &[&Pair], mut weights: DMatrix<f64>) -> Option<Vec<Sensitivity>> {
        for (mut column, pair) in weights.column_iter_mut().zip(pairs) {
            column *= self.from_standard[pair.observation] / pair.simulated;
        }
        let standard = |pair: &&Pair| comparison.views[pair.observation].geometry.at_standard_distances();
        let geometries: Vec<_> = pairs.iter().map(standard).collect();
        self.simulator.sensitivities(self.outputs[pairs.first()?.channel], comparison.quantity(), &geometries, &weights)
    }
}
