//! Units with sensible prefixes, and axes with round ticks.

use crate::error::short;
use crate::numeric::extent;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use std::ops::Range;

/// The prefixed unit that suits a size, and what it is worth.
fn prefixed(size: f64, unit: &str) -> (String, f64) {
    let (lowest, highest) = match unit {
        "m" | "s" | "m/s" | "m/N" => (-3, 0),
        "N" | "N/m" | "J" | "N s/m" => (-3, 3),
        "Hz" | "Pa" => (0, 3),
        _ => (0, 0),
    };
    // Rounding noise, such as an energy imbalance, reads better without a prefix.
    let step = if size >= 1e-12 {
        ((size.log10() / 3.0 + 1e-9).floor() as i32).clamp(lowest, highest)
    } else {
        0
    };
    (
        format!(
            "{}{unit}",
            ["n", "\u{b5}", "m", "", "k", "M", "G"][(step + 3) as usize]
        ),
        1e3_f64.powi(step),
    )
}

/// An SI value for a person, to five digits: `quantity(2.4e-6, "m")` is "2.4 µm".
pub fn quantity(value: f64, unit: &str) -> String {
    let (unit, size) = prefixed(value.abs(), unit);
    format!("{} {unit}", short(value / size))
        .trim_end()
        .to_owned()
}

/// What an axis shows.
#[derive(Debug, Clone, Default)]
pub(super) struct Axis {
    pub label: String,
    pub unit: String,
    pub log: bool,
    pub range: Option<(f64, f64)>,
}

/// An axis laid over its data. Values stay in SI; only the labels are scaled.
#[derive(Debug, Clone)]
pub(super) struct Scale {
    pub title: String,
    low: f64,
    high: f64,
    pub log: bool,
    pub unit: f64,
}

impl Axis {
    pub fn shows(&self, value: f64) -> bool {
        value.is_finite()
            && (!self.log || value > 0.0)
            && self
                .range
                .is_none_or(|(low, high)| (low..=high).contains(&value))
    }

    /// Fits the values with a `margin`, as a share of their span.
    pub fn over(&self, values: impl Iterator<Item = f64>, margin: f64) -> Scale {
        let (low, high) = self
            .range
            .unwrap_or_else(|| extent(values.filter(|&value| self.shows(value))));
        let (low, high) = if low <= high { (low, high) } else { (1.0, 1.0) };
        let (unit_name, unit) = prefixed(low.abs().max(high.abs()), &self.unit);
        let (low, high) = if self.log {
            (low.log10(), high.log10())
        } else {
            (low, high)
        };
        let pad = match high - low {
            span if span > 1e-9 * high.abs() => {
                span * if self.range.is_some() { 0.0 } else { margin }
            }
            _ if self.log || high == 0.0 => 0.5,
            _ => 0.1 * high.abs(),
        };
        let title = if unit_name.is_empty() {
            self.label.clone()
        } else {
            format!("{} ({unit_name})", self.label)
        };
        Scale {
            title,
            low: low - pad,
            high: high + pad,
            log: self.log,
            unit,
        }
    }
}

impl Scale {
    fn value(&self, position: f64) -> f64 {
        if self.log {
            10f64.powf(position)
        } else {
            position
        }
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let share =
            (if self.log { value.log10() } else { *value } - self.low) / (self.high - self.low);
        from + (f64::from(to - from) * share.clamp(0.0, 1.0)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let (Range { start, end }, decades) = (self.range(), self.high - self.low);
        let ticks: Vec<f64> = if hint.weight().allow_light_points() {
            Vec::new()
        } else if self.log && decades > 0.8 {
            let digits: &[f64] = if decades < 2.7 {
                &[1.0, 2.0, 5.0]
            } else {
                &[1.0]
            };
            let powers = (self.low.floor() as i32..=self.high.ceil() as i32)
                .step_by(decades as usize / 9 + 1);
            powers
                .flat_map(|power| digits.iter().map(move |digit| digit * 10f64.powi(power)))
                .collect()
        } else {
            let rough = (end - start) / 8.0;
            let power = 10f64.powf(rough.log10().floor());
            let step = [1.0, 2.0, 5.0]
                .into_iter()
                .map(|digit| digit * power)
                .find(|&step| step >= rough)
                .unwrap_or(10.0 * power);
            (0..12)
                .map(|i| ((start / step).floor() + f64::from(i)) * step)
                .collect()
        };
        let slack = |edge: f64| 1e-9 * edge.abs();
        ticks
            .into_iter()
            .filter(|tick| (start - slack(start)..=end + slack(end)).contains(tick))
            .collect()
    }

    fn range(&self) -> Range<f64> {
        self.value(self.low)..self.value(self.high)
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        short(value / self.unit + 0.0)
    }
}
