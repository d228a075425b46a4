//! The bar alone under a normal load that moves, by harmonic balance: the check of finite differences, where the
//! single-mode solver does not apply. It has no time steps, no start and a grid of its own.

use super::chain::{Balanced, Chain};
use super::layer::Layer;
use super::rod::Rod;
use crate::Result;
use crate::bar::transient::Harmonics;
use crate::bar::{Bar, Coefficients, Drive, Pressures, Variation, Varying};
use crate::contact::Basis;
use crate::numeric::dense::solve_one;
use crate::numeric::newton::{Iterate, Newton, System};
use nalgebra::{Complex, DMatrix, DVector};
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

/// The harmonics and the samples of the first solution, and of the one that counts, which has twice the cells.
const COARSE: (usize, usize) = (7, 128);
const FINE: (usize, usize) = (23, 512);
/// The first has so many cells for each unit of lambda L or alpha L, within these bounds.
const CELLS_PER_UNIT: f64 = 10.0;
const CELLS: std::ops::RangeInclusive<f64> = 40.0..=500.0;
/// Under force control.
const NEWTON: Newton = Newton {
    most_iterations: 60,
    shortest_step: 1e-3,
};
const FORCE_TOLERANCE: f64 = 1e-8;

/// The steady response of a bar under a moving normal load, by harmonic balance.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BalancedBar {
    /// Amplitude, f_s, f_c, F_s, F_c and dissipation.
    #[serde(flatten)]
    pub coefficients: Coefficients,
    /// The mean force and the second harmonic.
    #[serde(flatten)]
    pub varying: Varying,
    /// The number of cells used.
    pub cells: usize,
    /// The highest order used.
    pub harmonics: usize,
    /// The relative change from half the cells and a third of the harmonics; usually several times the true error.
    pub discretization_error: f64,
}

/// One solution.
struct Level {
    harmonics: Harmonics,
    varying: Varying,
    nodes: Vec<Vec<f64>>,
}

impl BalancedBar {
    pub(crate) fn new(bar: &Bar, variation: &Variation, drive: Drive, omega: f64) -> Result<Self> {
        let wanted = CELLS_PER_UNIT * bar.lambda().max(omega * bar.transit_time());
        let cells = crate::numeric::clamped(wanted, CELLS) as usize;
        let solve = |cells, (harmonics, samples), coarse| {
            level(
                bar,
                variation,
                drive,
                omega,
                cells,
                &Basis::new(harmonics, samples)?,
                coarse,
            )
        };
        let coarse = solve(cells, COARSE, None)?;
        let fine = solve(2 * cells, FINE, Some(&coarse))?;
        Ok(Self {
            coefficients: fine
                .harmonics
                .coefficients(bar, fine.harmonics.displacement.norm()),
            varying: fine.varying,
            cells: 2 * cells,
            harmonics: FINE.0,
            discretization_error: fine.harmonics.distance(&coarse.harmonics),
        })
    }
}

/// The coefficients of each node's g, in the rod's units.
fn pressures(bar: &Bar, variation: &Variation, rod: &Rod, basis: &Basis) -> Result<Vec<Vec<f64>>> {
    let nodes = &rod.lumped.nodes;
    let mut sampler = Pressures::new(bar, &rod.lumped);
    let mut samples = DMatrix::zeros(basis.samples(), nodes.len());
    for (sample, mut row) in samples.row_iter_mut().enumerate() {
        row.copy_from_slice(sampler.at(
            variation,
            TAU * sample as f64 / basis.samples() as f64,
            1.0,
        )?);
    }
    let of_node = |(own, node): (&[f64], &crate::bar::Node)| {
        let unit = bar.total_load() * node.length / rod.link;
        basis
            .to_coefficients(own)
            .into_iter()
            .map(|coefficient| unit * coefficient)
            .collect()
    };
    Ok(samples
        .as_slice()
        .chunks(basis.samples())
        .zip(nodes)
        .map(of_node)
        .collect())
}

