//! One sector of a wheel. See "One sector of a wheel" in docs/derivations.md.

use super::direction::Term;
use super::linear::{Block, Matrices, Part, Parts, Wave};
use super::mesh::export::{along_axes, undoing};
use super::{Direction, Matrix};
use crate::error::{all_finite, count};
use crate::numeric::{Peak, peak};
use crate::setters::setters;
use crate::{Error, Result};
use nalgebra::{Matrix3, Rotation3, Unit, Vector3};
use std::collections::{BTreeMap, HashMap};
use std::f64::consts::TAU;

const MOST_SECTORS: usize = 10_000;
/// A smaller entry of a rotation is rounding.
const ROUNDING: f64 = 1e-12;

/// Two nodes' free directions are the same within this angle; input files round to five digits or more.
const SAME_DIRECTION: f64 = 2e-4;

/// The degrees of freedom of one node along x, y and z, or about them; `None` where it is fixed.
pub type Triad = [Option<usize>; 3];

/// A node of a cut face.
pub(crate) struct FaceNode {
    pub rows: Triad,
    /// Column j is its motion for a unit of row j.
    pub motions: Matrix3<f64>,
    /// Whether a support is known to be why it lacks rows. That support then holds its partner too.
    pub is_held: bool,
}

/// What makes a structure one of the equal sectors of a wheel, under a force that travels round it.
///
/// Sector j is forced by cos(omega t - 2 pi `engine_order` j/`sectors`), and each sector repeats the motion of the one
/// before with that delay. Each has its own axes, which turn with it.
///
/// ```
/// use microslip::contact::Jenkins;
/// use microslip::response::{Direction, Matrix, Settings, Structure, solve};
/// use microslip::structure::Cyclic;
///
/// // Twelve masses, each tied to the next by a spring of 0.5 N/m and by a damper.
/// let wheel = Cyclic::new(12, 3)?.next_stiffness(Matrix::diagonal(&[-0.5])?);
/// let to_next = Direction::dof(0).less_next(Direction::dof(0));
/// let sector = Structure::single(1.0, 0.01, 2.0)?.cyclic(wheel)?.contact(to_next, Jenkins::new(1.0, 1e3)?)?;
/// let response = solve(&sector, &[0.1], &Settings::omega_range(1.5, 2.5))?;
/// assert!((response.curves[0].peak.as_ref().unwrap().omega - 2.0).abs() < 1e-4);
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Cyclic {
    pub(super) wheel: Wheel,
    next: Parts<Option<Matrix>>,
    pub(super) ties: Ties,
}

#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Wheel {
    pub sectors: usize,
    pub engine_order: i64,
}

impl Wheel {
    /// The wave in which one order of the response travels.
    pub fn wave(self, order: usize) -> Wave {
        let sectors = self.sectors as i64;
        let diameters = self.engine_order.rem_euclid(sectors) * order as i64 % sectors;
        Wave {
            diameters: diameters as usize,
            sectors: self.sectors,
        }
    }
}

/// Each degree of freedom of one cut face, as a motion of the neighbouring sector's other face.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Ties(HashMap<usize, Vec<Term>>);

impl Ties {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn terms(&self, term: Term) -> impl Iterator<Item = Term> {
        let tied = self.0.get(&term.dof);
        let on_next = move |next: &Term| Term {
            dof: next.dof,
            weight: next.weight * term.weight,
            sector: next.sector + term.sector,
        };
        let own = tied.is_none().then_some(term);
        tied.into_iter().flatten().map(on_next).chain(own)
    }

    /// The same motion, without the right face's degrees of freedom.
    pub fn untied(&self, direction: &Direction) -> Direction {
        Direction::of_terms(direction.terms.iter().flat_map(|&term| self.terms(term)))
    }
}

