//! Fits one mode with Segalman's joint to a table of amplitude, frequency and damping.
//!
//! Below gross slip the data show only the stuck frequency, the linear damping, the exponent chi, and how much stiffness
//! has slipped. A free fit of all four parameters would put gross slip just above the data, and then miss every larger
//! response. So gross slip is fitted only where it makes a clearly better model.

mod edges;

use super::Estimate;
use super::uncertainty::Scatter;
use crate::contact::Segalman;
use crate::error::{all_finite, count, one_each, positive, short};
use crate::numeric::{Minimum, clamped, extent, highest, jacobian, least_squares, lowest, peak};
use crate::warning::{Carrier, Warning, WarningKind, carries_warnings};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;
use std::ops::RangeInclusive;

/// A test's scatter in damping. Its scatter in frequency is this times six times the damping ratio.
const DAMPING_SCATTER: f64 = 0.03;
const FREQUENCY_SCATTER: f64 = 6.0 * DAMPING_SCATTER;
/// The model holds at a point if it is within this share of the damping, and within the half bandwidth in frequency.
const HOLDS: f64 = 0.1;
/// Gross slip is fitted if that lowers the sum of squares so many times, and so many points lie beyond it.
const CLEARLY_BETTER: f64 = 10.0;
const POINTS_IN_GROSS_SLIP: usize = 3;
/// Otherwise it is put at up to so many times the largest amplitude, with at most this share of the stiffness slipping.
const FAR: f64 = 100.0;
const MOST_SLIPPING: f64 = 0.8;
/// A parameter is determined if its standard error is below this share of it; for chi, below this.
const DETERMINED: f64 = 0.25;
const CHI_RANGE: RangeInclusive<f64> = -0.95..=4.0;
const EVALUATIONS: usize = 1500;

/// The places of the parameters: omega over the highest measured one, in steps of the damping; the root of the linear
/// damping ratio over the least; chi; and ln of the stiffness that has slipped at the largest amplitude, over the stuck
/// one. With gross slip, that is the joint's whole stiffness, and ln(pm over that amplitude) and the root of beta follow.
const OMEGA: usize = 0;
const DAMPING: usize = 1;
const CHI: usize = 2;
const SLIPPED: usize = 3;
const GROSS_SLIP: usize = 4;
const BETA: usize = 5;

/// A mode's measured frequency and damping against its amplitude.
#[derive(Debug, Clone, PartialEq)]
pub struct MeasuredMode {
    /// By rising amplitude.
    rows: Vec<Row>,
    pub(crate) warnings: Vec<Warning>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Row {
    amplitude: f64,
    omega: f64,
    damping_ratio: f64,
}

impl MeasuredMode {
    /// Displacement amplitudes (m), frequencies (Hz) and damping ratios. Rows with a NaN, or with a value that is not
    /// positive, are left out with a warning.
    pub fn new(amplitudes: &[f64], frequencies: &[f64], damping_ratios: &[f64]) -> Result<Self> {
        one_each(
            "frequencies",
            frequencies.len(),
            amplitudes.len(),
            "amplitudes",
        )?;
        one_each(
            "damping_ratios",
            damping_ratios.len(),
            amplitudes.len(),
            "amplitudes",
        )?;
        let all = (0..amplitudes.len()).map(|i| [amplitudes[i], frequencies[i], damping_ratios[i]]);
        let mut rows = Vec::new();
        for values @ [amplitude, frequency, damping_ratio] in
            all.filter(|values| values.iter().all(|&value| value > 0.0))
        {
            all_finite("amplitude, frequency and damping", &values)?;
            if damping_ratio >= 1.0 {
                return Err(Error::invalid(
                    "damping_ratios",
                    format!(
                        "must be below 1, not {}; if they are in per cent, give the unit %",
                        short(damping_ratio)
                    ),
                ));
            }
            rows.push(Row {
                amplitude: positive("amplitudes", amplitude)?,
                omega: TAU * positive("frequencies", frequency)?,
                damping_ratio,
            });
        }
        count("amplitudes (number of whole rows)", rows.len(), 3, 100_000)?;
        rows.sort_by(|a, b| a.amplitude.total_cmp(&b.amplitude));
        if rows[0].amplitude == rows[rows.len() - 1].amplitude {
            return Err(Error::invalid("amplitudes", "must differ"));
        }
        let left_out = amplitudes.len() - rows.len();
        let message =
            format!("{left_out} rows with a value that is missing or not positive are left out");
        let warnings =
            Vec::from_iter((left_out > 0).then(|| Warning::new(WarningKind::RowsLeftOut, message)));
        Ok(Self { rows, warnings })
    }

