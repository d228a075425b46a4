//! Condenses the linear structure onto its contacts, by one sparse factorisation for each frequency.
//!
//! A dashpot is put across each contact and taken off the contact's force again. The answer is unchanged, but the
//! linear part is then regular at undamped resonances. The dashpots border the matrix, so they add no fill.

use super::{Direction, Structure};
use crate::error::short;
use crate::{Error, Result, interrupt};
use faer::prelude::*;
use faer::sparse::linalg::solvers::{Lu, SymbolicLu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use nalgebra::{DMatrix, Vector4};
use nalgebra_sparse::{CooMatrix, CscMatrix};

/// The structure's compliances at one frequency.
#[derive(Debug, Clone)]
pub(super) struct Compliance {
    /// Rows: the contacts, then the observed motion. Columns: the contacts, then the force.
    pub matrix: DMatrix<c64>,
    /// The complex stiffness that was put across each contact.
    pub shifts: Vec<c64>,
}

pub(super) struct Condenser {
    pattern: SymbolicSparseColMat<usize>,
    symbolic: SymbolicLu<usize>,
    /// Each entry's mass, damping, stiffness and contact weight.
    entries: Vec<Vector4<f64>>,
    inputs: Vec<Direction>,
    outputs: Vec<Direction>,
    /// The mass and the stiffness on the diagonal at each contact, which size its dashpot.
    local: Vec<(f64, f64)>,
    size: usize,
}

impl Condenser {
    pub fn new(structure: &Structure) -> Result<Self> {
        let (size, (force, observed)) = (structure.size(), structure.ports()?);
        let contacts: Vec<Direction> = structure.contacts.iter().map(|contact| contact.0.clone()).collect();
        let total = size + contacts.len();
        let (mut assembly, mut diagonal) = (CooMatrix::new(total, total), vec![Vector4::<f64>::zeros(); size]);
        for (kind, matrix) in structure.matrices.iter().enumerate() {
            for &(row, column, value) in &matrix.entries {
                assembly.push(row, column, Vector4::ith(kind, value));
                diagonal[row][kind] += if row == column { value } else { 0.0 };
            }
        }
        let mut local = Vec::new();
        for (border, direction) in (size..).zip(&contacts) {
            for &(dof, weight) in &direction.weights {
                assembly.push(dof, border, Vector4::ith(3, weight));
                assembly.push(border, dof, Vector4::ith(3, weight));
            }
            let squares = || direction.weights.iter().map(|&(dof, weight)| (dof, weight * weight));
            let mean = |kind: usize| squares().map(|(dof, square)| square * diagonal[dof][kind].abs()).sum::<f64>();
            let norm = squares().map(|entry| entry.1).sum::<f64>().powi(2);
            local.push((mean(0) / norm, mean(2) / norm));
        }
        (0..total).for_each(|i| assembly.push(i, i, Vector4::zeros()));
        let (offsets, rows, entries) = CscMatrix::from(&assembly).disassemble();
        let pattern = SymbolicSparseColMat::new_checked(total, total, offsets, None, rows);
        let symbolic = SymbolicLu::try_new(pattern.as_ref())
            .map_err(|error| Error::no_solution(format!("the structure cannot be factorised: {error}")))?;
        let with = |last: Direction| contacts.iter().cloned().chain([last]).collect();
        Ok(Self { pattern, symbolic, entries, inputs: with(force), outputs: with(observed), local, size })
    }

    /// The compliances at each order of a basis.
    pub fn at(&self, omega: f64, orders: &[usize]) -> Result<Vec<Compliance>> {
        if self.size < 500 {
            return orders.iter().map(|&order| self.at_order(omega, order)).collect();
        }
        interrupt::parallel_map(orders, |&order| self.at_order(omega, order))?.into_iter().collect()
    }

    fn at_order(&self, fundamental: f64, order: usize) -> Result<Compliance> {
        let omega = fundamental * order as f64;
        let singular = || {
            Error::no_solution(format!(
                "the structure is singular at {} rad/s: a mode without damping moves no contact",
                short(omega)
            ))
        };
        // The mean of a free-free structure is held by a trace of its mass, as a spring.
        let (inertia, turn) =
            if order == 0 { (1e-10 * fundamental * fundamental, c64::ONE) } else { (-omega * omega, c64::I) };
        let sizes: Vec<f64> = self
            .local
            .iter()
            .map(|(mass, stiffness)| (mass * fundamental * fundamental + 1e-6 * stiffness).max(1e-30))
            .collect();
        let mut values = Vec::with_capacity(self.entries.len());
        for column in 0..self.pattern.ncols() {
            for (row, entry) in self.pattern.row_idx_of_col(column).zip(&self.entries[self.pattern.col_range(column)]) {
                values.push(match row.max(column).checked_sub(self.size) {
                    None => c64::new(entry[2] + inertia * entry[0], omega * entry[1]),
                    Some(contact) if row == column => -sizes[contact] / turn,
                    Some(contact) => c64::from(sizes[contact] * entry[3]),
                });
            }
        }
        let factors =
            Lu::try_new_with_symbolic(self.symbolic.clone(), SparseColMatRef::new(self.pattern.as_ref(), &values))
                .map_err(|_| singular())?;
        let mut motions = Mat::<c64>::zeros(self.pattern.nrows(), self.inputs.len());
        for (column, input) in self.inputs.iter().enumerate() {
            input.weights.iter().for_each(|&(dof, weight)| motions[(dof, column)] += weight);
        }
        factors.solve_in_place(&mut motions);
        let seen = |row: usize, column: usize| {
            self.outputs[row].weights.iter().map(|&(dof, weight)| motions[(dof, column)] * weight).sum()
        };
        let matrix = DMatrix::<c64>::from_fn(self.outputs.len(), self.inputs.len(), seen);
        if !matrix.iter().all(|entry| entry.is_finite()) {
            return Err(singular());
        }
        Ok(Compliance { matrix, shifts: sizes.into_iter().map(|size| turn * size).collect() })
    }
}
