//! The undamped Coulomb oscillator under a harmonic force, phase by phase in closed form (Hong and Liu 2000).
//!
//! x'' + x + F = sin(W t) with |F| <= f: displacements are in p0/k and times in 1/omega_n. It starts from rest.

use super::Status;
use crate::Result;
use crate::error::{between, count, non_negative};
use crate::interrupt::{self, parallel_map};
use crate::numeric::{linspace, minimize, root};
use ndarray::Array2;
use serde::{Deserialize, Serialize};
use std::f64::consts::{FRAC_PI_4, PI, TAU};

/// A stick of positive duration.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stop {
    /// When it ends, as a share of the load's period.
    pub end: f64,
    /// How long it lasts, as a share of the load's period.
    pub duration: f64,
    /// How the motion goes on.
    pub kind: StopKind,
}

/// Hong and Liu's two kinds of stop.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum StopKind {
    /// The mass turns back, or first leaves its initial rest.
    Normal,
    /// The mass goes on the way that it came.
    Abnormal,
}

/// One period of the load.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cycle {
    /// The stops that end in it.
    pub stops: Vec<Stop>,
    /// The share of it spent stuck.
    pub stick_fraction: f64,
    /// The largest |x| (eq. 37).
    pub displacement_magnification: f64,
    /// The largest |v|/W (eq. 38).
    pub velocity_magnification: f64,
    #[serde(skip)]
    phases: Vec<Phase>,
}

/// Where the motion from rest ends up.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Steady {
    /// Steady, stuck for good, growing without bound, or not yet settled.
    pub status: Status,
    /// The cycles run.
    pub cycles: usize,
    /// The last of them.
    #[serde(flatten)]
    pub cycle: Cycle,
    /// The amplitude of Den Hartog's motion without stops, where that exists.
    pub den_hartog_amplitude: Option<f64>,
    /// The largest friction ratio at which it exists, 1/alpha_c.
    pub den_hartog_boundary: f64,
}

/// A stretch of sticking (`direction` 0) or of sliding one way, and the state at its start.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Phase {
    start: f64,
    duration: f64,
    direction: f64,
    x: f64,
    v: f64,
}

/// What carries over from one cycle to the next.
#[derive(Debug, Clone, Copy, Default)]
struct State {
    phase: Phase,
    last_direction: f64,
    stuck_for: f64,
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
    f: f64,
    w: f64,
}

fn sinc(z: f64) -> f64 {
    if z == 0.0 { 1.0 } else { z.sin() / z }
}

impl Coulomb {
    /// The frequency ratio may be from 1e-4 to 1e4, resonance included.
    pub fn new(friction_ratio: f64, frequency_ratio: f64) -> Result<Self> {
        Ok(Self {
            f: non_negative("friction_ratio", friction_ratio)?,
            w: between("frequency_ratio", frequency_ratio, 1e-4, 1e4)?,
        })
    }

    /// The load's period.
    pub fn period(&self) -> f64 {
        TAU / self.w
    }

    /// x, v and the acceleration, a time u into a phase: eq. 27 in a form that holds at W = 1.
    fn at(&self, phase: &Phase, u: f64) -> [f64; 3] {
        if phase.direction == 0.0 {
            return [phase.x, 0.0, 0.0];
        }
        let (friction, angle) = (phase.direction * self.f, self.w * phase.start);
        let (plus, minus) = ((self.w + 1.0) * u / 2.0, (self.w - 1.0) * u / 2.0);
        let ((sin, cos), slow, fast) = (
            u.sin_cos(),
            (angle + minus).sin_cos(),
            (angle + plus).sin_cos(),
        );
        let (of_slow, of_fast) = (u / 2.0 * sinc(plus), u / 2.0 * sinc(minus));
        let x = (phase.x + friction) * cos + phase.v * sin - friction + of_slow * slow.1
            - of_fast * fast.1;
        let v = -(phase.x + friction) * sin + phase.v * cos + of_slow * slow.0 + of_fast * fast.0;
        [x, v, (angle + self.w * u).sin() - x - friction]
    }

    /// Short enough for the speed to have at most one extreme in it.
    fn scan_step(&self) -> f64 {
        TAU / 24.0 / self.w.max(1.0)
    }

