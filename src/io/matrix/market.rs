//! Matrix Market files.

use super::{Entry, Extent, File, Line, MOST_ROWS, MatrixFile};
use crate::Result;

/// Programs put comments and titles before the banner, though it should come first.
const LATEST_BANNER: usize = 100;

pub(super) struct Banner {
    line: usize,
    /// What follows "MatrixMarket", in lower case.
    words: String,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Symmetry {
    General,
    Symmetric,
    Skew,
}

pub(super) fn banner(text: &str) -> Option<Banner> {
    text.lines()
        .zip(1..)
        .take(LATEST_BANNER)
        .find_map(|(text, line)| {
            let text = text.trim_start_matches(['%', ' ', '\t']).to_lowercase();
            let words = text
                .strip_prefix("matrixmarket")
                .filter(|words| words.trim_start().starts_with("matrix"))?;
            Some(Banner {
                line,
                words: words.into(),
            })
        })
}

pub(super) fn read(file: File, text: &str, banner: Banner) -> Result<MatrixFile> {
    let unread = || {
        file.error(
            banner.line,
            "must be a real or integer matrix that is general, symmetric or skew-symmetric",
        )
    };
    let [
        "matrix",
        layout @ ("coordinate" | "array"),
        "real" | "double" | "integer" | "unsigned-integer",
        symmetry,
    ] = banner.words.split_whitespace().collect::<Vec<_>>()[..]
    else {
        return Err(unread());
    };
    let symmetry = match symmetry {
        "general" => Symmetry::General,
        "symmetric" | "hermitian" => Symmetry::Symmetric,
        "skew-symmetric" => Symmetry::Skew,
        _ => return Err(unread()),
    };
    let filled = text
        .lines()
        .map(str::trim)
        .zip(1..)
        .skip(banner.line)
        .filter(|(text, _)| !text.is_empty() && !text.starts_with(['%', '*', '#']));
    let mut lines = filled.map(|(text, number)| file.line(number, text));
    let sizes = lines
        .next()
        .ok_or_else(|| file.error(None, "has no line of sizes"))??;
    if sizes.values.len() != if layout == "array" { 2 } else { 3 } {
        return Err(file.error(
            sizes.number,
            "must give the rows, the columns and, for coordinates, the entries",
        ));
    }
    let mut matrix = body(file, &sizes, lines, symmetry)?;
    if symmetry == Symmetry::General && layout == "coordinate" {
        matrix.complete_if_triangular(file);
    }
    Ok(matrix)
}

/// What follows the banner: the sizes, which are three for coordinates and two for an array, and the entries.
pub(super) fn body(
    file: File,
    sizes: &Line,
    lines: impl Iterator<Item = Result<Line>>,
    symmetry: Symmetry,
) -> Result<MatrixFile> {
    let rows = file.index(sizes.number, sizes.values[0], MOST_ROWS)?;
    let columns = file.index(sizes.number, sizes.values[1], MOST_ROWS)?;
    if symmetry != Symmetry::General && rows != columns {
        return Err(file.error(sizes.number, "must be square to be symmetric"));
    }
    let stated_count = sizes.values.get(2);
    let mut entries = Vec::new();
    let mut array = Vec::new();
    for line in lines {
        let Line { number, values } = line?;
        match (stated_count, &values[..]) {
            (None, &[value]) => array.push(value),
            (Some(_), &[row, column, value]) => entries.push(Entry::at(
                file.index(number, row, rows)?,
                file.index(number, column, columns)?,
                value,
            )),
            _ => return Err(file.error(number, "is not one entry within the stated sizes")),
        }
    }
    // An array goes down the columns, of a symmetric matrix from the diagonal on unless it is all there.
    let first_row = |column: usize| match symmetry {
        _ if array.len() == rows * columns => 1,
        Symmetry::General => 1,
        Symmetry::Symmetric => column,
        Symmetry::Skew => column + 1,
    };
    let expected = stated_count.copied().unwrap_or_else(|| {
        (1..=columns)
            .map(|column| (rows + 1 - first_row(column)) as f64)
            .sum()
    });
    let count = entries.len() + array.len();
    if count as f64 != expected {
        return Err(file.error(
            sizes.number,
            format!("the sizes here do not match the {count} entries that follow"),
        ));
    }
    let places =
        (1..=columns).flat_map(|column| (first_row(column)..=rows).map(move |row| (row, column)));
    entries.extend(
        array
            .iter()
            .zip(places)
            .map(|(&value, (row, column))| Entry::at(row, column, value)),
    );
    let mut matrix = MatrixFile::new(Extent::Stated { rows, columns }, entries);
    match symmetry {
        Symmetry::General => (),
        Symmetry::Symmetric => matrix.complete(file, 1.0)?,
        Symmetry::Skew => matrix.complete(file, -1.0)?,
    }
    Ok(matrix)
}
