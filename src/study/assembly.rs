//! A structure with contacts whose normal load can still be chosen.

use super::ContactModel;
use super::contact_model::{Factors, SlipForce};
use crate::bar::Bar;
use crate::contact::Contact;
use crate::error::positive;
use crate::structure::{Direction, Forcing, Structure};
use crate::{Error, Result};
use std::sync::Arc;

/// A structure and its dampers, for forced response and for [`design`](Self::design).
///
/// ```
/// use microslip::contact::{Iwan, Jenkins};
/// use microslip::response::{Direction, Settings, Structure};
/// use microslip::study::{Assembly, Plan};
///
/// let damper = Iwan::from(Jenkins::new(0.02, 1.0)?);
/// let assembly = Assembly::new(Structure::single(1.0, 0.0, 1.0)?).contact(Direction::dof(0), damper)?;
/// let settings = Settings::omega_range(0.9, 1.1).harmonics(1);
/// let design = assembly.design(&Plan::new(1.0, settings).normal_loads([1.0, 2.0, 4.0]).forces([1.0]))?;
/// assert!((design.optimum.best.normal_load - std::f64::consts::FRAC_PI_2).abs() < 0.02);
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Assembly {
    base: Structure,
    pub(super) contacts: Vec<(Vec<Direction>, ContactModel)>,
    given_load: Option<f64>,
}

impl Assembly {
    /// Any contacts that the structure has already keep their normal load.
    pub fn new(structure: Structure) -> Self {
        Self {
            base: structure,
            contacts: Vec::new(),
            given_load: None,
        }
    }

    /// Adds a contact that acts on the given relative displacement.
    pub fn contact(self, at: Direction, model: impl Into<ContactModel>) -> Result<Self> {
        self.contact_along([at], model)
    }

    /// Adds a contact with one direction for each of its components.
    pub fn contact_along(
        mut self,
        directions: impl IntoIterator<Item = Direction>,
        model: impl Into<ContactModel>,
    ) -> Result<Self> {
        let model = model.into();
        let directions: Vec<Direction> = directions.into_iter().collect();
        // Refused now, while the caller knows which contact it is.
        drop(
            self.base
                .clone()
                .attach(directions.clone(), model.in_harmonics(1.0)?)?,
        );
        self.contacts.push((directions, model));
        Ok(self)
    }

    /// The normal load (N) under which point contacts have their given values; 1 by default. A bar has its own.
    pub fn normal_load(self, normal_load: f64) -> Result<Self> {
        Ok(Self {
            given_load: Some(positive("normal_load.total", normal_load)?),
            ..self
        })
    }

    /// The structure with its contacts as given, for [`response::solve`](crate::response::solve).
    pub fn structure(&self) -> Result<Structure> {
        self.under(self.nominal_load())
    }

    pub(crate) fn forcing(&self) -> Forcing {
        self.base.forcing_kind()
    }

    pub(super) fn has_interfaces(&self) -> bool {
        self.base.has_interfaces()
    }

    pub(crate) fn bar_load(&self) -> Option<f64> {
        self.contacts
            .iter()
            .find_map(|(_, model)| model.normal_load())
    }

    pub(super) fn nominal_load(&self) -> f64 {
        self.named_load().unwrap_or(1.0)
    }

    /// The load under which the contacts have their given values, unless loads are only factors on those.
    pub(super) fn named_load(&self) -> Option<f64> {
        self.bar_load().or(self.given_load)
    }

    /// What follows the number of a normal load in a message.
    pub(super) fn load_unit(&self) -> &'static str {
        self.named_load().map_or("times the given one", |_| "N")
    }

    /// The structure with every contact's normal load, and the static forces, changed in proportion.
    pub(super) fn under(&self, normal_load: f64) -> Result<Structure> {
        self.with_factors(Factors::of_load(normal_load / self.nominal_load()))
    }

    pub(super) fn with_factors(&self, factors: Factors) -> Result<Structure> {
        let mut structure = self
            .base
            .clone()
            .static_forces_times(factors.load)
            .interface_friction_times(factors.friction);
        for (at, model) in &self.contacts {
            structure = structure.attach(at.clone(), model.under(factors)?)?;
        }
        Ok(structure)
    }

    /// Whether force over response depends only on friction times normal load over force.
    pub(super) fn scales(&self) -> bool {
        self.base.ports() == 0
            && !self.base.has_static_loads()
            && self.contacts.iter().all(|(_, model)| model.scales)
    }

    /// Whether one contact acts on one degree of freedom, under a cosine whose size does not depend on the frequency.
    pub(super) fn is_one_mode(&self) -> bool {
        self.base.size() == 1
            && !self.base.is_sector()
            && self.contacts.len() == 1
            && self.forcing() != Forcing::Unbalance
            && self.base.loads().highest_order() == 1
    }

    /// The bar that all its contacts are.
    pub(super) fn only_bar(&self) -> Result<&Bar> {
        let values = |bar: &Bar| {
            [
                bar.length(),
                bar.k_star(),
                bar.slip_stiffness(),
                bar.friction(),
            ]
        };
        let bars = || self.contacts.iter().map(|(_, model)| model.bar.as_deref());
        let is_only = |first: &&Bar| {
            self.scales() && bars().all(|bar| bar.map(values) == Some(values(first)))
        };
        bars().next().flatten().filter(is_only).ok_or_else(|| {
            let reason = "must all be the bar, without a normal motion or a static force, for a shape; `optimize` finds the level for any contact";
            Error::invalid("structure.contacts", reason)
        })
    }

    pub(super) fn with_each_contact(&self, contact: Arc<dyn Contact>) -> Result<Structure> {
        let attach = |structure: Structure, (at, _): &(Vec<Direction>, _)| {
            structure.attach(at.clone(), contact.clone())
        };
        self.contacts.iter().try_fold(self.base.clone(), attach)
    }

    pub(super) fn with_bars(&self, bar: &Bar) -> Result<Self> {
        self.replacing(|model| model.like(bar))
    }

    /// The same with each bar replaced by its point contact.
    pub(super) fn without_microslip(&self, slip: SlipForce) -> Result<Self> {
        self.replacing(|model| model.as_point_contact(slip))
    }

    fn replacing(&self, new: impl Fn(&ContactModel) -> Result<ContactModel>) -> Result<Self> {
        let replaced = |(at, model): &(Vec<Direction>, ContactModel)| Ok((at.clone(), new(model)?));
        Ok(Self {
            base: self.base.clone(),
            contacts: self.contacts.iter().map(replaced).collect::<Result<_>>()?,
            given_load: Some(self.nominal_load()),
        })
    }
}
