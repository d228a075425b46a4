//! Friction as an odd function of the sliding velocity.

use super::circular::{Blend, Level, Rounding};
use crate::error::{all_finite, count, finite, non_negative, one_each, positive, require, short};
use crate::numeric::Sloped;
use crate::{Error, Result};
use std::f64::consts::{FRAC_2_PI, FRAC_2_SQRT_PI};

/// A smooth stand-in for sgn(v), as a function of c v (Stein et al., eq. 14).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SmoothSign {
    /// (2/pi) atan(c v).
    Atan,
    /// tanh(c v).
    Tanh,
    /// erf(c v).
    Erf,
    /// c v/(1 + c |v|).
    Rational,
}

/// Where a piecewise linear law bends.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Knot {
    pub velocity: f64,
    pub slope_change: f64,
}

/// What a ramped law does beyond its ramp, as a function of w = v - vr.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Beyond {
    Polynomial([f64; 4]),
    Arctan { gain: f64 },
    Exponential { gain: f64, rate: f64 },
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Curve {
    Coulomb {
        static_force: f64,
    },
    Stribeck {
        static_force: f64,
        velocity: f64,
    },
    Ramped {
        velocity: f64,
        top: f64,
        beyond: Beyond,
    },
    Piecewise(Vec<Knot>),
    Smoothed {
        sign: SmoothSign,
        sharpness: f64,
    },
    Circular(Vec<Blend>),
}

/// A friction force that depends on the sliding velocity alone. Forces are in N and velocities in m/s.
///
/// Equation numbers are those of Pust, Pesek and Radolfova (2011) unless another paper is named.
///
/// ```
/// use microslip::contact::VelocityLaw;
///
/// let falling = VelocityLaw::polynomial(1.0, 0.5, &[-0.2])?;
/// assert!((falling.equivalent_damping(1.0)? - 1.1397951183).abs() < 1e-9);
/// assert!((falling.negative_damping_from(10.0)?.unwrap() - 6.997).abs() < 1e-3);
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct VelocityLaw {
    /// The kinetic level F0.
    pub(super) level: f64,
    pub(super) curve: Curve,
    /// A factor on the whole law, as from a change of normal load.
    pub(super) factor: f64,
}

fn static_level(force: f64, static_force: f64) -> Result<f64> {
    let range = format_args!("at least the kinetic force, {}", short(force));
    require(
        finite("static_force", static_force)? >= force,
        "static_force",
        static_force,
        range,
    )
}

impl VelocityLaw {
    fn new(force: f64, curve: Curve) -> Result<Self> {
        Ok(Self {
            level: non_negative("force", force)?,
            curve,
            factor: 1.0,
        })
    }

    fn ramp(force: f64, velocity: f64, top: f64, beyond: Beyond) -> Result<Self> {
        Self::new(
            force,
            Curve::Ramped {
                velocity: positive("ramp_velocity", velocity)?,
                top,
                beyond,
            },
        )
    }

    /// Coulomb friction (eq. 1): at rest it holds any force up to `force`.
    pub fn coulomb(force: f64) -> Result<Self> {
        Self::new(
            force,
            Curve::Coulomb {
                static_force: force,
            },
        )
    }

    /// Coulomb friction that holds up to `static_force` at rest (eq. 2).
    pub fn coulomb_with_static(force: f64, static_force: f64) -> Result<Self> {
        Self::new(
            force,
            Curve::Coulomb {
                static_force: static_level(non_negative("force", force)?, static_force)?,
            },
        )
    }

    /// Fk + (Fs - Fk) exp(-(v/vS)^2) (Stein et al., eq. 10).
    pub fn stribeck(force: f64, static_force: f64, stribeck_velocity: f64) -> Result<Self> {
        let static_force = static_level(non_negative("force", force)?, static_force)?;
        Self::new(
            force,
            Curve::Stribeck {
                static_force,
                velocity: positive("stribeck_velocity", stribeck_velocity)?,
            },
        )
    }

    /// A ramp up to `force` at `ramp_velocity`, level beyond (eq. 4).
    pub fn ramped(force: f64, ramp_velocity: f64) -> Result<Self> {
        Self::polynomial(force, ramp_velocity, &[])
    }

    /// Beyond the ramp, F0 + b1 w + ... + b4 w^4 with w = v - vr (eq. 29). Missing `coefficients` are 0.
    pub fn polynomial(force: f64, ramp_velocity: f64, coefficients: &[f64]) -> Result<Self> {
        Self::two_level(force, ramp_velocity, force, coefficients)
    }

