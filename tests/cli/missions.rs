//! `lime trend` and `lime intercal`.

use crate::support::{Within::*, *};

const BANDS: &str = "--srf $ROOT/examples/mission/bands.csv";

/// With the example's images measured, in `observed.csv`.
fn observed() -> Lab {
    let lab = Lab::new();
    lab.ok("image --input $ROOT/examples/mission/views.csv -o observed.csv");
    lab
}

fn gains(lab: &Lab, line: &str) -> Rows {
    lab.ok(&format!("trend {line} --gains gains.csv"));
    Rows::parse(&lab.read("gains.csv"))
}

#[test]
#[ignore = "needs LIME_SAMPLES"]
fn the_reference_mission_gives_its_gains() {
    let (lab, files) = (Lab::new(), "$SAMPLES/reference/mission/series.csv --srf $SAMPLES/reference/mission/bands.csv");
    let truth = Rows::parse(&lab.read("$SAMPLES/reference/mission/gains.csv"));
    for form in ["auto", "exponential+linear"] {
        let found = gains(&lab, &format!("{files} --step-at 2020-06-01 --form {form}"));
        for channel in ["blue", "red", "swir"] {
            let rows = found.only("channel", |name| name == channel);
            assert_eq!(rows.text("time"), truth.text("time"));
            close(channel, &rows.numbers("gain"), &truth.numbers(&format!("expect_gain_{channel}")), Rel(0.002));
        }
    }
    lab.ok(&format!("compare {files}")).says(&["lime trend"]);
}

/// The truth is what `examples/make_mission.py` put into the images.
#[test]
fn the_example_goes_from_images_to_its_true_gains() {
    let lab = observed();
    let found = gains(&lab, &format!("observed.csv {BANDS} --step-at 2021-03-01"));
    let truth = Rows::parse(lab.read("$ROOT/examples/mission/truth.csv").split_once('\n').unwrap().1);
    assert_eq!(found.header, ["time", "channel", "gain", "u_gain", "correction", "extrapolated"]);
    assert_eq!((found.text("time"), found.text("channel")), (truth.text("time"), truth.text("channel")));
    for ((gain, u), truth) in found.numbers("gain").iter().zip(found.numbers("u_gain")).zip(truth.numbers("gain")) {
        assert!((gain - truth).abs() <= 3.0 * u && u < 0.003, "{gain} ± {u}, not {truth}");
    }
    close("correction", &ratios(&[1.0; 4], &found.numbers("gain")[..4]), &found.numbers("correction")[..4], Rel(1e-12));
    let later = gains(&lab, &format!("observed.csv {BANDS} --every 365d --until 2025-01-01 --channels red"));
    assert_eq!(later.text("extrapolated"), ["false", "false", "false", "false", "false", "true", "true"]);
    lab.ok(&format!("trend observed.csv {BANDS} --form linear")).says(&["residuals run together"]);
}

#[test]
fn signals_and_saved_comparisons_give_the_same_gains() {
    let (lab, jump) = (observed(), "--step-at 2021-03-01");
    let expected = gains(&lab, &format!("observed.csv {BANDS} {jump}")).numbers("gain");
    lab.ok(&format!("compare observed.csv {BANDS} -o saved.nc"));
    lab.write("signals.csv", lab.read("observed.csv").replace("irradiance", "signal").replace("e-6", "e3"));
    for input in ["saved.nc".to_owned(), format!("signals.csv {BANDS}")] {
        close(&input, &gains(&lab, &format!("{input} {jump}")).numbers("gain"), &expected, Rel(1e-6));
    }
    assert_eq!(lab.csv(&format!("trend signals.csv {BANDS}")).text("unit")[0], "signal/(W m-2 nm-1)");
    lab.fails(&format!("compare signals.csv {BANDS}"), 1, &["lime trend"]);
    lab.fails(&format!("trend signals.csv observed.csv {BANDS}"), 1, &["observed.csv", "a signal in another file"]);
}

