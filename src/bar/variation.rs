//! A normal load that moves with the drive.

use super::{Bar, Lumped};
use crate::error::{between, finite};
use crate::setters::setters;
use crate::{Error, Result};
use std::sync::Arc;

/// A load a thousand times the mean one is a mistake of units.
const LARGEST_SHARE: f64 = 1e3;

pub(crate) type LoadFunction = Arc<dyn Fn(f64, f64) -> f64 + Send + Sync>;

/// How the normal load moves over a cycle of the drive sin(theta). Where it would pull, the contact is open.
///
/// ```text
/// q = max(0, q0 + q1 sin(theta + phase))      q1 = share q0 + (uniform + rocking (2x/L - 1)) N/L
/// ```
///
/// ```
/// use microslip::bar::{Bar, Excitation, Variation, transient};
///
/// let bar = Bar::benchmark_builder().variation(Variation::default().share(0.5)).build()?;
/// let solution = transient::solve(&bar, &Excitation::amplitude_ratio(3.0), &Default::default())?;
/// assert!((solution.varying.unwrap().F_0 - 0.172).abs() < 1e-3);
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Variation {
    share: f64,
    uniform: f64,
    rocking: f64,
    phase: f64,
    function: Option<LoadFunction>,
}

impl std::fmt::Debug for Variation {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Variation")
            .field("share", &self.share)
            .field("uniform", &self.uniform)
            .field("rocking", &self.rocking)
            .field("phase", &self.phase)
            .finish_non_exhaustive()
    }
}

impl Variation {
    /// Any periodic change q - q0 (N/m), as a function of x (m) and theta (rad). It is read at the middle of each cell.
    pub fn function(change: impl Fn(f64, f64) -> f64 + Send + Sync + 'static) -> Self {
        Self {
            function: Some(Arc::new(change)),
            ..Self::default()
        }
    }

    setters! {
        /// The part that has the steady load's shape, as a share of it.
        share(share: f64) => share = share;
        /// The part that is even along the bar, as a share of the mean load N/L.
        uniform(uniform: f64) => uniform = uniform;
        /// The part that presses the driven end and relieves the other, as a share of N/L at the ends.
        rocking(rocking: f64) => rocking = rocking;
        /// How far those three lead the drive (rad).
        phase(phase: f64) => phase = phase;
    }

    pub(super) fn checked(self) -> Result<Self> {
        for (key, value) in [
            ("share", self.share),
            ("uniform", self.uniform),
            ("rocking", self.rocking),
        ] {
            between(
                &format!("normal_load.variation.{key}"),
                value,
                -LARGEST_SHARE,
                LARGEST_SHARE,
            )?;
        }
        finite("normal_load.variation.phase", self.phase)?;
        Ok(self)
    }

    pub(super) fn is_zero(&self) -> bool {
        [self.share, self.uniform, self.rocking] == [0.0; 3] && self.function.is_none()
    }
}

/// The load on each node before it is clipped at 0, in the solvers' units.
pub(crate) struct Pressures<'a> {
    bar: &'a Bar,
    lumped: &'a Lumped,
    values: Vec<f64>,
}

impl<'a> Pressures<'a> {
    pub fn new(bar: &'a Bar, lumped: &'a Lumped) -> Self {
        Self {
            bar,
            lumped,
            values: vec![0.0; lumped.nodes.len()],
        }
    }

    /// At a phase of the drive, with the variation at a `level` from 0 to 1.
    pub fn at(&mut self, variation: &Variation, theta: f64, level: f64) -> Result<&[f64]> {
        self.values.fill(0.0);
        if let Some(function) = &variation.function {
            self.of_function(function, theta)?;
        }
        let swing = (theta + variation.phase).sin();
        for (value, node) in self.values.iter_mut().zip(&self.lumped.nodes) {
            let amplitude = variation.share * node.limit
                + variation.uniform
                + variation.rocking * (2.0 * node.middle() - 1.0);
            *value = node.limit + level * (*value + amplitude * swing);
        }
        Ok(&self.values)
    }

    /// A load in N/m at one instant.
    pub fn of_function(&mut self, load: &LoadFunction, instant: f64) -> Result<&[f64]> {
        let length = self.bar.length();
        for (value, node) in self.values.iter_mut().zip(&self.lumped.nodes) {
            *value = finite(
                "normal_load (a value of its function)",
                load(node.middle() * length, instant),
            )? * length
                / self.bar.total_load();
        }
        Ok(&self.values)
    }
}

impl Bar {
    /// Whether the normal load moves.
    pub(crate) fn load_moves(&self) -> bool {
        self.variation()
            .is_some_and(|variation| !variation.is_zero())
    }

    /// Refuses a load that moves, for a `model` that rests on a constant one.
    pub(crate) fn require_constant_load(&self, model: &str) -> Result<()> {
        if !self.load_moves() {
            return Ok(());
        }
        let reason = format!(
            "{model} does not apply under a normal load that moves in this way; `run`, `sweep` and histories take it, by \
             finite differences"
        );
        Err(Error::invalid("normal_load.variation", reason))
    }
}
