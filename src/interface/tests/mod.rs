//! Interfaces on distorted, turned and curved meshes, against closed forms and against the whole model.

mod fits;
mod ordinary;
mod whole_model;

use super::{Interface, Settings, Solution, State, solve};
use crate::WarningKind;
use crate::numeric::Peak;
use crate::structure::Structure;
use crate::structure::mesh::LapJoint;
use nalgebra::{DVector, Rotation3, Vector3};
use rand_core::{Rng, SeedableRng};
use std::f64::consts::{PI, TAU};
use whole_model::{Friction, WholeModel};

const ELEMENTS: [&str; 4] = ["C3D8", "C3D20", "C3D4", "C3D10"];

struct Draws(rand_pcg::Pcg64);

impl Draws {
    fn new(seed: u64) -> Self {
        Self(rand_pcg::Pcg64::seed_from_u64(seed))
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * f64::from(self.0.next_u32()) / 2f64.powi(32)
    }

    fn in_decades(&mut self, low: f64, high: f64) -> f64 {
        self.between(low.ln(), high.ln()).exp()
    }

    fn chance(&mut self, share: f64) -> bool {
        self.between(0.0, 1.0) < share
    }
}

fn pressed(mut joint: Structure, washers: &[&str], force: f64) -> Structure {
    for washer in washers {
        let pressure = joint.pressure(washer).unwrap();
        joint = joint.static_force(pressure, force).unwrap();
    }
    joint
}

/// Moves the nodes of a 60 by 20 mm overlap within its plane, by up to `size`. Its borders stay straight.
fn distorted(at: Vector3<f64>, size: f64) -> Vector3<f64> {
    let [along, across] = [(at.x / 0.06).clamp(0.0, 1.0) * PI, at.y / 0.02 * PI];
    at + Vector3::new(
        (2.0 * along).sin() * across.cos(),
        0.5 * (3.0 * along).sin() * across.sin(),
        0.0,
    ) * size
}

#[test]
fn a_uniform_pressure_passes_the_patch_test() {
    let turn = Rotation3::from_euler_angles(0.3, -0.5, 1.1);
    for element in ELEMENTS {
        for upper_cells in [[4, 3, 1], [7, 4, 2]] {
            let blocks = LapJoint::default()
                .element(element)
                .arm(0.0)
                .bolts(1)
                .washer(1.0)
                .clamped(false);
            let blocks = blocks
                .cells([4, 3, 1])
                .upper_cells(upper_cells)
                .moved(|at, _| turn * distorted(at, 2e-3), |_| false);
            let joint = pressed(blocks, &["HEAD1", "NUT1"], 6000.0)
                .interface(Interface::new(&["UPPER", "LOWER"], 5e13, 1e14, 0.3).unwrap());
            let found = solve(&joint.unwrap(), &Settings::default()).unwrap();
            let worst = crate::numeric::peak(
                found.preload[0]
                    .pressure
                    .iter()
                    .map(|pressure| pressure / 5e6 - 1.0),
            );
            assert!(
                worst < 1e-6 && found.warnings.is_empty(),
                "{element}, {upper_cells:?}: {worst}"
            );
        }
    }
}

