//! The shape of the normal load as a piecewise polynomial p(x) on [0, 1], with mean 1.

use crate::{Error, Result};

/// A load of a lower mean could not be scaled to 1.
const LEAST_MEAN: f64 = 1e-200;
/// A step by this share of the mean load is a jump, and so is such a change over `SUDDEN_WIDTH` of the bar.
const LEAST_JUMP: f64 = 1e-3;
const SUDDEN_WIDTH: f64 = 1e-6;

/// The first and the second integral of a load from some place: Q' and Q of eq. 15.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Integrals {
    pub once: f64,
    pub twice: f64,
}

/// A quintic in the distance from some point.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Polynomial([f64; 6]);

impl Polynomial {
    pub fn parabola(value: f64, slope: f64, square: f64) -> Self {
        Self([value, slope, square, 0.0, 0.0, 0.0])
    }

    #[inline]
    pub fn value(&self, x: f64) -> f64 {
        let [a, b, c, d, e, f] = self.0;
        a + x * (b + x * (c + x * (d + x * (e + x * f))))
    }

    #[inline]
    pub fn slope(&self, x: f64) -> f64 {
        let [_, b, c, d, e, f] = self.0;
        b + x * (2.0 * c + x * (3.0 * d + x * (4.0 * e + x * (5.0 * f))))
    }

    pub fn curvature(&self, x: f64) -> f64 {
        let [_, _, c, d, e, f] = self.0;
        2.0 * c + x * (6.0 * d + x * (12.0 * e + x * (20.0 * f)))
    }

    /// The first and the second integral from 0 to `x`.
    #[inline]
    pub fn integrals(&self, x: f64) -> Integrals {
        let sum =
            |weights: [f64; 6]| Self(std::array::from_fn(|i| self.0[i] * weights[i])).value(x);
        let once = sum([1.0, 1.0 / 2.0, 1.0 / 3.0, 1.0 / 4.0, 1.0 / 5.0, 1.0 / 6.0]);
        let twice = sum([
            1.0 / 2.0,
            1.0 / 6.0,
            1.0 / 12.0,
            1.0 / 20.0,
            1.0 / 30.0,
            1.0 / 42.0,
        ]);
        Integrals {
            once: x * once,
            twice: x * x * twice,
        }
    }

    /// A bound on the slope's modulus between 0 and `x`.
    pub fn steepest(&self, x: f64) -> f64 {
        Self(self.0.map(f64::abs)).slope(x)
    }

    /// The same curve, measured from `x`.
    #[inline]
    pub fn shifted(mut self, x: f64) -> Self {
        for done in 0..5 {
            for i in (done..5).rev() {
                self.0[i] += x * self.0[i + 1];
            }
        }
        self
    }

    /// The quintic through six points, by Newton's divided differences.
    pub fn through(x: [f64; 6], mut y: [f64; 6]) -> Self {
        for order in 1..6 {
            for i in (order..6).rev() {
                y[i] = (y[i] - y[i - 1]) / (x[i] - x[i - order]);
            }
        }
        for node in (0..5).rev() {
            for i in node..5 {
                y[i] -= x[node] * y[i + 1];
            }
        }
        Self(y)
    }
}

/// A stretch on which the load is one polynomial.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Piece {
    pub start: f64,
    pub width: f64,
    /// The load, measured from `start`.
    pub load: Polynomial,
    /// First and second integral of the load from x = 0 to `start`.
    before: Integrals,
}

impl Piece {
    /// First and second integral of the load from x = 0 to `offset` into this piece.
    pub fn integrals(&self, offset: f64) -> Integrals {
        let own = self.load.integrals(offset);
        Integrals {
            once: self.before.once + own.once,
            twice: self.before.twice + self.before.once * offset + own.twice,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Profile {
    pieces: Vec<Piece>,
}

impl Profile {
    /// Joins (start, polynomial) pairs that cover [0, 1]. Returns the profile and the mean that was divided out.
    pub fn new(key: &str, parts: &[(f64, Polynomial)]) -> Result<(Self, f64)> {
        let ends = || parts.iter().skip(1).map(|(start, _)| *start).chain([1.0]);
        let mean: f64 = parts
            .iter()
            .zip(ends())
            .map(|((start, load), end)| load.integrals(end - start).once)
            .sum();
        if mean < LEAST_MEAN {
            return Err(Error::invalid(key, "the load is zero along the whole bar"));
        }
        let mut before = Integrals::default();
        let pieces = parts.iter().zip(ends()).map(|(&(start, load), end)| {
            let piece = Piece {
                start,
                width: end - start,
                load: Polynomial(load.0.map(|c| c / mean)),
                before,
            };
            before = piece.integrals(piece.width);
            piece
        });
        Ok((
            Self {
                pieces: pieces.collect(),
            },
            mean,
        ))
    }

    pub fn pieces(&self) -> &[Piece] {
        &self.pieces
    }

    /// Where the load jumps.
    pub fn jumps(&self) -> impl Iterator<Item = f64> {
        let is_jump = |pair: &&[Piece]| {
            let before = pair[0].load.value(if pair[0].width < SUDDEN_WIDTH {
                0.0
            } else {
                pair[0].width
            });
            (pair[1].load.value(0.0) - before).abs() > LEAST_JUMP
        };
        self.pieces
            .windows(2)
            .filter(is_jump)
            .map(|pair| pair[1].start)
    }

    fn piece_at(&self, x: f64) -> &Piece {
        &self.pieces[self
            .pieces
            .partition_point(|piece| piece.start <= x)
            .saturating_sub(1)]
    }

    pub fn value(&self, x: f64) -> f64 {
        let piece = self.piece_at(x);
        piece.load.value(x - piece.start).max(0.0)
    }

    /// The mean of the load between two places.
    pub fn mean(&self, from: f64, to: f64) -> f64 {
        (self.integrals(to).once - self.integrals(from).once).max(0.0) / (to - from)
    }

    /// First and second integral of the load from 0 to `x`.
    pub fn integrals(&self, x: f64) -> Integrals {
        let piece = self.piece_at(x);
        piece.integrals(x - piece.start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quintic_is_recovered_shifted_and_integrated() {
        let quintic = Polynomial([1.0, -2.0, 3.0, 0.5, -1.0, 2.0]);
        let places = [0.0, 0.2, 0.5, 0.6, 0.9, 1.3];
        let found = Polynomial::through(places, places.map(|x| quintic.value(x))).shifted(0.3);
        assert!((found.value(0.4) - quintic.value(0.7)).abs() < 1e-12);
        assert!((found.slope(0.4) - quintic.slope(0.7)).abs() < 1e-11);
        let twice = crate::numeric::integrate(|x| (0.7 - x) * quintic.value(x), &[0.0, 0.7]);
        assert!((quintic.integrals(0.7).twice - twice).abs() < 1e-14);
    }
}
