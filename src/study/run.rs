//! One case, by both solvers.

use super::difference::Difference;
use crate::bar::single_mode::{self, Check, Limits, Solver};
use crate::bar::transient::{self, Batch};
use crate::bar::{Bar, Coefficients, Drive, Excitation};
use crate::error::{short, survivable};
use crate::fit::{PointContact, PointContactResult};
use crate::not_stored::NotStored;
use crate::response::BalancedBar;
use crate::warning::{Carrier, Warning, WarningKind, carries_warnings};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// Which solvers to run.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solvers {
    /// Both, with their difference.
    #[default]
    Both,
    /// The semi-analytic one alone.
    SingleMode,
    /// Finite differences alone.
    Transient,
}

impl std::str::FromStr for Solvers {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "both" => Ok(Self::Both),
            "single-mode" | "single_mode" => Ok(Self::SingleMode),
            "transient" => Ok(Self::Transient),
            _ => Err(Error::invalid(
                "solver",
                format!("must be both, single-mode or transient, not {name:?}"),
            )),
        }
    }
}

/// The outcome of [`run`], and one point of a sweep.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    schema: u32,
    /// The stuck bar's first natural frequency (rad/s).
    pub omega_c: f64,
    /// The static stuck stiffness (N/m).
    pub k_star: f64,
    /// mu N/(k L) (m).
    pub a_ref: f64,
    /// The drive's frequency (rad/s).
    pub omega: f64,
    /// omega/omega_c.
    pub frequency_ratio: f64,
    /// a/a_ref; under force control it is a result, and absent if there is none.
    pub amplitude_ratio: Option<f64>,
    /// The force amplitude under force control (N).
    pub force: Option<f64>,
    /// The single-mode result, unless it was not asked for or the model refused.
    pub single_mode: Option<single_mode::Solution>,
    /// The finite-difference result, unless it was not asked for or failed.
    pub transient: Option<transient::Solution>,
    /// Under a normal load that moves, the bar's harmonic balance, which takes the single-mode solver's place.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub harmonic_balance: Option<BalancedBar>,
    /// The difference of the two results, if there are both.
    pub difference: Option<Difference>,
    /// The equivalent point contact.
    pub point_contact: Option<PointContactResult>,
    /// In a sweep, why this point has no result.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// Every warning of the solvers and of the cross-check.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
    #[serde(skip)]
    pub(crate) inputs: NotStored<Inputs>,
}

/// What a run was made from.
#[cfg_attr(not(feature = "report"), allow(dead_code))]
pub(crate) struct Inputs {
    pub bar: Bar,
    pub excitation: Excitation,
    solver: Option<Solver>,
}

impl Run {
    /// The solver behind `single_mode`, for its backbone, loop, shear and fronts. A point of a sweep, or a run that was
    /// read from a file, has none.
    pub fn solver(&self) -> Option<&Solver> {
        self.single_mode
            .as_ref()
            .and(self.inputs.get()?.solver.as_ref())
    }
}

carries_warnings!(Run);

/// Solves a case. With both solvers, one that fails leaves a warning and the other's result.
///
/// ```
/// use microslip::bar::{Bar, Excitation};
/// use microslip::study::{Solvers, run};
///
/// let drive = Excitation::amplitude_ratio(3.0).frequency_ratio(0.01);
/// let result = run(&Bar::benchmark(), &drive, Solvers::Both, &Default::default())?;
/// assert!(result.difference.unwrap().F_c.abs() < 1e-3 && result.warnings.is_empty());
/// # Ok::<(), microslip::Error>(())
/// ```
pub fn run(
    bar: &Bar,
    excitation: &Excitation,
    solvers: Solvers,
    settings: &transient::Settings,
) -> Result<Run> {
    settings.check()?;
    let (_, omega) = excitation.resolve(bar)?;
    let prepared = Prepared::new(bar, omega);
    let result = Batch::alone(bar, async |batch| {
        prepared.run(batch, excitation, solvers, settings).await
    })?;
    if let Some(reason) = result.error {
        return Err(Error::no_solution(reason));
    }
    let inputs = Inputs {
        bar: bar.clone(),
        excitation: *excitation,
        solver: prepared.solver.ok(),
    };
    Ok(Run {
        inputs: NotStored::new(inputs),
        ..result
    })
}

