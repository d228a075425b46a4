//! The loading path: the part of the curve of solutions that a growing end displacement visits.

use super::curve::Point;
use super::limits::GrossSlip;
use super::march::Equations;
use crate::hysteresis::Backbone;
use crate::numeric::{Cubic, extent, root_within};
use crate::{Error, Result, interrupt};

/// Where q reaches zero slip starts at once; below this displacement the bar is taken as linear all the same.
const LINEAR_BELOW: f64 = 1e-9;
/// A fold that would delay gross slip by less than this share is taken at its near edge, where gross slip first
/// becomes a solution. That is how gross slip is defined without a fold, and F_s and F_c move by about 1e-5.
const SHALLOW_FOLD: f64 = 2e-3;
const MOST_POINTS: usize = 200_000;

/// A stretch of the path on which the force is one cubic.
#[derive(Debug, Clone)]
struct Span {
    start: f64,
    force: Cubic,
    ends: [Point; 2],
}

#[derive(Debug, Clone)]
pub(super) struct Path {
    /// The solution at the end of the linear range.
    first: Point,
    spans: Vec<Span>,
    /// The largest displacement so far; when the path is complete, the start of gross slip.
    pub reach: f64,
    pub gross: GrossSlip,
    /// Displacement and change of force of each jump.
    pub jumps: Vec<(f64, f64)>,
    /// Force at `reach`.
    force: f64,
    tolerance: f64,
    points: usize,
}

impl Path {
    /// Samples the curve from the onset of slip to gross slip until cubics give the force within `tolerance`.
    pub fn trace(equations: &Equations, onset: f64, tolerance: f64) -> Result<Self> {
        let gross = equations.gross_slip()?;
        let linear = equations.point(-2.0 * equations.lambda - 400.0, 1.0, 1e-12)?;
        let log_gain = linear.displacement.0.ln() - linear.deficit - linear.parameter;
        // Just short of the onset and just past gross slip, so that the derivatives are those of the linear ends.
        let first = equations.point(onset.max(LINEAR_BELOW).ln() - log_gain - 1e-10, 1.0, 1e-12)?;
        let (parameter, ratio) = gross.start(gross.displacement);
        let last = equations.point(parameter + 1e-10, ratio, 1e-12)?;
        let (reach, force) = (first.displacement.0, first.force.0);
        let mut path = Self {
            first,
            spans: Vec::new(),
            reach,
            gross,
            jumps: Vec::new(),
            force,
            tolerance,
            points: 0,
        };
        if last.parameter > first.parameter {
            path.refine(equations, first, last, 0)?;
        }
        if path.reach < (1.0 + SHALLOW_FOLD) * gross.displacement {
            path.end_at(gross.displacement);
        }
        path.note_jump(gross.intercept + gross.stiffness * path.reach);
        Ok(path)
    }

    fn refine(
        &mut self,
        equations: &Equations,
        low: Point,
        high: Point,
        depth: usize,
    ) -> Result<()> {
        interrupt::check()?;
        self.points += 1;
        if self.points > MOST_POINTS {
            return Err(Error::no_solution(
                "the single-mode backbone is too irregular to follow; use the transient solver",
            ));
        }
        let middle = between(
            equations,
            &low,
            &high,
            (low.parameter + high.parameter) / 2.0,
            0.1 * self.tolerance,
        )?;
        let points = [low, middle, high];
        let (least, most) = extent(points.map(|point| point.displacement.0));
        let half = middle.parameter - low.parameter;
        let steepest = extent(points.map(|point| point.displacement.1.abs())).1;
        if depth >= 3 && most + (half * steepest).min(4.0 * (most - least)) < self.reach {
            // The far side of a fold, which loading jumps over.
            return Ok(());
        }
        let rising = points.iter().all(|point| point.displacement.1 > 0.0)
            && points
                .windows(2)
                .all(|pair| pair[0].displacement.0 < pair[1].displacement.0);
        let resolved = depth >= 3 && rising && self.fits(equations, &points);
        let negligible = most - least <= 0.1 * self.tolerance * most
            || half <= 1e-14 * middle.parameter.abs().max(1.0);
        if resolved || negligible {
            self.extend(low, middle, resolved);
            self.extend(middle, high, resolved);
            return Ok(());
        }
        self.refine(equations, low, middle, depth + 1)?;
        self.refine(equations, middle, high, depth + 1)
    }

