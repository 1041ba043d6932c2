//! Each stage alone: `cargo bench -p lime-benches`. With ESA's data installed the model stages use their full covariance.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use lime::{Channel, Geometry, Model, Observer, Quantity, Simulator, Time};
use std::hint::black_box;
use std::process::ExitCode;

const ROWS: usize = 20_000;
const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// Unsorted, over twenty years.
fn times() -> Vec<String> {
    (0..ROWS)
        .map(|i| {
            format!("{}-{:02}-{:02}T{:02}:{:02}:00Z", 2005 + i * 7 % 20, 1 + i % 12, 1 + i * 5 % 27, i % 23, i % 59)
        })
        .collect()
}

fn stages(criterion: &mut Criterion) {
    let (texts, site) = (times(), Observer::ground(28.309, -16.499, 2373.0).unwrap());
    let times: Vec<Time> = texts.iter().map(|text| text.parse().unwrap()).collect();
    let geometries: Vec<Geometry> = times.iter().map(|&time| Geometry::at(time, &site).unwrap()).collect();
    let model = Model::installed().unwrap();
    let channels = [635.0, 750.0, 810.0, 1640.0].map(|nm| Channel::gaussian(&nm.to_string(), nm, 80.0).unwrap());
    let (sensor, spectrum) =
        (Simulator::channels(model.clone(), &channels).unwrap(), Simulator::spectrum(model.clone()));

    let mut group = criterion.benchmark_group("rows");
    group.throughput(Throughput::Elements(ROWS as u64));
    group.bench_function("parse times", |b| {
        b.iter(|| texts.iter().for_each(|text| drop(black_box(text.parse::<Time>()))))
    });
    group.bench_function("geometry", |b| {
        b.iter(|| times.iter().for_each(|&time| drop(black_box(Geometry::at(time, &site)))))
    });
    group.bench_function("four channels with covariance", |b| {
        b.iter(|| {
            geometries.chunks(1000).for_each(|piece| drop(black_box(sensor.simulate(piece, Quantity::Irradiance))))
        });
    });
    group.finish();

    criterion.bench_function("load the model", |b| b.iter(Model::installed));
    criterion.bench_function("weights of a spectrum", |b| {
        b.iter(|| Simulator::spectrum(model.clone()).simulate(&geometries[..1], Quantity::Irradiance))
    });
    criterion
        .bench_function("one more spectrum", |b| b.iter(|| spectrum.simulate(&geometries[..1], Quantity::Irradiance)));
    let drawn = Simulator::channels(model, &channels).unwrap().with_monte_carlo(10_000, 0).unwrap();
    criterion.bench_function("four channels by Monte Carlo", |b| {
        b.iter(|| drawn.simulate(&geometries[..1], Quantity::Irradiance))
    });
}

/// The stages that the library does not export, through the command line in this process.
fn commands(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().unwrap();
    let lime = |line: &str| {
        let words =
            line.split(' ').map(|word| word.replace("$TMP", &folder.path().to_string_lossy()).replace("$ROOT", ROOT));
        assert_eq!(lime::run(["lime".to_owned(), "--quiet".to_owned()].into_iter().chain(words)), ExitCode::SUCCESS);
    };
    // Nights within the model's range, with errors of 0.3 % from a sine, which scatters enough.
    let simulator = Simulator::bands(Model::builtin());
    let mut nights = "sun_moon_au,observer_moon_km,observer_lat_deg,observer_lon_deg,sun_lon_deg,phase_deg".to_owned();
    let mut six = nights.clone();
    nights.extend(simulator.names().map(|band| format!(",irradiance_{band}")));
    for row in (0..ROWS as u32).map(f64::from) {
        let (phase, lon) = ((2.0 + row * 0.618 % 88.0) * (row * 1.7).sin().signum(), 7.0 * (row * 0.9).sin());
        let numbers = [1.0, 384_400.0, 6.0 * (row * 2.3).cos(), lon, lon - phase, phase];
        let line = format!("\n{}", numbers.map(|number| number.to_string()).join(","));
        six += &line;
        if row < 600.0 {
            let estimates =
                simulator.simulate(&[Geometry::selenographic(numbers).unwrap()], Quantity::Irradiance).unwrap();
            nights += &line;
            nights.extend(
                estimates.iter().map(|e| format!(",{:e}", e.value() * (1.0 + 0.004 * (e.value() * 1e13).sin()))),
            );
        }
    }
    std::fs::write(folder.path().join("nights.csv"), nights).unwrap();
    std::fs::write(folder.path().join("six.csv"), six).unwrap();

    let mut group = criterion.benchmark_group("commands");
    group.sample_size(10);
    for (name, line) in [
        ("read and write 20,000 rows", "geometry --input $TMP/six.csv -o $TMP/out.csv"),
        ("fit 600 nights with 1,000 refits", "fit $TMP/nights.csv -o $TMP/fit.nc --format csv"),
        ("budget of JCGM 9.3", "budget $ROOT/examples/budgets/mass.toml -o $TMP/out.csv"),
        (
            "one frame of 512 by 115",
            "sensor $ROOT/examples/rosis.toml --scene $ROOT/examples/sensor/water.csv --pixel all --frames 1 -o $TMP/out.csv",
        ),
        (
            "ten frames of 512 by 115",
            "sensor $ROOT/examples/rosis.toml --scene $ROOT/examples/sensor/water.csv --pixel all --frames 10 -o $TMP/out.csv",
        ),
    ] {
        group.bench_function(name, |b| b.iter(|| lime(line)));
    }
    group.finish();
}

criterion_group!(benches, stages, commands);
criterion_main!(benches);
