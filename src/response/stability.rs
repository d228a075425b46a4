//! Says which points of a curve are stable, and checks some of them in time.

use super::floquet::{Monodromy, STEPS};
use super::in_time::Run;

use super::network::Network;
use super::preload::Preloaded;
use super::{Basis, Integrated, Periodic, Point, Settings, TimeSettings};
use crate::error::{frequency, short, survivable};
use crate::interrupt::{counted_map, parallel_map};
use crate::numeric::{highest, lowest};
use crate::structure::InTime;
use crate::{Error, Result, Warning, WarningKind};
use std::sync::OnceLock;

/// A stuck undamped part leaves multipliers on the unit circle, and a free body a double one that rounding splits.
const MARGIN: f64 = 1e-4;
const MULTIPLIERS_KEPT: usize = 6;
/// The operations that one point's multipliers may take: some 30 ms unasked, and a minute if asked for.
const DEFAULT_WORK: f64 = 6e8;
const CHOSEN_WORK: f64 = 1e12;
/// Unasked, a network of more coordinates than this is not integrated: it would take over ten seconds.
const MOST_TO_INTEGRATE: usize = 100;
/// Time integration that differs from a stable point by more is reported.
const NOTABLE_DIFFERENCE: f64 = 0.02;

pub(super) struct StabilityCheck<'a> {
    preloaded: &'a Preloaded,
    settings: &'a Settings,
    /// Made only if it is needed; or why there is none.
    in_time: Option<std::result::Result<InTime, String>>,
    is_contracting: bool,
    /// Why the first point without a verdict has none.
    skipped: OnceLock<String>,
}

impl<'a> StabilityCheck<'a> {
    pub fn new(preloaded: &'a Preloaded, settings: &'a Settings) -> Result<Self> {
        let structure = &preloaded.structure;
        let mut check = Self {
            preloaded,
            settings,
            in_time: None,
            is_contracting: structure.is_contracting(),
            skipped: OnceLock::new(),
        };
        if structure.has_interfaces() {
            check.in_time = Some(Err("an interface is not followed in time".into()));
        } else if check.wants_multipliers() || !settings.checked_in_time.is_empty() {
            let in_time = structure.in_time(
                &*preloaded.condenser,
                &settings.band(structure),
                settings.reducing,
            );
            check.in_time = Some(survivable(in_time)?);
        }
        Ok(check)
    }

    fn wants_multipliers(&self) -> bool {
        let is_built_in = || {
            self.preloaded
                .structure
                .with_ports()
                .all(|(attachment, _)| attachment.contact.internals().is_some())
        };
        let is_in_question =
            || self.preloaded.structure.has_interfaces() || (!self.is_contracting && is_built_in());
        self.settings.stability.unwrap_or_else(is_in_question)
    }

    fn in_time(&self) -> Result<&InTime> {
        let made = self.in_time.as_ref().expect("it is made for every use");
        made.as_ref().map_err(Error::no_solution)
    }

    /// Gives the points of one force their verdicts. They lie along a curve, or else each stands alone.
    pub fn add_verdicts(&self, points: &mut [Point], is_curve: bool) -> Result<Vec<Warning>> {
        if self.wants_multipliers() {
            self.add_multipliers(points)?;
        }
        if self.is_contracting {
            for point in points.iter_mut() {
                point.stable.get_or_insert(true);
            }
        }
        let lonely: Vec<usize> = (0..points.len())
            .filter(|&i| is_lonely(points, i, is_curve))
            .collect();
        let mut chosen = nearest(points, &self.settings.checked_in_time, is_curve);
        if !lonely.is_empty()
            && (self.settings.stability.is_some() || self.is_cheap_in_time(points[0].omega))
        {
            let most = |of: fn(&Point) -> f64| highest(lonely.clone(), |&i| of(&points[i]));
            chosen.extend(most(|point| point.amplitude));
            chosen.extend(most(|point| point.largest_multiplier.unwrap_or(0.0)));
        }
        chosen.sort_unstable();
        chosen.dedup();

        let mut warnings = Vec::new();
        let outcomes = counted_map("points in time", &chosen, |&i| {
            self.integrate(periodic(&points[i]))
        })?;
        for (&i, outcome) in chosen.iter().zip(outcomes) {
            match survivable(outcome)? {
                Ok(found) => points[i].in_time = Some(found),
                Err(reason) => {
                    let message = format!("time integration failed: {reason}");
                    warnings.push(
                        Warning::new(WarningKind::NoSolution, message).at_omega(points[i].omega),
                    );
                }
            }
            warnings.extend(disagreement(&points[i]));
        }
        warnings.extend(unstable(points, &lonely));
        Ok(warnings)
    }

    fn is_cheap_in_time(&self, omega: f64) -> bool {
        let network = self
            .in_time()
            .and_then(|in_time| Network::new(self.preloaded, in_time, omega));
        network.is_ok_and(|network| network.size() <= MOST_TO_INTEGRATE)
    }

    fn integrate(&self, start: &Periodic) -> Result<Integrated> {
        let run = Run {
            preloaded: self.preloaded,
            in_time: self.in_time()?,
            start: Some(start),
            force: start.force,
            omega: start.omega,
        };
        Ok(run.checked(TimeSettings::default())?.motion)
    }

