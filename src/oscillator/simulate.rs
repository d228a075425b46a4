//! Runs the oscillator and measures it.

use super::coupled::BarStepper;
use super::exact::Coulomb;
use super::motion::Tally;
use super::signal::Kind;
use super::stepper::{Advance, PointStepper};
use super::{Friction, Load, Motion, Oscillator, Series, Settings, Status};
use crate::bar::transient::{self, check_work};
use crate::error::{count, non_negative, positive, require};
use crate::interrupt::parallel_map;
use crate::numeric::{Cubic, linspace};
use crate::warning::{Carrier, Warning, WarningKind};
use crate::{Error, Result};
use std::f64::consts::{PI, SQRT_2, TAU};

/// Steps that a harmonic run may spend on settling, and that any run may be asked for.
const SETTLING_STEPS: usize = 5_000_000;
const MOST_STEPS: usize = 1_000_000_000;

impl Oscillator {
    /// Runs from rest. Undamped Coulomb friction under a harmonic load is solved in closed form, unless the
    /// settings name a time step or a number of cycles.
    pub fn solve(&self, load: &Load, settings: &Settings) -> Result<Motion> {
        let (signal, _) = self.forcing(load);
        let frequency_ratio = TAU / signal.duration() / self.fastest_omega();
        let has_closed_form = matches!(&self.friction, Friction::Law(law) if law.is_plain_coulomb())
            && self.damping == 0.0
            && signal.kind() == Some(Kind::Harmonic)
            && (1e-4..=1e4).contains(&frequency_ratio);
        let mut motion = match has_closed_form && *settings == Settings::default() {
            true => self.in_closed_form(load, frequency_ratio)?,
            false => self.by_steps(load, settings)?,
        };
        motion.warn(self.forcing(load).0.diagnostics.clone());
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
        parallel_map(&oscillators, solve)?.into_iter().collect()
    }

    /// Stein et al., eqs. 12c and 12d.
    fn den_hartog_k(&self, load: &Load) -> f64 {
        let (signal, factor) = self.forcing(load);
        4.0 * self.friction.kinetic_force() / (PI * SQRT_2 * factor.abs() * signal.rms())
    }

    fn motion(
        &self,
        load: &Load,
        status: Status,
        cycles: usize,
        tally: Tally,
        series: Series,
    ) -> Motion {
        let (signal, factor) = self.forcing(load);
        let bounded = |value: f64| (status != Status::Unbounded).then_some(value);
        let [displacement, transmitted] = tally
            .squares
            .map(|square| (square.max(0.0) / tally.time).sqrt());
        Motion {
            status,
            cycles,
            stops_per_cycle: tally.stops,
            stick_fraction: tally.stuck_time / tally.time,
            peak_displacement: bounded(tally.peak_displacement),
            peak_velocity: bounded(tally.peak_velocity),
            rms_displacement: bounded(displacement),
            transmissibility: bounded(transmitted / (factor.abs() * signal.rms())),
            den_hartog_k: self.den_hartog_k(load),
            exact: None,
            warnings: Vec::new(),
            diagnostics: Vec::new(),
            series,
        }
    }

    fn in_closed_form(&self, load: &Load, frequency_ratio: f64) -> Result<Motion> {
        let (signal, factor) = self.forcing(load);
        let (force, omega) = (factor * SQRT_2 * signal.rms(), self.fastest_omega());
        let (length, problem) = (
            force / self.stiffness,
            Coulomb::new(self.friction.kinetic_force() / force.abs(), frequency_ratio)?,
        );
        let steady = problem.steady()?;
        let (cycle, period) = (&steady.cycle, signal.duration());
        let (mut tally, mut series) = (Tally::default(), Series::default());
        let samples = 16_384.max((32.0 / frequency_ratio) as usize);
        for &share in &linspace(0.0, 1.0, samples + 1)[1..] {
            let [x, v, friction] = problem
                .sample(cycle, share * problem.period())
                .unwrap_or_default();
            tally.weigh(period / samples as f64, x * length, (x + friction) * force);
            series.push([
                share * period,
                force * (TAU * share).sin(),
                x * length,
                v * length * omega,
                friction * force,
                (x + friction) * force,
            ]);
        }
        (tally.time, tally.stuck_time, tally.stops) =
            (period, period * cycle.stick_fraction, cycle.stops.len());
        tally.reach(
            cycle.displacement_magnification * length,
            cycle.velocity_magnification * length * omega * frequency_ratio,
        );
        let motion = self.motion(load, steady.status, steady.cycles, tally, series);
        Ok(Motion {
            exact: Some(steady),
            ..motion
        })
    }

