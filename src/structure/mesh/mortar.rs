//! What lies opposite a face: the dual mortar method (Wohlmuth 2000). See "The interface" in docs/derivations.md.
//!
//! On each face of the first surface, the second's motion is fitted by the face's own functions N'. Where the meshes
//! match, the fit is exact, and pairs each control value with its opposite.

use super::face::{PlacedFace, Surface};
use super::polygon::Polygon;
use super::shape::Shape;
use crate::numeric::Peak;
use nalgebra::{DMatrix, DVector, Matrix2, Vector2, Vector3};
use std::collections::BTreeMap;

/// Two faces oppose each other if the cosine between their normals is below minus this.
const OPPOSED: f64 = 0.5;
/// An overlap of less than this share of a face is the rounding of its nodes.
const SLIVER: f64 = 1e-10;
/// A face that lacks less than this share of its cover needs no further faces, which could only lie behind those found.
const COVERED: f64 = 1e-7;
const GAUSS_POINTS: usize = 6;
/// Newton's method finds the natural coordinates in a parallelogram at once, and else in a few steps.
const MOST_ITERATIONS: usize = 12;
const LAST_STEP: f64 = 1e-8;

/// Two unit vectors at right angles across a normal.
pub(crate) fn tangents(normal: &Vector3<f64>) -> [Vector3<f64>; 2] {
    let axis = Vector3::ith(normal.iamin(), 1.0);
    let first = (axis - normal * normal.dot(&axis)).normalize();
    [first, normal.cross(&first)]
}

/// A face as it is seen along the normal of the one that is paired.
struct Projected<'a> {
    face: &'a PlacedFace<'a>,
    outline: Polygon,
}

impl<'a> Projected<'a> {
    fn new(face: &'a PlacedFace<'a>, onto: &PlacedFace) -> Self {
        let axes = tangents(&onto.normal);
        let seen =
            |corner: &Vector3<f64>| axes.map(|axis| axis.dot(&(corner - onto.centre))).into();
        Self {
            face,
            outline: Polygon(face.corners().iter().map(seen).collect()),
        }
    }

    fn place(&self, natural: Vector3<f64>) -> Vector2<f64> {
        let weighted = self.outline.0.iter().zip(self.face.shape.linear(natural));
        weighted.map(|(corner, weight)| corner * weight).sum()
    }

    fn natural_coordinates(&self, target: Vector2<f64>) -> Vector3<f64> {
        let mut natural = Vector3::zeros();
        for _ in 0..MOST_ITERATIONS {
            let here = self.place(natural);
            let slopes = [0, 1].map(|axis| self.place(natural + Vector3::ith(axis, 1.0)) - here);
            let inverse = Matrix2::from_columns(&slopes)
                .try_inverse()
                .unwrap_or_default();
            let step = inverse * (target - here);
            natural += step.push(0.0);
            if step.peak() < LAST_STEP {
                break;
            }
        }
        natural
    }
}

/// The second surface as one face of the first sees it.
pub(super) struct Opposite {
    /// The share of the face that it covers.
    pub cover: f64,
    /// The integral of each N' over that part, as a share of the face's area.
    pub shares: Vec<f64>,
    /// For each of its nodes, the weight in each control value of the face.
    pub weights: BTreeMap<i32, DVector<f64>>,
}

/// The faces that may overlap a face, the nearest first. `sense` is -1 for those that oppose it, and 1 for the others.
fn candidates<'a>(face: &PlacedFace, second: &'a Surface, sense: f64) -> Vec<&'a PlacedFace<'a>> {
    let is_near = |other: &&PlacedFace| {
        let aside = (other.centre - face.centre).cross(&face.normal);
        aside.norm_squared() < (face.radius + other.radius).powi(2)
            && sense * face.normal.dot(&other.normal) > OPPOSED
    };
    let distance = |other: &PlacedFace| face.normal.dot(&(other.centre - face.centre)).abs();
    let mut near: Vec<&PlacedFace> = second.faces.iter().filter(is_near).collect();
    near.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    near
}

/// Whether the second surface has a face over this one that looks the same way.
pub(super) fn is_turned_away(face: &PlacedFace, second: &Surface) -> bool {
    !candidates(face, second, 1.0).is_empty()
}

impl Opposite {
    pub fn of(face: &PlacedFace, second: &Surface) -> Self {
        let own = Projected::new(face, face);
        let count = face.nodes.len();
        let rule = Shape::TRIANGLE.rule(GAUSS_POINTS);
        // The integrals of N' N'^T, and of N' times each function of the second surface.
        let mut gram = DMatrix::zeros(count, count);
        let mut weights: BTreeMap<i32, DVector<f64>> = BTreeMap::new();
        let mut cover = 0.0;
        for other in candidates(face, second, -1.0) {
            let other = Projected::new(other, face);
            let overlap = other.outline.within(&own.outline);
            let share = overlap.area() / own.outline.area();
            if share < SLIVER || cover > 1.0 - COVERED {
                continue;
            }
            cover += share;
            let mut products = DMatrix::zeros(count, other.face.nodes.len());
            for [a, b, c] in overlap.triangles() {
                let jacobian = (b - a).perp(&(c - a)).abs();
                for (at, weight) in &rule {
                    let place = a + (b - a) * at.x + (c - a) * at.y;
                    let controls = face.shape.controls(own.natural_coordinates(place));
                    let functions = other.face.shape.functions(other.natural_coordinates(place));
                    add_outer_product(&mut gram, weight * jacobian, &controls, &controls);
                    add_outer_product(&mut products, weight * jacobian, &controls, &functions);
                }
            }
            for (&node, column) in other.face.nodes.iter().zip(products.column_iter()) {
                *weights.entry(node).or_insert_with(|| DVector::zeros(count)) += column;
            }
        }
        // The functions N' add up to 1.
        let shares = gram
            .row_iter()
            .map(|row| row.sum() / own.outline.area())
            .collect();
        match gram.cholesky() {
            Some(factor) => weights
                .values_mut()
                .for_each(|column| factor.solve_mut(column)),
            None => cover = 0.0,
        }
        Self {
            cover,
            shares,
            weights,
        }
    }
}

fn add_outer_product(sum: &mut DMatrix<f64>, factor: f64, left: &[f64], right: &[f64]) {
    let rows = sum.nrows();
    for (column, right) in sum.as_mut_slice().chunks_mut(rows).zip(right) {
        for (entry, left) in column.iter_mut().zip(left) {
            *entry += factor * right * left;
        }
    }
}
