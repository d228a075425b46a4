//! A structure's sparse matrices.

use crate::Result;
use crate::error::{count, finite};
use crate::numeric::dense::Scalar;
use crate::numeric::peak;
use nalgebra::{DMatrix, DVector};
use nalgebra_sparse::{CooMatrix, CscMatrix};

pub(super) const MOST_DOFS: usize = 5_000_000;
/// Files round their entries, so a zero eigenvalue may come out slightly negative: by these shares of its own diagonal
/// entry and of the largest one.
const OF_OWN: f64 = 1e-3;
const OF_LARGEST: f64 = 1e-9;

/// A square sparse matrix.
#[derive(Debug, Clone, PartialEq)]
pub struct Matrix(pub(super) CscMatrix<f64>);

struct Pair {
    row: usize,
    column: usize,
    value: f64,
    mirrored: f64,
}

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

    /// The first diagonal entry that is negative beyond rounding, and its row.
    #[cfg(feature = "io")]
    pub(crate) fn negative_diagonal(&self) -> Option<(usize, f64)> {
        let diagonal = (0..self.size()).map(|i| self.on_diagonal(i));
        let floor = OF_LARGEST * peak(diagonal.clone());
        diagonal.enumerate().find(|&(_, entry)| entry < -floor)
    }

    /// How far it is from its transpose, relative to its largest entry.
    pub(crate) fn asymmetry(&self) -> f64 {
        let skew = peak(
            self.with_mirror_images()
                .map(|pair| pair.value - pair.mirrored),
        );
        skew / peak(self.0.values().iter().copied()).max(f64::MIN_POSITIVE)
    }

    /// Each entry beside its mirror image, without the memory that a transpose would take.
    fn with_mirror_images(&self) -> impl Iterator<Item = Pair> {
        let (offsets, rows, values) = self.0.csc_data();
        // The columns come in order, so the search in each other column goes on where it stopped.
        let mut searched = offsets.to_vec();
        self.0.triplet_iter().map(move |(row, column, &value)| {
            let at = &mut searched[row];
            while *at < offsets[row + 1] && rows[*at] < column {
                *at += 1;
            }
            let is_there = *at < offsets[row + 1] && rows[*at] == column;
            let mirrored = if is_there { values[*at] } else { 0.0 };
            Pair {
                row,
                column,
                value,
                mirrored,
            }
        })
    }

    pub(super) fn is_zero(&self) -> bool {
        self.0.values().iter().all(|&value| value == 0.0)
    }

    /// Adds `factor` times its product with some motions to their forces.
    pub(super) fn add_product<T: Scalar>(
        &self,
        factor: T,
        motions: &DMatrix<T>,
        forces: &mut DMatrix<T>,
    ) {
        /// So many motions share one pass over the matrix.
        const PANEL: usize = 8;
        let zero = T::of(0.0.into());
        for first in (0..motions.ncols()).step_by(PANEL) {
            let width = PANEL.min(motions.ncols() - first);
            let mut sums = vec![[zero; PANEL]; self.size()];
            for (dof, column) in self.0.col_iter().enumerate() {
                let motion: [T; PANEL] = std::array::from_fn(|i| {
                    if i < width {
                        factor * motions[(dof, first + i)]
                    } else {
                        zero
                    }
                });
                for (&row, &value) in column.row_indices().iter().zip(column.values()) {
                    for (sum, motion) in sums[row].iter_mut().zip(motion) {
                        *sum += motion.scale(value);
                    }
                }
            }
            for i in 0..width {
                for (force, sum) in forces.column_mut(first + i).iter_mut().zip(&sums) {
                    *force += sum[i];
                }
            }
        }
    }

    /// Whether some motion has clearly negative energy. In a large matrix only motions of one or two degrees of freedom
    /// are tried, which finds wrong signs and mistyped entries without a factorisation.
    pub(crate) fn is_negative_somewhere(&self) -> bool {
        const MOST_TO_FACTORISE: usize = 300;
        let size = self.size();
        let diagonal: Vec<f64> = (0..size).map(|i| self.on_diagonal(i)).collect();
        let floor = (OF_LARGEST * peak(diagonal.iter().copied())).max(f64::MIN_POSITIVE.sqrt());
        let raised: Vec<f64> = diagonal
            .iter()
            .map(|entry| entry * (1.0 + OF_OWN) + floor)
            .collect();
        // A skew part, such as gyroscopic damping, does no work.
        if size <= MOST_TO_FACTORISE {
            let mut dense = DMatrix::from(&self.0).symmetric_part();
            dense.set_diagonal(&raised.into());
            return dense.cholesky().is_none();
        }
        let outweighs_diagonal = |pair: Pair| {
            let symmetric = (pair.value + pair.mirrored) / 2.0;
            pair.row != pair.column
                && symmetric * symmetric > raised[pair.row] * raised[pair.column]
        };
        raised.iter().any(|&entry| entry < 0.0) || self.with_mirror_images().any(outweighs_diagonal)
    }

    pub(super) fn on_diagonal(&self, index: usize) -> f64 {
        self.0.index_entry(index, index).into_value()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn negative_energy_is_found_at_any_size_and_rounding_is_not() {
        for size in [2, 400] {
            let with = |corner: [f64; 4]| {
                let corner = [(0, 0), (0, 1), (1, 0), (1, 1)]
                    .into_iter()
                    .zip(corner)
                    .map(|((i, j), value)| (i, j, value));
                Matrix::new(size, corner.chain((2..size).map(|i| (i, i, 1.0))))
                    .unwrap()
                    .is_negative_somewhere()
            };
            assert!(with([1.0, 0.0, 0.0, -1.0]) && with([1.0, 2.0, 2.0, 1.0]));
            assert!(
                !with([1.0, -1.00001, -1.00001, 1.0])
                    && !with([0.0; 4])
                    && !with([0.0, 5.0, -5.0, 0.0])
            );
        }
    }
}
