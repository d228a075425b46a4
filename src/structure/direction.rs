//! Places on a structure.

use super::linear::Wave;
use crate::error::all_finite;
use crate::numeric::dense::Scalar;
use crate::{Error, Result};
use faer::c64;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

/// One degree of freedom's part in a [`Direction`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Term {
    pub dof: usize,
    pub weight: f64,
    /// How many sectors further on it lies.
    pub sector: i32,
}

impl Term {
    pub fn own(dof: usize, weight: f64) -> Self {
        Self {
            dof,
            weight,
            sector: 0,
        }
    }

    pub fn unit(dof: usize) -> Self {
        Self::own(dof, 1.0)
    }

    pub fn weight_in(self, wave: Wave) -> c64 {
        wave.phase(self.sector) * self.weight
    }
}

/// The force pattern of each place, as a column.
pub(super) fn patterns<T: Scalar>(places: &[Direction], size: usize, wave: Wave) -> DMatrix<T> {
    let mut patterns = DMatrix::zeros(size, places.len());
    for (column, place) in places.iter().enumerate() {
        for term in &place.terms {
            patterns[(term.dof, column)] += T::of(term.weight_in(wave).conj());
        }
    }
    patterns
}

/// The motion of each place (rows) in each of some motions of all degrees of freedom (columns).
pub(super) fn projected<T: Scalar>(
    places: &[Direction],
    wave: Wave,
    motions: &DMatrix<T>,
) -> DMatrix<c64> {
    DMatrix::from_fn(places.len(), motions.ncols(), |row, column| {
        let part = |term: &Term| term.weight_in(wave) * motions[(term.dof, column)].into();
        places[row].terms.iter().map(part).sum()
    })
}

/// A weighted sum of degrees of freedom: a displacement, and the pattern of a force that does work on it.
#[derive(Debug, Clone, PartialEq)]
pub struct Direction {
    pub(super) terms: Vec<Term>,
    /// The length of the vector, if it was given whole.
    size: Option<usize>,
}

impl Direction {
    /// One degree of freedom, counted from 0, against the ground.
    pub fn dof(dof: usize) -> Self {
        Self::weighted([(dof, 1.0)])
    }

    /// The first degree of freedom less the second.
    pub fn between(first: usize, second: usize) -> Self {
        Self::weighted([(first, 1.0), (second, -1.0)])
    }

    /// A weight for each of a few degrees of freedom.
    pub fn weighted(weights: impl IntoIterator<Item = (usize, f64)>) -> Self {
        Self::of_terms(
            weights
                .into_iter()
                .map(|(dof, weight)| Term::own(dof, weight)),
        )
    }

    pub(super) fn of_terms(terms: impl IntoIterator<Item = Term>) -> Self {
        Self {
            terms: terms
                .into_iter()
                .filter(|term| term.weight != 0.0)
                .collect(),
            size: None,
        }
    }

    /// This motion plus one of the next sector of a [wheel](super::Cyclic), in that sector's own axes.
    pub fn plus_next(self, next: Self) -> Self {
        self.and_next(next, 1.0)
    }

    /// This motion less one of the next sector.
    pub fn less_next(self, next: Self) -> Self {
        self.and_next(next, -1.0)
    }

    fn and_next(mut self, next: Self, sign: f64) -> Self {
        let moved_on = |term: Term| Term {
            weight: sign * term.weight,
            sector: term.sector.saturating_add(1),
            ..term
        };
        self.terms.extend(next.terms.into_iter().map(moved_on));
        self.size = self.size.or(next.size);
        self
    }

    #[cfg(feature = "io")]
    pub(crate) fn into_rows(self) -> impl Iterator<Item = usize> {
        self.terms.into_iter().map(|term| term.dof)
    }

    /// Each degree of freedom with its weight.
    #[cfg(feature = "io")]
    pub(crate) fn weights(&self) -> impl Iterator<Item = (usize, f64)> {
        self.terms.iter().map(|term| (term.dof, term.weight))
    }

    pub(super) fn reaches_next_sector(&self) -> bool {
        self.terms.iter().any(|term| term.sector != 0)
    }

    /// A weight for each degree of freedom; for modal data, each mode's shape at the point.
    pub fn shape(weights: &[f64]) -> Self {
        Self {
            size: Some(weights.len()),
            ..Self::weighted(weights.iter().copied().enumerate())
        }
    }

    #[cfg(feature = "io")]
    pub(crate) fn of_any_size(self) -> Self {
        Self { size: None, ..self }
    }

    /// Whether it is a vector of zeros that fits a structure of this size.
    #[cfg(feature = "io")]
    pub(crate) fn is_zero_in(&self, size: usize) -> bool {
        self.terms.is_empty() && self.size.is_none_or(|own| own == size)
    }

    /// The same without some degrees of freedom; `None` if none is left.
    #[cfg(feature = "io")]
    pub(crate) fn without(mut self, is_left_out: impl Fn(usize) -> bool) -> Option<Self> {
        let had_terms = !self.terms.is_empty();
        self.terms.retain(|term| !is_left_out(term.dof));
        (!had_terms || !self.terms.is_empty()).then_some(self)
    }

    pub(crate) fn checked(self, key: &str, size: usize) -> Result<Self> {
        all_finite(
            key,
            &self
                .terms
                .iter()
                .map(|term| term.weight)
                .collect::<Vec<_>>(),
        )?;
        let highest = self.terms.iter().map(|term| term.dof).max();
        let reason = match (self.size, highest, &self.terms[..]) {
            (Some(given), ..) if given != size => {
                format!("has {given} values, but the structure has {size} degrees of freedom")
            }
            (_, None, _) => "is zero everywhere".into(),
            (_, Some(dof), _) if dof >= size => {
                format!("lies outside the structure's {size} degrees of freedom")
            }
            (.., [a, b]) if a.dof == b.dof && a.sector == b.sector => {
                "joins a degree of freedom to itself".into()
            }
            _ => return Ok(self),
        };
        Err(Error::invalid(key, reason))
    }
}
