//! An orthonormal basis that grows, and what the mass and the damping make of it.

use super::check_memory;
use super::factor::Factor;
use crate::numeric::dense::{Eigen, Scalar, add_product, append, inner, product};
use crate::structure::linear::{Matrices, Part, Wave};
use crate::{Error, Result, interrupt, progress};
use faer::c64;
use nalgebra::DMatrix;
use rand_core::{Rng, SeedableRng};

/// Among vectors, a direction whose square is below this share of the largest is rounding.
const RANK: f64 = 1e-14;
/// A mode is found when its residual is this share of its mass. Its frequency is then right to about the square.
const MODE_RESIDUAL: f64 = 1e-6;
/// A residual cannot fall below this share of the largest mass.
const ROUNDING: f64 = 1e-12;
/// The search starts from so many random motions, and so finds modes of that multiplicity: six are rigid.
const LEAST_SEEDS: usize = 8;
/// Modes beyond those wanted are refined too, which speeds up the last wanted one.
const GUARDS: usize = 3;
const MOST_ROUNDS: usize = 100;
/// Long vectors are solved for so many at a time, which bounds the memory for intermediate results.
const BATCH: usize = 64;

/// S Z = Z `projected` + `remainder`, where Z is the basis and S = L^-1 (M or C) L^-H.
pub(super) struct Image<T: Scalar> {
    part: Part,
    pub projected: DMatrix<T>,
    pub remainder: DMatrix<T>,
}

pub(super) struct Subspace<'a, T: Scalar> {
    matrices: &'a Matrices,
    wave: Wave,
    pub factor: Factor<T>,
    pub basis: DMatrix<T>,
    /// Of the mass, and of the damping if there is any.
    pub images: Vec<Image<T>>,
    most_memory: f64,
}

/// Applies a function to the columns, a batch at a time.
pub(super) fn in_batches<T: Scalar>(
    mut columns: DMatrix<T>,
    each: impl Fn(&DMatrix<T>) -> DMatrix<T>,
) -> Result<DMatrix<T>> {
    for first in (0..columns.ncols()).step_by(BATCH) {
        interrupt::check()?;
        let mut batch = columns.columns_mut(first, BATCH.min(columns.ncols() - first));
        batch.copy_from(&each(&batch.clone_owned()));
    }
    Ok(columns)
}

/// For candidates that all matter, whatever their lengths.
fn normalized<T: Scalar>(mut columns: DMatrix<T>) -> DMatrix<T> {
    for mut column in columns.column_iter_mut() {
        column.unscale_mut(column.norm().max(f64::MIN_POSITIVE));
    }
    columns
}

impl<'a, T: Scalar> Subspace<'a, T> {
    pub fn new(matrices: &'a Matrices, wave: Wave, factor: Factor<T>, most_memory: f64) -> Self {
        let image = |part: Part| Image {
            part,
            projected: DMatrix::zeros(0, 0),
            remainder: DMatrix::zeros(matrices.size(), 0),
        };
        let mut images = vec![image(|parts| &parts.mass)];
        if matrices.has_damping() {
            images.push(image(|parts| &parts.damping));
        }
        Self {
            matrices,
            wave,
            factor,
            basis: DMatrix::zeros(matrices.size(), 0),
            images,
            most_memory,
        }
    }

    pub fn size(&self) -> usize {
        self.basis.ncols()
    }

    /// The memory that it takes with so many more vectors, and with the two copies that adding them takes.
    fn bytes(&self, more: usize) -> f64 {
        let vectors = (self.size() + more) * (1 + self.images.len()) + 2 * more;
        self.factor.bytes() + vectors as f64 * (self.basis.nrows() * size_of::<T>()) as f64
    }

    /// Refuses so many more vectors if they would not fit.
    pub fn check_room(&self, more: usize) -> Result<()> {
        check_memory("its reduction", self.bytes(more), self.most_memory)
    }

    /// The memory that is left.
    pub fn room(&self) -> f64 {
        self.most_memory - self.bytes(0)
    }

    fn apply(&self, part: Part, vectors: DMatrix<T>) -> Result<DMatrix<T>> {
        in_batches(vectors, |batch| {
            let motions = self.factor.motions(batch);
            self.factor
                .shapes_under(&self.matrices.times(part, self.wave, &motions))
        })
    }

    /// The orthonormal directions in which the candidates leave the basis by a square of more than `least`.
    fn new_directions(&self, mut candidates: DMatrix<T>, mut least: f64) -> Result<DMatrix<T>> {
        // The second pass removes what rounding left of the first.
        for _ in 0..2 {
            if candidates.is_empty() {
                break;
            }
            let within = inner(&self.basis, &candidates);
            add_product(&mut candidates, -1.0, &self.basis, &within);
            let Eigen { values, vectors } = Eigen::of(&inner(&candidates, &candidates))?;
            let rank = values.partition_point(|&square| square > least.max(RANK * values[0]));
            let normalising = DMatrix::from_fn(vectors.nrows(), rank, |i, j| {
                vectors[(i, j)].unscale(values[j].sqrt())
            });
            candidates = product(&candidates, &normalising);
            least = 0.25;
        }
        Ok(candidates)
    }

    /// Adds the directions in which the candidates leave the basis by a square of more than `least`, and counts them.
    pub fn extend(&mut self, candidates: DMatrix<T>, least: f64) -> Result<usize> {
        let new = self.new_directions(candidates, least)?;
        self.add(new)
    }

    /// The same for candidates that all matter, however little they leave the basis.
    pub fn extend_by_all(&mut self, candidates: DMatrix<T>) -> Result<usize> {
        self.extend(normalized(candidates), RANK)
    }