    fn add_multipliers(&self, points: &mut [Point]) -> Result<()> {
        let sectors = self.in_time().map_or(1, InTime::sectors);
        let is_odd = self.preloaded.structure.is_odd();
        let fine = Basis::with_orders(
            self.settings.harmonics,
            STEPS.next_multiple_of(sectors),
            is_odd,
        )?;
        let most_work = if self.settings.stability.is_some() {
            CHOSEN_WORK
        } else {
            DEFAULT_WORK
        };
        let of_point = |point: &Point| {
            let network = Network::new(self.preloaded, self.in_time()?, point.omega)?;
            let monodromy = Monodromy::new(&network, periodic(point), &fine)?;
            if monodromy.work() > most_work {
                let advice = if most_work < CHOSEN_WORK {
                    "; set `stability = true` to wait for it"
                } else {
                    ""
                };
                return Err(Error::no_solution(format!("it would take long{advice}")));
            }
            monodromy.multipliers()
        };
        let outcomes = parallel_map(points, of_point)?;
        for (point, outcome) in points.iter_mut().zip(outcomes) {
            match survivable(outcome)? {
                Ok(multipliers) => {
                    point.largest_multiplier = Some(multipliers[0].norm());
                    point.stable = Some(multipliers[0].norm() <= 1.0 + MARGIN);
                    point.multipliers = multipliers
                        .iter()
                        .take(MULTIPLIERS_KEPT)
                        .map(|one| [one.re, one.im])
                        .collect();
                }
                Err(reason) => drop(self.skipped.set(reason)),
            }
        }
        Ok(())
    }

    /// What the verdicts on all points leave open.
    pub fn limits(&self, points: &[Point]) -> Vec<Warning> {
        let mut messages = Vec::new();
        let without = points
            .iter()
            .filter(|point| point.largest_multiplier.is_none())
            .count();
        if let Some(reason) = self.skipped.get() {
            let missing = if self.is_contracting {
                "all points are stable, but multipliers were not found"
            } else {
                "stability was not checked"
            };
            messages.push(format!(
                "{missing} at {without} of {} points: {reason}",
                points.len()
            ));
        }
        if self.preloaded.structure.is_sector() && !self.is_contracting && without < points.len() {
            let message = "only the travelling wave's own stability was checked, on a wheel of equal sectors; motions in which the sectors differ may exist beside it";
            messages.push(message.into());
        }
        messages
            .into_iter()
            .map(|message: String| Warning::new(WarningKind::StabilityUnchecked, message))
            .collect()
    }
}

fn periodic(point: &Point) -> &Periodic {
    point.periodic().expect("a fresh point keeps its solution")
}

/// Whether the step between two points of a curve passes a frequency.
fn passes([a, b]: &[Point; 2], omega: f64) -> bool {
    (a.omega - omega) * (b.omega - omega) <= 0.0
}

/// Whether a point is unstable, and no stable part of its curve has its frequency.
fn is_lonely(points: &[Point], index: usize, is_curve: bool) -> bool {
    let is_other = |(first, step): (usize, &[Point; 2])| {
        !(first..=first + 1).contains(&index)
            && passes(step, points[index].omega)
            && step.iter().any(|end| end.stable != Some(false))
    };
    points[index].stable == Some(false)
        && points[index].other_amplitudes.is_empty()
        && !(is_curve && points.array_windows().enumerate().any(is_other))
}

/// For each frequency the nearest point; on a curve, that of each branch.
fn nearest(points: &[Point], omegas: &[f64], is_curve: bool) -> Vec<usize> {
    let mut chosen = Vec::new();
    for &omega in omegas {
        let nearest_of = |indices| lowest(indices, |&i: &usize| (points[i].omega - omega).abs());
        chosen.extend(nearest_of(0..points.len()));
        let crossings = points
            .array_windows()
            .enumerate()
            .filter(|(_, step)| is_curve && passes(step, omega));
        chosen.extend(crossings.filter_map(|(first, _)| nearest_of(first..first + 2)));
    }
    chosen
}

fn disagreement(point: &Point) -> Option<Warning> {
    let found = point.in_time.filter(|_| point.stable != Some(false))?;
    let difference = found.amplitude / point.amplitude - 1.0;
    let advice = if found.periodic {
        "use more harmonics"
    } else {
        "the motion has not become periodic"
    };
    let message = format!(
        "time integration differs by up to {:.1} %; {advice}",
        100.0 * difference
    );
    (difference.abs() > NOTABLE_DIFFERENCE).then(|| {
        Warning::new(WarningKind::SolversDisagree, message)
            .with_severity(difference.abs())
            .at_omega(point.omega)
    })
}

fn unstable(points: &[Point], lonely: &[usize]) -> Vec<Warning> {
    let lonely = || lonely.iter().map(|&i| &points[i]);
    let ratios = lonely()
        .filter_map(|point| Some((point.in_time?.largest_amplitude / point.amplitude, point)));
    let worst = highest(ratios, |&(ratio, _)| ratio);
    let found = match worst {
        Some((ratio, point)) => format!(
            "at {} time integration reaches {} m, {ratio:.2} times the traced amplitude",
            frequency(point.omega),
            short(ratio * point.amplitude)
        ),
        None => "`check_in_time` would show it".into(),
    };
    let message = format!(
        "the only solution found is unstable, and the real motion may be far larger; {found}"
    );
    let warning = Warning::new(WarningKind::Unstable, message)
        .with_severity(worst.map_or(0.0, |(ratio, _)| ratio));
    lonely()
        .map(|point| warning.at_omega(point.omega))
        .collect()
}
