//! What Windows and macOS do to files and arguments, as far as any system can show it.

use crate::support::*;

/// The start of the `._name` that macOS writes beside a file on a foreign disk.
const APPLE_DOUBLE: &[u8] = b"\x00\x05\x16\x07\x00\x02\x00\x00Mac OS X        ";

#[test]
fn what_systems_leave_in_a_folder_is_passed_over() {
    let lab = Lab::new();
    lab.write("curves [v2]/red.txt", "# nm\n600 0\n650 1\n700 0\n");
    let clean = lab.csv("show 'curves [v2]'");
    lab.write("curves [v2]/._red.txt", APPLE_DOUBLE);
    lab.write("curves [v2]/~$red.txt", "\u{5}owner 1 2\n3 4\n");
    lab.write("curves [v2]/desktop.ini", "[.ShellClassInfo]\nIconResource=shell32.dll,4\n");
    for name in ["curves [v2]", "curves [v2]/*.txt", "curves [v2]/*"] {
        let run = lab.ok(&format!("show '{name}' --format csv"));
        assert_eq!((&Rows::parse(&run.stdout), run.stderr.as_str()), (&clean, ""), "{name}");
    }
}

#[test]
fn globs_that_no_shell_has_expanded_work_for_orbits_and_imports() {
    let lab = Lab::new();
    lab.write("orbits/a.tle", lab.read("$ROOT/examples/satellite.tle"));
    lab.write("orbits/._a.tle", APPLE_DOUBLE);
    let at = |place: &str| lab.csv(&format!("geometry --time 2022-01-20T02:00:00Z {place}"));
    lab.ok("data import orbits/*.tle --name mine");
    assert_eq!([at("--orbit orbits/*.tle"), at("--satellite mine")], [0; 2].map(|_| at("--orbit orbits/a.tle")));
}

#[test]
fn two_spellings_of_one_file_are_one_file() {
    let lab = Lab::new();
    lab.ok("simulate --from 2022-01-08 --to 2022-01-28 --step 2d --geostationary 0 -o seen.csv");
    lab.write("sub/empty", "");
    let run = lab.ok("compare seen.csv sub/../seen.csv --geostationary 0 --summary --format csv");
    assert_eq!(Rows::parse(&run.stdout), lab.csv("compare seen.csv --geostationary 0 --summary"));
    let other = if cfg!(any(windows, target_os = "macos")) { "OUT.csv" } else { "sub/../out.csv" };
    lab.fails(&format!("simulate {ONE} -o out.csv --correlation {other}"), 1, &["two results"]);
    assert!(!lab.path("out.csv").exists());
}

#[test]
fn results_can_be_thrown_away() {
    let lab = Lab::new();
    lab.ok(&format!("simulate {ONE} -o {}", if cfg!(windows) { "NUL" } else { "/dev/null" }));
    assert!(lab.snapshot(".").is_empty());
}