impl Cyclic {
    /// A wheel of 2 to 10,000 sectors. A negative engine order travels the other way.
    pub fn new(sectors: usize, engine_order: i64) -> Result<Self> {
        Ok(Self {
            wheel: Wheel {
                sectors: count("sectors", sectors, 2, MOST_SECTORS)?,
                engine_order,
            },
            next: Parts::default(),
            ties: Ties::default(),
        })
    }

    setters! {
        /// The stiffness from the next sector's motion (columns) to this one's forces (rows). The structure's own stiffness
        /// includes the diagonal parts of the springs to both neighbours.
        next_stiffness(matrix: Matrix) => next.stiffness = Some(matrix);
        /// The same for the mass.
        next_mass(matrix: Matrix) => next.mass = Some(matrix);
        /// The same for the damping.
        next_damping(matrix: Matrix) => next.damping = Some(matrix);
    }

    /// What takes a vector from the next sector's axes to this one's.
    pub(crate) fn turn(&self, axis: Option<[f64; 3]>) -> Result<Matrix3<f64>> {
        let Some(axis) = axis else {
            return Ok(Matrix3::identity());
        };
        all_finite("axis", &axis)?;
        let axis = Unit::try_new(Vector3::from(axis), f64::MIN_POSITIVE.sqrt())
            .ok_or_else(|| Error::invalid("axis", "is zero, and so has no direction"))?;
        let turn = Rotation3::from_axis_angle(&axis, TAU / self.wheel.sectors as f64).into_inner();
        Ok(turn.map(|entry| if entry.abs() < ROUNDING { 0.0 } else { entry }))
    }

    /// The cut faces of a finite-element sector, as pairs of nodes `[left, right]`.
    ///
    /// Turning the left face by one sector about `axis`, by the right-hand rule, gives the right face, which the next
    /// sector shares. With no axis the directions are not turned, as in cylindrical coordinates.
    pub fn faces(
        mut self,
        axis: Option<[f64; 3]>,
        pairs: impl IntoIterator<Item = [Triad; 2]>,
    ) -> Result<Self> {
        let turn = self.turn(axis)?;
        let node = |rows: Triad| FaceNode {
            rows,
            motions: along_axes(rows),
            is_held: false,
        };
        for (number, pair) in (1..).zip(pairs) {
            self.tie(&turn, pair.map(node))
                .map_err(|reason| Error::invalid("right", format!("pair {number} {reason}")))?;
        }
        self.with_bore()
    }

