//! The motion of a structure and its contacts in time, under a harmonic force.

use super::balance::Balance;
use super::forced::Forced;
use super::network::Network;
use super::preload::Preloaded;
use super::stepping::Stepper;
use super::{Periodic, Settings};
use crate::error::{attempt, count, positive};
use crate::numeric::continuation::Family;
use crate::numeric::rows::{Row, motion_of};
use crate::numeric::{extent, mean, peak};
use crate::setters::setters;
use crate::structure::{InTime, Structure};
use crate::warning::{Carrier, Warning, WarningKind, carries_warnings};
use crate::{Result, interrupt, progress};
use nalgebra::{Complex, DVector};
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;
use std::sync::Arc;

/// The motion is periodic once so many cycles in a row change it by no more than this share.
const QUIET_CYCLES: usize = 10;
const QUIET: f64 = 1e-6;
/// At the last cycle, so much will do.
const NEARLY_QUIET: f64 = 1e-4;
/// From rest, the force rises over so many cycles.
const RAMP_CYCLES: usize = 5;
/// A reduction for a start from rest holds up to this harmonic.
const HARMONICS: usize = 15;
/// A larger error is reported.
const NOTABLE_ERROR: f64 = 0.01;

/// How finely and for how long to integrate.
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct TimeSettings {
    pub(super) steps_per_cycle: usize,
    pub(super) cycles: usize,
}

impl Default for TimeSettings {
    fn default() -> Self {
        Self {
            steps_per_cycle: 1024,
            cycles: 400,
        }
    }
}

impl TimeSettings {
    setters! {
        /// From 32 to a million; 1024 by default.
        steps_per_cycle(steps_per_cycle: usize) => steps_per_cycle = steps_per_cycle;
        /// The most cycles to run, if the motion does not become periodic before: 20 to 100,000, and 400 by default.
        cycles(cycles: usize) => cycles = cycles;
    }
}

/// The motion that time integration ends in. Amplitudes are first harmonics of the observed motion (m), cycle by cycle.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Integrated {
    /// That of the last cycle if the motion is periodic, and else the mean of the last third of them.
    pub amplitude: f64,
    /// The extremes among those cycles, and among all sectors of a wheel.
    pub smallest_amplitude: f64,
    /// See `smallest_amplitude`.
    pub largest_amplitude: f64,
    /// Whether each cycle repeats the one before.
    pub periodic: bool,
    /// The number of cycles run.
    pub cycles: usize,
    /// The relative change of `amplitude` with half the steps; usually some three times its error.
    pub error: Option<f64>,
}

/// The outcome of [`integrate`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Integration {
    /// The motion that it ends in.
    #[serde(flatten)]
    pub motion: Integrated,
    /// The first harmonic of the observed motion in each cycle (m).
    pub amplitudes: Vec<f64>,
    /// The observed motion after each step of the last cycle (m).
    pub last_cycle: Vec<f64>,
    /// The first harmonic of each contact's displacement in that cycle (m).
    #[serde(default)]
    pub contact_amplitudes: Vec<f64>,
    /// Where the result is in doubt.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    pub diagnostics: Vec<Warning>,
}

carries_warnings!(Integration);

/// Integrates a structure with its contacts at `omega` (rad/s), from rest under its static loads. `force` is the
/// level of its [`Forcing`](crate::structure::Forcing).
///
/// A wheel is integrated whole, and a loss factor acts as the dashpots that match it at `omega`.
///
/// ```
/// use microslip::contact::Jenkins;
/// use microslip::response::{Direction, Settings, Structure, integrate, solve};
///
/// let structure = Structure::single(1.0, 0.1, 1.0)?.contact(Direction::dof(0), Jenkins::new(0.5, 0.1)?)?;
/// let in_time = integrate(&structure, 0.1, 1.1, &Default::default())?.motion;
/// let balanced = &solve(&structure, &[0.1], &Settings::omegas([1.1]))?.points[0];
/// assert!(in_time.periodic && (in_time.amplitude / balanced.amplitude - 1.0).abs() < 1e-3);
/// # Ok::<(), microslip::Error>(())
/// ```
pub fn integrate(
    structure: &Structure,
    force: f64,
    omega: f64,
    settings: &TimeSettings,
) -> Result<Integration> {
    positive("force", force)?;
    count("steps_per_cycle", settings.steps_per_cycle, 32, 1_000_000)?;
    count("cycles", settings.cycles, 20, 100_000)?;
    let harmonic = Settings::omegas([positive("omega", omega)?])
        .harmonics(HARMONICS.max(structure.loads().highest_order()))
        .estimate_truncation(false);
    if structure.has_interfaces() {
        return Err(crate::Error::invalid(
            "structure.contacts",
            "an interface is not followed in time; it has static cycles and harmonic balance",
        ));
    }
    let preloaded = Preloaded::for_response(structure, &harmonic)?;
    let in_time = structure.in_time(
        &*preloaded.condenser,
        &harmonic.band(structure),
        harmonic.reducing,
    )?;
    let mut start = None;
    if structure.has_static_loads() {
        let basis = Arc::new(harmonic.harmonics(1).basis(1, structure)?);
        let mut unforced = Forced::new(Balance::new(&preloaded, basis)?, 0.0);
        let state = unforced.newton(unforced.balance.at_rest(), omega)?;
        start = Some(Periodic::new(&unforced.balance, 1, 0.0, &state));
    }
    let run = Run {
        preloaded: &preloaded,
        in_time: &in_time,
        start: start.as_ref(),
        force,
        omega,
    };
    let found = run.checked(*settings)?;
    let mut warnings = [
        structure.warnings(),
        preloaded.condenser.warnings(),
        &in_time.warnings,
    ]
    .concat();
    warnings.extend(structure.unshaken_mass());
    warnings.extend(structure.diagnostics(omega, &found.contact_amplitudes));
    if !found.motion.periodic {
        let message = format!(
            "the motion is not periodic after {} cycles; it beats, or needs more of them",
            found.motion.cycles
        );
        warnings.push(Warning::new(WarningKind::NotPeriodic, message));
    }
    if found.motion.error.is_none_or(|error| error > NOTABLE_ERROR) {
        warnings.push(Warning::new(
            WarningKind::CoarseGrid,
            "half the steps change the amplitude by over 1 %; use more",
        ));
    }
    Ok(found.warned(warnings))
}

