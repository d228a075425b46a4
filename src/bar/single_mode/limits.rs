//! The two linear ends of the backbone: the stuck bar and the bar in gross slip.

use super::march::Equations;
use super::transfer::transfer;
use crate::Result;
use crate::bar::profile::Piece;
use crate::numeric::{linspace, root};
use nalgebra::Vector2;
use std::f64::consts::{FRAC_PI_2, PI};

/// The bar once all of it slips.
#[derive(Debug, Clone, Copy)]
pub(super) struct GrossSlip {
    /// The least end displacement at which that is a solution.
    pub displacement: f64,
    /// The force is `intercept + stiffness * displacement`.
    pub intercept: f64,
    pub stiffness: f64,
    /// s(0) and phi(0).
    pub at_left: (f64, f64),
}

impl Equations<'_> {
    /// alpha L at the first resonance of the slipping bar with its right end held.
    pub fn slipping_resonance(&self) -> Result<f64> {
        root(
            |alpha| Ok(alpha * alpha.cos() + self.beta * alpha.sin()),
            FRAC_PI_2,
            PI,
        )
    }

    /// ln(phi(x)/phi(0)) and phi'/phi of the stuck bar; the latter is Z_gamma(x) of eq. 14.
    pub fn stuck_mode(&self, x: f64) -> (f64, f64) {
        let square = self.gamma_squared();
        // Beyond this only the growing exponential is left.
        let near = if square > 0.0 {
            x.min(40.0 / square.sqrt())
        } else {
            x
        };
        let mode = transfer(square, near) * Vector2::new(1.0, self.beta);
        (
            mode[0].ln() + (x - near) * square.abs().sqrt(),
            mode[1] / mode[0],
        )
    }

    /// The end displacement at which slip starts: the least p/phi of the stuck bar.
    pub fn onset(&self) -> Result<f64> {
        let least = -self.largest(|piece, offset| {
            let (log_mode, impedance) = self.stuck_mode(piece.start + offset);
            // Rounding leaves a trace where a falling line ends at zero.
            let p = Some(piece.load.value(offset))
                .filter(|&p| p > 1e-14)
                .unwrap_or(0.0);
            (log_mode - p.ln(), p * impedance - piece.load.slope(offset))
        })?;
        Ok((least + self.stuck_mode(1.0).0).exp())
    }

    pub fn gross_slip(&self) -> Result<GrossSlip> {
        let square = self.lambda * self.lambda;
        let mode = |x| transfer(-self.alpha * self.alpha, x) * Vector2::new(1.0, self.beta);
        let at_left = -square * self.profile.integrals(1.0).twice / (1.0 + self.beta);
        let at_right = mode(1.0);
        // The last point to slip is the one with the largest (p - s)/phi.
        let largest = self.largest(|piece, offset| {
            let (x, crate::bar::profile::Integrals { once, twice }) =
                (piece.start + offset, piece.integrals(offset));
            let gap = piece.load.value(offset) - at_left * (1.0 + self.beta * x) - square * twice;
            let gap_slope = piece.load.slope(offset) - at_left * self.beta - square * once;
            let phi = mode(x);
            (gap / phi[0], gap_slope * phi[0] - gap * phi[1])
        })?;
        Ok(GrossSlip {
            displacement: largest * at_right[0],
            intercept: at_left * self.beta + square,
            stiffness: at_right[1] / at_right[0],
            at_left: (at_left, 1.0 / at_right[0]),
        })
    }

    /// The maximum along the bar of a function that returns its value and something with the sign of its slope.
    fn largest(&self, function: impl Fn(&Piece, f64) -> (f64, f64)) -> Result<f64> {
        let density = (8.0 * self.lambda).clamp(16.0, 1024.0);
        let mut largest = f64::NEG_INFINITY;
        for piece in self.profile.pieces() {
            let mut rising_at = None;
            for offset in linspace(0.0, piece.width, 2 + (density * piece.width) as usize) {
                let (value, slope) = function(piece, offset);
                largest = largest.max(value);
                if let (Some(low), true) = (rising_at, slope < 0.0) {
                    largest = largest
                        .max(function(piece, root(|x| Ok(function(piece, x).1), low, offset)?).0);
                }
                rising_at = (slope > 0.0).then_some(offset);
            }
        }
        Ok(largest)
    }
}
