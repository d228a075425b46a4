//! The static problem: laws on the ports of a linear structure, under a load that changes in steps.
//!
//! With H the compliance of the structure with its reference springs d, and g its motion under the unit load,
//!
//! ```text
//! u = load g - H (f(u) - preloads - d u)
//! ```

mod cycle;
mod groups;
mod relax;

pub(crate) use cycle::{CycleOutcome, Cycling, Instant, StaticCycle};
pub(super) use groups::{Axes, Group, OneLaw, Points};
pub(super) use relax::RestraintCheck;
pub(crate) use relax::{Mechanism, Outcome};

use crate::contact::interface_law::State;
use crate::error::{Cause, attempt, short};
use crate::numeric::linearization::Linearization;
use crate::numeric::newton::{Iterate, Newton, System, check_bounded};
use crate::structure::Receptance;
use crate::structure::compliance::{Accuracy, Compliance, Orders, tangent_forces, with_offsets};
use crate::{Error, Result, interrupt};
use groups::Trial;
use nalgebra::{DMatrix, DVector};

/// The residual is below this share of the displacements, or else within so many roundings of the forces.
const TOLERANCE: f64 = 1e-12;
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// Whole steps open and close many contacts at once. Shortened ones end the cycles that friction can cause.
const NEWTONS: [Newton; 2] = [
    Newton {
        most_iterations: 30,
        shortest_step: f64::INFINITY,
    },
    Newton {
        most_iterations: 40,
        shortest_step: 2e-3,
    },
];
/// A load step that even relaxation cannot solve is halved, down to this share of the whole change.
const SHORTEST_LOAD_STEP: f64 = 1e-4;
/// The load at which a part gives way is confirmed by carrying this share less, in at most so many tries.
const BELOW_LIMIT: f64 = 0.02;
const MOST_LIMITS: usize = 4;
const MOST_LOAD_STEPS: usize = 1000;
/// A factor is corrected in place of a new one if no more of the Jacobian's columns have changed.
const MOST_CHANGED_COLUMNS: usize = 2;

/// The equations at one displacement of the ports.
pub(crate) struct StaticState {
    pub displacements: DVector<f64>,
    /// f(u), and f(u) - preloads - d u.
    pub forces: Vec<f64>,
    pub net_forces: DVector<f64>,
    /// Of the interfaces' points.
    pub states: Vec<State>,
    /// The motions of the compliance's further rows.
    pub outputs: DVector<f64>,
    residual: DVector<f64>,
    allowed: f64,
}

impl StaticState {
    /// The forces on the condenser's inputs: those of the contacts on the ports, and then the loads.
    pub fn on_inputs(&self, loads: impl IntoIterator<Item = f64>) -> Vec<f64> {
        self.net_forces
            .iter()
            .map(|net| -net)
            .chain(loads)
            .collect()
    }

    fn is_solution(&self) -> bool {
        self.residual_norm() <= self.allowed
    }
}

impl Iterate for StaticState {
    fn unknowns(&self) -> &DVector<f64> {
        &self.displacements
    }

    fn residual_norm(&self) -> f64 {
        self.residual.norm()
    }
}

pub(super) struct Statics {
    compliance: Box<dyn Compliance>,
    /// The size of the motion under a unit force on each port.
    flexibilities: Vec<f64>,
    /// g.
    pub loaded: DVector<f64>,
    /// The motion under earlier loads that have stayed, if there are any.
    earlier: Option<DVector<f64>>,
    /// A residual that is small enough, whatever the displacements.
    pub allowed: f64,
    /// The ports' expected motion under a unit more of the load.
    predicted_rates: DVector<f64>,
    preloads: DVector<f64>,
    /// Their ports are the compliance's, in order.
    pub groups: Vec<Box<dyn Group>>,
    pub accuracy: Accuracy,
    pub restraint: Option<RestraintCheck>,
    /// The last linearisation, and the tangents that it stands for.
    linearized: Option<(Linearization, Vec<DMatrix<f64>>)>,
    load: f64,
    displacements: DVector<f64>,
}

