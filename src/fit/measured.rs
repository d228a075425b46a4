//! Fits an Iwan model straight to measured loops, with no bar in between.

use super::replay::{Misfit, Replay};
use super::spectrum::{self, Element};
use super::{Record, Size};
use crate::Result;
use crate::contact::{Iwan, Jenkins};
use crate::hysteresis::{Harmonic, Loop};
use crate::numeric::{clamped, least_squares, logspace};
use crate::warning::{Carrier, Warning, carries_warnings};
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// Noisy loops do not determine more.
const MOST_ELEMENTS: usize = 20;

/// Bounds on an element's ln stiffness and ln slip displacement. One that slips far beyond the data is a spring.
const LOG_STIFFNESS: RangeInclusive<f64> = -25.0..=15.0;
const LOG_SLIP: RangeInclusive<f64> = -20.0..=0.5;
/// The search starts from the data's own spectrum, and twice more with the slip displacements spread from either of these shares of the amplitude to the last.
const LOWEST_SLIPS: [f64; 2] = [0.03, 0.25];
const HIGHEST_SLIP: f64 = 0.8;
/// At the start, the spring carries this share of the force, and the sliders at least the next.
const FIRST_SPRING: f64 = 0.2;
const LEAST_FRICTION: f64 = 0.05;
const EVALUATIONS: usize = 100;

/// An Iwan model fitted to measurements.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MeasuredFit {
    /// The spring and the elements.
    #[serde(flatten)]
    pub model: Iwan,
    /// How far it is from the data.
    pub misfit: Misfit,
    /// The largest measured amplitude (m); beyond it the model is a guess.
    pub largest_amplitude: f64,
    /// What was assumed, and whether the model describes the data.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
    /// Each record's measured and fitted path. They are not part of the JSON.
    #[serde(skip)]
    pub overlays: Vec<(Loop, Loop)>,
}

carries_warnings!(MeasuredFit);

/// Fits a spring and 1 to 20 Jenkins elements to the force along the records. A tolerance bounds the relative misfit.
pub fn reduce_measured(records: &[Record], size: Size) -> Result<MeasuredFit> {
    let best = |elements| {
        let (_, found) = Replay::best(records, |replay| {
            fit(replay, elements).map(|found| (found.clone(), found.misfit.relative))
        })?;
        Ok(found)
    };
    size.search(MOST_ELEMENTS, best, |fit: &MeasuredFit| fit.misfit.relative)
}

fn fit(replay: &Replay, elements: usize) -> Result<MeasuredFit> {
    let Harmonic { f_s, f_c, .. } = replay.largest.harmonic;
    let force = f_s.hypot(f_c);
    let amplitude = replay.reach;
    // Parameters: the spring, then each element's ln stiffness and ln slip displacement, in units of those two.
    let model = |parameters: &[f64]| {
        let element = |pair: &[f64]| {
            let stiffness = force / amplitude * clamped(pair[0], LOG_STIFFNESS).exp();
            Jenkins::new(
                stiffness,
                stiffness * amplitude * clamped(pair[1], LOG_SLIP).exp(),
            )
        };
        let parts = parameters[1..=2 * elements]
            .chunks(2)
            .map(element)
            .collect::<Result<Vec<_>>>()?;
        Iwan::new(parameters[0].abs() * force / amplitude, parts)
    };
    let residuals = |parameters: &[f64]| {
        Ok(replay.residuals(
            &model(parameters)?.backbone(),
            &parameters[2 * elements + 1..],
        ))
    };
    let attempt = |(spring, elements): (f64, Vec<Element>)| {
        let mut start = vec![spring * amplitude / force];
        start.extend(elements.iter().flat_map(|element| {
            [
                (element.stiffness * amplitude / force).ln(),
                (element.slip / amplitude).ln(),
            ]
        }));
        start.resize(start.len() + replay.tracks.len(), 0.0);
        least_squares(&residuals, &start, EVALUATIONS)
    };
    let spread = |lowest: f64| {
        let slip_force =
            replay.largest.slip_force.abs().max(LEAST_FRICTION * force) / elements as f64;
        let slips = logspace(lowest * amplitude, HIGHEST_SLIP * amplitude, elements);
        (
            FIRST_SPRING * force / amplitude,
            slips
                .into_iter()
                .map(|slip| Element {
                    stiffness: slip_force / slip,
                    slip,
                })
                .collect(),
        )
    };
    let mut best = attempt(spectrum::start(replay, elements)?)?;
    for lowest in LOWEST_SLIPS {
        let other = attempt(spread(lowest))?;
        if other.sum_of_squares < best.sum_of_squares {
            best = other;
        }
    }
    let best = best.parameters;
    let model = model(&best)?;
    let offsets = &best[2 * elements + 1..];
    let misfit = replay.misfit(&model.backbone(), offsets);
    let warnings = replay.warnings().into_iter().chain(misfit.warning());
    Ok(MeasuredFit {
        overlays: replay.overlays(&model.backbone(), offsets),
        model,
        misfit,
        largest_amplitude: replay.largest.harmonic.amplitude,
        warnings: Vec::new(),
        diagnostics: Vec::new(),
    }
    .warned(warnings))
}
