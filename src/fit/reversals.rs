//! Finds where a measured displacement really turns back.
//!
//! Three filters follow each other: a gate that an extreme must pass, rainflow counting to drop small loops within a
//! stroke, and a look at the record's two ends. See "Finding reversals" in docs/derivations.md.

use super::noise::{denoised, noise};
use super::runs::{Run, runs};
use crate::numeric::{lowest, range};
use std::ops::Range;

/// Shares of the record's range: any stroke above the first counts, and a slow, smooth one above the second.
const GATE: f64 = 0.01;
const SLOW_GATE: f64 = 2e-4;
/// The gate is at least so many times the noise, whose own range in a long record is about that.
const NOISE_GATE: f64 = 9.0;
/// Strokes over this share of the range are the large ones, and always pass.
const LARGE_STROKE: f64 = 0.4;
/// A stroke is smooth if its path is less than the first times its length, and ragged if more than the second.
const SMOOTH_PATH: f64 = 1.2;
const RAGGED_PATH: f64 = 2.0;
/// A back-slip below this share of the stroke around it is part of that stroke.
const BACK_SLIP: f64 = 0.15;
/// A slow stroke above this share of its neighbours is one of a run of like cycles, even right before a large one.
const LIKE_SIZE: f64 = 0.3;
/// An end of the record is a reversal if it comes this close, as a share of the stroke, to the previous such peak.
const END_SLACK: f64 = 0.02;

/// With no more large strokes than this, they are an approach and a return, and no cycles.
const MOST_RAMPS: usize = 2;
/// Small strokes that swing the force through this share of its range are cycles beside any others.
const FULL_SWING: f64 = 0.5;
/// Beside a ramp, two strokes outside a run make a cycle only if they differ by less than this share.
const CLOSED: f64 = 0.05;

/// Where a displacement turns.
pub(super) struct Reversals {
    /// With its noise smoothed out.
    pub displacement: Vec<f64>,
    /// The samples at which it reverses.
    pub samples: Vec<usize>,
    /// Each cycle's first, middle and last reversal.
    pub cycles: Vec<[usize; 3]>,
    /// Every extreme that stands clear of the noise, those of back-slips too.
    pub extremes: Vec<usize>,
    /// Regular strokes that were not counted, if there are any.
    pub left_out: Option<Run>,
}

pub(super) fn reversals(displacement: &[f64], force: &[f64], threshold: Option<f64>) -> Reversals {
    let noise = noise(displacement);
    let scale = Scale::new(displacement);
    let distance = (SLOW_GATE * scale.range).max(NOISE_GATE * noise);
    let fine = extremes(displacement, Gate::plain(distance));
    let (smooth, samples) = at_scale(displacement, noise, &scale, threshold);
    let cycles = samples.array_windows().step_by(2).copied().collect();
    let mut found = Reversals {
        displacement: smooth,
        samples,
        cycles,
        extremes: fine,
        left_out: None,
    };
    if threshold.is_some() {
        return found;
    }
    let all = runs(displacement, force, &found.extremes);
    let is_lost = |run: &&Run| {
        let before = |sample: usize| found.samples.partition_point(|&kept| kept < sample);
        before(run.reversals[run.reversals.len() - 1] + run.samples / 2)
            - before(run.reversals[0].saturating_sub(run.samples / 2))
            + 1
            < run.reversals.len()
    };
    let are_cycles = |run: &&Run| scale.large_strokes <= MOST_RAMPS || run.swing >= FULL_SWING;
    let candidates = all.iter().filter(is_lost).filter(are_cycles);
    let Some(smallest) = lowest(candidates, |run| run.stroke) else {
        let lost = all.iter().position(|run| is_lost(&run));
        found.left_out = lost.and_then(|lost| all.into_iter().nth(lost));
        return found;
    };
    (found.displacement, found.samples) = at_scale(
        displacement,
        noise,
        &Scale::of_run(smallest, displacement.len()),
        None,
    );
    found.cycles = between_ramps(&found.displacement, &found.samples, &all);
    found
}

