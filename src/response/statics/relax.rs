//! The load step that Newton's method could not find. See "Relaxation" in docs/derivations.md.
//!
//! Springs epsilon D tie each port to where it last was, and are weakened from one solution to the next. Either their
//! forces die away, which leaves the static state; or a part moves on without straining anything, which proves that there
//! is none.

use super::{StaticState, Statics};
use crate::Result;
use crate::contact::interface_law::State;
use crate::error::attempt;
use crate::numeric::newton::{Iterate, Newton, System};
use crate::structure::Condenser;
use crate::structure::compliance::{Accuracy, with_offsets};
use nalgebra::DVector;
use std::sync::Arc;

/// epsilon at first; at its highest, where the contacts barely count; and at its lowest, where the springs are far softer
/// than any plate.
const FIRST_SHARE: f64 = 1e-2;
const HIGHEST_SHARE: f64 = 30.0;
const LOWEST_SHARE: f64 = 1e-10;
/// It is multiplied by these after a solution and after a failure.
const WEAKENING: f64 = 0.1;
const STIFFENING: f64 = 5.0;
const MOST_STAGES: usize = 60;
/// Each stage is solved to this share of the residual that it starts from.
const STAGE_TOLERANCE: f64 = 0.02;
const STAGE_NEWTON: Newton = Newton {
    most_iterations: 15,
    shortest_step: 0.05,
};
/// In a mechanism, a stage leaves at least this share of the residual.
const STALLED: f64 = 0.5;

/// A motion that strains nothing, and that the contacts cannot stop.
pub(crate) struct Mechanism {
    /// The load that the contacts' forces would just balance in it; `None` if that is not known.
    pub limit: Option<f64>,
    /// Of the ports, in any size.
    pub motion: DVector<f64>,
    /// Of the interfaces' points.
    pub states: Vec<State>,
}

/// Where a load has led.
pub(crate) enum Outcome {
    Carried(StaticState),
    GivesWay(Mechanism),
}

/// The static problem with springs that tie its ports to an anchor.
struct Anchored<'a> {
    statics: &'a mut Statics,
    anchor: &'a StaticState,
    springs: DVector<f64>,
}

impl System for Anchored<'_> {
    type Iterate = StaticState;

    fn evaluate(&mut self, displacements: DVector<f64>) -> Result<StaticState> {
        let springs = (&displacements - &self.anchor.displacements).component_mul(&self.springs);
        self.statics.evaluate_with(displacements, Some(&springs))
    }

    fn newton_step(&mut self, at: &StaticState) -> Result<Option<DVector<f64>>> {
        if at.is_solution() || at.residual_norm() <= STAGE_TOLERANCE * self.anchor.residual_norm() {
            return Ok(None);
        }
        let mut tangents = self.statics.net_tangents();
        let firsts = Vec::from_iter(with_offsets(&tangents).map(|(first, _)| first));
        for (tangent, first) in tangents.iter_mut().zip(firsts) {
            for axis in 0..tangent.nrows() {
                tangent[(axis, axis)] += self.springs[first + axis];
            }
        }
        let mut jacobian = self.statics.compliance.linearize(tangents, Accuracy::Fine);
        Ok(Some(-jacobian.solve(&at.residual)?))
    }
}

impl Statics {
    /// From the last static state, under the present load. `None` if it shows neither outcome.
    pub(super) fn relax(&mut self) -> Result<Option<Outcome>> {
        let stiffnesses = self.stiffnesses();
        let mut anchor = self.evaluate(self.displacements.clone())?;
        let mut share = FIRST_SHARE;
        for _ in 0..MOST_STAGES {
            let mut anchored = Anchored {
                statics: self,
                anchor: &anchor,
                springs: &stiffnesses * share,
            };
            let Some(held) =
                attempt(STAGE_NEWTON.solve(&mut anchored, anchor.displacements.clone()))?
            else {
                share *= STIFFENING;
                if share > HIGHEST_SHARE {
                    break;
                }
                continue;
            };
            let state = self.evaluate(held.displacements)?;
            if state.is_solution() {
                return Ok(Some(Outcome::Carried(state)));
            }
            if share <= LOWEST_SHARE && state.residual_norm() > STALLED * anchor.residual_norm() {
                let motion = &state.displacements - &anchor.displacements;
                return Ok(Some(Outcome::GivesWay(self.mechanism(motion, state))));
            }
            share = (WEAKENING * share).max(LOWEST_SHARE);
            anchor = state;
        }
        Ok(None)
    }

    /// The limit follows from virtual work. In a motion m that strains nothing, the unit load does the work m . d g.
    pub(super) fn mechanism(&self, motion: DVector<f64>, state: StaticState) -> Mechanism {
        let work = |under_load: &DVector<f64>| {
            motion.dot(
                &self
                    .reference_springs()
                    .component_mul(&under_load.rows(0, self.ports())),
            )
        };
        let of_contacts = motion.dot(&(DVector::from_vec(state.forces) - &self.preloads));
        let limit = (of_contacts - self.earlier.as_ref().map_or(0.0, work)) / work(&self.loaded);
        Mechanism {
            limit: limit.is_finite().then_some(limit),
            motion,
            states: state.states,
        }
    }
}

/// Tells whether the springs that hold every mass have stopped a mechanism, far away.
pub(in crate::response) struct RestraintCheck {
    /// Its first load is the unit load.
    pub condenser: Arc<dyn Condenser>,
    /// A smaller motion of the ports is in no doubt.
    pub sound_motion: f64,
}

impl RestraintCheck {
    pub(super) fn holds_a_part(&mut self, load: f64, state: &StaticState) -> Result<bool> {
        let motion = state.displacements.norm();
        if motion <= self.sound_motion {
            return Ok(false);
        }
        let forces = state.on_inputs([load]);
        let holds = self.condenser.restraint(&forces)?.holds_a_part(load.abs());
        if !holds {
            self.sound_motion = 2.0 * motion;
        }
        Ok(holds)
    }
}
