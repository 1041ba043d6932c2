//! Figures of a comparison.

use super::{Axis, Figure, INK, Mark, Panel};
use crate::compare::{Comparison, Pair};
use crate::error::{Result, ensure};
use crate::geometry::time::YEAR_S;
use crate::uncertainty::{mean, quantile};

#[derive(Debug, Clone, Copy, PartialEq, Default, clap::ValueEnum)]
pub(crate) enum By {
    #[default]
    Time,
    Phase,
    Channel,
    Wavelength,
}

/// What goes on the y axis.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Measure {
    Relative,
    Percentage,
    /// The observed irradiance, with the simulated beside it.
    Irradiance,
}

impl Measure {
    fn label(self) -> &'static str {
        ["Observed / simulated − 1 (%)", "Percentage difference (%)", "Irradiance (W m⁻² nm⁻¹)"][self as usize]
    }

    pub fn of(self, pair: &Pair) -> f64 {
        [pair.relative_pct(), pair.percentage_pct(), pair.observed][self as usize]
    }
}

/// Of one channel, or of all.
pub(crate) fn figure(comparison: &Comparison, by: By, measure: Measure, only: Option<usize>) -> Result<Figure> {
    let channels =
        comparison.by_channel().into_iter().enumerate().filter(|(channel, _)| only.is_none_or(|only| only == *channel));
    let mut panel = match by {
        By::Channel => boxes(comparison, measure),
        By::Wavelength => along_wavelength(comparison, measure)?,
        _ => scatter(comparison, channels.collect(), by, measure)?,
    };
    if measure != Measure::Irradiance {
        panel.layers.insert(0, super::Layer { label: String::new(), series: INK, mark: Mark::Level(0.0) });
    }
    let sensor = if comparison.sensor.is_empty() { String::new() } else { format!(" ({:.40})", comparison.sensor) };
    Ok(Figure::new(format!("Observations{sensor} against the Moon, model {}", comparison.model), vec![panel]))
}

fn scatter(comparison: &Comparison, channels: Vec<(usize, Vec<&Pair>)>, by: By, measure: Measure) -> Result<Panel> {
    ensure!(
        by != By::Time || comparison.views.iter().any(|view| view.time.is_some()),
        "the observations have no times; plot them --by phase"
    );
    let x = |pair: &Pair| match (by, &comparison.views[pair.observation]) {
        (By::Time, view) => view.time.map_or(f64::NAN, |time| time.unix_s()),
        (_, view) => view.geometry.phase_deg,
    };
    let mut panel = Panel::new(
        if by == By::Time { Axis::Time } else { "Phase (°), negative before full Moon".into() },
        measure.label(),
    );
    let signed = |value: f64, digits: usize| format!("{value:+.digits$}").replace('-', "−");
    let plus_minus = |u: Option<f64>, digits: usize| u.map_or(String::new(), |u| format!(" ± {u:.digits$}"));
    let (mut any_left_out, mut any_bar) = (false, false);
    for (channel, pairs) in channels {
        let summary = &comparison.summaries[channel];
        let (counted, left_out): (Vec<&Pair>, Vec<&Pair>) = pairs.into_iter().partition(|pair| pair.counted);
        // The model's error moves a channel's points together, so it stands in the legend and not on each point.
        let bar = |pair: &Pair| {
            2.0 * pair.u_observed * if measure == Measure::Irradiance { 1.0 } else { 100.0 / pair.simulated }
        };
        let label = match summary.mean_pct.filter(|_| measure == Measure::Relative) {
            Some(mean) => {
                format!("{:.20}: {}{} %", summary.channel, signed(mean, 2), plus_minus(summary.u_mean_pct, 2))
            }
            None => summary.channel.clone(),
        };
        any_bar |= counted.iter().any(|pair| bar(pair) > 0.0);
        panel.add(
            label,
            channel,
            Mark::Points(counted.iter().map(|pair| [x(pair), measure.of(pair), bar(pair)]).collect()),
        );
        panel.add("", channel, Mark::Hollow(left_out.iter().map(|pair| [x(pair), measure.of(pair)]).collect()));
        any_left_out |= !left_out.is_empty();
        if measure == Measure::Irradiance {
            panel.add(
                "simulated",
                channel,
                Mark::Hollow(counted.iter().map(|pair| [x(pair), pair.simulated]).collect()),
            );
        }
        if let Some(line) = summary.trend.filter(|_| by == By::Time && measure == Measure::Relative) {
            let ends = [f64::min, f64::max].map(|pick| counted.iter().map(|pair| x(pair)).fold(f64::NAN, pick));
            let label = format!("{}{} % a year", signed(line.slope, 3), plus_minus(summary.u_trend_pct_per_year, 3));
            panel.add(label, channel, Mark::Line(ends.map(|unix_s| [unix_s, line.at(unix_s / YEAR_S)]).to_vec()));
        }
    }
    if any_left_out && measure != Measure::Irradiance {
        panel.add("Not in the statistics", INK, Mark::Hollow(Vec::new()));
    }
    let notes = [
        (measure == Measure::Relative, "Legend: mean ± standard uncertainty"),
        (any_bar, "Bars: the observations' own, k = 2"),
    ];
    Ok(panel.titled(notes.iter().filter(|note| note.0).map(|note| note.1).collect::<Vec<_>>().join(". ")))
}

