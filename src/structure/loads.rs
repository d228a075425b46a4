//! What drives a structure: a force, an unbalance or a moving base, with its harmonics; and constant forces.
//!
//! ```text
//! load = level g(omega) shape (cos(omega t) + sum of share cos(order omega t + phase))
//! ```
//!
//! g is omega^2 for an unbalance, and else 1. The shape of a moving base's load is -M r.

use super::direction::{Term, patterns};
use super::linear::Wave;
use super::{Direction, Model, Structure};
use crate::error::{count, finite, short};
use crate::numeric::peak;
use crate::{Error, Result, Warning, WarningKind};
use faer::c64;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// No basis has more harmonics.
const HIGHEST_ORDER: usize = crate::contact::Basis::MOST_HARMONICS;
const MOST_PRELOAD_STEPS: usize = 100;
/// Contacts whose own mass is over this share of the mass that the base moves are reported.
const NOTABLE_MASS: f64 = 0.02;

/// What the level of an excitation is. Every `force` of a job and of its results is such a level, in its unit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Forcing {
    /// The amplitude of a force (N).
    #[default]
    Force,
    /// A mass times its radius (kg m). The force is this times omega^2.
    Unbalance,
    /// The amplitude of the base's acceleration (m/s^2). Motions are relative to the base.
    BaseAcceleration,
}

/// How to speak of a level.
pub(crate) struct Words {
    /// The list in a case file.
    pub key: &'static str,
    pub noun: &'static str,
    pub unit: &'static str,
    /// That of a level over a displacement, and its inverse.
    #[cfg_attr(not(feature = "report"), allow(dead_code))]
    pub ratio_units: [&'static str; 2],
}

impl Forcing {
    pub(crate) fn words(self) -> Words {
        let (key, noun, unit, ratio_units) = match self {
            Self::Force => ("forces", "force", "N", ["N/m", "m/N"]),
            Self::Unbalance => ("unbalances", "unbalance", "kg m", ["kg", "1/kg"]),
            Self::BaseAcceleration => (
                "base_accelerations",
                "base acceleration",
                "m/s^2",
                ["1/s^2", "s^2"],
            ),
        };
        Words {
            key,
            noun,
            unit,
            ratio_units,
        }
    }

    /// A doubt that was found at one level.
    pub(crate) fn scoped(self, warning: &Warning, level: f64) -> Warning {
        let Words { noun, unit, .. } = self.words();
        warning.at(noun, level, unit)
    }
}

/// The role of one force pattern.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Load {
    /// The two parts of a force or of an unbalance.
    Cosine,
    Sine,
    /// -M r.
    Base,
    /// In newtons. It is applied in a step of the preload, and then stays.
    Static {
        force: f64,
        step: usize,
    },
    /// No force acts there, and the motion is reported.
    Probe,
}

/// How the excitation goes in time.
#[derive(Debug, Clone, Default)]
pub(super) struct Waveform {
    forcing: Forcing,
    /// Each order above the first, with its share exp(i phase).
    harmonics: Vec<(usize, c64)>,
}

/// The loads of a structure, in the order of the condenser's inputs.
#[derive(Debug, Clone)]
pub(crate) struct Loads {
    roles: Vec<Load>,
    waveform: Waveform,
}

impl Loads {
    pub fn count(&self) -> usize {
        self.roles.len()
    }

    /// The places of the probes among the loads.
    pub fn probes(&self) -> impl Iterator<Item = usize> {
        (0..self.count()).filter(|&load| self.roles[load] == Load::Probe)
    }

    /// The orders of the excitation, from 1.
    pub fn orders(&self) -> impl Iterator<Item = usize> {
        let higher = self.waveform.harmonics.iter().map(|&(order, _)| order);
        [1].into_iter().chain(higher)
    }

    pub fn highest_order(&self) -> usize {
        self.orders().fold(1, usize::max)
    }