impl Statics {
    /// Unloaded. The compliance is real, and its columns after the ports' have the given shares of the unit load.
    pub fn new(
        mut compliance: Box<dyn Compliance>,
        mean: Receptance,
        loads: &[f64],
        groups: Vec<Box<dyn Group>>,
        preloads: &[f64],
    ) -> Self {
        let ports = preloads.len();
        *compliance.orders_mut() = Orders::mean_alone(mean);
        Self {
            loaded: compliance.motion_from(ports, loads),
            flexibilities: compliance.mean_flexibilities(),
            compliance,
            earlier: None,
            allowed: 0.0,
            predicted_rates: DVector::zeros(ports),
            preloads: DVector::from_column_slice(preloads),
            groups,
            accuracy: Accuracy::Rough,
            restraint: None,
            linearized: None,
            load: 0.0,
            displacements: DVector::zeros(ports),
        }
    }

    /// The state under a load that the structure must be able to carry.
    pub fn load_to(&mut self, target: f64) -> Result<StaticState> {
        match self.carry(target)? {
            Outcome::Carried(state) => Ok(state),
            Outcome::GivesWay(_) => Err(Error::no_solution(
                "the static load moves a part that its contacts cannot hold",
            )),
        }
    }

    /// Changes the load in as few steps as converge, and commits the laws' states after each.
    pub fn carry(&mut self, target: f64) -> Result<Outcome> {
        let whole = target - self.load;
        let mut increment = whole;
        for _ in 0..MOST_LOAD_STEPS {
            let is_last = increment.abs() >= (target - self.load).abs();
            match self.load_step(if is_last {
                target
            } else {
                self.load + increment
            })? {
                Some(Outcome::Carried(_)) if !is_last => increment *= 2.0,
                Some(outcome) => return Ok(outcome),
                None if increment.abs() > SHORTEST_LOAD_STEP * whole.abs() => increment /= 2.0,
                None => break,
            }
        }
        let reason = format!(
            "the static solver did not converge beyond a load of {} on its way to {}, though it found no part that gives way",
            short(self.load),
            short(target)
        );
        Err(Error::failed(Cause::IterationLimit, reason))
    }

    /// The same mechanism, with a limit that a load just below it has confirmed, or with none.
    pub fn confirmed(&mut self, mut mechanism: Mechanism) -> Result<Mechanism> {
        for _ in 0..MOST_LIMITS {
            let Some(limit) = mechanism.limit else { break };
            match attempt(self.carry((1.0 - BELOW_LIMIT) * limit))? {
                Some(Outcome::Carried(_)) => return Ok(mechanism),
                Some(Outcome::GivesWay(lower)) => mechanism = lower,
                None => break,
            }
        }
        Ok(Mechanism {
            limit: None,
            ..mechanism
        })
    }

    /// Unless the load is carried, the state stays the one before.
    fn load_step(&mut self, load: f64) -> Result<Option<Outcome>> {
        let before = std::mem::replace(&mut self.load, load);
        let start = &self.displacements + &self.predicted_rates * (load - before);
        let outcome = match self.by_newton(start)? {
            Some(state) => Some(Outcome::Carried(state)),
            None => self.relax()?,
        };
        let outcome = outcome
            .map(|outcome| self.without_restraint(outcome))
            .transpose()?;
        if let Some(Outcome::Carried(state)) = &outcome {
            self.groups.iter_mut().for_each(|group| group.commit());
            self.displacements.copy_from(&state.displacements);
        } else {
            self.load = before;
        }
        Ok(outcome)
    }

    fn without_restraint(&mut self, outcome: Outcome) -> Result<Outcome> {
        let (Outcome::Carried(state), Some(check)) = (&outcome, &mut self.restraint) else {
            return Ok(outcome);
        };
        let is_loose = check.holds_a_part(self.load, state)?;
        Ok(match outcome {
            Outcome::Carried(state) if is_loose => {
                Outcome::GivesWay(self.mechanism(&state.displacements - &self.displacements, state))
            }
            other => other,
        })
    }