    /// The polynomial law with a ramp that ends at `ramp_force`, so that it jumps there (eq. 13).
    pub fn two_level(
        force: f64,
        ramp_velocity: f64,
        ramp_force: f64,
        coefficients: &[f64],
    ) -> Result<Self> {
        count("coefficients (their number)", coefficients.len(), 0, 4)?;
        all_finite("coefficients", coefficients)?;
        let beyond = Beyond::Polynomial(std::array::from_fn(|i| {
            coefficients.get(i).copied().unwrap_or(0.0)
        }));
        Self::ramp(
            non_negative("force", force)?,
            ramp_velocity,
            non_negative("ramp_force", ramp_force)?,
            beyond,
        )
    }

    /// Beyond the ramp, F0 (1 + `gain` atan(w)), with w in m/s (eq. 11).
    pub fn arctan(force: f64, ramp_velocity: f64, gain: f64) -> Result<Self> {
        Self::ramp(
            force,
            ramp_velocity,
            force,
            Beyond::Arctan {
                gain: finite("gain", gain)?,
            },
        )
    }

    /// Beyond the ramp, F0 (1 + `gain` (1 - exp(-`rate` w))) (eq. 12).
    pub fn exponential(force: f64, ramp_velocity: f64, gain: f64, rate: f64) -> Result<Self> {
        let beyond = Beyond::Exponential {
            gain: finite("gain", gain)?,
            rate: positive("rate", rate)?,
        };
        Self::ramp(force, ramp_velocity, force, beyond)
    }

    /// The sum of b_n max(v - v_n, 0) over rising `knots` v_n (eqs. 14-16).
    pub fn piecewise(knots: &[f64], slope_changes: &[f64]) -> Result<Self> {
        count("knots (their number)", knots.len(), 1, 1000)?;
        one_each("slope_changes", slope_changes.len(), knots.len(), "knots")?;
        all_finite("knots", knots)?;
        all_finite("slope_changes", slope_changes)?;
        if knots[0] < 0.0 || !knots.is_sorted() {
            return Err(Error::invalid(
                "knots",
                "must be zero or positive, in rising order",
            ));
        }
        let knot = |(&velocity, &slope_change)| Knot {
            velocity,
            slope_change,
        };
        let mut law = Self::new(
            0.0,
            Curve::Piecewise(knots.iter().zip(slope_changes).map(knot).collect()),
        )?;
        law.level = law.sliding(knots[knots.len() - 1]).value.abs();
        Ok(law)
    }

    /// `force` times a smooth sign of `sharpness` (s/m) times v.
    pub fn smoothed(force: f64, sign: SmoothSign, sharpness: f64) -> Result<Self> {
        Self::new(
            force,
            Curve::Smoothed {
                sign,
                sharpness: positive("sharpness", sharpness)?,
            },
        )
    }

    /// Rises to `force` at the velocity `width` along a line and an arc (Ragulskis et al. 2018, eq. 23).
    pub fn circular(force: f64, width: f64, rounding: Rounding) -> Result<Self> {
        let top = Level {
            force: positive("force", force)?,
            velocity: positive("width", width)?,
        };
        Self::new(
            force,
            Curve::Circular(vec![Blend::new(top.mirrored(), top, rounding)?]),
        )
    }

    /// Overshoots `force` until `width + peak_width` and returns over another `peak_width` (Ragulskis, eq. 25).
    pub fn circular_peaked(
        force: f64,
        width: f64,
        peak_width: f64,
        rounding: Rounding,
    ) -> Result<Self> {
        let velocity = positive("width", width)? + positive("peak_width", peak_width)?;
        let peak = Level {
            velocity,
            force: positive("force", force)? * velocity / width,
        };
        let sliding = Level {
            velocity: velocity + peak_width,
            force,
        };
        let blends = [
            Blend::new(peak.mirrored(), peak, rounding)?,
            Blend::new(peak, sliding, rounding)?,
        ];
        Self::new(force, Curve::Circular(blends.into()))
    }

    /// The same law with every force multiplied, as by a change of normal load.
    pub fn scaled(&self, factor: f64) -> Result<Self> {
        Ok(Self {
            factor: self.factor * non_negative("factor", factor)?,
            ..self.clone()
        })
    }

    /// The force at a velocity. At rest it is 0; see [`static_force`](Self::static_force).
    #[inline]
    pub fn force(&self, velocity: f64) -> f64 {
        if velocity == 0.0 {
            0.0
        } else {
            velocity.signum() * self.sliding(velocity.abs()).value
        }
    }

    /// The force's derivative with respect to the velocity, jumps apart.
    pub fn derivative(&self, velocity: f64) -> f64 {
        self.sliding(velocity.abs()).slope
    }

    /// The nominal sliding force F0; of a piecewise law, the force at its last knot.
    pub fn kinetic_force(&self) -> f64 {
        self.factor * self.level
    }

