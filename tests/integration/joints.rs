//! Small, ordinary joints whose solution is hard: in strong bending, creeping, free, or on elements that lock.
//!
//! The values come from a separate prototype of the same theory, with up to 512 steps in a cycle.

use crate::support::{Folder, assert_near, column, kinds, number};
use serde_json::Value;

struct Joint {
    direction: &'static str,
    mesh: &'static str,
    washers: &'static str,
    bolt_force: f64,
    /// Tangential and normal, in N/mm^3.
    springs: [f64; 2],
    friction: f64,
    /// The factor on the mass in the damping.
    damping: f64,
}

const USUAL: Joint = Joint {
    direction: "[0, 0, 1]",
    mesh: "cells = [12, 4, 2]\narm_cells = 4",
    washers: "'HEAD1', 'NUT1', 'HEAD2', 'NUT2'",
    bolt_force: 6000.0,
    springs: [5e4, 1e5],
    friction: 0.3,
    damping: 0.0,
};

impl Joint {
    fn folder(&self, job: &str) -> Folder {
        let Self {
            direction,
            mesh,
            washers,
            bolt_force,
            springs: [tangential, normal],
            friction,
            damping,
        } = self;
        let case = format!(
            "[structure]\nforce_surface = 'END'\nforce_direction = {direction}\nrayleigh = [{damping}, 0]\n\
             [structure.lap_joint]\n{mesh}\n\
             [[structure.static_loads]]\nsurfaces = [{washers}]\nforce = {bolt_force}\n\
             [[structure.contacts]]\nkind = 'interface'\nsurfaces = ['UPPER', 'LOWER']\nfriction = {friction}\n\
             stiffness_per_area = '{tangential} N/mm^3'\nnormal_stiffness_per_area = '{normal} N/mm^3'\n{job}"
        );
        Folder::new().with("case.toml", case)
    }

    fn json(&self, job: &str, keys: &str) -> Value {
        self.folder(&format!("[{job}]\n{keys}"))
            .json(&[job, "case.toml"])
    }
}

#[test]
fn a_lightly_bolted_joint_bends_until_statics_tips_it() {
    let joint = Joint {
        bolt_force: 600.0,
        ..USUAL
    };
    let point = &joint.json("interface", "forces = [240]")["points"][0];
    assert_near(&point["amplitude"], 1.36863e-3, 2e-4);
    assert_near(&point["dissipation"], 10.033e-3, 2e-3);
    let too_much = joint.folder("[interface]\nforces = [400]");
    too_much.refuses(
        &["interface", "case.toml"],
        1,
        "lifts the part off: it tips or is pulled away at about 36",
    );
}

#[test]
fn the_steps_are_doubled_where_they_decide_the_locked_shear() {
    let joint = Joint {
        mesh: "overlap = 0.036\nwidth = 0.03\nthickness = 0.008\nwasher = 0.018\nbolts = 1\ncells = [6, 3, 2]\narm_cells = 4",
        washers: "'HEAD1', 'NUT1'",
        springs: [1000.0, 2000.0],
        friction: 0.8,
        ..USUAL
    };
    let refined = &joint.json("interface", "forces = [700]")["points"][0];
    assert_near(
        &refined["dissipation"],
        2.712e-3,
        number(&refined["dissipation_error"]).min(0.02),
    );
    let given = &joint.json("interface", "forces = [700]\nsteps_per_cycle = 32")["points"][0];
    let error = number(&given["dissipation"]) / 2.712e-3 - 1.0;
    assert!(
        error > 0.1 && number(&given["dissipation_error"]) > error,
        "{}",
        given["dissipation_error"]
    );
}

#[test]
fn creep_is_reported_and_left_out_of_the_loop() {
    let found = Joint {
        direction: "[1, 0.2, 0.05]",
        ..USUAL
    }
    .json("interface", "forces = [2200, 2500]");
    for (index, [dissipation, creep]) in [[35.0e-3, 0.62e-6], [57.7e-3, 2.97e-6]]
        .into_iter()
        .enumerate()
    {
        let point = &found["points"][index];
        assert_near(
            &point["dissipation"],
            dissipation,
            number(&point["dissipation_error"]).min(0.015),
        );
        assert_near(&point["creep"], creep, 0.05);
    }
    assert!(kinds(&found).contains(&"drift") && !kinds(&found).contains(&"solvers_disagree"));
}

