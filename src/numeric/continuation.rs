//! Follows a curve of solutions by arc length, through corners and turning points. See docs/derivations.md.
//!
//! The predictor extends the last secant. These are tried in turn:
//!
//! 1. Newton's method at the predicted parameter, which is the cheapest;
//! 2. Newton's method on the plane normal to the secant, which rounds a turning point;
//! 3. a step half as long;
//! 4. a leap by Newton's method over a tangle in which the steps make no headway;
//! 5. once the curve has stalled, the same leap by the equations' own safer way;
//! 6. a jump to another branch, for equations that allow it.

mod corrector;

use super::highest;
use super::linearization::Linearization;
use super::newton::{Iterate, Newton};
use crate::error::{attempt, survivable};
use crate::{Error, Result};
use corrector::{AtParameter, NormalPlane};
use nalgebra::DVector;

/// From a fair start Newton's method needs under ten iterations; kinks can slow it down fourfold.
const AT_FIXED_PARAMETER: Newton = Newton {
    most_iterations: 40,
    shortest_step: 2e-3,
};
/// Beyond a turning point there is nothing to find at the predicted parameter, and a patient search there would take
/// most of a curve's time.
const QUICK_NEWTON: Newton = Newton {
    most_iterations: 8,
    shortest_step: 0.6,
};
/// This corrector starts close by and is dear, so it takes full steps and gives up early.
const ON_NORMAL_PLANE: Newton = Newton {
    most_iterations: 12,
    shortest_step: f64::INFINITY,
};
/// The second point lies this share of the widest step from the first, so that their secant is a tangent.
const OPENING_STEP: f64 = 0.02;
/// Below this length, in the metric, a step that still fails ends the curve.
const SHORTEST_STEP: f64 = 1e-7;
/// Where a contact begins to slip all round, its mean force can move almost at once. Leaps of these shares of the
/// widest step are tried there.
const LEAPS: [f64; 4] = [0.02, 0.08, 0.3, 1.0];
const MOST_LEAPS: usize = 50;
/// A leap is tried after so many tries that all stay within twice the deviation of one place.
const TRIES_BEFORE_LEAP: usize = 25;
/// A curve that gets no further in so many tries runs in a circle.
const MOST_TRIES_BEHIND: usize = 1000;
const MOST_JUMPS: usize = 10;
/// The onset of slip puts a corner in the curve, so turns of up to 135 degrees are real.
const LEAST_TURN_COSINE: f64 = -0.7;
/// Sizes in the metric stay above this share of their largest, or steps would vanish at an antiresonance.
const SIZE_FLOOR: f64 = 0.01;
/// Keeps the metric's squares clear of underflow where nothing moves.
const LEAST_SIZE: f64 = 1e-150;

/// Equations with a parameter, evaluated at one point.
#[derive(Debug, Clone)]
pub(crate) struct Evaluation<Detail> {
    pub unknowns: DVector<f64>,
    pub parameter: f64,
    pub residual: DVector<f64>,
    /// The residual over the largest that a solution may have.
    pub error: f64,
    /// Results besides the unknowns that the steps must resolve.
    pub observed: DVector<f64>,
    /// What the equations keep for their results.
    pub detail: Detail,
}

impl<Detail> Iterate for Evaluation<Detail> {
    fn unknowns(&self) -> &DVector<f64> {
        &self.unknowns
    }

    fn residual_norm(&self) -> f64 {
        self.residual.norm()
    }
}

/// Equations residual(unknowns, parameter) = 0.
pub(crate) trait Family: Sized {
    type Detail;

    /// Where the curve ends, another branch is sought so much further on in the parameter, which must then rise.
    const JUMPS: &'static [f64] = &[];
    /// A curve with more points than this winds on without end.
    const MOST_POINTS: usize = 20_000;

    fn evaluate(
        &mut self,
        unknowns: DVector<f64>,
        parameter: f64,
    ) -> Result<Evaluation<Self::Detail>>;

    /// The residual's derivatives with respect to the unknowns. It is asked for only at the point that was evaluated
    /// last, so no other point needs to keep its tangents.
    fn linearize(&mut self, at: &Evaluation<Self::Detail>) -> Result<Linearization>;

