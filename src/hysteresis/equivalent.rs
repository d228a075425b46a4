//! Equivalent stiffness and damping, tabulated once for fast look-up.

use super::Backbone;
use crate::Result;
use crate::error::positive;
use crate::numeric::{Cubic, Sloped, logspace};
use serde::{Deserialize, Serialize};

/// The table's error, relative to the complex stiffness.
const TOLERANCE: f64 = 1e-7;
/// An error of slope in the middle of an interval leaves about this, times half the width, in the value elsewhere.
const SLOPE_ERROR_WEIGHT: f64 = 0.2;
/// Halving stops at this share of the amplitude, since a jump in the backbone cannot be resolved.
const NARROWEST: f64 = 1e-8;
/// The table ends at so many times gross slip.
const REACH: f64 = 1e6;

/// The complex stiffness `stiffness + i damping` of a contact at one amplitude.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Equivalent {
    /// f_s/a (N/m).
    pub stiffness: f64,
    /// f_c/a (N/m). Divide by omega for a viscous coefficient.
    pub damping: f64,
    /// Derivative of the stiffness with respect to the amplitude (N/m^2).
    pub stiffness_slope: f64,
    /// Derivative of the damping with respect to the amplitude (N/m^2).
    pub damping_slope: f64,
}

/// Stiffness and damping against amplitude, prepared once: a look-up is a search and two cubics.
///
/// It follows [`Backbone::harmonic`] within about 1e-7 of the complex stiffness.
#[derive(Debug, Clone)]
pub struct EquivalentTable {
    backbone: Backbone,
    intervals: Vec<Interval>,
    end: f64,
}

#[derive(Clone, Copy)]
struct Knot {
    amplitude: f64,
    stiffness: Sloped,
    damping: Sloped,
}

impl Knot {
    fn new(backbone: &Backbone, amplitude: f64) -> Self {
        let exact = backbone.equivalent(amplitude);
        Self {
            amplitude,
            stiffness: Sloped::new(exact.stiffness, exact.stiffness_slope),
            damping: Sloped::new(exact.damping, exact.damping_slope),
        }
    }
}

#[derive(Debug, Clone)]
struct Interval {
    start: f64,
    stiffness: Cubic,
    damping: Cubic,
}

impl Interval {
    fn between(low: Knot, high: Knot) -> Self {
        let width = high.amplitude - low.amplitude;
        Self {
            start: low.amplitude,
            stiffness: Cubic::hermite(width, low.stiffness, high.stiffness),
            damping: Cubic::hermite(width, low.damping, high.damping),
        }
    }

    fn meets(&self, middle: Knot) -> bool {
        let half = middle.amplitude - self.start;
        let of_value = (self.stiffness.value(half) - middle.stiffness.value)
            .hypot(self.damping.value(half) - middle.damping.value);
        let of_slope = (self.stiffness.slope(half) - middle.stiffness.slope)
            .hypot(self.damping.slope(half) - middle.damping.slope);
        let size = middle.stiffness.value.hypot(middle.damping.value);
        of_value.max(SLOPE_ERROR_WEIGHT * half * of_slope) <= TOLERANCE * size
    }
}

impl EquivalentTable {
    /// Tabulates a backbone from the onset of slip to a million times gross slip; beyond, look-ups integrate.
    pub fn new(backbone: &Backbone) -> Self {
        let mut table = Self {
            backbone: backbone.clone(),
            intervals: Vec::new(),
            end: 0.0,
        };
        if let Some((onset, gross_slip)) = backbone.curved_range() {
            table.end = REACH * gross_slip;
            let octaves = logspace(onset, table.end, (table.end / onset).log2() as usize + 2);
            let knots: Vec<Knot> = octaves
                .into_iter()
                .map(|amplitude| Knot::new(backbone, amplitude))
                .collect();
            for pair in knots.windows(2) {
                table.refine(pair[0], pair[1]);
            }
        }
        table
    }

    fn refine(&mut self, low: Knot, high: Knot) {
        let half = (high.amplitude - low.amplitude) / 2.0;
        let middle = Knot::new(&self.backbone, low.amplitude + half);
        if half > NARROWEST * low.amplitude && !Interval::between(low, high).meets(middle) {
            self.refine(low, middle);
            self.refine(middle, high);
        } else {
            self.intervals.extend([
                Interval::between(low, middle),
                Interval::between(middle, high),
            ]);
        }
    }

    /// Stiffness, damping and their derivatives at a displacement amplitude (m) of zero or more.
    pub fn at(&self, amplitude: f64) -> Result<Equivalent> {
        if amplitude != 0.0 {
            positive("amplitude", amplitude)?;
        }
        let after = self
            .intervals
            .partition_point(|interval| interval.start < amplitude);
        if after == 0 || amplitude > self.end {
            return Ok(self.backbone.equivalent(amplitude));
        }
        let Interval {
            start,
            stiffness,
            damping,
        } = &self.intervals[after - 1];
        let offset = amplitude - start;
        Ok(Equivalent {
            stiffness: stiffness.value(offset),
            damping: damping.value(offset).max(0.0),
            stiffness_slope: stiffness.slope(offset),
            damping_slope: damping.slope(offset),
        })
    }
}
