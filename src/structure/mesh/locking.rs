//! How much too stiff a mesh's linear elements are in one deformation. See "Locking" in docs/derivations.md.

use super::shape::{Nodal, Shape};
use super::solid::{Gradients, Material};
use super::{Element, Mesh};
use crate::{Warning, WarningKind};
use nalgebra::{Matrix3, SMatrix, SVector, Vector3};
use std::collections::HashMap;

/// Only shares of the energy are needed, and they barely depend on the material.
const ANY_METAL: Material = Material {
    youngs_modulus: 1.0,
    poissons_ratio: 0.3,
    density: 1.0,
};
/// Above this share of the energy, the frequency is over 2.5 % too high, and friction's damping some 5 % off.
const NOTABLE: f64 = 0.05;

/// A point of a shape's integration rule.
struct GaussPoint {
    at: Vector3<f64>,
    weight: f64,
    slopes: [Nodal; 3],
}

impl GaussPoint {
    fn new(shape: &Shape, at: Vector3<f64>, weight: f64) -> Self {
        let slopes = [0, 1, 2].map(|axis| shape.slopes(at, axis));
        Self { at, weight, slopes }
    }
}

/// The deformation at one such point.
struct Strained {
    at: Vector3<f64>,
    /// The gradient of the displacement.
    gradient: Matrix3<f64>,
    /// The Jacobian's determinant, and the volume that the point stands for.
    determinant: f64,
    volume: f64,
}

/// Twice the energy per volume.
fn energy_density(gradient: &Matrix3<f64>) -> f64 {
    ANY_METAL.stress(gradient).dot(gradient)
}

/// Twice the energy that Wilson's incompatible modes 1 - xi^2 would release in a brick. They take the Jacobian of its
/// centre (Taylor, Beresford and Wilson 1976), so that a uniform strain releases none.
fn released_by_bending(points: &[Strained], centre: &Gradients) -> f64 {
    let mut stiffness = SMatrix::<f64, 9, 9>::zeros();
    let mut forces = SVector::<f64, 9>::zeros();
    for point in points {
        let scale = centre.volume / point.determinant;
        let gradients =
            [0, 1, 2].map(|mode| centre.to_space.column(mode) * (-2.0 * point.at[mode] * scale));
        let stress = ANY_METAL.stress(&point.gradient);
        for (i, grad_i) in gradients.iter().enumerate() {
            let mut force = forces.fixed_rows_mut::<3>(3 * i);
            force += stress * grad_i * point.volume;
            for (j, grad_j) in gradients.iter().enumerate() {
                let mut block = stiffness.fixed_view_mut::<3, 3>(3 * i, 3 * j);
                block += ANY_METAL.stiffness_density(grad_i, grad_j) * point.volume;
            }
        }
    }
    stiffness
        .cholesky()
        .map_or(0.0, |factor| forces.dot(&factor.solve(&forces)))
}

/// Twice the energy of the difference between each tetrahedron's constant strain and the strain that is averaged at the
/// nodes (Zienkiewicz and Zhu 1987).
fn released_by_smoothing(tetrahedra: &[(&Element, Matrix3<f64>, f64)]) -> f64 {
    let mut sums: HashMap<i32, (Matrix3<f64>, f64)> = HashMap::new();
    for (element, gradient, volume) in tetrahedra {
        for &node in &element.nodes {
            let (sum, around) = sums.entry(node).or_default();
            *sum += gradient * *volume;
            *around += volume;
        }
    }
    let mut released = 0.0;
    for (element, gradient, volume) in tetrahedra {
        let differences = element
            .nodes
            .iter()
            .map(|node| sums[node].0 / sums[node].1 - gradient);
        // The exact integral of a linear field's square.
        let of_corners: f64 = differences.clone().map(|own| energy_density(&own)).sum();
        released += volume / 20.0 * (of_corners + energy_density(&differences.sum()));
    }
    released
}

impl Mesh {
    pub(crate) fn may_lock(&self) -> bool {
        self.elements.iter().any(|element| element.may_lock)
    }

