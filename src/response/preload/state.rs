//! The state of any structure under its static loads.

use super::offset::OffsetContact;
use super::static_law;
use crate::contact::interface_law::{InterfaceLaw, State};
use crate::error::survivable;
use crate::response::statics::{Axes, Group, OneLaw, Outcome, Points, Statics};
use crate::structure::{
    Attached, CondensationRequest, Condenser, Direction, InterfaceCondenser, Member, Port,
    Structure,
};
use crate::{Error, Result};
use nalgebra::DVector;
use std::sync::Arc;

/// The residual of a structure with interfaces, over its motion with every point closed.
const TOLERANCE: f64 = 1e-10;
/// Friction remembers the way, so each step is applied in so many parts.
const INCREMENTS: usize = 8;

/// At each port of the structure.
pub(crate) struct Preload {
    pub forces: Vec<f64>,
    /// The observed motion follows. Of an interface's point, only an open one's normal motion is the true one.
    pub displacements: Vec<f64>,
}

pub(super) enum Tightened {
    Held(Preload),
    /// A part moves that nothing holds; and if all points of the interfaces are then open, it was pulled off.
    Loose {
        is_pulled_off: bool,
    },
}

impl Tightened {
    fn loose(states: &[State]) -> Self {
        Self::Loose {
            is_pulled_off: states.iter().all(|&state| state == State::Open),
        }
    }
}

/// A structure's static problem.
pub(super) struct Tightening<'a> {
    pub structure: &'a Structure,
    pub condenser: &'a dyn Condenser,
    /// The ports of each point of an interface, in that condenser.
    pub axes: Axes,
    /// Springs that act on the ports besides the contacts; may be empty.
    pub holding: &'a [f64],
    /// What each step adds to each of the condenser's loads.
    pub steps: Vec<Vec<f64>>,
}

impl Tightening<'_> {
    /// The structure's number of each of the condenser's ports.
    fn port_numbers(&self) -> Vec<usize> {
        let mut numbers = Vec::new();
        for (member, own) in self.structure.members() {
            match member {
                Member::Contact(_) => numbers.extend(own),
                Member::Interface(_) => numbers.extend(
                    own.step_by(3)
                        .flat_map(|first| self.axes.range().map(move |axis| first + axis)),
                ),
            }
        }
        numbers
    }

    /// The laws, and the force with which each port's reference spring would have to be pressed to close its gap.
    fn groups(&self, omega: f64) -> (Vec<Box<dyn Group>>, DVector<f64>) {
        let mut groups = Vec::new();
        let mut closing = Vec::new();
        for (member, own) in self.structure.members() {
            match member {
                Member::Contact(attachment) => {
                    groups.push(OneLaw::boxed(static_law(attachment, omega)));
                    closing.extend(own.map(|_| 0.0));
                }
                Member::Interface(attached) => {
                    let law = softened(attached, self.condenser, closing.len(), self.axes);
                    for point in 0..law.points() {
                        let force = [0.0, 0.0, law.springs(point, 0.0).z * law.gap(point)];
                        closing.extend_from_slice(&force[self.axes.range()]);
                    }
                    groups.push(Points::boxed(law, self.axes));
                }
            }
        }
        (groups, closing.into())
    }

    /// The problem before any load, with `stiffening` times the springs that hold every mass.
    pub fn unloaded(&self, stiffening: f64) -> Result<Statics> {
        let mut mean = self.condenser.frequency(self.structure.low_omega(true), 0);
        mean.omega *= stiffening.sqrt();
        let mut receptance = self.condenser.at(&[mean])?.remove(0);
        receptance.add_springs(self.holding);
        let mut balanced = self.structure.preloads()?;
        for attached in self.structure.interfaces() {
            // Nothing balances an overlap before the parts have moved.
            balanced[attached.ports()].fill(0.0);
        }
        let preloads = Vec::from_iter(self.port_numbers().into_iter().map(|port| balanced[port]));
        let (groups, closing) = self.groups(mean.omega);
        let mut statics = Statics::new(
            self.condenser.compliance(),
            receptance,
            &self.steps[0],
            groups,
            &preloads,
        );
        if self.structure.has_interfaces() {
            // The reference springs are the points' own, so the linear solution is that with every point closed.
            let all_closed = statics.linear_motion(&-closing);
            statics.allowed = TOLERANCE * all_closed.norm();
            let rates = statics.linear_motion(&DVector::zeros(statics.ports()));
            statics.start_from(all_closed - &rates);
            statics.predict(rates.as_slice());
        }
        Ok(statics)
    }

    /// Applies one step after the other.
    fn apply(&self) -> Result<Outcome> {
        let increments = if self.structure.has_preload_friction() {
            INCREMENTS
        } else {
            1
        };
        let mut statics = self.unloaded(1.0)?;
        let mut last = None;
        for (index, loads) in self.steps.iter().enumerate() {
            if index > 0 {
                statics.add_load(loads);
            }
            for increment in 1..=increments {
                let before = statics.displacements().clone();
                let state = match statics.carry(increment as f64 / increments as f64)? {
                    Outcome::Carried(state) => state,
                    gives_way => return Ok(gives_way),
                };
                let goes_on = f64::from(increment < increments);
                statics.predict(
                    ((&state.displacements - before) * (goes_on * increments as f64)).as_slice(),
                );
                last = Some(state);
            }
        }
        Ok(Outcome::Carried(last.expect("a preload has a step")))
    }

    pub fn solve(&self) -> Result<Tightened> {
        let state = match self.apply()? {
            Outcome::Carried(state) => state,
            Outcome::GivesWay(mechanism) => return Ok(Tightened::loose(&mechanism.states)),
        };
        let loads =
            (0..self.steps[0].len()).map(|load| self.steps.iter().map(|step| step[load]).sum());
        let on_inputs = state.on_inputs(loads);
        let carried: f64 = state.forces.iter().map(|force| force.abs()).sum();
        if self.condenser.restraint(&on_inputs)?.holds_a_part(carried) {
            return Ok(Tightened::loose(&state.states));
        }
        let mut preload = Preload {
            forces: vec![0.0; self.structure.ports()],
            displacements: vec![0.0; self.structure.ports()],
        };
        for (own, port) in self.port_numbers().into_iter().enumerate() {
            preload.forces[port] = state.forces[own];
            preload.displacements[port] = state.displacements[own];
        }
        preload.displacements.extend(&state.outputs);
        Ok(Tightened::Held(preload))
    }
}

