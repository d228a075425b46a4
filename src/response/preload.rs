//! The static state about which a structure vibrates.

use super::settings::Settings;
use super::statics::Statics;
use crate::contact::law::{By, Law, Step};
use crate::contact::{Basis, Contact, Forces};
use crate::error::attempt;
use crate::structure::{Attachment, Band, Condenser, Frequency, Reducing, Structure};
use crate::{Error, Result};
use nalgebra::Complex;
use std::rc::Rc;
use std::sync::Arc;

/// A body counts as unsupported if regularising springs four times as stiff leave less than this share of the square
/// of its displacement.
const UNSUPPORTED: f64 = 0.5;

/// A structure under its static loads, ready to vibrate.
pub(super) struct Preloaded {
    /// With its sliders where those loads leave them.
    pub structure: Structure,
    pub condenser: Arc<Condenser>,
    /// The static displacement of each port, and then of the observed motion.
    pub rest: Vec<f64>,
    /// The force on each port before any motion.
    pub preloads: Vec<f64>,
}

impl Preloaded {
    pub fn for_response(structure: &Structure, settings: &Settings) -> Result<Self> {
        Self::new(structure, &settings.band(structure), settings.reducing)
    }

    /// The static loads are applied without friction under a moving normal load, as vibration would shake it loose; but
    /// with friction if nothing else holds them.
    pub fn new(structure: &Structure, band: &Band, reducing: Reducing) -> Result<Self> {
        let mut preloaded = Self {
            structure: structure.clone(),
            condenser: structure.condenser(band, reducing)?,
            rest: vec![0.0; structure.ports() + 1],
            preloads: structure.preloads()?,
        };
        if !structure.has_static_loads() {
            return Ok(preloaded);
        }
        let frictionless = structure.replacing(|contact, _| contact.frictionless());
        if let Some(rest) = attempt(preloaded.equilibrium(&frictionless))?.flatten() {
            preloaded.structure =
                structure.replacing(|contact, ports| contact.placed(&rest[ports]));
            preloaded.rest = rest;
            return Ok(preloaded);
        }
        let reason = "is held by nothing: it moves a free body that no contact or support stops";
        preloaded.rest = preloaded
            .equilibrium(structure)?
            .ok_or_else(|| Error::invalid("structure.static_force", reason))?;
        Ok(preloaded)
    }

    /// The static displacements; `None` if they depend on the weak springs that regularise every mass.
    fn equilibrium(&self, structure: &Structure) -> Result<Option<Vec<f64>>> {
        let mean = self.condenser.frequency(0.0, 0);
        let (rest, square) = self.solve(structure, mean)?;
        let (_, restrained) = self.solve(
            structure,
            Frequency {
                omega: 2.0 * mean.omega,
                ..mean
            },
        )?;
        Ok((restrained >= UNSUPPORTED * square).then_some(rest))
    }

    /// The static displacements, and x^T M x.
    fn solve(&self, structure: &Structure, mean: Frequency) -> Result<(Vec<f64>, f64)> {
        let compliance = self.condenser.at(&[mean])?.remove(0);
        let loads: Vec<f64> = structure
            .loads()
            .map(|load| load.amplitude(0, 0.0).re)
            .collect();
        let laws = structure
            .with_ports()
            .map(|(attachment, _)| static_law(attachment, mean.omega));
        let state =
            Statics::new(compliance, &loads, laws.collect(), &self.preloads).load_to(1.0)?;
        let forces = state.net_forces.iter().map(|force| -force).chain(loads);
        let square = self
            .condenser
            .inertia(mean, &forces.map(Complex::from).collect::<Vec<_>>())?;
        Ok((
            [state.displacements.as_slice(), state.outputs.as_slice()].concat(),
            square,
        ))
    }
}

/// A contact that is one law keeps its history from one load step to the next.
fn static_law(attachment: &Attachment, omega: f64) -> Rc<dyn Law> {
    let lumps = attachment
        .contact
        .internals()
        .map(|contact| contact.lumps(omega));
    match lumps.filter(|lumps| lumps.inner == 0) {
        Some(lumps) => lumps.elements[0].law.clone(),
        None => Rc::new(MeanForce {
            contact: attachment.contact.clone(),
            omega,
        }),
    }
}

/// The mean force of a contact that is held at a displacement: the statics of a bar's cells, or of a user's contact.
struct MeanForce {
    contact: Arc<dyn Contact>,
    omega: f64,
}

impl Law for MeanForce {
    fn step(&self, step: &mut Step) -> Result<()> {
        let (forces, size) = held_at(&*self.contact, step.displacement(), self.omega)?;
        for row in 0..self.directions() {
            let slope = |column| {
                (
                    By::Displacement(column),
                    forces.jacobian[(row * size, column * size)],
                )
            };
            step.set_force(
                row,
                forces.force[row * size],
                (0..self.directions()).map(slope),
            );
        }
        Ok(())
    }

    fn directions(&self) -> usize {
        self.contact.components()
    }
}

/// A contact's forces at a constant displacement, on the mean and the first harmonic; and the number of these
/// coefficients.
pub(super) fn held_at(contact: &dyn Contact, means: &[f64], omega: f64) -> Result<(Forces, usize)> {
    /// Nothing vibrates, so a few will do.
    const SAMPLES: usize = 16;
    let basis = Basis::new(1, SAMPLES)?;
    let displacement: Vec<f64> = means.iter().flat_map(|&mean| [mean, 0.0, 0.0]).collect();
    let forces = contact.forces(&basis, omega, &displacement, &mut Vec::new())?;
    Ok((forces.of_size(displacement.len())?, basis.size()))
}
