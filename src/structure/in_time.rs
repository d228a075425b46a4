//! A structure as small dense real matrices, for time integration and stability.

use super::condense::with_dashpots;
use super::cyclic::Wheel;
use super::direction::patterns;
use super::linear::{Frequency, Losses, Matrices, Parts, Wave};
use super::reduce::{Band, Reduced, Reducing, Reduction, Task};
use super::{Condenser, Direction, Model, Structure};
use crate::error::attempt;
use crate::{Error, Result, Warning};
use faer::c64;
use nalgebra::{DMatrix, DVector};

/// The dense matrices of so many coordinates take a few milliseconds to factorise, and that at every switch.
pub(crate) const MOST_COORDINATES: usize = 1000;
/// A structure with more is reduced first.
const FEW_COORDINATES: usize = 40;

/// The matrices by which the sector so many places on acts on this one.
type Block = (i32, Parts<DMatrix<f64>>);

pub(crate) struct InTime {
    /// The sector's own comes first.
    blocks: Vec<Block>,
    /// The ports, the loads and the observed motion.
    places: Vec<Direction>,
    losses: Losses,
    wheel: Option<Wheel>,
    /// The doubts about a reduction of its own.
    pub warnings: Vec<Warning>,
}

impl Structure {
    /// Has no solution if it would be too large.
    pub(crate) fn in_time(
        &self,
        condenser: &dyn Condenser,
        band: &Band,
        reducing: Reducing,
    ) -> Result<InTime> {
        let places = self.places()?.untied(&self.shared.ties).all;
        let losses = self.losses();
        if let (None, [reduced], Some(_)) = (self.wheel, condenser.reduced(), condenser.reduction())
        {
            return Ok(InTime::of_reduced(reduced, losses));
        }
        let too_large = || {
            Error::no_solution(format!(
                "the whole structure or wheel would have over {MOST_COORDINATES} coordinates in time"
            ))
        };
        let Model::Matrices(matrices) = &self.shared.model else {
            return Err(Error::no_solution(
                "a stored reduced sector lacks most of the wheel's waves; give its matrices",
            ));
        };
        let task = Task {
            matrices,
            wave: Wave::NONE,
            places: &places,
            band,
            losses,
            ratios: &self.ratios,
            reducing,
        };
        if self.wheel.is_none()
            && self.size() > FEW_COORDINATES
            && reducing.wanted.is_none()
            && let Some(reduced) = attempt(task.reduce())?
        {
            let reduction = Reduction {
                vectors: reduced.size(),
                error: reduced.error(band, losses),
            };
            let warnings = Vec::from_iter(reduction.warning(reducing.tolerance));
            return Ok(InTime {
                warnings,
                ..InTime::of_reduced(&reduced, losses)
            });
        }
        if self.size() * self.wheel.map_or(1, |wheel| wheel.sectors) > MOST_COORDINATES {
            return Err(too_large());
        }
        let mut blocks = dense_blocks(matrices);
        if !self.ratios.is_empty() {
            blocks.extend(modal_damping(
                task,
                self.wheel.map_or(1, |wheel| wheel.sectors),
            )?);
        }
        Ok(InTime {
            blocks,
            places,
            losses,
            wheel: self.wheel,
            warnings: Vec::new(),
        })
    }
}

fn dense_blocks(matrices: &Matrices) -> Vec<Block> {
    let blocks = matrices.blocks.iter();
    blocks
        .map(|block| {
            (
                block.sector,
                block.parts.map(|matrix| DMatrix::from(&matrix.0)),
            )
        })
        .collect()
}

