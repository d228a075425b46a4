//! Anderson's acceleration of a fixed-point iteration x = G(x) (Walker and Ni 2011).

use nalgebra::{DMatrix, DVector};
use std::collections::VecDeque;

/// Keeps nearly parallel residuals from giving huge weights; relative to each one's square.
const REGULARIZATION: f64 = 1e-10;

/// The last images G(x), each with its residual G(x) - x.
pub(crate) struct Anderson {
    depth: usize,
    images: VecDeque<DVector<f64>>,
    residuals: VecDeque<DVector<f64>>,
    /// The residuals' products with each other.
    products: DMatrix<f64>,
}

impl Anderson {
    pub fn new(depth: usize) -> Self {
        Self {
            depth,
            images: VecDeque::new(),
            residuals: VecDeque::new(),
            products: DMatrix::zeros(0, 0),
        }
    }

    /// Takes one more image, and returns the next x: the combination of images, with weights that sum to 1, whose
    /// residual is least. The residual may be given in any linear measure.
    pub fn next(&mut self, image: DVector<f64>, residual: DVector<f64>) -> DVector<f64> {
        let mut products = std::mem::take(&mut self.products);
        if self.images.len() == self.depth {
            self.images.pop_front();
            self.residuals.pop_front();
            products = products.remove_row(0).remove_column(0);
        }
        let last = self.images.len();
        self.images.push_back(image);
        self.residuals.push_back(residual);
        self.products = products.resize(last + 1, last + 1, 0.0);
        for (index, other) in self.residuals.iter().enumerate() {
            let product = other.dot(&self.residuals[last]);
            self.products[(index, last)] = product;
            self.products[(last, index)] = product;
        }
        self.products[(last, last)] *= 1.0 + REGULARIZATION;

        let Some(weights) = self.weights() else {
            return self.images[last].clone();
        };
        let mut mixed = DVector::zeros(self.images[last].len());
        for (image, &weight) in self.images.iter().zip(&weights) {
            mixed.axpy(weight, image, 1.0);
        }
        mixed
    }

    fn weights(&self) -> Option<DVector<f64>> {
        let ones = DVector::repeat(self.images.len(), 1.0);
        let unscaled = self.products.clone().cholesky()?.solve(&ones);
        let weights = &unscaled / unscaled.sum();
        weights
            .iter()
            .all(|weight| weight.is_finite())
            .then_some(weights)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A rotation about (1, 2), round which plain iteration circles for ever.
    #[test]
    fn a_linear_map_in_a_plane_is_solved_in_three_steps() {
        let centre = DVector::from_vec(vec![1.0, 2.0]);
        let rotation = DMatrix::from_row_slice(2, 2, &[0.6, -0.8, 0.8, 0.6]);
        let mut anderson = Anderson::new(3);
        let mut x = DVector::zeros(2);
        for step in 1..=6 {
            let image = &centre + &rotation * (&x - &centre);
            x = anderson.next(image.clone(), image - x);
            assert_eq!((&x - &centre).norm() < 1e-8, step >= 3);
        }
    }
}
