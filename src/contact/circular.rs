//! The circular-linear blend between two force levels (Ragulskis et al. 2018, eqs. 1-22).

use crate::Result;
use crate::error::{non_negative, positive, require, short};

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

/// An arc, a tangent line and a second arc, point-symmetric about their middle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Blend {
    rounding: Rounding,
    middle: (f64, f64),
    /// Scaled half width a and half height b.
    half: (f64, f64),
    rising: f64,
    line_slope: f64,
    line_end: f64,
}

impl Blend {
    /// Joins two points (velocity, force), at both of which it is level.
    pub fn new(from: (f64, f64), to: (f64, f64), rounding: Rounding) -> Result<Self> {
        let a = (to.0 - from.0) / (2.0 * rounding.velocity_scale);
        let b = (to.1 - from.1).abs() / (2.0 * rounding.force_scale);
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
        let tangent = (a * a + b * (b - 2.0 * r)).max(0.0).sqrt();
        let angle = r.atan2(tangent) + (b - r).atan2(a);
        Ok(Self {
            rounding,
            middle: ((from.0 + to.0) / 2.0, (from.1 + to.1) / 2.0),
            half: (a, b),
            rising: (to.1 - from.1).signum(),
            line_slope: angle.tan(),
            line_end: tangent * angle.cos(),
        })
    }

    /// Force and slope.
    pub fn at(&self, velocity: f64) -> (f64, f64) {
        let Rounding {
            radius,
            velocity_scale,
            force_scale,
        } = self.rounding;
        let z = (velocity - self.middle.0) / velocity_scale;
        let (y, slope) = if z.abs() <= self.line_end || radius == 0.0 {
            (z.abs() * self.line_slope, self.line_slope)
        } else {
            let gap = self.half.0 - z.abs();
            let height = ((radius - gap) * (radius + gap)).max(0.0).sqrt();
            (
                self.half.1 - radius + height,
                (gap / height).min(self.line_slope),
            )
        };
        let gain = self.rising * force_scale;
        (
            self.middle.1 + gain * y.copysign(z),
            gain * slope / velocity_scale,
        )
    }

    /// The velocities at which the curvature jumps.
    pub fn knots(&self) -> [f64; 4] {
        [-self.half.0, -self.line_end, self.line_end, self.half.0]
            .map(|z| self.middle.0 + z * self.rounding.velocity_scale)
    }

    pub fn end(&self) -> f64 {
        self.knots()[3]
    }
}
