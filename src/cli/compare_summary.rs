//! A comparison's summary for people, within a screen.

use crate::compare::{ChannelSummary, Comparison, Pair};
use crate::error::listed;
use crate::geometry::time::DAY_S;
use crate::model::known;
use crate::notes;
use crate::report::aligned;
use crate::uncertainty::{mean, population_sd};

/// Many channels are put into so many groups of neighbours.
const GROUPS: usize = 10;

fn signed(value: Option<f64>, digits: usize) -> String {
    value.map_or(String::new(), |value| format!("{value:+.digits$}"))
}

fn plain(value: Option<f64>, digits: usize) -> String {
    signed(value, digits).replace('+', "")
}

pub(super) fn text(comparison: &Comparison) -> String {
    let times = || comparison.views.iter().filter_map(|view| view.time);
    let span = times()
        .min()
        .zip(times().max())
        .map_or(String::new(), |(first, last)| format!(" from {first:.10} to {last:.10}"));
    let rows = if comparison.has_many_channels() { by_group(comparison) } else { by_channel(comparison) };
    let mut text =
        format!("Observations: {}{span}, against {}\n\n{}\n", comparison.views.len(), comparison.model, aligned(&rows));
    text += "Bias is the mean of 100 (observed/simulated − 1). u is the standard uncertainty (k = 1).\n";
    if comparison.has_many_channels() {
        text += "A row is the mean over its channels; --summary -o FILE.csv gives each one.\n";
    }
    if comparison.summaries.iter().any(|summary| summary.trend_pct_per_year.is_none()) {
        text += "A trend or a slope needs three observations.\n";
    }
    let reason = |pair: &Pair| match &comparison.views[pair.observation].geometry {
        _ if pair.outlier => 0,
        geometry if geometry.is_eclipsed() => 2,
        geometry if !geometry.in_range() => 1,
        _ => 3,
    };
    let mut counts = [0; 4];
    comparison.pairs.iter().filter(|pair| !pair.counted).for_each(|pair| counts[reason(pair)] += 1);
    if counts != [0; 4] {
        let reasons =
            ["as outliers", "for a phase outside 2° to 90°", "for an eclipse", "where the model has no value"];
        let given = counts.iter().zip(reasons).enumerate().filter(|(index, (count, _))| *index < 2 || **count > 0);
        text +=
            &format!("Values left out: {}.\n", listed(given.map(|(_, (count, reason))| format!("{count} {reason}"))));
    }
    text
}

/// The trend's uncertainty sees scatter, but not the errors that follow the phase, the libration or the season.
pub(super) fn caution_trend(comparison: &Comparison) {
    const SHORT_DAYS: f64 = 183.0;
    const MOST_CORRELATION: f64 = 0.5;
    let (mut shortest_days, mut strongest) = (f64::INFINITY, 0.0_f64);
    for (pairs, _) in
        comparison.by_channel().iter().zip(&comparison.summaries).filter(|channel| channel.1.trend.is_some())
    {
        let views = pairs.iter().filter(|pair| pair.counted).map(|pair| &comparison.views[pair.observation]);
        let (days, phases_deg): (Vec<f64>, Vec<f64>) =
            views.filter_map(|view| Some((view.time?.unix_s() / DAY_S, view.geometry.phase_deg.abs()))).unzip();
        let [first, last] = [f64::min, f64::max].map(|end| days.iter().copied().reduce(end).unwrap_or(0.0));
        shortest_days = shortest_days.min(last - first);
        let (mean_day, spread_deg) = (mean(&days), population_sd(&phases_deg));
        let products: Vec<f64> =
            days.iter().zip(&phases_deg).map(|(day, phase)| (day - mean_day) * (phase - phases_deg[0])).collect();
        // Rolls at one phase are the best case, whatever the little that is left goes with.
        if spread_deg > 0.5 {
            strongest = strongest.max((mean(&products) / (population_sd(&days) * spread_deg)).abs());
        }
    }
    if shortest_days < SHORT_DAYS {
        notes::warn(format!(
            "a trend from a span of only {shortest_days:.1} days says little of a year's drift; its u leaves out the errors that follow the phase and the season"
        ));
    }
    if strongest > MOST_CORRELATION {
        notes::warn(format!(
            "phase and time go together (a correlation of {strongest:.2}), so the trend and the phase slope cannot be told apart, and their u leaves that out"
        ));
    }
}

fn by_channel(comparison: &Comparison) -> Vec<Vec<String>> {
    let header = ["Channel", "n", "Bias (%)", "u", "SD (%)", "Trend (%/year)", "u", "Phase slope (%/°)", "u"];
    let row = |s: &ChannelSummary| {
        vec![
            s.channel.clone(),
            s.n.to_string(),
            signed(s.mean_pct, 2),
            plain(s.u_mean_pct, 2),
            plain(s.sd_pct, 2),
            signed(s.trend_pct_per_year, 3),
            plain(s.u_trend_pct_per_year, 3),
            signed(s.phase_slope_pct_per_deg, 4),
            plain(s.u_phase_slope_pct_per_deg, 4),
        ]
    };
    [header.map(String::from).to_vec()].into_iter().chain(comparison.summaries.iter().map(row)).collect()
}

/// Neighbours share nearly all of the model's error, so the mean of their uncertainties is that of their mean.
fn by_group(comparison: &Comparison) -> Vec<Vec<String>> {
    let header = ["Wavelength (nm)", "Channels", "Bias (%)", "u", "Least", "Most", "SD (%)", "Trend (%/year)", "u"];
    let order = comparison.by_wavelength();
    let row = |group: usize| {
        let channels = &order[group * order.len() / GROUPS..(group + 1) * order.len() / GROUPS];
        let each = |number: fn(&ChannelSummary) -> Option<f64>| -> Vec<f64> {
            channels.iter().filter_map(|&channel| number(&comparison.summaries[channel])).collect()
        };
        let (biases, average) = (each(|s| s.mean_pct), |number| known(mean(&each(number))));
        let [first_nm, last_nm] = [0, channels.len() - 1].map(|end| comparison.centres_nm[channels[end]]);
        vec![
            format!("{first_nm:.1} to {last_nm:.1}"),
            channels.len().to_string(),
            signed(known(mean(&biases)), 2),
            plain(average(|s| s.u_mean_pct), 2),
            signed(biases.iter().copied().reduce(f64::min), 2),
            signed(biases.iter().copied().reduce(f64::max), 2),
            plain(average(|s| s.sd_pct), 2),
            signed(average(|s| s.trend_pct_per_year), 3),
            plain(average(|s| s.u_trend_pct_per_year), 3),
        ]
    };
    [header.map(String::from).to_vec()].into_iter().chain((0..GROUPS).map(row)).collect()
}