    /// The largest force that the law holds at rest; 0 for laws that pass smoothly through the origin.
    pub fn static_force(&self) -> f64 {
        match self.curve {
            Curve::Coulomb { static_force } | Curve::Stribeck { static_force, .. } => {
                self.factor * static_force
            }
            _ => 0.0,
        }
    }

    pub(crate) fn check_continuous(&self) -> Result<()> {
        if self.static_force() > 0.0 {
            let reason = "a law that jumps at zero velocity has no Jacobian for harmonic balance; use jenkins, ramped or smoothed";
            return Err(Error::invalid("kind", reason));
        }
        Ok(())
    }

    /// Whether this is Coulomb's law with one level.
    pub(crate) fn is_plain_coulomb(&self) -> bool {
        self.curve
            == Curve::Coulomb {
                static_force: self.level,
            }
    }

    /// The speed above zero at which the force jumps, as the two-level law's does, and by how much it rises there.
    pub(crate) fn jump_in_sliding(&self) -> Option<(f64, f64)> {
        match self.curve {
            Curve::Ramped { velocity, top, .. } if top != self.level => {
                Some((velocity, self.factor * (self.level - top)))
            }
            _ => None,
        }
    }

    /// Whether the force never falls with the speed, so that any two motions under one load come together.
    pub(crate) fn never_falls(&self) -> bool {
        match &self.curve {
            Curve::Coulomb { static_force } | Curve::Stribeck { static_force, .. } => {
                *static_force == self.level
            }
            Curve::Ramped { top, beyond, .. } => {
                *top <= self.level
                    && match beyond {
                        Beyond::Polynomial(coefficients) => coefficients.iter().all(|&b| b >= 0.0),
                        Beyond::Arctan { gain } | Beyond::Exponential { gain, .. } => *gain >= 0.0,
                    }
            }
            Curve::Piecewise(knots) => knots
                .iter()
                .all(|knot| self.sliding(knot.velocity).slope >= 0.0),
            Curve::Smoothed { .. } => true,
            Curve::Circular(blends) => blends.len() == 1,
        }
    }

    /// Force and slope at a speed of zero or more, in sliding.
    pub(crate) fn sliding(&self, v: f64) -> Sloped {
        let level = self.level;
        let flat = Sloped::new(level, 0.0);
        let unscaled = match &self.curve {
            Curve::Coulomb { .. } => flat,
            Curve::Stribeck {
                static_force,
                velocity,
            } => {
                let excess = (static_force - level) * (-(v / velocity).powi(2)).exp();
                Sloped::new(level + excess, -2.0 * v / (velocity * velocity) * excess)
            }
            Curve::Ramped { velocity, top, .. } if v <= *velocity => {
                Sloped::new(top * v / velocity, top / velocity)
            }
            Curve::Ramped {
                velocity, beyond, ..
            } => beyond.at(level, v - velocity),
            Curve::Piecewise(knots) => {
                let mut sum = Sloped::default();
                for knot in knots.iter().take_while(|knot| knot.velocity <= v) {
                    sum.value += knot.slope_change * (v - knot.velocity);
                    sum.slope += knot.slope_change;
                }
                sum
            }
            Curve::Smoothed { sign, sharpness } => {
                let sign = sign.at(sharpness * v);
                Sloped::new(level * sign.value, level * sharpness * sign.slope)
            }
            Curve::Circular(blends) => blends
                .iter()
                .find(|blend| v < blend.end())
                .map_or(flat, |blend| blend.at(v)),
        };
        Sloped::new(self.factor * unscaled.value, self.factor * unscaled.slope)
    }
}

impl Beyond {
    fn at(&self, level: f64, w: f64) -> Sloped {
        match *self {
            Self::Polynomial([b1, b2, b3, b4]) => Sloped {
                value: level + w * (b1 + w * (b2 + w * (b3 + w * b4))),
                slope: b1 + w * (2.0 * b2 + w * (3.0 * b3 + w * 4.0 * b4)),
            },
            Self::Arctan { gain } => Sloped {
                value: level * (1.0 + gain * w.atan()),
                slope: level * gain / (1.0 + w * w),
            },
            Self::Exponential { gain, rate } => Sloped {
                value: level * (1.0 - gain * (-rate * w).exp_m1()),
                slope: level * gain * rate * (-rate * w).exp(),
            },
        }
    }
}

impl SmoothSign {
    fn at(self, z: f64) -> Sloped {
        match self {
            Self::Atan => Sloped::new(FRAC_2_PI * z.atan(), FRAC_2_PI / (1.0 + z * z)),
            Self::Tanh => {
                let value = z.tanh();
                Sloped::new(value, 1.0 - value * value)
            }
            Self::Erf => Sloped::new(libm::erf(z), FRAC_2_SQRT_PI * (-z * z).exp()),
            Self::Rational => Sloped::new(z / (1.0 + z), (1.0 + z).powi(-2)),
        }
    }
}
