//! The condenser that solves a structure anew at each frequency: dense, sparse or reduced, and in each wave of a wheel.

use super::dense::Dense;
use super::modal::Modal;
use super::sparse::Sparse;
use super::{Condenser, LARGE, Receptance, Restraint};
use crate::error::survivable;
use crate::numeric::dense::inner;
use crate::structure::compliance::{Compliance, DenseCompliance};
use crate::structure::cyclic::Ties;
use crate::structure::linear::{Frequency, Losses, Matrices, Parts, Wave};
use crate::structure::reduce::{Band, Ratios, Reduced, Reducing, Reduction, Task};
use crate::structure::{Direction, MOST_IN_MODES, Model, Structure};
use crate::{Error, Result, Warning, WarningKind, interrupt};
use faer::c64;
use nalgebra::DMatrix;
use std::sync::{Arc, Mutex, PoisonError};

/// A dashpot is as stiff as its port's inertia, plus this share of its stiffness in case it has no mass.
const DASHPOT_STIFFNESS_SHARE: f64 = 1e-6;
const LEAST_DASHPOT: f64 = 1e-30;
/// Up to so many degrees of freedom a dense factorisation is the faster.
const MOST_DENSE: usize = 24;
/// Damping ratios need the modes, which make a dense structure. That is worth reducing from so many degrees of freedom.
const LARGE_WITH_RATIOS: usize = 100;
/// From so many on, a curve without reduction may take minutes.
const VERY_LARGE: usize = 5000;

/// Where the structure meets its contacts, its loads and its observer.
#[derive(Debug, Clone, PartialEq)]
pub(in crate::structure) struct Places {
    /// The ports, then the loads, then the observed motion.
    pub all: Vec<Direction>,
    pub ports: usize,
}

impl Places {
    pub(super) fn inputs(&self) -> &[Direction] {
        &self.all[..self.all.len() - 1]
    }

    pub(super) fn outputs(&self) -> Vec<Direction> {
        let observed = &self.all[self.all.len() - 1];
        self.all[..self.ports]
            .iter()
            .chain([observed])
            .cloned()
            .collect()
    }

    pub fn untied(&self, ties: &Ties) -> Self {
        Self {
            all: self.all.iter().map(|place| ties.untied(place)).collect(),
            ports: self.ports,
        }
    }
}

/// The motion under a unit force at each input, in a pencil's own coordinates.
pub(in crate::structure) struct Motions {
    pub coordinates: DMatrix<c64>,
    pub dashpots: Vec<c64>,
}

/// The matrices of one wave, in the form that solves them fastest.
pub(super) trait Pencil: Send + Sync {
    fn solve(&self, frequency: Frequency) -> Result<Motions>;

    /// The motions of the ports and the observer.
    fn outputs(&self, coordinates: &DMatrix<c64>) -> DMatrix<c64>;

    /// M X.
    fn momenta(&self, coordinates: &DMatrix<c64>) -> DMatrix<c64>;

    /// The motions of any directions.
    fn along(&self, directions: &[Direction], coordinates: &DMatrix<c64>) -> Result<DMatrix<c64>>;
}

/// The complex stiffness to put across a port, given what the structure has there. The mean has no rate, so it gets a
/// spring instead of a dashpot.
pub(super) fn dashpot(frequency: Frequency, local: &Parts<f64>) -> c64 {
    let size = local.mass * frequency.omega.powi(2) + DASHPOT_STIFFNESS_SHARE * local.stiffness;
    size.max(LEAST_DASHPOT)
        * if frequency.order == 0 {
            c64::ONE
        } else {
            c64::I
        }
}

/// All that a condenser depends on, besides the matrices.
#[derive(Debug, Clone, PartialEq)]
struct Request {
    places: Places,
    losses: Losses,
    ratios: Ratios,
    /// Each wave, with the orders that travel in it.
    bands: Vec<(Wave, Band)>,
    reducing: Reducing,
}

/// The last condenser that was asked for, which the clones of a structure share.
#[derive(Default)]
pub(in crate::structure) struct LastCondenser(Mutex<Option<Arc<PencilCondenser>>>);

struct PencilCondenser {
    request: Request,
    /// One for each band.
    pencils: Vec<Box<dyn Pencil>>,
    /// The same, if the structure was reduced or has damping ratios.
    reduced: Vec<Arc<Reduced>>,
    reduction: Option<Reduction>,
    warnings: Vec<Warning>,
    ties: Ties,
    size: usize,
}

