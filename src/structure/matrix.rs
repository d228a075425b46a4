//! A structure's sparse matrices.

use crate::Result;
use crate::error::{count, finite};
use nalgebra::DVector;
use nalgebra_sparse::{CooMatrix, CscMatrix};

const MOST_DOFS: usize = 5_000_000;

/// A square sparse matrix.
#[derive(Debug, Clone, PartialEq)]
pub struct Matrix(pub(super) CscMatrix<f64>);

impl Matrix {
    /// From (row, column, value), counted from 0, with both triangles. Repeated entries add up.
    pub fn new(
        size: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        count("matrix (its size)", size, 1, MOST_DOFS)?;
        let mut assembly = CooMatrix::new(size, size);
        for (row, column, value) in entries {
            count("matrix (an index)", row.max(column), 0, size - 1)?;
            assembly.push(row, column, finite("matrix (an entry)", value)?);
        }
        Ok(Self(CscMatrix::from(&assembly)))
    }

    /// A diagonal matrix.
    pub fn diagonal(values: &[f64]) -> Result<Self> {
        Self::new(
            values.len(),
            values.iter().enumerate().map(|(i, &value)| (i, i, value)),
        )
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.0.nrows()
    }

    /// The product with a vector of the matrix's size.
    pub fn times(&self, vector: &[f64]) -> Result<Vec<f64>> {
        count(
            "vector (its length)",
            vector.len(),
            self.size(),
            self.size(),
        )?;
        Ok((&self.0 * DVector::from_column_slice(vector)).data.into())
    }

    pub(super) fn on_diagonal(&self, index: usize) -> f64 {
        self.0.index_entry(index, index).into_value()
    }
}
