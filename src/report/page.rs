//! A report: the answer, its warnings, plots and tables, and the files that go beside them.

use super::Plot;
use super::cycle::Cycle;
use super::faces::Faces;
use super::terms::Explained;
use crate::Result;
use std::path::{Path, PathBuf};

/// Longer tables are cut, which keeps the page under 2 MB; the data files are whole.
pub(super) const MOST_ROWS: usize = 60;
/// The summary's sentences are wrapped at so many characters.
const LINE: usize = 100;

#[derive(Debug, Clone)]
pub(super) struct Table {
    pub title: String,
    /// Empty, or the first of the rows.
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    /// The texts in which symbols may stand.
    pub fn labels(&self) -> impl Iterator<Item = &String> {
        let words = self
            .rows
            .iter()
            .flatten()
            .filter(|cell| cell.trim_start().starts_with(char::is_alphabetic));
        [&self.title].into_iter().chain(&self.header).chain(words)
    }

    fn aligned(&self) -> String {
        let rows = || {
            [&self.header]
                .into_iter()
                .chain(&self.rows)
                .filter(|row| !row.is_empty())
        };
        // A row's last cell needs no padding, so a long one does not widen its column.
        let width = |i: usize| {
            rows()
                .filter(|row| i + 1 < row.len())
                .map(|row| row[i].chars().count())
                .max()
                .unwrap_or(0)
        };
        let line = |row: &Vec<String>| {
            row.iter()
                .enumerate()
                .map(|(i, cell)| format!("  {cell:0$}", width(i)))
                .collect::<String>()
        };
        rows().fold(format!("{}\n", self.title), |text, row| {
            text + line(row).trim_end() + "\n"
        })
    }
}

fn csv_header(names: &[&str]) -> String {
    // A spreadsheet would run a heading that starts like a formula.
    let heading = |name: &&str| match name.starts_with(['=', '+', '-', '@', '\t', '\r'])
        || name.contains([',', '"', '\n'])
    {
        true => format!("\"'{}\"", name.replace('"', "\"\"")),
        false => (*name).to_owned(),
    };
    names.iter().map(heading).collect::<Vec<_>>().join(",") + "\n"
}

fn push_csv_row(text: &mut String, values: &[f64]) {
    /// A larger whole number reads better with an exponent.
    const LARGEST_WHOLE: f64 = 1e15;
    let cell = |value: &f64| {
        if value.is_nan() {
            String::new()
        } else if value.fract() == 0.0 && value.abs() < LARGEST_WHOLE {
            format!("{}", value + 0.0)
        } else {
            format!("{value:?}")
        }
    };
    *text += &(values.iter().map(cell).collect::<Vec<_>>().join(",") + "\n");
}

/// Breaks a text between words, but not between a number and its unit.
fn wrapped(text: &str) -> String {
    let mut lines = vec![String::new()];
    for word in text.split_inclusive(' ') {
        let line = lines.last_mut().expect("there is a first line");
        if line.chars().count() + word.len() > LINE && !line.trim_end().ends_with(char::is_numeric)
        {
            lines.push(word.into());
        } else {
            line.push_str(word);
        }
    }
    lines
        .iter()
        .map(|line| format!("{}\n", line.trim_end()))
        .collect()
}

/// One HTML page that works offline, with its plots as SVG and its data as CSV or text beside it.
#[derive(Debug, Clone, Default)]
pub struct Report {
    name: String,
    pub(super) title: String,
    pub(super) answers: Vec<String>,
    pub(super) warnings: Vec<String>,
    pub(super) tables: Vec<Table>,
    pub(super) plots: Vec<(String, Plot)>,
    pub(super) cycle: Option<Cycle>,
    pub(super) faces: Vec<Faces>,
    pub(super) listings: Vec<(String, String)>,
    files: Vec<(String, String)>,
}

impl Report {
    /// A report whose page is `NAME.html` and whose plots and data are `NAME-...`.
    pub fn new(name: &str, title: &str) -> Self {
        Self {
            name: name.into(),
            title: title.into(),
            ..Self::default()
        }
    }

    /// Adds the answer in a sentence or two, which heads the page and the summary.
    pub fn answer(&mut self, answer: impl Into<String>) {
        self.answers.push(answer.into());
    }

    /// Adds warnings, which follow the answer.
    pub fn warnings(&mut self, warnings: &[String]) {
        self.warnings.extend_from_slice(warnings);
    }

    /// The warnings so far.
    pub fn warned_of(&self) -> &[String] {
        &self.warnings
    }

    /// Adds a table for a person; the header may be empty. Only the first 60 rows are shown, and none is no table.
    pub fn table(
        &mut self,
        title: &str,
        header: &[&str],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        let mut all = rows.into_iter();
        let mut rows: Vec<_> = all.by_ref().take(MOST_ROWS).collect();
        rows.extend(
            Some(all.count())
                .filter(|&more| more > 0)
                .map(|more| vec![format!("and {more} more")]),
        );
        if rows.is_empty() {
            return;
        }
        self.tables.push(Table {
            title: title.into(),
            header: header.iter().map(|&name| name.into()).collect(),
            rows,
        });
    }

    /// Adds a plot to the page and as `NAME-name.svg`.
    pub fn plot(&mut self, name: &str, plot: Plot) {
        self.plots.push((format!("{}-{name}.svg", self.name), plot));
    }

    /// Adds verbatim text at the end of the page.
    pub fn listing(&mut self, title: &str, text: &str) {
        self.listings.push((title.into(), text.into()));
    }

    /// Adds `NAME-name.csv`. A NaN is written as an empty cell.
    pub fn data(
        &mut self,
        name: &str,
        header: &[&str],
        rows: impl IntoIterator<Item = impl AsRef<[f64]>>,
    ) {
        let mut text = csv_header(header);
        rows.into_iter()
            .for_each(|row| push_csv_row(&mut text, row.as_ref()));
        self.file(&format!("{}-{name}.csv", self.name), text);
    }

    /// Adds any other file.
    pub fn file(&mut self, file_name: &str, text: String) {
        self.files.push((file_name.into(), text));
    }

    /// The answer, the warnings and the tables as plain text. A symbol is explained under the first table that has it.
    pub fn summary(&self) -> String {
        let mut parts: Vec<String> = self.answers.iter().map(|answer| wrapped(answer)).collect();
        parts.extend(
            self.warnings
                .iter()
                .map(|warning| format!("warning: {warning}\n")),
        );
        let mut explained = Explained::default();
        for table in &self.tables {
            let new = explained.new_in(table.labels());
            let legend: String = new
                .iter()
                .map(|(term, meaning)| format!("    ({term}: {meaning})\n"))
                .collect();
            parts.push(table.aligned() + &legend);
        }
        parts.join("\n")
    }

    /// Writes the page and its files into a folder, and returns the page's path. Refuses to replace any of `inputs`.
    pub fn write(&self, directory: impl AsRef<Path>, inputs: &[PathBuf]) -> Result<PathBuf> {
        let plots = self
            .plots
            .iter()
            .map(|(name, plot)| Ok((name.clone(), plot.to_svg()?)))
            .collect::<Result<Vec<_>>>()?;
        let page = (format!("{}.html", self.name), self.page()?);
        let files = [page]
            .into_iter()
            .chain(plots)
            .chain(self.files.iter().cloned());
        let files: Vec<(PathBuf, String)> = files
            .map(|(name, text)| (directory.as_ref().join(name), text))
            .collect();
        super::write_files(&files, inputs)?;
        Ok(files[0].0.clone())
    }
}
