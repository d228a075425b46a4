//! One point's motion in a batch.
//!
//! Under a constant load, minus a motion is a motion too. So each half cycle is stepped as a first half, and the state's
//! sign is then turned. A steady state is one that this leaves as it was.

use super::super::field::Recorder;
use super::super::grid::{Course, Forcing, Grid, Ramp};
use super::super::settling::Harmonics;
use super::super::steady::{Effort, LastCycle};
use super::Batch;
use super::state::State;
use crate::{Error, Result};
use nalgebra::DVector;
use std::rc::Rc;

/// Beyond these nodes a vector's state outgrows the caches, and beyond this level its stretches are lost to rounding.
const MOST_CELLS: usize = 20_000;
const HIGHEST_LEVEL: f64 = 1e5;

/// What the kernel takes and gives.
#[derive(Default)]
pub(super) struct Lane {
    pub course: Rc<Course>,
    pub forcing: Forcing,
    pub ramp: Ramp,
    pub state: State,
    pub effort: Effort,
    pub is_whole_cycle: bool,
    /// If set, the steps are recorded here.
    pub last_cycle: Option<LastCycle>,
    pub recorder: Option<Recorder>,
    /// Those of the last steps; `None` if one did not converge.
    pub harmonics: Option<Harmonics>,
}

impl Lane {
    pub fn steps(&self) -> usize {
        let steps = self.course.grid.steps;
        if self.is_whole_cycle {
            steps
        } else {
            steps / 2
        }
    }

    pub fn node_steps(&self) -> usize {
        self.course.lumped.nodes.len() * self.steps()
    }

    /// Lanes may differ in their level and their frequency.
    pub fn can_share_with(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.course, &other.course)
            && self.is_whole_cycle == other.is_whole_cycle
            && self.last_cycle.is_some() == other.last_cycle.is_some()
            && self.forcing.is_force == other.forcing.is_force
            && self.forcing.loss_factor == other.forcing.loss_factor
    }
}

pub(in super::super) struct Orbit<'a> {
    batch: &'a Batch<'a>,
    lane: Lane,
}

impl<'a> Orbit<'a> {
    pub fn can_serve(batch: &Batch, grid: Grid, forcing: Forcing) -> bool {
        batch.bar.variation().is_none()
            && grid.steps.is_multiple_of(2)
            && grid.cells <= MOST_CELLS
            && forcing.level <= HIGHEST_LEVEL
    }

    pub fn at_rest(batch: &'a Batch, course: Rc<Course>, forcing: Forcing, ramp: Ramp) -> Self {
        let lane = Lane {
            state: State::at_rest(&course.lumped),
            course,
            forcing,
            ramp,
            ..Lane::default()
        };
        Self { batch, lane }
    }

    /// On the steady cycle without inertia and loss, which half a cycle from rest reaches.
    pub async fn quasi_static(batch: &'a Batch<'a>, grid: Grid, forcing: Forcing) -> Result<Self> {
        let mut orbit = Self::at_rest(
            batch,
            batch.course(grid),
            forcing.quasi_static(),
            Ramp::default(),
        );
        orbit.half_cycle().await?;
        Ok(orbit)
    }

    pub fn set_forcing(&mut self, forcing: Forcing) {
        self.lane.forcing = forcing;
    }

    /// The same motion on a grid with twice the steps.
    pub fn refined(&self, grid: Grid) -> Self {
        let Lane {
            course,
            forcing,
            state,
            ..
        } = &self.lane;
        let finer = self.batch.course(grid);
        let lane = Lane {
            state: state.refined(&course.lumped, &finer.lumped),
            course: finer,
            forcing: *forcing,
            ..Lane::default()
        };
        Self { lane, ..*self }
    }

    pub fn course(&self) -> &Rc<Course> {
        &self.lane.course
    }

    pub fn effort(&self) -> Effort {
        self.lane.effort
    }

    pub fn state(&self) -> DVector<f64> {
        self.lane.state.values()
    }

    pub fn set_state(&mut self, values: &DVector<f64>) {
        self.lane.state.set_values(values, &self.lane.course.lumped);
    }

    /// The state in a measure whose norm is the root of twice the energy.
    pub fn energy_roots(&self) -> DVector<f64> {
        self.lane
            .state
            .energy_roots(&self.lane.course, self.lane.forcing.alpha)
    }

    async fn advance(&mut self) -> Result<Harmonics> {
        self.lane = self.batch.stepped(std::mem::take(&mut self.lane)).await;
        let harmonics = self
            .lane
            .harmonics
            .filter(|found| found.stiffness().is_finite());
        harmonics.ok_or_else(|| {
            Error::no_solution("a finite-difference step did not converge; try more steps")
        })
    }

    /// Returns the harmonics of the cycle that this half and its opposite make.
    pub async fn half_cycle(&mut self) -> Result<Harmonics> {
        let harmonics = self.advance().await?;
        for value in self.lane.state.nodes.as_flattened_mut() {
            *value = -*value;
        }
        Ok(harmonics)
    }

    pub async fn cycle(&mut self) -> Result<Harmonics> {
        let first = self.half_cycle().await?;
        Ok(first.plus(self.half_cycle().await?).scaled(0.5))
    }

    /// The last cycle of a steady state whose peak lies in its first half, from that half alone.
    pub async fn mirrored_last_cycle(&mut self) -> Result<LastCycle> {
        self.lane.last_cycle = Some(LastCycle::default());
        let harmonics = self.half_cycle().await?;
        let mut last = self.lane.last_cycle.take().unwrap_or_default();
        let opposite: Vec<_> = last
            .path
            .iter()
            .map(|&(displacement, force)| (-displacement, -force))
            .collect();
        last.path.extend(opposite);
        Ok(LastCycle {
            harmonics,
            ledger: last.ledger.doubled(),
            ..last
        })
    }

    pub async fn last_cycle(&mut self, recorder: Option<Recorder>) -> Result<LastCycle> {
        self.lane.last_cycle = Some(LastCycle::default());
        self.lane.recorder = recorder;
        self.lane.is_whole_cycle = true;
        let harmonics = self.advance().await?;
        self.lane.is_whole_cycle = false;
        Ok(LastCycle {
            harmonics,
            field: self.lane.recorder.take().map(Recorder::finish),
            ..self.lane.last_cycle.take().unwrap_or_default()
        })
    }
}
