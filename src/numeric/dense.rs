//! Dense linear algebra on nalgebra's matrices, by faer's kernels wherever those are faster.

use crate::{Error, Result};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::{factor, solve};
use faer::linalg::matmul::matmul;
use faer::perm::Perm;
use faer::prelude::*;
use faer::traits::Conjugate;
use faer::{Accum, Side};
use nalgebra::{DMatrix, DVector, Dyn};

/// Up to this size, faer takes longer to set up than to compute.
const SMALL: usize = 24;

/// A real or a complex number.
pub(crate) trait Scalar:
    nalgebra::ComplexField<RealField = f64> + faer::traits::ComplexField<Real = f64> + Copy + Into<c64>
{
    /// Drops the imaginary part, if it is real.
    fn of(value: c64) -> Self;

    /// Columns of this type whose span, with complex factors, holds the given ones.
    fn spanning(columns: DMatrix<c64>) -> DMatrix<Self>;
}

impl Scalar for f64 {
    fn of(value: c64) -> Self {
        value.re
    }

    fn spanning(columns: DMatrix<c64>) -> DMatrix<Self> {
        DMatrix::from_fn(columns.nrows(), 2 * columns.ncols(), |i, j| {
            let value = columns[(i, j / 2)];
            if j % 2 == 0 { value.re } else { value.im }
        })
    }
}

impl Scalar for c64 {
    fn of(value: c64) -> Self {
        value
    }

    fn spanning(columns: DMatrix<c64>) -> DMatrix<Self> {
        columns
    }
}

pub(crate) fn view<T: Scalar>(matrix: &DMatrix<T>) -> MatRef<'_, T> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

pub(crate) fn view_mut<T: Scalar>(matrix: &mut DMatrix<T>) -> MatMut<'_, T> {
    let (rows, columns) = matrix.shape();
    MatMut::from_column_major_slice_mut(matrix.as_mut_slice(), rows, columns)
}

/// Adds `factor` a b to the target.
pub(crate) fn add_product<T: Scalar>(
    target: &mut DMatrix<T>,
    factor: f64,
    a: &DMatrix<T>,
    b: &DMatrix<T>,
) {
    let factor = T::of(factor.into());
    matmul(
        view_mut(target),
        Accum::Add,
        view(a),
        view(b),
        factor,
        Par::Seq,
    );
}

/// a b.
pub(crate) fn product<T: Scalar>(a: &DMatrix<T>, b: &DMatrix<T>) -> DMatrix<T> {
    product_of_views(view(a), view(b))
}

pub(crate) fn product_of_views<T: Scalar, A: Conjugate<Canonical = T>>(
    a: MatRef<A>,
    b: MatRef<T>,
) -> DMatrix<T> {
    let mut product = DMatrix::zeros(a.nrows(), b.ncols());
    matmul(view_mut(&mut product), Accum::Add, a, b, T::one(), Par::Seq);
    product
}

/// a b for a real a, in half the operations of a complex product.
pub(crate) fn mixed_product(a: &DMatrix<f64>, b: &DMatrix<c64>) -> DMatrix<c64> {
    let real = product(a, &b.map(|entry| entry.re));
    real.zip_map(&product(a, &b.map(|entry| entry.im)), c64::new)
}

/// a^H b: the inner products of all their columns.
pub(crate) fn inner<T: Scalar>(a: &DMatrix<T>, b: &DMatrix<T>) -> DMatrix<T> {
    product_of_views(view(a).adjoint(), view(b))
}

/// Appends columns.
pub(crate) fn append<T: Scalar>(matrix: &mut DMatrix<T>, columns: &DMatrix<T>) {
    let width = matrix.ncols() + columns.ncols();
    let mut entries: Vec<T> = std::mem::take(matrix).data.into();
    entries.reserve_exact(columns.len());
    entries.extend_from_slice(columns.as_slice());
    *matrix = DMatrix::from_vec(columns.nrows(), width, entries);
}

/// The eigenvalues of a Hermitian matrix, largest first, and its eigenvectors.
pub(crate) struct Eigen<T: Scalar> {
    pub values: Vec<f64>,
    pub vectors: DMatrix<T>,
}