impl Structure {
    /// The condenser for some frequencies. Structures that differ only in their contacts' laws share it.
    pub(crate) fn condenser(&self, band: &Band, reducing: Reducing) -> Result<Arc<dyn Condenser>> {
        if self.has_interfaces() {
            return Err(Error::invalid(
                "structure.contacts",
                "a structure with an interface cannot be stored as a reduced model",
            ));
        }
        let mut bands: Vec<(Wave, Band)> = Vec::new();
        for &order in &band.orders {
            let wave = self.wave(order);
            match bands.iter_mut().find(|(known, _)| *known == wave) {
                Some((_, known)) => known.orders.push(order),
                None => bands.push((
                    wave,
                    Band {
                        orders: vec![order],
                        ..band.clone()
                    },
                )),
            }
        }
        let request = Request {
            places: self.places()?,
            losses: self.losses(),
            ratios: self.ratios.clone(),
            bands,
            reducing,
        };
        // Other threads wait here for the first. No work under this lock may go to the thread pool.
        let mut last = self
            .shared
            .condenser
            .0
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        if let Some(condenser) = last.as_ref().filter(|last| last.request == request) {
            return Ok(condenser.clone());
        }
        let condenser = Arc::new(PencilCondenser::new(self, request)?);
        Ok(last.insert(condenser).clone())
    }
}

impl Reducing {
    pub(crate) fn applies_to(self, structure: &Structure) -> bool {
        let large = if structure.ratios.is_empty() {
            LARGE
        } else {
            LARGE_WITH_RATIOS
        };
        self.wanted.unwrap_or(structure.size() >= large)
    }
}

impl PencilCondenser {
    fn new(structure: &Structure, request: Request) -> Result<Self> {
        let mut condenser = Self {
            request,
            pencils: Vec::new(),
            reduced: Vec::new(),
            reduction: None,
            warnings: Vec::new(),
            ties: structure.shared.ties.clone(),
            size: structure.size(),
        };
        match &structure.shared.model {
            Model::Matrices(matrices) => {
                let reduces = condenser.request.reducing.applies_to(structure);
                condenser.of_matrices(matrices, reduces)?;
            }
            Model::Stored(model) => {
                let Request { places, bands, .. } = &condenser.request;
                let part = |(wave, band): &(Wave, Band)| {
                    model.part(*wave, band, &places.all, &structure.ratios)
                };
                let parts = bands.iter().map(part).collect::<Result<_>>()?;
                condenser.of_reduced(parts);
            }
        }
        for part in condenser
            .reduced
            .iter()
            .filter(|_| !structure.ratios.is_empty())
        {
            condenser
                .warnings
                .extend(part.check_ratios(&structure.ratios, structure.stiffest())?);
        }
        let most_memory = condenser.request.reducing.most_memory;
        let passivity = || structure.passivity(&condenser.reduced, most_memory);
        let doubts = structure
            .shared
            .passivity
            .get_or_init(passivity)
            .warnings
            .clone();
        condenser.warnings.extend(doubts);
        Ok(condenser)
    }

    fn of_matrices(&mut self, matrices: &Matrices, reduces: bool) -> Result<()> {
        let request = self.request.clone();
        let places = request.places.untied(&self.ties);
        let tasks = request.bands.iter().map(|(wave, band)| Task {
            matrices,
            wave: *wave,
            places: &places.all,
            band,
            losses: request.losses,
            ratios: &request.ratios,
            reducing: request.reducing,
        });
        let mut why_full = String::from("`reduce` is false");
        if reduces {
            match survivable(tasks.clone().map(|task| task.reduce()).collect())? {
                Ok(parts) => {
                    self.of_reduced(parts);
                    return Ok(());
                }
                Err(reason) => why_full = reason,
            }
            if request.reducing.wanted.is_some() || self.size >= VERY_LARGE {
                let message = format!("the structure is solved in full, which is slow: {why_full}");
                self.warnings
                    .push(Warning::new(WarningKind::Reduction, message));
            }
        }
        if !request.ratios.is_empty() {
            let parts = match self.size {
                ..=MOST_IN_MODES => survivable(
                    tasks
                        .map(|task| task.diagonalize())
                        .collect::<Result<Vec<_>>>(),
                )?,
                _ => Err(format!(
                    "above {MOST_IN_MODES} degrees of freedom it must be reduced for that, but {why_full}"
                )),
            };
            let refusal = |reason| {
                Error::invalid(
                    "structure.damping_ratios",
                    format!("need the structure's modes; {reason}"),
                )
            };
            parts
                .map_err(refusal)?
                .into_iter()
                .for_each(|part| self.add_modal(part));
            return Ok(());
        }
        for &(wave, _) in &request.bands {
            self.pencils.push(if self.size <= MOST_DENSE {
                Box::new(Dense::of_matrices(matrices, wave, &places))
            } else {
                Box::new(Sparse::new(
                    matrices,
                    wave,
                    &places,
                    request.reducing.most_memory,
                )?)
            });
        }
        Ok(())
    }