    /// Newton's method at a fixed parameter.
    fn newton(&mut self, start: DVector<f64>, parameter: f64) -> Result<Evaluation<Self::Detail>> {
        AT_FIXED_PARAMETER.solve(&mut AtParameter::new(self, parameter), start)
    }

    /// The solution on the plane normal to the chord between two others, a `fraction` of the way. `span` is the range of
    /// the parameter.
    fn across_chord(
        &mut self,
        from: &Evaluation<Self::Detail>,
        to: &Evaluation<Self::Detail>,
        fraction: f64,
        span: f64,
    ) -> Result<Evaluation<Self::Detail>> {
        let secant = Secant::between(from, to);
        let mut metric = Metric::new(span, 1.0);
        metric.move_to(from);
        let start = (&from.unknowns + &secant.unknowns * fraction)
            .push(from.parameter + fraction * secant.parameter);
        let mut plane = NormalPlane::new(self, &secant, &metric);
        Ok(ON_NORMAL_PLANE.solve(&mut plane, start)?.evaluation)
    }

    /// Where Newton's method begins a leap from a point.
    fn start_of_leap(&self, from: &Evaluation<Self::Detail>) -> DVector<f64> {
        from.unknowns.clone()
    }

    /// A solution from a start that may be poor. Equations that know a safer way there override this.
    fn solve(&mut self, start: DVector<f64>, parameter: f64) -> Result<Evaluation<Self::Detail>> {
        self.newton(start, parameter)
    }
}

/// How closely to follow a curve.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Continuation {
    /// The parameter at the start and at the end, in either order.
    pub from: f64,
    pub to: f64,
    /// The range is crossed in at least so many steps.
    pub least_steps: usize,
    /// How far a point may lie from its prediction, and from the point before, in the metric.
    pub deviation: f64,
    pub change: f64,
    /// What the unknowns count in it, beside the observed results and the parameter.
    pub weight_of_unknowns: f64,
}

/// The solutions in order along a curve.
pub(crate) struct Branch<Detail> {
    pub points: Vec<Evaluation<Detail>>,
    /// Why it ends short of the range, if it does.
    pub stall: Option<String>,
    /// The parameters from which it jumped to another branch.
    pub jumps: Vec<f64>,
}

impl Continuation {
    /// Follows the curve from the solution that `start` leads to.
    pub fn follow<F: Family>(
        &self,
        family: &mut F,
        start: DVector<f64>,
    ) -> Result<Branch<F::Detail>> {
        let mut branch = Branch {
            points: Vec::new(),
            stall: None,
            jumps: Vec::new(),
        };
        match survivable(family.solve(start, self.from))? {
            Ok(first) => branch.points.push(first),
            Err(reason) => {
                return Ok(Branch {
                    stall: Some(reason),
                    ..branch
                });
            }
        }
        for _ in 0..MOST_LEAPS {
            match survivable(self.extend(family, &mut branch))? {
                Ok(Ending::Whole) => return Ok(branch),
                Ok(Ending::Leapt) => (),
                Err(reason) => {
                    let may_go_on = branch.points.len() <= F::MOST_POINTS;
                    let has_leapt = may_go_on && self.leap(family, &mut branch.points, true)?;
                    if !(has_leapt || self.jump(family, &mut branch)?) {
                        branch.stall = Some(reason);
                        return Ok(branch);
                    }
                }
            }
        }
        branch.stall = Some("the curve is tangled".into());
        Ok(branch)
    }

    fn progress(&self, parameter: f64) -> f64 {
        (parameter - self.from) / (self.to - self.from)
    }

    /// So many of the widest steps further on, but within the range.
    fn ahead(&self, parameter: f64, steps: f64) -> f64 {
        let further = parameter + steps * (self.to - self.from) / self.least_steps as f64;
        further.clamp(self.from.min(self.to), self.from.max(self.to))
    }

