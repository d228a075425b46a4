//! Files of format version 1 must open, whole, in every later release. Never regenerate these fixtures.

use crate::support::Folder;
use microslip::fit::{Fit, Identification, Loops, ModeFit, Ringdown};
use microslip::io::{OscillatorResult, read_json, to_json};
use microslip::response::{Modes, Response};
use microslip::structure::ReducedModel;
use microslip::study::{Design, LawCurve, Run, Sweep};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

fn fixture(name: &str) -> String {
    format!("{}/tests/fixtures/v1/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// Asserts that `now` has every name of `stored`, with values that `same` accepts.
fn assert_keeps(path: &str, stored: &Value, now: Option<&Value>, same: fn(&Value, &Value) -> bool) {
    let now = now.unwrap_or_else(|| panic!("{path} is gone"));
    match stored {
        Value::Object(fields) => fields.iter().for_each(|(name, value)| {
            assert_keeps(&format!("{path}.{name}"), value, now.get(name), same)
        }),
        // A bar in gross slip was stored as partly stuck, and now has fewer regions.
        Value::Array(items) if path.ends_with("transient.regions") => items
            .iter()
            .enumerate()
            .for_each(|(i, item)| assert_keeps(path, item, now.get(i).or(now.get(0)), same)),
        Value::Array(items) => items
            .iter()
            .enumerate()
            .for_each(|(i, item)| assert_keeps(path, item, now.get(i), same)),
        _ => assert!(same(stored, now), "{path} was {stored} and is {now}"),
    }
}

fn check<T: Serialize + DeserializeOwned>(command: &[&str]) {
    check_named::<T>(command[0], command);
}

fn check_named<T: Serialize + DeserializeOwned>(name: &str, command: &[&str]) {
    let path = fixture(&format!("{name}.json"));
    let mut stored: Value = serde_json::from_str(&std::fs::read_to_string(&path).unwrap()).unwrap();
    // The command's notes name files; they are no part of a result's type.
    stored.as_object_mut().unwrap().remove("notes");
    let reopened: Value =
        serde_json::from_str(&to_json(&read_json::<T>(&path).unwrap()).unwrap()).unwrap();
    assert_keeps(command[0], &stored, Some(&reopened), |a, b| a == b);
    let same_kind = |a: &Value, b: &Value| {
        a.is_null() || std::mem::discriminant(a) == std::mem::discriminant(b)
    };
    assert_keeps(
        command[0],
        &stored,
        Some(&Folder::new().json(command)),
        same_kind,
    );
}

#[test]
fn version_1_results_open_and_their_names_are_still_written() {
    let [bar, point, record] = ["bar.toml", "point.toml", "record.csv"].map(fixture);
    check::<Run>(&["run", &bar]);
    check::<Sweep>(&["sweep", &bar]);
    check::<Fit>(&["fit", &bar, "--elements", "2"]);
    check::<Loops>(&["loops", &record]);
    check::<Identification>(&["identify", &record, "--case", &bar]);
    check::<LawCurve>(&["law", &point]);
    check::<OscillatorResult>(&["oscillator", &point]);
    check::<Response>(&["response", &point]);
    check::<Design>(&["optimize", &bar]);
}

#[test]
fn so_do_those_of_moving_loads_wheels_and_modes() {
    let [moving, sector, decay, backbone] =
        ["moving.toml", "sector.toml", "decay.csv", "backbone.csv"].map(fixture);
    check_named::<Run>("run_moving", &["run", &moving]);
    check_named::<Response>("response_sector", &["response", &sector]);
    check::<ReducedModel>(&["reduce", &sector]);
    check::<Modes>(&["modes", &sector]);
    check::<Ringdown>(&["ringdown", &decay]);
    check_named::<ModeFit>(
        "fit_backbone",
        &["fit", "--backbone", &backbone, "--modal-mass", "2"],
    );
}

#[test]
fn and_those_of_an_interface() {
    check::<microslip::interface::Solution>(&["interface", &fixture("lap.toml")]);
    check_named::<microslip::interface::Solution>(
        "interface_sheared",
        &["interface", &fixture("sheared.toml")],
    );
}

#[test]
fn and_those_of_a_load_s_design() {
    let case = fixture("design.toml");
    check_named::<Design>("optimize_ranges", &["optimize", &case]);
    check::<microslip::study::Shape>(&["shape", &case]);
}

#[test]
fn and_those_of_a_moving_base_with_damping_ratios() {
    let case = fixture("shaken.toml");
    check_named::<Response>("response_shaken", &["response", &case]);
    check_named::<ReducedModel>("reduce_shaken", &["reduce", &case]);
    let stored = read_json::<Response>(fixture("response_shaken.json")).unwrap();
    let now = Folder::new().json(&["response", &fixture("reduced_shaken.toml")]);
    crate::support::assert_near(
        &now["points"][0]["amplitude"],
        stored.points[0].amplitude,
        1e-6,
    );
}

#[test]
fn results_with_probes_and_linear_limits_open() {
    check_named::<Response>("response_probed", &["response", &fixture("probed.toml")]);
    check_named::<Design>("optimize_compared", &["optimize", &fixture("bar.toml")]);
}

#[test]
fn a_stored_reduction_and_a_fitted_case_still_give_their_results() {
    let stored = read_json::<Response>(fixture("response_sector.json")).unwrap();
    let now = Folder::new().json(&["response", &fixture("reduced_sector.toml")]);
    crate::support::assert_near(
        &now["points"][0]["amplitude"],
        stored.points[0].amplitude,
        1e-5,
    );
    let stored = read_json::<ModeFit>(fixture("fit_backbone.json")).unwrap();
    let now = Folder::new().json(&["modes", &fixture("fitted.toml")]);
    crate::support::assert_near(
        &now["points"][0]["damping_ratio"],
        stored.points[0].model_damping_ratio,
        1e-3,
    );
}

#[test]
fn a_version_1_case_still_gives_its_result() {
    let (stored, now) = (
        read_json::<Run>(fixture("run.json")).unwrap(),
        Folder::new().json(&["run", &fixture("bar.toml")]),
    );
    crate::support::assert_near(
        &now["single_mode"]["dissipation"],
        stored.single_mode.unwrap().coefficients.dissipation,
        1e-5,
    );
    crate::support::assert_near(
        &now["transient"]["f_s"],
        stored.transient.unwrap().coefficients.f_s,
        1e-3,
    );
}

#[test]
fn a_newer_result_is_refused() {
    let folder = Folder::new().with("fit.json", "{\"schema\": 99}");
    assert!(
        read_json::<Fit>(folder.path("fit.json"))
            .unwrap_err()
            .to_string()
            .contains("schema 99")
    );
}

#[test]
fn stored_warnings_without_a_kind_become_diagnostics() {
    let mut stored: Value =
        serde_json::from_str(&std::fs::read_to_string(fixture("run.json")).unwrap()).unwrap();
    stored["transient"]["warnings"] = serde_json::json!(["an old doubt"]);
    let folder = Folder::new().with("run.json", stored.to_string());
    let transient = read_json::<Run>(folder.path("run.json"))
        .unwrap()
        .transient
        .unwrap();
    assert_eq!(transient.diagnostics[0].kind, microslip::WarningKind::Other);
    assert_eq!(transient.diagnostics[0].message, "an old doubt");
}
