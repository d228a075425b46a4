//! Matrix Market and Abaqus matrix files.

use super::number::{Decimal, parse};
use super::text::{LARGEST_FILE, quoted, read_text};
use crate::{Error, Result};
use std::collections::{BTreeSet, HashSet};
use std::path::Path;

/// A node and one of its degrees of freedom. Where a file only numbers its rows, the node is 0.
pub(super) type Label = (i64, i64);

const MOST_ROWS: f64 = 5e6;

pub(super) struct MatrixFile {
    /// Rows and columns, if the file states them or numbers its rows.
    pub shape: Option<(usize, usize)>,
    /// Both triangles.
    pub entries: Vec<(Label, Label, f64)>,
}

/// The rows of numbers in a file, each with its line.
fn rows<'a>(path: &'a Path, text: &'a str) -> impl Iterator<Item = Result<(usize, Vec<f64>)>> + 'a {
    let filled = text
        .lines()
        .map(str::trim)
        .zip(1..)
        .filter(|(line, _)| !line.is_empty() && !line.starts_with(['%', '*', '#']));
    filled.map(move |(line, at)| {
        let words = line
            .split(|c: char| c == ',' || c.is_whitespace())
            .filter(|word| !word.is_empty());
        let number = |word: &str| {
            let value = parse(word, Decimal::Point).filter(|value| value.abs() < 1e30);
            value.ok_or_else(|| {
                Error::file(
                    path,
                    Some(at),
                    format!("{} is not a finite number", quoted(word)),
                )
            })
        };
        Ok((at, words.map(number).collect::<Result<_>>()?))
    })
}

fn index(path: &Path, line: usize, value: f64, most: f64) -> Result<i64> {
    let fits = value.fract() == 0.0 && (1.0..=most).contains(&value);
    if fits {
        Ok(value as i64)
    } else {
        Err(Error::file(
            path,
            Some(line),
            format!("the index or size {value} is not between 1 and {most}"),
        ))
    }
}

impl MatrixFile {
    pub fn read(path: &Path) -> Result<Self> {
        let text = read_text(path, LARGEST_FILE)?;
        let banner = text
            .lines()
            .map(str::trim)
            .find(|line| !line.is_empty())
            .unwrap_or_default()
            .to_lowercase();
        match banner.trim_start_matches('%').strip_prefix("matrixmarket") {
            Some(kind) => {
                Self::matrix_market(path, &text, &kind.split_whitespace().collect::<Vec<_>>())
            }
            None => Self::abaqus(path, &text),
        }
    }

    fn matrix_market(path: &Path, text: &str, kind: &[&str]) -> Result<Self> {
        let [
            "matrix",
            layout @ ("coordinate" | "array"),
            "real" | "integer" | "double",
            symmetry @ ("general" | "symmetric" | "skew-symmetric"),
        ] = *kind
        else {
            return Err(Error::file(
                path,
                Some(1),
                "must be a real or integer matrix that is general, symmetric or skew-symmetric",
            ));
        };
        let mut rows = rows(path, text);
        let (at, sizes) = rows
            .next()
            .ok_or_else(|| Error::file(path, None, "has no line of sizes"))??;
        if sizes.len() != if layout == "array" { 2 } else { 3 } {
            return Err(Error::file(
                path,
                Some(at),
                "must give the rows, the columns and, for coordinates, the entries",
            ));
        }
        let (height, width) = (
            index(path, at, sizes[0], MOST_ROWS)?,
            index(path, at, sizes[1], MOST_ROWS)?,
        );
        let (mirror, skip) = match symmetry {
            "general" => (None, None),
            "symmetric" => (Some(1.0), Some(0)),
            _ => (Some(-1.0), Some(1)),
        };
        let mut places = (1..=width).flat_map(|column| {
            (skip.map_or(1, |skip| column + skip)..=height).map(move |row| (row, column))
        });
        let (mut entries, mut count) = (Vec::new(), 0.0);
        for row in rows {
            let (line, numbers) = row?;
            let malformed =
                || Error::file(path, Some(line), "is not one entry within the stated sizes");
            let ((row, column), value) = match (layout, &numbers[..]) {
                ("array", &[value]) => (places.next().ok_or_else(malformed)?, value),
                ("coordinate", &[row, column, value]) => (
                    (
                        index(path, line, row, sizes[0])?,
                        index(path, line, column, sizes[1])?,
                    ),
                    value,
                ),
                _ => return Err(malformed()),
            };
            count += 1.0;
            entries.push(((0, row), (0, column), value));
            entries.extend(
                mirror
                    .filter(|_| row != column)
                    .map(|sign| ((0, column), (0, row), sign * value)),
            );
        }
        if if layout == "array" {
            places.next().is_some()
        } else {
            count != sizes[2]
        } {
            return Err(Error::file(
                path,
                Some(at),
                format!("the sizes here do not match the {count} entries that follow"),
            ));
        }
        Ok(Self {
            shape: Some((height as usize, width as usize)),
            entries,
        })
    }

    /// Lines of `node, dof, node, dof, value`, or of `row, column, value`, with one triangle or both.
    fn abaqus(path: &Path, text: &str) -> Result<Self> {
        let (mut entries, mut width) = (Vec::new(), None);
        for row in rows(path, text) {
            let (line, numbers) = row?;
            let number = |value: f64| index(path, line, value, MOST_ROWS);
            let consistent = *width.get_or_insert(numbers.len()) == numbers.len();
            entries.push(match numbers[..] {
                [a, i, b, j, value] if consistent && a.fract() == 0.0 && b.fract() == 0.0 => {
                    ((a as i64, number(i)?), (b as i64, number(j)?), value)
                }
                [row, column, value] if consistent => {
                    ((0, number(row)?), (0, number(column)?), value)
                }
                _ => {
                    return Err(Error::file(
                        path,
                        Some(line),
                        "is neither Matrix Market nor Abaqus's `node, dof, node, dof, value`",
                    ));
                }
            });
        }
        if entries.is_empty() {
            return Err(Error::file(path, None, "holds no matrix"));
        }
        let off_diagonal = || entries.iter().filter(|entry| entry.0 != entry.1);
        let filled: HashSet<(Label, Label)> =
            off_diagonal().map(|entry| (entry.0, entry.1)).collect();
        if !off_diagonal().any(|entry| filled.contains(&(entry.1, entry.0))) {
            let mirrored: Vec<_> = off_diagonal()
                .map(|&(row, column, value)| (column, row, value))
                .collect();
            entries.extend(mirrored);
        }
        let size = entries
            .iter()
            .map(|entry| entry.0.1.max(entry.1.1) as usize)
            .max()
            .filter(|_| width == Some(3));
        Ok(Self {
            shape: size.map(|size| (size, size)),
            entries,
        })
    }

    /// The rows' labels in order: by node and degree of freedom, with Abaqus's internal, negative nodes last.
    pub fn labels(&self) -> Vec<Label> {
        let mut labels: Vec<Label> = match self.shape {
            Some((rows, _)) => (1..=rows as i64).map(|row| (0, row)).collect(),
            None => self
                .entries
                .iter()
                .flat_map(|entry| [entry.0, entry.1])
                .collect::<BTreeSet<_>>()
                .into_iter()
                .collect(),
        };
        labels.sort_by_key(|label| label.0 < 0);
        labels
    }
}
