//! The contact whose normal load moves, and which may open (Yang, Chu and Menq 1998; Petrov and Ewins 2003).
//!
//! ```text
//! g = n0 + kn v      n = max(g, 0)      f = kt (u - w),  |f| <= mu n
//! ```

use super::law::Step;
use super::slider::{SliderForce, Slip};
use super::{Forces, Jenkins};
use crate::Result;
use crate::error::{all_finite, finite, non_negative, one_each, positive};
use nalgebra::{SVector, Vector2};

/// Friction behind a spring, under a normal load that follows the normal motion and cannot pull.
///
/// Its components are the tangential motions u (none, one or two) and then the normal one v, which is positive when it
/// closes. Its forces have the sign of a spring's, and the normal force includes the preload.
///
/// ```
/// use microslip::contact::Unilateral;
///
/// let mut contact = Unilateral::new(1.0, 2.0, 0.5, 1.0)?.stepper();
/// assert_eq!(contact.trial(&[3.0, 0.5])?.force(), [1.0, 2.0]); // slipping, under twice the preload
/// assert_eq!(contact.trial(&[3.0, -1.0])?.force(), [0.0, 0.0]); // open
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct Unilateral {
    pub(crate) stiffness: f64,
    pub(crate) normal_stiffness: f64,
    pub(crate) friction: f64,
    pub(crate) preload: f64,
    pub(crate) tangents: usize,
    /// Where the slider sits before any vibration.
    pub(crate) start: Vector2<f64>,
}

/// What the contact remembers: w, and g after the last step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Slider<const N: usize> {
    pub position: SVector<f64, N>,
    pub pressure: f64,
}

/// In a step that closes the contact, the slider is first put where the motion is at g = 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Closing<const N: usize> {
    /// The share of the step that is still open, r = g_old/(g_old - g).
    pub open_share: f64,
    /// The slider's derivatives with respect to g before the step, and after it.
    pub by_old_pressure: SVector<f64, N>,
    pub by_pressure: SVector<f64, N>,
}

impl<const N: usize> Closing<N> {
    #[inline(always)]
    pub fn new(travel: SVector<f64, N>, old_pressure: f64, pressure: f64) -> Self {
        let rise = pressure - old_pressure;
        Self {
            open_share: -old_pressure / rise,
            by_old_pressure: travel * (-pressure / rise / rise),
            by_pressure: travel * (old_pressure / rise / rise),
        }
    }
}

/// One that leaves the slider where it is.
impl Default for Closing<2> {
    fn default() -> Self {
        Self::new(Vector2::zeros(), 0.0, 1.0)
    }
}

/// The outcome of one step. An open contact slips in no direction.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct UnilateralStep<const N: usize> {
    pub force: SVector<f64, N>,
    pub slip: Option<Slip<N>>,
    pub closing: Option<Closing<N>>,
    pub after: Slider<N>,
}

impl Unilateral {
    /// With one tangent. The stiffnesses are in N/m. The `preload` (N) is the normal force at v = 0; a negative one is
    /// a gap of -`preload`/`normal_stiffness`.
    pub fn new(stiffness: f64, normal_stiffness: f64, friction: f64, preload: f64) -> Result<Self> {
        Ok(Self {
            stiffness: positive("stiffness", stiffness)?,
            normal_stiffness: non_negative("normal_stiffness", normal_stiffness)?,
            friction: non_negative("friction", friction)?,
            preload: finite("preload", preload)?,
            tangents: 1,
            start: Vector2::zeros(),
        })
    }

    /// Without friction, and with the normal motion as its only component.
    pub fn stop(normal_stiffness: f64, preload: f64) -> Result<Self> {
        Ok(Self {
            tangents: 0,
            ..Self::new(1.0, normal_stiffness, 0.0, preload)?
        })
    }

    /// With two tangents at right angles, whose force stays within a circle.
    pub fn planar(self) -> Self {
        Self {
            tangents: 2,
            ..self
        }
    }

    /// The contact for a time-stepping code, at rest under its preload.
    pub fn stepper(&self) -> UnilateralStepper {
        UnilateralStepper {
            contact: *self,
            committed: [
                self.start.x,
                self.start.y,
                self.start.x,
                self.start.y,
                self.preload,
            ],
            pending: None,
        }
    }

    /// The normal motion at which it closes.
    pub(crate) fn gap(&self) -> f64 {
        -self.preload / self.normal_stiffness
    }

    /// Under `factor` times the preload. A gap is geometry, and stays.
    pub(crate) fn scaled(&self, factor: f64) -> Self {
        Self {
            preload: if self.preload > 0.0 {
                factor * self.preload
            } else {
                self.preload
            },
            ..*self
        }
    }

