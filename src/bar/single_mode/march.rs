//! Carries the solution from x = 0 to x = 1 in closed form, finding the fronts on the way.
//!
//! With u = s + m (static part and mode), stuck: s'' = lambda^2 s, m'' = gamma^2 m; slipping: s'' = lambda^2 p,
//! m'' = -alpha^2 m. Given u(0) and m(0) this is an initial-value problem that switches wherever u crosses p.
//! It is u and m that are carried, because s and m nearly cancel where the load is light.

use super::transfer::transfer_and_change;
use crate::bar::profile::{Polynomial, Profile};
use crate::numeric::Cubic;
use nalgebra::{Matrix2, Matrix2x3, Vector2};

/// ln of the smallest displacement that is carried. Below it the bar is linear, so the rest of the exponent is
/// held aside as a `deficit`; e^(-lambda L) would underflow from lambda L = 745.
const LOG_FLOOR: f64 = -200.0;

/// Where u is below this, rounding in p would decide the state, so the bar is taken as stuck wherever it is loaded.
const NEGLIGIBLE: f64 = 1e-13;

/// The bar at one frequency, in the solvers' units.
#[derive(Debug, Clone, Copy)]
pub(super) struct Equations<'a> {
    pub profile: &'a Profile,
    pub lambda: f64,
    pub alpha: f64,
    pub beta: f64,
}

/// The solution at one x. Rows are value and slope; columns are the quantity itself and its derivatives with
/// respect to ln u(0) and to m(0)/u(0).
#[derive(Debug, Clone, Copy)]
pub(super) struct Section {
    pub total: Matrix2x3<f64>,
    pub mode: Matrix2x3<f64>,
    /// The true values are e^(-deficit) times these.
    pub deficit: f64,
}

/// A stretch with one state and one load polynomial.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stretch {
    pub start: f64,
    pub slipping: bool,
    load: Polynomial,
    total: Vector2<f64>,
    mode: Vector2<f64>,
    deficit: f64,
}

