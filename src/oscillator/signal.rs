//! What drives the oscillator.

use crate::error::{all_finite, between, count, positive, short};
use crate::numeric::Cubic;
use crate::{Error, Result, Warning};
use rand_core::{Rng, SeedableRng};
use realfft::RealFftPlanner;
use realfft::num_complex::Complex;
use std::f64::consts::{SQRT_2, TAU};

pub(super) const MOST_SAMPLES: usize = 20_000_000;
const MOST_LINES: usize = 300_000;

/// A force (N) or a base acceleration (m/s^2) against time.
#[derive(Debug, Clone, PartialEq)]
pub struct Signal {
    form: Form,
    /// The doubts about the file that it was read from.
    pub(crate) diagnostics: Vec<Warning>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Form {
    /// The sum of Re(c exp(2 pi i j t/period)) over lines (j, c).
    Periodic {
        period: f64,
        lines: Vec<(usize, Complex<f64>)>,
        kind: Kind,
    },
    Record {
        time: Vec<f64>,
        values: Vec<f64>,
    },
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
        let lines = vec![(1, Complex::new(0.0, -positive("amplitude", amplitude)?))];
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
            orders.map(|j| (j, Complex::cis(phase(j)))).collect(),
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
        let mut uniform = move || ((generator.next_u64() >> 11) as f64 + 0.5) / 2f64.powi(53);
        let lines = orders
            .map(|j| {
                (
                    j,
                    Complex::from_polar((-uniform().ln()).sqrt(), TAU * uniform()),
                )
            })
            .collect();
        Self::scaled(rms, duration, lines, Kind::Noise)
    }

    fn scaled(
        rms: f64,
        period: f64,
        mut lines: Vec<(usize, Complex<f64>)>,
        kind: Kind,
    ) -> Result<Self> {
        let factor = positive("rms", rms)? * SQRT_2
            / lines
                .iter()
                .map(|line| line.1.norm_sqr())
                .sum::<f64>()
                .sqrt();
        lines.iter_mut().for_each(|line| line.1 *= factor);
        Ok(Self::new(Form::Periodic {
            period,
            lines,
            kind,
        }))
    }

    /// Straight lines between samples at rising times (s), evenly spaced or not. A repeated time is a jump.
    pub fn record(time: impl Into<Vec<f64>>, values: impl Into<Vec<f64>>) -> Result<Self> {
        let (time, values) = (time.into(), values.into());
        count("values (their number)", values.len(), 2, MOST_SAMPLES)?;
        count(
            "time (number of samples)",
            time.len(),
            values.len(),
            values.len(),
        )?;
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
                .map(|(j, c)| (c * Complex::cis(TAU * *j as f64 * at / period)).re)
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
            Form::Periodic { lines, .. } => {
                (lines.iter().map(|line| line.1.norm_sqr()).sum::<f64>() / 2.0).sqrt()
            }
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

    /// One pass of the signal times `factor`, as (width, cubic) steps: of `step` if given, else at most `longest`.
    pub(super) fn steps(
        &self,
        factor: f64,
        step: Option<f64>,
        longest: f64,
    ) -> Result<Vec<(f64, Cubic)>> {
        let affordable = |samples: f64| {
            let reason = || {
                format!(
                    "the signal needs {} steps, above the limit of {MOST_SAMPLES}",
                    short(samples)
                )
            };
            if samples <= MOST_SAMPLES as f64 {
                Ok(samples as usize)
            } else {
                Err(Error::invalid("time_step", reason()))
            }
        };
        let parts = |width: f64| (width / step.unwrap_or(longest) - 1e-9).ceil().max(1.0);
        match &self.form {
            Form::Record { time, values } => {
                let mut steps = Vec::with_capacity(affordable(
                    time.windows(2).map(|t| parts(t[1] - t[0])).sum(),
                )?);
                for (t, v) in time
                    .windows(2)
                    .zip(values.windows(2))
                    .filter(|(t, _)| t[1] > t[0])
                {
                    let (line, parts) = (
                        Cubic::line(factor * v[0], factor * (v[1] - v[0]) / (t[1] - t[0])),
                        parts(t[1] - t[0]),
                    );
                    let width = (t[1] - t[0]) / parts;
                    steps.extend(
                        (0..parts as usize).map(|part| (width, line.shifted(width * part as f64))),
                    );
                }
                Ok(steps)
            }
            Form::Periodic {
                period,
                lines,
                kind,
            } => {
                let highest = lines[lines.len() - 1].0 as f64;
                // Cubics through 48 samples of the fastest line follow it within 1e-6, and through 256 within 1e-9.
                let finest = highest * if *kind == Kind::Harmonic { 256.0 } else { 48.0 };
                let samples = affordable(if step.is_some() {
                    parts(*period)
                } else {
                    4.0 * (parts(*period).max(finest) / 4.0).ceil()
                })?;
                if (samples as f64) < 8.0 * highest {
                    return Err(Error::invalid(
                        "time_step",
                        format!(
                            "must be at most {} s for this signal",
                            short(period / (8.0 * highest))
                        ),
                    ));
                }
                let transform = RealFftPlanner::new().plan_fft_inverse(samples);
                let synthesize = |gain: &dyn Fn(f64) -> Complex<f64>| {
                    let (mut spectrum, mut values) =
                        (transform.make_input_vec(), transform.make_output_vec());
                    lines.iter().for_each(|&(j, c)| {
                        spectrum[j] = c * gain(TAU * j as f64 / period) * (factor / 2.0)
                    });
                    transform
                        .process(&mut spectrum, &mut values)
                        .map(|()| values)
                        .map_err(Error::no_solution)
                };
                let (values, slopes) = (
                    synthesize(&|_| Complex::ONE)?,
                    synthesize(&|omega| Complex::new(0.0, omega))?,
                );
                let (width, at) = (period / samples as f64, |i: usize| {
                    (values[i % samples], slopes[i % samples])
                });
                Ok((0..samples)
                    .map(|i| (width, Cubic::hermite(width, at(i), at(i + 1))))
                    .collect())
            }
        }
    }
}
