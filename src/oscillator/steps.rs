//! Cuts a signal into steps, over each of which it is a cubic.

use super::Signal;
use super::signal::{Form, Kind, Line, MOST_SAMPLES};
use crate::error::short;
use crate::numeric::{Cubic, Sloped};
use crate::{Error, Result};
use realfft::RealFftPlanner;
use realfft::num_complex::Complex;
use std::f64::consts::TAU;

/// Cubics through 48 samples of the fastest line follow it within 1e-6, and through 256 within 1e-9.
const SAMPLES_PER_LINE: f64 = 48.0;
const SAMPLES_PER_HARMONIC: f64 = 256.0;
/// With fewer the error passes 0.1 %.
const LEAST_SAMPLES_PER_LINE: f64 = 8.0;
/// A step that divides an interval but for this much needs no further part.
const ROUNDING: f64 = 1e-9;

/// The load over one step, against the time since its start.
#[derive(Debug, Clone, Copy)]
pub(super) struct LoadStep {
    pub width: f64,
    pub load: Cubic,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Spacing {
    Given(f64),
    /// As fine as the signal needs, and no wider than this.
    AtMost(f64),
}

impl Spacing {
    fn parts(self, interval: f64) -> f64 {
        let (Self::Given(step) | Self::AtMost(step)) = self;
        (interval / step - ROUNDING).ceil().max(1.0)
    }
}

impl Signal {
    /// One pass of the signal times `factor`.
    pub(super) fn steps(&self, factor: f64, spacing: Spacing) -> Result<Vec<LoadStep>> {
        match &self.form {
            Form::Record { time, values } => of_record(time, values, factor, spacing),
            Form::Periodic {
                period,
                lines,
                kind,
            } => {
                let samples = samples_in_period(*period, lines, *kind, spacing)?;
                of_lines(*period, lines, factor, samples)
            }
        }
    }
}

fn affordable(samples: f64) -> Result<usize> {
    if samples <= MOST_SAMPLES as f64 {
        return Ok(samples as usize);
    }
    let reason = format!(
        "the signal needs {} steps, above the limit of {MOST_SAMPLES}",
        short(samples)
    );
    Err(Error::invalid("time_step", reason))
}

fn of_record(time: &[f64], values: &[f64], factor: f64, spacing: Spacing) -> Result<Vec<LoadStep>> {
    let count = time
        .array_windows()
        .map(|[from, to]| spacing.parts(to - from))
        .sum();
    let mut steps = Vec::with_capacity(affordable(count)?);
    for ([from, to], [first, last]) in time.array_windows().zip(values.array_windows()) {
        if to > from {
            let line = Cubic::line(factor * first, factor * (last - first) / (to - from));
            let parts = spacing.parts(to - from);
            let width = (to - from) / parts;
            steps.extend((0..parts as usize).map(|part| LoadStep {
                width,
                load: line.shifted(width * part as f64),
            }));
        }
    }
    Ok(steps)
}

fn samples_in_period(period: f64, lines: &[Line], kind: Kind, spacing: Spacing) -> Result<usize> {
    let highest = lines[lines.len() - 1].order as f64;
    let per_line = if kind == Kind::Harmonic {
        SAMPLES_PER_HARMONIC
    } else {
        SAMPLES_PER_LINE
    };
    let samples = match spacing {
        Spacing::Given(_) => spacing.parts(period),
        // A multiple of 4 meets a sine's peaks.
        Spacing::AtMost(_) => 4.0 * (spacing.parts(period).max(per_line * highest) / 4.0).ceil(),
    };
    if samples < LEAST_SAMPLES_PER_LINE * highest {
        let longest = short(period / (LEAST_SAMPLES_PER_LINE * highest));
        return Err(Error::invalid(
            "time_step",
            format!("must be at most {longest} s for this signal"),
        ));
    }
    affordable(samples)
}

fn of_lines(period: f64, lines: &[Line], factor: f64, samples: usize) -> Result<Vec<LoadStep>> {
    let transform = RealFftPlanner::new().plan_fft_inverse(samples);
    let synthesize = |gain: fn(f64) -> Complex<f64>| {
        let mut spectrum = transform.make_input_vec();
        for line in lines {
            spectrum[line.order] =
                line.amplitude * gain(TAU * line.order as f64 / period) * (factor / 2.0);
        }
        let mut values = transform.make_output_vec();
        transform
            .process(&mut spectrum, &mut values)
            .map(|()| values)
            .map_err(Error::no_solution)
    };
    let values = synthesize(|_| Complex::ONE)?;
    let slopes = synthesize(|omega| Complex::new(0.0, omega))?;
    let width = period / samples as f64;
    let at = |i: usize| Sloped::new(values[i % samples], slopes[i % samples]);
    Ok((0..samples)
        .map(|i| LoadStep {
            width,
            load: Cubic::hermite(width, at(i), at(i + 1)),
        })
        .collect())
}
