//! Jumps to the periodic motion by Newton's method, where waiting for it would take too long.
//!
//! A lightly damped mass rings for thousands of cycles, and one on a sharp law creeps to its centre for millions.

use super::series::State;
use super::stepper::PointStepper;
use super::steps::LoadStep;
use super::tally::Tally;
use super::{Friction, Oscillator};
use crate::error::attempt;
use crate::numeric::dense::solve_one;
use crate::numeric::newton::{Iterate, Newton, System};
use crate::{Error, Result};
use nalgebra::{DMatrix, DVector};

/// Each iteration runs the signal three times, and a failure only means waiting on.
const NEWTON: Newton = Newton {
    most_iterations: 12,
    shortest_step: 0.1,
};
/// Shares of the motion's size: the miss that is accepted, ten times a step's error, and the nudge for derivatives.
const TOLERANCE: f64 = 1e-8;
const NUDGE: f64 = 1e-4;
/// Multipliers are known to about 1e-5, so only those this far inside the unit circle show stability.
const STABLE_MARGIN: f64 = 1e-4;
/// Where several periodic motions may exist, only one this close to the present motion is taken for its end.
const NEARBY: f64 = 0.05;

/// The state after a pass of the signal, less that before, in units of the motion's size.
struct Shooting<'a, 'b> {
    stepper: &'b PointStepper<'a>,
    steps: &'b [LoadStep],
    /// -1 if the steps are half of a period, after which the state is the opposite.
    sign: f64,
    displacement_unit: f64,
    velocity_unit: f64,
    /// The largest multiplier at the last iterate.
    multiplier: f64,
}

struct Shot {
    start: DVector<f64>,
    miss: DVector<f64>,
}

impl Iterate for Shot {
    fn unknowns(&self) -> &DVector<f64> {
        &self.start
    }

    fn residual_norm(&self) -> f64 {
        self.miss.norm()
    }
}

impl System for Shooting<'_, '_> {
    type Iterate = Shot;

    fn evaluate(&mut self, start: DVector<f64>) -> Result<Shot> {
        if !start.norm().is_finite() {
            return Err(Error::no_solution("no periodic motion is near"));
        }
        let mut stepper = self.stepper.clone();
        stepper.place(
            start[0] * self.displacement_unit,
            start[1] * self.velocity_unit,
        );
        let mut end = State::default();
        for step in self.steps {
            end = stepper.advance(step.width, &step.load, &mut Tally::default())?;
        }
        Ok(Shot {
            miss: self.relative(end) * self.sign - &start,
            start,
        })
    }

    fn newton_step(&mut self, shot: &Shot) -> Result<Option<DVector<f64>>> {
        let size = shot.start.norm().max(1.0);
        let mut jacobian = DMatrix::zeros(2, 2);
        for i in 0..2 {
            let mut nudged = shot.start.clone();
            nudged[i] += NUDGE * size;
            jacobian.set_column(
                i,
                &((self.evaluate(nudged)?.miss - &shot.miss) / (NUDGE * size)),
            );
        }
        self.multiplier = largest_eigenvalue(&(&jacobian + DMatrix::identity(2, 2)));
        Ok((shot.miss.norm() > TOLERANCE * size).then(|| -solve_one(jacobian, &shot.miss)))
    }
}

impl Shooting<'_, '_> {
    fn relative(&self, state: State) -> DVector<f64> {
        vec![
            state.displacement / self.displacement_unit,
            state.velocity / self.velocity_unit,
        ]
        .into()
    }
}

/// The larger modulus of a 2 x 2 matrix's eigenvalues.
fn largest_eigenvalue(matrix: &DMatrix<f64>) -> f64 {
    let mean = matrix.trace() / 2.0;
    let determinant = matrix[(0, 0)] * matrix[(1, 1)] - matrix[(0, 1)] * matrix[(1, 0)];
    let spread = mean * mean - determinant;
    if spread < 0.0 {
        determinant.sqrt()
    } else {
        mean.abs() + spread.sqrt()
    }
}

impl Oscillator {
    /// Whether all motions under one load come together: their difference can only lose energy, and does lose it.
    fn forgets_its_start(&self) -> bool {
        match &self.friction {
            Friction::Law(law) => {
                let always_resists = law.static_force() == 0.0 && law.derivative(0.0) > 0.0;
                law.never_falls() && (self.damping > 0.0 || always_resists)
            }
            _ => self.damping > 0.0,
        }
    }

    /// The state that the motion tends to at the end of its cycles, if that can be found from its present one, which
    /// `tally` measured.
    pub(super) fn shoot(
        &self,
        stepper: &PointStepper,
        steps: &[LoadStep],
        now: State,
        tally: &Tally,
    ) -> Result<Option<State>> {
        if self.stiffness == 0.0 || tally.peak_velocity == 0.0 {
            return Ok(None);
        }
        // A velocity law is odd and has no memory. Over half a period, creep has a multiplier near -1 instead of 1, so
        // Newton's method sees it however slow it is.
        let is_symmetric =
            matches!(self.friction, Friction::Law(_)) && steps.len().is_multiple_of(2);
        let mut shooting = Shooting {
            stepper,
            steps: if is_symmetric {
                &steps[..steps.len() / 2]
            } else {
                steps
            },
            sign: if is_symmetric { -1.0 } else { 1.0 },
            displacement_unit: tally.peak_displacement,
            velocity_unit: tally.peak_velocity,
            multiplier: f64::INFINITY,
        };
        let start = shooting.relative(now);
        let Some(shot) = attempt(NEWTON.solve(&mut shooting, start.clone()))? else {
            return Ok(None);
        };
        let attracts =
            shooting.multiplier < 1.0 - STABLE_MARGIN && (&shot.start - start).norm() < NEARBY;
        Ok((attracts || self.forgets_its_start()).then(|| State {
            displacement: shot.start[0] * tally.peak_displacement,
            velocity: shot.start[1] * tally.peak_velocity,
            ..now
        }))
    }
}
