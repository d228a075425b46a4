//! The linear structure, and where contacts, loads and the observer sit on it.

mod condense;
mod direction;
mod matrix;

pub(crate) use condense::Condenser;
pub use direction::Direction;
pub use matrix::Matrix;

use crate::contact::Contact;
use crate::error::{finite, non_negative, one_each, positive};
use crate::numeric::peak;
use crate::{Error, Result, Warning, WarningKind};
use std::sync::Arc;

#[derive(Clone)]
struct Matrices {
    mass: Matrix,
    damping: Matrix,
    stiffness: Matrix,
}

/// A contact, with the relative motion of each of its components.
#[derive(Clone)]
pub(crate) struct Attachment {
    pub directions: Vec<Direction>,
    pub contact: Arc<dyn Contact>,
}

/// The force `size` cos(`order` omega t) along a direction.
#[derive(Debug, Clone)]
pub(crate) struct Load {
    pub order: usize,
    pub direction: Direction,
    /// In newtons; `None` for the excitation, whose size each job gives.
    pub size: Option<f64>,
}

/// A linear structure with contacts, a harmonic force and an observed motion. Clones share the matrices.
#[derive(Clone)]
#[must_use]
pub struct Structure {
    matrices: Arc<Matrices>,
    attachments: Vec<Attachment>,
    force_at: Option<Direction>,
    static_loads: Vec<Load>,
    observe_at: Option<Direction>,
    warnings: Vec<Warning>,
}

impl std::fmt::Debug for Structure {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let contacts = self.attachments.len();
        formatter
            .debug_struct("Structure")
            .field("size", &self.size())
            .field("contacts", &contacts)
            .finish()
    }
}

impl Structure {
    /// From mass, damping and stiffness matrices of one size. The structure may be free-free.
    pub fn new(mass: Matrix, damping: Matrix, stiffness: Matrix) -> Result<Self> {
        for (key, size) in [("damping", damping.size()), ("stiffness", stiffness.size())] {
            if size != mass.size() {
                let reason = format!(
                    "is {size} x {size}, but mass is {0} x {0}; the matrices must be of equal size",
                    mass.size()
                );
                return Err(Error::invalid(key, reason));
            }
        }
        if mass.is_negative_somewhere() {
            return Err(Error::invalid(
                "mass",
                "must be positive for every motion; check the signs and sizes of its entries",
            ));
        }
        let doubts = [
            (&damping, WarningKind::NegativeDamping, "damping"),
            (&stiffness, WarningKind::Unbounded, "stiffness"),
        ];
        let warnings = doubts.into_iter().filter(|(matrix, ..)| matrix.is_negative_somewhere()).map(|(_, kind, name)| {
    let message = format!("the structure's {name} is negative for some motion, so this response may never be reached");
    Warning::new(kind, message)
});
        Ok(Self {
            warnings: warnings.collect(),
            matrices: Arc::new(Matrices {
                mass,
                damping,
                stiffness,
            }),
            attachments: Vec::new(),
            force_at: None,
            static_loads: Vec::new(),
            observe_at: None,
        })
    }

    /// One degree of freedom: mass (kg), viscous damping (N s/m) and stiffness (N/m).
    pub fn single(mass: f64, damping: f64, stiffness: f64) -> Result<Self> {
        Self::new(
            Matrix::diagonal(&[positive("mass", mass)?])?,
            Matrix::diagonal(&[non_negative("damping", damping)?])?,
            Matrix::diagonal(&[non_negative("stiffness", stiffness)?])?,
        )
    }

    /// Mass-normalised modes, by natural frequency (rad/s) and damping ratio. Points are given by [`Direction::shape`].
    pub fn modal(omegas: &[f64], damping_ratios: &[f64]) -> Result<Self> {
        one_each(
            "damping_ratios",
            damping_ratios.len(),
            omegas.len(),
            "modes",
        )?;
        let mut damping = Vec::new();
        let mut stiffness = Vec::new();
        for (&omega, &ratio) in omegas.iter().zip(damping_ratios) {
            damping.push(
                2.0 * non_negative("damping_ratios", ratio)? * non_negative("omegas", omega)?,
            );
            stiffness.push(omega * omega);
        }
        let mass = vec![1.0; omegas.len()];
        Self::new(
            Matrix::diagonal(&mass)?,
            Matrix::diagonal(&damping)?,
            Matrix::diagonal(&stiffness)?,
        )
    }

