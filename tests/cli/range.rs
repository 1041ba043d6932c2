//! Where the model ends: observers whom it was not fitted for, and crescents.

use crate::support::*;

const FAR_SIDE: &str = "--selenographic 1,384400,0,150,158,-8";
const ORBITER: &str = "--selenographic 1,7300,0,0,-30,30";

#[test]
fn the_far_side_and_a_lunar_orbit_are_out_of_range_with_the_cause() {
    let lab = Lab::new();
    for command in ["simulate", "geometry"] {
        for (view, cause) in [(FAR_SIDE, "far side"), (ORBITER, "nearer to the Moon than 100000 km")] {
            assert_eq!(lab.csv(&format!("{command} {view}")).text("in_range"), ["false"]);
            let run = lab.ok(&format!("{command} {view} --quiet"));
            run.says(&[cause]);
            assert!(run.stdout.contains("does NOT hold"));
        }
    }
    // cos 14° cos 14° = cos 19.7°, and cos 15° cos 15° = cos 21.1°.
    for (place, expected) in [
        ("384400,14,14", "true"),
        ("384400,15,15", "false"),
        ("384400,-20,0", "true"),
        ("384400,0,-20.01", "false"),
        ("100000,0,0", "true"),
        ("99999,0,0", "false"),
    ] {
        let row = lab.csv(&format!("geometry --selenographic 1,{place},-30,40"));
        assert_eq!(row.text("in_range"), [expected], "{place}");
    }
}

#[test]
fn such_views_do_not_count_unless_they_are_asked_for() {
    let lab = Lab::new();
    let views = ["384400,0,0,-30", "384400,0,150,120", "7300,0,0,-30", "384400,1,1,-29"];
    let rows: String = (1..).zip(views).map(|(month, view)| format!("2021-0{month}-01,1,{view},30\n")).collect();
    lab.write("views.csv", format!("time,{}\n{rows}", SIX.join(",")));
    lab.ok("simulate --input views.csv --channels 500 -o seen.csv");
    let run = lab.ok("compare seen.csv");
    run.says(&["1 of 4 observations the observer is more than 20°", "1 of 4 observations the observer is nearer"]);
    assert!(run.stdout.contains("2 for an observer"));
    for (option, count) in [("", 2.0), ("--include-out-of-range", 4.0)] {
        lab.ok(&format!("compare seen.csv {option} -o saved.nc"));
        assert_eq!(lab.csv(&format!("compare seen.csv {option} --summary")).numbers("n"), [count]);
        assert_eq!(lab.csv("show saved.nc --summary").numbers("n"), [count]);
        lab.ok("show saved.nc").says(&["far side"]);
    }
}

#[test]
fn lime_tbxs_mark_is_for_the_phase_and_not_for_the_observer() {
    let lab = Lab::new();
    lab.ok("-l 1,384400,0,150,2.7576,-8 -o csv,r.csv,i.csv,p.csv,a.csv,s.csv").says(&["far side"]);
    assert!(!lab.read("i.csv").contains("**"));
}

#[test]
fn a_plan_offers_no_such_view() {
    let (lab, month) = (Lab::new(), "--from 2022-01-05 --to 2022-01-30");
    for (place, cause) in [("-384400,0,0", "far side"), ("7300,0,0", "nearer to the Moon")] {
        let run = lab.ok(&format!("plan {month} --position {place} --frame MOON_ME --format csv"));
        run.says(&["no window", cause]);
        assert_eq!(run.stdout.lines().count(), 1);
    }
    // The Moon passes close by this point, which sees its near side at both ends of the span.
    let place = "--position -160000,250000,135000";
    let line = format!("plan {month} {place} --phase 0:180");
    lab.ok(&line).says(&["far side", "nearer to the Moon"]);
    let (windows, hours) = (lab.csv(&line), lab.csv(&format!("geometry {month} --step 1h {place}")));
    let [km, lat, lon] = ["observer_moon_km", "observer_lat_deg", "observer_lon_deg"].map(|name| hours.numbers(name));
    assert_eq!(windows.rows.len(), 2);
    for (hour, time) in hours.text("time").into_iter().enumerate() {
        let cos_arc = lat[hour].to_radians().cos() * lon[hour].to_radians().cos();
        let is_in_range = km[hour] >= 1e5 && cos_arc >= 20_f64.to_radians().cos();
        let is_offered = windows.text("start").iter().zip(windows.text("end")).any(|(&a, b)| (a..=b).contains(&time));
        assert_eq!(is_offered, is_in_range, "{time}");
    }
}
