//! The condensation of a reduced structure, whose mass and stiffness are diagonal.

use super::dense::with_dashpots;
use super::pencils::{Motions, Pencil};
use crate::Result;
use crate::numeric::dense::{mixed_product, product};
use crate::structure::Direction;
use crate::structure::linear::Frequency;
use crate::structure::reduce::Reduced;
use faer::c64;
use nalgebra::DMatrix;
use std::sync::Arc;

/// A coordinate's dynamic stiffness is about 1 away from its resonance. Above this, no dashpots are needed.
const LEAST_STIFFNESS: f64 = 1e-5;

pub(super) struct Modal {
    reduced: Arc<Reduced>,
    /// The force patterns as columns, and the outputs' weights as rows.
    inputs: DMatrix<c64>,
    outputs: DMatrix<c64>,
    /// The same weights, if they are real.
    real_outputs: Option<DMatrix<f64>>,
    ports: usize,
}

impl Modal {
    pub fn new(reduced: Arc<Reduced>, ports: usize) -> Self {
        let observed = reduced.places.nrows() - 1;
        let outputs = reduced.places.clone().remove_rows(ports, observed - ports);
        Self {
            inputs: reduced.places.rows(0, observed).adjoint(),
            real_outputs: reduced
                .wave
                .is_real()
                .then(|| outputs.map(|weight| weight.re)),
            outputs,
            reduced,
            ports,
        }
    }
}

impl Pencil for Modal {
    fn solve(&self, frequency: Frequency) -> Result<Motions> {
        let factors = frequency.factors();
        if !frequency.needs_dashpots
            && self
                .reduced
                .diagonal(factors)
                .all(|stiffness| stiffness.norm() > LEAST_STIFFNESS)
        {
            return Ok(Motions {
                coordinates: self.reduced.solve(factors, self.inputs.clone()),
                dashpots: vec![c64::ZERO; self.ports],
            });
        }
        // Each as stiff as its port is statically.
        let phase = if frequency.order == 0 {
            c64::ONE
        } else {
            c64::I
        };
        let dashpot = |port: usize| {
            phase
                / self
                    .inputs
                    .column(port)
                    .norm_squared()
                    .max(f64::MIN_POSITIVE.sqrt())
        };
        Ok(with_dashpots(
            self.reduced.dynamic(factors),
            &self.inputs,
            (0..self.ports).map(dashpot).collect(),
        ))
    }

    fn outputs(&self, coordinates: &DMatrix<c64>) -> DMatrix<c64> {
        match &self.real_outputs {
            Some(outputs) => mixed_product(outputs, coordinates),
            None => product(&self.outputs, coordinates),
        }
    }

    fn momenta(&self, coordinates: &DMatrix<c64>) -> DMatrix<c64> {
        coordinates.map_with_location(|row, _, motion| motion * self.reduced.masses[row])
    }

    fn along(&self, directions: &[Direction], coordinates: &DMatrix<c64>) -> Result<DMatrix<c64>> {
        self.reduced.along(directions, coordinates)
    }
}