/// What all amplitudes at one frequency share.
pub(super) struct Prepared<'a> {
    bar: &'a Bar,
    omega: f64,
    solver: Result<Solver>,
    limits: Option<Limits>,
}

/// The result, or `None` with the solver's failure noted.
fn survive<T>(outcome: Result<T>, failures: &mut Vec<String>) -> Result<Option<T>> {
    Ok(survivable(outcome)?
        .map_err(|reason| failures.push(reason))
        .ok())
}

impl<'a> Prepared<'a> {
    pub fn new(bar: &'a Bar, omega: f64) -> Self {
        let solver = Solver::new(bar, omega);
        let limits = solver
            .as_ref()
            .map(Solver::limits)
            .or_else(|_| Solver::new(bar, 0.0).map(|solver| solver.limits()));
        Self {
            bar,
            omega,
            solver,
            limits: limits.ok(),
        }
    }

    /// A run whose `error` is set if no solver gave a result.
    pub async fn run(
        &self,
        batch: &Batch<'_>,
        excitation: &Excitation,
        solvers: Solvers,
        settings: &transient::Settings,
    ) -> Result<Run> {
        let bar = self.bar;
        let mut failures = Vec::new();
        let drive = survive(excitation.resolve(bar), &mut failures)?.map(|(drive, _)| drive);
        let mut single_mode = None;
        let mut harmonic_balance = None;
        let moving = bar
            .variation()
            .filter(|_| bar.load_moves() && solvers == Solvers::Both);
        if let Some((variation, drive)) = moving.zip(drive) {
            let balanced = survivable(BalancedBar::new(bar, variation, drive, self.omega))?;
            harmonic_balance = balanced
                .map_err(|reason| {
                    failures.push(format!("harmonic balance gives no check: {reason}"))
                })
                .ok();
        } else if let Some(drive) = drive
            && solvers != Solvers::Transient
        {
            let solution = self
                .solver
                .as_ref()
                .map_err(Error::clone)
                .and_then(|solver| solver.respond(drive));
            single_mode = survive(solution, &mut failures)?;
        }
        let mut transient = None;
        if let Some(drive) = drive.filter(|_| solvers != Solvers::SingleMode) {
            let solution = transient::solve_in(batch, drive, self.omega, settings).await;
            transient = survive(solution, &mut failures)?;
        }
        let mut check = Check::Skipped;
        if let (Ok(solver), Some(drive), Some(solution)) = (&self.solver, drive, single_mode.take())
        {
            check = checked(
                batch,
                solver,
                drive,
                &solution,
                transient.as_ref(),
                settings,
            )
            .await?;
            single_mode = Some(solver.judged(solution, check));
        }
        let reference = transient
            .as_ref()
            .map(|t| t.coefficients)
            .or(single_mode.as_ref().map(|s| s.coefficients))
            .or(harmonic_balance.map(|balanced| balanced.coefficients));

        let mut warnings = bar.diagnostics().to_vec();
        warnings.extend(
            failures
                .iter()
                .map(|reason| Warning::new(WarningKind::NoSolution, reason)),
        );
        warnings.extend(
            single_mode
                .iter()
                .flat_map(|solution| solution.diagnostics.clone()),
        );
        warnings.extend(
            transient
                .iter()
                .flat_map(|solution| solution.diagnostics.clone()),
        );
        let mut difference = None;
        if let (Some(single_mode), Some(transient)) = (&single_mode, &transient) {
            let found = difference.insert(Difference::new(bar, single_mode, transient));
            if let Some(disagreement) = found.warning(bar, check, transient) {
                // It says the same, with both results.
                warnings.retain(|warning| warning.kind != WarningKind::SingleModeInaccurate);
                warnings.push(disagreement);
            }
        }
        if moving.is_some() {
            let message = "the single-mode solver and the point contact do not apply under a normal load that moves; the bar's \
                           harmonic balance checks the result instead";
            warnings.push(Warning::new(WarningKind::SingleModeInapplicable, message));
        }
        if let (Some(balanced), Some(transient)) = (&harmonic_balance, &transient) {
            let (found, disagreement) = Difference::of_balance(balanced, transient);
            difference = Some(found);
            warnings.extend(disagreement);
        }
        warnings.extend(self.point_contact_warnings(reference.is_some()));
        let (amplitude_ratio, force) = excitation.level_on(bar);
        Ok(Run {
            schema: crate::SCHEMA,
            omega_c: bar.omega_c(),
            k_star: bar.k_star(),
            a_ref: bar.a_ref(),
            omega: self.omega,
            frequency_ratio: excitation.ratio_on(bar)?,
            amplitude_ratio: amplitude_ratio
                .or(reference.map(|reference| reference.amplitude / bar.a_ref())),
            force,
            single_mode,
            transient,
            harmonic_balance,
            difference,
            point_contact: self
                .limits
                .map(PointContact::new)
                .zip(drive)
                .map(|(contact, drive)| respond(bar, contact, drive, reference)),
            error: reference.is_none().then(|| failures.join("; ")),
            warnings: Vec::new(),
            diagnostics: Vec::new(),
            inputs: NotStored::default(),
        }
        .warned(warnings))
    }

