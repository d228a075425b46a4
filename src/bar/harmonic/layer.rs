//! The sliders under a bar's nodes, in harmonic balance.

use crate::contact::jenkins_harmonics::Sliders;
use crate::contact::spans::Target;
use crate::contact::variable_load::VariableLoadSlider;
use crate::contact::{Basis, Unilateral};
use nalgebra::DMatrix;

/// What one node did under its pressure g = n0 + kn v.
#[derive(Clone, Default)]
pub(super) struct Outcome {
    /// The Jacobian of its friction force with respect to u and g.
    pub jacobian: DMatrix<f64>,
    pub opens: bool,
    pub slides: bool,
}

/// The space to work in, under either kind of normal load.
pub(super) enum Layer<'a> {
    Constant(Sliders<'a>),
    Moving {
        /// Each node's coefficients of g.
        pressures: Vec<Vec<f64>>,
        slider: VariableLoadSlider<'a, 1>,
        outcomes: Vec<Outcome>,
    },
}

impl<'a> Layer<'a> {
    pub fn moving(basis: &'a Basis, pressures: Vec<Vec<f64>>) -> Self {
        Self::Moving {
            outcomes: vec![Outcome::default(); pressures.len()],
            pressures,
            slider: VariableLoadSlider::new(basis),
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
    ) -> crate::Result<()> {
        match self {
            Self::Constant(sliders) => {
                sliders.write(&contact.jenkins(contact.preload), motion, force, jacobian)
            }
            Self::Moving {
                pressures,
                slider,
                outcomes,
            } => {
                let size = motion.len();
                let mut both = DMatrix::zeros(size, 2 * size);
                slider.solve(contact, motion, &pressures[node], force)?;
                slider.add_jacobian(contact, 1.0, &mut both);
                for (column, slopes) in both.as_slice().chunks(size).take(size).enumerate() {
                    jacobian.entries[column * jacobian.stride..][..size].copy_from_slice(slopes);
                }
                outcomes[node] = Outcome {
                    jacobian: both,
                    opens: slider.opens(),
                    slides: slider.slides(),
                };
            }
        }
        Ok(())
    }
}
