//! Response curves at given frequencies or over a range.

use super::balance::{Balance, State};
use super::forced::Forced;
use super::preload::Preloaded;
use super::settings::Frequencies;
use super::stability::StabilityCheck;
use super::truncation::{self, Choice};
use super::{Curve, Periodic, Point, Response, Settings};
use crate::error::{count, positive, short, survivable};
use crate::interrupt::counted_map;
use crate::not_stored::NotStored;
use crate::numeric::continuation::Family;
use crate::numeric::highest;
use crate::structure::{ReducedModel, Structure};
use crate::warning::{Carrier, Warning, WarningKind};
use crate::{Error, Result, progress};
use std::sync::Arc;

/// Solves for each force amplitude (N). Points that converge are kept even if others do not.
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
    count("forces (their number)", forces.len(), 1, 10_000)?;
    forces
        .iter()
        .try_for_each(|&force| positive("forces", force).map(drop))?;
    // Too large a job is refused before its reduction.
    settings.basis(1, structure)?;
    let preloaded = Preloaded::for_response(structure, settings)?;
    let job = Job {
        stability: StabilityCheck::new(&preloaded, settings)?,
        preloaded: &preloaded,
        settings,
    };
    let mut response = Response {
        points: Vec::new(),
        curves: Vec::new(),
        reduction: preloaded.condenser.reduction(),
        warnings: Vec::new(),
        diagnostics: Vec::new(),
    };
    for (&force, part) in forces
        .iter()
        .zip(counted_map("forces", forces, |&force| job.at_force(force))?)
    {
        let Part {
            points,
            curve,
            warnings,
        } = part?;
        response.points.extend(points);
        response.curves.push(curve);
        let prefix = format!("at a force of {} N, ", short(force));
        response.warn(warnings.iter().map(|warning| warning.prefixed(&prefix)));
    }
    if response.points.is_empty() {
        return Err(Error::no_solution(response.warnings.join("; ")));
    }
    let cut_off = response
        .curves
        .iter()
        .filter(|curve| curve.at_edge)
        .map(|curve| curve.force);
    let mut doubts = structure.warnings().to_vec();
    doubts.extend_from_slice(preloaded.condenser.warnings());
    doubts.extend(job.stability.limits(&response.points));
    doubts.extend(lift_off(&preloaded.structure, &response.points));
    doubts.extend(peak_at_edge("force", cut_off));
    doubts.extend(contact_warnings(structure, &response.points));
    Ok(response.warned(doubts))
}

/// Reduces a structure for the settings' frequencies and harmonics, whatever its size. The model can be stored, and
/// [`Structure::reduced`] makes a structure of it again.
pub fn reduce(structure: &Structure, settings: &Settings) -> Result<ReducedModel> {
    settings.check()?;
    ReducedModel::new(structure, &settings.band(structure), settings.reducing)
}

/// The warning for the forces or loads (N), if any, under which the highest point is at an end of the frequencies.
pub(super) fn peak_at_edge(name: &str, values: impl Iterator<Item = f64>) -> Option<Warning> {
    let under = match values.collect::<Vec<_>>()[..] {
        [] => return None,
        [only] => format!("a {name} of {} N", short(only)),
        ref all @ [first, .., last] => format!(
            "{} {name}s from {} to {} N",
            all.len(),
            short(first),
            short(last)
        ),
    };
    let message = format!(
        "under {under} the highest response is at the edge of the frequencies, so the true peak may be missed; widen them"
    );
    Some(Warning::new(WarningKind::AtEdge, message))
}

/// The contacts' warnings: each kind once, from the highest point that has it.
fn contact_warnings(structure: &Structure, points: &[Point]) -> Vec<Warning> {
    let mut points: Vec<&Point> = points.iter().collect();
    points.sort_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
    let mut warnings: Vec<Warning> = Vec::new();
    for point in points {
        let mut found = structure.diagnostics(point.omega, &point.contact_amplitudes);
        found.retain(|new| warnings.iter().all(|known| known.kind != new.kind));
        warnings.extend(found);
    }
    warnings
}

