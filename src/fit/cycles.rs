//! Splits a record into cycles and measures each.

use super::Record;
use super::reversals::reversals;
use crate::error::short;
use crate::hysteresis::{Harmonic, Loop};
use crate::kept::Kept;
use crate::numeric::{extent, mean};
use crate::warning::{Carrier, Warning, WarningKind, carries_warnings};
use serde::{Deserialize, Serialize};
use std::f64::consts::PI;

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
    pub(crate) record: Kept<Record>,
}

carries_warnings!(Loops);

/// A record made ready for measuring and fitting.
pub(super) struct Prepared {
    /// The displacement, smoothed if it is noisy, and the force with the sign that dissipates.
    pub displacement: Vec<f64>,
    pub force: Vec<f64>,
    pub reversals: Vec<usize>,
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
        record: Kept::new(record.clone()),
        ..prepare(record).loops
    }
}

pub(super) fn prepare(record: &Record) -> Prepared {
    let (displacement, reversals) = reversals(record.path.displacement(), record.threshold);
    let mut force = record.path.force().to_vec();
    let measure_all = |force: &[f64]| -> Vec<Cycle> {
        reversals
            .windows(3)
            .step_by(2)
            .map(|turns| measure(record, &displacement, force, turns))
            .collect()
    };
    let (mut cycles, mut warnings) = (measure_all(&force), record.diagnostics().to_vec());
    let total = |part: fn(&Harmonic) -> f64| {
        cycles
            .iter()
            .map(|cycle| part(&cycle.harmonic) * cycle.harmonic.amplitude)
            .sum::<f64>()
    };
    let (f_s, f_c) = (
        total(|harmonic| harmonic.f_s),
        total(|harmonic| harmonic.f_c),
    );
    // A loop too thin to show its sense must at least have a positive stiffness.
    let force_reversed = if f_c.abs() > 0.01 * f_s.abs() {
        f_c < 0.0
    } else {
        f_s < 0.0
    };
    if force_reversed {
        force.iter_mut().for_each(|force| *force = -*force);
        cycles = measure_all(&force);
        let message = "the loops run the wrong way round, so the force's sign is taken as reversed";
        warnings.push(Warning::new(WarningKind::ForceReversed, message));
    }
    let open = cycles
        .iter()
        .filter(|cycle| cycle.gap.abs() > 0.1 * cycle.harmonic.amplitude)
        .count();
    if open > 0 {
        let all = cycles.len();
        let message = format!(
            "{open} of {all} loops miss their start by over 10 % of the amplitude; a straight line closes them"
        );
        warnings.push(Warning::new(WarningKind::OpenLoops, message));
    }
    if cycles.is_empty() {
        let (low, high) = extent(displacement.iter().copied());
        let message = format!(
            "the record has no complete cycle (its displacement spans {} m)",
            short(high - low)
        );
        warnings.push(Warning::new(WarningKind::NoCycle, message));
    }
    let total_work = if force_reversed {
        -record.path.work()
    } else {
        record.path.work()
    };
    let work_outside_cycles = total_work
        - cycles
            .iter()
            .map(|cycle| cycle.harmonic.dissipation)
            .sum::<f64>();
    Prepared {
        displacement,
        force,
        reversals,
        loops: Loops {
            cycles,
            total_work,
            work_outside_cycles,
            force_reversed,
            warnings: Vec::new(),
            diagnostics: Vec::new(),
            record: Kept::default(),
        }
        .warned(warnings),
    }
}

