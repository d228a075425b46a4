//! A contact as every job takes it.
//!
//! A new law needs nothing here: [`ContactModel::of_law`] takes it, from its row in the case file's list of kinds.

use super::LawCurve;
use crate::bar::Bar;
use crate::bar::harmonic::{BarContact, NormalMotions};
use crate::bar::single_mode::Solver;
use crate::contact::law::Law;
use crate::contact::{Contact, Iwan, Jenkins, Segalman, SpatialFriction, Unilateral, VelocityLaw};
use crate::error::count;
use crate::fit::PointContact;
use crate::hysteresis::Backbone;
use crate::numeric::{linspace, peak};
use crate::oscillator::Friction;
use crate::{Error, Result, Warning};
use std::sync::Arc;

/// By default a hysteretic law's curve goes to so many times the displacement at which all of it slips.
const CURVE_REACH: f64 = 10.0;

/// On a contact's normal load, and on its friction coefficient.
#[derive(Debug, Clone, Copy)]
pub(super) struct Factors {
    pub load: f64,
    pub friction: f64,
}

impl Factors {
    pub fn of_load(load: f64) -> Self {
        Self {
            load,
            friction: 1.0,
        }
    }

    /// Under a constant normal load only their product counts.
    fn of_slip_force(self) -> f64 {
        self.load * self.friction
    }
}

/// The force at which a point contact in place of a bar slips.
#[derive(Debug, Clone, Copy)]
pub(super) enum SlipForce {
    /// mu N, as an ordinary point contact has it.
    Coulomb,
    /// The paper's: that which it has at the bar's own amplitude of gross slip.
    AtGrossSlip,
}

impl SlipForce {
    pub fn point_contact(self, bar: &Bar) -> Result<PointContact> {
        let of_paper = PointContact::new(Solver::new(bar, 0.0)?.limits());
        Ok(match self {
            Self::AtGrossSlip => of_paper,
            Self::Coulomb => of_paper.slipping_at(bar.friction() * bar.total_load()),
        })
    }
}

type UnderLoad = dyn Fn(Factors) -> Result<Arc<dyn Contact>> + Send + Sync;
type CurveAt = dyn Fn(Option<&[f64]>, f64) -> Result<LawCurve> + Send + Sync;

/// A point law or a bar, for any job. Clones share their data.
#[derive(Clone)]
pub struct ContactModel {
    /// For a structure.
    under_load: Arc<UnderLoad>,
    /// Whether so many times the load and the motion give so many times the force.
    pub(super) scales: bool,
    /// For the oscillator.
    friction: Arc<Result<Friction>>,
    curve: Arc<CurveAt>,
    unilateral: Option<Unilateral>,
    pub(super) bar: Option<Arc<Bar>>,
    /// The bar's, unless it is quasi-static.
    cells: Option<usize>,
}

impl std::fmt::Debug for ContactModel {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("ContactModel")
            .finish_non_exhaustive()
    }
}

impl From<VelocityLaw> for ContactModel {
    fn from(law: VelocityLaw) -> Self {
        let given = law.clone();
        let scaled = move |factor| given.check_continuous().and(given.scaled(factor));
        Self::new(scaled, Ok(Friction::Law(law.clone()))).with_curve(move |amplitudes, omega| {
            // Well past the first bend, and towards the last unless that is far off.
            let features = law.features();
            let first = features
                .iter()
                .copied()
                .find(|&speed| speed > 0.0)
                .unwrap_or(0.0);
            let speed = (20.0 * first).max(peak(features).min(1e3 * first) * 0.3);
            LawCurve::of_velocity_law(&law, &or_up_to(amplitudes, speed / omega), omega)
        })
    }
}

impl From<Iwan> for ContactModel {
    fn from(model: Iwan) -> Self {
        let mut contact = Self::of_backbone(model.backbone());
        // One element alone has a faster form.
        if let (&[only], 0.0) = (model.elements(), model.spring()) {
            contact.under_load = Arc::new(move |factors: Factors| {
                Ok(Arc::new(Jenkins::new(
                    only.stiffness(),
                    factors.of_slip_force() * only.slip_force(),
                )?))
            });
        }
        contact.with_curve(move |amplitudes, omega| {
            let gross_slip = peak(model.elements().iter().map(Jenkins::slip_displacement));
            LawCurve::of_iwan(
                &model,
                &or_up_to(amplitudes, CURVE_REACH * gross_slip),
                omega,
            )
        })
    }
}

