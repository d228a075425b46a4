//! Clearances, press fits, surfaces that overlap in part, and the preload with friction.

use super::whole_model::{Friction, WholeModel};
use super::{ELEMENTS, pressed};
use crate::interface::{Interface, Preload, Settings, solve};
use crate::numeric::peak;
use crate::structure::Structure;
use crate::structure::mesh::LapJoint;
use nalgebra::{DVector, Vector3};
use std::f64::consts::TAU;

const NORMAL_SPRINGS: f64 = 1e13;

/// Two blocks of 60 by 20 by 6 mm with unlike meshes, which a pressure does not widen.
fn blocks(element: &str) -> LapJoint {
    let blocks = LapJoint::default()
        .element(element)
        .arm(0.0)
        .bolts(1)
        .washer(1.0);
    blocks
        .clamped(false)
        .poissons_ratio(0.0)
        .cells([4, 3, 1])
        .upper_cells([5, 2, 1])
}

fn with_upper_moved(
    blocks: &LapJoint,
    by: [f64; 3],
    is_fixed: fn(Vector3<f64>) -> bool,
) -> Structure {
    blocks.moved(
        |at, is_upper| at + Vector3::from(by) * f64::from(is_upper),
        is_fixed,
    )
}

fn in_contact(joint: Structure, surfaces: [&str; 2], normal_springs: f64) -> Structure {
    let interface = Interface::new(&surfaces, normal_springs / 2.0, normal_springs, 0.3);
    joint.interface(interface.unwrap()).unwrap()
}

fn preload(joint: Structure) -> Preload {
    let joint = in_contact(joint, ["UPPER", "LOWER"], NORMAL_SPRINGS);
    solve(&joint, &Settings::default())
        .unwrap()
        .preload
        .remove(0)
}

fn assert_uniform(preload: &Preload, expected: f64) {
    let worst = peak(
        preload
            .pressure
            .iter()
            .map(|pressure| pressure / expected - 1.0),
    );
    assert!(worst < 1e-6, "{worst}");
}

const AT_BOTH_BACKS: fn(Vector3<f64>) -> bool = |at| at.z.abs() > 0.005_99;
const AT_THE_BOTTOM: fn(Vector3<f64>) -> bool = |at| at.z < -0.005_99;

#[test]
fn an_overlap_between_held_blocks_is_a_press_fit() {
    for element in ELEMENTS {
        let found = preload(with_upper_moved(
            &blocks(element),
            [0.0, 0.0, -5e-6],
            AT_BOTH_BACKS,
        ));
        assert_uniform(&found, 5e-6 / (2.0 * 0.006 / 210e9 + 1.0 / NORMAL_SPRINGS));
        assert!(peak(found.gaps.iter().map(|gap| gap + 5e-6)) < 1e-12);
    }
}

#[test]
fn a_free_block_closes_its_clearance_and_an_overlap_pushes_it_away() {
    for gap in [1e-6, 2e-4, -3e-6] {
        let joint = with_upper_moved(&blocks("C3D8"), [0.0, 0.0, gap], AT_THE_BOTTOM);
        assert_uniform(&preload(pressed(joint, &["HEAD1"], 6000.0)), 5e6);
    }
    let loose = with_upper_moved(&blocks("C3D8"), [0.0, 0.0, -3e-6], AT_THE_BOTTOM);
    let refusal = solve(
        &in_contact(loose, ["UPPER", "LOWER"], NORMAL_SPRINGS),
        &Settings::default(),
    );
    assert!(refusal.unwrap_err().to_string().contains("held by nothing"));
}

#[test]
fn a_held_block_uses_up_a_part_of_its_load_to_close_a_clearance() {
    // A pull on its face stretches it down onto the other.
    let joint = with_upper_moved(&blocks("C3D20"), [0.0, 0.0, 1e-6], AT_BOTH_BACKS);
    let pull = joint.traction("UPPER", [0.0, 0.0, -1.0]).unwrap();
    let found = preload(joint.static_force(pull, 120e3).unwrap());
    let block = 0.006 / 210e9;
    assert_uniform(
        &found,
        (100e6 * block - 1e-6) / (2.0 * block + 1.0 / NORMAL_SPRINGS),
    );
}

