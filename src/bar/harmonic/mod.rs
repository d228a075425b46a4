//! The bar in harmonic balance: as a structure's contact, and alone under a normal load that moves.

mod cells;
mod chain;
mod driven;
mod layer;
mod rod;
mod slip;

pub use driven::BalancedBar;

use super::Bar;
use super::single_mode::Solver;
use crate::contact::internals::ContactInternals;
use crate::contact::states::States;
use crate::contact::{Basis, Contact, Forces};
use crate::error::{frequency, non_negative};
use crate::hysteresis::Backbone;
use crate::{Result, Warning, WarningKind};
use cells::Cells;
use std::sync::Arc;

/// Inertia above this share of the bar's force is reported.
const NOTABLE_INERTIA: f64 = 0.02;

/// The normal motions of a [`PressedBar`]. A point at x closes by pressing + rocking (2x/L - 1).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum NormalMotions {
    /// The same closing all along the bar.
    Pressing,
    /// The closing of the driven end, while the other end opens as much.
    Rocking,
    /// Both, in that order.
    PressingAndRocking,
}

/// The bar as a contact, which acts on its right end.
///
/// It has lumped masses, each on a spring and a slider. The inner nodes are solved for by block-tridiagonal Newton steps,
/// so the cost is linear in the cells. For the bar without inertia, use the backbone of [`Solver`](super::single_mode::Solver) at frequency 0, which
/// is much faster.
#[derive(Debug, Clone)]
pub struct BarContact {
    bar: Bar,
    form: Form,
}

#[derive(Debug, Clone)]
enum Form {
    /// The backbone is the solver's under `load_factor` times its normal load.
    QuasiStatic {
        backbone: Backbone,
        solver: Arc<Solver>,
        load_factor: f64,
    },
    Lumped(Cells),
}

impl BarContact {
    /// The bar on 1 to 10,000 equal cells.
    pub fn new(bar: &Bar, cells: usize) -> Result<Self> {
        Self::lumped(bar, cells, 0.0, None)
    }

    /// With or without normal motions; see [`PressedBar::new`].
    pub(crate) fn lumped(
        bar: &Bar,
        cells: usize,
        normal_stiffness: f64,
        motions: Option<NormalMotions>,
    ) -> Result<Self> {
        bar.require_constant_load("a structure's contact")?;
        let cells = Cells::new(
            bar,
            cells,
            non_negative("normal_stiffness", normal_stiffness)?,
            motions,
        )?;
        Ok(Self {
            bar: bar.clone(),
            form: Form::Lumped(cells),
        })
    }

    /// Without inertia, by its solver at frequency 0, under so many times its normal load.
    pub(crate) fn quasi_static(solver: Arc<Solver>, load_factor: f64) -> Self {
        Self {
            bar: solver.bar().clone(),
            form: Form::QuasiStatic {
                backbone: solver.backbone().scaled(load_factor, load_factor),
                solver,
                load_factor,
            },
        }
    }

    fn as_contact(&self) -> &dyn Contact {
        match &self.form {
            Form::QuasiStatic { backbone, .. } => backbone,
            Form::Lumped(cells) => cells,
        }
    }

    /// The inertia that the quasi-static bar leaves out, over the force that it keeps.
    ///
    /// The moving mass is the whole in gross slip, and 1/(2 lambda L) of it in a long stuck bar, whose tangent stiffness
    /// is lambda EA.
    fn ignored_inertia(&self, omega: f64, amplitude: f64) -> f64 {
        let Form::QuasiStatic { backbone, .. } = &self.form else {
            return 0.0;
        };
        let tangent = backbone.tangent(amplitude);
        let moving_mass = self.bar.mass() / (1.0 + 2.0 * tangent / self.bar.axial_stiffness());
        let secant = if amplitude > 0.0 {
            backbone.force(amplitude) / amplitude
        } else {
            tangent
        };
        omega * omega * moving_mass / secant
    }

    fn along_its_length(&self, basis: &Basis, omega: f64, motion: &[f64]) -> Result<States> {
        let mut states = self.as_contact().states(basis, omega, motion)?;
        states.stretches = match &self.form {
            Form::QuasiStatic {
                solver,
                load_factor,
                ..
            } => {
                let unscaled: Vec<f64> = motion.iter().map(|part| part / load_factor).collect();
                slip::stretches(solver, self.bar.length(), &basis.to_samples(&unscaled))?
            }
            Form::Lumped(cells) => cells.stretches(self.bar.length(), &states.shares),
        };
        Ok(states)
    }

    fn warnings(&self, omega: f64, amplitude: f64) -> Vec<Warning> {
        let mut warnings = self.bar.diagnostics().to_vec();
        let share = self.ignored_inertia(omega, amplitude);
        if share > NOTABLE_INERTIA {
            let message = format!(
                "the quasi-static bar leaves out its inertia, which at {} is about {:.0} % of its force; give the \
                 contact `cells` to include it",
                frequency(omega),
                100.0 * share
            );
            warnings.push(Warning::new(WarningKind::InertiaIgnored, message));
        }
        warnings
    }
}

/// A [`BarContact`] whose normal load follows the structure's motion. Each mass is on a
/// [`Unilateral`](crate::contact::Unilateral) contact, whose preload is its share of the bar's normal load.
///
/// Its components are the right end's displacement and then the normal motions, whose forces are the resultant of the
/// normal load and its moment about the middle over L/2.
#[derive(Debug, Clone)]
pub struct PressedBar(BarContact);

impl PressedBar {
    /// The bar on 1 to 10,000 equal cells, with the whole contact's `normal_stiffness` (N/m) spread evenly.
    pub fn new(
        bar: &Bar,
        cells: usize,
        normal_stiffness: f64,
        motions: NormalMotions,
    ) -> Result<Self> {
        BarContact::lumped(bar, cells, normal_stiffness, Some(motions)).map(Self)
    }
}

/// Both released names are the one contact.
macro_rules! bar_contact {
    ($name:ty $(, $field:tt)?) => {
        impl Contact for $name {
            fn forces(&self, basis: &Basis, omega: f64, motion: &[f64], memory: &mut Vec<f64>) -> Result<Forces> {
                self$(.$field)?.as_contact().forces(basis, omega, motion, memory)
            }

            fn is_odd(&self) -> bool {
                self$(.$field)?.as_contact().is_odd()
            }

            fn components(&self) -> usize {
                self$(.$field)?.as_contact().components()
            }

            fn diagnostics(&self, omega: f64, amplitude: f64) -> Vec<Warning> {
                self$(.$field)?.warnings(omega, amplitude)
            }

            fn internals(&self) -> Option<&dyn ContactInternals> {
                self$(.$field)?.as_contact().internals()
            }

            fn states(&self, basis: &Basis, omega: f64, motion: &[f64]) -> Result<States> {
                self$(.$field)?.along_its_length(basis, omega, motion)
            }
        }
    };
}

bar_contact!(BarContact);
bar_contact!(PressedBar, 0);