    /// Makes an empty basis that of all motions.
    pub fn fill(&mut self) -> Result<()> {
        let size = self.basis.nrows();
        self.check_room(size)?;
        self.add(DMatrix::identity(size, size)).map(drop)
    }

    /// Adds the static shapes, which all matter, and returns their inner products with the basis.
    pub fn extend_by_shapes(&mut self, shapes: DMatrix<T>) -> Result<DMatrix<T>> {
        let new = self.new_directions(normalized(shapes.clone()), RANK)?;
        let mut products = inner(&shapes, &self.basis);
        append(&mut products, &inner(&shapes, &new));
        drop(shapes);
        self.add(new)?;
        Ok(products)
    }

    /// Adds orthonormal directions. Each copy of them is large, so none outlives its use.
    fn add(&mut self, new: DMatrix<T>) -> Result<usize> {
        let old = self.size();
        let added = new.ncols();
        append(&mut self.basis, &new);
        drop(new);
        for index in 0..self.images.len() {
            let new = self.basis.columns_range(old..).into_owned();
            let image = &mut self.images[index];
            let of_old = inner(&new, &image.remainder);
            add_product(&mut image.remainder, -1.0, &new, &of_old);
            let mut mapped = self.apply(self.images[index].part, new)?;
            let image = &mut self.images[index];
            let of_new = inner(&self.basis, &mapped);
            add_product(&mut mapped, -1.0, &self.basis, &of_new);
            append(&mut image.remainder, &mapped);
            image
                .projected
                .resize_mut(old + added, old + added, T::of(c64::ZERO));
            image
                .projected
                .view_mut((old, 0), (added, old))
                .copy_from(&of_old);
            image.projected.columns_mut(old, added).copy_from(&of_new);
        }
        progress::report("basis vectors", self.size(), None);
        Ok(added)
    }

    /// Keeps only the given orthonormal combinations of the basis.
    fn restrict(&mut self, kept: &DMatrix<T>) {
        for image in &mut self.images {
            let mapped = product(&image.projected, kept);
            image.projected = inner(kept, &mapped);
            image.remainder = product(&image.remainder, kept);
            add_product(
                &mut image.remainder,
                1.0,
                &self.basis,
                &(mapped - product(kept, &image.projected)),
            );
        }
        self.basis = product(&self.basis, kept);
    }

    /// Where the mass takes the part of some vectors that the basis lacks. The rest would outweigh it, by the square of the
    /// elastic frequencies over the shift if the basis has rigid motions. Results that are rounding are left out.
    fn seeds_from(&self, mut vectors: DMatrix<T>) -> Result<DMatrix<T>> {
        let within = inner(&self.basis, &vectors);
        add_product(&mut vectors, -1.0, &self.basis, &within);
        let seeds = self.apply(self.images[0].part, vectors)?;
        let rounding = ROUNDING * self.images[0].projected.norm();
        let kept = (0..seeds.ncols()).filter(|&seed| seeds.column(seed).norm() > rounding);
        Ok(seeds.select_columns(&Vec::from_iter(kept)))
    }

    /// Makes the basis the modes whose mass is above `least_mass`, at least `least_count` of them, and one more, by
    /// the block Lanczos method. Returns the mass of that last one, or 0 if no mode is left out.
    pub fn find_modes(&mut self, least_mass: f64, least_count: usize, most: usize) -> Result<f64> {
        let size = self.basis.nrows();
        let mut generator = rand_pcg::Pcg64::seed_from_u64(0);
        let mut random =
            |_, _| T::of((f64::from(generator.next_u32()) / f64::from(u32::MAX) - 0.5).into());
        let mut candidates = DMatrix::zeros(size, 0);
        let mut seeds = 0;
        let mut wanted = least_count;
        for _ in 0..MOST_ROUNDS {
            // A wider block needs fewer rounds where the modes are many.
            let more = LEAST_SEEDS.max(wanted / 3).saturating_sub(seeds);
            seeds += more;
            self.check_room(candidates.ncols() + more)?;
            let motions = DMatrix::from_fn(size, more, &mut random);
            append(&mut candidates, &self.seeds_from(motions)?);
            let added = self.extend_by_all(candidates)?;
            if self.size() == 0 {
                return Ok(0.0);
            }

            let Eigen { values, vectors } = Eigen::of(&self.images[0].projected)?;
            wanted = values
                .partition_point(|&mass| mass > least_mass)
                .max(least_count)
                + 1;
            if wanted > most {
                return Err(Error::no_solution(format!(
                    "over {most} of its modes lie among the harmonics"
                )));
            }
            let watched = vectors
                .columns(0, (wanted + GUARDS).min(values.len()))
                .into_owned();
            let residuals = product(&self.images[0].remainder, &watched);
            let is_open = |&mode: &usize| {
                residuals.column(mode).norm() > MODE_RESIDUAL * values[mode] + ROUNDING * values[0]
            };
            let open: Vec<usize> = (0..watched.ncols()).filter(is_open).collect();
            if open.first().is_none_or(|&first| first >= wanted)
                && (wanted <= values.len() || added == 0)
            {
                self.restrict(&watched.columns(0, wanted.min(values.len())).into_owned());
                return Ok(values.get(wanted - 1).map_or(0.0, |mass| mass.max(0.0)));
            }
            if open.is_empty() {
                // The seeds have led to all that they can, so new ones are drawn.
                seeds = 0;
            }
            candidates = residuals.select_columns(&open);
        }
        Err(Error::no_solution("its lowest modes did not converge"))
    }
}
