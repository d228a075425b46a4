//! Signs that a decay is not that of one mode, and how well several decays agree.

use super::{Agreement, DecayPoint};
use crate::numeric::rms;

/// The damping of one mode turns once at most, at the height of its slip. A turn counts if the damping comes back by this
/// share of its mean and by so many of its own errors.
const SWING: f64 = 0.2;
const ERRORS: f64 = 1.5;

/// Whether the damping swings to and fro, or the amplitude clearly rises.
pub(super) fn beats(points: &[DecayPoint]) -> bool {
    let typical = crate::numeric::mean(points.iter().map(|point| point.damping_ratio.abs()));
    let Some(mut extreme) = points.first() else {
        return false;
    };
    let mut sense = 0.0;
    let mut strokes = 0;
    for point in points {
        let change = point.damping_ratio - extreme.damping_ratio;
        if change * sense > 0.0 {
            extreme = point;
        } else if change.abs()
            > (SWING * typical).max(ERRORS * (point.damping_error + extreme.damping_error))
        {
            extreme = point;
            sense = change.signum();
            strokes += 1;
        }
    }
    strokes > 2
        || points
            .iter()
            .any(|point| point.damping_ratio < -point.damping_error.max(SWING * typical))
}

/// Whether the amplitude comes back after a null. Each is given with its noise.
pub(super) fn comes_back(envelope: &[[f64; 2]]) -> bool {
    /// It must rise by this factor, and by so many times its noise.
    const RISE: f64 = 1.25;
    const NOISES: f64 = 3.0;
    let mut lowest = f64::INFINITY;
    envelope.iter().any(|&[amplitude, noise]| {
        lowest = lowest.min(amplitude);
        amplitude > RISE * lowest + NOISES * noise
    })
}

/// Points of two beating modes belong to neither, so their errors are at least their scatter.
pub(super) fn widen_errors(points: &mut [DecayPoint]) {
    let range =
        |of: fn(&DecayPoint) -> f64| crate::numeric::range(&Vec::from_iter(points.iter().map(of)));
    let [of_frequency, of_damping] = [
        range(|point| point.frequency),
        range(|point| point.damping_ratio),
    ];
    for point in points {
        point.frequency_error = point
            .frequency_error
            .max(of_frequency)
            .max(of_damping * point.frequency);
        point.damping_error = point.damping_error.max(of_damping);
    }
}

impl Agreement {
    /// Each decay against the one with the most points, at equal amplitudes; `None` if they share none.
    pub(super) fn of(points: &[DecayPoint]) -> Option<Self> {
        let decays = || points.chunk_by(|a, b| a.hit == b.hit);
        let longest = decays().max_by_key(|decay| decay.len())?;
        let differences = |point: &DecayPoint| {
            let is_around =
                |[a, b]: &&[DecayPoint; 2]| (b.amplitude..a.amplitude).contains(&point.amplitude);
            let [a, b] = longest.array_windows().find(is_around)?;
            let share = (point.amplitude / a.amplitude).ln() / (b.amplitude / a.amplitude).ln();
            let relative =
                |of: fn(&DecayPoint) -> f64| of(point) / (of(a) + share * (of(b) - of(a))) - 1.0;
            Some([
                relative(|point| point.frequency),
                relative(|point| point.damping_ratio),
            ])
        };
        let all: Vec<[f64; 2]> = points
            .iter()
            .filter(|point| point.hit != longest[0].hit)
            .filter_map(differences)
            .collect();
        let [frequency, damping_ratio] = [0, 1].map(|part| rms(all.iter().map(|both| both[part])));
        (!all.is_empty()).then_some(Self {
            frequency,
            damping_ratio,
        })
    }
}
