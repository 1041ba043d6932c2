//! Geometry against CSPICE (`tests/fixtures/README.md`) and against USGS.

use crate::support::Within::Abs;
use crate::support::*;

fn check_six(rows: &Rows, angle_deg: f64, distance_km: f64) {
    rows.check("sun_moon_au", Abs(0.01 / 1.496e8));
    rows.check("observer_moon_km", Abs(distance_km));
    SIX[2..].iter().for_each(|angle| rows.check(angle, Abs(angle_deg)));
}

fn check_tables(folder: &str, options: &str) {
    let lab = Lab::new();
    let positions = lab.csv(&format!("geometry --input {folder}/positions.csv {options}"));
    check_six(&positions.only("frame", |frame| frame != "ITRF93"), 1e-5, 0.01);
    // UT1 − UTC is not modelled.
    check_six(&positions.only("frame", |frame| frame == "ITRF93"), 1e-3, 4.0);
    let sites = lab.csv(&format!("geometry --input {folder}/sites.csv {options}"));
    check_six(&sites, 2e-4, 0.6);
    sites.check("zenith_deg", Abs(0.01));
}

#[test]
fn a_few_positions_and_sites() {
    check_tables("$ROOT/tests/fixtures", "");
}

#[test]
fn the_same_through_a_users_kernels() {
    check_tables("$ROOT/tests/fixtures", "--kernel $ROOT/kernels/de421.bsp --kernel $ROOT/kernels/moon_pa_de421.bpc");
}

#[test]
#[ignore = "needs LIME_SAMPLES"]
fn every_position_and_site() {
    check_tables("$SAMPLES/reference", "");
}

#[test]
fn eo1_against_usgs() {
    let row = Lab::new().csv("geometry --time 2001-11-01T21:05:43Z --position 5888.7,1731.5,-3543.1");
    close("phase", &row.numbers("phase_deg"), &[8.599], Abs(1e-3));
    close("distance", &row.numbers("observer_moon_km"), &[386_394.7], Abs(0.5));
    close("Sun", &row.numbers("sun_moon_au"), &[0.994_876_5], Abs(2e-7));
}
