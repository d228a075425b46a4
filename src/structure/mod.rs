//! The linear structure, and where contacts, loads and the observer sit on it.

pub(crate) mod compliance;
mod condense;
mod cyclic;
mod direction;
mod fundamental;
mod in_time;
mod linear;
mod loads;
mod matrix;
pub mod mesh;
mod meshed;
mod modal;
mod passivity;
mod probe;
mod reduce;
mod subject;

pub(crate) use condense::{Condenser, InterfaceCondenser, Receptance, Restraint};
#[cfg(feature = "io")]
pub(crate) use cyclic::FaceNode;
pub use cyclic::{Cyclic, Triad};
pub use direction::Direction;
pub(crate) use fundamental::{MOST_IN_MODES, RIGID_ROUNDING, zero_rigid};
pub(crate) use in_time::{InTime, MOST_COORDINATES};
pub(crate) use linear::{Frequency, Parts};
pub use loads::Forcing;
pub(crate) use loads::Loads;
#[cfg(feature = "report")]
pub(crate) use loads::Words;
pub use matrix::Matrix;
pub use meshed::Interface;
pub(crate) use meshed::{Attached, Member};
pub use probe::Probe;
pub(crate) use reduce::{
    Band, CondensationRequest, InterfaceCondensation, Port, Reducing, check_memory,
};
pub use reduce::{NaturalFrequencies, ReducedModel, Reduction};
pub use subject::{Subject, WheelWave};

use crate::contact::Contact;
use crate::contact::internals::{ContactInternals, MovingLoad};
use crate::error::{between, count, non_negative, one_each, positive};
use crate::numeric::peak;
use crate::{Error, Result, Warning, WarningKind};
use condense::{LastCondenser, Places};
use cyclic::{Ties, Wheel};
use linear::{Block, Losses, Matrices, Wave};
use loads::{Load, Waveform};
use passivity::Passivity;
use reduce::{LastCondensations, Ratios};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

#[derive(PartialEq)]
enum Model {
    Matrices(Matrices),
    Stored(Box<ReducedModel>),
}

/// What the clones of a structure share.
struct Shared {
    model: Model,
    ties: Ties,
    /// The relative rounding of the matrices as they were given.
    rounding: Parts<f64>,
    passivity: OnceLock<Passivity>,
    condenser: LastCondenser,
    condensations: LastCondensations,
}

impl Shared {
    fn new(model: Model, ties: Ties, rounding: Parts<f64>) -> Arc<Self> {
        Arc::new(Self {
            model,
            ties,
            rounding,
            passivity: OnceLock::new(),
            condenser: LastCondenser::default(),
            condensations: LastCondensations::default(),
        })
    }
}

/// A contact, with the relative motion of each of its components.
#[derive(Clone)]
pub(crate) struct Attachment {
    pub directions: Vec<Direction>,
    pub contact: Arc<dyn Contact>,
}

impl Attachment {
    pub fn moving_load(&self) -> Option<&dyn MovingLoad> {
        self.contact.internals()?.moving_load()
    }
}

/// A linear structure with contacts, a harmonic force and an observed motion. Clones share the matrices.
#[derive(Clone)]
#[must_use]
pub struct Structure {
    shared: Arc<Shared>,
    /// `None` leaves a stored model its own.
    losses: Option<Losses>,
    /// A stored model's own, at first.
    ratios: Ratios,
    wheel: Option<Wheel>,
    attachments: Vec<Attachment>,
    meshed: Option<Arc<meshed::Meshed>>,
    /// Their points are among the attachments.
    interfaces: Vec<Arc<Attached>>,
    force_at: Option<Direction>,
    /// The loads besides that one.
    other_loads: Vec<(Direction, Load)>,
    has_preload_friction: bool,
    waveform: Waveform,
    /// r; its load is among the others.
    base_shape: Option<Direction>,
    observe_at: Option<Direction>,
    observed_words: Option<String>,
    /// Their places are among the other loads.
    probes: Vec<Probe>,
    warnings: Vec<Warning>,
}

impl std::fmt::Debug for Structure {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let contacts = self.attachments.len();
        formatter
            .debug_struct("Structure")
            .field("size", &self.size())
            .field("contacts", &contacts)
            .finish()
    }
}

