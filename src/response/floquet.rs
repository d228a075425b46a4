//! The Floquet multipliers of a periodic solution. See "Stability" in docs/derivations.md.
//!
//! A disturbance has the displacements x, the velocities v over omega, and the sliders w of those contacts that slip.
//! It obeys linear equations whose matrices change only where a contact does.

use super::network::{Member, Network, Row, add_coupling, element_motions};
use super::{Basis, Periodic};
use crate::contact::internals::{Link, PointLaw, Weights};
use crate::contact::plane_harmonics::Path;
use crate::contact::unilateral::{Regime, Slopes};
use crate::contact::{Iwan, Jenkins, Unilateral};

use crate::numeric::dense::{eigenvalues, product, solve};
use crate::numeric::peak;
use crate::structure::Parts;
use crate::{Error, Result, interrupt};
use nalgebra::{Complex, DMatrix, Vector2};
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// The instants at which contacts switch set the accuracy: about 0.3 % with so many steps.
pub(super) const STEPS: usize = 4096;
/// A slider that moves by less than this share of its stretch only touches its limit, and counts as stuck.
const TOUCHING: f64 = 1e-6;
/// A backbone with more pieces than this is replaced by so many sliders, which slip at this share of its motion or more.
const MOST_SLIDERS: usize = 24;
const FINEST_SLIDER: f64 = 0.02;
/// A small product takes as long as so many operations, whatever its size.
const OVERHEAD: f64 = 3000.0;

/// How an element answers a disturbance, during some steps.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Answer {
    slopes: Slopes,
    damping: f64,
    /// In the step that closes it, how far its slider moves for a normal motion, since the instant of closing does.
    on_closing: Vector2<f64>,
}

/// An element of the first sector, over one period.
struct History {
    member: usize,
    along: [Weights; 3],
    /// Each answer, with the step from which it holds.
    answers: Vec<(usize, Answer)>,
    /// Its sliders that move, and 1/kt.
    sliders: usize,
    compliance: f64,
}

impl History {
    fn push(&mut self, step: usize, answer: Answer) {
        if self.answers.last().is_none_or(|(_, last)| *last != answer) {
            self.answers.push((step, answer));
        }
    }

    fn at(&self, step: usize) -> &Answer {
        &self.answers[self.answers.partition_point(|&(first, _)| first <= step) - 1].1
    }

    fn follow(&mut self, contact: &Unilateral, path: &Path) -> Result<()> {
        let mut slid = 0.0;
        let mut stretch = 0.0_f64;
        let mut position = contact.start;
        path.run(contact, 1, |step, sample, is_steady| {
            if is_steady {
                slid += if step.regime == Regime::Open {
                    f64::INFINITY
                } else {
                    (step.after.position - position).amax()
                };
                stretch = stretch.max(step.force.amax() / contact.stiffness);
                let on_closing = step
                    .closing
                    .map(|closing| closing.by_old_pressure + closing.by_pressure);
                let on_closing = on_closing.unwrap_or_default() * contact.normal_stiffness;
                self.push(
                    sample,
                    Answer {
                        slopes: step.slopes,
                        damping: 0.0,
                        on_closing,
                    },
                );
            }
            position = step.after.position;
        })?;
        self.compliance = contact.stiffness.recip();
        if contact.friction > 0.0 && slid > TOUCHING * stretch {
            self.sliders = contact.tangents;
        } else if contact.friction > 0.0 {
            let along = nalgebra::Matrix2::identity() * contact.stiffness;
            let slopes = Slopes {
                along,
                normal: contact.normal_stiffness,
                ..Slopes::default()
            };
            self.answers = vec![(
                0,
                Answer {
                    slopes,
                    ..Answer::default()
                },
            )];
        }
        Ok(())
    }
}

/// An element in one sector.
struct Placed<'a> {
    history: &'a History,
    rows: [Row; 3],
    delay: usize,
    /// Its first slider within the state.
    slider: usize,
}

pub(super) struct Monodromy<'a> {
    network: &'a Network<'a>,
    /// In the time omega t.
    matrices: Parts<DMatrix<f64>>,
    histories: Vec<History>,
    steps: usize,
    /// After a part of the period, a wheel is in the same state, so many sectors further on.
    parts: usize,
    shift: usize,
}

