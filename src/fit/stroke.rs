//! Measures one stroke: the samples from one reversal to the next.

use crate::numeric::{mean, range};
use std::f64::consts::PI;

/// The slip force is the mean over this much of the half stroke to each side of the middle.
const MIDDLE: f64 = 0.2;
/// The stuck stiffness is the slope over this share of the force's change.
const STUCK_SHARE: f64 = 0.25;
/// Between samples closer than this, a difference of the integral would be rounding error.
const CLOSE: f64 = 1e-7;

#[derive(Clone, Copy)]
pub(super) struct Stroke<'a> {
    pub displacement: &'a [f64],
    pub force: &'a [f64],
}

#[derive(Clone, Copy)]
struct Sample {
    /// cos(theta): from -1 at the stroke's lower end to 1 at its upper.
    position: f64,
    force: f64,
}

impl Sample {
    fn height(self) -> f64 {
        (1.0 - self.position * self.position).sqrt()
    }

    /// The integral of the height from position 0.
    fn area(self) -> f64 {
        (self.position * self.height() + self.position.asin()) / 2.0
    }
}

impl Stroke<'_> {
    fn travel(&self) -> f64 {
        self.displacement[self.displacement.len() - 1] - self.displacement[0]
    }

    fn samples(&self) -> impl Iterator<Item = Sample> + Clone {
        let half = self.travel() / 2.0;
        let middle = self.displacement[0] + half;
        let sample = move |(u, &force): (&f64, &f64)| Sample {
            position: ((u - middle) / half.abs()).clamp(-1.0, 1.0),
            force,
        };
        self.displacement.iter().zip(self.force).map(sample)
    }

    /// (2/pi) times the integral of F c over theta. By parts it is that of sqrt(1 - c^2) dF, exact between samples.
    pub fn in_phase(&self) -> f64 {
        let mut samples = self.samples().map(|sample| (sample, sample.area()));
        let Some(mut before) = samples.next() else {
            return 0.0;
        };
        let mut sum = 0.0;
        for (to, area) in samples {
            let (from, area_before) = std::mem::replace(&mut before, (to, area));
            let moved = to.position - from.position;
            let mean_height = if moved.abs() > CLOSE {
                (area - area_before) / moved
            } else {
                (from.height() + to.height()) / 2.0
            };
            sum += mean_height * (to.force - from.force);
        }
        2.0 / PI * self.travel().signum() * sum
    }

    /// The mean force over the middle of the stroke.
    pub fn middle_force(&self) -> f64 {
        let integral = |(a, b): (Sample, Sample)| {
            let from = a.position.clamp(-MIDDLE, MIDDLE);
            let to = b.position.clamp(-MIDDLE, MIDDLE);
            if from == to {
                return 0.0;
            }
            let fraction = ((from + to) / 2.0 - a.position) / (b.position - a.position);
            (to - from) * (a.force + (b.force - a.force) * fraction)
        };
        let sum: f64 = self
            .samples()
            .zip(self.samples().skip(1))
            .map(integral)
            .sum();
        self.travel().signum() * sum / (2.0 * MIDDLE)
    }

    /// The slope just after the reversal.
    pub fn stuck_stiffness(&self) -> f64 {
        let stuck_range = STUCK_SHARE * range(self.force);
        let is_early = |force: &&f64| (*force - self.force[0]).abs() <= stuck_range;
        let resting = self
            .displacement
            .iter()
            .take_while(|&&u| u == self.displacement[0])
            .count();
        let count = self
            .force
            .iter()
            .take_while(is_early)
            .count()
            .max(resting + 1)
            .min(self.force.len());
        let displacement = &self.displacement[..count];
        let force = &self.force[..count];
        // The geometric mean of both regressions: noise on either channel alone would bias one of them.
        let of_displacement = covariance(displacement, displacement);
        if of_displacement > 0.0 {
            (covariance(force, force) / of_displacement)
                .sqrt()
                .copysign(covariance(displacement, force))
        } else {
            0.0
        }
    }
}

fn covariance(first: &[f64], second: &[f64]) -> f64 {
    let [first_mean, second_mean] = [first, second].map(|values| mean(values.iter().copied()));
    mean(
        first
            .iter()
            .zip(second)
            .map(|(a, b)| (a - first_mean) * (b - second_mean)),
    )
}
