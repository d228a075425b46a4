//! Response curves at given frequencies or over a range.

use super::balance::{Balance, State};
use super::doubts;
use super::effort::Effort;
use super::forced::Forced;
use super::preload::Preloaded;
use super::settings::Frequencies;
use super::stability::StabilityCheck;
use super::truncation::{self, Choice};
use super::{Basis, Curve, LinearLimits, Periodic, Point, Response, Settings};
use crate::error::{count, frequency, positive};
use crate::interrupt::counted_map;
use crate::not_stored::NotStored;
use crate::numeric::continuation::Branch;
use crate::numeric::{highest, larger};
use crate::structure::{ReducedModel, Structure};
use crate::warning::{Carrier, Warning, WarningKind};
use crate::{Error, Result};
use std::sync::Arc;

/// Solves for each force amplitude (N), or other level of the structure's [`Forcing`](crate::structure::Forcing).
/// Points that converge are kept even if others do not.
///
/// ```
/// use microslip::contact::Jenkins;
/// use microslip::response::{Direction, Settings, Structure, solve};
///
/// let structure = Structure::single(1.0, 0.02, 1.0)?.contact(Direction::dof(0), Jenkins::new(0.5, 0.1)?)?;
/// let response = solve(&structure, &[0.03], &Settings::omega_range(0.8, 1.4).harmonics(7))?;
/// let peak = response.curves[0].peak.as_ref().unwrap();
/// assert!((peak.amplitude - 0.2475).abs() < 1e-3);
/// # Ok::<(), microslip::Error>(())
/// ```
pub fn solve(structure: &Structure, forces: &[f64], settings: &Settings) -> Result<Response> {
    settings.check()?;
    settings.check_orders(structure)?;
    let forcing = structure.forcing_kind();
    let key = forcing.words().key;
    count(&format!("{key} (their number)"), forces.len(), 1, 10_000)?;
    forces
        .iter()
        .try_for_each(|&force| positive(key, force).map(drop))?;
    settings.check_memory(structure, forces.len())?;
    let preloaded = Preloaded::for_response(structure, settings)?;
    let job = Job {
        stability: StabilityCheck::new(&preloaded, settings)?,
        preloaded: &preloaded,
        settings,
    };
    let mut response = Response {
        points: Vec::new(),
        curves: Vec::new(),
        limits: LinearLimits::of(&preloaded, settings)?,
        subject: structure.subject(),
        probes: structure.probes().to_vec(),
        forcing,
        reduction: preloaded.condenser.reduction(),
        warnings: Vec::new(),
        diagnostics: Vec::new(),
    };
    let mut parts = counted_map("forces", forces, |&force| job.at_force(force))?;
    solve_again_softened(structure, settings, forces, &mut parts)?;
    for (&force, part) in forces.iter().zip(parts) {
        let Part {
            points,
            mut curve,
            warnings,
        } = part?.expect("softened springs are the last that are tried");
        let peak = curve.complete_peak().filter(|_| !curve.at_edge);
        curve.peak_reduction =
            peak.and_then(|peak| response.limits.reduction(peak.amplitude, force));
        response.points.extend(points);
        response.curves.push(curve);
        response.warn(
            warnings
                .iter()
                .map(|warning| forcing.scoped(warning, force)),
        );
    }
    if response.points.is_empty() {
        return Err(Error::no_solution(response.warnings.join("; ")));
    }
    let mut doubts = structure.warnings().to_vec();
    doubts.extend_from_slice(preloaded.condenser.warnings());
    doubts.extend(preloaded.locking.clone());
    doubts.extend(structure.unshaken_mass());
    doubts.extend(job.stability.limits(&response.points));
    response.warn(doubts);
    let points = std::mem::take(&mut response.points);
    response.warn(doubts::of_points(structure, &preloaded, &points));
    Ok(Response { points, ..response })
}

/// Solves the forces for which an interface's own springs were too stiff. Softening changes no force and no motion, but
/// only which harmonics are cut off.
fn solve_again_softened(
    structure: &Structure,
    settings: &Settings,
    forces: &[f64],
    parts: &mut [Result<Option<Part>>],
) -> Result<()> {
    let left = Vec::from_iter((0..parts.len()).filter(|&index| matches!(parts[index], Ok(None))));
    if left.is_empty() {
        return Ok(());
    }
    let preloaded = Preloaded::softened(structure, settings)?;
    let job = Job {
        stability: StabilityCheck::new(&preloaded, settings)?,
        preloaded: &preloaded,
        settings,
    };
    let solved = counted_map("forces", &left, |&index| job.at_force(forces[index]))?;
    for (index, part) in left.into_iter().zip(solved) {
        parts[index] = part;
    }
    Ok(())
}

