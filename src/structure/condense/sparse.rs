//! The condensation of a structure in full, by one sparse factorisation for each frequency.
//!
//! The dashpots border the matrix, so they add no fill.

use super::pencils::{Motions, Pencil, Places, dashpot};
use crate::numeric::dense::view_mut;
use crate::structure::direction::{patterns, projected};
use crate::structure::linear::{Frequency, Matrices, Parts, Wave};
use crate::structure::reduce::{check_memory, fill};
use crate::structure::{Direction, Matrix};
use crate::{Error, Result};
use faer::prelude::*;
use faer::sparse::linalg::solvers::{Lu, SymbolicLu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use nalgebra::DMatrix;
use nalgebra_sparse::{CooMatrix, CscMatrix};

/// Bytes for each entry of a Cholesky factor that a complex LU with pivoting takes, as measured on blades.
const BYTES_PER_FILL: f64 = 150.0;

/// One entry of the bordered matrix.
#[derive(Debug, Clone, Copy)]
enum Entry {
    Structure(Parts<c64>),
    /// A degree of freedom's weight in a port.
    Border {
        port: usize,
        weight: c64,
    },
    /// A port's own diagonal.
    Corner {
        port: usize,
    },
}

pub(super) struct Sparse {
    pattern: SymbolicSparseColMat<usize>,
    symbolic: SymbolicLu<usize>,
    entries: Vec<Entry>,
    wave: Wave,
    inputs: Vec<Direction>,
    outputs: Vec<Direction>,
    /// What the diagonals of the matrices put at each port.
    local: Vec<Parts<f64>>,
}

/// A matrix with the pattern of M + C + K and every diagonal, bordered by the ports' weights.
fn bordered(matrices: &Matrices, wave: Wave, ports: &[Direction]) -> CscMatrix<c64> {
    let size = matrices.size() + ports.len();
    let mut assembly = CooMatrix::new(size, size);
    for block in &matrices.blocks {
        let Parts {
            mass,
            damping,
            stiffness,
        } = &block.parts;
        for (row, column, _) in (&mass.0 + &damping.0 + &stiffness.0).triplet_iter() {
            assembly.push(row, column, c64::ZERO);
        }
    }
    for (border, port) in (matrices.size()..).zip(ports) {
        for term in &port.terms {
            assembly.push(term.dof, border, term.weight_in(wave).conj());
            assembly.push(border, term.dof, term.weight_in(wave));
        }
    }
    for i in 0..size {
        assembly.push(i, i, c64::ZERO);
    }
    CscMatrix::from(&assembly)
}

fn entry_of(matrices: &Matrices, wave: Wave, row: usize, column: usize) -> Parts<c64> {
    let mut sum = Parts::<c64>::default();
    for block in &matrices.blocks {
        let value = |matrix: &Matrix| {
            wave.phase(block.sector) * matrix.0.index_entry(row, column).into_value()
        };
        sum.mass += value(&block.parts.mass);
        sum.damping += value(&block.parts.damping);
        sum.stiffness += value(&block.parts.stiffness);
    }
    sum
}

impl Sparse {
    pub fn new(matrices: &Matrices, wave: Wave, places: &Places, most_memory: f64) -> Result<Self> {
        let ports = &places.all[..places.ports];
        let right_sides = (matrices.size() * places.all.len() * size_of::<c64>()) as f64;
        let per_thread = BYTES_PER_FILL * fill(matrices)? as f64 + right_sides;
        check_memory(
            "solving it in full",
            per_thread * rayon::current_num_threads().min(3) as f64,
            most_memory,
        )?;

        let bordered = bordered(matrices, wave, ports);
        let entry = |(row, column, &weight): (usize, usize, &c64)| match row
            .max(column)
            .checked_sub(matrices.size())
        {
            None => Entry::Structure(entry_of(matrices, wave, row, column)),
            Some(port) if row == column => Entry::Corner { port },
            Some(port) => Entry::Border { port, weight },
        };
        let entries = bordered.triplet_iter().map(entry).collect();
        let total = bordered.nrows();
        let (offsets, rows, _) = bordered.disassemble();
        let pattern = SymbolicSparseColMat::new_checked(total, total, offsets, None, rows);
        let symbolic = SymbolicLu::try_new(pattern.as_ref()).map_err(|error| {
            Error::no_solution(format!("the structure cannot be factorised: {error}"))
        })?;
        Ok(Self {
            pattern,
            symbolic,
            entries,
            wave,
            inputs: places.inputs().to_vec(),
            outputs: places.outputs(),
            local: ports.iter().map(|port| matrices.local(port)).collect(),
        })
    }
}

impl Pencil for Sparse {
    fn solve(&self, frequency: Frequency) -> Result<Motions> {
        let factors = frequency.factors();
        let dashpots: Vec<c64> = self
            .local
            .iter()
            .map(|local| dashpot(frequency, local))
            .collect();
        let value = |entry: &Entry| match *entry {
            Entry::Structure(parts) => factors.times(parts),
            Entry::Border { port, weight } => dashpots[port].norm() * weight,
            Entry::Corner { port } => -dashpots[port].conj(),
        };
        let values: Vec<c64> = self.entries.iter().map(value).collect();
        let matrix = SparseColMatRef::new(self.pattern.as_ref(), &values);
        let factors = Lu::try_new_with_symbolic(self.symbolic.clone(), matrix)
            .map_err(|_| frequency.singular())?;
        let mut coordinates = patterns(&self.inputs, self.pattern.nrows(), self.wave);
        factors.solve_in_place(view_mut(&mut coordinates));
        Ok(Motions {
            coordinates,
            dashpots,
        })
    }

    fn outputs(&self, coordinates: &DMatrix<c64>) -> DMatrix<c64> {
        projected(&self.outputs, self.wave, coordinates)
    }

    fn momenta(&self, coordinates: &DMatrix<c64>) -> DMatrix<c64> {
        let mut momenta = DMatrix::zeros(coordinates.nrows(), coordinates.ncols());
        for column in 0..self.pattern.ncols() {
            for index in self.pattern.col_range(column) {
                if let Entry::Structure(Parts { mass, .. }) = self.entries[index] {
                    let mut row = momenta.row_mut(self.pattern.row_idx()[index]);
                    row.zip_apply(&coordinates.row(column), |sum, motion| {
                        *sum += mass * motion
                    });
                }
            }
        }
        momenta
    }

    fn along(&self, directions: &[Direction], coordinates: &DMatrix<c64>) -> Result<DMatrix<c64>> {
        Ok(projected(directions, self.wave, coordinates))
    }
}
