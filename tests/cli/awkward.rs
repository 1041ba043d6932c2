//! Small files of unusual but real layouts. `cases.jsonl` says what each must give; its positions are Skyfield's.

use crate::support::Within::Abs;
use crate::support::*;
use serde_json::Value;

const FOLDER: &str = "$ROOT/tests/fixtures/awkward";

fn line(arguments: &Value) -> String {
    let word = |word: &Value| {
        let (word, path) = (word.as_str().unwrap(), format!("{FOLDER}/{}", word.as_str().unwrap()));
        if std::path::Path::new(&expand(&path)).is_file() { path } else { word.to_owned() }
    };
    arguments.as_array().unwrap().iter().map(word).collect::<Vec<_>>().join(" ")
}

fn check(case: &Value) {
    let (lab, command) = (Lab::new(), line(&case["args"]));
    let run = lab.run(&format!("{command} --format csv"));
    if let Some(word) = case["refuse"].as_str().or(case["or_refuse"].as_str().filter(|_| run.status != Some(0))) {
        return lab.fails(&command, 1, &[word]);
    }
    assert_eq!(run.status, Some(0), "{command}: {}", run.stderr);
    assert!(case["warn"] != true || run.stderr.contains("warning"), "{command}");
    let rows = Rows::parse(&run.stdout);
    for (column, expected) in case["expect"].as_object().into_iter().flatten() {
        let expected = expected.as_array().unwrap();
        match expected.iter().map(Value::as_f64).collect::<Option<Vec<f64>>>() {
            Some(numbers) => close(&command, &rows.numbers(column), &numbers, Abs(case["within"].as_f64().unwrap())),
            None => assert_eq!(rows.text(column), *expected, "{command}"),
        }
    }
    for column in case["columns"].as_array().into_iter().flatten().filter_map(Value::as_str) {
        assert_eq!(rows.text(column), lab.csv(&line(&case["same_as"])).text(column), "{command}");
    }
}

fn check_all(command: &str) {
    let text = Lab::new().read(&format!("{FOLDER}/cases.jsonl"));
    let cases = text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    assert!(cases.filter(|case| case["args"][0] == command).inspect(check).count() > 1);
}

#[test]
fn netcdf_conventions() {
    check_all("compare");
    let lab = Lab::new();
    lab.ok(&format!("compare {FOLDER}/dead_channel.nc")).says(&["left out channel", "whose irradiance is 0"]);
    lab.fails(&format!("compare {FOLDER}/lost_lines.nc --from-imagette"), 1, &["lost pixels on the Moon's disc"]);
    if cfg!(not(feature = "libnetcdf")) {
        lab.fails(&format!("compare {FOLDER}/zstd.nc"), 1, &["compressed with zstd"]);
    }
}
