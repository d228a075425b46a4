//! The placements and the axes that `*INSTANCE`, `*SYSTEM` and `*TRANSFORM` give by points.

use nalgebra::{Isometry3, Matrix3, Rotation3, Translation3, Unit, Vector3};

/// The point of a number, from 0; missing coordinates are 0.
fn point(values: &[f64], number: usize) -> Vector3<f64> {
    Vector3::from_fn(|axis, _| values.get(3 * number + axis).copied().unwrap_or(0.0))
}

/// Axes as columns: x along the first vector, and y towards the second.
fn axes(along: Vector3<f64>, towards: Vector3<f64>) -> Option<Matrix3<f64>> {
    let x = along.try_normalize(0.0)?;
    let z = x.cross(&towards).try_normalize(0.0)?;
    Some(Matrix3::from_columns(&[x, z.cross(&x), z]))
}

/// One line under `*INSTANCE`: a translation; or two points of an axis, and an angle in degrees.
pub(super) fn of_instance(values: &[f64]) -> Option<Isometry3<f64>> {
    let start = Translation3::from(point(values, 0));
    match *values {
        [.., degrees] if values.len() == 7 && degrees == 0.0 => Some(Isometry3::identity()),
        [.., degrees] if values.len() == 7 => {
            let axis = Unit::try_new(point(values, 1) - start.vector, 0.0)?;
            Some(start * Isometry3::rotation(axis.scale(degrees.to_radians())) * start.inverse())
        }
        _ => (values.len() <= 3).then(|| start.into()),
    }
}

/// `*SYSTEM`: the origin; perhaps a point on the x axis; and perhaps one in the xy plane, or else z stays.
pub(super) fn of_system(values: &[f64]) -> Option<Isometry3<f64>> {
    let origin = point(values, 0);
    let along = point(values, 1) - origin;
    let axes = match values.len() {
        ..=3 => Matrix3::identity(),
        4..=6 => axes(along.xy().push(0.0), Vector3::z().cross(&along))?,
        _ => axes(along, point(values, 2) - origin)?,
    };
    Some(Isometry3::from_parts(
        origin.into(),
        Rotation3::from_matrix_unchecked(axes).into(),
    ))
}

/// `*TRANSFORM`: the directions of x and of the xy plane; or two points of a cylinder's axis, with x along its radius.
pub(super) fn of_transform(
    values: &[f64],
    is_cylindrical: bool,
    node: Vector3<f64>,
) -> Option<Matrix3<f64>> {
    let [a, b] = [0, 1].map(|number| point(values, number));
    if !is_cylindrical {
        return axes(a, b);
    }
    let round = (b - a).cross(&(node - a));
    axes(round.cross(&(b - a)), round)
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::Point3;

    #[test]
    fn each_form_puts_a_point_where_the_solvers_do() {
        let placed = |placement: Option<Isometry3<f64>>| {
            (placement.unwrap() * Point3::new(2.0, 0.0, 1.0)).coords
        };
        for (found, expected) in [
            (placed(of_instance(&[1.0, 2.0])), [3.0, 2.0, 1.0]),
            (
                placed(of_instance(&[1.0, 0.0, 0.0, 1.0, 0.0, 5.0, 90.0])),
                [1.0, 1.0, 1.0],
            ),
            (
                placed(of_system(&[1.0, 0.0, 0.0, 1.0, 3.0, 7.0])),
                [1.0, 2.0, 1.0],
            ),
            (
                placed(of_system(&[0.0, 0.0, 0.0, 0.0, 4.0, 0.0, 0.0, 1.0, 1.0])),
                [1.0, 2.0, 0.0],
            ),
        ] {
            assert!((found - Vector3::from(expected)).norm() < 1e-15, "{found}");
        }
        let round_z = of_transform(
            &[0.0, 0.0, 0.0, 0.0, 0.0, 1.0],
            true,
            Vector3::new(0.0, 3.0, 5.0),
        );
        assert_eq!(
            round_z,
            Some(Matrix3::from_columns(&[
                Vector3::y(),
                -Vector3::x(),
                Vector3::z()
            ]))
        );
    }
}