impl Structure {
    /// From mass, damping and stiffness matrices of one size. The structure may be free-free.
    pub fn new(mass: Matrix, damping: Matrix, stiffness: Matrix) -> Result<Self> {
        Self::converted(mass, damping, stiffness, 1.0)
    }

    /// The same for matrices whose entries were written in a `unit`, and have been multiplied by it.
    pub(crate) fn converted(
        mass: Matrix,
        damping: Matrix,
        stiffness: Matrix,
        unit: f64,
    ) -> Result<Self> {
        for (key, size) in [("damping", damping.size()), ("stiffness", stiffness.size())] {
            if size != mass.size() {
                let reason = format!(
                    "is {size} x {size}, but mass is {0} x {0}; the matrices must be of equal size",
                    mass.size()
                );
                return Err(Error::invalid(key, reason));
            }
        }
        if mass.is_negative_somewhere() {
            return Err(Error::invalid(
                "mass",
                "must be positive for every motion; check the signs and sizes of its entries",
            ));
        }
        let parts = Parts {
            mass,
            damping,
            stiffness,
        };
        let rounding = parts.map(|matrix| matrix.rounding(unit));
        let blocks = vec![Block { sector: 0, parts }];
        Ok(Self::of_model(
            Model::Matrices(Matrices { blocks }),
            rounding,
        ))
    }

    /// From a stored reduction. It keeps its damping, its base's motion and its engine order unless these are set anew.
    pub fn reduced(model: ReducedModel) -> Result<Self> {
        model.check()?;
        let mut warnings = model.diagnostics.clone();
        // Each job judges the reduction's error and its own case's keys anew.
        warnings.retain(|warning| {
            ![WarningKind::Reduction, WarningKind::KeyIgnored].contains(&warning.kind)
        });
        let base_shape = model.base_shape();
        let structure = Self {
            ratios: model.damping_ratios.clone(),
            wheel: model.wheel,
            warnings,
            ..Self::of_model(Model::Stored(Box::new(model)), Parts::default())
        };
        match base_shape {
            Some(shape) => structure.base_shape(shape),
            None => Ok(structure),
        }
    }

