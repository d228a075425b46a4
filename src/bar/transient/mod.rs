//! The implicit finite-difference solver: lumped masses, BDF2, and stick-slip without smoothing.
//!
//! It solves the full equation of motion (the paper's eq. 30), so above frequency 0 it is the reference.

mod chain;
mod field;

mod history;
mod integrator;
mod kernel;
mod lanes;
mod resolution;
mod settings;
mod settling;
mod steady;

pub use field::{Energy, Field};
pub use history::{History, Trace, simulate};
pub(crate) use integrator::{End, Integrator, Setup};
pub(crate) use resolution::roughness;
pub use settings::Settings;
pub(crate) use settings::check_work;

use super::{Bar, Coefficients, Excitation, Lumped, Region};
use crate::error::short;
use crate::hysteresis::Loop;
use crate::warning::{Carrier, Warning, WarningKind, carries_warnings};
use crate::{Error, Result};
use resolution::echo_cycles;
use serde::{Deserialize, Serialize};
use settings::DEFAULT_STEPS;
use steady::{Outcome, Run};
/// Node steps that the defaults may spend on one grid, and on a refinement of it.
const DEFAULT_WORK: f64 = 4e9;
const REFINEMENT_WORK: f64 = 2e9;

/// The steady response to one excitation, averaged over the last cycles.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// Amplitude, f_s, f_c, F_s, F_c and dissipation.
    #[serde(flatten)]
    pub coefficients: Coefficients,
    /// The largest end displacement in the last cycle (m).
    pub peak_displacement: f64,
    /// Stick and slip at that instant.
    pub regions: Vec<Region>,
    /// The number of cells used.
    pub cells: usize,
    /// The number of steps a cycle used.
    pub steps_per_cycle: usize,
    /// The number of cycles run, ramp included.
    pub cycles: usize,
    /// Whether the mean over cycles had stopped changing.
    pub settled: bool,
    /// The relative standard deviation of f_s + i f_c between the averaged cycles.
    pub scatter: f64,
    /// The relative change of f_s + i f_c from half the cells and steps: about three times the true error.
    pub discretization_error: Option<f64>,
    /// Tridiagonal solves per step, on average.
    pub solves_per_step: f64,
    /// The energy balance of the last cycle.
    pub energy: Energy,
    /// Where the result is in doubt.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
    /// The last cycle's loop, closed. It is not part of the JSON.
    #[serde(skip)]
    pub steady_loop: Loop,
    /// The last cycle's field, if the settings ask for it. It is not part of the JSON.
    #[serde(skip)]
    pub field: Option<Field>,
}

carries_warnings!(Solution);

/// Ramps the drive up from rest and integrates until the cycles have settled.
///
/// Unless cells or steps are set, both are doubled until the error estimate meets the tolerance.
///
/// ```
/// use microslip::bar::{Bar, Excitation, transient};
///
/// let drive = Excitation::amplitude_ratio(3.0).frequency_ratio(0.3);
/// let solution = transient::solve(&Bar::benchmark(), &drive, &transient::Settings::default())?;
/// assert!(solution.settled && (solution.coefficients.F_c - 0.316).abs() < 1e-3);
/// # Ok::<(), microslip::Error>(())
/// ```
pub fn solve(bar: &Bar, excitation: &Excitation, settings: &Settings) -> Result<Solution> {
    settings.check()?;
    let (drive, omega) = excitation.resolve(bar)?;
    let alpha = omega * bar.transit_time();
    let on_grid = |cells, depth, steps, settings: &Settings| {
        let grid = Lumped::graded(bar, cells, depth);
        Run::new(bar, &grid, drive, alpha, steps)
            .solve(settings, echo_cycles(bar, alpha, depth) as usize)
    };

    let mut steps = settings.steps_per_cycle.unwrap_or(DEFAULT_STEPS);
    let mut depth = if settings.cells.is_some() {
        1.0
    } else {
        resolution::moving_length(bar, drive, alpha)
    };
    let (mut cells, mut fine) = loop {
        let cells = affordable_cells(bar, alpha, depth, steps, settings)?;
        let outcome = on_grid(cells, depth, steps, settings)?;
        if depth == 1.0 || outcome.fringe < 1e-2 {
            break (cells, outcome);
        }
        depth = if depth < 0.125 { 4.0 * depth } else { 1.0 };
    };

    if settings.estimate_error {
        let mut coarse = on_grid(
            cells / 2,
            depth,
            steps / 2,
            &Settings {
                field: None,
                ..*settings
            },
        )?
        .mean;
        let adaptive = settings.cells.is_none() && settings.steps_per_cycle.is_none();
        while adaptive && is_worth_refining(&fine, fine.mean.distance(&coarse), settings) {
            (cells, steps, coarse) = (2 * cells, 2 * steps, fine.mean);
            fine = on_grid(cells, depth, steps, settings)?;
        }
        fine.solution.discretization_error = Some(fine.mean.distance(&coarse));
    }
    fine.solution.warn(bar.diagnostics().to_vec());
    if let Some(roughness) = roughness(bar, cells) {
        let message = format!(
            "the load varies by {:.0} % within a cell; the transient solver averages that out, and its error \
             estimate does not see it",
            100.0 * roughness
        );
        fine.solution
            .warn([Warning::new(WarningKind::LoadFinerThanGrid, message)]);
    }
    with_warnings(fine.solution, settings)
}

