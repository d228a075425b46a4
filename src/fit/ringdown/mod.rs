//! Frequency and damping against amplitude, from a measured decay. See "A ring-down" in docs/derivations.md.

mod decay;
mod doubts;
mod peaks;
mod window;

pub use decay::{Decay, Quantity};

use crate::error::{between, positive, short};
use crate::not_stored::NotStored;
use crate::setters::setters;
use crate::warning::{Carrier, Warning, WarningKind, carries_warnings};
use crate::{Error, Result, interrupt};
use nalgebra::Complex;
use peaks::Spectrum;
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;
use window::{Fitted, Windows};

/// A window has up to so many cycles, and at least so many.
const MOST_CYCLES: f64 = 20.0;
const LEAST_CYCLES: f64 = 4.0;
/// Between those it is so short that the amplitude falls by this share at the start.
const FALL_IN_WINDOW: f64 = 0.45;
/// The windows follow each other by this share of their length, or by more if they would be over so many.
const HOP: f64 = 0.25;
const MOST_WINDOWS: f64 = 2000.0;
/// The noise is reached where it alone would move the damping by this share, or the amplitude is this share of the first.
const NOISY: f64 = 0.1;
const FAINT: f64 = 1e-6;
/// A record decays if its amplitude falls by at least this share.
const LEAST_FALL: f64 = 0.05;

/// How to read a ring-down. Nothing needs setting.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[must_use]
pub struct RingdownSettings {
    frequency: Option<f64>,
    cycles: Option<f64>,
}

impl RingdownSettings {
    setters! {
        /// Follows the mode within 15 % of this frequency (Hz), instead of the strongest.
        frequency(frequency: f64) => frequency = Some(frequency);
        /// The cycles in a window, 3 to 10,000; by default 20, or down to 4 under heavy damping. More lower the noise and part
        /// close modes, but blur what changes with the amplitude.
        cycles(cycles: f64) => cycles = Some(cycles);
    }
}

/// The mode in one window of the record.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DecayPoint {
    /// The window's middle, in the record's own time (s).
    pub time: f64,
    /// The displacement amplitude at the sensor (m).
    pub amplitude: f64,
    /// The amplitude of what was measured, in SI units.
    pub measured_amplitude: f64,
    /// The natural frequency (Hz).
    pub frequency: f64,
    /// The share of critical damping.
    pub damping_ratio: f64,
    /// The larger of twice the noise's standard error and the change with half the window (Hz).
    pub frequency_error: f64,
    /// The same for the damping ratio, in its own terms.
    pub damping_error: f64,
}

/// The outcome of [`ringdown`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ringdown {
    /// What was measured.
    pub quantity: Quantity,
    /// The instant from which the record decays (s).
    pub hit: f64,
    /// The length of a window (s).
    pub window: f64,
    /// The frequencies of the other modes that stand out (Hz), strongest first.
    pub other_frequencies: Vec<f64>,
    /// The mode from the hit down to the noise.
    pub points: Vec<DecayPoint>,
    /// Where the result is in doubt.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    pub diagnostics: Vec<Warning>,
    #[serde(skip)]
    pub(crate) decay: NotStored<Decay>,
}

carries_warnings!(Ringdown);

