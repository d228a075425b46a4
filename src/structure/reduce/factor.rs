//! The sparse Cholesky factor of A = K + shift M.
//!
//! With A = L L^H, the coordinates z = L^H x make x^H A x the plain square of z. The reduction works in them.

mod schur;

use super::check_memory;
use crate::numeric::dense::Scalar;
use crate::numeric::dissection::dissection_order;
use crate::structure::linear::{Matrices, Wave};
use crate::{Error, Result};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::perm::Perm;
use faer::prelude::*;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLltRef;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, SymbolicSupernodalParams};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Accum, Side};
use nalgebra::DMatrix;
use nalgebra_sparse::CscMatrix;

/// Supernodes of up to so many columns are merged at up to such a share of zeros. Two large separators stay apart, since
/// the lower one has only half the ports.
const SMALL_MERGES: [(usize, f64); 2] = [(24, 0.8), (64, 0.2)];

/// faer's own `FORCE_SUPERNODAL` is 0, which a diagonal matrix does not exceed.
const ALWAYS_SUPERNODAL: SupernodalThreshold = SupernodalThreshold(-1.0);

pub(super) const NOT_DEFINITE: &str = "some motion has negative stiffness, or neither stiffness nor mass, like the hourglass \
    modes in a single row of C3D20R or S8R elements; mesh such a part with two rows, or with full integration";

pub(super) struct Factor<T> {
    symbolic: SymbolicCholesky<usize>,
    values: Vec<T>,
}

/// The lower triangle of K + shift M, and of any springs.
struct Lower<T> {
    pattern: SymbolicSparseColMat<usize>,
    values: Vec<T>,
}

impl<T: Scalar> Lower<T> {
    fn new(matrices: &Matrices, wave: Wave, shift: f64, springs: Option<&CscMatrix<f64>>) -> Self {
        let size = matrices.size();
        let mut offsets = vec![0];
        let mut rows = Vec::new();
        let mut values = Vec::new();
        let mut entries: Vec<(usize, c64)> = Vec::new();
        let mut terms = Vec::from_iter(springs.map(|springs| (springs, c64::ONE)));
        for block in &matrices.blocks {
            let phase = wave.phase(block.sector);
            terms.extend([
                (&block.parts.stiffness.0, phase),
                (&block.parts.mass.0, phase * shift),
            ]);
        }
        for column in 0..size {
            entries.clear();
            entries.push((column, c64::ZERO));
            for (matrix, factor) in &terms {
                let lane = matrix.col(column);
                let all = lane.row_indices().iter().zip(lane.values());
                entries.extend(
                    all.filter(|(row, _)| **row >= column)
                        .map(|(&row, value)| (row, factor * value)),
                );
            }
            entries.sort_by_key(|&(row, _)| row);
            for same in entries.chunk_by(|(a, _), (b, _)| a == b) {
                rows.push(same[0].0);
                values.push(T::of(same.iter().map(|(_, value)| value).sum()));
            }
            offsets.push(rows.len());
        }
        Self {
            pattern: SymbolicSparseColMat::new_checked(size, size, offsets, None, rows),
            values,
        }
    }

    /// Nested dissection of the graph of the nodes, to which `nodes` assigns the rows.
    fn dissection(&self, nodes: &[usize]) -> Perm<usize> {
        let count = nodes.iter().max().map_or(0, |last| last + 1);
        let mut rows_of = vec![Vec::new(); count];
        nodes
            .iter()
            .enumerate()
            .for_each(|(row, &node)| rows_of[node].push(row));
        let mut neighbours = vec![Vec::new(); count];
        let mut seen_from = vec![usize::MAX; count];
        for (node, columns) in rows_of.iter().enumerate() {
            for row in columns
                .iter()
                .flat_map(|&column| self.pattern.row_idx_of_col(column))
            {
                if std::mem::replace(&mut seen_from[nodes[row]], node) != node {
                    neighbours[node].push(nodes[row]);
                    neighbours[nodes[row]].push(node);
                }
            }
        }
        let order: Box<[usize]> = dissection_order(&neighbours)
            .into_iter()
            .flat_map(|node| &rows_of[node])
            .copied()
            .collect();
        let mut inverse = order.clone();
        order
            .iter()
            .enumerate()
            .for_each(|(place, &row)| inverse[row] = place);
        Perm::new_checked(order, inverse, nodes.len())
    }

