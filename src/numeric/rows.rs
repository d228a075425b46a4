//! Weighted sums of a few coordinates: the motion of a contact, and the pattern of its force.

use super::dense::Scalar;
use nalgebra::DMatrix;

/// Each coordinate's number and its weight.
pub(crate) type Row<T = f64> = Vec<(usize, T)>;

pub(crate) fn motion_of<T: Scalar>(row: &Row<T>, coordinates: &[T]) -> T {
    let parts = row
        .iter()
        .map(|&(coordinate, weight)| weight * coordinates[coordinate]);
    parts.fold(T::zero(), |sum, part| sum + part)
}

/// A weighted sum of rows, which `row` gives by their numbers.
pub(crate) fn combined<T: Scalar>(weights: &Row, row: impl Fn(usize) -> Row<T>) -> Row<T> {
    let mut sum = Row::new();
    for &(index, factor) in weights {
        sum.extend(
            row(index)
                .into_iter()
                .map(|(coordinate, weight)| (coordinate, weight.scale(factor))),
        );
    }
    sum
}

/// Adds `factor` times the force pattern of one row under the motion of another.
pub(crate) fn add_coupling<T: Scalar>(
    matrix: &mut DMatrix<T>,
    factor: f64,
    forced: &Row<T>,
    moved: &Row<T>,
) {
    for &(column, weight) in moved.iter().filter(|_| factor != 0.0) {
        for &(row, share) in forced {
            matrix[(row, column)] += (share.conjugate() * weight).scale(factor);
        }
    }
}
