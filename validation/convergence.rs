//! The finite-difference solver's orders of convergence, and its energy balance.

use crate::limits::stuck;
use crate::suite::{Suite, benchmark, complex_error};
use microslip::Result;
use microslip::bar::transient::{self, Settings};
use microslip::bar::{Bar, Excitation, single_mode};
use microslip::report::{Plot, Style};

/// Minus the least-squares slope on logarithmic axes.
fn order(points: &[(f64, f64)]) -> f64 {
    let middle = points.iter().map(|point| point.0.ln()).sum::<f64>() / points.len() as f64;
    let moment = |value: fn(&(f64, f64)) -> f64| {
        points
            .iter()
            .map(|point| (point.0.ln() - middle) * value(point).ln())
            .sum::<f64>()
    };
    -moment(|point| point.1) / moment(|point| point.0)
}

fn orders(suite: &mut Suite) -> Result<()> {
    let solve = |bar: &Bar, drive: Excitation, cells: usize, steps: usize| {
        let settings = Settings::default()
            .cells(cells)
            .steps_per_cycle(steps)
            .cycles(if bar.loss_factor() == 0.0 { 3 } else { 60 });
        transient::solve(bar, &drive, &settings.estimate_error(false))
            .map(|solution| solution.coefficients)
    };
    let (concave, damped) = (benchmark("concave", 0.0), benchmark("concave", 0.02));
    let (slow, fast) = (
        Excitation::amplitude_ratio(2.0),
        Excitation::amplitude_ratio(2.0).frequency_ratio(0.3),
    );
    let small = Excitation::amplitude_ratio(1e-3).frequency_ratio(0.5);
    let (exact, finest) = (
        single_mode::solve(&concave, &slow)?.coefficients,
        solve(&damped, fast, 50, 32_768)?,
    );
    let in_space = [10, 20, 40, 80, 160].map(|cells| (cells, 16_384));
    let studies = [
        (
            "space, slipping",
            "single-mode, exact at frequency 0",
            &concave,
            slow,
            in_space,
            (exact.F_s, exact.F_c),
        ),
        (
            "time, stuck",
            "eq. 14, complex",
            &damped,
            small,
            [32, 64, 128, 256, 512].map(|steps| (1000, steps)),
            stuck(0.5, 0.02),
        ),
        (
            "time, slipping",
            "32,768 steps a cycle",
            &damped,
            fast,
            [256, 512, 1024, 2048, 4096].map(|steps| (50, steps)),
            (finest.F_s, finest.F_c),
        ),
    ];
    let mut plot = Plot::new("Convergence of finite differences")
        .x("cells, or steps a cycle", "")
        .y("error of F_s + i F_c", "")
        .log_x()
        .log_y();
    for (name, source, bar, drive, grids, truth) in studies {
        let refined = |(cells, steps)| if name.starts_with("space") { cells } else { steps } as f64;
        let point = |grid: (usize, usize)| {
            Ok((
                refined(grid),
                complex_error(&solve(bar, drive, grid.0, grid.1)?, truth),
            ))
        };
        let points = grids.map(point).into_iter().collect::<Result<Vec<_>>>()?;
        suite.check(
            &format!(
                "Order of convergence in {name}: {:.2}, against 2",
                order(&points)
            ),
            source,
            [order(&points) - 2.0],
            0.25,
        );
        plot = plot
            .add(name, Style::Line, points.clone())
            .also("", Style::Circles, points);
    }
    suite.figure("convergence", plot);
    Ok(())
}

pub fn check(suite: &mut Suite) -> Result<()> {
    orders(suite)?;
    let mut errors = Vec::new();
    for (loss_factor, drive) in [
        (0.0, Excitation::amplitude_ratio(2.0)),
        (0.02, Excitation::amplitude_ratio(3.0).frequency_ratio(0.3)),
        (0.05, Excitation::force(200.0).frequency_ratio(0.2)),
    ] {
        let settings = Settings::default()
            .cells(100)
            .steps_per_cycle(256)
            .cycles(120);
        let found = transient::solve(&benchmark("two_bolts", loss_factor), &drive, &settings)?;
        errors.push(
            (found.energy.friction + found.energy.material + found.energy.numerical)
                / found.steady_loop.area()
                - 1.0,
        );
    }
    suite.check(
        "Loop area against friction, material and numerical losses",
        "energy balance",
        errors,
        1e-8,
    );
    Ok(())
}
