//! Masing's rule with memory: the force along any displacement history, inner loops included.

use super::Backbone;
use crate::Result;
use crate::error::finite;
use crate::numeric::Sloped;

/// A point of the history.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Point {
    displacement: f64,
    force: f64,
}

/// The reversals whose loops are still open, oldest first, and the present point.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Memory {
    reversals: Vec<Point>,
    present: Point,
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

impl Memory {
    /// The reversal with this index, or the present point, which is about to become the next one.
    #[inline]
    fn reversal(&self, index: usize) -> Point {
        *self.reversals.get(index).unwrap_or(&self.present)
    }

    /// Moves straight from the present point. `curve` gives the backbone's force and slope.
    #[inline]
    pub fn trial(&self, displacement: f64, curve: impl Fn(f64) -> Sloped) -> Trial {
        let heading =
            self.present.displacement - self.reversals.last().map_or(0.0, |last| last.displacement);
        let reverses = (displacement - self.present.displacement) * heading < 0.0;
        let mut open_reversals = self.reversals.len() + usize::from(reverses);
        while open_reversals > 0 {
            let origin = self.reversal(open_reversals - 1);
            // A branch ends where its loop opened; the outermost one, at its mirror image on the backbone.
            let end = match open_reversals {
                1 => -origin.displacement,
                _ => self.reversal(open_reversals - 2).displacement,
            };
            if (displacement - end) * (end - origin.displacement) < 0.0 {
                // Masing's rule: F = F_r + 2 f((x - x_r)/2).
                let half = curve((displacement - origin.displacement) / 2.0);
                return Trial {
                    displacement,
                    force: origin.force + 2.0 * half.value,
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
        Trial {
            displacement,
            force,
            tangent,
            open_reversals,
        }
    }

    #[inline]
    pub fn commit(&mut self, trial: Trial) {
        if trial.open_reversals > self.reversals.len() {
            self.reversals.push(self.present);
        }
        self.reversals.truncate(trial.open_reversals);
        self.present = Point {
            displacement: trial.displacement,
            force: trial.force,
        };
    }

    /// For a memory that holds small changes of another's points: follows that one's committed trial, and returns the
    /// change of its force, dF = dF_r + f' (dx - dx_r).
    pub fn vary(&mut self, trial: Trial, displacement: f64) -> f64 {
        let origin = trial
            .open_reversals
            .checked_sub(1)
            .map_or(Point::default(), |last| self.reversal(last));
        let force = origin.force + trial.tangent * (displacement - origin.displacement);
        self.commit(Trial {
            displacement,
            force,
            ..trial
        });
        force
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
            .reversals
            .iter()
            .chain([&self.memory.present])
            .map(|point| point.displacement)
            .collect()
    }
}
