//! Follows one mode along one free decay, in windows that suit its damping, its noise and its neighbours.

use super::parts::Stretch;
use super::wander::Rates;
use super::window::{Fading, Fitted, RESOLUTION, Windows};
use super::{Decay, DecayPoint, LEAST_FALL};
use crate::numeric::{mean, median, peak};
use crate::{Result, interrupt};
use nalgebra::Complex;
use std::f64::consts::TAU;

/// A window is so long that the amplitude falls by this exponent in it, but has a number of cycles between these.
const FALL_IN_WINDOW: f64 = 0.45;
const LEAST_CYCLES: f64 = 2.5;
const MOST_CYCLES: f64 = 20.0;
/// It grows until the noise moves the damping by only this share, or the amplitude falls by the other exponent in it.
const AIM: f64 = 0.025;
const LONGEST_FALL: f64 = 2.0;
/// Where the damping scatters by over this share all the same, every window is lengthened, by a factor between the next
/// two at a time, until the amplitude falls by the last exponent in it.
const MOST_SCATTER: f64 = 0.04;
const LEAST_GROWTH: f64 = 1.3;
const MOST_GROWTH: f64 = 4.0;
const FALL_AGAINST_SCATTER: f64 = 0.7;
/// That is only for a decay that falls by less than this exponent in a usual window. Over longer ones, the bend of a
/// joint's own damping would pass for scatter.
const SLOW_FALL: f64 = 0.25;
/// A neighbour needs so many cycles of difference in it, for which the amplitude may fall by more.
const TO_RESOLVE: f64 = 2.5;
const FALL_TO_RESOLVE: f64 = 5.0;
/// The residual of a mode that changes within the window is no noise. So the length allows for at most so many times the
/// white noise.
const COLOURED: f64 = 3.0;
/// The windows follow each other by this share of their length, or by more if they would be over so many.
const HOP: f64 = 0.25;
const MOST_WINDOWS: f64 = 2000.0;
/// A window gives no point if the noise alone moves the damping by this share, or the amplitude is this share of the first.
const NOISY: f64 = 0.1;
const FAINT: f64 = 1e-6;
/// While the record is still loud, a window that misfits gives a point up to this share.
const MISFIT: f64 = 0.3;
/// After so many windows in a row without a point, a quiet record has ended.
const MOST_MISSES: usize = 3;
/// From one window to the next the frequency moves by less than this share, and from its peak to the first by the other.
const STEP: f64 = 0.12;
const FIRST_STEP: f64 = 0.25;
/// The impact and the highest modes are given this share of the first window to die away.
const SKIPPED: f64 = 0.15;
/// A stated error is so many standard errors.
const COVERAGE: f64 = 3.0;
/// In a record of fewer cycles, the windows are so short that the mode's own harmonics pass for noise.
const FEW_CYCLES: f64 = 15.0;
const HARMONICS: [f64; 2] = [2.0, 3.0];
/// Another mode is measured in so many cycles of its difference, or of its own if those are longer.
const CYCLES_FOR_OTHERS: f64 = 6.0;

#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub record: &'a Decay,
    pub stretch: Stretch,
    /// Until then the record is well above its noise.
    pub loud_until: f64,
    pub white_noise: f64,
    pub fading: Fading,
    /// The peaks of the mode and of the others, and the steady tones (Hz).
    pub frequency: f64,
    pub others: &'a [f64],
    pub tones: &'a [f64],
    /// The cycles in every window, if they are not to be chosen.
    pub cycles: Option<f64>,
    /// No chosen window is shorter (s).
    pub least_window: f64,
    /// Whether the mode's own `HARMONICS` are fitted beside it.
    pub fits_harmonics: bool,
}

#[derive(Default)]
pub(super) struct Followed {
    pub points: Vec<DecayPoint>,
    /// The other modes that vibrate at the same time (Hz).
    pub others: Vec<f64>,
    /// The first window's length, and the times that all windows with points span.
    pub window: f64,
    pub span: [f64; 2],
    /// The mode's amplitude at even times to the end of the stretch, each with its noise.
    pub envelope: Vec<[f64; 2]>,
    /// Those of the loud part.
    rates: Rates,
}

impl Followed {
    fn duration(&self) -> f64 {
        self.span[1] - self.span[0]
    }

