//! Harwell-Boeing files, as ANSYS's HBMAT writes them, and their successor Rutherford-Boeing.
//!
//! After a title come the numbers of lines of each part, the type with the sizes, and the parts' Fortran formats. The
//! parts are the columns' pointers, the row indices and the values.

use super::{Entry, Extent, File, MOST_ROWS, MatrixFile};
use crate::Result;
use crate::io::arrays::by_columns;

pub(super) fn is_harwell_boeing(text: &str) -> bool {
    let mut lines = text.lines().skip(2).map(str::trim_start);
    let kind = lines
        .next()
        .and_then(|line| line.split_whitespace().next())
        .unwrap_or_default()
        .to_ascii_uppercase();
    matches!(
        kind.as_bytes(),
        [
            b'R' | b'C' | b'P' | b'I',
            b'S' | b'U' | b'H' | b'Z' | b'R',
            b'A' | b'E'
        ]
    ) && lines.next().is_some_and(|line| line.starts_with('('))
}

/// What a Fortran format such as `(1P,4E20.12)` says of each field.
#[derive(Debug, PartialEq)]
struct Field {
    width: usize,
    /// A field without a point has so many decimals, and one without an exponent was multiplied by ten to this scale.
    decimals: i32,
    scale: i32,
}

impl Field {
    fn parse(format: &str) -> Option<Self> {
        let format = format.replace(' ', "").to_uppercase();
        let (scale, rest) = match format.split_once('P') {
            Some((before, rest)) => (before.rsplit(['(', ',']).next()?.parse().ok()?, rest),
            None => (0, &*format),
        };
        let (letters, sizes) = rest.split_at(rest.find(['I', 'E', 'D', 'F', 'G'])? + 1);
        let mut numbers = sizes
            .trim_start_matches(['S', 'N'])
            .split(|c: char| !c.is_ascii_digit());
        let width = numbers.next()?.parse().ok().filter(|&width| width > 0)?;
        let decimals = numbers.next().and_then(|decimals| decimals.parse().ok());
        Some(match letters.ends_with('I') {
            true => Self {
                width,
                decimals: 0,
                scale: 0,
            },
            false => Self {
                width,
                decimals: decimals.unwrap_or(0),
                scale,
            },
        })
    }

    /// Blanks within a field count for nothing.
    fn read(&self, file: File, line: usize, text: &str) -> Result<f64> {
        let text = text.replace(' ', "");
        let has_exponent = text
            .trim_start_matches(['+', '-'])
            .contains(['E', 'e', 'D', 'd', '+', '-']);
        let shift = if text.contains('.') { 0 } else { self.decimals }
            .saturating_add(if has_exponent { 0 } else { self.scale });
        Ok(file.number(line, &text)? / 10f64.powi(shift))
    }
}

/// The `count` numbers of one part. Fields may touch, but some writers also ignore their own format.
fn part(file: File, lines: &[(&str, usize)], format: &str, count: f64) -> Result<Vec<f64>> {
    let words = |text: &str| text.split_whitespace().count();
    let is_spaced = lines.iter().map(|(text, _)| words(text)).sum::<usize>() as f64 == count;
    let is_aligned = |field: &Field| {
        lines
            .iter()
            .all(|(text, _)| text.trim_end().len() == field.width * words(text))
    };
    let field = Field::parse(format).filter(|field| !is_spaced || is_aligned(field));
    let mut values = Vec::new();
    for &(text, number) in lines {
        match &field {
            None => values.extend(file.line(number, text)?.values),
            Some(field) => {
                for own in text.trim_end().as_bytes().chunks(field.width) {
                    values.push(field.read(file, number, &String::from_utf8_lossy(own))?);
                }
            }
        }
    }
    if values.len() as f64 != count {
        let reason = format!(
            "the header promises {count} numbers from here, but there are {}",
            values.len()
        );
        return Err(file.error(lines.first().map(|line| line.1), reason));
    }
    Ok(values)
}

pub(super) fn read(file: File, text: &str) -> Result<MatrixFile> {
    let lines: Vec<(&str, usize)> = text.lines().zip(1..).collect();
    let (kind, sizes) = lines[2].0.trim_start().split_at(3);
    let kind = kind.to_ascii_uppercase();
    if !kind.starts_with(['R', 'I']) || !kind.ends_with('A') {
        return Err(file.error(
            3,
            format!("is Harwell-Boeing of type {kind}; only real, assembled matrices are read"),
        ));
    }
    let lengths = file.line(2, lines[1].0)?.values;
    let sizes = file.line(3, sizes)?.values;
    let formats: Vec<&str> = lines[3].0.split(')').collect();
    let (
        &[_, of_pointers, of_indices, of_values, ref of_loads @ ..],
        &[rows, columns, count, ..],
        &[for_pointers, for_indices, for_values, ..],
    ) = (&lengths[..], &sizes[..], &formats[..])
    else {
        return Err(file.error(2, "has an incomplete Harwell-Boeing header"));
    };
    let rows = file.index(3, rows, MOST_ROWS)?;
    let columns = file.index(3, columns, MOST_ROWS)?;
    // A right-hand side adds a line to the header.
    let mut rest = lines
        .get(4 + usize::from(of_loads.first().is_some_and(|&length| length > 0.0))..)
        .unwrap_or_default();
    let mut next = |length: f64, format, count| {
        let (own, after) = rest.split_at((length as usize).min(rest.len()));
        rest = after;
        part(file, own, format, count)
    };
    let from_zero = |numbers: Vec<f64>| {
        numbers
            .into_iter()
            .map(|number| number - 1.0)
            .collect::<Vec<_>>()
    };
    let starts = from_zero(next(of_pointers, for_pointers, columns as f64 + 1.0)?);
    let indices = from_zero(next(of_indices, for_indices, count)?);
    let values = next(of_values, for_values, count)?;
    let entries =
        by_columns(&starts, &indices, &values, rows).map_err(|reason| file.error(None, reason))?;
    if entries.len() != values.len() {
        return Err(file.error(None, "has column pointers that leave entries out"));
    }
    let entries = entries
        .into_iter()
        .map(|(row, column, value)| Entry::at(row + 1, column + 1, value));
    let mut matrix = MatrixFile::new(Extent::Stated { rows, columns }, entries.collect());
    match &kind[1..2] {
        "S" | "H" => matrix.complete(file, 1.0)?,
        "Z" => matrix.complete(file, -1.0)?,
        _ => matrix.complete_if_triangular(file),
    }
    Ok(matrix)
}

#[cfg(test)]
mod tests {
    use super::super::Wanted;
    use super::*;

    #[test]
    fn fields_are_read_as_fortran_reads_them() {
        let file = File {
            path: "k.hb".as_ref(),
            wanted: Wanted::Stiffness,
        };
        for (format, line) in [
            ("(1P,2F10.2", "   5000.00  -2000.00"),
            ("(2F10.3", "    500000   -200000"),
            ("(1P2E11.3E3", " 5.000E+002-2.000E+002"),
            ("(2ES10.3", " 5.000E+02-2.000E+02"),
            ("(2E10.3", " 0.500E 03-0.200E 03"),
            ("(2E20.12", "500 -200"),
        ] {
            assert_eq!(
                part(file, &[(line, 1)], format, 2.0).unwrap(),
                [500.0, -200.0],
                "{format}"
            );
        }
    }
}
