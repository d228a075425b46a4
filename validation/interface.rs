//! Two faces of a mesh, against equilibrium and against a separate prototype of the same theory.
//!
//! The prototype works on CalculiX's matrices of the same meshes. It checks the code, but not the model.

use crate::suite::Suite;
use microslip::Result;
use microslip::interface::Solution;
use microslip::io::Case;

/// The lap joint with some keys of its mesh, a factor on its springs, its bolts, and the keys of `[interface]`.
fn solved(mesh: &str, stiffening: f64, bolts: &str, job: &str) -> Result<Solution> {
    let [tangential, normal] = [5e13, 1e14].map(|stiffness| stiffening * stiffness);
    let force = if job.is_empty() {
        ""
    } else {
        "force_surface = 'END'\nforce_direction = 'x'"
    };
    let case = format!(
        "[structure]\n{force}\nlap_joint = {{ {mesh} }}\n\
         static_loads = [{{ surfaces = [{bolts}], force = 6000 }}]\n\
         [[structure.contacts]]\nkind = 'interface'\nsurfaces = ['UPPER', 'LOWER']\nfriction = 0.3\n\
         stiffness_per_area = {tangential:e}\nnormal_stiffness_per_area = {normal:e}\n[interface]\n{job}"
    );
    Case::parse(&case, "")?.interface()
}

pub fn check(suite: &mut Suite) -> Result<()> {
    let mut errors = Vec::new();
    for element in ["C3D8", "C3D20", "C3D4", "C3D10"] {
        let blocks = format!(
            "element = '{element}', arm = 0, bolts = 1, washer = 1, cells = [4, 3, 1], upper_cells = [5, 2, 1], clamped = false"
        );
        let found = solved(&blocks, 1.0, "'HEAD1', 'NUT1'", "")?;
        errors.extend(
            found.preload[0]
                .pressure
                .iter()
                .map(|pressure| pressure / 5e6 - 1.0),
        );
    }
    suite.check(
        "Interface: a uniform pressure between meshes that do not match",
        "equilibrium",
        errors,
        1e-6,
    );

    let joints = [
        ("", 1e3, [4.284239e7, 6.281773e-5, 2.771991e-2]),
        (
            "element = 'C3D10', cells = [12, 4, 1], arm_cells = 4",
            1.0,
            [3.599043e7, 7.580811e-5, 3.064854e-2],
        ),
        (
            "cells = [12, 4, 2], upper_cells = [18, 8, 2]",
            1.0,
            [4.488496e7, 6.023559e-5, 2.363911e-2],
        ),
    ];
    let mut errors = Vec::new();
    for (mesh, stiffening, truths) in joints {
        let cycle = "forces = [2500]\nsteps_per_cycle = 16\ncycles = 1";
        let found = solved(mesh, stiffening, "'HEAD1', 'NUT1', 'HEAD2', 'NUT2'", cycle)?;
        let cycle = found.points[0].coefficients;
        let values = [
            found.k_star.unwrap_or(f64::NAN),
            cycle.amplitude,
            cycle.dissipation,
        ];
        errors.extend(
            values
                .iter()
                .zip(truths)
                .map(|(value, truth)| value / truth - 1.0),
        );
    }
    suite.check(
        "Interface: k*, amplitude and dissipation with stiff springs, tetrahedra and unmatched meshes",
        "a separate prototype of the same theory",
        errors,
        1e-4,
    );
    Ok(())
}
