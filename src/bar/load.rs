//! The normal load q(x), as the user describes it.

use super::approximation::approximate;
use super::profile::{Polynomial, Profile};
use crate::error::{all_finite, count, finite, positive, require, short};
use crate::{Error, Result, Warning, WarningKind};
use std::sync::Arc;

/// The normal force per unit length that presses the bar onto the layer.
///
/// It is checked when the [`Bar`](super::Bar) is built.
#[derive(Clone)]
pub struct NormalLoad {
    shape: Shape,
    total: Option<f64>,
    origin: Option<f64>,
    /// The doubts about the file that it was read from.
    diagnostics: Vec<Warning>,
}

#[derive(Clone)]
enum Shape {
    Uniform,
    Concave(f64),
    Convex(f64),
    Hertz,
    Table(Vec<f64>, Vec<f64>),
    Function(Arc<dyn Fn(f64) -> f64 + Send + Sync>),
}

impl std::fmt::Debug for NormalLoad {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("NormalLoad")
            .field("total", &self.total)
            .finish_non_exhaustive()
    }
}

impl NormalLoad {
    fn of(shape: Shape) -> Self {
        Self {
            shape,
            total: None,
            origin: None,
            diagnostics: Vec::new(),
        }
    }

    /// The force `total` (N), spread evenly.
    pub fn uniform(total: f64) -> Self {
        Self::of(Shape::Uniform).total(total)
    }

    /// A parabola, lowest in the middle (the paper's eq. 29). `ratio` is largest q over smallest q, up to infinity.
    pub fn concave(total: f64, ratio: f64) -> Self {
        Self::of(Shape::Concave(ratio)).total(total)
    }

    /// A parabola, highest in the middle. `ratio` is largest q over smallest q, up to infinity.
    pub fn convex(total: f64, ratio: f64) -> Self {
        Self::of(Shape::Convex(ratio)).total(total)
    }

    /// Half an ellipse over the whole bar.
    pub fn hertz(total: f64) -> Self {
        Self::of(Shape::Hertz).total(total)
    }

    /// Straight lines between points x (m), q (N/m), in any order; a repeated x is a jump.
    ///
    /// A table as long as the bar may have its own origin. Any other must cover the bar.
    pub fn table(x: impl Into<Vec<f64>>, q: impl Into<Vec<f64>>) -> Self {
        Self::of(Shape::Table(x.into(), q.into()))
    }

    /// Any function from x (m) to q (N/m). Features narrower than L/4096 may go unseen; tabulate those.
    pub fn function(q: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::of(Shape::Function(Arc::new(q)))
    }

    /// Scales the load so that its integral over the bar is `total` (N).
    pub fn total(self, total: f64) -> Self {
        Self {
            total: Some(total),
            ..self
        }
    }

    /// Names the table's x (m) at the bar's left end.
    pub fn origin(self, origin: f64) -> Self {
        Self {
            origin: Some(origin),
            ..self
        }
    }

    #[cfg(feature = "io")]
    pub(crate) fn with_warnings(self, diagnostics: Vec<Warning>) -> Self {
        Self {
            diagnostics,
            ..self
        }
    }

    /// The shape and the total on a bar of the given length.
    pub(super) fn on(&self, length: f64, warnings: &mut Vec<Warning>) -> Result<(Profile, f64)> {
        const KEY: &str = "normal_load.q";
        warnings.extend_from_slice(&self.diagnostics);
        let lowest = |ratio: f64| {
            require(
                ratio >= 1.0,
                "normal_load.ratio",
                ratio,
                "1 or more (inf is allowed)",
            )
            .map(f64::recip)
        };
        // Two halves, so that the vertex is the end of a piece.
        let parabola = |ends: f64, middle: f64| {
            let square = 4.0 * (ends - middle);
            let halves = [
                Polynomial::parabola(ends, -square, square),
                Polynomial::parabola(middle, 0.0, square),
            ];
            Profile::new(KEY, &[(0.0, halves[0]), (0.5, halves[1])])
        };
        let (profile, mean) = match &self.shape {
            Shape::Uniform => Profile::new(KEY, &[(0.0, Polynomial::parabola(1.0, 0.0, 0.0))]),
            Shape::Concave(ratio) => parabola(1.0, lowest(*ratio)?),
            Shape::Convex(ratio) => parabola(lowest(*ratio)?, 1.0),
            Shape::Hertz => approximate(KEY, &|x| (x * (1.0 - x)).max(0.0).sqrt()),
            Shape::Function(q) => approximate(KEY, &|x| q(x * length)),
            Shape::Table(x, q) => Profile::new(
                KEY,
                &lines(&place(sorted(x, q)?, length, self.origin, warnings)?),
            ),
        }?;
        Ok((
            profile,
            positive("normal_load.total", self.total.unwrap_or(mean * length))?,
        ))
    }
}

fn sorted(x: &[f64], q: &[f64]) -> Result<Vec<(f64, f64)>> {
    if x.len() != q.len() {
        return Err(Error::invalid(
            "normal_load.q",
            format!("has {} values, but x has {}", q.len(), x.len()),
        ));
    }
    count("normal_load.x (number of rows)", x.len(), 2, 1_000_000)?;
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
    let mut rows: Vec<_> = x.iter().copied().zip(q.iter().copied()).collect();
    if !x.is_sorted() && x.iter().rev().is_sorted() {
        rows.reverse();
    } else if !x.is_sorted() {
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        if let Some(jump) = rows
            .windows(2)
            .find(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1)
        {
            let reason = format!(
                "is unsorted and repeats x = {}, so the jump there is ambiguous; sort it",
                short(jump[0].0)
            );
            return Err(Error::invalid("normal_load.x", reason));
        }
    }
    Ok(rows)
}

/// Turns the rows' x into x/L, and checks that they cover the bar.
fn place(
    mut rows: Vec<(f64, f64)>,
    length: f64,
    origin: Option<f64>,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<(f64, f64)>> {
    /// Exported coordinates are rounded, so ends this close to the bar's are the bar's.
    const SLACK: f64 = 1e-3;
    let (first, last) = (rows[0].0, rows[rows.len() - 1].0);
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
    let (left, right) = ((first - origin) / length, (last - origin) / length);
    if left > SLACK || right < 1.0 - SLACK {
        let reason = format!("does not cover the bar: {spans}; check its unit, or give `origin`");
        return Err(Error::invalid("normal_load.x", reason));
    }
    if right - left > 20.0 {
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
        row.0 = match (row.0 - origin) / length {
            _ if row.0 == first && left.abs() <= SLACK => 0.0,
            _ if row.0 == last && (right - 1.0).abs() <= SLACK => 1.0,
            x => x,
        };
    }
    Ok(rows)
}

/// The straight lines between rows, cut to [0, 1].
fn lines(rows: &[(f64, f64)]) -> Vec<(f64, Polynomial)> {
    let inside = rows
        .windows(2)
        .filter(|pair| pair[1].0.min(1.0) - pair[0].0.max(0.0) > 1e-14);
    let line = |pair: &[(f64, f64)]| {
        let (start, slope) = (
            pair[0].0.max(0.0),
            (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0),
        );
        (
            start,
            Polynomial::parabola(pair[0].1 + slope * (start - pair[0].0), slope, 0.0),
        )
    };
    inside.map(line).collect()
}
