//! The one error type, and the checks that produce it.

use std::fmt::Display;
use std::path::PathBuf;

/// The result of any call that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call gave no result.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A value is missing or out of range.
    #[error("{key}: {reason}")]
    #[non_exhaustive]
    Invalid {
        /// The value's name, as the case file spells it.
        key: String,
        /// What is wrong with it, and what is allowed.
        reason: String,
    },
    /// A file cannot be read, understood or written.
    #[error("{}{}: {reason}", path.display(), line.map(|n| format!(", line {n}")).unwrap_or_default())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// The line at fault, counted from 1.
        line: Option<usize>,
        /// What is wrong there.
        reason: String,
    },
    /// The input is sound, but the solver did not converge or its model does not hold.
    #[error("{reason}")]
    #[non_exhaustive]
    NoSolution {
        /// What happened, and what to try.
        reason: String,
        #[doc(hidden)]
        cause: Cause,
    },
    /// An [`Interrupt`](crate::Interrupt) stopped the call.
    #[error("interrupted")]
    Interrupted,
}

/// Why a solver failed, for the solvers that choose what to try next. No user can name it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    IterationLimit,
    Singular,
    Divergence,
    /// Only the sentence tells.
    Other,
}

impl Error {
    /// An [`Error::Invalid`].
    pub fn invalid(key: impl Display, reason: impl Display) -> Self {
        Self::Invalid {
            key: key.to_string(),
            reason: reason.to_string(),
        }
    }

    /// An [`Error::NoSolution`].
    pub fn no_solution(reason: impl Display) -> Self {
        Self::failed(Cause::Other, reason)
    }

    pub(crate) fn failed(cause: Cause, reason: impl Display) -> Self {
        Self::NoSolution {
            reason: reason.to_string(),
            cause,
        }
    }

    /// `None` unless a solver has failed.
    pub(crate) fn cause(&self) -> Option<Cause> {
        match self {
            Self::NoSolution { cause, .. } => Some(*cause),
            _ => None,
        }
    }

    /// Whether the input is at fault, rather than the solver.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Invalid { .. } | Self::File { .. })
    }

    #[cfg(feature = "io")]
    pub(crate) fn file(path: &std::path::Path, line: Option<usize>, reason: impl Display) -> Self {
        Self::File {
            path: path.to_owned(),
            line,
            reason: reason.to_string(),
        }
    }

    /// Puts the name of the enclosing table before a bare key.
    pub(crate) fn within(self, table: &str) -> Self {
        match self {
            Self::Invalid { key, reason } if !key.contains('.') => {
                Self::invalid(format!("{table}.{key}"), reason)
            }
            other => other,
        }
    }
}

/// Sets a solver's failure aside as `Ok(Err(reason))`, for a caller that can go on; bad input and interrupts
/// stay errors.
pub(crate) fn survivable<T>(outcome: Result<T>) -> Result<std::result::Result<T, String>> {
    match outcome {
        Err(Error::NoSolution { reason, .. }) => Ok(Err(reason)),
        other => other.map(Ok),
    }
}

/// A solver's failure as `None`; other errors stay errors.
pub(crate) fn attempt<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.cause().is_some() => Ok(None),
        other => other.map(Some),
    }
}

/// No physical size comes near this, and products of several sizes below it stay finite.
pub(crate) const LARGEST: f64 = 1e30;

pub(crate) fn finite(key: &str, value: f64) -> Result<f64> {
    require(
        value.abs() <= LARGEST,
        key,
        value,
        "a finite number, at most 1e30 in size",
    )
}

#[inline]
pub(crate) fn positive(key: &str, value: f64) -> Result<f64> {
    require(
        (1.0 / LARGEST..=LARGEST).contains(&value),
        key,
        value,
        "positive and finite (1e-30 to 1e30)",
    )
}

pub(crate) fn non_negative(key: &str, value: f64) -> Result<f64> {
    require(
        (0.0..=LARGEST).contains(&value),
        key,
        value,
        "zero or positive, and finite (at most 1e30)",
    )
}

pub(crate) fn between(key: &str, value: f64, low: f64, high: f64) -> Result<f64> {
    require(
        (low..=high).contains(&value),
        key,
        value,
        format_args!("between {} and {}", short(low), short(high)),
    )
}

pub(crate) fn count(key: &str, value: usize, low: usize, high: usize) -> Result<usize> {
    if (low..=high).contains(&value) {
        return Ok(value);
    }
    let range = if low == high {
        low.to_string()
    } else {
        format!("between {low} and {high}")
    };
    Err(Error::invalid(key, format!("must be {range}, not {value}")))
}

/// Checks that a list has one value for each of `expected` things.
pub(crate) fn one_each(key: &str, given: usize, expected: usize, things: &str) -> Result<()> {
    if given == expected {
        return Ok(());
    }
    Err(Error::invalid(
        key,
        format!("needs one for each of the {expected} {things}, but has {given}"),
    ))
}

pub(crate) fn all_finite(key: &str, values: &[f64]) -> Result<()> {
    match values.iter().position(|value| finite(key, *value).is_err()) {
        Some(i) => Err(Error::invalid(
            key,
            format!("value {} must be finite, not {}", i + 1, short(values[i])),
        )),
        None => Ok(()),
    }
}

#[inline]
pub(crate) fn require(holds: bool, key: &str, value: f64, range: impl Display) -> Result<f64> {
    if holds {
        Ok(value)
    } else {
        Err(Error::invalid(
            key,
            format!("must be {range}, not {}", short(value)),
        ))
    }
}

/// A number to five significant digits, for a person.
pub(crate) fn short(value: f64) -> String {
    let rounded = format!("{value:.4e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// A circular frequency for a person, who may have given it in either unit.
pub(crate) fn frequency(omega: f64) -> String {
    format!(
        "{} Hz ({} rad/s)",
        short(omega / std::f64::consts::TAU),
        short(omega)
    )
}
