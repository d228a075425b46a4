//! A measured decay, and where in it the free vibration begins.

use crate::error::{LARGEST, count, one_each, short};
use crate::numeric::{extent, linspace, peak};
use crate::{Error, Result, Warning, WarningKind};
use serde::{Deserialize, Serialize};

const LEAST_SAMPLES: usize = 32;
const MOST_SAMPLES: usize = 100_000_000;
/// A step of so many mean steps is a gap.
const GAP: f64 = 5.0;
/// The hit is where the record first reaches this share of its peak.
const STRUCK: f64 = 0.5;
/// The vibration is still forced, or clipped, while it reaches this share of its peak.
const NEAR_PEAK: f64 = 0.95;
/// So many samples at the very highest or lowest value are clipping.
const CLIPPED_SAMPLES: usize = 5;
/// A second hit is sought in so many blocks, of at least so many samples. It raises a block's peak by this factor over
/// those of several blocks before it, to this share of the highest, and faster than a beat does.
const BLOCKS: usize = 200;
const LEAST_BLOCK: usize = 16;
const JUMP: f64 = 1.6;
const BLOCKS_BEFORE: usize = 8;
const NOTABLE_HIT: f64 = 0.1;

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
}

impl Quantity {
    /// The displacement amplitude of a vibration at `omega` (rad/s).
    pub(crate) fn displacement(self, amplitude: f64, omega: f64) -> f64 {
        match self {
            Self::Displacement => amplitude,
            Self::Velocity => amplitude / omega,
            Self::Acceleration => amplitude / (omega * omega),
        }
    }
}

/// One sensor's record of a free vibration, with or without the time before the hit.
#[derive(Debug, Clone, PartialEq)]
pub struct Decay {
    pub(crate) time: Vec<f64>,
    pub(crate) values: Vec<f64>,
    pub(crate) quantity: Quantity,
    pub(crate) warnings: Vec<Warning>,
}

pub(super) struct Onset {
    /// The sample of the largest excursion, and the last one near it.
    pub hit: usize,
    pub free: usize,
    /// The time of a later hit.
    pub next_hit: Option<f64>,
    pub clipping: Option<Warning>,
}

impl Decay {
    /// Times (s), which must rise, and values in SI units. A NaN is a missing value.
    pub fn new(time: &[f64], values: &[f64], quantity: Quantity) -> Result<Self> {
        one_each("values", values.len(), time.len(), "times")?;
        let rows = time
            .iter()
            .zip(values)
            .filter(|(time, value)| !time.is_nan() && !value.is_nan());
        let (mut kept, values): (Vec<f64>, Vec<f64>) = rows.unzip();
        count(
            "values (their number)",
            values.len(),
            LEAST_SAMPLES,
            MOST_SAMPLES,
        )?;
        if kept
            .iter()
            .chain(&values)
            .any(|value| value.abs() > LARGEST)
        {
            return Err(Error::invalid("values", "and times must be finite"));
        }
        let mut warnings = Vec::new();
        if kept.len() < time.len() {
            let message = format!(
                "{} rows with a missing value are left out",
                time.len() - kept.len()
            );
            warnings.push(Warning::new(WarningKind::RowsLeftOut, message));
        }
        // Times that were rounded when they were written are those of an even grid.
        let even = linspace(kept[0], kept[kept.len() - 1], kept.len());
        let step = even[1] - even[0];
        if kept
            .iter()
            .zip(&even)
            .all(|(time, even)| (time - even).abs() < 0.51 * step)
        {
            kept = even;
        }
        if let Some([before, _]) = kept.array_windows().find(|[before, after]| after <= before) {
            return Err(Error::invalid(
                "time",
                format!("must rise, but does not after {} s", short(*before)),
            ));
        }
        if let Some([before, _]) = kept
            .array_windows()
            .find(|[before, after]| after - before > GAP * step)
        {
            warnings.push(Warning::new(
                WarningKind::TimeGap,
                format!("the record has a gap after {} s", short(*before)),
            ));
        }
        Ok(Self {
            time: kept,
            values,
            quantity,
            warnings,
        })
    }

    pub(super) fn end(&self) -> f64 {
        self.time[self.time.len() - 1]
    }

    /// The part before a time, if there is one.
    pub(super) fn until(&self, time: Option<f64>) -> Self {
        let count = time.map_or(self.time.len(), |end| {
            self.time.partition_point(|&time| time < end)
        });
        Self {
            time: self.time[..count].to_vec(),
            values: self.values[..count].to_vec(),
            warnings: self.warnings.clone(),
            ..*self
        }
    }

    pub(super) fn onset(&self) -> Result<Onset> {
        let mut sorted = self.values.clone();
        let offset = *sorted
            .select_nth_unstable_by(self.values.len() / 2, f64::total_cmp)
            .1;
        let excursions: Vec<f64> = self
            .values
            .iter()
            .map(|value| (value - offset).abs())
            .collect();
        let largest = peak(excursions.iter().copied());
        if largest == 0.0 {
            return Err(Error::no_solution(
                "the record is constant, and so has no decay",
            ));
        }
        let is_near_peak = |excursion: &f64| *excursion >= NEAR_PEAK * largest;
        let hit = excursions
            .iter()
            .position(|excursion| *excursion >= STRUCK * largest)
            .unwrap_or(0);
        let mut free = excursions.iter().rposition(is_near_peak).unwrap_or(0);

        let mut clipping = None;
        for limit in <[f64; 2]>::from(extent(self.values.iter().copied())) {
            // Values that a quiet record dwells on are no limit.
            let is_limit =
                |&i: &usize| self.values[i] == limit && excursions[i] > NOTABLE_HIT * largest;
            let clipped: Vec<usize> = (0..self.values.len()).filter(is_limit).collect();
            if let [.., last] = clipped[..]
                && clipped.len() >= CLIPPED_SAMPLES
            {
                free = free.max(last);
                let message = format!(
                    "the record is clipped until {} s; only what follows is used",
                    short(self.time[free])
                );
                clipping = Some(Warning::new(WarningKind::Clipped, message));
            }
        }
        if self.values.len() - free < LEAST_SAMPLES {
            return Err(Error::no_solution(
                "the record is at its largest until its end, and so has no decay",
            ));
        }
        Ok(Onset {
            hit,
            free,
            next_hit: self.next_hit(&excursions, free, largest),
            clipping,
        })
    }

    fn next_hit(&self, excursions: &[f64], free: usize, largest: f64) -> Option<f64> {
        // A block must hold a whole cycle, which two crossings of the middle show.
        let after = &excursions[free..];
        let dips = after
            .array_windows()
            .filter(|[a, b]| *a >= NOTABLE_HIT * largest && *b < NOTABLE_HIT * largest);
        let loud = after
            .iter()
            .rposition(|&excursion| excursion >= NOTABLE_HIT * largest)?;
        let block = (after.len() / BLOCKS)
            .max(LEAST_BLOCK)
            .max(loud / dips.count().max(1));
        let peaks: Vec<f64> = after
            .chunks(block)
            .map(|chunk| peak(chunk.iter().copied()))
            .collect();
        let jumps = |&i: &usize| {
            let before = &peaks[i.saturating_sub(BLOCKS_BEFORE + 1)..i - 1];
            peaks[i] > (JUMP * peak(before.iter().copied())).max(NOTABLE_HIT * largest)
        };
        (BLOCKS_BEFORE / 2..peaks.len())
            .find(jumps)
            .map(|i| self.time[free + (i - 1) * block])
    }
}
