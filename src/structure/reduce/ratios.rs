//! Damping that is given by a ratio for each elastic mode. See "Modal damping" in docs/derivations.md.
//!
//! It has no sparse matrix, but is diagonal in a reduced structure: 2 zeta sqrt(k m) for each vector.

use super::factor::Factor;
use super::subspace::{Subspace, in_batches};
use super::{Band, Reduced, Reducing, Task};
use crate::error::frequency;
use crate::numeric::dense::{Scalar, inner, product};
use crate::numeric::peak;
use crate::structure::direction::patterns;
use crate::structure::linear::{Losses, Matrices, Wave};
use crate::structure::{Direction, zero_rigid};
use crate::{Error, Result, Warning, WarningKind, progress};
use faer::c64;
use nalgebra::DMatrix;

/// The shifts that sort the higher modes by their frequencies rise by this factor, at most so many times.
const SHIFT_STEP: f64 = 10.0;
const MOST_SHIFTS: usize = 10;
/// A vector with less than this share of the first one's mass is no mode.
const MASSLESS: f64 = 1e-14;
/// Two modes whose frequencies are this close, relatively, cannot be told apart.
const SAME_FREQUENCY: f64 = 1e-6;

/// The damping ratios of the elastic modes, lowest first. The last holds for all higher ones; none means no damping.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Ratios(pub Vec<f64>);

impl Ratios {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// That of an elastic mode, counted from 0.
    pub fn of(&self, mode: usize) -> f64 {
        self.0.get(mode).or(self.0.last()).copied().unwrap_or(0.0)
    }

    /// The number of modes that must be told apart from the higher ones.
    pub(super) fn distinct(&self) -> usize {
        let last = self.0.last();
        self.0
            .iter()
            .rposition(|ratio| Some(ratio) != last)
            .map_or(0, |index| index + 1)
    }
}

/// How many of some rising omega^2 belong to rigid bodies.
pub(super) fn rigid_modes(squares: impl Iterator<Item = f64>, stiffest: f64) -> usize {
    let mut squares: Vec<f64> = squares.collect();
    zero_rigid(&mut squares, stiffest);
    squares.iter().take_while(|&&square| square <= 0.0).count()
}

/// `omegas` are those of the elastic modes.
fn equal_modes(ratios: &Ratios, omegas: &[f64]) -> Option<Warning> {
    let is_ambiguous = |&mode: &usize| {
        omegas[mode] < (1.0 + SAME_FREQUENCY) * omegas[mode - 1]
            && ratios.of(mode) != ratios.of(mode - 1)
    };
    let mode = (1..omegas.len()).find(is_ambiguous)?;
    let message = format!(
        "the elastic modes {mode} and {} both lie at {}, so which motion gets which of their `damping_ratios` is \
         arbitrary; give them the same",
        mode + 1,
        frequency(omegas[mode])
    );
    Some(Warning::new(WarningKind::Undetermined, message))
}

/// Matrices of few digits leave a free body's rigid motions some stiffness, and they would then take the first ratios.
fn nearly_rigid_modes(ratios: &Ratios, omegas: &[f64], stiffest: f64) -> Option<Warning> {
    /// Such a motion's omega^2 is below these shares of the highest modes', and of the next mode's.
    const OF_STIFFEST: f64 = 1e-6;
    const OF_NEXT: f64 = 1e-3;
    let is_last =
        |[own, next]: &[f64; 2]| own * own < (OF_STIFFEST * stiffest).min(OF_NEXT * next * next);
    let count = 1 + omegas.array_windows().position(is_last)?;
    let message = format!(
        "the lowest {count} modes, up to {}, count as elastic and take the first `damping_ratios`; if they are rigid \
         motions, begin the list with a 0 for each",
        frequency(omegas[count - 1])
    );
    (ratios.distinct() > 0 && ratios.of(0) > 0.0)
        .then(|| Warning::new(WarningKind::Undetermined, message))
}

