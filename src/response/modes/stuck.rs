//! The structure with every contact stuck, and its natural modes.

use crate::contact::built_in::BuiltIn;
use crate::contact::internals::{Element, Link, Lumps};
use crate::contact::law::Law;
use crate::numeric::dense::{Eigen, solve};
use crate::numeric::rows::{self, add_coupling, combined, motion_of};
use crate::response::preload::{Preloaded, held_at};
use crate::structure::{Attachment, MOST_IN_MODES, Parts};
use crate::structure::{RIGID_ROUNDING, zero_rigid};
use crate::{Error, Result};
use nalgebra::{Complex, DMatrix, DVector};
use std::rc::Rc;

pub(super) type Shape = DVector<Complex<f64>>;

pub(super) type Row = rows::Row<Complex<f64>>;

/// A built-in law at rest.
pub(super) struct Resting {
    law: Rc<dyn Law>,
    /// The motion in each of its directions.
    pub rows: Vec<Row>,
    /// A unilateral contact's g = n0 + kn v under the static loads.
    pub pressure: f64,
}

impl Resting {
    /// `own` are the rows of its contact's coordinates, and `rest` the static displacements of its components.
    fn new(element: Element, own: &[Row], rest: &[f64]) -> Self {
        let pressure = match element.law.built_in() {
            Some(BuiltIn::Unilateral(contact)) => {
                contact.preload
                    + contact.normal_stiffness * motion_of(&element.along[contact.tangents], rest)
            }
            _ => 0.0,
        };
        let rows = element
            .along
            .iter()
            .map(|along| combined(along, |i| own[i].clone()));
        Self {
            rows: rows.collect(),
            law: element.law,
            pressure,
        }
    }

    pub fn law(&self) -> BuiltIn<'_> {
        self.law.built_in().expect("a user's law became springs")
    }

    /// Its stiffness in each direction while it sticks.
    fn springs(&self) -> Vec<f64> {
        let BuiltIn::Unilateral(contact) = self.law() else {
            return Vec::from_iter(self.law().backbone().map(|backbone| backbone.tangent(0.0)));
        };
        let tangential = contact.stiffness * f64::from(contact.friction * self.pressure > 0.0);
        let normal = contact.normal_stiffness * f64::from(self.pressure >= 0.0);
        [vec![tangential; contact.tangents], vec![normal]].concat()
    }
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

/// At 1 rad/s, a link's damping is its stiffness times its loss factor.
fn built_in_lumps(attachment: &Attachment) -> Option<Lumps> {
    let lumps = attachment.contact.internals()?.lumps(1.0);
    lumps
        .elements
        .iter()
        .all(|element| element.law.built_in().is_some())
        .then_some(lumps)
}

/// A user's contact, as the springs that its Jacobian shows at rest.
fn as_springs(attachment: &Attachment, rest: &[f64], omega: f64) -> Result<Lumps> {
    let (forces, size) = held_at(&*attachment.contact, rest, omega)?;
    let stiffness = DMatrix::from_fn(rest.len(), rest.len(), |i, j| {
        forces.jacobian[(size * i + 1, size * j + 1)]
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
        let linear = structure.fundamental(&*preloaded.condenser)?;
        let mut all = Vec::new();
        for (attachment, ports) in structure.with_ports() {
            let lumps = match built_in_lumps(attachment) {
                Some(lumps) => lumps,
                None => as_springs(attachment, &preloaded.rest[ports.clone()], omega)?,
            };
            all.push((lumps, ports));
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
            let weights: Row = linear.places.row(row).iter().copied().enumerate().collect();
            weights
                .into_iter()
                .filter(|(_, weight)| *weight != Complex::ZERO)
                .collect()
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
                .all(|(attachment, _)| built_in_lumps(attachment).is_some()),
            highest_mode: linear.highest_mode,
        };
        for (lumps, ports) in all {
            let inner = (first_inner..first_inner + lumps.inner)
                .map(|coordinate| vec![(coordinate, Complex::ONE)]);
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
        for link in &lumps.links {
            let row = combined(&link.along, |i| own[i].clone());
            add_coupling(&mut self.matrices.mass, link.mass, &row, &row);
            add_coupling(&mut self.hysteretic, link.damping, &row, &row);
            add_coupling(&mut self.matrices.stiffness, link.stiffness, &row, &row);
        }
        for element in lumps.elements {
            let resting = Resting::new(element, own, rest);
            for (row, spring) in resting.rows.iter().zip(resting.springs()) {
                add_coupling(&mut self.matrices.stiffness, spring, row, row);
            }
            self.elements.push(resting);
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
        let shift = shift.max(RIGID_ROUNDING * stiffest);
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

/// A mode of unit mass.
pub(super) struct Natural {
    pub omega: f64,
    pub shape: Shape,
}

impl Natural {
    pub fn along(&self, row: &Row) -> Complex<f64> {
        motion_of(row, self.shape.as_slice())
    }
}

impl Stuck {
    /// The damping ratio that the linear parts and the velocity laws give a shape at a frequency and a modal amplitude.
    pub fn damping_ratio(&self, shape: &Shape) -> impl Fn(f64, f64) -> Result<f64> {
        let viscous = shape.dotc(&(&self.matrices.damping * shape)).re;
        let hysteretic = shape.dotc(&(&self.hysteretic * shape)).re;
        move |omega, amplitude| {
            let mut damping = viscous + hysteretic / omega;
            for element in &self.elements {
                let motion = motion_of(&element.rows[0], shape.as_slice()).norm();
                if let (BuiltIn::Velocity(law), true) = (
                    element.law(),
                    omega * amplitude * motion > crate::error::LARGEST.recip(),
                ) {
                    damping +=
                        law.equivalent_damping(omega * amplitude * motion)? * motion * motion;
                }
            }
            Ok(damping / (2.0 * omega))
        }
    }

    /// Whether every law is a spring up to its first bend.
    pub fn is_linear_at_first(&self) -> bool {
        let is_spring = |element: &Resting| {
            matches!(element.law(), BuiltIn::Unilateral(_) | BuiltIn::Jenkins(_))
        };
        self.is_built_in && self.elements.iter().all(is_spring)
    }

    /// The modal amplitudes at which a shape first makes some law bend, and at which it has made all of them.
    pub fn bends(&self, natural: &Natural) -> Option<(f64, f64)> {
        let mut amplitudes = Vec::new();
        for element in &self.elements {
            let motions: Vec<f64> = element
                .rows
                .iter()
                .map(|row| natural.along(row).norm())
                .collect();
            let curved = element
                .law()
                .backbone()
                .and_then(|backbone| backbone.curved_range());
            amplitudes.extend(
                curved
                    .into_iter()
                    .flat_map(|(a, b)| [a / motions[0], b / motions[0]]),
            );
            match element.law() {
                BuiltIn::Velocity(law) => {
                    amplitudes.extend(
                        law.features()
                            .iter()
                            .map(|speed| speed / (natural.omega * motions[0])),
                    );
                }
                BuiltIn::Unilateral(contact) => amplitudes.extend([
                    contact.friction * element.pressure
                        / (contact.stiffness * contact.tangential(&motions).norm()),
                    element.pressure.abs() / (contact.normal_stiffness * motions[contact.tangents]),
                ]),
                _ => (),
            }
        }
        amplitudes.retain(|amplitude| amplitude.is_normal() && *amplitude > 0.0);
        (!amplitudes.is_empty()).then(|| crate::numeric::extent(amplitudes))
    }
}
