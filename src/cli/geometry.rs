//! `lime geometry`

use super::batch::Hold;
use super::observer::ObserverArgs;
use super::one_observation;
use super::output::OutputArgs;
use super::rows::{RowPlan, earth_fixed_km};
use crate::error::Result;
use crate::plot;
use crate::report::{Format, Outputs, Provenance};
use crate::store::Store;

/// The Moon's phase, libration and distances for an observer
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lime geometry --time 2022-01-20T02:00:00Z --lat 28.309 --lon -16.499 --alt 2373
  lime geometry --time 2001-11-01T21:05:43Z --position 5888.7,1731.5,-3543.1 --format json
  lime geometry --from 2022-01-01 --to 2022-02-01 --step 6h --orbit satellite.tle -o month.csv")]
pub(super) struct Args {
    #[command(flatten)]
    observer: ObserverArgs,
    #[command(flatten)]
    output: OutputArgs,
}

impl Args {
    pub fn run(self, store: &Store) -> Result<()> {
        let (mut provenance, mut outputs) = (Provenance::default(), Outputs::default());
        provenance.data("ephemeris", "DE421", crate::report::Origin::Rule);
        let mut batch = self.observer.batch(store, &mut provenance)?;
        let plan =
            RowPlan { ground: batch.is_ground(), orbit: batch.supplied.orbit.is_some(), model: None, spectrum: false };
        let single = batch.source.len() == Some(1);
        let format = self.output.format(if single { Format::Table } else { Format::Csv })?;
        let outcome = if single && format == Format::Table {
            let views = batch.views()?;
            let mut more = Vec::new();
            if plan.orbit {
                let [x, y, z] = earth_fixed_km(&views[0], &batch.supplied.ephemeris)?;
                more.push(("Position", format!("{x:.3}, {y:.3}, {z:.3} km in ITRF93")));
                more.push((
                    "Occulted",
                    if views[0].occulted() { "yes, the Earth hides the Moon" } else { "no" }.to_owned(),
                ));
            }
            self.output.add_text(
                &one_observation::geometry(&views[0], &batch.supplied.describe(), &more),
                &provenance,
                &mut outputs,
            )?;
            views.into()
        } else {
            let hold = if self.output.plot.is_some() { Hold::Views } else { Hold::Nothing };
            batch.run(&plan, Some((&self.output, format, &provenance, &mut outputs)), hold)?
        };
        outcome.tally.caution_eclipse();
        self.output.add_plot(|| Ok(plot::simulation::geometry(&outcome.views)), &provenance, &mut outputs)?;
        outputs.commit()?;
        outcome.tally.outcome()
    }
}
