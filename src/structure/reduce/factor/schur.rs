//! The compliances G = B A^-1 B^T between many ports, as Y^T Y with Y = L^-1 B^T. See "The interface" in
//! docs/derivations.md.
//!
//! A port loads only the supernodes on its way to the root. With the ports in the order of their supernodes, each
//! supernode therefore has a dense block of Y for a range of ports, and adds to one square of G.

use super::Factor;
use crate::numeric::dense::{view, view_mut};
use crate::structure::Direction;
use crate::{Result, interrupt, progress};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::DMatrix;
use rayon::prelude::*;
use std::ops::Range;

/// The columns of G that one thread takes at a time.
const PANEL: usize = 192;
/// A square of so many entries' side is mirrored within the cache.
const BLOCK: usize = 32;

/// Some rows of Y or of the forces that remain, transposed: one column for each row, and one row for each of the ports.
struct Rows {
    ports: Range<usize>,
    values: DMatrix<f64>,
}

impl Factor<f64> {
    /// G in the first rows and columns of a matrix of some `size`. The pattern of A must join the terms of each port.
    pub fn compliances(&self, ports: &[Direction], size: usize) -> Result<DMatrix<f64>> {
        let factor = self.supernodes();
        let count = factor.symbolic().n_supernodes();
        let mut row_of = vec![0; self.symbolic.nrows()];
        (0..row_of.len()).for_each(|row| row_of[self.dof(row)] = row);
        let starts: Vec<usize> = (0..count)
            .map(|node| factor.supernode(node).start())
            .collect();
        let owner = |row: usize| starts.partition_point(|&start| start <= row) - 1;
        let parents: Vec<Option<usize>> = (0..count)
            .map(|node| {
                factor
                    .supernode(node)
                    .pattern()
                    .first()
                    .map(|&row| owner(row))
            })
            .collect();
        let mut entering = vec![Vec::new(); count];
        for (port, direction) in ports.iter().enumerate() {
            if let Some(row) = direction.terms.iter().map(|term| row_of[term.dof]).min() {
                entering[owner(row)].push(port);
            }
        }

        let mut compliances = DMatrix::zeros(size, size);
        let mut order: Vec<usize> = Vec::new();
        let mut remaining: Vec<Vec<(usize, Rows)>> = (0..count).map(|_| Vec::new()).collect();
        let mut pending = Rows {
            ports: 0..0,
            values: DMatrix::zeros(0, 0),
        };
        let mut column_of = vec![0; row_of.len()];
        for (done, index) in postorder(&parents).into_iter().enumerate() {
            let children = std::mem::take(&mut remaining[index]);
            let first = children
                .first()
                .map_or(order.len(), |(_, rows)| rows.ports.start);
            let range = first..order.len() + entering[index].len();
            if range.is_empty() {
                continue;
            }
            interrupt::check()?;
            progress::report("parts of the condensation", done, Some(count));
            let node = factor.supernode(index);
            let own = node.val().ncols();
            for (column, row) in (node.start()..node.start() + own)
                .chain(node.pattern().iter().copied())
                .enumerate()
            {
                column_of[row] = column;
            }
            let mut front = DMatrix::zeros(range.len(), node.val().nrows());
            for &port in &entering[index] {
                for term in &ports[port].terms {
                    front[(order.len() - first, column_of[row_of[term.dof]])] += term.weight;
                }
                order.push(port);
            }
            for (child, rows) in children {
                for (&row, forces) in factor
                    .supernode(child)
                    .pattern()
                    .iter()
                    .zip(rows.values.as_slice().chunks(rows.ports.len()))
                {
                    let start = column_of[row] * range.len() + rows.ports.start - first;
                    front.as_mut_slice()[start..][..forces.len()].copy_from_slice(forces);
                }
            }
            let rest = eliminate(node.val(), &mut front);
            // A chain of supernodes with the same ports makes one pass over G.
            if pending.ports == range {
                crate::numeric::dense::append(&mut pending.values, &front);
            } else {
                add_squares(&mut compliances, &pending);
                pending = Rows {
                    ports: range.clone(),
                    values: front,
                };
            }
            if let Some(parent) = parents[index] {
                remaining[parent].push((
                    index,
                    Rows {
                        ports: range,
                        values: rest,
                    },
                ));
            }
        }
        add_squares(&mut compliances, &pending);
        mirror(&mut compliances);
        renumber(&mut compliances, order);
        Ok(compliances)
    }
}

