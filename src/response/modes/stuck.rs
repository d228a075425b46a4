//! The structure with every contact stuck, and its natural modes.

use crate::contact::internals::{Link, Lumps, PointLaw, Weights};
use crate::numeric::dense::{Eigen, solve};
use crate::response::Basis;
use crate::response::statics::Preloaded;
use crate::structure::{Attachment, MOST_IN_MODES, Parts};
use crate::{Error, Result};
use nalgebra::{Complex, DMatrix, DVector};

pub(super) type Shape = DVector<Complex<f64>>;

/// A weighted sum of the coordinates.
#[derive(Debug, Clone, Default)]
pub(super) struct Row(pub Vec<(usize, Complex<f64>)>);

impl Row {
    pub fn of(&self, shape: &Shape) -> Complex<f64> {
        self.0
            .iter()
            .map(|&(coordinate, weight)| weight * shape[coordinate])
            .sum()
    }

    /// Adds a mass, a dashpot or a spring on this motion.
    fn add_to(&self, matrix: &mut DMatrix<Complex<f64>>, size: f64) {
        for &(column, weight) in self.0.iter().filter(|_| size != 0.0) {
            for &(row, share) in &self.0 {
                matrix[(row, column)] += share.conj() * weight * size;
            }
        }
    }
}

/// A point law at rest.
pub(super) struct Resting {
    pub law: PointLaw,
    pub rows: [Row; 3],
    /// A slider's g = n0 + kn v under the static loads.
    pub pressure: f64,
}

/// The coordinates are the structure's, and then the contacts' inner ones.
pub(super) struct Stuck {
    /// The damping is the viscous one.
    pub matrices: Parts<DMatrix<Complex<f64>>>,
    /// The stiffness times its loss factors.
    pub hysteretic: DMatrix<Complex<f64>>,
    pub elements: Vec<Resting>,
    pub ports: Vec<Row>,
    pub observed: Row,
    pub is_real: bool,
    /// Whether every contact's law is known beyond its stiffness.
    pub is_built_in: bool,
    pub highest_mode: f64,
}

/// A user's contact, as the springs that its Jacobian shows at rest.
fn as_springs(attachment: &Attachment, rest: &[f64], omega: f64) -> Result<Lumps> {
    let basis = Basis::new(1, 16)?;
    let displacement: Vec<f64> = rest.iter().flat_map(|&mean| [mean, 0.0, 0.0]).collect();
    let forces = attachment
        .contact
        .forces(&basis, omega, &displacement, &mut Vec::new())?;
    crate::error::count(
        "contact (number of force coefficients)",
        forces.force.len(),
        displacement.len(),
        displacement.len(),
    )?;
    let stiffness = DMatrix::from_fn(rest.len(), rest.len(), |i, j| {
        forces.jacobian[(3 * i + 1, 3 * j + 1)]
    });
    let Eigen { values, vectors } = Eigen::of(&stiffness.symmetric_part())?;
    let link = |(i, stiffness): (usize, f64)| Link {
        along: vectors.column(i).iter().copied().enumerate().collect(),
        stiffness,
        ..Link::default()
    };
    Ok(Lumps {
        links: values.into_iter().enumerate().map(link).collect(),
        ..Lumps::default()
    })
}

