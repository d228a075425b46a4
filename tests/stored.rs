//! Files of format version 1 must open, whole, in every later release. Never regenerate these fixtures.

mod support;

use microslip::fit::{Fit, Identification, Loops};
use microslip::io::{OscillatorResult, read_json, to_json};
use microslip::response::Response;
use microslip::study::{Design, LawCurve, Run, Sweep};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use support::Folder;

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
    let path = fixture(&format!("{}.json", command[0]));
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
fn a_version_1_case_still_gives_its_result() {
    let (stored, now) = (
        read_json::<Run>(fixture("run.json")).unwrap(),
        Folder::new().json(&["run", &fixture("bar.toml")]),
    );
    support::assert_near(
        &now["single_mode"]["dissipation"],
        stored.single_mode.unwrap().coefficients.dissipation,
        1e-5,
    );
    support::assert_near(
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
