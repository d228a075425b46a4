//! Frequency and damping against amplitude, from a measured decay. See "A ring-down" in docs/derivations.md.

mod decay;
mod doubts;
mod follow;
mod hum;
mod parts;
mod peaks;
mod results;
mod settings;
mod spikes;
mod wander;
mod window;

pub use decay::{Decay, Quantity};
pub use parts::{Part, PartKind};
pub use results::{Agreement, DecayPoint, Ringdown};
pub use settings::RingdownSettings;

use crate::error::short;
use crate::not_stored::NotStored;
use crate::numeric::{highest, median, peak};
use crate::warning::{Carrier, Warning, WarningKind};
use crate::{Error, Result};
use decay::LEAST_SAMPLES;
use follow::{Followed, Task};
use parts::{Envelope, Stretch};
use peaks::{Peak, peaks};
use spikes::Spikes;
use window::Fading;

/// A record decays if its amplitude falls by at least this share.
const LEAST_FALL: f64 = 0.05;
/// A given frequency names the mode within this share of it.
const NEAR: f64 = 0.15;
/// A mode is chosen from the time in which the envelope is above this share of its first height. Other modes also come
/// from the time in which it is above so many standard deviations of the noise.
const EARLY: f64 = 0.08;
const LOUD: f64 = 5.0;
/// Another mode has at least this share of the followed one's peak.
const NOTABLE: f64 = 0.02;
const MOST_OTHERS: usize = 4;
/// So many peaks are tried until one decays, and so many hits are measured.
const MOST_TRIED: usize = 4;
const MOST_HITS: usize = 200;

/// Cuts a record into its parts, and fits a damped sinusoid to each of many windows along each free decay.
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
    let selected = settings.select(decay)?;
    let fading = settings.fading(decay)?;
    let spikes = Spikes::find(&selected.values);
    let cut = Cut::new(
        selected.filtered(|sample| spikes.samples.binary_search(&sample).is_err()),
        spikes.noise,
    )?;
    let mut decays = cut.measure(settings, fading)?;

    let bad_times: Vec<f64> = spikes
        .samples
        .iter()
        .map(|&sample| selected.time[sample])
        .collect();
    let mut warnings = decay.warnings.clone();
    warnings.extend(bad_times.first().map(|first| {
        let message = format!(
            "{} bad sample(s) are left out, the first at {} s",
            bad_times.len(),
            short(*first)
        );
        Warning::new(WarningKind::RowsLeftOut, message)
    }));
    for (stretch, followed) in &mut decays {
        warnings.extend(judge(stretch, followed));
    }
    let used: Vec<&(Stretch, Followed)> = decays
        .iter()
        .filter(|(_, followed)| !followed.points.is_empty())
        .collect();
    let points: Vec<DecayPoint> = used
        .iter()
        .flat_map(|(_, followed)| &followed.points)
        .copied()
        .collect();
    let agreement = Agreement::of(&points);
    warnings.extend(several_hits(decays.len(), used.len(), agreement));
    let (first, followed) = used[0];
    Ok(Ringdown {
        quantity: decay.quantity,
        hit: first.hit,
        window: followed.window,
        other_frequencies: followed.others.clone(),
        points,
        parts: parts_of(decay, &selected, &decays, &bad_times),
        agreement,
        exponential_window: settings.time_constant,
        warnings: Vec::new(),
        diagnostics: Vec::new(),
        decay: NotStored::new(decay.clone()),
    }
    .warned(warnings))
}

/// A record without its bad samples and its steady tones, cut at its hits.
struct Cut {
    record: Decay,
    white_noise: f64,
    tones: Vec<f64>,
    /// The frequency whose cycles make the envelope's blocks.
    frequency: f64,
    stretches: Vec<Stretch>,
}

fn no_decay(reason: impl std::fmt::Display) -> Error {
    Error::no_solution(format!("the record has no decay: {reason}"))
}

impl Cut {
    fn new(mut record: Decay, white_noise: f64) -> Result<Self> {
        let cut = |record: &Decay| {
            let frequency = strongest_frequency(record)?;
            let mut stretches = Envelope::new(record, frequency).stretches(white_noise);
            stretches.truncate(MOST_HITS);
            Ok::<_, Error>((frequency, stretches))
        };
        let mut found = cut(&record)?;
        let tones = hum::remove_tones(&mut record, &found.1, white_noise);
        if !tones.is_empty() {
            found = cut(&record)?;
        }
        let (frequency, stretches) = found;
        Ok(Self {
            record,
            white_noise,
            tones,
            frequency,
            stretches,
        })
    }

