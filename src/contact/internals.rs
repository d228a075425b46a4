//! What the solvers know of a law or a bar beyond its harmonics: its statics, and its parts in time.
//!
//! These types are public only to appear in a hidden method of [`Contact`]; no user can name them.

use super::law::{Law, Step};
use super::{Basis, Contact, Forces};
use crate::Result;
use nalgebra::DVector;
use std::rc::Rc;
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

/// A law, with the motion that each of its directions has.
#[derive(Clone)]
pub struct Element {
    pub law: Rc<dyn Law>,
    pub along: Vec<Weights>,
}

impl Element {
    /// The coefficients of its motions, one after the other, from those of its contact's coordinates.
    pub fn motions(&self, basis: &Basis, coefficients: &[f64]) -> Vec<f64> {
        let size = basis.size();
        let mut motions = vec![0.0; self.along.len() * size];
        for (motion, along) in motions.chunks_mut(size).zip(&self.along) {
            for &(own, weight) in along {
                for (sum, part) in motion.iter_mut().zip(&coefficients[own * size..]) {
                    *sum += weight * part;
                }
            }
        }
        motions
    }

    /// Its forces before any motion, which the structure balances.
    pub fn preloads(&self) -> Result<Vec<f64>> {
        let mut step = Step::new(&*self.law);
        step.trial(&*self.law)?;
        Ok(step.force)
    }
}

/// A contact as linear links and laws.
#[derive(Clone, Default)]
pub struct Lumps {
    /// The number of coordinates beyond its components.
    pub inner: usize,
    pub links: Vec<Link>,
    pub elements: Vec<Element>,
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
    /// Its force's coefficients, if leaving out their Jacobian saves time.
    fn force_alone(&self, _basis: &Basis, _displacement: &[f64]) -> Result<Option<DVector<f64>>> {
        Ok(None)
    }

    /// The stiffness of its first components, the sliding ones, while it sticks.
    fn stuck_stiffnesses(&self) -> Vec<f64>;

    /// The same contact while the static loads are applied.
    fn frictionless(&self) -> Arc<dyn Contact>;

    /// The same with its sliders unloaded at a static displacement of its components.
    fn placed(&self, displacement: &[f64]) -> Arc<dyn Contact>;

    /// Whether some part of it both opens and closes under a periodic displacement.
    fn lifts(&self, basis: &Basis, displacement: &[f64]) -> bool;
}
