//! Seeded random numbers, bars and laws.

use crate::suite::with_groups;
use microslip::Result;
use microslip::bar::{Bar, NormalLoad};
use microslip::contact::{Rounding, SmoothSign, VelocityLaw};
use rand_core::{Rng, SeedableRng};
use std::f64::consts::TAU;

pub struct Draw(rand_pcg::Pcg64);

impl Draw {
    pub fn new(seed: u64) -> Self {
        Self(rand_pcg::Pcg64::seed_from_u64(seed))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * (f64::from(self.0.next_u32()) + 0.5) / 2f64.powi(32)
    }

    /// Even in the logarithm.
    pub fn decades(&mut self, low: f64, high: f64) -> f64 {
        self.between(low.ln(), high.ln()).exp()
    }

    pub fn below(&mut self, count: u32) -> u32 {
        self.0.next_u32() % count
    }

    pub fn sometimes(&mut self) -> bool {
        self.below(4) == 0
    }

    /// By the method of Box and Muller.
    pub fn normal(&mut self) -> f64 {
        (-2.0 * self.between(0.0, 1.0).ln()).sqrt() * self.between(0.0, TAU).cos()
    }

    pub fn bar(&mut self) -> Result<Bar> {
        let beta = if self.sometimes() {
            0.0
        } else {
            self.decades(0.02, 5.0)
        };
        with_groups(self.decades(0.3, 15.0), beta)
            .normal_load(self.load())
            .build()
    }

    fn load(&mut self) -> NormalLoad {
        const TOTAL: f64 = 1e3;
        let length = Bar::benchmark().length();
        let rows: Vec<(f64, f64)> = match self.below(5) {
            0 => return NormalLoad::uniform(TOTAL),
            1 => return NormalLoad::convex(TOTAL, self.decades(1.2, 10.0)),
            2 => return NormalLoad::concave(TOTAL, self.decades(1.2, 20.0)),
            3 => self.rough_rows(),
            _ => self.narrow_peak(),
        };
        let (x, q): (Vec<f64>, Vec<f64>) = rows.into_iter().map(|(x, q)| (x * length, q)).unzip();
        NormalLoad::table(x, q).total(TOTAL)
    }

    /// A table with gaps in the load.
    fn rough_rows(&mut self) -> Vec<(f64, f64)> {
        let mut x: Vec<f64> = (0..2 + self.below(10))
            .map(|_| self.between(0.0, 1.0))
            .chain([0.0, 1.0])
            .collect();
        x.sort_by(f64::total_cmp);
        let mut rows: Vec<_> = x
            .into_iter()
            .map(|x| {
                (
                    x,
                    if self.sometimes() {
                        0.0
                    } else {
                        self.between(0.0, 1.0)
                    },
                )
            })
            .collect();
        rows[1].1 = 1.0;
        rows
    }

    fn narrow_peak(&mut self) -> Vec<(f64, f64)> {
        let centre = self.between(0.1, 0.9);
        let width = self.decades(1e-3, 0.05);
        let floor = self.decades(1e-3, 0.3);
        vec![
            (0.0, floor),
            (centre - width, floor),
            (centre, 1.0),
            (centre + width, floor),
            (1.0, floor),
        ]
    }

    /// A continuous law with a sliding force of 1 N, which it nears at about `width` (m/s).
    pub fn law(&mut self, width: f64) -> Result<VelocityLaw> {
        match self.below(5) {
            0 => VelocityLaw::ramped(1.0, width),
            1 => VelocityLaw::smoothed(1.0, SmoothSign::Tanh, 1.0 / width),
            2 => VelocityLaw::smoothed(1.0, SmoothSign::Atan, 1.0 / width),
            3 => VelocityLaw::smoothed(1.0, SmoothSign::Rational, 1.0 / width),
            _ => VelocityLaw::circular(1.0, width, Rounding::new(0.2, width, 1.0)?),
        }
    }
}
