//! A point law's curve, and its equivalent stiffness and damping.

use crate::Result;
use crate::contact::law::{Law, Motion};
use crate::contact::plane_harmonics::Path;
use crate::contact::{Basis, Iwan, Jenkins, SpatialFriction, Unilateral, VelocityLaw};
use crate::error::{count, finite, non_negative, positive};
use crate::hysteresis::{Backbone, Harmonic, Stepper};
use crate::numeric::{linspace, peak};
use crate::warning::{Carrier, Warning, carries_warnings};
use serde::{Deserialize, Serialize};
use std::f64::consts::{PI, TAU};

/// A point on a law's curve.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LawPoint {
    /// The displacement (m).
    pub displacement: f64,
    /// The velocity (m/s).
    pub velocity: f64,
    /// The force (N).
    pub force: f64,
    /// Its derivative with respect to the law's own argument.
    pub derivative: f64,
}

/// A law under one harmonic motion.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Linearization {
    /// The displacement amplitude (m).
    pub amplitude: f64,
    /// The velocity amplitude (m/s).
    pub velocity: f64,
    /// k_e (N/m).
    pub equivalent_stiffness: f64,
    /// b_e (N s/m).
    pub equivalent_damping: f64,
}

/// A law over a range of harmonic motions.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LawCurve {
    /// Whether the force depends on the velocity, rather than on the displacement's history.
    pub depends_on_velocity: bool,
    /// The frequency that relates amplitudes to velocities (rad/s).
    pub omega: f64,
    /// Force against velocity; or the loop at the largest amplitude.
    pub curve: Vec<LawPoint>,
    /// Stiffness and damping at each amplitude.
    pub equivalent: Vec<Linearization>,
    /// The velocity amplitude from which the damping is negative (m/s), if it is within the range.
    pub negative_damping_from: Option<f64>,
    /// Says so if it is.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
}

carries_warnings!(LawCurve);

impl LawCurve {
    fn new(
        amplitudes: &[f64],
        omega: f64,
        coefficients: impl Fn(f64) -> Result<(f64, f64)>,
    ) -> Result<(Self, f64)> {
        count("amplitudes (their number)", amplitudes.len(), 1, 10_000)?;
        let at = |&amplitude: &f64| {
            let velocity = positive("amplitudes", amplitude)? * positive("omega", omega)?;
            let (equivalent_stiffness, equivalent_damping) = coefficients(amplitude)?;
            Ok(Linearization {
                amplitude,
                velocity,
                equivalent_stiffness,
                equivalent_damping,
            })
        };
        let equivalent = amplitudes.iter().map(at).collect::<Result<_>>()?;
        let study = Self {
            depends_on_velocity: false,
            omega,
            curve: Vec::new(),
            equivalent,
            negative_damping_from: None,
            warnings: Vec::new(),
            diagnostics: Vec::new(),
        };
        Ok((study, peak(amplitudes.iter().copied())))
    }

    /// A velocity law at the given displacement amplitudes (m) and frequency (rad/s).
    pub fn of_velocity_law(law: &VelocityLaw, amplitudes: &[f64], omega: f64) -> Result<Self> {
        let (study, largest) = Self::new(amplitudes, omega, |a| {
            Ok((0.0, law.equivalent_damping(a * omega)?))
        })?;
        let point = |velocity: f64| LawPoint {
            displacement: (largest * largest - (velocity / omega).powi(2))
                .max(0.0)
                .sqrt(),
            velocity,
            force: law.force(velocity),
            derivative: law.derivative(velocity),
        };
        Ok(Self {
            depends_on_velocity: true,
            curve: linspace(-1.0, 1.0, 401)
                .into_iter()
                .map(|share| point(share * largest * omega))
                .collect(),
            negative_damping_from: law.negative_damping_from(largest * omega)?,
            ..study
        }
        .warned(law.negative_damping_warning(largest * omega)?))
    }

    /// A Jenkins or Iwan model at the given displacement amplitudes (m) and frequency (rad/s).
    pub fn of_iwan(model: &Iwan, amplitudes: &[f64], omega: f64) -> Result<Self> {
        Self::of_hysteresis(
            &model.backbone(),
            |amplitude| model.harmonic(amplitude),
            amplitudes,
            omega,
        )
    }

    pub(super) fn of_hysteresis(
        backbone: &Backbone,
        harmonic: impl Fn(f64) -> Result<Harmonic>,
        amplitudes: &[f64],
        omega: f64,
    ) -> Result<Self> {
        let coefficients =
            |a: f64| harmonic(a).map(|harmonic| (harmonic.f_s / a, harmonic.f_c / (a * omega)));
        let (study, largest) = Self::new(amplitudes, omega, coefficients)?;
        let mut stepper = Stepper::new(backbone);
        let point = |theta: f64| {
            let trial = stepper.trial(largest * theta.cos())?;
            stepper.commit();
            let velocity = -largest * omega * theta.sin();
            Ok(LawPoint {
                displacement: trial.displacement,
                velocity,
                force: trial.force,
                derivative: trial.tangent,
            })
        };
        Ok(Self {
            curve: linspace(0.0, TAU, 401)
                .into_iter()
                .map(point)
                .collect::<Result<_>>()?,
            ..study
        })
    }

