//! Coulomb friction in two and three dimensions (Hong and Liu 2000, eqs. A1-A6).

use crate::Result;
use crate::error::{all_finite, positive};
use std::array::from_fn;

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

fn norm(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |norm, &x| x.hypot(norm))
}

fn stuck<const N: usize>(force: [f64; N], stiffness: f64) -> SpatialForce<N> {
    SpatialForce {
        force,
        derivative: from_fn(|i| from_fn(|j| if i == j { stiffness } else { 0.0 })),
        slipping: false,
    }
}

/// r_y v/|v|, whose derivative acts only across v. `gain` is the derivative of v itself.
fn along<const N: usize>(vector: [f64; N], slip_force: f64, gain: f64) -> SpatialForce<N> {
    let length = norm(&vector);
    let unit = vector.map(|x| x / length);
    let projection = |i: usize, j: usize| f64::from(i == j) - unit[i] * unit[j];
    SpatialForce {
        force: unit.map(|x| slip_force * x),
        derivative: from_fn(|i| from_fn(|j| gain * slip_force / length * projection(i, j))),
        slipping: true,
    }
}

/// The return map: the force that a spring would have if its slider held, brought back into the ball.
pub(super) fn within_ball<const N: usize>(
    stuck_force: [f64; N],
    slip_force: f64,
    stiffness: f64,
) -> SpatialForce<N> {
    if norm(&stuck_force) > slip_force {
        along(stuck_force, slip_force, stiffness)
    } else {
        stuck(stuck_force, stiffness)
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
        Ok(if norm(&velocity) > LEAST_SPEED {
            along(velocity, self.slip_force, 1.0)
        } else {
            stuck([0.0; N], 0.0)
        })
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
        let stuck_force = from_fn(|i| force[i] + stiffness * step[i]);
        Ok(within_ball(stuck_force, self.slip_force, stiffness))
    }
}
