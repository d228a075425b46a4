//! How many elements a fit gets.

use crate::error::{between, count};
use crate::{Error, Result};

/// Below this error the search would chase the backbone's own.
const LEAST_TOLERANCE: f64 = 1e-5;

/// How many Jenkins elements an Iwan model gets.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Size {
    /// Exactly so many.
    Elements(usize),
    /// About the fewest that keep the errors within this share.
    Tolerance(f64),
}

impl Size {
    /// The command's default for measured records.
    pub const FOR_RECORDS: Self = Self::Elements(4);

    /// Fits with the chosen number of elements, or with more and more until `error` meets the tolerance.
    pub(super) fn search<T>(
        self,
        most: usize,
        fit: impl Fn(usize) -> Result<T>,
        error: impl Fn(&T) -> f64,
    ) -> Result<T> {
        let tolerance = match self {
            Self::Elements(elements) => return fit(count("elements", elements, 1, most)?),
            Self::Tolerance(tolerance) => between("tolerance", tolerance, LEAST_TOLERANCE, 1.0)?,
        };
        let mut elements = 1;
        let mut least = f64::INFINITY;
        loop {
            let attempt = fit(elements)?;
            least = least.min(error(&attempt));
            if least <= tolerance {
                return Ok(attempt);
            }
            if elements == most {
                return Err(Error::no_solution(format!(
                    "{most} elements leave an error of {least:.2e}, above the tolerance"
                )));
            }
            // One more up to a dozen, and then about a sixth more.
            elements = (elements + 1 + elements / 12 * 2).min(most);
        }
    }
}
