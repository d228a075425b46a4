//! Fits an Iwan model straight to measured loops, with no bar in between.

use super::replay::{Misfit, Replay};
use super::{Record, Size};
use crate::Result;
use crate::contact::{Iwan, Jenkins};
use crate::hysteresis::Loop;
use crate::numeric::{least_squares, logspace};
use crate::warning::{Carrier, Warning, carries_warnings};
use serde::{Deserialize, Serialize};

/// Noisy loops do not determine more.
const MOST_ELEMENTS: usize = 20;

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
    let replay = Replay::new(records)?;
    size.search(
        MOST_ELEMENTS,
        |elements| fit(&replay, elements),
        |fit| fit.misfit.relative,
    )
}

fn fit(replay: &Replay, elements: usize) -> Result<MeasuredFit> {
    let (harmonic, slip_force) = (replay.largest.harmonic, replay.largest.slip_force.abs());
    let (amplitude, force) = (harmonic.amplitude, harmonic.f_s.hypot(harmonic.f_c));
    // Parameters: the spring, then each element's ln stiffness and ln slip displacement, in the largest cycle's units.
    let model = |parameters: &[f64]| {
        let element = |pair: &[f64]| {
            let stiffness = force / amplitude * pair[0].clamp(-25.0, 15.0).exp();
            Jenkins::new(
                stiffness,
                stiffness * amplitude * pair[1].clamp(-20.0, 0.5).exp(),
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
    let attempt = |lowest: f64| {
        let share = (slip_force / force).max(0.05) / elements as f64;
        let slips = logspace(lowest, 0.8, elements)
            .into_iter()
            .flat_map(|slip| [(share / slip).ln(), slip.ln()]);
        least_squares(
            &residuals,
            &[0.2]
                .into_iter()
                .chain(slips)
                .chain(vec![0.0; replay.records()])
                .collect::<Vec<_>>(),
            100,
        )
    };
    let (stiff, soft) = (attempt(0.03)?, attempt(0.25)?);
    let best = if stiff.sum_of_squares < soft.sum_of_squares {
        stiff
    } else {
        soft
    }
    .parameters;
    let (model, offsets) = (model(&best)?, &best[2 * elements + 1..]);
    let misfit = replay.misfit(&model.backbone(), offsets);
    let warnings = replay.warnings().into_iter().chain(misfit.warning());
    Ok(MeasuredFit {
        overlays: replay.overlays(&model.backbone(), offsets),
        model,
        misfit,
        largest_amplitude: amplitude,
        warnings: Vec::new(),
        diagnostics: Vec::new(),
    }
    .warned(warnings))
}
