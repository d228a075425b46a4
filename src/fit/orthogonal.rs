//! The misfit of a backbone when the displacement is noisy too: each sample's distance from the loop.
//!
//! Least squares on the force alone takes the displacement as exact. Its noise then flattens the steep, stuck parts of
//! the loop, and the noise of a reversal shifts the whole stroke after it. Here each sample's distance is measured in
//! units of both sensors' noise, and each reversal is placed where its stroke fits best. That is the most likely fit.

use crate::hysteresis::{Backbone, Memory};
use crate::numeric::Sloped;

/// Samples within so many times the noise of a reversal could belong to either stroke, and are left out.
pub(super) const NEAR_REVERSAL: f64 = 4.0;
/// A sample may lie on the flat part of a stroke and yet belong to the steep part, so its nearest point is also sought
/// from so many times the noise back.
const SECOND_START: f64 = 3.0;
/// Gauss-Newton steps to a sample's nearest point, and to a reversal's best place. The numbers are fixed, so that the
/// misfit is smooth in the parameters.
const FOOT_ITERATIONS: usize = 3;
const REVERSAL_ITERATIONS: usize = 2;

/// A measurement, or the standard deviations of its noise.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    pub displacement: f64,
    pub force: f64,
}

/// A reversal as measured, and the samples from there to the next.
pub(super) struct Stroke {
    pub reversal: f64,
    /// 1 if the displacement rises, else -1.
    pub sense: f64,
    pub readings: Vec<Reading>,
}

/// A sample's distance from a branch.
struct Distance {
    /// Signed, in standard deviations.
    value: f64,
    /// The branch's slope at the nearest point, and the deviation of the force that both noises give there.
    tangent: f64,
    deviation: f64,
}

fn distance(
    branch: impl Fn(f64) -> Sloped,
    reading: Reading,
    noise: Reading,
    sense: f64,
) -> Distance {
    let from = |mut foot: f64| {
        let mut found = Distance {
            value: 0.0,
            tangent: 0.0,
            deviation: 0.0,
        };
        let mut squared = 0.0;
        for _ in 0..FOOT_ITERATIONS {
            let force = branch(foot);
            let along = reading.displacement - foot;
            squared = (along / noise.displacement).powi(2)
                + ((force.value - reading.force) / noise.force).powi(2);
            // The distance from the tangent there, and the point of the tangent that is nearest.
            let deviation =
                (noise.force.powi(2) + (force.slope * noise.displacement).powi(2)).sqrt();
            let value = (force.value + force.slope * along - reading.force) / deviation;
            foot =
                reading.displacement - value * force.slope * noise.displacement.powi(2) / deviation;
            found = Distance {
                value,
                tangent: force.slope,
                deviation,
            };
        }
        (found, squared)
    };
    let (near, near_squared) = from(reading.displacement);
    let (back, back_squared) =
        from(reading.displacement - sense * SECOND_START * noise.displacement);
    if back_squared < near_squared {
        back
    } else {
        near
    }
}

/// For each stroke, its reversal's distance from where it was measured, and then each sample's from the loop.
pub(super) fn distances(backbone: &Backbone, strokes: &[Stroke], noise: Reading) -> Vec<f64> {
    let curve = |x| backbone.at(x);
    let mut memory = Memory::default();
    let mut all = Vec::new();
    for stroke in strokes {
        let first = all.len();
        let mut reversal = stroke.reversal;
        for iteration in 0..=REVERSAL_ITERATIONS {
            let arrival = memory.trial(reversal, curve);
            let mut turned = memory.clone();
            turned.commit(arrival);
            let branch = |x| {
                let trial = turned.trial(x, curve);
                Sloped::new(trial.force, trial.tangent)
            };
            all.truncate(first);
            all.push((reversal - stroke.reversal) / noise.displacement);
            let mut gradient = all[first] / noise.displacement;
            let mut curvature = noise.displacement.powi(-2);
            for &reading in &stroke.readings {
                let found = distance(branch, reading, noise, stroke.sense);
                all.push(found.value);
                // Moving the reversal along the branch before shifts F = F_r + 2 f((x - x_r)/2) by this.
                let sensitivity = (arrival.tangent - found.tangent) / found.deviation;
                gradient += sensitivity * found.value;
                curvature += sensitivity * sensitivity;
            }
            if iteration == REVERSAL_ITERATIONS {
                memory = turned;
            } else {
                let farthest = NEAR_REVERSAL * noise.displacement;
                reversal = stroke.reversal
                    + (reversal - gradient / curvature - stroke.reversal)
                        .clamp(-farthest, farthest);
            }
        }
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_past_the_knee_finds_the_steep_part() {
        let knee = |x: f64| {
            if x < 0.0 {
                Sloped::new(100.0 * x, 100.0)
            } else {
                Sloped::default()
            }
        };
        let noise = Reading {
            displacement: 1.0,
            force: 1e-3,
        };
        let found = distance(
            knee,
            Reading {
                displacement: 1.5,
                force: -50.0,
            },
            noise,
            1.0,
        );
        assert!((found.value - 2.0).abs() < 1e-6);
        let found = distance(
            knee,
            Reading {
                displacement: 1.5,
                force: 1e-3,
            },
            noise,
            1.0,
        );
        assert!((found.value + 1.0).abs() < 1e-6);
    }
}