    fn analyse(&self, ordering: SymmetricOrdering<usize>) -> Result<SymbolicCholesky<usize>> {
        let mut supernodal_params = SymbolicSupernodalParams::default();
        if let SymmetricOrdering::Custom(_) = ordering {
            supernodal_params.relax = Some(&SMALL_MERGES);
        }
        let parameters = CholeskySymbolicParams {
            supernodal_params,
            supernodal_flop_ratio_threshold: ALWAYS_SUPERNODAL,
            ..Default::default()
        };
        factorize_symbolic_cholesky(self.pattern.as_ref(), Side::Lower, ordering, parameters)
            .map_err(|error| {
                Error::invalid(
                    "structure.stiffness",
                    format!("cannot be factorised: {error}"),
                )
            })
    }
}

/// The number of entries that a Cholesky factor of the structure has.
pub(in crate::structure) fn fill(matrices: &Matrices) -> Result<usize> {
    Ok(Lower::<f64>::new(matrices, Wave::NONE, 1.0, None)
        .analyse(SymmetricOrdering::Amd)?
        .len_val())
}

/// Whether the stiffness is positive definite in a wave.
pub(in crate::structure) fn is_definite(
    matrices: &Matrices,
    wave: Wave,
    most_memory: f64,
) -> Result<bool> {
    let factorized = if wave.is_real() {
        Factor::<f64>::new(matrices, wave, 0.0, most_memory).map(drop)
    } else {
        Factor::<c64>::new(matrices, wave, 0.0, most_memory).map(drop)
    };
    Ok(crate::error::attempt(factorized)?.is_some())
}

impl<T: Scalar> Factor<T> {
    pub fn new(matrices: &Matrices, wave: Wave, shift: f64, most_memory: f64) -> Result<Self> {
        Self::of(
            &Lower::new(matrices, wave, shift, None),
            SymmetricOrdering::Amd,
            most_memory,
        )
    }

    /// That of K + springs + shift M, in an order that suits [`compliances`](Factor::compliances).
    pub fn with_springs(
        matrices: &Matrices,
        springs: &CscMatrix<f64>,
        shift: f64,
        nodes: &[usize],
        most_memory: f64,
    ) -> Result<Self> {
        let lower = Lower::new(matrices, Wave::NONE, shift, Some(springs));
        Self::of(
            &lower,
            SymmetricOrdering::Custom(lower.dissection(nodes).as_ref()),
            most_memory,
        )
    }

    fn of(lower: &Lower<T>, ordering: SymmetricOrdering<usize>, most_memory: f64) -> Result<Self> {
        let symbolic = lower.analyse(ordering)?;
        let scratch = symbolic.factorize_numeric_llt_scratch::<T>(Par::Seq, Default::default());
        let bytes = symbolic.len_val() as f64 * size_of::<T>() as f64 + scratch.size_bytes() as f64;
        check_memory("its factorisation", bytes, most_memory)?;
        let mut values = vec![T::of(c64::ZERO); symbolic.len_val()];
        symbolic
            .factorize_numeric_llt(
                &mut values,
                SparseColMatRef::new(lower.pattern.as_ref(), &lower.values),
                Side::Lower,
                Default::default(),
                Par::Seq,
                MemStack::new(&mut MemBuffer::new(scratch)),
                Default::default(),
            )
            .map_err(|_| Error::no_solution(NOT_DEFINITE))?;
        Ok(Self { symbolic, values })
    }

