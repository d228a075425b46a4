//! Where the single-mode model can be trusted: its F_c error against time integration.

use crate::suite::{Suite, log_steps, with_groups};
use microslip::Result;
use microslip::bar::Excitation;
use microslip::bar::single_mode::{self, Solver};
use microslip::report::{Plot, Style};
use microslip::study::{Solvers, sweep};

/// `cargo test` takes a coarser map.
const SIDE: u32 = if cfg!(test) { 4 } else { 16 };
const CLASSES: [(&str, f64); 5] = [
    ("below 0.5 %", 0.005),
    ("to 2 %", 0.02),
    ("to 10 %", 0.1),
    ("more", f64::MAX),
    ("refused", f64::INFINITY),
];

pub fn check(suite: &mut Suite) -> Result<()> {
    let mut cells = Vec::new();
    let mut folds = Vec::new();
    let mut unwarned = Vec::new();
    let half_step = |span: f64| span.powf(0.5 / f64::from(SIDE - 1));
    let (wide, tall) = (half_step(0.8 / 0.005), half_step(20.0 / 0.3));
    for lambda in log_steps(0.3, 20.0, SIDE) {
        let bar = with_groups(lambda, 0.5).build()?;
        // About where F_c peaks.
        let amplitude = 1.5 * Solver::new(&bar, 0.0)?.limits().gross_slip;
        let holds = |ratio: f64| Solver::new(&bar, ratio * bar.omega_c()).is_ok();
        let (ratios, refused): (Vec<f64>, Vec<f64>) =
            log_steps(0.005, 0.8, SIDE).partition(|&ratio| holds(ratio));
        let drives: Vec<_> = ratios
            .into_iter()
            .map(|ratio| Excitation::amplitude(amplitude).frequency_ratio(ratio))
            .collect();
        cells.extend(
            refused
                .into_iter()
                .map(|ratio| (ratio, lambda, f64::INFINITY)),
        );
        let points = sweep(&bar, &drives, Solvers::Both, &Default::default(), || ())?.points;
        for (point, drive) in points.into_iter().zip(&drives) {
            let error = point
                .difference
                .map_or(f64::NAN, |difference| difference.F_c.abs());
            cells.push((point.frequency_ratio, lambda, error));
            folds.extend(
                point
                    .single_mode
                    .iter()
                    .filter(|solution| !solution.folds.is_empty())
                    .map(|_| (point.frequency_ratio, lambda)),
            );
            // By itself, the solver has not seen the result that it is judged by.
            let alone = single_mode::solve(&bar, drive)?;
            unwarned.extend(alone.diagnostics.is_empty().then_some(error));
        }
    }
    let mut plot = Plot::new("Single-mode F_c error (uniform load, 1.5 times gross slip)")
        .x("omega / omega_c", "")
        .y("lambda L", "")
        .log_x()
        .log_y();
    for (class, (label, _)) in CLASSES.iter().enumerate() {
        let inside = cells
            .iter()
            .filter(|cell| CLASSES.partition_point(|class| class.1 < cell.2) == class);
        plot = plot.shade(
            label,
            class as f64 / 4.0,
            inside.map(|&(x, y, _)| [(x / wide, y / tall), (x * wide, y * tall)]),
        );
    }
    suite.figure("trust-map", plot.add("fold", Style::Circles, folds));
    suite.check(
        "Single-mode F_c on the trust map, wherever that solver gives no warning",
        "finite differences",
        unwarned,
        0.05,
    );
    Ok(())
}