    fn of_reduced(&mut self, parts: Vec<Reduced>) {
        let mut reduction = Reduction {
            vectors: 0,
            error: 0.0,
        };
        for (part, (_, band)) in parts.iter().zip(&self.request.bands) {
            reduction.vectors = reduction.vectors.max(part.size());
            reduction.error = reduction.error.max(part.error(band, self.request.losses));
        }
        parts.into_iter().for_each(|part| self.add_modal(part));
        self.warnings
            .extend(reduction.warning(self.request.reducing.tolerance));
        self.reduction = Some(reduction);
    }

    fn add_modal(&mut self, part: Reduced) {
        let part = Arc::new(part);
        self.pencils
            .push(Box::new(Modal::new(part.clone(), self.ports())));
        self.reduced.push(part);
    }

    fn pencil(&self, order: usize) -> &dyn Pencil {
        self.pencils[self.band_of(order)].as_ref()
    }

    fn band_of(&self, order: usize) -> usize {
        let bands = &self.request.bands;
        let index = bands
            .iter()
            .position(|(_, band)| band.orders.contains(&order));
        index.expect("only the requested orders are solved for")
    }

    /// The motion under forces on the ports and then on the loads' directions.
    fn coordinates(&self, frequency: Frequency, forces: &[c64]) -> Result<DMatrix<c64>> {
        let forces = DMatrix::from_column_slice(forces.len(), 1, forces);
        Ok(self.pencil(frequency.order).solve(frequency)?.coordinates * forces)
    }
}

impl Condenser for PencilCondenser {
    fn compliance(&self) -> Box<dyn Compliance> {
        Box::new(DenseCompliance::default())
    }

    fn size(&self) -> usize {
        self.size
    }

    fn ports(&self) -> usize {
        self.request.places.ports
    }