    fn of_model(model: Model, rounding: Parts<f64>) -> Self {
        Self {
            shared: Shared::new(model, Ties::default(), rounding),
            losses: None,
            ratios: Ratios::default(),
            wheel: None,
            attachments: Vec::new(),
            meshed: None,
            interfaces: Vec::new(),
            force_at: None,
            other_loads: Vec::new(),
            has_preload_friction: false,
            waveform: Waveform::default(),
            base_shape: None,
            observe_at: None,
            observed_words: None,
            probes: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// One degree of freedom: mass (kg), viscous damping (N s/m) and stiffness (N/m).
    pub fn single(mass: f64, damping: f64, stiffness: f64) -> Result<Self> {
        Self::new(
            Matrix::diagonal(&[positive("mass", mass)?])?,
            Matrix::diagonal(&[non_negative("damping", damping)?])?,
            Matrix::diagonal(&[non_negative("stiffness", stiffness)?])?,
        )
    }

    /// Adds `of_mass` M + `of_stiffness` K to the damping.
    pub fn rayleigh(mut self, of_mass: f64, of_stiffness: f64) -> Result<Self> {
        let losses = self.losses.get_or_insert_default();
        losses.of_mass += non_negative("rayleigh", of_mass)?;
        losses.of_stiffness += non_negative("rayleigh", of_stiffness)?;
        Ok(self)
    }

    /// Makes the stiffness K (1 + i `loss_factor`) at every harmonic but the mean; from 0 to 1.
    pub fn loss_factor(mut self, loss_factor: f64) -> Result<Self> {
        self.losses.get_or_insert_default().loss_factor =
            between("loss_factor", loss_factor, 0.0, 1.0)?;
        Ok(self)
    }

    /// Adds viscous damping of these ratios, from 0 to 1, to the elastic modes of the structure without its contacts,
    /// lowest first. The last holds for all higher modes. In a sector they count within each nodal diameter.
    pub fn damping_ratios(mut self, ratios: &[f64]) -> Result<Self> {
        count(
            "damping_ratios (their number)",
            ratios.len(),
            1,
            self.size(),
        )?;
        for &ratio in ratios {
            between("damping_ratios", ratio, 0.0, 1.0)?;
        }
        let is_damped = ratios.iter().any(|&ratio| ratio > 0.0);
        self.ratios = Ratios(if is_damped { ratios.into() } else { Vec::new() });
        Ok(self)
    }

    /// Makes it one sector of a wheel.
    pub fn cyclic(mut self, cyclic: Cyclic) -> Result<Self> {
        let sectors = self.wheel.map(|wheel| wheel.sectors);
        match &self.shared.model {
            Model::Matrices(matrices) if sectors.is_none() => {
                // Cut faces only restrict a sector's motions, so one check of it serves for every wave.
                let of_sector = cyclic
                    .has_faces_only()
                    .then(|| self.passivity(&[], Reducing::default().most_memory));
                let matrices = cyclic.matrices(matrices.own())?;
                self.shared =
                    Shared::new(Model::Matrices(matrices), cyclic.ties, self.shared.rounding);
                if let Some(verified) = of_sector.filter(|found| found.is_verified) {
                    self.shared.passivity.get_or_init(|| verified);
                }
            }
            _ if sectors == Some(cyclic.wheel.sectors) && !cyclic.is_coupled() => (),
            _ => {
                let reason = "cannot change how a reduced model or a sector joins its neighbours; only the engine order may change";
                return Err(Error::invalid("structure.cyclic", reason));
            }
        }
        self.wheel = Some(cyclic.wheel);
        // The neighbours' masses are now a part of M r.
        match self.base_shape.take() {
            Some(shape) => self.base_shape(shape),
            None => Ok(self),
        }
    }

    /// The number of degrees of freedom.
    pub fn size(&self) -> usize {
        match &self.shared.model {
            Model::Matrices(matrices) => matrices.size(),
            Model::Stored(model) => model.size,
        }
    }

    /// Adds a contact that acts on the given relative displacement.
    pub fn contact(self, at: Direction, contact: impl Contact + 'static) -> Result<Self> {
        self.contact_along([at], contact)
    }

    /// Adds a contact with one direction for each of its [`components`](Contact::components).
    pub fn contact_along(
        self,
        directions: impl IntoIterator<Item = Direction>,
        contact: impl Contact + 'static,
    ) -> Result<Self> {
        self.attach(directions.into_iter().collect(), Arc::new(contact))
    }

    pub(crate) fn attach(
        mut self,
        directions: Vec<Direction>,
        contact: Arc<dyn Contact>,
    ) -> Result<Self> {
        one_each(
            "at",
            directions.len(),
            contact.components(),
            "components of the contact",
        )?;
        let directions = directions
            .into_iter()
            .map(|at| at.checked("at", self.size()))
            .collect::<Result<_>>()?;
        self.attachments.push(Attachment {
            directions,
            contact,
        });
        Ok(self)
    }

    /// The motion to report; by default that under the force.
    pub fn observe_at(self, at: Direction) -> Result<Self> {
        Ok(Self {
            observe_at: Some(at.checked("observe_at", self.size())?),
            observed_words: None,
            ..self
        })
    }

    /// Adds doubts about its matrices, which every result repeats.
    #[cfg(feature = "io")]
    pub(crate) fn with_warnings(mut self, warnings: impl IntoIterator<Item = Warning>) -> Self {
        self.warnings.extend(warnings);
        self
    }

    /// Those doubts.
    pub(crate) fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Whether half a period later every motion is the opposite, so that only odd orders occur.
    pub(crate) fn is_odd(&self) -> bool {
        self.has_odd_loads()
            && self
                .attachments
                .iter()
                .all(|attachment| attachment.contact.is_odd())
    }

    /// The same with other contacts in the same places.
    pub(crate) fn with_contacts(
        mut self,
        contacts: impl Iterator<Item = Arc<dyn Contact>>,
    ) -> Self {
        for (attachment, contact) in self.attachments.iter_mut().zip(contacts) {
            attachment.contact = contact;
        }
        self
    }

    pub(crate) fn is_sector(&self) -> bool {
        self.wheel.is_some()
    }

    /// Whether the normal load of some contact follows the motion.
    pub(crate) fn has_moving_load(&self) -> bool {
        self.attachments
            .iter()
            .any(|attachment| attachment.moving_load().is_some())
    }

    /// Whether any two of its motions can only approach each other. See "Stability" in docs/derivations.md.
    pub(crate) fn is_contracting(&self) -> bool {
        let is_monotone = |attachment: &Attachment| {
            attachment
                .contact
                .internals()
                .is_some_and(ContactInternals::is_monotone)
        };
        self.is_passive() && self.attachments.iter().all(is_monotone)
    }

    /// It is verified with the first condenser.
    fn is_passive(&self) -> bool {
        self.shared
            .passivity
            .get()
            .is_some_and(|found| found.is_verified)
    }

    /// The same while its static loads are applied without friction. Their order then does not matter.
    pub(crate) fn frictionless(&self) -> Self {
        self.replacing(|contact, _| contact.frictionless())
            .in_one_preload_step()
    }

    /// The same with each contact whose load moves replaced. `new` also gets the contact's ports.
    pub(crate) fn replacing(
        &self,
        new: impl Fn(&dyn MovingLoad, Range<usize>) -> Arc<dyn Contact>,
    ) -> Self {
        let mut replaced = self.clone();
        for ((old, ports), attachment) in self.with_ports().zip(&mut replaced.attachments) {
            if let Some(contact) = old.moving_load() {
                attachment.contact = new(contact, ports);
            }
        }
        replaced
    }

    /// The force on each port before any motion, which the structure balances.
    pub(crate) fn preloads(&self) -> Result<Vec<f64>> {
        let mut preloads = vec![0.0; self.ports()];
        for (attachment, ports) in self.with_ports() {
            let lumps = attachment
                .contact
                .internals()
                .map(|contact| contact.lumps(1.0));
            for element in lumps.unwrap_or_default().elements {
                for (along, force) in element.along.iter().zip(element.preloads()?) {
                    for (own, weight) in along.iter().filter(|(own, _)| *own < ports.len()) {
                        preloads[ports.start + own] += weight * force;
                    }
                }
            }
        }
        Ok(preloads)
    }

    /// The number of its contacts' components.
    pub(crate) fn ports(&self) -> usize {
        self.with_ports().last().map_or(0, |(_, ports)| ports.end)
    }

    /// Each contact, with the numbers of its ports.
    pub(crate) fn with_ports(&self) -> impl Iterator<Item = (&Attachment, Range<usize>)> {
        self.attachments.iter().scan(0, |next, attachment| {
            let first = std::mem::replace(next, *next + attachment.directions.len());
            Some((attachment, first..*next))
        })
    }

    /// The doubts about its contacts at a frequency, given the amplitude of each port.
    pub(crate) fn diagnostics(&self, omega: f64, amplitudes: &[f64]) -> Vec<Warning> {
        let mut amplitudes = amplitudes.iter().copied();
        let of_contact = |attachment: &Attachment| {
            let amplitude = peak(amplitudes.by_ref().take(attachment.directions.len()));
            attachment.contact.diagnostics(omega, amplitude)
        };
        self.attachments.iter().flat_map(of_contact).collect()
    }

    fn places(&self) -> Result<Places> {
        let mut all: Vec<Direction> = self
            .attachments
            .iter()
            .flat_map(|attachment| attachment.directions.clone())
            .collect();
        let ports = all.len();
        all.extend(self.loads_and_observed()?);
        if self.wheel.is_none() && all.iter().any(Direction::reaches_next_sector) {
            return Err(Error::invalid(
                "structure.cyclic",
                "is needed, since a contact reaches to the next sector",
            ));
        }
        Ok(Places { all, ports })
    }

    fn losses(&self) -> Losses {
        match (self.losses, &self.shared.model) {
            (None, Model::Stored(model)) => model.losses,
            (losses, _) => losses.unwrap_or_default(),
        }
    }

    fn wave(&self, order: usize) -> Wave {
        self.wheel.map_or(Wave::NONE, |wheel| wheel.wave(order))
    }

    /// Takes over the other's matrices if they are equal, and with them their reduction.
    pub(crate) fn sharing_with(mut self, other: &Self) -> Self {
        let [own, others] = [&self.shared, &other.shared];
        if !Arc::ptr_eq(own, others) && own.model == others.model && own.ties == others.ties {
            self.shared = others.clone();
        }
        self
    }
}
