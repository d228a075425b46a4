//! The first-loading curve.

use super::Loop;
use crate::error::{positive, short};
use crate::numeric::{Cubic, Sloped, root};
use crate::{Error, Result};
use std::f64::consts::TAU;
use std::sync::Arc;

/// A piece of a backbone, which holds from its start to the next one's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Piece {
    pub start: f64,
    /// Measured from the start.
    pub force: Cubic,
}

/// Force against displacement on first loading, f(delta): odd, piecewise cubic, straight at both ends.
///
/// It may jump down, where the single-mode model folds. Clones share their data.
#[derive(Debug, Clone, PartialEq)]
pub struct Backbone {
    /// The first starts at 0 and the last never ends.
    pieces: Arc<[Piece]>,
}

impl Backbone {
    pub(crate) fn new(pieces: impl IntoIterator<Item = Piece>) -> Self {
        Self {
            pieces: pieces.into_iter().collect(),
        }
    }

    /// The same curve in other units.
    pub(crate) fn scaled(&self, displacement: f64, force: f64) -> Self {
        let scaled = |piece: &Piece| Piece {
            start: piece.start * displacement,
            force: piece.force.scaled(displacement, force),
        };
        Self::new(self.pieces.iter().map(scaled))
    }

    /// The force (N) at a displacement (m).
    pub fn force(&self, displacement: f64) -> f64 {
        self.at(displacement).value
    }

    /// The slope (N/m) at a displacement (m).
    pub fn tangent(&self, displacement: f64) -> f64 {
        self.at(displacement).slope
    }

    pub(crate) fn at(&self, displacement: f64) -> Sloped {
        let size = displacement.abs();
        let piece = &self.pieces[self
            .pieces
            .partition_point(|piece| piece.start < size)
            .saturating_sub(1)];
        let offset = size - piece.start;
        Sloped::new(
            displacement.signum() * piece.force.value(offset),
            piece.force.slope(offset),
        )
    }

    /// Where the first straight part ends and the last one starts; `None` for a plain spring.
    pub(crate) fn curved_range(&self) -> Option<(f64, f64)> {
        Some((self.pieces.get(1)?.start, self.pieces.last()?.start))
    }

    /// Whether it is that of springs and sliders, none of them negative: no jump, and a slope that falls but stays >= 0.
    pub(crate) fn only_softens(&self) -> bool {
        /// Interpolated pieces meet to far better than this share of the first slope.
        const SLACK: f64 = 1e-3;
        let slack = SLACK * self.tangent(0.0);
        let softens = |[before, after]: &[Piece; 2]| {
            let jump = after.force.value(0.0) - before.force.value(after.start - before.start);
            after.force.slope(0.0) <= before.force.slope(0.0) + slack
                && jump.abs() <= slack * after.start
        };
        self.pieces.array_windows().all(softens)
            && self.asymptote().slope >= -f64::EPSILON * self.tangent(0.0)
    }

    pub(crate) fn is_piecewise_linear(&self) -> bool {
        self.pieces
            .iter()
            .all(|piece| piece.force == Cubic::line(piece.force.value(0.0), piece.force.slope(0.0)))
    }

    /// Where its pieces meet, below a displacement.
    pub(crate) fn knots_below(&self, limit: f64) -> Vec<f64> {
        self.below(limit)
            .skip(1)
            .map(|(piece, _)| piece.start)
            .collect()
    }

    /// The first place beyond a displacement at which pieces meet; infinite if there is none.
    pub(super) fn next_knot(&self, displacement: f64) -> f64 {
        let next = self
            .pieces
            .partition_point(|piece| piece.start < displacement)
            .max(1);
        self.pieces
            .get(next)
            .map_or(f64::INFINITY, |piece| piece.start)
    }

    pub(super) fn is_linear_up_to(&self, displacement: f64) -> bool {
        self.curved_range()
            .is_none_or(|(onset, _)| displacement <= onset)
    }

    /// The last straight part, carried back to 0: the friction force and the stiffness in gross slip.
    pub(crate) fn asymptote(&self) -> Sloped {
        let last = &self.pieces[self.pieces.len() - 1];
        Sloped::new(last.force.value(-last.start), last.force.slope(0.0))
    }

    /// The pieces, each with its end, cut off at `limit`.
    pub(super) fn below(&self, limit: f64) -> impl Iterator<Item = (&Piece, f64)> {
        let ends = self
            .pieces
            .iter()
            .skip(1)
            .map(|piece| piece.start)
            .chain([f64::INFINITY]);
        let pieces = self
            .pieces
            .iter()
            .take_while(move |piece| piece.start < limit);
        pieces.zip(ends.map(move |end| end.min(limit)))
    }

    /// The first displacement at which the curve reaches a force of zero or more.
    pub(crate) fn displacement_at(&self, force: f64) -> Result<f64> {
        if self.tangent(0.0) <= 0.0 {
            return Err(Error::no_solution(
                "the contact has no positive stiffness here, so it cannot follow a force",
            ));
        }
        let mut most = 0.0_f64;
        for (
            &Piece {
                start,
                force: cubic,
            },
            end,
        ) in self.below(f64::INFINITY)
        {
            if cubic.value(0.0) >= force {
                return Ok(start);
            }
            if end.is_infinite() && cubic.slope(0.0) > 0.0 {
                return Ok(start + (force - cubic.value(0.0)) / cubic.slope(0.0));
            }
            let width = if end.is_finite() { end - start } else { 0.0 };
            for high in cubic.extrema(width).chain([width]) {
                if cubic.value(high) >= force {
                    return Ok(start + root(|x| Ok(cubic.value(x) - force), 0.0, high)?);
                }
                most = most.max(cubic.value(high));
            }
        }
        Err(Error::no_solution(format!(
            "the force of {} N exceeds the {} N that the contact can carry",
            short(force),
            short(most)
        )))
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
