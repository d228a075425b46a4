//! Finds mu, k and beta from measured loops.

use super::Record;
use super::cycles::Loops;
use super::noisy::NoisyReplay;
use super::replay::{Misfit, Replay, Replays};
use super::uncertainty::std_errors;
use crate::bar::Bar;
use crate::bar::single_mode::Solver;
use crate::error::short;
use crate::hysteresis::Loop;
use crate::interrupt::counted_map;
use crate::numeric::{Minimum, clamped, jacobian, least_squares, lowest, root};
use crate::warning::{Carrier, Warning, WarningKind, carries_warnings};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;
use std::ops::RangeInclusive;

/// A parameter whose standard error exceeds this share of it is not determined.
const DETERMINED: f64 = 0.1;
/// A base spring below this share of the secant stiffness is as good as 0, and is judged against that.
const SMALL_SPRING: f64 = 0.1;
/// Inertia above this share of the force is reported.
const NOTABLE_INERTIA: f64 = 0.02;
/// Trial steps from each start, and then from the best of them.
const SCOUTING_EVALUATIONS: usize = 60;
const FINAL_EVALUATIONS: usize = 400;
/// Allowing for noise in the displacement moves the values by a few per cent, which takes few steps.
const CORRECTING_EVALUATIONS: usize = 60;
/// The search keeps ln mu, ln(lambda L) and beta L/EA well inside what a bar allows.
const LOG_FRICTION_RANGE: RangeInclusive<f64> = -14.0..=9.0;
const LOG_LAMBDA_RANGE: RangeInclusive<f64> = -7.0..=9.0;
const MOST_BETA: f64 = 1e6;
/// The starts give gross slip these shares of the secant stiffness, and mu N these multiples of the peak force: in gross
/// slip the end feels mu N/(1 + beta L/EA) or more, and in microslip far less.
const STARTING_SLIP_STIFFNESS: [f64; 2] = [0.05, 0.6];
const STARTING_CAPACITY: [f64; 3] = [0.7, 1.5, 5.0];

/// The places of the parameters: ln mu, ln(lambda L), beta over the secant stiffness, and each record's offset.
const LOG_FRICTION: usize = 0;
const LOG_LAMBDA: usize = 1;
const SPRING: usize = 2;
const OFFSETS: usize = 3;

/// A parameter's value and how well the data fix it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The best value.
    pub value: f64,
    /// Its standard error, allowing for correlated residuals; very large if the data say nothing of it.
    pub std_error: f64,
    /// Whether the data determine it. If not, the value is only one of many that fit.
    pub determined: bool,
}

/// The outcome of [`identify`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Identification {
    /// mu.
    pub friction: Estimate,
    /// k (N/m per metre).
    pub shear_stiffness: Estimate,
    /// beta (N/m).
    pub base_spring: Estimate,
    /// How far the fitted bar is from the data.
    pub misfit: Misfit,
    /// Whether the misfit is no more than noise, or small.
    pub describes_data: bool,
    /// Whether the largest cycle, or the first loading from rest, takes the fitted bar into gross slip.
    pub reaches_gross_slip: bool,
    /// The largest measured amplitude (m).
    pub largest_amplitude: f64,
    /// Each record's cycles and total work.
    pub records: Vec<Loops>,
    /// What the data cannot determine, and whether the model describes them.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
    /// Each record's measured and fitted path. They are not part of the JSON.
    #[serde(skip)]
    pub overlays: Vec<(Loop, Loop)>,
}

carries_warnings!(Identification);

impl Identification {
    /// `bar` with the identified values.
    pub fn apply_to(&self, bar: &Bar) -> Result<Bar> {
        bar.with_contact(
            self.friction.value,
            self.shear_stiffness.value,
            self.base_spring.value,
        )
    }
}

struct Problem<'a> {
    bar: &'a Bar,
    replay: &'a Replay,
    /// Of the largest cycle: its force's amplitude over its displacement's.
    secant_stiffness: f64,
}

/// Fits the quasi-static bar to the force along one or several records.
///
/// `bar` gives the geometry, material and normal load. Its mu, k and beta are one start among several that are
/// taken from the data, so they may be far off. Sensor offsets and a drift of the force are fitted too.
pub fn identify(bar: &Bar, records: &[Record]) -> Result<Identification> {
    bar.require_constant_load("identification")?;
    let replays = Replays::new(records)?;
    let (replay, plain) = replays.best(|replay| Problem::new(bar, replay).plain())?;
    let problem = Problem::new(bar, replay);
    let residuals = |parameters: &[f64]| problem.residuals(parameters);
    let solver = problem.solver(&plain.parameters)?;
    let outcome = match NoisyReplay::new(replay, solver.backbone(), &plain.parameters[OFFSETS..]) {
        Some(noisy) => problem.corrected(&noisy, &plain)?,
        None => Outcome {
            errors: errors_at(
                &residuals,
                &plain.parameters,
                &problem.replay.strokes().collect::<Vec<_>>(),
            )?,
            converged: plain.converged,
            parameters: plain.parameters,
        },
    };
    problem.conclusions(outcome)
}

