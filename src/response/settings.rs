//! The frequencies to solve at, and the harmonics and samples to solve with.

use super::Basis;
use super::effort::Effort;
use crate::error::{between, count, positive};
use crate::setters::setters;
use crate::structure::{Band, Reducing, Structure, check_memory};
use crate::{Error, Result};

/// Steps across a narrower range, relative to its frequencies, would be lost to rounding.
const NARROWEST_RANGE: f64 = 1e-9;
const SAMPLES_PER_HARMONIC: usize = 16;

/// The frequencies to solve at, and how finely.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Settings {
    pub(super) frequencies: Frequencies,
    pub(super) harmonics: usize,
    pub(super) samples: Option<usize>,
    pub(super) least_points: usize,
    /// `None` leaves each of these two to the solver.
    pub(super) estimate_truncation: Option<bool>,
    pub(super) stability: Option<bool>,
    pub(super) checked_in_time: Vec<f64>,
    /// Whether each peak gets its cycle.
    pub(super) has_cycles: bool,
    pub(super) has_linear_limits: bool,
    pub(super) has_whole_motion: bool,
    pub(super) reducing: Reducing,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Frequencies {
    Given(Vec<f64>),
    Range(f64, f64),
}

impl Settings {
    fn new(frequencies: Frequencies) -> Self {
        Self {
            frequencies,
            harmonics: 5,
            samples: None,
            least_points: 50,
            reducing: Reducing::default(),
            estimate_truncation: None,
            stability: None,
            checked_in_time: Vec::new(),
            has_cycles: true,
            has_whole_motion: false,
            has_linear_limits: false,
        }
    }

    /// Exactly these frequencies (rad/s), on the curve that a range across them gives.
    pub fn omegas(omegas: impl Into<Vec<f64>>) -> Self {
        Self::new(Frequencies::Given(omegas.into()))
    }

    /// From one frequency to another (rad/s) by arc-length continuation, with each peak resolved.
    pub fn omega_range(from: f64, to: f64) -> Self {
        Self::new(Frequencies::Range(from, to))
    }

    setters! {
        /// Orders 0 to `harmonics`; 5 by default.
        harmonics(harmonics: usize) => harmonics = harmonics;
        /// Time samples a period; by default 256, or 16 for each harmonic if that is more. A normal load that moves gets
        /// four times as many, and a velocity law as many more as its sharpness needs. An interface gets 64, or
        /// 16 for each harmonic.
        samples(samples: usize) => samples = Some(samples);
        /// The least number of steps across a range; 50 by default. A faint, sharp resonance may need more to be found.
        least_points(least_points: usize) => least_points = least_points;
        /// Whether to solve each point again with twice the harmonics, to estimate the truncation error. By default a few
        /// points are, if a normal load moves.
        estimate_truncation(estimate_truncation: bool) => estimate_truncation = Some(estimate_truncation);
        /// Whether to find each point's Floquet multipliers. By default they are found where stability is in question and
        /// the structure is small enough.
        stability(stability: bool) => stability = Some(stability);
        /// Also integrates in time, from each curve's points that lie nearest to these frequencies (rad/s).
        check_in_time(omegas: impl Into<Vec<f64>>) => checked_in_time = omegas.into();
        /// Whether to add the linear curves with no damper and with a stuck one. A case file has them by default.
        linear_limits(linear_limits: bool) => has_linear_limits = linear_limits;
        /// Whether each curve gets the motion of every degree of freedom at its peak.
        whole_motion(whole_motion: bool) => has_whole_motion = whole_motion;
        /// Whether to reduce the structure to its lowest modes and the shapes that its contacts and loads need. By default,
        /// one of 500 degrees of freedom or more is.
        reduce(reduce: bool) => reducing.wanted = Some(reduce);
        /// The relative error that a reduction may leave in the compliances, from 1e-12 to 0.1; 1e-6 by default.
        reduction_tolerance(tolerance: f64) => reducing.tolerance = tolerance;
        /// A structure whose solution would need more memory (GB) is refused; 8 by default.
        memory_limit(gigabytes: f64) => reducing.most_memory = 1e9 * gigabytes;
    }