    /// Only the rows from one displacement amplitude to another (m).
    pub fn within(mut self, from: f64, to: f64) -> Result<Self> {
        let (lowest, highest) = extent(self.rows.iter().map(|row| row.amplitude));
        self.rows.retain(|row| (from..=to).contains(&row.amplitude));
        match self.rows[..] {
            [first, _, .., last] if first.amplitude < last.amplitude => Ok(self),
            _ => Err(Error::invalid(
                if from > 0.0 {
                    "from_amplitude"
                } else {
                    "to_amplitude"
                },
                format!(
                    "leaves {} rows, but 3 are needed; the amplitudes run from {} to {} m",
                    self.rows.len(),
                    short(lowest),
                    short(highest)
                ),
            )),
        }
    }
}

/// A measured point and the model there.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FittedPoint {
    /// The displacement amplitude (m).
    pub amplitude: f64,
    /// The measured frequency (Hz).
    pub frequency: f64,
    /// The measured damping ratio.
    pub damping_ratio: f64,
    /// The model's frequency (Hz).
    pub model_frequency: f64,
    /// The model's damping ratio.
    pub model_damping_ratio: f64,
}

/// The outcome of [`fit_mode`]: a mass on a spring and a dashpot, beside a Segalman joint.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ModeFit {
    /// The modal mass at the sensor (kg). It scales every force, and a backbone does not show it.
    pub mass: f64,
    /// The natural frequency with the joint stuck (Hz).
    pub frequency: Estimate,
    /// The linear damping ratio then.
    pub damping_ratio: Estimate,
    /// The joint's loss in a cycle grows with the amplitude to the power 3 + chi.
    pub chi: Estimate,
    /// Its loss in a cycle at the largest measured amplitude (J).
    pub dissipation: Estimate,
    /// Its force in gross slip (N). This and the next two are determined only by data that reach gross slip.
    pub slip_force: Estimate,
    /// Its stuck stiffness (N/m).
    pub stiffness: Estimate,
    /// Segalman's beta.
    pub beta: Estimate,
    /// The widest run of amplitudes (m) over which the model meets the damping within 10 %, and the frequency within the
    /// half bandwidth; `None` if it does at no two points in a row.
    pub holds: Option<[f64; 2]>,
    /// The data and the model, by rising amplitude.
    pub points: Vec<FittedPoint>,
    /// Where the result is in doubt.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    pub diagnostics: Vec<Warning>,
}

carries_warnings!(ModeFit);

/// For a unit mass.
struct Model {
    omega: f64,
    damping_ratio: f64,
    joint: Segalman,
    /// The joint's slip force, stiffness, chi and beta.
    values: [f64; 4],
}

impl Model {
    /// Omega and the damping ratio.
    fn at(&self, amplitude: f64) -> Result<(f64, f64)> {
        let harmonic = self.joint.harmonic(amplitude)?;
        let square = self.omega.powi(2) - self.values[1] + harmonic.f_s / amplitude;
        Ok((
            square.sqrt(),
            harmonic.f_c / (2.0 * square * amplitude)
                + self.damping_ratio * self.omega / square.sqrt(),
        ))
    }
}

struct Problem<'a> {
    rows: &'a [Row],
    largest: f64,
    highest_omega: f64,
    least_damping: f64,
    typical_damping: f64,
}

impl<'a> Problem<'a> {
    fn new(rows: &'a [Row]) -> Self {
        let mut dampings: Vec<f64> = rows.iter().map(|row| row.damping_ratio).collect();
        dampings.sort_by(f64::total_cmp);
        Self {
            rows,
            largest: rows[rows.len() - 1].amplitude,
            highest_omega: peak(rows.iter().map(|row| row.omega)),
            least_damping: dampings[0],
            typical_damping: dampings[dampings.len() / 2],
        }
    }

    fn model(&self, parameters: &[f64]) -> Result<Model> {
        let omega = self.highest_omega
            * (self.typical_damping * parameters[OMEGA])
                .clamp(-1.0, 1.0)
                .exp();
        let chi = clamped(parameters[CHI], CHI_RANGE);
        let slipped = clamped(parameters[SLIPPED], -30.0..=0.0).exp();
        let (share, reach, beta) = match parameters.get(GROSS_SLIP) {
            Some(log_reach) => (
                slipped,
                log_reach.clamp(-20.0, 20.0).exp(),
                parameters[BETA].powi(2).min(1e6),
            ),
            None => {
                let reach = (MOST_SLIPPING / slipped)
                    .powf((chi + 1.0).recip())
                    .clamp(1.0, FAR);
                (slipped * reach.powf(chi + 1.0), reach, 0.0)
            }
        };
        let stiffness = share * omega * omega;
        let slip_force =
            reach * self.largest * stiffness * (beta + (chi + 1.0) / (chi + 2.0)) / (1.0 + beta);
        Ok(Model {
            omega,
            damping_ratio: self.least_damping * parameters[DAMPING].powi(2),
            joint: Segalman::new(slip_force, stiffness, chi, beta).map_err(Error::no_solution)?,
            values: [slip_force, stiffness, chi, beta],
        })
    }

