//! Splits a record into cycles and measures each.

use super::Record;
use super::parts::{Part, parts};
use super::stroke::Stroke;
use crate::error::short;
use crate::hysteresis::{Harmonic, Loop};
use crate::not_stored::NotStored;
use crate::numeric::extent;
use crate::warning::{Carrier, Warning, WarningKind, carries_warnings};
use serde::{Deserialize, Serialize};
use std::f64::consts::PI;

/// A force channel that lags may turn a loop round whose f_c is up to this share of its f_s: 11 degrees.
const THIN_LOOP: f64 = 0.2;
/// Inertia may make f_s negative in a loop whose f_c is so many times larger.
const WIDE_LOOP: f64 = 3.0;
/// A smaller f_c, as a share of f_s, is rounding error.
const ROUNDING: f64 = 1e-6;
/// A loop that misses its start by more than this share of its amplitude is reported.
const OPEN_LOOP: f64 = 0.1;

/// One complete cycle, from a reversal to the next on the same side.
///
/// The phase is read from the displacement, as if that were a cosine; time, dwells and waveform play no part.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cycle {
    /// Its first sample, counted from 0.
    pub start: usize,
    /// Its last sample, which is the next cycle's first.
    pub end: usize,
    /// Amplitude (half the stroke), f_s, f_c and dissipation. A straight line closes a loop that is open.
    #[serde(flatten)]
    pub harmonic: Harmonic,
    /// The displacement halfway along the stroke (m).
    pub center: f64,
    /// How far the cycle ends from where it began (m): drift, or a change of amplitude.
    pub gap: f64,
    /// Its duration (s), if the record has time.
    pub period: Option<f64>,
    /// The mean of the two stuck stiffnesses (N/m).
    pub stuck_stiffness: f64,
    /// The slope over the first quarter of the force's change as the displacement starts to rise (N/m).
    pub stuck_stiffness_forward: f64,
    /// The same as it starts to fall (N/m).
    pub stuck_stiffness_backward: f64,
    /// Half the difference of the two slip forces (N), which no sensor offset affects.
    pub slip_force: f64,
    /// The force around mid-stroke as the displacement rises (N).
    pub slip_force_forward: f64,
    /// The same as it falls (N).
    pub slip_force_backward: f64,
}

/// A record's complete cycles.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Loops {
    /// The cycles in order.
    pub cycles: Vec<Cycle>,
    /// The work along the whole record (J).
    pub total_work: f64,
    /// What the cycles' dissipation leaves of it (J): the incomplete ends, and the lines that close open loops.
    pub work_outside_cycles: f64,
    /// Whether the force was negated because the loops ran the wrong way round.
    pub force_reversed: bool,
    /// What was assumed or left out.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
    #[serde(skip)]
    pub(crate) record: NotStored<Record>,
}

carries_warnings!(Loops);

/// A record made ready for measuring and fitting.
pub(super) struct Prepared {
    /// Their force has the right sign.
    pub parts: Vec<Part>,
    pub loops: Loops,
}

/// Splits a record into complete cycles and measures them.
///
/// ```
/// use microslip::fit::{Record, loops};
///
/// let displacement = [0.0, 0.5, 0.49, 1.0, 0.0, -1.0, -0.5, -0.51, 0.0, 1.0];
/// let force = [0.0, 1.0, 0.9, 1.0, -1.0, -1.0, 1.0, 0.9, 1.0, 1.0];
/// let found = loops(&Record::new(&displacement, &force)?);
/// assert_eq!(found.cycles.len(), 1); // the two back-slips are no cycles
/// assert_eq!(found.cycles[0].harmonic.amplitude, 1.0);
/// # Ok::<(), microslip::Error>(())
/// ```
pub fn loops(record: &Record) -> Loops {
    Loops {
        record: NotStored::new(record.clone()),
        ..prepare(record).loops
    }
}

pub(super) fn prepare(record: &Record) -> Prepared {
    let mut parts = parts(record);
    let measure_all = |parts: &[Part]| -> Vec<Cycle> {
        parts
            .iter()
            .flat_map(|part| {
                part.reversals
                    .cycles
                    .iter()
                    .map(move |&turns| measure(record, part, turns))
            })
            .collect()
    };
    let mut cycles = measure_all(&parts);
    let force_reversed = is_reversed(&cycles);
    if force_reversed {
        parts
            .iter_mut()
            .flat_map(|part| &mut part.force)
            .for_each(|force| *force = -*force);
        cycles = measure_all(&parts);
    }
    let work = |part: &Part| {
        Loop::from_points(
            part.places
                .iter()
                .zip(&part.force)
                .map(|(&i, &force)| (record.path.displacement()[i], force)),
        )
        .work()
    };
    let total_work: f64 = parts.iter().map(work).sum();
    let dissipation: f64 = cycles.iter().map(|cycle| cycle.harmonic.dissipation).sum();
    let mut loops = Loops {
        cycles,
        total_work,
        work_outside_cycles: total_work - dissipation,
        force_reversed,
        warnings: Vec::new(),
        diagnostics: Vec::new(),
        record: NotStored::default(),
    };
    loops.warn(record.diagnostics().to_vec());
    loops.warn(omissions(record, &parts));
    loops.warn(doubts(&loops, record.path.displacement()));
    Prepared { parts, loops }
}