/// Reduces a structure for the settings' frequencies and harmonics, whatever its size. The model can be stored, and
/// [`Structure::reduced`] makes a structure of it again.
pub fn reduce(structure: &Structure, settings: &Settings) -> Result<ReducedModel> {
    settings.check()?;
    settings.check_orders(structure)?;
    ReducedModel::new(structure, &settings.band(structure), settings.reducing)
}

struct Job<'a> {
    preloaded: &'a Preloaded,
    stability: StabilityCheck<'a>,
    settings: &'a Settings,
}

/// The response to one force.
struct Part {
    points: Vec<Point>,
    curve: Curve,
    warnings: Vec<Warning>,
}

/// The solutions at one force.
struct Solved {
    states: Vec<State>,
    points: Vec<Point>,
    /// The first frequency without a solution.
    stopped_at: Option<f64>,
    warnings: Vec<Warning>,
}

impl Job<'_> {
    fn forced(&self, force: f64, basis: Basis) -> Result<Forced<'_>> {
        let balance = Balance::new(self.preloaded, Arc::new(basis))?;
        Ok(Forced::new(balance, force))
    }

    /// `None` if it is to be solved with softened springs.
    fn at_force(&self, force: f64) -> Result<Option<Part>> {
        let structure = &self.preloaded.structure;
        let more_harmonics = self.settings.with_more_harmonics(structure)?;
        let mut forced = self.forced(force, self.settings.basis(1, structure)?)?;
        let mut solved = match self.settings.frequencies {
            Frequencies::Given(ref omegas) => self.at_omegas(&mut forced, omegas)?,
            Frequencies::Range(from, to) => self.over_range(&mut forced, from, to)?,
        };
        let has_failed =
            solved.stopped_at.is_some() || forced.balance.compliance.hopeless().is_some();
        if has_failed && self.preloaded.may_be_softened {
            return Ok(None);
        }
        drop(forced);
        self.estimate_errors(force, more_harmonics, &mut solved)?;
        let Solved {
            mut points,
            stopped_at,
            mut warnings,
            ..
        } = solved;
        warnings.extend(
            self.stability
                .add_verdicts(&mut points, self.settings.is_range())?,
        );
        let peak = highest(&points, |point| point.amplitude).cloned();
        let mut curve = Curve {
            force,
            cycle: None,
            damping_ratio: None,
            peak_reduction: None,
            motion: Vec::new(),
            worst: highest(
                points.iter().filter(|point| point.usage.is_some()),
                |point| point.usage.unwrap_or(0.0),
            )
            .cloned(),
            at_edge: peak
                .as_ref()
                .is_some_and(|peak| self.settings.is_at_edge(peak.omega)),
            peak,
            complete: stopped_at.is_none(),
            stopped_at,
        };
        if let Some(peak) = curve.peak.as_ref().filter(|_| self.settings.has_cycles) {
            let periodic = peak.periodic().expect("a fresh point keeps its solution");
            let cycle = periodic.cycle(structure, peak.amplitude, periodic.work()?)?;
            curve.damping_ratio = periodic.damping_ratio(structure, cycle.dissipation)?;
            curve.cycle = Some(cycle);
            if self.settings.has_whole_motion {
                curve.motion = periodic
                    .all_motions()?
                    .rows()
                    .into_iter()
                    .map(|row| row.to_vec())
                    .collect();
            }
        }
        warnings.extend(curve.at_edge.then(doubts::peak_at_edge));
        warnings.extend(doubts::probes_at_edge(structure, self.settings, &points));
        warnings.extend(doubts::higher_resonance(structure, &points));
        Ok(Some(Part {
            points,
            curve,
            warnings,
        }))
    }

    fn at_omegas(&self, forced: &mut Forced, omegas: &[f64]) -> Result<Solved> {
        let listed = forced.at_omegas(omegas)?;
        let mut warnings = Vec::from_iter(listed.several_solutions());
        if let Some((omega, reason)) = listed.failures.first() {
            let message = format!(
                "{} of {} frequencies have no solution, the first at {}: {reason}",
                listed.failures.len(),
                omegas.len(),
                frequency(*omega)
            );
            warnings.push(Warning::new(WarningKind::NoSolution, message));
        }
        let point = |(state, other_amplitudes)| {
            Ok(Point {
                other_amplitudes,
                ..self.point(forced, state)?
            })
        };
        Ok(Solved {
            points: listed
                .states
                .iter()
                .zip(listed.others)
                .map(point)
                .collect::<Result<_>>()?,
            states: listed.states,
            stopped_at: listed.failures.first().map(|&(omega, _)| omega),
            warnings,
        })
    }

    fn over_range(&self, forced: &mut Forced, from: f64, to: f64) -> Result<Solved> {
        let (
            Branch {
                points: mut states,
                stall,
                ..
            },
            reached,
        ) = forced.trace(from, to, self.settings.least_points)?;
        forced.add_peaks(&mut states, (to - from).abs(), stall.is_none())?;
        let warning = |reason: &String| {
            let message = format!(
                "continuation stopped at {}: {reason}; the response may be unbounded, or need more samples",
                frequency(reached)
            );
            Warning::new(WarningKind::NoSolution, message)
        };
        Ok(Solved {
            points: states
                .iter()
                .map(|state| self.point(forced, state))
                .collect::<Result<_>>()?,
            states,
            stopped_at: stall.as_ref().map(|_| reached),
            warnings: stall.iter().map(warning).collect(),
        })
    }

    /// Solves some points again with more samples if those are few, and with more harmonics.
    fn estimate_errors(
        &self,
        force: f64,
        more_harmonics: Option<Basis>,
        solved: &mut Solved,
    ) -> Result<()> {
        let spots = if Effort::of(Some(&self.preloaded.structure)).checks_peak_only {
            Choice::Highest
        } else if self.settings.is_range() {
            Choice::SpotsOfCurve
        } else {
            Choice::SpotsOfList
        };
        let asked = self
            .settings
            .estimate_truncation
            .map_or(spots, |_| Choice::All);
        let checks = [
            (
                self.settings.with_more_samples(&self.preloaded.structure),
                spots,
                "more samples",
                "`samples`",
            ),
            (more_harmonics, asked, "twice the harmonics", ""),
        ];
        let mut first_doubt = None;
        for (basis, choice, what, key) in checks {
            let Some(basis) = basis else { continue };
            let worst = truncation::estimate(
                &mut self.forced(force, basis)?,
                &solved.states,
                &mut solved.points,
                choice,
            )?;
            if solved
                .points
                .iter()
                .all(|point| point.truncation_error.is_none())
                && !solved.points.is_empty()
                && choice == Choice::Highest
            {
                let message = format!(
                    "the highest point could not be solved again with {what}, so its error is not known"
                );
                solved
                    .warnings
                    .push(Warning::new(WarningKind::Truncation, message));
            }
            // Twice the harmonics have twice the samples too, so too few samples would be blamed on them.
            first_doubt = first_doubt.or(worst.map(|(error, omega)| {
                let message = format!(
                    "{what} change the amplitude by up to {:.1} % (at {}); use more {key}",
                    100.0 * error,
                    frequency(omega)
                );
                Warning::new(WarningKind::Truncation, message.trim_end()).with_severity(error)
            }));
        }
        solved.warnings.extend(first_doubt);
        Ok(())
    }

    fn point(&self, Forced { balance, force, .. }: &Forced, state: &State) -> Result<Point> {
        let periodic = Periodic::new(balance, self.settings.harmonics, *force, state);
        let observed = &state.observed
            + balance
                .rest
                .rows(state.unknowns.len(), state.observed.len());
        let coefficients = periodic.with_every_order(&observed).row(0).to_vec();
        let fundamental = balance.basis.fundamental();
        let first_harmonic = fundamental.amplitude(state.observed.as_slice());
        let probes = periodic.probes()?;
        let limits = balance
            .preloaded
            .structure
            .probes()
            .iter()
            .map(|probe| probe.limit);
        let usages = probes
            .iter()
            .zip(limits)
            .filter_map(|(value, limit)| Some(value / limit?));
        Ok(Point {
            usage: usages.reduce(larger),
            probes,
            force: *force,
            omega: state.parameter,
            amplitude: first_harmonic.norm(),
            phase: -first_harmonic.arg(),
            // A cosine's mean square is half its squared amplitude, and the mean's is whole.
            rms: ((observed.norm_squared() + coefficients[0].powi(2)) / 2.0).sqrt(),
            contact_amplitudes: balance
                .preloaded
                .structure
                .by_contact(periodic.port_amplitudes()),
            residual: state.detail.relative_residual,
            truncation_error: None,
            other_amplitudes: Vec::new(),
            stable: None,
            largest_multiplier: None,
            multipliers: Vec::new(),
            in_time: None,
            coefficients,
            periodic: NotStored::new(periodic),
        })
    }
}
