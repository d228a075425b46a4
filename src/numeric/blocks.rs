//! A chain of nodes with several unknowns each, joined by unit springs: a block-tridiagonal system.
//!
//! Node i has the equations B_i x_i + (x_i - x_i-1) + (x_i - x_i+1) + r_i = 0. Whatever lies to the left of a node,
//! and the node itself, act on it as a stiffness S and a force f. With C = (I + S)^-1,
//!
//! ```text
//! S_i+1 = B_i+1 + C S_i        f_i+1 = r_i+1 + C f_i        x_i = C (x_i+1 - f_i)
//! ```

use super::vectors::{Chunk, LANES};

/// One chunk of the unit vector along `row`, from a table, since writing single entries would stall the vectors.
#[inline(always)]
fn unit(row: usize, chunk: usize) -> Chunk {
    const UNITS: [Chunk; LANES + 1] = {
        let mut units = [[0.0; LANES]; LANES + 1];
        let mut lane = 0;
        while lane < LANES {
            units[lane][lane] = 1.0;
            lane += 1;
        }
        units
    };
    UNITS[if row / LANES == chunk {
        row % LANES
    } else {
        LANES
    }]
}

#[inline(always)]
fn each(lane: impl Fn(usize) -> f64) -> Chunk {
    [
        lane(0),
        lane(1),
        lane(2),
        lane(3),
        lane(4),
        lane(5),
        lane(6),
        lane(7),
    ]
}

/// The sizes of the nodes' vectors and blocks. A block is stored column after column, each padded like a vector.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Blocks {
    pub size: usize,
    /// The length of a padded vector.
    pub stride: usize,
}

#[inline(always)]
fn chunks(values: &[f64]) -> &[Chunk] {
    values.as_chunks().0
}

#[inline(always)]
fn chunks_mut(values: &mut [f64]) -> &mut [Chunk] {
    values.as_chunks_mut().0
}

/// Runs `$work` with `$shape` in the processor's widest vectors, compiled apart for the default of three odd harmonics,
/// whose loops then unroll. All that it calls in a loop must be inlined into it.
macro_rules! vectorized {
    ($shape:ident, $work:expr) => {
        $crate::numeric::vectors::in_vectors(
            #[inline(always)]
            || {
                if $shape.size == 6 {
                    let $shape = $crate::numeric::blocks::Blocks::new(6);
                    $work
                } else {
                    $work
                }
            },
        )
    };
}

pub(crate) use vectorized;

impl Blocks {
    #[inline(always)]
    pub fn new(size: usize) -> Self {
        Self {
            size,
            stride: size.next_multiple_of(LANES),
        }
    }

    /// The length of a block.
    #[inline(always)]
    pub fn area(self) -> usize {
        self.size * self.stride
    }

    /// Adds block times vector to the target.
    #[inline(always)]
    fn add_product(self, block: &[f64], vector: &[f64], target: &mut [f64]) {
        let per_column = self.stride / LANES;
        let block = chunks(&block[..self.area()]);
        let vector = &vector[..self.size];
        for (index, target) in chunks_mut(&mut target[..self.stride])
            .iter_mut()
            .enumerate()
        {
            let mut sum = *target;
            for (column, factor) in vector.iter().enumerate() {
                let entries = block[column * per_column + index];
                sum = each(|lane| sum[lane] + factor * entries[lane]);
            }
            *target = sum;
        }
    }

    /// Inverts a block in place, by Gauss-Jordan elimination on its columns. A singular one gives values that are not
    /// finite.
    #[inline(always)]
    fn invert(self, block: &mut [f64], pivots: &mut [usize]) {
        /// The diagonal is the pivot unless it is below this share of another candidate.
        const PIVOT_SHARE: f64 = 0.1;
        let Self { size, stride } = self;
        let per_column = stride / LANES;
        let block = &mut block[..self.area()];
        for k in 0..size {
            let mut largest = 0.0;
            for column in k + 1..size {
                let candidate = block[column * stride + k].abs();
                largest = if candidate > largest {
                    candidate
                } else {
                    largest
                };
            }
            pivots[k] = k;
            if block[k * stride + k].abs() < PIVOT_SHARE * largest {
                pivots[k] = self.swap_in(block, k, largest);
            }
            let block = chunks_mut(block);
            let (home, lane) = (k / LANES, k % LANES);
            let reciprocal = block[k * per_column + home][lane].recip();
            // Row k holds the factors, so its chunk changes last.
            for turn in 1..=per_column {
                let index = (home + turn) % per_column;
                let row = unit(k, index);
                let own = block[k * per_column + index];
                let scaled = each(|i| (own[i] * (1.0 - row[i]) + row[i]) * reciprocal);
                for column in 0..size {
                    let factor = block[column * per_column + home][lane];
                    let entries = block[column * per_column + index];
                    block[column * per_column + index] =
                        each(|i| entries[i] * (1.0 - row[i]) - factor * scaled[i]);
                }
                block[k * per_column + index] = scaled;
            }
        }
        for k in (0..size).rev() {
            if pivots[k] != k {
                (0..size).for_each(|column| {
                    block.swap(column * stride + k, column * stride + pivots[k])
                });
            }
        }
    }