/// Starts from a solution on half the cells, if there is one.
fn level(
    bar: &Bar,
    variation: &Variation,
    drive: Drive,
    omega: f64,
    cells: usize,
    basis: &Basis,
    coarse: Option<&Level>,
) -> Result<Level> {
    let rod = Rod::new(bar, cells, 0.0)?;
    let layer = Layer::moving(basis, pressures(bar, variation, &rod, basis)?);
    let mut chain = Chain::new(&rod, basis, omega, layer)?;
    let between = |coarse: &Level, node: usize| {
        coarse.nodes[node / 2]
            .iter()
            .zip(&coarse.nodes[node.div_ceil(2)])
            .map(|(left, right)| (left + right) / 2.0)
            .collect()
    };
    let memory = coarse.map_or(Vec::new(), |coarse| {
        chain.memory_of(|node| between(coarse, node))
    });
    let sine = |size: f64| DVector::from_fn(basis.size(), |i, _| if i == 2 { size } else { 0.0 });
    let balanced = match drive {
        Drive::Displacement(amplitude) => chain.balance(sine(amplitude).as_slice(), &memory)?,
        Drive::Force(force) => {
            let start = coarse.map_or(sine(force / bar.k_star()), |coarse| {
                DVector::from_column_slice(&coarse.nodes[cells / 2])
                    .resize_vertically(basis.size(), 0.0)
            });
            NEWTON
                .solve(
                    &mut UnderForce {
                        chain: &mut chain,
                        force: sine(force),
                        memory,
                    },
                    start,
                )?
                .balanced
        }
    };
    let nodes: Vec<Vec<f64>> = balanced.motions(basis).map(<[f64]>::to_vec).collect();
    // Over the stiffness EA/L, and as sine + i cosine.
    let force = &balanced.forces.force / bar.axial_stiffness();
    let harmonics = Harmonics {
        displacement: Complex::new(nodes[cells][2], nodes[cells][1]),
        force: Complex::new(force[2], force[1]),
        mean: force[0],
        second: Complex::new(force[4], force[3]),
    };
    let outcomes = chain.layer.outcomes();
    let lifting = rod.lumped.length_where(|node| outcomes[node].opens);
    let varying = harmonics.varying(
        bar,
        lifting,
        rod.lumped.length_where(|node| !outcomes[node].slides),
    );
    Ok(Level {
        harmonics,
        varying,
        nodes,
    })
}

/// The equations for the end's motion under a given force.
struct UnderForce<'a, 'b> {
    chain: &'a mut Chain<'b>,
    force: DVector<f64>,
    memory: Vec<f64>,
}

struct AtEnd {
    end: DVector<f64>,
    miss: DVector<f64>,
    balanced: Balanced,
}

impl Iterate for AtEnd {
    fn unknowns(&self) -> &DVector<f64> {
        &self.end
    }

    fn residual_norm(&self) -> f64 {
        self.miss.norm()
    }
}

impl System for UnderForce<'_, '_> {
    type Iterate = AtEnd;

    fn evaluate(&mut self, end: DVector<f64>) -> Result<AtEnd> {
        crate::error::all_finite("", end.as_slice())
            .map_err(|_| crate::Error::no_solution("the bar cannot carry the force"))?;
        let balanced = self.chain.balance(end.as_slice(), &self.memory)?;
        self.memory.clone_from(&balanced.memory);
        Ok(AtEnd {
            end,
            miss: &balanced.forces.force - &self.force,
            balanced,
        })
    }

    fn newton_step(&mut self, at: &AtEnd) -> Result<Option<DVector<f64>>> {
        let is_open = at.miss.norm() > FORCE_TOLERANCE * self.force.norm();
        Ok(is_open.then(|| -solve_one(at.balanced.forces.jacobian.clone(), &at.miss)))
    }
}
