//! Picks a matrix or a shape from the arrays of a MATLAB or NumPy file.

use super::{Entry, Extent, File, MOST_ROWS, MatrixFile, Wanted};
use crate::Result;
use crate::io::arrays::{Array, Values};

const USUAL_NAMES: [(Wanted, &[&str]); 3] = [
    (Wanted::Mass, &["m", "mass"]),
    (Wanted::Damping, &["c", "d", "damping"]),
    (Wanted::Stiffness, &["k", "stiffness"]),
];

/// What an array's name says that it is. Of a struct's field, the last part counts.
fn meaning(array: &Array) -> Option<Wanted> {
    let name = array.name.rsplit('.').next()?.to_lowercase();
    USUAL_NAMES
        .iter()
        .find(|(_, names)| names.contains(&name.as_str()))
        .map(|usual| usual.0)
}

pub(super) fn read(file: File, arrays: Vec<Array>, variable: Option<&str>) -> Result<MatrixFile> {
    let has_numbers = |array: &&Array| {
        matches!(array.values, Values::Dense(_) | Values::Sparse(_))
            && array.rows.min(array.columns) > 0
    };
    let has_form = |array: &&Array| {
        if file.wanted == Wanted::Shape {
            array.rows.min(array.columns) == 1
        } else {
            array.rows == array.columns
        }
    };
    let all = || arrays.iter().filter(has_numbers);
    let mut found: Vec<&Array> = match variable {
        Some(name) => all().filter(|array| array.name == name).collect(),
        None => all()
            .filter(has_form)
            .filter(|array| meaning(array) == Some(file.wanted))
            .collect(),
    };
    if variable.is_none() && found.is_empty() && all().filter(has_form).count() == 1 {
        found = all()
            .filter(has_form)
            .filter(|array| meaning(array).is_none())
            .collect();
    }
    let [array] = found[..] else {
        let name = file.path.file_name().unwrap_or_default().display();
        return Err(file.error(
            None,
            format!(
                "holds {}; name the array that is meant, as \"{name}:NAME\"",
                Array::listed(&arrays)
            ),
        ));
    };
    let Array { rows, columns, .. } = *array;
    if rows.max(columns) > MOST_ROWS {
        return Err(file.error(None, format!("has over {MOST_ROWS} rows or columns")));
    }
    let entry = |(row, column, value): (usize, usize, f64)| Entry::at(row + 1, column + 1, value);
    let entries = match &array.values {
        Values::Dense(values) => values
            .iter()
            .enumerate()
            .filter(|(_, value)| **value != 0.0)
            .map(|(i, &value)| entry((i % rows, i / rows, value)))
            .collect(),
        Values::Sparse(entries) => entries.iter().copied().map(entry).collect(),
        Values::Text(_) | Values::Unread(_) => unreachable!("only arrays of numbers were sought"),
    };
    let matrix = MatrixFile::new(Extent::Stated { rows, columns }, entries);
    if matrix.entries.iter().any(|entry| entry.value.is_nan()) {
        return Err(file.error(None, "has a value that is no number"));
    }
    Ok(matrix.complete_array(file.path, file.wanted))
}