    /// Each stretch with what it gives of one mode. At least one has points.
    fn measure(
        &self,
        settings: &RingdownSettings,
        fading: Fading,
    ) -> Result<Vec<(Stretch, Followed)>> {
        let envelope = Envelope::new(&self.record, self.frequency);
        let energy = |stretch: &&Stretch| {
            stretch.height * (envelope.last_above(stretch, EARLY * stretch.height) - stretch.free)
        };
        let main = highest(&self.stretches, energy).ok_or_else(|| no_decay("it is too short"))?;
        let all = self.peaks(&envelope, main);
        let is_asked = |peak: &&Peak| {
            settings
                .frequency
                .is_none_or(|near| (peak.frequency / near - 1.0).abs() <= NEAR)
        };
        let candidates = all.iter().filter(is_asked).take(MOST_TRIED);
        for peak in candidates {
            let is_other = |other: &&Peak| {
                other.frequency != peak.frequency && other.height > NOTABLE * peak.height
            };
            let others: Vec<f64> = all
                .iter()
                .filter(is_other)
                .take(MOST_OTHERS)
                .map(|other| other.frequency)
                .collect();
            let follow = |&stretch: &Stretch| {
                let task = Task {
                    record: &self.record,
                    stretch,
                    loud_until: envelope.last_above(&stretch, LOUD * self.white_noise),
                    white_noise: self.white_noise,
                    frequency: peak.frequency,
                    others: &others,
                    tones: &self.tones,
                    cycles: settings.cycles,
                    least_window: 0.0,
                    fading,
                    fits_harmonics: false,
                };
                Ok((
                    stretch,
                    Some(task.follow()?)
                        .filter(Followed::decays)
                        .unwrap_or_default(),
                ))
            };
            let found = self
                .stretches
                .iter()
                .map(follow)
                .collect::<Result<Vec<_>>>()?;
            if found
                .iter()
                .any(|(_, followed)| !followed.points.is_empty())
            {
                return Ok(found);
            }
        }
        let place = settings.frequency.map_or(String::new(), |near| {
            format!(" within {:.0} % of {} Hz", 100.0 * NEAR, short(near))
        });
        let listed: Vec<String> = all
            .iter()
            .take(MOST_TRIED)
            .map(|peak| short(peak.frequency))
            .collect();
        let peaks = if listed.is_empty() {
            String::new()
        } else {
            format!("; its peaks are at {} Hz", listed.join(", "))
        };
        Err(no_decay(format!(
            "no mode{place} stands out from its noise and falls by {:.0} % or more{peaks}",
            100.0 * LEAST_FALL
        )))
    }

    /// Those of a stretch's early part, and then those that only its whole length parts from them.
    fn peaks(&self, envelope: &Envelope, stretch: &Stretch) -> Vec<Peak> {
        let loud = LOUD * self.white_noise;
        let ends = [loud.max(EARLY * stretch.height), loud]
            .map(|level| envelope.last_above(stretch, level));
        let mut all: Vec<Peak> = Vec::new();
        for end in ends.into_iter().chain([stretch.end]) {
            // The fade takes the second half, so the part is made longer.
            let length = (2.0 * (end - stretch.free))
                .max(4.0 / self.frequency)
                .min(stretch.end - stretch.free);
            let found = peaks(
                &self.record,
                self.record.between(stretch.free, stretch.free + length),
            );
            // A known peak is the nearest new one, which a longer time has only sharpened or moved.
            let nearest = |known: &Peak| {
                crate::numeric::lowest(0..found.len(), |&i| {
                    (found[i].frequency - known.frequency).abs()
                })
            };
            let taken: Vec<usize> = all.iter().filter_map(nearest).collect();
            let scale = all
                .first()
                .zip(found.first())
                .map_or(1.0, |(known, new)| known.height / new.height);
            let new = found.iter().enumerate().filter(|(i, _)| !taken.contains(i));
            all.extend(new.map(|(_, peak)| Peak {
                height: scale * peak.height,
                ..*peak
            }));
        }
        all.retain(|peak| {
            self.tones
                .iter()
                .all(|tone| (peak.frequency - tone).abs() * (stretch.end - stretch.free) > 2.0)
        });
        all
    }
}

