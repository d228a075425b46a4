//! What drives the oscillator.

use crate::error::{all_finite, between, count, one_each, positive, short};
use crate::{Error, Result, Warning};
use rand_core::{Rng, SeedableRng};

use realfft::num_complex::Complex;
use std::f64::consts::TAU;

pub(super) const MOST_SAMPLES: usize = 20_000_000;
const MOST_LINES: usize = 300_000;

/// A force (N) or a base acceleration (m/s^2) against time.
#[derive(Debug, Clone, PartialEq)]
pub struct Signal {
    pub(super) form: Form,
    /// The doubts about the file that it was read from.
    pub(crate) diagnostics: Vec<Warning>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Form {
    /// The sum of the lines.
    Periodic {
        period: f64,
        lines: Vec<Line>,
        kind: Kind,
    },
    Record {
        time: Vec<f64>,
        values: Vec<f64>,
    },
}

/// Re(amplitude exp(2 pi i order t/period)).
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Line {
    pub order: usize,
    pub amplitude: Complex<f64>,
}

fn rms_of(lines: &[Line]) -> f64 {
    (lines
        .iter()
        .map(|line| line.amplitude.norm_sqr())
        .sum::<f64>()
        / 2.0)
        .sqrt()
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Harmonic,
    Multisine,
    Noise,
}

impl Signal {
    fn new(form: Form) -> Self {
        Self {
            form,
            diagnostics: Vec::new(),
        }
    }

    /// `amplitude` sin(`omega` t).
    pub fn harmonic(amplitude: f64, omega: f64) -> Result<Self> {
        let lines = vec![Line {
            order: 1,
            amplitude: Complex::new(0.0, -positive("amplitude", amplitude)?),
        }];
        Ok(Self::new(Form::Periodic {
            period: TAU / positive("omega", omega)?,
            lines,
            kind: Kind::Harmonic,
        }))
    }

    /// Equal cosines at j/`period` for j from `first_line` to `last_line`, with phases 2 pi ((`seed` j^3) mod
    /// 1009)/1009.
    pub fn multisine(
        rms: f64,
        period: f64,
        first_line: usize,
        last_line: usize,
        seed: u64,
    ) -> Result<Self> {
        let orders = count("first_line", first_line, 1, MOST_LINES)?
            ..=count("last_line", last_line, first_line, MOST_LINES)?;
        let phase =
            |j: usize| TAU * (seed % 1009 * (j as u64 % 1009).pow(3) % 1009) as f64 / 1009.0;
        Self::scaled(
            rms,
            positive("period", period)?,
            orders
                .map(|order| Line {
                    order,
                    amplitude: Complex::cis(phase(order)),
                })
                .collect(),
            Kind::Multisine,
        )
    }

    /// Gaussian noise with a flat spectrum from `low` to `high` (Hz). A seed gives the same noise in every release.
    pub fn noise(rms: f64, duration: f64, low: f64, high: f64, seed: u64) -> Result<Self> {
        let high = between(
            "high",
            high,
            1.0 / positive("duration", duration)?,
            MOST_LINES as f64 / duration,
        )?;
        let orders = ((between("low", low, 0.0, high)? * duration).ceil() as usize).max(1)
            ..=(high * duration) as usize;
        if orders.is_empty() {
            return Err(Error::invalid(
                "duration",
                "is too short to hold a frequency between low and high",
            ));
        }
        let mut generator = rand_pcg::Pcg64::seed_from_u64(seed);
        // The top 53 bits, strictly between 0 and 1.
        let mut uniform = move || ((generator.next_u64() >> 11) as f64 + 0.5) / 2f64.powi(53);
        // Box and Muller's Gaussian pair.
        let line = |order| Line {
            order,
            amplitude: Complex::from_polar((-uniform().ln()).sqrt(), TAU * uniform()),
        };
        let lines = orders.map(line).collect();
        Self::scaled(rms, duration, lines, Kind::Noise)
    }

    fn scaled(rms: f64, period: f64, mut lines: Vec<Line>, kind: Kind) -> Result<Self> {
        let factor = positive("rms", rms)? / rms_of(&lines);
        for line in &mut lines {
            line.amplitude *= factor;
        }
        Ok(Self::new(Form::Periodic {
            period,
            lines,
            kind,
        }))
    }

    /// Straight lines between samples at rising times (s), evenly spaced or not. A repeated time is a jump.
    pub fn record(time: impl Into<Vec<f64>>, values: impl Into<Vec<f64>>) -> Result<Self> {
        let time = time.into();
        let values = values.into();
        count("values (their number)", values.len(), 2, MOST_SAMPLES)?;
        one_each("time", time.len(), values.len(), "values")?;
        all_finite("time", &time)?;
        all_finite("values", &values)?;
        if let Some(i) = time.windows(2).position(|pair| pair[1] < pair[0]) {
            return Err(Error::invalid(
                "time",
                format!(
                    "must rise, but falls to {} at sample {}",
                    short(time[i + 1]),
                    i + 2
                ),
            ));
        }
        positive("time (its span)", time[time.len() - 1] - time[0])?;
        if values.iter().all(|&value| value == 0.0) {
            return Err(Error::invalid("values", "are all zero"));
        }
        Ok(Self::new(Form::Record { time, values }))
    }

    /// The value at a time (s); a record is 0 outside its span.
    pub fn value(&self, at: f64) -> f64 {
        match &self.form {
            Form::Periodic { period, lines, .. } => lines
                .iter()
                .map(|line| {
                    (line.amplitude * Complex::cis(TAU * line.order as f64 * at / period)).re
                })
                .sum(),
            Form::Record { time, values } => match time.partition_point(|&t| t <= at) {
                i if i == time.len() && at == time[i - 1] => values[i - 1],
                i if i == 0 || i == time.len() => 0.0,
                i => {
                    values[i - 1]
                        + (values[i] - values[i - 1]) * (at - time[i - 1]) / (time[i] - time[i - 1])
                }
            },
        }
    }

    /// The root mean square over a period, or over the record.
    pub fn rms(&self) -> f64 {
        match &self.form {
            Form::Periodic { lines, .. } => rms_of(lines),
            Form::Record { time, values } => {
                let squares = time
                    .windows(2)
                    .zip(values.windows(2))
                    .map(|(t, v)| (t[1] - t[0]) * (v[0] * v[0] + v[0] * v[1] + v[1] * v[1]) / 3.0);
                (squares.sum::<f64>() / self.duration()).sqrt()
            }
        }
    }

    /// The period, or the record's span (s).
    pub fn duration(&self) -> f64 {
        match &self.form {
            Form::Periodic { period, .. } => *period,
            Form::Record { time, .. } => time[time.len() - 1] - time[0],
        }
    }

    pub(super) fn kind(&self) -> Option<Kind> {
        if let Form::Periodic { kind, .. } = self.form {
            Some(kind)
        } else {
            None
        }
    }
}
