//! A contact beside interfaces, as their static steps and their harmonics take it.

use super::static_law;
use crate::contact::built_in::BuiltIn;
use crate::contact::law::{Law, Step};
use crate::contact::states::States;
use crate::contact::{Basis, Contact, Forces};
use crate::structure::{Attachment, Port, Structure};
use crate::{Error, Result, Warning, WarningKind};
use std::rc::Rc;
use std::sync::Arc;

/// A contact beside the interfaces, whose motion counts from where the preload leaves it.
#[derive(Clone)]
pub(super) struct OffsetContact {
    attachment: Attachment,
    rest: Vec<f64>,
    /// For the static force of a contact that has only harmonics.
    omega: f64,
}

impl OffsetContact {
    pub fn new(structure: &Structure, attachment: &Attachment, rest: &[f64]) -> Self {
        let was_frictionless = attachment
            .moving_load()
            .filter(|_| !structure.has_preload_friction());
        let placed = was_frictionless.map(|contact| contact.placed(rest));
        Self {
            attachment: Attachment {
                directions: Vec::new(),
                contact: placed.unwrap_or_else(|| Arc::clone(&attachment.contact)),
            },
            rest: rest.into(),
            omega: structure.low_omega(true),
        }
    }

    /// Its reference springs are its stiffnesses while it sticks.
    pub fn ports(&self, attachment: &Attachment) -> Result<Vec<Port>> {
        let mut stuck = self.attachment.clone();
        if let Some(contact) = self.attachment.moving_load() {
            stuck.contact = contact.placed(&self.rest);
        }
        let law = static_law(&stuck, self.omega);
        let mut step = Step::new(&*law);
        if self.attachment.moving_load().is_some() {
            step.displacement.copy_from_slice(&self.rest);
        }
        step.trial(&*law)?;
        let springs = step.stiffness().diagonal();
        let port = |(direction, spring): (&_, &f64)| Port {
            direction: Clone::clone(direction),
            spring: spring.max(0.0),
            stiffness: None,
            is_like_previous: false,
        };
        Ok(attachment
            .directions
            .iter()
            .zip(&springs)
            .map(port)
            .collect())
    }

    pub fn law(&self) -> Result<Rc<dyn Law>> {
        let lumps = self
            .attachment
            .contact
            .internals()
            .map(|contact| contact.lumps(self.omega));
        if lumps.is_none_or(|lumps| lumps.inner > 0) {
            let reason = "must be point laws in a static cycle beside an interface; in place of a bar, give the iwan model that `fit` makes of it";
            return Err(Error::invalid("structure.contacts", reason));
        }
        Ok(Rc::new(OffsetLaw {
            law: static_law(&self.attachment, self.omega),
            rest: self.rest.clone(),
        }))
    }

    fn with_rest(&self, basis: &Basis, displacement: &[f64]) -> Vec<f64> {
        let mut whole = displacement.to_vec();
        for (mean, rest) in whole.iter_mut().step_by(basis.size()).zip(&self.rest) {
            *mean += rest;
        }
        whole
    }

    pub fn static_doubt(&self) -> Option<Warning> {
        let law = static_law(&self.attachment, self.omega);
        let message = "a contact whose force follows the velocity has none in a static cycle, so its damping is left out";
        matches!(law.built_in(), Some(BuiltIn::Velocity(_)))
            .then(|| Warning::new(WarningKind::InertiaIgnored, message))
    }
}

impl Contact for OffsetContact {
    fn forces(
        &self,
        basis: &Basis,
        omega: f64,
        displacement: &[f64],
        memory: &mut Vec<f64>,
    ) -> Result<Forces> {
        let whole = self.with_rest(basis, displacement);
        self.attachment.contact.forces(basis, omega, &whole, memory)
    }

    fn states(&self, basis: &Basis, omega: f64, displacement: &[f64]) -> Result<States> {
        self.attachment
            .contact
            .states(basis, omega, &self.with_rest(basis, displacement))
    }

    fn components(&self) -> usize {
        self.rest.len()
    }
}

struct OffsetLaw {
    law: Rc<dyn Law>,
    rest: Vec<f64>,
}

impl Law for OffsetLaw {
    fn step(&self, step: &mut Step) -> Result<()> {
        step.displacement
            .iter_mut()
            .zip(&self.rest)
            .for_each(|(own, rest)| *own += rest);
        self.law.step(step)
    }

    fn directions(&self) -> usize {
        self.rest.len()
    }

    fn initial_state(&self) -> Vec<f64> {
        self.law.initial_state()
    }
}
