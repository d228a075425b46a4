//! Reduces a large structure to its lowest modes and the shapes that its places need, with one factorisation.
//!
//! See "The reduction" in docs/derivations.md.

mod factor;
mod interface;
mod ratios;
mod reduced;
mod stored;
mod subspace;

pub(super) use factor::{fill, is_definite};
pub(super) use interface::LastCondensations;
pub(crate) use interface::{CondensationRequest, InterfaceCondensation, Port};
pub(crate) use ratios::Ratios;
pub(super) use reduced::Reduced;
pub use stored::{NaturalFrequencies, ReducedModel};

use super::Direction;
use super::direction::patterns;
use super::linear::{Losses, MOST_ASYMMETRY, Matrices, Wave};
use crate::error::{attempt, short};
use crate::numeric::dense::{Eigen, Scalar, add_product, inner, product};
use crate::{Error, Result, Warning, WarningKind, progress};
use factor::Factor;
use faer::c64;
use nalgebra::DMatrix;
use reduced::{MODE_MARGIN, Shapes};
use serde::{Deserialize, Serialize};
use subspace::{Subspace, in_batches};

/// The shift over the highest omega^2. It makes a free body's stiffness regular, and leaves the shapes nearly static.
const SHIFT: f64 = 0.01;

/// With more modes than this, or than a quarter of all, reducing saves little.
const MOST_MODES: usize = 500;
const MOST_VECTORS: usize = 4000;
/// Each round lowers the error tenfold or more.
const MOST_ROUNDS: usize = 20;
/// A new direction is worth its cost if it takes away this share of the tolerance.
const WORTHWHILE: f64 = 0.1;

/// The size and the accuracy of a reduced structure.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reduction {
    /// The number of basis vectors that stand for all its degrees of freedom; in a wheel, the most of any nodal diameter.
    pub vectors: usize,
    /// The largest relative error of the compliances at its contacts, loads and observed motion, over all harmonics.
    pub error: f64,
}

impl Reduction {
    pub(super) fn warning(self, tolerance: f64) -> Option<Warning> {
        let message = format!(
            "the reduced structure's compliances are off by up to {:.1e}, above the tolerance of {tolerance:e}",
            self.error
        );
        (self.error > tolerance).then(|| Warning::new(WarningKind::Reduction, message))
    }
}

/// Whether and how far to reduce.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Reducing {
    /// `None` reduces if the structure is large.
    pub wanted: Option<bool>,
    pub tolerance: f64,
    /// In bytes.
    pub most_memory: f64,
}

impl Default for Reducing {
    fn default() -> Self {
        Self {
            wanted: None,
            tolerance: 1e-6,
            most_memory: 8e9,
        }
    }
}

/// The frequencies at which a structure will be solved: each order times `low` to `high`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Band {
    pub low: f64,
    pub high: f64,
    pub orders: Vec<usize>,
    /// So many of the lowest modes are needed, however high they lie.
    pub least_modes: usize,
}

impl Band {
    pub fn new(low: f64, high: f64, orders: Vec<usize>) -> Self {
        Self {
            low,
            high,
            orders,
            least_modes: 1,
        }
    }

    pub fn highest(&self) -> f64 {
        self.high
            * self
                .orders
                .iter()
                .fold(1, |highest, &order| highest.max(order)) as f64
    }
}

pub(crate) fn check_memory(work: &str, bytes: f64, most: f64) -> Result<()> {
    if bytes <= most {
        return Ok(());
    }
    let gigabytes = |bytes: f64| short((bytes / 1e6).ceil() / 1e3);
    let reason = format!(
        "the job is too large: {work} needs about {} GB, and the limit is {} GB",
        gigabytes(bytes),
        gigabytes(most)
    );
    Err(Error::invalid("memory_limit", reason))
}

/// What to reduce, and for what.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub matrices: &'a Matrices,
    pub wave: Wave,
    pub places: &'a [Direction],
    pub band: &'a Band,
    pub losses: Losses,
    pub ratios: &'a Ratios,
    pub reducing: Reducing,
}

/// Which vectors a basis is to have.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Needed,
    All,
}