    /// Adds `of_mass` M + `of_stiffness` K to the damping.
    pub fn rayleigh(mut self, of_mass: f64, of_stiffness: f64) -> Result<Self> {
        let Matrices {
            mass,
            damping,
            stiffness,
        } = Arc::make_mut(&mut self.matrices);
        let added = &mass.0 * non_negative("rayleigh", of_mass)?
            + &stiffness.0 * non_negative("rayleigh", of_stiffness)?;
        *damping = Matrix(&damping.0 + added);
        Ok(self)
    }

    /// The number of degrees of freedom.
    pub fn size(&self) -> usize {
        self.matrices.mass.size()
    }

    /// Adds a contact that acts on the given relative displacement.
    pub fn contact(self, at: Direction, contact: impl Contact + 'static) -> Result<Self> {
        self.contact_along([at], contact)
    }

    /// Adds a contact with one direction for each of its [`components`](Contact::components).
    pub fn contact_along(
        self,
        directions: impl IntoIterator<Item = Direction>,
        contact: impl Contact + 'static,
    ) -> Result<Self> {
        self.attach(directions.into_iter().collect(), Arc::new(contact))
    }

    pub(crate) fn attach(
        mut self,
        directions: Vec<Direction>,
        contact: Arc<dyn Contact>,
    ) -> Result<Self> {
        one_each(
            "at",
            directions.len(),
            contact.components(),
            "components of the contact",
        )?;
        let directions = directions
            .into_iter()
            .map(|at| at.checked("at", self.size()))
            .collect::<Result<_>>()?;
        self.attachments.push(Attachment {
            directions,
            contact,
        });
        Ok(self)
    }

    /// Where the force acts. It is needed unless there is one degree of freedom.
    pub fn force_at(self, at: Direction) -> Result<Self> {
        Ok(Self {
            force_at: Some(at.checked("force_at", self.size())?),
            ..self
        })
    }

    /// Adds a constant force (N).
    pub fn static_force(mut self, at: Direction, force: f64) -> Result<Self> {
        let direction = at.checked("static_force", self.size())?;
        self.static_loads.push(Load {
            order: 0,
            direction,
            size: Some(finite("static_force", force)?),
        });
        Ok(self)
    }

    /// The motion to report; by default that under the force.
    pub fn observe_at(self, at: Direction) -> Result<Self> {
        Ok(Self {
            observe_at: Some(at.checked("observe_at", self.size())?),
            ..self
        })
    }

    /// Adds doubts about its matrices, which every result repeats.
    #[cfg(feature = "io")]
    pub(crate) fn with_warnings(mut self, warnings: impl IntoIterator<Item = Warning>) -> Self {
        self.warnings.extend(warnings);
        self
    }

    /// Those doubts, and its own.
    pub(crate) fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn attachments(&self) -> &[Attachment] {
        &self.attachments
    }

    /// Whether half a period later every motion is the opposite, so that only odd orders occur.
    pub(crate) fn is_odd(&self) -> bool {
        self.static_loads.is_empty()
            && self
                .attachments
                .iter()
                .all(|attachment| attachment.contact.is_odd())
    }

    /// The doubts about its contacts at a frequency, given the amplitude of each port.
    pub(crate) fn diagnostics(&self, omega: f64, amplitudes: &[f64]) -> Vec<Warning> {
        let mut amplitudes = amplitudes.iter().copied();
        let of_contact = |attachment: &Attachment| {
            let amplitude = peak(amplitudes.by_ref().take(attachment.directions.len()));
            attachment.contact.diagnostics(omega, amplitude)
        };
        self.attachments.iter().flat_map(of_contact).collect()
    }

    fn excited(&self) -> Result<Direction> {
        let only = (self.size() == 1).then(|| Direction::dof(0));
        self.force_at.clone().or(only).ok_or_else(|| {
            Error::invalid(
                "structure.force_at",
                "is needed when there are several degrees of freedom",
            )
        })
    }

    fn loads(&self) -> Result<Vec<Load>> {
        let excitation = Load {
            order: 1,
            direction: self.excited()?,
            size: None,
        };
        Ok([excitation]
            .into_iter()
            .chain(self.static_loads.iter().cloned())
            .collect())
    }

    fn observed(&self) -> Result<Direction> {
        self.observe_at.clone().map_or_else(|| self.excited(), Ok)
    }
}
