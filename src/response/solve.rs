//! Response curves at given frequencies or over a range.

use super::balance::{Balance, State, attempt};
use super::condense::Condenser;
use super::continuation::Continuation;
use super::{Basis, Structure};
use crate::error::{count, positive, short, survivable};
use crate::interrupt::parallel_map;
use crate::warning::{Carrier, Warning, WarningKind, carries_warnings};
use crate::{Error, Result};
use nalgebra::DVector;
use serde::{Deserialize, Serialize};

/// The frequencies to solve at, and how finely.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Settings {
    frequencies: Frequencies,
    harmonics: usize,
    samples: Option<usize>,
    least_points: usize,
    estimate_truncation: bool,
}

#[derive(Debug, Clone, PartialEq)]
enum Frequencies {
    Given(Vec<f64>),
    Range(f64, f64),
}

impl Settings {
    fn new(frequencies: Frequencies) -> Self {
        Self { frequencies, harmonics: 5, samples: None, least_points: 50, estimate_truncation: false }
    }

    /// Exactly these frequencies (rad/s), each started from the one before.
    pub fn omegas(omegas: impl Into<Vec<f64>>) -> Self {
        Self::new(Frequencies::Given(omegas.into()))
    }

    /// From one frequency to another (rad/s) by arc-length continuation, with each peak resolved.
    pub fn omega_range(from: f64, to: f64) -> Self {
        Self::new(Frequencies::Range(from, to))
    }

    /// Orders 0 to `harmonics`; 5 by default.
    pub fn harmonics(self, harmonics: usize) -> Self {
        Self { harmonics, ..self }
    }

    /// Time samples a period; by default 256, or 16 for each harmonic if that is more.
    pub fn samples(self, samples: usize) -> Self {
        Self { samples: Some(samples), ..self }
    }

    /// The least number of steps across a range; 50 by default. A faint, sharp resonance may need more to be found.
    pub fn least_points(self, least_points: usize) -> Self {
        Self { least_points, ..self }
    }

    /// Whether to solve each point again with twice the harmonics, to estimate the truncation error.
    pub fn estimate_truncation(self, estimate_truncation: bool) -> Self {
        Self { estimate_truncation, ..self }
    }

    fn sample_count(&self) -> usize {
        self.samples.unwrap_or(self.harmonics.saturating_mul(16).max(256))
    }

    /// The lowest and the highest frequency.
    pub(super) fn extent(&self) -> (f64, f64) {
        match &self.frequencies {
            Frequencies::Given(omegas) => crate::numeric::extent(omegas.iter().copied()),
            Frequencies::Range(from, to) => (from.min(*to), from.max(*to)),
        }
    }

    /// Continuation over the same frequencies, as a search for the peak needs.
    pub(crate) fn for_peaks(&self) -> Result<Self> {
        self.check()?;
        let (low, high) = self.extent();
        let settings = Self { frequencies: Frequencies::Range(low, high), estimate_truncation: false, ..self.clone() };
        settings.check().map(|()| settings)
    }

    fn check(&self) -> Result<()> {
        count("least_points", self.least_points, 2, 10_000)?;
        Basis::check_size(self.harmonics, self.sample_count())?;
        match &self.frequencies {
            Frequencies::Given(omegas) => {
                count("omegas (their number)", omegas.len(), 1, 1_000_000)?;
                omegas.iter().try_for_each(|&omega| positive("omegas", omega).map(drop))
            }
            &Frequencies::Range(from, to)
                if (positive("omega_range", from)? - positive("omega_range", to)?).abs() > 1e-9 * to =>
            {
                Ok(())
            }
            Frequencies::Range(..) => Err(Error::invalid("omega_range", "must span two different frequencies")),
        }
    }
}

/// One periodic solution.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Point {
    /// The force's amplitude (N).
    pub force: f64,
    /// Its frequency (rad/s).
    pub omega: f64,
    /// The first harmonic of the observed motion (m).
    pub amplitude: f64,
    /// How far that lags the force (rad).
    pub phase: f64,
    /// The root mean square of the observed motion, all harmonics included (m).
    pub rms: f64,
    /// The first harmonic of each contact's displacement (m).
    pub contact_amplitudes: Vec<f64>,
    /// The balance equations' residual, relative to the contacts' motion.
    pub residual: f64,
    /// The relative change of the amplitude with twice the harmonics, if that was asked for and converged.
    pub truncation_error: Option<f64>,
}

/// The summary of one force level.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Curve {
    /// The force's amplitude (N).
    pub force: f64,
    /// The highest point, if any converged.
    pub peak: Option<Point>,
    /// Whether every frequency, or the whole range, was solved.
    pub complete: bool,
    /// If not, the first frequency that failed, or where continuation stopped (rad/s).
    pub stopped_at: Option<f64>,
}

/// The outcome of [`solve`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Response {
    /// Every converged point, force by force, in order along each curve.
    pub points: Vec<Point>,
    /// One summary for each force.
    pub curves: Vec<Curve>,
    /// What did not converge, and where harmonics are too few.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
}

carries_warnings!(Response);

