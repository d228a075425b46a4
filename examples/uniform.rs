//! A uniform load: both solvers, the point contact, and their loops.

use microslip::bar::single_mode::Solver;
use microslip::bar::{Bar, Excitation, NormalLoad, transient};
use microslip::fit::PointContact;
use microslip::report::{Plot, Style};

fn main() -> microslip::Result<()> {
    let bar = Bar::builder()
        .length(0.05)
        .youngs_modulus(200e9)
        .area(20e-6)
        .density(7800.0)
        .base_spring(2e7)
        .shear_stiffness(2.5e9)
        .friction(0.3)
        .normal_load(NormalLoad::uniform(1000.0))
        .build()?;
    let (amplitude, omega) = (3.0 * bar.a_ref(), 0.01 * bar.omega_c());

    let solver = Solver::new(&bar, omega)?;
    let analytic = solver.at_amplitude(amplitude)?;
    let stepped = transient::solve(
        &bar,
        &Excitation::amplitude(amplitude).omega(omega),
        &Default::default(),
    )?;
    let point_contact = PointContact::new(solver.limits()).model()?;
    for (name, found) in [
        ("single-mode", analytic.coefficients),
        ("transient", stepped.coefficients),
    ] {
        println!("{name:12} F_s = {:.5}, F_c = {:.5}", found.F_s, found.F_c);
    }

    let plot = Plot::new("Uniform load, a = 3 a_ref")
        .x("end displacement", "m")
        .y("end force", "N");
    plot.add(
        "single-mode",
        Style::Line,
        solver.steady_loop(&analytic)?.points(),
    )
    .add(
        "finite differences",
        Style::Dashed,
        stepped.steady_loop.points(),
    )
    .add(
        "point contact",
        Style::Line,
        point_contact.backbone().steady_loop(amplitude)?.points(),
    )
    .save("out/uniform.svg")?;
    println!("wrote out/uniform.svg");
    Ok(())
}
