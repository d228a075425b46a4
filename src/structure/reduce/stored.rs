//! A reduced structure that outlives its matrices.

use super::reduced::Shapes;
use super::{Band, Ratios, Reduced, Reducing, Reduction};
use crate::error::{all_finite, count, frequency, non_negative, positive};
use crate::numeric::Peak;
use crate::structure::cyclic::Wheel;
use crate::structure::direction::{Term, patterns};
use crate::structure::linear::{Losses, Wave};
use crate::structure::{Direction, Structure};
use crate::warning::{Carrier, Warning, carries_warnings};
use crate::{Error, Result};
use faer::c64;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// A reduced structure, to store and to use again in place of the matrices.
///
/// It knows the places that were in use when it was made, and any weighted sum of those that are single degrees of
/// freedom. It estimates its error anew for each job.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ReducedModel {
    /// The degrees of freedom of the full structure.
    pub size: usize,
    /// Its size and error, for the frequencies that it was made for.
    pub reduction: Reduction,
    /// The natural frequencies without the contacts, as far as the reduction found them.
    pub natural: Vec<NaturalFrequencies>,
    /// What was doubtful about the structure or its reduction.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    pub diagnostics: Vec<Warning>,
    pub(in crate::structure) stiffest: f64,
    /// Whether the proof of stability was found to hold for its matrices.
    #[serde(default)]
    pub(in crate::structure) is_passive: bool,
    pub(crate) losses: Losses,
    #[serde(default, skip_serializing_if = "Ratios::is_empty")]
    pub(crate) damping_ratios: Ratios,
    pub(crate) wheel: Option<Wheel>,
    /// "node:dof" of the rows in use, where the matrices had such names.
    pub(crate) labels: BTreeMap<String, usize>,
    /// The rows that a support holds.
    pub(crate) fixed: BTreeSet<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    base: Option<Base>,
    places: Vec<Vec<Term>>,
    parts: Vec<Part>,
}

/// The motion r of a base, and which of the places is its load -M r.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Base {
    shape: Vec<Term>,
    place: usize,
}

carries_warnings!(ReducedModel);

/// The lowest natural frequencies of a structure, or of one wave of a wheel.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NaturalFrequencies {
    /// The wave's nodal diameters; `None` if the structure is no sector.
    pub nodal_diameters: Option<usize>,
    /// In rad/s, rising.
    pub omegas: Vec<f64>,
}

impl NaturalFrequencies {
    fn of(reduced: &Reduced) -> Self {
        /// The last mode's own frequency marks the end, but for rounding.
        const MARGIN: f64 = 1.0 + 1e-6;
        let Wave { diameters, sectors } = reduced.wave;
        let is_mode = |&omega: &f64| omega.is_finite() && omega <= MARGIN * reduced.highest_mode();
        Self {
            nodal_diameters: (sectors > 1).then(|| diameters.min(sectors - diameters)),
            omegas: reduced.omegas().take_while(is_mode).collect(),
        }
    }
}

/// A [`Reduced`], as plain lists.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Part {
    wave: Wave,
    shift: f64,
    masses: Vec<f64>,
    largest_left_out: f64,
    damping: Option<Entries>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    damping_doubt: Option<f64>,
    places: Entries,
    remainders: Entries,
}

/// A matrix, column after column. A real one has no imaginary parts.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Entries {
    real: Vec<f64>,
    imaginary: Vec<f64>,
}

impl Entries {
    fn new(matrix: &DMatrix<c64>) -> Self {
        let is_real = matrix.iter().all(|entry| entry.im == 0.0);
        Self {
            real: matrix.iter().map(|entry| entry.re).collect(),
            imaginary: matrix
                .iter()
                .filter(|_| !is_real)
                .map(|entry| entry.im)
                .collect(),
        }
    }

    fn matrix(&self, rows: usize, columns: usize) -> Result<DMatrix<c64>> {
        let entries = rows * columns;
        count("entries", self.real.len(), entries, entries)?;
        if !self.imaginary.is_empty() {
            count("imaginary parts", self.imaginary.len(), entries, entries)?;
        }
        if !self
            .real
            .iter()
            .chain(&self.imaginary)
            .all(|entry| entry.is_finite())
        {
            return Err(Error::invalid("entries", "must be finite"));
        }
        let entry = |(i, &real): (usize, &f64)| {
            c64::new(real, self.imaginary.get(i).copied().unwrap_or(0.0))
        };
        Ok(DMatrix::from_iterator(
            rows,
            columns,
            self.real.iter().enumerate().map(entry),
        ))
    }
}

