//! A concave load: slip starts in the middle, between the fronts L1 and L2.

use microslip::bar::single_mode::Solver;
use microslip::bar::{Bar, Excitation, NormalLoad, Region, transient};
use microslip::report::{Plot, Style};

/// The fronts at a phase, as (degrees, x).
fn fronts(theta: f64, regions: Vec<Region>) -> impl Iterator<Item = (f64, f64)> {
    regions
        .into_iter()
        .skip(1)
        .map(move |region| (theta.to_degrees(), region.from))
}

fn main() -> microslip::Result<()> {
    let bar = Bar::benchmark_builder()
        .normal_load(NormalLoad::concave(1000.0, 12.0))
        .build()?;
    let omega = 0.01 * bar.omega_c();
    let drive = Excitation::amplitude_ratio(2.0).omega(omega);

    let solver = Solver::new(&bar, omega)?;
    let analytic = solver.at_amplitude(2.0 * bar.a_ref())?;
    let stepped = transient::solve(
        &bar,
        &drive,
        &transient::Settings::default().thinned_field(64, 200),
    )?;
    for (name, regions) in [
        ("single-mode", &analytic.regions),
        ("transient", &stepped.regions),
    ] {
        println!(
            "{name:12} L1 = {:.2} mm, L2 = {:.2} mm",
            1e3 * regions[1].from,
            1e3 * regions[1].to
        );
    }

    let lines = solver
        .fronts(&drive, 360)?
        .into_iter()
        .flat_map(|phase| fronts(phase.theta, phase.regions));
    let marks = stepped
        .field
        .iter()
        .flat_map(|field| field.instants.iter().zip(field.regions()));
    let plot = Plot::new("Concave load: the fronts over a cycle")
        .x("phase", "degrees")
        .y("x", "m");
    plot.add("single-mode", Style::Dots, lines)
        .add(
            "finite differences",
            Style::Circles,
            marks.flat_map(|(&theta, regions)| fronts(theta, regions)),
        )
        .save("out/concave.svg")?;
    println!("wrote out/concave.svg");
    Ok(())
}
