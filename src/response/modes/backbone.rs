//! A mode's backbone by EPMC, with its error and its doubts.

use super::epmc::{Epmc, Solution};
use super::stuck::Natural;
use super::{CLOSE, DEFAULT_STEPS, Job, ModeDifference, ModePoint, needs_amplitudes, notable};
use crate::error::{attempt, short};
use crate::numeric::{extent, highest, lowest};
use crate::response::Cycle;
use crate::response::balance::Balance;
use crate::warning::{Warning, WarningKind};
use crate::{Error, Result};
use std::sync::Arc;

/// Two modes interact if a harmonic near the other one has this share of the kinetic energy.
const NOTABLE_OVERTONE: f64 = 0.03;

/// What one method found.
#[derive(Default)]
pub(super) struct Followed {
    pub points: Vec<ModePoint>,
    pub cycle: Option<Cycle>,
    pub truncation_error: Option<ModeDifference>,
    pub warnings: Vec<Warning>,
}

impl Followed {
    pub fn is_whole(&self) -> bool {
        self.warnings
            .iter()
            .all(|warning| warning.kind != WarningKind::NoSolution)
    }
}

impl Job<'_> {
    fn epmc(&self, factor: usize, amplitude: f64) -> Result<(Epmc<'_>, nalgebra::DVector<f64>)> {
        let basis = Arc::new(
            self.settings
                .balance
                .basis(factor, &self.preloaded.structure)?,
        );
        let natural = self.natural();
        let damping_ratio = self.stuck.damping_ratio(&natural.shape)(natural.omega, amplitude)?;
        Ok(Epmc::new(
            Balance::new(&self.preloaded, basis)?,
            &self.stuck,
            natural,
            damping_ratio,
        ))
    }

    pub(super) fn follow(
        &self,
        amplitudes: Option<&[f64]>,
        range: Option<(f64, f64)>,
    ) -> Result<Followed> {
        if !self.feels_contacts(self.natural()) {
            return self.linear(amplitudes.ok_or_else(needs_amplitudes)?);
        }
        let (from, to, steps) = match amplitudes.map(|given| extent(given.iter().copied())) {
            // From well below, where the stuck mode is a good start.
            Some((least, most)) => (
                range.map_or(1e-3 * least, |(from, _)| from.min(least / 2.0)),
                most,
                DEFAULT_STEPS / 4,
            ),
            None => range
                .map(|(from, to)| (from, to, DEFAULT_STEPS))
                .ok_or_else(needs_amplitudes)?,
        };
        let (mut epmc, start) = self.epmc(1, from)?;
        let branch = epmc.follow(start, from, to, steps)?;
        let mut followed = Followed::default();
        followed
            .warnings
            .extend(branch.jumps.first().map(|parameter| jump(parameter.exp())));
        let reached = branch
            .points
            .last()
            .map_or(from, |last| last.parameter.exp());
        let mut failure = branch.stall.map(|reason| {
            format!(
                "EPMC stopped at a modal amplitude of {}: {reason}",
                short(reached)
            )
        });
        let mut solutions = branch.points;
        match amplitudes {
            None => {
                followed.points = solutions
                    .iter()
                    .map(|solution| epmc.point(solution))
                    .collect()
            }
            Some(amplitudes) => {
                (solutions, followed.points) = at_amplitudes(&mut epmc, &solutions, amplitudes)?;
                let missing = amplitudes.len() - solutions.len();
                if missing > 0 && failure.is_none() {
                    failure = Some(format!(
                        "EPMC did not converge at {missing} of the modal amplitudes"
                    ));
                }
            }
        }
        if solutions.is_empty() {
            return Err(Error::no_solution(failure.unwrap_or_default()));
        }
        followed
            .warnings
            .extend(failure.map(|message| Warning::new(WarningKind::NoSolution, message)));
        followed.warnings.extend(self.overtone(&epmc, &solutions)?);
        let most_damped =
            highest(0..solutions.len(), |&i| followed.points[i].damping_ratio).unwrap_or(0);
        followed.cycle =
            Some(epmc.cycle(&solutions[most_damped], self.settings.balance.harmonics)?);
        followed.truncation_error =
            self.truncation(&solutions[most_damped], followed.points[most_damped])?;
        let message = followed
            .truncation_error
            .and_then(notable)
            .map(|words| format!("twice the harmonics change the mode by {words}; use more"));
        followed
            .warnings
            .extend(message.map(|message| Warning::new(WarningKind::Truncation, message)));
        Ok(followed)
    }

    /// A mode that moves no contact is the same at every amplitude.
    pub(super) fn linear(&self, amplitudes: &[f64]) -> Result<Followed> {
        let Natural { omega, shape } = self.natural();
        let damping_ratio = self.stuck.damping_ratio(shape)(*omega, 0.0)?;
        let observed = self.natural().along(&self.stuck.observed).norm();
        let point = |&modal_amplitude: &f64| ModePoint {
            modal_amplitude,
            amplitude: modal_amplitude * observed,
            omega: *omega,
            damping_ratio,
        };
        Ok(Followed {
            points: amplitudes.iter().map(point).collect(),
            ..Followed::default()
        })
    }

    fn truncation(&self, solution: &Solution, point: ModePoint) -> Result<Option<ModeDifference>> {
        let balance = &self.settings.balance;
        let has_orders = self.band.orders.last() > Some(&balance.harmonics);
        // A check that would be too large is left out.
        let Some((mut finer, _)) = has_orders
            .then(|| self.epmc(balance.refinement(), 0.0).ok())
            .flatten()
        else {
            return Ok(None);
        };
        let refined = attempt(finer.refined(solution))?;
        Ok(refined.map(|refined| ModeDifference::between(&[finer.point(&refined)], &[point])))
    }

    /// The other mode that a frequency lies at, or somewhat below, since slip lowers them all.
    pub(super) fn other_mode(&self, omega: f64, below: f64) -> Option<usize> {
        let is_near = |&i: &usize| {
            i != self.index
                && (below..=1.0 + CLOSE).contains(&(omega / self.naturals[i].omega))
                && self.feels_contacts(&self.naturals[i])
        };
        let near = (0..self.naturals.len()).filter(is_near);
        lowest(near, |&i| (self.naturals[i].omega - omega).abs())
    }

    fn overtone(&self, epmc: &Epmc, solutions: &[Solution]) -> Result<Option<Warning>> {
        const SLIPPED: f64 = 0.6;
        let mut worst = (NOTABLE_OVERTONE, None);
        for solution in solutions.iter().filter(|_| self.naturals.len() > 1) {
            let point = epmc.point(solution);
            let near = |order: usize| self.other_mode(order as f64 * point.omega, SLIPPED);
            if !(2..=self.settings.balance.harmonics).any(|order| near(order).is_some()) {
                continue;
            }
            let (order, share) = epmc.strongest_overtone(solution)?;
            if let Some(other) = near(order).filter(|_| share > worst.0) {
                let message = format!(
                    "mode {} interacts with mode {} through its harmonic {order}, which has {:.0} % of the first one's kinetic \
                     energy at a modal amplitude of {}; one mode does not describe the motion there",
                    self.index + 1,
                    other + 1,
                    100.0 * share,
                    short(point.modal_amplitude)
                );
                worst = (
                    share,
                    Some(Warning::new(WarningKind::ModesInteract, message)),
                );
            }
        }
        Ok(worst.1)
    }
}

/// The solutions and the points at those of the amplitudes that have one on a branch.
fn at_amplitudes(
    epmc: &mut Epmc,
    branch: &[Solution],
    amplitudes: &[f64],
) -> Result<(Vec<Solution>, Vec<ModePoint>)> {
    let (mut solutions, mut points) = (Vec::new(), Vec::new());
    for &modal_amplitude in amplitudes {
        if let Some(solution) = epmc.at(branch, modal_amplitude)? {
            points.push(ModePoint {
                modal_amplitude,
                ..epmc.point(&solution)
            });
            solutions.push(solution);
        }
    }
    Ok((solutions, points))
}

fn jump(amplitude: f64) -> Warning {
    let message = format!(
        "the mode turns back or jumps at a modal amplitude of {}; it was taken up again beyond, perhaps on another \
         branch",
        short(amplitude)
    );
    Warning::new(WarningKind::ModesInteract, message)
}
