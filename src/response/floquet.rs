//! The Floquet multipliers of a periodic solution. See "Stability" in docs/derivations.md.
//!
//! A disturbance has the displacements x, the velocities v over omega, and those states z of the laws that move. It obeys
//! linear equations whose matrices change only where a law's tangent does.

mod history;

use super::network::{Member, Network};
use super::{Basis, Periodic};
use crate::contact::Iwan;
use crate::contact::built_in::BuiltIn;
use crate::contact::internals::{Element, Link, Weights};
use crate::contact::law::{By, Tangent};
use crate::contact::period::Period;
use crate::numeric::dense::{add_product, eigenvalues, product, solve};
use crate::numeric::peak;
use crate::numeric::rows::{Row, add_coupling, combined, motion_of};
use crate::structure::Parts;
use crate::{Error, Result, interrupt};
use history::{History, Role};
use nalgebra::{Complex, DMatrix};
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// The instants at which contacts switch set the accuracy: about 0.3 % with so many steps.
pub(super) const STEPS: usize = 4096;
/// A backbone with more pieces than this is replaced by so many sliders, which slip at this share of its motion or more.
const MOST_SLIDERS: usize = 24;
const FINEST_SLIDER: f64 = 0.02;
/// A small product takes as long as so many operations, whatever its size.
const OVERHEAD: f64 = 3000.0;

/// A law of the first sector.
struct Followed<'a> {
    member: &'a Member<'a>,
    along: &'a [Weights],
    history: History,
}

/// A law in one sector. Its rows are weighted sums of the disturbance.
struct Placed<'a> {
    history: &'a History,
    displacements: Vec<Row>,
    /// Each entry of its state, before a step.
    states: Vec<Row>,
    delay: usize,
}

pub(super) struct Monodromy<'a> {
    network: &'a Network<'a>,
    /// In the time omega t.
    matrices: Parts<DMatrix<f64>>,
    omega: f64,
    laws: Vec<Followed<'a>>,
    steps: usize,
    /// After a part of the period, a wheel is in the same state, so many sectors further on.
    parts: usize,
    shift: usize,
}

/// An element's history. A backbone's memory has no fixed size, so sliders stand for it; the stiffness of the spring
/// beside them comes second.
fn histories(element: &Element, period: &Period) -> Result<(Vec<History>, f64)> {
    let Some(BuiltIn::Masing(backbone)) = element.law.built_in() else {
        return Ok((vec![History::new(&*element.law, period)?], 0.0));
    };
    let reach = peak(period.displacements[0].iter().copied());
    let chords = Iwan::of_chords(backbone, reach, FINEST_SLIDER, MOST_SLIDERS);
    let sliders = chords
        .elements()
        .iter()
        .map(|slider| History::new(slider, period));
    Ok((sliders.collect::<Result<_>>()?, chords.spring()))
}

impl<'a> Monodromy<'a> {
    /// `fine` has the solution's orders, and a multiple of the sectors as its samples.
    pub fn new(network: &'a Network<'a>, periodic: &Periodic, fine: &Basis) -> Result<Self> {
        let mut matrices = network.matrices();
        let mut laws = Vec::new();
        for member in &network.members {
            let coefficients = member.coefficients(periodic)?;
            for element in &member.lumps.elements {
                let period =
                    Period::new(fine, periodic.omega, &element.motions(fine, &coefficients));
                let (histories, stiffness) = histories(element, &period)?;
                let along = &element.along;
                laws.extend(histories.into_iter().map(|history| Followed {
                    member,
                    along,
                    history,
                }));
                let spring = Link {
                    along: along[0].clone(),
                    stiffness,
                    ..Link::default()
                };
                network.add_link(&mut matrices, member, &spring);
            }
        }
        matrices.mass *= periodic.omega.powi(2);
        matrices.damping *= periodic.omega;
        let sectors = network.sectors();
        let lags = (1..sectors).map(|shift| (network.delay(shift, sectors), shift));
        let (lag, shift) = lags
            .filter(|&(lag, _)| lag > 0)
            .min()
            .unwrap_or((sectors, 0));
        Ok(Self {
            network,
            matrices,
            omega: periodic.omega,
            laws,
            steps: fine.samples(),
            parts: sectors / lag,
            shift,
        })
    }