    /// Whether the cubic between the outer points meets the middle one, in value and slope.
    fn fits(&self, equations: &Equations, [low, middle, high]: &[Point; 3]) -> bool {
        let (width, offset) = (
            high.displacement.0 - low.displacement.0,
            middle.displacement.0 - low.displacement.0,
        );
        let cubic = Cubic::hermite(width, low.on_backbone(), high.on_backbone());
        let (force, stiffness) = middle.on_backbone();
        let error = (cubic.value(offset) - force)
            .abs()
            .max(0.1 * width * (cubic.slope(offset) - stiffness).abs());
        let size = force.abs() + equations.alpha.powi(2) * middle.displacement.0;
        let friction = size.min(equations.lambda.powi(2));
        // The check means little unless the middle point lies well inside.
        (0.2..0.8).contains(&(offset / width)) && error <= self.tolerance * friction + 1e-13 * size
    }

    /// Adds what lies beyond the present reach.
    fn extend(&mut self, low: Point, high: Point, smooth: bool) {
        let width = high.displacement.0 - low.displacement.0;
        if high.displacement.0 <= self.reach || width <= 0.0 {
            return;
        }
        let cubic = match smooth {
            true => Cubic::hermite(width, low.on_backbone(), high.on_backbone()),
            false => Cubic::line(low.force.0, (high.force.0 - low.force.0) / width),
        };
        let force = cubic.shifted(self.reach - low.displacement.0);
        self.note_jump(force.value(0.0));
        self.spans.push(Span {
            start: self.reach,
            force,
            ends: [low, high],
        });
        (self.reach, self.force) = (high.displacement.0, high.force.0);
    }

    fn end_at(&mut self, reach: f64) {
        self.spans.retain(|span| span.start < reach);
        self.jumps.retain(|jump| jump.0 < reach);
        self.reach = reach.max(self.first.displacement.0);
        self.force = self.spans.last().map_or(self.first.force.0, |span| {
            span.force.value(reach - span.start)
        });
    }

    fn note_jump(&mut self, force: f64) {
        if (force - self.force).abs() > 1e-9 * force.abs() {
            self.jumps.push((self.reach, force - self.force));
        }
    }

    pub fn backbone(&self) -> Backbone {
        let stuck = (
            0.0,
            Cubic::line(0.0, self.first.force.0 / self.first.displacement.0),
        );
        let slipping = Cubic::line(self.gross.intercept, self.gross.stiffness).shifted(self.reach);
        let curved = self.spans.iter().map(|span| (span.start, span.force));
        Backbone::new(
            [stuck]
                .into_iter()
                .chain(curved)
                .chain([(self.reach, slipping)]),
        )
    }

    /// ln u(0) and m(0)/u(0) of the exact solution at an end displacement; marching from them gives its fronts.
    pub fn start_for(&self, equations: &Equations, displacement: f64) -> Result<(f64, f64)> {
        if displacement > self.reach {
            return Ok(self.gross.start(displacement));
        }
        let Some(index) = self
            .spans
            .partition_point(|span| span.start < displacement)
            .checked_sub(1)
        else {
            return Ok((
                self.first.parameter + (displacement / self.first.displacement.0).ln(),
                self.first.ratio.0,
            ));
        };
        let [low, high] = &self.spans[index].ends;
        let solve = |parameter| between(equations, low, high, parameter, 1e-13);
        let miss = |t| Ok(solve(t)?.displacement.0 - displacement);
        // The span's ends were solved only to the path's tolerance.
        let parameter = root_within(
            miss,
            low.parameter,
            high.parameter,
            self.tolerance * displacement,
        )?;
        Ok((parameter, solve(parameter)?.ratio.0))
    }
}

/// The solution at a parameter between two known ones, which predict its ratio.
fn between(
    equations: &Equations,
    low: &Point,
    high: &Point,
    parameter: f64,
    tolerance: f64,
) -> Result<Point> {
    let (width, offset) = (high.parameter - low.parameter, parameter - low.parameter);
    let (least, most) = extent([low.ratio.0, high.ratio.0]);
    let cubic = Cubic::hermite(width, low.ratio, high.ratio).value(offset);
    // An end where a region is born has an unbounded slope, which spoils the cubic.
    let plausible = (2.0 * least - most..=2.0 * most - least).contains(&cubic);
    equations.point(
        parameter,
        if plausible {
            cubic
        } else {
            (least + most) / 2.0
        },
        tolerance,
    )
}

impl GrossSlip {
    /// ln u(0) and m(0)/u(0) at an end displacement.
    fn start(&self, displacement: f64) -> (f64, f64) {
        let mode = displacement * self.at_left.1;
        let total = (self.at_left.0 + mode).max(1e-15 * mode);
        (total.ln(), mode / total)
    }
}
