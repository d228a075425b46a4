//! What a run of the oscillator gives.

use super::exact::Steady;
use crate::warning::{Warning, carries_warnings};
use realfft::RealFftPlanner;
use serde::{Deserialize, Serialize};

/// How a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The motion repeats with the load.
    Steady,
    /// The mass never moves in the measured cycle: friction holds it.
    Stuck,
    /// The amplitude grows without bound, so there is no steady state.
    Unbounded,
    /// The motion still changed when the run was given up.
    NotSettled,
    /// The run lasted as long as asked.
    Finished,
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
    pub(super) fn push(&mut self, sample: [f64; 6]) {
        let Self {
            time,
            load,
            displacement,
            velocity,
            friction,
            transmitted,
        } = self;
        for (column, value) in [time, load, displacement, velocity, friction, transmitted]
            .into_iter()
            .zip(sample)
        {
            column.push(value);
        }
    }

    /// The spectra, after interpolating onto equal steps.
    pub fn spectrum(&self) -> Spectrum {
        let (samples, Some(&duration)) = (self.time.len(), self.time.last()) else {
            return Spectrum::default();
        };
        let transform = RealFftPlanner::new().plan_fft_forward(samples);
        let amplitudes = |values: &[f64]| {
            let even = |i: usize| {
                let at = duration * (i + 1) as f64 / samples as f64;
                let after = self
                    .time
                    .partition_point(|&time| time < at)
                    .min(samples - 1);
                let before = after.saturating_sub(1);
                let share = ((self.time[after] - at) / (self.time[after] - self.time[before]))
                    .clamp(0.0, 1.0);
                if before == after {
                    values[after]
                } else {
                    values[after] + share * (values[before] - values[after])
                }
            };
            let (mut even, mut lines): (Vec<f64>, _) = (
                (0..samples).map(even).collect(),
                transform.make_output_vec(),
            );
            transform
                .process(&mut even, &mut lines)
                .expect("the buffers have the plan's sizes");
            let sides = |j: usize| if j == 0 || 2 * j == samples { 1.0 } else { 2.0 };
            lines
                .iter()
                .enumerate()
                .map(|(j, line)| sides(j) * line.norm() / samples as f64)
                .collect()
        };
        Spectrum {
            frequency: (0..=samples / 2).map(|j| j as f64 / duration).collect(),
            load: amplitudes(&self.load),
            displacement: amplitudes(&self.displacement),
            transmitted: amplitudes(&self.transmitted),
        }
    }
}

/// The measures of a run's last cycle, or of its whole record. They are absent if the motion is unbounded.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Motion {
    /// How the run ended.
    pub status: Status,
    /// How many times the signal was run.
    pub cycles: usize,
    /// The sticks of positive duration that end in the measured cycle or record.
    pub stops_per_cycle: usize,
    /// The share of the time in which the contact, or any part of it, holds.
    pub stick_fraction: f64,
    /// The largest |x| (m).
    pub peak_displacement: Option<f64>,
    /// The largest |v| (m/s).
    pub peak_velocity: Option<f64>,
    /// The root mean square of x (m).
    pub rms_displacement: Option<f64>,
    /// RMS transmitted force over RMS load; for a driven base, RMS absolute acceleration over the base's.
    pub transmissibility: Option<f64>,
    /// Den Hartog's K = 4 Fk/(pi F0), with F0 sqrt(2) times the load's RMS.
    pub den_hartog_k: f64,
    /// The closed-form solution, for undamped Coulomb friction under a harmonic load.
    pub exact: Option<Steady>,
    /// Where the result is in doubt.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
    /// The samples. They are not part of the JSON.
    #[serde(skip)]
    pub series: Series,
}

carries_warnings!(Motion);

/// Running measures of a motion.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tally {
    pub time: f64,
    pub stuck_time: f64,
    pub stops: usize,
    pub peak_displacement: f64,
    pub peak_velocity: f64,
    /// Integrals over time of the squared displacement and transmitted force.
    pub squares: [f64; 2],
    pub was_stuck: bool,
}

impl Tally {
    /// Books a stretch of time in one state.
    pub fn pass(&mut self, duration: f64, stuck: bool) {
        if duration > 0.0 {
            self.time += duration;
            self.stuck_time += if stuck { duration } else { 0.0 };
            self.stops += usize::from(self.was_stuck && !stuck);
            self.was_stuck = stuck;
        }
    }

    /// Books a point of the motion with its quadrature weight.
    pub fn weigh(&mut self, weight: f64, displacement: f64, transmitted: f64) {
        self.squares[0] += weight * displacement * displacement;
        self.squares[1] += weight * transmitted * transmitted;
    }

    pub fn reach(&mut self, displacement: f64, velocity: f64) {
        self.peak_displacement = self.peak_displacement.max(displacement.abs());
        self.peak_velocity = self.peak_velocity.max(velocity.abs());
    }
}
