//! The standard errors of `identify`, with noise in both channels.

use super::{Draw, Family, Statement, Verdicts};
use microslip::Result;
use microslip::bar::single_mode::Solver;
use microslip::fit::{Record, identify};
use microslip::hysteresis::Stepper;
use std::f64::consts::TAU;

const SAMPLES_PER_CYCLE: u32 = 300;

pub const TESTS: Family = Family {
    name: "noisy tests",
    share: 0.01,
    least: 60,
    // For normal errors, 0.8 % and 52 % of the cases would fail.
    statements: &[
        Statement {
            text: "mu, k and beta are within three standard errors",
            truth: "the bar that made the data",
            allowed: 0.04,
        },
        Statement {
            text: "mu is within 0.64 standard errors in about half",
            truth: "the bar that made the data",
            allowed: 0.7,
        },
        Statement {
            text: "and beyond them in about half",
            truth: "the bar that made the data",
            allowed: 0.7,
        },
    ],
    judge: coverage,
};

fn coverage(draw: &mut Draw) -> Result<Verdicts> {
    let bar = draw.bar()?;
    let solver = Solver::new(&bar, 0.0)?;
    let amplitude = draw.between(1.3, 3.0) * solver.limits().gross_slip;
    let displacement_noise = draw.decades(3e-4, 5e-3) * amplitude;
    let force_noise = draw.decades(3e-4, 1e-2) * solver.backbone().force(amplitude);
    let mut stepper = Stepper::new(solver.backbone());
    let mut displacement = Vec::new();
    let mut force = Vec::new();
    for i in 0..5 * SAMPLES_PER_CYCLE {
        let trial =
            stepper.trial(amplitude * (TAU * f64::from(i) / f64::from(SAMPLES_PER_CYCLE)).sin())?;
        stepper.commit();
        displacement.push(trial.displacement + displacement_noise * draw.normal());
        force.push(trial.force + force_noise * draw.normal());
    }
    let steady = SAMPLES_PER_CYCLE as usize;
    let found = identify(
        &bar,
        &[Record::new(&displacement[steady..], &force[steady..])?],
    )?;
    let scores = [
        (found.friction, bar.friction()),
        (found.shear_stiffness, bar.shear_stiffness()),
        (found.base_spring, bar.base_spring()),
    ]
    .map(|(estimate, truth)| {
        estimate
            .determined
            .then(|| (estimate.value - truth).abs() / estimate.std_error)
    });
    Ok(vec![
        Some(scores.iter().flatten().all(|&score| score < 3.0)),
        scores[0].map(|score| score < 0.64),
        scores[0].map(|score| score >= 0.64),
    ])
}
