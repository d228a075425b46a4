//! The single-mode equations, and their closed form over a stretch in one state.
//!
//! With u = s + m (static part and mode), stuck: s'' = lambda^2 s, m'' = gamma^2 m; slipping: s'' = lambda^2 p,
//! m'' = -alpha^2 m. It is u and m that are carried, because s and m nearly cancel where the load is light.

use super::transfer::{Transfer, transfer_and_change};
use crate::bar::Bar;
use crate::bar::profile::{Polynomial, Profile};
use nalgebra::Vector2;

/// The bar at one frequency, in the solvers' units.
#[derive(Debug, Clone, Copy)]
pub(super) struct Equations<'a> {
    pub profile: &'a Profile,
    pub lambda: f64,
    pub alpha: f64,
    pub beta: f64,
}

/// A stretch with one state and one load polynomial.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stretch {
    pub start: f64,
    pub slipping: bool,
    /// p, measured from the start.
    pub load: Polynomial,
    /// (u, u') and (m, m') at the start.
    pub total: Vector2<f64>,
    pub mode: Vector2<f64>,
    /// The true values are e^(-deficit) times these.
    pub deficit: f64,
}

impl Stretch {
    /// The sign of u - p for as long as the state holds.
    pub fn side(&self) -> f64 {
        if self.slipping { 1.0 } else { -1.0 }
    }
}

impl<'a> Equations<'a> {
    pub fn new(bar: &'a Bar, omega: f64) -> Self {
        Self {
            profile: bar.profile(),
            lambda: bar.lambda(),
            alpha: omega * bar.transit_time(),
            beta: bar.beta(),
        }
    }

    pub fn gamma_squared(&self) -> f64 {
        (self.lambda - self.alpha) * (self.lambda + self.alpha)
    }

    /// The transfer matrix of s, and what that of m has more.
    #[inline]
    pub fn transfers(&self, stretch: &Stretch, distance: f64) -> Transfer {
        let layer = if stretch.slipping {
            0.0
        } else {
            self.lambda * self.lambda
        };
        transfer_and_change(layer, self.alpha * self.alpha, distance)
    }

    /// What friction adds to s and s' over a distance (eq. 15).
    #[inline]
    pub fn source(&self, stretch: &Stretch, distance: f64) -> Vector2<f64> {
        if !stretch.slipping {
            return Vector2::zeros();
        }
        let friction = stretch.load.integrals(distance);
        Vector2::new(friction.twice, friction.once) * self.lambda * self.lambda
    }

    /// (u, u') and (m, m'), a distance into a stretch.
    #[inline]
    pub fn along(&self, stretch: &Stretch, distance: f64) -> (Vector2<f64>, Vector2<f64>) {
        let Transfer { matrix, change } = self.transfers(stretch, distance);
        let inertia = change * stretch.mode;
        let total = matrix * stretch.total + inertia + self.source(stretch, distance);
        (total, matrix * stretch.mode + inertia)
    }

    /// u at an x within a stretch.
    pub fn displacement(&self, stretch: &Stretch, x: f64) -> f64 {
        let (total, _) = self.along(stretch, x - stretch.start);
        total[0] * (-stretch.deficit).exp()
    }
}
