//! Finds where a stretch ends in a front: the first zero of its margin |u - p|.

use super::equations::{Equations, Stretch};
use crate::numeric::{Cubic, Sloped};

/// Newton steps that sharpen the place of a dip in the margin; the cubic's own guess is already close.
const DIP_ITERATIONS: usize = 3;
/// Bisection alone would be down to rounding well before this.
const MOST_ITERATIONS: usize = 100;
/// Halley's method converges cubically, so after a relative step this small the error is below rounding.
const LAST_STEP: f64 = 1e-5;
const ROUNDING: f64 = 1e-15;

/// The margin by which a stretch keeps its state, at a distance into it. It is negative beyond a front.
#[derive(Clone, Copy, Default)]
struct Margin {
    distance: f64,
    value: f64,
    slope: f64,
    curvature: f64,
}

impl Equations<'_> {
    #[inline]
    fn margin(&self, stretch: &Stretch, distance: f64) -> Margin {
        let (u, mode) = self.along(stretch, distance);
        let p = stretch.load.value(distance);
        let shear = if stretch.slipping { p } else { u[0] };
        let curvature = self.lambda * self.lambda * shear - self.alpha * self.alpha * mode[0];
        Margin {
            distance,
            value: stretch.side() * (u[0] - p),
            slope: stretch.side() * (u[1] - stretch.load.slope(distance)),
            curvature: stretch.side() * (curvature - stretch.load.curvature(distance)),
        }
    }

    /// The first front within `width`, which is short enough for a cubic to show where the margin dips.
    /// `u_at_end` is u there if the state holds.
    pub fn first_front(&self, stretch: &Stretch, width: f64, u_at_end: Sloped) -> Option<f64> {
        let margin = |u: Sloped, distance: f64| Sloped {
            value: stretch.side() * (u.value - stretch.load.value(distance)),
            slope: stretch.side() * (u.slope - stretch.load.slope(distance)),
        };
        let mut start = margin(Sloped::new(stretch.total[0], stretch.total[1]), 0.0);
        start.value = start.value.max(0.0);
        let end = margin(u_at_end, width);
        // The cubic's Bernstein coefficients bound it from below.
        if end.value >= 0.0
            && 3.0 * start.value + width * start.slope > 0.0
            && 3.0 * end.value - width * end.slope > 0.0
        {
            return None;
        }
        let mut safe = Margin {
            value: start.value,
            ..Margin::default()
        };
        for guess in Cubic::hermite(width, start, end).extrema(width) {
            let dip = self.extreme(stretch, guess, safe.distance..width);
            if dip.value < 0.0 {
                return Some(self.crossing(stretch, safe, dip));
            }
            safe = dip;
        }
        let beyond = Margin {
            distance: width,
            value: end.value,
            ..Margin::default()
        };
        (end.value < 0.0).then(|| self.crossing(stretch, safe, beyond))
    }

    /// The margin at its extreme near `guess`, closely enough to tell its sign.
    #[inline]
    fn extreme(&self, stretch: &Stretch, guess: f64, within: std::ops::Range<f64>) -> Margin {
        let mut margin = self.margin(stretch, guess);
        for _ in 0..DIP_ITERATIONS {
            let better = margin.distance - margin.slope / margin.curvature;
            let remaining_change = (margin.slope * (better - margin.distance)).abs();
            if remaining_change < margin.value.abs() / 2.0 || !within.contains(&better) {
                break;
            }
            margin = self.margin(stretch, better);
        }
        margin
    }

    /// The zero of the margin between a place before it and one beyond, by Halley's method kept in its bracket.
    fn crossing(&self, stretch: &Stretch, before: Margin, beyond: Margin) -> f64 {
        let mut low = before.distance;
        let mut high = beyond.distance;
        let secant = if before.value > 0.0 {
            before.value / (before.value - beyond.value)
        } else {
            0.5
        };
        let mut x = low + (high - low) * secant;
        for _ in 0..MOST_ITERATIONS {
            let Margin {
                value,
                slope,
                curvature,
                ..
            } = self.margin(stretch, x);
            if value >= 0.0 {
                low = x;
            } else {
                high = x;
            }
            let step = -value * slope / (slope * slope - value * curvature / 2.0);
            if slope < 0.0 && (low..=high).contains(&(x + step)) {
                if step.abs() <= LAST_STEP * x && (step * curvature).abs() <= -LAST_STEP * slope {
                    return x + step;
                }
                x += step;
            } else if high - low <= ROUNDING * high {
                break;
            } else {
                x = (low + high) / 2.0;
            }
        }
        x
    }
}
