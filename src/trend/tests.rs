//! Against made-up missions, whose gains are known.

use super::*;
use crate::geometry::time::YEAR_S;
use crate::parallel;
use crate::uncertainty::{Rng, Sampler, normal};
use rand::RngExt;

fn at(years: f64) -> Time {
    Time::from_unix_s((1.5e9 + years * YEAR_S).round()).unwrap()
}

/// Views at random over six years, with a phase that creeps and errors that follow the geometry.
fn mission(rng: &mut Rng, count: usize, noise: f64, gain: impl Fn(f64) -> f64) -> Vec<Point> {
    let mut years: Vec<f64> = (0..count).map(|i| if i == 0 { 0.0 } else { rng.random_range(0.0..6.0) }).collect();
    years.sort_by(f64::total_cmp);
    let point = |years: f64| {
        let (phase, lon, lat) = (25.0 + 4.0 * years + 5.0 * normal(rng), 5.0 * normal(rng), 4.0 * normal(rng));
        let signed = if rng.random_bool(0.5) { phase } else { -phase };
        let geometry = Geometry::selenographic([1.0, 384_400.0, lat, lon, lon - signed, signed]).unwrap();
        let bias = 1.0 + 4e-4 * (phase - 37.0) + 2e-4 * lon + 1e-3 * signed.signum();
        let ratio = 0.97 * gain(years) * bias * (1.0 + noise * normal(rng));
        Point { time: at(years), geometry, ratio, counted: true, outlier: false }
    };
    years.into_iter().map(point).collect()
}

fn truth(form: Form, years: f64) -> f64 {
    let decay = 0.04 * (1.0 - (-years / 1.1).exp());
    match form {
        Form::Quadratic => 1.0 - 0.012 * years + 0.001 * years * years,
        Form::Exponential => 1.0 - decay,
        Form::ExponentialAndLinear => 1.0 - decay - 0.004 * years,
        _ => 1.0 - 0.006 * years,
    }
}

fn fit(points: &mut [Point], options: &Options) -> Trend {
    Trend::fit(points, at(0.0), options, |_, _| None).unwrap()
}

#[test]
fn two_uncertainties_cover_the_gain_95_per_cent_of_the_time() {
    for form in Form::FIXED {
        let covered = |seed: u64| {
            let (rng, has_jump) = (&mut Sampler::new(seed).stream(0), seed.is_multiple_of(2));
            let gain = |years| truth(form, years) * if has_jump && years >= 3.0 { 0.99 } else { 1.0 };
            let count = rng.random_range(20..90);
            let options = Options { form, steps: Vec::from_iter(has_jump.then(|| at(3.0))), ..Options::default() };
            let years = [0.5, 1.5, 2.5, 3.5, 4.5, 5.5];
            let gains = fit(&mut mission(rng, count, 0.002, gain), &options).gains(&years.map(at));
            gains.iter().zip(years).filter(|([found, u], years)| (found - gain(*years)).abs() < 2.0 * u).count()
        };
        let share = parallel::map(0..400, covered).into_iter().sum::<usize>() as f64 / 2400.0;
        println!("gains covered, {}: {share}", form.name());
        assert!((0.92..0.98).contains(&share), "{form:?}: {share}");
    }
}

#[test]
fn auto_finds_each_form() {
    for form in Form::FIXED {
        let mut points = mission(&mut Sampler::new(3).stream(0), 120, 3e-4, |years| truth(form, years));
        assert_eq!(fit(&mut points, &Options::default()).form, form);
    }
}

#[test]
fn exact_views_give_the_terms_back() {
    let gain = |years: f64| {
        let annual = 0.003 * (std::f64::consts::TAU * years).sin();
        (truth(Form::ExponentialAndLinear, years) + annual) * if years >= 2.0 { 1.02 } else { 1.0 }
    };
    let options = Options { annual: true, steps: vec![at(2.0)], ..Options::default() };
    let terms = fit(&mut mission(&mut Sampler::new(1).stream(0), 80, 0.0, gain), &options).terms();
    let expected =
        [(Term::Decay, 4.0), (Term::Tau, 401.775), (Term::Loss, 0.4), (Term::Sine, 0.3), (Term::Step(at(2.0)), 2.0)];
    for (term, value) in expected {
        let found = terms.iter().find(|found| found.0 == term).unwrap().1[0];
        assert!((found / value - 1.0).abs() < 1e-4, "{term:?}: {found}");
    }
}

#[test]
fn another_epoch_only_rescales_the_gains() {
    let options = Options { form: Form::ExponentialAndLinear, steps: vec![at(3.0)], ..Options::default() };
    let points = &mut mission(&mut Sampler::new(2).stream(0), 60, 0.001, |years| truth(options.form, years));
    let [a, b] = [0.0, 4.0].map(|epoch| Trend::fit(points, at(epoch), &options, |_, _| None).unwrap());
    // A1 is what is still to decay, as a share of the gain then.
    let [a1, tau_d] = [1, 2].map(|index| a.terms()[index].1[0]);
    let drift = b.scale / a.scale / (1.0 + a.terms()[4].1[0] / 100.0);
    assert!((b.terms()[1].1[0] * drift / (a1 * (-4.0 * 365.25 / tau_d).exp()) - 1.0).abs() < 1e-6);
    let [a, b] = [a, b].map(|trend| trend.gains(&[at(1.0), at(4.0)]));
    assert_eq!(b[1], [1.0, 0.0]);
    assert!((a[0][0] / a[1][0] - b[0][0]).abs() < 1e-5);
}

#[test]
fn the_filter_finds_an_outlier_that_is_smaller_than_the_drift() {
    let mut points = mission(&mut Sampler::new(4).stream(0), 60, 5e-4, |years| truth(Form::Linear, years));
    points[30].ratio *= 1.008;
    fit(&mut points, &Options { filter_3sigma: true, ..Options::default() });
    assert_eq!(Vec::from_iter((0..60).filter(|&index| points[index].outlier)), [30]);
}

#[test]
fn u_covers_the_gain_where_the_views_leave_the_form_in_doubt() {
    // Few views, a gap of four years, and a decay that is over in weeks
    for (count, gap, tau_years) in [(12, 0.0..0.0, 1.1), (70, 0.7..4.7, 1.1), (70, 0.0..0.0, 0.05)] {
        let gain = |years: f64| 1.0 + 0.03 * (-years / tau_years).exp_m1() - 0.005 * years;
        let covered = |seed: u64| {
            let mut points = mission(&mut Sampler::new(seed).stream(2), count, 0.002, gain);
            points.retain(|point| !gap.contains(&terms::years_from(at(0.0), point.time)));
            let years = [0.5, 1.5, 2.5, 3.5, 4.5];
            let gains = fit(&mut points, &Options::default()).gains(&years.map(at));
            gains.iter().zip(years).filter(|([found, u], years)| (found - gain(*years)).abs() < 2.0 * u).count()
        };
        let share = parallel::map(0..300, covered).into_iter().sum::<usize>() as f64 / 1500.0;
        println!("gains covered with the form in doubt, {count} views: {share}");
        assert!(share > 0.85, "{count}, {gap:?}, {tau_years}: {share}");
    }
}
