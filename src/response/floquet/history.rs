//! How a law answers a small disturbance, step by step over the period of a solution.

use crate::Result;
use crate::contact::built_in::BuiltIn;
use crate::contact::internals::Weights;
use crate::contact::law::{By, Law, Slope, Step, Tangent};
use crate::contact::period::Period;
use crate::numeric::range;

/// A slider that moves by less than this share of the motion only touches its limit, and counts as stuck.
const TOUCHING: f64 = 1e-6;

/// What the disturbance of one entry of a law's state is.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Role {
    /// None that matters: no force depends on it, or it never moves and so would have a multiplier of exactly 1.
    Fixed,
    /// A weighted sum of the law's displacements after the last step.
    Copy(Weights),
    /// This one of the law's own coordinates.
    Own(usize),
}

/// A law of the first sector, over one period.
pub(super) struct History {
    /// Each tangent, with the step from which it holds.
    pub tangents: Vec<(usize, Tangent)>,
    pub roles: Vec<Role>,
}

impl History {
    pub fn new(law: &dyn Law, period: &Period) -> Result<Self> {
        let mut tangents: Vec<(usize, Tangent)> = Vec::new();
        let mut travels = vec![0.0; law.initial_state().len()];
        period.until_steady(law, |sample, step| {
            if sample == 0 {
                tangents.clear();
                travels.fill(0.0);
            }
            for &index in &step.tangent.moved {
                travels[index] += (step.next_state[index] - step.state()[index]).abs();
            }
            let mean = mean_damping(law, period, sample, step);
            let tangent = mean.as_ref().unwrap_or(&step.tangent);
            if tangents.last().is_none_or(|(_, last)| last != tangent) {
                tangents.push((sample, tangent.clone()));
            }
        })?;
        let mut history = Self {
            tangents,
            roles: Vec::new(),
        };
        for index in 0..travels.len() {
            history.roles.push(history.role(index));
        }
        history.ignore_touching(period, &travels);
        Ok(history)
    }

    pub fn at(&self, step: usize) -> &Tangent {
        &self.tangents[self.tangents.partition_point(|&(first, _)| first <= step) - 1].1
    }

    /// The number of its own coordinates.
    pub fn coordinates(&self) -> usize {
        self.roles
            .iter()
            .filter(|role| matches!(role, Role::Own(_)))
            .count()
    }

    fn each(&self) -> impl Iterator<Item = &Tangent> {
        self.tangents.iter().map(|(_, tangent)| tangent)
    }

    fn role(&self, index: usize) -> Role {
        let is_used = |tangent: &Tangent| {
            let of_others = tangent.of_states.iter().filter(|slope| slope.of != index);
            of_others
                .chain(&tangent.of_forces)
                .any(|slope| slope.by == By::State(index))
        };
        if !self.each().any(is_used) || !self.each().any(|tangent| tangent.moved.contains(&index)) {
            return Role::Fixed;
        }
        match copied(self.at(0), index) {
            Some(first)
                if self
                    .each()
                    .all(|tangent| copied(tangent, index).as_ref() == Some(&first)) =>
            {
                Role::Copy(first)
            }
            _ => Role::Own(self.coordinates()),
        }
    }

    /// If its own coordinates all move by next to nothing, takes out the steps that move them.
    fn ignore_touching(&mut self, period: &Period, travels: &[f64]) {
        let own: Vec<usize> = (0..travels.len())
            .filter(|&index| matches!(self.roles[index], Role::Own(_)))
            .collect();
        let is_still = |tangent: &Tangent| !own.iter().any(|index| tangent.moved.contains(index));
        if own.is_empty() || !self.each().any(is_still) {
            return;
        }
        let strokes: Vec<f64> = period.displacements.iter().map(|own| range(own)).collect();
        let mut reaches = vec![0.0_f64; travels.len()];
        for slope in self.each().flat_map(|tangent| &tangent.of_states) {
            if let By::Displacement(direction) = slope.by {
                reaches[slope.of] = reaches[slope.of].max(slope.value.abs() * strokes[direction]);
            }
        }
        if own
            .iter()
            .all(|&index| travels[index] < TOUCHING * reaches[index])
        {
            self.tangents.retain(|(_, tangent)| is_still(tangent));
            self.tangents
                .dedup_by(|(_, later), (_, earlier)| later == earlier);
            self.tangents[0].0 = 0;
            own.iter()
                .for_each(|&index| self.roles[index] = Role::Fixed);
        }
    }
}

/// The weights, if a step sets an entry of the state from the displacements alone.
fn copied(tangent: &Tangent, index: usize) -> Option<Weights> {
    let slopes = tangent.of_states.iter().filter(|slope| slope.of == index);
    let weights = slopes.map(|slope| match slope.by {
        By::Displacement(direction) => Some((direction, slope.value)),
        _ => None,
    });
    tangent.moved.contains(&index).then(|| weights.collect())?
}

/// A velocity law's mean slope over a step, since a sharp one may turn wholly within it.
fn mean_damping(law: &dyn Law, period: &Period, sample: usize, step: &Step) -> Option<Tangent> {
    let BuiltIn::Velocity(law) = law.built_in()? else {
        return None;
    };
    let velocities = &period.velocities[0];
    let before = velocities[(sample + velocities.len() - 1) % velocities.len()];
    let value = (step.force[0] - law.force(before)) / (velocities[sample] - before);
    value.is_finite().then(|| Tangent {
        of_forces: vec![Slope {
            of: 0,
            by: By::Velocity(0),
            value,
        }],
        ..Tangent::default()
    })
}