/// Solves for each force amplitude (N). Points that converge are kept even if others do not.
///
/// ```
/// use microslip::contact::Jenkins;
/// use microslip::response::{Direction, Settings, Structure, solve};
///
/// let structure = Structure::single(1.0, 0.02, 1.0)?.contact(Direction::dof(0), Jenkins::new(0.5, 0.1)?)?;
/// let response = solve(&structure, &[0.03], &Settings::omega_range(0.8, 1.4).harmonics(7))?;
/// let peak = response.curves[0].peak.as_ref().unwrap();
/// assert!((peak.amplitude - 0.2475).abs() < 1e-3);
/// # Ok::<(), microslip::Error>(())
/// ```
pub fn solve(structure: &Structure, forces: &[f64], settings: &Settings) -> Result<Response> {
    settings.check()?;
    count("forces (their number)", forces.len(), 1, 10_000)?;
    forces.iter().try_for_each(|&force| positive("forces", force).map(drop))?;
    let condenser = Condenser::new(structure)?;
    let mut response =
        Response { points: Vec::new(), curves: Vec::new(), warnings: Vec::new(), diagnostics: Vec::new() };
    for part in parallel_map(forces, |&force| at_force(structure, &condenser, force, settings))? {
        let part = part?;
        response.points.extend(part.points);
        response.curves.extend(part.curves);
        response.warn(part.diagnostics);
    }
    if response.points.is_empty() {
        return Err(Error::no_solution(response.warnings.join("; ")));
    }
    Ok(response)
}

fn at_force(structure: &Structure, condenser: &Condenser, force: f64, settings: &Settings) -> Result<Response> {
    let (harmonics, samples) = (settings.harmonics, settings.sample_count());
    let mut balance = Balance::new(structure, condenser, harmonics, samples)?;
    // One harmonic doubles to three, since the second adds nothing where the contacts are odd.
    let finer = settings.estimate_truncation.then(|| {
        Balance::new(structure, condenser, (2 * harmonics).max(3), if harmonics == 1 { 3 } else { 2 } * samples)
    });
    let mut finer = finer.transpose()?;
    let (states, stop) = match settings.frequencies {
        Frequencies::Given(ref omegas) => at_omegas(&mut balance, force, omegas)?,
        Frequencies::Range(from, to) => {
            let (states, stall) =
                Continuation { balance: &mut balance, force, range: (from, to), least_points: settings.least_points }
                    .follow()?;
            let omega = states.last().map_or(from, |state| state.omega);
            (states, stall.map(|error| (omega, format!("continuation stopped at {} rad/s: {error}", short(omega)))))
        }
    };
    let points =
        states.iter().map(|state| point(&balance, finer.as_mut(), force, state)).collect::<Result<Vec<_>>>()?;
    let (stopped_at, failure): (Option<f64>, Option<String>) = stop.unzip();
    let worst = crate::numeric::peak(points.iter().filter_map(|point| point.truncation_error));
    let truncation = (worst > 0.01)
        .then(|| format!("twice the harmonics change the amplitude by up to {:.1} %; use more", 100.0 * worst));
    let failure = failure.map(|message| Warning::new(WarningKind::NoSolution, message));
    let truncation = truncation.map(|message| Warning::new(WarningKind::Truncation, message));
    let warnings = failure
        .into_iter()
        .chain(truncation)
        .map(|warning| warning.prefixed(format!("at a force of {} N, ", short(force))));
    let peak = points.iter().max_by(|a, b| a.amplitude.total_cmp(&b.amplitude)).cloned();
    Ok(Response {
        points,
        curves: vec![Curve { force, peak, complete: stopped_at.is_none(), stopped_at }],
        warnings: Vec::new(),
        diagnostics: Vec::new(),
    }
    .warned(warnings))
}

type Stop = Option<(f64, String)>;

fn at_omegas(balance: &mut Balance, force: f64, omegas: &[f64]) -> Result<(Vec<State>, Stop)> {
    let (mut states, mut failures): (Vec<State>, _) = (Vec::new(), Vec::new());
    for &omega in omegas {
        match survivable(balance.solve(omega, force, states.last().map(|state| state.x.clone())))? {
            Ok(state) => states.push(state),
            Err(reason) => failures.push((omega, reason)),
        }
    }
    let describe = |(omega, error): &(f64, String)| {
        (
            *omega,
            format!(
                "{} of {} frequencies have no solution, the first at {} rad/s: {error}",
                failures.len(),
                omegas.len(),
                short(*omega)
            ),
        )
    };
    Ok((states, failures.first().map(describe)))
}

fn point(balance: &Balance, finer: Option<&mut Balance>, force: f64, state: &State) -> Result<Point> {
    let ((cosine, sine), amplitude, size) =
        (balance.first_harmonic(state), balance.amplitude(state), balance.basis.size());
    let mut truncation_error = None;
    if let Some(finer) = finer {
        let wide = finer.basis.size();
        let guess =
            DVector::from_fn(
                finer.unknowns(),
                |i, _| if i % wide < size { state.x[i / wide * size + i % wide] } else { 0.0 },
            );
        let refined = attempt(finer.solve(state.omega, force, Some(guess)))?.map(|refined| finer.amplitude(&refined));
        truncation_error = refined.map(|refined| (amplitude - refined).abs() / refined.max(f64::MIN_POSITIVE));
    }
    let first = balance.fundamental();
    Ok(Point {
        force,
        omega: state.omega,
        amplitude,
        phase: sine.atan2(cosine),
        rms: ((state.observed.norm_squared() + state.observed.rows(0, first).norm_squared()) / 2.0).sqrt(),
        contact_amplitudes: state.x.as_slice().chunks(size).map(|own| own[first].hypot(own[first + 1])).collect(),
        residual: state.error,
        truncation_error,
    })
}
