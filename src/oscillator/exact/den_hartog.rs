//! Den Hartog's motion without stops, and where it exists.

use super::Coulomb;
use crate::Result;
use crate::numeric::minimize;
use std::f64::consts::{FRAC_PI_4, PI};

/// This close to resonance eq. 41 is 0 times infinity, and its limit is used.
const NEAR_RESONANCE: f64 = 1e-8;
/// From this frequency ratio on, the speed is least at the ends of a stroke, and S is 1.
const SIMPLE_FROM: f64 = 0.5;
/// S is sought in steps of this, a sixtieth of the natural period, and then to the tolerance.
const SCAN_STEP: f64 = 0.1;
const TIME_TOLERANCE: f64 = 1e-8;

impl Coulomb {
    /// 1/alpha_c by eq. 41, with the factor S that it needs below W = 1/2.
    pub(super) fn den_hartog_boundary(&self) -> Result<f64> {
        let w = self.frequency;
        if (w - 1.0).abs() < NEAR_RESONANCE {
            return Ok(FRAC_PI_4);
        }
        let stroke = PI / w;
        let u = (stroke / 2.0).tan() / w;
        let mut s = 1.0_f64;
        if w < SIMPLE_FROM {
            let ratio =
                |t: f64| (w * t.sin() + w * w * u * ((w * t).cos() - t.cos())) / (w * t).sin();
            let steps = (stroke / SCAN_STEP).ceil();
            let step = stroke / steps;
            let places = (1..steps as usize).map(|i| step * i as f64);
            let best = places
                .max_by(|a, b| ratio(*a).total_cmp(&ratio(*b)))
                .unwrap_or(step);
            // Short of the neighbours, which may be the stroke's ends, where the ratio is 0/0.
            let reach = 0.999 * step;
            s = s.max(ratio(minimize(
                |t| Ok(-ratio(t)),
                best - reach,
                best + reach,
                TIME_TOLERANCE,
            )?));
        }
        Ok(1.0 / ((1.0 / (w * w) - 1.0).abs() * s.hypot(w * w * u)))
    }

    pub(super) fn den_hartog_amplitude(&self, boundary: f64) -> Option<f64> {
        let w = self.frequency;
        let of_friction = self.friction * (PI / (2.0 * w)).tan() / w;
        let squared = (1.0 - w * w).powi(-2) - of_friction * of_friction;
        (self.friction <= boundary && !self.is_at_resonance() && squared >= 0.0)
            .then(|| squared.sqrt())
    }
}
