//! The load that damps best from 1 to 30 um, beside the uniform, convex and concave loads at their best totals.

use microslip::bar::single_mode::Solver;
use microslip::bar::{Bar, NormalLoad};
use microslip::report::{Plot, Style};
use microslip::study::{Shaping, shape};

fn least(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, f64::min)
}

/// F_c at each amplitude, under the total that keeps the least of them highest.
fn at_best_total(load: NormalLoad, amplitudes: &[f64]) -> microslip::Result<Vec<f64>> {
    let solver = Solver::new(&Bar::benchmark_builder().normal_load(load).build()?, 0.0)?;
    let mut best = vec![0.0];
    for step in -200..200 {
        // More load acts like less amplitude.
        let factor = 1.01_f64.powi(step);
        let f_c = |amplitude: &f64| Ok(solver.at_amplitude(amplitude / factor)?.coefficients.F_c);
        let damping: Vec<f64> = amplitudes
            .iter()
            .map(f_c)
            .collect::<microslip::Result<_>>()?;
        if least(&damping) > least(&best) {
            best = damping;
        }
    }
    Ok(best)
}

fn main() -> microslip::Result<()> {
    let found = shape(&Bar::benchmark(), [1e-6, 3e-5], &Shaping::default())?;
    let amplitudes = &found.levels;
    let mut plot = Plot::new("Damping over the range")
        .x("amplitude", "m")
        .y("F_c", "")
        .log_x();
    for (name, damping) in [
        ("best", found.best.merits.clone()),
        ("uniform", found.uniform.merits.clone()),
        (
            "convex",
            at_best_total(NormalLoad::convex(300.0, 12.0), amplitudes)?,
        ),
        (
            "concave",
            at_best_total(NormalLoad::concave(300.0, 12.0), amplitudes)?,
        ),
    ] {
        println!("{name:8} least F_c = {:.4}", least(&damping));
        plot = plot.add(name, Style::Line, amplitudes.iter().copied().zip(damping));
    }
    if let Some(bound) = found.bound {
        println!("no load keeps more than {bound:.4}");
        plot = plot.add(
            "bound",
            Style::Dashed,
            amplitudes.iter().map(|&amplitude| (amplitude, bound)),
        );
    }
    plot.save("out/best_load.svg")?;
    println!("wrote out/best_load.svg");
    Ok(())
}