    /// All of the damping's, and then all of the frequency's.
    fn residuals(&self, parameters: &[f64]) -> Result<Vec<f64>> {
        let model = self.model(parameters)?;
        let mut residuals = vec![0.0; 2 * self.rows.len()];
        for (i, row) in self.rows.iter().enumerate() {
            let (omega, damping_ratio) = model.at(row.amplitude)?;
            residuals[i] = (damping_ratio / row.damping_ratio)
                .max(f64::MIN_POSITIVE)
                .ln()
                / DAMPING_SCATTER;
            residuals[self.rows.len() + i] =
                (omega / row.omega - 1.0) / (FREQUENCY_SCATTER * self.typical_damping);
        }
        Ok(residuals)
    }

    fn best(&self, starts: impl Iterator<Item = Vec<f64>>) -> Result<Option<Minimum>> {
        let mut found = Vec::new();
        for start in starts {
            found.extend(crate::error::attempt(least_squares(
                &|parameters: &[f64]| self.residuals(parameters),
                &start,
                EVALUATIONS,
            ))?);
        }
        Ok(lowest(found, |fit| fit.sum_of_squares))
    }

    fn solve(&self) -> Result<Minimum> {
        let most_damped = highest(self.rows, |row| row.damping_ratio).unwrap_or(&self.rows[0]);
        let slipped = (10.0 * most_damped.damping_ratio).min(0.5).ln();
        let starts = [-0.7, -0.3, 0.3, 1.0]
            .into_iter()
            .flat_map(|chi| [0.5, 0.95].map(|damping| vec![0.0, damping, chi, slipped]));
        let in_microslip = self
            .best(starts)?
            .ok_or_else(|| Error::no_solution("no fit converged"))?;
        if self.rows.len() < 2 * POINTS_IN_GROSS_SLIP {
            return Ok(in_microslip);
        }
        // The damping is highest shortly after gross slip.
        let reach = (most_damped.amplitude / self.largest).ln();
        let start = |chi: f64, before: f64| vec![0.0, 0.9, chi, slipped, reach - before, 0.7];
        let starts = [-0.5, 0.3]
            .into_iter()
            .flat_map(|chi| [0.2, 0.7].map(|before| start(chi, before)));
        let is_clearly_better = |found: &Minimum| {
            let beyond = self
                .rows
                .iter()
                .filter(|row| (row.amplitude / self.largest).ln() > found.parameters[GROSS_SLIP]);
            let is_poor = in_microslip.sum_of_squares > 2.0 * self.rows.len() as f64;
            is_poor
                && CLEARLY_BETTER * found.sum_of_squares < in_microslip.sum_of_squares
                && beyond.count() >= POINTS_IN_GROSS_SLIP
        };
        Ok(self
            .best(starts)?
            .filter(is_clearly_better)
            .unwrap_or(in_microslip))
    }
}