    /// The number of the laws' own coordinates in one sector.
    fn states(&self) -> usize {
        self.laws.iter().map(|law| law.history.coordinates()).sum()
    }

    fn size(&self) -> usize {
        2 * self.network.size() + self.network.sectors() * self.states()
    }

    /// The steps at which some tangent changes, within the first part of the period, and that part's end.
    fn switches(&self) -> Vec<usize> {
        let end = self.steps / self.parts;
        let mut switches = vec![0, end];
        for delay in
            (0..self.network.sectors()).map(|sector| self.network.delay(sector, self.steps))
        {
            let all = self.laws.iter().flat_map(|law| &law.history.tangents);
            switches.extend(
                all.map(|(step, _)| (step + delay) % self.steps)
                    .filter(|&step| step < end),
            );
        }
        switches.sort_unstable();
        switches.dedup();
        switches
    }

    /// About how many operations the multipliers take.
    pub fn work(&self) -> f64 {
        const OF_EIGENVALUES: f64 = 25.0;
        let products: f64 = self
            .switches()
            .array_windows()
            .map(|[from, to]| 4.0 + 1.5 * ((to - from) as f64).log2())
            .sum();
        (products + OF_EIGENVALUES) * (2.0 * (self.size() as f64).powi(3) + OVERHEAD)
    }

