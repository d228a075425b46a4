//! The static cycles of a preloaded joint under its force, and what is measured on them.

use super::results::{Cycle, Frame, Frames};
use crate::bar::Coefficients;
use crate::contact::interface_law::State;
use crate::error::{short, survivable};
use crate::fit::PointContactResult;
use crate::numeric::larger;
use crate::response::preload::{Preload, PreloadedJoint, Purpose};
use crate::response::statics::{CycleOutcome, Cycling, Instant, Mechanism, StaticCycle};
use crate::structure::Structure;
use crate::{Error, Result, Warning, WarningKind};
use nalgebra::Complex;
use std::f64::consts::{PI, TAU};

/// The shares of a force's work that the shift's springs may take up: without any doubt; and before the force counts as
/// held by nothing.
const UNFELT: f64 = 2e-4;
const UNSUPPORTED: f64 = 0.5;
/// A larger error of the dissipation is reported, and so is a larger difference from the contacts' work.
const NOTABLE: f64 = 0.05;
/// The loop of a joint that loses less than this share of F a in a cycle is a line.
const LEAST_LOSS: f64 = 1e-4;
const MOST_FRAMES: usize = 32;
/// The steps are doubled until that changes the dissipation by under this share, but to no more than so many.
const AGREEMENT: f64 = 0.02;
const MOST_STEPS: usize = 256;
/// The steps' error is taken as so many times that change.
const STEP_SAFETY: f64 = 2.0;
/// A contact that moves on by a larger share of its swing in each cycle is said to creep.
const NOTABLE_CREEP: f64 = 3e-3;

/// A contact point.
struct Place {
    first_port: usize,
    area: f64,
}

pub(super) struct Loaded {
    jointed: PreloadedJoint,
    pub k_star: f64,
    /// Its relative error from the shift.
    shift_error: f64,
    places: Vec<Place>,
}

impl Loaded {
    /// `None` if the force moves a part that no support stops.
    pub fn new(structure: &Structure, preload: &Preload, most_memory: f64) -> Result<Option<Self>> {
        let condensed = |shift: f64| {
            PreloadedJoint::new(structure, preload, Purpose::Static(shift), most_memory)
        };
        let mut jointed = condensed(structure.least_shift())?;
        let ports = structure.ports();
        let unit_force = [vec![0.0; ports], vec![1.0]].concat();
        let share = jointed.condenser.restraint(&unit_force)?.work_share;
        if share > UNSUPPORTED {
            return Ok(None);
        }
        if share > UNFELT {
            drop(jointed);
            jointed = condensed(0.0)?;
        }
        let compliance = &jointed.condensation.compliance;
        let k_star = compliance[(compliance.nrows() - 1, ports)].recip();
        if !k_star.is_finite() {
            return Err(Error::invalid(
                "structure.observe_dof",
                "does not move under the force",
            ));
        }
        let mut places = Vec::new();
        for attached in structure.interfaces() {
            let points = attached.ports().step_by(3).zip(&attached.points.points);
            places.extend(points.map(|(first_port, point)| Place {
                first_port,
                area: point.area,
            }));
        }
        Ok(Some(Self {
            shift_error: if share > UNFELT { 0.0 } else { share },
            jointed,
            k_star,
            places,
        }))
    }

    pub fn doubts(&self) -> impl Iterator<Item = Warning> {
        let PreloadedJoint {
            structure,
            condensation,
            ..
        } = &self.jointed;
        let locking = condensation.locking_under_force(structure);
        self.jointed.static_doubts().into_iter().chain(locking)
    }

