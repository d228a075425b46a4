//! A contact as every job takes it.
//!
//! A new kind of contact is one more `impl Kind` here, and one more row in the case file's list of kinds.

use super::LawCurve;
use crate::bar::Bar;
use crate::bar::single_mode::Solver;
use crate::contact::{Contact, Iwan, Jenkins, Segalman, SpatialFriction, Unilateral, VelocityLaw};
use crate::error::count;
use crate::fit::PointContact;
use crate::numeric::{linspace, peak};
use crate::oscillator::Friction;
use crate::response::{BarContact, NormalMotions, PressedBar, QuasiStaticBar};
use crate::{Error, Result, Warning};
use std::sync::Arc;

/// By default a hysteretic law's curve goes to so many times the displacement at which all of it slips.
const CURVE_REACH: f64 = 10.0;

/// What the jobs ask of a contact.
trait Kind: Send + Sync {
    /// For harmonic balance, under `factor` times its normal load.
    fn in_harmonics(&self, factor: f64) -> Result<Arc<dyn Contact>>;

    /// For the oscillator.
    fn in_time(&self) -> Result<Friction>;

    fn curve(&self, _amplitudes: Option<&[f64]>, _omega: f64) -> Result<LawCurve> {
        Err(Error::invalid(
            "law.kind",
            "the bar is no point law; `sweep` gives its stiffness and damping",
        ))
    }

    fn unilateral(&self) -> Option<&Unilateral> {
        None
    }

    /// The bar, if it is one.
    fn bar(&self) -> Option<&Bar> {
        None
    }
}

/// A point law or a bar, for any job. Clones share their data.
#[derive(Clone)]
pub struct ContactModel(Arc<dyn Kind>);

impl std::fmt::Debug for ContactModel {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("ContactModel")
            .finish_non_exhaustive()
    }
}

impl From<VelocityLaw> for ContactModel {
    fn from(law: VelocityLaw) -> Self {
        Self(Arc::new(law))
    }
}

impl From<Iwan> for ContactModel {
    fn from(model: Iwan) -> Self {
        Self(Arc::new(model))
    }
}

impl From<Segalman> for ContactModel {
    fn from(law: Segalman) -> Self {
        Self(Arc::new(law))
    }
}

impl From<Unilateral> for ContactModel {
    fn from(contact: Unilateral) -> Self {
        Self(Arc::new(contact))
    }
}

impl ContactModel {
    /// The bar on so many cells, whose normal load follows the structure's motion; see [`PressedBar`].
    pub fn pressed_bar(
        bar: &Bar,
        cells: usize,
        normal_stiffness: f64,
        motions: NormalMotions,
    ) -> Self {
        Self(Arc::new(BarUnderMotion {
            bar: bar.clone(),
            cells,
            normal_stiffness,
            motions,
        }))
    }

    /// As [`curve`](Self::curve), for a unilateral contact whose normal motion has an amplitude (m) and leads the
    /// tangential one by a phase (rad).
    pub fn pressed_curve(
        &self,
        amplitudes: Option<&[f64]>,
        omega: f64,
        normal_amplitude: f64,
        normal_phase: f64,
    ) -> Result<LawCurve> {
        let contact = self.0.unilateral().filter(|contact| contact.tangents > 0);
        let contact = contact.ok_or_else(|| {
            Error::invalid(
                "normal_amplitude",
                "applies only to a unilateral contact with friction",
            )
        })?;
        unilateral_curve(contact, amplitudes, omega, normal_amplitude, normal_phase)
    }
    /// Friction in a plane, behind a spring (Hong and Liu 2000).
    pub fn planar(element: Jenkins) -> Result<Self> {
        let friction = SpatialFriction::new(element.slip_force())?;
        Ok(Self(Arc::new(Planar { friction, element })))
    }

    /// The bar with its inertia and loss factor on so many cells, or else quasi-static and exact.
    pub fn bar(bar: &Bar, cells: Option<usize>) -> Result<Self> {
        Ok(Self(match cells {
            Some(cells) => Arc::new(BarWithInertia {
                bar: bar.clone(),
                cells,
            }),
            None => Arc::new(QuasiStaticBar::new(bar)?),
        }))
    }