    fn reduction(&self) -> Option<Reduction> {
        self.reduction
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn reduced(&self) -> &[Arc<Reduced>] {
        &self.reduced
    }

    fn frequency(&self, omega: f64, order: usize) -> Frequency {
        let (_, band) = &self.request.bands[0];
        let omega = if order == 0 { band.low } else { omega };
        Frequency::new(omega, order, self.request.losses)
    }

    fn at(&self, frequencies: &[Frequency]) -> Result<Vec<Receptance>> {
        let compliance = |&frequency: &Frequency| {
            let pencil = self.pencil(frequency.order);
            let Motions {
                coordinates,
                dashpots,
            } = pencil.solve(frequency)?;
            let matrix = pencil.outputs(&coordinates);
            if !matrix.iter().all(|entry| entry.is_finite()) {
                return Err(frequency.singular());
            }
            let is_needed = frequency.needs_dashpots && frequency.order == 1;
            let inertias = is_needed.then(|| inner(&coordinates, &pencil.momenta(&coordinates)));
            Ok(Receptance {
                matrix,
                inertias,
                dashpots,
            })
        };
        if self.is_quick() {
            return frequencies.iter().map(compliance).collect();
        }
        interrupt::parallel_map(frequencies, compliance)?
            .into_iter()
            .collect()
    }

    fn inertia(&self, frequency: Frequency, forces: &[c64]) -> Result<f64> {
        let coordinates = self.coordinates(frequency, forces)?;
        Ok(coordinates
            .dotc(&self.pencil(frequency.order).momenta(&coordinates))
            .re)
    }

    fn restraint(&self, forces: &[f64]) -> Result<Restraint> {
        let mean = self.frequency(0.0, 0);
        let forces: Vec<c64> = forces.iter().map(c64::from).collect();
        let loads = forces[self.ports()..]
            .iter()
            .zip(self.load_motions(mean, &forces)?);
        let of_loads: f64 = loads.map(|(force, motion)| (force * motion).re).sum();
        let of_springs = mean.factors().mass.re * self.inertia(mean, &forces)?;
        Ok(Restraint {
            work_share: of_springs / of_loads.abs().max(f64::MIN_POSITIVE),
            force: None,
        })
    }

    fn load_motions(&self, frequency: Frequency, forces: &[c64]) -> Result<Vec<c64>> {
        let loads = self.ports()..forces.len();
        // A stored model has no shapes, but knows its places.
        match self.reduced.get(self.band_of(frequency.order)) {
            Some(reduced) => {
                let places = reduced.places.rows_range(loads);
                Ok((places * self.coordinates(frequency, forces)?).data.into())
            }
            None => self.motion(frequency, forces, &self.request.places.all[loads]),
        }
    }

    fn motion(
        &self,
        frequency: Frequency,
        forces: &[c64],
        outputs: &[Direction],
    ) -> Result<Vec<c64>> {
        let pencil = self.pencil(frequency.order);
        let coordinates = self.coordinates(frequency, forces)?;
        let outputs: Vec<Direction> = outputs
            .iter()
            .map(|output| self.ties.untied(output))
            .collect();
        Ok(pencil.along(&outputs, &coordinates)?.data.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::contact::Jenkins;
    use crate::structure::Matrix;

    /// Unit masses between unit springs, with a contact between the first two.
    fn chain(size: usize, damping: f64) -> Result<Structure> {
        let links = (1..size).flat_map(|i| [(i, i - 1, -1.0), (i - 1, i, -1.0)]);
        let stiffness = Matrix::new(size, links.chain((0..size).map(|i| (i, i, 2.0))))?;
        Structure::new(
            Matrix::diagonal(&vec![1.0; size])?,
            Matrix::new(size, [])?,
            stiffness,
        )?
        .rayleigh(damping, 0.0)?
        .contact(Direction::between(0, 1), Jenkins::new(1.0, 1.0)?)?
        .force_at(Direction::dof(0))
    }

    fn compliance(
        structure: &Structure,
        omega: f64,
        order: usize,
        reduce: bool,
    ) -> Result<Receptance> {
        let reducing = Reducing {
            wanted: Some(reduce),
            ..Reducing::default()
        };
        let condenser = structure.condenser(&Band::new(omega, omega, vec![order]), reducing)?;
        Ok(condenser
            .at(&[condenser.frequency(omega, order)])?
            .remove(0))
    }

    #[test]
    fn every_form_gives_the_compliances_of_the_dense_inverse() {
        for (size, reduce) in [(2, false), (30, false), (30, true)] {
            let structure = chain(size, 0.1).unwrap();
            // The port, then the force or the observed motion.
            let directions = DMatrix::from_fn(2, size, |i, j| {
                c64::from(f64::from(j == 0) - f64::from(i == 0 && j == 1))
            });
            for order in [0, 1, 3] {
                let omega = 0.7 * order as f64;
                let found = compliance(&structure, 0.7, order, reduce).unwrap();
                let dynamic = DMatrix::from_fn(size, size, |i, j| match i.abs_diff(j) {
                    0 => c64::new(2.0 - omega * omega, 0.1 * omega),
                    1 => -c64::ONE,
                    _ => c64::ZERO,
                });
                let dashpot = directions.row(0).transpose() * directions.row(0) * found.dashpots[0];
                let inverse = (dynamic + dashpot).try_inverse().unwrap();
                let miss = (&directions * inverse * directions.transpose() - found.matrix).norm();
                assert!(
                    miss < if reduce { 1e-6 } else { 1e-8 },
                    "{size}, order {order}: {miss}"
                );
            }
        }
    }

    #[test]
    fn an_undamped_resonance_is_regular_only_if_it_moves_a_port() {
        let pair = chain(2, 0.0).unwrap();
        for reduce in [false, true] {
            assert!(
                compliance(&pair, 3f64.sqrt(), 1, reduce)
                    .unwrap()
                    .matrix
                    .norm()
                    < 10.0
            );
            assert!(
                compliance(&pair, 1.0, 1, reduce).map_or(true, |found| found.matrix.norm() > 1e12)
            );
        }
    }
}