/// Each channel's bias at its wavelength. A spectrometer's are joined, with a few views' own spectra beside them.
fn along_wavelength(comparison: &Comparison, measure: Measure) -> Result<Panel> {
    let centres_nm = &comparison.centres_nm;
    ensure!(centres_nm.iter().all(|nm| nm.is_finite()), "this result has no wavelengths; plot it --by channel");
    let (order, by_channel) = (comparison.by_wavelength(), comparison.by_channel());
    let bias = |&channel: &usize| {
        let values: Vec<f64> = by_channel[channel].iter().filter(|p| p.counted).map(|pair| measure.of(pair)).collect();
        let u = comparison.summaries[channel].u_mean_pct.filter(|_| measure == Measure::Relative);
        [centres_nm[channel], mean(&values), 2.0 * u.unwrap_or(0.0)]
    };
    let mut panel = Panel::new("Wavelength (nm)", measure.label());
    let biases: Vec<[f64; 3]> = order.iter().map(bias).filter(|point| point[1].is_finite()).collect();
    let uncertain = biases.iter().any(|point| point[2] > 0.0);
    if !comparison.has_many_channels() {
        let views = comparison.pairs.iter().filter(|pair| pair.counted);
        panel.add("Each view", 5, Mark::Points(views.map(|p| [centres_nm[p.channel], measure.of(p), 0.0]).collect()));
        panel.add(if uncertain { "Mean, with k = 2" } else { "Mean" }, INK, Mark::Points(biases));
        return Ok(panel);
    }

    let mut steps_nm: Vec<f64> = biases.array_windows().map(|[a, b]| b[0] - a[0]).collect();
    steps_nm.sort_by(f64::total_cmp);
    // No line crosses a gap, as where the bands of water vapour were left out.
    let gap_nm = 5.0 * quantile(&steps_nm, 0.9);
    let mut add = |label: &str, series: usize, points: &[[f64; 3]], mark: fn(&[[f64; 3]]) -> Mark| {
        for (index, run) in points.chunk_by(|a, b| b[0] - a[0] <= gap_nm).enumerate() {
            let mark = if run.len() > 1 { mark(run) } else { Mark::Points(run.to_vec()) };
            panel.add(if index == 0 { label } else { "" }, series, mark);
        }
    };
    let line = |run: &[[f64; 3]]| Mark::Line(run.iter().map(|&[x, y, _]| [x, y]).collect());
    if uncertain {
        let band = |run: &[[f64; 3]]| Mark::Band(run.iter().map(|&[x, y, bar]| [x, y - bar, y + bar]).collect());
        add("Uncertainty of the mean (k = 2)", 6, &biases, band);
    }
    if (2..=6).contains(&comparison.views.len()) {
        for (observation, view) in comparison.views.iter().enumerate() {
            let own = order.iter().flat_map(|&c| &by_channel[c]).filter(|p| p.observation == observation && p.counted);
            let points: Vec<_> = own.map(|pair| [centres_nm[pair.channel], measure.of(pair), 0.0]).collect();
            let phase = format!("phase {:.0}°", view.geometry.phase_deg).replace('-', "−");
            add(&view.time.map_or(phase.clone(), |time| format!("{time:.10}, {phase}")), observation, &points, line);
        }
    }
    add("Mean", INK, &biases, line);
    Ok(panel)
}

/// Tukey's boxes: the whiskers reach the last value within 1.5 interquartile ranges.
fn boxes(comparison: &Comparison, measure: Measure) -> Panel {
    let mut panel = Panel::new(Axis::Names(comparison.channels.clone()), measure.label());
    let mut means = Vec::new();
    for (channel, pairs) in comparison.by_channel().into_iter().enumerate() {
        let mut values: Vec<f64> = pairs.iter().filter(|pair| pair.counted).map(|pair| measure.of(pair)).collect();
        values.sort_by(f64::total_cmp);
        let [lower, median, upper] = [0.25, 0.5, 0.75].map(|share| quantile(&values, share));
        let reach = lower - 1.5 * (upper - lower)..=upper + 1.5 * (upper - lower);
        let (within, beyond): (Vec<f64>, Vec<f64>) = values.iter().partition(|value| reach.contains(value));
        let x = channel as f64;
        panel.add("", channel, Mark::Box(x, [quantile(&within, 0.0), lower, median, upper, quantile(&within, 1.0)]));
        panel.add("", channel, Mark::Hollow(beyond.into_iter().map(|value| [x, value]).collect()));
        let u = comparison.summaries[channel].u_mean_pct.filter(|_| measure == Measure::Relative);
        means.push([x + 0.32, mean(&values), 2.0 * u.unwrap_or(0.0)]);
    }
    panel.add(
        if means.iter().any(|mean| mean[2] > 0.0) { "Mean, with k = 2" } else { "Mean" },
        INK,
        Mark::Points(means),
    );
    panel.titled("Boxes: quartiles and median")
}