/// Whether the force has the wrong sign. A joint stores and dissipates energy, so both f_s and f_c should be positive.
fn is_reversed(cycles: &[Cycle]) -> bool {
    let total = |part: fn(&Harmonic) -> f64| -> f64 {
        cycles
            .iter()
            .map(|cycle| part(&cycle.harmonic) * cycle.harmonic.amplitude)
            .sum()
    };
    let f_s = total(|harmonic| harmonic.f_s);
    let f_c = total(|harmonic| harmonic.f_c);
    match (f_s < 0.0, f_c < 0.0) {
        (true, false) => f_c < THIN_LOOP * -f_s,
        (false, true) => -f_c > WIDE_LOOP * f_s,
        (both, _) => both,
    }
}

fn omissions(record: &Record, parts: &[Part]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if let [_, second, ..] = parts {
        let first = record.indices[second.places.iter().copied().min().unwrap_or(0)];
        let message = format!(
            "time jumps in {} place(s), first after sample {first}; no cycle bridges a jump",
            parts.len() - 1
        );
        warnings.push(Warning::new(WarningKind::TimeGap, message));
    }
    if let Some(run) = parts
        .iter()
        .find_map(|part| part.reversals.left_out.as_ref())
    {
        let message = format!(
            "{} regular small strokes are taken as part of larger ones; to count them, set the threshold to {} m",
            run.reversals.len() - 1,
            short(run.stroke / 2.0)
        );
        warnings.push(Warning::new(WarningKind::ReversalsLeftOut, message));
    }
    warnings
}

fn doubts(loops: &Loops, displacement: &[f64]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if loops.force_reversed {
        let message =
            "the loops lean or run the wrong way round, so the force's sign is taken as reversed";
        warnings.push(Warning::new(WarningKind::ForceReversed, message));
    }
    let all = loops.cycles.len();
    let negative = loops
        .cycles
        .iter()
        .filter(|cycle| cycle.harmonic.f_c < -ROUNDING * cycle.harmonic.f_s.abs())
        .count();
    if negative > 0 {
        let message = format!(
            "{negative} of {all} loops have a negative dissipation, which no joint has; the force may lag the \
         displacement in the measurement, or the loops are thinner than the noise"
        );
        warnings.push(Warning::new(WarningKind::NegativeDamping, message));
    }
    let open = loops
        .cycles
        .iter()
        .filter(|cycle| cycle.gap.abs() > OPEN_LOOP * cycle.harmonic.amplitude)
        .count();
    if open > 0 {
        let message = format!(
            "{open} of {all} loops miss their start by over 10 % of the amplitude; a straight line closes them"
        );
        warnings.push(Warning::new(WarningKind::OpenLoops, message));
    }
    if all == 0 {
        let (low, high) = extent(displacement.iter().copied());
        let message = format!(
            "the record has no complete cycle (its displacement spans {} m)",
            short(high - low)
        );
        warnings.push(Warning::new(WarningKind::NoCycle, message));
    }
    warnings
}

fn measure(record: &Record, part: &Part, [start, turn, end]: [usize; 3]) -> Cycle {
    let displacement = &part.reversals.displacement;
    let force = &part.force;
    let stroke = |from: usize, to: usize| Stroke {
        displacement: &displacement[from..=to],
        force: &force[from..=to],
    };
    let mut strokes = [stroke(start, turn), stroke(turn, end)];
    if displacement[turn] <= displacement[start] {
        strokes.reverse();
    }
    let [forward, backward] = strokes;
    let [stuck_stiffness_forward, stuck_stiffness_backward] =
        strokes.map(|stroke| stroke.stuck_stiffness());
    let [slip_force_forward, slip_force_backward] = strokes.map(|stroke| stroke.middle_force());
    let side = (displacement[start] + displacement[end]) / 2.0;
    let amplitude = (side - displacement[turn]).abs() / 2.0;
    let dissipation = Loop::from_points((start..=end).map(|i| (displacement[i], force[i]))).area();
    let f_s = (forward.in_phase() + backward.in_phase()) / 2.0;
    let [first, last] = part.span([start, turn, end]);
    let period = record.time.as_ref().map(|time| {
        // A lone loop may end a step before its start.
        let step = |from: usize, to: usize| {
            (record.path.displacement()[to] - record.path.displacement()[from]).abs()
        };
        let is_short = part.is_turned
            && step(last, first) > step(first, first + 1).min(step(last - 1, last)) / 2.0;
        (time[last] - time[first]) * (1.0 + f64::from(is_short) / (last - first) as f64)
    });
    Cycle {
        start: record.indices[first],
        end: record.indices[last],
        harmonic: Harmonic::new(amplitude, f_s, dissipation / (PI * amplitude)),
        center: (side + displacement[turn]) / 2.0,
        gap: displacement[end] - displacement[start],
        period: period.filter(|period| period.is_finite() && *period > 0.0),
        stuck_stiffness: (stuck_stiffness_forward + stuck_stiffness_backward) / 2.0,
        stuck_stiffness_forward,
        stuck_stiffness_backward,
        slip_force: (slip_force_forward - slip_force_backward) / 2.0,
        slip_force_forward,
        slip_force_backward,
    }
}
