//! Fits an Iwan model straight to measured loops, with no bar in between.

use super::replay::{Misfit, Replay, Replays};
use super::spectrum::{Element, Guess, spectrum};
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
/// The spectrum is first cut down to so many elements more than are wanted, so that none of the true ones is lost.
const SPARE: usize = 3;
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
    let replays = Replays::new(records)?;
    let best = |elements| {
        let (_, found) = replays.best(|replay| {
            let found = fit(replay, elements)?;
            let misfit = found.misfit.relative;
            Ok((found, misfit))
        })?;
        Ok(found)
    };
    size.search(MOST_ELEMENTS, best, |fit: &MeasuredFit| fit.misfit.relative)
}

/// A fit in units of the records' reach and of the largest cycle's force.
struct Problem<'a> {
    replay: &'a Replay,
    force: f64,
}

struct Attempt {
    model: Guess,
    offsets: Vec<f64>,
    sum_of_squares: f64,
}

fn iwan(guess: &Guess) -> Result<Iwan> {
    let element =
        |element: &Element| Jenkins::new(element.stiffness, element.stiffness * element.slip);
    Iwan::new(
        guess.spring,
        guess
            .elements
            .iter()
            .map(element)
            .collect::<Result<Vec<_>>>()?,
    )
}

impl Problem<'_> {
    /// The parameters are the spring, each element's ln stiffness and ln slip displacement, and the tracks' offsets.
    fn improved(&self, guess: &Guess) -> Result<Attempt> {
        let reach = self.replay.reach;
        let stiffness = self.force / reach;
        let first_offset = 1 + 2 * guess.elements.len();
        let model = |parameters: &[f64]| {
            let element = |pair: &[f64]| Element {
                stiffness: stiffness * clamped(pair[0], LOG_STIFFNESS).exp(),
                slip: reach * clamped(pair[1], LOG_SLIP).exp(),
            };
            Guess {
                spring: stiffness * parameters[0].abs(),
                elements: parameters[1..first_offset].chunks(2).map(element).collect(),
            }
        };
        let residuals = |parameters: &[f64]| {
            Ok(self.replay.residuals(
                &iwan(&model(parameters))?.backbone(),
                &parameters[first_offset..],
            ))
        };
        let mut start = vec![guess.spring / stiffness];
        start.extend(guess.elements.iter().flat_map(|element| {
            [
                (element.stiffness / stiffness).ln(),
                (element.slip / reach).ln(),
            ]
        }));
        start.resize(first_offset + self.replay.tracks.len(), 0.0);
        let best = least_squares(&residuals, &start, EVALUATIONS)?;
        Ok(Attempt {
            model: model(&best.parameters),
            offsets: best.parameters[first_offset..].to_vec(),
            sum_of_squares: best.sum_of_squares,
        })
    }

    /// Elements of equal slip force, the first of which slips at this share of the reach.
    fn spread(&self, count: usize, lowest: f64) -> Guess {
        let reach = self.replay.reach;
        let slip_force = self
            .replay
            .largest
            .slip_force
            .abs()
            .max(LEAST_FRICTION * self.force)
            / count as f64;
        let slips = logspace(lowest * reach, HIGHEST_SLIP * reach, count);
        Guess {
            spring: FIRST_SPRING * self.force / reach,
            elements: slips
                .into_iter()
                .map(|slip| Element {
                    stiffness: slip_force / slip,
                    slip,
                })
                .collect(),
        }
    }

    fn best(&self, count: usize) -> Result<Attempt> {
        let reach = self.replay.reach;
        let spectrum = spectrum(self.replay)?;
        let generous = self
            .improved(&spectrum.clone().merged(count + SPARE, reach))?
            .model;
        let mut best = self.improved(&generous.merged(count, reach))?;
        for guess in [spectrum.merged(count, reach)]
            .into_iter()
            .chain(LOWEST_SLIPS.map(|lowest| self.spread(count, lowest)))
        {
            let other = self.improved(&guess)?;
            if other.sum_of_squares < best.sum_of_squares {
                best = other;
            }
        }
        Ok(best)
    }
}

fn fit(replay: &Replay, elements: usize) -> Result<MeasuredFit> {
    let Harmonic { f_s, f_c, .. } = replay.largest.harmonic;
    let best = Problem {
        replay,
        force: f_s.hypot(f_c),
    }
    .best(elements)?;
    let model = iwan(&best.model)?;
    let offsets = &best.offsets;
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
