//! A Jacobian that can solve: by a dense factor if it is small, and else by GMRES on its products.

use super::dense::Lu;
use super::gmres::gmres;
use crate::error::Cause;
use crate::{Error, Result};
use nalgebra::{DMatrix, DVector};

pub(crate) const MOST_PRODUCTS: usize = 500;
/// Where GMRES fails, a system of up to so many unknowns is factorised after all, which takes seconds.
const MOST_TO_FACTORIZE: usize = 5000;
const MOST_CORRECTIONS: usize = 100;

/// A square matrix, which need not be stored.
pub(crate) trait Product {
    fn times(&self, vector: &DVector<f64>) -> DVector<f64>;

    /// The product with an approximate inverse.
    fn precondition(&self, vector: &DVector<f64>) -> DVector<f64> {
        vector.clone()
    }
}

/// How far GMRES goes.
#[derive(Clone, Copy)]
pub(crate) struct Krylov {
    pub tolerance: f64,
    pub most_products: usize,
    /// Whether a solution that falls short of the tolerance is still worth trying.
    pub accepts_shortfall: bool,
}

/// The ways to solve with such a matrix.
pub(crate) trait Operator: Product {
    /// Newton's method corrects what an iterative solution leaves, so it need not be exact.
    fn krylov(&self) -> Krylov {
        Krylov {
            tolerance: 1e-4,
            most_products: MOST_PRODUCTS,
            accepts_shortfall: false,
        }
    }

    /// By GMRES; `None` if that fails.
    fn iterate(&self, right: &DVector<f64>) -> Result<Option<DVector<f64>>> {
        let krylov = self.krylov();
        let outcome = gmres(self, right, krylov.tolerance, krylov.most_products)?;
        let outcome = outcome.filter(|found| found.has_converged || krylov.accepts_shortfall);
        Ok(outcome.map(|found| found.solution))
    }

    fn matrix(&self) -> DMatrix<f64>;

    /// Whether a factorisation takes less time than GMRES.
    fn is_small(&self) -> bool;
}

/// The rows and columns that some more equations and unknowns add to a matrix.
pub(crate) struct Border {
    /// The derivatives of all equations, the new ones last, with respect to the new unknowns.
    pub columns: DMatrix<f64>,
    /// Those of the new equations with respect to the old unknowns.
    pub rows: DMatrix<f64>,
}

struct Bordered {
    inner: Box<dyn Operator>,
    border: Border,
}

impl Product for Bordered {
    fn times(&self, vector: &DVector<f64>) -> DVector<f64> {
        let Border { columns, rows } = &self.border;
        let old = vector.rows(0, rows.ncols()).into_owned();
        let mut product = columns * vector.rows_range(old.len()..);
        product
            .rows_range_mut(..old.len())
            .axpy(1.0, &self.inner.times(&old), 1.0);
        product
            .rows_range_mut(old.len()..)
            .gemv(1.0, rows, &old, 1.0);
        product
    }

    /// The border is left to GMRES, which needs two more products for each of its rows.
    fn precondition(&self, vector: &DVector<f64>) -> DVector<f64> {
        let mut result = vector.clone();
        let mut old = result.rows_mut(0, self.border.rows.ncols());
        old.copy_from(&self.inner.precondition(&old.clone_owned()));
        result
    }
}

impl Operator for Bordered {
    fn krylov(&self) -> Krylov {
        self.inner.krylov()
    }

    fn matrix(&self) -> DMatrix<f64> {
        let Border { columns, rows } = &self.border;
        let old = rows.ncols();
        let size = columns.nrows();
        let mut matrix = self.inner.matrix().resize(size, size, 0.0);
        matrix.columns_range_mut(old..).copy_from(columns);
        matrix.view_range_mut(old.., ..old).copy_from(rows);
        matrix
    }

    fn is_small(&self) -> bool {
        self.inner.is_small()
    }
}

