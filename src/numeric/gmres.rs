//! GMRES without restarts, preconditioned on the right (Saad and Schultz 1986).

use super::linearization::Product;
use super::vectors::{add_multiple, dot, in_vectors};
use super::work::Operation;
use crate::{Result, interrupt};
use nalgebra::{DVector, Vector2, linalg::givens::GivensRotation};

pub(crate) struct Outcome {
    pub solution: DVector<f64>,
    pub has_converged: bool,
}

/// Solves A x = `right` until the residual is `tolerance` times that side, or for `most_products`. `None` if A is
/// singular.
pub(crate) fn gmres(
    operator: &(impl Product + ?Sized),
    right: &DVector<f64>,
    tolerance: f64,
    most_products: usize,
) -> Result<Option<Outcome>> {
    let mut basis: Vec<DVector<f64>> = Vec::new();
    let mut fit = RotatedHessenberg::new(right.norm());
    let mut next = right.clone();
    let allowed = tolerance * right.norm();
    while fit.residual() > allowed && basis.len() < most_products {
        interrupt::check()?;
        Operation::Product.count();
        basis.push(next.normalize());
        next = operator.times(&operator.precondition(&basis[basis.len() - 1]));
        fit.push(orthogonalize(&mut next, &basis));
    }
    let mut sum = DVector::zeros(right.len());
    for (weight, vector) in fit.weights().into_iter().zip(&basis) {
        sum.axpy(weight, vector, 1.0);
    }
    let solution = operator.precondition(&sum);
    Ok(solution.iter().all(|x| x.is_finite()).then(|| Outcome {
        solution,
        has_converged: fit.residual() <= allowed,
    }))
}

/// Arnoldi's step, by modified Gram-Schmidt. Returns the new column of the Hessenberg matrix.
fn orthogonalize(vector: &mut DVector<f64>, basis: &[DVector<f64>]) -> DVector<f64> {
    let mut column = DVector::zeros(basis.len() + 1);
    in_vectors(
        #[inline(always)]
        || {
            for (weight, earlier) in column.iter_mut().zip(basis) {
                *weight = dot(earlier.as_slice(), vector.as_slice());
                add_multiple(vector.as_mut_slice(), -*weight, earlier.as_slice());
            }
        },
    );
    column[basis.len()] = vector.norm();
    column
}

/// The least-squares problem for the basis vectors' weights, which Givens rotations keep triangular.
struct RotatedHessenberg {
    columns: Vec<DVector<f64>>,
    rotations: Vec<GivensRotation<f64>>,
    right: DVector<f64>,
}

impl RotatedHessenberg {
    fn new(first_residual: f64) -> Self {
        Self {
            columns: Vec::new(),
            rotations: Vec::new(),
            right: DVector::from_element(1, first_residual),
        }
    }

    fn residual(&self) -> f64 {
        self.right[self.columns.len()].abs()
    }

    fn push(&mut self, mut column: DVector<f64>) {
        let last = self.columns.len();
        for (row, rotation) in self.rotations.iter().enumerate() {
            rotation.rotate(&mut column.fixed_rows_mut::<2>(row));
        }
        let rotation = GivensRotation::cancel_y(&Vector2::new(column[last], column[last + 1]))
            .map_or(GivensRotation::identity(), |(rotation, _)| rotation);
        rotation.rotate(&mut column.fixed_rows_mut::<2>(last));
        self.right = self.right.push(0.0);
        rotation.rotate(&mut self.right.fixed_rows_mut::<2>(last));
        self.rotations.push(rotation);
        self.columns.push(column);
    }

    /// By back substitution.
    fn weights(&self) -> Vec<f64> {
        let mut weights = self.right.as_slice()[..self.columns.len()].to_vec();
        for (index, column) in self.columns.iter().enumerate().rev() {
            weights[index] /= column[index];
            for row in 0..index {
                weights[row] -= column[row] * weights[index];
            }
        }
        weights
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::DMatrix;

    #[test]
    fn a_change_of_rank_two_takes_three_products() {
        let columns = DMatrix::from_fn(40, 2, |i, j| ((i * i + 7 * j * i) as f64).sin());
        let rows = DMatrix::from_fn(2, 40, |i, j| ((j * j * j + i * j) as f64).cos());
        let matrix = DMatrix::identity(40, 40) + columns * rows;
        let right = DVector::from_fn(40, |i, _| i as f64);
        let solution = gmres(&matrix, &right, 1e-10, 3).unwrap().unwrap().solution;
        assert!((&matrix * solution - &right).norm() < 1e-10 * right.norm());
        assert!(
            !gmres(&matrix, &right, 1e-10, 2)
                .unwrap()
                .unwrap()
                .has_converged
        );
    }

    #[test]
    fn a_singular_system_has_no_solution() {
        let right = DVector::from_element(3, 1.0);
        assert!(
            gmres(&DMatrix::zeros(3, 3), &right, 1e-6, 9)
                .unwrap()
                .is_none()
        );
    }
}
