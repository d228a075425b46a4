//! The undamped Coulomb oscillator under a harmonic force, phase by phase in closed form (Hong and Liu 2000).
//!
//! x'' + x + F = sin(W t) with |F| <= f: displacements are in p0/k and times in 1/omega_n. It starts from rest.

mod den_hartog;
mod phase;
mod results;

pub use results::{Cycle, Steady, Stop, StopKind};

use super::Status;
use crate::Result;
use crate::error::{between, count, non_negative};
use crate::interrupt::{self, counted_map};
use ndarray::Array2;
use phase::Phase;
use std::f64::consts::{FRAC_PI_4, TAU};
use std::ops::RangeInclusive;

/// Slower loads have thousands of stops in a cycle, and faster ones barely move the mass.
pub(super) const FREQUENCY_RATIOS: RangeInclusive<f64> = 1e-4..=1e4;
/// Differences of the frequency ratio, and of a time as a share of the period, that are rounding error.
const ROUNDING: f64 = 1e-12;
/// A motion is steady when its state repeats within this share of its size, and is given up after so many periods of
/// the load or of the mass, whichever is longer.
const REPEATS_WITHIN: f64 = 1e-11;
const MOST_PERIODS: f64 = 1e5;
/// The same for a map, which needs only the count of stops.
const MAP_REPEATS_WITHIN: f64 = 1e-7;
const MAP_CYCLES: usize = 600;
/// The start from rest can leave a stop in the first two cycles that never comes again.
const LEAST_CYCLES: usize = 3;
/// Unbounded growth is shown for so many cycles.
const GROWING_CYCLES: usize = 20;

/// What carries over from one cycle to the next.
#[derive(Debug, Clone, Copy, Default)]
struct State {
    phase: Phase,
    last_direction: f64,
    stuck_for: f64,
}

/// One period of the load, not yet measured.
#[derive(Default)]
struct Period {
    phases: Vec<Phase>,
    stops: Vec<Stop>,
}

/// The oscillator at one friction ratio f = r_y/p0 and frequency ratio W = omega/omega_n.
///
/// ```
/// use microslip::oscillator::exact::Coulomb;
///
/// let steady = Coulomb::new(0.7, 0.03)?.steady()?;
/// assert_eq!(steady.cycle.stops.len(), 12);
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Coulomb {
    friction: f64,
    frequency: f64,
}

impl Coulomb {
    /// The frequency ratio may be from 1e-4 to 1e4, resonance included.
    pub fn new(friction_ratio: f64, frequency_ratio: f64) -> Result<Self> {
        let (lowest, highest) = FREQUENCY_RATIOS.into_inner();
        Ok(Self {
            friction: non_negative("friction_ratio", friction_ratio)?,
            frequency: between("frequency_ratio", frequency_ratio, lowest, highest)?,
        })
    }

    /// The load's period.
    pub fn period(&self) -> f64 {
        TAU / self.frequency
    }

    fn is_at_resonance(&self) -> bool {
        (self.frequency - 1.0).abs() < ROUNDING
    }

    /// Advances by one period of the load.
    fn advance(&self, state: &mut State) -> Result<Period> {
        let mut period = Period::default();
        loop {
            interrupt::check()?;
            let phase = state.phase;
            let left = self.period() - phase.start;
            let next = self.next_phase(&phase, left)?;
            let duration = next.map_or(left, |(duration, _)| duration);
            period.phases.push(Phase { duration, ..phase });
            state.stuck_for = if phase.is_stuck() {
                state.stuck_for + duration
            } else {
                0.0
            };
            let Some((_, next)) = next else {
                let end = self.at(&phase, duration);
                state.phase = Phase {
                    start: 0.0,
                    x: end.x,
                    v: end.v,
                    ..phase
                };
                return Ok(period);
            };
            if !phase.is_stuck() {
                state.last_direction = phase.direction;
            } else if state.stuck_for > ROUNDING * self.period() {
                period.stops.push(Stop {
                    end: next.start / self.period(),
                    duration: state.stuck_for / self.period(),
                    kind: if next.direction == state.last_direction {
                        StopKind::Abnormal
                    } else {
                        StopKind::Normal
                    },
                });
            }
            state.phase = next;
        }
    }

