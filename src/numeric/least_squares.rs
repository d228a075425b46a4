//! Nonlinear least squares, by the Levenberg-Marquardt method of MINPACK.

use crate::{Error, Result, interrupt, progress};
use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};

/// Difference step for parameters of order 1; large enough to stand clear of the solvers' own tolerances.
const STEP: f64 = 1e-5;
/// The search ends when a step changes the sum of squares, or the parameters, by less than this share.
const TOLERANCE: f64 = 1e-8;
/// The first step's length over that of the start. Parameters are logarithms, so a long one would overshoot far.
const FIRST_STEP: f64 = 0.5;

/// Forward-difference derivatives of the residuals, one column a parameter.
pub(crate) fn jacobian(
    residuals: &impl Fn(&[f64]) -> Result<Vec<f64>>,
    at: &[f64],
) -> Result<DMatrix<f64>> {
    let base = DVector::from_vec(residuals(at)?);
    let mut matrix = DMatrix::zeros(base.len(), at.len());
    for j in 0..at.len() {
        interrupt::check()?;
        let mut moved = at.to_vec();
        moved[j] += STEP;
        matrix.set_column(j, &((DVector::from_vec(residuals(&moved)?) - &base) / STEP));
    }
    Ok(matrix)
}

struct Problem<'a, F> {
    residuals: &'a F,
    parameters: DVector<f64>,
    steps: usize,
}

impl<F: Fn(&[f64]) -> Result<Vec<f64>>> LeastSquaresProblem<f64, Dyn, Dyn> for Problem<'_, F> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, parameters: &DVector<f64>) {
        self.parameters.copy_from(parameters);
        self.steps += 1;
        progress::report("steps of a fit", self.steps, None);
    }

    fn params(&self) -> DVector<f64> {
        self.parameters.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        (self.residuals)(self.parameters.as_slice())
            .ok()
            .map(DVector::from_vec)
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        jacobian(self.residuals, self.parameters.as_slice()).ok()
    }
}

/// The outcome of [`least_squares`].
pub(crate) struct Minimum {
    pub parameters: Vec<f64>,
    pub sum_of_squares: f64,
    pub converged: bool,
}

/// Minimises the sum of squared residuals from `start`, in at most `evaluations` trial steps.
pub(crate) fn least_squares(
    residuals: &impl Fn(&[f64]) -> Result<Vec<f64>>,
    start: &[f64],
    evaluations: usize,
) -> Result<Minimum> {
    let method = LevenbergMarquardt::new()
        .with_ftol(TOLERANCE)
        .with_xtol(TOLERANCE)
        .with_scale_diag(false)
        .with_stepbound(FIRST_STEP)
        .with_patience(evaluations.div_ceil(start.len() + 1));
    let (problem, report) = method.minimize(Problem {
        residuals,
        parameters: DVector::from_column_slice(start),
        steps: 0,
    });
    interrupt::check()?;
    let parameters = problem.parameters.as_slice().to_vec();
    let sum_of_squares: f64 = residuals(&parameters)?.iter().map(|r| r * r).sum();
    if !sum_of_squares.is_finite() {
        return Err(Error::no_solution("the least-squares fit diverged"));
    }
    Ok(Minimum {
        parameters,
        sum_of_squares,
        converged: report.termination.was_successful(),
    })
}
