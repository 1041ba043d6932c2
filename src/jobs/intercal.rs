//! Two sensors through the Moon, whose model's error largely cancels.

use super::Report;
use super::compare::{self, Compared};
use crate::compare::{ChannelIndex, Pair};
use crate::error::{At, Result, ensure, error, listed, quoted};
use crate::geometry::View;
use crate::geometry::time::{DAY_S, YEAR_S};
use crate::notes;
use crate::plot::comparison::two_sensors;
use crate::report::{Cells, Sheet};
use crate::store::Store;
use crate::uncertainty::{extremes, mean, sample_sd, widening};
use nalgebra::DMatrix;

pub(crate) struct Request {
    /// The two name one model.
    pub sensors: [compare::Request; 2],
    /// A channel of each. Where there are none, channels pair by their centres.
    pub pairs: Vec<[String; 2]>,
}

/// Each channel of the first sensor with the nearest of the second whose response it overlaps.
fn nearest(sensors: &[Compared; 2]) -> Vec<[usize; 2]> {
    let [a, b] =
        sensors.each_ref().map(|sensor| sensor.errors.as_ref().map_or(Vec::new(), |errors| errors.extents_nm()));
    let partner = |(channel, &[centre_nm, width_nm]): (usize, &[f64; 2])| {
        let apart_nm = |other: usize| (b[other][0] - centre_nm).abs();
        let overlapping = (0..b.len()).filter(|&other| apart_nm(other) <= (width_nm + b[other][1]) / 2.0);
        // Twin channels of high and low gain have one centre.
        let rank = |other: &usize| {
            (
                apart_nm(*other).to_bits(),
                sensors[0].comparison.channels[channel] != sensors[1].comparison.channels[*other],
            )
        };
        Some([channel, overlapping.min_by_key(rank)?])
    };
    a.iter().enumerate().filter_map(partner).collect()
}

/// The ratio of two channels' means, from the pairs that count.
struct Ratio {
    value: f64,
    /// Relative, from the scatter and from the model.
    u_scatter: f64,
    u_model: Option<f64>,
}

impl Ratio {
    fn of(sensors: &[Compared; 2], pairs: [&[&Pair]; 2]) -> Self {
        let ratios = pairs.map(|pairs| pairs.iter().map(|pair| pair.ratio()).collect::<Vec<f64>>());
        let means = ratios.each_ref().map(|ratios| mean(ratios));
        let [a, b] = [0, 1].map(|side| match pairs[side] {
            // One observation shows no scatter, so its own uncertainty stands in.
            [only] => ((only.u_observed / only.observed).max(0.0).powi(2), f64::INFINITY),
            all => ((sample_sd(&ratios[side]) / means[side]).powi(2) / all.len() as f64, all.len() as f64 - 1.0),
        });
        // Welch and Satterthwaite's degrees of freedom widen a scatter that few views give, as in a trend.
        let dof = (a.0 + b.0).powi(2) / (a.0.powi(2) / a.1 + b.0.powi(2) / b.1);
        let u_scatter = (a.0 + b.0).sqrt() * widening(dof);
        let sensitivity = |side: usize, sign: f64| {
            let count = pairs[side].len();
            let weights = DMatrix::from_fn(1, count, |_, i| sign * ratios[side][i] / means[side] / count as f64);
            sensors[side].errors.as_ref()?.of(&sensors[side].comparison, pairs[side], weights)?.pop()
        };
        let u_model = || {
            let mut sum = sensitivity(0, 1.0)?;
            sum += sensitivity(1, -1.0)?;
            // The photometer's bands need none of the reference's errors, so only a sensor's simulator has them.
            let simulators = sensors.iter().filter_map(|sensor| Some(&sensor.errors.as_ref()?.simulator));
            let simulator = simulators.max_by_key(|simulator| simulator.model().reference.errors.is_some())?;
            Some(simulator.covariance_of(sensors[0].comparison.quantity(), &[sum])?[0].max(0.0).sqrt())
        };
        Self { value: means[0] / means[1], u_scatter, u_model: u_model() }
    }
}

/// Whether the two sets of views have no range of this measure in common.
fn are_apart(sensors: &[Compared; 2], pairs: [&[&Pair]; 2], measure: fn(&View) -> Option<f64>, slack: f64) -> bool {
    let [a, b] = [0, 1].map(|side| {
        let values =
            || pairs[side].iter().filter_map(|pair| measure(&sensors[side].comparison.views[pair.observation]));
        extremes(values())
    });
    a[0] > b[1] + slack || b[0] > a[1] + slack
}

