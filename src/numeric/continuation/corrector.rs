//! The two systems that Newton's method corrects a prediction on: at its parameter, or normal to the secant.

use super::{Evaluation, Family, Metric, Secant};
use crate::Result;
use crate::numeric::linearization::{Border, Linearization};
use crate::numeric::newton::{Iterate, System};
use nalgebra::{DMatrix, DVector};

/// The relative step of the forward difference by the parameter: about the root of rounding error.
const PARAMETER_STEP: f64 = 1e-7;
/// A step with the old linearisation shrinks the error about half as much as the one before. It is taken only if that
/// ends far within the tolerance, as Newton's own step would.
const CHORD_MARGIN: f64 = 100.0;

/// The linearisation of the last step, and the error that this step started from.
struct Chord {
    linearization: Linearization,
    error: f64,
}

impl Chord {
    /// Goes on with the last linearisation if one more step with it should end the iteration, and else with a new one.
    fn renew(
        chord: &mut Option<Self>,
        error: f64,
        linearize: impl FnOnce() -> Result<Linearization>,
    ) -> Result<&mut Linearization> {
        let kept = chord
            .take()
            .filter(|last| CHORD_MARGIN * error * error < last.error);
        let linearization = kept.map_or_else(linearize, |last| Ok(last.linearization))?;
        Ok(&mut chord
            .insert(Self {
                linearization,
                error,
            })
            .linearization)
    }
}

pub(super) struct AtParameter<'a, F> {
    family: &'a mut F,
    parameter: f64,
    chord: Option<Chord>,
}

impl<'a, F> AtParameter<'a, F> {
    pub fn new(family: &'a mut F, parameter: f64) -> Self {
        Self {
            family,
            parameter,
            chord: None,
        }
    }
}

impl<F: Family> System for AtParameter<'_, F> {
    type Iterate = Evaluation<F::Detail>;

    fn evaluate(&mut self, unknowns: DVector<f64>) -> Result<Self::Iterate> {
        self.family.evaluate(unknowns, self.parameter)
    }

    fn newton_step(&mut self, at: &Self::Iterate) -> Result<Option<DVector<f64>>> {
        if at.error <= 1.0 {
            return Ok(None);
        }
        let linearization = Chord::renew(&mut self.chord, at.error, || self.family.linearize(at))?;
        Ok(Some(-linearization.solve(&at.residual)?))
    }
}

/// The equations with the parameter as a last unknown, and every step normal to the secant.
pub(super) struct NormalPlane<'a, F> {
    family: &'a mut F,
    secant: &'a Secant,
    metric: &'a Metric,
    chord: Option<Chord>,
}

impl<'a, F: Family> NormalPlane<'a, F> {
    pub fn new(family: &'a mut F, secant: &'a Secant, metric: &'a Metric) -> Self {
        Self {
            family,
            secant,
            metric,
            chord: None,
        }
    }

    /// The bordered system, in units of the metric.
    fn linearize(&mut self, at: &Evaluation<F::Detail>) -> Result<Linearization> {
        let Metric {
            unknowns: size,
            span,
            ..
        } = *self.metric;
        let by_unknowns = self.family.linearize(at)?;
        let nudge = PARAMETER_STEP * at.parameter.abs().max(span);
        let nearby = self
            .family
            .evaluate(at.unknowns.clone(), at.parameter + nudge)?;
        let by_parameter = (nearby.residual - &at.residual) * (span / size / nudge);
        Ok(by_unknowns.bordered(Border {
            columns: DMatrix::from_columns(&[by_parameter.push(self.secant.parameter / span)]),
            rows: DMatrix::from_rows(&[self.secant.unknowns.transpose() / size]),
        }))
    }
}

pub(super) struct Extended<Detail> {
    unknowns: DVector<f64>,
    pub evaluation: Evaluation<Detail>,
}

impl<Detail> Iterate for Extended<Detail> {
    fn unknowns(&self) -> &DVector<f64> {
        &self.unknowns
    }

    fn residual_norm(&self) -> f64 {
        self.evaluation.residual_norm()
    }
}

impl<F: Family> System for NormalPlane<'_, F> {
    type Iterate = Extended<F::Detail>;

    fn evaluate(&mut self, unknowns: DVector<f64>) -> Result<Self::Iterate> {
        let count = unknowns.len() - 1;
        let evaluation = self
            .family
            .evaluate(unknowns.rows(0, count).into_owned(), unknowns[count])?;
        Ok(Extended {
            unknowns,
            evaluation,
        })
    }

    fn newton_step(&mut self, extended: &Self::Iterate) -> Result<Option<DVector<f64>>> {
        let at = &extended.evaluation;
        if at.error <= 1.0 {
            return Ok(None);
        }
        let Metric {
            unknowns: size,
            span,
            ..
        } = *self.metric;
        let mut chord = self.chord.take();
        let linearization = Chord::renew(&mut chord, at.error, || self.linearize(at))?;
        let mut step = -linearization.solve(&at.residual.push(0.0))?;
        step[at.unknowns.len()] *= span / size;
        self.chord = chord;
        Ok(Some(step))
    }
}