    /// The complex amplitude of one load at one order. That of order 0 is its constant force.
    pub fn amplitude(&self, load: usize, order: usize, level: f64, omega: f64) -> c64 {
        let Waveform { forcing, harmonics } = &self.waveform;
        let share = match harmonics.iter().find(|(own, _)| *own == order) {
            Some(&(_, share)) => share,
            None => f64::from(order == 1).into(),
        };
        let size = match forcing {
            Forcing::Unbalance => level * omega * omega,
            _ => level,
        };
        match (self.roles[load], *forcing == Forcing::BaseAcceleration) {
            (Load::Cosine, false) | (Load::Base, true) => share * size,
            (Load::Sine, false) => -c64::I * share * size,
            (Load::Static { force, .. }, _) if order == 0 => force.into(),
            _ => c64::ZERO,
        }
    }

    /// The constant force that each load adds in one step of the preload.
    pub fn added_in(&self, step: usize) -> Vec<f64> {
        let added = |role: &Load| match *role {
            Load::Static { force, step: own } if own == step => force,
            _ => 0.0,
        };
        self.roles.iter().map(added).collect()
    }

    /// The complex amplitude of each load at one order.
    pub fn amplitudes(&self, order: usize, level: f64, omega: f64) -> impl Iterator<Item = c64> {
        (0..self.count()).map(move |load| self.amplitude(load, order, level, omega))
    }
}

impl Structure {
    /// Where the force or the unbalance acts. It is needed unless there is one degree of freedom.
    pub fn force_at(self, at: Direction) -> Result<Self> {
        Ok(Self {
            force_at: Some(at.checked("force_at", self.size())?),
            ..self
        })
    }

    /// Adds the force times sin(omega t) along another direction, as for a force that rotates.
    pub fn sine_force_at(mut self, at: Direction) -> Result<Self> {
        self.other_loads
            .push((at.checked("sine_force_at", self.size())?, Load::Sine));
        Ok(self)
    }

    /// Adds a constant force (N).
    pub fn static_force(self, at: Direction, force: f64) -> Result<Self> {
        self.static_force_in_step(at, force, 1)
    }

    /// Adds one that is applied in a later step of the preload, from 1 to 100. The order matters only with
    /// [`preload_friction`](Self::preload_friction).
    pub fn static_force_in_step(mut self, at: Direction, force: f64, step: usize) -> Result<Self> {
        let load = Load::Static {
            force: finite("static_force", force)?,
            step: count("step", step, 1, MOST_PRELOAD_STEPS)?,
        };
        self.other_loads
            .push((at.checked("static_force", self.size())?, load));
        Ok(self)
    }

    /// Whether friction acts while the static forces are applied, so that vibration starts from the shear that it then
    /// holds. By default it does not, since vibration would shake most of that shear loose.
    pub fn preload_friction(mut self, acts: bool) -> Self {
        self.has_preload_friction = acts;
        self
    }

    pub(crate) fn has_preload_friction(&self) -> bool {
        self.has_preload_friction
    }

    /// The same with all its static forces in the first step.
    pub(crate) fn in_one_preload_step(mut self) -> Self {
        for (_, load) in &mut self.other_loads {
            if let Load::Static { step, .. } = load {
                *step = 1;
            }
        }
        self
    }

    /// The first step of the preload, and the others that add a force.
    pub(crate) fn preload_steps(&self) -> BTreeSet<usize> {
        let steps = self.other_loads.iter().filter_map(|(_, load)| match *load {
            Load::Static { step, .. } => Some(step),
            _ => None,
        });
        steps.chain([1]).collect()
    }

    /// Chooses what the levels of a job are; forces by default.
    ///
    /// ```
    /// use microslip::response::{Direction, Settings, Structure, solve};
    /// use microslip::structure::Forcing;
    ///
    /// let shaken = Structure::single(2.0, 0.0, 8.0)?.base_shape(Direction::dof(0))?.forcing(Forcing::BaseAcceleration);
    /// let point = &solve(&shaken, &[9.0], &Settings::omegas([1.0]))?.points[0];
    /// assert!((point.amplitude - 2.0 * 9.0 / (8.0 - 2.0)).abs() < 1e-12);
    /// # Ok::<(), microslip::Error>(())
    /// ```
    pub fn forcing(mut self, forcing: Forcing) -> Self {
        self.waveform.forcing = forcing;
        self
    }

