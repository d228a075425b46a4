//! The exact Coulomb oscillator in the user's units.

use super::exact::{Coulomb, FREQUENCY_RATIOS};
use super::series::State;
use super::signal::Kind;
use super::tally::Tally;
use super::{Friction, Load, Motion, Oscillator, Series};
use crate::Result;
use crate::numeric::linspace;
use std::f64::consts::{SQRT_2, TAU};

/// The steady cycle is sampled so often, and at least so often in a natural period; its RMS is then right to 1e-6.
const SAMPLES: usize = 16_384;
const SAMPLES_PER_NATURAL_PERIOD: f64 = 32.0;

impl Oscillator {
    /// `None` unless the case is undamped Coulomb friction under a harmonic load.
    pub(super) fn in_closed_form(&self, load: &Load) -> Result<Option<Motion>> {
        let (signal, factor) = self.forcing(load);
        let period = signal.duration();
        let omega = self.fastest_omega();
        let frequency_ratio = TAU / period / omega;
        let applies = matches!(&self.friction, Friction::Law(law) if law.is_plain_coulomb())
            && self.damping == 0.0
            && signal.kind() == Some(Kind::Harmonic)
            && FREQUENCY_RATIOS.contains(&frequency_ratio);
        if !applies {
            return Ok(None);
        }
        // The units of the exact solution.
        let force = factor * SQRT_2 * signal.rms();
        let length = force / self.stiffness;
        let problem = Coulomb::new(self.friction.kinetic_force() / force.abs(), frequency_ratio)?;
        let steady = problem.steady()?;
        let cycle = &steady.cycle;

        let mut tally = Tally {
            time: period,
            stuck_time: period * cycle.stick_fraction,
            stops: cycle.stops.len(),
            ..Tally::default()
        };
        tally.reach(
            cycle.displacement_magnification * length,
            cycle.velocity_magnification * length * omega * frequency_ratio,
        );
        let mut series = Series::default();
        let samples = SAMPLES.max((SAMPLES_PER_NATURAL_PERIOD / frequency_ratio) as usize);
        for &fraction in &linspace(0.0, 1.0, samples + 1)[1..] {
            let [x, v, friction] = problem
                .sample(cycle, fraction * problem.period())
                .unwrap_or_default();
            let state = State {
                displacement: x * length,
                velocity: v * length * omega,
                friction: friction * force,
            };
            let transmitted = self.transmitted(state);
            tally
                .squares
                .weigh(period / samples as f64, state.displacement, transmitted);
            series.push(
                fraction * period,
                force * (TAU * fraction).sin(),
                state,
                transmitted,
            );
        }
        let motion = self.motion(load, steady.status, steady.cycles, tally, series);
        Ok(Some(Motion {
            exact: Some(steady),
            ..motion
        }))
    }
}