impl<T: Scalar> Eigen<T> {
    /// Only the lower triangle is read.
    pub fn of(matrix: &DMatrix<T>) -> Result<Self> {
        let size = matrix.nrows();
        // faer's divide and conquer neglects what is small beside 1, not beside the matrix.
        let scale = matrix.camax().max(f64::MIN_POSITIVE);
        let scaled = matrix.unscale(scale);
        let found = view(&scaled)
            .self_adjoint_eigen(Side::Lower)
            .map_err(|_| not_converged())?;
        let value = |i: usize| scale * found.S()[i].into().re;
        Ok(Self {
            values: (0..size).rev().map(value).collect(),
            vectors: DMatrix::from_fn(size, size, |i, j| found.U()[(i, size - 1 - j)]),
        })
    }
}

/// The eigenvalues of any real matrix.
pub(crate) fn eigenvalues(matrix: &DMatrix<f64>) -> Result<Vec<c64>> {
    view(matrix).eigenvalues().map_err(|_| not_converged())
}

fn not_converged() -> Error {
    Error::no_solution("an eigenvalue problem did not converge")
}

/// An LU factorisation with partial pivoting. That of a singular matrix gives solutions that are not finite.
pub(crate) enum Lu<T: Scalar> {
    Small(nalgebra::LU<T, Dyn, Dyn>),
    /// Both triangles in one matrix; faer's own type takes twice the memory.
    Large(DMatrix<T>, Perm<usize>),
}

impl<T: Scalar> Lu<T> {
    pub fn new(mut matrix: DMatrix<T>) -> Self {
        super::work::Operation::Factorization.count();
        let size = matrix.nrows();
        if size <= SMALL {
            return Self::Small(matrix.lu());
        }
        let mut order = vec![0; size].into_boxed_slice();
        let mut inverse = order.clone();
        let scratch =
            factor::lu_in_place_scratch::<usize, T>(size, size, Par::Seq, Default::default());
        factor::lu_in_place(
            view_mut(&mut matrix),
            &mut order,
            &mut inverse,
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            Default::default(),
        );
        Self::Large(matrix, Perm::new_checked(order, inverse, size))
    }

    pub fn solve(&self, mut right: DMatrix<T>) -> DMatrix<T> {
        match self {
            Self::Small(factor) => {
                if !right.is_empty() && !factor.solve_mut(&mut right) {
                    right.fill(T::of(f64::NAN.into()));
                }
            }
            Self::Large(triangles, order) => {
                let (size, width) = right.shape();
                let scratch = solve::solve_in_place_scratch::<usize, T>(size, width, Par::Seq);
                solve::solve_in_place(
                    view(triangles),
                    view(triangles),
                    order.as_ref(),
                    view_mut(&mut right),
                    Par::Seq,
                    MemStack::new(&mut MemBuffer::new(scratch)),
                );
            }
        }
        right
    }

    pub fn solve_one(&self, right: DVector<T>) -> DVector<T> {
        let column = DMatrix::from_vec(right.len(), 1, right.data.into());
        DVector::from_vec(self.solve(column).data.into())
    }
}

/// matrix^-1 right.
pub(crate) fn solve<T: Scalar>(matrix: DMatrix<T>, right: DMatrix<T>) -> DMatrix<T> {
    Lu::new(matrix).solve(right)
}

/// As [`solve`], for one right side.
pub(crate) fn solve_one<T: Scalar>(matrix: DMatrix<T>, right: &DVector<T>) -> DVector<T> {
    Lu::new(matrix).solve_one(right.clone())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_eigenvalues_of_a_large_matrix_do_not_depend_on_its_unit() {
        const SIZE: usize = 200;
        for unit in [1e-14, 1.0, 1e14] {
            let chain = DMatrix::from_fn(SIZE, SIZE, |i, j| unit * f64::from(i.abs_diff(j) == 1));
            for (mode, value) in (1..).zip(Eigen::of(&chain).unwrap().values) {
                let exact =
                    2.0 * (std::f64::consts::PI * f64::from(mode) / (SIZE + 1) as f64).cos();
                assert!((value / unit - exact).abs() < 1e-13);
            }
        }
    }

    #[test]
    fn small_and_large_systems_are_solved_and_decomposed() {
        for size in [3, 40] {
            let any = DMatrix::from_fn(size, size, |i, j| c64::cis((i * i + 3 * j * j * i) as f64));
            let hermitian = inner(&any, &any) + DMatrix::identity(size, size);
            assert!((solve(hermitian.clone(), product(&hermitian, &any)) - any).norm() < 1e-10);
            let Eigen { values, vectors } = Eigen::of(&hermitian).unwrap();
            assert!(values.is_sorted_by(|a, b| a >= b));
            assert!(
                (&hermitian * vectors.column(0) - vectors.column(0).scale(values[0])).norm()
                    < 1e-10
            );
        }
    }
}