/// Fits a mass on a spring and a dashpot, beside a Segalman joint. `mass` is the modal mass at the sensor (kg), which
/// only forces depend on; without it 1 kg is taken, with a warning.
pub fn fit_mode(measured: &MeasuredMode, mass: Option<f64>) -> Result<ModeFit> {
    let (problem, best) = edges::fit_without_outliers(&measured.rows)?;
    let model = problem.model(&best.parameters)?;
    let mut warnings = measured.warnings.clone();
    warnings.extend(edges::left_out(&measured.rows, problem.rows));
    if mass.is_none() {
        let message = "a backbone does not show the modal mass, so 1 kg is taken; frequency and damping hold, but forces need `modal_mass`";
        warnings.push(Warning::new(WarningKind::Undetermined, message));
    }
    let mass = positive("modal_mass", mass.unwrap_or(1.0))?;

    let quantities = |parameters: &[f64]| {
        let Model {
            omega,
            damping_ratio,
            joint,
            values: [slip_force, stiffness, chi, beta],
        } = problem.model(parameters)?;
        let dissipation = joint.harmonic(problem.largest)?.dissipation;
        Ok(vec![
            omega / TAU,
            damping_ratio,
            chi,
            mass * dissipation,
            mass * slip_force,
            mass * stiffness,
            beta,
        ])
    };
    let values = quantities(&best.parameters)?;
    let derivatives = jacobian(
        &|parameters: &[f64]| problem.residuals(parameters),
        &best.parameters,
    )?;
    let rates = jacobian(&quantities, &best.parameters)?;
    let covariance = Scatter::new(
        &derivatives,
        &problem.residuals(&best.parameters)?.into(),
        0,
    )?
    .covariance();
    let errors = (&rates * covariance * rates.transpose())
        .diagonal()
        .map(|variance| variance.abs().sqrt());
    let reaches_gross_slip = best.parameters.len() > GROSS_SLIP;
    let estimate = |i: usize, scale: f64, is_seen: bool| {
        let std_error = if is_seen { errors[i] } else { 1e3 * scale };
        Estimate {
            value: values[i],
            std_error,
            determined: std_error <= DETERMINED * scale,
        }
    };

    let point = |row: &Row| {
        let (omega, model_damping_ratio) = model.at(row.amplitude)?;
        Ok(FittedPoint {
            amplitude: row.amplitude,
            frequency: row.omega / TAU,
            damping_ratio: row.damping_ratio,
            model_frequency: omega / TAU,
            model_damping_ratio,
        })
    };
    let points = problem.rows.iter().map(point).collect::<Result<Vec<_>>>()?;
    let mut fit = ModeFit {
        mass,
        frequency: estimate(0, values[0], true),
        damping_ratio: estimate(1, problem.least_damping, true),
        chi: estimate(2, 1.0, CHI_RANGE.contains(&best.parameters[CHI])),
        dissipation: estimate(3, values[3], true),
        slip_force: estimate(4, values[4], reaches_gross_slip),
        stiffness: estimate(5, values[5], reaches_gross_slip),
        beta: estimate(6, 1.0 + values[6], reaches_gross_slip),
        holds: holds(&points),
        points,
        warnings: Vec::new(),
        diagnostics: Vec::new(),
    };
    if !best.converged {
        warnings.push(Warning::new(
            WarningKind::NotConverged,
            "the fit stopped short; its best values are given",
        ));
    }
    warnings.extend(fit.doubts(reaches_gross_slip));
    fit.warn(warnings);
    Ok(fit)
}

fn holds(points: &[FittedPoint]) -> Option<[f64; 2]> {
    let misses = |point: &FittedPoint| {
        (point.model_damping_ratio / point.damping_ratio - 1.0).abs() > HOLDS
            || (point.model_frequency / point.frequency - 1.0).abs() > point.damping_ratio
    };
    let runs = points
        .split(misses)
        .filter(|run| run.len() > 1)
        .map(|run| [run[0].amplitude, run[run.len() - 1].amplitude]);
    highest(runs, |[from, to]| to / from)
}

impl ModeFit {
    pub(crate) fn estimates(&self) -> [(&'static str, Estimate, &'static str); 7] {
        [
            ("frequency", self.frequency, "Hz"),
            ("damping_ratio", self.damping_ratio, ""),
            ("chi", self.chi, ""),
            ("dissipation", self.dissipation, "J"),
            ("slip_force", self.slip_force, "N"),
            ("stiffness", self.stiffness, "N/m"),
            ("beta", self.beta, ""),
        ]
    }

    fn doubts(&self, reaches_gross_slip: bool) -> Vec<Warning> {
        let mut warnings = Vec::new();
        let open: Vec<&str> = self
            .estimates()
            .into_iter()
            .filter(|(_, estimate, _)| !estimate.determined)
            .map(|(name, ..)| name)
            .collect();
        if !open.is_empty() {
            let why = if reaches_gross_slip {
                ""
            } else {
                "; they stop short of gross slip, which is put far above them"
            };
            warnings.push(Warning::new(
                WarningKind::Undetermined,
                format!("the data do not determine {}{why}", open.join(", ")),
            ));
        }
        let whole = extent(self.points.iter().map(|point| point.amplitude));
        if self.holds != Some(whole.into()) {
            let place = self.holds.map_or("nowhere".into(), |[from, to]| {
                format!("only from {} to {} m", short(from), short(to))
            });
            let message = format!(
                "the model meets the data {place}, within 10 % in damping and the half bandwidth in frequency"
            );
            warnings.push(Warning::new(WarningKind::Misfit, message));
        }
        let last = self.points[self.points.len() - 1];
        let lowest = lowest(&self.points, |point| point.frequency).unwrap_or(&last);
        if last.frequency / lowest.frequency - 1.0 > last.damping_ratio / 4.0 {
            let message = format!(
                "the frequency rises again above {} m, which no model of springs and sliders follows",
                short(lowest.amplitude)
            );
            warnings.push(Warning::new(WarningKind::Misfit, message));
        }
        warnings
    }
}