/// A flat block on a sphere of 200 mm, with cells that are finest in the middle.
fn on_a_sphere(force: f64, settings: &Settings) -> Solution {
    const SIDE: f64 = 0.016;
    // Seven cells of 0.2 mm on each side of the middle, and four that grow.
    let graded = |length: f64| {
        let cells = 11.0 * length.abs() / (SIDE / 2.0);
        (2e-4 * cells + 5.8e-3 * ((cells - 7.0).max(0.0) / 4.0).powi(3)).copysign(length)
    };
    let place = |at: Vector3<f64>, is_upper: bool| {
        let mut at = (at - Vector3::new(SIDE, SIDE, 0.0) / 2.0).map(graded);
        at.z -= f64::from(!is_upper) * at.xy().norm_squared() / (2.0 * 0.2);
        at
    };
    let blocks = LapJoint::default()
        .overlap(SIDE)
        .width(SIDE)
        .thicknesses(SIDE / 2.0, SIDE / 2.0)
        .arm(0.0);
    let blocks = blocks
        .bolts(1)
        .washer(1.0)
        .poissons_ratio(0.0)
        .cells([22, 22, 8])
        .moved(place, |at| at.z < -0.499 * SIDE);
    let shear = blocks.traction("UPPER", [1.0, 0.0, 0.0]).unwrap();
    let joint = pressed(blocks, &["HEAD1"], force).force_at(shear).unwrap();
    solve(
        &joint
            .interface(Interface::new(&["UPPER", "LOWER"], 1e19, 1e19, 0.3).unwrap())
            .unwrap(),
        settings,
    )
    .unwrap()
}

#[test]
fn curved_faces_give_hertz_s_pressure_and_mindlin_s_loss() {
    let radius: f64 = 1.2e-3;
    let force = 4.0 * 105e9 * radius.powi(3) / (3.0 * 0.2);
    let found = on_a_sphere(
        force,
        &Settings::default().forces([0.7 * 0.3 * force]).cycles(1),
    );
    let preload = &found.preload[0];
    let highest = crate::numeric::peak(preload.pressure.iter().copied())
        / (1.5 * force / (PI * radius * radius));
    let cycle = &found.points[0];
    let closed = ((1.0 - cycle.open) * preload.area / PI).sqrt() / radius;
    let stuck = (1.0_f64 - 0.7).cbrt();
    let bracket = 1.0 - stuck.powi(5) - 5.0 * (1.0 - stuck.powi(3)) * (1.0 + stuck * stuck) / 6.0;
    let loss = cycle.coefficients.dissipation
        / (9.0 * (0.3 * force).powi(2) * 2.0 * bracket / (5.0 * 105e9 * radius));
    let stick = (cycle.stuck * preload.area / PI).sqrt() / (stuck * radius);
    // Twelve cells lie across the contact, so a radius is known to a twelfth.
    let errors = [highest, closed, stick, loss].map(|ratio| (ratio - 1.0).abs());
    assert!(
        errors[0] < 0.01 && errors[1] < 1.0 / 12.0 && errors[2] < 1.0 / 12.0 && errors[3] < 0.03,
        "{errors:?}"
    );
    assert!(
        found
            .diagnostics
            .iter()
            .any(|warning| warning.kind == WarningKind::CurvedInterface)
    );
}

/// A small joint with the sizes of real ones, and the force on it.
fn random_joint(seed: u64) -> (Structure, f64) {
    let mut draws = Draws::new(seed);
    let element = ELEMENTS[seed as usize % 4];
    let cells = if element.len() == 5 {
        [2, 1, 1]
    } else {
        [6, 2, 1]
    };
    let mut joint = LapJoint::default()
        .element(element)
        .cells(cells)
        .arm_cells(1)
        .arm(draws.between(0.01, 0.05));
    if seed % 3 == 1 {
        joint = joint.upper_cells([cells[0] + 1, cells[1], 1]);
    }
    let bolts = 1 + seed as usize % 2;
    joint = joint
        .thicknesses(draws.between(0.002, 0.012), draws.between(0.002, 0.012))
        .bolts(bolts)
        .washer(draws.between(0.031, 0.04));
    let turn = Rotation3::from_euler_angles(
        draws.between(-PI, PI),
        draws.between(-1.5, 1.5),
        draws.between(-PI, PI),
    );
    let distortion = draws.between(0.0, 1.5e-3);
    let mut joint = joint
        .youngs_modulus(draws.between(70e9, 210e9))
        .moved(|at, _| turn * distorted(at, distortion), |_| false);
    let mut capacity = 0.0;
    let friction = draws.between(0.1, 0.8);
    for bolt in 1..=bolts {
        let force = draws.between(1e3, 3e4);
        joint = pressed(
            joint,
            &[&format!("HEAD{bolt}"), &format!("NUT{bolt}")],
            force,
        );
        capacity += friction * force;
    }
    let pull = joint
        .traction(
            "END",
            (turn * Vector3::new(1.0, draws.between(-0.05, 0.05), draws.between(-0.03, 0.03)))
                .into(),
        )
        .unwrap();
    let normal = 10f64.powf(draws.between(12.5, 14.5));
    let surfaces = &["UPPER", "LOWER"][..if seed % 5 == 4 { 1 } else { 2 }];
    let interface =
        Interface::new(surfaces, normal * draws.between(0.2, 1.0), normal, friction).unwrap();
    (
        joint.force_at(pull).unwrap().interface(interface).unwrap(),
        draws.between(0.2, 0.8) * capacity,
    )
}