impl From<Segalman> for ContactModel {
    fn from(law: Segalman) -> Self {
        Self::of_backbone(law.backbone()).with_curve(move |amplitudes, omega| {
            // Its microslip is what matters, so the curve goes less far.
            let amplitudes = or_up_to(amplitudes, 2.0 * law.gross_slip());
            LawCurve::of_hysteresis(
                &law.backbone(),
                |amplitude| law.harmonic(amplitude),
                &amplitudes,
                omega,
            )
        })
    }
}

impl From<Unilateral> for ContactModel {
    fn from(contact: Unilateral) -> Self {
        let under = move |factors: Factors| {
            Ok(contact
                .scaled(factors.load)
                .with_friction_times(factors.friction))
        };
        let model = Self::under_factors(under, needs_structure("normal motion")).with_curve(
            move |amplitudes, omega| unilateral_curve(&contact, amplitudes, omega, 0.0, 0.0),
        );
        Self {
            unilateral: Some(contact),
            ..model
        }
    }
}

impl ContactModel {
    fn new<C: Contact + 'static>(
        under_load: impl Fn(f64) -> Result<C> + Send + Sync + 'static,
        friction: Result<Friction>,
    ) -> Self {
        Self::under_factors(move |factors| under_load(factors.of_slip_force()), friction)
    }

    fn under_factors<C: Contact + 'static>(
        under_load: impl Fn(Factors) -> Result<C> + Send + Sync + 'static,
        friction: Result<Friction>,
    ) -> Self {
        let no_curve = "the bar is no point law; `sweep` gives its stiffness and damping";
        Self {
            under_load: Arc::new(move |factors| Ok(Arc::new(under_load(factors)?))),
            scales: false,
            cells: None,
            friction: Arc::new(friction),
            curve: Arc::new(move |_, _| Err(Error::invalid("law.kind", no_curve))),
            unilateral: None,
            bar: None,
        }
    }

    fn with_curve(
        self,
        curve: impl Fn(Option<&[f64]>, f64) -> Result<LawCurve> + Send + Sync + 'static,
    ) -> Self {
        Self {
            curve: Arc::new(curve),
            ..self
        }
    }

    fn scaling(self) -> Self {
        Self {
            scales: true,
            ..self
        }
    }

    fn with_bar(self, bar: &Bar, cells: Option<usize>) -> Self {
        Self {
            cells,
            bar: Some(Arc::new(bar.clone())),
            ..self
        }
    }

    /// Slip forces and slip displacements both grow with the normal load.
    fn of_backbone(backbone: Backbone) -> Self {
        let friction = Friction::Hysteretic(backbone.clone());
        Self::new(
            move |factor| Ok(backbone.scaled(factor, factor)),
            Ok(friction),
        )
        .scaling()
    }

    /// Any law, which `under_load` makes for a factor on its normal load or on its friction. Its [`curve`](Self::curve) needs amplitudes.
    pub fn of_law<L: Law + Clone + Send + Sync + 'static>(
        under_load: impl Fn(f64) -> Result<L> + Send + Sync + 'static,
    ) -> Result<Self> {
        let law = under_load(1.0)?;
        let model = Self::new(under_load, needs_structure("such law"));
        Ok(model.with_curve(move |amplitudes, omega| {
            let amplitudes = amplitudes
                .ok_or_else(|| Error::invalid("amplitudes", "are needed for this law"))?;
            LawCurve::of_steps(&law, amplitudes, omega, |_| Vec::new())
        }))
    }

    /// The bar on so many cells, whose normal load follows the structure's motion; see
    /// [`PressedBar`](crate::response::PressedBar).
    pub fn pressed_bar(
        bar: &Bar,
        cells: usize,
        normal_stiffness: f64,
        motions: NormalMotions,
    ) -> Self {
        let under_load = lumped(bar.clone(), cells, normal_stiffness, Some(motions));
        Self::under_factors(under_load, needs_structure("normal motion")).with_bar(bar, Some(cells))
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
        let contact = self
            .unilateral
            .as_ref()
            .filter(|contact| contact.tangents > 0);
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
        let refusal = |what| {
            Error::invalid(
                "kind",
                format!("{what} along a line, where hong_liu is jenkins; use that"),
            )
        };
        let model = Self::new::<Jenkins>(
            move |_| Err(refusal("a contact acts")),
            Err(refusal("the oscillator moves")),
        );
        Ok(model.with_curve(move |radii, omega| {
            let radii = or_up_to(radii, CURVE_REACH * element.slip_displacement());
            LawCurve::of_circling(&friction, element.stiffness(), &radii, omega)
        }))
    }

    /// The bar with its inertia and loss factor on so many cells, or else quasi-static and exact.
    pub fn bar(bar: &Bar, cells: Option<usize>) -> Result<Self> {
        if let Some(cells) = cells {
            let friction =
                count("cells", cells, 4, 1_000_000).map(|cells| Friction::Bar(bar.clone(), cells));
            return Ok(
                Self::under_factors(lumped(bar.clone(), cells, 0.0, None), friction)
                    .scaling()
                    .with_bar(bar, Some(cells)),
            );
        }
        let solver = Arc::new(Solver::quasi_static(bar)?);
        let friction = Friction::Hysteretic(solver.backbone().clone());
        let under_load = move |factor| Ok(BarContact::quasi_static(solver.clone(), factor));
        Ok(Self::new(under_load, Ok(friction))
            .scaling()
            .with_bar(bar, None))
    }

    /// A point law's curve, stiffness and damping at `omega` (rad/s) and at the displacement amplitudes (m), which by
    /// default cover what the law does.
    pub fn curve(&self, amplitudes: Option<&[f64]>, omega: f64) -> Result<LawCurve> {
        (self.curve)(amplitudes, omega)
    }

    pub(crate) fn in_harmonics(&self, factor: f64) -> Result<Arc<dyn Contact>> {
        self.under(Factors::of_load(factor))
    }

    pub(super) fn under(&self, factors: Factors) -> Result<Arc<dyn Contact>> {
        (self.under_load)(factors)
    }

    /// Another bar in this one's form.
    pub(super) fn like(&self, bar: &Bar) -> Result<Self> {
        Self::bar(bar, self.cells)
    }

    pub(crate) fn in_time(&self) -> Result<Friction> {
        Result::clone(&self.friction)
    }

    /// A bar's total normal load.
    pub(crate) fn normal_load(&self) -> Option<f64> {
        self.bar.as_deref().map(Bar::total_load)
    }

    /// The same contact without microslip: for a bar, a spring beside one slider, with its two limiting stiffnesses.
    pub(super) fn as_point_contact(&self, slip: SlipForce) -> Result<Self> {
        match self.bar.as_deref() {
            Some(bar) if self.has_point_contact() => Ok(slip.point_contact(bar)?.model()?.into()),
            _ => Ok(self.clone()),
        }
    }

    /// Whether it is a bar under a constant load.
    pub(crate) fn has_point_contact(&self) -> bool {
        self.bar.as_deref().is_some()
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

/// The bar on its cells.
fn lumped(
    bar: Bar,
    cells: usize,
    normal_stiffness: f64,
    motions: Option<NormalMotions>,
) -> impl Fn(Factors) -> Result<BarContact> {
    move |factors| {
        let bar = bar.with_contact(
            factors.friction * bar.friction(),
            bar.shear_stiffness(),
            bar.base_spring(),
        )?;
        BarContact::lumped(
            &bar.with_total_load(factors.load * bar.total_load())?,
            cells,
            normal_stiffness,
            motions,
        )
    }
}

fn needs_structure(lacking: &str) -> Result<Friction> {
    let advice = "use `response` with one degree of freedom, and its `check_in_time`";
    Err(Error::invalid(
        "kind",
        format!("the oscillator has no {lacking}; {advice}"),
    ))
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
