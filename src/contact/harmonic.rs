//! What harmonic balance asks of a contact, and how every law answers.

use super::Basis;
use super::built_in::BuiltIn;
use super::internals::{ContactInternals, Element, Lumps, MovingLoad};
use super::law::{By, Law, Step};
use super::states::States;
use crate::error::{count, non_negative};
use crate::{Result, Warning};
use nalgebra::{DMatrix, DVector};
use ndarray::Array2;
use std::rc::Rc;

/// A law's derivatives take memory with the square of its directions, at every sample.
const MOST_DIRECTIONS: usize = 12;

/// The harmonics of a contact's force, and their derivatives with respect to those of its displacement.
#[derive(Debug, Clone, PartialEq)]
pub struct Forces {
    pub(crate) force: DVector<f64>,
    pub(crate) jacobian: DMatrix<f64>,
}

/// A nonlinear force between two points, for harmonic balance.
///
/// Every [`Law`] is one, and so is the [bar](crate::response::BarContact). Implement this trait yourself only for a
/// force that has no law in time; it then has no time integration and no Floquet multipliers.
///
/// ```
/// use microslip::Result;
/// use microslip::response::{Basis, Contact, Forces};
///
/// struct CubicSpring(f64);
///
/// impl Contact for CubicSpring {
///     fn forces(&self, basis: &Basis, omega: f64, x: &[f64], _: &mut Vec<f64>) -> Result<Forces> {
///         let law = |x: f64, _| (self.0 * x.powi(3), 3.0 * self.0 * x * x, 0.0);
///         Forces::pointwise(basis, omega, x, law)
///     }
/// }
///
/// let forces = CubicSpring(4.0).forces(&Basis::new(1, 16)?, 1.0, &[0.0, 1.0, 0.0], &mut Vec::new())?;
/// assert!((forces.force()[1] - 3.0).abs() < 1e-12);
/// # Ok::<(), microslip::Error>(())
/// ```
pub trait Contact: Send + Sync {
    /// The steady force under a periodic displacement with the given coefficients, at `omega` (rad/s).
    ///
    /// `memory` starts empty and comes back with each call for the same contact, so it can hold a starting guess.
    fn forces(
        &self,
        basis: &Basis,
        omega: f64,
        displacement: &[f64],
        memory: &mut Vec<f64>,
    ) -> Result<Forces>;

    /// Whether the opposite motion always gives the opposite force. If all contacts say so, the mean and the even
    /// harmonics are zero and are not solved for.
    fn is_odd(&self) -> bool {
        false
    }

    /// The number of relative motions that it acts on. Coefficients and forces go component by component.
    fn components(&self) -> usize {
        1
    }

    /// The doubts about this contact at a frequency (rad/s) and a displacement amplitude (m). A response repeats them.
    fn diagnostics(&self, _omega: f64, _amplitude: f64) -> Vec<Warning> {
        Vec::new()
    }

    /// Laws and bars can also be followed in time, and their stability found.
    #[doc(hidden)]
    fn internals(&self) -> Option<&dyn ContactInternals> {
        None
    }

    /// Where and for how long it sticks, slips and is open under a periodic displacement.
    #[doc(hidden)]
    fn states(&self, basis: &Basis, omega: f64, displacement: &[f64]) -> Result<States> {
        match self.internals() {
            Some(internals) => States::of(internals, basis, omega, displacement),
            None => Ok(States::default()),
        }
    }
}

impl Forces {
    /// From the force's coefficients and the square matrix whose row i holds the derivatives of coefficient i.
    pub fn new(force: Vec<f64>, jacobian: &Array2<f64>) -> Result<Self> {
        let size = force.len();
        count("jacobian (number of rows)", jacobian.nrows(), size, size)?;
        count("jacobian (number of columns)", jacobian.ncols(), size, size)?;
        Ok(Self {
            force: force.into(),
            jacobian: DMatrix::from_fn(size, size, |i, j| jacobian[(i, j)]),
        })
    }

    /// For a law without memory, which maps (x, v) to (force, d force/dx, d force/dv).
    pub fn pointwise(
        basis: &Basis,
        omega: f64,
        displacement: &[f64],
        law: impl Fn(f64, f64) -> (f64, f64, f64),
    ) -> Result<Self> {
        basis.check(displacement)?;
        Self::of_law(
            &Pointwise(law),
            basis,
            non_negative("omega", omega)?,
            displacement,
        )
    }

    /// Checks what a user's contact has given.
    pub(crate) fn of_size(self, size: usize) -> Result<Self> {
        count(
            "contact (number of force coefficients)",
            self.force.len(),
            size,
            size,
        )?;
        Ok(self)
    }

    /// The force's coefficients (N).
    pub fn force(&self) -> &[f64] {
        self.force.as_slice()
    }

    /// Entry (i, j) is the derivative of force coefficient i with respect to displacement coefficient j (N/m).
    pub fn jacobian(&self) -> Array2<f64> {
        Array2::from_shape_fn(self.jacobian.shape(), |at| self.jacobian[at])
    }
}

struct Pointwise<F>(F);

impl<F: Fn(f64, f64) -> (f64, f64, f64)> Law for Pointwise<F> {
    fn step(&self, step: &mut Step) -> Result<()> {
        let (force, stiffness, damping) = self.0(step.displacement()[0], step.velocity()[0]);
        step.set_force(
            0,
            force,
            [(By::Displacement(0), stiffness), (By::Velocity(0), damping)],
        );
        Ok(())
    }
}

impl<L: Law + Clone + Send + Sync + 'static> Contact for L {
    fn forces(
        &self,
        basis: &Basis,
        omega: f64,
        displacement: &[f64],
        _: &mut Vec<f64>,
    ) -> Result<Forces> {
        basis.check_components(
            displacement,
            count("directions", self.directions(), 1, MOST_DIRECTIONS)?,
        )?;
        let fast = self
            .built_in()
            .map(|law| law.fast_forces(basis, omega, displacement));
        match fast.transpose()?.flatten() {
            Some(forces) => Ok(forces),
            None => Forces::of_law(self, basis, omega, displacement),
        }
    }

    fn is_odd(&self) -> bool {
        self.is_symmetric()
    }

    fn components(&self) -> usize {
        self.directions()
    }

    fn internals(&self) -> Option<&dyn ContactInternals> {
        Some(self)
    }
}

impl<L: Law + Clone + 'static> ContactInternals for L {
    fn depends_on_rate(&self) -> bool {
        matches!(self.built_in(), None | Some(BuiltIn::Velocity(_)))
    }

    fn is_monotone(&self) -> bool {
        self.built_in().is_some_and(BuiltIn::is_monotone)
    }

    fn lumps(&self, _: f64) -> Lumps {
        let element = Element {
            law: Rc::new(self.clone()),
            along: (0..self.directions()).map(|own| vec![(own, 1.0)]).collect(),
        };
        Lumps {
            elements: vec![element],
            ..Lumps::default()
        }
    }

    fn moving_load(&self) -> Option<&dyn MovingLoad> {
        match self.built_in()? {
            BuiltIn::Unilateral(contact) => Some(contact),
            _ => None,
        }
    }
}
