//! The worst resonance over ranges of force and friction. See "The best load" in docs/derivations.md.

use super::Assembly;
use super::contact_model::Factors;
use crate::error::{attempt, positive, require};
use crate::numeric::{logspace, lowest, minimize};
use crate::response::{LoadPoint, Optimum, Settings, best_load, peak_under, solve, sorted};
use crate::structure::Structure;
use crate::{Error, Result};
use std::collections::HashMap;
use std::f64::consts::LN_2;
use std::sync::{Mutex, PoisonError};

/// The ends of a range may be at most in this ratio.
const WIDEST: f64 = 1e6;
/// The sliding window has a sample at each multiple of this in ln(f N/F). A worst case between them is found to the other.
const WINDOW_STEP: f64 = LN_2 / 4.0;
const WITHIN_WINDOW: f64 = 0.01;
const ROUNDING: f64 = 1e-12;
/// A grid's values are about in this ratio.
const GRID_RATIO: f64 = 1.4;

/// Positive values from one end to the other, which may be the same.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    pub fn new(key: &str, [low, high]: [f64; 2]) -> Result<Self> {
        let range = Self {
            low: positive(key, low)?,
            high: positive(key, high)?,
        };
        if high < low {
            return Err(Error::invalid(
                key,
                "must be [least, greatest], but is reversed",
            ));
        }
        let key = format!("{key} (the ratio of its ends)");
        require(
            range.ratio() <= WIDEST,
            &key,
            range.ratio(),
            format_args!("at most {WIDEST:e}"),
        )?;
        Ok(range)
    }

    pub fn ratio(self) -> f64 {
        self.high / self.low
    }

    pub fn middle(self) -> f64 {
        self.low * self.ratio().sqrt()
    }

    /// Less friction acts like more excitation, so both ranges merge into one.
    pub fn over(self, friction: Self) -> Self {
        Self {
            low: self.low / friction.high,
            high: self.high / friction.low,
        }
    }

    /// So many values in equal ratios; or the only one.
    pub fn values(self, count: usize) -> Vec<f64> {
        if self.low == self.high {
            vec![self.low]
        } else {
            logspace(self.low, self.high, count)
        }
    }

    fn grid(self, most: usize) -> Vec<f64> {
        self.values((self.ratio().log(GRID_RATIO).ceil() as usize + 1).clamp(3, most))
    }
}

pub(super) struct WorstCases<'a> {
    assembly: &'a Assembly,
    forces: Range,
    friction: Range,
    settings: &'a Settings,
    /// By their multiple of the window's step.
    samples: Mutex<HashMap<i32, Result<LoadPoint>>>,
}

/// A peak at the edge of the frequencies may hide a higher one, and so is the worst of all.
fn worst(points: impl IntoIterator<Item = LoadPoint>) -> LoadPoint {
    lowest(points, LoadPoint::merit).expect("a range has a value")
}

impl<'a> WorstCases<'a> {
    pub fn new(
        assembly: &'a Assembly,
        forces: Range,
        friction: Range,
        settings: &'a Settings,
    ) -> Self {
        Self {
            assembly,
            forces,
            friction,
            settings,
            samples: Mutex::default(),
        }
    }

    /// The load whose worst case is best. That case is solved once more with the settings' checks.
    pub fn optimum(&self, normal_loads: &[f64]) -> Result<Optimum> {
        let loads = sorted(normal_loads)?;
        let checked = |best: &LoadPoint| {
            let case = best.worst.expect("a fresh peak has its case");
            solve(
                &self.structure(best.normal_load, case.friction_factor)?,
                &[case.force],
                self.settings,
            )
        };
        let first = attempt(self.assembly.under(loads[0]))?;
        let optimum = best_load(
            first.as_ref(),
            &loads,
            self.assembly.load_unit(),
            &|load| self.under(load),
            &checked,
            self.settings,
        )?;
        if optimum.best.at_edge {
            return Err(Error::no_solution(
                "under every normal load some peak lies at the edge of the frequencies, so no worst case is known; widen the frequencies",
            ));
        }
        Ok(optimum)
    }

    fn structure(&self, normal_load: f64, friction: f64) -> Result<Structure> {
        self.assembly.with_factors(Factors {
            load: normal_load / self.assembly.nominal_load(),
            friction,
        })
    }

    /// Fails if any curve stalls.
    pub fn under(&self, normal_load: f64) -> Result<LoadPoint> {
        if self.assembly.scales() {
            self.in_window(normal_load)
        } else {
            self.on_grid(normal_load)
        }
    }

    fn peak(&self, normal_load: f64, force: f64, friction: f64) -> Result<LoadPoint> {
        let point = peak_under(
            &self.structure(normal_load, friction)?,
            normal_load,
            force,
            &self.settings.unchecked(),
        )?;
        Ok(point.in_case(normal_load, force, friction))
    }

    fn on_grid(&self, normal_load: f64) -> Result<LoadPoint> {
        let most = self.assembly.budget().most_on_grid;
        let mut points = Vec::new();
        for friction in self.friction.grid(most) {
            for force in self.forces.grid(most) {
                points.push(self.peak(normal_load, force, friction)?);
            }
        }
        Ok(worst(points))
    }

    /// Force over peak depends on f N/F alone, so one curve serves all loads. `place` is the logarithm of that.
    fn at_place(&self, place: f64) -> Result<LoadPoint> {
        let force = self.forces.middle();
        self.peak(force * place.exp(), force, 1.0)
    }

    fn sample(&self, step: i32) -> Result<LoadPoint> {
        let samples = || self.samples.lock().unwrap_or_else(PoisonError::into_inner);
        let known = samples().get(&step).cloned();
        let sample = known.unwrap_or_else(|| self.at_place(f64::from(step) * WINDOW_STEP));
        samples().insert(step, sample.clone());
        sample
    }

    fn in_window(&self, normal_load: f64) -> Result<LoadPoint> {
        let merged = self.forces.over(self.friction);
        let [from, to] = [merged.high, merged.low].map(|force| (normal_load / force).ln());
        let first = self.at_place(from)?;
        let mut points = vec![
            first,
            if to == from {
                first
            } else {
                self.at_place(to)?
            },
        ];
        for step in (from / WINDOW_STEP).ceil() as i32..=(to / WINDOW_STEP).floor() as i32 {
            points.push(self.sample(step)?);
        }
        let place_of = |point: &LoadPoint| (point.normal_load / self.forces.middle()).ln();
        let mut found = worst(points.iter().copied());
        if !found.at_edge && !points[..2].contains(&found) {
            let near = place_of(&found);
            let merit = |place| Ok(self.at_place(place)?.merit());
            let place = minimize(
                merit,
                from.max(near - WINDOW_STEP),
                to.min(near + WINDOW_STEP),
                WITHIN_WINDOW,
            )?;
            found = worst([found, self.at_place(place)?]);
        }
        // Of the cases with this f N/F, the one with the largest force.
        let friction_per_force = place_of(&found).exp() / normal_load;
        let onto = |range: Range, value: f64| {
            let is_same = |end: &f64| (value / end - 1.0).abs() < ROUNDING;
            [range.low, range.high]
                .into_iter()
                .find(is_same)
                .unwrap_or(value.clamp(range.low, range.high))
        };
        let friction = onto(self.friction, friction_per_force * self.forces.high);
        Ok(found.in_case(
            normal_load,
            onto(self.forces, friction / friction_per_force),
            friction,
        ))
    }
}
