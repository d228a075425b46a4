//! Reduces the quasi-static bar to a few springs and sliders.

use super::{PointContact, Size, tangents};
use crate::bar::Bar;
use crate::bar::single_mode::{Limits, Solver};
use crate::contact::{Iwan, Jenkins};

use crate::hysteresis::Harmonic;
use crate::not_stored::NotStored;
use crate::numeric::{clamped, least_squares, logspace, peak};
use crate::warning::{Carrier, Warning, WarningKind, carries_warnings};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

const MOST_ELEMENTS: usize = 2000;
/// With more elements the starting model is already within about 0.2 %, and optimising it is slow.
const MOST_OPTIMIZED: usize = 16;

/// A model is improved at so many amplitudes, in so many trial steps, and judged at more.
const FITTED_AMPLITUDES: usize = 120;
const EVALUATIONS: usize = 40;
const JUDGED_AMPLITUDES: usize = 600;
/// Where slip starts at once, errors count from where it has cost this share of the stiffness.
const FIRST_SOFTENING: f64 = 1e-4;
/// That place is sought down to this share of gross slip.
const LEAST_AMPLITUDE: f64 = 1e-12;
/// Improving changes an element's stiffness and slip displacement by logarithms within this range.
const LOG_CHANGE: std::ops::RangeInclusive<f64> = -10.0..=10.0;

/// The reduced models on offer. All have the bar's stuck and slipping stiffnesses.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Model {
    /// The paper's point contact, which slips at the bar's gross-slip amplitude.
    Paper,
    /// The point contact with the bar's friction force in gross slip, and so its damping there.
    Asymptotic,
    /// Several Jenkins elements (1 to 2000), by least squares on the backbone, F_s and F_c.
    Iwan(Size),
}

impl Model {
    /// The model that the command calls `paper`, `asymptotic` or `iwan`. Only the last takes a size, by default 8.
    pub fn named(name: &str, size: Option<Size>) -> Result<Self> {
        match (name, size) {
            ("iwan", _) => Ok(Self::Iwan(size.unwrap_or(Size::Elements(8)))),
            ("paper", None) => Ok(Self::Paper),
            ("asymptotic", None) => Ok(Self::Asymptotic),
            ("paper" | "asymptotic", _) => Err(Error::invalid(
                "model",
                "elements and tolerance apply to iwan only",
            )),
            _ => Err(Error::invalid(
                "model",
                format!("must be paper, asymptotic or iwan, not {name:?}"),
            )),
        }
    }
}

/// A reduced model's largest errors against the bar, from the onset of slip to 30 times gross slip.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(non_snake_case)]
pub struct Errors {
    /// Of the first-loading force, relative to that force.
    pub backbone: f64,
    /// Of F_s, which is 1 for the stuck bar.
    pub F_s: f64,
    /// Of F_c, relative to its peak.
    pub F_c: f64,
    /// Of the damping far into gross slip: the model's over the bar's, less 1.
    pub gross_slip_damping: f64,
}

/// A reduced model and its errors.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// The spring and the elements.
    #[serde(flatten)]
    pub model: Iwan,
    /// How far it is from the bar.
    pub errors: Errors,
    /// What the model leaves out.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
    #[serde(skip)]
    pub(crate) solver: NotStored<Solver>,
}

carries_warnings!(Fit);

/// Fits a model to the bar at frequency 0.
///
/// ```
/// use microslip::bar::Bar;
/// use microslip::fit::{Model, Size, reduce};
///
/// let fit = reduce(&Bar::benchmark(), Model::Iwan(Size::Elements(8)))?;
/// assert!(fit.errors.backbone < 0.01 && fit.errors.F_c < 0.02);
/// # Ok::<(), microslip::Error>(())
/// ```
pub fn reduce(bar: &Bar, model: Model) -> Result<Fit> {
    let solver = Arc::new(Solver::new(bar, 0.0)?);
    let judge = Target::new(&solver, JUDGED_AMPLITUDES)?;
    let polygon =
        |elements| tangents::polygon(&solver, judge.samples[0].harmonic.amplitude, elements);
    let mut warnings = bar.diagnostics().to_vec();
    if bar.loss_factor() > 0.0 {
        warnings.push(Warning::new(
            WarningKind::LossFactorIgnored,
            "the fitted model leaves out the loss factor",
        ));
    }
    let judged = |model: Iwan| {
        Ok(Fit {
            errors: judge.errors(&model)?,
            model,
            warnings: Vec::new(),
            diagnostics: Vec::new(),
            solver: NotStored::new(solver.clone()),
        }
        .warned(warnings.clone()))
    };
    match model {
        Model::Paper => judged(PointContact::new(solver.limits()).model()?),
        Model::Asymptotic => judged(polygon(1)?),
        Model::Iwan(size) => {
            let target = Target::new(&solver, FITTED_AMPLITUDES)?;
            let fit = |elements| judged(target.improved(polygon(elements)?)?);
            size.search(MOST_ELEMENTS, fit, |fit| {
                fit.errors.backbone.max(fit.errors.F_s).max(fit.errors.F_c)
            })
        }
    }
}