    /// Swaps column k for the later one whose entry in row k has this size, and gives that one's number.
    #[cold]
    fn swap_in(self, block: &mut [f64], k: usize, size: f64) -> usize {
        let stride = self.stride;
        let pivot = (k..self.size)
            .find(|column| block[column * stride + k].abs() == size)
            .unwrap_or(k);
        (0..stride).for_each(|row| block.swap(k * stride + row, pivot * stride + row));
        pivot
    }

    /// Turns each node's B into its C, and the last node's into its S.
    #[inline(always)]
    pub fn factorize(self, blocks: &mut [f64]) {
        let area = self.area();
        let mut stiffness = vec![0.0; area];
        let mut pivots = vec![0; self.size];
        for node in 1..blocks.len() / area {
            let (own, next) = blocks[(node - 1) * area..][..2 * area].split_at_mut(area);
            stiffness.copy_from_slice(own);
            for i in 0..self.size {
                let diagonal = &mut chunks_mut(own)[i * (self.stride / LANES) + i / LANES];
                let one = unit(i, i / LANES);
                *diagonal = each(|lane| diagonal[lane] + one[lane]);
            }
            self.invert(own, &mut pivots);
            // C S is I - C too, but that would cancel on a fine grid.
            for column in 0..self.size {
                self.add_product(
                    own,
                    &stiffness[column * self.stride..],
                    &mut next[column * self.stride..],
                );
            }
        }
    }

    /// Turns each node's r into its f.
    #[inline(always)]
    pub fn condense(self, factors: &[f64], forces: &mut [f64]) {
        for node in 1..forces.len() / self.stride {
            let (own, next) = forces[(node - 1) * self.stride..].split_at_mut(self.stride);
            self.add_product(&factors[(node - 1) * self.area()..], own, next);
        }
    }

    /// Turns each node's f into its x, given the last node's x in place of that one's f.
    #[inline(always)]
    pub fn expand(self, factors: &[f64], values: &mut [f64]) {
        let mut pull = vec![0.0; self.stride];
        for node in (1..values.len() / self.stride).rev() {
            let (own, next) = values[(node - 1) * self.stride..].split_at_mut(self.stride);
            for i in 0..self.stride {
                pull[i] = next[i] - own[i];
            }
            own.fill(0.0);
            self.add_product(&factors[(node - 1) * self.area()..], &pull, own);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Peak;
    use nalgebra::{DMatrix, DMatrixView, DVector};

    #[test]
    fn the_chain_meets_its_equations_even_where_pivots_vanish() {
        const NODES: usize = 4;
        for size in [2, 6, 11] {
            let shape = Blocks::new(size);
            let block = |node: usize| {
                DMatrix::from_fn(size, size, |i, j| {
                    if i == j {
                        -1.0
                    } else {
                        ((node + 3 * i + 7 * j * j) as f64).sin()
                    }
                })
            };
            let load = |node: usize| DVector::from_fn(size, |i, _| ((i + 5 * node) as f64).cos());
            let padded =
                |matrix: DMatrix<f64>| Vec::from(matrix.resize_vertically(shape.stride, 0.0).data);
            let mut blocks: Vec<f64> = (0..NODES).flat_map(|node| padded(block(node))).collect();
            let mut values = padded(DMatrix::from_fn(size, NODES, |i, node| load(node)[i]));
            shape.factorize(&mut blocks);
            shape.condense(&blocks, &mut values);
            values[(NODES - 1) * shape.stride..][..size].fill(1.0);
            shape.expand(&blocks, &mut values);
            let all = DMatrixView::from_slice(&values, shape.stride, NODES);
            let x = |node: usize| all.column(node).rows(0, size).into_owned();
            for node in 0..NODES - 1 {
                let springs = x(node) * 2.0 - x(node + 1) - x(node.saturating_sub(1));
                assert!(
                    (block(node) * x(node) + springs + load(node)).peak() < 1e-9,
                    "{size}"
                );
            }
        }
    }
}
