//! Counts what users must be told about a run's observations.

use crate::error::{Result, ensure};
use crate::geometry::View;
use crate::model::Model;
use crate::notes;

/// What a run met on its way.
#[derive(Default)]
pub(super) struct Tally {
    pub rows: usize,
    pub failed: usize,
    out_of_range: usize,
    near_full_moon: usize,
    below_horizon: usize,
}

impl Tally {
    pub fn of<'a>(views: impl IntoIterator<Item = &'a View>) -> Self {
        let mut tally = Self::default();
        views.into_iter().for_each(|view| tally.count(view));
        tally
    }

    fn count(&mut self, view: &View) {
        self.rows += 1;
        self.out_of_range += usize::from(!view.geometry.in_range());
        self.near_full_moon += usize::from(view.geometry.phase_deg.abs() < 5.0);
        self.below_horizon += usize::from(view.zenith_deg > 90.0);
    }

    pub fn add(&mut self, other: &Self) {
        self.rows += other.rows;
        self.out_of_range += other.out_of_range;
        self.near_full_moon += other.near_full_moon;
        self.below_horizon += other.below_horizon;
    }

    /// Says what users must know before they trust the model's numbers.
    pub fn caution(&self, model: &Model) {
        let share = |count: usize| {
            if self.rows == 1 {
                "this observation".to_owned()
            } else {
                format!("{count} of {} observations", self.rows)
            }
        };
        if self.out_of_range > 0 {
            notes::warn(format!(
                "the model holds for 2° to 90° of phase; in {} the phase is outside that",
                share(self.out_of_range)
            ));
        }
        if self.near_full_moon > 0 && model.coefficients.weak_near_full_moon {
            notes::warn(format!(
                "below 5° of phase, as in {}, the 2023 coefficients are up to 29 % above ESA's current release; `lime data update` installs it",
                share(self.near_full_moon)
            ));
        }
        if self.below_horizon > 0 {
            notes::note(format!("the Moon is below the horizon in {}", share(self.below_horizon)));
        }
    }

    /// The exit status of a run with `--keep-going`.
    pub fn outcome(&self) -> Result<()> {
        ensure!(
            self.failed == 0,
            "{} of {} rows failed; the column `error` says why",
            self.failed,
            self.rows + self.failed
        );
        Ok(())
    }
}
