//! The normal load that gives the lowest resonance.

use super::doubts::peak_at_edge;
use super::effort::Effort;
use super::preload::Preloaded;
use super::{LinearLimits, Response, Settings, Structure, solve};
use crate::error::{attempt, count, positive, survivable};
use crate::interrupt::counted_map;
use crate::numeric::{lowest, minimize};
use crate::structure::{Reduction, Subject};
use crate::warning::{Carrier, Warning, WarningKind, carries_warnings};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// A search that ends this close to the first or the last load has run into it.
const AT_LOAD_EDGE: f64 = 5e-3;

/// The force and the friction under which a normal load does worst.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WorstCase {
    /// The force's amplitude (N).
    pub force: f64,
    /// The factor on every friction coefficient and slip force.
    pub friction_factor: f64,
    /// The force over the peak response (N/m). More is better.
    pub merit: f64,
}

/// The resonance under one normal load.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LoadPoint {
    /// The normal load (N).
    pub normal_load: f64,
    /// The peak of the observed motion's first harmonic (m).
    pub amplitude: f64,
    /// The frequency of that peak (rad/s).
    pub omega: f64,
    /// Whether that is an end of the frequencies, so that the true peak may lie beyond.
    #[serde(default)]
    pub at_edge: bool,
    /// The case that the peak belongs to. Only an older stored result lacks it.
    #[serde(default)]
    pub worst: Option<WorstCase>,
}

impl LoadPoint {
    /// A peak at the edge of the frequencies may hide a higher one, and so has no merit.
    pub(crate) fn merit(&self) -> f64 {
        self.worst
            .filter(|_| !self.at_edge)
            .map_or(0.0, |case| case.merit)
    }

    /// The same force over peak, in another case.
    pub(crate) fn in_case(self, normal_load: f64, force: f64, friction_factor: f64) -> Self {
        let worst = self.worst.map(|case| WorstCase {
            force,
            friction_factor,
            ..case
        });
        Self {
            normal_load,
            amplitude: worst.map_or(self.amplitude, |case| force / case.merit),
            worst,
            ..self
        }
    }
}

/// The outcome of [`optimize`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Optimum {
    /// The best normal load, its peak and the peak's frequency.
    #[serde(flatten)]
    pub best: LoadPoint,
    /// The peak against the normal load, in rising order, the best included.
    pub curve: Vec<LoadPoint>,
    /// The damping ratio at the best load's peak; see [`Curve`](super::Curve).
    #[serde(default)]
    pub damping_ratio: Option<f64>,
    /// The share by which that peak lies below the one with no damper.
    #[serde(default)]
    pub peak_reduction: Option<f64>,
    /// The curves with no damper and with a stuck one, if they were asked for.
    #[serde(default, flatten)]
    pub limits: LinearLimits,
    /// What its figures are about.
    #[serde(default, flatten)]
    pub subject: Subject,
    /// The size and the error of the reduced structure, if it was reduced.
    #[serde(default)]
    pub reduction: Option<Reduction>,
    /// Loads that failed, and optima or peaks at the edge of what was searched.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
}

carries_warnings!(Optimum);

/// Finds the peak response to `force` (N) under each of the `normal_loads`, and then the best load between them by
/// Brent's method, to 0.1 %, or to 6 % with an interface. `structure` builds the structure under a normal load.
///
/// The peak is sought by continuation over the span of the settings' frequencies.
pub fn optimize(
    structure: impl Fn(f64) -> Result<Structure> + Sync,
    normal_loads: &[f64],
    force: f64,
    settings: &Settings,
) -> Result<Optimum> {
    optimize_in("N", structure, normal_loads, force, settings)
}

/// The same for loads in any unit, which only its warnings name.
pub(crate) fn optimize_in(
    unit: &'static str,
    structure: impl Fn(f64) -> Result<Structure> + Sync,
    normal_loads: &[f64],
    force: f64,
    settings: &Settings,
) -> Result<Optimum> {
    let loads = sorted(normal_loads)?;
    let settings = settings.for_peaks()?;
    let first = attempt(structure(loads[0]))?;
    let structure = |normal_load| {
        let own = structure(normal_load)?;
        Ok::<_, Error>(first.iter().fold(own, Structure::sharing_with))
    };
    let peak = |normal_load| {
        peak_under(
            &structure(normal_load)?,
            normal_load,
            force,
            &settings.unchecked(),
        )
    };
    let checked = |best: &LoadPoint| solve(&structure(best.normal_load)?, &[force], &settings);
    best_load(first.as_ref(), &loads, unit, &peak, &checked, &settings)
}

pub(crate) fn sorted(normal_loads: &[f64]) -> Result<Vec<f64>> {
    let mut loads = normal_loads
        .iter()
        .map(|&load| positive("normal_loads", load))
        .collect::<Result<Vec<_>>>()?;
    loads.sort_by(f64::total_cmp);
    loads.dedup();
    count("normal_loads (their number)", loads.len(), 2, 10_000)?;
    Ok(loads)
}

