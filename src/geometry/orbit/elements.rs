//! Histories of two-line element sets, propagated by SGP4.

use super::Caveat;
use crate::curve::nearest_index;
use crate::error::{Result, ensure, error};
use crate::geometry::time::DAY_S;
use crate::geometry::{Time, Vector, earth};
use std::sync::OnceLock;

const FRESH_DAYS: f64 = 7.0;
/// A low orbit's along-track error reaches hundreds of kilometres in a month.
pub(super) const REACH_DAYS: f64 = 30.0;

pub(crate) struct ElementSet {
    pub epoch: Time,
    pub line: usize,
    pub elements: sgp4::Elements,
}

/// Sorted by epoch once; a set is initialised when a time first needs it.
pub(crate) struct History {
    sets: Vec<(ElementSet, OnceLock<Result<Box<sgp4::Constants>>>)>,
    epochs_unix_s: Vec<f64>,
}

impl History {
    /// `sets` is not empty.
    pub fn new(mut sets: Vec<ElementSet>) -> Self {
        // Of two sets with one epoch, the later in the file is the correction.
        sets.reverse();
        sets.sort_by_key(|set| set.epoch);
        sets.dedup_by_key(|set| set.epoch);
        let epochs_unix_s = sets.iter().map(|set| set.epoch.unix_s()).collect();
        Self { sets: sets.into_iter().map(|set| (set, OnceLock::new())).collect(), epochs_unix_s }
    }

    pub(super) fn span(&self) -> (Time, Time) {
        (self.sets[0].0.epoch, self.sets[self.sets.len() - 1].0.epoch)
    }

    /// The set nearest in time, and the seconds since its epoch.
    pub(super) fn nearest(&self, time: Time) -> (usize, f64) {
        let index = nearest_index(&self.epochs_unix_s, time.unix_s());
        (index, time.tt_s() - self.sets[index].0.epoch.tt_s())
    }

    pub(super) fn covers(&self, time: Time) -> bool {
        self.nearest(time).1.abs() <= REACH_DAYS * DAY_S
    }

    pub(super) fn earth_fixed_km(&self, time: Time) -> Result<(Vector, Option<Caveat>)> {
        let (index, since_s) = self.nearest(time);
        let (set, constants) = &self.sets[index];
        let line = set.line;
        let constants = constants.get_or_init(|| {
            // Element sets are fitted with WGS72 and the Air Force's conventions.
            let constants = sgp4::Constants::from_elements_afspc_compatibility_mode(&set.elements);
            constants.map(Box::new).map_err(|cause| error!("line {line}: the elements describe no orbit: {cause}"))
        });
        let prediction = (constants.as_ref().map_err(Clone::clone)?)
            .propagate_afspc_compatibility_mode(sgp4::MinutesSinceEpoch(since_s / 60.0))
            .map_err(|cause| error!("line {line}: by {time} the orbit has decayed: {cause}"))?;
        let position_km = Vector::from(prediction.position);
        // Past re-entry SGP4's drag series turns round and lifts the satellite again, far above where it started.
        let motion_rad_s = set.elements.mean_motion * std::f64::consts::TAU / DAY_S;
        let apogee_km = (super::MU_KM3_S2 / motion_rad_s.powi(2)).cbrt() * (1.0 + set.elements.eccentricity);
        let radius_km = position_km.norm();
        ensure!(
            radius_km > earth::RADIUS_KM && radius_km < 1.1 * apogee_km,
            "line {line}: by {time} the orbit has decayed"
        );
        Ok((
            earth::from_teme(time) * position_km,
            (since_s.abs() > FRESH_DAYS * DAY_S).then_some(Caveat::StaleElements),
        ))
    }
}