fn affordable_cells(
    bar: &Bar,
    alpha: f64,
    depth: f64,
    steps: usize,
    settings: &Settings,
) -> Result<usize> {
    let cells = settings.cells.map_or_else(
        || resolution::default_cells(bar, alpha, depth),
        |cells| cells as f64,
    );
    let cycles = settings
        .cycles
        .map_or(4.0 + 6.0 * echo_cycles(bar, alpha, depth), |cycles| {
            cycles as f64
        });
    let chosen =
        settings.cells.is_some() || settings.steps_per_cycle.is_some() || settings.cycles.is_some();
    let limit = if chosen {
        settings::MOST_WORK
    } else {
        DEFAULT_WORK
    };
    if cells > settings::MOST_CELLS as f64 || cells * steps as f64 * cycles > limit {
        return Err(Error::no_solution(format!(
            "the transient solver would need {} cells and at least {} cycles at lambda L = {} and this frequency, \
             which is beyond its limit; set transient.cells and transient.cycles to try anyway",
            short(cells),
            short(cycles),
            short(bar.lambda())
        )));
    }
    Ok(cells as usize)
}

fn is_worth_refining(Outcome { solution, .. }: &Outcome, error: f64, settings: &Settings) -> bool {
    let work =
        4.0 * solution.cells as f64 * solution.steps_per_cycle as f64 * solution.cycles as f64;
    // A finer grid cannot bring the error below what the scatter leaves uncertain.
    error > settings.tolerance.max(solution.scatter / 2.0) && work <= REFINEMENT_WORK
}

fn with_warnings(mut solution: Solution, settings: &Settings) -> Result<Solution> {
    let error = solution.discretization_error.unwrap_or(0.0);
    if !(solution.coefficients.F_s + solution.coefficients.F_c + solution.scatter + error)
        .is_finite()
    {
        return Err(Error::no_solution(
            "the transient solver's result is lost to rounding",
        ));
    }
    let percent = |share: f64| format!("{:.2} %", 100.0 * share);
    let scatter = percent(solution.scatter);
    if !solution.settled {
        let message = format!(
            "the transient solver has not settled after {} cycles (scatter {scatter}); run more cycles or add a \
             loss factor",
            solution.cycles
        );
        solution.warn([Warning::new(WarningKind::NotSettled, message)]);
    } else if solution.scatter > 0.02 {
        let message = format!(
            "the motion is not periodic: cycles differ by {scatter}, and their mean is given"
        );
        solution.warn([Warning::new(WarningKind::NotPeriodic, message)]);
    }
    if error > 3.0 * settings.tolerance {
        let error = percent(error);
        let message = format!(
            "the transient result changes by {error} on half the grid; use more cells and steps"
        );
        solution.warn([Warning::new(WarningKind::CoarseGrid, message)]);
    }
    Ok(solution)
}
