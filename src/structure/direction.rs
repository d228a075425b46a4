//! Places on a structure.

use crate::error::all_finite;
use crate::{Error, Result};

/// One degree of freedom's part in a [`Direction`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Term {
    pub dof: usize,
    pub weight: f64,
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
        Self {
            terms: vec![Term { dof, weight: 1.0 }],
            size: None,
        }
    }

    /// The first degree of freedom less the second.
    pub fn between(first: usize, second: usize) -> Self {
        Self {
            terms: vec![
                Term {
                    dof: first,
                    weight: 1.0,
                },
                Term {
                    dof: second,
                    weight: -1.0,
                },
            ],
            size: None,
        }
    }

    /// A weight for each degree of freedom; for modal data, each mode's shape at the point.
    pub fn shape(weights: &[f64]) -> Self {
        let terms = weights
            .iter()
            .enumerate()
            .map(|(dof, &weight)| Term { dof, weight });
        Self {
            terms: terms.filter(|term| term.weight != 0.0).collect(),
            size: Some(weights.len()),
        }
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
            (.., [a, b]) if a.dof == b.dof => "joins a degree of freedom to itself".into(),
            _ => return Ok(self),
        };
        Err(Error::invalid(key, reason))
    }
}
