//! Arrays that a program hands to a case in memory, since text would be slow at finite-element size.

use super::Case;
use crate::io::matrix::{Entry, Extent, MOST_ROWS, MatrixFile};
use crate::{Error, Result};

/// An array by its entries that are not zero.
#[derive(Debug, Clone)]
pub(super) struct Given {
    rows: usize,
    columns: usize,
    entries: Vec<(usize, usize, f64)>,
}

impl Given {
    pub fn matrix(&self) -> MatrixFile {
        let entries = self
            .entries
            .iter()
            .map(|&(row, column, value)| Entry::at(row + 1, column + 1, value));
        MatrixFile::new(
            Extent::Stated {
                rows: self.rows,
                columns: self.columns,
            },
            entries.collect(),
        )
    }

    /// `None` unless it is a single row or column.
    pub fn list(&self) -> Option<Vec<f64>> {
        (self.rows == 1 || self.columns == 1).then(|| {
            let mut values = vec![0.0; self.rows * self.columns];
            for &(row, column, value) in &self.entries {
                values[row + column] += value;
            }
            values
        })
    }
}

impl Case {
    /// Gives a matrix or a list of numbers a `name`, which the case then uses in place of the numbers.
    ///
    /// The `shape` is rows and columns. The entries are a row, a column and a value, counted from 0; repeated ones add up.
    ///
    /// ```
    /// let text = "[structure]\nmass = 1\nstiffness = \"K\"\n[response]\nforces = 3\nomegas = 1";
    /// let case = microslip::io::Case::parse(text, "")?.with_array("K", [1, 1], vec![(0, 0, 4.0)])?;
    /// assert!((case.response()?.points[0].amplitude - 1.0).abs() < 1e-12);
    /// # Ok::<(), microslip::Error>(())
    /// ```
    pub fn with_array(
        mut self,
        name: &str,
        shape: [usize; 2],
        entries: Vec<(usize, usize, f64)>,
    ) -> Result<Self> {
        let [rows, columns] = shape;
        if shape.iter().any(|size| !(1..=MOST_ROWS).contains(size)) {
            return Err(Error::invalid(
                name,
                format!("is {rows} x {columns}; each must be from 1 to {MOST_ROWS}"),
            ));
        }
        if let Some((row, column, _)) = entries
            .iter()
            .find(|&&(row, column, _)| row >= rows || column >= columns)
        {
            return Err(Error::invalid(
                name,
                format!("is {rows} x {columns}, but has an entry at ({row}, {column})"),
            ));
        }
        self.arrays.insert(
            name.into(),
            Given {
                rows,
                columns,
                entries,
            }
            .into(),
        );
        Ok(self)
    }
}