impl Reduced {
    fn rigid_modes(&self, stiffest: f64) -> usize {
        rigid_modes(self.omegas().map(|omega| omega * omega), stiffest)
    }

    /// The vectors that are modes of the structure.
    fn true_modes(&self) -> usize {
        /// The last mode's own mass marks the end, but for rounding.
        const MARGIN: f64 = 1.0 - 1e-6;
        let least = (MARGIN * self.largest_left_out).max(MASSLESS * self.masses[0]);
        self.masses.partition_point(|&mass| mass >= least)
    }

    /// `stiffest` is a square of the structure's highest frequencies, whose rounding its rigid motions carry.
    pub(super) fn with_ratios(mut self, ratios: &Ratios, stiffest: f64) -> Self {
        if !ratios.is_empty() {
            let rigid = self.rigid_modes(stiffest);
            let damping = |(index, &mass): (usize, &f64)| {
                let ratio = index.checked_sub(rigid).map_or(0.0, |mode| ratios.of(mode));
                2.0 * ratio * (mass * (1.0 - self.shift * mass)).max(0.0).sqrt()
            };
            self.modal_damping = self.masses.iter().enumerate().map(damping).collect();
        }
        self
    }

    /// Refuses ratios for modes that it lacks, and warns where it is unsure which mode gets which.
    pub fn check_ratios(&self, ratios: &Ratios, stiffest: f64) -> Result<Option<Warning>> {
        let omegas: Vec<f64> = self
            .omegas()
            .take(self.true_modes())
            .skip(self.rigid_modes(stiffest))
            .collect();
        let is_whole = self.largest_left_out == 0.0;
        let has_too_many = ratios.0.len() > omegas.len().max(1) && self.wave.sectors == 1;
        if is_whole && has_too_many {
            let reason = format!(
                "has {} values, but the structure has {} elastic modes; rigid motions have no ratio",
                ratios.0.len(),
                omegas.len()
            );
            return Err(Error::invalid("structure.damping_ratios", reason));
        }
        if !is_whole && ratios.distinct() > omegas.len() {
            let reason = format!(
                "differ beyond the {} elastic modes that the reduced model has; reduce again with them",
                omegas.len()
            );
            return Err(Error::invalid("structure.damping_ratios", reason));
        }
        Ok(equal_modes(ratios, &omegas).or_else(|| nearly_rigid_modes(ratios, &omegas, stiffest)))
    }

    /// For each place, its compliance times 1/omega, summed over the vectors that only stand in for the higher modes.
    fn higher_damping(&self) -> Vec<f64> {
        let higher = self.true_modes()..self.size();
        let of_place = |place: usize| {
            let part = |vector: usize| {
                self.places[(place, vector)].norm_sqr() * self.masses[vector].sqrt()
            };
            higher.clone().map(part).sum()
        };
        (0..self.places.nrows()).map(of_place).collect()
    }

    /// The largest share of any place's compliance that the damping of those vectors may be off by.
    pub(super) fn damping_error(&self, band: &Band, losses: Losses) -> f64 {
        if self.modal_damping.is_empty() {
            return 0.0;
        }
        let first = self.true_modes();
        let mut worst = 0.0_f64;
        for sample in self.samples(band, losses) {
            let moduli: Vec<f64> = self.diagonal(sample).map(c64::norm).collect();
            for place in self.places.row_iter() {
                let part = |vector: usize| place[vector].norm_sqr() / moduli[vector];
                let damped =
                    |vector: usize| part(vector) * self.modal_damping[vector] / moduli[vector];
                let whole: f64 = (0..self.size()).map(part).sum();
                let higher: f64 = (first..self.size()).map(damped).sum();
                worst = worst.max(sample.damping.norm() * higher / whole.max(f64::MIN_POSITIVE));
            }
        }
        self.damping_doubt * worst
    }