impl Part {
    fn new(reduced: &Reduced) -> Self {
        Self {
            wave: reduced.wave,
            shift: reduced.shift,
            masses: reduced.masses.clone(),
            largest_left_out: reduced.largest_left_out,
            damping: reduced.damping.as_ref().map(Entries::new),
            damping_doubt: (!reduced.modal_damping.is_empty()).then_some(reduced.damping_doubt),
            places: Entries::new(&reduced.places),
            remainders: Entries::new(&reduced.remainders),
        }
    }

    fn reduced(&self, places: usize) -> Result<Reduced> {
        let size = count("masses", self.masses.len(), 1, usize::from(u16::MAX))?;
        all_finite("masses", &self.masses)?;
        count("sectors", self.wave.sectors, 1, usize::from(u16::MAX))?;
        count("diameters", self.wave.diameters, 0, self.wave.sectors - 1)?;
        let images = size * (1 + usize::from(self.damping.is_some()));
        Ok(Reduced {
            wave: self.wave,
            shift: positive("shift", self.shift)?,
            masses: self.masses.clone(),
            largest_left_out: non_negative("largest_left_out", self.largest_left_out)?,
            damping: self
                .damping
                .as_ref()
                .map(|damping| damping.matrix(size, size))
                .transpose()?,
            modal_damping: Vec::new(),
            damping_doubt: non_negative("damping_doubt", self.damping_doubt.unwrap_or(1.0))?,
            places: self.places.matrix(places, size)?,
            remainders: self.remainders.matrix(images, images)?,
            shapes: Shapes::Lost,
        })
    }
}

fn refused(reason: impl std::fmt::Display) -> Error {
    Error::invalid("structure.reduced", reason)
}

impl ReducedModel {
    pub(crate) fn new(structure: &Structure, band: &Band, reducing: Reducing) -> Result<Self> {
        let reducing = Reducing {
            wanted: Some(true),
            ..reducing
        };
        let condenser = structure.condenser(band, reducing)?;
        let Some(reduction) = condenser.reduction() else {
            let reasons: Vec<String> = condenser
                .warnings()
                .iter()
                .map(Warning::to_string)
                .collect();
            return Err(Error::no_solution(format!(
                "no reduced model was found, so {}",
                reasons.join("; ")
            )));
        };
        let mut natural: Vec<_> = condenser
            .reduced()
            .iter()
            .map(|part| NaturalFrequencies::of(part))
            .collect();
        natural.sort_by_key(|wave| wave.nodal_diameters);
        natural.dedup_by_key(|wave| wave.nodal_diameters);
        let model = Self {
            natural,
            size: structure.size(),
            reduction,
            warnings: Vec::new(),
            diagnostics: Vec::new(),
            stiffest: structure.stiffest(),
            is_passive: structure.is_passive(),
            losses: structure.losses(),
            damping_ratios: structure.ratios.clone(),
            wheel: structure.wheel,
            labels: BTreeMap::new(),
            fixed: BTreeSet::new(),
            base: structure
                .base_shape
                .as_ref()
                .zip(structure.base_load())
                .map(|(shape, load)| Base {
                    shape: shape.terms.clone(),
                    place: structure.ports() + load,
                }),
            places: structure
                .places()?
                .all
                .into_iter()
                .map(|place| place.terms)
                .collect(),
            parts: condenser
                .reduced()
                .iter()
                .map(|part| Part::new(part))
                .collect(),
        };
        Ok(model.warned(
            structure
                .warnings()
                .iter()
                .chain(condenser.warnings())
                .cloned(),
        ))
    }

