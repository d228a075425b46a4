//! What a result says about itself, on cases where that is easy to get wrong.

use crate::support::{Folder, assert_near, kinds, number};
use serde_json::Value;

fn case(name: &str) -> String {
    crate::support::data(&format!("solvers/{name}.toml"))
}

fn result(job: &str, name: &str) -> Value {
    Folder::new().json(&[job, &case(name)])
}

#[test]
fn a_bar_in_gross_slip_slips_at_any_number_of_steps() {
    let text = std::fs::read_to_string(case("false_stick")).unwrap();
    for steps in [256, 1000, 1024, 4096] {
        let folder = Folder::new().with(
            "case.toml",
            format!("{text}\n[transient]\nsteps_per_cycle = {steps}\n"),
        );
        let run = folder.json(&["run", "case.toml"]);
        assert_eq!(run["transient"]["regions"][0]["state"], "slip");
        assert_eq!(run["transient"]["fronts"], serde_json::json!([]));
        assert_eq!(kinds(&run), [""; 0]);
    }
    assert_eq!(kinds(&result("sweep", "false_stick_sweep")), [""; 0]);
}

#[test]
fn both_solvers_give_their_fronts_under_the_papers_names() {
    let text = std::fs::read_to_string(case("false_stick")).unwrap();
    let bar = text.split("[normal_load]").next().unwrap();
    let rest = "[normal_load]\ntotal = 1000\nshape = 'concave'\nratio = 12\n[excitation]\namplitude_ratio = 1\nomega = 0";
    let folder = Folder::new().with("case.toml", format!("{bar}{rest}"));
    let run = folder.json(&["run", "case.toml"]);
    for i in 0..2 {
        assert_near(
            &run["transient"]["fronts"][i],
            number(&run["single_mode"]["fronts"][i]),
            0.02,
        );
    }
    let summary = folder.run(&["run", "case.toml"]).stdout;
    assert!(summary.contains("stick to L1 = ") && summary.contains("slip to L2 = "));
}

#[test]
fn the_single_mode_solver_warns_by_itself() {
    for (name, error) in [("fast_single_mode", 2.4), ("trust_limit", 0.08)] {
        let run = Folder::new().json(&["run", &case(name), "--solver", "single-mode"]);
        assert!(kinds(&run).contains(&"single_mode_inaccurate"));
        assert_near(&run["single_mode"]["model_error"], error, 0.15);
    }
}

#[test]
fn the_error_estimate_covers_a_load_with_narrow_peaks() {
    let run = result("run", "static_gap");
    let off = |key: &str| number(&run["transient"][key]) - number(&run["single_mode"][key]);
    let error = off("F_s").hypot(off("F_c")) / number(&run["single_mode"]["F_s"]);
    assert!(error < 1e-3 && error < number(&run["transient"]["discretization_error"]));
}

#[test]
fn a_drift_is_told_apart_from_the_stroke() {
    let run = result("run", "drift");
    assert!(kinds(&run).contains(&"drift"));
    assert_near(&run["transient"]["half_stroke"], 21.0e-6, 0.01);
    assert!(number(&run["transient"]["mean_displacement"]) < -5e-6);
}

#[test]
fn a_hard_case_keeps_to_its_work_and_says_how_good_it_is() {
    let transient = &result("run", "slow_3")["transient"];
    let node_steps: f64 = ["cells", "steps_per_cycle", "cycles"]
        .iter()
        .map(|key| number(&transient[key]))
        .product();
    assert!(node_steps < 5e8 && number(&transient["discretization_error"]) < 3e-3);
}

#[test]
fn a_peak_at_the_edge_is_marked() {
    let response = result("response", "response_edge");
    assert!(response["curves"][0]["at_edge"] == true && kinds(&response) == ["at_edge"]);
    let design = result("optimize", "optimize_edge");
    assert!(design["levels"][10]["at_edge"] == true && design["levels"][0]["at_edge"] == false);
    assert_eq!(kinds(&design), ["at_edge"]);
}

#[test]
fn doubts_about_a_bar_reach_the_response() {
    assert_eq!(
        kinds(&result("response", "quasi_static_fast")),
        ["inertia_ignored"]
    );
    assert_eq!(kinds(&result("response", "cut_table")), ["load_placement"]);
}

#[test]
fn sharp_laws_become_steady_in_a_few_cycles() {
    for name in ["never_settles_1", "never_settles_2", "stiff_1", "stiff_2"] {
        let motion = result("oscillator", name);
        assert!(
            motion["status"] == "steady" && number(&motion["cycles"]) < 50.0,
            "{name}"
        );
    }
}

#[test]
fn harmonic_balance_follows_a_sharp_law_through_its_peak() {
    let curve = &result("response", "sharp_tanh")["curves"][0];
    assert_eq!(curve["complete"], true);
    assert_near(&curve["peak"]["amplitude"], 18.17, 1e-3);
}

#[test]
fn standard_errors_allow_for_a_noisy_displacement() {
    let case = case("noisy_displacement");
    let found = Folder::new().json(&["identify", "--case", &case, &case.replace(".toml", ".csv")]);
    let stiffness = &found["shear_stiffness"];
    assert!((number(&stiffness["value"]) - 3.465e10).abs() < 3.0 * number(&stiffness["std_error"]));
}

#[test]
fn messages_are_in_the_users_terms() {
    for (name, cause) in [
        ("negative_mass", "structure.mass: must be positive"),
        ("truncation_101", "at most 100 with estimate_truncation"),
        ("length_mismatch", "one for each of the 3 modes, but has 2"),
    ] {
        Folder::new().refuses(&["response", &case(name)], 2, cause);
    }
    let summary = Folder::new()
        .run(&["response", &case("repeated_force")])
        .stdout;
    let rows = summary.lines().filter(|line| line.contains("Hz)"));
    let points = rows.filter_map(|row| row.split_whitespace().nth_back(1));
    assert_eq!(Vec::from_iter(points.take(2)), ["2", "2"]);
}