#[test]
fn a_ratio_cancels_what_the_channels_share() {
    let lab = Lab::new();
    let bands = "--band a:500:20 --band b:560:20";
    let views =
        lab.csv(&format!("simulate --from 2020-01-14 --to 2023-01-01 --step 708h --position 42164,0,0 {bands}"));
    let mut table = "time,irradiance_a,irradiance_b\n".to_owned();
    for (row, (a, b)) in views.numbers("irradiance_a").into_iter().zip(views.numbers("irradiance_b")).enumerate() {
        // 1 % a year in a alone, under 3 % of noise in both
        let (shared, years) = (1.0 + 0.03 * (row as f64 * 2.4).sin(), row as f64 * 29.5 / 365.25);
        table += &format!("{},{},{}\n", views.text("time")[row], a * shared * (1.0 - 0.01 * years), b * shared);
    }
    lab.write("views.csv", table);
    let terms = lab.csv(&format!("trend views.csv --position 42164,0,0 {bands} --ratio-to b"));
    close("drift", &terms.only("term", |term| term == "linear").numbers("value"), &[-1.0, 0.0], Abs(1e-4));
    assert!(terms.first("u") < 0.01, "the model's error of 1 % cancels too");
}

#[test]
fn terms_that_the_views_cannot_give_are_named() {
    let lab = observed();
    lab.write("three.csv", lab.read("observed.csv").lines().take(5).collect::<Vec<_>>().join("\n"));
    lab.fails(
        &format!("trend three.csv {BANDS} --form quadratic --annual --step-at 2018-04-01"),
        1,
        &["3 views", "6 terms"],
    );
    let fails = |options: &str, status, parts: &[&str]| {
        lab.fails(&format!("trend observed.csv {BANDS} {options}"), status, parts)
    };
    fails("--step-at 2030-01-01", 1, &["2030-01-01", "outside the data"]);
    fails("--step-at 2021-03-10 --step-at 2021-03-11", 1, &["step_2021-03-11", "step_2021-03-10"]);
    fails("--geometry full", 1, &["side", "scale"]);
    fails("--form linear --tau 400d", 2, &["--tau"]);
    fails("--ratio-to green", 1, &["green", "blue, red"]);
    fails("--gains observed.csv", 2, &["input too"]);
}

#[test]
#[ignore = "needs LIME_SAMPLES"]
fn the_reference_sensors_differ_as_they_were_made_to() {
    let lab = Lab::new();
    let [a, b] =
        ["a", "b"].map(|name| ["sensor", "bands"].map(|file| format!("$SAMPLES/reference/mission/{file}-{name}.csv")));
    let rows = lab.csv(&format!("intercal {} --srf {} --versus {} --versus-srf {}", a[0], a[1], b[0], b[1]));
    assert_eq!((rows.text("channel"), rows.text("versus_channel")), (vec!["red", "nir"], vec!["B1", "B2"]));
    close("difference", &rows.numbers("difference_pct"), &[3.55, -1.98], Abs(0.1));
    let [u_a, u_b] =
        [a, b].map(|[views, bands]| lab.csv(&format!("compare {views} --srf {bands} --summary")).first("u_mean_pct"));
    assert!(rows.first("u_difference_pct") < 0.5 * u_a.hypot(u_b));
}

#[test]
fn sensors_that_are_far_apart_are_warned_of() {
    let lab = Lab::new();
    lab.ok("simulate --from 2020-01-12 --to 2020-01-13 --step 6h --position 42164,0,0 --band a:650:30 -o a.csv");
    lab.ok("simulate --from 2022-01-23 --to 2022-01-24 --step 6h --position 42164,0,0 --band b:870:30 -o b.csv");
    let line = "intercal a.csv --band a:650:30 --versus b.csv --versus-band b:870:30";
    lab.fails(line, 1, &["overlaps", "--pair"]);
    lab.fails(&format!("{line} --pair a=c"), 1, &["second sensor", "'c'"]);
    lab.ok(&format!("{line} --pair a=b --plot pair.svg")).says(&["phases do not overlap", "dates do not overlap"]);
    close(
        "the model against itself",
        &lab.csv(&format!("{line} --pair a=b")).numbers("difference_pct"),
        &[0.0],
        Abs(1e-6),
    );
}

#[test]
fn keep_going_fits_the_channels_that_have_views_enough() {
    let lab = Lab::new();
    let rows: String =
        (10..20).map(|day| format!("2020-01-{day},2e-6,{}\n", if day < 13 { "2e-6" } else { "" })).collect();
    lab.write("views.csv", format!("time,signal_blue,signal_red\n{rows}"));
    let run = lab.run(&format!("trend views.csv {BANDS} --geostationary 0 --form quadratic --keep-going --format csv"));
    run.says(&["channel 'red'", "too few"]);
    assert_eq!((run.status, Rows::parse(&run.stdout).text("channel")[0]), (Some(1), "blue"));
}
