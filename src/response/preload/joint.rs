//! A structure with interfaces, counted from its preload and condensed about the springs of the points that this closes.

use super::offset::OffsetContact;
use super::state::{Preload, interface_ports, softened};
use crate::contact::Contact;
use crate::response::statics::{
    Axes, CycleOutcome, Cycling, OneLaw, Points, RestraintCheck, Statics,
};
use crate::structure::{
    Band, CondensationRequest, Condenser, InterfaceCondensation, InterfaceCondenser, Member, Port,
    Structure,
};
use crate::{Result, Warning};
use nalgebra::{Complex, DMatrix};
use std::sync::Arc;

/// Harmonic balance cuts off the harmonics of the softened motion, not of the true one. So at first it softens only
/// springs whose mean gamma is below this. In a static step, softening changes nothing.
const SOFTENED_IN_HARMONICS: f64 = 0.08;
/// A mechanism that only the shift stops moves the ports over so many times as far as in the stuck joint.
const SOUND_MOTION: f64 = 30.0;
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
    /// The same with softened springs, however soft they are.
    SoftenedHarmonics(&'a Band),
}

pub(crate) struct PreloadedJoint {
    /// Without static loads, and with the softened laws.
    pub structure: Structure,
    pub condensation: Arc<InterfaceCondensation>,
    pub condenser: Arc<dyn Condenser>,
    /// The force on each port under the preload.
    pub preloads: Vec<f64>,
    /// The contacts beside the interfaces.
    others: Vec<OffsetContact>,
}

impl PreloadedJoint {
    pub fn new(
        structure: &Structure,
        preload: &Preload,
        purpose: Purpose,
        most_memory: f64,
    ) -> Result<Self> {
        let mut others = Vec::new();
        let mut contacts: Vec<Arc<dyn Contact>> = Vec::new();
        let mut ports = Vec::new();
        for (member, own) in structure.members() {
            match member {
                Member::Contact(attachment) => {
                    let offset =
                        OffsetContact::new(structure, attachment, &preload.displacements[own]);
                    ports.extend(offset.ports(attachment)?);
                    contacts.push(Arc::new(offset.clone()));
                    others.push(offset);
                }
                Member::Interface(attached) => {
                    ports.extend(interface_ports(
                        structure,
                        attached,
                        Axes::All,
                        Some(preload),
                    ));
                    contacts.extend(
                        (0..attached.law.points()).map(|point| attached.law.contact(point)),
                    );
                }
            }
        }
        let mut joint = structure
            .without_static_loads()
            .with_contacts(contacts.into_iter());
        let condensation = joint.condensation(purpose.request(&joint, ports, most_memory)?)?;
        let highest_omega = match purpose {
            Purpose::Harmonics(band) | Purpose::SoftenedHarmonics(band) => band.high,
            _ => 0.0,
        };
        let condenser = InterfaceCondenser::new(&joint, condensation.clone(), highest_omega);
        for (index, attached) in structure.interfaces().iter().enumerate() {
            let [motions, forces] = [&preload.displacements, &preload.forces]
                .map(|values| values[attached.ports()].as_chunks().0);
            let law = softened(attached, &condenser, attached.first_port, Axes::All);
            joint.set_interface_law(index, law.counted_from(motions, forces));
        }
        Ok(Self {
            structure: joint,
            preloads: preload.forces.clone(),
            condenser: Arc::new(condenser),
            condensation,
            others,
        })
    }

    /// The static problem from the preload on, under a unit of the structure's force.
    fn statics(&self, modal: DMatrix<Complex<f64>>) -> Result<Statics> {
        let mut others = self.others.iter();
        let mut groups = Vec::new();
        for (member, _) in self.structure.members() {
            groups.push(match member {
                Member::Interface(attached) => Points::boxed(attached.law.clone(), Axes::All),
                Member::Contact(_) => {
                    OneLaw::boxed(others.next().expect("each has its offset").law()?)
                }
            });
        }
        let mean = self.condensation.with_modal_part(modal);
        Ok(Statics::new(
            self.condenser.compliance(),
            mean,
            &[1.0],
            groups,
            &self.preloads,
        ))
    }

    /// What a static cycle leaves out.
    pub fn static_doubts(&self) -> Option<Warning> {
        self.others.iter().find_map(OffsetContact::static_doubt)
    }

    /// Cycles of the structure's force. The answer is the observed motion.
    pub fn under_force(&self, force: f64, cycling: Cycling) -> Result<CycleOutcome> {
        let mut statics = self.statics(DMatrix::zeros(0, 0))?;
        statics.restraint = Some(RestraintCheck {
            condenser: self.condenser.clone(),
            sound_motion: SOUND_MOTION * force * statics.loaded.rows(0, statics.ports()).norm(),
        });
        cycling.run(statics, force, |_, state| state.outputs[0])
    }

    /// Cycles of a stuck mode's coordinate q, under the load alpha M phi. The answer is alpha.
    ///
    /// ```text
    /// u = g q - (G - g g^T/omega^2) net        alpha = omega^2 q + g . net
    /// ```
    pub fn along_mode(
        &self,
        mode: usize,
        amplitude: f64,
        cycling: Cycling,
    ) -> Result<CycleOutcome> {
        let modes = &self.condensation.modes;
        let mut modal = self.condensation.static_part();
        modal[(mode, mode)] = (-modes.masses[mode]).into();
        let mut statics = self.statics(modal)?;
        let shape = modes.places.column(mode);
        let at_ports = shape.rows(0, statics.ports());
        statics.loaded = at_ports.into_owned().push(shape[shape.len() - 1]);
        cycling.run(statics, amplitude, |load, state| {
            modes.squares[mode] * load + at_ports.dot(&state.net_forces)
        })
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
            Self::Harmonics(band) | Self::SoftenedHarmonics(band) => {
                asked.shift = asked.shift.max(SHIFT * band.low.powi(2));
                asked.least_modes = LEAST_MODES;
                asked.highest_omega = band.highest();
            }
        }
        if let Self::Harmonics(_) = self {
            asked.softened_below = SOFTENED_IN_HARMONICS;
        }
        Ok(asked)
    }
}
