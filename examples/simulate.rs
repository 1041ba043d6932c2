//! The library in a few lines: `cargo run --example simulate`.

use lime::{Channel, Error, Geometry, Model, Observer, Quantity, Simulator};

fn main() -> Result<(), Error> {
    let izana = Observer::ground(28.309, -16.499, 2373.0)?;
    let geometry = Geometry::at("2022-01-20T02:00:00Z".parse()?, &izana)?;
    let model = Model::installed()?;
    println!("{} at a phase of {:.2}°", model.name(), geometry.phase_deg);

    let channels = [Channel::gaussian("red", 650.0, 50.0)?, Channel::gaussian("nir", 865.0, 40.0)?];
    let simulator = Simulator::channels(model, &channels)?;
    for (name, estimate) in simulator.names().zip(simulator.simulate(&[geometry], Quantity::Irradiance)?) {
        let u = estimate.uncertainty().map_or(String::new(), |u| format!(" ± {u:.1e}"));
        println!("{name}: {:.4e}{u} W m⁻² nm⁻¹", estimate.value());
    }
    Ok(())
}