/// Finds the hit and a mode in a record, and fits a damped sinusoid to each of many windows along its decay.
///
/// ```
/// use microslip::fit::{Decay, Quantity, ringdown};
///
/// let time: Vec<f64> = (0..4000).map(|i| f64::from(i) / 2000.0).collect();
/// let motion: Vec<f64> = time.iter().map(|t| (-3.0 * t).exp() * (600.0 * t).sin()).collect();
/// let found = ringdown(&Decay::new(&time, &motion, Quantity::Displacement)?, &Default::default())?;
/// assert!((found.points[0].damping_ratio - 0.005).abs() < 1e-6);
/// # Ok::<(), microslip::Error>(())
/// ```
pub fn ringdown(decay: &Decay, settings: &RingdownSettings) -> Result<Ringdown> {
    settings
        .frequency
        .map(|frequency| positive("frequency", frequency))
        .transpose()?;
    settings
        .cycles
        .map(|cycles| between("cycles", cycles, 3.0, 1e4))
        .transpose()?;
    let onset = decay.onset()?;
    let whole = decay;
    let decay = &whole.until(onset.next_hit);
    let spectrum = Spectrum::new(decay, onset.free)?;
    let frequency = spectrum.mode(settings.frequency)?;
    let others = spectrum.others(frequency);
    let windows = Windows {
        decay,
        others: &others,
    };

    let free = decay.time[onset.free];
    let undamped = Complex::new(0.0, TAU * frequency);
    let cycles = settings.cycles.unwrap_or_else(|| {
        let length = 2.0 * LEAST_CYCLES / frequency;
        let first = windows.fit(free + 1.0 / frequency + length / 2.0, length, undamped);
        let fitting = first.map_or(MOST_CYCLES, |first| {
            FALL_IN_WINDOW / (TAU * first.damping_ratio().abs())
        });
        // A short record still gets a few windows.
        fitting
            .min((decay.end() - free) * frequency / 3.0)
            .clamp(LEAST_CYCLES, MOST_CYCLES)
    });
    let window = cycles / frequency;
    // The higher modes die away first.
    let start = free.max(decay.time[onset.hit] + window.min(MOST_CYCLES / frequency) / 2.0);
    let hop = (HOP * window).max((decay.end() - start) / MOST_WINDOWS);

    let mut warnings = decay.warnings.clone();
    warnings.extend(onset.clipping);
    let mut fits: Vec<Fitted> = Vec::new();
    let mut points = Vec::new();
    let mut middle = start + window / 2.0;
    while middle + window / 2.0 <= decay.end() {
        interrupt::check()?;
        let Some(fit) = windows.fit(
            middle,
            window,
            fits.last().map_or(undamped, |last| last.rate),
        ) else {
            break;
        };
        let typical = crate::numeric::mean(fits.iter().chain([&fit]).map(|fit| fit.rate.re.abs()));
        if fit.rate_noise > NOISY * typical
            || fits
                .first()
                .is_some_and(|first| fit.amplitude < FAINT * first.amplitude)
        {
            break;
        }
        points.push(point(
            decay.quantity,
            middle,
            &fit,
            windows.fit(middle, window / 2.0, fit.rate),
        ));
        fits.push(fit);
        middle += hop;
    }
    if let Some(time) = onset.next_hit {
        let message = format!(
            "the vibration jumps at {} s, as from a second hit; the rest is left out",
            short(time)
        );
        warnings.push(Warning::new(WarningKind::RowsLeftOut, message));
    }
    if doubts::beats(&points)
        || others
            .iter()
            .any(|other| (other - frequency).abs() * window < window::RESOLUTION)
    {
        let message = "two close modes beat, so frequency and damping swing and belong to neither; try more `cycles` to a window, \
                       or a sensor at the other mode's node";
        warnings.push(Warning::new(WarningKind::ModesInteract, message));
    }
    let lowest = points
        .iter()
        .map(|point| point.amplitude)
        .fold(f64::INFINITY, f64::min);
    if points
        .first()
        .is_none_or(|first| lowest > (1.0 - LEAST_FALL) * first.amplitude)
    {
        return Err(Error::no_solution(format!(
            "the record has no decay at {} Hz that stands out from its noise and lasts over {} cycles",
            short(frequency),
            (2.0 * cycles).round()
        )));
    }
    Ok(Ringdown {
        quantity: decay.quantity,
        hit: decay.time[onset.hit],
        window,
        other_frequencies: others,
        points,
        warnings: Vec::new(),
        diagnostics: Vec::new(),
        decay: NotStored::new(whole.clone()),
    }
    .warned(warnings))
}

fn point(quantity: Quantity, time: f64, fit: &Fitted, on_half: Option<Fitted>) -> DecayPoint {
    let omega = fit.rate.norm();
    let error = |of: fn(&Fitted) -> f64, noise: f64| {
        on_half
            .as_ref()
            .map_or(0.0, |half| (of(half) - of(fit)).abs())
            .max(2.0 * noise)
    };
    DecayPoint {
        time,
        amplitude: quantity.displacement(fit.amplitude, omega),
        measured_amplitude: fit.amplitude,
        frequency: omega / TAU,
        damping_ratio: fit.damping_ratio(),
        frequency_error: error(|fit| fit.rate.norm() / TAU, fit.rate_noise / TAU),
        damping_error: error(Fitted::damping_ratio, fit.rate_noise / omega),
    }
}
