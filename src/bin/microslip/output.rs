//! What every subcommand does with its inputs and its result.

use crate::arguments::Reading;
use crate::ticker;
use microslip::fit::Record;
use microslip::io::{Case, read_record, to_json};
use microslip::report::{Report, Reportable, write_files};
use microslip::{Error, Result};
use serde::Serialize;
use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

/// Writes to standard output. A reader that has gone, as `head` does, is no failure.
pub fn print(text: &str) -> Result<()> {
    ticker::clear();
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::no_solution(format!("cannot print: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error, where a failure has nowhere left to be reported.
pub fn tell(line: &str) {
    ticker::clear();
    let _ = writeln!(std::io::stderr(), "{line}");
}

pub struct Job {
    name: &'static str,
    json: bool,
    out: Option<PathBuf>,
    case: Option<Case>,
    /// The files named on the command line.
    pub named: Vec<PathBuf>,
    /// What was taken from each file.
    notes: Vec<String>,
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
    /// A bad `--out` is caught here, before the work is done.
    pub fn new(name: &'static str, json: bool, out: Option<PathBuf>) -> Result<Self> {
        if let Some(blocker) = out
            .iter()
            .flat_map(|out| out.ancestors())
            .find(|path| path.is_file())
        {
            return Err(Error::invalid(
                "--out",
                format!("{} is a file, not a folder", blocker.display()),
            ));
        }
        let report = Report::new(name, &format!("microslip {name}"));
        Ok(Self {
            name,
            json,
            out,
            case: None,
            named: Vec::new(),
            notes: Vec::new(),
            report,
            text: None,
        })
    }

    /// Whether plots and data files are wanted; they take time.
    pub fn draws(&self) -> bool {
        self.out.is_some()
    }

    /// Opens a case, or the built-in one.
    pub fn open(&mut self, path: Option<&Path>) -> Result<&Case> {
        self.named.extend(path.map(Path::to_owned));
        Ok(self
            .case
            .insert(path.map_or_else(|| Case::parse(Case::STARTER, ""), Case::open)?))
    }

    /// Takes what was read from a file, and keeps the file's name and its note.
    pub fn take<T>(&mut self, path: &Path, (content, note): (T, String)) -> T {
        self.named.push(path.to_owned());
        self.notes.push(note);
        content
    }

    /// Adds a case that the job made to the report, and writes it to a file of its own if one is named.
    pub fn case_file(&mut self, name: &str, text: String, path: Option<PathBuf>) -> Result<()> {
        if let Some(path) = path {
            write_files(&[(path, text.clone())], &self.inputs())?;
        }
        self.report
            .listing(&format!("The case that this gives ({name})"), &text);
        self.report.file(name, text);
        Ok(())
    }

    pub fn read(&mut self, path: &Path, reading: &Reading) -> Result<Record> {
        let record = self.take(path, read_record(path, &reading.table_options()?)?);
        match reading.threshold {
            Some(threshold) => record.threshold(threshold),
            None => Ok(record),
        }
    }

    pub fn read_all(&mut self, paths: &[PathBuf], reading: &Reading) -> Result<Vec<Record>> {
        paths.iter().map(|path| self.read(path, reading)).collect()
    }

    /// The files that no output may replace.
    pub fn inputs(&self) -> Vec<PathBuf> {
        self.named
            .iter()
            .cloned()
            .chain(self.case.iter().flat_map(Case::files))
            .collect()
    }

    /// Adds a result to the report.
    pub fn add(&mut self, result: &impl Reportable) -> Result<()> {
        self.report.describe(result);
        if self.draws() {
            self.report.draw(result)
        } else {
            Ok(())
        }
    }

    pub fn show(mut self, result: &impl Reportable) -> Result<()> {
        self.add(result)?;
        self.finish(result)
    }

    /// Writes the files, and only then prints, so that a failure leaves no result half told.
    pub fn finish(mut self, result: &impl Serialize) -> Result<()> {
        self.notes.extend(self.case.iter().flat_map(Case::notes));
        let json = if self.json || self.draws() {
            to_json(&WithNotes {
                result,
                notes: &self.notes,
            })?
        } else {
            String::new()
        };
        // A summary has the warnings too, and a terminal need not show them twice.
        let is_on_screen = std::io::stdout().is_terminal() && std::io::stderr().is_terminal();
        if self.json || self.text.is_some() || !is_on_screen {
            for warning in self.report.warned_of() {
                tell(&format!("warning: {warning}"));
            }
        }
        let text = self.text.take().unwrap_or_else(|| self.report.summary());
        let mut remarks: Vec<String> = self
            .notes
            .iter()
            .map(|note| format!("note: {note}"))
            .collect();
        if let Some(out) = &self.out {
            let names = self.named.iter().map(|input| input.display().to_string());
            let names: Vec<String> = names.chain(self.notes.clone()).collect();
            let inputs = if names.is_empty() {
                "the built-in benchmark bar".into()
            } else {
                names.join("\n")
            };
            self.report.listing("Inputs", &inputs);
            if let Some(case) = &self.case {
                self.report.listing("Case", &case.to_toml());
            }
            self.report
                .file(&format!("{}.json", self.name), json.clone());
            remarks.push(format!(
                "wrote {}",
                self.report.write(out, &self.inputs())?.display()
            ));
        }
        print(if self.json { &json } else { &text })?;
        remarks.iter().for_each(|remark| tell(remark));
        Ok(())
    }
}
