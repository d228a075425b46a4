//! The bar by itself, over a range of amplitudes.

use super::search::{Merits, least};
use super::{Goal, ShapedLoad, samples};
use crate::bar::Bar;
use crate::bar::single_mode::Solver;
use crate::bar::spectrum::{Spectrum, best_damping};
use crate::numeric::{highest, minimize};
use crate::study::worst_case::Range;
use crate::{Result, Warning};

/// A bar that sticks has no damping and no gradient, so this share of the bound is added to F_c.
const FLOOR: f64 = 1e-3;
/// The final merit has so many times the search's samples, since a search hides dips between its own.
const REFINEMENT: usize = 10;
/// The exact solver looks for a better level within this, in the logarithm, and to the other.
const LEVEL_REACH: f64 = 0.2;
const LEVEL_TOLERANCE: f64 = 1e-6;

pub(super) struct Alone {
    range: Range,
    bound: f64,
    /// In units of the least.
    amplitudes: Vec<f64>,
}

impl Alone {
    pub fn new(bar: &Bar, range: Range) -> Self {
        Self {
            range,
            bound: best_damping(bar, range.ratio()),
            amplitudes: samples(range.ratio()),
        }
    }
}

impl Merits for Alone {
    fn of(&self, spectrum: &Spectrum, level: f64) -> Vec<f64> {
        self.amplitudes
            .iter()
            .map(|amplitude| spectrum.damping(amplitude / level) + FLOOR * self.bound)
            .collect()
    }

    fn amplitudes(&self) -> [f64; 2] {
        [1.0, self.range.ratio()]
    }
}

impl Goal for Alone {
    fn unit(&self, _estimate: f64) -> f64 {
        self.range.low
    }

    fn merit_of(&self, estimate: f64) -> f64 {
        estimate - FLOOR * self.bound
    }

    fn bound(&self) -> Option<f64> {
        Some(self.bound)
    }

    fn measure(
        &self,
        bar: &Bar,
        table: ShapedLoad,
        levels: &[f64],
    ) -> Result<(ShapedLoad, Vec<Warning>)> {
        let solver = Solver::new(bar, 0.0)?;
        let merits = |amplitudes: &[f64], log_level: f64| {
            let damping = |amplitude: &f64| {
                solver.backbone().damping(amplitude / log_level.exp()) / bar.k_star()
            };
            Vec::from_iter(amplitudes.iter().map(damping))
        };
        let amplitudes = self.range.values(REFINEMENT * self.amplitudes.len());
        let merit = |log_level: f64| least(&merits(&amplitudes, log_level));
        let found = minimize(
            |log_level| Ok(-merit(log_level)),
            -LEVEL_REACH,
            LEVEL_REACH,
            LEVEL_TOLERANCE,
        )?;
        let log_level = highest([found, 0.0], |&log_level| merit(log_level)).unwrap_or(0.0);
        let measured = ShapedLoad {
            merit: merit(log_level),
            merits: merits(levels, log_level),
            ..table.times(log_level.exp())
        };
        Ok((measured, Vec::new()))
    }
}
