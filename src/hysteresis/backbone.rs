//! The first-loading curve, and the steady loops that Masing's rule makes of it.

use super::{Equivalent, Harmonic, Loop};
use crate::error::{positive, short};
use crate::numeric::{Cubic, gauss, root};
use crate::{Error, Result};
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

/// Force against displacement on first loading, f(delta): odd, piecewise cubic, straight at both ends.
///
/// It may jump down, where the single-mode model folds. Clones share their data.
#[derive(Debug, Clone, PartialEq)]
pub struct Backbone {
    /// Each piece holds from its start to the next one's; the first starts at 0 and the last never ends.
    pieces: Arc<[(f64, Cubic)]>,
}

impl Backbone {
    pub(crate) fn new(pieces: impl IntoIterator<Item = (f64, Cubic)>) -> Self {
        Self {
            pieces: pieces.into_iter().collect(),
        }
    }

    /// The same curve in other units.
    pub(crate) fn scaled(&self, displacement: f64, force: f64) -> Self {
        Self::new(
            self.pieces
                .iter()
                .map(|(start, cubic)| (start * displacement, cubic.scaled(displacement, force))),
        )
    }

    /// The force (N) at a displacement (m).
    pub fn force(&self, displacement: f64) -> f64 {
        self.at(displacement).0
    }

    /// The slope (N/m) at a displacement (m).
    pub fn tangent(&self, displacement: f64) -> f64 {
        self.at(displacement).1
    }

    /// Force and slope.
    pub(crate) fn at(&self, displacement: f64) -> (f64, f64) {
        let size = displacement.abs();
        let (start, cubic) = &self.pieces[self
            .pieces
            .partition_point(|piece| piece.0 < size)
            .saturating_sub(1)];
        (
            displacement.signum() * cubic.value(size - start),
            cubic.slope(size - start),
        )
    }

    /// Where the first straight part ends and the last one starts; `None` for a plain spring.
    pub(crate) fn curved_range(&self) -> Option<(f64, f64)> {
        Some((self.pieces.get(1)?.0, self.pieces.last()?.0))
    }

    /// The friction force and the stiffness in gross slip: the last straight part's intercept and slope.
    pub(crate) fn asymptote(&self) -> (f64, f64) {
        let (start, line) = &self.pieces[self.pieces.len() - 1];
        (line.value(-start), line.slope(0.0))
    }

    /// The pieces as (start, end, cubic), cut off at `limit`.
    fn below(&self, limit: f64) -> impl Iterator<Item = (f64, f64, &Cubic)> {
        let ends = self
            .pieces
            .iter()
            .skip(1)
            .map(|piece| piece.0)
            .chain([f64::INFINITY]);
        let pieces = self
            .pieces
            .iter()
            .zip(ends)
            .take_while(move |(piece, _)| piece.0 < limit);
        pieces.map(move |((start, cubic), end)| (*start, end.min(limit), cubic))
    }

    /// Quadrature over half a cycle, with delta = peak sin^2(theta/2): visits (delta/peak, weight, f, f').
    fn over_half_cycle(&self, peak: f64, mut visit: impl FnMut(f64, f64, f64, f64)) {
        let mut low = 0.0;
        for (start, end, cubic) in self.below(peak) {
            let high = 2.0 * (end / peak).sqrt().asin();
            let parts = ((high - low) / 0.4).ceil();
            for part in 0..parts as usize {
                let width = (high - low) / parts;
                for (theta, weight) in
                    gauss(low + width * part as f64, low + width * (part + 1) as f64)
                {
                    let share = (theta / 2.0).sin().powi(2);
                    let offset = peak * share - start;
                    visit(share, weight, cubic.value(offset), cubic.slope(offset));
                }
            }
            low = high;
        }
    }