impl Stuck {
    /// `omega` is only for a user's contact, whose stiffness may depend on it.
    pub fn new(preloaded: &Preloaded, omega: f64) -> Result<Self> {
        let structure = &preloaded.structure;
        let linear = structure.fundamental(&preloaded.condenser)?;
        let mut all = Vec::new();
        for (attachment, ports) in structure.with_ports() {
            // At 1 rad/s, a link's damping is its stiffness times its loss factor.
            let own = attachment
                .contact
                .internals()
                .map(|internals| Ok(internals.lumps(1.0)));
            all.push((
                own.unwrap_or_else(|| {
                    as_springs(attachment, &preloaded.rest[ports.clone()], omega)
                })?,
                ports,
            ));
        }
        let mut first_inner = linear.places.ncols();
        let size = first_inner + all.iter().map(|(lumps, _)| lumps.inner).sum::<usize>();
        if size > MOST_IN_MODES {
            return Err(Error::invalid(
                "structure.contacts",
                format!("have too many cells: modes take up to {MOST_IN_MODES} coordinates in all"),
            ));
        }
        let place = |row: usize| {
            Row(linear
                .places
                .row(row)
                .iter()
                .copied()
                .enumerate()
                .filter(|(_, weight)| *weight != Complex::ZERO)
                .collect())
        };
        let matrices = linear
            .matrices
            .map(|matrix| matrix.clone().resize(size, size, Complex::ZERO));
        let mut stuck = Self {
            hysteretic: matrices.stiffness.scale(linear.loss_factor),
            matrices,
            elements: Vec::new(),
            ports: (0..preloaded.condenser.ports()).map(place).collect(),
            observed: place(linear.places.nrows() - 1),
            is_real: linear.is_real,
            is_built_in: structure
                .with_ports()
                .all(|(attachment, _)| attachment.contact.internals().is_some()),
            highest_mode: linear.highest_mode,
        };
        for (lumps, ports) in all {
            let inner = (first_inner..first_inner + lumps.inner)
                .map(|coordinate| Row(vec![(coordinate, Complex::ONE)]));
            let own: Vec<Row> = stuck.ports[ports.clone()]
                .iter()
                .cloned()
                .chain(inner)
                .collect();
            first_inner += lumps.inner;
            stuck.add(lumps, &own, &preloaded.rest[ports]);
        }
        Ok(stuck)
    }

    /// `own` are the rows of the contact's coordinates.
    fn add(&mut self, lumps: Lumps, own: &[Row], rest: &[f64]) {
        let row = |along: &Weights| {
            Row(along
                .iter()
                .flat_map(|&(i, share)| {
                    own[i].0.iter().map(move |&(j, weight)| (j, weight * share))
                })
                .collect())
        };
        for link in &lumps.links {
            let row = row(&link.along);
            row.add_to(&mut self.matrices.mass, link.mass);
            row.add_to(&mut self.hysteretic, link.damping);
            row.add_to(&mut self.matrices.stiffness, link.stiffness);
        }
        for element in lumps.elements {
            let rows = element.along.each_ref().map(row);
            let mut pressure = 0.0;
            let springs = match &element.law {
                PointLaw::Masing(backbone) => [backbone.tangent(0.0), 0.0, 0.0],
                PointLaw::Velocity(_) => [0.0; 3],
                PointLaw::Slider(contact) => {
                    pressure = contact.preload
                        + contact.normal_stiffness
                            * element.along[2]
                                .iter()
                                .map(|&(i, share)| share * rest[i])
                                .sum::<f64>();
                    let tangential = if contact.friction * pressure > 0.0 {
                        contact.stiffness
                    } else {
                        0.0
                    };
                    [
                        tangential,
                        tangential,
                        if pressure >= 0.0 {
                            contact.normal_stiffness
                        } else {
                            0.0
                        },
                    ]
                }
            };
            rows.iter()
                .zip(springs)
                .for_each(|(row, spring)| row.add_to(&mut self.matrices.stiffness, spring));
            self.elements.push(Resting {
                law: element.law,
                rows,
                pressure,
            });
        }
    }