    /// Unless their number is given, the cycles are run again with half the steps, since those decide which shear stays
    /// locked in the joint. Steps that were not given are doubled until the two runs agree.
    fn checked_run(
        &self,
        force: f64,
        mut cycling: Cycling,
        may_refine: bool,
    ) -> Result<StaticCycle> {
        let mut cycled = self.run(force, cycling)?;
        if cycling.cycles.is_some() || cycled.harmonic.im == 0.0 {
            return Ok(cycled);
        }
        let other_steps = if cycling.steps < 8 {
            2 * cycling.steps
        } else {
            cycling.steps / 8 * 4
        };
        let mut other = self
            .run(
                force,
                Cycling {
                    steps: other_steps,
                    ..cycling
                },
            )?
            .harmonic;
        loop {
            let difference = cycled.harmonic - other;
            cycled.errors += Complex::new(difference.re.abs(), difference.im.abs()) * STEP_SAFETY;
            let loss = cycled
                .harmonic
                .im
                .abs()
                .max(LEAST_LOSS / PI * cycled.harmonic.norm());
            if !may_refine || cycling.steps >= MOST_STEPS || difference.im.abs() <= AGREEMENT * loss
            {
                return Ok(cycled);
            }
            cycling.steps *= 2;
            other = cycled.harmonic;
            cycled = self.run(force, cycling)?;
        }
    }

    pub fn cycle(
        &self,
        force: f64,
        cycling: Cycling,
        may_refine: bool,
    ) -> Result<(Cycle, Frames, Vec<Warning>)> {
        let cycled = self.checked_run(force, cycling, may_refine)?;
        let cycling = Cycling {
            steps: cycled.instants.len() - 1,
            ..cycling
        };
        let works = cycled.contact_works();
        let last = self.frame(&cycled.instants, cycling.steps);
        let share = |state: State| {
            let areas = self
                .places
                .iter()
                .zip(&last.states)
                .map(|(place, &own)| (place.area, own == state));
            areas
                .clone()
                .map(|(area, counts)| area * f64::from(counts))
                .sum::<f64>()
                / areas.map(|(area, _)| area).sum::<f64>()
        };
        let coefficients = self.coefficients(force, &cycled);
        let [amplitude_error, dissipation_error] = cycled
            .relative_errors()
            .map(|error| error + 2.0 * self.shift_error);
        let cycle = Cycle {
            force,
            coefficients,
            amplitude_error,
            dissipation_error,
            contact_work: works.iter().sum(),
            cycles: cycled.cycles,
            creep: cycled.creep,
            displacement: cycled
                .instants
                .iter()
                .map(|instant| instant.answer)
                .collect(),
            stuck: share(State::Stick),
            slipping: share(State::Slip),
            open: share(State::Open),
            states: last.states,
            point_contact: PointContactResult::matching(self.k_star, coefficients),
        };
        let count = cycling.steps.min(MOST_FRAMES);
        let steps = (1..=count).map(|frame| frame * cycling.steps / count);
        let frames = Frames {
            frames: steps
                .map(|step| self.frame(&cycled.instants, step))
                .collect(),
            dissipation: self
                .places
                .iter()
                .map(|place| works[place.first_port..][..3].iter().sum::<f64>() / place.area)
                .collect(),
        };
        let doubts = [creep(&cycled), self.judge(&cycle, &cycled, cycling)];
        let warnings = doubts
            .iter()
            .flatten()
            .map(|warning| warning.at("force", force, "N"));
        Ok((cycle, frames, warnings.collect()))
    }

    /// F_s + i F_c = F/(k* Y).
    fn coefficients(&self, force: f64, cycled: &StaticCycle) -> Coefficients {
        let motion = cycled.harmonic;
        let normalized = force / (self.k_star * motion);
        let forces = normalized * self.k_star.abs() * motion.norm();
        Coefficients {
            amplitude: motion.norm(),
            f_s: forces.re,
            f_c: forces.im,
            F_s: normalized.re,
            F_c: normalized.im,
            dissipation: PI * motion.norm() * forces.im,
        }
    }