fn lift_off(structure: &Structure, points: &[Point]) -> Option<Warning> {
    let lifts = |periodic: &&Periodic| {
        structure.with_ports().any(|(attachment, ports)| {
            attachment
                .moving_load()
                .is_some_and(|contact| contact.lifts(&periodic.basis, periodic.of_ports(ports)))
        })
    };
    let first = points.iter().filter_map(Point::periodic).find(lifts)?;
    let message = format!(
        "a contact opens and closes, first at {} N and {} rad/s; there may be other solutions, some far larger, that are \
         not joined to this curve",
        short(first.force),
        short(first.omega)
    );
    Some(Warning::new(WarningKind::LiftOff, message))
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

/// The first frequency without a solution.
struct Stop {
    omega: f64,
    message: String,
}

impl Job<'_> {
    /// The equations with `factor` times the harmonics.
    fn forced(&self, force: f64, factor: usize) -> Result<Forced<'_>> {
        let basis = Arc::new(self.settings.basis(factor, &self.preloaded.structure)?);
        Ok(Forced {
            balance: Balance::new(self.preloaded, basis)?,
            force,
        })
    }

    fn at_force(&self, force: f64) -> Result<Part> {
        let mut forced = self.forced(force, 1)?;
        let finer = self
            .settings
            .refines(&self.preloaded.structure)
            .then(|| self.forced(force, self.settings.refinement()));
        // Unasked, a check that would be too large is left out.
        let mut finer = match self.settings.estimate_truncation {
            Some(_) => finer.transpose()?,
            None => finer.and_then(Result::ok),
        };
        let (states, stop) = match self.settings.frequencies {
            Frequencies::Given(ref omegas) => at_omegas(&mut forced, omegas)?,
            Frequencies::Range(from, to) => {
                over_range(&mut forced, from, to, self.settings.least_points)?
            }
        };
        let mut points: Vec<Point> = states
            .iter()
            .map(|state| self.point(&forced, state))
            .collect();
        let failure = stop
            .as_ref()
            .map(|stop| Warning::new(WarningKind::NoSolution, &stop.message));
        let mut warnings = Vec::from_iter(failure);
        let is_curve = matches!(self.settings.frequencies, Frequencies::Range(..));
        if let Some(finer) = &mut finer {
            let spots = if is_curve {
                Choice::SpotsOfCurve
            } else {
                Choice::SpotsOfList
            };
            let choice = self
                .settings
                .estimate_truncation
                .map_or(spots, |_| Choice::All);
            warnings.extend(truncation::estimate(finer, &states, &mut points, choice)?);
        }
        warnings.extend(self.stability.add_verdicts(&mut points, is_curve)?);
        let peak = highest(&points, |point| point.amplitude).cloned();
        let curve = Curve {
            force,
            at_edge: peak
                .as_ref()
                .is_some_and(|peak| self.settings.is_at_edge(peak.omega)),
            peak,
            complete: stop.is_none(),
            stopped_at: stop.as_ref().map(|stop| stop.omega),
        };

        Ok(Part {
            points,
            curve,
            warnings,
        })
    }

    fn point(&self, Forced { balance, force }: &Forced, state: &State) -> Point {
        let periodic = Periodic::new(balance, self.settings.harmonics, *force, state);
        let observed = &state.observed
            + balance
                .rest
                .rows(state.unknowns.len(), state.observed.len());
        let coefficients = periodic.with_every_order(&observed).row(0).to_vec();
        let fundamental = balance.basis.fundamental();
        let first_harmonic = fundamental.amplitude(state.observed.as_slice());
        let ports = state.unknowns.as_slice().chunks(balance.basis.size());
        Point {
            force: *force,
            omega: state.parameter,
            amplitude: first_harmonic.norm(),
            phase: -first_harmonic.arg(),
            // A cosine's mean square is half its squared amplitude, and the mean's is whole.
            rms: ((observed.norm_squared() + coefficients[0].powi(2)) / 2.0).sqrt(),
            contact_amplitudes: ports
                .map(|port| fundamental.amplitude(port).norm())
                .collect(),
            residual: state.detail.relative_residual,
            truncation_error: None,
            stable: None,
            largest_multiplier: None,
            multipliers: Vec::new(),
            in_time: None,
            coefficients,
            periodic: NotStored::new(periodic),
        }
    }
}

fn at_omegas(forced: &mut Forced, omegas: &[f64]) -> Result<(Vec<State>, Option<Stop>)> {
    let mut states: Vec<State> = Vec::new();
    let mut first_failure = None;
    for (done, &omega) in omegas.iter().enumerate() {
        progress::report("frequencies", done, Some(omegas.len()));
        let start = states
            .last()
            .map_or_else(|| forced.balance.at_rest(), |state| state.unknowns.clone());
        match survivable(forced.solve(start, omega))? {
            Ok(state) => states.push(state),
            Err(reason) => first_failure = first_failure.or(Some((omega, reason))),
        }
    }
    let stop = first_failure.map(|(omega, reason)| Stop {
        omega,
        message: format!(
            "{} of {} frequencies have no solution, the first at {} rad/s: {reason}",
            omegas.len() - states.len(),
            omegas.len(),
            short(omega)
        ),
    });
    Ok((states, stop))
}

fn over_range(
    forced: &mut Forced,
    from: f64,
    to: f64,
    least_steps: usize,
) -> Result<(Vec<State>, Option<Stop>)> {
    let (branch, omega) = forced.follow(from, to, least_steps)?;
    let stop = branch.stall.map(|reason| Stop {
        omega,
        message: format!(
            "continuation stopped at {} rad/s: {reason}; the response may be unbounded, or need more samples",
            short(omega)
        ),
    });
    Ok((branch.points, stop))
}
