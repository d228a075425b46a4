//! Runs the oscillator and measures it.

use super::tally::Tally;
use super::{Friction, Load, Motion, Oscillator, Series, Settings, Status};
use crate::Result;
use crate::error::{count, non_negative, require};
use crate::interrupt::counted_map;
use crate::warning::{Carrier, Warning, WarningKind};
use std::f64::consts::{PI, SQRT_2};

/// Stein et al.'s bound on K for a plain signum; there it overstates the transmissibility by 2 %.
const SIGNUM_HOLDS_UP_TO: f64 = 0.4;
/// The speeds at which a law's equivalent damping can be searched within the limits on any value.
const SEARCHABLE_SPEEDS: std::ops::Range<f64> = 1e-20..1e20;

impl Oscillator {
    /// Runs from rest. Undamped Coulomb friction under a harmonic load is solved in closed form, unless the
    /// settings name a time step or a number of cycles.
    pub fn solve(&self, load: &Load, settings: &Settings) -> Result<Motion> {
        let exact = if *settings == Settings::default() {
            self.in_closed_form(load)?
        } else {
            None
        };
        let mut motion = exact.map_or_else(|| self.by_steps(load, settings), Ok)?;
        let (signal, _) = self.forcing(load);
        motion.warn(signal.diagnostics.clone());
        motion.warn(self.warnings(&motion)?);
        Ok(motion)
    }

    /// Solves once for each of Den Hartog's K, with the contact's normal load scaled to match. No series are kept.
    pub fn sweep(
        &self,
        load: &Load,
        settings: &Settings,
        den_hartog_ks: &[f64],
    ) -> Result<Vec<Motion>> {
        count(
            "den_hartog_ks (their number)",
            den_hartog_ks.len(),
            1,
            10_000,
        )?;
        let own = self.den_hartog_k(load);
        require(
            own > 0.0,
            "force",
            self.friction.kinetic_force(),
            "positive, for a sweep to scale it",
        )?;
        let scaled = |&k: &f64| {
            Ok(Self {
                friction: self
                    .friction
                    .scaled(non_negative("den_hartog_ks", k)? / own)?,
                ..self.clone()
            })
        };
        let oscillators = den_hartog_ks
            .iter()
            .map(scaled)
            .collect::<Result<Vec<_>>>()?;
        let solve = |oscillator: &Self| {
            Ok(Motion {
                series: Series::default(),
                ..oscillator.solve(load, settings)?
            })
        };
        counted_map("friction levels", &oscillators, solve)?
            .into_iter()
            .collect()
    }

    /// Stein et al., eqs. 12c and 12d.
    fn den_hartog_k(&self, load: &Load) -> f64 {
        let (signal, factor) = self.forcing(load);
        4.0 * self.friction.kinetic_force() / (PI * SQRT_2 * factor.abs() * signal.rms())
    }

    pub(super) fn motion(
        &self,
        load: &Load,
        status: Status,
        cycles: usize,
        tally: Tally,
        series: Series,
    ) -> Motion {
        let (signal, factor) = self.forcing(load);
        let bounded = |value: f64| (status != Status::Unbounded).then_some(value);
        let rms = |square: f64| (square.max(0.0) / tally.time).sqrt();
        Motion {
            status,
            cycles,
            stops_per_cycle: tally.stops,
            stick_fraction: tally.stuck_time / tally.time,
            peak_displacement: bounded(tally.peak_displacement),
            peak_velocity: bounded(tally.peak_velocity),
            rms_displacement: bounded(rms(tally.squares.displacement)),
            transmissibility: bounded(
                rms(tally.squares.transmitted) / (factor.abs() * signal.rms()),
            ),
            den_hartog_k: self.den_hartog_k(load),
            exact: None,
            warnings: Vec::new(),
            diagnostics: Vec::new(),
            series,
        }
    }

    fn warnings(&self, motion: &Motion) -> Result<Vec<Warning>> {
        let mut warnings = Vec::new();
        if let Friction::Bar(bar, _) = &self.friction {
            warnings.extend_from_slice(bar.diagnostics());
        }
        warnings.extend(match motion.status {
            Status::Stuck => {
                Some(Warning::new(WarningKind::Stuck, "the mass stays stuck: the load never overcomes friction"))
            }
            Status::Unbounded => Some(Warning::new(
                WarningKind::Unbounded,
                "the motion is unbounded: at resonance this friction cannot absorb the load's work, so the amplitude \
                 grows every cycle",
            )),
            Status::NotSettled => Some(Warning::new(
                WarningKind::NotSettled,
                format!("the motion has not settled after {} cycles; the last one is given", motion.cycles),
            )),
            Status::Steady | Status::Finished => None,
        });
        if let Friction::Law(law) | Friction::Signum(law) = &self.friction
            && let Some(speed) = motion
                .peak_velocity
                .filter(|speed| SEARCHABLE_SPEEDS.contains(speed))
        {
            warnings.extend(law.negative_damping_warning(speed)?);
        }
        if matches!(self.friction, Friction::Signum(_)) && motion.den_hartog_k > SIGNUM_HOLDS_UP_TO
        {
            warnings.push(Warning::new(
                WarningKind::Chatter,
                "a plain signum chatters instead of sticking; above K = 0.4 it overstates the transmissibility by \
                 over 2 %",
            ));
        }
        Ok(warnings)
    }
}
