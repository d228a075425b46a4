//! What harmonic balance asks of a contact, and the point contacts' answers.

use super::internals::{ContactInternals, Lumps, PointLaw};
use super::law::{Law, Motion, Trial};
use super::{Basis, Iwan, Jenkins, VelocityLaw};
use crate::error::{count, non_negative};
use crate::hysteresis::Backbone;
use crate::{Error, Result, Warning};
use nalgebra::{DMatrix, DVector};
use ndarray::Array2;

/// The harmonics of a contact's force, and their derivatives with respect to those of its displacement.
#[derive(Debug, Clone, PartialEq)]
pub struct Forces {
    pub(crate) force: DVector<f64>,
    pub(crate) jacobian: DMatrix<f64>,
}

/// A nonlinear force between two points, for harmonic balance.
///
/// [`Backbone`] (an Iwan model, or the quasi-static bar), [`Jenkins`], [`VelocityLaw`],
/// [`Unilateral`](super::Unilateral) and
/// [`BarContact`](crate::response::BarContact) implement it, and so may you:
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

    /// Built-in contacts can also be followed in time, and their stability found.
    #[doc(hidden)]
    fn internals(&self) -> Option<&dyn ContactInternals> {
        None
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

impl<F: Fn(f64, f64) -> (f64, f64, f64)> Law<1> for Pointwise<F> {
    type State = ();
    type Step = ();

    fn unloaded(&self) {}

    fn trial(&self, _: &(), motion: Motion<1>) -> Trial<1, ()> {
        let (force, stiffness, damping) = self.0(motion.displacement[0], motion.velocity[0]);
        Trial::scalar(force, stiffness, damping, ())
    }
}

impl Contact for Backbone {
    fn forces(
        &self,
        basis: &Basis,
        _: f64,
        displacement: &[f64],
        _: &mut Vec<f64>,
    ) -> Result<Forces> {
        basis
            .check(displacement)
            .map(|()| Forces::masing(basis, displacement, |x| self.at(x)))
    }

    fn is_odd(&self) -> bool {
        true
    }

    fn internals(&self) -> Option<&dyn ContactInternals> {
        Some(self)
    }
}

impl Contact for Jenkins {
    fn forces(
        &self,
        basis: &Basis,
        _: f64,
        displacement: &[f64],
        _: &mut Vec<f64>,
    ) -> Result<Forces> {
        basis
            .check(displacement)
            .map(|()| Forces::jenkins(basis, displacement, self))
    }

    fn is_odd(&self) -> bool {
        true
    }

    fn internals(&self) -> Option<&dyn ContactInternals> {
        Some(self)
    }
}

impl VelocityLaw {
    pub(crate) fn check_continuous(&self) -> Result<()> {
        let reason = "a law that jumps at zero velocity has no Jacobian for harmonic balance; use jenkins, ramped or smoothed";
        if self.static_force() > 0.0 {
            Err(Error::invalid("kind", reason))
        } else {
            Ok(())
        }
    }
}

impl Contact for VelocityLaw {
    fn forces(
        &self,
        basis: &Basis,
        omega: f64,
        displacement: &[f64],
        _: &mut Vec<f64>,
    ) -> Result<Forces> {
        self.check_continuous()?;
        basis.check(displacement)?;
        non_negative("omega", omega)?;
        if basis.may_add_samples() {
            return Ok(self.graded_forces(basis, omega, displacement));
        }
        Forces::of_law(self, basis, omega, displacement)
    }

    fn is_odd(&self) -> bool {
        true
    }

    fn internals(&self) -> Option<&dyn ContactInternals> {
        Some(self)
    }
}

impl ContactInternals for Backbone {
    fn is_monotone(&self) -> bool {
        self.only_softens()
    }

    fn lumps(&self, _: f64) -> Lumps {
        Lumps::point(PointLaw::Masing(self.clone()))
    }
}

impl ContactInternals for Jenkins {
    fn is_monotone(&self) -> bool {
        true
    }

    fn lumps(&self, omega: f64) -> Lumps {
        Iwan::from(*self).backbone().lumps(omega)
    }
}

impl ContactInternals for VelocityLaw {
    fn depends_on_rate(&self) -> bool {
        true
    }
    fn is_monotone(&self) -> bool {
        self.never_falls()
    }

    fn lumps(&self, _: f64) -> Lumps {
        Lumps::point(PointLaw::Velocity(self.clone()))
    }
}