    fn by_newton(&mut self, start: DVector<f64>) -> Result<Option<StaticState>> {
        for newton in NEWTONS {
            match newton.solve(self, start.clone()) {
                Ok(state) => return Ok(Some(state)),
                // Shorter steps do not mend a singular Jacobian.
                Err(error) if error.cause() == Some(Cause::Singular) => break,
                Err(error) if error.cause().is_some() => (),
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }

    /// d.
    fn reference_springs(&self) -> DVector<f64> {
        let (_, mean) = &self.compliance.orders().0[0];
        DVector::from_iterator(self.ports(), mean.dashpots.iter().map(|spring| spring.re))
    }

    /// The stiffness of each port's contact while it sticks, or else its reference spring.
    fn stiffnesses(&self) -> DVector<f64> {
        let own = self.groups.iter().flat_map(|group| group.stiffnesses());
        DVector::from_iterator(self.ports(), own).sup(&self.reference_springs().abs())
    }

    /// The last evaluation's tangents, less the reference springs.
    fn net_tangents(&self) -> Vec<DMatrix<f64>> {
        let mut tangents = Vec::new();
        for group in &self.groups {
            group.push_tangents(&mut tangents);
        }
        self.compliance.orders().subtract_dashpots(&mut tangents);
        tangents
    }

    pub fn ports(&self) -> usize {
        self.displacements.len()
    }

    /// Keeps the present load, and goes on from 0 with another unit load.
    pub fn add_load(&mut self, loads: &[f64]) {
        let kept = &self.loaded * std::mem::take(&mut self.load);
        self.earlier = Some(
            self.earlier
                .take()
                .map_or(kept.clone(), |earlier| earlier + kept),
        );
        self.loaded = self.compliance.motion_from(self.ports(), loads);
    }

    /// Where the search for the first state begins. The laws' states stay as they are.
    pub fn start_from(&mut self, displacements: DVector<f64>) {
        self.displacements = displacements;
    }

    /// Those of the last state.
    pub fn displacements(&self) -> &DVector<f64> {
        &self.displacements
    }

    /// Starts the next load steps from where the ports' `rates` lead to.
    pub fn predict(&mut self, rates: &[f64]) {
        self.predicted_rates.copy_from_slice(rates);
    }

    /// The ports' motion under the unit load and some net forces.
    pub fn linear_motion(&self, net_forces: &DVector<f64>) -> DVector<f64> {
        (&self.loaded - self.compliance.motion(net_forces))
            .rows(0, self.ports())
            .into()
    }

    /// The derivatives of the ports' and the outputs' motions with respect to the load, at the last state.
    pub fn rates(&mut self) -> Result<DVector<f64>> {
        let ports = self.displacements.len();
        let under_load = self.loaded.rows(0, ports).into_owned();
        let (linearization, tangents) = self.linearize()?;
        let of_ports = linearization.solve(&under_load)?;
        let forces = tangent_forces(tangents, &of_ports);
        let mut rates = &self.loaded - self.compliance.motion(&forces);
        rates.rows_mut(0, ports).copy_from(&of_ports);
        Ok(rates)
    }

    /// The ports' linear response to some forces on them, about the present state.
    pub fn deflection(&mut self, forces: &DVector<f64>) -> Result<DVector<f64>> {
        self.accuracy = Accuracy::Fine;
        self.evaluate(self.displacements.clone())?;
        let free = self
            .compliance
            .motion(forces)
            .rows(0, forces.len())
            .into_owned();
        let (linearization, _) = self.linearize()?;
        linearization.solve(&free)
    }

    /// At the last evaluation. From one load step to the next, often only one slider has switched.
    fn linearize(&mut self) -> Result<&mut (Linearization, Vec<DMatrix<f64>>)> {
        let tangents = self.net_tangents();
        let ports = self.displacements.len();
        if let Some((mut linearization, old)) = self
            .linearized
            .take()
            .filter(|(last, _)| last.can_be_corrected())
        {
            let changed = || {
                with_offsets(&tangents)
                    .zip(&old)
                    .filter(|((_, new), old)| new != old)
            };
            if changed().map(|(_, old)| old.ncols()).sum::<usize>() <= MOST_CHANGED_COLUMNS {
                for ((first, new), old) in changed() {
                    for (column, forces) in (first..).zip((new - old).column_iter()) {
                        let motion = self.compliance.motion_from(first, forces.as_slice());
                        linearization.add_to_column(column, &motion.rows(0, ports).into())?;
                    }
                }
                return Ok(self.linearized.insert((linearization, tangents)));
            }
        }
        let linearization = self.compliance.linearize(tangents.clone(), self.accuracy);
        Ok(self.linearized.insert((linearization, tangents)))
    }

    /// With further forces on the ports, beside the contacts'.
    fn evaluate_with(
        &mut self,
        displacements: DVector<f64>,
        further: Option<&DVector<f64>>,
    ) -> Result<StaticState> {
        interrupt::check()?;
        check_bounded(&displacements)?;
        let mut trial = Trial::default();
        for group in &mut self.groups {
            let own = &displacements.as_slice()[trial.forces.len()..][..group.ports()];
            group.trial(own, &mut trial)?;
        }
        let Trial {
            forces,
            terms,
            states,
        } = trial;
        let motions = terms.iter().zip(&self.flexibilities);
        let rounding = ROUNDING
            * motions
                .map(|(force, flexibility)| force * flexibility)
                .sum::<f64>();
        let mut net_forces = DVector::from_column_slice(&forces) - &self.preloads;
        self.compliance
            .orders()
            .subtract_dashpot_forces(&mut net_forces, &displacements);
        if let Some(further) = further {
            net_forces += further;
        }
        let mut motion = &self.loaded * self.load - self.compliance.motion(&net_forces);
        if let Some(earlier) = &self.earlier {
            motion += earlier;
        }
        Ok(StaticState {
            residual: &displacements - motion.rows(0, forces.len()),
            allowed: self.allowed + TOLERANCE * displacements.norm() + rounding,
            outputs: motion.rows_range(forces.len()..).into(),
            displacements,
            forces,
            states,
            net_forces,
        })
    }
}

impl System for Statics {
    type Iterate = StaticState;

    fn evaluate(&mut self, displacements: DVector<f64>) -> Result<StaticState> {
        self.evaluate_with(displacements, None)
    }

    fn newton_step(&mut self, at: &StaticState) -> Result<Option<DVector<f64>>> {
        if at.is_solution() {
            return Ok(None);
        }
        let (linearization, _) = self.linearize()?;
        Ok(Some(-linearization.solve(&at.residual)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::contact::Jenkins;
    use crate::structure::compliance::DenseCompliance;

    #[test]
    fn a_cycle_of_the_load_leaves_the_slider_where_it_slipped_to() {
        // A unit spring beside a slider of 1 N behind 3 N/m, condensed about the stuck 4 N/m.
        let mean = Receptance {
            matrix: DMatrix::from_element(1, 2, 0.25.into()),
            inertias: None,
            dashpots: vec![3.0.into()],
        };
        let slider = OneLaw::boxed(std::rc::Rc::new(Jenkins::new(3.0, 1.0).unwrap()));
        let mut statics = Statics::new(
            Box::new(DenseCompliance::default()),
            mean,
            &[1.0],
            vec![slider],
            &[0.0],
        );
        for (load, displacement, rate) in [
            (1.0, 0.25, 0.25),
            (2.0, 1.0, 1.0),
            (0.0, 0.5, 0.25),
            (-3.0, -2.0, 1.0),
        ] {
            assert!((statics.load_to(load).unwrap().displacements[0] - displacement).abs() < 1e-14);
            assert!((statics.rates().unwrap()[0] - rate).abs() < 1e-14);
        }
    }
}
