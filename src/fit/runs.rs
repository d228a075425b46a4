//! Finds runs of like strokes: the cycles of a test whose largest motion is a ramp or a drift.

use crate::numeric::extent;

/// A run has at least so many strokes, each of at least so many samples.
const LEAST_STROKES: usize = 5;
const LEAST_SAMPLES: usize = 3;
/// A stroke is like the last one in its direction within this ratio, and like the one between within the next.
const LIKE: f64 = 1.35;
const LIKE_OPPOSITE: f64 = 3.0;
/// In each stroke of a run the force changes the same way with the displacement, by this share of its range or more.
const LEAST_SWING: f64 = 0.02;

pub(super) struct Run {
    pub reversals: Vec<usize>,
    /// Of its shortest stroke.
    pub stroke: f64,
    pub samples: usize,
    /// The least change of force in a stroke, as a share of its range.
    pub swing: f64,
}

struct Stroke {
    length: f64,
    samples: usize,
    /// Positive if the force changes as the displacement does.
    swing: f64,
}

fn is_within(ratio: f64, first: f64, second: f64) -> bool {
    first <= ratio * second && second <= ratio * first
}

/// The runs among a record's `extremes`.
pub(super) fn runs(displacement: &[f64], force: &[f64], extremes: &[usize]) -> Vec<Run> {
    let (low, high) = extent(force.iter().copied());
    let stroke = |&[from, to]: &[usize; 2]| {
        let travel = displacement[to] - displacement[from];
        Stroke {
            length: travel.abs(),
            samples: to - from,
            swing: travel.signum() * (force[to] - force[from]) / (high - low),
        }
    };
    let strokes: Vec<Stroke> = extremes.array_windows().map(stroke).collect();
    let is_regular = |[a, b, c]: &[Stroke; 3]| {
        [a, b, c]
            .iter()
            .all(|own| own.samples >= LEAST_SAMPLES && own.swing * a.swing.signum() >= LEAST_SWING)
            && is_within(LIKE, a.length, c.length)
            && is_within(LIKE, a.samples as f64 + 1.0, c.samples as f64 + 1.0)
            && is_within(LIKE_OPPOSITE, a.length, b.length)
    };
    let marks: Vec<(usize, bool)> = strokes
        .array_windows()
        .map(is_regular)
        .enumerate()
        .collect();
    let run = |marks: &[(usize, bool)]| {
        let (first, is_regular) = marks[0];
        let own = &strokes[first..first + marks.len() + 2];
        (is_regular && own.len() >= LEAST_STROKES).then(|| Run {
            reversals: extremes[first..=first + own.len()].to_vec(),
            stroke: extent(own.iter().map(|stroke| stroke.length)).0,
            samples: own.iter().map(|stroke| stroke.samples).min().unwrap_or(0),
            swing: extent(own.iter().map(|stroke| stroke.swing.abs())).0,
        })
    };
    marks.chunk_by(|a, b| a.1 == b.1).filter_map(run).collect()
}