#[test]
fn a_short_free_joint_has_its_preload_and_its_elastic_modes() {
    let joint = Joint {
        mesh: "arm = 0.035\nthickness = 0.008\ncells = [10, 4, 2]\narm_cells = 4\nclamped = false",
        ..USUAL
    };
    let preload = joint.json("interface", "");
    assert_near(&preload["preload"][0]["normal_force"], 12e3, 1e-8);
    assert!(preload["k_star"].is_null());

    let found = joint.json("modes", "modal_amplitudes = [1e-9, 1e-5]");
    for (mode, omega) in (6..).zip([24_677.7, 40_211.7, 45_568.1, 73_363.6]) {
        assert_near(&found["linear"][mode]["omega"], omega, 1e-5);
    }
    // Neither the stuck joint nor the structure has any loss.
    assert_eq!(column(&found, "damping_ratio")[0], 0.0);
    assert_eq!(found["cycle"]["structure_share"], 0.0);
}

#[test]
fn linear_elements_are_said_to_lock_by_about_as_much_as_they_do() {
    let modes = |mesh| Joint { mesh, ..USUAL }.json("modes", "modal_amplitudes = [1e-7]");
    let quadratic = modes("washer = 0.012\ncells = [9, 3, 1]\narm_cells = 4\nelement = 'C3D20'");
    assert_eq!(kinds(&quadratic), [""; 0]);
    let linear = modes("washer = 0.012\ncells = [18, 6, 2]");
    let [linear_omega, true_omega] =
        [&linear, &quadratic].map(|found| number(&found["linear"][0]["omega"]));
    let warning = linear["warnings"][0].as_str().unwrap();
    let stated = warning
        .split("its frequency ")
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap();
    let too_high = 100.0 * (linear_omega / true_omega - 1.0);
    assert!(
        (stated.parse::<f64>().unwrap() - too_high).abs() < 3.0 && warning.contains("C3D20"),
        "{too_high}: {warning}"
    );
    let tetrahedra = modes("element = 'C3D4'\ncells = [12, 4, 2]");
    assert!(
        tetrahedra["warnings"][0]
            .as_str()
            .unwrap()
            .contains("C3D10")
    );
}

#[test]
fn a_force_without_a_direction_is_refused_under_its_own_key() {
    let folder = Joint {
        direction: "[0, 0, 0]",
        ..USUAL
    }
    .folder("");
    folder.refuses(&["interface", "case.toml"], 2, "structure.force_direction");
}

#[test]
#[ignore = "slow; .ci/run has it"]
fn free_joints_at_their_highest_damping_have_whole_curves() {
    let of_tetrahedra = Joint {
        mesh: "overlap = 0.063\nwidth = 0.022\narm = 0.123\nthickness = 0.007\nwasher = 0.014\ncells = [10, 3, 2]\narm_cells = 4\n\
            element = 'C3D4'\nclamped = false",
        bolt_force: 4500.0,
        springs: [9e4, 1e5],
        friction: 0.68,
        damping: 20.0,
        ..USUAL
    };
    let of_bricks = Joint {
        mesh: "arm = 0.12\nwasher = 0.014\ncells = [10, 3, 2]\narm_cells = 4\nclamped = false",
        bolt_force: 4000.0,
        friction: 0.6,
        damping: 20.0,
        ..USUAL
    };
    for (joint, keys, [omega, amplitude]) in [
        (
            of_tetrahedra,
            "forces = [110]\nomega_range = [5000, 7000]",
            [5650.0, 0.43e-3],
        ),
        (
            of_bricks,
            "forces = [54]\nomega_range = [3100, 5400]",
            [4115.0, 0.397e-3],
        ),
    ] {
        let curve = &joint.json("response", keys)["curves"][0];
        assert_eq!(curve["complete"], true);
        assert_near(&curve["peak"]["omega"], omega, 0.01);
        assert_near(&curve["peak"]["amplitude"], amplitude, 0.02);
    }
}
