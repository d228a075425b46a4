//! A mode's frequency and damping against its amplitude, by two methods that check each other.

mod epmc;
mod qsma;
mod results;
mod settings;
mod stuck;

pub use results::{LinearMode, Method, ModeDifference, ModePoint, Modes};
pub use settings::ModeSettings;

use super::Basis;
use super::balance::Balance;
use super::preload::Preloaded;
use crate::error::{attempt, short, survivable};
use crate::numeric::{extent, highest, logspace, lowest, peak};
use crate::structure::{Band, Structure};
use crate::warning::{Carrier, Warning, WarningKind};
use crate::{Error, Result};
use epmc::{Epmc, Solution};
use qsma::Qsma;
use std::sync::Arc;
use stuck::{Natural, Stuck};

const LISTED_MODES: usize = 10;
/// A reduction holds from so many times the stuck frequency to so many; more if a contact may close and stiffen.
const LOWEST: f64 = 0.3;
const HIGHEST: f64 = 1.02;
const HIGHEST_IF_CLOSING: f64 = 1.5;
/// The default amplitudes reach so far below the first slip and beyond the last, over at most so wide a ratio.
const BELOW: f64 = 0.3;
const BEYOND: f64 = 30.0;
const WIDEST: f64 = 1e7;
const DEFAULT_STEPS: usize = 60;
/// A mode whose ports move by less than this share of its largest motion does not feel the contacts.
const UNMOVED: f64 = 1e-9;
/// Two modes interact if a harmonic near the other one has this share of the kinetic energy, or if they are this close.
const NOTABLE_OVERTONE: f64 = 0.03;
const CLOSE: f64 = 0.03;
/// Larger differences in frequency and in damping are reported.
const NOTABLE: ModeDifference = ModeDifference {
    omega: 0.01,
    damping_ratio: 0.05,
};

/// Finds a structure's natural frequencies with its contacts stuck, and follows one mode over its amplitudes.
///
/// A sector has the modes of its engine order's nodal diameter.
///
/// ```
/// use microslip::contact::Jenkins;
/// use microslip::response::{Direction, ModeSettings, Structure, modes};
///
/// let joint = Structure::single(1.0, 0.02, 1.0)?.contact(Direction::dof(0), Jenkins::new(0.5, 0.1)?)?;
/// let found = modes(&joint, &ModeSettings::default().modal_amplitudes([0.1, 10.0]))?;
/// assert!((found.points[0].omega - 1.5f64.sqrt()).abs() < 1e-9); // stuck
/// assert!((found.points[1].omega - 1.00118).abs() < 1e-5); // slipping
/// # Ok::<(), microslip::Error>(())
/// ```
pub fn modes(structure: &Structure, settings: &ModeSettings) -> Result<Modes> {
    settings.check()?;
    // Too large a job is refused before its reduction.
    settings.balance.basis(1, structure)?;
    let job = Job::new(&structure.unforced(), settings)?;
    let natural = &job.naturals[job.index];
    let qsma = survivable(Qsma::new(&job.stuck, natural))?;
    let range = job.range(qsma.as_ref().ok());
    let qsma = |amplitudes: &[f64]| {
        qsma.as_ref()
            .map_err(Error::no_solution)?
            .points(amplitudes)
    };

    let mut warnings = job.preloaded.structure.warnings().to_vec();
    warnings.extend_from_slice(job.preloaded.condenser.warnings());
    let mut truncation_error = None;
    let (points, other_points) = if settings.method == Method::Epmc {
        let followed = job.follow(settings.amplitudes.as_deref(), range)?;
        warnings.extend(followed.warnings);
        truncation_error = followed.truncation_error;
        let amplitudes: Vec<f64> = followed
            .points
            .iter()
            .map(|point| point.modal_amplitude)
            .collect();
        (followed.points, attempt(qsma(&amplitudes))?)
    } else {
        let default = || {
            range
                .map(|(from, to)| logspace(from, to, DEFAULT_STEPS + 1))
                .ok_or_else(needs_amplitudes)
        };
        let amplitudes = settings.amplitudes.clone().map_or_else(default, Ok)?;
        let points = qsma(&amplitudes)?;
        let followed = attempt(job.follow(Some(&amplitudes), range))?
            .filter(|followed| followed.points.len() == points.len());
        warnings.extend(
            followed
                .iter()
                .flat_map(|followed| followed.warnings.clone())
                .filter(|warning| warning.kind == WarningKind::ModesInteract),
        );
        (points, followed.map(|followed| followed.points))
    };
    let difference = other_points
        .as_ref()
        .map(|others| ModeDifference::between(&points, others));
    if settings.method == Method::Qsma {
        warnings.extend(qsma_doubt(difference));
    }
    warnings.extend(job.doubts(structure, &points));
    Ok(Modes {
        linear: job
            .naturals
            .iter()
            .map(|natural| LinearMode {
                omega: natural.omega,
            })
            .collect(),
        mode: job.index + 1,
        method: settings.method,
        points,
        other_points: other_points.unwrap_or_default(),
        difference,
        truncation_error,
        reduction: job.preloaded.condenser.reduction(),
        warnings: Vec::new(),
        diagnostics: Vec::new(),
    }
    .warned(warnings))
}

