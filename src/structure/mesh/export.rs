//! What a deck says of the matrices that were made from it, and so how a node's rows move it.

use crate::structure::Triad;
use nalgebra::{Matrix3, Vector3};
use std::collections::HashMap;

/// A smaller part of a unit vector is rounding.
const ROUNDING: f64 = 1e-9;

#[derive(Debug, Clone, Default)]
#[cfg_attr(not(feature = "io"), allow(dead_code))]
pub(crate) struct Export {
    /// The axes, as columns, that `*TRANSFORM` gives a node.
    pub frames: HashMap<i32, Matrix3<f64>>,
    /// Along which of its own axes a support holds a node.
    pub held: HashMap<i32, [bool; 3]>,
    /// Whether the rows lie along the nodes' own axes; `None` if the deck has no step that stores matrices.
    pub is_local: Option<bool>,
    /// Whether some nodes follow others, and so may have no rows although they move.
    pub has_constraints: bool,
    pub has_static_step: bool,
    pub has_cyclic_tie: bool,
}

/// The diagonal matrix that keeps the axes with a row.
pub(crate) fn along_axes(rows: Triad) -> Matrix3<f64> {
    Matrix3::from_diagonal(&Vector3::from(rows.map(|row| f64::from(row.is_some()))))
}

/// The pseudo-inverse of a matrix whose entries are of order 1.
pub(crate) fn undoing(matrix: Matrix3<f64>) -> Matrix3<f64> {
    let is_selection = matrix == matrix.transpose() && matrix * matrix == matrix;
    if is_selection {
        return matrix;
    }
    matrix.pseudo_inverse(ROUNDING).unwrap_or_default()
}

impl Export {
    /// Column j is the node's motion along x, y and z for a unit of its row j.
    pub fn motions(&self, node: i32, rows: Triad) -> Matrix3<f64> {
        let present = along_axes(rows);
        match (self.frames.get(&node), self.held.get(&node)) {
            (Some(frame), _) if self.is_local == Some(true) => frame * present,
            // A support along an axis of its own becomes an equation: a direction without a row follows the others.
            (Some(frame), Some(held)) => {
                let free =
                    Matrix3::from_diagonal(&Vector3::from(held.map(|held| f64::from(!held))));
                undoing(present * frame * free * frame.transpose())
            }
            _ => present,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_that_is_held_round_a_bore_moves_along_its_radius() {
        let (sine, cosine) = 0.5_f64.sin_cos();
        let frame = Matrix3::new(cosine, -sine, 0.0, sine, cosine, 0.0, 0.0, 0.0, 1.0);
        let mut export = Export {
            frames: [(7, frame)].into(),
            held: [(7, [false, true, true])].into(),
            ..Export::default()
        };
        let only_first = [Some(0), None, None];
        let motion = export.motions(7, only_first).column(0).into_owned();
        assert!((motion - Vector3::new(1.0, sine / cosine, 0.0)).norm() < 1e-12);
        export.is_local = Some(true);
        assert_eq!(export.motions(7, only_first).column(0), frame.column(0));
    }
}