/// The bar at one amplitude.
struct Sample {
    force: f64,
    harmonic: Harmonic,
}

/// A model's errors at one amplitude, each relative as in [`Errors`].
struct Miss {
    backbone: f64,
    stiffness: f64,
    damping: f64,
}

/// The bar's backbone and harmonics at a range of amplitudes.
struct Target {
    limits: Limits,
    samples: Vec<Sample>,
    peak_damping: f64,
    slip_force: f64,
}

impl Target {
    fn new(solver: &Solver, count: usize) -> Result<Self> {
        let backbone = solver.backbone();
        let limits = solver.limits();
        let gross_slip = limits.gross_slip;
        let has_softened =
            |&a: &f64| backbone.tangent(a) < (1.0 - FIRST_SOFTENING) * backbone.tangent(0.0);
        let onset = logspace(LEAST_AMPLITUDE * gross_slip, gross_slip, 400)
            .into_iter()
            .find(has_softened);
        // Closely from just before the onset to past the peak of damping, and more thinly beyond.
        let mut amplitudes = logspace(0.9 * onset.unwrap_or(gross_slip), 1.5 * gross_slip, count);
        amplitudes.extend(logspace(1.6 * gross_slip, 30.0 * gross_slip, count / 4));
        amplitudes.push(gross_slip);
        let sample = |a| {
            Ok(Sample {
                force: backbone.force(a),
                harmonic: backbone.harmonic(a)?,
            })
        };
        let samples = amplitudes
            .into_iter()
            .map(sample)
            .collect::<Result<Vec<_>>>()?;
        let peak_damping = peak(
            samples
                .iter()
                .map(|sample| sample.harmonic.f_c / sample.harmonic.amplitude),
        );
        Ok(Self {
            limits,
            samples,
            peak_damping,
            slip_force: backbone.asymptote().value,
        })
    }

    fn misses(&self, model: &Iwan) -> Result<Vec<Miss>> {
        let backbone = model.backbone();
        let miss = |Sample { force, harmonic }: &Sample| {
            let amplitude = harmonic.amplitude;
            let found = model.harmonic(amplitude)?;
            Ok(Miss {
                backbone: backbone.force(amplitude) / force - 1.0,
                stiffness: (found.f_s - harmonic.f_s) / (amplitude * self.limits.stuck_stiffness),
                damping: (found.f_c - harmonic.f_c) / (amplitude * self.peak_damping),
            })
        };
        self.samples.iter().map(miss).collect()
    }

    fn errors(&self, model: &Iwan) -> Result<Errors> {
        let misses = self.misses(model)?;
        Ok(Errors {
            backbone: peak(misses.iter().map(|miss| miss.backbone)),
            F_s: peak(misses.iter().map(|miss| miss.stiffness)),
            F_c: peak(misses.iter().map(|miss| miss.damping)),
            gross_slip_damping: model.slip_force() / self.slip_force - 1.0,
        })
    }

    /// Least squares over the logarithms of each element's stiffness share and slip displacement.
    fn improved(&self, start: Iwan) -> Result<Iwan> {
        let elements = start.elements();
        if elements.len() > MOST_OPTIMIZED {
            return Ok(start);
        }
        let model = |changes: &[f64]| {
            let changed = || elements.iter().zip(changes.chunks(2));
            let factor = |change: f64| clamped(change, LOG_CHANGE).exp();
            let total: f64 = changed()
                .map(|(element, change)| element.stiffness() * factor(change[0]))
                .sum();
            let parts = changed().map(|(element, change)| {
                let stiffness = element.stiffness() * factor(change[0]) / total
                    * (self.limits.stuck_stiffness - start.spring());
                Jenkins::new(
                    stiffness,
                    stiffness * element.slip_displacement() * factor(change[1]),
                )
            });
            Iwan::new(start.spring(), parts.collect::<Result<Vec<_>>>()?)
        };
        let residuals = |changes: &[f64]| {
            let misses = self.misses(&model(changes)?)?;
            Ok(misses
                .iter()
                .flat_map(|miss| [miss.backbone, miss.stiffness, miss.damping])
                .collect())
        };
        model(&least_squares(&residuals, &vec![0.0; 2 * elements.len()], EVALUATIONS)?.parameters)
    }
}