    /// How long a slide lasts, if it ends within `limit`.
    fn slide_time(&self, phase: &Phase, limit: f64) -> Result<Option<f64>> {
        let along = |u: f64, i: usize| phase.direction * self.at(phase, u)[i];
        let (mut low, mut slowing) = (0.0, phase.v != 0.0 && along(0.0, 2) < 0.0);
        while low < limit {
            let mut high = (low + self.scan_step()).min(limit);
            let [_, mut speed, gain] = self.at(phase, high).map(|value| phase.direction * value);
            // At small W the speed barely dips to zero, so look at each of its minima.
            if slowing && gain > 0.0 {
                let lowest = root(|u| Ok(along(u, 2)), low, high)?;
                if along(lowest, 1) < 0.0 {
                    (high, speed) = (lowest, along(lowest, 1));
                }
            }
            if speed <= 0.0 {
                if low == 0.0 && phase.v == 0.0 {
                    let moving = (1..30)
                        .map(|halvings| high / f64::from(1 << halvings))
                        .find(|&u| along(u, 1) > 0.0);
                    // A grazing release, too slight to move the mass.
                    let Some(moving) = moving else {
                        return Ok(Some(high / 1e6));
                    };
                    low = moving;
                }
                return root(|u| Ok(along(u, 1)), low, high).map(Some);
            }
            (low, slowing) = (high, gain < 0.0);
        }
        Ok(None)
    }

