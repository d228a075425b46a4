//! Interfaces through the command: independent values for bolted lap joints, and what is refused.
//!
//! The values come from a separate prototype of the same theory, on CalculiX's matrices of the same meshes.

use crate::support::{Folder, assert_near, example, kinds, number};
use serde_json::Value;

const BOLTS: &str = r#"
[[structure.static_loads]]
surfaces = ["HEAD1", "NUT1", "HEAD2", "NUT2"]
force = "6 kN"
"#;
const CONTACT: &str = r#"
[[structure.contacts]]
kind = "interface"
surfaces = ["UPPER", "LOWER"]
stiffness_per_area = "5e4 N/mm^3"
normal_stiffness_per_area = "1e5 N/mm^3"
friction = 0.3
"#;
const COARSE: &str = "cells = [12, 4, 2]\narm_cells = 4";

fn lap(direction: &str, mesh: &str, jobs: &str) -> String {
    format!(
        "[structure]\nforce_surface = \"END\"\nforce_direction = \"{direction}\"\n[structure.lap_joint]\n{mesh}\n{BOLTS}{CONTACT}{jobs}"
    )
}

fn json(job: &str, case: &str) -> Value {
    Folder::new()
        .with("case.toml", case)
        .json(&[job, "case.toml"])
}

#[test]
fn the_lap_joint_has_the_independent_loop_and_an_error_that_covers_it() {
    let found = json(
        "interface",
        &lap(
            "x",
            "",
            "[interface]\nforces = [1000, 2500, 3400]\nsteps_per_cycle = 16\ncycles = 1",
        ),
    );
    assert_near(&found["k_star"], 4.23625e7, 1e-5);
    assert_near(&found["preload"][0]["normal_force"], 12_000.0, 1e-6);
    let expected = [
        [2.377162e-5, 1.087577e-3, 1.082212e-3, 0.1197917],
        [6.290744e-5, 2.724963e-2, 2.697093e-2, 0.3541667],
        [9.130959e-5, 7.964743e-2, 7.991342e-2, 0.46875],
    ];
    for (point, [amplitude, dissipation, settled, slipping]) in
        found["points"].as_array().unwrap().iter().zip(expected)
    {
        assert_near(&point["amplitude"], amplitude, 1e-5);
        assert_near(&point["dissipation"], dissipation, 1e-4);
        assert_near(
            &point["dissipation"],
            settled,
            number(&point["dissipation_error"]),
        );
        assert_near(&point["slipping"], slipping, 1e-6);
        // The polygon through 16 steps has 97.4 % of an ellipse's area.
        assert_near(&point["contact_work"], 0.9745 * dissipation, 5e-3);
        assert_near(&point["point_contact"]["F_c"], number(&point["F_c"]), 1e-9);
        assert_near(&point["point_contact"]["F_s"], number(&point["F_s"]), 1e-9);
    }
    assert_eq!(kinds(&found), ["thick_strip", "locking"]);
}

#[test]
fn a_thin_strip_on_the_ground_is_the_bar_under_its_line_load() {
    let mesh = "element = \"C3D20\"\narm = 0\nbolts = 1\nwasher = 1\ncells = [30, 2, 1]\nthickness = \"1 mm\"";
    let strip = lap("x", mesh, "[interface]\nforces = [800]")
        .replace(", \"NUT1\", \"HEAD2\", \"NUT2\"", "")
        .replace("6 kN", "4 kN")
        .replace(", \"LOWER\"", "")
        .replace("5e4 N", "4e3 N");
    let bar = "[bar]\nlength = 0.06\nyoungs_modulus = 210e9\ndensity = 7800\nbase_spring = 0\n\
        [contact]\nstiffness_per_area = 4e12\nwidth = 0.02\nthickness = 1e-3\npoissons_ratio = 0.3\nfriction = 0.3\n\
        [normal_load]\nfile = \"out/interface-line-load.csv\"\n[excitation]\nforce = 800\nfrequency = 0";
    let folder = Folder::new()
        .with("strip.toml", strip)
        .with("bar.toml", bar);
    let meshed = folder.json(&["interface", "strip.toml", "--out", "out"]);
    assert_eq!(kinds(&meshed), [""; 0]);
    assert_near(&meshed["points"][0]["dissipation"], 3.716871e-3, 2e-3);
    let bar = folder.json(&["run", "bar.toml", "--solver", "single-mode"]);
    for name in ["amplitude", "dissipation"] {
        assert_near(
            &bar["single_mode"][name],
            number(&meshed["points"][0][name]),
            0.01,
        );
    }
}