    /// A unilateral contact under u = a cos(theta) and v = `normal_amplitude` cos(theta + `normal_phase`), at the given
    /// amplitudes a (m). A stop has its normal force under v = a cos(theta) instead.
    pub fn of_unilateral(
        contact: &Unilateral,
        amplitudes: &[f64],
        omega: f64,
        normal_amplitude: f64,
        normal_phase: f64,
    ) -> Result<Self> {
        const STEPS: usize = 4096;
        let basis = Basis::new(1, STEPS)?;
        let (sine, cosine) = finite("normal_phase", normal_phase)?.sin_cos();
        let pressing = [0.0, cosine, -sine].map(|part| part * normal_amplitude);
        non_negative("normal_amplitude", normal_amplitude)?;
        let cycle = |amplitude: f64| {
            let driven = [0.0, amplitude, 0.0];
            let is_stop = contact.tangents == 0;
            let path = Path::new(
                &basis,
                if is_stop {
                    [&[], &[], &driven]
                } else {
                    [&driven, &[], &pressing]
                },
            );
            let mut points = Vec::new();
            path.run(contact, 1, |step, sample, is_steady| {
                let (sine, cosine) = (TAU * sample as f64 / STEPS as f64).sin_cos();
                points.extend(is_steady.then_some(LawPoint {
                    displacement: amplitude * cosine,
                    velocity: -amplitude * omega * sine,
                    force: if is_stop {
                        step.normal_force
                    } else {
                        step.force.x
                    },
                    derivative: if is_stop {
                        step.slopes.normal
                    } else {
                        step.slopes.along[(0, 0)]
                    },
                }));
            })?;
            Ok::<_, crate::Error>(points)
        };
        let coefficients = |amplitude: f64| {
            let force = basis.to_coefficients(
                &cycle(amplitude)?
                    .iter()
                    .map(|point| point.force)
                    .collect::<Vec<_>>(),
            );
            Ok((force[1] / amplitude, -force[2] / (amplitude * omega)))
        };
        let (study, largest) = Self::new(amplitudes, omega, coefficients)?;
        let points = cycle(largest)?;
        Ok(Self {
            curve: points
                .iter()
                .step_by(8)
                .chain(points.first())
                .copied()
                .collect(),
            ..study
        })
    }

    /// Friction in a plane behind a spring (N/m), dragged round circles of the given radii (m).
    ///
    /// The curve and the coefficients are those seen along one axis, in a steady turn of 4096 steps.
    pub fn of_circling(
        friction: &SpatialFriction,
        stiffness: f64,
        radii: &[f64],
        omega: f64,
    ) -> Result<Self> {
        const STEPS: usize = 4096;
        /// The force's direction has caught up with the motion's by then.
        const SETTLING_TURNS: usize = 8;
        let element = Jenkins::new(stiffness, friction.slip_force())?;
        let turn = |radius: f64| {
            let mut slider = Law::<2>::unloaded(&element);
            let mut points = Vec::new();
            for step in 0..(SETTLING_TURNS + 1) * STEPS {
                let (sine, cosine) = (TAU * step as f64 / STEPS as f64).sin_cos();
                let motion = Motion {
                    displacement: [radius * cosine, radius * sine].into(),
                    velocity: [-omega * radius * sine, omega * radius * cosine].into(),
                };
                let trial = element.trial(&slider, motion);
                element.commit(&mut slider, &trial);
                if step >= SETTLING_TURNS * STEPS {
                    points.push(LawPoint {
                        displacement: motion.displacement[0],
                        velocity: motion.velocity[0],
                        force: trial.force[0],
                        derivative: trial.stiffness[(0, 0)],
                    });
                }
            }
            points
        };
        let coefficients = |radius: f64| {
            let points = turn(radius);
            let weight = TAU / STEPS as f64 / (PI * radius * radius);
            let project = |on: fn(&LawPoint) -> f64| {
                weight
                    * points
                        .iter()
                        .map(|point| point.force * on(point))
                        .sum::<f64>()
            };
            Ok((
                project(|point| point.displacement),
                project(|point| point.velocity) / (omega * omega),
            ))
        };
        let (study, largest) = Self::new(radii, omega, coefficients)?;
        Ok(Self {
            curve: turn(largest).into_iter().step_by(8).collect(),
            ..study
        })
    }
}