fn needs_amplitudes() -> Error {
    Error::invalid(
        "modal_amplitudes",
        "are needed, since this mode makes no built-in contact slip",
    )
}

fn notable(difference: ModeDifference) -> Option<String> {
    let words = format!(
        "{:.2} % in frequency and {:.1} % in damping",
        100.0 * difference.omega,
        100.0 * difference.damping_ratio
    );
    (difference.omega > NOTABLE.omega || difference.damping_ratio > NOTABLE.damping_ratio)
        .then_some(words)
}

fn qsma_doubt(difference: Option<ModeDifference>) -> Option<Warning> {
    let Some(difference) = difference else {
        return Some(Warning::new(
            WarningKind::NoSolution,
            "EPMC did not converge everywhere, so QSMA is unchecked",
        ));
    };
    let message = format!(
        "EPMC differs by up to {}. Trust EPMC: QSMA keeps the stuck mode's load, and constant normal loads",
        notable(difference)?
    );
    Some(Warning::new(WarningKind::SolversDisagree, message))
}

struct Job<'a> {
    settings: &'a ModeSettings,
    preloaded: Preloaded,
    band: Band,
    stuck: Stuck,
    naturals: Vec<Natural>,
    /// The mode to follow.
    index: usize,
}

/// What EPMC found.
#[derive(Default)]
struct Followed {
    points: Vec<ModePoint>,
    truncation_error: Option<ModeDifference>,
    warnings: Vec<Warning>,
}

impl<'a> Job<'a> {
    /// A large structure is reduced twice: first to find the mode's frequency, and then for its harmonics.
    fn new(structure: &Structure, settings: &'a ModeSettings) -> Result<Self> {
        let least_modes = LISTED_MODES.max(settings.mode.unwrap_or(0) + 2);
        let within = |low: f64, high: f64, harmonics: usize| {
            let band = Band {
                low,
                high,
                orders: Basis::orders_up_to(harmonics, structure.is_odd()),
                least_modes,
            };
            let preloaded = Preloaded::new(structure, &band, settings.balance.reducing)?;
            let stuck = Stuck::new(&preloaded, high)?;
            let naturals = stuck.modes(least_modes, structure.stiffest())?;
            let index = chosen(&naturals, settings.mode)?;
            Ok::<_, Error>(Self {
                settings,
                preloaded,
                band,
                stuck,
                naturals,
                index,
            })
        };
        let harmonics = settings.balance.harmonics;
        let first_harmonics =
            if structure.is_stored() || settings.balance.reducing.applies_at(structure.size()) {
                1
            } else {
                most_harmonics(settings)
            };
        let low = structure.low_omega(first_harmonics == 1);
        let mut job = within(low, low, first_harmonics)?;
        if first_harmonics == 1 || !structure.is_odd() {
            let omega = job.naturals[job.index].omega;
            let high = omega
                * if structure.is_contracting() {
                    HIGHEST
                } else {
                    HIGHEST_IF_CLOSING
                };
            // A stored model need not hold the harmonics that only estimate the error.
            job = within(
                LOWEST * omega,
                high,
                if structure.is_stored() {
                    harmonics
                } else {
                    most_harmonics(settings)
                },
            )?;
        }
        let known = job
            .naturals
            .partition_point(|natural| natural.omega <= 1.001 * job.stuck.highest_mode);
        job.naturals.truncate(known.max(job.index + 1));
        Ok(job)
    }

