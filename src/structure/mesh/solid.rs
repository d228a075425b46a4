//! The mass and the stiffness of a mesh of one isotropic material, for the joints that the library generates.

use super::shape::{Nodal, blend};
use super::{Element, Mesh};
use crate::structure::{Matrix, Structure, Triad};
use crate::{Error, Result, interrupt};
use nalgebra::{DMatrix, Matrix3, Vector3};
use std::collections::{BTreeMap, HashSet};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Material {
    pub youngs_modulus: f64,
    pub poissons_ratio: f64,
    pub density: f64,
}

/// An element's mass between its nodes, and its stiffness between their translations.
struct ElementMatrices {
    mass: DMatrix<f64>,
    stiffness: DMatrix<f64>,
}

/// The gradients of an element's functions at one point, and the volume that a unit of natural coordinates has there.
pub(super) struct Gradients {
    pub of_nodes: Vec<Vector3<f64>>,
    /// Takes a gradient in natural coordinates to that in space.
    pub to_space: Matrix3<f64>,
    pub volume: f64,
}

impl Gradients {
    /// From the functions' slopes along the natural axes; `None` if the element has no volume there.
    pub fn new(slopes: &[Nodal; 3], positions: &[Vector3<f64>]) -> Option<Self> {
        let jacobian =
            Matrix3::from_columns(&slopes.each_ref().map(|slopes| blend(slopes, positions)));
        let volume = jacobian.determinant();
        let to_space = jacobian
            .transpose()
            .try_inverse()
            .filter(|_| volume > 0.0)?;
        let gradient = |node: usize| to_space * Vector3::from_fn(|axis, _| slopes[axis][node]);
        Some(Self {
            of_nodes: (0..positions.len()).map(gradient).collect(),
            to_space,
            volume,
        })
    }
}

impl Material {
    /// Lame's lambda and mu.
    fn moduli(&self) -> (f64, f64) {
        let mu = self.youngs_modulus / (2.0 * (1.0 + self.poissons_ratio));
        (
            2.0 * mu * self.poissons_ratio / (1.0 - 2.0 * self.poissons_ratio),
            mu,
        )
    }

    /// Hooke's law, from the gradient of the displacement.
    pub(super) fn stress(&self, gradient: &Matrix3<f64>) -> Matrix3<f64> {
        let (lambda, mu) = self.moduli();
        Matrix3::identity() * (lambda * gradient.trace()) + (gradient + gradient.transpose()) * mu
    }

    /// Isotropic elasticity between two nodes, from their shape functions' gradients.
    pub(super) fn stiffness_density(
        &self,
        grad_i: &Vector3<f64>,
        grad_j: &Vector3<f64>,
    ) -> Matrix3<f64> {
        let (lambda, mu) = self.moduli();
        let outer = grad_i * grad_j.transpose();
        outer * lambda + (outer.transpose() + Matrix3::identity() * outer.trace()) * mu
    }

    fn matrices(&self, mesh: &Mesh, element: &Element) -> Result<ElementMatrices> {
        let shape = element.shape;
        let count = shape.nodes();
        let positions: Vec<Vector3<f64>> =
            element.nodes.iter().map(|node| mesh.nodes[node]).collect();
        let mut mass = DMatrix::zeros(count, count);
        let mut stiffness = DMatrix::zeros(3 * count, 3 * count);
        let gauss_points = if shape.edges.is_empty() && !shape.is_simplex() {
            2
        } else {
            3
        };
        for (at, weight) in shape.rule(gauss_points) {
            let slopes = [0, 1, 2].map(|axis| shape.slopes(at, axis));
            let gradients = Gradients::new(&slopes, &positions)
                .ok_or_else(|| Error::invalid("cells", "give an element without volume"))?;
            let volume = weight * gradients.volume;
            let values = shape.functions(at);
            for (i, grad_i) in gradients.of_nodes.iter().enumerate() {
                for (j, grad_j) in gradients.of_nodes.iter().enumerate() {
                    let mut block = stiffness.fixed_view_mut::<3, 3>(3 * i, 3 * j);
                    block += self.stiffness_density(grad_i, grad_j) * volume;
                    mass[(i, j)] += self.density * volume * values[i] * values[j];
                }
            }
        }
        Ok(ElementMatrices { mass, stiffness })
    }

    /// The meshed structure, in which the `fixed` nodes have no rows.
    pub fn structure(&self, mesh: Mesh, fixed: &HashSet<i32>) -> Result<Structure> {
        let mut free: Vec<i32> = mesh
            .nodes
            .keys()
            .copied()
            .filter(|node| !fixed.contains(node))
            .collect();
        free.sort_unstable();
        let first_rows: BTreeMap<i32, usize> = free.into_iter().zip((0..).step_by(3)).collect();
        let mut masses = Vec::new();
        let mut stiffnesses = Vec::new();
        for element in &mesh.elements {
            interrupt::check()?;
            let ElementMatrices { mass, stiffness } = self.matrices(&mesh, element)?;
            let rows = element.nodes.iter().enumerate();
            let rows = rows.filter_map(|(own, node)| Some((own, *first_rows.get(node)?)));
            for (i, row) in rows.clone() {
                for (j, column) in rows.clone() {
                    for a in 0..3 {
                        masses.push((row + a, column + a, mass[(i, j)]));
                        stiffnesses.extend(
                            (0..3)
                                .map(|b| (row + a, column + b, stiffness[(3 * i + a, 3 * j + b)])),
                        );
                    }
                }
            }
        }
        let size = 3 * first_rows.len();
        let triad = |(node, row): (i32, usize)| -> (i32, Triad) {
            (node, [0, 1, 2].map(|axis| Some(row + axis)))
        };
        Structure::new(
            Matrix::new(size, masses)?,
            Matrix::new(size, [])?,
            Matrix::new(size, stiffnesses)?,
        )?
        .meshed(mesh, first_rows.into_iter().map(triad))
    }
}
