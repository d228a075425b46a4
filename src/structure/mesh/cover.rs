//! The part of an interface's first surface that lies opposite the second.

use super::face::{PlacedFace, Surface};
use super::mortar::{Opposite, is_turned_away};
use super::shape::Shape;
use crate::{Error, Result, interrupt};

/// Curved borders that are meshed differently leave slivers uncovered. A surface still counts as a whole with this much
/// of each face and of its area covered.
const WHOLE_FACE: f64 = 0.7;
const WHOLE_SURFACE: f64 = 0.98;
/// A face with less of it covered takes no part. The fit of the second surface's motion would be mostly rounding.
const LEAST_COVER: f64 = 1e-3;

/// A face of the first surface that takes part in the contact.
pub(super) struct Covered<'a> {
    pub face: &'a PlacedFace<'a>,
    /// The integral of each node's N' over the part that does.
    pub areas: Vec<f64>,
    /// `None` on the ground.
    pub opposite: Option<Opposite>,
}

/// Without a `second` surface, the first rests on the ground.
pub(super) fn covered_faces<'a>(
    first: &'a Surface,
    second: Option<&Surface>,
) -> Result<Vec<Covered<'a>>> {
    let mut faces = Vec::new();
    for face in &first.faces {
        interrupt::check()?;
        faces.push(Covered {
            face,
            areas: face
                .shares(Shape::controls)
                .iter()
                .map(|share| share.area)
                .collect(),
            opposite: second.map(|second| Opposite::of(face, second)),
        });
    }
    let Some(second) = second.filter(|_| !is_whole(&faces)) else {
        return Ok(faces);
    };
    faces.retain(|covered| covered.share() >= LEAST_COVER);
    for covered in &mut faces {
        covered.trim();
    }
    if faces.is_empty() {
        return Err(not_opposite(first, second));
    }
    Ok(faces)
}

impl Covered<'_> {
    fn share(&self) -> f64 {
        self.opposite
            .as_ref()
            .map_or(1.0, |opposite| opposite.cover.min(1.0))
    }

    /// Leaves it the areas of its covered part.
    fn trim(&mut self) {
        /// A corner's N' on an eight-node face is a little negative in places, but its point needs an area.
        const LEAST_OF_COVER: f64 = 1e-4;
        let Some(Opposite { shares, cover, .. }) = &self.opposite else {
            return;
        };
        let shares = shares.iter().map(|share| share.max(LEAST_OF_COVER * cover));
        let scale = self.share() * self.area() / shares.clone().sum::<f64>();
        self.areas = shares.map(|share| share * scale).collect();
    }

    fn area(&self) -> f64 {
        self.areas.iter().sum()
    }
}

fn is_whole(faces: &[Covered]) -> bool {
    let area: f64 = faces.iter().map(Covered::area).sum();
    let covered: f64 = faces.iter().map(|face| face.share() * face.area()).sum();
    covered >= WHOLE_SURFACE * area && faces.iter().all(|face| face.share() >= WHOLE_FACE)
}

fn not_opposite(first: &Surface, second: &Surface) -> Error {
    let [own, other] = [&first.name, &second.name];
    let reason = if first.faces.iter().any(|face| is_turned_away(face, second)) {
        format!(
            "{own:?} and {other:?} are turned the wrong way: their normals point alike, and must face each other; check the sides S1, S2, ... of their elements"
        )
    } else {
        format!(
            "{own:?} is not covered by {other:?} anywhere: no part of the one lies opposite the other"
        )
    };
    Error::invalid("surfaces", reason)
}