    fn natural(&self) -> &Natural {
        &self.naturals[self.index]
    }

    fn feels_contacts(&self, natural: &Natural) -> bool {
        self.stuck.ports.iter().any(|port| {
            let size = peak(port.iter().map(|(_, weight)| weight.norm())) * natural.shape.camax();
            natural.along(port).norm() > UNMOVED * size
        })
    }

    /// The default modal amplitudes.
    fn range(&self, qsma: Option<&Qsma>) -> Option<(f64, f64)> {
        let bends = self
            .stuck
            .bends(self.natural())
            .filter(|_| self.feels_contacts(self.natural()))?;
        // Only sliders under constant loads show in QSMA, but there it knows how the shape changes.
        let slip_range = qsma.and_then(Qsma::slip_range);
        let (first, last) = match slip_range {
            Some((first, last)) if self.preloaded.structure.has_moving_load() => {
                (first.min(bends.0), last)
            }
            Some(range) => range,
            None => (bends.0, bends.1.min(WIDEST.sqrt() * bends.0)),
        };
        Some(((BELOW * first).max(BEYOND * last / WIDEST), BEYOND * last))
    }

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

    fn follow(&self, amplitudes: Option<&[f64]>, range: Option<(f64, f64)>) -> Result<Followed> {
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
        let (branch, jumps) = epmc.follow(start, from, to, steps)?;
        let reached = branch
            .points
            .last()
            .map_or(from, |last| last.parameter.exp());
        let mut followed = Followed::default();
        if let Some(&amplitude) = jumps.first() {
            let message = format!(
                "the mode turns back or jumps at a modal amplitude of {}; it was taken up again beyond, perhaps on \
                 another branch",
                short(amplitude)
            );
            followed
                .warnings
                .push(Warning::new(WarningKind::ModesInteract, message));
        }
        let mut solutions = branch.points;
        if let Some(amplitudes) = amplitudes {
            let found = amplitudes.iter().map(|&amplitude| {
                Ok(epmc
                    .at(&solutions, amplitude)?
                    .map(|solution| (solution, amplitude)))
            });
            let found: Vec<(Solution, f64)> = found
                .collect::<Result<Vec<_>>>()?
                .into_iter()
                .flatten()
                .collect();
            followed.points = found
                .iter()
                .map(|(solution, amplitude)| ModePoint {
                    modal_amplitude: *amplitude,
                    ..epmc.point(solution)
                })
                .collect();
            solutions = found.into_iter().map(|(solution, _)| solution).collect();
        } else {
            followed.points = solutions
                .iter()
                .map(|solution| epmc.point(solution))
                .collect();
        }
        let missing = amplitudes.map_or(0, |given| given.len() - solutions.len());
        let failure = match branch.stall {
            Some(reason) => Some(format!(
                "EPMC stopped at a modal amplitude of {}: {reason}",
                short(reached)
            )),
            None => (missing > 0)
                .then(|| format!("EPMC did not converge at {missing} of the modal amplitudes")),
        };
        if solutions.is_empty() {
            return Err(Error::no_solution(failure.unwrap_or_default()));
        }
        followed
            .warnings
            .extend(failure.map(|message| Warning::new(WarningKind::NoSolution, message)));
        followed.warnings.extend(self.overtone(&epmc, &solutions)?);
        followed.truncation_error = self.truncation(&solutions, &followed.points)?;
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
    fn linear(&self, amplitudes: &[f64]) -> Result<Followed> {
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

    fn truncation(
        &self,
        solutions: &[Solution],
        points: &[ModePoint],
    ) -> Result<Option<ModeDifference>> {
        let balance = &self.settings.balance;
        let index = highest(0..points.len(), |&i| points[i].damping_ratio).unwrap_or(0);
        let has_orders = self.band.orders.last() > Some(&balance.harmonics);
        // A check that would be too large is left out.
        let Some((mut finer, _)) = has_orders
            .then(|| self.epmc(balance.refinement(), 0.0).ok())
            .flatten()
        else {
            return Ok(None);
        };
        let refined = attempt(finer.refined(&solutions[index]))?;
        Ok(refined.map(|refined| {
            ModeDifference::between(&[finer.point(&refined)], &points[index..=index])
        }))
    }

    /// The other mode that a frequency lies at, or somewhat below, since slip lowers them all.
    fn other_mode(&self, omega: f64, below: f64) -> Option<usize> {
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

    /// What the points' frequencies show.
    fn doubts(&self, structure: &Structure, points: &[ModePoint]) -> Vec<Warning> {
        let mut warnings = Vec::new();
        let meeting = points
            .iter()
            .find_map(|point| Some((point, self.other_mode(point.omega, 1.0 - CLOSE)?)));
        if let Some((point, other)) = meeting.filter(|_| self.feels_contacts(self.natural())) {
            let message = format!(
                "mode {} comes within {:.0} % of mode {} at a modal amplitude of {}, so the two may interact",
                self.index + 1,
                100.0 * CLOSE,
                other + 1,
                short(point.modal_amplitude)
            );
            warnings.push(Warning::new(WarningKind::ModesInteract, message));
        }
        if self.preloaded.condenser.reduction().is_some()
            && points.iter().any(|point| point.omega > self.band.high)
        {
            let message = format!(
                "the mode rises above the {} rad/s that the structure was reduced for",
                short(self.band.high)
            );
            warnings.push(Warning::new(WarningKind::Reduction, message));
        }
        let natural = self.natural();
        let highest = peak(points.iter().map(|point| point.modal_amplitude));
        for amplitude in [0.0, highest] {
            let motions: Vec<f64> = self
                .stuck
                .ports
                .iter()
                .map(|port| amplitude * natural.along(port).norm())
                .collect();
            let mut found = structure.diagnostics(natural.omega, &motions);
            found.retain(|new| {
                warnings
                    .iter()
                    .all(|known: &Warning| known.kind != new.kind)
            });
            warnings.extend(found);
        }
        warnings
    }
}

/// Those that estimate the truncation error, if they are allowed.
fn most_harmonics(settings: &ModeSettings) -> usize {
    Some(settings.balance.refinement() * settings.balance.harmonics)
        .filter(|&most| most <= Basis::MOST_HARMONICS)
        .unwrap_or(settings.balance.harmonics)
}

fn chosen(naturals: &[Natural], mode: Option<usize>) -> Result<usize> {
    let rigid = naturals
        .iter()
        .take_while(|natural| natural.omega == 0.0)
        .count();
    let index = mode.map_or(rigid, |mode| mode - 1);
    if index >= naturals.len() {
        return Err(Error::invalid(
            "mode",
            format!(
                "is {}, but the structure has {} modes, {rigid} of them rigid",
                index + 1,
                naturals.len()
            ),
        ));
    }
    if index < rigid {
        return Err(Error::invalid(
            "mode",
            format!(
                "is a rigid body's motion; the first elastic mode is {}",
                rigid + 1
            ),
        ));
    }
    Ok(index)
}