    pub fn size(&self) -> usize {
        self.symbolic.nrows()
    }

    /// A^-1 f.
    pub fn solve(&self, forces: &DMatrix<T>) -> DMatrix<T> {
        self.motions(&self.shapes_under(forces))
    }

    pub fn bytes(&self) -> f64 {
        size_of_val(&self.values[..]) as f64
    }

    fn supernodes(&self) -> SupernodalLltRef<'_, usize, T> {
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Supernodal(symbolic) => {
                SupernodalLltRef::new(symbolic, &self.values)
            }
            SymbolicCholeskyRaw::Simplicial(_) => unreachable!("supernodes were asked for"),
        }
    }

    /// The structure's degree of freedom at each row of L.
    fn dof(&self, row: usize) -> usize {
        self.symbolic
            .perm()
            .map_or(row, |order| order.arrays().0[row])
    }

    /// L^-1 f: the coordinates of the static shape under each force. faer offers only both halves of a solve together.
    pub fn shapes_under(&self, forces: &DMatrix<T>) -> DMatrix<T> {
        let (size, width) = forces.shape();
        let factor = self.supernodes();
        // Row after row, since whole rows are gathered and scattered.
        let mut rows: Vec<T> = (0..size)
            .flat_map(|row| (0..width).map(move |j| forces[(self.dof(row), j)]))
            .collect();
        let mut below = Vec::new();
        for node in (0..factor.symbolic().n_supernodes()).map(|index| factor.supernode(index)) {
            let count = node.val().ncols();
            let (triangle, rest) = node.val().split_at_row(count);
            let own = &mut rows[node.start() * width..][..count * width];
            // A force at one place leaves most of the factor unloaded.
            if own.iter().all(T::is_zero) {
                continue;
            }
            let mut own = MatMut::from_row_major_slice_mut(own, count, width);
            solve_lower_triangular_in_place(triangle, own.as_mut(), Par::Seq);
            below.resize(rest.nrows() * width, T::of(c64::ZERO));
            let target = MatMut::from_row_major_slice_mut(&mut below, rest.nrows(), width);
            matmul(
                target,
                Accum::Replace,
                rest,
                own.as_ref(),
                T::of(c64::ONE),
                Par::Seq,
            );
            for (&row, change) in node.pattern().iter().zip(below.chunks(width.max(1))) {
                for (value, &change) in rows[row * width..].iter_mut().zip(change) {
                    *value -= change;
                }
            }
        }
        DMatrix::from_row_slice(size, width, &rows)
    }

    /// L^-H z: the motion of the degrees of freedom.
    pub fn motions(&self, coordinates: &DMatrix<T>) -> DMatrix<T> {
        let (size, width) = coordinates.shape();
        let factor = self.supernodes();
        let mut rows: Vec<T> = coordinates.transpose().data.into();
        let mut below = Vec::new();
        for node in (0..factor.symbolic().n_supernodes())
            .rev()
            .map(|index| factor.supernode(index))
        {
            let count = node.val().ncols();
            let (triangle, rest) = node.val().split_at_row(count);
            below.clear();
            for &row in node.pattern() {
                below.extend_from_slice(&rows[row * width..][..width]);
            }
            let known = MatRef::from_row_major_slice(&below, rest.nrows(), width);
            let mut own = MatMut::from_row_major_slice_mut(
                &mut rows[node.start() * width..][..count * width],
                count,
                width,
            );
            matmul(
                own.as_mut(),
                Accum::Add,
                rest.adjoint(),
                known,
                T::of(-c64::ONE),
                Par::Seq,
            );
            solve_upper_triangular_in_place(triangle.adjoint(), own, Par::Seq);
        }
        let mut motions = DMatrix::zeros(size, width);
        for (row, values) in rows.chunks(width.max(1)).enumerate() {
            for (j, &value) in values.iter().enumerate() {
                motions[(self.dof(row), j)] = value;
            }
        }
        motions
    }
}
