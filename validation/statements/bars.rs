//! The bar solvers' warnings, error estimates and regions.

use super::{Draw, Family, SKIPPED, Statement, Verdicts};
use crate::suite::{coefficient_error, complex_error};
use microslip::bar::single_mode::{self, Solver};
use microslip::bar::{Bar, Excitation, Region, State, transient};
use microslip::{Result, WarningKind};

pub const FAST: Family = Family {
    name: "bars with inertia",
    share: 0.03,
    least: 60,
    statements: &[
        Statement {
            text: "a single-mode result over 5 % off has a warning",
            truth: "finite differences",
            allowed: 0.01,
        },
        Statement {
            text: "one under 1 % off has none",
            truth: "finite differences",
            allowed: 0.02,
        },
    ],
    judge: warning,
};

pub const ESTIMATES: Family = Family {
    name: "bars with inertia, at the defaults",
    share: 0.005,
    least: 24,
    statements: &[
        Statement {
            text: "`discretization_error` covers the error",
            truth: "a far finer run from rest",
            allowed: 0.01,
        },
        Statement {
            text: "it covers every error over 4e-3",
            truth: "a far finer run from rest",
            allowed: 0.0,
        },
        Statement {
            text: "the error is under 1e-3",
            truth: "a far finer run from rest",
            allowed: 1.0 / 12.0,
        },
    ],
    judge: dynamic_error,
};

pub const STATIC: Family = Family {
    name: "bars at frequency 0",
    share: 0.2,
    least: 60,
    statements: &[
        Statement {
            text: "`discretization_error` covers the error",
            truth: "single-mode, which is exact",
            allowed: 0.0,
        },
        Statement {
            text: "the regions are right on 97 % of the length",
            truth: "single-mode, which is exact",
            allowed: 0.0,
        },
    ],
    judge: static_error,
};

pub const REGIONS: Family = Family {
    name: "slow bars",
    share: 0.02,
    least: 60,
    statements: &[Statement {
        text: "another time step changes the regions on under 5 % of the length",
        truth: "2.3 times the steps",
        allowed: 0.02,
    }],
    judge: regions,
};

/// From stuck to far into gross slip, by displacement or by force.
fn drive(draw: &mut Draw, bar: &Bar) -> Result<Excitation> {
    Ok(if draw.sometimes() {
        Excitation::force(draw.between(0.05, 0.95) * bar.slip_capacity())
    } else {
        Excitation::amplitude(draw.decades(0.05, 5.0) * Solver::new(bar, 0.0)?.limits().gross_slip)
    })
}

fn warning(draw: &mut Draw) -> Result<Verdicts> {
    /// A transient result with a larger error is no truth.
    const GOOD_ENOUGH: f64 = 5e-3;
    let bar = draw.bar()?;
    let drive = drive(draw, &bar)?.frequency_ratio(draw.decades(0.003, 0.6));
    // A refusal states nothing.
    let Ok(found) = single_mode::solve(&bar, &drive) else {
        return Ok(vec![None; 2]);
    };
    let truth = transient::solve(&bar, &drive, &Default::default())?;
    if !truth.settled || truth.discretization_error > Some(GOOD_ENOUGH) {
        return Ok(SKIPPED);
    }
    let error = coefficient_error(&found.coefficients, &truth.coefficients);
    let warns = found
        .diagnostics
        .iter()
        .any(|warning| warning.kind == WarningKind::SingleModeInaccurate);
    Ok(vec![
        (error > 0.05).then_some(warns),
        (error < 0.01).then_some(found.diagnostics.is_empty()),
    ])
}

/// The truth has twice the cells and four times the steps, and is neither accelerated nor run in a vector lane.
fn dynamic_error(draw: &mut Draw) -> Result<Verdicts> {
    /// A lightly damped bar rings on for long, so the run is made longer until it has settled.
    const CYCLES: [usize; 4] = [24, 96, 384, 1536];
    /// Node steps: about a minute.
    const MOST_WORK: usize = 20_000_000_000;
    let bar = draw.bar()?;
    let drive = drive(draw, &bar)?.frequency_ratio(draw.decades(0.01, 0.6));
    let found = transient::solve(&bar, &drive, &Default::default())?;
    let [cells, steps] = [2 * found.cells, 4 * found.steps_per_cycle];
    let finer = transient::Settings::default()
        .cells(cells)
        .steps_per_cycle(steps)
        .tolerance(1e-4)
        .estimate_error(false);
    let affordable = CYCLES
        .into_iter()
        .filter(|cycles| cells * steps * cycles <= MOST_WORK);
    let mut runs = affordable.map(|cycles| transient::solve(&bar, &drive, &finer.cycles(cycles)));
    let Some(truth) = runs
        .find(|run| !run.as_ref().is_ok_and(|run| !run.settled))
        .transpose()?
    else {
        return Ok(SKIPPED);
    };
    let error = complex_error(
        &found.coefficients,
        (truth.coefficients.F_s, truth.coefficients.F_c),
    );
    let is_covered = found.discretization_error >= Some(error);
    let verdicts = [is_covered, is_covered || error <= 4e-3, error <= 1e-3];
    Ok(verdicts.map(Some).into())
}

/// The share of the loaded length on which two lists of regions differ.
fn apart(bar: &Bar, first: &[Region], second: &[Region]) -> f64 {
    const PLACES: u32 = 2000;
    let slips = |regions: &[Region], x: f64| {
        regions
            .iter()
            .any(|region| region.state == State::Slip && (region.from..region.to).contains(&x))
    };
    let places = (0..PLACES).map(|i| bar.length() * (f64::from(i) + 0.5) / f64::from(PLACES));
    places
        .filter(|&x| slips(first, x) != slips(second, x))
        .count() as f64
        / f64::from(PLACES)
}

fn static_error(draw: &mut Draw) -> Result<Verdicts> {
    /// The truth's own tolerance.
    const EXACT_WITHIN: f64 = 1e-7;
    let bar = draw.bar()?;
    let drive = drive(draw, &bar)?;
    let truth = single_mode::solve(&bar, &drive)?;
    let found = transient::solve(&bar, &drive, &Default::default())?;
    let error = complex_error(
        &found.coefficients,
        (truth.coefficients.F_s, truth.coefficients.F_c),
    );
    Ok(vec![
        Some(found.discretization_error >= Some(error - EXACT_WITHIN)),
        Some(apart(&bar, &found.regions, &truth.regions) < 0.03),
    ])
}

fn regions(draw: &mut Draw) -> Result<Verdicts> {
    let bar = draw.bar()?;
    let amplitude = draw.decades(0.2, 5.0) * Solver::new(&bar, 0.0)?.limits().gross_slip;
    let drive = Excitation::amplitude(amplitude).frequency_ratio(draw.decades(0.003, 0.05));
    let with = |steps| {
        let settings = transient::Settings::default()
            .cells(100)
            .steps_per_cycle(steps)
            .cycles(10)
            .estimate_error(false);
        transient::solve(&bar, &drive, &settings)
    };
    Ok(vec![Some(
        apart(&bar, &with(1024)?.regions, &with(2356)?.regions) < 0.05,
    )])
}
