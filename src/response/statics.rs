//! The static state about which a structure vibrates.

use super::balance::Balance;
use super::forced::Forced;
use super::settings::Settings;
use crate::contact::Basis;
use crate::error::attempt;
use crate::numeric::continuation::Family;
use crate::structure::{Band, Condenser, Reducing, Structure};
use crate::{Error, Result};
use nalgebra::Complex;
use std::sync::Arc;

/// Nothing vibrates, so a few samples will do.
const SAMPLES: usize = 16;
/// Where only the solver's own weak springs hold a body, stiffening them fourfold takes away far more than this share of
/// its motion's square.
const UNHELD: f64 = 0.5;

/// A structure under its static loads, ready to vibrate.
pub(super) struct Preloaded {
    /// With its sliders where those loads leave them.
    pub structure: Structure,
    pub condenser: Arc<Condenser>,
    /// The static displacement of each port, and then of the observed motion.
    pub rest: Vec<f64>,
    /// The force on each port before any motion.
    pub preloads: Vec<f64>,
}

impl Preloaded {
    pub fn for_response(structure: &Structure, settings: &Settings) -> Result<Self> {
        Self::new(structure, &settings.band(structure), settings.reducing)
    }

    /// The static loads are applied without friction under a moving normal load, as vibration would shake it loose; but
    /// with friction if nothing else holds them.
    pub fn new(structure: &Structure, band: &Band, reducing: Reducing) -> Result<Self> {
        let condenser = structure.condenser(band, reducing)?;
        let preloads = structure.preloads()?;
        let unloaded = |structure: Structure| Self {
            structure,
            condenser: condenser.clone(),
            rest: vec![0.0; condenser.ports() + 1],
            preloads: preloads.clone(),
        };
        if !structure.has_static_loads() {
            return Ok(unloaded(structure.clone()));
        }
        let frictionless = unloaded(structure.replacing(|contact, _| contact.frictionless()));
        if let Some(rest) = attempt(frictionless.equilibrium(band.high))? {
            let structure = structure.replacing(|contact, ports| contact.placed(&rest[ports]));
            return Ok(Self {
                structure,
                condenser,
                rest,
                preloads,
            });
        }
        let rough = unloaded(structure.clone());
        let reason = "is held by nothing: it moves a free body that no contact or support stops";
        let rest = attempt(rough.equilibrium(band.high))?
            .ok_or_else(|| Error::invalid("structure.static_force", reason))?;
        Ok(Self { rest, ..rough })
    }

    /// The static displacements, if they do not depend on the weak springs that the solver puts on every mass.
    fn equilibrium(&self, omega: f64) -> Result<Vec<f64>> {
        let basis = Arc::new(Basis::new(1, SAMPLES)?);
        let size = basis.size();
        let mut forced = Forced {
            balance: Balance::new(self, basis)?,
            force: 0.0,
        };
        let mut solve = |omega: f64| {
            let state = forced.newton(forced.balance.at_rest(), omega)?;
            let on_ports = state
                .detail
                .net_forces
                .iter()
                .step_by(size)
                .map(|&force| Complex::from(-force));
            let forces: Vec<_> = on_ports
                .chain(self.structure.loads().map(|load| load.amplitude(0, 0.0)))
                .collect();
            let inertia = self
                .condenser
                .inertia(self.condenser.frequency(omega, 0), &forces)?;
            Ok::<_, Error>((state, inertia))
        };
        let (state, inertia) = solve(omega)?;
        if solve(2.0 * omega)?.1 < UNHELD * inertia {
            return Err(Error::no_solution("a body drifts"));
        }
        Ok(state
            .unknowns
            .iter()
            .step_by(size)
            .copied()
            .chain([state.observed[0]])
            .collect())
    }
}
