//! `lime budget`

use super::output::OutputArgs;
use super::values;
use crate::budget::{Budget, Input, Outcome};
use crate::error::{At, Result, significant};
use crate::formats::budget::{BudgetFile, Cases};
use crate::formats::text::toml::Document;
use crate::model::known;
use crate::notes::{self, Progress};
use crate::plot::{Figure, distribution};
use crate::report::{Cells, Format, Outputs, Provenance, Value, aligned};
use crate::uncertainty::{Sampler, Shape};
use std::path::PathBuf;

const COLUMNS: [&str; 9] =
    ["output", "value", "u_linear", "u_worst_case", "mean", "u_monte_carlo", "lo95", "hi95", "linear_valid"];
const MOST_DRAWN: usize = 4;

/// Propagate the uncertainties of a measurement equation: linear law, worst case and Monte Carlo
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lime budget model.toml --breakdown --plot budget.png
  lime budget model.toml --input cases.csv --draws 20000 -o results.csv
  lime budget irradiance.toml --input views.csv --wide -o observed.csv")]
pub(super) struct Args {
    /// The inputs, correlations and outputs, in TOML
    model: PathBuf,
    /// A table of cases: a column named as an input, or `u_<input>`, replaces that number
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Give each input's sensitivity and share
    #[arg(long)]
    breakdown: bool,
    /// A row per case, with `<output>` and its Monte Carlo `u_<output>`, as `lime compare` reads them
    #[arg(long, conflicts_with = "breakdown")]
    wide: bool,
    /// Monte Carlo draws
    #[arg(long, value_name = "N", default_value = "1000000", value_parser = values::budget_draws)]
    draws: usize,
    /// The seed of Monte Carlo
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    output: OutputArgs,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let document = Document::read(&self.model)?;
        let (file, mut provenance, mut outputs) =
            (BudgetFile::read(&document)?, Provenance::default(), Outputs::default());
        let budget = &file.budget;
        budget.check_size(self.draws).at("--draws")?;
        for input in budget.inputs.iter().filter(|input| matches!(input.shape, Shape::T(dof) if dof <= 2.0)) {
            notes::warn(format!(
                "{} is a t with 2 or fewer degrees of freedom, which has no variance; u_monte_carlo will not settle, so go by lo95 and hi95",
                input.name
            ));
        }
        provenance.file("model", &self.model);
        provenance.option("draws", self.draws);
        provenance.option("seed", self.seed);
        // Every case has the same draws, so the differences between cases are not noise.
        let propagate = |inputs: &[Input]| {
            let outcomes =
                budget.propagate(inputs, self.draws, Sampler::new(self.seed)).map_err(|fault| file.locate(fault))?;
            for (name, _) in budget.outputs.iter().zip(&outcomes).filter(|output| !output.1.u_linear.is_finite()) {
                notes::warn(format!(
                    "{name} has no derivative at the inputs' values, so only Monte Carlo gives its uncertainty"
                ));
            }
            Result::Ok(outcomes)
        };

        let Some(path) = &self.input else {
            let outcomes = propagate(&budget.inputs)?;
            self.output.add_plot(|| Ok(figure(budget, &outcomes)), &provenance, &mut outputs)?;
            match self.output.format(Format::Table)? {
                Format::Table if !self.wide => {
                    self.output.add_text(&self.table(budget, &outcomes), &provenance, &mut outputs)?
                }
                format => {
                    let mut sheet = crate::report::Sheet::new(self.columns(budget));
                    self.put(&mut sheet, budget, &[], &outcomes);
                    self.output.add_sheet(&sheet, format, &provenance, &mut outputs)?;
                }
            }
            return outputs.commit();
        };
        let (mut table, cases) = Cases::open(path, &budget.inputs)?;
        let (results, names) = (self.columns(budget), table.layout.columns.iter().map(|column| column.name.clone()));
        let (passed, mut columns): (Vec<usize>, Vec<String>) =
            names.enumerate().filter(|column| !results.contains(&column.1)).unzip();
        columns.extend(results);
        let mut sheet = crate::report::Sheet::new(super::rows::distinct(columns));
        let progress = Progress::new("cases", None);
        table.for_each(|row| {
            let outcomes = propagate(&cases.inputs(row, &budget.inputs)?).at(row.place())?;
            if sheet.len() == 0 {
                self.output.add_plot(|| Ok(figure(budget, &outcomes)), &provenance, &mut outputs)?;
            }
            self.put(
                &mut sheet,
                budget,
                &passed.iter().map(|&index| Value::Passed(row.plain(index))).collect::<Vec<_>>(),
                &outcomes,
            );
            progress.advance(1);
            Ok(())
        })?;
        drop(progress);
        self.output.add_sheet(&sheet, Format::Csv, &provenance, &mut outputs)?;
        outputs.commit()
    }

    fn columns(&self, budget: &Budget) -> Vec<String> {
        if self.wide {
            return budget.outputs.iter().flat_map(|name| [name.clone(), format!("u_{name}")]).collect();
        }
        let inputs = budget.inputs.iter().filter(|_| self.breakdown);
        COLUMNS
            .map(String::from)
            .into_iter()
            .chain(inputs.flat_map(|i| [format!("sensitivity_{}", i.name), format!("share_pct_{}", i.name)]))
            .chain(["effective_dof".to_owned()])
            .chain(correlated(&budget.outputs).iter().map(|name| format!("correlation_{name}")))
            .collect()
    }

    fn put(&self, cells: &mut crate::report::Sheet, budget: &Budget, passed: &[Value], outcomes: &[Outcome]) {
        if self.wide {
            cells.push(passed.iter().cloned());
            return cells.push(outcomes.iter().flat_map(|outcome| [outcome.value, outcome.summary.sd]));
        }
        for (name, outcome) in budget.outputs.iter().zip(outcomes) {
            cells.push(passed.iter().cloned());
            cells.put(name.as_str());
            cells.push(numbers(outcome));
            cells.put(outcome.linear_valid);
            cells.push(
                outcome
                    .sensitivities
                    .iter()
                    .zip(&outcome.shares_pct)
                    .flat_map(|(c, share)| [*c, *share])
                    .filter(|_| self.breakdown),
            );
            cells.put(known(outcome.effective_dof).unwrap_or(f64::NAN));
            cells.push(correlated(outcomes).iter().map(|other| budget.correlation_of(outcome, other)));
        }
    }

    fn table(&self, budget: &Budget, outcomes: &[Outcome]) -> String {
        let mut rows = vec![COLUMNS.map(String::from).to_vec()];
        for (name, outcome) in budget.outputs.iter().zip(outcomes) {
            // A value is shown as far as the third digit of its uncertainty.
            let digits = |value: f64| match outcome.summary.sd {
                0.0 => 10,
                u => (value.abs().log10().floor() - u.log10().floor() + 3.0).clamp(2.0, 15.0) as usize,
            };
            let is_u = [false, true, true, false, true, false, false];
            let shown = numbers(outcome)
                .into_iter()
                .zip(is_u)
                .map(|(value, is_u)| significant(value, if is_u { 3 } else { digits(value) }));
            rows.push([name.clone()].into_iter().chain(shown).chain([outcome.linear_valid.to_string()]).collect());
        }
        let title = budget
            .title
            .as_ref()
            .map_or(String::new(), |title| format!("{}\n\n", title.replace(char::is_control, " ")));
        if outcomes.iter().any(|outcome| outcome.effective_dof.is_finite()) {
            rows[0].push("effective_dof".to_owned());
            rows[1..]
                .iter_mut()
                .zip(outcomes)
                .for_each(|(row, outcome)| row.push(significant(outcome.effective_dof, 3)));
        }
        let mut text = title + &aligned(&rows) + &correlations(budget, outcomes);
        for (name, outcome) in budget.outputs.iter().zip(outcomes).filter(|_| self.breakdown) {
            text += &format!("\nBreakdown of {name}\n{}", breakdown(&budget.inputs, outcome));
        }
        text
    }
}