impl Preload {
    /// That of a structure with interfaces, which is condensed for it with every point closed.
    pub fn of_joint(structure: &Structure, most_memory: f64) -> Result<Self> {
        let (structure, axes) = if structure.has_preload_friction() {
            (structure, Axes::All)
        } else {
            (&structure.frictionless(), Axes::Normal)
        };
        let mut ports = Vec::new();
        for (member, own) in structure.members() {
            ports.extend(match member {
                Member::Contact(attachment) => {
                    OffsetContact::new(structure, attachment, &vec![0.0; own.len()])
                        .ports(attachment)?
                }
                Member::Interface(attached) => interface_ports(structure, attached, axes, None),
            });
        }
        let wholes = structure
            .preload_steps()
            .into_iter()
            .map(|step| structure.whole_static_load(step));
        let (mut places, sizes): (Vec<Direction>, Vec<f64>) = wholes.unzip();
        // No motion is observed.
        places.push(Direction::weighted([]));
        let only = |step: usize| {
            Vec::from_iter((0..sizes.len()).map(|load| sizes[load] * f64::from(load == step)))
        };
        let request =
            CondensationRequest::without_modes(ports, places, structure.least_shift(), most_memory);
        let tightening = Tightening {
            structure,
            condenser: &InterfaceCondenser::new(structure, structure.condensation(request)?, 0.0),
            axes,
            holding: &[],
            steps: (0..sizes.len()).map(only).collect(),
        };
        let tightened = survivable(tightening.solve())?
            .map_err(|reason| Error::no_solution(format!("under the preload, {reason}")))?;
        let preload = match tightened {
            Tightened::Held(preload) => preload,
            Tightened::Loose { is_pulled_off } => {
                return Err(held_by_nothing(structure, is_pulled_off));
            }
        };
        let mut ports = structure
            .interfaces()
            .iter()
            .flat_map(|attached| attached.ports());
        if ports.all(|port| preload.forces[port] <= 0.0) {
            return Err(Error::invalid(
                "structure.static_loads",
                "are needed to press the interface together; none of its points is closed",
            ));
        }
        Ok(preload)
    }
}

fn held_by_nothing(structure: &Structure, is_pulled_off: bool) -> Error {
    let cause = if is_pulled_off {
        "they, or an overlap in the mesh, push or pull the interface apart"
    } else if structure.has_preload_friction() {
        "they move a part that neither a support nor friction stops"
    } else {
        "they move a part that no support or contact stops, and friction plays no part in the preload unless `preload_friction` is true"
    };
    Error::invalid(
        "structure.static_loads",
        format!("are held by nothing: {cause}"),
    )
}

/// The ports of an interface. A point has its reference springs unless a `preload` leaves it open.
pub(super) fn interface_ports(
    structure: &Structure,
    attached: &Attached,
    axes: Axes,
    preload: Option<&Preload>,
) -> Vec<Port> {
    let attachments = structure.with_ports().skip(attached.first_contact);
    let mut ports = Vec::new();
    for (point, (attachment, own)) in attachments.take(attached.law.points()).enumerate() {
        let normal_force = preload.map(|preload| preload.forces[own.end - 1]);
        let is_closed = normal_force.is_none_or(|force| force > 0.0);
        let springs = attached.law.springs(point, normal_force.unwrap_or(0.0));
        ports.extend(axes.range().map(|axis| Port {
            direction: attachment.directions[axis].clone(),
            spring: if is_closed { springs[axis] } else { 0.0 },
            stiffness: Some(springs[axis]),
            is_like_previous: axis == 1,
        }));
    }
    ports
}

/// An interface's law for the softened motion of a condenser, in which its ports begin at `first`.
pub(super) fn softened(
    attached: &Attached,
    condenser: &dyn Condenser,
    first: usize,
    axes: Axes,
) -> Arc<dyn InterfaceLaw> {
    let width = axes.range().len();
    let ports = first..first + width * attached.law.points();
    let series = Vec::from_iter(
        ports.map(|port| condenser.softening(port).map_or(0.0, |[series, _]| series)),
    );
    attached.law.in_series(&Vec::from_iter(
        series.chunks(width).map(|own| axes.vector(own)),
    ))
}
