//! The implicit finite-difference solver: lumped masses, BDF2, and stick-slip without smoothing.
//!
//! It solves the full equation of motion (the paper's eq. 30), so above frequency 0 it is the reference.

mod accuracy;
mod alone;
mod batch;
mod chain;
mod field;
mod grid;
mod history;
mod integrator;
mod kernel;
mod ladder;
mod lanes;
mod probe;
mod refinement;
mod resolution;
mod settings;
mod settling;
mod solution;
mod steady;
mod travel;

pub(crate) use batch::Batch;
pub use field::{Energy, Field};
pub use history::{History, Trace, simulate};
pub(crate) use integrator::{End, Integrator, Setup};
pub(crate) use probe::Probe;

pub use settings::Settings;
pub(crate) use settings::check_work;
pub(crate) use settling::Harmonics;
pub use solution::Solution;

use super::{Bar, Drive, Excitation};
use crate::Result;

/// Integrates until the cycles have settled.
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
    Batch::alone(bar, async |batch| {
        solve_in(batch, drive, omega, settings).await
    })
}

/// The same for one point of a batch, with settings that have been checked.
pub(crate) async fn solve_in(
    batch: &Batch<'_>,
    drive: Drive,
    omega: f64,
    settings: &Settings,
) -> Result<Solution> {
    refinement::Problem::new(batch, drive, omega, settings)
        .solve()
        .await
}