/// The equations' Jacobian at one point. It keeps its factor, so further right sides are cheap.
pub(crate) struct Linearization {
    operator: Box<dyn Operator>,
    factor: Option<Lu<f64>>,
    /// For each column that has changed since, Sherman and Morrison's correction for a unit of that unknown.
    corrections: Vec<(usize, DVector<f64>)>,
}

impl Linearization {
    pub fn new(operator: impl Operator + 'static) -> Self {
        Self {
            operator: Box::new(operator),
            factor: None,
            corrections: Vec::new(),
        }
    }

    /// The whole is solved as one, since at a turning point only the whole is regular.
    pub fn bordered(self, border: Border) -> Self {
        Self::new(Bordered {
            inner: self.operator,
            border,
        })
    }

    /// A singular matrix gives an error, or values that are not finite.
    pub fn solve(&mut self, right: &DVector<f64>) -> Result<DVector<f64>> {
        if self.factor.is_none() && !self.operator.is_small() {
            if let Some(solution) = self.operator.iterate(right)? {
                return Ok(solution);
            }
            if right.len() > MOST_TO_FACTORIZE {
                return Err(Error::failed(
                    Cause::IterationLimit,
                    "the iteration for a Newton step did not converge; softer contact springs help it, but change the answer",
                ));
            }
        }
        let factor = self
            .factor
            .get_or_insert_with(|| Lu::new(self.operator.matrix()));
        let mut solution = factor.solve_one(right.clone());
        for (column, correction) in &self.corrections {
            solution.axpy(-solution[*column], correction, 1.0);
        }
        Ok(solution)
    }

    /// Whether it has a factor, which [`add_to_column`](Self::add_to_column) has not yet made slow or inexact.
    pub fn can_be_corrected(&self) -> bool {
        self.factor.is_some() && self.corrections.len() < MOST_CORRECTIONS
    }

    /// Changes one column of a factorised matrix, at the cost of one solution.
    pub fn add_to_column(&mut self, column: usize, change: &DVector<f64>) -> Result<()> {
        let solved = self.solve(change)?;
        self.corrections
            .push((column, &solved / (1.0 + solved[column])));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Peak;

    impl Product for DMatrix<f64> {
        fn times(&self, vector: &DVector<f64>) -> DVector<f64> {
            self * vector
        }
    }

    impl Operator for DMatrix<f64> {
        fn matrix(&self) -> DMatrix<f64> {
            self.clone()
        }

        fn is_small(&self) -> bool {
            self.nrows() < 10
        }
    }

    #[test]
    fn a_corrected_factor_solves_the_changed_matrix() {
        let mut matrix = DMatrix::from_fn(5, 5, |i, j| ((i * i + 3 * j * j * i + j) as f64).sin());
        let mut linearization = Linearization::new(matrix.clone());
        for column in [3, 0, 3] {
            let change = DVector::from_fn(5, |i, _| ((i + column) as f64).cos());
            linearization.add_to_column(column, &change).unwrap();
            matrix.column_mut(column).axpy(1.0, &change, 1.0);
        }
        let right = DVector::from_element(5, 1.0);
        assert!((matrix * linearization.solve(&right).unwrap() - right).peak() < 1e-12);
    }

    #[test]
    fn a_border_makes_a_singular_matrix_solvable_in_both_ways() {
        for size in [4, 30] {
            let mut whole = DMatrix::from_fn(size + 2, size + 2, |i, j| {
                f64::from(i == j) + 0.1 * ((i * i + 3 * j * j * i + j) as f64).sin()
            });
            whole.view_range_mut(..size, 0).fill(0.0);
            whole[(size, 0)] = 1.0;
            whole[(0, size)] = 1.0;
            let border = Border {
                columns: whole.columns_range(size..).into(),
                rows: whole.view_range(size.., ..size).into(),
            };
            let inner = whole.view_range(..size, ..size).into_owned();
            let mut bordered = Linearization::new(inner).bordered(border);
            let right = DVector::from_element(size + 2, 1.0);
            let miss = whole * bordered.solve(&right).unwrap() - &right;
            assert!(miss.norm() <= 1e-4 * right.norm());
            assert_eq!(bordered.factor.is_some(), size < 10);
        }
    }
}