/// The strongest peak from the record's largest excursion on, in the shortest part that shows one.
fn strongest_frequency(record: &Decay) -> Result<f64> {
    /// The share of the largest excursion from which on the record counts, and until which it is loud.
    const STRUCK: f64 = 0.5;
    const FADED: f64 = 0.25;
    let offset = median(record.values.iter().copied());
    let largest = peak(record.values.iter().map(|value| value - offset));
    let is_above = |share: f64| move |value: &f64| (value - offset).abs() > share * largest;
    let first = record
        .values
        .iter()
        .position(is_above(STRUCK))
        .ok_or_else(|| no_decay("it is constant"))?;
    let last = record
        .values
        .iter()
        .rposition(is_above(FADED))
        .unwrap_or(first);
    let lengths = std::iter::successors(Some((4 * (last - first)).max(LEAST_SAMPLES)), |length| {
        (*length < record.values.len()).then_some(4 * length)
    });
    // The flat spectrum of a hammer's own pulse may hide the modes, so the samples after it are tried too.
    let starts = [first, last.min(first + LEAST_SAMPLES) + 1];
    let parts = starts
        .into_iter()
        .flat_map(|start| lengths.clone().map(move |length| start..start + length));
    let mut found = parts.filter_map(|part| {
        peaks(record, part.start..record.values.len().min(part.end))
            .first()
            .copied()
    });
    Ok(found
        .next()
        .ok_or_else(|| no_decay("no mode stands out from its noise"))?
        .frequency)
}

/// The doubts about one decay.
fn judge(stretch: &Stretch, followed: &mut Followed) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if stretch.before == PartKind::Clipped {
        let message = format!(
            "the record is clipped until {} s; only what follows is used",
            short(stretch.free)
        );
        warnings.push(Warning::new(WarningKind::Clipped, message));
    }
    let Some(first) = followed.points.first() else {
        return warnings;
    };
    let is_unresolved =
        |other: &f64| (other - first.frequency).abs() * followed.window < window::RESOLUTION;
    if doubts::beats(&followed.points)
        || doubts::comes_back(&followed.envelope)
        || followed.others.iter().any(is_unresolved)
    {
        doubts::widen_errors(&mut followed.points);
        let message = "frequency and damping swing to and fro, as they do when two close modes beat or the record flutters; \
                       try more `cycles` to a window, or a sensor at the other mode's node";
        warnings.push(Warning::new(WarningKind::ModesInteract, message));
    }
    warnings
}

fn several_hits(hits: usize, used: usize, agreement: Option<Agreement>) -> Option<Warning> {
    let mut message = format!("the record has {hits} impacts, and {used} of them give points");
    if let Some(Agreement {
        frequency,
        damping_ratio,
    }) = agreement
    {
        message += &format!(
            ", which agree within {:.2} % in frequency and {:.1} % in damping",
            100.0 * frequency,
            100.0 * damping_ratio
        );
    }
    (hits > 1).then(|| {
        Warning::new(
            WarningKind::SeveralHits,
            message + "; `from` and `to` choose one",
        )
    })
}

fn parts_of(
    whole: &Decay,
    selected: &Decay,
    decays: &[(Stretch, Followed)],
    bad_times: &[f64],
) -> Vec<Part> {
    // Each kind holds up to its time.
    let mut ends = vec![(PartKind::Outside, selected.time[0])];
    for (stretch, followed) in decays {
        ends.extend([
            (PartKind::Noise, stretch.hit),
            (stretch.before, stretch.free),
        ]);
        if !followed.points.is_empty() {
            ends.extend([
                (stretch.before, followed.span[0]),
                (PartKind::Decay, followed.span[1]),
            ]);
        }
    }
    ends.extend([
        (PartKind::Noise, selected.end()),
        (PartKind::Outside, whole.end()),
    ]);
    let mut parts: Vec<Part> = Vec::new();
    for (kind, to) in ends {
        let from = parts.last().map_or(whole.time[0], |last| last.to);
        match parts.last_mut() {
            _ if to <= from => (),
            Some(last) if last.kind == kind => last.to = to,
            _ => parts.push(Part { kind, from, to }),
        }
    }
    parts.extend(bad_times.iter().map(|&time| Part {
        kind: PartKind::BadSample,
        from: time,
        to: time,
    }));
    parts
}