    /// A point law's curve, stiffness and damping at `omega` (rad/s) and at the displacement amplitudes (m), which by
    /// default cover what the law does.
    pub fn curve(&self, amplitudes: Option<&[f64]>, omega: f64) -> Result<LawCurve> {
        self.0.curve(amplitudes, omega)
    }

    pub(crate) fn in_harmonics(&self, factor: f64) -> Result<Arc<dyn Contact>> {
        self.0.in_harmonics(factor)
    }

    pub(crate) fn in_time(&self) -> Result<Friction> {
        self.0.in_time()
    }

    /// A bar's total normal load.
    pub(crate) fn normal_load(&self) -> Option<f64> {
        self.0.bar().map(Bar::total_load)
    }

    /// The same contact without microslip: for a bar, the paper's point contact.
    pub(crate) fn as_point_contact(&self) -> Result<Self> {
        match self.0.bar() {
            Some(bar) if self.has_point_contact() => {
                Ok(PointContact::new(Solver::new(bar, 0.0)?.limits())
                    .model()?
                    .into())
            }
            _ => Ok(self.clone()),
        }
    }

    /// Whether it is a bar under a constant load.
    pub(crate) fn has_point_contact(&self) -> bool {
        self.0.bar().is_some()
            && self
                .in_harmonics(1.0)
                .is_ok_and(|contact| contact.components() == 1)
    }

    /// The doubts about it under a motion of this frequency and amplitude.
    pub(crate) fn diagnostics(&self, omega: f64, amplitude: f64) -> Vec<Warning> {
        self.in_harmonics(1.0)
            .map_or(Vec::new(), |contact| contact.diagnostics(omega, amplitude))
    }
}

/// The amplitudes that were given, or a hundred up to `largest`.
fn or_up_to(amplitudes: Option<&[f64]>, largest: f64) -> Vec<f64> {
    let largest = if largest > 0.0 { largest } else { 1.0 };
    let default = || {
        linspace(0.01, 1.0, 100)
            .into_iter()
            .map(|fraction| fraction * largest)
            .collect()
    };
    amplitudes.map_or_else(default, <[f64]>::to_vec)
}

impl Kind for VelocityLaw {
    fn in_harmonics(&self, factor: f64) -> Result<Arc<dyn Contact>> {
        self.check_continuous()?;
        Ok(Arc::new(self.scaled(factor)?))
    }

    fn in_time(&self) -> Result<Friction> {
        Ok(Friction::Law(self.clone()))
    }

    fn curve(&self, amplitudes: Option<&[f64]>, omega: f64) -> Result<LawCurve> {
        // Well past the first bend, and towards the last unless that is far off.
        let features = self.features();
        let first = features
            .iter()
            .copied()
            .find(|&speed| speed > 0.0)
            .unwrap_or(0.0);
        let speed = (20.0 * first).max(peak(features).min(1e3 * first) * 0.3);
        LawCurve::of_velocity_law(self, &or_up_to(amplitudes, speed / omega), omega)
    }
}

impl Kind for Iwan {
    fn in_harmonics(&self, factor: f64) -> Result<Arc<dyn Contact>> {
        // Slip forces and slip displacements both grow with the normal load.
        Ok(Arc::new(self.backbone().scaled(factor, factor)))
    }

    fn in_time(&self) -> Result<Friction> {
        Ok(Friction::Hysteretic(self.backbone()))
    }

    fn curve(&self, amplitudes: Option<&[f64]>, omega: f64) -> Result<LawCurve> {
        let gross_slip = peak(self.elements().iter().map(Jenkins::slip_displacement));
        LawCurve::of_iwan(self, &or_up_to(amplitudes, CURVE_REACH * gross_slip), omega)
    }
}

impl Kind for Segalman {
    fn in_harmonics(&self, factor: f64) -> Result<Arc<dyn Contact>> {
        Ok(Arc::new(self.backbone().scaled(factor, factor)))
    }

    fn in_time(&self) -> Result<Friction> {
        Ok(Friction::Hysteretic(self.backbone()))
    }

    fn curve(&self, amplitudes: Option<&[f64]>, omega: f64) -> Result<LawCurve> {
        // Its microslip is what matters, so the curve goes less far.
        let amplitudes = or_up_to(amplitudes, 2.0 * self.gross_slip());
        LawCurve::of_hysteresis(
            &self.backbone(),
            |amplitude| self.harmonic(amplitude),
            &amplitudes,
            omega,
        )
    }
}

