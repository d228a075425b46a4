//! How far the rate of decay wanders from window to window, as flutter or a faint neighbour makes it.
//!
//! Such slow disturbances lie within a short window's own resolution, so its residual does not show them.

use crate::numeric::{MEDIAN_DEVIATION, mean, median};

/// Rates are compared over the time in which the amplitude falls by this exponent. A joint's own damping is nearly
/// straight over that.
const COMPARED_FALL: f64 = 0.15;
/// They are compared over at most this share of the record.
const COMPARED_SHARE: f64 = 0.25;

/// The rate of decay (1/s) in windows along a record, whether or not they gave points.
#[derive(Default)]
pub(super) struct Rates {
    /// The windows' middles, rising.
    times: Vec<f64>,
    rates: Vec<f64>,
}

impl Rates {
    pub fn push(&mut self, time: f64, rate: f64) {
        self.times.push(time);
        self.rates.push(rate);
    }

    /// It is positive, also where nothing decays.
    pub fn mean(&self) -> f64 {
        mean(self.rates.iter().copied()).max(f64::MIN_POSITIVE)
    }

    /// The rates' standard deviation about their trend, over their mean; `None` if they span too few windows.
    pub fn scatter(&self, window: f64) -> Option<f64> {
        let span = self.times.last()? - self.times[0];
        let lag = (COMPARED_FALL / self.mean())
            .min(COMPARED_SHARE * span)
            .max(window);
        let mut bends = Vec::new();
        for (first, time) in self.times.iter().enumerate() {
            let middle = self.times.partition_point(|&later| later < time + lag);
            let Some(last) = self.rates.get(2 * middle - first) else {
                break;
            };
            bends.push((self.rates[middle] - self.rates[first].midpoint(*last)).abs());
        }
        // A bend has 3/2 of one rate's variance.
        let to_deviation = (MEDIAN_DEVIATION * 1.5_f64.sqrt()).recip();
        (!bends.is_empty()).then(|| to_deviation * median(bends) / self.mean())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scatter(rate: impl Fn(f64) -> f64) -> f64 {
        let mut rates = Rates::default();
        for time in crate::numeric::linspace(0.0, 20.0, 400) {
            rates.push(time, rate(time));
        }
        rates.scatter(0.2).unwrap()
    }

    #[test]
    fn a_trend_is_no_scatter_and_a_flutter_is() {
        assert!(scatter(|time| 0.1 + 0.2 * (-0.15 * time).exp()) < 0.01);
        assert!(scatter(|time| 0.15 + 0.05 * (3.0 * time).sin()) > 0.2);
    }
}