    /// The shares of a deformation's energy that better elements would release from its bricks and from its tetrahedra.
    fn released_shares(&self, motion: impl Fn(i32) -> Vector3<f64>) -> [f64; 2] {
        let mut rules: HashMap<usize, Vec<GaussPoint>> = HashMap::new();
        let centre = GaussPoint::new(&Shape::BRICK, Vector3::zeros(), 0.0);
        let mut whole = 0.0;
        let mut of_bricks = 0.0;
        let mut tetrahedra = Vec::new();
        for element in &self.elements {
            let positions = element
                .nodes
                .iter()
                .map(|node| self.nodes.get(node).copied());
            let Some(positions) = positions.collect::<Option<Vec<_>>>() else {
                continue;
            };
            let motions = Vec::from_iter(element.nodes.iter().map(|&node| motion(node)));
            let rule = rules.entry(element.nodes.len()).or_insert_with(|| {
                let rule = element.shape.rule(2).into_iter();
                rule.map(|(at, weight)| GaussPoint::new(element.shape, at, weight))
                    .collect()
            });
            let points = Vec::from_iter(
                rule.iter()
                    .filter_map(|point| point.strained(&positions, &motions)),
            );
            whole += points
                .iter()
                .map(|point| point.volume * energy_density(&point.gradient))
                .sum::<f64>();
            match (element.may_lock, element.shape.is_simplex(), points.first()) {
                (true, true, Some(first)) => {
                    tetrahedra.push((
                        element,
                        first.gradient,
                        points.iter().map(|point| point.volume).sum(),
                    ));
                }
                (true, false, _) => {
                    let centre = Gradients::new(&centre.slopes, &positions);
                    of_bricks += centre.map_or(0.0, |centre| released_by_bending(&points, &centre));
                }
                _ => (),
            }
        }
        [of_bricks, released_by_smoothing(&tetrahedra)]
            .map(|released| released / whole.max(f64::MIN_POSITIVE))
    }

    /// The warning if it locks in a deformation, of whose energy it holds the share `in_mesh`.
    pub(crate) fn locking(
        &self,
        motion: impl Fn(i32) -> Vector3<f64>,
        in_mesh: f64,
    ) -> Option<Warning> {
        let [of_bricks, of_tetrahedra] = self.released_shares(motion).map(|share| share * in_mesh);
        let finding = if of_bricks > of_tetrahedra {
            format!(
                "the mesh's linear bricks (C3D8) lock in bending: they make the part about {:.0} % too stiff and its frequency {:.0} % too high, \
                 and friction's damping may be further off. Use quadratic bricks (C3D20)",
                100.0 * ((1.0 - of_bricks).recip() - 1.0),
                100.0 * ((1.0 - of_bricks).sqrt().recip() - 1.0)
            )
        } else {
            "the mesh's linear tetrahedra (C3D4) lock: they make the part far too stiff, and its frequency and friction's damping \
             wrong. Use quadratic tetrahedra (C3D10)".into()
        };
        let message = format!("{finding}; a finer interface alone does not help");
        (of_bricks + of_tetrahedra > NOTABLE).then(|| Warning::new(WarningKind::Locking, message))
    }
}

impl GaussPoint {
    fn strained(&self, positions: &[Vector3<f64>], motions: &[Vector3<f64>]) -> Option<Strained> {
        let gradients = Gradients::new(&self.slopes, positions)?;
        let parts = motions.iter().zip(&gradients.of_nodes);
        Some(Strained {
            at: self.at,
            gradient: parts
                .map(|(motion, gradient)| motion * gradient.transpose())
                .sum(),
            determinant: gradients.volume,
            volume: self.weight * gradients.volume,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One brick, 2 `half_length` long and 2 thick.
    fn brick(half_length: f64) -> Mesh {
        let corners = Shape::BRICK
            .corners
            .iter()
            .map(|&[x, y, z]| Vector3::new(half_length * x, y, z));
        Mesh {
            nodes: (0..).zip(corners).collect(),
            elements: vec![Element::new("C3D8", (0..8).collect()).unwrap()],
            ..Mesh::default()
        }
    }

    #[test]
    fn a_bent_brick_releases_all_but_a_beam_s_energy_and_a_stretched_one_none() {
        let mesh = brick(3.0);
        let bent =
            mesh.released_shares(|node| Vector3::x() * mesh.nodes[&node].x * mesh.nodes[&node].z);
        // The strain z has the modulus lambda + 2 mu and the shear x has mu. Released, the brick contracts through its
        // thickness but not across, which leaves a plate's E/(1 - nu^2).
        let (lambda, mu) = (0.3 / (1.3 * 0.4), 1.0 / 2.6);
        let expected = 1.0 - (1.0 / 0.91) / (lambda + 2.0 * mu + 9.0 * mu);
        assert!((bent[0] - expected).abs() < 1e-12, "{bent:?}");
        let stretched = mesh.released_shares(|node| Vector3::x() * mesh.nodes[&node].x);
        assert!(stretched[0] < 1e-25);
    }
}
