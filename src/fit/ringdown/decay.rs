//! A measured record of free vibrations.

use crate::error::{LARGEST, count, one_each, short};
use crate::numeric::{linspace, mean, peak};
use crate::{Error, Result, Warning, WarningKind};
use serde::{Deserialize, Serialize};

pub(super) const LEAST_SAMPLES: usize = 32;
const MOST_SAMPLES: usize = 100_000_000;
/// A step of so many mean steps is a gap.
const GAP: f64 = 5.0;

/// What a sensor measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Quantity {
    /// In m.
    Displacement,
    /// In m/s.
    Velocity,
    /// In m/s^2.
    Acceleration,
    /// In rad.
    Angle,
    /// In rad/s.
    #[serde(rename = "angular_velocity")]
    AngularVelocity,
    /// In rad/s^2.
    #[serde(rename = "angular_acceleration")]
    AngularAcceleration,
}

impl Quantity {
    /// The amplitude of the displacement or the angle in a vibration at `omega` (rad/s).
    pub(crate) fn displacement(self, amplitude: f64, omega: f64) -> f64 {
        match self {
            Self::Displacement | Self::Angle => amplitude,
            Self::Velocity | Self::AngularVelocity => amplitude / omega,
            Self::Acceleration | Self::AngularAcceleration => amplitude / (omega * omega),
        }
    }
}

/// One sensor's record of one or more free vibrations, with whatever came before and between them.
#[derive(Debug, Clone, PartialEq)]
pub struct Decay {
    pub(crate) time: Vec<f64>,
    pub(crate) values: Vec<f64>,
    pub(crate) quantity: Quantity,
    pub(crate) warnings: Vec<Warning>,
}

impl Decay {
    /// Times (s), which must rise but may be uneven or rounded, and values in SI units. A NaN is a missing value.
    pub fn new(time: &[f64], values: &[f64], quantity: Quantity) -> Result<Self> {
        one_each("values", values.len(), time.len(), "times")?;
        let is_whole = |(time, value): &(&f64, &f64)| !time.is_nan() && !value.is_nan();
        let whole = count(
            "values (their number)",
            time.iter().zip(values).filter(is_whole).count(),
            LEAST_SAMPLES,
            MOST_SAMPLES,
        )?;
        if time.iter().chain(values).any(|value| value.abs() > LARGEST) {
            return Err(Error::invalid("values", "and times must be finite"));
        }
        let mut warnings = Vec::new();
        if whole < time.len() {
            let message = format!(
                "{} rows with a missing value are left out",
                time.len() - whole
            );
            warnings.push(Warning::new(WarningKind::RowsLeftOut, message));
        }
        let even = even_grid(time);
        let (time, values): (Vec<f64>, Vec<f64>) = even
            .as_deref()
            .unwrap_or(time)
            .iter()
            .zip(values)
            .filter(is_whole)
            .unzip();
        if let Some([before, _]) = time.array_windows().find(|[before, after]| after <= before) {
            return Err(Error::invalid(
                "time",
                format!("must rise, but does not after {} s", short(*before)),
            ));
        }
        // Against the steps beside it, since a solver's steps may grow.
        let is_gap = |[a, b, c, d]: &&[f64; 4]| c - b > GAP * (b - a).max(d - c);
        if let Some([_, before, ..]) = time.array_windows().find(is_gap) {
            let message = format!("the record has a gap after {} s", short(*before));
            warnings.push(Warning::new(WarningKind::TimeGap, message));
        }
        Ok(Self {
            time,
            values,
            quantity,
            warnings,
        })
    }

    pub(super) fn end(&self) -> f64 {
        self.time[self.time.len() - 1]
    }

    pub(super) fn mean_step(&self) -> f64 {
        (self.end() - self.time[0]) / (self.time.len() - 1) as f64
    }

    /// The samples from one time up to another.
    pub(super) fn between(&self, from: f64, to: f64) -> std::ops::Range<usize> {
        let [first, end] =
            [from, to.max(from)].map(|edge| self.time.partition_point(|&time| time < edge));
        first..end
    }

    /// The samples that pass a test of their index.
    pub(super) fn filtered(&self, is_kept: impl Fn(usize) -> bool) -> Self {
        let (time, values) = (0..self.time.len())
            .filter(|&i| is_kept(i))
            .map(|i| (self.time[i], self.values[i]))
            .unzip();
        Self {
            time,
            values,
            quantity: self.quantity,
            warnings: Vec::new(),
        }
    }

    /// As many values as it has in a range of samples, at even times across that; and their step.
    pub(super) fn evenly(&self, samples: std::ops::Range<usize>) -> (Vec<f64>, f64) {
        let times = linspace(
            self.time[samples.start],
            self.time[samples.end - 1],
            samples.len(),
        );
        let mut next = samples.start + 1;
        let value = |&time: &f64| {
            while next + 1 < samples.end && self.time[next] < time {
                next += 1;
            }
            let share = (time - self.time[next - 1]) / (self.time[next] - self.time[next - 1]);
            self.values[next - 1] + share * (self.values[next] - self.values[next - 1])
        };
        (times.iter().map(value).collect(), times[1] - times[0])
    }
}

/// The even times that these are, if they differ from those only by jitter or by the rounding of their last digit.
fn even_grid(times: &[f64]) -> Option<Vec<f64>> {
    /// Half a step or half a digit, and the fitted line's own error.
    const HALF: f64 = 0.55;
    let known = || {
        times
            .iter()
            .enumerate()
            .filter(|(_, time)| !time.is_nan())
            .map(|(i, &time)| (i as f64, time))
    };
    let middle = [
        mean(known().map(|(i, _)| i)),
        mean(known().map(|(_, time)| time)),
    ];
    let step = mean(known().map(|(i, time)| (i - middle[0]) * (time - middle[1])))
        / mean(known().map(|(i, _)| (i - middle[0]).powi(2)));
    let even = |i: f64| middle[1] + step * (i - middle[0]);
    // Where rounding makes times equal, the steps between the others are one unit of the last digit.
    let repeats = times.array_windows().any(|[before, after]| before == after);
    let digit = peak(
        times
            .array_windows()
            .map(|[before, after]| after - before)
            .filter(|step| !step.is_nan()),
    ) * f64::from(repeats);
    let allowed = HALF * step.max(digit.min(step * (times.len() / LEAST_SAMPLES) as f64));
    (step > 0.0 && known().all(|(i, time)| (time - even(i)).abs() < allowed))
        .then(|| (0..times.len()).map(|i| even(i as f64)).collect())
}