/// Damping ratios join every sector to every other. The blocks are the inverse Fourier transform of the waves' matrices.
fn modal_damping(task: Task, sectors: usize) -> Result<Vec<Block>> {
    let zeros = DMatrix::zeros(task.matrices.size(), task.matrices.size());
    let empty = Parts {
        mass: zeros.clone(),
        damping: zeros.clone(),
        stiffness: zeros,
    };
    let mut blocks: Vec<Block> = (0..sectors as i32)
        .map(|sector| (sector, empty.clone()))
        .collect();
    for diameters in 0..sectors {
        let wave = Wave { diameters, sectors };
        let damping = Task { wave, ..task }
            .diagonalize()?
            .damping_matrix(task.matrices);
        for (sector, parts) in &mut blocks {
            let weight = wave.phase(-*sector) / sectors as f64;
            parts.damping += damping.map(|entry| (weight * entry).re);
        }
    }
    Ok(blocks)
}

impl InTime {
    fn of_reduced(reduced: &Reduced, losses: Losses) -> Self {
        let parts = reduced.dense().map(|matrix| matrix.map(|entry| entry.re));
        let places = reduced
            .places
            .row_iter()
            .map(|row| Direction::weighted(row.iter().map(|weight| weight.re).enumerate()));
        Self {
            blocks: vec![(0, parts)],
            places: places.collect(),
            losses,
            wheel: None,
            warnings: Vec::new(),
        }
    }

    /// The coordinates of one sector.
    pub fn size(&self) -> usize {
        self.blocks[0].1.mass.nrows()
    }

    pub fn sectors(&self) -> usize {
        self.wheel.map_or(1, |wheel| wheel.sectors)
    }

    /// Each sector lags the one before by so many parts of a period, of which there are as many as sectors.
    pub fn lag(&self) -> usize {
        self.wheel.map_or(0, |wheel| wheel.wave(1).diameters)
    }

    /// Each block's M, C and K, with the loss factor as the dashpots that match it at `omega`.
    pub fn blocks(&self, omega: f64) -> impl Iterator<Item = Block> {
        let Losses {
            of_mass,
            of_stiffness,
            loss_factor,
        } = self.losses;
        self.blocks.iter().map(move |(sector, parts)| {
            let damping = &parts.damping
                + &parts.mass * of_mass
                + &parts.stiffness * (of_stiffness + loss_factor / omega);
            (
                *sector,
                Parts {
                    damping,
                    ..parts.clone()
                },
            )
        })
    }

    /// A place's coordinates, how many sectors further on they lie, and their weights.
    pub fn terms(&self, place: usize) -> impl Iterator<Item = (usize, i32, f64)> {
        self.places[place]
            .terms
            .iter()
            .map(|term| (term.dof, term.sector, term.weight))
    }

    /// The first sector's coordinates at one order, given the ports' displacements and the forces on ports and loads.
    pub fn motion(
        &self,
        omega: f64,
        order: usize,
        displacements: &[c64],
        forces: &[c64],
    ) -> DVector<c64> {
        let wave = self.wheel.map_or(Wave::NONE, |wheel| wheel.wave(order));
        let factors = Frequency::new(omega, order, self.losses).factors();
        let entry = |i: usize, j: usize| {
            let blocks = self.blocks.iter();
            blocks
                .map(|(sector, parts)| {
                    wave.phase(*sector) * factors.times(parts.map(|matrix| matrix[(i, j)].into()))
                })
                .sum()
        };
        let dynamic = DMatrix::<c64>::from_fn(self.size(), self.size(), entry);
        let inputs = patterns::<c64>(&self.places[..forces.len()], self.size(), wave);
        // Any dashpots keep the matrix regular, and the known displacements take their forces off again.
        let size = dynamic
            .diagonal()
            .map(c64::norm)
            .mean()
            .max(omega * omega * self.blocks[0].1.mass.diagonal().mean());
        let dashpot = |port: usize| {
            c64::I * size
                / inputs
                    .column(port)
                    .norm_squared()
                    .max(f64::MIN_POSITIVE.sqrt())
        };
        let dashpots: Vec<c64> = (0..displacements.len()).map(dashpot).collect();
        let mut forces = DVector::from_column_slice(forces);
        for (port, displacement) in displacements.iter().enumerate() {
            forces[port] += dashpots[port] * displacement;
        }
        with_dashpots(dynamic, &inputs, dashpots).coordinates * forces
    }
}
