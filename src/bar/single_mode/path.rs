//! The loading path: the part of the curve of solutions that a growing end displacement visits.

use super::curve::Point;
use super::equations::Equations;
use super::limits::GrossSlip;
use super::march::{LOG_FLOOR, Start};
use crate::hysteresis::{Backbone, Piece};
use crate::numeric::{Cubic, extent, peak, root_within};
use crate::{Error, Result, interrupt};

/// Where q reaches zero slip starts at once; below this displacement the bar is taken as linear all the same.
const LINEAR_BELOW: f64 = 1e-9;

const MOST_POINTS: usize = 200_000;
/// The path's ends lie this far, in ln u(0), inside the linear ranges, so that their slopes are those of the lines.
const INSIDE_LINEAR: f64 = 1e-10;
/// The tolerances of the path's two ends, and of the solutions that fronts are read from: nearly rounding error.
const END_TOLERANCE: f64 = 1e-12;
const FRONT_TOLERANCE: f64 = 1e-13;
/// Other points are solved to this share of the path's tolerance, and a rise below it is a straight line.
const POINT_TOLERANCE: f64 = 0.1;
/// The curve is halved at least so often, so that no feature hides between three points.
const LEAST_HALVINGS: usize = 3;
/// An error of slope at the middle point leaves about this, times the width, in the force elsewhere.
const SLOPE_ERROR_WEIGHT: f64 = 0.1;
/// Relative differences of the parameter, and of the force, that are rounding error.
const PARAMETER_ROUNDING: f64 = 1e-14;
const FORCE_ROUNDING: f64 = 1e-13;
/// A smaller relative step in the force is no jump.
const LEAST_JUMP: f64 = 1e-9;

/// A stretch of the path on which the force is one cubic.
#[derive(Debug, Clone)]
struct Span {
    piece: Piece,
    low: Point,
    high: Point,
}

/// A step in the force, where the path leaves the curve at a fold.
#[derive(Debug, Clone, Copy)]
pub(super) struct Jump {
    pub displacement: f64,
    pub force_change: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Path {
    /// The solution at the end of the linear range.
    first: Point,
    spans: Vec<Span>,
    /// The largest displacement so far; when the path is complete, the start of gross slip.
    pub reach: f64,
    pub gross: GrossSlip,
    pub jumps: Vec<Jump>,
    /// Force at `reach`.
    force: f64,
    tolerance: f64,
    points: usize,
}

impl Path {
    /// Samples the curve from the onset of slip to gross slip until cubics give the force within `tolerance`.
    pub fn trace(equations: &Equations, onset: f64, tolerance: f64) -> Result<Self> {
        let gross = equations.gross_slip()?;
        let first = last_linear_point(equations, onset)?;
        let slipping = gross.start(gross.displacement);
        let last = equations.point(
            slipping.log_displacement + INSIDE_LINEAR,
            slipping.ratio,
            END_TOLERANCE,
        )?;
        let mut path = Self {
            first,
            spans: Vec::new(),
            reach: first.displacement.value,
            gross,
            jumps: Vec::new(),
            force: first.force.value,
            tolerance,
            points: 0,
        };
        if last.parameter > first.parameter {
            path.refine(equations, first, last, 0)?;
        }
        // The last point lies a rounding error to either side of the start of gross slip.
        path.reach = path.reach.max(gross.displacement);
        path.note_jump(gross.intercept + gross.stiffness * path.reach);
        Ok(path)
    }

    fn refine(
        &mut self,
        equations: &Equations,
        low: Point,
        high: Point,
        halvings: usize,
    ) -> Result<()> {
        interrupt::check()?;
        self.points += 1;
        crate::progress::report("points of the first-loading curve", self.points, None);
        if self.points > MOST_POINTS {
            return Err(Error::no_solution(
                "the single-mode first-loading curve is too irregular to follow; use the transient solver",
            ));
        }
        let point_tolerance = POINT_TOLERANCE * self.tolerance;
        let middle = between(
            equations,
            &low,
            &high,
            (low.parameter + high.parameter) / 2.0,
            point_tolerance,
        )?;
        let points = [low, middle, high];
        if halvings >= LEAST_HALVINGS && highest_possible(&points) < self.reach {
            // The far side of a fold, which loading jumps over.
            return Ok(());
        }
        let resolved =
            halvings >= LEAST_HALVINGS && rises(&points) && self.fits(equations, &points);
        let (least, most) = extent(points.map(|point| point.displacement.value));
        let negligible = most - least <= point_tolerance * most
            || middle.parameter - low.parameter
                <= PARAMETER_ROUNDING * middle.parameter.abs().max(1.0);
        if resolved || negligible {
            self.extend(low, middle, resolved);
            self.extend(middle, high, resolved);
            return Ok(());
        }
        self.refine(equations, low, middle, halvings + 1)?;
        self.refine(equations, middle, high, halvings + 1)
    }