/// The best parameters with their standard errors.
struct Outcome {
    parameters: Vec<f64>,
    errors: Vec<f64>,
    converged: bool,
}

fn errors_at(
    residuals: &impl Fn(&[f64]) -> Result<Vec<f64>>,
    parameters: &[f64],
    strokes: &[usize],
) -> Result<Vec<f64>> {
    let mut parameters = parameters.to_vec();
    parameters[SPRING] = parameters[SPRING].abs();
    std_errors(
        &jacobian(residuals, &parameters)?,
        &residuals(&parameters)?.into(),
        strokes,
    )
}

impl<'a> Problem<'a> {
    fn new(bar: &'a Bar, replay: &'a Replay) -> Self {
        let harmonic = replay.largest.harmonic;
        Self {
            bar,
            replay,
            secant_stiffness: harmonic.f_s.hypot(harmonic.f_c) / harmonic.amplitude,
        }
    }

    /// Least squares on the force from the best of several starts, and its relative misfit.
    fn plain(&self) -> Result<(Minimum, f64)> {
        let residuals = |parameters: &[f64]| self.residuals(parameters);
        let attempts = counted_map("starts", &self.starts()?, |start| {
            least_squares(&residuals, start, SCOUTING_EVALUATIONS)
        })?;
        let best = lowest(attempts.into_iter().flatten(), |fit| fit.sum_of_squares);
        let best = best.ok_or_else(|| {
            Error::no_solution("no bar of this size comes near the data; check the units of both")
        })?;
        let found = least_squares(&residuals, &best.parameters, FINAL_EVALUATIONS)?;
        let misfit = self.replay.misfit(
            self.solver(&found.parameters)?.backbone(),
            &found.parameters[OFFSETS..],
        );
        Ok((found, misfit.relative))
    }
    fn bar(&self, parameters: &[f64]) -> Result<Bar> {
        let axial = self.bar.axial_stiffness();
        let friction = clamped(parameters[LOG_FRICTION], LOG_FRICTION_RANGE).exp();
        let lambda = clamped(parameters[LOG_LAMBDA], LOG_LAMBDA_RANGE).exp();
        let base_spring = (parameters[SPRING].abs() * self.secant_stiffness).min(MOST_BETA * axial);
        self.bar.with_contact(
            friction,
            lambda * lambda * axial / self.bar.length(),
            base_spring,
        )
    }

    fn solver(&self, parameters: &[f64]) -> Result<Solver> {
        Solver::new(&self.bar(parameters)?, 0.0)
    }

    /// Goes on from a plain fit to one that allows for noise in the displacement.
    fn corrected(&self, noisy: &NoisyReplay, plain: &Minimum) -> Result<Outcome> {
        let residuals = |parameters: &[f64]| {
            Ok(noisy.residuals(self.solver(parameters)?.backbone(), &parameters[OFFSETS..]))
        };
        let start = [&plain.parameters[..OFFSETS], &noisy.start].concat();
        let best = least_squares(&residuals, &start, CORRECTING_EVALUATIONS)?;
        let (contact, sensors) = best.parameters.split_at(OFFSETS);
        Ok(Outcome {
            errors: errors_at(&residuals, &best.parameters, &noisy.strokes())?,
            parameters: [contact, &NoisyReplay::offsets(sensors)].concat(),
            converged: plain.converged || best.converged,
        })
    }

    fn residuals(&self, parameters: &[f64]) -> Result<Vec<f64>> {
        let solver = self.solver(parameters)?;
        Ok(self
            .replay
            .residuals(solver.backbone(), &parameters[OFFSETS..]))
    }

    /// The bar's own values, and a spread around what the largest loop suggests.
    fn starts(&self) -> Result<Vec<Vec<f64>>> {
        let bar = self.bar;
        let secant = self.secant_stiffness;
        let axial = bar.axial_stiffness();
        let start = |friction: f64, log_lambda: f64, spring: f64| {
            let mut parameters = vec![friction.ln(), log_lambda, spring / secant];
            parameters.resize(OFFSETS + self.replay.tracks.len(), 0.0);
            parameters
        };
        // Not from a spring of 0, where its modulus has a kink.
        let mut starts = vec![start(
            bar.friction(),
            bar.lambda().ln(),
            bar.base_spring() + 0.01 * secant,
        )];
        let peak_force = secant * self.replay.largest.harmonic.amplitude;
        let stuck = self
            .replay
            .largest
            .stuck_stiffness
            .clamp(secant, 1e3 * secant)
            / axial;
        for share in STARTING_SLIP_STIFFNESS {
            // In gross slip the stiffness is beta/(1 + beta), which stays below 1.
            let slipping = (share * secant / axial).min(0.8);
            let beta = slipping / (1.0 - slipping);
            let log_lambda = log_lambda_for(stuck, beta)?;
            for capacity in STARTING_CAPACITY {
                starts.push(start(
                    capacity * peak_force / bar.total_load(),
                    log_lambda,
                    beta * axial,
                ));
            }
        }
        Ok(starts)
    }

