//! Carries the solution from x = 0 to x = 1 in closed form, finding the fronts on the way.
//!
//! Given u(0) and m(0), the equations are an initial-value problem that switches wherever u crosses p. See "The
//! march" in docs/derivations.md.

use super::equations::{Equations, Stretch};
use super::transfer::Transfer;
use crate::bar::profile::{Piece, Polynomial};
use crate::numeric::Sloped;
use nalgebra::{Matrix2x3, Vector2};

/// ln of the smallest displacement that is carried. Below it the bar is linear, so the rest of the exponent is
/// held aside as a `deficit`; e^(-lambda L) would underflow from lambda L = 745.
pub(super) const LOG_FLOOR: f64 = -200.0;
/// Where u is below this, rounding in p would decide the state, so the bar is taken as stuck wherever it is loaded.
const NEGLIGIBLE: f64 = 1e-13;
/// Over this share of a decay length or a radian of wave, a cubic follows u closely enough to show a dip.
const SHORT_STRIDE: f64 = 0.5;
/// Where u only grazes p, rounding could flip the state back and forth on the spot. After so many fronts, each within
/// `STALL` of a stride, the next is ignored.
const MOST_STALLS: usize = 4;
const STALL: f64 = 1e-9;

/// The columns of a [`Section`]: the quantity itself, and its derivatives with respect to the two unknowns.
pub(super) const VALUE: usize = 0;
pub(super) const BY_LOG_START: usize = 1;
pub(super) const BY_RATIO: usize = 2;

/// The two unknowns, from which a march follows.
#[derive(Debug, Clone, Copy)]
pub(super) struct Start {
    /// ln u(0).
    pub log_displacement: f64,
    /// m(0)/u(0).
    pub ratio: f64,
}

/// The solution at one x. The rows are value and slope.
#[derive(Debug, Clone, Copy)]
pub(super) struct Section {
    pub total: Matrix2x3<f64>,
    pub mode: Matrix2x3<f64>,
    /// The true values are e^(-deficit) times these.
    pub deficit: f64,
}

impl Equations<'_> {
    /// Marches from the start, showing each stretch and its end to `visit`.
    ///
    /// `None` if u turns negative: the mode is then too large for any solution.
    pub fn march(&self, start: Start, mut visit: impl FnMut(&Stretch, f64)) -> Option<Section> {
        let mut section = Section::at_left_end(start, self.beta);
        let mut slip_start = 0.0;
        for piece in self.profile.pieces() {
            self.cross_piece(piece, &mut section, &mut slip_start, &mut visit)?;
        }
        Some(section)
    }

    /// `slip_start` is where the present stretch of slip under load began.
    #[inline]
    fn cross_piece(
        &self,
        piece: &Piece,
        section: &mut Section,
        slip_start: &mut f64,
        visit: &mut impl FnMut(&Stretch, f64),
    ) -> Option<()> {
        let loaded = piece.load != Polynomial::default();
        let mut offset = 0.0;
        let mut stalls = 0;
        // Decided anew for each piece: at a jump in the load the state may change without a crossing, and the front
        // rests there.
        let mut state = None;
        while offset < piece.width {
            let negligible = section.displacement() < NEGLIGIBLE;
            let slipping = match negligible {
                true => !loaded,
                false => {
                    *state.get_or_insert_with(|| section.displacement() > piece.load.value(offset))
                }
            };
            let stretch = section.stretch(piece, offset, slipping);
            let remaining = piece.width - offset;
            let slipped = if loaded {
                stretch.start - *slip_start
            } else {
                f64::INFINITY
            };
            let width = self.stride(&stretch, slipped, remaining);

            let mut next = self.advanced(section, &stretch, width);
            let mut distance = width;
            if stalls < MOST_STALLS
                && !negligible
                && let Some(front) = self.first_front(
                    &stretch,
                    width,
                    Sloped::new(next.displacement(), next.force()),
                )
            {
                next = self.advanced(section, &stretch, front);
                next.cross_front(
                    stretch.side() * self.lambda * self.lambda,
                    stretch.load.slope(front),
                );
                state = Some(!slipping);
                distance = front;
            }

            stalls = if distance < STALL * width {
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
                *slip_start = piece.start + offset;
            }
            visit(&stretch, piece.start + offset);
            *section = next;
            if section.displacement() < 0.0 && section.force() < 0.0 {
                return None;
            }
            section.pay_deficit();
        }
        Some(())
    }

    /// How far to look for a front at once.
    fn stride(&self, stretch: &Stretch, slipped: f64, remaining: f64) -> f64 {
        let short = SHORT_STRIDE / self.lambda.max(self.alpha).max(1.0);
        if remaining <= short {
            return remaining;
        }
        let long = if stretch.slipping {
            // Friction has then built up u, which changes on the scale of the length that has slipped.
            (slipped / 2.0).min(SHORT_STRIDE / self.alpha.max(1.0))
        } else {
            self.surely_stuck_for(stretch, short / SHORT_STRIDE, remaining)
        };
        short.max(long).min(remaining)
    }

    /// While u is far below p it grows by at most e in a decay length, and p falls no faster than its steepest slope.
    fn surely_stuck_for(&self, stretch: &Stretch, decay_length: f64, remaining: f64) -> f64 {
        // Over the longest stride, inertia adds at most this many times m to u.
        let from_mode = (-LOG_FLOOR * (self.alpha / self.lambda).powi(2)).min(2.0);
        let bound = stretch.total.abs() + stretch.mode.abs() * from_mode;
        let size = bound[0] + bound[1] * decay_length;
        let to_reach = |level: f64| decay_length * (level / size).ln().min(-LOG_FLOOR);
        let p = stretch.load.value(0.0).max(NEGLIGIBLE);
        let to_halve_load = p / (2.0 * stretch.load.steepest(remaining));
        to_reach(NEGLIGIBLE).max(to_reach(p / 2.0).min(to_halve_load))
    }

    #[inline]
    fn advanced(&self, section: &Section, stretch: &Stretch, distance: f64) -> Section {
        let Transfer { matrix, change } = self.transfers(stretch, distance);
        let inertia = change * section.mode;
        let source = self.source(stretch, distance);
        let mut total = matrix * section.total + inertia;
        total[(0, VALUE)] += source[0];
        total[(1, VALUE)] += source[1];
        Section {
            total,
            mode: matrix * section.mode + inertia,
            deficit: section.deficit,
        }
    }
}

