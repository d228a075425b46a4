//! The search for the knots' values p = mu q/k, in units of the range's least displacement.

use crate::Result;
use crate::bar::spectrum::{Chain, Spectrum};
use crate::interrupt::counted_map;
use crate::numeric::descent::descend;
use crate::numeric::{extent, highest, linspace, mean, peak};

/// The least merit has kinks, so a smooth minimum, ln(sum merit^-s)/s, is sharpened in these steps.
const SHARPNESS: [f64; 3] = [30.0, 300.0, 3000.0];
/// A start keeps this share away from the limits of its ratio, where the gradient vanishes.
const OFF_LIMITS: f64 = 0.02;
/// The levels of a scan lie so far apart in their logarithm. It goes on by the other beyond the range's own ends.
const SCAN_STEP: f64 = 0.1;
const SCAN_MARGIN: f64 = 4.0;
/// A ramp starts from this share of its rise.
const RAMP_FOOT: f64 = 0.05;
/// An ideal load's mean about a knot takes so many values.
const MEAN_SAMPLES: usize = 64;

/// A fast estimate of the merit at samples across the range.
pub(super) trait Merits: Sync {
    /// For a load `level` times as high as the spectrum's. All are positive.
    fn of(&self, spectrum: &Spectrum, level: f64) -> Vec<f64>;

    /// The least and the greatest amplitude that the bar may have in the range.
    fn amplitudes(&self) -> [f64; 2];
}

pub(super) struct Search<'a> {
    pub chain: Chain,
    pub merits: &'a dyn Merits,
    pub knots: usize,
    /// ln(max q/min q) may reach this.
    pub depth: f64,
}

pub(super) fn least(merits: &[f64]) -> f64 {
    extent(merits.iter().copied()).0
}

/// The logarithm of 1/merit, smoothly near its highest.
fn cost(merits: &[f64], sharpness: f64) -> f64 {
    let least = least(merits);
    let sum: f64 = merits
        .iter()
        .map(|merit| (least / merit).powf(sharpness))
        .sum();
    sum.ln() / sharpness - least.ln()
}

impl Search<'_> {
    pub fn merit(&self, load: &[f64]) -> f64 {
        least(&self.merits.of(&self.chain.spectrum(load), 1.0))
    }

    /// The same shape at the best level of a scan.
    pub fn levelled(&self, shape: &[f64]) -> Vec<f64> {
        let spectrum = self.chain.spectrum(shape);
        let [low, high] = self.merits.amplitudes();
        let [first, last] = spectrum.slip_range();
        let [from, to] = [(low / last).ln() - SCAN_MARGIN, (high / first).ln()];
        let levels = linspace(from, to, ((to - from) / SCAN_STEP) as usize + 2);
        let merit = |level: &f64| -cost(&self.merits.of(&spectrum, level.exp()), SHARPNESS[1]);
        let level = highest(levels, merit).unwrap_or(0.0).exp();
        shape.iter().map(|p| level * p).collect()
    }

    /// ln p_j = v_0 - depth sin^2(v_j), which leaves no constraint.
    fn load(&self, variables: &[f64]) -> Vec<f64> {
        variables[1..]
            .iter()
            .map(|angle| (variables[0] - self.depth * angle.sin().powi(2)).exp())
            .collect()
    }

    fn start(&self, shape: &[f64]) -> Vec<f64> {
        let (low, high) = extent(shape.iter().map(|p| p.ln()));
        // A shape that uses less than the whole depth stands in its middle.
        let top = high + (self.depth - (high - low)).max(0.0) / 2.0;
        let depth = self.depth.max(f64::MIN_POSITIVE);
        let share = |p: &f64| ((top - p.ln()) / depth).clamp(OFF_LIMITS, 1.0 - OFF_LIMITS);
        let mut variables: Vec<f64> = [0.0]
            .into_iter()
            .chain(shape.iter().map(|p| share(p).sqrt().asin()))
            .collect();
        let load = self.load(&variables);
        variables[0] = (peak(self.levelled(&load)) / peak(load)).ln();
        variables
    }

    fn descend(&self, shape: &[f64]) -> Result<Vec<f64>> {
        let mut variables = self.start(shape);
        for sharpness in SHARPNESS {
            let of_load =
                |load: &[f64]| cost(&self.merits.of(&self.chain.spectrum(load), 1.0), sharpness);
            variables = descend(&|variables| of_load(&self.load(variables)), variables)?;
        }
        Ok(self.load(&variables))
    }

    /// The best of the descents from four starts: the `ideal` load's rows [x, p], a uniform load, and two ramps.
    pub fn best(&self, ideal: &[[f64; 2]]) -> Result<Vec<f64>> {
        let places = linspace(0.0, 1.0, self.knots);
        let half_span = places[1] / 2.0;
        let at = |x: f64| ideal[ideal.partition_point(|row| row[0] < x).min(ideal.len() - 1)][1];
        let about = |x: f64| {
            mean(
                linspace(
                    (x - half_span).max(0.0),
                    (x + half_span).min(1.0),
                    MEAN_SAMPLES,
                )
                .into_iter()
                .map(at),
            )
        };
        let shapes: [&dyn Fn(f64) -> f64; 4] = [&about, &|_| 1.0, &|x| 1.0 + RAMP_FOOT - x, &|x| {
            RAMP_FOOT + x
        }];
        let starts = shapes.map(|shape| Vec::from_iter(places.iter().copied().map(shape)));
        let found = counted_map("starts", &starts, |start| self.descend(start))?;
        let found = found.into_iter().collect::<Result<Vec<_>>>()?;
        Ok(highest(found, |load| self.merit(load)).expect("there are four starts"))
    }
}
