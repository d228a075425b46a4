//! The contact whose normal load moves, and which may open (Yang, Chu and Menq 1998; Petrov and Ewins 2003).
//!
//! ```text
//! g = n0 + kn v      n = max(g, 0)      f = kt (u - w),  |f| <= mu n
//! ```

use super::Forces;
use crate::Result;
use crate::error::{all_finite, finite, non_negative, one_each, positive};
use nalgebra::{DMatrix, DVector, Matrix2, Vector2};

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

/// What the contact remembers. With one tangent, the second components are 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Slider {
    /// w.
    pub position: Vector2<f64>,
    /// u and g after the last step.
    motion: Vector2<f64>,
    pressure: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Regime {
    Open,
    Stuck,
    Slipping,
}

/// How the forces change with a given slider: df = `along` (du - dw) + `by_normal` dv, and dn = `normal` dv.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Slopes {
    pub along: Matrix2<f64>,
    pub by_normal: Vector2<f64>,
    pub normal: f64,
}

/// In a step that closes the contact, the slider is first put where the motion is at g = 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Closing {
    /// The share of the step that is still open, r = g_old/(g_old - g).
    pub open_share: f64,
    /// The slider's derivatives with respect to g before the step, and after it.
    pub by_old_pressure: Vector2<f64>,
    pub by_pressure: Vector2<f64>,
}

impl Closing {
    #[inline]
    pub fn new(travel: Vector2<f64>, old_pressure: f64, pressure: f64) -> Self {
        let rise = pressure - old_pressure;
        Self {
            open_share: -old_pressure / rise,
            by_old_pressure: travel * (-pressure / rise / rise),
            by_pressure: travel * (old_pressure / rise / rise),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Step {
    pub force: Vector2<f64>,
    pub normal_force: f64,
    pub regime: Regime,
    pub slopes: Slopes,
    pub closing: Option<Closing>,
    pub after: Slider,
}

impl Slider {
    /// At a place, with the contact closed.
    pub fn at(position: Vector2<f64>) -> Self {
        Self {
            position,
            motion: position,
            pressure: 0.0,
        }
    }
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
            slider: self.at_rest(),
            pending: None,
        }
    }

    pub(crate) fn at_rest(&self) -> Slider {
        Slider {
            pressure: self.preload,
            ..Slider::at(self.start)
        }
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

    /// The tangential part of its components.
    pub(crate) fn tangential(&self, components: &[f64]) -> Vector2<f64> {
        Vector2::from_fn(|i, _| {
            if i < self.tangents {
                components[i]
            } else {
                0.0
            }
        })
    }

    /// The return map, for a straight move to u and v.
    #[inline(always)]
    pub(crate) fn step(&self, slider: &Slider, motion: Vector2<f64>, normal_motion: f64) -> Step {
        let pressure = self.preload + self.normal_stiffness * normal_motion;
        let mut step = Step {
            force: Vector2::zeros(),
            normal_force: 0.0,
            regime: Regime::Open,
            slopes: Slopes::default(),
            closing: None,
            after: Slider {
                position: motion,
                motion,
                pressure,
            },
        };
        if pressure < 0.0 {
            return step;
        }
        let mut position = slider.position;
        if slider.pressure < 0.0 {
            let travel = motion - slider.motion;
            let closing = step
                .closing
                .insert(Closing::new(travel, slider.pressure, pressure));
            position = slider.motion + travel * closing.open_share;
        }
        step.normal_force = pressure;
        step.slopes.normal = self.normal_stiffness;

        let trial = (motion - position) * self.stiffness;
        let limit = self.friction * pressure;
        let size = trial.norm();
        if size <= limit && limit > 0.0 {
            step.regime = Regime::Stuck;
            step.force = trial;
            step.slopes.along = Matrix2::identity() * self.stiffness;
            step.after.position = position;
            return step;
        }
        step.regime = Regime::Slipping;
        if size > 0.0 {
            let direction = trial / size;
            step.force = direction * limit;
            step.slopes.by_normal = direction * (self.friction * self.normal_stiffness);
            if self.tangents == 2 {
                let across = Matrix2::identity() - direction * direction.transpose();
                step.slopes.along = across * (self.stiffness * limit / size);
            }
            step.after.position = motion - step.force / self.stiffness;
        }
        step
    }
}

impl Step {
    /// The slopes with respect to this step's end, from the state before it.
    pub fn total_slopes(&self) -> Slopes {
        let Slopes {
            along,
            by_normal,
            normal,
        } = self.slopes;
        self.closing.map_or(self.slopes, |closing| Slopes {
            along: along * (1.0 - closing.open_share),
            by_normal: by_normal - along * closing.by_pressure * normal,
            normal,
        })
    }
}

/// A [`Unilateral`] contact for a time-stepping code: try motions, then commit the last one or revert.
#[derive(Debug, Clone)]
pub struct UnilateralStepper {
    contact: Unilateral,
    slider: Slider,
    pending: Option<Slider>,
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
        let step = self.contact.step(
            &self.slider,
            self.contact.tangential(motion),
            motion[tangents],
        );
        self.pending = Some(step.after);
        let slopes = step.total_slopes();
        let slope = |row: usize, column: usize| match (row < tangents, column < tangents) {
            (true, true) => slopes.along[(row, column)],
            (true, false) => slopes.by_normal[row],
            (false, true) => 0.0,
            (false, false) => slopes.normal,
        };
        Ok(Forces {
            force: DVector::from_fn(tangents + 1, |i, _| {
                if i < tangents {
                    step.force[i]
                } else {
                    step.normal_force
                }
            }),
            jacobian: DMatrix::from_fn(tangents + 1, tangents + 1, slope),
        })
    }

    /// Makes the last trial the committed state. Does nothing if there is none.
    pub fn commit(&mut self) {
        self.slider = self.pending.take().unwrap_or(self.slider);
    }

    /// Forgets the last trial.
    pub fn revert(&mut self) {
        self.pending = None;
    }

    /// The committed state, for restart files.
    pub fn state(&self) -> [f64; 5] {
        let Slider {
            position,
            motion,
            pressure,
        } = self.slider;
        [position.x, position.y, motion.x, motion.y, pressure]
    }

    /// Goes back to a [`state`](Self::state) of the same contact.
    pub fn restore(&mut self, state: [f64; 5]) -> Result<()> {
        all_finite("state", &state)?;
        self.slider = Slider {
            position: self.contact.tangential(&state),
            motion: self.contact.tangential(&state[2..]),
            pressure: state[4],
        };
        self.pending = None;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
                    ((moved(1e-6) - moved(-1e-6)) / 2e-6 - jacobian.column(column)).amax() < 1e-8
                );
            }
            stepper.trial(&motion).unwrap();
            stepper.commit();
        }
    }
}