impl Equations<'_> {
    pub fn gamma_squared(&self) -> f64 {
        (self.lambda - self.alpha) * (self.lambda + self.alpha)
    }

    /// The transfer matrix of s, and what that of m has more.
    #[inline]
    fn transfers(&self, stretch: &Stretch, distance: f64) -> (Matrix2<f64>, Matrix2<f64>) {
        let layer = if stretch.slipping {
            0.0
        } else {
            self.lambda * self.lambda
        };
        transfer_and_change(layer, self.alpha * self.alpha, distance)
    }

    /// What friction adds to s and s' over a distance.
    #[inline]
    fn source(&self, stretch: &Stretch, distance: f64) -> Vector2<f64> {
        let crate::bar::profile::Integrals { once, twice } = if stretch.slipping {
            stretch.load.integrals(distance)
        } else {
            Default::default()
        };
        Vector2::new(twice, once) * self.lambda * self.lambda
    }

    /// u and m with their slopes, a distance into a stretch.
    #[inline]
    fn along(&self, stretch: &Stretch, distance: f64) -> (Vector2<f64>, Vector2<f64>) {
        let (transfer, change) = self.transfers(stretch, distance);
        let inertia = change * stretch.mode;
        (
            transfer * stretch.total + inertia + self.source(stretch, distance),
            transfer * stretch.mode + inertia,
        )
    }

    /// u at an x within a stretch.
    pub fn displacement(&self, stretch: &Stretch, x: f64) -> f64 {
        self.along(stretch, x - stretch.start).0[0] * (-stretch.deficit).exp()
    }

    /// The margin by which a stretch keeps its state, |u - p| while it does, with two derivatives.
    #[inline]
    fn margin(&self, stretch: &Stretch, distance: f64) -> [f64; 3] {
        let ((u, mode), p) = (self.along(stretch, distance), stretch.load.value(distance));
        let shear = if stretch.slipping { p } else { u[0] };
        let curvature = self.lambda * self.lambda * shear - self.alpha * self.alpha * mode[0];
        let side = if stretch.slipping { 1.0 } else { -1.0 };
        [
            u[0] - p,
            u[1] - stretch.load.slope(distance),
            curvature - stretch.load.curvature(distance),
        ]
        .map(|g| side * g)
    }

    /// The first front within `width`, which is short enough for a cubic to show where the margin dips.
    fn first_front(&self, stretch: &Stretch, width: f64, at_end: (f64, f64)) -> Option<f64> {
        let side = if stretch.slipping { 1.0 } else { -1.0 };
        let u = stretch.total;
        let at_start = (
            (side * (u[0] - stretch.load.value(0.0))).max(0.0),
            side * (u[1] - stretch.load.slope(0.0)),
        );
        // The cubic's Bernstein coefficients bound it from below.
        if at_end.0 >= 0.0
            && 3.0 * at_start.0 + width * at_start.1 > 0.0
            && 3.0 * at_end.0 - width * at_end.1 > 0.0
        {
            return None;
        }
        let mut safe = (0.0, at_start.0);
        for mut x in Cubic::hermite(width, at_start, at_end).extrema(width) {
            let mut margin = self.margin(stretch, x);
            for _ in 0..3 {
                let polished = x - margin[1] / margin[2];
                // Only the sign matters, so stop once the remaining dip cannot change it.
                if (margin[1] * (polished - x)).abs() < margin[0].abs() / 2.0
                    || !(safe.0..width).contains(&polished)
                {
                    break;
                }
                (x, margin) = (polished, self.margin(stretch, polished));
            }
            if margin[0] < 0.0 {
                return Some(self.crossing(stretch, safe, (x, margin[0])));
            }
            safe = (x, margin[0]);
        }
        (at_end.0 < 0.0).then(|| self.crossing(stretch, safe, (width, at_end.0)))
    }

    /// The zero of the margin between two (distance, margin) pairs, by Halley's method kept in its bracket.
    fn crossing(
        &self,
        stretch: &Stretch,
        (mut low, above): (f64, f64),
        (mut high, below): (f64, f64),
    ) -> f64 {
        let mut x = low
            + (high - low)
                * if above > 0.0 {
                    above / (above - below)
                } else {
                    0.5
                };
        for _ in 0..100 {
            let [margin, slope, curvature] = self.margin(stretch, x);
            if margin >= 0.0 {
                low = x
            } else {
                high = x
            }
            let step = -margin * slope / (slope * slope - margin * curvature / 2.0);
            if slope < 0.0 && (low..=high).contains(&(x + step)) {
                // Convergence is cubic: after a step this small the error is below rounding.
                let small = step.abs() <= 1e-5 * x && (step * curvature).abs() <= -1e-5 * slope;
                x += step;
                if small {
                    break;
                }
            } else if high - low <= 1e-15 * high {
                break;
            } else {
                x = (low + high) / 2.0;
            }
        }
        x
    }

    /// How far to look for a front at once.
    fn stride(&self, stretch: &Stretch, slip_length: f64, remaining: f64) -> f64 {
        let short = 0.5 / self.lambda.max(self.alpha).max(1.0);
        if remaining <= short {
            return remaining;
        }
        let long = if stretch.slipping {
            // Friction has then built up u, which changes on the scale of the length that has slipped.
            (slip_length / 2.0).min(0.5 / self.alpha.max(1.0))
        } else {
            // While u is far below p it grows at most as e^(lambda x), and p falls no faster than its steepest slope.
            let size = stretch.total.abs()
                + stretch.mode.abs() * (-LOG_FLOOR * (self.alpha / self.lambda).powi(2)).min(2.0);
            let to_reach = |level: f64| {
                2.0 * short
                    * (level / (size[0] + size[1] * 2.0 * short))
                        .ln()
                        .min(-LOG_FLOOR)
            };
            let p = stretch.load.value(0.0).max(NEGLIGIBLE);
            to_reach(NEGLIGIBLE)
                .max(to_reach(p / 2.0).min(p / (2.0 * stretch.load.steepest(remaining))))
        };
        short.max(long).min(remaining)
    }

    /// Marches from u(0) = e^`log_start`, m(0) = `ratio` u(0), showing each stretch and its end to `visit`.
    ///
    /// `None` if u turns negative: the mode is then too large for any solution.
    pub fn march(
        &self,
        log_start: f64,
        ratio: f64,
        mut visit: impl FnMut(&Stretch, f64),
    ) -> Option<Section> {
        let left = Vector2::new(1.0, self.beta) * log_start.max(LOG_FLOOR).exp();
        let mut section = Section {
            total: Matrix2x3::from_columns(&[left, left, Vector2::zeros()]),
            mode: Matrix2x3::from_columns(&[left * ratio, left * ratio, left]),
            deficit: (LOG_FLOOR - log_start).max(0.0),
        };
        let mut slip_start = 0.0;
        for piece in self.profile.pieces() {
            let (mut offset, mut stalls, mut state) = (0.0, 0, None);
            let loaded = piece.load != Polynomial::default();
            while offset < piece.width {
                let negligible = section.displacement() < NEGLIGIBLE;
                // At a jump in the load the state may change without a crossing: the front rests there.
                let slipping = match negligible {
                    true => !loaded,
                    false => *state
                        .get_or_insert_with(|| section.displacement() > piece.load.value(offset)),
                };
                let stretch = Stretch {
                    start: piece.start + offset,
                    slipping,
                    load: if offset == 0.0 {
                        piece.load
                    } else {
                        piece.load.shifted(offset)
                    },
                    total: section.total.column(0).into(),
                    mode: section.mode.column(0).into(),
                    deficit: section.deficit,
                };
                let remaining = piece.width - offset;
                let width = self.stride(
                    &stretch,
                    if loaded {
                        stretch.start - slip_start
                    } else {
                        f64::INFINITY
                    },
                    remaining,
                );
                let mut next = self.advanced(&section, &stretch, width);
                let side = if slipping { 1.0 } else { -1.0 };
                let at_end = (
                    next.displacement() - stretch.load.value(width),
                    next.force() - stretch.load.slope(width),
                );
                // Where u only grazes p, rounding could flip the state back and forth on the spot.
                let front = (stalls < 4 && !negligible)
                    .then(|| self.first_front(&stretch, width, (side * at_end.0, side * at_end.1)))
                    .flatten();
                if let Some(distance) = front {
                    next = self.advanced(&section, &stretch, distance);
                    next.cross_front(
                        side * self.lambda * self.lambda,
                        stretch.load.slope(distance),
                    );
                    state = Some(!slipping);
                }
                let distance = front.unwrap_or(width);
                stalls = if distance < 1e-9 * width {
                    stalls + 1
                } else {
                    0
                };
                offset = if distance == remaining {
                    piece.width
                } else {
                    offset + distance
                };
                if !slipping || !loaded {
                    slip_start = piece.start + offset;
                }
                visit(&stretch, piece.start + offset);
                section = next;
                if section.displacement() < 0.0 && section.force() < 0.0 {
                    return None;
                }
                section.pay_deficit();
            }
        }
        Some(section)
    }

    #[inline]
    fn advanced(&self, section: &Section, stretch: &Stretch, distance: f64) -> Section {
        let (transfer, change) = self.transfers(stretch, distance);
        let (inertia, source) = (change * section.mode, self.source(stretch, distance));
        let mut total = transfer * section.total + inertia;
        total[(0, 0)] += source[0];
        total[(1, 0)] += source[1];
        Section {
            total,
            mode: transfer * section.mode + inertia,
            deficit: section.deficit,
        }
    }
}

impl Section {
    pub fn displacement(&self) -> f64 {
        self.total[(0, 0)]
    }

    fn force(&self) -> f64 {
        self.total[(1, 0)]
    }

    /// m'' jumps by `jump` times m at a front, so moving the front changes m'. u'' does not jump.
    fn cross_front(&mut self, jump: f64, load_slope: f64) {
        let kick = jump * self.mode[(0, 0)] / (self.force() - load_slope);
        if kick.is_finite() {
            for column in 1..3 {
                self.mode[(1, column)] += kick * self.total[(0, column)];
            }
        }
    }

    /// Moves growth above the floor into the deficit, until that is used up.
    fn pay_deficit(&mut self) {
        if self.deficit > 0.0 {
            let paid = (self.displacement().ln() - LOG_FLOOR)
                .max(0.0)
                .min(self.deficit);
            self.total *= (-paid).exp();
            self.mode *= (-paid).exp();
            self.deficit -= paid;
        }
    }
}