    /// Makes the errors at least those that the scatter shows. The phase is taken to wander as much as the amplitude.
    fn cover_scatter(&mut self) {
        let scatter = self.rates.scatter(self.window).unwrap_or(0.0);
        let of_frequency = COVERAGE * scatter * self.rates.mean() / TAU;
        for point in &mut self.points {
            point.frequency_error = point.frequency_error.max(of_frequency);
            point.damping_error = point.damping_error.max(of_frequency / point.frequency);
        }
    }

    /// Whether the amplitude clearly falls over the windows, both by their damping and from the first to the last.
    pub fn decays(&self) -> bool {
        let (Some(first), Some(last)) = (self.points.first(), self.points.last()) else {
            return false;
        };
        let rates = self
            .points
            .iter()
            .map(|point| TAU * point.frequency * point.damping_ratio);
        let rate = median(rates);
        let between_middles = (first.measured_amplitude / last.measured_amplitude).ln();
        let beyond_middles = rate * (self.duration() - (last.time - first.time));
        (rate * self.duration()).min(between_middles + beyond_middles) > LEAST_FALL
    }
}

fn undamped(frequency: f64) -> Complex<f64> {
    Complex::new(0.0, TAU * frequency)
}

impl Task<'_> {
    fn windows<'b>(&'b self, others: &'b [Complex<f64>]) -> Windows<'b> {
        Windows {
            record: self.record,
            others,
            least_noise: self.white_noise,
            fading: self.fading,
        }
    }

    fn duration(&self) -> f64 {
        self.stretch.end - self.stretch.free
    }

    /// A short record still gets a few windows, and none is so long that the record fades away in it.
    fn longest_window(&self) -> f64 {
        (self.duration() / 2.0).min(LONGEST_FALL / self.fading.rate)
    }

    /// The start of a window whose length is not yet known.
    fn earliest(&self) -> f64 {
        self.stretch.free + SKIPPED * LEAST_CYCLES / self.frequency
    }

    /// A first look at the mode: in the longest of a few windows in which it does not die away.
    fn first_look(&self, others: &[Complex<f64>], start: Complex<f64>) -> Option<Fitted> {
        let from = self.earliest();
        let fit = |cycles: f64| {
            let length = (cycles / self.frequency).min(self.stretch.end - from);
            let fit = self.windows(others).fit(from, length, start)?;
            let is_near = (fit.rate.im / (TAU * self.frequency) - 1.0).abs() < FIRST_STEP;
            (is_near && -fit.rate.re * length < FALL_TO_RESOLVE).then_some(fit)
        };
        [12.0, 6.0, LEAST_CYCLES, 50.0].into_iter().find_map(fit)
    }

    /// The s of the other modes, each fitted beside the rest. A peak that is this mode at a later time has none.
    fn measure_others(&self, own: Complex<f64>) -> Vec<Complex<f64>> {
        let mut rates: Vec<Complex<f64>> =
            self.others.iter().map(|&other| undamped(other)).collect();
        let mut are_there = vec![false; rates.len()];
        let from = self.earliest();
        for index in (0..2).flat_map(|_| 0..self.others.len()) {
            let frequency = self.others[index];
            let length = CYCLES_FOR_OTHERS / (frequency - self.frequency).abs().min(frequency);
            let beside: Vec<_> = rates
                .iter()
                .copied()
                .chain([own])
                .chain(self.tones.iter().map(|&tone| undamped(tone)))
                .collect();
            let length = length.min(self.stretch.end - from);
            let fit = self
                .windows(&beside)
                .fit(from, length, rates[index])
                .filter(|fit| {
                    let is_near = (fit.rate.im / TAU - frequency).abs()
                        < (frequency - self.frequency).abs().min(frequency) / 4.0;
                    is_near
                        && fit.rate_noise * length < 1.0
                        && fit.rate.re < COVERAGE * fit.rate_noise
                });
            are_there[index] = fit.is_some();
            rates[index] = fit.map_or(rates[index], |fit| fit.rate);
        }
        rates
            .into_iter()
            .zip(are_there)
            .filter_map(|(rate, is_there)| is_there.then_some(rate))
            .collect()
    }

    /// The length of the window after one of some `length`.
    fn next_length(
        &self,
        last: &Fitted,
        length: f64,
        decay_rate: f64,
        others: &[Complex<f64>],
    ) -> f64 {
        let period = TAU / last.rate.im;
        if let Some(cycles) = self.cycles {
            return cycles * period;
        }
        let usual =
            (FALL_IN_WINDOW / decay_rate).clamp(LEAST_CYCLES * period, MOST_CYCLES * period);
        let noise = last.rate_noise * (COLOURED * last.white_noise / last.noise).min(1.0);
        // The noise of the exponent falls with the length to the power 3/2.
        let for_noise = length * (noise / (AIM * decay_rate)).powf(2.0 / 3.0);
        let to_resolve = others
            .iter()
            .map(|other| TO_RESOLVE * TAU / (other - last.rate).norm());
        let for_neighbours =
            peak(to_resolve.map(|length| length.min(FALL_TO_RESOLVE / decay_rate)));
        let wanted = usual
            .max(for_noise.min(LONGEST_FALL / decay_rate))
            .max(for_neighbours)
            .max(self.least_window);
        wanted
            .min(self.longest_window().max(LEAST_CYCLES * period))
            .max(12.0 * self.record.mean_step())
    }

    /// The first window's length, which its own fit bears out, and the mode in it.
    fn first_window(&self, mut fit: Fitted, others: &[Complex<f64>]) -> (f64, Fitted) {
        let mut length = 12.0 / self.frequency;
        for _ in 0..4 {
            let decay_rate = (-fit.rate.re).max(fit.rate_noise).max(f64::MIN_POSITIVE);
            let next = self.next_length(&fit, length, decay_rate, others);
            let from = self.start(next);
            match self
                .windows(others)
                .fit(from, next, fit.rate)
                .filter(|next| is_near(next, fit.rate, STEP))
            {
                Some(better) => (length, fit) = (next, better),
                None => return (next, fit),
            }
        }
        (length, fit)
    }

    fn start(&self, length: f64) -> f64 {
        self.stretch.free + SKIPPED * length.min(MOST_CYCLES / self.frequency)
    }

    pub fn follow(mut self) -> Result<Followed> {
        let mut followed = self.follow_once()?;
        if followed.points.is_empty() && self.duration() * self.frequency < FEW_CYCLES {
            self.fits_harmonics = true;
            followed = self.follow_once()?;
        }
        if followed.window * followed.rates.mean() > SLOW_FALL {
            return Ok(followed);
        }
        while let Some(longer) = self.window_against_scatter(&followed) {
            self.least_window = longer;
            let smoother = self.follow_once()?;
            // A window cannot be so long that the frequency changes much in it.
            if smoother.duration() < followed.duration() / 2.0 {
                break;
            }
            followed = smoother;
        }
        followed.cover_scatter();
        Ok(followed)
    }

    /// A longer window, if the damping scatters and the decay is slow enough to allow one.
    fn window_against_scatter(&self, followed: &Followed) -> Option<f64> {
        let Followed { window, rates, .. } = followed;
        let scatter = rates.scatter(*window)?;
        let growth = (scatter / AIM)
            .powf(2.0 / 3.0)
            .clamp(LEAST_GROWTH, MOST_GROWTH);
        let longest = (FALL_AGAINST_SCATTER / rates.mean()).min(self.longest_window());
        let present = window.max(self.least_window);
        let may_grow = self.cycles.is_none() && LEAST_GROWTH * present <= longest;
        (may_grow && scatter > MOST_SCATTER).then(|| longest.min(growth * present))
    }

    fn follow_once(&self) -> Result<Followed> {
        let tones = self.tones.iter().map(|&tone| undamped(tone));
        let guesses: Vec<_> = self
            .others
            .iter()
            .map(|&other| undamped(other))
            .chain(tones.clone())
            .collect();
        let start = undamped(self.frequency);
        let Some(look) = self
            .first_look(&guesses, start)
            .or_else(|| self.first_look(&[], start))
        else {
            return Ok(Followed::default());
        };
        let mut others = self.measure_others(look.rate);
        let mut followed = Followed {
            others: others.iter().map(|other| other.norm() / TAU).collect(),
            ..Followed::default()
        };
        others.extend(tones);
        if self.fits_harmonics {
            others.extend(HARMONICS.map(|order| look.rate * order));
        }
        let (length, first) =
            self.first_window(self.first_look(&others, look.rate).unwrap_or(look), &others);
        followed.window = length;
        self.march(first, &others, &mut followed)?;
        followed.envelope = self.envelope(first, length, &others);
        Ok(followed)
    }

    fn march(
        &self,
        mut last: Fitted,
        others: &[Complex<f64>],
        followed: &mut Followed,
    ) -> Result<()> {
        let windows = self.windows(others);
        let mut length = followed.window;
        let mut from = self.start(length);
        let mut decay_rates: Vec<f64> = Vec::new();
        let mut misses = 0;
        while from + length <= self.stretch.end && (misses < MOST_MISSES || from < self.loud_until)
        {
            interrupt::check()?;
            let fit = windows
                .fit(from, length, last.rate)
                .filter(|fit| is_near(fit, last.rate, STEP));
            if let Some(fit) = fit.filter(|_| from + length <= self.loud_until) {
                followed.rates.push(from + length / 2.0, -fit.rate.re);
            }
            let fit = fit.filter(|fit| {
                let typical = mean(decay_rates.iter().copied().chain([fit.rate.re.abs()]));
                let is_misfit =
                    from + length < self.loud_until && fit.noise > COLOURED * fit.white_noise;
                fit.rate_noise < typical * if is_misfit { MISFIT } else { NOISY }
            });
            let hop = (HOP * length).max(self.duration() / MOST_WINDOWS);
            match fit {
                Some(fit) if fit.amplitude.norm() < FAINT * self.stretch.height => break,
                Some(fit) => {
                    let on_half = windows
                        .fit(from + length / 4.0, length / 2.0, fit.rate)
                        .filter(|_| self.resolves(&fit, length / 2.0, others));
                    followed
                        .points
                        .push(self.point(from + length / 2.0, &fit, on_half));
                    followed.span = [
                        if decay_rates.is_empty() {
                            from
                        } else {
                            followed.span[0]
                        },
                        from + length,
                    ];
                    decay_rates.push(fit.rate.re.abs());
                    let recent = mean(decay_rates.iter().rev().take(4).copied());
                    let next = self.next_length(&fit, length, recent, others);
                    // The middle must move on, so a window shrinks by less than the hop.
                    length = next.clamp(length - hop, length + 2.0 * hop);
                    (last, misses) = (fit, 0);
                }
                None => misses += 1,
            }
            from += hop;
        }
        Ok(())
    }

    fn resolves(&self, fit: &Fitted, length: f64, others: &[Complex<f64>]) -> bool {
        others
            .iter()
            .all(|other| (other - fit.rate).norm() * length > TAU * RESOLUTION)
    }

    fn point(&self, time: f64, fit: &Fitted, on_half: Option<Fitted>) -> DecayPoint {
        let omega = fit.rate.norm();
        let error = |of: fn(&Fitted) -> f64, noise: f64| {
            let change = on_half
                .as_ref()
                .map_or(0.0, |half| (of(half) - of(fit)).abs());
            // An error of second order in the length is 4/3 of the change.
            (change / 0.75).max(COVERAGE * noise)
        };
        DecayPoint {
            time,
            hit: self.stretch.hit,
            amplitude: self
                .record
                .quantity
                .displacement(fit.amplitude.norm(), omega),
            measured_amplitude: fit.amplitude.norm(),
            frequency: fit.frequency(),
            damping_ratio: fit.damping_ratio(),
            frequency_error: error(Fitted::frequency, fit.rate_noise / TAU),
            damping_error: error(Fitted::damping_ratio, fit.rate_noise / omega),
        }
    }

    /// It goes on where the points end, and so shows whether the mode comes back.
    fn envelope(&self, first: Fitted, length: f64, others: &[Complex<f64>]) -> Vec<[f64; 2]> {
        let windows = self.windows(others);
        let hop = (length / 2.0).max(self.duration() / MOST_WINDOWS);
        let starts = (0..).map(|index| self.start(length) + hop * f64::from(index));
        let fits = starts
            .take_while(|from| from + length <= self.stretch.end.min(self.loud_until + length));
        let fits = fits.filter_map(|from| {
            windows
                .fit(from, length, first.rate)
                .filter(|fit| is_near(fit, first.rate, FIRST_STEP))
        });
        fits.map(|fit| {
            [
                fit.amplitude.norm(),
                fit.amplitude.norm() * fit.rate_noise * length / 2.0,
            ]
        })
        .collect()
    }
}

fn is_near(fit: &Fitted, rate: Complex<f64>, share: f64) -> bool {
    (fit.rate.im / rate.im - 1.0).abs() < share
}