    /// Whether the cubic between the outer points meets the middle one, in value and slope.
    fn fits(&self, equations: &Equations, [low, middle, high]: &[Point; 3]) -> bool {
        let width = high.displacement.value - low.displacement.value;
        let offset = middle.displacement.value - low.displacement.value;
        let cubic = Cubic::hermite(width, low.on_backbone(), high.on_backbone());
        let exact = middle.on_backbone();
        let of_slope = SLOPE_ERROR_WEIGHT * width * (cubic.slope(offset) - exact.slope).abs();
        let error = (cubic.value(offset) - exact.value).abs().max(of_slope);
        // Inertia can cancel the force, and a base spring can dwarf the friction, whose loop is what matters.
        let size = exact.value.abs() + equations.alpha.powi(2) * middle.displacement.value;
        let friction = size.min(equations.lambda.powi(2));
        // The check means little unless the middle point lies well inside.
        (0.2..0.8).contains(&(offset / width))
            && error <= self.tolerance * friction + FORCE_ROUNDING * size
    }

    /// Adds what lies beyond the present reach.
    fn extend(&mut self, low: Point, high: Point, smooth: bool) {
        let width = high.displacement.value - low.displacement.value;
        if high.displacement.value <= self.reach || width <= 0.0 {
            return;
        }
        let cubic = match smooth {
            true => Cubic::hermite(width, low.on_backbone(), high.on_backbone()),
            false => Cubic::line(
                low.force.value,
                (high.force.value - low.force.value) / width,
            ),
        };
        let force = cubic.shifted(self.reach - low.displacement.value);
        self.note_jump(force.value(0.0));
        self.spans.push(Span {
            piece: Piece {
                start: self.reach,
                force,
            },
            low,
            high,
        });
        self.reach = high.displacement.value;
        self.force = high.force.value;
    }

    fn note_jump(&mut self, force: f64) {
        let force_change = force - self.force;
        if force_change.abs() > LEAST_JUMP * force.abs() {
            self.jumps.push(Jump {
                displacement: self.reach,
                force_change,
            });
        }
    }

    pub fn backbone(&self) -> Backbone {
        let stuck = Piece {
            start: 0.0,
            force: Cubic::line(0.0, self.first.force.value / self.first.displacement.value),
        };
        let slipping = Piece {
            start: self.reach,
            force: Cubic::line(self.gross.intercept, self.gross.stiffness).shifted(self.reach),
        };
        let curved = self.spans.iter().map(|span| span.piece);
        Backbone::new([stuck].into_iter().chain(curved).chain([slipping]))
    }

    /// The start of the exact solution at an end displacement; marching from it gives the fronts.
    pub fn start_for(&self, equations: &Equations, displacement: f64) -> Result<Start> {
        if displacement > self.reach {
            return Ok(self.gross.start(displacement));
        }
        let Some(index) = self
            .spans
            .partition_point(|span| span.piece.start < displacement)
            .checked_sub(1)
        else {
            let log_displacement =
                self.first.parameter + (displacement / self.first.displacement.value).ln();
            return Ok(Start {
                log_displacement,
                ratio: self.first.ratio.value,
            });
        };
        let Span { low, high, .. } = &self.spans[index];
        let solve = |parameter| between(equations, low, high, parameter, FRONT_TOLERANCE);
        let miss = |parameter| Ok(solve(parameter)?.displacement.value - displacement);
        // The span's ends were solved only to the path's tolerance.
        let parameter = root_within(
            miss,
            low.parameter,
            high.parameter,
            self.tolerance * displacement,
        )?;
        Ok(Start {
            log_displacement: parameter,
            ratio: solve(parameter)?.ratio.value,
        })
    }
}

/// The solution just short of the onset of slip.
fn last_linear_point(equations: &Equations, onset: f64) -> Result<Point> {
    // u grows by about e^lambda along the bar, so from here it stays far below the floor, and linear.
    let tiny = equations.point(2.0 * (LOG_FLOOR - equations.lambda), 1.0, END_TOLERANCE)?;
    let log_gain = tiny.displacement.value.ln() - tiny.deficit - tiny.parameter;
    equations.point(
        onset.max(LINEAR_BELOW).ln() - log_gain - INSIDE_LINEAR,
        1.0,
        END_TOLERANCE,
    )
}

fn rises(points: &[Point; 3]) -> bool {
    points.iter().all(|point| point.displacement.slope > 0.0)
        && points
            .windows(2)
            .all(|pair| pair[0].displacement.value < pair[1].displacement.value)
}

/// A bound on the displacement between the points: by their slopes or, where one is unbounded, by their spread.
fn highest_possible(points: &[Point; 3]) -> f64 {
    let (least, most) = extent(points.map(|point| point.displacement.value));
    let steepest = peak(points.map(|point| point.displacement.slope));
    let half = points[1].parameter - points[0].parameter;
    most + (half * steepest).min(4.0 * (most - least))
}

/// The solution at a parameter between two known ones, which predict its ratio.
fn between(
    equations: &Equations,
    low: &Point,
    high: &Point,
    parameter: f64,
    tolerance: f64,
) -> Result<Point> {
    let (least, most) = extent([low.ratio.value, high.ratio.value]);
    let cubic = Cubic::hermite(high.parameter - low.parameter, low.ratio, high.ratio)
        .value(parameter - low.parameter);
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