    /// Adds `share` cos(`order` omega t + `phase`) to the excitation's cos(omega t), in the same shape. A force that
    /// rotates gets the same with sines. The order is from 2 to 200, and the phase in radians.
    pub fn force_harmonic(mut self, order: usize, share: f64, phase: f64) -> Result<Self> {
        count("order", order, 2, HIGHEST_ORDER)?;
        let amplitude = c64::cis(finite("phase", phase)?) * finite("share", share)?;
        let harmonics = &mut self.waveform.harmonics;
        match harmonics.iter_mut().find(|(known, _)| *known == order) {
            Some((_, sum)) => *sum += amplitude,
            None => harmonics.extend((share != 0.0).then_some((order, amplitude))),
        }
        Ok(self)
    }

    /// The motion r of each degree of freedom for a unit motion of the base, for [`Forcing::BaseAcceleration`]. For
    /// modal data it is the modes' participation factors. A stored model keeps the one that it was made with.
    pub fn base_shape(mut self, shape: Direction) -> Result<Self> {
        let shape = shape.checked("base_shape", self.size())?;
        let load = match &self.shared.model {
            Model::Matrices(matrices) => {
                let motion = patterns::<f64>(std::slice::from_ref(&shape), self.size(), Wave::NONE);
                let momenta = matrices.times(|parts| &parts.mass, Wave::NONE, &motion);
                Direction::weighted(momenta.iter().map(|momentum| -momentum).enumerate())
            }
            Model::Stored(model) => model.base_load(&shape)?,
        };
        if load.terms.is_empty() {
            return Err(Error::invalid("base_shape", "moves no mass"));
        }
        self.other_loads.retain(|(_, role)| *role != Load::Base);
        self.other_loads.push((load, Load::Base));
        self.base_shape = Some(shape);
        Ok(self)
    }

    /// The place of -M r among the loads.
    pub(super) fn base_load(&self) -> Option<usize> {
        self.loads()
            .roles
            .iter()
            .position(|&role| role == Load::Base)
    }

    pub(crate) fn forcing_kind(&self) -> Forcing {
        self.waveform.forcing
    }

    pub(crate) fn loads(&self) -> Loads {
        let others = self.other_loads.iter().map(|&(_, role)| role);
        Loads {
            roles: [Load::Cosine].into_iter().chain(others).collect(),
            waveform: self.waveform.clone(),
        }
    }

    /// Whether half a period later every load is the opposite.
    pub(super) fn has_odd_loads(&self) -> bool {
        !self.has_static_loads() && self.loads().orders().all(|order| order % 2 == 1)
    }

    pub(crate) fn has_static_loads(&self) -> bool {
        self.static_loads().next().is_some()
    }

    /// Each one's place, and its size (N).
    pub(crate) fn static_loads(&self) -> impl Iterator<Item = (Direction, f64)> {
        self.other_loads
            .iter()
            .filter_map(|(at, load)| match *load {
                Load::Static { force, .. } => Some((at.clone(), force)),
                _ => None,
            })
    }

    /// The sum of those that a step adds, as a pattern and a size. Each alone could move a free body so far that the sum of
    /// the motions is lost.
    pub(crate) fn whole_static_load(&self, step: usize) -> (Direction, f64) {
        let sizes = &self.loads().added_in(step)[1..];
        let largest = peak(sizes.iter().copied()).max(f64::MIN_POSITIVE);
        let added = self
            .other_loads
            .iter()
            .zip(sizes)
            .filter(|&(_, &size)| size != 0.0);
        let terms = added.flat_map(|((at, _), size)| {
            at.terms
                .iter()
                .map(move |term| (term.dof, term.weight * (size / largest)))
        });
        (Direction::weighted(terms), largest)
    }

