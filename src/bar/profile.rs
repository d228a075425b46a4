//! The shape of the normal load as a piecewise polynomial p(x) on [0, 1], with mean 1.

use crate::error::short;
use crate::numeric::{linspace, peak};
use crate::{Error, Result};
use std::f64::consts::PI;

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
    pub fn integrals(&self, x: f64) -> (f64, f64) {
        let sum = |weights: [f64; 6]| Self(std::array::from_fn(|i| self.0[i] * weights[i])).value(x);
        let once = sum([1.0, 1.0 / 2.0, 1.0 / 3.0, 1.0 / 4.0, 1.0 / 5.0, 1.0 / 6.0]);
        let twice = sum([1.0 / 2.0, 1.0 / 6.0, 1.0 / 12.0, 1.0 / 20.0, 1.0 / 30.0, 1.0 / 42.0]);
        (x * once, x * x * twice)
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
    fn through(x: [f64; 6], mut y: [f64; 6]) -> Self {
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
    before: (f64, f64),
}

impl Piece {
    /// First and second integral of the load from x = 0 to `offset` into this piece.
    pub fn integrals(&self, offset: f64) -> (f64, f64) {
        let (once, twice) = self.load.integrals(offset);
        (self.before.0 + once, self.before.1 + self.before.0 * offset + twice)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Profile {
    pieces: Vec<Piece>,
}

impl Profile {
    /// Joins (start, polynomial) pairs that cover [0, 1]. Returns the profile and the mean that was divided out.
    pub fn new(key: &str, parts: &[(f64, Polynomial)]) -> Result<(Self, f64)> {
        let ends = || parts.iter().skip(1).map(|part| part.0).chain([1.0]);
        let mean: f64 = parts.iter().zip(ends()).map(|((start, load), end)| load.integrals(end - start).0).sum();
        if mean < 1e-200 {
            return Err(Error::invalid(key, "the load is zero along the whole bar"));
        }
        let mut before = (0.0, 0.0);
        let pieces = parts.iter().zip(ends()).map(|(&(start, load), end)| {
            let piece = Piece { start, width: end - start, load: Polynomial(load.0.map(|c| c / mean)), before };
            before = piece.integrals(piece.width);
            piece
        });
        Ok((Self { pieces: pieces.collect() }, mean))
    }

    /// Follows any function on [0, 1] to 1e-10 of its largest value, halving intervals down to kinks and jumps.
    pub fn approximate(key: &str, function: &dyn Fn(f64) -> f64) -> Result<(Self, f64)> {
        const MOST_PIECES: usize = 200_000;
        let load = |x: f64| match function(x) {
            q if (0.0..1e30).contains(&q) => Ok(q),
            q => Err(Error::invalid(key, format!("must be finite and not negative, but is {q} at x/L = {}", short(x)))),
        };
        let survey = linspace(0.0, 1.0, 4097).into_iter().map(load).collect::<Result<Vec<_>>>()?;
        let tolerance = 1e-10 * peak(survey.iter().copied());
        let (mut parts, mut open) = (Vec::new(), vec![(0.0, 1.0)]);
        while let Some((start, width)) = open.pop() {
            // Chebyshev points: the even ones interpolate, the odd ones check.
            let x: [f64; 11] = std::array::from_fn(|i| width * (PI * i as f64 / 20.0).sin().powi(2));
            let mut q = [0.0; 11];
            for (q, x) in q.iter_mut().zip(x) {
                *q = load(start + x)?;
            }
            let fit = Polynomial::through(std::array::from_fn(|i| x[2 * i]), std::array::from_fn(|i| q[2 * i]));
            let surveyed = ((start * 4096.0).ceil() as usize..=((start + width) * 4096.0) as usize)
                .map(|i| (i as f64 / 4096.0 - start, survey[i]));
            let error = peak(x.into_iter().zip(q).chain(surveyed).map(|(x, q)| fit.value(x) - q));
            let stays_positive = q.iter().all(|&q| q >= 4.0 * error);
            if error <= tolerance && stays_positive {
                parts.push((start, fit));
            } else if width < 1e-11 || peak(q) <= 1e-6 * tolerance && error <= tolerance {
                parts.push((start, Polynomial::parabola(q[0], (q[10] - q[0]) / width, 0.0)));
            } else {
                open.extend([(start + width / 2.0, width / 2.0), (start, width / 2.0)]);
            }
            if parts.len() > MOST_PIECES {
                return Err(Error::invalid(key, format!("needs over {MOST_PIECES} pieces; give it as a table")));
            }
        }
        Self::new(key, &parts)
    }

    pub fn pieces(&self) -> &[Piece] {
        &self.pieces
    }

    /// Where the load jumps by over a thousandth of its mean, or changes so within 1e-6 of the length.
    pub fn jumps(&self) -> impl Iterator<Item = f64> {
        let is_jump = |pair: &&[Piece]| {
            let before = pair[0].load.value(if pair[0].width < 1e-6 { 0.0 } else { pair[0].width });
            (pair[1].load.value(0.0) - before).abs() > 1e-3
        };
        self.pieces.windows(2).filter(is_jump).map(|pair| pair[1].start)
    }

    fn piece_at(&self, x: f64) -> &Piece {
        &self.pieces[self.pieces.partition_point(|piece| piece.start <= x).saturating_sub(1)]
    }

    pub fn value(&self, x: f64) -> f64 {
        let piece = self.piece_at(x);
        piece.load.value(x - piece.start).max(0.0)
    }

    /// The mean of the load between two places.
    pub fn mean(&self, from: f64, to: f64) -> f64 {
        (self.integrals(to).0 - self.integrals(from).0).max(0.0) / (to - from)
    }

    /// First and second integral of the load from 0 to `x`.
    pub fn integrals(&self, x: f64) -> (f64, f64) {
        let piece = self.piece_at(x);
        piece.integrals(x - piece.start)
    }
}
