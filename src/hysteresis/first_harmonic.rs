//! The first harmonic of a backbone's Masing loop. See "Stiffness and damping of a Masing loop" in
//! docs/derivations.md.

use super::{Backbone, Equivalent, Harmonic};
use crate::Result;
use crate::error::positive;
use crate::numeric::{Sloped, gauss};
use std::f64::consts::PI;

/// Over so many radians the six-point rule integrates a cubic in sin^2(theta/2) to rounding error.
const WIDEST_ANGLE: f64 = 0.4;

/// One point of a quadrature over theta from 0 to pi, with delta = peak sin^2(theta/2).
struct Abscissa {
    /// delta/peak.
    fraction: f64,
    weight: f64,
    force: Sloped,
}

impl Backbone {
    fn over_half_cycle(&self, peak: f64, mut visit: impl FnMut(Abscissa)) {
        let mut low = 0.0;
        for (piece, end) in self.below(peak) {
            let high = 2.0 * (end / peak).sqrt().asin();
            let parts = ((high - low) / WIDEST_ANGLE).ceil();
            let width = (high - low) / parts;
            for part in 0..parts as usize {
                for (theta, weight) in
                    gauss(low + width * part as f64, low + width * (part + 1) as f64)
                {
                    let fraction = (theta / 2.0).sin().powi(2);
                    let offset = peak * fraction - piece.start;
                    let force = Sloped::new(piece.force.value(offset), piece.force.slope(offset));
                    visit(Abscissa {
                        fraction,
                        weight,
                        force,
                    });
                }
            }
            low = high;
        }
    }

    /// f_s and its derivative with respect to the amplitude.
    fn in_phase(&self, amplitude: f64, tip: f64) -> Sloped {
        // Unloading is F = f(a) - 2 f(a sin^2(theta/2)) at delta = a cos(theta).
        let mut f_s = Sloped::default();
        self.over_half_cycle(amplitude, |at| {
            let projection = 4.0 / PI * at.weight * (2.0 * at.fraction - 1.0);
            f_s.value += projection * (at.force.value - tip);
            f_s.slope += projection * at.force.slope * at.fraction;
        });
        // A jump J at delta = psi a adds (8/pi) J sqrt(psi (1 - psi)) to f_s, which the slopes above do not see.
        let mut before = 0.0;
        for (piece, end) in self.below(amplitude) {
            let jump = piece.force.value(0.0) - before;
            let psi = piece.start / amplitude;
            f_s.slope +=
                4.0 / PI * jump * (2.0 * psi - 1.0) * (psi / (1.0 - psi)).sqrt() / amplitude;
            before = piece.force.value(end - piece.start);
        }
        f_s
    }

    /// The loop's area, 8 integral(f) - 4 a f(a).
    fn dissipation(&self, amplitude: f64, tip: f64) -> f64 {
        let integral: f64 = self
            .below(amplitude)
            .map(|(piece, end)| piece.force.integral(end - piece.start))
            .sum();
        // Just past the onset of slip, interpolation error could leave a trace below zero.
        (8.0 * integral - 4.0 * amplitude * tip).max(0.0)
    }

    /// Stiffness and damping of the Masing loop, with their derivatives.
    pub(crate) fn equivalent(&self, amplitude: f64) -> Equivalent {
        let tip = self.at(amplitude);
        if self.is_linear_up_to(amplitude) {
            return Equivalent {
                stiffness: tip.slope,
                damping: 0.0,
                stiffness_slope: 0.0,
                damping_slope: 0.0,
            };
        }
        let f_s = self.in_phase(amplitude, tip.value);
        let stiffness = f_s.value / amplitude;
        let damping = self.dissipation(amplitude, tip.value) / (PI * amplitude * amplitude);
        Equivalent {
            stiffness,
            damping,
            stiffness_slope: (f_s.slope - stiffness) / amplitude,
            damping_slope: (4.0 / PI * (tip.value / amplitude - tip.slope) - 2.0 * damping)
                / amplitude,
        }
    }

    /// The imaginary part of the equivalent stiffness alone, which is quick.
    pub(crate) fn damping(&self, amplitude: f64) -> f64 {
        self.dissipation(amplitude, self.force(amplitude)) / (PI * amplitude * amplitude)
    }

    /// The first harmonic of the steady loop under the displacement `amplitude` sin(theta).
    pub fn harmonic(&self, amplitude: f64) -> Result<Harmonic> {
        let equivalent = self.equivalent(positive("amplitude", amplitude)?);
        Ok(Harmonic::new(
            amplitude,
            equivalent.stiffness * amplitude,
            equivalent.damping * amplitude,
        ))
    }

    /// The first harmonic of the steady loop under the force `force` sin(theta).
    pub fn harmonic_under_force(&self, force: f64) -> Result<Harmonic> {
        let peak = self.displacement_at(positive("force", force)?)?;
        if self.is_linear_up_to(peak) {
            return Ok(Harmonic::new(peak, force, 0.0));
        }
        // By parts, with y = f/F0: in phase (8/pi) int sqrt(y (1 - y)), lagging (8/pi) int (y - 1/2), over delta.
        let mut in_phase = 0.0;
        let mut lagging = 0.0;
        let mut y = 0.0_f64;
        self.over_half_cycle(peak, |at| {
            // A rising force snaps across any dip in the curve.
            y = y.max(at.force.value / force).min(1.0);
            let length = 8.0 / PI * at.weight * peak * (at.fraction * (1.0 - at.fraction)).sqrt();
            in_phase += length * (y * (1.0 - y)).sqrt();
            lagging += length * (y - 0.5);
        });
        let amplitude = in_phase.hypot(lagging);
        Ok(Harmonic::new(
            amplitude,
            force * in_phase / amplitude,
            force * lagging.max(0.0) / amplitude,
        ))
    }
}