impl Section {
    /// Both parts meet u'(0) = beta u(0).
    fn at_left_end(start: Start, beta: f64) -> Self {
        let left = Vector2::new(1.0, beta) * start.log_displacement.max(LOG_FLOOR).exp();
        Self {
            total: Matrix2x3::from_columns(&[left, left, Vector2::zeros()]),
            mode: Matrix2x3::from_columns(&[left * start.ratio, left * start.ratio, left]),
            deficit: (LOG_FLOOR - start.log_displacement).max(0.0),
        }
    }

    pub fn displacement(&self) -> f64 {
        self.total[(0, VALUE)]
    }

    fn force(&self) -> f64 {
        self.total[(1, VALUE)]
    }

    /// The stretch that starts here, `offset` into a piece of the load.
    #[inline]
    fn stretch(&self, piece: &Piece, offset: f64, slipping: bool) -> Stretch {
        Stretch {
            start: piece.start + offset,
            slipping,
            load: if offset == 0.0 {
                piece.load
            } else {
                piece.load.shifted(offset)
            },
            total: self.total.column(VALUE).into(),
            mode: self.mode.column(VALUE).into(),
            deficit: self.deficit,
        }
    }

    /// m'' jumps by `jump` times m at a front, so moving the front changes m'. u'' does not jump.
    fn cross_front(&mut self, jump: f64, load_slope: f64) {
        let kick = jump * self.mode[(0, VALUE)] / (self.force() - load_slope);
        if kick.is_finite() {
            for column in [BY_LOG_START, BY_RATIO] {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bar::{Bar, NormalLoad};
    use crate::numeric::Peak;

    #[test]
    fn the_derivatives_hold_across_two_fronts() {
        let bar = Bar::benchmark_builder()
            .normal_load(NormalLoad::concave(1e3, 12.0))
            .build()
            .unwrap();
        let equations = Equations::new(&bar, 0.3 * bar.omega_c());
        let start = Start {
            log_displacement: -0.9,
            ratio: 1.1,
        };
        let mut states = Vec::new();
        let end = equations
            .march(start, |stretch, _| states.push(stretch.slipping))
            .unwrap();
        states.dedup();
        assert_eq!(states, [false, true, false]);
        for (column, of_start, of_ratio) in [(BY_LOG_START, 1e-6, 0.0), (BY_RATIO, 0.0, 1e-6)] {
            let [low, high] = [-1.0, 1.0].map(|side| {
                let moved = Start {
                    log_displacement: -0.9 + side * of_start,
                    ratio: 1.1 + side * of_ratio,
                };
                equations.march(moved, |_, _| ()).unwrap()
            });
            assert!(
                ((high.total - low.total).column(VALUE) / 2e-6 - end.total.column(column)).peak()
                    < 1e-8
            );
            assert!(
                ((high.mode - low.mode).column(VALUE) / 2e-6 - end.mode.column(column)).peak()
                    < 1e-8
            );
        }
    }
}