impl Task<'_> {
    /// Has no solution if the structure cannot be reduced, or gains nothing by it.
    pub fn reduce(&self) -> Result<Reduced> {
        self.in_wave(Extent::Needed)
    }

    /// The structure in all its modes, which is exact.
    pub fn diagonalize(&self) -> Result<Reduced> {
        self.in_wave(Extent::All)
    }

    fn in_wave(&self, extent: Extent) -> Result<Reduced> {
        let own = self.matrices.own();
        if own.mass.asymmetry().max(own.stiffness.asymmetry()) > MOST_ASYMMETRY {
            return Err(Error::no_solution("its mass or stiffness is not symmetric"));
        }
        if self.wave.is_real() {
            self.run(extent, Shapes::Real)
        } else {
            self.run(extent, Shapes::Complex)
        }
    }

    /// The factor and its shift. A file's rounding can give a free body some negative stiffness, which a larger shift
    /// makes up for.
    fn factorize<T: Scalar>(&self) -> Result<(Factor<T>, f64)> {
        progress::report("factorisations", 0, None);
        let with = |shift: f64| {
            Ok((
                Factor::new(self.matrices, self.wave, shift, self.reducing.most_memory)?,
                shift,
            ))
        };
        let highest = self.band.highest().powi(2);
        attempt(with(SHIFT * highest))?.map_or_else(|| with(highest), Ok)
    }

    fn run<T: Scalar>(&self, extent: Extent, keep: fn(DMatrix<T>) -> Shapes) -> Result<Reduced> {
        let (factor, shift) = self.factorize::<T>()?;
        let mut subspace =
            Subspace::new(self.matrices, self.wave, factor, self.reducing.most_memory);
        let largest_left_out = match extent {
            Extent::Needed => self.find_modes(&mut subspace, shift)?,
            Extent::All => subspace.fill().map(|()| 0.0)?,
        };

        subspace.check_room(self.places.len())?;
        let forces = patterns(self.places, self.matrices.size(), self.wave);
        let statics = in_batches(forces, |batch| subspace.factor.shapes_under(batch))?;
        // All later vectors are orthogonal to these shapes, and so do not move the places.
        let places = subspace.extend_by_shapes(statics)?;
        let project =
            |subspace: &Subspace<T>| self.project(subspace, &places, shift, largest_left_out);

        let (mut reduced, mut modes) = project(&subspace)?;
        for _ in 1..MOST_ROUNDS {
            if subspace.size() >= MOST_VECTORS || !self.grow(&mut subspace, &reduced, &modes)? {
                break;
            }
            (reduced, modes) = project(&subspace)?;
        }
        if !self.ratios.is_empty() && largest_left_out > 0.0 {
            (reduced, modes) = self.sort_higher_modes(&mut subspace, (reduced, modes), project)?;
        }
        subspace.images.clear();
        let vectors = product(&std::mem::take(&mut subspace.basis), &modes);
        reduced.shapes = keep(in_batches(vectors, |batch| subspace.factor.motions(batch))?);
        Ok(reduced)
    }

    /// Finds the modes among the harmonics, and those with damping ratios of their own. Returns the last one's mass.
    fn find_modes<T: Scalar>(&self, subspace: &mut Subspace<T>, shift: f64) -> Result<f64> {
        let least_mass = (MODE_MARGIN * (self.band.highest().powi(2) + shift)).recip();
        let most = match self.reducing.wanted {
            Some(_) => MOST_MODES,
            None => MOST_MODES.min(self.matrices.size() / 4),
        };
        let mut least = self.band.least_modes;
        loop {
            let last_mass = subspace.find_modes(least_mass, least, most)?;
            let masses = subspace.images[0].projected.diagonal();
            let squares = masses
                .iter()
                .map(|&mass| Into::<c64>::into(mass).re.recip() - shift);
            let needed =
                ratios::rigid_modes(squares, self.matrices.stiffest()) + self.ratios.distinct();
            if self.ratios.is_empty() || needed < masses.len() || needed <= least {
                return Ok(last_mass);
            }
            least = needed;
        }
    }

    /// The structure in the subspace, and its coordinates as combinations of the basis.
    fn project<T: Scalar>(
        &self,
        subspace: &Subspace<T>,
        places: &DMatrix<T>,
        shift: f64,
        largest_left_out: f64,
    ) -> Result<(Reduced, DMatrix<T>)> {
        let size = subspace.size();
        let Eigen {
            values,
            vectors: modes,
        } = Eigen::of(&subspace.images[0].projected)?;
        let modal =
            |matrix: &DMatrix<T>| inner(&modes, &product(matrix, &modes)).map(Into::<c64>::into);
        let count = subspace.images.len();
        let mut remainders = DMatrix::zeros(count * size, count * size);
        for (i, left) in subspace.images.iter().enumerate() {
            for (j, right) in subspace.images.iter().enumerate() {
                let block = modal(&inner(&left.remainder, &right.remainder));
                remainders
                    .view_mut((i * size, j * size), (size, size))
                    .copy_from(&block);
            }
        }
        let reduced = Reduced {
            wave: self.wave,
            shift,
            masses: values.into_iter().map(|mass| mass.max(0.0)).collect(),
            largest_left_out,
            damping: subspace
                .images
                .get(1)
                .map(|damping| modal(&damping.projected)),
            places: product(places, &modes.rows(0, places.ncols()).into_owned()).map(Into::into),
            remainders,
            shapes: Shapes::Lost,
            modal_damping: Vec::new(),
            damping_doubt: 1.0,
        };
        Ok((
            reduced.with_ratios(self.ratios, self.matrices.stiffest()),
            modes,
        ))
    }

    /// Adds the error's own shape at each place that misses the tolerance. Returns whether that was anything new.
    fn grow<T: Scalar>(
        &self,
        subspace: &mut Subspace<T>,
        reduced: &Reduced,
        modes: &DMatrix<T>,
    ) -> Result<bool> {
        let tolerance = self.reducing.tolerance;
        let worst = reduced.worst(self.band, self.losses);
        let failing: Vec<usize> = (0..worst.errors.len())
            .filter(|&place| worst.errors[place] > tolerance)
            .collect();
        if failing.is_empty() {
            return Ok(false);
        }
        let factors = T::spanning(worst.factors.select_columns(&failing));
        // The errors share a few shapes. Their inner products are known, so those are found before any long vector is made.
        let products = inner(&factors, &product(&reduced.remainders.map(T::of), &factors));
        let Eigen { values, vectors } = Eigen::of(&products)?;
        let rank = values.partition_point(|&square| square > WORTHWHILE * tolerance);
        let factors = product(&factors, &vectors.columns(0, rank).into_owned());
        subspace.check_room(rank)?;
        let size = subspace.size();
        let mut candidates = DMatrix::zeros(subspace.basis.nrows(), factors.ncols());
        for (i, image) in subspace.images.iter().enumerate() {
            let of_basis = product(modes, &factors.rows(i * size, size).into_owned());
            add_product(&mut candidates, 1.0, &image.remainder, &of_basis);
        }
        Ok(subspace.extend(candidates, WORTHWHILE * tolerance)? > 0)
    }
}
