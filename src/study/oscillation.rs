//! The oscillator's run, with its sweep over friction and its map of stops.

use super::ContactModel;
use crate::oscillator::{Friction, Load, Motion, Oscillator, Settings, exact};
use crate::warning::{Carrier, Warning};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// Stops per steady cycle of the exact Coulomb oscillator.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StopMap {
    /// Friction force over load amplitude, one for each row.
    pub friction_ratios: Vec<f64>,
    /// Load frequency over natural frequency, one for each column.
    pub frequency_ratios: Vec<f64>,
    /// The number of stops.
    pub stops: Vec<Vec<usize>>,
}

/// The outcome of an [`Oscillation`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OscillatorResult {
    /// The motion with the law as given.
    #[serde(flatten)]
    pub motion: Motion,
    /// One motion for each of Den Hartog's K.
    pub sweep: Vec<Motion>,
    /// The map of stops, if it was asked for.
    pub stop_map: Option<StopMap>,
}

/// The job of `microslip oscillator`.
///
/// ```
/// use microslip::contact::VelocityLaw;
/// use microslip::oscillator::{Load, Signal};
/// use microslip::study::Oscillation;
///
/// let job = Oscillation::new(1.0, 0.0, 1.0, VelocityLaw::coulomb(0.7)?)?.stop_map([0.7], [0.03]);
/// let result = job.run(&Load::Force(Signal::harmonic(1.0, 0.03)?), &Default::default())?;
/// assert_eq!(result.stop_map.unwrap().stops, [[result.motion.stops_per_cycle]]);
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Oscillation {
    oscillator: Oscillator,
    contact: ContactModel,
    den_hartog_ks: Option<Vec<f64>>,
    /// With no stops yet.
    stop_map: Option<StopMap>,
}

impl Carrier for OscillatorResult {
    fn lists(&mut self) -> (&mut Vec<Warning>, &mut Vec<String>) {
        self.motion.lists()
    }
}

impl Oscillation {
    /// Mass (kg), viscous damping (N s/m), stiffness (N/m) and the contact.
    pub fn new(
        mass: f64,
        damping: f64,
        stiffness: f64,
        contact: impl Into<ContactModel>,
    ) -> Result<Self> {
        let contact = contact.into();
        let friction = contact.in_time().map_err(|error| error.within("law"))?;
        let oscillator = Oscillator::new(mass, damping, stiffness, friction)?;
        Ok(Self {
            oscillator,
            contact,
            den_hartog_ks: None,
            stop_map: None,
        })
    }

    /// Takes a velocity law at face value, as [`Friction::Signum`] does.
    pub fn signum(mut self) -> Result<Self> {
        let (Friction::Law(law) | Friction::Signum(law)) = self.oscillator.friction else {
            return Err(Error::invalid(
                "method",
                "signum applies to velocity laws only",
            ));
        };
        self.oscillator.friction = Friction::Signum(law);
        Ok(self)
    }

    /// Also runs it with the friction scaled to each of Den Hartog's K.
    pub fn den_hartog_ks(self, den_hartog_ks: impl Into<Vec<f64>>) -> Self {
        Self {
            den_hartog_ks: Some(den_hartog_ks.into()),
            ..self
        }
    }

    /// Also maps the stops of the exact Coulomb oscillator.
    pub fn stop_map(
        self,
        friction_ratios: impl Into<Vec<f64>>,
        frequency_ratios: impl Into<Vec<f64>>,
    ) -> Self {
        let map = StopMap {
            friction_ratios: friction_ratios.into(),
            frequency_ratios: frequency_ratios.into(),
            stops: Vec::new(),
        };
        Self {
            stop_map: Some(map),
            ..self
        }
    }

    /// Runs from rest under a load.
    pub fn run(&self, load: &Load, settings: &Settings) -> Result<OscillatorResult> {
        let mut motion = self.oscillator.solve(load, settings)?;
        if let (Some(amplitude @ 1e-30..), Some(speed)) =
            (motion.peak_displacement, motion.peak_velocity)
        {
            motion.warn(self.contact.diagnostics(speed / amplitude, amplitude));
        }
        let in_sweep = |error: Error| error.within("sweep");
        let mut sweep = Vec::new();
        if let Some(levels) = &self.den_hartog_ks {
            sweep = self
                .oscillator
                .sweep(load, settings, levels)
                .map_err(in_sweep)?;
        }
        // Each kind of doubt that only the sweep has, where it first arises.
        for point in &sweep {
            let prefix = format!("in the sweep, first at K = {:.3}: ", point.den_hartog_k);
            for warning in &point.diagnostics {
                if motion
                    .diagnostics
                    .iter()
                    .all(|known| known.kind != warning.kind)
                {
                    motion.warn([warning.prefixed(&prefix)]);
                }
            }
        }
        let mut stop_map = self.stop_map.clone();
        if let Some(map) = &mut stop_map {
            let stops =
                exact::stop_map(&map.friction_ratios, &map.frequency_ratios).map_err(in_sweep)?;
            map.stops = stops.rows().into_iter().map(|row| row.to_vec()).collect();
        }
        Ok(OscillatorResult {
            motion,
            sweep,
            stop_map,
        })
    }
}
