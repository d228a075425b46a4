//! The shape functions of solid elements and of their faces, and the rules that integrate over them.

use crate::numeric::gauss;
use nalgebra::Vector3;

const MOST_NODES: usize = 20;

/// A value for each node, and zeros after those.
pub(crate) type Nodal = [f64; MOST_NODES];

/// A triangle, a quadrilateral, a tetrahedron or a brick. The corners come first, and then the middle of each edge.
#[derive(Debug, PartialEq)]
pub(crate) struct Shape {
    pub dimension: usize,
    /// In natural coordinates.
    pub corners: &'static [[f64; 3]],
    /// Empty if the shape is linear.
    pub edges: &'static [[usize; 2]],
    /// The corners of the faces S1, S2, ..., whose right-hand normal points inwards.
    pub sides: &'static [&'static [usize]],
}

#[rustfmt::skip]
impl Shape {
    pub const TRIANGLE: Self = Self {
        dimension: 2,
        corners: &[[0., 0., 0.], [1., 0., 0.], [0., 1., 0.]],
        edges: &[],
        sides: &[],
    };
    pub const QUADRILATERAL: Self = Self {
        corners: &[[-1., -1., 0.], [1., -1., 0.], [1., 1., 0.], [-1., 1., 0.]],
        ..Self::TRIANGLE
    };
    pub const TETRAHEDRON: Self = Self {
        dimension: 3,
        corners: &[[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.]],
        edges: &[],
        sides: &[&[0, 1, 2], &[0, 3, 1], &[1, 3, 2], &[2, 3, 0]],
    };
    pub const BRICK: Self = Self {
        dimension: 3,
        corners: &[
            [-1., -1., -1.], [1., -1., -1.], [1., 1., -1.], [-1., 1., -1.],
            [-1., -1., 1.], [1., -1., 1.], [1., 1., 1.], [-1., 1., 1.],
        ],
        edges: &[],
        sides: &[&[0, 1, 2, 3], &[4, 7, 6, 5], &[0, 4, 5, 1], &[1, 5, 6, 2], &[2, 6, 7, 3], &[3, 7, 4, 0]],
    };
    pub const TRIANGLE_6: Self = Self { edges: &[[0, 1], [1, 2], [2, 0]], ..Self::TRIANGLE };
    pub const QUADRILATERAL_8: Self = Self { edges: &[[0, 1], [1, 2], [2, 3], [3, 0]], ..Self::QUADRILATERAL };
    pub const TETRAHEDRON_10: Self = Self {
        edges: &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
        ..Self::TETRAHEDRON
    };
    pub const BRICK_20: Self = Self {
        edges: &[[0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4], [0, 4], [1, 5], [2, 6], [3, 7]],
        ..Self::BRICK
    };
}

impl Shape {
    #[cfg(feature = "io")]
    pub const SUPPORTED: &str = "C3D4, C3D8, C3D10 and C3D20, also with R, I or H";

