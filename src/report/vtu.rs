//! An interface's faces and fields as an unstructured grid of VTK, which ParaView opens.

use crate::interface::{Maps, Solution};
use crate::structure::mesh::Shape;
use nalgebra::Vector3;
use std::fmt::Debug;

/// VTK's number of a face's shape. Its order of nodes is ours.
fn cell_type(shape: &Shape) -> u8 {
    match shape.nodes() {
        3 => 5,
        4 => 9,
        6 => 22,
        _ => 23,
    }
}

fn array<T: Debug>(
    kind: &str,
    name: &str,
    components: usize,
    values: impl IntoIterator<Item = T>,
) -> String {
    let values: Vec<String> = values
        .into_iter()
        .map(|value| format!("{value:?}"))
        .collect();
    let components = if components > 1 {
        format!(" NumberOfComponents=\"{components}\"")
    } else {
        String::new()
    };
    format!(
        "<DataArray type=\"{kind}\" Name=\"{name}\"{components} format=\"ascii\">\n{}\n</DataArray>\n",
        values.join(" ")
    )
}

/// In SI units. The fields of the forces are numbered from 1, and hold at the end of each one's cycle.
pub(super) fn vtu(solution: &Solution, maps: &Maps) -> String {
    let points = || {
        maps.interfaces
            .iter()
            .flat_map(|attached| &attached.points.points)
    };
    let mut fields = array("Int32", "node", 1, points().map(|point| point.node));
    fields += &array("Float64", "area", 1, points().map(|point| point.area));
    fields += &array(
        "Float64",
        "pressure",
        1,
        solution
            .preload
            .iter()
            .flat_map(|preload| &preload.pressure),
    );
    for (cycle, number) in maps.cycles.iter().zip(1..) {
        let last = &cycle.frames[cycle.frames.len() - 1];
        let shear = points()
            .zip(&last.stresses)
            .map(|(point, stress)| -> Vector3<f32> {
                point.axes[0].cast() * stress[0] + point.axes[1].cast() * stress[1]
            });
        fields += &array(
            "Int32",
            &format!("state_{number}"),
            1,
            last.states.iter().map(|&state| state as u8),
        );
        fields += &array(
            "Float32",
            &format!("pressure_{number}"),
            1,
            last.stresses.iter().map(|stress| stress[2]),
        );
        fields += &array(
            "Float32",
            &format!("shear_{number}"),
            3,
            shear.flat_map(<[f32; 3]>::from),
        );
        fields += &array(
            "Float64",
            &format!("dissipation_{number}"),
            1,
            &cycle.dissipation,
        );
    }
    let mut connectivity = Vec::new();
    let mut offsets = Vec::new();
    let mut types = Vec::new();
    let mut count = 0;
    for attached in &maps.interfaces {
        for patch in &attached.points.patches {
            connectivity.extend(patch.points.iter().map(|point| count + point));
            offsets.push(connectivity.len());
            types.push(cell_type(patch.shape));
        }
        count += attached.points.points.len();
    }
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"0.1\" byte_order=\"LittleEndian\">\n<UnstructuredGrid>\n\
         <Piece NumberOfPoints=\"{count}\" NumberOfCells=\"{}\">\n<Points>\n{}</Points>\n<Cells>\n{}{}{}</Cells>\n\
         <PointData Scalars=\"pressure\">\n{fields}</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n",
        offsets.len(),
        array(
            "Float64",
            "position",
            3,
            points().flat_map(|point| <[f64; 3]>::from(point.position))
        ),
        array("Int64", "connectivity", 1, connectivity),
        array("Int64", "offsets", 1, &offsets),
        array("UInt8", "types", 1, types),
    )
}