    /// The cycles, unless a part gives way.
    fn run(&self, force: f64, cycling: Cycling) -> Result<StaticCycle> {
        let outcome = survivable(self.jointed.under_force(force, cycling))?.map_err(|reason| {
            Error::no_solution(format!(
                "interface.forces: at {} N, {reason}; other steps_per_cycle may help",
                short(force)
            ))
        })?;
        match outcome {
            CycleOutcome::Completed(cycled) => Ok(cycled),
            CycleOutcome::GivesWay(mechanism) => Err(self.gives_way(force, &mechanism)),
        }
    }

    fn gives_way(&self, force: f64, mechanism: &Mechanism) -> Error {
        let mut opening = 0.0;
        let mut slip = 0.0;
        for (place, &state) in self.places.iter().zip(&mechanism.states) {
            let motion = mechanism.motion.fixed_rows::<3>(place.first_port);
            opening = larger(opening, -motion.z);
            slip = larger(slip, motion.xy().norm() * f64::from(state == State::Slip));
        }
        let (verdict, event) = if opening > slip {
            ("lifts the part off", "it tips or is pulled away")
        } else {
            (
                "is above gross slip",
                "all of the face that is pressed slides",
            )
        };
        let limit = mechanism.limit.map_or(String::new(), |limit| {
            let rounded: f64 = format!("{limit:.2e}").parse().unwrap_or(limit);
            format!(" at about {} N", short(rounded))
        });
        Error::no_solution(format!(
            "interface.forces: {} N {verdict}: {event}{limit}, and nothing else holds it",
            short(force)
        ))
    }

    fn frame(&self, instants: &[Instant], step: usize) -> Frame {
        let forces = |place: &Place| -> [f64; 3] {
            std::array::from_fn(|axis| instants[step].state.forces[place.first_port + axis])
        };
        Frame {
            step,
            states: instants[step].state.states.clone(),
            stresses: self
                .places
                .iter()
                .map(|place| forces(place).map(|force| (force / place.area) as f32))
                .collect(),
        }
    }

    fn judge(&self, cycle: &Cycle, cycled: &StaticCycle, cycling: Cycling) -> Option<Warning> {
        let Coefficients {
            dissipation,
            amplitude,
            ..
        } = cycle.coefficients;
        if cycling.cycles.is_none() && !cycled.is_settled {
            let message = format!(
                "the shear in the joint still changes after {} cycles, and the loop may change further; set more `cycles` to see how",
                cycled.cycles
            );
            return Some(Warning::new(WarningKind::NotSettled, message));
        }
        if cycle.contact_work.max(dissipation.abs()) < LEAST_LOSS * cycle.force * amplitude {
            return None;
        }
        // The contacts' work is the area of the polygon through the steps.
        let step = TAU / cycling.steps as f64;
        let difference = cycle.contact_work / (dissipation * step.sin() / step) - 1.0;
        if cycle.dissipation_error > NOTABLE {
            let message = format!(
                "the dissipation may be off by {:.0} %; set more steps_per_cycle or cycles",
                100.0 * cycle.dissipation_error
            );
            return Some(Warning::new(WarningKind::CoarseGrid, message));
        }
        let message = format!(
            "the contacts' work differs from the loop's area by {:.0} %; the loop is the dissipation only if the motion under the force is observed",
            100.0 * difference
        );
        (difference.abs() > NOTABLE).then(|| Warning::new(WarningKind::SolversDisagree, message))
    }
}

/// The warning if a part moves on although the forces repeat.
fn creep(cycled: &StaticCycle) -> Option<Warning> {
    let [of_contact, share] = cycled.creep_of_ports();
    let of_observed = cycled.creep.abs();
    let observed = if of_observed > NOTABLE_CREEP * of_contact {
        format!("the observed motion by {:.3} \u{b5}m", 1e6 * of_observed)
    } else {
        "in a direction that the observed motion does not show".into()
    };
    let message = format!(
        "the joint creeps: in every cycle the faces slide on by up to {:.3} \u{b5}m, and {observed}. The amplitude and the dissipation leave that out",
        1e6 * of_contact
    );
    (cycled.is_settled && share > NOTABLE_CREEP).then(|| Warning::new(WarningKind::Drift, message))
}
