//! Leaves out the few rows at a backbone's ends that a filter or the noise has spoilt.

use super::{Problem, Row};
use crate::error::{attempt, short};
use crate::numeric::{Minimum, rms};
use crate::{Result, Warning, WarningKind};

/// At most this share of the rows is left out at each end, of a table that has so many.
const EDGE: f64 = 0.12;
const LEAST_ROWS: usize = 10;
/// Rows rule a fit if the others' residuals are so many times as large with them as without. Such a row misses the
/// others' model by so many times their scatter.
const RULING: f64 = 1.5;
const OUTLYING: f64 = 5.0;

/// The size of each row's two residuals, in units of a test's usual scatter.
fn misses(problem: &Problem, rows: &[Row], fit: &Minimum) -> Result<Vec<f64>> {
    let residuals = Problem { rows, ..*problem }.residuals(&fit.parameters)?;
    let (of_damping, of_frequency) = residuals.split_at(rows.len());
    Ok(of_damping
        .iter()
        .zip(of_frequency)
        .map(|(damping, frequency)| damping.hypot(*frequency))
        .collect())
}

/// The problem of the rows that are kept, and its solution.
pub(super) fn fit_without_outliers(rows: &[Row]) -> Result<(Problem<'_>, Minimum)> {
    let whole = Problem::new(rows);
    let of_whole = whole.solve()?;
    let edge = (EDGE * rows.len() as f64).ceil() as usize;
    if rows.len() < LEAST_ROWS || of_whole.sum_of_squares < rows.len() as f64 {
        return Ok((whole, of_whole));
    }
    let inner = edge..rows.len() - edge;
    let core = Problem::new(&rows[inner.clone()]);
    let Some(of_core) = attempt(core.solve())? else {
        return Ok((whole, of_whole));
    };
    let misses_of_core = misses(&core, rows, &of_core)?;
    let scatter = rms(misses_of_core[inner.clone()].iter().copied());
    if rms(misses(&whole, core.rows, &of_whole)?) < RULING * scatter {
        return Ok((whole, of_whole));
    }
    let is_outlying = |miss: &f64| *miss > OUTLYING * scatter.max(1.0);
    let first = misses_of_core[..edge]
        .iter()
        .rposition(is_outlying)
        .map_or(0, |last| last + 1);
    let end = misses_of_core[inner.end..]
        .iter()
        .position(is_outlying)
        .map_or(rows.len(), |next| inner.end + next);
    let kept = Problem::new(&rows[first..end]);
    let of_kept = kept.solve()?;
    Ok((kept, of_kept))
}

pub(super) fn left_out(all: &[Row], kept: &[Row]) -> Option<Warning> {
    let message = format!(
        "{} rows at the ends do not follow the others, and are left out: only amplitudes from {} to {} m are fitted",
        all.len() - kept.len(),
        short(kept[0].amplitude),
        short(kept[kept.len() - 1].amplitude)
    );
    (kept.len() < all.len()).then(|| Warning::new(WarningKind::RowsLeftOut, message))
}
