//! Each job's summary and plots.

mod contacts;
mod design;
mod fitting;
mod histories;
mod interface;
mod law;
mod limits;
mod measured;
mod modes;
mod oscillator;
mod probes;
mod reduce;
mod response;
mod ringdown;
mod run;
mod run_cycle;
mod run_plots;
mod shape;
mod subject;
mod sweep;

pub use run_plots::with_field;

use super::Report;
use super::digits::percent;
use crate::io::{Format, to_json};
use crate::not_stored::NotStored;
use crate::numeric::highest;
use crate::{Error, Result};
use sealed::Job;

mod sealed {
    use super::Report;
    use crate::Result;

    pub trait Job: serde::Serialize + crate::warning::Warned {
        /// The subcommand, which names the files.
        const NAME: &str;

        /// What the reader came for, in a sentence or two.
        fn answer(&self) -> String;

        /// Adds the tables.
        fn describe(&self, report: &mut Report);

        /// Adds the plots and the data files.
        fn draw(&self, report: &mut Report) -> Result<()>;
    }
}

/// The result of any job.
pub trait Reportable: Job {}

impl<T: Job> Reportable for T {}

impl Report {
    /// A result's whole report, as `--out` writes it.
    ///
    /// ```
    /// use microslip::bar::{Bar, Excitation};
    /// use microslip::report::{Report, with_field};
    /// use microslip::study::{Solvers, run};
    ///
    /// let settings = with_field(Default::default());
    /// let result = run(&Bar::benchmark(), &Excitation::amplitude_ratio(1.5), Solvers::Both, &settings)?;
    /// let report = Report::of(&result)?;
    /// assert!(report.summary().contains("F_c"));
    /// # let folder = tempfile::tempdir().unwrap();
    /// assert!(report.write(&folder, &[])?.ends_with("run.html"));
    /// # Ok::<(), microslip::Error>(())
    /// ```
    pub fn of<R: Reportable>(result: &R) -> Result<Self> {
        let mut report = Self::new(R::NAME, &format!("microslip {}", R::NAME));
        report.describe(result);
        report.draw(result)?;
        report.file(&format!("{}.json", R::NAME), to_json(result)?);
        Ok(report)
    }

    /// Adds a result's answer, warnings and tables, which is quick.
    pub fn describe(&mut self, result: &impl Reportable) {
        self.answer(result.answer());
        let warnings: Vec<String> = result.doubts().iter().map(ToString::to_string).collect();
        self.warnings(&warnings);
        result.describe(self);
    }

    /// Adds a result's plots and data files. Some need what only a fresh result keeps, and fail for a stored one.
    pub fn draw(&mut self, result: &impl Reportable) -> Result<()> {
        result.draw(self)
    }

    /// Adds a solver deck, to the page and as a file.
    pub fn deck(&mut self, format: Format, text: &str) {
        self.listing("Deck", text);
        self.file(&format!("contact.{}", format.extension()), text.into());
    }
}

fn kept<T>(kept: &NotStored<T>) -> Result<&T> {
    kept.get().ok_or_else(|| {
        Error::invalid(
            "result",
            "was read from a file, and lacks what its plots need; run the job again",
        )
    })
}

/// A row of a table of facts.
fn fact(name: &str, value: impl Into<String>) -> Vec<String> {
    vec![name.into(), value.into()]
}

/// "1 cycle", "2 cycles".
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// At most `most` of the items, evenly picked, the first and the last included.
fn spread<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    let count = items.len().min(most);
    (0..count).map(move |i| &items[i * (items.len() - 1) / (count - 1).max(1)])
}
