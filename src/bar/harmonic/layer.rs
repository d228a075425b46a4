//! The sliders under a bar's nodes, in harmonic balance.

use crate::contact::jenkins_harmonics::Sliders;
use crate::contact::line_harmonics::VariableLoadSlider;
use crate::contact::spans::Target;
use crate::contact::{Basis, Unilateral};
use nalgebra::DMatrix;

/// What one node did under its pressure g = n0 + kn v.
#[derive(Clone, Default)]
pub(super) struct Outcome {
    pub normal_force: Vec<f64>,
    /// The Jacobians of its friction force and of its normal force with respect to g.
    pub by_pressure: DMatrix<f64>,
    pub closed: DMatrix<f64>,
    pub opens: bool,
    pub slides: bool,
}

/// The space to work in, under either kind of normal load.
pub(super) enum Layer<'a> {
    Constant(Sliders<'a>),
    Moving {
        /// Each node's coefficients of g.
        pressures: Vec<Vec<f64>>,
        slider: Box<VariableLoadSlider<'a>>,
        outcomes: Vec<Outcome>,
    },
}

impl<'a> Layer<'a> {
    pub fn moving(basis: &'a Basis, pressures: Vec<Vec<f64>>) -> Self {
        Self::Moving {
            outcomes: vec![Outcome::default(); pressures.len()],
            pressures,
            slider: Box::new(VariableLoadSlider::new(basis)),
        }
    }

    /// What each node did in the last evaluation; none under a constant load.
    pub fn outcomes(&self) -> &[Outcome] {
        match self {
            Self::Constant(_) => &[],
            Self::Moving { outcomes, .. } => outcomes,
        }
    }

    /// Writes a node's friction force and its Jacobian, which hold zeros before.
    #[inline(always)]
    pub fn write(
        &mut self,
        node: usize,
        contact: &Unilateral,
        motion: &[f64],
        force: &mut [f64],
        jacobian: &mut Target,
    ) {
        match self {
            Self::Constant(sliders) => {
                sliders.write(&contact.jenkins(contact.preload), motion, force, jacobian)
            }
            Self::Moving {
                pressures,
                slider,
                outcomes,
            } => {
                slider.solve(contact, motion, &pressures[node]);
                force.copy_from_slice(&slider.force);
                for (column, slopes) in slider.by_motion.as_slice().chunks(motion.len()).enumerate()
                {
                    jacobian.entries[column * jacobian.stride..][..motion.len()]
                        .copy_from_slice(slopes);
                }
                outcomes[node] = Outcome {
                    normal_force: slider.normal_force.clone(),
                    by_pressure: slider.by_pressure.clone(),
                    closed: slider.closed.clone(),
                    opens: slider.opens(),
                    slides: slider.slides(),
                };
            }
        }
    }
}
