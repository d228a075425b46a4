//! Finds mu, k and beta from measured loops.

use super::Record;
use super::cycles::Loops;
use super::replay::{Misfit, Replay};
use crate::bar::Bar;
use crate::bar::single_mode::Solver;
use crate::error::short;
use crate::hysteresis::Loop;
use crate::interrupt::parallel_map;
use crate::numeric::{jacobian, least_squares, mean, root};
use crate::warning::{Carrier, Warning, WarningKind, carries_warnings};
use crate::{Error, Result};
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

/// A parameter whose standard error exceeds this share of it is not determined.
const DETERMINED: f64 = 0.1;

/// A parameter's value and how well the data fix it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The best value.
    pub value: f64,
    /// Its standard error, allowing for correlated residuals; very large if the data say nothing of it.
    pub std_error: f64,
    /// Whether the data determine it. If not, the value is only one of many that fit.
    pub determined: bool,
}

/// The outcome of [`identify`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Identification {
    /// mu.
    pub friction: Estimate,
    /// k (N/m per metre).
    pub shear_stiffness: Estimate,
    /// beta (N/m).
    pub base_spring: Estimate,
    /// How far the fitted bar is from the data.
    pub misfit: Misfit,
    /// Whether the misfit is no more than noise, or small.
    pub describes_data: bool,
    /// Whether the largest cycle takes the fitted bar into gross slip.
    pub reaches_gross_slip: bool,
    /// The largest measured amplitude (m).
    pub largest_amplitude: f64,
    /// Each record's cycles and total work.
    pub records: Vec<Loops>,
    /// What the data cannot determine, and whether the model describes them.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
    /// Each record's measured and fitted path. They are not part of the JSON.
    #[serde(skip)]
    pub overlays: Vec<(Loop, Loop)>,
}

carries_warnings!(Identification);

impl Identification {
    /// `bar` with the identified values.
    pub fn apply_to(&self, bar: &Bar) -> Result<Bar> {
        bar.with_contact(
            self.friction.value,
            self.shear_stiffness.value,
            self.base_spring.value,
        )
    }
}

/// Parameters: ln mu, ln(lambda L), beta over `spring_unit`, and each record's displacement offset.
struct Problem<'a> {
    bar: &'a Bar,
    replay: Replay,
    spring_unit: f64,
}

/// Fits the quasi-static bar to the force along one or several records.
///
/// `bar` gives the geometry, material and normal load. Its mu, k and beta are one start among several that are
/// taken from the data, so they may be far off. Sensor offsets and a drift of the force are fitted too.
pub fn identify(bar: &Bar, records: &[Record]) -> Result<Identification> {
    let replay = Replay::new(records)?;
    let harmonic = replay.largest.harmonic;
    let problem = Problem {
        bar,
        replay,
        spring_unit: harmonic.f_s.hypot(harmonic.f_c) / harmonic.amplitude,
    };
    let residuals = |parameters: &[f64]| problem.residuals(parameters);
    let attempts = parallel_map(&problem.starts()?, |start| {
        least_squares(&residuals, start, 60)
    })?;
    let best = attempts
        .into_iter()
        .flatten()
        .min_by(|a, b| a.sum_of_squares.total_cmp(&b.sum_of_squares));
    let best = best.ok_or_else(|| {
        Error::no_solution("no bar of this size comes near the data; check the units of both")
    })?;
    let mut best = least_squares(&residuals, &best.parameters, 400)?;
    best.parameters[2] = best.parameters[2].abs();
    problem.conclusions(&best.parameters, best.converged)
}

