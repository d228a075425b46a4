//! The finite-difference solver's options and limits.

use crate::error::{between, count, short};
use crate::setters::setters;
use crate::{Error, Result};

pub(super) const MOST_CELLS: usize = 1_000_000;
/// Nodes times steps: some minutes of work.
pub(super) const MOST_WORK: f64 = 1e11;

pub(super) const DEFAULT_STEPS: usize = 1024;

/// The most instants and positions of the field to keep.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct FieldSize {
    pub instants: usize,
    pub positions: usize,
}

/// Options of the finite-difference solver. Whatever is not set adapts to the case.
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct Settings {
    pub(super) cells: Option<usize>,
    pub(super) steps_per_cycle: Option<usize>,
    pub(super) cycles: Option<usize>,
    pub(super) tolerance: f64,
    pub(super) estimate_error: bool,
    pub(super) field: Option<FieldSize>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            cells: None,
            steps_per_cycle: None,
            cycles: None,
            tolerance: 1e-3,
            estimate_error: true,
            field: None,
        }
    }
}

impl Settings {
    setters! {
        /// Uses so many equal cells (4 to 1,000,000).
        cells(cells: usize) => cells = Some(cells);
        /// Uses so many steps a cycle (16 to 1,000,000); a multiple of 4 meets the peaks.
        steps_per_cycle(steps: usize) => steps_per_cycle = Some(steps);
        /// Runs exactly so many cycles (2 to 1,000,000), ramp included, instead of running until settled.
        cycles(cycles: usize) => cycles = Some(cycles);
        /// The relative error of f_s + i f_c that settling and the default grid aim for (1e-7 to 0.1; default 1e-3).
        tolerance(tolerance: f64) => tolerance = tolerance;
        /// Whether to estimate the error from coarser grids (the default). Without that, the grid is not refined,
        /// and a run or a sweep does not check the single-mode model either.
        estimate_error(estimate_error: bool) => estimate_error = estimate_error;
    }

    /// Keeps displacement, shear and stick state at every node and step of the last cycle, or of the history.
    pub fn field(self) -> Self {
        self.thinned_field(usize::MAX, usize::MAX)
    }

    /// As [`field`](Self::field), at no more than about so many instants and positions.
    pub fn thinned_field(self, instants: usize, positions: usize) -> Self {
        Self {
            field: Some(FieldSize {
                instants: instants.max(1),
                positions: positions.max(2),
            }),
            ..self
        }
    }

    pub(super) fn fixes_size(&self) -> bool {
        self.cells.is_some() || self.steps_per_cycle.is_some() || self.cycles.is_some()
    }

    /// Whether the user has asked for no more than the defaults give.
    pub(super) fn is_default(&self) -> bool {
        !self.fixes_size() && self.tolerance >= Self::default().tolerance
    }

    pub(crate) fn estimates_error(&self) -> bool {
        self.estimate_error
    }

    pub(crate) fn check(&self) -> Result<()> {
        // What is not set counts at its usual value.
        let cells = count("transient.cells", self.cells.unwrap_or(200), 4, MOST_CELLS)?;
        let steps = count(
            "transient.steps_per_cycle",
            self.steps_per_cycle.unwrap_or(DEFAULT_STEPS),
            16,
            1_000_000,
        )?;
        let cycles = count("transient.cycles", self.cycles.unwrap_or(16), 2, 1_000_000)?;
        between("transient.tolerance", self.tolerance, 1e-7, 0.1)?;
        check_work(
            "transient.cells x steps_per_cycle x cycles",
            cells as f64 * steps as f64 * cycles as f64,
        )
    }
}

pub(crate) fn check_work(key: &str, work: f64) -> Result<()> {
    if work <= MOST_WORK {
        return Ok(());
    }
    Err(Error::invalid(
        key,
        format!(
            "is {}, above the limit of {}",
            short(work),
            short(MOST_WORK)
        ),
    ))
}
