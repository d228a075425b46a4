//! A structure with interfaces, counted from its preload and condensed about the springs of the points that this closes.

mod cycle;
mod offset;
mod preload;

pub(crate) use cycle::{Cycling, Instant, StaticCycle};
pub(crate) use preload::Preload;

use super::statics::Statics;
use crate::contact::law::Law;
use crate::contact::{Contact, Unilateral};
use crate::structure::compliance::InterfaceCompliance;
use crate::structure::{Band, CondensationRequest, InterfaceCondensation, Port, Structure};
use crate::{Result, Warning};
use nalgebra::{Complex, DMatrix};
use offset::{OffsetContact, PlainPoint};
use std::rc::Rc;
use std::sync::Arc;

/// Harmonic balance cuts off the harmonics of the softened motion, not of the true one. So it softens only springs that
/// need it, whose mean gamma is below this. In a static step, softening changes nothing.
const SOFTENED_IN_HARMONICS: f64 = 0.08;
const LEAST_MODES: usize = 10;
/// With modes, the shift over the square of a low frequency.
const SHIFT: f64 = 1e-3;

/// What the condensation is for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose<'a> {
    /// A static load, with this shift.
    Static(f64),
    /// Static loads in the shapes of so many modes.
    Modes(usize),
    Harmonics(&'a Band),
}

enum Member {
    Point(Unilateral),
    Other(OffsetContact),
}

pub(crate) struct PreloadedJoint {
    /// Without static loads, and with the softened contacts.
    pub structure: Structure,
    pub condensation: Arc<InterfaceCondensation>,
    /// The force on each port under the preload.
    pub preloads: Vec<f64>,
    members: Vec<Member>,
}

impl PreloadedJoint {
    pub fn new(
        structure: &Structure,
        preload: &Preload,
        purpose: Purpose,
        most_memory: f64,
    ) -> Result<Self> {
        let mut members = Vec::new();
        let mut ports = Vec::new();
        for (index, (attachment, own)) in structure.with_ports().enumerate() {
            let Some(law) = structure.point_law(index) else {
                let offset = OffsetContact::new(structure, attachment, &preload.displacements[own]);
                ports.extend(offset.ports(attachment)?);
                members.push(Member::Other(offset));
                continue;
            };
            let is_closed = preload.forces[own.end - 1] > 0.0;
            let stiffnesses = [law.stiffness, law.stiffness, law.normal_stiffness];
            for (axis, (direction, stiffness)) in
                attachment.directions.iter().zip(stiffnesses).enumerate()
            {
                ports.push(Port {
                    direction: direction.clone(),
                    spring: if is_closed { stiffness } else { 0.0 },
                    stiffness: Some(stiffness),
                    is_like_previous: axis == 1,
                });
            }
            members.push(Member::Point(law));
        }
        let unloaded = structure.without_static_loads();
        let condensation =
            structure.condensation(purpose.request(&unloaded, ports, most_memory)?)?;
        for (member, (_, own)) in members.iter_mut().zip(structure.with_ports()) {
            if let Member::Point(law) = member {
                *law = softened(
                    law,
                    &condensation.softening[own.clone()],
                    preload,
                    own.end - 1,
                );
            }
        }
        Ok(Self {
            structure: unloaded.with_contacts(members.iter().map(Member::contact)),
            preloads: preload.forces.clone(),
            condensation,
            members,
        })
    }

    /// The static problem from the preload on, under a unit of the structure's force.
    fn statics(&self, modal: DMatrix<Complex<f64>>) -> Result<Statics> {
        let law = |member: &Member| match member {
            Member::Point(law) => Ok(Rc::new(PlainPoint(*law)) as Rc<dyn Law>),
            Member::Other(offset) => offset.law(),
        };
        let laws = self.members.iter().map(law).collect::<Result<_>>()?;
        Ok(Statics::new(
            Box::new(InterfaceCompliance::new(self.condensation.clone())),
            self.condensation.with_modal_part(modal),
            &[1.0],
            laws,
            &self.preloads,
        ))
    }

    /// What a static cycle leaves out.
    pub fn static_doubts(&self) -> Option<Warning> {
        self.members.iter().find_map(|member| match member {
            Member::Point(_) => None,
            Member::Other(offset) => offset.static_doubt(),
        })
    }
}

/// A point's law for the softened motion, counted from the preload. `normal` is its last port.
fn softened(law: &Unilateral, softening: &[f64], preload: &Preload, normal: usize) -> Unilateral {
    let normal_stiffness = softening[2] * law.normal_stiffness;
    let clearance = (law.gap() - preload.displacements[normal]).max(0.0);
    let force = preload.forces[normal];
    Unilateral {
        stiffness: softening[0] * law.stiffness,
        normal_stiffness,
        preload: if force > 0.0 {
            force
        } else {
            -normal_stiffness * clearance
        },
        ..*law
    }
}

impl Member {
    fn contact(&self) -> Arc<dyn Contact> {
        match self {
            Self::Point(law) => Arc::new(*law),
            Self::Other(offset) => Arc::new(offset.clone()),
        }
    }
}

impl Purpose<'_> {
    fn request(
        self,
        structure: &Structure,
        ports: Vec<Port>,
        most_memory: f64,
    ) -> Result<CondensationRequest> {
        let mut asked = CondensationRequest::without_modes(
            ports,
            structure.loads_and_observed()?,
            structure.least_shift(),
            most_memory,
        );
        match self {
            Self::Static(shift) => asked.shift = shift,
            Self::Modes(count) => {
                asked.shift = asked.shift.max(SHIFT * structure.low_omega(true).powi(2));
                asked.least_modes = count;
            }
            Self::Harmonics(band) => {
                asked.shift = asked.shift.max(SHIFT * band.low.powi(2));
                asked.least_modes = LEAST_MODES;
                asked.highest_omega = band.highest();
                asked.softened_below = SOFTENED_IN_HARMONICS;
            }
        }
        Ok(asked)
    }
}