    fn measured(&self, Period { phases, stops }: Period) -> Result<Cycle> {
        let mut stuck = 0.0;
        let mut displacement = 0.0_f64;
        let mut speed = 0.0_f64;
        for phase in &phases {
            // A phase moves one way, so its ends are its extremes.
            displacement = displacement
                .max(phase.x.abs())
                .max(self.at(phase, phase.duration).x.abs());
            if phase.is_stuck() {
                stuck += phase.duration;
            } else {
                speed = speed.max(self.top_speed(phase)?);
            }
        }
        Ok(Cycle {
            stops,
            stick_fraction: stuck / self.period(),
            displacement_magnification: displacement,
            velocity_magnification: speed / self.frequency,
            phases,
        })
    }

    /// The first cycles from rest (at most 100,000).
    pub fn history(&self, cycles: usize) -> Result<Vec<Cycle>> {
        let mut state = State::default();
        (0..count("cycles", cycles, 1, 100_000)?)
            .map(|_| self.measured(self.advance(&mut state)?))
            .collect()
    }

    /// Displacement, velocity and friction force at a time within a cycle of [`history`](Self::history) or
    /// [`steady`](Self::steady). `None` for a cycle that was read from a file.
    pub fn sample(&self, cycle: &Cycle, time: f64) -> Option<[f64; 3]> {
        let after = cycle.phases.partition_point(|phase| phase.start <= time);
        let phase = cycle.phases.get(after.saturating_sub(1))?;
        let now = self.at(phase, time - phase.start);
        let friction = if phase.is_stuck() {
            self.pull(time, now.x)
        } else {
            phase.direction * self.friction
        };
        Some([now.x, now.v, friction])
    }

    /// Runs from rest until the state repeats within 1e-11.
    pub fn steady(&self) -> Result<Steady> {
        self.settle(
            (MOST_PERIODS * self.frequency.min(1.0)) as usize,
            REPEATS_WITHIN,
        )
    }

    fn settle(&self, most_cycles: usize, tolerance: f64) -> Result<Steady> {
        // At resonance the amplitude gains pi - 4 f a cycle.
        let unbounded = self.is_at_resonance() && self.friction < FRAC_PI_4;
        let size = |x: f64, v: f64| x.hypot(v / self.frequency.max(1.0));
        let mut state = State::default();
        let mut cycles = 0;
        loop {
            let before = state.phase;
            let last = self.advance(&mut state)?;
            cycles += 1;
            let largest = last
                .phases
                .iter()
                .fold(0.0, |largest, phase| size(phase.x, phase.v).max(largest));
            let repeats =
                size(state.phase.x - before.x, state.phase.v - before.v) <= tolerance * largest;
            let status = match () {
                _ if self.friction >= 1.0 => Status::Stuck,
                _ if unbounded && cycles >= GROWING_CYCLES => Status::Unbounded,
                _ if repeats && cycles >= LEAST_CYCLES => Status::Steady,
                _ if cycles >= most_cycles => Status::NotSettled,
                _ => continue,
            };
            let den_hartog_boundary = self.den_hartog_boundary()?;
            return Ok(Steady {
                status,
                cycles,
                cycle: self.measured(last)?,
                den_hartog_amplitude: self.den_hartog_amplitude(den_hartog_boundary),
                den_hartog_boundary,
            });
        }
    }
}

/// The stops per steady cycle, with a row for each friction ratio and a column for each frequency ratio.
///
/// A point that has not settled within 1e-7 after 600 cycles gives its last cycle's count.
pub fn stop_map(friction_ratios: &[f64], frequency_ratios: &[f64]) -> Result<Array2<usize>> {
    let rows = friction_ratios.len();
    let columns = frequency_ratios.len();
    count(
        "map (number of points)",
        rows.saturating_mul(columns),
        1,
        1_000_000,
    )?;
    let points = friction_ratios
        .iter()
        .flat_map(|&f| frequency_ratios.iter().map(move |&w| Coulomb::new(f, w)));
    let points = points.collect::<Result<Vec<_>>>()?;
    let stops = counted_map("points of the map", &points, |point| {
        Ok(point
            .settle(MAP_CYCLES, MAP_REPEATS_WITHIN)?
            .cycle
            .stops
            .len())
    })?;
    let stops = stops.into_iter().collect::<Result<Vec<_>>>()?;
    Ok(Array2::from_shape_fn((rows, columns), |(row, column)| {
        stops[row * columns + column]
    }))
}