struct Planar {
    friction: SpatialFriction,
    element: Jenkins,
}

impl Kind for Planar {
    fn in_harmonics(&self, _: f64) -> Result<Arc<dyn Contact>> {
        Err(Error::invalid(
            "kind",
            "a contact acts along a line, where hong_liu is jenkins; use that",
        ))
    }

    fn in_time(&self) -> Result<Friction> {
        Err(Error::invalid(
            "kind",
            "the oscillator moves along a line, where hong_liu is jenkins; use that",
        ))
    }

    fn curve(&self, radii: Option<&[f64]>, omega: f64) -> Result<LawCurve> {
        let radii = or_up_to(radii, CURVE_REACH * self.element.slip_displacement());
        LawCurve::of_circling(&self.friction, self.element.stiffness(), &radii, omega)
    }
}

impl Kind for QuasiStaticBar {
    fn in_harmonics(&self, factor: f64) -> Result<Arc<dyn Contact>> {
        Ok(Arc::new(self.scaled(factor)))
    }

    fn in_time(&self) -> Result<Friction> {
        Ok(Friction::Hysteretic(self.backbone.clone()))
    }

    fn bar(&self) -> Option<&Bar> {
        Some(&self.bar)
    }
}

struct BarWithInertia {
    bar: Bar,
    cells: usize,
}

impl Kind for BarWithInertia {
    fn in_harmonics(&self, factor: f64) -> Result<Arc<dyn Contact>> {
        let bar = self.bar.with_total_load(factor * self.bar.total_load())?;
        Ok(Arc::new(BarContact::new(&bar, self.cells)?))
    }

    fn in_time(&self) -> Result<Friction> {
        Ok(Friction::Bar(
            self.bar.clone(),
            count("cells", self.cells, 4, 1_000_000)?,
        ))
    }

    fn bar(&self) -> Option<&Bar> {
        Some(&self.bar)
    }
}

fn needs_structure() -> Error {
    Error::invalid(
        "kind",
        "the oscillator has no normal motion; use `response` with one degree of freedom, and its `check_in_time`",
    )
}

fn unilateral_curve(
    contact: &Unilateral,
    amplitudes: Option<&[f64]>,
    omega: f64,
    normal_amplitude: f64,
    normal_phase: f64,
) -> Result<LawCurve> {
    let largest_load = contact.preload + contact.normal_stiffness * normal_amplitude;
    let reach = match contact.tangents {
        0 => 0.3 * contact.preload.abs() / contact.normal_stiffness.max(f64::MIN_POSITIVE.sqrt()),
        _ => contact.friction * largest_load / contact.stiffness,
    };
    LawCurve::of_unilateral(
        contact,
        &or_up_to(amplitudes, CURVE_REACH * reach),
        omega,
        normal_amplitude,
        normal_phase,
    )
}

impl Kind for Unilateral {
    fn in_harmonics(&self, factor: f64) -> Result<Arc<dyn Contact>> {
        Ok(Arc::new(self.scaled(factor)))
    }

    fn in_time(&self) -> Result<Friction> {
        Err(needs_structure())
    }

    fn curve(&self, amplitudes: Option<&[f64]>, omega: f64) -> Result<LawCurve> {
        unilateral_curve(self, amplitudes, omega, 0.0, 0.0)
    }

    fn unilateral(&self) -> Option<&Unilateral> {
        Some(self)
    }
}

struct BarUnderMotion {
    bar: Bar,
    cells: usize,
    normal_stiffness: f64,
    motions: NormalMotions,
}

impl Kind for BarUnderMotion {
    fn in_harmonics(&self, factor: f64) -> Result<Arc<dyn Contact>> {
        let bar = self.bar.with_total_load(factor * self.bar.total_load())?;
        Ok(Arc::new(PressedBar::new(
            &bar,
            self.cells,
            self.normal_stiffness,
            self.motions,
        )?))
    }

    fn in_time(&self) -> Result<Friction> {
        Err(needs_structure())
    }

    fn bar(&self) -> Option<&Bar> {
        Some(&self.bar)
    }
}
