//! The named arrays of MATLAB's and NumPy's files.

pub(super) mod matlab;
pub(super) mod numpy;
pub(super) mod octave;

use super::format::Parsed;
use super::text::quoted;

/// As many as the largest file of doubles holds.
const MOST_VALUES: usize = 1 << 27;

/// The numbers that a file's arrays may still be widened to, in all. An array beyond that is left unread, so that small
/// ones beside it still serve.
pub(super) struct Budget(usize);

const TOO_LARGE: &str = "too large for the memory; save only the arrays that are needed";

impl Budget {
    pub fn new() -> Self {
        /// A number, and its entry in a matrix.
        const PER_VALUE: f64 = 40.0;
        Self(MOST_VALUES.min((super::memory::room() / PER_VALUE) as usize))
    }

    fn take(&mut self, count: usize) -> bool {
        self.0
            .checked_sub(count)
            .map(|left| self.0 = left)
            .is_some()
    }
}

/// An array of at most two dimensions.
pub(super) struct Array {
    /// Empty if the file holds nothing else.
    pub name: String,
    pub rows: usize,
    pub columns: usize,
    pub values: Values,
}

pub(super) enum Values {
    /// Column by column.
    Dense(Vec<f64>),
    /// Row, column and value, counted from 0.
    Sparse(Vec<(usize, usize, f64)>),
    Text(String),
    /// What it is instead of real numbers.
    Unread(&'static str),
}

impl Array {
    fn without_shape(name: &str, values: Values) -> Self {
        Self {
            name: name.into(),
            rows: 0,
            columns: 0,
            values,
        }
    }

    fn unread(name: &str, what: &'static str) -> Self {
        Self::without_shape(name, Values::Unread(what))
    }

    /// Rows and columns of an array of any dimensions, if at most two of them are not 1.
    fn plane(dimensions: &[usize]) -> Option<(usize, usize)> {
        let long: Vec<usize> = dimensions
            .iter()
            .copied()
            .filter(|&size| size != 1)
            .collect();
        match (dimensions, &long[..]) {
            (&[rows, columns], _) | (_, &[rows, columns]) => Some((rows, columns)),
            (_, &[rows]) => Some((rows, 1)),
            (_, []) => Some((1, 1)),
            _ => None,
        }
    }

    /// For a message: the first arrays, each with its size or kind.
    pub fn listed(arrays: &[Self]) -> String {
        let one = |array: &Self| match array.values {
            Values::Unread(what) => format!("{} ({what})", quoted(&array.name)),
            Values::Text(_) => format!("{} (text)", quoted(&array.name)),
            _ => format!(
                "{} ({} x {})",
                quoted(&array.name),
                array.rows,
                array.columns
            ),
        };
        if arrays.is_empty() {
            "nothing".into()
        } else {
            arrays
                .iter()
                .take(20)
                .map(one)
                .collect::<Vec<_>>()
                .join(", ")
        }
    }
}

/// The entries of a matrix stored by compressed columns: where each column starts, and each value's row.
pub(super) fn by_columns(
    starts: &[f64],
    rows: &[f64],
    values: &[f64],
    height: usize,
) -> Parsed<Vec<(usize, usize, f64)>> {
    let stored = rows.len().min(values.len()) as f64;
    let is_sound =
        starts.first() == Some(&0.0) && starts.is_sorted() && starts[starts.len() - 1] <= stored;
    if !is_sound {
        return Err("has a sparse matrix whose column pointers are damaged".into());
    }
    let mut entries = Vec::new();
    for (column, &[from, to]) in starts.array_windows().enumerate() {
        for at in from as usize..to as usize {
            if !(0.0..height as f64).contains(&rows[at]) {
                return Err("has a sparse matrix with an index beyond its size".into());
            }
            entries.push((rows[at] as usize, column, values[at]));
        }
    }
    Ok(entries)
}
