//! The circular-linear blend between two force levels (Ragulskis et al. 2018, eqs. 1-22).

use crate::Result;
use crate::error::{non_negative, positive, require, short};
use crate::numeric::Sloped;

/// The radius of a circular-linear law's arcs.
///
/// A radius is both a velocity and a force, so the curve depends on the units: they are given here.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rounding {
    radius: f64,
    velocity_scale: f64,
    force_scale: f64,
}

impl Rounding {
    /// Arcs of `radius` in the plane of v/`velocity_scale` (m/s) and F/`force_scale` (N).
    pub fn new(radius: f64, velocity_scale: f64, force_scale: f64) -> Result<Self> {
        Ok(Self {
            radius: non_negative("radius", radius)?,
            velocity_scale: positive("velocity_scale", velocity_scale)?,
            force_scale: positive("force_scale", force_scale)?,
        })
    }
}

/// A point at which a curve is level.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Level {
    pub velocity: f64,
    pub force: f64,
}

impl Level {
    pub fn mirrored(self) -> Self {
        Self {
            velocity: -self.velocity,
            force: -self.force,
        }
    }
}

/// An arc, a tangent line and a second arc, point-symmetric about their middle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Blend {
    rounding: Rounding,
    middle: Level,
    /// The paper's a and b, in the rounding's scales.
    half_width: f64,
    half_height: f64,
    /// 1 if the force rises, -1 if it falls.
    sense: f64,
    line_slope: f64,
    /// How far from the middle the line meets an arc.
    line_end: f64,
}

impl Blend {
    pub fn new(from: Level, to: Level, rounding: Rounding) -> Result<Self> {
        let a = (to.velocity - from.velocity) / (2.0 * rounding.velocity_scale);
        let b = (to.force - from.force).abs() / (2.0 * rounding.force_scale);
        let r = rounding.radius;
        // Beyond this bound, which the paper does not give, the arcs overlap or overhang.
        let bound = if b >= a {
            a
        } else {
            (a * a + b * b) / (2.0 * b)
        };
        require(
            r < bound,
            "radius",
            r,
            format_args!("at least 0 and below {} for this curve", short(bound)),
        )?;
        // The tangent from the middle to the arc, whose centre is at (a, b - r).
        let tangent = (a * a + b * (b - 2.0 * r)).max(0.0).sqrt();
        let angle = r.atan2(tangent) + (b - r).atan2(a);
        Ok(Self {
            rounding,
            middle: Level {
                velocity: (from.velocity + to.velocity) / 2.0,
                force: (from.force + to.force) / 2.0,
            },
            half_width: a,
            half_height: b,
            sense: (to.force - from.force).signum(),
            line_slope: angle.tan(),
            line_end: tangent * angle.cos(),
        })
    }

    pub fn at(&self, velocity: f64) -> Sloped {
        let Rounding {
            radius,
            velocity_scale,
            force_scale,
        } = self.rounding;
        let z = (velocity - self.middle.velocity) / velocity_scale;
        let scaled = if z.abs() <= self.line_end || radius == 0.0 {
            Sloped::new(z.abs() * self.line_slope, self.line_slope)
        } else {
            let gap = self.half_width - z.abs();
            let height = ((radius - gap) * (radius + gap)).max(0.0).sqrt();
            Sloped::new(
                self.half_height - radius + height,
                (gap / height).min(self.line_slope),
            )
        };
        let gain = self.sense * force_scale;
        Sloped::new(
            self.middle.force + gain * scaled.value.copysign(z),
            gain * scaled.slope / velocity_scale,
        )
    }

    /// The velocities at which the curvature jumps.
    pub fn knots(&self) -> [f64; 4] {
        [
            -self.half_width,
            -self.line_end,
            self.line_end,
            self.half_width,
        ]
        .map(|z| self.middle.velocity + z * self.rounding.velocity_scale)
    }

    pub fn end(&self) -> f64 {
        self.knots()[3]
    }
}
