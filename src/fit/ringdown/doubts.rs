//! Signs that a decay is not that of one mode.

use super::DecayPoint;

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
