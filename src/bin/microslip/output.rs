//! What every subcommand does with its inputs and its result.

use microslip::io::{Case, to_json};
use microslip::report::Report;
use microslip::{Error, Result};
use serde::Serialize;
use std::io::Write;
use std::path::{Path, PathBuf};

/// Writes to standard output. A reader that has gone, as `head` does, is no failure.
pub fn print(text: &str) -> Result<()> {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::no_solution(format!("cannot print: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error, where a failure has nowhere left to be reported.
pub fn tell(line: &str) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

/// A row of a table of facts.
pub fn fact(name: &str, value: impl Into<String>) -> Vec<String> {
    vec![name.into(), value.into()]
}

pub fn percent(share: f64) -> String {
    format!("{:.*} %", if share.abs() < 1e-3 { 4 } else { 2 }, 100.0 * share)
}

/// At most `most` of the items, evenly picked, the first and the last included.
pub fn spread<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    let count = items.len().min(most);
    (0..count).map(move |i| &items[i * (items.len() - 1) / (count - 1).max(1)])
}

pub struct Job {
    name: &'static str,
    json: bool,
    out: Option<PathBuf>,
    /// The files named on the command line.
    pub inputs: Vec<PathBuf>,
    /// What was taken from each file.
    pub notes: Vec<String>,
    pub report: Report,
    /// What to print for a person, if not the report's tables.
    pub text: Option<String>,
}

#[derive(Serialize)]
struct WithNotes<'a, T> {
    #[serde(flatten)]
    result: &'a T,
    notes: &'a [String],
}

impl Job {
    pub fn new(name: &'static str, json: bool, out: Option<PathBuf>) -> Self {
        Self {
            name,
            json,
            out,
            inputs: Vec::new(),
            notes: Vec::new(),
            report: Report::new(name, &format!("microslip {name}")),
            text: None,
        }
    }

    /// Whether plots and data files are wanted; they take time.
    pub fn draws(&self) -> bool {
        self.out.is_some()
    }

    /// Opens a case, or the built-in one. A bad `--out` is caught here, before the work is done.
    pub fn open(&mut self, path: Option<&Path>) -> Result<Case> {
        if let Some(blocker) = self.out.iter().flat_map(|out| out.ancestors()).find(|path| path.is_file()) {
            return Err(Error::invalid("--out", format!("{} is a file, not a folder", blocker.display())));
        }
        self.inputs.extend(path.map(Path::to_owned));
        path.map_or_else(|| Case::parse(Case::STARTER, ""), Case::open)
    }

    /// Writes the files, and only then prints, so that a failure leaves no result half told.
    pub fn finish(mut self, case: Option<&Case>, result: &impl Serialize, warnings: &[String]) -> Result<()> {
        self.notes.extend(case.iter().flat_map(|case| case.notes()));
        let json =
            if self.json || self.draws() { to_json(&WithNotes { result, notes: &self.notes })? } else { String::new() };
        let text = self.text.take().unwrap_or_else(|| self.report.summary());
        self.notes.iter().for_each(|note| tell(&format!("note: {note}")));
        warnings.iter().for_each(|warning| tell(&format!("warning: {warning}")));
        if let Some(out) = &self.out {
            self.report.warnings(warnings);
            let names: Vec<String> =
                self.inputs.iter().map(|input| input.display().to_string()).chain(self.notes).collect();
            self.report.listing(
                "Inputs",
                &if names.is_empty() { "the built-in benchmark bar".into() } else { names.join("\n") },
            );
            case.inspect(|case| self.report.listing("Case", &case.to_toml()));
            self.report.file(&format!("{}.json", self.name), json.clone());
            tell(&format!("wrote {}", self.report.write(out, &self.inputs)?.display()));
        }
        print(if self.json { &json } else { &text })
    }
}