/// The load whose `peak` has the most merit. `first` is the structure under the first load, and `checked` gives the best
/// one's curve with all its checks.
pub(crate) fn best_load(
    first: Option<&Structure>,
    loads: &[f64],
    unit: &'static str,
    peak: &(dyn Fn(f64) -> Result<LoadPoint> + Sync),
    checked: &dyn Fn(&LoadPoint) -> Result<Response>,
    settings: &Settings,
) -> Result<Optimum> {
    // Else every thread would make the same condensation.
    if let Some(first) = first {
        attempt(Preloaded::for_response(first, &settings.unchecked()))?;
    }
    let mut curve = Vec::new();
    let mut warnings = Vec::new();
    for (&load, outcome) in loads
        .iter()
        .zip(counted_map("normal loads", loads, |&load| peak(load))?)
    {
        match survivable(outcome)? {
            Ok(point) => curve.push(point),
            Err(reason) => {
                let message = format!("the curve is left out: {reason}");
                warnings.push(Warning::new(WarningKind::NoSolution, message).at(
                    "normal load",
                    load,
                    unit,
                ));
            }
        }
    }
    // Only if every peak is at an edge are such peaks compared, and the answer is then marked.
    let has_whole_peak = curve.iter().any(|point| !point.at_edge);
    let merit = |point: &LoadPoint| {
        LoadPoint {
            at_edge: point.at_edge && has_whole_peak,
            ..*point
        }
        .merit()
    };
    let Some(best) = lowest(0..curve.len(), |&i| -merit(&curve[i])) else {
        let reasons: Vec<String> = warnings.iter().map(Warning::to_string).collect();
        return Err(Error::no_solution(reasons.join("; ")));
    };
    let tolerance = Effort::of(first).load_tolerance;
    let best = best_around(&curve, best, peak, merit, tolerance, &mut warnings)?;
    if is_at_end(&curve, best.normal_load) {
        let message = "the best normal load is at the edge of those tried; widen their range";
        warnings.push(Warning::new(WarningKind::AtEdge, message));
    }
    if !curve.contains(&best) {
        curve.insert(
            curve.partition_point(|point| point.normal_load < best.normal_load),
            best,
        );
    }
    let cut_off = curve
        .iter()
        .filter(|point| point.at_edge)
        .map(|point| peak_at_edge().at("normal load", point.normal_load, unit));
    warnings.extend(cut_off);
    let at_best = checked(&best)?;
    warnings.extend(
        at_best
            .diagnostics
            .into_iter()
            .filter(|warning| warning.kind != WarningKind::AtEdge),
    );
    Ok(Optimum {
        best,
        curve,
        damping_ratio: at_best.curves[0].damping_ratio,
        peak_reduction: at_best.curves[0].peak_reduction,
        limits: at_best.limits,
        subject: at_best.subject,
        reduction: at_best.reduction,
        warnings: Vec::new(),
        diagnostics: Vec::new(),
    }
    .warned(warnings))
}

/// Whether a load is the first or the last of those that were solved, so that a better one may lie beyond.
pub(crate) fn is_at_end(curve: &[LoadPoint], normal_load: f64) -> bool {
    let mut ends = curve.first().into_iter().chain(curve.last());
    ends.any(|end| (normal_load / end.normal_load - 1.0).abs() < AT_LOAD_EDGE)
}

pub(crate) fn peak_under(
    structure: &Structure,
    normal_load: f64,
    force: f64,
    settings: &Settings,
) -> Result<LoadPoint> {
    let response = solve(structure, &[force], settings)?;
    match response.curves[0].complete_peak() {
        Some(peak) => Ok(LoadPoint {
            normal_load,
            amplitude: peak.amplitude,
            omega: peak.omega,
            at_edge: response.curves[0].at_edge,
            worst: Some(WorstCase {
                force,
                friction_factor: 1.0,
                merit: force / peak.amplitude,
            }),
        }),
        _ => Err(Error::no_solution(response.warnings.join("; "))),
    }
}

/// The most merit between the neighbours of one point of the curve.
fn best_around(
    curve: &[LoadPoint],
    index: usize,
    peak: impl Fn(f64) -> Result<LoadPoint>,
    merit: impl Fn(&LoadPoint) -> f64,
    tolerance: f64,
    warnings: &mut Vec<Warning>,
) -> Result<LoadPoint> {
    let mut best = curve[index];
    let low = curve[index.saturating_sub(1)].normal_load.ln();
    let high = curve[(index + 1).min(curve.len() - 1)].normal_load.ln();
    let height = |log_load: f64| {
        let point = peak(log_load.exp())?;
        if merit(&point) > merit(&best) {
            best = point;
        }
        Ok(-merit(&point))
    };
    if attempt(minimize(height, low, high, tolerance))?.is_none() {
        let message = "the search between the loads did not converge; the best load found is given";
        warnings.push(Warning::new(WarningKind::NotConverged, message));
    }
    Ok(best)
}
