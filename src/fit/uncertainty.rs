//! The standard errors of a least-squares fit to measured loops.

use crate::numeric::mean;
use crate::{Error, Result};
use nalgebra::{DMatrix, DVector};

/// No model is trusted beyond 1e-4 of the force, so that noise-free data cannot pin down what barely acts.
const LEAST_VARIANCE: f64 = 1e-8;
/// Residuals that are more correlated count as one independent sample in 200.
const MOST_CORRELATION: f64 = 0.99;
/// A ridge of this share of the variance leaves an error of 1000 on a parameter that the data do not see.
const RIDGE: f64 = 1e-6;
const RIDGE_ROUNDING: f64 = 1e-14;

/// The spread of a fit's parameters, as if each residual were correlated with the one before only.
pub(super) struct Scatter {
    /// Of the normal equations.
    inverse: DMatrix<f64>,
    variance: f64,
}

impl Scatter {
    /// `hidden` parameters were fitted besides those of the derivatives.
    pub fn new(
        derivatives: &DMatrix<f64>,
        residuals: &DVector<f64>,
        hidden: usize,
    ) -> Result<Self> {
        let (samples, size) = derivatives.shape();
        let freedom = samples.saturating_sub(size + hidden).max(1);
        let variance = (residuals.norm_squared() / freedom as f64).max(LEAST_VARIANCE);
        let normal = derivatives.tr_mul(derivatives);
        let ridge = (RIDGE * variance).max(RIDGE_ROUNDING * normal.trace());
        let inverse = (normal + DMatrix::identity(size, size) * ridge).try_inverse();
        let neighbours = mean(residuals.as_slice().array_windows().map(|[a, b]| a * b));
        let correlation = (neighbours / variance).clamp(0.0, MOST_CORRELATION);
        Ok(Self {
            inverse: inverse
                .ok_or_else(|| Error::no_solution("the data determine none of the parameters"))?,
            variance: variance * (1.0 + correlation) / (1.0 - correlation),
        })
    }

    pub fn covariance(&self) -> DMatrix<f64> {
        &self.inverse * self.variance
    }
}

/// The larger of two estimates that allow for correlated residuals. `strokes` numbers each residual's stroke.
pub(super) fn std_errors(
    derivatives: &DMatrix<f64>,
    residuals: &DVector<f64>,
    strokes: &[usize],
) -> Result<Vec<f64>> {
    let size = derivatives.ncols();
    // The force's offset and drift take two more degrees of freedom.
    let Scatter { inverse, variance } = Scatter::new(derivatives, residuals, 2)?;
    let plain = |i: usize| inverse[(i, i)].abs() * variance;

    // Noise at a reversal shifts the whole stroke after it, so strokes are the independent samples.
    let mut scores = DMatrix::zeros(size, strokes.last().unwrap_or(&0) + 1);
    for (i, &stroke) in strokes.iter().enumerate() {
        scores
            .column_mut(stroke)
            .axpy(residuals[i], &derivatives.row(i).transpose(), 1.0);
    }
    let by_stroke = &inverse * scores;
    Ok((0..size)
        .map(|i| plain(i).max(by_stroke.row(i).norm_squared()).sqrt())
        .collect())
}
