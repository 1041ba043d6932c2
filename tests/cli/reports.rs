//! What a page tells its reader, and what a result says of its own making. Expected values are those put into the views.

use crate::support::*;

const SITE: &str = "--geostationary 0";

/// Writes `views.csv`, of so many channels with 0.1 % of noise, and gives the options for them.
/// `gain` takes the channel and the share of the span that has passed.
fn mission(lab: &Lab, span: &str, count: usize, gain: impl Fn(usize, f64) -> f64) -> String {
    let bands: String = (0..count).map(|channel| format!(" --band c{channel}:{}:20", 500 + 10 * channel)).collect();
    let model = lab.csv(&format!("simulate --from 2020-01-04 {span} {SITE}{bands}"));
    let (times, mut state) = (model.text("time"), 1_u64);
    let columns: Vec<_> = (0..count).map(|channel| model.numbers(&format!("irradiance_c{channel}"))).collect();
    let mut table = (0..count).fold("time".to_owned(), |line, channel| format!("{line},irradiance_c{channel}"));
    for (row, _) in model.text("in_range").into_iter().enumerate().filter(|row| row.1 == "true") {
        table += &format!("\n{}", times[row]);
        for (channel, values) in columns.iter().enumerate() {
            state = state * 48_271 % 2_147_483_647;
            let noise = 1.0 + 0.0035 * (state as f64 / 2_147_483_647.0 - 0.5);
            table += &format!(",{}", values[row] * noise * gain(channel, row as f64 / (times.len() - 1) as f64));
        }
    }
    lab.write("views.csv", table);
    format!("views.csv {SITE}{bands}")
}

fn section(lab: &Lab, line: &str, id: &str) -> String {
    lab.ok(&format!("{line} -o page.html"));
    let page = lab.read("page.html");
    page.split(&format!("<section id=\"{id}\">")).nth(1).unwrap().split("</section>").next().unwrap().to_owned()
}

fn number_after(text: &str, start: &str) -> f64 {
    text.split(start).nth(1).unwrap_or_else(|| panic!("{start}: {text}")).split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn of_many_channels_the_words_name_the_extremes_and_the_jump() {
    let lab = Lab::new();
    let views = mission(&lab, "--to 2022-01-04 --step 17d", 30, |channel, share| match channel {
        20 => 1.0 - 0.2 * share,
        25 if share > 0.5 => 0.95,
        _ => 1.0,
    });
    let words = section(&lab, &format!("trend {views} --uncertainty none"), "result");
    let lost_pct = number_after(words.split("<p>c20: ").nth(1).unwrap(), "fell by ");
    assert!((19.0..20.5).contains(&lost_pct), "{words}");
    let jump = words.lines().find(|line| line.contains("A jump was found") && line.contains("c25")).unwrap();
    assert!((number_after(jump, "c25 (") + 5.0).abs() < 0.3, "{jump}");
    let words = section(&lab, &format!("compare {views}"), "result");
    assert!(words.lines().any(|line| line.starts_with("<p>c20 ") && line.contains("falls by")), "{words}");
}

#[test]
fn a_steady_sensor_neither_rises_nor_falls() {
    let lab = Lab::new();
    let views = mission(&lab, "--to 2022-01-04 --step 17d", 1, |_, _| 1.0);
    assert!(section(&lab, &format!("trend {views}"), "result").contains("did not change significantly"));
    let words = section(&lab, &format!("compare {views}"), "result");
    assert!(words.contains("does not differ significantly") && words.contains("no significant drift"), "{words}");
}

#[test]
fn ten_days_give_no_drift_in_words() {
    let lab = Lab::new();
    let views = mission(&lab, "--to 2020-01-14 --step 1d", 2, |_, share| 1.0 - 0.03 * share);
    for command in ["compare", "trend"] {
        let words = section(&lab, &format!("{command} {views}"), "result");
        assert!(words.contains("span 10 days") && !words.contains("falls") && !words.contains("fell"), "{words}");
    }
}

#[test]
fn a_saved_result_keeps_its_warnings() {
    let lab = Lab::new();
    let views = mission(&lab, "--to 2022-01-04 --step 17d", 1, |_, _| 1.0);
    let far_side = "simulate --selenographic 1,384400,0,150,158,-8";
    for (line, warning) in [(format!("compare {views} --draws 50"), "--draws has no"), (far_side.into(), "")] {
        let said = lab.ok(&format!("{line} -o first.nc")).stderr;
        assert!(said.contains("warning: ") && said.contains(warning), "{said}");
        lab.ok("show first.nc -o second.nc");
        for name in ["first.nc", "second.nc"] {
            let again = lab.ok(&format!("show {name}")).stderr;
            for text in said.lines().map(|line| line.split_once(": ").unwrap().1) {
                assert_eq!(again.matches(text).count(), 1, "{text}: {again}");
            }
            let shown = section(&lab, &format!("show {name}"), "warnings");
            assert!(
                shown.contains(warning) && !shown.contains("no warnings") && !shown.contains("not kept"),
                "{shown}"
            );
        }
    }
    lab.ok(&format!("compare {views} --draws 50 -o saved.nc"));
    assert!(section(&lab, "trend saved.nc", "warnings").contains("saved with saved.nc: --draws has no"));
}

#[test]
fn a_page_says_where_warnings_were_not_kept() {
    let lab = Lab::new();
    let views = mission(&lab, "--to 2022-01-04 --step 17d", 1, |_, _| 1.0);
    lab.ok(&format!("compare {views} -o rows.csv"));
    let old = |name| format!("show {}/tests/fixtures/{name}.nc", env!("CARGO_MANIFEST_DIR"));
    lab.ok(&format!("{} -o again.nc", old("format-2/comparison")));
    let olds = ["format-1/simulation", "format-1/comparison", "format-2/simulation", "format-2/comparison"].map(old);
    for line in olds.iter().map(String::as_str).chain(["trend rows.csv", "show again.nc"]) {
        let shown = section(&lab, line, "warnings");
        assert!(shown.contains("were not kept") && !shown.contains("no warnings"), "{line}: {shown}");
    }
}
