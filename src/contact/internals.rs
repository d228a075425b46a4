//! What the solvers know of a built-in contact beyond its harmonics: its statics, and its parts in time.
//!
//! These types are public only to appear in a hidden method of [`Contact`]; no user can name them.

use super::{Basis, Contact, Forces, Unilateral, VelocityLaw};
use crate::Result;
use crate::hysteresis::Backbone;
use nalgebra::DVector;
use std::sync::Arc;

/// A weighted sum of a contact's own coordinates: its components, and then its inner ones.
pub type Weights = Vec<(usize, f64)>;

/// A mass, a dashpot and a spring on one motion.
#[derive(Debug, Clone, Default)]
pub struct Link {
    pub along: Weights,
    pub mass: f64,
    pub damping: f64,
    pub stiffness: f64,
}

#[derive(Debug, Clone)]
pub enum PointLaw {
    Slider(Unilateral),
    Masing(Backbone),
    Velocity(VelocityLaw),
}

/// A point law on two tangential motions and a normal one, any of which may be empty.
#[derive(Debug, Clone)]
pub struct Element {
    pub law: PointLaw,
    pub along: [Weights; 3],
}

/// A contact as linear links and point laws.
#[derive(Debug, Clone, Default)]
pub struct Lumps {
    /// The number of coordinates beyond its components.
    pub inner: usize,
    pub links: Vec<Link>,
    pub elements: Vec<Element>,
}

impl Lumps {
    /// One law on a contact's one component.
    pub fn point(law: PointLaw) -> Self {
        Self {
            elements: vec![Element {
                law,
                along: [vec![(0, 1.0)], Vec::new(), Vec::new()],
            }],
            ..Self::default()
        }
    }
}

/// The change of a contact's force and of its own X^H M X.
#[derive(Debug, Clone)]
pub struct Change {
    pub force: DVector<f64>,
    pub inertia: f64,
}

/// What a contact with masses adds to a free vibration.
#[derive(Debug, Clone)]
pub struct OwnMass {
    /// X^H M X of its first harmonic, and the gradient of that with respect to its first component's coefficients.
    pub inertia: f64,
    pub gradient: Vec<f64>,
    pub by_omega: Change,
    pub by_mass_damping: Change,
}

pub trait ContactInternals {
    /// Whether its force changes with the frequency, if it has no masses.
    fn depends_on_rate(&self) -> bool {
        false
    }

    /// Its forces with `mass_damping` times its masses as dashpots; `None` if it has none.
    fn with_own_mass(
        &self,
        _basis: &Basis,
        _omega: f64,
        _mass_damping: f64,
        _displacement: &[f64],
        _memory: &mut Vec<f64>,
    ) -> Result<Option<(Forces, OwnMass)>> {
        Ok(None)
    }
    /// Whether two of its motions can only approach each other. On a passive structure, every solution is then stable.
    fn is_monotone(&self) -> bool;

    /// Its parts, with a loss factor as the dashpots that match it at `omega`.
    fn lumps(&self, omega: f64) -> Lumps;

    /// The coefficients of its inner coordinates, one after the other.
    fn inner_motion(&self, _basis: &Basis, _omega: f64, _displacement: &[f64]) -> Result<Vec<f64>> {
        Ok(Vec::new())
    }

    /// Only for a contact whose normal load follows the motion.
    fn moving_load(&self) -> Option<&dyn MovingLoad> {
        None
    }
}

pub trait MovingLoad {
    /// The mean force of each component at rest, which the structure balances.
    fn preloads(&self) -> Vec<f64>;

    /// The same contact while the static loads are applied.
    fn frictionless(&self) -> Arc<dyn Contact>;

    /// The same with its sliders unloaded at a static displacement of its components.
    fn placed(&self, displacement: &[f64]) -> Arc<dyn Contact>;

    /// Whether some part of it both opens and closes under a periodic displacement.
    fn lifts(&self, basis: &Basis, displacement: &[f64]) -> bool;
}