/// A single output has no correlations.
fn correlated<T>(outputs: &[T]) -> &[T] {
    if outputs.len() > 1 { outputs } else { &[] }
}

/// The outputs' correlations, where they fit a screen.
fn correlations(budget: &Budget, outcomes: &[Outcome]) -> String {
    if !(2..=8).contains(&outcomes.len()) {
        return String::new();
    }
    let mut rows = vec![[&["correlation".to_owned()], &budget.outputs[..]].concat()];
    for (name, outcome) in budget.outputs.iter().zip(outcomes) {
        let cell = |other| known(budget.correlation_of(outcome, other)).map_or(String::new(), |r| format!("{r:.3}"));
        rows.push([name.clone()].into_iter().chain(outcomes.iter().map(cell)).collect());
    }
    format!("\n{}", aligned(&rows))
}

fn numbers(outcome: &Outcome) -> [f64; 7] {
    let summary = outcome.summary;
    [outcome.value, outcome.u_linear, outcome.u_worst_case, summary.mean, summary.sd, summary.lo95, summary.hi95]
}

/// The uncertain inputs, the weightiest first.
fn breakdown(inputs: &[Input], outcome: &Outcome) -> String {
    let mut order: Vec<usize> = (0..inputs.len()).filter(|&i| inputs[i].u() > 0.0).collect();
    order.sort_by(|&a, &b| outcome.shares_pct[b].abs().total_cmp(&outcome.shares_pct[a].abs()));
    let mut rows =
        vec![["input", "value", "u", "sensitivity", "contribution", "share_pct", ""].map(String::from).to_vec()];
    for (input, sensitivity, share) in
        order.into_iter().map(|i| (&inputs[i], outcome.sensitivities[i], outcome.shares_pct[i]))
    {
        let mut row = vec![input.name.clone(), Value::Number(input.value).readable()];
        row.extend([input.u(), sensitivity, sensitivity * input.u()].map(|number| significant(number, 3)));
        row.extend([
            if share.is_finite() { format!("{share:.1}") } else { String::new() },
            if input.assumed { "assumed" } else { "" }.to_owned(),
        ]);
        rows.push(row);
    }
    aligned(&rows)
}

/// The first few outputs, each with its histogram and its shares.
fn figure(budget: &Budget, outcomes: &[Outcome]) -> Figure {
    let mut panels = Vec::new();
    for (name, outcome) in budget.outputs.iter().zip(outcomes).take(MOST_DRAWN) {
        let mut histogram = distribution::histogram(name, &outcome.draws, &outcome.summary);
        distribution::add_normal(&mut histogram, outcome.value, outcome.u_linear);
        let shares = budget
            .inputs
            .iter()
            .zip(&outcome.shares_pct)
            .filter(|share| *share.1 != 0.0)
            .map(|(input, &share)| (input.name.clone(), share));
        panels.extend([histogram, distribution::shares(shares.collect())]);
    }
    Figure { title: budget.title.clone().unwrap_or_else(|| "Uncertainty budget".to_owned()), panels, columns: 2 }
}