#[test]
fn qsma_has_the_independent_values_also_on_a_free_joint() {
    let free = "clamped = false\narm = 0.12\narm_cells = 12";
    for (mesh, mode, [stuck, omega, damping_ratio]) in [
        (COARSE, 1, [2284.506, 2256.173, 0.004293211]),
        (free, 7, [2906.436, 2884.761, 0.0120851]),
    ] {
        let found = json(
            "modes",
            &lap("z", mesh, "[modes]\nmodal_amplitudes = [1e-4]"),
        );
        assert!(found["mode"] == mode && found["method"] == "qsma");
        assert_near(&found["linear"][mode - 1]["omega"], stuck, 1e-5);
        assert_near(&found["points"][0]["omega"], omega, 1e-5);
        assert_near(&found["points"][0]["damping_ratio"], damping_ratio, 2e-3);
        // The trapezoidal rule on 64 steps leaves 8e-4 of the damping at least.
        assert!((7e-4..0.01).contains(&number(&found["truncation_error"]["damping_ratio"])));
    }
}

fn bent(jobs: &str) -> String {
    lap("z", COARSE, jobs).replace("[structure]\n", "[structure]\nrayleigh = [7, 0]\n")
}

#[test]
fn the_response_has_the_independent_amplitudes() {
    let found = json(
        "response",
        &bent(
            "[response]\nforces = [1.5]\nomegas = [2243.4, 2257.1, 2270.8, 2284.5]\nestimate_truncation = false",
        ),
    );
    for (point, amplitude) in found["points"].as_array().unwrap().iter().zip([
        4.077301e-4,
        5.441856e-4,
        4.408932e-4,
        3.251208e-4,
    ]) {
        assert_near(&point["amplitude"], amplitude, 3e-3);
        assert_eq!(point["contact_amplitudes"].as_array().unwrap().len(), 3);
    }
    assert!(kinds(&found).contains(&"stability_unchecked"));
}

#[test]
fn very_stiff_springs_have_a_curve_whose_peak_is_on_the_backbone() {
    let stiff = |jobs: &str| {
        bent(jobs)
            .replace("5e4 N", "5e9 N")
            .replace("1e5 N", "1e10 N")
    };
    let response = json(
        "response",
        &stiff(
            "[response]\nforces = [1.5]\nomega_range = [2200, 2400]\nleast_points = 8\nestimate_truncation = false",
        ),
    );
    let peak = &response["curves"][0]["peak"];
    assert_eq!(response["curves"][0]["complete"], true);
    // At the peak, the force's work is what the mode loses: F a = 2 zeta omega^2 q^2.
    let unit = json("modes", &stiff("[modes]\nmodal_amplitudes = [1e-4]"));
    let modal = 1e-4 * number(&peak["amplitude"]) / number(&unit["points"][0]["amplitude"]);
    let mode = &json(
        "modes",
        &stiff(&format!("[modes]\nmodal_amplitudes = [{modal}]")),
    )["points"][0];
    assert_near(&peak["omega"], number(&mode["omega"]), 2e-3);
    let loss = 2.0 * number(&mode["damping_ratio"]) * (number(&mode["omega"]) * modal).powi(2);
    assert_near(&peak["amplitude"], loss / 1.5, 0.05);
}

#[test]
#[ignore = "slow; .ci/run has it"]
fn optimize_reports_the_force_of_a_bolt() {
    let jobs = "[response]\nforces = [1]\nomega_range = [2150, 2350]\nharmonics = 1\nleast_points = 6\nestimate_truncation = false\n";
    let design = json(
        "optimize",
        &bent(&format!(
            "{jobs}[optimize]\nnormal_loads = [3000, 12000]\nforces = [1]"
        )),
    );
    let tried = design["curve"].as_array().unwrap().last().unwrap();
    let direct = json("response", &bent(jobs).replace("6 kN", "12 kN"));
    assert_eq!(tried["normal_load"], 12_000.0);
    assert_near(
        &tried["amplitude"],
        number(&direct["curves"][0]["peak"]["amplitude"]),
        1e-3,
    );
}