    /// Whether some points will be solved with more harmonics.
    pub(super) fn refines(&self, structure: &Structure) -> bool {
        let is_possible = || {
            self.refinement() * self.harmonics <= Basis::MOST_HARMONICS
                && self.refinement() * self.samples_for(structure) <= Basis::MOST_SAMPLES
        };
        self.estimate_truncation
            .unwrap_or_else(|| structure.has_moving_load() && is_possible())
    }

    /// Every frequency at which the structure will be solved.
    pub(super) fn band(&self, structure: &Structure) -> Band {
        let factor = if self.refines(structure) {
            self.refinement()
        } else {
            1
        };
        let (low, high) = self.extent();
        Band::new(
            low,
            high,
            Basis::orders_up_to(factor * self.harmonics, structure.is_odd()),
        )
    }

    /// The basis with `factor` times the harmonics and samples, unless the equations would be too large.
    pub(super) fn basis(&self, factor: usize, structure: &Structure) -> Result<Basis> {
        let samples = factor * self.samples_for(structure);
        let basis = Basis::with_orders(factor * self.harmonics, samples, structure.is_odd())?;
        structure.check_balance_size(&basis, self.reducing.most_memory)?;
        Ok(if self.samples.is_none() {
            basis.adaptive()
        } else {
            basis
        })
    }

    /// The basis that estimates the truncation error. Unasked, one that would be too large is left out.
    pub(super) fn with_more_harmonics(&self, structure: &Structure) -> Result<Option<Basis>> {
        let finer = self
            .refines(structure)
            .then(|| self.basis(self.refinement(), structure));
        match self.estimate_truncation {
            Some(_) => finer.transpose(),
            None => Ok(finer.and_then(Result::ok)),
        }
    }

    /// The basis with the default samples, if so few were given that higher orders may pass for lower ones.
    pub(super) fn with_more_samples(&self, structure: &Structure) -> Option<Basis> {
        const LEAST_UNCHECKED: usize = 128;
        let default = Self {
            samples: None,
            ..self.clone()
        };
        let enough = (SAMPLES_PER_HARMONIC * self.harmonics).max(LEAST_UNCHECKED);
        let is_coarse = self.samples? < enough.min(default.samples_for(structure));
        is_coarse.then(|| default.basis(1, structure).ok())?
    }

    /// Refuses a job whose equations, or whose results for so many forces, would not fit.
    pub(super) fn check_memory(&self, structure: &Structure, forces: usize) -> Result<()> {
        /// A point's numbers take so many bytes: each unknown in the solver's vectors and in the result, each observed
        /// coefficient also as a JSON value and as text, and all the rest.
        const PER_UNKNOWN: usize = 7 * size_of::<f64>();
        const PER_COEFFICIENT: usize = 144;
        const PER_POINT: usize = 2000;
        /// A curve has about so many points for each that it must have.
        const POINTS_PER_STEP: usize = 4;
        let unknowns = structure.ports() * self.basis(1, structure)?.size();
        let points = match &self.frequencies {
            Frequencies::Given(omegas) => omegas.len(),
            Frequencies::Range(..) => POINTS_PER_STEP * self.least_points,
        };
        let bytes = PER_UNKNOWN * unknowns
            + PER_COEFFICIENT * (2 * self.harmonics + 1 + structure.ports())
            + PER_POINT;
        let work = format!("keeping {} points", forces * points);
        check_memory(
            &work,
            (forces * points) as f64 * bytes as f64,
            self.reducing.most_memory,
        )
    }

    /// Refuses harmonics that would leave out a part of the excitation.
    pub(super) fn check_orders(&self, structure: &Structure) -> Result<()> {
        let order = structure.loads().highest_order();
        if order <= self.harmonics {
            return Ok(());
        }
        let reason = format!(
            "is {}, but `structure.force_harmonics` has the order {order}; give at least as many",
            self.harmonics
        );
        Err(Error::invalid("harmonics", reason))
    }

    pub(crate) fn is_range(&self) -> bool {
        matches!(self.frequencies, Frequencies::Range(..))
    }