/// One integration.
pub(super) struct Run<'a> {
    pub preloaded: &'a Preloaded,
    pub in_time: &'a InTime,
    /// The force rises to its value from that of the start.
    pub start: Option<&'a Periodic>,
    pub force: f64,
    pub omega: f64,
}

impl Run<'_> {
    /// With the error from a second run on half the steps.
    pub fn checked(&self, settings: TimeSettings) -> Result<Integration> {
        let network = Network::new(self.preloaded, self.in_time, self.omega)?;
        let mut fine = self.on(&network, settings)?;
        let coarse = attempt(self.on(
            &network,
            settings.steps_per_cycle(settings.steps_per_cycle / 2),
        ))?;
        let amplitude = fine.motion.amplitude.max(f64::MIN_POSITIVE);
        fine.motion.error = coarse.map(|coarse| (coarse.motion.amplitude / amplitude - 1.0).abs());
        Ok(fine)
    }

    fn on(&self, network: &Network, settings: TimeSettings) -> Result<Integration> {
        let steps = settings.steps_per_cycle.next_multiple_of(network.sectors());
        let mut stepper = Stepper::new(network, self.omega, steps)?;
        self.start.map_or(Ok(()), |start| stepper.start_on(start))?;
        let first_force = self.start.map_or(0.0, |start| start.force);
        let phases: Vec<_> = (1..=steps)
            .map(|step| Complex::cis(TAU * step as f64 / steps as f64))
            .collect();
        let observed: Vec<Row> = (0..network.sectors())
            .map(|sector| network.observed(sector))
            .collect();

        // Each cycle's first harmonic in each sector.
        let mut cycles: Vec<Vec<Complex<f64>>> = Vec::new();
        let mut last_cycle = vec![0.0; steps];
        let mut of_coordinates = DVector::zeros(network.size());
        while cycles.len() < settings.cycles && change(&cycles) > QUIET {
            interrupt::check()?;
            progress::report("cycles in time", cycles.len(), Some(settings.cycles));
            of_coordinates.fill(Complex::ZERO);
            for (step, phase) in phases.iter().enumerate() {
                let risen =
                    ((cycles.len() * steps + step) as f64 / (RAMP_CYCLES * steps) as f64).min(1.0);
                stepper.step(first_force + risen * (self.force - first_force), *phase)?;
                last_cycle[step] = motion_of(&observed[0], stepper.displacement.as_slice());
                let weight = phase * (2.0 / steps as f64);
                of_coordinates.zip_apply(&stepper.displacement, |sum, displacement| {
                    *sum += weight * displacement
                });
            }
            cycles.push(
                observed
                    .iter()
                    .map(|row| harmonic_of(row, &of_coordinates))
                    .collect(),
            );
        }
        let periodic = change(&cycles) <= NEARLY_QUIET;
        let judged = &cycles[cycles.len() - if periodic { 1 } else { cycles.len() / 3 }..];
        let (smallest_amplitude, largest_amplitude) =
            extent(judged.iter().flatten().map(|harmonic| harmonic.norm()));
        Ok(Integration {
            motion: Integrated {
                amplitude: mean(judged.iter().map(|cycle| cycle[0].norm())),
                smallest_amplitude,
                largest_amplitude,
                periodic,
                cycles: cycles.len(),
                error: None,
            },
            amplitudes: cycles.iter().map(|cycle| cycle[0].norm()).collect(),
            last_cycle,
            contact_amplitudes: network
                .ports()
                .map(|row| harmonic_of(&row, &of_coordinates).norm())
                .collect(),
            warnings: Vec::new(),
            diagnostics: Vec::new(),
        })
    }
}

fn harmonic_of(row: &Row, of_coordinates: &DVector<Complex<f64>>) -> Complex<f64> {
    row.iter()
        .map(|&(coordinate, weight)| weight * of_coordinates[coordinate])
        .sum()
}

/// How far the last few cycles are from the very last, relative to its size.
fn change(cycles: &[Vec<Complex<f64>>]) -> f64 {
    let Some([earlier @ .., last]) = cycles
        .get(RAMP_CYCLES..)
        .and_then(<[_]>::last_chunk::<QUIET_CYCLES>)
    else {
        return f64::INFINITY;
    };
    let distances = earlier
        .iter()
        .flat_map(|cycle| cycle.iter().zip(last).map(|(a, b)| (a - b).norm()));
    peak(distances) / peak(last.iter().map(|harmonic| harmonic.norm())).max(f64::MIN_POSITIVE)
}
