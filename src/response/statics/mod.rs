//! The static problem: laws on the ports of a linear structure, under a load that changes in steps.
//!
//! With H the compliance of the structure with its reference springs d, and g its motion under the unit load,
//!
//! ```text
//! u = load g - H (f(u) - preloads - d u)
//! ```

mod cycle;
mod groups;

pub(crate) use cycle::{Cycling, Failure, Instant, StaticCycle};
pub(super) use groups::{Axes, Group, OneLaw, Points};

use crate::contact::interface_law::State;
use crate::error::attempt;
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
/// How hard to try.
struct Effort {
    newtons: &'static [Newton],
    /// A load step that fails is halved, down to this share of the whole change.
    shortest_load_step: f64,
}

/// Whole steps open and close many contacts at once. Shortened ones end the cycles that friction can cause.
const FOR_CONTACTS: Effort = Effort {
    newtons: &[
        Newton {
            most_iterations: 30,
            shortest_step: f64::INFINITY,
        },
        Newton {
            most_iterations: 40,
            shortest_step: 2e-3,
        },
    ],
    shortest_load_step: 1e-4,
};
/// An interface's iterations are dear, and fail above gross slip.
const FOR_INTERFACES: Effort = Effort {
    newtons: &[Newton {
        most_iterations: 30,
        shortest_step: f64::INFINITY,
    }],
    shortest_load_step: 0.05,
};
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
    /// A residual that is small enough, whatever the displacements.
    pub allowed: f64,
    /// The ports' expected motion under a unit more of the load.
    predicted_rates: DVector<f64>,
    preloads: DVector<f64>,
    /// Their ports are the compliance's, in order.
    pub groups: Vec<Box<dyn Group>>,
    pub accuracy: Accuracy,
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
            allowed: 0.0,
            predicted_rates: DVector::zeros(ports),
            preloads: DVector::from_column_slice(preloads),
            groups,
            accuracy: Accuracy::Rough,
            linearized: None,
            load: 0.0,
            displacements: DVector::zeros(ports),
        }
    }

    /// Changes the load in as few steps as converge, and commits the laws' states after each.
    pub fn load_to(&mut self, target: f64) -> Result<StaticState> {
        let whole = target - self.load;
        let mut increment = whole;
        for _ in 0..MOST_LOAD_STEPS {
            let is_last = increment.abs() >= (target - self.load).abs();
            match self.load_step(if is_last {
                target
            } else {
                self.load + increment
            })? {
                Some(state) if is_last => return Ok(state),
                Some(_) => increment *= 2.0,
                None if increment.abs() > self.effort().shortest_load_step * whole.abs() => {
                    increment /= 2.0
                }
                None => break,
            }
        }
        Err(Error::no_solution(format!(
            "no static state was found beyond {:.1} % of the static load",
            100.0 * self.load / target
        )))
    }

    /// After a failure, the state is the one before.
    fn load_step(&mut self, load: f64) -> Result<Option<StaticState>> {
        let before = std::mem::replace(&mut self.load, load);
        let start = &self.displacements + &self.predicted_rates * (load - before);
        for newton in self.effort().newtons {
            if let Some(state) = attempt(newton.solve(self, start.clone()))? {
                self.groups.iter_mut().for_each(|group| group.commit());
                self.displacements.copy_from(&state.displacements);
                return Ok(Some(state));
            }
        }
        self.load = before;
        Ok(None)
    }

    fn effort(&self) -> &'static Effort {
        if self.compliance.tolerance() > TOLERANCE.sqrt() {
            &FOR_INTERFACES
        } else {
            &FOR_CONTACTS
        }
    }

    pub fn ports(&self) -> usize {
        self.displacements.len()
    }

    /// The last load that was carried.
    pub fn load(&self) -> f64 {
        self.load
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
        let mut tangents = Vec::new();
        for group in &self.groups {
            group.push_tangents(&mut tangents);
        }
        self.compliance.orders().subtract_dashpots(&mut tangents);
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
}

impl System for Statics {
    type Iterate = StaticState;

    fn evaluate(&mut self, displacements: DVector<f64>) -> Result<StaticState> {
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
        let motion = &self.loaded * self.load - self.compliance.motion(&net_forces);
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

    fn newton_step(&mut self, at: &StaticState) -> Result<Option<DVector<f64>>> {
        if at.residual_norm() <= at.allowed {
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