/// The differences in the pressure and in the loop; `None` if the whole model does not converge.
fn against_whole_model(seed: u64) -> Option<[f64; 2]> {
    const STEPS: usize = 8;
    let (joint, force) = random_joint(seed);
    let found = solve(
        &joint,
        &Settings::default()
            .forces([force])
            .steps_per_cycle(STEPS)
            .cycles(1),
    );
    let found = found.unwrap_or_else(|error| panic!("joint {seed}: {error}"));
    let (mut whole, places) = WholeModel::of(&joint);
    let bolts: DVector<f64> = joint
        .static_loads()
        .zip(1..)
        .map(|((_, size), column)| places.column(column) * size)
        .sum();
    let forces = whole.step(&bolts, Friction::None)?;
    let rest = whole.displacement.clone();
    let mut motions = Vec::new();
    for step in 1..=STEPS / 4 + STEPS {
        whole.step(
            &(&bolts + places.column(0) * (force * (TAU * step as f64 / STEPS as f64).sin())),
            Friction::Coulomb,
        )?;
        motions.push(places.column(0).dot(&(&whole.displacement - &rest)));
    }
    let preload = &found.preload[0];
    assert!(
        found.points[0].states.contains(&State::Stick)
            || found.points[0].states.contains(&State::Slip)
    );
    let pressures = DVector::from_fn(preload.areas.len(), |point, _| {
        forces[3 * point + 2] / preload.areas[point]
    });
    let difference = |own: &[f64], other: &[f64]| {
        let [own, other] = [own, other].map(DVector::from_column_slice);
        (own - &other).peak() / other.peak()
    };
    Some([
        difference(&preload.pressure, pressures.as_slice()),
        difference(&found.points[0].displacement, &motions[STEPS / 4 - 1..]),
    ])
}

fn check_random_joints(count: u64) {
    let compared: Vec<(u64, [f64; 2])> = (0..count)
        .filter_map(|seed| Some((seed, against_whole_model(seed)?)))
        .collect();
    let worst = [0, 1].map(|part| {
        crate::numeric::peak(compared.iter().map(|(_, differences)| differences[part]))
    });
    println!(
        "{} of {count} compared; pressures differ by {:.1e}, and loops by {:.1e}",
        compared.len(),
        worst[0],
        worst[1]
    );
    let failed: Vec<_> = compared
        .iter()
        .filter(|(_, [pressure, motion])| !(*pressure <= 1e-3 && *motion <= 2e-3))
        .collect();
    assert!(
        failed.is_empty() && 100 * (count - compared.len() as u64) <= count,
        "{} of {count} compared; {failed:?}",
        compared.len()
    );
}

#[test]
fn random_joints_have_the_whole_model_s_pressure_and_loop() {
    check_random_joints(8);
}

#[test]
#[ignore = "takes minutes"]
fn by_hand_hundreds_of_random_joints_have_the_whole_model_s_pressure_and_loop() {
    check_random_joints(400);
}
