//! Runs the command in a scratch folder.

use rand_core::{Rng, SeedableRng};
use serde_json::Value;
use std::path::PathBuf;
use std::process::Command;

pub struct Folder(tempfile::TempDir);

pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn example(name: &str) -> String {
    format!("{}/examples/cases/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// An example case as it was released.
pub fn released(name: &str) -> String {
    format!(
        "{}/tests/fixtures/v1/examples/{name}",
        env!("CARGO_MANIFEST_DIR")
    )
}

/// A file of `tests/data`.
pub fn data(name: &str) -> String {
    format!("{}/tests/data/{name}", env!("CARGO_MANIFEST_DIR"))
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn run(&self, arguments: &[&str]) -> Outcome {
        let output = Command::new(env!("CARGO_BIN_EXE_microslip"))
            .args(arguments)
            .current_dir(&self.0)
            .output()
            .unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// The JSON of a command that must succeed.
    #[track_caller]
    pub fn json(&self, arguments: &[&str]) -> Value {
        let outcome = self.run(&[arguments, &["--json"]].concat());
        assert_eq!(outcome.status, 0, "{}", outcome.stderr);
        let value: Value = serde_json::from_str(&outcome.stdout).unwrap();
        assert!(value["schema"] == 1 && value["warnings"].is_array());
        let messages: Value = value["diagnostics"]
            .as_array()
            .unwrap()
            .iter()
            .map(|found| found["message"].clone())
            .collect();
        assert_eq!(messages, value["warnings"]);
        value
    }

    /// Asserts that a command fails with this status, prints no result and names the cause.
    #[track_caller]
    pub fn refuses(&self, arguments: &[&str], status: i32, cause: &str) {
        let outcome = self.run(arguments);
        assert!(
            outcome.stderr.contains(cause),
            "expected {cause:?} in: {}",
            outcome.stderr
        );
        assert_eq!(
            (outcome.status, outcome.stdout.as_str()),
            (status, ""),
            "{}",
            outcome.stderr
        );
    }
}

#[track_caller]
pub fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!(
        (value.as_f64().unwrap() / expected - 1.0).abs() <= tolerance,
        "{value} is not {expected}"
    );
}

/// The kinds of a result's warnings.
pub fn kinds(result: &Value) -> Vec<&str> {
    result["diagnostics"]
        .as_array()
        .unwrap()
        .iter()
        .map(|found| found["kind"].as_str().unwrap())
        .collect()
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// One value of each of a result's points.
pub fn column(result: &Value, name: &str) -> Vec<f64> {
    let points = result["points"].as_array().unwrap();
    points.iter().map(|point| number(&point[name])).collect()
}

/// Random numbers from a seed.
pub struct Draws(rand_pcg::Pcg64);

impl Draws {
    pub fn new(seed: u64) -> Self {
        Self(rand_pcg::Pcg64::seed_from_u64(seed))
    }

    /// From 0 to 1.
    pub fn share(&mut self) -> f64 {
        f64::from(self.0.next_u32()) / 2.0_f64.powi(32)
    }

    /// Evenly spread in its logarithm.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low * (high / low).powf(self.share())
    }

    /// Nearly normal, with a standard deviation of 1.
    pub fn normal(&mut self) -> f64 {
        (0..12).map(|_| self.share() - 0.5).sum()
    }
}