    /// Stiffness and damping of the Masing loop, with their derivatives.
    pub(crate) fn equivalent(&self, amplitude: f64) -> Equivalent {
        let (force, tangent) = self.at(amplitude);
        if self
            .curved_range()
            .is_none_or(|(linear, _)| amplitude <= linear)
        {
            return Equivalent {
                stiffness: tangent,
                damping: 0.0,
                stiffness_slope: 0.0,
                damping_slope: 0.0,
            };
        }
        // Unloading is F = f(a) - 2 f(a sin^2(theta/2)) at delta = a cos(theta).
        let (mut f_s, mut f_s_slope) = (0.0, 0.0);
        self.over_half_cycle(amplitude, |share, weight, f, slope| {
            let projection = 4.0 / PI * weight * (2.0 * share - 1.0);
            f_s += projection * (f - force);
            f_s_slope += projection * slope * share;
        });
        let (mut integral, mut before) = (0.0, 0.0);
        for (start, end, cubic) in self.below(amplitude) {
            integral += cubic.integral(end - start);
            // A jump J at delta = psi a adds (8/pi) J sqrt(psi (1 - psi)) to f_s.
            let psi = start / amplitude;
            f_s_slope += 4.0 / PI
                * (cubic.value(0.0) - before)
                * (2.0 * psi - 1.0)
                * (psi / (1.0 - psi)).sqrt()
                / amplitude;
            before = cubic.value(end - start);
        }
        // Just past the onset of slip, interpolation error could leave a trace below zero.
        let dissipation = (8.0 * integral - 4.0 * amplitude * force).max(0.0);
        let (stiffness, damping) = (f_s / amplitude, dissipation / (PI * amplitude * amplitude));
        Equivalent {
            stiffness,
            damping,
            stiffness_slope: (f_s_slope - stiffness) / amplitude,
            damping_slope: (4.0 / PI * (force / amplitude - tangent) - 2.0 * damping) / amplitude,
        }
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

    /// The first displacement at which the curve reaches a force of zero or more.
    pub(crate) fn displacement_at(&self, force: f64) -> Result<f64> {
        if self.tangent(0.0) <= 0.0 {
            return Err(Error::no_solution(
                "the contact has no positive stiffness here, so it cannot follow a force",
            ));
        }
        let mut most = 0.0_f64;
        for (start, end, cubic) in self.below(f64::INFINITY) {
            if end.is_infinite() && cubic.slope(0.0) > 0.0 {
                return Ok(start + (force - cubic.value(0.0)).max(0.0) / cubic.slope(0.0));
            }
            if cubic.value(0.0) >= force {
                return Ok(start);
            }
            let width = if end.is_finite() { end - start } else { 0.0 };
            for high in cubic.extrema(width).chain([width]) {
                if cubic.value(high) >= force {
                    return Ok(start + root(|x| Ok(cubic.value(x) - force), 0.0, high)?);
                }
                most = most.max(cubic.value(high));
            }
        }
        let (force, most) = (short(force), short(most));
        Err(Error::no_solution(format!(
            "the force of {force} N exceeds the {most} N that the contact can carry"
        )))
    }

    /// The first harmonic of the steady loop under the force `force` sin(theta).
    pub fn harmonic_under_force(&self, force: f64) -> Result<Harmonic> {
        let peak = self.displacement_at(positive("force", force)?)?;
        if self.curved_range().is_none_or(|(linear, _)| peak <= linear) {
            return Ok(Harmonic::new(peak, force, 0.0));
        }
        // By parts, with y = f/F0: in phase (8/pi) int sqrt(y (1 - y)), lagging (8/pi) int (y - 1/2), over delta.
        let (mut in_phase, mut lagging, mut y) = (0.0, 0.0, 0.0_f64);
        self.over_half_cycle(peak, |share, weight, f, _| {
            // A rising force snaps across any dip in the curve.
            y = y.max(f / force).min(1.0);
            let length = 8.0 / PI * weight * peak * (share * (1.0 - share)).sqrt();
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

    /// The steady Masing loop between displacements of plus and minus `peak`, closed, starting at `peak`.
    pub fn steady_loop(&self, peak: f64) -> Result<Loop> {
        const SAMPLES: usize = 256;
        let tip = self.force(positive("amplitude", peak)?);
        Ok(Loop::from_points((0..=SAMPLES).map(|i| {
            let displacement = peak * (TAU * i as f64 / SAMPLES as f64).cos();
            let side = if 2 * i <= SAMPLES { 1.0 } else { -1.0 };
            (
                displacement,
                side * tip + 2.0 * self.force((displacement - side * peak) / 2.0),
            )
        })))
    }
}