fn measure(record: &Record, displacement: &[f64], force: &[f64], turns: &[usize]) -> Cycle {
    let (start, turn, end) = (turns[0], turns[1], turns[2]);
    let stroke = |from: usize, to: usize| Stroke {
        displacement: &displacement[from..=to],
        force: &force[from..=to],
    };
    let (out, back) = (stroke(start, turn), stroke(turn, end));
    let (forward, backward) = if displacement[turn] > displacement[start] {
        (out, back)
    } else {
        (back, out)
    };
    let side = (displacement[start] + displacement[end]) / 2.0;
    let (amplitude, center) = (
        (side - displacement[turn]).abs() / 2.0,
        (side + displacement[turn]) / 2.0,
    );
    let dissipation = Loop::from_points(stroke(start, end).points()).area();
    let f_s = (forward.in_phase() + backward.in_phase()) / 2.0;
    let period = record.time.as_ref().map(|time| time[end] - time[start]);
    let [stuck, sliding] =
        [Stroke::stuck_stiffness, Stroke::middle_force].map(|of| (of(&forward), of(&backward)));
    Cycle {
        start: record.indices[start],
        end: record.indices[end],
        harmonic: Harmonic::new(amplitude, f_s, dissipation / (PI * amplitude)),
        center,
        gap: displacement[end] - displacement[start],
        period: period.filter(|period| period.is_finite() && *period > 0.0),
        stuck_stiffness: (stuck.0 + stuck.1) / 2.0,
        stuck_stiffness_forward: stuck.0,
        stuck_stiffness_backward: stuck.1,
        slip_force: (sliding.0 - sliding.1) / 2.0,
        slip_force_forward: sliding.0,
        slip_force_backward: sliding.1,
    }
}

/// The samples from one reversal to the next.
#[derive(Clone, Copy)]
struct Stroke<'a> {
    displacement: &'a [f64],
    force: &'a [f64],
}

impl Stroke<'_> {
    fn points(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.displacement
            .iter()
            .copied()
            .zip(self.force.iter().copied())
    }

    /// The samples as (c, force), with c from -1 at the lower end to 1 at the upper, and the sense of travel.
    fn normalized(&self) -> (impl Iterator<Item = (f64, f64)> + Clone, f64) {
        let (first, last) = (
            self.displacement[0],
            self.displacement[self.displacement.len() - 1],
        );
        let position =
            move |u: f64| ((2.0 * u - first - last) / (last - first).abs()).clamp(-1.0, 1.0);
        (
            self.points().map(move |(u, force)| (position(u), force)),
            (last - first).signum(),
        )
    }

    /// (2/pi) times the integral of F c over theta. By parts it is that of sqrt(1 - c^2) dF, exact between samples.
    fn in_phase(&self) -> f64 {
        let (points, sense) = self.normalized();
        let mut knots = points.map(|(c, force)| (c, (1.0 - c * c).sqrt(), c.asin(), force));
        let Some(mut a) = knots.next() else {
            return 0.0;
        };
        let mut sum = 0.0;
        for b in knots {
            let apart = (b.0 - a.0).abs() > 1e-7;
            let height = if apart {
                (b.0 * b.1 + b.2 - a.0 * a.1 - a.2) / (2.0 * (b.0 - a.0))
            } else {
                (a.1 + b.1) / 2.0
            };
            sum += height * (b.3 - a.3);
            a = b;
        }
        2.0 / PI * sense * sum
    }

    /// The mean force over the middle fifth of the stroke.
    fn middle_force(&self) -> f64 {
        let (points, sense) = self.normalized();
        let part = |(a, b): ((f64, f64), (f64, f64))| {
            let (from, to) = (a.0.clamp(-0.2, 0.2), b.0.clamp(-0.2, 0.2));
            if from == to {
                0.0
            } else {
                (to - from) * (a.1 + (b.1 - a.1) * ((from + to) / 2.0 - a.0) / (b.0 - a.0))
            }
        };
        sense * points.clone().zip(points.skip(1)).map(part).sum::<f64>() / 0.4
    }

    /// The slope over the first quarter of the force's change.
    fn stuck_stiffness(&self) -> f64 {
        let (low, high) = extent(self.force.iter().copied());
        let within = self
            .force
            .iter()
            .take_while(|force| (*force - self.force[0]).abs() <= (high - low) / 4.0)
            .count();
        let moved = self
            .displacement
            .iter()
            .take_while(|&&u| u == self.displacement[0])
            .count();
        let early = || self.points().take(within.max(moved + 1));
        let center = (
            mean(early().map(|point| point.0)),
            mean(early().map(|point| point.1)),
        );
        let moment = |(u, force): (f64, f64)| (u - center.0, force - center.1);
        // The geometric mean of both regressions: noise on either channel alone would bias one of them.
        let [uu, uf, ff] = early().map(moment).fold([0.0; 3], |sum, (u, f)| {
            [sum[0] + u * u, sum[1] + u * f, sum[2] + f * f]
        });
        if uu > 0.0 {
            (ff / uu).sqrt().copysign(uf)
        } else {
            0.0
        }
    }
}
