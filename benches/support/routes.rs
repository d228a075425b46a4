//! One tridiagonal step by nalgebra-sparse and by faer, to set beside a whole step of the solver.

use faer::prelude::*;
use faer::sparse::linalg::solvers::{Llt, SymbolicLlt};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use nalgebra::DVector;
use nalgebra_sparse::factorization::CscCholesky;
use nalgebra_sparse::{CooMatrix, CscMatrix};

/// A chain of nodes: each one's spring to the node before and to the ground, and its load.
pub struct System {
    link: Vec<f64>,
    ground: Vec<f64>,
    load: Vec<f64>,
}

/// Factorises and solves so many times, and gives the displacements. The pattern is analysed only once.
pub type Route = fn(&System, usize) -> Vec<f64>;

pub const ROUTES: [(&str, Route); 2] = [("nalgebra-sparse", by_nalgebra), ("faer", by_faer)];

impl System {
    pub fn new(nodes: usize) -> Self {
        let wave = |rate: f64, mean: f64| {
            (0..nodes)
                .map(|i| mean + (rate * i as f64).sin())
                .collect::<Vec<f64>>()
        };
        let mut link = wave(0.7, 100.0);
        link[0] = 0.0;
        Self {
            link,
            ground: wave(1.3, 1.0),
            load: wave(0.1, 0.2),
        }
    }

    fn matrix(&self) -> CscMatrix<f64> {
        let mut matrix = CooMatrix::new(self.link.len(), self.link.len());
        for (i, (&link, &ground)) in self.link.iter().zip(&self.ground).enumerate() {
            matrix.push(i, i, ground + link);
            if i > 0 {
                [(i - 1, i - 1, link), (i, i - 1, -link), (i - 1, i, -link)]
                    .into_iter()
                    .for_each(|(i, j, value)| matrix.push(i, j, value));
            }
        }
        CscMatrix::from(&matrix)
    }
}

fn by_nalgebra(system: &System, repeats: usize) -> Vec<f64> {
    let matrix = system.matrix();
    let (mut factors, mut solution) = (
        CscCholesky::factor(&matrix).expect("positive definite"),
        DVector::zeros(matrix.nrows()),
    );
    for _ in 0..repeats {
        solution.copy_from_slice(&system.load);
        factors
            .refactor(matrix.values())
            .expect("positive definite");
        factors.solve_mut(&mut solution);
    }
    solution.data.into()
}

fn by_faer(system: &System, repeats: usize) -> Vec<f64> {
    let (matrix, size) = (system.matrix(), system.link.len());
    let pattern = SymbolicSparseColMatRef::new_checked(
        size,
        size,
        matrix.col_offsets(),
        None,
        matrix.row_indices(),
    );
    let (symbolic, mut solution) = (
        SymbolicLlt::try_new(pattern, faer::Side::Lower).expect("memory"),
        system.load.clone(),
    );
    for _ in 0..repeats {
        solution.copy_from_slice(&system.load);
        let factors = Llt::try_new_with_symbolic(
            symbolic.clone(),
            SparseColMatRef::new(pattern, matrix.values()),
            faer::Side::Lower,
        );
        factors
            .expect("positive definite")
            .solve_in_place(MatMut::from_column_major_slice_mut(&mut solution, size, 1));
    }
    solution
}