    /// How long a stick lasts and which way it ends (eqs. 30-36, corrected); `None` if it never does.
    fn release(&self, phase: &Phase) -> Option<(f64, f64)> {
        let (upper, lower) = (phase.x + self.f, phase.x - self.f);
        // The slack keeps rounding from putting a release that is due now off by a whole period.
        let wait = |angle: f64| {
            ((angle - self.w * phase.start + 1e-12).rem_euclid(TAU) - 1e-12).max(0.0) / self.w
        };
        let forward = (upper < 1.0).then(|| (wait(upper.max(-1.0).asin()), 1.0));
        let backward = (lower > -1.0).then(|| (wait(PI - lower.min(1.0).asin()), -1.0));
        forward
            .into_iter()
            .chain(backward)
            .min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Advances by one period of the load.
    fn advance(&self, state: &mut State) -> Result<(Vec<Phase>, Vec<Stop>)> {
        let (period, mut phases, mut stops) = (self.period(), Vec::new(), Vec::new());
        loop {
            interrupt::check()?;
            let (phase, left) = (state.phase, period - state.phase.start);
            let event = match phase.direction == 0.0 {
                true => self.release(&phase).filter(|release| release.0 < left),
                false => self.slide_time(&phase, left)?.map(|time| (time, 0.0)),
            };
            let duration = event.map_or(left, |event| event.0);
            let [x, v, _] = self.at(&phase, duration);
            phases.push(Phase { duration, ..phase });
            state.stuck_for = if phase.direction == 0.0 {
                state.stuck_for + duration
            } else {
                0.0
            };
            let Some((_, mut direction)) = event else {
                state.phase = Phase {
                    start: 0.0,
                    x,
                    v,
                    ..phase
                };
                return Ok((phases, stops));
            };
            let start = phase.start + duration;
            if phase.direction != 0.0 {
                // Eqs. 25 and 39: it turns back at once if the load and the spring overcome friction.
                let pull = (self.w * start).sin() - x;
                direction = if pull.abs() > self.f {
                    pull.signum()
                } else {
                    0.0
                };
                state.last_direction = phase.direction;
            } else if state.stuck_for > 1e-12 * period {
                let kind = if direction == state.last_direction {
                    StopKind::Abnormal
                } else {
                    StopKind::Normal
                };
                stops.push(Stop {
                    end: start / period,
                    duration: state.stuck_for / period,
                    kind,
                });
            }
            state.phase = Phase {
                start,
                duration: 0.0,
                direction,
                x,
                v: 0.0,
            };
        }
    }

    fn measured(&self, (phases, stops): (Vec<Phase>, Vec<Stop>)) -> Result<Cycle> {
        let (mut stuck, mut displacement, mut speed) = (0.0, 0.0_f64, 0.0_f64);
        for phase in &phases {
            displacement = displacement
                .max(phase.x.abs())
                .max(self.at(phase, phase.duration)[0].abs());
            if phase.direction == 0.0 {
                stuck += phase.duration;
                continue;
            }
            let gain = |u: f64| phase.direction * self.at(phase, u)[2];
            for span in linspace(
                0.0,
                phase.duration,
                9 + (phase.duration / self.scan_step()) as usize,
            )
            .windows(2)
            {
                let peaks = gain(span[0]) > 0.0 && gain(span[1]) < 0.0;
                speed = speed.max(
                    self.at(
                        phase,
                        if peaks {
                            root(|u| Ok(gain(u)), span[0], span[1])?
                        } else {
                            span[1]
                        },
                    )[1]
                    .abs(),
                );
            }
        }
        let stick_fraction = stuck / self.period();
        Ok(Cycle {
            stops,
            stick_fraction,
            displacement_magnification: displacement,
            velocity_magnification: speed / self.w,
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
        let phase = cycle.phases.get(
            cycle
                .phases
                .partition_point(|phase| phase.start <= time)
                .saturating_sub(1),
        )?;
        let [x, v, _] = self.at(phase, time - phase.start);
        Some([
            x,
            v,
            if phase.direction == 0.0 {
                (self.w * time).sin() - x
            } else {
                phase.direction * self.f
            },
        ])
    }

    /// Runs from rest until the state repeats within 1e-11.
    pub fn steady(&self) -> Result<Steady> {
        self.settle((1e5 * self.w.min(1.0)) as usize, 1e-11)
    }

    fn settle(&self, most_cycles: usize, tolerance: f64) -> Result<Steady> {
        // At resonance the amplitude gains pi - 4 f a cycle.
        let unbounded = (self.w - 1.0).abs() < 1e-12 && self.f < FRAC_PI_4;
        let (mut state, mut cycles) = (State::default(), 0);
        loop {
            let before = state.phase;
            let last = self.advance(&mut state)?;
            cycles += 1;
            let (after, speed_unit) = (state.phase, self.w.max(1.0));
            let size = last.0.iter().fold(0.0, |size, phase| {
                phase.x.hypot(phase.v / speed_unit).max(size)
            });
            let repeats =
                (after.x - before.x).hypot((after.v - before.v) / speed_unit) <= tolerance * size;
            let status = match () {
                _ if self.f >= 1.0 => Status::Stuck,
                _ if unbounded && cycles >= 20 => Status::Unbounded,
                _ if repeats && cycles >= 3 => Status::Steady,
                _ if cycles >= most_cycles => Status::NotSettled,
                _ => continue,
            };
            let den_hartog_boundary = self.den_hartog_boundary()?;
            let den_hartog_amplitude = self.den_hartog_amplitude(den_hartog_boundary);
            return Ok(Steady {
                status,
                cycles,
                cycle: self.measured(last)?,
                den_hartog_amplitude,
                den_hartog_boundary,
            });
        }
    }

    /// 1/alpha_c by eq. 41, with the factor S that it needs below W = 1/2.
    fn den_hartog_boundary(&self) -> Result<f64> {
        let (w, half) = (self.w, PI / self.w);
        if (w - 1.0).abs() < 1e-8 {
            return Ok(FRAC_PI_4);
        }
        let u = (half / 2.0).tan() / w;
        let mut s = 1.0_f64;
        if w < 0.5 {
            let ratio =
                |t: f64| (w * t.sin() + w * w * u * ((w * t).cos() - t.cos())) / (w * t).sin();
            let (steps, step) = ((half / 0.1).ceil(), half / (half / 0.1).ceil());
            let best = (1..steps as usize)
                .map(|i| step * i as f64)
                .max_by(|a, b| ratio(*a).total_cmp(&ratio(*b)))
                .unwrap_or(step);
            s = s.max(ratio(minimize(
                |t| Ok(-ratio(t)),
                best - 0.999 * step,
                best + 0.999 * step,
                1e-8,
            )?));
        }
        Ok(1.0 / ((1.0 / (w * w) - 1.0).abs() * s.hypot(w * w * u)))
    }

    fn den_hartog_amplitude(&self, boundary: f64) -> Option<f64> {
        let friction = self.f * (PI / (2.0 * self.w)).tan() / self.w;
        let squared = (1.0 - self.w * self.w).powi(-2) - friction * friction;
        (self.f <= boundary && (self.w - 1.0).abs() >= 1e-12 && squared >= 0.0)
            .then(|| squared.sqrt())
    }
}

/// The stops per steady cycle, with a row for each friction ratio and a column for each frequency ratio.
///
/// A point that has not settled within 1e-7 after 600 cycles gives its last cycle's count.
pub fn stop_map(friction_ratios: &[f64], frequency_ratios: &[f64]) -> Result<Array2<usize>> {
    let shape = (friction_ratios.len(), frequency_ratios.len());
    count(
        "map (number of points)",
        shape.0.saturating_mul(shape.1),
        1,
        1_000_000,
    )?;
    let points = friction_ratios
        .iter()
        .flat_map(|&f| frequency_ratios.iter().map(move |&w| Coulomb::new(f, w)));
    let stops = parallel_map(&points.collect::<Result<Vec<_>>>()?, |point| {
        Ok(point.settle(600, 1e-7)?.cycle.stops.len())
    })?;
    let stops = stops.into_iter().collect::<Result<Vec<_>>>()?;
    Ok(Array2::from_shape_fn(shape, |(row, column)| {
        stops[row * shape.1 + column]
    }))
}
