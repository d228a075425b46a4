//! One phase of sticking or sliding: its motion, and its end.

use super::{Coulomb, ROUNDING};
use crate::Result;
use crate::numeric::{linspace, root};
use std::f64::consts::{PI, TAU};

/// With so many looks in a period of the faster oscillation, the speed has at most one extreme between two.
const SCANS_PER_PERIOD: f64 = 24.0;
/// After a release, the mass is looked for in motion down to 2^-30 of a scan step.
const MOST_HALVINGS: u32 = 30;
/// A release too slight to move the mass lasts this share of a scan step, so that time goes on.
const GRAZE: f64 = 1e-6;

/// A stretch of sticking (`direction` 0) or of sliding one way, and the state at its start.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Phase {
    pub start: f64,
    pub duration: f64,
    pub direction: f64,
    pub x: f64,
    pub v: f64,
}

impl Phase {
    pub fn is_stuck(&self) -> bool {
        self.direction == 0.0
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Instant {
    pub x: f64,
    pub v: f64,
    pub acceleration: f64,
}

#[derive(Clone, Copy)]
struct Release {
    after: f64,
    direction: f64,
}

fn sinc(z: f64) -> f64 {
    if z == 0.0 { 1.0 } else { z.sin() / z }
}

impl Coulomb {
    /// The load less the spring's force.
    pub(super) fn pull(&self, time: f64, x: f64) -> f64 {
        (self.frequency * time).sin() - x
    }

    /// A time u into a phase: eq. 27 in a form that holds at W = 1.
    #[inline]
    pub(super) fn at(&self, phase: &Phase, u: f64) -> Instant {
        if phase.is_stuck() {
            return Instant {
                x: phase.x,
                v: 0.0,
                acceleration: 0.0,
            };
        }
        let friction = phase.direction * self.friction;
        let angle = self.frequency * phase.start;
        let plus = (self.frequency + 1.0) * u / 2.0;
        let minus = (self.frequency - 1.0) * u / 2.0;
        let (sin, cos) = u.sin_cos();
        let (slow_sin, slow_cos) = (angle + minus).sin_cos();
        let (fast_sin, fast_cos) = (angle + plus).sin_cos();
        let slow = u / 2.0 * sinc(plus);
        let fast = u / 2.0 * sinc(minus);
        let x = (phase.x + friction) * cos + phase.v * sin - friction + slow * slow_cos
            - fast * fast_cos;
        let v = -(phase.x + friction) * sin + phase.v * cos + slow * slow_sin + fast * fast_sin;
        Instant {
            x,
            v,
            acceleration: (angle + self.frequency * u).sin() - x - friction,
        }
    }

    /// How long a phase lasts and the one after it, if it ends within `limit`.
    pub(super) fn next_phase(&self, phase: &Phase, limit: f64) -> Result<Option<(f64, Phase)>> {
        let at_rest = |after: f64, x: f64, direction: f64| {
            (
                after,
                Phase {
                    start: phase.start + after,
                    duration: 0.0,
                    direction,
                    x,
                    v: 0.0,
                },
            )
        };
        if phase.is_stuck() {
            let release = self.release(phase).filter(|release| release.after < limit);
            return Ok(release.map(|release| at_rest(release.after, phase.x, release.direction)));
        }
        Ok(self.slide_time(phase, limit)?.map(|after| {
            // Eqs. 25 and 39: it turns back at once if the load and the spring overcome friction.
            let x = self.at(phase, after).x;
            let pull = self.pull(phase.start + after, x);
            at_rest(
                after,
                x,
                if pull.abs() > self.friction {
                    pull.signum()
                } else {
                    0.0
                },
            )
        }))
    }

    fn scan_step(&self) -> f64 {
        TAU / SCANS_PER_PERIOD / self.frequency.max(1.0)
    }

    /// How long a slide lasts, if it ends within `limit`.
    fn slide_time(&self, phase: &Phase, limit: f64) -> Result<Option<f64>> {
        let speed = |u: f64| phase.direction * self.at(phase, u).v;
        let gain = |u: f64| phase.direction * self.at(phase, u).acceleration;
        let mut low = 0.0;
        let mut slowing = phase.v != 0.0 && gain(0.0) < 0.0;
        while low < limit {
            let mut high = (low + self.scan_step()).min(limit);
            let there = self.at(phase, high);
            let mut has_stopped = phase.direction * there.v <= 0.0;
            // At small W the speed barely dips to zero, so look at each of its minima.
            if slowing && phase.direction * there.acceleration > 0.0 {
                let slowest = root(|u| Ok(gain(u)), low, high)?;
                if speed(slowest) < 0.0 {
                    high = slowest;
                    has_stopped = true;
                }
            }
            if has_stopped {
                if low == 0.0 && phase.v == 0.0 {
                    let mut earlier =
                        (1..MOST_HALVINGS).map(|halvings| high / f64::from(1 << halvings));
                    let Some(moving) = earlier.find(|&u| speed(u) > 0.0) else {
                        return Ok(Some(GRAZE * high));
                    };
                    low = moving;
                }
                return root(|u| Ok(speed(u)), low, high).map(Some);
            }
            low = high;
            slowing = phase.direction * there.acceleration < 0.0;
        }
        Ok(None)
    }

    /// The end of a stick (eqs. 30-36, corrected); `None` if it never comes.
    fn release(&self, phase: &Phase) -> Option<Release> {
        // The load must pass one of these.
        let upper = phase.x + self.friction;
        let lower = phase.x - self.friction;
        // The slack keeps rounding from putting a release that is due now off by a whole period.
        let wait = |angle: f64| {
            let ahead =
                (angle - self.frequency * phase.start + ROUNDING).rem_euclid(TAU) - ROUNDING;
            ahead.max(0.0) / self.frequency
        };
        let forward = (upper < 1.0).then(|| Release {
            after: wait(upper.max(-1.0).asin()),
            direction: 1.0,
        });
        let backward = (lower > -1.0).then(|| Release {
            after: wait(PI - lower.min(1.0).asin()),
            direction: -1.0,
        });
        forward
            .into_iter()
            .chain(backward)
            .min_by(|a, b| a.after.total_cmp(&b.after))
    }

    /// The highest speed of a slide.
    pub(super) fn top_speed(&self, phase: &Phase) -> Result<f64> {
        /// Even the shortest slide is looked at in so many places.
        const LEAST_PLACES: usize = 9;
        let gain = |u: f64| phase.direction * self.at(phase, u).acceleration;
        let places = linspace(
            0.0,
            phase.duration,
            LEAST_PLACES + (phase.duration / self.scan_step()) as usize,
        );
        let mut top = 0.0_f64;
        for &[from, to] in places.array_windows() {
            let fastest = if gain(from) > 0.0 && gain(to) < 0.0 {
                root(|u| Ok(gain(u)), from, to)?
            } else {
                to
            };
            top = top.max(self.at(phase, fastest).v.abs());
        }
        Ok(top)
    }
}