    /// Up to `most` of the lowest modes. `stiffest` is a square of the highest frequencies.
    pub fn modes(&self, most: usize, stiffest: f64) -> Result<Vec<Natural>> {
        /// K + shift M is regular, and loses no digit of the lowest modes that matters.
        const SHIFT: f64 = 1e-6;
        /// A mode with less than this share of the first one's mass has none.
        const MASSLESS: f64 = 1e-14;
        let Parts {
            mass, stiffness, ..
        } = &self.matrices;
        let shift = SHIFT
            * Some(stiffness.trace().re / mass.trace().re)
                .filter(|ratio| *ratio > 0.0)
                .unwrap_or(1.0);
        let shift = shift.max(ROUNDING * stiffest);
        let shifted = (stiffness + mass.scale(shift)).hermitian_part();
        // A complex factorisation would take the root of a negative pivot.
        let factor = shifted
            .cholesky()
            .map(|factor| factor.unpack())
            .filter(|factor| {
                factor
                    .diagonal()
                    .iter()
                    .all(|pivot| pivot.re > pivot.im.abs())
            });
        let factor = factor.ok_or_else(|| Error::no_solution("the stuck structure has a motion of negative stiffness, or of neither stiffness nor mass"))?;
        let Eigen { values, vectors } = Eigen::of(&solve(
            factor.clone(),
            solve(factor.clone(), mass.clone()).adjoint(),
        ))?;
        let count = values
            .iter()
            .take(most)
            .take_while(|&&value| value > MASSLESS * values[0])
            .count();
        let shapes = solve(factor.adjoint(), vectors.columns(0, count).into_owned());
        let mut squares: Vec<f64> = values[..count]
            .iter()
            .map(|value| value.recip() - shift)
            .collect();
        zero_rigid(&mut squares, stiffest);
        let natural = |(i, square): (usize, f64)| {
            let largest = shapes[(shapes.column(i).icamax(), i)];
            Natural {
                omega: square.max(0.0).sqrt(),
                shape: shapes.column(i) * (largest.conj() / largest.norm() / values[i].sqrt()),
            }
        };
        Ok(squares.into_iter().enumerate().map(natural).collect())
    }
}

/// A file's rounding leaves a rigid body up to this share of the stiffest modes' omega^2.
const ROUNDING: f64 = 1e-11;

/// Sets the squares of the rigid motions' frequencies to 0: those that are rounding, and far below the next.
fn zero_rigid(squares: &mut [f64], stiffest: f64) {
    const GAP: f64 = 1e-4;
    let is_last_rigid = |&i: &usize| {
        squares[i] < 10.0 * ROUNDING * stiffest
            && squares
                .get(i + 1)
                .is_none_or(|next| squares[i].abs() < GAP * next)
    };
    if let Some(last) = (0..squares.len()).rfind(is_last_rigid) {
        squares[..=last].fill(0.0);
    }
}

/// A mode of unit mass.
pub(super) struct Natural {
    pub omega: f64,
    pub shape: Shape,
}

impl Stuck {
    /// The damping ratio that the linear parts and the velocity laws give a shape at a frequency and a modal amplitude.
    pub fn damping_ratio(&self, shape: &Shape) -> impl Fn(f64, f64) -> Result<f64> {
        let viscous = shape.dotc(&(&self.matrices.damping * shape)).re;
        let hysteretic = shape.dotc(&(&self.hysteretic * shape)).re;
        move |omega, amplitude| {
            let mut damping = viscous + hysteretic / omega;
            for element in &self.elements {
                let motion = element.rows[0].of(shape).norm();
                if let (PointLaw::Velocity(law), true) = (
                    &element.law,
                    omega * amplitude * motion > crate::error::LARGEST.recip(),
                ) {
                    damping +=
                        law.equivalent_damping(omega * amplitude * motion)? * motion * motion;
                }
            }
            Ok(damping / (2.0 * omega))
        }
    }

    /// The modal amplitudes at which a shape first makes some law bend, and at which it has made all of them.
    pub fn bends(&self, natural: &Natural) -> Option<(f64, f64)> {
        let mut amplitudes = Vec::new();
        for Resting {
            law,
            rows,
            pressure,
        } in &self.elements
        {
            let [first, second, normal] = rows.each_ref().map(|row| row.of(&natural.shape).norm());
            match law {
                PointLaw::Masing(backbone) => amplitudes.extend(
                    backbone
                        .curved_range()
                        .into_iter()
                        .flat_map(|(a, b)| [a / first, b / first]),
                ),
                PointLaw::Velocity(law) => amplitudes.extend(
                    law.features()
                        .iter()
                        .map(|speed| speed / (natural.omega * first)),
                ),
                PointLaw::Slider(contact) => amplitudes.extend([
                    contact.friction * pressure / (contact.stiffness * first.hypot(second)),
                    pressure.abs() / (contact.normal_stiffness * normal),
                ]),
            }
        }
        amplitudes.retain(|amplitude| amplitude.is_normal() && *amplitude > 0.0);
        (!amplitudes.is_empty()).then(|| crate::numeric::extent(amplitudes))
    }
}
