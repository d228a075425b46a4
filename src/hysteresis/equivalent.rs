//! Equivalent stiffness and damping, tabulated once for fast look-up.

use super::Backbone;
use crate::Result;
use crate::error::positive;
use crate::numeric::{Cubic, logspace};
use serde::{Deserialize, Serialize};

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
    /// Start, stiffness and damping of each interval.
    intervals: Vec<(f64, Cubic, Cubic)>,
    end: f64,
}

type Knot = (f64, Equivalent);

fn interval((low, a): Knot, (high, b): Knot) -> (f64, Cubic, Cubic) {
    let stiffness = Cubic::hermite(
        high - low,
        (a.stiffness, a.stiffness_slope),
        (b.stiffness, b.stiffness_slope),
    );
    (
        low,
        stiffness,
        Cubic::hermite(
            high - low,
            (a.damping, a.damping_slope),
            (b.damping, b.damping_slope),
        ),
    )
}

impl EquivalentTable {
    /// Tabulates a backbone from the onset of slip to a million times gross slip; beyond, look-ups integrate.
    pub fn new(backbone: &Backbone) -> Self {
        let mut table = Self {
            backbone: backbone.clone(),
            intervals: Vec::new(),
            end: 0.0,
        };
        if let Some((low, high)) = backbone.curved_range() {
            table.end = 1e6 * high;
            let amplitudes = logspace(low, table.end, (table.end / low).log2() as usize + 2);
            let knots: Vec<Knot> = amplitudes
                .into_iter()
                .map(|a| (a, backbone.equivalent(a)))
                .collect();
            knots
                .windows(2)
                .for_each(|pair| table.refine(pair[0], pair[1]));
        }
        table
    }

    fn refine(&mut self, low: Knot, high: Knot) {
        let half = (high.0 - low.0) / 2.0;
        let exact = self.backbone.equivalent(low.0 + half);
        let (_, stiffness, damping) = interval(low, high);
        let value_error =
            (stiffness.value(half) - exact.stiffness).hypot(damping.value(half) - exact.damping);
        let slope_error = (stiffness.slope(half) - exact.stiffness_slope)
            .hypot(damping.slope(half) - exact.damping_slope);
        let middle = (low.0 + half, exact);
        if value_error.max(0.2 * half * slope_error) > 1e-7 * exact.stiffness.hypot(exact.damping)
            && half > 1e-8 * low.0
        {
            self.refine(low, middle);
            self.refine(middle, high);
        } else {
            self.intervals
                .extend([interval(low, middle), interval(middle, high)]);
        }
    }

    /// Stiffness, damping and their derivatives at a displacement amplitude (m) of zero or more.
    pub fn at(&self, amplitude: f64) -> Result<Equivalent> {
        if amplitude != 0.0 {
            positive("amplitude", amplitude)?;
        }
        let after = self
            .intervals
            .partition_point(|interval| interval.0 < amplitude);
        if after == 0 || amplitude > self.end {
            return Ok(self.backbone.equivalent(amplitude));
        }
        let (start, stiffness, damping) = &self.intervals[after - 1];
        let offset = amplitude - start;
        Ok(Equivalent {
            stiffness: stiffness.value(offset),
            damping: damping.value(offset).max(0.0),
            stiffness_slope: stiffness.slope(offset),
            damping_slope: damping.slope(offset),
        })
    }
}