#[test]
fn a_press_fit_far_below_the_facets_sag_is_found_between_curved_faces() {
    for overlap in [0.0, 2e-5] {
        let rolled = |at: Vector3<f64>, is_upper: bool| {
            let radius = 0.04 + at.z - overlap * f64::from(is_upper);
            let (sine, cosine) = (at.x / 0.04).sin_cos();
            Vector3::new(radius * sine, at.y, radius * cosine)
        };
        let rings = blocks("C3D8")
            .cells([13, 2, 1])
            .upper_cells([18, 2, 1])
            .moved(rolled, AT_BOTH_BACKS);
        let joint = in_contact(rings, ["UPPER", "LOWER"], NORMAL_SPRINGS);
        let gaps = joint.interfaces()[0]
            .points
            .points
            .iter()
            .map(|point| point.gap + overlap);
        assert!(peak(gaps) <= 0.02 * overlap);
    }
}

#[test]
fn surfaces_that_overlap_in_part_touch_there_in_either_order() {
    // Springs so soft that the blocks are rigid beside them.
    const SOFT: f64 = 1e9;
    for element in ELEMENTS {
        for surfaces in [["UPPER", "LOWER"], ["LOWER", "UPPER"]] {
            let joint = with_upper_moved(&blocks(element), [0.017, 0.003, -1e-4], AT_BOTH_BACKS);
            let found = solve(&in_contact(joint, surfaces, SOFT), &Settings::default());
            let found = found.unwrap().preload.remove(0);
            let area = 0.043 * 0.017;
            assert!(
                (found.area / area - 1.0).abs() < 1e-9,
                "{element}, {surfaces:?}"
            );
            assert!(
                (found.normal_force / (SOFT * 1e-4 * area) - 1.0).abs() < 5e-4,
                "{element}, {surfaces:?}"
            );
        }
    }
}

#[test]
fn a_preload_with_friction_holds_a_shear_and_starts_the_whole_model_s_cycle() {
    const STEPS: usize = 8;
    let plates = LapJoint::default()
        .cells([6, 2, 1])
        .arm_cells(1)
        .washer(0.025)
        .structure()
        .unwrap();
    let pull = plates.traction("END", [1.0, 0.0, 0.0]).unwrap();
    let joint = pressed(plates, &["HEAD1", "NUT1", "HEAD2", "NUT2"], 6000.0);
    let joint = joint
        .static_force_in_step(pull.clone(), 2000.0, 2)
        .unwrap()
        .force_at(pull)
        .unwrap();
    let joint = in_contact(joint, ["UPPER", "LOWER"], 1e14);
    let settings = Settings::default()
        .forces([1000.0])
        .steps_per_cycle(STEPS)
        .cycles(1);
    assert!(
        solve(&joint, &settings)
            .unwrap_err()
            .to_string()
            .contains("preload_friction")
    );
    let joint = joint.preload_friction(true);
    let found = solve(&joint, &settings).unwrap();

    let (mut whole, places) = WholeModel::of(&joint);
    let pull = places.column(0);
    let bolts: DVector<f64> = places.columns(1, 4).column_sum() * 6000.0;
    let mut forces = whole.step(&bolts, Friction::Coulomb).unwrap();
    for increment in 1..=8 {
        forces = whole
            .step(
                &(&bolts + pull * (250.0 * f64::from(increment))),
                Friction::Coulomb,
            )
            .unwrap();
    }
    let Preload {
        pressure, areas, ..
    } = &found.preload[0];
    let misses =
        (0..areas.len()).map(|point| pressure[point] * areas[point] - forces[3 * point + 2]);
    assert!(peak(misses) < 1e-5 * 6000.0);
    let rest = pull.dot(&whole.displacement);
    let mut motions = Vec::new();
    for step in 1..=STEPS / 4 + STEPS {
        let force = 2000.0 + 1000.0 * (TAU * step as f64 / STEPS as f64).sin();
        whole
            .step(&(&bolts + pull * force), Friction::Coulomb)
            .unwrap();
        motions.push(pull.dot(&whole.displacement) - rest);
    }
    let misses = motions[STEPS / 4 - 1..]
        .iter()
        .zip(&found.points[0].displacement)
        .map(|(whole, own)| whole - own);
    assert!(peak(misses) < 1e-4 * peak(motions.iter().copied()));
}
