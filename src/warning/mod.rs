//! Doubts about a result, as values.
//!
//! A warning is made where the doubt arises. Inputs such as a bar or a record keep theirs, and every result takes over
//! those of its inputs through [`Carrier::warn`].

mod scope;

#[cfg(feature = "report")]
pub(crate) use scope::one;

use crate::not_stored::NotStored;
use scope::Scope;
use serde::{Deserialize, Serialize};
use std::fmt::Display;

/// What a [`Warning`] is about. In JSON, the name is in snake case.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum WarningKind {
    /// Rows or samples of the input were left out.
    RowsLeftOut,
    /// A record's time does not rise steadily.
    TimeOrder,
    /// A record's time jumps, and no cycle bridges that.
    TimeGap,
    /// A file gives no unit, and one was assumed.
    UnitAssumed,
    /// A file could be read in another way too, or does not hold what it says.
    LayoutAssumed,
    /// A mass or stiffness matrix is not symmetric.
    Asymmetric,
    /// A strip is too thick for its layer to act as a bar.
    ThickStrip,
    /// A load table was shifted or cut to fit the bar.
    LoadPlacement,
    /// A front of the single-mode model jumps.
    Fold,
    /// The single-mode model is too far from the full equation of motion.
    SingleModeInaccurate,
    /// A model leaves out the bar's loss factor.
    LossFactorIgnored,
    /// A model leaves out inertia that matters.
    InertiaIgnored,
    /// The cells, time steps or samples are too few.
    CoarseGrid,
    /// The load varies within a cell.
    LoadFinerThanGrid,
    /// The motion still changed when the run ended.
    NotSettled,
    /// The cycles differ from each other.
    NotPeriodic,
    /// The motion's mean has moved away from zero.
    Drift,
    /// The two solvers give different answers.
    SolversDisagree,
    /// A solver gave no result, or gave up on some points.
    NoSolution,
    /// A search stopped short, and its best value is given.
    NotConverged,
    /// The equivalent point contact is a poor stand-in.
    PointContact,
    /// The contact feeds the vibration, or is measured to.
    NegativeDamping,
    /// The mass never moves.
    Stuck,
    /// The amplitude grows without bound.
    Unbounded,
    /// A plain signum chatters instead of sticking.
    Chatter,
    /// The harmonics are too few.
    Truncation,
    /// A peak or an optimum lies at the edge of what was searched.
    AtEdge,
    /// A measured force was negated.
    ForceReversed,
    /// Measured loops do not close.
    OpenLoops,
    /// Regular small reversals were not counted as cycles.
    ReversalsLeftOut,
    /// A record has no complete cycle.
    NoCycle,
    /// A fitted model does not describe the data.
    Misfit,
    /// The data cannot determine a parameter.
    Undetermined,
    /// A large structure was not reduced, or its reduction misses the tolerance.
    Reduction,
    /// A contact opens, so that other solutions may exist beside the one found.
    LiftOff,
    /// A solution is unstable, and no stable one was found at its frequency.
    Unstable,
    /// Stability was not checked, or only in part.
    StabilityUnchecked,
    /// The mean force depends on how the motion began.
    MeanDependsOnStart,
    /// The single-mode solver does not apply, and another method checks the result.
    SingleModeInapplicable,
    /// Two modes exchange energy, or beat, so that one alone does not describe the motion.
    ModesInteract,
    /// A sensor or its recorder was overloaded.
    Clipped,
    /// A listed frequency has several solutions.
    SeveralSolutions,
    /// An interface is curved or has gaps, and its model rests on an assumption there.
    CurvedInterface,
    /// A record holds several impacts.
    SeveralHits,
    /// A key of the case plays no part in the job.
    KeyIgnored,
    /// A higher harmonic of the motion is larger than the first, which alone the amplitudes count.
    HigherHarmonic,
    /// No motion to observe was named, and the one that was taken is a sum over several places.
    ObservedSum,
    /// Linear elements make the mesh too stiff.
    Locking,
    /// A stored warning that has no kind, or one that this version does not know.
    #[serde(other)]
    Other,
}

/// A doubt about a result.
///
/// ```
/// use microslip::WarningKind;
/// use microslip::bar::{Bar, Excitation};
/// use microslip::study::{Solvers, run};
///
/// let fast = Excitation::amplitude_ratio(3.0).frequency_ratio(0.3);
/// let result = run(&Bar::benchmark(), &fast, Solvers::Both, &Default::default())?;
/// assert!(result.diagnostics.iter().any(|warning| warning.kind == WarningKind::SolversDisagree));
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// For a program to test.
    pub kind: WarningKind,
    /// For a person; its words may change between releases.
    pub message: String,
    #[serde(skip)]
    scope: NotStored<Scope>,
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            message: message.into(),
            scope: NotStored::default(),
        }
    }

    /// The same doubt, said of a part of a larger job.
    pub(crate) fn prefixed(&self, prefix: impl Display) -> Self {
        Self::new(self.kind, format!("{prefix}{}", self.message))
    }
}

impl Display for Warning {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.message)
    }
}

/// Keeps warnings both as `diagnostics` and, for programs written against the first release, as plain `warnings`.
pub(crate) trait Carrier: Sized {
    fn lists(&mut self) -> (&mut Vec<Warning>, &mut Vec<String>);

    /// Adds the warnings that are not there yet. One that is there with other figures only widens its range.
    fn warn(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        let (diagnostics, messages) = self.lists();
        for warning in warnings {
            let like = diagnostics
                .iter()
                .enumerate()
                .find_map(|(index, known)| Some((index, known.joined(&warning)?)));
            if let Some((index, joined)) = like {
                messages[index].clone_from(&joined.message);
                diagnostics[index] = joined;
            } else if !diagnostics.contains(&warning) {
                messages.push(warning.message.clone());
                diagnostics.push(warning);
            }
        }
    }

    fn warned(mut self, warnings: impl IntoIterator<Item = Warning>) -> Self {
        self.warn(warnings);
        self
    }
}

/// A result's warnings, for its report. Public only to bound a sealed trait; no user can name it.
#[cfg(feature = "report")]
pub trait Warned {
    fn doubts(&self) -> &[Warning];
}

/// Makes a type with the fields `diagnostics` and `warnings` a [`Carrier`].
macro_rules! carries_warnings {
    ($type:ty) => {
        impl $crate::warning::Carrier for $type {
            fn lists(&mut self) -> (&mut Vec<$crate::Warning>, &mut Vec<String>) {
                (&mut self.diagnostics, &mut self.warnings)
            }
        }

        #[cfg(feature = "report")]
        impl $crate::warning::Warned for $type {
            fn doubts(&self) -> &[$crate::Warning] {
                &self.diagnostics
            }
        }
    };
}

pub(crate) use carries_warnings;
