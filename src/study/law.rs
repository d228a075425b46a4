//! A point law's curve, and its equivalent stiffness and damping.

use crate::Result;
use crate::contact::law::Law;
use crate::contact::period::Period;
use crate::contact::{Basis, Iwan, SpatialFriction, Unilateral, VelocityLaw};
use crate::error::{count, finite, non_negative, positive};
use crate::hysteresis::{Backbone, Harmonic, Stepper};
use crate::numeric::{linspace, peak};
use crate::warning::{Carrier, Warning, carries_warnings};
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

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
        let (sine, cosine) = finite("normal_phase", normal_phase)?.sin_cos();
        non_negative("normal_amplitude", normal_amplitude)?;
        let pressing = [0.0, cosine, -sine].map(|part| part * normal_amplitude);
        let others = [
            vec![0.0; 3 * contact.tangents.saturating_sub(1)],
            pressing.into(),
        ]
        .concat();
        let mut study = Self::of_steps(contact, amplitudes, omega, |_| others.clone())?;
        study.curve.push(study.curve[0]);
        Ok(study)
    }

    /// Any law along its first direction, which moves as a cos(theta). `others` gives the mean, the cosine and the sine
    /// of the further directions at an amplitude a; those that it leaves out stand still.
    pub(super) fn of_steps(
        law: &impl Law,
        amplitudes: &[f64],
        omega: f64,
        others: impl Fn(f64) -> Vec<f64>,
    ) -> Result<Self> {
        const STEPS: usize = 4096;
        const STEPS_PER_POINT: usize = 8;
        let basis = Basis::new(1, STEPS)?;
        let cycle = |amplitude: f64| {
            let mut motions = [vec![0.0, amplitude, 0.0], others(amplitude)].concat();
            motions.resize(law.directions().max(1) * basis.size(), 0.0);
            let mut forces = vec![0.0; STEPS];
            let mut points = Vec::new();
            Period::new(&basis, omega, &motions).until_steady(law, |sample, step| {
                forces[sample] = step.force[0];
                points.truncate(sample.div_ceil(STEPS_PER_POINT));
                points.extend(sample.is_multiple_of(STEPS_PER_POINT).then(|| LawPoint {
                    displacement: step.displacement[0],
                    velocity: step.velocity[0],
                    force: step.force[0],
                    derivative: step.stiffness()[0],
                }));
            })?;
            Ok::<_, crate::Error>((basis.to_coefficients(&forces), points))
        };
        let coefficients = |amplitude: f64| {
            let (force, _) = cycle(amplitude)?;
            Ok((force[1] / amplitude, -force[2] / (amplitude * omega)))
        };
        let (study, largest) = Self::new(amplitudes, omega, coefficients)?;
        let (_, curve) = cycle(largest)?;
        Ok(Self { curve, ..study })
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
        let slider = Unilateral::new(stiffness, 0.0, 1.0, friction.slip_force())?.planar();
        Self::of_steps(&slider, radii, omega, |radius| vec![0.0, 0.0, radius])
    }
}