/// A quarter of the samples in a typical large stroke.
pub(super) fn slow_samples(displacement: &[f64]) -> usize {
    Scale::new(displacement).slow
}

/// The smoothed displacement and its reversals, judged against strokes of a given size.
fn at_scale(
    displacement: &[f64],
    noise: f64,
    scale: &Scale,
    threshold: Option<f64>,
) -> (Vec<f64>, Vec<usize>) {
    let gate = |share: f64| {
        threshold.unwrap_or(
            (share * scale.range)
                .max(NOISE_GATE * noise)
                .min(LARGE_STROKE * scale.range),
        )
    };
    let find = |values: &[f64], slow_distance: f64| {
        let found = extremes(
            values,
            Gate {
                distance: gate(GATE),
                slow_distance,
                slow_samples: scale.slow,
            },
        );
        if threshold.is_some() {
            found
        } else {
            without_back_slips(values, found, scale)
        }
    };
    let smooth = denoised(displacement, noise, &find(displacement, f64::INFINITY));
    let found = without_loose_ends(&smooth, find(&smooth, gate(SLOW_GATE)), gate(SLOW_GATE));
    (smooth, found)
}

/// Pairs strokes into cycles, passing over the ramps that lead to and from the `runs`.
fn between_ramps(values: &[f64], reversals: &[usize], runs: &[Run]) -> Vec<[usize; 3]> {
    let mut cycles: Vec<[usize; 3]> = Vec::new();
    for &[start, turn, end] in reversals.array_windows() {
        let run =
            runs[..runs.partition_point(|run| run.reversals[0] <= start + run.samples / 2)].last();
        let is_in_run =
            run.is_some_and(|run| end <= run.reversals[run.reversals.len() - 1] + run.samples / 4);
        let is_closed = stroke(values, start, end) <= CLOSED * stroke(values, start, turn);
        if (is_in_run || is_closed) && cycles.last().is_none_or(|last| last[2] <= start) {
            cycles.push([start, turn, end]);
        }
    }
    cycles
}

fn stroke(values: &[f64], from: usize, to: usize) -> f64 {
    (values[to] - values[from]).abs()
}

/// How far the signal must come back from an extreme for that to count.
#[derive(Clone, Copy)]
struct Gate {
    distance: f64,
    /// This shorter way counts too if it is smooth and takes more samples than these, as a small cycle beside large
    /// ones does.
    slow_distance: f64,
    slow_samples: usize,
}

impl Gate {
    fn plain(distance: f64) -> Self {
        Self {
            distance,
            slow_distance: f64::INFINITY,
            slow_samples: 0,
        }
    }
}

/// The extremes that pass the gate, the first and the last included.
fn extremes(values: &[f64], gate: Gate) -> Vec<usize> {
    let mut path = vec![0.0];
    for [from, to] in values.array_windows() {
        path.push(path[path.len() - 1] + (to - from).abs());
    }
    let passes = |from: usize, to: usize| {
        let distance = stroke(values, from, to);
        let is_slow_and_smooth =
            || to - from > gate.slow_samples && path[to] - path[from] < SMOOTH_PATH * distance;
        distance > gate.distance || (distance > gate.slow_distance && is_slow_and_smooth())
    };
    let mut found = Vec::new();
    let mut lowest = 0;
    let mut highest = 0;
    let mut rising = None;
    for (i, &value) in values.iter().enumerate() {
        // With ties, a dwell ends at its last sample.
        if value >= values[highest] {
            highest = i;
        }
        if value <= values[lowest] {
            lowest = i;
        }
        if rising != Some(false) && passes(highest, i) {
            found.push(highest);
            lowest = i;
            rising = Some(false);
        } else if rising != Some(true) && passes(lowest, i) {
            found.push(lowest);
            highest = i;
            rising = Some(true);
        }
    }
    found.extend(rising.map(|rising| if rising { highest } else { lowest }));
    found
}