    fn point_contact_warnings(&self, has_result: bool) -> Vec<Warning> {
        /// A bar that starts softer than its point contact by this share of k* is reported.
        const NOTABLE_SOFTNESS: f64 = 0.25;
        let Some(limits) = self.limits else {
            return Vec::new();
        };
        let mut messages = Vec::new();
        if self.solver.is_err() && has_result {
            messages
                .push("the point contact is the quasi-static one, since the single-mode model gives none here".into());
        }
        if limits.stuck_stiffness - limits.initial_stiffness > NOTABLE_SOFTNESS * self.bar.k_star()
        {
            messages.push(format!(
                "unloaded stretches slip at once, so the bar never has the point contact's stuck stiffness of {} N/m; \
             it starts at {} N/m",
                short(limits.stuck_stiffness),
                short(limits.initial_stiffness)
            ));
        }
        messages
            .into_iter()
            .map(|message: String| Warning::new(WarningKind::PointContact, message))
            .collect()
    }
}

/// The single-mode solver's check of itself, which a good transient result makes needless.
async fn checked(
    batch: &Batch<'_>,
    solver: &Solver,
    drive: Drive,
    solution: &single_mode::Solution,
    transient: Option<&transient::Solution>,
    settings: &transient::Settings,
) -> Result<Check> {
    /// A transient result with a larger error is no better than the solver's own check.
    const GOOD_ENOUGH: f64 = 3e-3;
    if let Some(check) = solver.screened(drive, solution) {
        return Ok(check);
    }
    match transient.filter(|transient| {
        transient
            .discretization_error
            .is_some_and(|error| error <= GOOD_ENOUGH)
    }) {
        Some(transient) => Ok(Check::Measured(
            solution.coefficients.error_against(&transient.coefficients),
        )),
        None if settings.estimates_error() => solver.check(batch, drive, solution).await,
        None => Ok(Check::Skipped),
    }
}

fn respond(
    bar: &Bar,
    contact: PointContact,
    drive: Drive,
    reference: Option<Coefficients>,
) -> PointContactResult {
    let harmonic = contact.model().and_then(|model| match drive {
        Drive::Displacement(amplitude) => model.harmonic(amplitude),
        Drive::Force(force) => model.backbone().harmonic_under_force(force),
    });
    let coefficients = harmonic
        .ok()
        .map(|harmonic| Coefficients::new(bar, harmonic));
    let (of_stiffness, of_damping) = coefficients
        .zip(reference)
        .map(|(own, reference)| own.errors_against(&reference))
        .unzip();
    PointContactResult {
        contact,
        coefficients,
        F_s_error: of_stiffness,
        F_c_error: of_damping,
    }
}