#[test]
fn a_second_interface_and_a_point_contact_act_beside_the_first() {
    // The lower plate lies on the ground under its washers, in place of the nuts.
    let grounded = lap("x", COARSE, "[interface]\nforces = [1500]")
        .replace(", \"NUT1\"", "")
        .replace(", \"NUT2\"", "");
    let on = |surface: &str| CONTACT.replace("\"UPPER\", \"LOWER\"", surface);
    let found = json(
        "interface",
        &format!("{grounded}{}{}", on("\"NUT1\""), on("\"NUT2\"")),
    );
    let forces: Vec<f64> = found["preload"]
        .as_array()
        .unwrap()
        .iter()
        .map(|one| number(&one["normal_force"]))
        .collect();
    assert!(
        (forces[0] / 12e3 - 1.0).abs() < 1e-6
            && ((forces[1] + forces[2]) / 12e3 - 1.0).abs() < 0.01
    );
    assert_eq!(
        found["points"][0]["states"].as_array().unwrap().len(),
        65 + 2 * 9
    );

    // A slider under the force adds its own stiffness, and its own loop.
    let at_node = bent("").replace(
        "force_surface = \"END\"\nforce_direction = \"z\"",
        "force_dof = \"510:3\"",
    );
    let cycle = |force: f64| format!("[interface]\nforces = [{force}]\nsteps_per_cycle = 128\n");
    let slider = "[[structure.contacts]]\nkind = \"jenkins\"\ndof = \"510:3\"\nstiffness = 1e6\nslip_force = 20\n";
    let alone = json("interface", &(at_node.clone() + &cycle(100.0)));
    let both = json("interface", &(at_node + slider + &cycle(120.0)));
    assert_near(&both["k_star"], number(&alone["k_star"]) + 1e6, 1e-5);
    let motions = &alone["points"][0]["displacement"];
    let of_slider = 2.0 * 20.0 * (number(&motions[0]) - number(&motions[64]) - 2.0 * 20.0 / 1e6);
    assert_near(
        &both["points"][0]["contact_work"],
        number(&alone["points"][0]["contact_work"]) + of_slider,
        5e-3,
    );
}

#[test]
fn bad_joints_are_refused_with_their_cause() {
    let case = lap("x", COARSE, "[interface]\nforces = [1000]\n");
    for (old, new, status, cause) in [
        (
            "\"LOWER\"",
            "\"LOW\"",
            2,
            "it has END, HEAD1, HEAD2, LOWER, NUT1, NUT2, UPPER",
        ),
        ("\"LOWER\"", "\"NUT1\"", 2, "turned the wrong way"),
        (
            "\"UPPER\", \"LOWER\"",
            "\"HEAD1\", \"NUT1\"",
            2,
            "turned the wrong way",
        ),
        ("\"LOWER\"", "\"HEAD1\"", 2, "backs to each other"),
        ("\"LOWER\"", "\"UPPER\"", 2, "share node"),
        ("[1000]", "[3700]", 1, "above gross slip"),
        ("[1000]", "[1000]\nsteps_per_cycle = 30", 2, "multiple of 4"),
        ("[1000]", "[1000]\nmemory_limit = 1e-4", 2, "too large"),
        ("arm_cells = 4", "clamped = false", 2, "held by nothing"),
        ("6 kN", "-6 kN", 2, "held by nothing"),
        (BOLTS, "", 2, "needed to press the interface"),
        (
            "friction = 0.3",
            "friction = 0.3\npreload = 1",
            2,
            "does not apply to an interface",
        ),
    ] {
        let folder = Folder::new().with("case.toml", case.replace(old, new));
        folder.refuses(&["interface", "case.toml"], status, cause);
    }
    let folder = Folder::new().with(
        "case.toml",
        case + "[response]\nforces = [1]\nomegas = [1]\n[modes]\nmethod = \"epmc\"",
    );
    folder.refuses(&["reduce", "case.toml"], 2, "interface");
    folder.refuses(&["modes", "case.toml"], 2, "must be \"qsma\"");
}

#[test]
fn the_report_draws_the_faces_and_writes_their_fields() {
    let folder = Folder::new();
    folder.json(&["interface", &example("lap_joint.toml"), "--out", "out"]);
    assert_eq!(
        folder
            .read("out/interface-states.svg")
            .matches("<path")
            .count(),
        177
    );
    assert!(
        folder
            .read("out/interface.vtu")
            .contains("NumberOfPoints=\"177\" NumberOfCells=\"48\"")
    );
}
