//! The two linear ends of the backbone: the stuck bar and the bar in gross slip.

use super::equations::Equations;
use super::march::Start;
use super::transfer::transfer;
use crate::Result;
use crate::bar::profile::Piece;
use crate::numeric::{Sloped, linspace, root};
use nalgebra::Vector2;
use std::f64::consts::{FRAC_PI_2, PI};

/// After so many decay lengths only the growing exponential is left: the other is e^-80 of it.
const DECAYED: f64 = 40.0;
/// Rounding leaves a trace of load, up to this, where a falling line ends at zero.
const TRACE_OF_LOAD: f64 = 1e-14;
/// Where s(0) cancels m(0) to rounding, u(0) is taken as this share of m(0).
const ROUNDING: f64 = 1e-15;
/// A maximum is looked for at so many places in each decay length, within these numbers for the whole bar.
const PLACES_PER_DECAY_LENGTH: f64 = 8.0;
const LEAST_PLACES: f64 = 16.0;
const MOST_PLACES: f64 = 1024.0;

/// The bar once all of it slips.
#[derive(Debug, Clone, Copy)]
pub(super) struct GrossSlip {
    /// The least end displacement at which that is a solution.
    pub displacement: f64,
    /// The force is `intercept + stiffness * displacement`.
    pub intercept: f64,
    pub stiffness: f64,
    /// s(0) and phi(0).
    static_at_left: f64,
    mode_at_left: f64,
}

impl GrossSlip {
    pub fn start(&self, displacement: f64) -> Start {
        let mode = displacement * self.mode_at_left;
        let total = (self.static_at_left + mode).max(ROUNDING * mode);
        Start {
            log_displacement: total.ln(),
            ratio: mode / total,
        }
    }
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

    /// ln(phi(x)/phi(0)) of the stuck bar. Its slope phi'/phi is Z_gamma(x) of eq. 14.
    pub fn log_stuck_mode(&self, x: f64) -> Sloped {
        let square = self.gamma_squared();
        let near = if square > 0.0 {
            x.min(DECAYED / square.sqrt())
        } else {
            x
        };
        let mode = transfer(square, near) * Vector2::new(1.0, self.beta);
        Sloped::new(
            mode[0].ln() + (x - near) * square.abs().sqrt(),
            mode[1] / mode[0],
        )
    }

    /// The end displacement at which slip starts: the least p/phi of the stuck bar.
    pub fn onset(&self) -> Result<f64> {
        let log_mode_over_load = self.largest(|piece, offset| {
            let log_mode = self.log_stuck_mode(piece.start + offset);
            let p = Some(piece.load.value(offset))
                .filter(|&p| p > TRACE_OF_LOAD)
                .unwrap_or(0.0);
            Sloped::new(
                log_mode.value - p.ln(),
                p * log_mode.slope - piece.load.slope(offset),
            )
        })?;
        Ok((self.log_stuck_mode(1.0).value - log_mode_over_load).exp())
    }

    pub fn gross_slip(&self) -> Result<GrossSlip> {
        let square = self.lambda * self.lambda;
        let mode = |x| transfer(-self.alpha * self.alpha, x) * Vector2::new(1.0, self.beta);
        // s = s(0) (1 + beta x) + lambda^2 Q(x), with s(1) = 0.
        let static_at_left = -square * self.profile.integrals(1.0).twice / (1.0 + self.beta);
        let at_right = mode(1.0);
        // The last point to slip is the one with the largest (p - s)/phi.
        let largest = self.largest(|piece, offset| {
            let x = piece.start + offset;
            let friction = piece.integrals(offset);
            let gap = piece.load.value(offset)
                - static_at_left * (1.0 + self.beta * x)
                - square * friction.twice;
            let gap_slope =
                piece.load.slope(offset) - static_at_left * self.beta - square * friction.once;
            let phi = mode(x);
            Sloped::new(gap / phi[0], gap_slope * phi[0] - gap * phi[1])
        })?;
        Ok(GrossSlip {
            displacement: largest * at_right[0],
            intercept: static_at_left * self.beta + square,
            stiffness: at_right[1] / at_right[0],
            static_at_left,
            mode_at_left: 1.0 / at_right[0],
        })
    }

    /// The maximum along the bar of a function, of whose slope only the sign need be right.
    fn largest(&self, function: impl Fn(&Piece, f64) -> Sloped) -> Result<f64> {
        let density = (PLACES_PER_DECAY_LENGTH * self.lambda).clamp(LEAST_PLACES, MOST_PLACES);
        let mut largest = f64::NEG_INFINITY;
        for piece in self.profile.pieces() {
            let mut rising_at = None;
            for offset in linspace(0.0, piece.width, 2 + (density * piece.width) as usize) {
                let here = function(piece, offset);
                largest = largest.max(here.value);
                if let Some(low) = rising_at
                    && here.slope < 0.0
                {
                    let top = root(|x| Ok(function(piece, x).slope), low, offset)?;
                    largest = largest.max(function(piece, top).value);
                }
                rising_at = (here.slope > 0.0).then_some(offset);
            }
        }
        Ok(largest)
    }
}
