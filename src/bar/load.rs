//! The normal load q(x), as the user describes it.

use super::approximation::approximate;
use super::profile::{Polynomial, Profile};
use super::table;
use crate::error::{positive, require};
use crate::setters::setters;
use crate::{Result, Warning};
use std::sync::Arc;

/// The normal force per unit length that presses the bar onto the layer.
///
/// It is checked when the [`Bar`](super::Bar) is built.
#[derive(Clone)]
pub struct NormalLoad {
    shape: Shape,
    total: Option<f64>,
    origin: Option<f64>,
    /// The doubts about the file that it was read from.
    diagnostics: Vec<Warning>,
}

#[derive(Clone)]
enum Shape {
    Uniform,
    Concave(f64),
    Convex(f64),
    Hertz,
    Power(f64),
    Table(Vec<f64>, Vec<f64>),
    Function(Arc<dyn Fn(f64) -> f64 + Send + Sync>),
}

impl std::fmt::Debug for NormalLoad {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("NormalLoad")
            .field("total", &self.total)
            .finish_non_exhaustive()
    }
}

impl NormalLoad {
    fn of(shape: Shape) -> Self {
        Self {
            shape,
            total: None,
            origin: None,
            diagnostics: Vec::new(),
        }
    }

    /// The force `total` (N), spread evenly.
    pub fn uniform(total: f64) -> Self {
        Self::of(Shape::Uniform).total(total)
    }

    /// A parabola, lowest in the middle (the paper's eq. 29). `ratio` is largest q over smallest q, up to infinity.
    pub fn concave(total: f64, ratio: f64) -> Self {
        Self::of(Shape::Concave(ratio)).total(total)
    }

    /// A parabola, highest in the middle. `ratio` is largest q over smallest q, up to infinity.
    pub fn convex(total: f64, ratio: f64) -> Self {
        Self::of(Shape::Convex(ratio)).total(total)
    }

    /// Half an ellipse over the whole bar.
    pub fn hertz(total: f64) -> Self {
        Self::of(Shape::Hertz).total(total)
    }

    /// A load that grows with the distance from the driven end to a power from 0 to 100, as away from a bolt's edge.
    pub fn power(total: f64, exponent: f64) -> Self {
        Self::of(Shape::Power(exponent)).total(total)
    }

    /// Straight lines between points x (m), q (N/m), in any order; a repeated x is a jump.
    ///
    /// A table as long as the bar may have its own origin. Any other must cover the bar.
    pub fn table(x: impl Into<Vec<f64>>, q: impl Into<Vec<f64>>) -> Self {
        Self::of(Shape::Table(x.into(), q.into()))
    }

    /// Any function from x (m) to q (N/m). Features narrower than L/4096 may go unseen; tabulate those.
    pub fn function(q: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::of(Shape::Function(Arc::new(q)))
    }

    setters! {
        /// Scales the load so that its integral over the bar is `total` (N).
        total(total: f64) => total = Some(total);
        /// Names the table's x (m) at the bar's left end.
        origin(origin: f64) => origin = Some(origin);
    }

    #[cfg(feature = "io")]
    pub(crate) fn with_warnings(self, diagnostics: Vec<Warning>) -> Self {
        Self {
            diagnostics,
            ..self
        }
    }

    /// The shape and the total on a bar of the given length.
    pub(super) fn on(&self, length: f64, warnings: &mut Vec<Warning>) -> Result<(Profile, f64)> {
        const KEY: &str = "normal_load.q";
        warnings.extend_from_slice(&self.diagnostics);
        let lowest = |ratio: f64| {
            require(
                ratio >= 1.0,
                "normal_load.ratio",
                ratio,
                "1 or more (inf is allowed)",
            )
            .map(f64::recip)
        };
        // Two halves, so that the vertex is the end of a piece.
        let parabola = |ends: f64, middle: f64| {
            let square = 4.0 * (ends - middle);
            let halves = [
                Polynomial::parabola(ends, -square, square),
                Polynomial::parabola(middle, 0.0, square),
            ];
            Profile::new(KEY, &[(0.0, halves[0]), (0.5, halves[1])])
        };
        let (profile, mean) = match &self.shape {
            Shape::Uniform => Profile::new(KEY, &[(0.0, Polynomial::parabola(1.0, 0.0, 0.0))]),
            Shape::Concave(ratio) => parabola(1.0, lowest(*ratio)?),
            Shape::Convex(ratio) => parabola(lowest(*ratio)?, 1.0),
            Shape::Hertz => approximate(KEY, &|x| (x * (1.0 - x)).max(0.0).sqrt()),
            &Shape::Power(exponent) => {
                crate::error::between("normal_load.exponent", exponent, 0.0, 100.0)?;
                approximate(KEY, &|x| (1.0 - x).max(0.0).powf(exponent))
            }
            Shape::Function(q) => approximate(KEY, &|x| q(x * length)),
            Shape::Table(x, q) => {
                Profile::new(KEY, &table::pieces(x, q, length, self.origin, warnings)?)
            }
        }?;
        Ok((
            profile,
            positive("normal_load.total", self.total.unwrap_or(mean * length))?,
        ))
    }
}
