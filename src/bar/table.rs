//! Lays a table of the normal load on the bar.

use super::profile::Polynomial;
use crate::error::{all_finite, count, finite, short};
use crate::{Error, Result, Warning, WarningKind};

const MOST_ROWS: usize = 1_000_000;
/// Exported coordinates are rounded, so ends this close to the bar's, as a share of its length, are the bar's.
const SLACK: f64 = 1e-3;
/// A table of more bar lengths is more likely in the wrong unit.
const LONGEST: f64 = 20.0;
/// Rows this close together, as a share of the length, are a jump.
const NARROWEST: f64 = 1e-14;

#[derive(Clone, Copy)]
struct Row {
    x: f64,
    q: f64,
}

/// The straight lines between the rows, each with its start in x/L. `origin` is the table's x at the bar's left end.
pub(super) fn pieces(
    x: &[f64],
    q: &[f64],
    length: f64,
    origin: Option<f64>,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<(f64, Polynomial)>> {
    let rows = placed(sorted(x, q)?, length, origin, warnings)?;
    let line = |&[left, right]: &[Row; 2]| {
        let start = left.x.max(0.0);
        let slope = (right.q - left.q) / (right.x - left.x);
        let load = Polynomial::parabola(left.q + slope * (start - left.x), slope, 0.0);
        (right.x.min(1.0) - start > NARROWEST).then_some((start, load))
    };
    Ok(rows.array_windows().filter_map(line).collect())
}

fn sorted(x: &[f64], q: &[f64]) -> Result<Vec<Row>> {
    if x.len() != q.len() {
        return Err(Error::invalid(
            "normal_load.q",
            format!("has {} values, but x has {}", q.len(), x.len()),
        ));
    }
    count("normal_load.x (number of rows)", x.len(), 2, MOST_ROWS)?;
    all_finite("normal_load.x", x)?;
    all_finite("normal_load.q", q)?;
    if let Some(i) = q.iter().position(|&q| q < 0.0) {
        let reason = format!(
            "must not be negative, but value {} is {} (at x = {})",
            i + 1,
            short(q[i]),
            short(x[i])
        );
        return Err(Error::invalid("normal_load.q", reason));
    }
    let mut rows: Vec<Row> = x.iter().zip(q).map(|(&x, &q)| Row { x, q }).collect();
    if x.is_sorted() {
        return Ok(rows);
    }
    if x.iter().rev().is_sorted() {
        rows.reverse();
        return Ok(rows);
    }
    rows.sort_by(|a, b| a.x.total_cmp(&b.x));
    if let Some([jump, _]) = rows.array_windows().find(|[a, b]| a.x == b.x && a.q != b.q) {
        let reason = format!(
            "is unsorted and repeats x = {}, so the jump there is ambiguous; sort it",
            short(jump.x)
        );
        return Err(Error::invalid("normal_load.x", reason));
    }
    Ok(rows)
}

/// Turns the rows' x into x/L, and checks that they cover the bar.
fn placed(
    mut rows: Vec<Row>,
    length: f64,
    origin: Option<f64>,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Row>> {
    let first = rows[0].x;
    let last = rows[rows.len() - 1].x;
    let spans = format!(
        "the table runs from {} to {} m and the bar is {} m long",
        short(first),
        short(last),
        short(length)
    );
    let fits = ((last - first) / length - 1.0).abs() <= SLACK;
    if origin.is_none() && fits && first.abs() > SLACK * length {
        let message = format!(
            "normal_load: {spans}, so the table's first row is taken as the bar's left end"
        );
        warnings.push(Warning::new(WarningKind::LoadPlacement, message));
    }
    let origin = finite(
        "normal_load.origin",
        origin.unwrap_or(if fits { first } else { 0.0 }),
    )?;
    let left = (first - origin) / length;
    let right = (last - origin) / length;
    if left > SLACK || right < 1.0 - SLACK {
        let reason = format!("does not cover the bar: {spans}; check its unit, or give `origin`");
        return Err(Error::invalid("normal_load.x", reason));
    }
    if right - left > LONGEST {
        return Err(Error::invalid(
            "normal_load.x",
            format!("{spans}; check its unit, or cut it to the bar"),
        ));
    }
    if left < -SLACK || right > 1.0 + SLACK {
        let message = format!("normal_load: {spans}; the load beyond the bar is left out");
        warnings.push(Warning::new(WarningKind::LoadPlacement, message));
    }
    for row in &mut rows {
        row.x = match row.x {
            x if x == first && left.abs() <= SLACK => 0.0,
            x if x == last && (right - 1.0).abs() <= SLACK => 1.0,
            x => (x - origin) / length,
        };
    }
    Ok(rows)
}
