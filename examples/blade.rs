//! A blade with a damper: which normal load, and which shape of it, gives the lowest resonance?

use microslip::bar::single_mode::Solver;
use microslip::bar::{Bar, NormalLoad};
use microslip::report::{Plot, Style};
use microslip::response::{Direction, Settings, Structure, optimize};

fn main() -> microslip::Result<()> {
    // Two mass-normalised modes, and their shapes at the tip and at the damper.
    let (tip, platform) = (
        Direction::shape(&[3.0, -3.5]),
        Direction::shape(&[0.4, 0.9]),
    );
    let blade = Structure::modal(&[6000.0, 25_000.0], &[0.001, 0.001])?.force_at(tip)?;
    let settings = Settings::omega_range(5000.0, 9000.0).harmonics(5);
    let loads: Vec<f64> = (0..=20).map(|i| 200.0 * 1.25_f64.powi(i)).collect();

    let mut plot = Plot::new("Resonance under 10 N at the tip")
        .x("normal load", "N")
        .y("tip amplitude", "m")
        .log_x()
        .log_y();
    let shapes = [
        ("uniform", NormalLoad::uniform(1.0)),
        ("convex", NormalLoad::convex(1.0, 4.0)),
        ("concave", NormalLoad::concave(1.0, 12.0)),
    ];
    for (name, shape) in shapes {
        let damped = |load: f64| {
            let bar = Bar::benchmark_builder()
                .base_spring(0.0)
                .normal_load(shape.clone().total(load))
                .build()?;
            blade
                .clone()
                .contact(platform.clone(), Solver::new(&bar, 0.0)?.backbone().clone())
        };
        let optimum = optimize(damped, &loads, 10.0, &settings)?;
        let best = optimum.best;
        println!(
            "{name:8} best at {:.0} N: {:.2} um at {:.0} rad/s",
            best.normal_load,
            1e6 * best.amplitude,
            best.omega
        );
        optimum
            .warnings
            .iter()
            .for_each(|warning| println!("  warning: {warning}"));
        plot = plot.add(
            name,
            Style::Line,
            optimum
                .curve
                .iter()
                .map(|point| (point.normal_load, point.amplitude)),
        );
    }

    plot.save("out/blade.svg")?;
    println!("wrote out/blade.svg");
    Ok(())
}
