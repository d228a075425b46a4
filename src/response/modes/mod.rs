//! A mode's frequency and damping against its amplitude, by two methods that check each other.

mod backbone;
mod cycled;
mod epmc;
mod qsma;
mod results;
mod settings;
mod stuck;

pub use results::{LinearMode, Method, ModeDifference, ModePoint, Modes};
pub use settings::ModeSettings;

use super::Basis;
use super::preload::Preloaded;
use crate::error::{attempt, frequency, short, survivable};
use crate::numeric::{logspace, peak};
use crate::structure::{Band, Structure};
use crate::warning::{Carrier, Warning, WarningKind};
use crate::{Error, Result};
use backbone::Followed;
use qsma::Qsma;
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
/// A mode is the linear one if the contacts change its relative frequency and its damping ratio by less than this.
const UNFELT: f64 = 2e-5;
/// Two modes interact if they are this close.
const CLOSE: f64 = 0.03;
/// Larger differences in frequency and in damping are reported.
const NOTABLE: ModeDifference = ModeDifference {
    omega: 0.01,
    damping_ratio: 0.05,
};

/// Finds a structure's natural frequencies with its contacts stuck, and follows one mode over its amplitudes.
///
/// A sector has the modes of its engine order's nodal diameter. A structure with an interface has QSMA alone.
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
    if structure.has_interfaces() {
        return cycled::modes(&structure.unforced(), settings);
    }
    let method = settings.method.unwrap_or_default();
    // Too large a job is refused before its reduction.
    settings.balance.basis(1, structure)?;
    let job = Job::new(&structure.unforced(), settings)?;
    let qsma = survivable(Qsma::new(&job.stuck, job.natural()))?;
    let range = job.range(qsma.as_ref().ok());
    let by_qsma = |amplitudes: &[f64]| {
        qsma.as_ref()
            .map_err(Error::no_solution)?
            .points(amplitudes)
    };
    let (found, other_points) = match method {
        Method::Epmc => job.by_epmc(range, by_qsma)?,
        _ => job.by_qsma(range, by_qsma)?,
    };
    let mut qsma_beyond = Vec::new();
    if method == Method::Epmc && !found.is_whole() {
        qsma_beyond = attempt(by_qsma(&job.missed(range, &found.points)?))?.unwrap_or_default();
    }
    let Followed {
        points,
        cycle,
        truncation_error,
        ..
    } = found;
    let mut warnings = job.preloaded.structure.warnings().to_vec();
    warnings.extend_from_slice(job.preloaded.condenser.warnings());
    warnings.extend(found.warnings);
    if !qsma_beyond.is_empty() {
        let message = "the amplitudes that EPMC did not reach have QSMA's points instead, as `qsma_beyond`; nothing checks \
            them, and QSMA knows neither a normal load that moves nor another mode";
        warnings.push(Warning::new(WarningKind::NoSolution, message));
    }
    let difference = other_points
        .as_ref()
        .map(|others| ModeDifference::between(&points, others));
    if method == Method::Qsma {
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
        method,
        points,
        cycle,
        other_points: other_points.unwrap_or_default(),
        qsma_beyond,
        difference,
        truncation_error,
        subject: structure.subject(),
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
            let index = chosen(
                &Vec::from_iter(naturals.iter().map(|natural| natural.omega)),
                settings.mode,
            )?;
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
            if structure.is_stored() || settings.balance.reducing.applies_to(structure) {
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

    /// The amplitudes that were asked for, or else the default ones.
    fn amplitudes(&self, range: Option<(f64, f64)>) -> Result<Vec<f64>> {
        let default = || range.map(|(from, to)| logspace(from, to, DEFAULT_STEPS + 1));
        self.settings
            .amplitudes
            .clone()
            .or_else(default)
            .ok_or_else(needs_amplitudes)
    }

    /// Those of the amplitudes that some points leave out: any that was asked for, or else the default ones beyond them.
    fn missed(&self, range: Option<(f64, f64)>, points: &[ModePoint]) -> Result<Vec<f64>> {
        let reached: Vec<f64> = points.iter().map(|point| point.modal_amplitude).collect();
        let furthest = peak(reached.iter().copied());
        let mut amplitudes = self.amplitudes(range)?;
        amplitudes.retain(|amplitude| match self.settings.amplitudes {
            Some(_) => !reached.contains(amplitude),
            None => *amplitude > furthest,
        });
        Ok(amplitudes)
    }

    /// EPMC's points, and QSMA's at the same amplitudes.
    fn by_epmc(
        &self,
        range: Option<(f64, f64)>,
        qsma: impl Fn(&[f64]) -> Result<Vec<ModePoint>>,
    ) -> Result<(Followed, Option<Vec<ModePoint>>)> {
        let followed = survivable(self.follow(self.settings.amplitudes.as_deref(), range))?;
        // EPMC sees a mode through its contacts' forces, and loses one that hardly moves them in rounding.
        if !followed.as_ref().is_ok_and(Followed::is_whole)
            && !self.preloaded.structure.has_moving_load()
        {
            let amplitudes = self.amplitudes(range)?;
            let linear = self.linear(&amplitudes)?;
            let is_linear = |points: &Vec<ModePoint>| {
                points.iter().zip(&linear.points).all(|(point, linear)| {
                    (point.omega / linear.omega - 1.0).abs() < UNFELT
                        && (point.damping_ratio - linear.damping_ratio).abs() < UNFELT
                })
            };
            if let Some(points) = attempt(qsma(&amplitudes))?.filter(is_linear) {
                return Ok((linear, Some(points)));
            }
        }
        let followed = followed.or_else(|reason| self.while_stuck(range, reason))?;
        let reached: Vec<f64> = followed
            .points
            .iter()
            .map(|point| point.modal_amplitude)
            .collect();
        Ok((followed, attempt(qsma(&reached))?))
    }

    /// Where EPMC finds nothing, the amplitudes at which no contact can slip or open still have the linear mode.
    fn while_stuck(&self, range: Option<(f64, f64)>, reason: String) -> Result<Followed> {
        let mut amplitudes = self.amplitudes(range)?;
        let asked = amplitudes.len();
        // A falling normal load can halve the amplitude at which slip begins.
        let onset = self
            .stuck
            .bends(self.natural())
            .map_or(0.0, |(first, _)| first / 2.0);
        amplitudes.retain(|&amplitude| amplitude < onset);
        if amplitudes.is_empty() || !self.stuck.is_linear_at_first() {
            return Err(Error::no_solution(reason));
        }
        let mut followed = self.linear(&amplitudes)?;
        if amplitudes.len() < asked {
            let message =
                format!("{reason}; only the amplitudes at which every contact sticks are given");
            followed
                .warnings
                .push(Warning::new(WarningKind::NoSolution, message));
        }
        Ok(followed)
    }

    /// QSMA's points, and EPMC's if it finds them all.
    fn by_qsma(
        &self,
        range: Option<(f64, f64)>,
        qsma: impl Fn(&[f64]) -> Result<Vec<ModePoint>>,
    ) -> Result<(Followed, Option<Vec<ModePoint>>)> {
        let amplitudes = self.amplitudes(range)?;
        let points = qsma(&amplitudes)?;
        let other = attempt(self.follow(Some(&amplitudes), range))?
            .filter(|other| other.points.len() == points.len());
        let mut warnings = other
            .as_ref()
            .map_or(Vec::new(), |other| other.warnings.clone());
        warnings.retain(|warning| warning.kind == WarningKind::ModesInteract);
        let found = Followed {
            points,
            warnings,
            cycle: other.as_ref().and_then(|other| other.cycle.clone()),
            truncation_error: None,
        };
        Ok((found, other.map(|other| other.points)))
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
                "the mode rises above the {} that the structure was reduced for",
                frequency(self.band.high)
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

fn chosen(omegas: &[f64], mode: Option<usize>) -> Result<usize> {
    let rigid = omegas.iter().take_while(|&&omega| omega == 0.0).count();
    let index = mode.map_or(rigid, |mode| mode - 1);
    if index >= omegas.len() {
        return Err(Error::invalid(
            "mode",
            format!(
                "is {}, but the structure has {} modes, {rigid} of them rigid",
                index + 1,
                omegas.len()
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
