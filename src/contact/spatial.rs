//! Coulomb friction in two and three dimensions (Hong and Liu 2000, eqs. A1-A6).

use super::slider::SliderForce;
use crate::Result;
use crate::error::{all_finite, positive};
use crate::numeric::peak;
use nalgebra::SVector;

/// Below this speed the derivative r_y/|v| could overflow, so the slider counts as at rest.
const LEAST_SPEED: f64 = 1e-200;

/// A friction force in `N` dimensions and its derivative.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SpatialForce<const N: usize> {
    /// The force (N).
    pub force: [f64; N],
    /// `derivative[i][j]` is that of force i with respect to component j of the argument.
    pub derivative: [[f64; N]; N],
    /// Whether the contact slides.
    pub slipping: bool,
}

/// A slider whose force stays within a ball and, in slip, points along the velocity.
///
/// ```
/// use microslip::contact::SpatialFriction;
///
/// let friction = SpatialFriction::new(5.0)?;
/// assert_eq!(friction.sliding([6.0, 8.0])?.force, [3.0, 4.0]);
/// // Behind a spring of 10 N/m, from no force: the trial force is projected onto the ball.
/// assert_eq!(friction.behind_spring(10.0, [0.0; 3], [0.0, 0.6, 0.8])?.force, [0.0, 3.0, 4.0]);
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SpatialFriction {
    slip_force: f64,
}

impl<const N: usize> SpatialForce<N> {
    /// `gain` is the derivative of the slider's trial force.
    fn new(slider: SliderForce<N>, gain: f64) -> Self {
        Self {
            force: slider.force.into(),
            derivative: (slider.derivative() * gain).transpose().into(),
            slipping: slider.slip.is_some(),
        }
    }
}

impl SpatialFriction {
    /// A ball of radius `slip_force` (N).
    pub fn new(slip_force: f64) -> Result<Self> {
        Ok(Self {
            slip_force: positive("slip_force", slip_force)?,
        })
    }

    pub(crate) fn slip_force(&self) -> f64 {
        self.slip_force
    }

    /// The force at a sliding velocity. At rest the law allows any force within the ball; 0 is returned.
    pub fn sliding<const N: usize>(&self, velocity: [f64; N]) -> Result<SpatialForce<N>> {
        all_finite("velocity", &velocity)?;
        // Any trial force along the velocity and beyond the limit gives the same.
        let fastest = peak(velocity);
        let length = if fastest > LEAST_SPEED {
            2.0 * self.slip_force
        } else {
            0.0
        };
        let fastest = fastest.max(LEAST_SPEED);
        let slider =
            SliderForce::of_trial(SVector::from(velocity) / fastest * length, self.slip_force);
        Ok(SpatialForce::new(slider, length / fastest))
    }

    /// The force after the free end of a spring in series moves by `step`, given the `force` before.
    pub fn behind_spring<const N: usize>(
        &self,
        stiffness: f64,
        force: [f64; N],
        step: [f64; N],
    ) -> Result<SpatialForce<N>> {
        positive("stiffness", stiffness)?;
        all_finite("force", &force)?;
        all_finite("step", &step)?;
        let trial = SVector::from(force) + SVector::from(step) * stiffness;
        Ok(SpatialForce::new(
            SliderForce::of_trial(trial, self.slip_force),
            stiffness,
        ))
    }
}
