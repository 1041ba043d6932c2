//! `lime image`, on other people's images and on spoilt ones.

use crate::support::{Within::*, *};

const RED: &str = "$ROOT/examples/mission/images/2018-01-04-red.npy";
const FACTS: &str = "--position -4200,5100,2600 --time 2018-01-04T00:00 --channel red --ifov-urad 350";

/// A NumPy file as `numpy.save` writes it.
fn npy(shape: &str, counts: impl Iterator<Item = u16>) -> Vec<u8> {
    let header = format!("{:<117}\n", format!("{{'descr': '<u2', 'fortran_order': False, 'shape': ({shape}), }}"));
    b"\x93NUMPY\x01\x00\x76\x00"
        .iter()
        .copied()
        .chain(header.bytes())
        .chain(counts.flat_map(u16::to_le_bytes))
        .collect()
}

#[test]
#[ignore = "needs LIME_SAMPLES"]
fn the_reference_views_have_their_truth_and_flags() {
    let lab = Lab::new();
    let truth = Rows::parse(&lab.read("$SAMPLES/reference/images/views.csv"));
    for (option, tolerance) in [("", 0.001), ("--oversampling image", 0.015)] {
        let rows = lab.csv(&format!("image --input $SAMPLES/reference/images/views.csv {option}"));
        assert_eq!(rows.text("flag_red"), truth.text("expect_flag"));
        assert_eq!(rows.text("irradiance_red")[4..], ["", ""]);
        let found = rows.only("flag_red", str::is_empty).numbers("irradiance_red");
        close(option, &found, &truth.numbers("expect_irradiance")[..4], Rel(tolerance));
    }
}

/// Against the agencies' own `irr_obs` and oversampling, which `show` prints.
#[test]
#[ignore = "needs LIME_SAMPLES"]
fn real_imagettes_give_the_agencies_irradiance_and_oversampling() {
    let lab = Lab::new();
    for file in files_in("$SAMPLES/samples/glod") {
        let (file, is_seviri) = (file.display(), file.to_string_lossy().contains("SEVIRI"));
        let stated = lab.csv(&format!("show {file} --plot moon.svg"));
        let [given, fitted] = ["", "--oversampling image"].map(|option| lab.csv(&format!("image {file} {option}")));
        for (channel, irradiance) in stated.text("channel").into_iter().zip(stated.numbers("irradiance")) {
            let moved_pct = 100.0 * (given.first(&format!("irradiance_{channel}")) / irradiance - 1.0);
            assert!(
                if is_seviri { -0.5..0.3 } else { -1.1..1.1 }.contains(&moved_pct),
                "{file} {channel}: {moved_pct}"
            );
            let factor = fitted.first(&format!("oversampling_{channel}"));
            close(channel, &[factor], &[if is_seviri { 1.0 } else { 1.75 }], Rel(0.025));
        }
    }
}

#[test]
fn compare_reads_the_rows_and_the_glod_files_alike() {
    let lab = Lab::new();
    lab.ok("image --input $ROOT/examples/mission/views.csv --breakdown -o rows.csv");
    lab.ok("image --input $ROOT/examples/mission/views.csv -o view.nc");
    let [rows, glod] = ["rows.csv", "view_*.nc"]
        .map(|files| lab.csv(&format!("compare {files} --srf $ROOT/examples/mission/bands.csv")));
    assert_eq!(rows.rows.len(), 60);
    for column in ["observed", "u_observed", "simulated"] {
        close(column, &glod.numbers(column), &rows.numbers(column), Rel(1e-6));
    }
}

#[test]
fn without_a_gain_the_result_is_a_signal() {
    let lab = Lab::new();
    let signal = lab.csv(&format!("image {RED} {FACTS} --oversampling 1.25")).first("signal_red");
    let irradiance = lab.csv(&format!("image {RED} {FACTS} --oversampling 1.25 --gain 2e-5")).first("irradiance_red");
    close("gain × solid angle", &[irradiance / signal], &[2e-5 * 350e-6 * 350e-6], Rel(1e-12));
    lab.write("views.csv", expand(&format!("file,channel,oversampling\n{RED},a,1.25\n{RED},b,\n")));
    lab.ok("image --input views.csv").says(&["line 3", "has none"]);
    lab.ok(&format!("image {RED} {FACTS} --oversampling 2")).says(&["oversampling", "limb"]);
}

