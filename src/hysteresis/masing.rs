//! Masing's rule with memory: the force along any displacement history, inner loops included.

use super::Backbone;
use crate::Result;
use crate::error::finite;
use crate::numeric::Sloped;

/// A displacement and its force.
type Point = [f64; 2];

/// The reversals whose loops are still open, oldest first, and then the present point, which may become the next one.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Memory(Vec<Point>);

impl Default for Memory {
    fn default() -> Self {
        Self(vec![[0.0; 2]])
    }
}

/// Force and tangent at a displacement that is not yet committed.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// The displacement (m).
    pub displacement: f64,
    /// The force (N).
    pub force: f64,
    /// Its derivative with respect to the displacement (N/m).
    pub tangent: f64,
    /// How many reversals stay open.
    pub(crate) open_reversals: usize,
}

impl Trial {
    /// A straight move from the last of a [`Memory`]'s points. `curve` gives the backbone's force and slope.
    #[inline]
    pub(crate) fn from_points(
        points: &[Point],
        displacement: f64,
        curve: impl Fn(f64) -> Sloped,
    ) -> Self {
        let place = |index: usize| points[index][0];
        let present = points.len() - 1;
        let heading = place(present) - present.checked_sub(1).map_or(0.0, place);
        let reverses = (displacement - place(present)) * heading < 0.0;
        let mut open_reversals = present + usize::from(reverses);
        while open_reversals > 0 {
            let [origin, origin_force] = points[open_reversals - 1];
            // A branch ends where its loop opened; the outermost one, at its mirror image on the backbone.
            let end = open_reversals.checked_sub(2).map_or(-origin, place);
            if (displacement - end) * (end - origin) < 0.0 {
                // Masing's rule: F = F_r + 2 f((x - x_r)/2).
                let half = curve((displacement - origin) / 2.0);
                return Self {
                    displacement,
                    force: origin_force + 2.0 * half.value,
                    tangent: half.slope,
                    open_reversals,
                };
            }
            open_reversals = open_reversals.saturating_sub(2);
        }
        let Sloped {
            value: force,
            slope: tangent,
        } = curve(displacement);
        Self {
            displacement,
            force,
            tangent,
            open_reversals,
        }
    }
}

impl Backbone {
    /// How far the motion can go on from the last of a [`Memory`]'s points, in the direction of `sense`, before it
    /// reverses, closes a loop or comes to another piece.
    pub(crate) fn distance_to_kink(&self, points: &[Point], sense: f64) -> f64 {
        let (present, reversals) = match points {
            [reversals @ .., [present, _]] => (*present, reversals),
            [] => (0.0, points),
        };
        let origin = reversals.last().map_or(0.0, |&[origin, _]| origin);
        let travel = (present - origin).abs();
        let to_branch_end =
            |end: f64| (2.0 * self.next_knot(travel / 2.0) - travel).min((end - present).abs());
        match reversals {
            _ if sense * (present - origin) < 0.0 => 0.0,
            [] => self.next_knot(travel) - travel,
            [_] => to_branch_end(-origin),
            [.., [opening, _], _] => to_branch_end(*opening),
        }
    }
}

impl Memory {
    /// Moves straight from the present point.
    #[inline]
    pub fn trial(&self, displacement: f64, curve: impl Fn(f64) -> Sloped) -> Trial {
        Trial::from_points(&self.0, displacement, curve)
    }

    #[inline]
    pub fn commit(&mut self, trial: Trial) {
        self.0.truncate(trial.open_reversals);
        self.0.push([trial.displacement, trial.force]);
    }
}

/// A contact for a time-stepping code: try displacements, then commit the last one or revert.
///
/// A bar at frequency 0 is exactly a parallel Iwan model, so its backbone gives its force on any history.
#[derive(Debug, Clone)]
pub struct Stepper {
    backbone: Backbone,
    memory: Memory,
    pending: Option<Trial>,
}

impl Stepper {
    /// An unloaded contact at zero displacement.
    pub fn new(backbone: &Backbone) -> Self {
        Self {
            backbone: backbone.clone(),
            memory: Memory::default(),
            pending: None,
        }
    }

    /// Force and tangent after a straight move from the committed state to `displacement` (m).
    pub fn trial(&mut self, displacement: f64) -> Result<Trial> {
        let trial = self
            .memory
            .trial(finite("displacement", displacement)?, |x| {
                self.backbone.at(x)
            });
        Ok(*self.pending.insert(trial))
    }

    /// Makes the last trial the committed state. Does nothing if there is none.
    pub fn commit(&mut self) {
        if let Some(trial) = self.pending.take() {
            self.memory.commit(trial);
        }
    }

    /// Forgets the last trial.
    pub fn revert(&mut self) {
        self.pending = None;
    }

    /// The shortest displacement history that brings a new contact to the committed state, for restart files.
    pub fn history(&self) -> Vec<f64> {
        self.memory
            .0
            .iter()
            .map(|&[displacement, _]| displacement)
            .collect()
    }
}