    /// The factor on the harmonics that estimates the truncation error. One harmonic doubles to three, since the second
    /// adds nothing where the contacts are odd.
    pub(super) fn refinement(&self) -> usize {
        if self.harmonics == 1 { 3 } else { 2 }
    }

    fn check_refinement(&self) -> Result<()> {
        let limits = [
            ("harmonics", self.harmonics, Basis::MOST_HARMONICS),
            ("samples", self.sample_count(false), Basis::MOST_SAMPLES),
        ];
        for (key, given, limit) in limits {
            let most = limit / self.refinement();
            if self.estimate_truncation == Some(true) && given > most {
                let reason = format!(
                    "must be at most {most} with estimate_truncation, which solves again with more; it is {given}"
                );
                return Err(Error::invalid(key, reason));
            }
        }
        Ok(())
    }

    fn samples_for(&self, structure: &Structure) -> usize {
        match (self.samples, Effort::of(Some(structure)).least_samples) {
            (None, Some(least)) => (SAMPLES_PER_HARMONIC * self.harmonics).max(least),
            _ => self.sample_count(structure.has_moving_load()),
        }
    }

    fn sample_count(&self, load_moves: bool) -> usize {
        let factor = if load_moves { 4 } else { 1 };
        self.samples.unwrap_or(
            self.harmonics
                .saturating_mul(SAMPLES_PER_HARMONIC)
                .max(256)
                .saturating_mul(factor),
        )
    }

    /// The lowest and the highest frequency.
    pub(super) fn extent(&self) -> (f64, f64) {
        match &self.frequencies {
            Frequencies::Given(omegas) => crate::numeric::extent(omegas.iter().copied()),
            Frequencies::Range(from, to) => (from.min(*to), from.max(*to)),
        }
    }

    /// Whether a highest point at `omega` may hide a higher one. One or two frequencies are no search for a peak.
    pub(super) fn is_at_edge(&self, omega: f64) -> bool {
        /// A curve's ends are met exactly, but for rounding.
        const ROUNDING: f64 = 1e-9;
        let (low, high) = self.extent();
        let is_search = match &self.frequencies {
            Frequencies::Given(omegas) => omegas.iter().any(|&omega| low < omega && omega < high),
            Frequencies::Range(..) => true,
        };
        is_search && (omega <= low * (1.0 + ROUNDING) || omega >= high * (1.0 - ROUNDING))
    }

    /// Continuation over the same frequencies, as a search for the peak needs.
    pub(crate) fn for_peaks(&self) -> Result<Self> {
        self.check()?;
        let (low, high) = self.extent();
        let settings = Self {
            frequencies: Frequencies::Range(low, high),
            ..self.clone()
        };
        settings.check().map(|()| settings)
    }

    /// The same without the checks, for a curve of which only the peak is used.
    pub(crate) fn unchecked(&self) -> Self {
        Self {
            has_cycles: false,
            has_linear_limits: false,
            ..self.clone()
        }
        .estimate_truncation(false)
        .stability(false)
        .check_in_time([])
    }

    pub(super) fn check(&self) -> Result<()> {
        count("least_points", self.least_points, 2, 10_000)?;
        Basis::check_size(self.harmonics, self.sample_count(false))?;
        count(
            "check_in_time (number of frequencies)",
            self.checked_in_time.len(),
            0,
            1000,
        )?;
        for &omega in &self.checked_in_time {
            positive("check_in_time", omega)?;
        }
        self.check_refinement()?;
        between("reduction_tolerance", self.reducing.tolerance, 1e-12, 0.1)?;
        positive("memory_limit", self.reducing.most_memory / 1e9)?;
        match &self.frequencies {
            Frequencies::Given(omegas) => {
                count("omegas (their number)", omegas.len(), 1, 1_000_000)?;
                omegas
                    .iter()
                    .try_for_each(|&omega| positive("omegas", omega).map(drop))
            }
            &Frequencies::Range(from, to)
                if (positive("omega_range", from)? - positive("omega_range", to)?).abs()
                    > NARROWEST_RANGE * to =>
            {
                Ok(())
            }
            Frequencies::Range(..) => Err(Error::invalid(
                "omega_range",
                "must span two different frequencies",
            )),
        }
    }
}