#[test]
fn what_is_no_image_of_the_moon_names_its_cause() {
    let lab = Lab::new();
    let noise = |count: u32| (0..count).map(|at| 100 + (at.wrapping_mul(2_654_435_761) >> 29) as u16);
    lab.write("sky.npy", npy("60, 60", noise(3600)));
    assert_eq!(lab.csv(&format!("image sky.npy {FACTS}")).text("flag_red"), ["no_moon"]);
    lab.write("colour.npy", npy("60, 60, 3", noise(10_800)));
    lab.write("short.npy", npy("60, 60", noise(1000)));
    lab.write("huge.npy", npy("900000, 900000", noise(10)));
    let card = |text: &str| format!("{text:<80}");
    let fits = |axes: &[u64]| {
        let sizes = axes.iter().enumerate().map(|(axis, size)| card(&format!("NAXIS{}  = {size:>20}", axis + 1)));
        let start = [
            format!("SIMPLE  = {:>20}", "T"),
            format!("BITPIX  = {:>20}", 16),
            format!("NAXIS   = {:>20}", axes.len()),
        ];
        format!("{:<2880}", start.iter().map(|text| card(text)).chain(sizes).chain([card("END")]).collect::<String>())
    };
    lab.write("cube.fits", fits(&[60, 60, 4]));
    lab.write("short.fits", fits(&[60, 60]));
    lab.write("huge.fits", fits(&[900_000, 900_000]));
    for (file, cause) in [
        ("colour.npy", "colour"),
        ("cube.fits", "3-D"),
        ("short.npy", "cut short"),
        ("short.fits", "cut short"),
        ("huge.npy", "pixels in an image"),
        ("huge.fits", "pixels in an image"),
    ] {
        lab.fails(&format!("image {file} {FACTS}"), 1, &[file, cause]);
    }
}

#[test]
fn a_fits_file_of_several_images_gives_the_one_that_is_meant() {
    let lab = Lab::new();
    let padded = |mut bytes: Vec<u8>, fill| {
        bytes.resize(bytes.len().next_multiple_of(2880), fill);
        bytes
    };
    let header = |cards: &[(&str, &str)]| {
        let card = |(key, value): &(&str, &str)| {
            format!(
                "{:<80}",
                if value.starts_with('\'') { format!("{key:<8}= {value}") } else { format!("{key:<8}= {value:>20}") }
            )
        };
        padded((cards.iter().map(card).collect::<String>() + "END").into_bytes(), b' ')
    };
    // A square of 100 pixels, so many counts above a sky of 50
    let unit = |name: &str, light: i16| {
        let sizes =
            [("BITPIX", "16"), ("NAXIS", "2"), ("NAXIS1", "40"), ("NAXIS2", "40"), ("PCOUNT", "0"), ("GCOUNT", "1")];
        let count = |at: i32| 50 + light * i16::from((15..25).contains(&(at % 40)) && (15..25).contains(&(at / 40)));
        let cards = [&[("XTENSION", "'IMAGE   '")], &sizes[..], &[("EXTNAME", name)]].concat();
        [header(&cards), padded((0..1600).flat_map(|at| count(at).to_be_bytes()).collect(), 0)].concat()
    };
    let primary = header(&[("SIMPLE", "T"), ("BITPIX", "8"), ("NAXIS", "0")]);
    lab.write("sci.fits", [primary.clone(), unit("'ERR'", 30), unit("'SCI'", 900)].concat());
    lab.write("two.fits", [primary, unit("'A'", 30), unit("'B'", 900)].concat());
    let sums =
        ["sci.fits", "two.fits --variable a"].map(|file| lab.csv(&format!("image {file}")).first("signal_image"));
    close("sums", &sums, &[90_000.0, 3000.0], Rel(1e-6));
    lab.fails("image two.fits", 1, &["--variable", "A, B"]);
}
