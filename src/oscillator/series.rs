//! A run sample by sample, and its spectra.

use realfft::{RealFftPlanner, RealToComplex};
use serde::{Deserialize, Serialize};

/// The mass at one instant.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct State {
    pub displacement: f64,
    pub velocity: f64,
    /// The contact's force.
    pub friction: f64,
}

/// The measured part of a run, sample by sample.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Series {
    /// Time from the start of that part (s).
    pub time: Vec<f64>,
    /// The load on the mass (N): the force, or -m times the base's acceleration.
    pub load: Vec<f64>,
    /// Displacement (m).
    pub displacement: Vec<f64>,
    /// Velocity (m/s).
    pub velocity: Vec<f64>,
    /// The contact's force (N).
    pub friction: Vec<f64>,
    /// The force of spring, damper and contact together (N); over -m, a base-driven mass's absolute acceleration.
    pub transmitted: Vec<f64>,
}

/// One-sided amplitude spectra of a [`Series`], without a window.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spectrum {
    /// Frequency (Hz).
    pub frequency: Vec<f64>,
    /// Of the load (N).
    pub load: Vec<f64>,
    /// Of the displacement (m).
    pub displacement: Vec<f64>,
    /// Of the transmitted force (N).
    pub transmitted: Vec<f64>,
}

impl Series {
    pub(super) fn push(&mut self, time: f64, load: f64, state: State, transmitted: f64) {
        self.time.push(time);
        self.load.push(load);
        self.displacement.push(state.displacement);
        self.velocity.push(state.velocity);
        self.friction.push(state.friction);
        self.transmitted.push(transmitted);
    }

    /// The spectra, after interpolating onto equal steps.
    pub fn spectrum(&self) -> Spectrum {
        let Some(&duration) = self.time.last() else {
            return Spectrum::default();
        };
        let transform = RealFftPlanner::new().plan_fft_forward(self.time.len());
        let amplitudes = |values| self.amplitudes(values, duration, transform.as_ref());
        Spectrum {
            frequency: (0..=self.time.len() / 2)
                .map(|line| line as f64 / duration)
                .collect(),
            load: amplitudes(&self.load),
            displacement: amplitudes(&self.displacement),
            transmitted: amplitudes(&self.transmitted),
        }
    }

    fn amplitudes(
        &self,
        values: &[f64],
        duration: f64,
        transform: &dyn RealToComplex<f64>,
    ) -> Vec<f64> {
        let samples = self.time.len();
        let at_even_step =
            |i: usize| self.interpolated(values, duration * i as f64 / samples as f64);
        let mut even: Vec<f64> = (1..=samples).map(at_even_step).collect();
        let mut lines = transform.make_output_vec();
        transform
            .process(&mut even, &mut lines)
            .expect("the buffers have the plan's sizes");
        let sides = |line: usize| {
            if line == 0 || 2 * line == samples {
                1.0
            } else {
                2.0
            }
        };
        lines
            .iter()
            .enumerate()
            .map(|(line, value)| sides(line) * value.norm() / samples as f64)
            .collect()
    }

    fn interpolated(&self, values: &[f64], at: f64) -> f64 {
        let after = self
            .time
            .partition_point(|&time| time < at)
            .min(self.time.len() - 1);
        let Some(before) = after.checked_sub(1) else {
            return values[0];
        };
        let back =
            ((self.time[after] - at) / (self.time[after] - self.time[before])).clamp(0.0, 1.0);
        values[after] + back * (values[before] - values[after])
    }
}
