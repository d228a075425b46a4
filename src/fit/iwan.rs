//! Reduces the quasi-static bar to a few springs and sliders.

use super::PointContact;
use crate::bar::Bar;
use crate::bar::single_mode::{Limits, Solver};
use crate::contact::{Iwan, Jenkins};
use crate::error::{between, count};
use crate::hysteresis::Harmonic;
use crate::kept::Kept;
use crate::numeric::{least_squares, linspace, logspace, peak};
use crate::warning::{Carrier, Warning, WarningKind, carries_warnings};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

const MOST_ELEMENTS: usize = 2000;
/// With more elements the starting model is already within about 0.2 %, and optimising it is slow.
const MOST_OPTIMIZED: usize = 16;

/// How many Jenkins elements an Iwan model gets.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Size {
    /// Exactly so many.
    Elements(usize),
    /// About the fewest that keep the errors within this share.
    Tolerance(f64),
}

impl Size {
    /// The command's default for measured records.
    pub const FOR_RECORDS: Self = Self::Elements(4);

    /// Fits with the chosen number of elements, or with more and more until `error` meets the tolerance.
    pub(super) fn search<T>(
        self,
        most: usize,
        fit: impl Fn(usize) -> Result<T>,
        error: impl Fn(&T) -> f64,
    ) -> Result<T> {
        let tolerance = match self {
            Self::Elements(elements) => return fit(count("elements", elements, 1, most)?),
            Self::Tolerance(tolerance) => between("tolerance", tolerance, 1e-5, 1.0)?,
        };
        let (mut elements, mut least) = (1, f64::INFINITY);
        loop {
            let attempt = fit(elements)?;
            least = least.min(error(&attempt));
            if least <= tolerance {
                return Ok(attempt);
            }
            if elements == most {
                return Err(Error::no_solution(format!(
                    "{most} elements leave an error of {least:.2e}, above the tolerance"
                )));
            }
            elements = (elements + 1 + elements / 12 * 2).min(most);
        }
    }
}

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
    pub(crate) solver: Kept<Solver>,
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
    let (limits, judge) = (solver.limits(), Target::new(&solver, 600)?);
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
            solver: Kept::new(solver.clone()),
        }
        .warned(warnings.clone()))
    };
    match model {
        Model::Paper => judged(PointContact::new(limits).model()?),
        Model::Asymptotic => judged(judge.tangent_polygon(1)?),
        Model::Iwan(size) => {
            let target = Target::new(&solver, 120)?;
            let fit = |elements| judged(target.improved(judge.tangent_polygon(elements)?)?);
            size.search(MOST_ELEMENTS, fit, |fit| {
                fit.errors.backbone.max(fit.errors.F_s).max(fit.errors.F_c)
            })
        }
    }
}

/// The bar's backbone and harmonics at a range of amplitudes.
struct Target<'a> {
    solver: &'a Solver,
    limits: Limits,
    samples: Vec<(f64, Harmonic)>,
    peak_damping: f64,
    slip_force: f64,
}

impl<'a> Target<'a> {
    fn new(solver: &'a Solver, count: usize) -> Result<Self> {
        let (backbone, limits) = (solver.backbone(), solver.limits());
        // Where slip starts at once, begin where it has cost 0.01 % of the stiffness.
        let softened = |&a: &f64| backbone.tangent(a) < 0.9999 * backbone.tangent(0.0);
        let low = logspace(1e-12 * limits.gross_slip, limits.gross_slip, 400)
            .into_iter()
            .find(softened);
        let mut amplitudes = logspace(
            0.9 * low.unwrap_or(limits.gross_slip),
            1.5 * limits.gross_slip,
            count,
        );
        amplitudes.extend(logspace(
            1.6 * limits.gross_slip,
            30.0 * limits.gross_slip,
            count / 4,
        ));
        amplitudes.push(limits.gross_slip);
        let samples = amplitudes
            .into_iter()
            .map(|a| Ok((backbone.force(a), backbone.harmonic(a)?)))
            .collect::<Result<Vec<_>>>()?;
        let peak_damping = peak(
            samples
                .iter()
                .map(|(_, harmonic)| harmonic.f_c / harmonic.amplitude),
        );
        let slip_force = backbone.asymptote().value;
        Ok(Self {
            solver,
            limits,
            samples,
            peak_damping,
            slip_force,
        })
    }