/// Each node after its children, and each subtree in one piece.
fn postorder(parents: &[Option<usize>]) -> Vec<usize> {
    let mut children = vec![Vec::new(); parents.len()];
    let mut open = Vec::new();
    for (node, parent) in parents.iter().enumerate() {
        parent
            .map_or(&mut open, |parent| &mut children[parent])
            .push(node);
    }
    let mut order = Vec::new();
    while let Some(node) = open.pop() {
        order.push(node);
        open.append(&mut children[node]);
    }
    order.reverse();
    order
}

/// One step of forward substitution. The front keeps the supernode's own rows of Y, and the remaining forces are returned.
fn eliminate(columns_of_factor: MatRef<f64>, front: &mut DMatrix<f64>) -> DMatrix<f64> {
    let own = columns_of_factor.ncols();
    let (triangle, below) = columns_of_factor.split_at_row(own);
    let mut rest = front.columns_range(own..).into_owned();
    front.resize_horizontally_mut(own, 0.0);
    solve_lower_triangular_in_place(triangle, view_mut(front).transpose_mut(), Par::Seq);
    matmul(
        view_mut(&mut rest),
        Accum::Add,
        view(front),
        below.transpose(),
        -1.0,
        Par::Seq,
    );
    rest
}

/// Adds Y^T Y to the lower triangle.
fn add_squares(sum: &mut DMatrix<f64>, Rows { ports, values }: &Rows) {
    let size = sum.nrows();
    let add = |(panel, columns): (usize, &mut [f64])| {
        let width = columns.len() / size;
        let rows = view(values).get(panel * PANEL.., ..);
        let target = MatMut::from_column_major_slice_mut(columns, size, width);
        let target = target.get_mut(ports.start + panel * PANEL..ports.end, ..);
        matmul(
            target,
            Accum::Add,
            rows,
            rows.get(..width, ..).transpose(),
            1.0,
            Par::Seq,
        );
    };
    let columns = &mut sum.as_mut_slice()[ports.start * size..ports.end * size];
    if ports.len() > 2 * PANEL && rayon::current_num_threads() > 1 {
        columns
            .par_chunks_mut(PANEL * size)
            .enumerate()
            .for_each(add);
    } else {
        columns.chunks_mut(PANEL * size).enumerate().for_each(add);
    }
}

/// Copies the lower triangle to the upper.
fn mirror(matrix: &mut DMatrix<f64>) {
    let size = matrix.nrows();
    let entries = matrix.as_mut_slice();
    for first_column in (0..size).step_by(BLOCK) {
        for first_row in (0..=first_column).step_by(BLOCK) {
            for column in first_column..size.min(first_column + BLOCK) {
                for row in first_row..column.min(first_row + BLOCK) {
                    entries[column * size + row] = entries[row * size + column];
                }
            }
        }
    }
}

/// Moves each row and column to the place that `order` gives it. Those beyond it hold zeros, and fill the other places.
fn renumber(matrix: &mut DMatrix<f64>, mut order: Vec<usize>) {
    let size = matrix.nrows();
    let mut is_taken = vec![false; size];
    order.iter().for_each(|&place| is_taken[place] = true);
    order.extend((0..size).filter(|&place| !is_taken[place]));
    let mut is_moved = vec![false; size];
    let mut carried = vec![0.0; size];
    let mut displaced = vec![0.0; size];
    for start in 0..size {
        let mut from = start;
        if !is_moved[start] {
            carried.copy_from_slice(matrix.column(start).as_slice());
        }
        while !std::mem::replace(&mut is_moved[from], true) {
            from = order[from];
            let target = &mut matrix.as_mut_slice()[from * size..][..size];
            displaced.copy_from_slice(target);
            for (&row, &value) in order.iter().zip(&carried) {
                target[row] = value;
            }
            std::mem::swap(&mut carried, &mut displaced);
        }
    }
}