    /// Makes the freer node of a pair follow the other: u_right = turn u_left of the next sector.
    pub(crate) fn tie(
        &mut self,
        turn: &Matrix3<f64>,
        [left, right]: [FaceNode; 2],
    ) -> std::result::Result<(), &'static str> {
        let weights = |follower: &FaceNode, motions: Matrix3<f64>| {
            let weights = undoing(follower.motions) * motions;
            let can_follow =
                (follower.motions * weights - motions).peak() <= SAME_DIRECTION * motions.peak();
            can_follow.then_some(weights)
        };
        let of_right = weights(&right, turn * left.motions);
        let of_left = weights(&left, turn.transpose() * right.motions);
        let (follower, leader, weights, sector) = match (of_right, of_left) {
            (Some(weights), other) if other.is_some() || left.is_held => (right, left, weights, 1),
            (None, Some(weights)) if right.is_held => (left, right, weights, -1),
            _ => return Err("is not supported alike on the two faces"),
        };
        for (i, dof) in follower.rows.into_iter().enumerate() {
            let term = |(j, dof): (usize, Option<usize>)| {
                Some(Term {
                    dof: dof?,
                    weight: weights[(i, j)],
                    sector,
                })
            };
            let terms = leader.rows.into_iter().enumerate().filter_map(term);
            let terms = terms.filter(|term| term.weight.abs() >= ROUNDING);
            if dof.is_some_and(|dof| self.ties.0.insert(dof, terms.collect()).is_some()) {
                return Err("repeats a node of the right face");
            }
        }
        Ok(())
    }

    /// Refuses faces that meet.
    pub(crate) fn with_bore(self) -> Result<Self> {
        if self
            .ties
            .0
            .values()
            .flatten()
            .any(|term| self.ties.0.contains_key(&term.dof))
        {
            let reason = "shares a node with the left face; a sector may not reach the axis, so give the wheel a small bore";
            return Err(Error::invalid("right", reason));
        }
        Ok(self)
    }

    pub(super) fn has_faces_only(&self) -> bool {
        self.next == Parts::default() && !self.ties.is_empty()
    }

    pub(super) fn is_coupled(&self) -> bool {
        self.next != Parts::default() || !self.ties.is_empty()
    }

    /// The blocks of a sector with these matrices of its own.
    pub(super) fn matrices(&self, own: &Parts<Matrix>) -> Result<Matrices> {
        let size = own.mass.size();
        let left = self.ties.0.values().flatten().map(|term| term.dof);
        if left
            .chain(self.ties.0.keys().copied())
            .any(|dof| dof >= size)
        {
            let reason = format!("lies outside the structure's {size} degrees of freedom");
            return Err(Error::invalid("right", reason));
        }
        let by_sector = |key: &str, part: Part, next: &Option<Matrix>| {
            if let Some(next) = next.as_ref().filter(|next| next.size() != size) {
                let reason = format!(
                    "is {0} x {0}, but the sector has {size} degrees of freedom",
                    next.size()
                );
                return Err(Error::invalid(key, reason));
            }
            Ok(self.entries(part(own), next.as_ref()))
        };
        let mut mass = by_sector("next_mass", |parts| &parts.mass, &self.next.mass)?;
        let mut damping = by_sector("next_damping", |parts| &parts.damping, &self.next.damping)?;
        let mut stiffness = by_sector(
            "next_stiffness",
            |parts| &parts.stiffness,
            &self.next.stiffness,
        )?;
        // The right face keeps its rows, so that the others keep their numbers, but nothing acts on them.
        let usual = peak(own.stiffness.0.values().iter().copied()).max(1.0);
        let idle = self.ties.0.keys().map(|&dof| (dof, dof, usual));
        stiffness.entry(0).or_default().extend(idle);

        let mut blocks = Vec::new();
        for sector in [0, 1, -1, 2, -2] {
            let matrix = |entries: &mut BySector| {
                Matrix::new(size, entries.remove(&sector).unwrap_or_default())
            };
            let parts = Parts {
                mass: matrix(&mut mass)?,
                damping: matrix(&mut damping)?,
                stiffness: matrix(&mut stiffness)?,
            };
            if sector == 0
                || !(parts.mass.is_zero() && parts.damping.is_zero() && parts.stiffness.is_zero())
            {
                blocks.push(Block { sector, parts });
            }
        }
        Ok(Matrices { blocks })
    }

    /// T^H (own + p next + conj(p) next^T) T, where T ties the right face to the left one.
    fn entries(&self, own: &Matrix, next: Option<&Matrix>) -> BySector {
        let mut entries = BySector::new();
        let mut add = |row: usize, column: usize, sector: i32, weight: f64| {
            for row in self.ties.terms(Term::unit(row)) {
                for column in self.ties.terms(Term {
                    dof: column,
                    weight,
                    sector,
                }) {
                    let entry = (row.dof, column.dof, row.weight * column.weight);
                    entries
                        .entry(column.sector - row.sector)
                        .or_default()
                        .push(entry);
                }
            }
        };
        for (row, column, &value) in own.0.triplet_iter() {
            add(row, column, 0, value);
        }
        for (row, column, &value) in next.into_iter().flat_map(|next| next.0.triplet_iter()) {
            add(row, column, 1, value);
            add(column, row, -1, value);
        }
        entries
    }
}

type BySector = BTreeMap<i32, Vec<(usize, usize, f64)>>;