    /// Replaces the points after the furthest by a solution beyond it, if there is one that an observer would take for
    /// the next point. Unless the curve `has_stalled`, only a tangle at its end is replaced, and only by Newton's method.
    fn leap<F: Family>(
        &self,
        family: &mut F,
        points: &mut Vec<Evaluation<F::Detail>>,
        has_stalled: bool,
    ) -> Result<bool> {
        let looks_like = |a: &Evaluation<F::Detail>, b: &Evaluation<F::Detail>| {
            (&a.observed - &b.observed).norm() <= self.change * a.observed.norm()
        };
        let index = self.furthest(points);
        let edge = &points[index];
        if !has_stalled && !points[index..].iter().all(|point| looks_like(edge, point)) {
            return Ok(false);
        }
        for steps in LEAPS {
            let parameter = self.ahead(edge.parameter, steps);
            let beyond = if has_stalled {
                family.solve(edge.unknowns.clone(), parameter)
            } else {
                family.newton(family.start_of_leap(edge), parameter)
            };
            if let Some(beyond) = attempt(beyond)?.filter(|beyond| looks_like(edge, beyond)) {
                points.truncate(index + 1);
                points.push(beyond);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn furthest<Detail>(&self, points: &[Evaluation<Detail>]) -> usize {
        highest(0..points.len(), |&i| self.progress(points[i].parameter)).unwrap_or(0)
    }

    /// Cuts the branch at its furthest point, and adds the nearest solution clearly beyond.
    fn jump<F: Family>(&self, family: &mut F, branch: &mut Branch<F::Detail>) -> Result<bool> {
        if F::JUMPS.is_empty() {
            return Ok(false);
        }
        let Branch { points, jumps, .. } = branch;
        let furthest = self.furthest(points);
        points.truncate(furthest + 1);
        let edge = points[furthest].parameter;
        if jumps.len() >= MOST_JUMPS {
            return Ok(false);
        }
        // The furthest point may lie in a side branch that ends there, so points from before that are tried too.
        let before = |jump: &f64| {
            points
                .iter()
                .position(|point| point.parameter >= edge - jump)
        };
        let mut starts: Vec<usize> = [furthest]
            .into_iter()
            .chain(F::JUMPS.iter().filter_map(before))
            .collect();
        starts.dedup();
        for jump in F::JUMPS {
            let parameter = (edge + jump).min(self.to);
            for &start in &starts {
                if let Some(beyond) =
                    attempt(family.newton(points[start].unknowns.clone(), parameter))?
                {
                    points.push(beyond);
                    jumps.push(edge);
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Goes on from the last point, whatever came before it.
    fn extend<F: Family>(&self, family: &mut F, branch: &mut Branch<F::Detail>) -> Result<Ending> {
        let Branch { points, jumps, .. } = branch;
        let origin = jumps.last().map_or(0.0, |&edge| self.progress(edge));
        let span = self.to - self.from;
        let widest = span.abs() / self.least_steps as f64;
        let first = &points[points.len() - 1];
        if first.parameter == self.to {
            return Ok(Ending::Whole);
        }
        let second = family.solve(
            first.unknowns.clone(),
            self.ahead(first.parameter, OPENING_STEP),
        )?;
        points.push(second);

        let mut metric = Metric::new(span, self.weight_of_unknowns);
        // The next step's length over the last one's.
        let mut stretch = OPENING_STEP.recip();
        let mut place = Place {
            index: points.len() - 1,
            tries: 0,
        };
        let mut reached = origin;
        let mut tries_behind = 0;
        while let [.., before, last] = &points[..] {
            let progress = self.progress(last.parameter);
            if progress >= 1.0 {
                return Ok(Ending::Whole);
            }
            if progress > reached + OPENING_STEP / self.least_steps as f64 {
                (reached, tries_behind) = (progress, 0);
            }
            tries_behind += 1;
            if progress < origin
                || tries_behind > MOST_TRIES_BEHIND
                || points.len() > F::MOST_POINTS
            {
                return Err(Error::no_solution(
                    "the curve turns back, or winds on without end",
                ));
            }
            let secant = Secant::between(before, last);
            metric.move_to(last);
            if metric.seen_length(&Secant::between(&points[place.index], last))
                > 2.0 * self.deviation
            {
                place = Place {
                    index: points.len() - 1,
                    tries: 0,
                };
            }
            place.tries += 1;
            stretch = stretch
                .min(widest / secant.parameter.abs())
                .min(self.change / metric.length(&secant));
            let prediction = Prediction::new(last, &secant, stretch, self.to);
            match self.correct(family, &prediction, &metric)? {
                Some((next, deviation)) => {
                    points.push(next);
                    crate::progress::report("points of a curve", points.len(), None);
                    // The deviation goes with the square of the step; aim at half of what is allowed.
                    stretch = (0.5 * self.deviation / deviation).sqrt().clamp(0.5, 2.0);
                }
                None if prediction.stretch * metric.length(&secant) < SHORTEST_STEP => break,
                None => stretch = prediction.stretch / 2.0,
            }
            if place.tries == TRIES_BEFORE_LEAP && self.leap(family, points, false)? {
                return Ok(Ending::Leapt);
            }
        }
        Err(Error::no_solution("no step converges, however short"))
    }

    /// The next point and its deviation from the prediction, if that is acceptable.
    fn correct<F: Family>(
        &self,
        family: &mut F,
        prediction: &Prediction<F::Detail>,
        metric: &Metric,
    ) -> Result<Option<(Evaluation<F::Detail>, f64)>> {
        let judged = |point| {
            let deviation = prediction.deviation(&point, metric)?;
            (deviation <= self.deviation).then_some((point, deviation))
        };
        let mut fixed = AtParameter::new(family, prediction.parameter);
        let accepted =
            attempt(QUICK_NEWTON.solve(&mut fixed, prediction.unknowns()))?.and_then(judged);
        // A long step is more likely to need halving than to have met a turning point.
        let is_long = prediction.stretch * metric.length(prediction.secant) > 2.0 * self.deviation;
        if accepted.is_some() || is_long {
            return Ok(accepted);
        }
        let mut plane = NormalPlane::new(family, prediction.secant, metric);
        let rounded =
            ON_NORMAL_PLANE.solve(&mut plane, prediction.unknowns().push(prediction.parameter));
        Ok(attempt(rounded)?.and_then(|found| judged(found.evaluation)))
    }
}

/// How a stretch of a curve ends, if it does not stall.
enum Ending {
    Whole,
    Leapt,
}

/// A point that the curve has not yet left, and the steps that were tried since.
struct Place {
    index: usize,
    tries: usize,
}

/// The difference of two points.
struct Secant {
    unknowns: DVector<f64>,
    observed: DVector<f64>,
    parameter: f64,
}

impl Secant {
    fn between<Detail>(from: &Evaluation<Detail>, to: &Evaluation<Detail>) -> Self {
        Self {
            unknowns: &to.unknowns - &from.unknowns,
            observed: &to.observed - &from.observed,
            parameter: to.parameter - from.parameter,
        }
    }
}

/// The sizes that make the three parts of a step relative.
#[derive(Default)]
struct Metric {
    unknowns: f64,
    observed: f64,
    span: f64,
    weight_of_unknowns: f64,
    largest_unknowns: f64,
    largest_observed: f64,
}

impl Metric {
    fn new(span: f64, weight_of_unknowns: f64) -> Self {
        Self {
            weight_of_unknowns,
            span: span.abs(),
            ..Self::default()
        }
    }

    fn move_to<Detail>(&mut self, point: &Evaluation<Detail>) {
        let size = |own: f64, largest: &mut f64| {
            *largest = largest.max(own);
            own.max(SIZE_FLOOR * *largest).max(LEAST_SIZE)
        };
        self.unknowns =
            size(point.unknowns.norm(), &mut self.largest_unknowns) / self.weight_of_unknowns;
        self.observed = size(point.observed.norm(), &mut self.largest_observed);
    }

    fn dot(&self, a: &Secant, b: &Secant) -> f64 {
        a.unknowns.dot(&b.unknowns) / self.unknowns.powi(2)
            + a.observed.dot(&b.observed) / self.observed.powi(2)
            + a.parameter * b.parameter / self.span.powi(2)
    }

    /// Without the unknowns, which an observer does not see.
    fn seen_length(&self, secant: &Secant) -> f64 {
        (secant.observed.norm() / self.observed).hypot(secant.parameter / self.span)
    }

    fn length(&self, secant: &Secant) -> f64 {
        self.dot(secant, secant).sqrt()
    }
}

/// The last point, moved on by `stretch` times the secant.
struct Prediction<'a, Detail> {
    last: &'a Evaluation<Detail>,
    secant: &'a Secant,
    stretch: f64,
    parameter: f64,
}

impl<'a, Detail> Prediction<'a, Detail> {
    /// A step that would pass `end`, or miss it by rounding, lands on it.
    fn new(last: &'a Evaluation<Detail>, secant: &'a Secant, stretch: f64, end: f64) -> Self {
        const ROUNDING: f64 = 1e-9;
        let to_end = (end - last.parameter) / secant.parameter;
        if to_end > 0.0 && to_end <= stretch * (1.0 + ROUNDING) {
            return Self {
                last,
                secant,
                stretch: to_end,
                parameter: end,
            };
        }
        Self {
            last,
            secant,
            stretch,
            parameter: last.parameter + stretch * secant.parameter,
        }
    }

    fn unknowns(&self) -> DVector<f64> {
        &self.last.unknowns + &self.secant.unknowns * self.stretch
    }

    /// How far a point lies from this; `None` if the step to it doubles back.
    fn deviation(&self, point: &Evaluation<Detail>, metric: &Metric) -> Option<f64> {
        let taken = Secant::between(self.last, point);
        let miss = Secant {
            unknowns: &taken.unknowns - &self.secant.unknowns * self.stretch,
            observed: &taken.observed - &self.secant.observed * self.stretch,
            parameter: point.parameter - self.parameter,
        };
        let lengths = metric.length(&taken) * metric.length(self.secant);
        (metric.dot(&taken, self.secant) > LEAST_TURN_COSINE * lengths)
            .then(|| metric.length(&miss))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::DMatrix;

    /// parameter = curve(x), given with its slope.
    struct Graph(fn(f64) -> (f64, f64));

    impl Family for Graph {
        type Detail = f64;

        fn evaluate(&mut self, unknowns: DVector<f64>, parameter: f64) -> Result<Evaluation<f64>> {
            let (value, slope) = self.0(unknowns[0]);
            let residual = DVector::from_element(1, value - parameter);
            let error = residual.norm() / 1e-12;
            Ok(Evaluation {
                observed: unknowns.clone(),
                unknowns,
                parameter,
                residual,
                error,
                detail: slope,
            })
        }

        fn linearize(&mut self, at: &Evaluation<f64>) -> Result<Linearization> {
            Ok(Linearization::new(DMatrix::from_element(1, 1, at.detail)))
        }
    }

    fn followed(curve: fn(f64) -> (f64, f64)) -> Branch<f64> {
        let continuation = Continuation {
            from: -6.0,
            to: 6.0,
            least_steps: 20,
            deviation: 0.005,
            change: 0.1,
            weight_of_unknowns: 1.0,
        };
        continuation
            .follow(&mut Graph(curve), vec![3.0].into())
            .unwrap()
    }

    #[test]
    fn both_turning_points_of_an_s_curve_are_rounded() {
        let branch = followed(|x| ((x - 5.0).powi(3) - (x - 5.0), 3.0 * (x - 5.0).powi(2) - 1.0));
        let turns = |p: &&[Evaluation<f64>]| {
            (p[1].parameter - p[0].parameter) * (p[2].parameter - p[1].parameter) < 0.0
        };
        assert_eq!(branch.points.windows(3).filter(turns).count(), 2);
        assert!(
            branch.stall.is_none()
                && (branch.points.last().unwrap().unknowns[0] - 7.0).abs() < 1e-9
        );
    }

    #[test]
    fn a_curve_that_never_reaches_the_end_says_so() {
        let branch = followed(|x| (-(x - 5.0).powi(2), -2.0 * (x - 5.0)));
        assert!(branch.stall.is_some() && branch.points.last().unwrap().unknowns[0] > 7.0);
    }
}
