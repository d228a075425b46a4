//! A convex load: its left end slips too, so the middle sticks last.

use microslip::bar::single_mode::Solver;
use microslip::bar::{Bar, NormalLoad};
use microslip::report::{Plot, Style};

fn main() -> microslip::Result<()> {
    let bar = Bar::benchmark_builder()
        .normal_load(NormalLoad::convex(1000.0, 2.0))
        .build()?;
    let solver = Solver::new(&bar, 0.0)?;
    let x: Vec<f64> = (0..=200)
        .map(|i| bar.length() * f64::from(i) / 200.0)
        .collect();

    let mut plot = Plot::new("Convex load: shear at peak displacement")
        .x("x", "m")
        .y("shear", "N/m");
    for ratio in [0.5, 1.0, 1.5, 1.9] {
        let solution = solver.at_amplitude(ratio * bar.a_ref())?;
        println!(
            "a = {ratio} a_ref: F_s = {:.5}, F_c = {:.5}",
            solution.coefficients.F_s, solution.coefficients.F_c
        );
        for region in &solution.regions {
            println!(
                "  {:?} from {:.2} to {:.2} mm",
                region.state,
                1e3 * region.from,
                1e3 * region.to
            );
        }
        let shear = solver.shear_at(solution.peak_displacement, &x)?;
        plot = plot.add(
            &format!("{ratio} a_ref"),
            Style::Line,
            x.iter().copied().zip(shear),
        );
    }

    let limit = x.iter().map(|&x| (x, bar.friction() * bar.load_at(x)));
    plot.add("slip limit", Style::Dashed, limit)
        .save("out/convex.svg")?;
    println!("wrote out/convex.svg");
    Ok(())
}