impl Problem<'_> {
    fn bar(&self, parameters: &[f64]) -> Result<Bar> {
        let lambda = parameters[1].clamp(-7.0, 9.0).exp();
        let shear_stiffness = lambda * lambda * self.bar.axial_stiffness() / self.bar.length();
        let base_spring =
            (parameters[2].abs() * self.spring_unit).min(1e6 * self.bar.axial_stiffness());
        self.bar.with_contact(
            parameters[0].clamp(-14.0, 9.0).exp(),
            shear_stiffness,
            base_spring,
        )
    }

    fn residuals(&self, parameters: &[f64]) -> Result<Vec<f64>> {
        Ok(self.replay.residuals(
            Solver::new(&self.bar(parameters)?, 0.0)?.backbone(),
            &parameters[3..],
        ))
    }

    /// The bar's own values, and a spread around what the largest loop suggests.
    fn starts(&self) -> Result<Vec<Vec<f64>>> {
        let (bar, cycle) = (self.bar, &self.replay.largest);
        let start = |friction: f64, log_lambda: f64, spring: f64| {
            [
                vec![friction.ln(), log_lambda, spring / self.spring_unit],
                vec![0.0; self.replay.records()],
            ]
            .concat()
        };
        let mut starts = vec![start(
            bar.friction(),
            bar.lambda().ln(),
            bar.base_spring() + 0.01 * self.spring_unit,
        )];
        let peak_force = self.spring_unit * cycle.harmonic.amplitude;
        let stuck = cycle
            .stuck_stiffness
            .clamp(self.spring_unit, 1e3 * self.spring_unit)
            / bar.axial_stiffness();
        for share in [0.05, 0.6] {
            let slipping = (share * self.spring_unit / bar.axial_stiffness()).min(0.8);
            let beta = slipping / (1.0 - slipping);
            let excess = |lambda: f64| Bar::stuck_stiffness(lambda, beta) - stuck;
            let log_lambda = match () {
                _ if excess((-7f64).exp()) >= 0.0 => -7.0,
                _ if excess(9f64.exp()) <= 0.0 => 9.0,
                _ => root(|log_lambda| Ok(excess(log_lambda.exp())), -7.0, 9.0)?,
            };
            // In gross slip the friction force at the end is mu N/(1 + beta L/EA) or more; in microslip, far less.
            for times in [0.7, 1.5, 5.0] {
                starts.push(start(
                    times * peak_force / bar.total_load(),
                    log_lambda,
                    beta * bar.axial_stiffness(),
                ));
            }
        }
        Ok(starts)
    }

    /// The standard errors of the parameters: the larger of two estimates that allow for correlated residuals.
    fn std_errors(&self, parameters: &[f64]) -> Result<Vec<f64>> {
        let derivatives = jacobian(&|parameters| self.residuals(parameters), parameters)?;
        let residuals = DVector::from_vec(self.residuals(parameters)?);
        let (samples, size) = derivatives.shape();
        // No model is trusted beyond 1e-4 of the force, so that noise-free data cannot pin down what barely acts.
        let variance =
            (residuals.norm_squared() / samples.saturating_sub(size + 2).max(1) as f64).max(1e-8);
        let correlation = (mean(
            residuals
                .as_slice()
                .windows(2)
                .map(|pair| pair[0] * pair[1]),
        ) / variance)
            .clamp(0.0, 0.99);
        // The slight ridge leaves an error of 1000 on a parameter that the data do not see.
        let normal = derivatives.tr_mul(&derivatives);
        let ridge = (1e-6 * variance).max(1e-14 * normal.trace());
        let inverse = (normal + DMatrix::identity(size, size) * ridge).try_inverse();
        let inverse = inverse
            .ok_or_else(|| Error::no_solution("the data determine none of the parameters"))?;
        // Noise at a reversal shifts the whole stroke after it, so strokes are the independent samples.
        let mut scores = DMatrix::zeros(size, self.replay.strokes().last().unwrap_or(0) + 1);
        for (i, stroke) in self.replay.strokes().enumerate() {
            scores
                .column_mut(stroke)
                .axpy(residuals[i], &derivatives.row(i).transpose(), 1.0);
        }
        let by_stroke = &inverse * scores;
        let plain =
            |i: usize| inverse[(i, i)].abs() * variance * (1.0 + correlation) / (1.0 - correlation);
        Ok((0..size)
            .map(|i| plain(i).max(by_stroke.row(i).norm_squared()).sqrt())
            .collect())
    }

    fn conclusions(&self, parameters: &[f64], converged: bool) -> Result<Identification> {
        let (bar, replay, errors) = (
            self.bar(parameters)?,
            &self.replay,
            self.std_errors(parameters)?,
        );
        let (solver, offsets) = (Solver::new(&bar, 0.0)?, &parameters[3..]);
        let (misfit, amplitude) = (
            replay.misfit(solver.backbone(), offsets),
            replay.largest.harmonic.amplitude,
        );
        let reaches_gross_slip = amplitude > solver.limits().gross_slip;
        let estimate = |value: f64, std_error: f64, scale: f64| Estimate {
            value,
            std_error,
            determined: std_error < DETERMINED * scale,
        };
        let friction = estimate(bar.friction(), errors[0] * bar.friction(), bar.friction());
        let shear_stiffness = estimate(
            bar.shear_stiffness(),
            2.0 * errors[1] * bar.shear_stiffness(),
            bar.shear_stiffness(),
        );
        // A spring of zero is determined if it is known to be small beside the contact's stiffness.
        let mut base_spring = estimate(
            bar.base_spring(),
            errors[2] * self.spring_unit,
            bar.base_spring().max(0.1 * self.spring_unit),
        );
        base_spring.determined &= reaches_gross_slip;

        let mut warnings: Vec<Warning> = bar
            .diagnostics()
            .iter()
            .cloned()
            .chain(replay.warnings())
            .chain(misfit.warning())
            .collect();
        if !converged {
            warnings.push(Warning::new(
                WarningKind::NotConverged,
                "the fit did not converge; its values are the best found",
            ));
        }
        if !reaches_gross_slip {
            warnings.push(Warning::new(WarningKind::Undetermined, format!( "no gross slip: the largest amplitude is {} m and the fitted bar needs {} m. The data cannot determine \
                 base_spring, and friction rests on the assumed load shape; measure a larger amplitude",
                short(amplitude),
                short(solver.limits().gross_slip))));
        }
        for (name, estimate) in [
            ("friction", friction),
            ("shear_stiffness", shear_stiffness),
            ("base_spring", base_spring),
        ] {
            if !estimate.determined && (reaches_gross_slip || name != "base_spring") {
                warnings.push(Warning::new(
                    WarningKind::Undetermined,
                    format!(
                        "the data cannot determine {name}: {} +- {}",
                        short(estimate.value),
                        short(estimate.std_error)
                    ),
                ));
            }
        }
        let inertia = replay.largest.period.map_or(0.0, |period| {
            (TAU / period * bar.transit_time()).powi(2) * bar.axial_stiffness()
        });
        if inertia > 0.02 * self.spring_unit {
            let percent = 100.0 * inertia / self.spring_unit;
            warnings.push(Warning::new(WarningKind::InertiaIgnored, format!("at the record's frequency the bar's inertia is up to {percent:.0} % of the force; the fit leaves it out")));
        }
        Ok(Identification {
            friction,
            shear_stiffness,
            base_spring,
            misfit,
            describes_data: misfit.warning().is_none(),
            reaches_gross_slip,
            largest_amplitude: amplitude,
            records: replay.loops.clone(),
            warnings: Vec::new(),
            diagnostics: Vec::new(),
            overlays: replay.overlays(solver.backbone(), offsets),
        }
        .warned(warnings))
    }
}
