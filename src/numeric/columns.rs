//! The product of some columns of a large matrix with a few vectors, which the speed of memory limits.

use super::vectors::in_vectors;
use rayon::prelude::*;
use std::ops::{Add, Mul};

/// The sums of a tile of rows stay in the first cache.
const TILE_BYTES: usize = 24_000;
/// So many columns share one pass over those sums.
const GROUP: usize = 4;
/// A product of fewer entries is done sooner than threads wake.
const LEAST_FOR_THREADS: usize = 1_000_000;

/// Single or double precision.
pub(crate) trait Real:
    Copy + Default + Send + Sync + Add<Output = Self> + Mul<Output = Self> + Into<f64>
{
    fn of(value: f64) -> Self;
}

impl Real for f64 {
    fn of(value: f64) -> Self {
        value
    }
}

impl Real for f32 {
    fn of(value: f64) -> Self {
        value as f32
    }
}

/// The sum of some columns of `rows` entries, each times each of its `width` weights. The result has `width` numbers for
/// each row, and does not depend on the number of threads.
pub(crate) fn combine_columns<T: Real>(
    matrix: &[T],
    rows: usize,
    columns: &[(usize, &[f64])],
    width: usize,
) -> Vec<f64> {
    let threads = if rows * columns.len() < LEAST_FOR_THREADS {
        1
    } else {
        rayon::current_num_threads()
    };
    let tiles = (rows * width * size_of::<T>())
        .div_ceil(TILE_BYTES)
        .max(1)
        .next_multiple_of(threads);
    let tile = rows.div_ceil(tiles).max(1);
    let mut result = vec![0.0; rows * width];
    let fill = |(index, part): (usize, &mut [f64])| {
        let count = part.len() / width;
        let sums = in_vectors(
            #[inline(always)]
            || {
                tile_sums(
                    |column| &matrix[column * rows + index * tile..][..count],
                    count,
                    columns,
                    width,
                )
            },
        );
        for (row, values) in part.chunks_mut(width).enumerate() {
            for (value, sums) in values.iter_mut().zip(sums.chunks(count)) {
                *value = sums[row].into();
            }
        }
    };
    if threads > 1 {
        result
            .par_chunks_mut(tile * width)
            .enumerate()
            .for_each(fill);
    } else {
        result.chunks_mut(tile * width).enumerate().for_each(fill);
    }
    result
}

/// Vector after vector.
#[inline(always)]
fn tile_sums<'a, T: Real + 'a>(
    entries: impl Fn(usize) -> &'a [T],
    count: usize,
    columns: &[(usize, &[f64])],
    width: usize,
) -> Vec<T> {
    let mut sums = vec![T::default(); count * width];
    for group in columns.chunks(GROUP) {
        let [a, b, c, d]: [&[T]; GROUP] =
            std::array::from_fn(|i| entries(group[i % group.len()].0));
        for (vector, sums) in sums.chunks_mut(count).enumerate() {
            let weights: [T; GROUP] = std::array::from_fn(|i| {
                T::of(group.get(i).map_or(0.0, |(_, weights)| weights[vector]))
            });
            for ((((sum, &a), &b), &c), &d) in sums.iter_mut().zip(a).zip(b).zip(c).zip(d) {
                *sum =
                    *sum + ((a * weights[0] + b * weights[1]) + (c * weights[2] + d * weights[3]));
            }
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Peak;
    use nalgebra::DMatrix;

    #[test]
    fn it_is_the_plain_product_over_several_tiles() {
        let matrix = DMatrix::from_fn(2500, 9, |i, j| ((i * 7 + j * j) as f64).sin());
        let chosen = [8, 0, 3, 4, 6];
        let weights = DMatrix::from_fn(3, chosen.len(), |i, j| (i + 2 * j) as f64 - 3.5);
        let columns: Vec<(usize, &[f64])> = chosen
            .into_iter()
            .zip(weights.as_slice().chunks(3))
            .collect();
        let found = DMatrix::from_vec(
            3,
            2500,
            combine_columns(matrix.as_slice(), 2500, &columns, 3),
        );
        assert!((found - &weights * matrix.select_columns(&chosen).transpose()).peak() < 1e-13);
    }
}
