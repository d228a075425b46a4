//! The bar against a plane-stress model of a strip with real contact, from CalculiX.

use crate::suite::{Suite, rows};
use microslip::bar::single_mode::Solver;
use microslip::bar::{Bar, NormalLoad, Strip};
use microslip::{Result, WarningKind};

/// The interface's stiffness (N/mm^3), the curve, and the error that the stuck stiffness may have.
const CASES: [(f64, &str, f64); 3] = [
    (1e4, include_str!("data/strip_s4.csv"), 2e-3),
    (1e5, include_str!("data/strip_s5.csv"), 0.03),
    (1e6, include_str!("data/strip_s6.csv"), 0.25),
];

pub fn check(suite: &mut Suite) -> Result<()> {
    let mut backbone_errors = Vec::new();
    let mut wrong_verdicts = Vec::new();
    for (stiffness, csv, tolerance) in CASES {
        let steel = Bar::builder()
            .length(0.04)
            .youngs_modulus(210e9)
            .density(7800.0);
        let strip = Strip::new(0.01, 0.001, 0.0, 1e9 * stiffness)?;
        let bar = steel
            .strip(strip)
            .friction(0.3)
            .normal_load(NormalLoad::uniform(4000.0))
            .build()?;
        let solver = Solver::new(&bar, 0.0)?;
        let truth: Vec<(f64, f64)> = rows(csv)
            .iter()
            .map(|row| {
                (
                    1e-3 * row.number("displacement (mm)"),
                    row.number("force (N)"),
                )
            })
            .collect();
        let error = |&(displacement, force): &(f64, f64)| {
            solver.backbone().force(displacement) / force - 1.0
        };
        let stuck = error(&truth[1]);
        suite.check(
            &format!("Strip on {stiffness:e} N/mm^3: stuck stiffness"),
            "CalculiX",
            [stuck],
            tolerance,
        );
        backbone_errors.extend(
            truth
                .iter()
                .filter(|point| point.0 > solver.limits().gross_slip / 4.0)
                .map(error),
        );
        let warns = bar
            .diagnostics()
            .iter()
            .any(|warning| warning.kind == WarningKind::ThickStrip);
        wrong_verdicts.push(f64::from(warns != (stuck.abs() > 0.02)));
    }
    suite.check(
        "Strips: first-loading curve above a quarter of gross slip",
        "CalculiX",
        backbone_errors,
        0.015,
    );
    suite.check(
        "Strips: a warning exactly where the stuck stiffness is over 2 % off",
        "CalculiX",
        wrong_verdicts,
        0.0,
    );
    Ok(())
}
