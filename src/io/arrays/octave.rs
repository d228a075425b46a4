//! The text that Octave's `save` writes by default, whatever the file's extension.

use super::{Array, Values};
use crate::io::format::Parsed;
use crate::io::number::{Decimal, parse};
use crate::io::text::quoted;

const NAME: &str = "# name: ";

pub(in crate::io) fn is_octave(text: &str) -> bool {
    let head: Vec<&str> = text.lines().take(4).collect();
    head.array_windows()
        .any(|[name, kind]| name.starts_with(NAME) && kind.starts_with("# type: "))
}

/// A struct's fields come as arrays of their own.
pub(in crate::io) fn read(text: &str) -> Parsed<Vec<Array>> {
    text.split(NAME).skip(1).map(variable).collect()
}

fn variable(text: &str) -> Parsed<Array> {
    let name = text.lines().next().unwrap_or_default().trim();
    let setting = |key: &str| {
        text.lines().take(8).find_map(|line| {
            Some(
                line.strip_prefix("# ")?
                    .strip_prefix(key)?
                    .strip_prefix(':')?
                    .trim(),
            )
        })
    };
    let kind = setting("type")
        .unwrap_or_default()
        .trim_start_matches("global ")
        .trim_start_matches("float ");
    let size = |key: &str| setting(key).and_then(|size| size.parse::<usize>().ok());
    let (rows, columns) = match (kind, size("rows").zip(size("columns"))) {
        ("scalar", _) => (1, 1),
        ("matrix" | "sparse matrix" | "diagonal matrix", Some(shape)) => shape,
        _ => {
            return Ok(Array::unread(
                name,
                "no plain real matrix; save it with -v7",
            ));
        }
    };
    let damaged = || format!("is Octave's text, but its {} is damaged", quoted(name));
    let words = text
        .lines()
        .skip(1)
        .filter(|line| !line.starts_with('#'))
        .flat_map(str::split_whitespace);
    let number = |word: &str| {
        parse(word, Decimal::Point).or(["NaN", "NA"].contains(&word).then_some(f64::NAN))
    };
    let numbers: Vec<f64> = words
        .map(number)
        .collect::<Option<_>>()
        .ok_or_else(damaged)?;
    let entry = |&[row, column, value]: &[f64; 3]| {
        let is_within =
            (1.0..=rows as f64).contains(&row) && (1.0..=columns as f64).contains(&column);
        is_within.then(|| (row as usize - 1, column as usize - 1, value))
    };
    let values = match kind {
        "sparse matrix"
            if size("nnz").and_then(|count| count.checked_mul(3)) == Some(numbers.len()) =>
        {
            Values::Sparse(
                numbers
                    .as_chunks()
                    .0
                    .iter()
                    .map(entry)
                    .collect::<Option<_>>()
                    .ok_or_else(damaged)?,
            )
        }
        "diagonal matrix" if numbers.len() == rows.min(columns) => Values::Sparse(
            numbers
                .into_iter()
                .enumerate()
                .map(|(i, value)| (i, i, value))
                .collect(),
        ),
        "matrix" | "scalar" if rows.checked_mul(columns) == Some(numbers.len()) => Values::Dense(
            (0..numbers.len())
                .map(|i| numbers[i % rows * columns + i / rows])
                .collect(),
        ),
        _ => return Err(damaged()),
    };
    Ok(Array {
        name: name.into(),
        rows,
        columns,
        values,
    })
}