    fn conclusions(
        &self,
        Outcome {
            parameters,
            errors,
            converged,
        }: Outcome,
    ) -> Result<Identification> {
        let replay = self.replay;
        let bar = self.bar(&parameters)?;
        let solver = Solver::new(&bar, 0.0)?;
        let offsets = &parameters[OFFSETS..];
        let estimate = |value: f64, std_error: f64, scale: f64| Estimate {
            value,
            std_error,
            determined: std_error < DETERMINED * scale,
        };
        let relative = |value: f64, error: f64| estimate(value, error * value, value);
        let misfit = replay.misfit(solver.backbone(), offsets);
        let largest_amplitude = replay.largest.harmonic.amplitude;
        let mut found = Identification {
            friction: relative(bar.friction(), errors[LOG_FRICTION]),
            // k goes with the square of lambda.
            shear_stiffness: relative(bar.shear_stiffness(), 2.0 * errors[LOG_LAMBDA]),
            base_spring: estimate(
                bar.base_spring(),
                errors[SPRING] * self.secant_stiffness,
                bar.base_spring().max(SMALL_SPRING * self.secant_stiffness),
            ),
            misfit,
            describes_data: misfit.warning().is_none(),
            reaches_gross_slip: replay.loaded_to() > solver.limits().gross_slip,
            largest_amplitude,
            records: replay.loops.clone(),
            warnings: Vec::new(),
            diagnostics: Vec::new(),
            overlays: replay.overlays(solver.backbone(), offsets),
        };
        found.base_spring.determined &= found.reaches_gross_slip;

        found.warn(bar.diagnostics().to_vec());
        found.warn(replay.warnings());
        found.warn(misfit.warning());
        if !converged {
            let message = "the fit did not converge; its values are the best found";
            found.warn([Warning::new(WarningKind::NotConverged, message)]);
        }
        found.warn(undetermined(&found, solver.limits().gross_slip));
        found.warn(self.inertia_warning());
        Ok(found)
    }

    fn inertia_warning(&self) -> Option<Warning> {
        let omega = TAU / self.replay.largest.period?;
        let inertia = omega * omega * self.bar.mass() / self.secant_stiffness;
        let message = format!(
            "at the record's frequency the bar's inertia is up to {:.0} % of the force; the fit leaves it out",
            100.0 * inertia
        );
        (inertia > NOTABLE_INERTIA).then(|| Warning::new(WarningKind::InertiaIgnored, message))
    }
}

/// ln(lambda L) that gives a stuck stiffness k* L/EA, or the end of its range that comes nearest.
fn log_lambda_for(stuck: f64, beta: f64) -> Result<f64> {
    let excess = |log_lambda: f64| Bar::stuck_stiffness(log_lambda.exp(), beta) - stuck;
    let (low, high) = LOG_LAMBDA_RANGE.into_inner();
    if excess(low) >= 0.0 {
        Ok(low)
    } else if excess(high) <= 0.0 {
        Ok(high)
    } else {
        root(|log_lambda| Ok(excess(log_lambda)), low, high)
    }
}

fn undetermined(found: &Identification, gross_slip: f64) -> Vec<Warning> {
    let mut messages = Vec::new();
    let mut estimates = vec![
        ("friction", found.friction),
        ("shear_stiffness", found.shear_stiffness),
    ];
    if found.reaches_gross_slip {
        estimates.push(("base_spring", found.base_spring));
    } else {
        messages.push(format!(
            "no gross slip: the largest amplitude is {} m and the fitted bar needs {} m. The data cannot determine \
             base_spring, and friction rests on the assumed load shape; measure a larger amplitude",
            short(found.largest_amplitude),
            short(gross_slip)
        ));
    }
    for (name, estimate) in estimates
        .into_iter()
        .filter(|(_, estimate)| !estimate.determined)
    {
        messages.push(format!(
            "the data cannot determine {name}: {} +- {}",
            short(estimate.value),
            short(estimate.std_error)
        ));
    }
    messages
        .into_iter()
        .map(|message| Warning::new(WarningKind::Undetermined, message))
        .collect()
}