impl<'a> Monodromy<'a> {
    /// `fine` has the solution's orders, and a multiple of the sectors as its samples.
    pub fn new(network: &'a Network<'a>, periodic: &Periodic, fine: &Basis) -> Result<Self> {
        let mut matrices = network.matrices();
        let mut histories = Vec::new();
        for (index, member) in network.members.iter().enumerate() {
            Self::follow(
                network,
                index,
                member,
                periodic,
                fine,
                &mut matrices,
                &mut histories,
            )?;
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
            histories,
            steps: fine.samples(),
            parts: sectors / lag,
            shift,
        })
    }

    fn follow(
        network: &Network,
        index: usize,
        member: &Member,
        periodic: &Periodic,
        fine: &Basis,
        matrices: &mut Parts<DMatrix<f64>>,
        histories: &mut Vec<History>,
    ) -> Result<()> {
        let coefficients = member.coefficients(periodic)?;
        for element in &member.lumps.elements {
            let motions = element_motions(element, fine, &coefficients);
            let path = Path::new(fine, motions.each_ref().map(Vec::as_slice));
            let new = || History {
                member: index,
                along: element.along.clone(),
                answers: Vec::new(),
                sliders: 0,
                compliance: 0.0,
            };
            let sliders = match &element.law {
                PointLaw::Slider(contact) => vec![*contact],
                PointLaw::Masing(backbone) => {
                    let reach = peak(path.tangential.iter().map(|motion| motion.x));
                    let chords = Iwan::of_chords(backbone, reach, FINEST_SLIDER, MOST_SLIDERS);
                    let spring = Link {
                        along: element.along[0].clone(),
                        stiffness: chords.spring(),
                        ..Link::default()
                    };
                    network.add_link(matrices, member, &spring);
                    let slider = |element: &Jenkins| {
                        Unilateral::new(element.stiffness(), 0.0, 1.0, element.slip_force())
                    };
                    chords
                        .elements()
                        .iter()
                        .map(slider)
                        .collect::<Result<_>>()?
                }
                PointLaw::Velocity(law) => {
                    // The mean slope over a step, since a sharp law may turn wholly within one.
                    let velocities = fine.to_samples(&fine.rate(periodic.omega, &motions[0]));
                    let mut history = new();
                    for (step, &now) in velocities.iter().enumerate() {
                        let before = velocities[(step + velocities.len() - 1) % velocities.len()];
                        let slope = if now == before {
                            law.derivative(now)
                        } else {
                            (law.force(now) - law.force(before)) / (now - before)
                        };
                        history.push(
                            step,
                            Answer {
                                damping: slope * periodic.omega,
                                ..Answer::default()
                            },
                        );
                    }
                    histories.push(history);
                    Vec::new()
                }
            };
            for contact in sliders {
                let mut history = new();
                history.follow(&contact, &path)?;
                histories.push(history);
            }
        }
        Ok(())
    }

    fn sliders(&self) -> usize {
        self.histories.iter().map(|history| history.sliders).sum()
    }

    fn size(&self) -> usize {
        2 * self.network.size() + self.network.sectors() * self.sliders()
    }

    /// The steps at which some answer changes, within the first part of the period, and that part's end.
    fn switches(&self) -> Vec<usize> {
        let end = self.steps / self.parts;
        let mut switches = vec![0, end];
        for delay in
            (0..self.network.sectors()).map(|sector| self.network.delay(sector, self.steps))
        {
            let all = self.histories.iter().flat_map(|history| &history.answers);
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
        let mut slider = 2 * self.network.size();
        for sector in 0..self.network.sectors() {
            for history in &self.histories {
                let member = &self.network.members[history.member];
                let rows = history
                    .along
                    .each_ref()
                    .map(|along| self.network.row(member, along, sector));
                all.push(Placed {
                    history,
                    rows,
                    delay: self.network.delay(sector, self.steps),
                    slider,
                });
                slider += history.sliders;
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
            let answers: Vec<(&Placed, &Answer)> = placed
                .iter()
                .map(|element| {
                    (
                        element,
                        element
                            .history
                            .at((from + self.steps - element.delay) % self.steps),
                    )
                })
                .collect();
            for (element, answer) in answers
                .iter()
                .filter(|(_, answer)| answer.on_closing != Vector2::zeros())
            {
                for tangent in 0..element.history.sliders {
                    add_rows(
                        &mut monodromy,
                        element.slider + tangent,
                        answer.on_closing[tangent],
                        &element.rows[2],
                    );
                }
            }
            // By repeated squaring.
            let mut power = self.one_step(&answers);
            let mut left = to - from;
            while left > 0 {
                if left % 2 == 1 {
                    monodromy = product(&power, &monodromy);
                }
                left /= 2;
                if left > 0 {
                    power = product(&power, &power);
                }
            }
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
                _ => (2 * coordinates, self.sliders()),
            };
            first + (i - first + self.shift * per_sector) % (per_sector * self.network.sectors())
        };
        monodromy.select_rows(&(0..self.size()).map(row).collect::<Vec<_>>())
    }

    /// The matrix of one step, by a two-stage method of second order that damps what has no mass.
    fn one_step(&self, answers: &[(&Placed, &Answer)]) -> DMatrix<f64> {
        const GAMMA: f64 = 1.0 - FRAC_1_SQRT_2;
        let count = self.network.size();
        let tau = GAMMA * TAU / self.steps as f64;
        // M v' = -C v + `forces` (x, v, w).
        let mut damping = self.matrices.damping.clone();
        let mut forces = (-&self.matrices.stiffness).resize_horizontally(self.size(), 0.0);
        for (
            Placed {
                history,
                rows,
                slider,
                ..
            },
            Answer {
                slopes,
                damping: rate,
                ..
            },
        ) in answers
        {
            add_coupling(&mut damping, *rate, &rows[0], &rows[0]);
            add_coupling(&mut forces, -slopes.normal, &rows[2], &rows[2]);
            for i in 0..2 {
                add_coupling(&mut forces, -slopes.by_normal[i], &rows[i], &rows[2]);
                for j in 0..2 {
                    add_coupling(&mut forces, -slopes.along[(i, j)], &rows[i], &rows[j]);
                }
                for j in 0..history.sliders {
                    add_coupling(
                        &mut forces,
                        slopes.along[(i, j)],
                        &rows[i],
                        &vec![(slider + j, 1.0)],
                    );
                }
            }
        }
        // A backward Euler step of tau.
        let effective =
            &self.matrices.mass + damping * tau - forces.columns(0, count) * (tau * tau);
        forces *= tau;
        forces
            .columns_mut(count, count)
            .copy_from(&self.matrices.mass);
        let velocities = solve(effective, forces);
        let mut euler = DMatrix::identity(self.size(), self.size());
        euler
            .rows_mut(0, count)
            .zip_apply(&velocities, |entry, velocity| *entry += tau * velocity);
        euler.rows_mut(count, count).copy_from(&velocities);
        let second = (1.0 - 2.0 * GAMMA) / GAMMA;
        let mut step = product(&euler, &euler) * (1.0 + second) - euler * second;

        // Then w = u - f/kt.
        for (
            Placed {
                history,
                rows,
                slider,
                ..
            },
            Answer { slopes, .. },
        ) in answers
        {
            let held = slopes.along * history.compliance;
            for i in 0..history.sliders {
                step.row_mut(slider + i).fill(0.0);
                add_rows(
                    &mut step,
                    slider + i,
                    -slopes.by_normal[i] * history.compliance,
                    &rows[2],
                );
                for j in 0..history.sliders {
                    add_rows(
                        &mut step,
                        slider + i,
                        f64::from(i == j) - held[(i, j)],
                        &rows[j],
                    );
                    step[(slider + i, slider + j)] += held[(i, j)];
                }
            }
        }
        step
    }
}

/// Adds `factor` times a weighted sum of a matrix's rows to another of them.
fn add_rows(matrix: &mut DMatrix<f64>, target: usize, factor: f64, row: &Row) {
    for mut column in matrix.column_iter_mut() {
        column[target] += factor
            * row
                .iter()
                .map(|&(coordinate, weight)| weight * column[coordinate])
                .sum::<f64>();
    }
}