/// How far apart the two sets of views are in time, on average.
fn years_apart(sensors: &[Compared; 2], pairs: [&[&Pair]; 2]) -> f64 {
    let [a, b] = [0, 1].map(|side| {
        let times = pairs[side].iter().filter_map(|pair| sensors[side].comparison.views[pair.observation].time);
        mean(&times.map(|time| time.unix_s() / YEAR_S).collect::<Vec<_>>())
    });
    (a - b).abs()
}

impl Request {
    fn paired(&self, sensors: &[Compared; 2]) -> Result<Vec<[usize; 2]>> {
        let names = sensors.each_ref().map(|sensor| &sensor.comparison.channels);
        let find = |side: usize, pair: &[String; 2]| {
            ChannelIndex::new(names[side].iter().map(String::as_str)).find(&pair[side]).ok_or_else(|| {
                let (which, known) = (["first", "second"][side], listed(names[side]));
                error!("--pair: the {which} sensor has no observed channel {}; it has {known}", quoted(&pair[side]))
            })
        };
        if !self.pairs.is_empty() {
            return self.pairs.iter().map(|pair| Ok([find(0, pair)?, find(1, pair)?])).collect();
        }
        let paired = nearest(sensors);
        let [first, second] = names.map(listed);
        ensure!(!paired.is_empty(), "none of the channels {first} overlaps one of {second}; give --pair A=B");
        let alone: Vec<_> = (0..names[0].len()).filter(|&c| !paired.iter().any(|pair| pair[0] == c)).collect();
        if !alone.is_empty() {
            let alone = listed(alone.iter().map(|&channel| &names[0][channel]));
            notes::note(format!("left out, as no channel of the second sensor overlaps them: {alone}"));
        }
        Ok(paired)
    }

    /// Also gives the number of files and rows that were passed over.
    pub fn run(&self, store: &Store) -> Result<(Report, usize)> {
        let sensors = [self.sensors[0].run(store)?, self.sensors[1].run(store).at("--versus")?];
        let [a, b] = sensors.each_ref().map(|sensor| &sensor.comparison);
        ensure!(a.quantity() == b.quantity(), "one sensor gives irradiance and the other reflectance; give both alike");
        let (counted, mut points) = ([a, b].map(|comparison| comparison.counted_by_channel()), Vec::new());
        let mut sheet =
            Sheet::new(["channel", "versus_channel", "n", "versus_n", "difference_pct", "u_difference_pct"]);
        let mut doubts: [Vec<String>; 5] = Default::default();
        for [first, second] in self.paired(&sensors)? {
            let (pairs, names) =
                ([&counted[0][first][..], &counted[1][second]], [&a.channels[first], &b.channels[second]]);
            let ratio = pairs.iter().all(|pairs| !pairs.is_empty()).then(|| Ratio::of(&sensors, pairs));
            let numbers = ratio.as_ref().map_or([f64::NAN; 2], |ratio| {
                [
                    100.0 * (ratio.value - 1.0),
                    100.0 * ratio.value * ratio.u_scatter.hypot(ratio.u_model.unwrap_or(f64::NAN)),
                ]
            });
            sheet.push(names.map(String::as_str));
            sheet.push(pairs.map(<[_]>::len));
            sheet.push(numbers);
            let label = format!("{}/{}", names[0], names[1]);
            let found = [
                ratio.is_none(),
                are_apart(&sensors, pairs, |view| Some(view.geometry.phase_deg.abs()), 1.0),
                are_apart(&sensors, pairs, |view| Some(view.time?.unix_s()), DAY_S)
                    || years_apart(&sensors, pairs) > 0.5,
                ratio.is_some_and(|ratio| ratio.u_model.is_none()),
                pairs.iter().any(|pairs| matches!(pairs, [only] if only.u_observed.is_nan())),
            ];
            doubts.iter_mut().zip(found).filter(|doubt| doubt.1).for_each(|(labels, _)| labels.push(label.clone()));
            points.push((label, numbers));
        }
        let causes = [
            "a sensor has no view that counts",
            "the two sensors' phases do not overlap, so the model's error in phase does not cancel, and may exceed its stated uncertainty",
            "the two sensors' dates do not overlap, or lie over half a year apart on average, so the difference includes any drift between them",
            "the model has no uncertainty, so the difference has none",
            "a sensor has one view and no uncertainty of its own, so u leaves its noise out",
        ];
        for (labels, cause) in doubts.iter().zip(causes).filter(|doubt| !doubt.0.is_empty()) {
            notes::warn(format!("in {}, {cause}", listed(labels)));
        }
        let figure = Ok(two_sensors(&a.model, points));
        let [Compared { mut provenance, failures, .. }, second] = sensors;
        provenance.append_versus(second.provenance);
        Ok((Report { sheet, figure, provenance }, failures + second.failures))
    }
}