/// What the record's large strokes say about small ones.
struct Scale {
    /// The record's whole range.
    range: f64,
    /// A stroke of more samples than this, a quarter of a typical large one's, is slow.
    slow: usize,
    /// The samples in and around the large strokes.
    active: Range<usize>,
    large_strokes: usize,
}

impl Scale {
    fn new(values: &[f64]) -> Self {
        let range = range(values);
        let large = extremes(values, Gate::plain(LARGE_STROKE * range));
        let mut durations: Vec<usize> = large.array_windows().map(|[from, to]| to - from).collect();
        durations.sort_unstable();
        // The lower third, since a stroke next to a rest includes that rest.
        let typical = durations.get(durations.len() / 3).copied().unwrap_or(0);
        // The first and the last extreme may lie anywhere in a rest, or among small cycles.
        let margin = 3 * typical / 2;
        let active = match large[..] {
            [_, second, ..] => second.saturating_sub(margin)..large[large.len() - 2] + margin,
            _ => 0..0,
        };
        Self {
            range,
            slow: (typical / 4).max(3),
            active,
            large_strokes: durations.len(),
        }
    }

    /// As if the strokes of a run were the record's largest.
    fn of_run(run: &Run, samples: usize) -> Self {
        Self {
            range: run.stroke,
            slow: (run.samples / 4).max(1),
            active: 0..samples,
            large_strokes: run.reversals.len() - 1,
        }
    }

    /// Whether the stroke from b to c, inside that from a to d, is no part of a cycle.
    fn is_spurious(&self, values: &[f64], [a, b, c, d]: [usize; 4]) -> bool {
        let inner = stroke(values, b, c);
        let beside = stroke(values, a, b).min(stroke(values, c, d));
        if inner > beside {
            return false;
        }
        let is_brief = c - b <= self.slow;
        let is_back_slip =
            inner <= BACK_SLIP * stroke(values, a, d) && (is_brief || inner <= LIKE_SIZE * beside);
        // Filtered noise or a flickering last digit, as during a dwell, comes in runs too, but brief or ragged ones.
        let is_ragged =
            || (b..c).map(|i| stroke(values, i, i + 1)).sum::<f64>() > RAGGED_PATH * inner;
        let is_chatter = inner <= BACK_SLIP * self.range
            && self.active.contains(&b)
            && (is_brief || is_ragged());
        is_back_slip || is_chatter
    }
}

/// Drops small closed loops inside a stroke, as rainflow counting finds them.
fn without_back_slips(values: &[f64], extremes: Vec<usize>, scale: &Scale) -> Vec<usize> {
    let mut kept: Vec<usize> = Vec::with_capacity(extremes.len());
    for index in extremes {
        kept.push(index);
        while kept
            .last_chunk()
            .is_some_and(|&four| scale.is_spurious(values, four))
        {
            kept.drain(kept.len() - 3..kept.len() - 1);
        }
    }
    kept
}

/// Of the first and last extreme, keeps only those at which the motion did turn, or had come full circle.
fn without_loose_ends(values: &[f64], mut extremes: Vec<usize>, gate: f64) -> Vec<usize> {
    let is_loose = |edge: usize, end: usize, next: usize, same_side: usize| {
        let slack = (END_SLACK * stroke(values, next, same_side)).max(gate / 2.0);
        stroke(values, end, same_side) > slack && stroke(values, edge, end) < slack
    };
    let drop_first = extremes
        .first_chunk()
        .is_none_or(|&[a, b, c]| is_loose(0, a, b, c));
    let drop_last = extremes
        .last_chunk()
        .is_none_or(|&[c, b, a]| is_loose(values.len() - 1, a, b, c));
    extremes.truncate(extremes.len().saturating_sub(usize::from(drop_last)));
    extremes.into_iter().skip(usize::from(drop_first)).collect()
}