    /// Refuses a model whose lists do not fit together.
    pub(in crate::structure) fn check(&self) -> Result<()> {
        let check = || {
            count("size", self.size, 1, crate::structure::matrix::MOST_DOFS)?;
            let Losses {
                of_mass,
                of_stiffness,
                loss_factor,
            } = self.losses;
            for &loss in [of_mass, of_stiffness, loss_factor]
                .iter()
                .chain(&self.damping_ratios.0)
            {
                non_negative("losses", loss)?;
            }
            if let Some(wheel) = self.wheel {
                count("sectors", wheel.sectors, 2, usize::from(u16::MAX))?;
            }
            for &row in self.labels.values() {
                count("labels", row, 0, self.size - 1)?;
            }
            for term in self.terms() {
                count("rows", term.dof, 0, self.size - 1)?;
            }
            if let Some(base) = &self.base {
                count(
                    "places",
                    self.places.len(),
                    base.place.saturating_add(1),
                    usize::MAX,
                )?;
            }
            self.parts
                .iter()
                .try_for_each(|part| part.reduced(self.places.len()).map(drop))
        };
        check().map_err(|error| refused(format!("is damaged: {error}")))
    }

    /// A frequency well within what it holds.
    pub(in crate::structure) fn low_omega(&self) -> f64 {
        self.parts.first().map_or(1.0, |part| part.shift.sqrt())
    }

    /// The rows that its places use.
    #[cfg(feature = "io")]
    pub(crate) fn rows(&self) -> impl Iterator<Item = usize> {
        self.terms().map(|term| term.dof)
    }

    fn terms(&self) -> impl Iterator<Item = &Term> {
        let of_base = self.base.iter().map(|base| &base.shape);
        self.places.iter().chain(of_base).flatten()
    }

    pub(in crate::structure) fn base_shape(&self) -> Option<Direction> {
        Some(Direction::of_terms(self.base.as_ref()?.shape.clone()))
    }

    /// -M r, if r is the one that it was made with.
    pub(in crate::structure) fn base_load(&self, shape: &Direction) -> Result<Direction> {
        const ROUNDING: f64 = 1e-12;
        let is_same = |own: &Direction| {
            let both = patterns::<f64>(&[own.clone(), shape.clone()], self.size, Wave::NONE);
            (both.column(0) - both.column(1)).peak() <= ROUNDING * both.peak()
        };
        match &self.base {
            Some(base) if self.base_shape().as_ref().is_some_and(is_same) => {
                Ok(Direction::of_terms(self.places[base.place].clone()))
            }
            _ => Err(refused(
                "was made without this motion of the base; reduce again with it",
            )),
        }
    }

    /// A direction as a weighted sum of the stored places.
    fn weights(&self, direction: &Direction, wave: Wave) -> Result<Vec<(usize, c64)>> {
        if let Some(same) = self
            .places
            .iter()
            .position(|place| *place == direction.terms)
        {
            return Ok(vec![(same, c64::ONE)]);
        }
        let of_term = |term: &Term| {
            let is_alone = |place: &Vec<Term>| matches!(place[..], [only] if only.dof == term.dof && only.weight != 0.0);
            let index = self.places.iter().position(is_alone).ok_or_else(|| {
                refused(format!(
                    "was made without this use of row {}; reduce again with all the case's forces and contacts",
                    term.dof + 1
                ))
            })?;
            Ok((
                index,
                term.weight_in(wave) / self.places[index][0].weight_in(wave),
            ))
        };
        direction.terms.iter().map(of_term).collect()
    }

    /// The structure in one wave, seen at the given places.
    pub(in crate::structure) fn part(
        &self,
        wave: Wave,
        band: &Band,
        places: &[Direction],
        ratios: &Ratios,
    ) -> Result<Reduced> {
        let part = self.parts.iter().find(|part| part.wave == wave).ok_or_else(|| {
            refused(format!(
                "lacks the wave of {} nodal diameters that harmonic {} needs; reduce again with this engine order and these contacts",
                wave.diameters, band.orders[0]
            ))
        })?;
        let mut reduced = part.reduced(self.places.len())?;
        if band.highest() > reduced.highest_omega() {
            return Err(refused(format!(
                "holds up to {}, but the harmonics reach {}; reduce again for these",
                frequency(reduced.highest_omega()),
                frequency(band.highest())
            )));
        }
        let mut mixing = DMatrix::zeros(places.len(), self.places.len());
        for (row, place) in places.iter().enumerate() {
            for (column, weight) in self.weights(place, wave)? {
                mixing[(row, column)] += weight;
            }
        }
        reduced.places = crate::numeric::dense::product(&mixing, &reduced.places);
        Ok(reduced.with_ratios(ratios, self.stiffest))
    }
}
