//! The error of leaving out the higher harmonics, or of too few samples.

use super::Point;
use super::balance::State;
use super::forced::Forced;
use crate::error::attempt;
use crate::numeric::continuation::Family;
use crate::numeric::highest;
use crate::{Result, progress};

/// A larger change of the amplitude is reported.
const NOTABLE: f64 = 0.01;
/// Unasked, so many points of a continued curve are checked, and so many of a list of frequencies.
const SPOTS_OF_CURVE: usize = 12;
const SPOTS_OF_LIST: usize = 50;
/// Where the amplitude changes so many times as fast as the frequency, a minute shift of the curve looks like a large
/// error.
const STEEP: f64 = 100.0;

/// Which points to solve again.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Choice {
    All,
    SpotsOfList,
    SpotsOfCurve,
    /// Where each solution is dear.
    Highest,
}

fn chosen(points: &[Point], choice: Choice) -> Vec<usize> {
    let is_gentle = |&i: &usize| {
        let around = &points[i.saturating_sub(1)..points.len().min(i + 2)];
        around.array_windows().all(|[a, b]| {
            (b.amplitude / a.amplitude).ln().abs() <= STEEP * (b.omega / a.omega).ln().abs()
        })
    };
    let (candidates, most): (Vec<usize>, usize) = match choice {
        Choice::All => return (0..points.len()).collect(),
        Choice::Highest => {
            return Vec::from_iter(highest(0..points.len(), |&i| points[i].amplitude));
        }
        Choice::SpotsOfList => ((0..points.len()).collect(), SPOTS_OF_LIST),
        Choice::SpotsOfCurve => (
            (0..points.len()).filter(is_gentle).collect(),
            SPOTS_OF_CURVE,
        ),
    };
    let highest = highest(candidates.iter().copied(), |&i| points[i].amplitude);
    let spread = candidates
        .iter()
        .copied()
        .step_by(candidates.len().div_ceil(most).max(1));
    spread
        .filter(|&i| Some(i) != highest)
        .chain(highest)
        .collect()
}

/// Gives the chosen points their `truncation_error`, and returns the worst with its frequency if it is notable.
pub(super) fn estimate(
    finer: &mut Forced,
    states: &[State],
    points: &mut [Point],
    choice: Choice,
) -> Result<Option<(f64, f64)>> {
    let chosen = chosen(points, choice);
    let mut errors = Vec::new();
    for (done, &i) in chosen.iter().enumerate() {
        progress::report("points solved again", done, Some(chosen.len()));
        let start = finer
            .balance
            .widened(states[i].unknowns.as_slice(), states[i].observed.len());
        // Raising the load anew could end on another branch of a curve.
        let refined = match choice {
            Choice::SpotsOfCurve | Choice::Highest => finer.newton(start, states[i].parameter),
            _ => finer.solve(start, states[i].parameter),
        };
        let error = attempt(refined)?.map(|refined| {
            let amplitude = finer.balance.amplitude(&refined);
            (points[i].amplitude - amplitude).abs() / amplitude.max(f64::MIN_POSITIVE)
        });
        errors.extend(error.map(|error| (error, points[i].omega)));
        points[i].truncation_error = points[i]
            .truncation_error
            .into_iter()
            .chain(error)
            .reduce(crate::numeric::larger);
    }
    Ok(highest(errors, |&(error, _)| error).filter(|&(error, _)| error > NOTABLE))
}
