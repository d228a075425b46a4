//! A quantity is named once, and then serves as a plot's axis, a table's column and a data file's.

use super::{Plot, Report, Style};

/// A name and an SI unit.
pub(super) type Label<'a> = (&'a str, &'a str);

pub(super) const AMPLITUDE: Label = ("amplitude", "m");
pub(super) const DISPLACEMENT: Label = ("displacement", "m");
pub(super) const FORCE: Label = ("force", "N");
pub(super) const FREQUENCY: Label = ("frequency", "Hz");
pub(super) const POSITION: Label = ("x", "m");
pub(super) const TIME: Label = ("time", "s");
pub(super) const END_DISPLACEMENT: Label = ("end displacement", "m");
pub(super) const END_FORCE: Label = ("end force", "N");

/// A name, an SI unit, and how to read the value from a row.
pub(super) type Column<T> = (&'static str, &'static str, fn(&T) -> f64);

/// A row's cells, each written with its unit.
pub(super) fn cells<T>(
    columns: &[Column<T>],
    row: &T,
    write: impl Fn(f64, &str) -> String,
) -> Vec<String> {
    columns
        .iter()
        .map(|(_, unit, value)| write(value(row), unit))
        .collect()
}

pub(super) fn heading(name: &str, unit: &str) -> String {
    if unit.is_empty() {
        name.into()
    } else {
        format!("{name} ({unit})")
    }
}

impl Plot {
    pub(super) fn of(title: &str, (x, x_unit): Label, (y, y_unit): Label) -> Self {
        Self::new(title).x(x, x_unit).y(y, y_unit)
    }

    pub(super) fn line(self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.add(label, Style::Line, points)
    }
}

impl Report {
    /// Adds a data file with a line for each row.
    pub(super) fn rows<T>(&mut self, name: &str, columns: &[Column<T>], rows: &[T]) {
        let header: Vec<String> = columns
            .iter()
            .map(|(name, unit, _)| heading(name, unit))
            .collect();
        let values = |row| {
            columns
                .iter()
                .map(|(.., value)| value(row))
                .collect::<Vec<_>>()
        };
        let header: Vec<&str> = header.iter().map(String::as_str).collect();
        self.data(name, &header, rows.iter().map(values));
    }

    pub(super) fn path(&mut self, name: &str, path: &crate::hysteresis::Loop) {
        let lists = [
            ("displacement (m)", path.displacement()),
            ("force (N)", path.force()),
        ];
        self.lists(name, &lists);
    }

    /// Adds a data file from headings and lists of one length.
    pub(super) fn lists(&mut self, name: &str, lists: &[(&str, &[f64])]) {
        let header: Vec<&str> = lists.iter().map(|&(heading, _)| heading).collect();
        let row = |i: usize| lists.iter().map(|(_, list)| list[i]).collect::<Vec<_>>();
        self.data(name, &header, (0..lists[0].1.len()).map(row));
    }
}

/// The points of a curve that is given as two lists.
pub(super) fn pairs<'a>(x: &'a [f64], y: &'a [f64]) -> impl Iterator<Item = (f64, f64)> + 'a {
    x.iter().copied().zip(y.iter().copied())
}
