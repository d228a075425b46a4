//! Stick, slip and shear along the bar, from the exact solution at a displacement.

use super::Solver;
use super::equations::{Equations, Stretch};
use crate::bar::{Excitation, Phase, Region};
use crate::error::{between, count, non_negative, short};
use crate::numeric::linspace;
use crate::{Error, Result, interrupt};
use std::f64::consts::TAU;

/// Stands in for a displacement of 0, which has no logarithm.
const LEAST_DISPLACEMENT: f64 = 1e-30;
/// A narrower stretch, as a share of the bar, is rounding error at a front.
const NARROWEST_REGION: f64 = 1e-13;
/// Frequencies, and the cosine at a reversal, may be off by this much.
const ROUNDING: f64 = 1e-12;

impl Solver {
    /// The stretches of the exact solution on first loading, each with its right end.
    fn stretches(&self, displacement: f64) -> Result<Vec<(Stretch, f64)>> {
        let equations = Equations::new(&self.bar, self.omega);
        let size = (non_negative("displacement", displacement)? / self.bar.a_ref())
            .max(LEAST_DISPLACEMENT);
        let start = self.path.start_for(&equations, size)?;
        let mut stretches = Vec::new();
        equations
            .march(start, |stretch, end| stretches.push((*stretch, end)))
            .ok_or_else(|| {
                Error::no_solution(
                    "the single-mode solution is lost to rounding; use the transient solver",
                )
            })?;
        Ok(stretches)
    }

    /// Stick and slip on first loading to an end displacement (m).
    pub fn regions_at(&self, displacement: f64) -> Result<Vec<Region>> {
        let length = self.bar.length();
        if displacement > self.limits.gross_slip {
            return Ok(Region::join([(length, true)]));
        }
        let mut stretches = self.stretches(displacement)?;
        stretches.retain(|(stretch, end)| end - stretch.start > NARROWEST_REGION);
        let mut regions = Region::join(
            stretches
                .iter()
                .map(|(stretch, end)| (end * length, stretch.slipping)),
        );
        if let Some(last) = regions.last_mut() {
            last.to = length;
        }
        Ok(regions)
    }

    /// The shear (N/m) at positions `x` (m), on first loading to an end displacement (m).
    pub fn shear_at(&self, displacement: f64, x: &[f64]) -> Result<Vec<f64>> {
        let bar = &self.bar;
        let equations = Equations::new(bar, self.omega);
        let stretches = self.stretches(displacement)?;
        let shear = |&x: &f64| {
            let position = between("x", x / bar.length(), 0.0, 1.0)?;
            let after = stretches.partition_point(|(stretch, _)| stretch.start <= position);
            let (stretch, _) = &stretches[after.saturating_sub(1)];
            let elastic =
                bar.shear_stiffness() * bar.a_ref() * equations.displacement(stretch, position);
            Ok(elastic.min(bar.friction() * bar.load_at(x)))
        };
        x.iter().map(shear).collect()
    }

    /// The regions at `steps` + 1 phases from 0 to 2 pi of the steady cycle.
    ///
    /// The excitation's frequency must be this solver's. At a reversal the regions are those just before it.
    pub fn fronts(&self, excitation: &Excitation, steps: usize) -> Result<Vec<Phase>> {
        let (drive, omega) = excitation.resolve(&self.bar)?;
        if (omega - self.omega).abs() > ROUNDING * omega {
            return Err(Error::invalid(
                "excitation.omega",
                format!("must be the solver's, {}", short(self.omega)),
            ));
        }
        let phase = |theta: f64| {
            interrupt::check()?;
            // Masing's rule: the fronts of first loading, at half the change since the last reversal.
            let (sine, cosine) = theta.sin_cos();
            let rising = cosine > ROUNDING || (cosine > -ROUNDING && sine > 0.0);
            let fraction = (1.0 + if rising { sine } else { -sine }) / 2.0;
            Ok(Phase {
                theta,
                regions: self.regions_at(self.loaded_to(drive, fraction)?)?,
            })
        };
        let steps = count("steps", steps, 1, 1_000_000)?;
        linspace(0.0, TAU, steps + 1)
            .into_iter()
            .map(phase)
            .collect()
    }
}
