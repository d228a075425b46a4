//! The preload of a structure with interfaces. It is frictionless, and so unique.

use super::offset::OffsetContact;
use crate::contact::Unilateral;
use crate::contact::law::Law;
use crate::error::survivable;
use crate::response::preload::static_law;
use crate::response::statics::Statics;
use crate::structure::compliance::InterfaceCompliance;
use crate::structure::{CondensationRequest, Direction, InterfaceCondensation, Port, Structure};
use crate::{Error, Result};
use nalgebra::{DMatrix, DVector};
use std::rc::Rc;

/// The residual over the motion with every point closed.
const TOLERANCE: f64 = 1e-10;
/// A part is unsupported if the shift's springs carry more than this share of the contacts' forces.
const UNSUPPORTED: f64 = 1e-3;

/// At each port of the structure.
pub(crate) struct Preload {
    pub forces: Vec<f64>,
    /// Of an interface's point, only an open one's normal motion is the true one.
    pub displacements: Vec<f64>,
}

/// The ports that the preload loads: each point's normal, with its spring closed, and all those of other contacts.
#[derive(Default)]
struct Frictionless {
    ports: Vec<Port>,
    /// Their numbers in the structure.
    numbers: Vec<usize>,
}

fn held_by_nothing(cause: &str) -> Error {
    Error::invalid(
        "structure.static_loads",
        format!("are held by nothing: {cause}"),
    )
}

impl Preload {
    pub fn of(structure: &Structure, most_memory: f64) -> Result<Self> {
        let structure = &structure.replacing(|contact, _| contact.frictionless());
        let Frictionless { ports, numbers } = Frictionless::of(structure)?;
        let (load, size) = structure.whole_static_load();
        // No motion is observed.
        let places = vec![load, Direction::weighted([])];
        let condensation = structure.condensation(CondensationRequest::without_modes(
            ports,
            places,
            structure.least_shift(),
            most_memory,
        ))?;
        let Problem {
            laws,
            preloads,
            closing,
        } = Problem::of(structure, &condensation)?;
        let mut statics = Statics::new(
            Box::new(InterfaceCompliance::new(condensation.clone())),
            condensation.with_modal_part(DMatrix::zeros(0, 0)),
            &[size],
            laws,
            &preloads,
        );

        let all_closed = statics.linear_motion(&-&closing);
        statics.allowed = TOLERANCE * all_closed.norm();
        statics.predict(all_closed.as_slice());
        let pressing = (DVector::from_column_slice(&condensation.springs)
            .component_mul(&all_closed)
            - closing)
            .sum();
        let state = survivable(statics.load_to(1.0))?.map_err(|reason| match pressing > 0.0 {
            true => Error::no_solution(format!("under the preload, {reason}")),
            false => held_by_nothing("they pull the interface apart"),
        })?;

        let on_places: Vec<f64> = state
            .net_forces
            .iter()
            .map(|force| -force)
            .chain([size])
            .collect();
        let carried: f64 = state.forces.iter().map(|force| force.abs()).sum();
        if structure.force_of_shift(&condensation, &on_places)? > UNSUPPORTED * carried {
            return Err(held_by_nothing(
                "they move a part that no support or contact stops, and friction plays no part in the preload",
            ));
        }
        let mut preload = Self {
            forces: vec![0.0; structure.ports()],
            displacements: vec![0.0; structure.ports()],
        };
        for (own, port) in numbers.into_iter().enumerate() {
            preload.forces[port] = state.forces[own];
            preload.displacements[port] = state.displacements[own];
        }
        let mut points = structure
            .interfaces()
            .iter()
            .flat_map(|interface| interface.ports());
        if points.all(|port| preload.forces[port] <= 0.0) {
            return Err(Error::invalid(
                "structure.static_loads",
                "are needed to press the interface together; none of its points is closed",
            ));
        }
        Ok(preload)
    }
}

impl Frictionless {
    fn of(structure: &Structure) -> Result<Self> {
        let mut found = Self::default();
        for (index, (attachment, own)) in structure.with_ports().enumerate() {
            let Some(law) = structure.point_law(index) else {
                found.ports.extend(
                    OffsetContact::new(structure, attachment, &vec![0.0; own.len()])
                        .ports(attachment)?,
                );
                found.numbers.extend(own);
                continue;
            };
            found.ports.push(Port {
                direction: attachment.directions[2].clone(),
                spring: law.normal_stiffness,
                stiffness: Some(law.normal_stiffness),
                is_like_previous: false,
            });
            found.numbers.push(own.end - 1);
        }
        Ok(found)
    }
}

/// The laws on those ports.
struct Problem {
    laws: Vec<Rc<dyn Law>>,
    /// The forces that the structure balances before any motion.
    preloads: Vec<f64>,
    /// The force that would close each point's gap.
    closing: DVector<f64>,
}

impl Problem {
    fn of(structure: &Structure, condensation: &InterfaceCondensation) -> Result<Self> {
        let balanced = structure.preloads()?;
        let mut laws: Vec<Rc<dyn Law>> = Vec::new();
        let mut preloads = Vec::new();
        let mut closing = DVector::zeros(condensation.ports());
        for (index, (attachment, own)) in structure.with_ports().enumerate() {
            let port = preloads.len();
            if let Some(law) = structure.point_law(index) {
                closing[port] = condensation.springs[port] * law.gap();
                laws.push(Rc::new(Unilateral::stop(
                    condensation.springs[port],
                    -closing[port],
                )?));
                preloads.push(0.0);
            } else {
                laws.push(static_law(attachment, structure.low_omega(true)));
                preloads.extend_from_slice(&balanced[own]);
            }
        }
        Ok(Self {
            laws,
            preloads,
            closing,
        })
    }
}