    /// The modal damping as a matrix between all degrees of freedom: A Phi diag(c) Phi^H A, with A = K + shift M.
    pub(in crate::structure) fn damping_matrix(&self, matrices: &Matrices) -> DMatrix<c64> {
        let shapes = self.shapes();
        let momenta = matrices.times(|parts| &parts.mass, self.wave, &shapes);
        let forces = (matrices.times(|parts| &parts.stiffness, self.wave, &shapes)
            + momenta.scale(self.shift))
        .adjoint();
        let damped =
            forces.map_with_location(|vector, _, force| force * self.modal_damping[vector]);
        inner(&forces, &damped)
    }
}

/// X^T C X of the modal damping, for any motions X of the structure. They vibrate at about `omega`.
pub(super) fn damping_between(
    matrices: &Matrices,
    ratios: &Ratios,
    motions: &DMatrix<f64>,
    omega: f64,
    most_memory: f64,
) -> Result<(DMatrix<f64>, Option<Warning>)> {
    let forces = matrices.times(|parts| &parts.stiffness, Wave::NONE, motions);
    let places: Vec<Direction> = forces
        .column_iter()
        .map(|force| Direction::shape(force.as_slice()))
        .collect();
    let reduced = Task {
        matrices,
        wave: Wave::NONE,
        places: &places,
        band: &Band::new(omega, omega, vec![1]),
        losses: Losses::default(),
        ratios,
        reducing: Reducing {
            wanted: Some(true),
            most_memory,
            ..Reducing::default()
        },
    }
    .reduce()?;
    // A motion's coordinate is its force's part over the vector's stiffness.
    let weighted =
        reduced
            .places
            .map_with_location(|_, vector, part| match reduced.modal_damping[vector] {
                0.0 => 0.0,
                damping => {
                    part.re * damping.sqrt() / (1.0 - reduced.shift * reduced.masses[vector])
                }
            });
    let doubt = reduced.check_ratios(ratios, matrices.stiffest())?;
    Ok((product(&weighted, &weighted.transpose()), doubt))
}

impl Task<'_> {
    /// A vector that stands in for many higher modes has only one frequency, and so too much damping. This adds the
    /// places' shapes under ever stiffer springs on the masses, which sort those modes, until the damping stays as it is.
    /// It starts from what `project` made of the subspace as it is.
    pub(super) fn sort_higher_modes<T: Scalar>(
        &self,
        subspace: &mut Subspace<T>,
        (mut reduced, mut modes): (Reduced, DMatrix<T>),
        project: impl Fn(&Subspace<T>) -> Result<(Reduced, DMatrix<T>)>,
    ) -> Result<(Reduced, DMatrix<T>)> {
        let mut shift = reduced.largest_left_out.recip();
        for done in 1..=MOST_SHIFTS {
            if reduced.damping_error(self.band, self.losses) <= self.reducing.tolerance {
                break;
            }
            progress::report("factorisations", done, None);
            shift *= SHIFT_STEP;
            subspace.check_room(self.places.len())?;
            let factor = Factor::<T>::new(self.matrices, self.wave, shift, subspace.room())?;
            let forces = patterns(self.places, self.matrices.size(), self.wave);
            // With the static shapes in the basis, only the inertia's part of each new shape is missing.
            let shapes = in_batches(forces, |batch| {
                let momenta =
                    self.matrices
                        .times(|parts| &parts.mass, self.wave, &factor.solve(batch));
                subspace.factor.shapes_under(&momenta)
            })?;
            drop(factor);
            subspace.extend_by_all(shapes)?;

            let before = reduced.higher_damping();
            (reduced, modes) = project(subspace)?;
            let changes = before.into_iter().zip(reduced.higher_damping());
            reduced.damping_doubt =
                peak(changes.map(|(before, now)| (before - now) / before.max(f64::MIN_POSITIVE)));
        }
        Ok((reduced, modes))
    }
}