    /// The errors of backbone, F_s and F_c at each amplitude.
    fn misses(&self, model: &Iwan) -> Result<Vec<[f64; 3]>> {
        let backbone = model.backbone();
        let miss = |&(force, wanted): &(f64, Harmonic)| {
            let (a, got) = (wanted.amplitude, model.harmonic(wanted.amplitude)?);
            let stiffness = (got.f_s - wanted.f_s) / (a * self.limits.stuck_stiffness);
            Ok([
                backbone.force(a) / force - 1.0,
                stiffness,
                (got.f_c - wanted.f_c) / (a * self.peak_damping),
            ])
        };
        self.samples.iter().map(miss).collect()
    }

    fn errors(&self, model: &Iwan) -> Result<Errors> {
        let misses = self.misses(model)?;
        let worst = |i: usize| peak(misses.iter().map(|miss| miss[i]));
        Ok(Errors {
            backbone: worst(0),
            F_s: worst(1),
            F_c: worst(2),
            gross_slip_damping: model.slip_force() / self.slip_force - 1.0,
        })
    }

    /// The polygon of tangents to the backbone, spaced for equal errors. It keeps both asymptotes exactly.
    fn tangent_polygon(&self, elements: usize) -> Result<Iwan> {
        let (
            backbone,
            Limits {
                stuck_stiffness,
                slip_stiffness,
                gross_slip,
                ..
            },
        ) = (self.solver.backbone(), self.limits);
        // (accumulated weight, slope, intercept), made monotonic against interpolation noise.
        let mut table = vec![(0.0, backbone.tangent(0.0).min(stuck_stiffness), 0.0)];
        let mut before = self.limits.onset.max(1e-3 * self.samples[0].1.amplitude);
        for a in logspace(before, gross_slip, 20_000) {
            let (
                crate::numeric::Sloped {
                    value: force,
                    slope: tangent,
                },
                (weight, slope, intercept),
            ) = (backbone.at(a), table[table.len() - 1]);
            let drop = slope - tangent.max(slip_stiffness);
            if drop > 0.0 && a > before {
                table.push((
                    weight + (drop * (a - before) / force).sqrt(),
                    slope - drop,
                    intercept + drop * (a + before) / 2.0,
                ));
            }
            before = a;
        }
        let (total, _, reached) = table[table.len() - 1];
        let at = |weight: f64| {
            let i = table
                .partition_point(|row| row.0 < weight)
                .clamp(1, table.len() - 1);
            let (a, b) = (table[i - 1], table[i]);
            let share = (weight - a.0) / (b.0 - a.0);
            (
                a.1 + share * (b.1 - a.1),
                (a.2 + share * (b.2 - a.2)) * self.slip_force / reached,
            )
        };
        // Unloaded stretches slip at once; if they matter, they get an element of their own.
        let unloaded = stuck_stiffness - table[0].1;
        let apart = elements >= 3
            && unloaded > 0.1 / (elements * elements) as f64 * (stuck_stiffness - slip_stiffness);
        let mut tangents = vec![(stuck_stiffness, 0.0)];
        tangents
            .extend(apart.then_some((table[0].1, unloaded * 1e-6 * self.samples[0].1.amplitude)));
        let shares = linspace(0.0, 1.0, elements + 1 - usize::from(apart));
        // If the whole bar slips at one amplitude, the elements are equal.
        let sudden = |share: f64| {
            (
                stuck_stiffness + share * (slip_stiffness - stuck_stiffness),
                share * self.slip_force,
            )
        };
        tangents.extend(shares[1..shares.len() - 1].iter().map(|&share| {
            if total > 0.0 {
                at(share * total)
            } else {
                sudden(share)
            }
        }));
        tangents.push((slip_stiffness, self.slip_force));
        let elements = tangents
            .windows(2)
            .map(|pair| Jenkins::new(pair[0].0 - pair[1].0, (pair[1].1 - pair[0].1).max(0.0)));
        Iwan::new(slip_stiffness, elements.collect::<Result<Vec<_>>>()?)
    }

    /// Least squares over the logarithms of each element's stiffness share and slip displacement.
    fn improved(&self, start: Iwan) -> Result<Iwan> {
        let elements = start.elements();
        if elements.len() > MOST_OPTIMIZED {
            return Ok(start);
        }
        let model = |changes: &[f64]| {
            let changed = || elements.iter().zip(changes.chunks(2));
            let factor = |change: f64| change.clamp(-10.0, 10.0).exp();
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
        let residuals = |changes: &[f64]| Ok(self.misses(&model(changes)?)?.into_flattened());
        model(&least_squares(&residuals, &vec![0.0; 2 * elements.len()], 40)?.parameters)
    }
}