    fn by_steps(&self, load: &Load, settings: &Settings) -> Result<Motion> {
        let (signal, factor) = self.forcing(load);
        let harmonic = signal.kind() == Some(Kind::Harmonic);
        let omega = if harmonic {
            TAU / signal.duration()
        } else {
            self.fastest_omega()
        };
        // Without error control, the steps themselves must be short.
        let longest = match self.friction {
            Friction::Bar(..) | Friction::Signum(_) => {
                TAU / 1024.0 / self.fastest_omega().max(omega)
            }
            _ => TAU / 32.0 / self.fastest_omega(),
        };
        let steps = signal.steps(
            factor,
            settings
                .time_step
                .map(|step| positive("time_step", step))
                .transpose()?,
            longest,
        )?;
        let asked = settings
            .cycles
            .map(|cycles| count("cycles", cycles, 1, MOST_STEPS / steps.len()))
            .transpose()?;
        let fixed = asked.or((!harmonic).then(|| {
            if signal.kind() == Some(Kind::Multisine) {
                3
            } else {
                1
            }
        }));
        let most_cycles = fixed.unwrap_or((SETTLING_STEPS / steps.len()).max(8));

        let (mut stepper, tolerance): (Box<dyn Advance>, f64) = match &self.friction {
            Friction::Bar(bar, cells) => {
                transient::Settings::default().cells(*cells).check()?;
                check_work(
                    "cells x steps",
                    *cells as f64 * (steps.len() * most_cycles) as f64,
                )?;
                (
                    Box::new(BarStepper::new(
                        self,
                        bar,
                        *cells,
                        steps[0].0,
                        omega,
                        matches!(load, Load::Base(_)),
                    )),
                    1e-6,
                )
            }
            Friction::Signum(_) if steps.iter().any(|step| step.0 * self.fastest_omega() > 0.5) => {
                return Err(Error::invalid(
                    "time_step",
                    "must be below a twelfth of the natural period for a plain signum",
                ));
            }
            friction => {
                let speed = factor.abs() * signal.rms() * steps[0].0 / self.mass;
                (
                    Box::new(PointStepper::new(self, speed)),
                    if friction.chatters() { 1e-4 } else { 1e-9 },
                )
            }
        };
        let (mut tally, mut cycles, mut repeats, mut state) = (Tally::default(), 0, 0, [0.0; 3]);
        let mut peaks = [0.0; 2];
        while cycles + 1 < most_cycles && (fixed.is_some() || repeats < 3) {
            let before = state;
            state = self.pass(stepper.as_mut(), &steps, &mut tally, None)?;
            let same = |i: usize, size: f64| (state[i] - before[i]).abs() <= tolerance * size;
            repeats = if same(0, tally.peak_displacement) && same(1, tally.peak_velocity) {
                repeats + 1
            } else {
                0
            };
            cycles += 1;
            if cycles == most_cycles / 4 || cycles == most_cycles / 2 {
                peaks = [peaks[1], tally.peak_velocity];
            }
        }
        let mut series = Series::default();
        self.pass(stepper.as_mut(), &steps, &mut tally, Some(&mut series))?;
        // At resonance the peak grows in step with time: it doubles from a quarter of the run to half, and to the end.
        let grows = peaks[1] > 1.9 * peaks[0]
            && tally.peak_velocity > 1.95 * peaks[1]
            && self.damping == 0.0;
        let status = match () {
            _ if tally.peak_velocity == 0.0 => Status::Stuck,
            _ if fixed.is_some() => Status::Finished,
            _ if repeats >= 3 => Status::Steady,
            _ if grows => Status::Unbounded,
            _ => Status::NotSettled,
        };
        Ok(self.motion(load, status, cycles + 1, tally, series))
    }

    /// One pass of the signal, with a fresh tally. Returns the state at its end.
    fn pass(
        &self,
        stepper: &mut dyn Advance,
        steps: &[(f64, Cubic)],
        tally: &mut Tally,
        mut series: Option<&mut Series>,
    ) -> Result<[f64; 3]> {
        *tally = Tally {
            was_stuck: tally.was_stuck,
            ..Tally::default()
        };
        let (mut state, mut time) = ([0.0; 3], 0.0);
        for (width, load) in steps {
            state = stepper.advance(*width, load, tally)?;
            time += width;
            if let Some(series) = &mut series {
                let [x, v, friction] = state;
                series.push([
                    time,
                    load.value(*width),
                    x,
                    v,
                    friction,
                    self.stiffness * x + self.damping * v + friction,
                ]);
            }
        }
        Ok(state)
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
        if let (Friction::Law(law) | Friction::Signum(law), Some(speed @ 1e-20..1e20)) =
            (&self.friction, motion.peak_velocity)
        {
            warnings.extend(law.negative_damping_warning(speed)?);
        }
        if matches!(self.friction, Friction::Signum(_)) && motion.den_hartog_k > 0.4 {
            warnings.push(Warning::new(
                WarningKind::Chatter,
                "a plain signum chatters instead of sticking; above K = 0.4 it overstates the transmissibility by \
                 over 2 %",
            ));
        }
        Ok(warnings)
    }
}
