//! The three calls that a design code makes of a bar. The Python and C interfaces have the same ones.
//!
//! | Want | Call |
//! |---|---|
//! | stiffness and damping at an amplitude and frequency | [`Damper::at`] |
//! | harmonic forces and their Jacobian | [`HarmonicContact::forces`] |
//! | force and tangent in time, then commit or revert | [`stepper`] |
//!
//! A point contact that may open has the last two: [`HarmonicContact::unilateral`] and [`Unilateral::stepper`].

use crate::Result;
use crate::bar::Bar;
use crate::bar::single_mode::Solver;
use crate::contact::Unilateral;
use crate::hysteresis::{Equivalent, EquivalentTable, Stepper};
use crate::response::{BarContact, Basis, Contact, Forces};
use crate::warning::{Carrier, Warning, carries_warnings};

/// A bar prepared at one frequency by the single-mode solver. A look-up is a search and two cubics.
///
/// ```
/// use microslip::bar::Bar;
/// use microslip::damper::Damper;
///
/// let bar = Bar::benchmark();
/// let damper = Damper::new(&bar, 0.01 * bar.omega_c())?;
/// let contact = damper.at(3.0 * bar.a_ref())?;
/// assert!((contact.stiffness / bar.k_star() - 0.59864).abs() < 1e-5);
/// assert!((contact.damping / bar.k_star() - 0.24811).abs() < 1e-5);
/// assert!(contact.stiffness_slope < 0.0 && damper.warnings().is_empty());
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Damper {
    table: EquivalentTable,
    warnings: Vec<String>,
    diagnostics: Vec<Warning>,
}

carries_warnings!(Damper);

impl Damper {
    /// Prepares the bar at `omega` (rad/s), in some milliseconds; 0 is quasi-static.
    pub fn new(bar: &Bar, omega: f64) -> Result<Self> {
        let solver = Solver::new(bar, omega)?;
        let warnings = solver.warnings_at_any_amplitude()?;
        Ok(Self {
            table: EquivalentTable::new(solver.backbone()),
            warnings: Vec::new(),
            diagnostics: Vec::new(),
        }
        .warned(warnings))
    }

    /// Stiffness, damping and their derivatives at a displacement amplitude (m) of zero or more.
    pub fn at(&self, amplitude: f64) -> Result<Equivalent> {
        self.table.at(amplitude)
    }

    /// Where the model is in doubt at this frequency.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The same warnings, each with its kind.
    pub fn diagnostics(&self) -> &[Warning] {
        &self.diagnostics
    }
}

/// A bar prepared for a harmonic-balance code.
///
/// ```
/// use microslip::bar::Bar;
/// use microslip::damper::HarmonicContact;
///
/// let bar = Bar::benchmark();
/// let (mut contact, a) = (HarmonicContact::new(&bar, 3, 1024, None)?, 3.0 * bar.a_ref());
/// // The mean, then the cosine and sine of each harmonic.
/// let forces = contact.forces(1000.0, &[0.0, a, 0.0, 0.0, 0.0, 0.0, 0.0])?;
/// assert!((forces.force()[1] / (bar.k_star() * a) - 0.59878).abs() < 1e-4);
/// assert_eq!(forces.jacobian().dim(), (7, 7));
/// # Ok::<(), microslip::Error>(())
/// ```
pub struct HarmonicContact {
    contact: Box<dyn Contact>,
    basis: Basis,
    memory: Vec<f64>,
}

impl std::fmt::Debug for HarmonicContact {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("HarmonicContact")
            .field("orders", &self.basis.orders())
            .finish_non_exhaustive()
    }
}

impl HarmonicContact {
    /// For orders 0 to `harmonics` on `samples` time samples. With `cells` the bar has its inertia and loss factor;
    /// without, it is quasi-static, exact and much faster.
    pub fn new(bar: &Bar, harmonics: usize, samples: usize, cells: Option<usize>) -> Result<Self> {
        let contact: Box<dyn Contact> = match cells {
            Some(cells) => Box::new(BarContact::new(bar, cells)?),
            None => Box::new(BarContact::quasi_static(
                Solver::quasi_static(bar)?.into(),
                1.0,
            )),
        };
        Ok(Self {
            contact,
            basis: Basis::new(harmonics, samples)?,
            memory: Vec::new(),
        })
    }

    /// A point contact whose normal load moves. Its coefficients go component by component: the tangents, then the normal.
    pub fn unilateral(contact: Unilateral, harmonics: usize, samples: usize) -> Result<Self> {
        Ok(Self {
            contact: Box::new(contact),
            basis: Basis::new(harmonics, samples)?,
            memory: Vec::new(),
        })
    }

    /// The steady force's coefficients and their Jacobian, from the displacement's, at `omega` (rad/s).
    pub fn forces(&mut self, omega: f64, displacement: &[f64]) -> Result<Forces> {
        self.contact.forces(
            &self.basis,
            crate::error::non_negative("omega", omega)?,
            displacement,
            &mut self.memory,
        )
    }

    /// Where the model is in doubt at a frequency (rad/s) and a displacement amplitude (m).
    pub fn diagnostics(&self, omega: f64, amplitude: f64) -> Vec<Warning> {
        self.contact.diagnostics(omega, amplitude)
    }
}

/// The quasi-static bar, unloaded, for a time-stepping code. It is exact on any history, inner loops included.
///
/// ```
/// use microslip::bar::Bar;
///
/// let bar = Bar::benchmark();
/// let mut contact = microslip::damper::stepper(&bar)?;
/// let sliding = contact.trial(5.0 * bar.a_ref())?;
/// assert!((sliding.force - 462.0).abs() < 1e-6);
/// contact.commit();
/// let unloading = contact.trial(4.9 * bar.a_ref())?;
/// assert!((unloading.tangent / bar.k_star() - 1.0).abs() < 1e-9);
/// contact.revert();
/// # Ok::<(), microslip::Error>(())
/// ```
pub fn stepper(bar: &Bar) -> Result<Stepper> {
    Ok(Stepper::new(Solver::quasi_static(bar)?.backbone()))
}