    pub(crate) fn without_static_loads(&self) -> Self {
        let mut unloaded = self.clone();
        unloaded
            .other_loads
            .retain(|(_, load)| !matches!(load, Load::Static { .. }));
        unloaded
    }

    /// The same under `factor` times its static forces.
    pub(crate) fn static_forces_times(mut self, factor: f64) -> Self {
        for (_, load) in &mut self.other_loads {
            if let Load::Static { force, .. } = load {
                *force *= factor;
            }
        }
        self
    }

    pub(crate) fn without_force_harmonics(mut self) -> Self {
        self.waveform.harmonics.clear();
        self
    }

    pub(crate) fn has_force(&self) -> bool {
        self.force_at.is_some()
    }

    /// The same for a free vibration, which needs a force's place only if nothing else is observed.
    pub(crate) fn unforced(&self) -> Self {
        Self {
            force_at: self.force_at.clone().or(self.observe_at.clone()),
            waveform: Waveform::default(),
            ..self.clone()
        }
    }

    fn excited(&self) -> Result<Direction> {
        let only = (self.size() == 1).then(|| Direction::dof(0));
        let (key, instead) = match self.waveform.forcing {
            Forcing::BaseAcceleration => ("structure.observe_at", self.observe_at.clone()),
            _ => ("structure.force_at", None),
        };
        let found = self.force_at.clone().or(instead).or(only);
        found.ok_or_else(|| {
            Error::invalid(key, "is needed when there are several degrees of freedom")
        })
    }

    /// The places of its loads, and then the observed motion.
    pub(crate) fn loads_and_observed(&self) -> Result<Vec<Direction>> {
        if self.waveform.forcing == Forcing::BaseAcceleration {
            self.check_base()?;
        }
        let mut all = vec![self.excited()?];
        all.extend(self.other_loads.iter().map(|(at, _)| at.clone()));
        all.push(self.observe_at.clone().map_or_else(|| self.excited(), Ok)?);
        Ok(all)
    }

    fn check_base(&self) -> Result<()> {
        if self.wave(1).diameters != 0 {
            let reason = "must be 0 under a base acceleration, which shakes all sectors at once; for a motion across the axis, \
                give the whole wheel's matrices";
            return Err(Error::invalid("structure.cyclic.engine_order", reason));
        }
        let reason = match (self.base_shape.is_some(), self.is_stored()) {
            (true, _) => return Ok(()),
            (_, true) => "was not given when the model was reduced; reduce again with it",
            (_, false) => {
                "is needed with a base acceleration, to say how the base moves the structure; or give `base_direction`"
            }
        };
        Err(Error::invalid("structure.base_shape", reason))
    }

    /// A bar's own nodes are not loaded by the base's acceleration.
    pub(crate) fn unshaken_mass(&self) -> Option<Warning> {
        if self.waveform.forcing != Forcing::BaseAcceleration {
            return None;
        }
        let (load, _) = &self.other_loads[self.base_load()? - 1];
        let motion = patterns::<f64>(self.base_shape.as_slice(), self.size(), Wave::NONE);
        let along = |place: &Direction| -> f64 {
            let part = |term: &Term| term.weight * motion[term.dof];
            place.terms.iter().map(part).sum()
        };
        let mut of_bars = 0.0;
        for attachment in &self.attachments {
            let lumps = attachment
                .contact
                .internals()
                .map(|contact| contact.lumps(1.0));
            let mass: f64 = lumps
                .iter()
                .flat_map(|lumps| &lumps.links)
                .map(|link| link.mass)
                .sum();
            of_bars += mass * along(&attachment.directions[0]).powi(2);
        }
        let share = of_bars / -along(load);
        let message = format!(
            "the base's acceleration does not act on the bar's own mass, which is {} % of the mass that it moves",
            short((100.0 * share).round())
        );
        (share > NOTABLE_MASS).then(|| Warning::new(WarningKind::InertiaIgnored, message))
    }
}
