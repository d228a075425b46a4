//! A contact law, as `[law]` and each of `[[structure.contacts]]` give it.

use super::Case;
use super::section::Section;
use crate::Result;
use crate::bar::Bar;
use crate::contact::{Iwan, Jenkins, Rounding, SmoothSign, SpatialFriction, VelocityLaw};
use crate::error::positive;
use crate::io::units::*;
use crate::numeric::{linspace, peak};
use crate::study::LawCurve;

const KINDS: [&str; 15] = [
    "coulomb",
    "stribeck",
    "ramped",
    "polynomial",
    "two_level",
    "arctan",
    "exponential",
    "piecewise",
    "smoothed",
    "circular",
    "circular_peaked",
    "jenkins",
    "iwan",
    "bar",
    "hong_liu",
];

pub(super) enum Law {
    Velocity(VelocityLaw),
    Iwan(Iwan),
    /// With inertia on so many cells, or quasi-static.
    Bar(Bar, Option<usize>),
    /// Friction in a plane, behind a spring.
    Spatial(SpatialFriction, f64),
}

fn jenkins(section: &Section) -> Result<Jenkins> {
    section.named(Jenkins::new(section.number("stiffness", STIFFNESS)?, section.number("slip_force", FORCE)?))
}

fn velocity_law(section: &Section, kind: &str) -> Result<VelocityLaw> {
    let force = || section.number("force", FORCE);
    let speed = |key| section.number(key, VELOCITY);
    let coefficients = || section.numbers("coefficients", NUMBER);
    let rounding = || {
        Rounding::new(
            section.number("radius", NUMBER)?,
            speed("velocity_scale")?,
            section.number("force_scale", FORCE)?,
        )
    };
    match kind {
        "coulomb" => {
            VelocityLaw::coulomb_with_static(force()?, section.optional("static_force", FORCE)?.unwrap_or(force()?))
        }
        "stribeck" => {
            VelocityLaw::stribeck(force()?, section.number("static_force", FORCE)?, speed("stribeck_velocity")?)
        }
        "ramped" => VelocityLaw::ramped(force()?, speed("ramp_velocity")?),
        "polynomial" => VelocityLaw::polynomial(force()?, speed("ramp_velocity")?, &coefficients()?),
        "two_level" => {
            let coefficients = section.list("coefficients", NUMBER)?.unwrap_or_default();
            VelocityLaw::two_level(
                force()?,
                speed("ramp_velocity")?,
                section.number("ramp_force", FORCE)?,
                &coefficients,
            )
        }
        "arctan" => VelocityLaw::arctan(force()?, speed("ramp_velocity")?, section.number("gain", NUMBER)?),
        "exponential" => VelocityLaw::exponential(
            force()?,
            speed("ramp_velocity")?,
            section.number("gain", NUMBER)?,
            section.number("rate", SLOWNESS)?,
        ),
        "piecewise" => {
            VelocityLaw::piecewise(&section.numbers("knots", VELOCITY)?, &section.numbers("slope_changes", DAMPING)?)
        }
        "circular" => VelocityLaw::circular(force()?, speed("width")?, rounding()?),
        "circular_peaked" => VelocityLaw::circular_peaked(force()?, speed("width")?, speed("peak_width")?, rounding()?),
        _ => {
            let sign = match section.needed("sign", section.choice("sign", &["atan", "tanh", "erf", "rational"])?)? {
                "atan" => SmoothSign::Atan,
                "tanh" => SmoothSign::Tanh,
                "erf" => SmoothSign::Erf,
                _ => SmoothSign::Rational,
            };
            VelocityLaw::smoothed(force()?, sign, section.number("sharpness", SLOWNESS)?)
        }
    }
}

impl Law {
    /// Reads the law, and refuses any key of the section that is still unread.
    pub fn read(section: &Section) -> Result<Self> {
        let kind = section.needed("kind", section.choice("kind", &KINDS)?)?;
        let law = match kind {
            "jenkins" | "iwan" => {
                let parts = || {
                    section
                        .children("elements", Some("stiffness slip_force"))?
                        .iter()
                        .map(jenkins)
                        .collect::<Result<Vec<_>>>()
                };
                let elements = if kind == "iwan" { parts()? } else { vec![jenkins(section)?] };
                Self::Iwan(section.named(Iwan::new(section.optional("spring", STIFFNESS)?.unwrap_or(0.0), elements))?)
            }
            "bar" => Self::Bar(section.case.bar()?, section.integer("cells")?),
            "hong_liu" => {
                let element = jenkins(section)?;
                Self::Spatial(section.named(SpatialFriction::new(element.slip_force()))?, element.stiffness())
            }
            _ => Self::Velocity(section.named(velocity_law(section, kind))?),
        };
        if let Self::Bar(bar, _) = &law {
            section.case.note(bar.warnings().iter().cloned());
        }
        section.finish(&format!("kind = \"{kind}\""))?;
        Ok(law)
    }
}

impl Case {
    /// The curve and the equivalent stiffness and damping of `[law]`, at the motions of `[curve]`.
    pub fn law(&self) -> Result<LawCurve> {
        let (section, curve) = (self.section("law"), self.section("curve"));
        let law = Law::read(&section)?;
        let omega = curve.named(positive("omega", curve.optional("omega", OMEGA)?.unwrap_or(1.0)))?;
        let amplitudes = |typical: f64| {
            let (key, values) = match curve.one_of(&["velocities", "amplitudes"])? {
                Some("velocities") => {
                    ("velocities", curve.numbers("velocities", VELOCITY)?.into_iter().map(|v| v / omega).collect())
                }
                Some(_) => ("amplitudes", curve.numbers("amplitudes", LENGTH)?),
                None => (
                    "amplitudes",
                    linspace(0.01, 1.0, 100)
                        .into_iter()
                        .map(|share| share * if typical > 0.0 { typical } else { 1.0 })
                        .collect(),
                ),
            };
            values.into_iter().map(|value| positive(key, value)).collect::<Result<Vec<f64>>>()
        };
        let study = || match &law {
            Law::Velocity(law) => {
                let features = law.features();
                let first = features.iter().copied().find(|&speed| speed > 0.0).unwrap_or(0.0);
                LawCurve::of_velocity_law(
                    law,
                    &amplitudes((20.0 * first).max(peak(features).min(1e3 * first) * 0.3) / omega)?,
                    omega,
                )
            }
            Law::Iwan(model) => LawCurve::of_iwan(
                model,
                &amplitudes(10.0 * peak(model.elements().iter().map(Jenkins::slip_displacement)))?,
                omega,
            ),
            Law::Spatial(friction, stiffness) => LawCurve::of_circling(
                friction,
                *stiffness,
                &amplitudes(10.0 * friction.sliding([1.0])?.force[0] / stiffness)?,
                omega,
            ),
            Law::Bar(..) => {
                Err(section.error("kind", "the bar is no point law; `sweep` gives its stiffness and damping"))
            }
        };
        curve.named(study())
    }
}