    fn placed(&self) -> Vec<Placed<'_>> {
        let mut all = Vec::new();
        let mut first_state = 2 * self.network.size();
        for sector in 0..self.network.sectors() {
            for Followed {
                member,
                along,
                history,
            } in &self.laws
            {
                let displacements = self.network.rows(member, along, sector);
                let state = |role: &Role| match role {
                    Role::Fixed => Row::new(),
                    Role::Copy(weights) => {
                        combined(weights, |direction| displacements[direction].clone())
                    }
                    Role::Own(own) => vec![(first_state + own, 1.0)],
                };
                all.push(Placed {
                    history,
                    states: history.roles.iter().map(state).collect(),
                    displacements,
                    delay: self.network.delay(sector, self.steps),
                });
                first_state += history.coordinates();
            }
        }
        all
    }

    /// The multipliers, largest first.
    pub fn multipliers(&self) -> Result<Vec<Complex<f64>>> {
        let placed = self.placed();
        let mut monodromy = DMatrix::identity(self.size(), self.size());
        for &[from, to] in self.switches().array_windows() {
            interrupt::check()?;
            let tangents: Vec<(&Placed, &Tangent)> = placed
                .iter()
                .map(|law| {
                    (
                        law,
                        law.history.at((from + self.steps - law.delay) % self.steps),
                    )
                })
                .collect();
            let mut step = self.motion_step(&tangents);
            self.add_state_step(&tangents, &mut step);
            monodromy = power_times(step, to - from, monodromy);
        }
        if !monodromy.iter().all(|entry| entry.is_finite()) {
            return Err(Error::no_solution(
                "a disturbance grows beyond all bounds within one period",
            ));
        }
        let mut multipliers: Vec<_> = eigenvalues(&self.shifted_back(&monodromy))?
            .iter()
            .map(|root| root.powi(self.parts as i32))
            .collect();
        multipliers.sort_by(|a, b| b.norm().total_cmp(&a.norm()).then(b.im.total_cmp(&a.im)));
        Ok(multipliers)
    }

    /// Renumbers the rows, so that each sector takes the place of the one whose state it has reached.
    fn shifted_back(&self, monodromy: &DMatrix<f64>) -> DMatrix<f64> {
        let coordinates = self.network.size();
        let row = |i: usize| {
            let (first, per_sector) = match i / coordinates {
                part @ (0 | 1) => (part * coordinates, self.network.per_sector),
                _ => (2 * coordinates, self.states()),
            };
            first + (i - first + self.shift * per_sector) % (per_sector * self.network.sectors())
        };
        monodromy.select_rows(&(0..self.size()).map(row).collect::<Vec<_>>())
    }

    /// The matrix of one step, without the states' rows. The method has two stages, is of second order, and damps what
    /// has no mass.
    fn motion_step(&self, tangents: &[(&Placed, &Tangent)]) -> DMatrix<f64> {
        const GAMMA: f64 = 1.0 - FRAC_1_SQRT_2;
        let count = self.network.size();
        let tau = GAMMA * TAU / self.steps as f64;
        // M v' + C v + K x + `held` y = 0, where y is the disturbance before the step.
        let Parts {
            mass,
            mut damping,
            mut stiffness,
        } = self.matrices.clone();
        let mut held = DMatrix::zeros(count, self.size());
        for (
            Placed {
                displacements,
                states,
                ..
            },
            tangent,
        ) in tangents
        {
            for slope in &tangent.of_forces {
                let (matrix, factor, moved) = match slope.by {
                    By::Displacement(i) => (&mut stiffness, 1.0, &displacements[i]),
                    By::Velocity(i) => (&mut damping, self.omega, &displacements[i]),
                    By::State(i) => (&mut held, 1.0, &states[i]),
                };
                add_coupling(
                    matrix,
                    factor * slope.value,
                    &displacements[slope.of],
                    moved,
                );
            }
        }
        // A stage is a backward Euler step of tau, from (x, v) to `euler` (x, v) + `forced` y.
        let effective = &mass + damping * tau + &stiffness * (tau * tau);
        let mut momenta = (held * -tau).insert_columns(0, 2 * count, 0.0);
        momenta.columns_mut(0, count).copy_from(&(stiffness * -tau));
        momenta.columns_mut(count, count).copy_from(&mass);
        let velocities = solve(effective, momenta);
        let both = DMatrix::from_fn(2 * count, velocities.ncols(), |i, j| {
            match i.checked_sub(count) {
                None => f64::from(i == j) + tau * velocities[(i, j)],
                Some(i) => velocities[(i, j)],
            }
        });
        let euler = both.columns(0, 2 * count).into_owned();
        let forced = both.columns_range(2 * count..);
        let first = euler.clone().resize_horizontally(self.size(), 0.0) + forced;
        let second = (1.0 - 2.0 * GAMMA) / GAMMA;
        let mut step = forced * (1.0 + second) - &first * second;
        add_product(&mut step, 1.0 + second, &euler, &first);
        step.resize_vertically(self.size(), 0.0)
    }

    /// Writes the states' rows, which follow from the motion after the step and the states before it.
    fn add_state_step(&self, tangents: &[(&Placed, &Tangent)], step: &mut DMatrix<f64>) {
        for (law, tangent) in tangents {
            for (index, (role, own)) in law.history.roles.iter().zip(&law.states).enumerate() {
                let (Role::Own(_), &[(row, _)]) = (role, &own[..]) else {
                    continue;
                };
                step[(row, row)] = f64::from(!tangent.moved.contains(&index));
                for slope in tangent.of_states.iter().filter(|slope| slope.of == index) {
                    match slope.by {
                        By::Displacement(i) => {
                            add_rows(step, row, slope.value, &law.displacements[i], 0)
                        }
                        By::Velocity(i) => {
                            add_rows(
                                step,
                                row,
                                slope.value * self.omega,
                                &law.displacements[i],
                                self.network.size(),
                            );
                        }
                        By::State(i) => add_coupling(step, slope.value, own, &law.states[i]),
                    }
                }
            }
        }
    }
}

/// base^exponent times a matrix, by repeated squaring.
fn power_times(
    mut base: DMatrix<f64>,
    mut exponent: usize,
    mut matrix: DMatrix<f64>,
) -> DMatrix<f64> {
    while exponent > 0 {
        if exponent % 2 == 1 {
            matrix = product(&base, &matrix);
        }
        exponent /= 2;
        if exponent > 0 {
            base = product(&base, &base);
        }
    }
    matrix
}

/// Adds `factor` times a weighted sum of a matrix's rows, counted from `first`, to another of them.
fn add_rows(matrix: &mut DMatrix<f64>, target: usize, factor: f64, row: &Row, first: usize) {
    for mut column in matrix.column_iter_mut() {
        column[target] += factor * motion_of(row, &column.as_slice()[first..]);
    }
}