    pub(crate) fn with_friction_times(self, factor: f64) -> Self {
        Self {
            friction: factor * self.friction,
            ..self
        }
    }

    /// The same slider under a constant normal load.
    #[inline]
    pub(crate) fn jenkins(&self, normal_load: f64) -> Jenkins {
        Jenkins {
            stiffness: self.stiffness,
            slip_force: self.friction * normal_load,
        }
    }

    /// The tangential part of its components.
    #[inline]
    pub(crate) fn tangential(&self, components: &[f64]) -> Vector2<f64> {
        Vector2::from_fn(|i, _| {
            if i < self.tangents {
                components[i]
            } else {
                0.0
            }
        })
    }

    /// A straight move to u and g: the slider's step under the limit mu g.
    #[inline(always)]
    pub(super) fn advance<const N: usize>(
        &self,
        slider: &Slider<N>,
        motion: SVector<f64, N>,
        pressure: f64,
    ) -> UnilateralStep<N> {
        let mut position = slider.position;
        let mut closing = None;
        if pressure < 0.0 {
            position = motion;
        } else if slider.pressure < 0.0 {
            // While it was open, the slider followed the motion.
            let travel = motion - position;
            position += travel
                * closing
                    .insert(Closing::new(travel, slider.pressure, pressure))
                    .open_share;
        }
        let trial = (motion - position) * self.stiffness;
        let SliderForce { force, slip } = SliderForce::of_trial(trial, self.friction * pressure);
        if slip.is_some() {
            position = motion - force * self.stiffness.recip();
        }
        UnilateralStep {
            force,
            slip,
            closing,
            after: Slider { position, pressure },
        }
    }
}

/// A [`Unilateral`] contact for a time-stepping code: try motions, then commit the last one or revert.
#[derive(Debug, Clone)]
pub struct UnilateralStepper {
    contact: Unilateral,
    /// As [`state`](Self::state) gives them.
    committed: [f64; 5],
    pending: Option<[f64; 5]>,
}

impl UnilateralStepper {
    /// The forces (N) and their derivatives after a straight move from the committed state to `motion` (m): the
    /// tangential components, then the normal one.
    pub fn trial(&mut self, motion: &[f64]) -> Result<Forces> {
        let tangents = self.contact.tangents;
        one_each(
            "motion",
            motion.len(),
            tangents + 1,
            "components of the contact",
        )?;
        all_finite("motion", motion)?;
        let [first, second, _, _, pressure] = self.committed;
        let mut step = Step::new(&self.contact);
        step.next_state = [&[first, second][..tangents], &[pressure]].concat();
        step.commit();
        step.displacement.copy_from_slice(motion);
        step.trial(&self.contact)?;

        let position = self.contact.tangential(&step.next_state);
        let moved = self.contact.tangential(motion);
        self.pending = Some([
            position.x,
            position.y,
            moved.x,
            moved.y,
            step.next_state[tangents],
        ]);
        Ok(Forces {
            jacobian: step.stiffness(),
            force: step.force.into(),
        })
    }

    /// Makes the last trial the committed state. Does nothing if there is none.
    pub fn commit(&mut self) {
        self.committed = self.pending.take().unwrap_or(self.committed);
    }

    /// Forgets the last trial.
    pub fn revert(&mut self) {
        self.pending = None;
    }

    /// The committed state, for restart files.
    pub fn state(&self) -> [f64; 5] {
        self.committed
    }

    /// Goes back to a [`state`](Self::state) of the same contact.
    pub fn restore(&mut self, state: [f64; 5]) -> Result<()> {
        all_finite("state", &state)?;
        self.committed = state;
        self.pending = None;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Peak;

    #[test]
    fn the_tangent_matches_differences_in_every_regime() {
        let mut stepper = Unilateral::new(1.5, 2.0, 0.5, 1.0)
            .unwrap()
            .planar()
            .stepper();
        // Stuck, slipping, open, closing into stick, open, closing into slip.
        let path = [
            [0.1, 0.1, 0.1],
            [1.0, 0.4, 0.2],
            [1.2, 0.0, -0.9],
            [1.3, 0.1, 0.4],
            [0.0, 0.0, -0.8],
            [2.0, -1.0, 0.1],
        ];
        for motion in path {
            let jacobian = stepper.trial(&motion).unwrap().jacobian;
            for column in 0..3 {
                let mut moved = |by: f64| {
                    let mut moved = motion;
                    moved[column] += by;
                    stepper.trial(&moved).unwrap().force
                };
                assert!(
                    ((moved(1e-6) - moved(-1e-6)) / 2e-6 - jacobian.column(column)).peak() < 1e-8
                );
            }
            stepper.trial(&motion).unwrap();
            stepper.commit();
        }
    }
}
