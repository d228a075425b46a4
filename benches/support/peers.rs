//! Other programs, run beside the product. `PYTHON` names the interpreter that has them.

use serde_json::Value;
use std::process::Command;

/// One of the scripts in `benches`.
pub fn script(name: &str) -> Command {
    let mut python = Command::new(std::env::var("PYTHON").unwrap_or("python3".into()));
    python.arg(format!("{}/benches/{name}", env!("CARGO_MANIFEST_DIR")));
    python
}

/// The JSON that a script prints, from a scratch folder; `None` if its program is not installed.
pub fn result(name: &str, arguments: &[&str]) -> Option<Value> {
    let folder = tempfile::tempdir().unwrap();
    let output = script(name)
        .args(arguments)
        .current_dir(&folder)
        .output()
        .ok()?;
    let text = String::from_utf8_lossy(&output.stdout);
    text.lines()
        .find_map(|line| serde_json::from_str(line).ok())
}
