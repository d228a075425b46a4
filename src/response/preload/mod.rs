//! The static state about which a structure vibrates.

mod joint;
mod offset;
mod state;

pub(crate) use joint::{PreloadedJoint, Purpose};
pub(crate) use state::Preload;

use super::settings::Settings;
use super::statics::Axes;
use crate::contact::law::{By, Law, Step};
use crate::contact::{Basis, Contact, Forces};
use crate::error::attempt;
use crate::numeric::peak;
use crate::structure::{Attachment, Band, Condenser, Reducing, Structure};
use crate::{Error, Result, Warning};
use nalgebra::DVector;
use state::{Tightened, Tightening};
use std::rc::Rc;
use std::sync::Arc;

/// A body counts as unsupported if regularising springs four times as stiff leave less than this share of the square
/// of its displacement.
const UNSUPPORTED: f64 = 0.5;
/// A free body that friction alone holds creeps on if all its contacts slip, and then has no mean position. Springs of
/// this share of those contacts' stiffness give it one; they act on the mean alone.
const HOLDING: f64 = 1e-3;
/// They do not count as a support if they carry more than this share of the largest contact force.
const NOTABLE_HOLD: f64 = 3e-3;

/// A structure under its static loads, ready to vibrate.
pub(super) struct Preloaded {
    /// With its sliders where those loads leave them.
    pub structure: Structure,
    pub condenser: Arc<dyn Condenser>,
    /// The static displacement of each port, and then of the observed motion.
    pub rest: Vec<f64>,
    /// The force on each port before any motion.
    pub preloads: Vec<f64>,
    /// The holding spring on each port; 0 unless it moves with a free body.
    pub holding: Vec<f64>,
    /// The doubt about its mesh.
    pub locking: Option<Warning>,
    /// Whether it has interfaces that still have their own springs.
    pub may_be_softened: bool,
}

impl Preloaded {
    pub fn for_response(structure: &Structure, settings: &Settings) -> Result<Self> {
        Self::new(structure, &settings.band(structure), settings.reducing)
    }

    /// The static loads are applied without friction under a moving normal load, as vibration would shake it loose; but
    /// with friction if that is asked for, or if nothing else holds them.
    pub fn new(structure: &Structure, band: &Band, reducing: Reducing) -> Result<Self> {
        if structure.has_interfaces() {
            return Self::with_interfaces(structure, band, reducing, Purpose::Harmonics(band));
        }
        let mut preloaded = Self {
            structure: structure.clone(),
            condenser: structure.condenser(band, reducing)?,
            rest: vec![0.0; structure.ports() + 1],
            preloads: structure.preloads()?,
            holding: vec![0.0; structure.ports()],
            locking: None,
            may_be_softened: false,
        };
        let frictionless = structure.frictionless();
        if structure.has_moving_load() {
            preloaded.holding = preloaded.holding_springs(&frictionless)?;
        }
        if !structure.has_static_loads() {
            return Ok(preloaded);
        }
        if !structure.has_preload_friction()
            && let Some(rest) = attempt(preloaded.equilibrium(&frictionless))?.flatten()
        {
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

    /// The same as [`for_response`](Self::for_response) with softened springs; only if it `may_be_softened`.
    pub fn softened(structure: &Structure, settings: &Settings) -> Result<Self> {
        let band = &settings.band(structure);
        Self::with_interfaces(
            structure,
            band,
            settings.reducing,
            Purpose::SoftenedHarmonics(band),
        )
    }

    /// Its motions count from the preload.
    fn with_interfaces(
        structure: &Structure,
        band: &Band,
        reducing: Reducing,
        purpose: Purpose,
    ) -> Result<Self> {
        let preload = Preload::of_joint(structure, reducing.most_memory)?;
        let jointed = PreloadedJoint::new(structure, &preload, purpose, reducing.most_memory)?;
        let mode = jointed.condensation.mode_near((band.low + band.high) / 2.0);
        Ok(Self {
            locking: mode.and_then(|mode| jointed.condensation.locking_in_mode(structure, mode)),
            may_be_softened: !jointed.condensation.is_softened(),
            condenser: jointed.condenser,
            rest: vec![0.0; structure.ports() + 1],
            holding: vec![0.0; structure.ports()],
            preloads: jointed.preloads,
            structure: jointed.structure,
        })
    }

    /// The same linear part with other contacts, for a motion that has no mean.
    pub fn without_statics(&self, structure: Structure) -> Self {
        let ports = structure.ports();
        Self {
            structure,
            condenser: self.condenser.clone(),
            rest: vec![0.0; ports + 1],
            preloads: vec![0.0; ports],
            holding: vec![0.0; ports],
            locking: None,
            may_be_softened: false,
        }
    }

    /// The largest force of a holding spring at some mean displacements, over the largest of the contacts' forces.
    pub fn held_share(&self, means: impl Iterator<Item = f64>, forces: &[f64]) -> f64 {
        let held = peak(means.zip(&self.holding).map(|(mean, spring)| mean * spring));
        held / peak(forces.iter().copied()).max(f64::MIN_POSITIVE)
    }

    /// The static problem of its linear part, with the contacts of a structure.
    fn tightening<'a>(&'a self, structure: &'a Structure) -> Tightening<'a> {
        let loads = structure.loads();
        Tightening {
            structure,
            condenser: &*self.condenser,
            axes: Axes::All,
            holding: &self.holding,
            steps: structure
                .preload_steps()
                .into_iter()
                .map(|step| loads.added_in(step))
                .collect(),
        }
    }

    /// A sliding direction moves with a free body if, without friction, its deflection depends on the regularising springs.
    fn holding_springs(&self, frictionless: &Structure) -> Result<Vec<f64>> {
        let mut springs = vec![0.0; self.preloads.len()];
        for (attachment, ports) in self.structure.with_ports() {
            let stiffnesses = attachment
                .moving_load()
                .into_iter()
                .flat_map(|contact| contact.stuck_stiffnesses());
            ports
                .zip(stiffnesses)
                .for_each(|(port, stiffness)| springs[port] = HOLDING * stiffness);
        }
        // Unequal forces, so that no symmetry hides a motion.
        let probe = DVector::from_fn(springs.len(), |port, _| ((port * port + 1) as f64).sin());
        let [weak, restrained] = [1.0, 4.0].map(|stiffening| {
            self.tightening(frictionless)
                .unloaded(stiffening)?
                .deflection(&probe)
        });
        for ((spring, weak), restrained) in springs.iter_mut().zip(&weak?).zip(&restrained?) {
            if restrained.powi(2) >= UNSUPPORTED * weak.powi(2) {
                *spring = 0.0;
            }
        }
        Ok(springs)
    }

    /// The static displacements; `None` if the regularising or the holding springs carry the load.
    fn equilibrium(&self, structure: &Structure) -> Result<Option<Vec<f64>>> {
        let Tightened::Held(preload) = self.tightening(structure).solve()? else {
            return Ok(None);
        };
        let held_share = self.held_share(preload.displacements.iter().copied(), &preload.forces);
        Ok((held_share <= NOTABLE_HOLD).then_some(preload.displacements))
    }
}

/// A contact that is one law keeps its history from one load step to the next.
pub(super) fn static_law(attachment: &Attachment, omega: f64) -> Rc<dyn Law> {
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
