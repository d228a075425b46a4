//! A measured force-displacement record.

use crate::error::{count, non_negative, one_each};
use crate::hysteresis::Loop;
use crate::numeric::extent;
use crate::warning::{Carrier, Warning, WarningKind, carries_warnings};
use crate::{Error, Result};

/// A gap of more samples than this, over which the displacement moves by more than this share of its range, is long.
const SHORT_GAP: usize = 3;
const LONG_MOVE: f64 = 0.15;

/// Displacement (m) and force (N) in the order measured, with or without time.
#[derive(Debug, Clone, PartialEq)]
pub struct Record {
    pub(super) path: Loop,
    /// The caller's index of each sample that was kept.
    pub(super) indices: Vec<usize>,
    pub(super) time: Option<Vec<f64>>,
    pub(super) threshold: Option<f64>,
    warnings: Vec<String>,
    diagnostics: Vec<Warning>,
    given: usize,
}

carries_warnings!(Record);

impl Record {
    /// A record from its samples. Those with a NaN are missing values, and are left out with a warning.
    pub fn new(displacement: &[f64], force: &[f64]) -> Result<Self> {
        let given = count(
            "displacement (number of samples)",
            displacement.len(),
            3,
            50_000_000,
        )?;
        one_each("force", force.len(), given, "displacements")?;
        let indices: Vec<usize> = (0..given)
            .filter(|&i| !displacement[i].is_nan() && !force[i].is_nan())
            .collect();
        if indices.len() < 3 {
            return Err(Error::invalid(
                "displacement",
                "fewer than 3 samples have both a displacement and a force",
            ));
        }
        let kept = |values: &[f64]| indices.iter().map(|&i| values[i]).collect();
        let path = Loop::new(kept(displacement), kept(force))?;
        let mut warnings = Vec::new();
        if indices.len() < given {
            let message = format!(
                "{} of {given} samples have a missing value and are left out",
                given - indices.len()
            );
            warnings.push(Warning::new(WarningKind::RowsLeftOut, message));
            let (low, high) = extent(path.displacement().iter().copied());
            let mut gaps = indices.windows(2).zip(path.displacement().windows(2));
            if let Some((at, _)) = gaps.find(|(at, u)| {
                at[1] - at[0] > SHORT_GAP && (u[1] - u[0]).abs() > LONG_MOVE * (high - low)
            }) {
                let message = format!(
                    "a straight line bridges a long gap after sample {}; that cycle is unreliable",
                    at[0] + 1
                );
                warnings.push(Warning::new(WarningKind::RowsLeftOut, message));
            }
        }
        Ok(Self {
            path,
            indices,
            time: None,
            threshold: None,
            warnings: Vec::new(),
            diagnostics: Vec::new(),
            given,
        }
        .warned(warnings))
    }

    /// Adds each sample's time (s), from which the cycles get their period.
    pub fn time(mut self, time: &[f64]) -> Result<Self> {
        one_each("time", time.len(), self.given, "displacements")?;
        let time: Vec<f64> = self.indices.iter().map(|&i| time[i]).collect();
        if let Some(i) = time.windows(2).position(|pair| pair[1] < pair[0]) {
            let sample = self.indices[i + 1] + 1;
            let message = format!(
                "time runs backwards at sample {sample}; the samples are taken in the order given"
            );
            self.warn([Warning::new(WarningKind::TimeOrder, message)]);
        }
        Ok(Self {
            time: Some(time),
            ..self
        })
    }

    /// Counts every turn-back of more than `threshold` (m) as a reversal, instead of judging by noise and size.
    pub fn threshold(self, threshold: f64) -> Result<Self> {
        Ok(Self {
            threshold: Some(non_negative("threshold", threshold)?),
            ..self
        })
    }

    /// The samples that were kept.
    pub fn path(&self) -> &Loop {
        &self.path
    }

    /// The times of those samples, if the record has any.
    pub fn times(&self) -> Option<&[f64]> {
        self.time.as_deref()
    }

    /// What was left out or assumed.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// For each sample that was kept, its index among those given.
    pub fn indices(&self) -> &[usize] {
        &self.indices
    }

    /// The same warnings, each with its kind.
    pub fn diagnostics(&self) -> &[Warning] {
        &self.diagnostics
    }

    /// Adds doubts about the samples, such as those of the record that they were taken from. Results repeat them.
    pub fn with_warnings(self, warnings: impl IntoIterator<Item = Warning>) -> Self {
        self.warned(warnings)
    }
}
