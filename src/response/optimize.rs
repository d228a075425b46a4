//! The normal load that gives the lowest resonance.

use super::balance::attempt;
use super::{Settings, Structure, solve};
use crate::error::{count, positive, short, survivable};
use crate::interrupt::parallel_map;
use crate::numeric::minimize;
use crate::warning::{Carrier, Warning, WarningKind, carries_warnings};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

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
    /// Loads that failed, and optima or peaks at the edge of what was searched.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
}

carries_warnings!(Optimum);

/// Finds the peak response to `force` (N) under each of the `normal_loads`, and then the best load between them by
/// Brent's method, to 0.1 %. `structure` builds the structure under a normal load.
///
/// The peak is sought by continuation over the span of the settings' frequencies.
pub fn optimize(
    structure: impl Fn(f64) -> Result<Structure> + Sync,
    normal_loads: &[f64],
    force: f64,
    settings: &Settings,
) -> Result<Optimum> {
    let mut loads = normal_loads.iter().map(|&load| positive("normal_loads", load)).collect::<Result<Vec<_>>>()?;
    loads.sort_by(f64::total_cmp);
    loads.dedup();
    count("normal_loads (their number)", loads.len(), 2, 10_000)?;
    let settings = settings.for_peaks()?;
    let peak = |normal_load: f64| {
        let response = solve(&structure(normal_load)?, &[force], &settings)?;
        match &response.curves[0].peak {
            Some(peak) if response.curves[0].complete => {
                Ok(LoadPoint { normal_load, amplitude: peak.amplitude, omega: peak.omega })
            }
            _ => Err(Error::no_solution(response.warnings.join("; "))),
        }
    };
    let (mut curve, mut warnings) = (Vec::new(), Vec::new());
    for (load, outcome) in loads.iter().zip(parallel_map(&loads, |&load| peak(load))?) {
        match survivable(outcome)? {
            Ok(point) => curve.push(point),
            Err(reason) => warnings.push(Warning::new(
                WarningKind::NoSolution,
                format!("the normal load {} is left out: {reason}", short(*load)),
            )),
        }
    }
    let lowest = (0..curve.len()).min_by(|&a, &b| curve[a].amplitude.total_cmp(&curve[b].amplitude));
    let lowest = lowest
        .ok_or_else(|| Error::no_solution(warnings.iter().map(Warning::to_string).collect::<Vec<_>>().join("; ")))?;
    let mut best = curve[lowest];
    let [low, high] = [lowest.saturating_sub(1), (lowest + 1).min(curve.len() - 1)].map(|i| curve[i].normal_load.ln());
    let height = |log_load: f64| {
        let point = peak(log_load.exp())?;
        best = if point.amplitude < best.amplitude { point } else { best };
        Ok(point.amplitude)
    };
    if attempt(minimize(height, low, high, 5e-4))?.is_none() {
        warnings.push(Warning::new(
            WarningKind::NotConverged,
            "the search between the loads did not converge; the best load found is given",
        ));
    }
    let at_edge = |value: f64, edges: [f64; 2], slack: f64| edges.iter().any(|edge| (value / edge - 1.0).abs() < slack);
    if at_edge(best.normal_load, [curve[0].normal_load, curve[curve.len() - 1].normal_load], 5e-3) {
        warnings.push(Warning::new(
            WarningKind::AtEdge,
            "the best normal load is at the edge of those tried; widen their range",
        ));
    }
    if !curve.contains(&best) {
        curve.insert(curve.partition_point(|point| point.normal_load < best.normal_load), best);
    }
    let cut_off = curve.iter().filter(|point| at_edge(point.omega, settings.extent().into(), 1e-9)).count();
    if cut_off > 0 {
        warnings.push(Warning::new(
            WarningKind::AtEdge,
            format!(
                "under {cut_off} of the loads the highest response is at the edge of the \
         frequencies, so the true peak is missed; widen them"
            ),
        ));
    }
    Ok(Optimum { best, curve, warnings: Vec::new(), diagnostics: Vec::new() }.warned(warnings))
}
