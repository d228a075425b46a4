//! The linear structure, and where contacts, the force and the observer sit on it.

use super::Contact;
use crate::error::{all_finite, count, finite, non_negative, positive};
use crate::{Error, Result};
use std::sync::Arc;

const MOST_DOFS: usize = 5_000_000;

/// A square sparse matrix.
#[derive(Debug, Clone, PartialEq)]
pub struct Matrix {
    size: usize,
    pub(super) entries: Vec<(usize, usize, f64)>,
}

impl Matrix {
    /// From (row, column, value), counted from 0, with both triangles. Repeated entries add up.
    pub fn new(size: usize, entries: impl IntoIterator<Item = (usize, usize, f64)>) -> Result<Self> {
        let entries: Vec<_> = entries.into_iter().collect();
        count("matrix (its size)", size, 1, MOST_DOFS)?;
        for &(row, column, value) in &entries {
            count("matrix (an index)", row.max(column), 0, size - 1)?;
            finite("matrix (an entry)", value)?;
        }
        Ok(Self { size, entries })
    }

    /// A diagonal matrix.
    pub fn diagonal(values: &[f64]) -> Result<Self> {
        Self::new(values.len(), values.iter().enumerate().map(|(i, &value)| (i, i, value)))
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.size
    }
}

/// A weighted sum of degrees of freedom: a displacement, and the pattern of a force that does work on it.
#[derive(Debug, Clone, PartialEq)]
pub struct Direction {
    pub(super) weights: Vec<(usize, f64)>,
    /// The length of the vector, if it was given whole.
    size: Option<usize>,
}

impl Direction {
    /// One degree of freedom, counted from 0, against the ground.
    pub fn dof(dof: usize) -> Self {
        Self { weights: vec![(dof, 1.0)], size: None }
    }

    /// The first degree of freedom less the second.
    pub fn between(first: usize, second: usize) -> Self {
        Self { weights: vec![(first, 1.0), (second, -1.0)], size: None }
    }

    /// A weight for each degree of freedom; for modal data, each mode's shape at the point.
    pub fn shape(weights: &[f64]) -> Self {
        Self {
            weights: weights.iter().copied().enumerate().filter(|entry| entry.1 != 0.0).collect(),
            size: Some(weights.len()),
        }
    }

    pub(crate) fn checked(self, key: &str, size: usize) -> Result<Self> {
        all_finite(key, &self.weights.iter().map(|entry| entry.1).collect::<Vec<_>>())?;
        let reason = match (self.size, self.weights.iter().map(|entry| entry.0).max(), &self.weights[..]) {
            (Some(given), ..) if given != size => {
                format!("has {given} values, but the structure has {size} degrees of freedom")
            }
            (_, None, _) => "is zero everywhere".into(),
            (_, Some(dof), _) if dof >= size => format!("lies outside the structure's {size} degrees of freedom"),
            (.., [a, b]) if a.0 == b.0 => "joins a degree of freedom to itself".into(),
            _ => return Ok(self),
        };
        Err(Error::invalid(key, reason))
    }
}

/// A linear structure with contacts, a harmonic force and an observed motion. Clones share the matrices.
#[derive(Clone)]
#[must_use]
pub struct Structure {
    /// Mass, damping and stiffness.
    pub(super) matrices: Arc<[Matrix; 3]>,
    pub(super) contacts: Vec<(Direction, Arc<dyn Contact>)>,
    force_at: Option<Direction>,
    observe_at: Option<Direction>,
}

impl std::fmt::Debug for Structure {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Structure").field("size", &self.size()).field("contacts", &self.contacts.len()).finish()
    }
}

impl Structure {
    /// From mass, damping and stiffness matrices of one size. The structure may be free-free.
    pub fn new(mass: Matrix, damping: Matrix, stiffness: Matrix) -> Result<Self> {
        for (key, size) in [("damping", damping.size), ("stiffness", stiffness.size)] {
            if size != mass.size {
                let reason =
                    format!("is {size} x {size}, but mass is {0} x {0}; the matrices must be of equal size", mass.size);
                return Err(Error::invalid(key, reason));
            }
        }
        Ok(Self {
            matrices: Arc::new([mass, damping, stiffness]),
            contacts: Vec::new(),
            force_at: None,
            observe_at: None,
        })
    }

    /// One degree of freedom: mass (kg), viscous damping (N s/m) and stiffness (N/m).
    pub fn single(mass: f64, damping: f64, stiffness: f64) -> Result<Self> {
        let values =
            [positive("mass", mass)?, non_negative("damping", damping)?, non_negative("stiffness", stiffness)?];
        let [mass, damping, stiffness] = values.map(|value| Matrix::diagonal(&[value]));
        Self::new(mass?, damping?, stiffness?)
    }

    /// Mass-normalised modes, by natural frequency (rad/s) and damping ratio. Points are given by [`Direction::shape`].
    pub fn modal(omegas: &[f64], damping_ratios: &[f64]) -> Result<Self> {
        count("damping_ratios (their number)", damping_ratios.len(), omegas.len(), omegas.len())?;
        let mode = |(&omega, &ratio): (&f64, &f64)| {
            Ok((2.0 * non_negative("damping_ratios", ratio)? * non_negative("omegas", omega)?, omega * omega))
        };
        let (damping, stiffness): (Vec<f64>, Vec<f64>) =
            omegas.iter().zip(damping_ratios).map(mode).collect::<Result<_>>()?;
        Self::new(
            Matrix::diagonal(&vec![1.0; omegas.len()])?,
            Matrix::diagonal(&damping)?,
            Matrix::diagonal(&stiffness)?,
        )
    }

    /// Adds `of_mass` M + `of_stiffness` K to the damping.
    pub fn rayleigh(mut self, of_mass: f64, of_stiffness: f64) -> Result<Self> {
        let [mass, damping, stiffness] = Arc::make_mut(&mut self.matrices);
        for (matrix, factor) in
            [(mass, non_negative("rayleigh", of_mass)?), (stiffness, non_negative("rayleigh", of_stiffness)?)]
        {
            damping.entries.extend(matrix.entries.iter().map(|&(row, column, value)| (row, column, factor * value)));
        }
        Ok(self)
    }

    /// The number of degrees of freedom.
    pub fn size(&self) -> usize {
        self.matrices[0].size
    }

    /// Adds a contact that acts on the given relative displacement.
    pub fn contact(mut self, at: Direction, contact: impl Contact + 'static) -> Result<Self> {
        self.contacts.push((at.checked("at", self.size())?, Arc::new(contact)));
        Ok(self)
    }

    /// Where the force acts. It is needed unless there is one degree of freedom.
    pub fn force_at(self, at: Direction) -> Result<Self> {
        Ok(Self { force_at: Some(at.checked("force_at", self.size())?), ..self })
    }

    /// The motion to report; by default that under the force.
    pub fn observe_at(self, at: Direction) -> Result<Self> {
        Ok(Self { observe_at: Some(at.checked("observe_at", self.size())?), ..self })
    }

    /// The directions of the force and of the observed motion.
    pub(super) fn ports(&self) -> Result<(Direction, Direction)> {
        let force = self.force_at.clone().or((self.size() == 1).then(|| Direction::dof(0)));
        let force = force.ok_or_else(|| {
            Error::invalid("structure.force_at", "is needed when there are several degrees of freedom")
        })?;
        Ok((force.clone(), self.observe_at.clone().unwrap_or(force)))
    }
}