    /// The solid of an element type in capitals. Its variants differ only inside the element.
    pub fn of_type(name: &str) -> Option<&'static Self> {
        match name.trim_end_matches(['R', 'I', 'H', 'S']) {
            "C3D4" => Some(&Self::TETRAHEDRON),
            "C3D8" => Some(&Self::BRICK),
            "C3D10" => Some(&Self::TETRAHEDRON_10),
            "C3D20" => Some(&Self::BRICK_20),
            _ => None,
        }
    }

    pub fn nodes(&self) -> usize {
        self.corners.len() + self.edges.len()
    }

    pub fn is_simplex(&self) -> bool {
        self.corners.len() == self.dimension + 1
    }

    /// The corners' functions without middle nodes.
    pub fn linear(&self, at: Vector3<f64>) -> Nodal {
        let mut values = [0.0; MOST_NODES];
        if self.is_simplex() {
            values[0] = 1.0 - at.sum();
            values[1..=self.dimension].copy_from_slice(&at.as_slice()[..self.dimension]);
            return values;
        }
        for (value, corner) in values.iter_mut().zip(self.corners) {
            *value = (0..self.dimension)
                .map(|axis| (1.0 + corner[axis] * at[axis]) / 2.0)
                .product();
        }
        values
    }

    /// N.
    pub fn functions(&self, at: Vector3<f64>) -> Nodal {
        let linear = self.linear(at);
        let mut values = linear;
        for (middle, &[a, b]) in (self.corners.len()..).zip(self.edges) {
            values[middle] = if self.is_simplex() {
                4.0 * linear[a] * linear[b]
            } else {
                let along = (Vector3::from(self.corners[b]) - Vector3::from(self.corners[a])) / 2.0;
                (1.0 - along.dot(&at).powi(2)) * (linear[a] + linear[b])
            };
            values[a] -= values[middle] / 2.0;
            values[b] -= values[middle] / 2.0;
        }
        values
    }

    /// N', the functions of the edges' Bezier control values. Unlike N, each has a positive integral.
    pub fn controls(&self, at: Vector3<f64>) -> Nodal {
        let mut values = self.functions(at);
        for (middle, &[a, b]) in (self.corners.len()..).zip(self.edges) {
            values[middle] /= 2.0;
            values[a] += values[middle] / 2.0;
            values[b] += values[middle] / 2.0;
        }
        values
    }

    /// The derivatives of N along one axis. N is quadratic along it, so a central difference is exact.
    pub fn slopes(&self, at: Vector3<f64>, axis: usize) -> Nodal {
        let half_step = Vector3::ith(axis, 0.5);
        let ahead = self.functions(at + half_step);
        let behind = self.functions(at - half_step);
        std::array::from_fn(|node| ahead[node] - behind[node])
    }

    /// Places and weights of a product of Gauss rules, with 2, 3 or else 6 points along each axis.
    pub fn rule(&self, points: usize) -> Vec<(Vector3<f64>, f64)> {
        let line: Vec<(f64, f64)> = match points {
            2 => [-1.0, 1.0].map(|side| (side / 3f64.sqrt(), 1.0)).into(),
            3 => [(-1.0, 5.0), (0.0, 8.0), (1.0, 5.0)]
                .map(|(side, ninths)| (side * 0.6f64.sqrt(), ninths / 9.0))
                .into(),
            _ => gauss(-1.0, 1.0).into(),
        };
        let mut rule = vec![(Vector3::zeros(), 1.0)];
        for axis in 0..self.dimension {
            for (mut at, weight) in std::mem::take(&mut rule) {
                // In a simplex, each axis has the room that those before it leave.
                let (middle, half) = match (1.0 - at.sum()) / 2.0 {
                    half if self.is_simplex() => (half, half),
                    _ => (0.0, 1.0),
                };
                for (node, share) in &line {
                    at[axis] = middle + half * node;
                    rule.push((at, weight * half * share));
                }
            }
        }
        rule
    }
}

/// The sum of some nodes' vectors, each times its weight.
pub(crate) fn blend(weights: &[f64], vectors: &[Vector3<f64>]) -> Vector3<f64> {
    let terms = vectors.iter().zip(weights);
    terms.map(|(vector, &weight)| vector * weight).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_function_is_one_at_its_node_alone() {
        for shape in [
            Shape::TRIANGLE_6,
            Shape::QUADRILATERAL_8,
            Shape::TETRAHEDRON_10,
            Shape::BRICK_20,
        ] {
            let corner = |index: usize| Vector3::from(shape.corners[index]);
            let middles = shape
                .edges
                .iter()
                .map(|&[a, b]| (corner(a) + corner(b)) / 2.0);
            for (node, at) in (0..shape.corners.len())
                .map(corner)
                .chain(middles)
                .enumerate()
            {
                assert_eq!(
                    shape.functions(at),
                    std::array::from_fn(|other| f64::from(other == node))
                );
            }
        }
    }

    #[test]
    fn control_values_share_a_face_in_positive_parts() {
        for (shape, area, corner, middle) in [
            (Shape::QUADRILATERAL_8, 4.0, 1.0 / 12.0, 1.0 / 6.0),
            (Shape::TRIANGLE_6, 0.5, 1.0 / 6.0, 1.0 / 6.0),
        ] {
            let share = |node: usize| {
                let parts = shape.rule(3).into_iter();
                parts
                    .map(|(at, weight)| weight * shape.controls(at)[node] / area)
                    .sum::<f64>()
            };
            assert!(
                (share(0) - corner).abs() < 1e-15
                    && (share(shape.nodes() - 1) - middle).abs() < 1e-15
            );
        }
    }
}
