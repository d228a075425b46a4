//! The condensation of a structure with few coordinates.

use super::pencils::{Motions, Pencil, Places, dashpot};
use crate::Result;
use crate::numeric::dense::{add_product, solve};
use crate::structure::Direction;
use crate::structure::direction::{patterns, projected};
use crate::structure::linear::{Frequency, Matrices, Parts, Wave};
use faer::c64;
use nalgebra::DMatrix;

/// Solves (Z + W d W^H) X = W for the force patterns W, of which the first have the dashpots d.
pub(in crate::structure) fn with_dashpots(
    mut dynamic: DMatrix<c64>,
    inputs: &DMatrix<c64>,
    dashpots: Vec<c64>,
) -> Motions {
    let ports = inputs.columns(0, dashpots.len()).into_owned();
    let forces = DMatrix::from_fn(ports.ncols(), ports.nrows(), |port, i| {
        dashpots[port] * ports[(i, port)].conj()
    });
    add_product(&mut dynamic, 1.0, &ports, &forces);
    Motions {
        coordinates: solve(dynamic, inputs.clone()),
        dashpots,
    }
}

pub(super) struct Dense {
    matrices: Parts<DMatrix<c64>>,
    wave: Wave,
    /// The force patterns as columns, and the outputs' weights as rows.
    inputs: DMatrix<c64>,
    outputs: DMatrix<c64>,
    /// What the diagonals of the matrices put at each port.
    local: Vec<Parts<f64>>,
}

impl Dense {
    pub fn of_matrices(matrices: &Matrices, wave: Wave, places: &Places) -> Self {
        Self {
            matrices: matrices.dense(wave),
            wave,
            inputs: patterns(places.inputs(), matrices.size(), wave),
            outputs: patterns::<c64>(&places.outputs(), matrices.size(), wave).adjoint(),
            local: places.all[..places.ports]
                .iter()
                .map(|port| matrices.local(port))
                .collect(),
        }
    }
}

impl Pencil for Dense {
    fn solve(&self, frequency: Frequency) -> Result<Motions> {
        let factors = frequency.factors();
        let size = self.inputs.nrows();
        let dynamic = DMatrix::from_fn(size, size, |i, j| {
            factors.times(self.matrices.map(|matrix| matrix[(i, j)]))
        });
        let dashpots = self
            .local
            .iter()
            .map(|local| dashpot(frequency, local))
            .collect();
        Ok(with_dashpots(dynamic, &self.inputs, dashpots))
    }

    fn outputs(&self, coordinates: &DMatrix<c64>) -> DMatrix<c64> {
        &self.outputs * coordinates
    }

    fn momenta(&self, coordinates: &DMatrix<c64>) -> DMatrix<c64> {
        &self.matrices.mass * coordinates
    }

    fn along(&self, directions: &[Direction], coordinates: &DMatrix<c64>) -> Result<DMatrix<c64>> {
        Ok(projected(directions, self.wave, coordinates))
    }
}
