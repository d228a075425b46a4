//! Springs and sliders: the Jenkins element and the parallel Iwan model.

use crate::error::{count, finite, non_negative, positive};
use crate::hysteresis::{Backbone, Harmonic, Piece};
use crate::numeric::{Cubic, logspace};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::f64::consts::PI;

/// A spring in series with a Coulomb slider (Pust, Pesek and Radolfova 2011, eqs. 39-53).
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "UncheckedJenkins")]
pub struct Jenkins {
    pub(super) stiffness: f64,
    pub(super) slip_force: f64,
}

#[derive(Deserialize)]
struct UncheckedJenkins {
    stiffness: f64,
    slip_force: f64,
}

impl TryFrom<UncheckedJenkins> for Jenkins {
    type Error = Error;

    fn try_from(values: UncheckedJenkins) -> Result<Self> {
        Self::new(values.stiffness, values.slip_force)
    }
}

impl Jenkins {
    /// A spring (N/m) that slips at `slip_force` (N).
    pub fn new(stiffness: f64, slip_force: f64) -> Result<Self> {
        Ok(Self {
            stiffness: positive("stiffness", stiffness)?,
            slip_force: non_negative("slip_force", slip_force)?,
        })
    }

    /// The spring's stiffness (N/m).
    pub fn stiffness(&self) -> f64 {
        self.stiffness
    }

    /// The slider's force (N).
    pub fn slip_force(&self) -> f64 {
        self.slip_force
    }

    /// The stretch at which it slips (m).
    pub fn slip_displacement(&self) -> f64 {
        self.slip_force / self.stiffness
    }

    /// f_s and f_c at an amplitude (eqs. 51 and 48).
    fn coefficients(&self, amplitude: f64) -> (f64, f64) {
        let (in_phase, ahead) = Self::shares(self.slip_displacement() / amplitude);
        (
            self.stiffness * amplitude * in_phase,
            self.stiffness * amplitude * ahead,
        )
    }

    /// The same over the stiffness and the amplitude, for one that slips at the share psi of the amplitude.
    pub(crate) fn shares(psi: f64) -> (f64, f64) {
        let psi = psi.min(1.0);
        let in_phase =
            (2.0 * psi.sqrt().asin() - 2.0 * (1.0 - 2.0 * psi) * (psi * (1.0 - psi)).sqrt()) / PI;
        (in_phase, 4.0 / PI * psi * (1.0 - psi))
    }
}

/// A spring in parallel with Jenkins elements.
///
/// ```
/// use microslip::contact::{Iwan, Jenkins};
///
/// let contact = Iwan::from(Jenkins::new(1.0, 1.0)?);
/// let harmonic = contact.harmonic(2.0)?;
/// assert!((harmonic.f_s - 1.0).abs() < 1e-12 && (harmonic.dissipation - 4.0).abs() < 1e-12);
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Iwan {
    spring: f64,
    elements: Vec<Jenkins>,
}

impl From<Jenkins> for Iwan {
    fn from(element: Jenkins) -> Self {
        Self {
            spring: 0.0,
            elements: vec![element],
        }
    }
}

impl Iwan {
    /// The `spring` (N/m) is the stiffness in gross slip; it is negative where it stands for inertia too.
    pub fn new(spring: f64, elements: impl IntoIterator<Item = Jenkins>) -> Result<Self> {
        let mut elements: Vec<Jenkins> = elements.into_iter().collect();
        count("elements (their number)", elements.len(), 1, 100_000)?;
        elements.sort_by(|a, b| a.slip_displacement().total_cmp(&b.slip_displacement()));
        Ok(Self {
            spring: finite("spring", spring)?,
            elements,
        })
    }

    /// The parallel spring (N/m).
    pub fn spring(&self) -> f64 {
        self.spring
    }

    /// The elements, in the order in which they slip.
    pub fn elements(&self) -> &[Jenkins] {
        &self.elements
    }

    /// The friction force in gross slip (N).
    pub fn slip_force(&self) -> f64 {
        self.elements.iter().map(Jenkins::slip_force).sum()
    }

    /// The first-loading curve. A [`Stepper`](crate::hysteresis::Stepper) on it gives force and tangent on any history.
    pub fn backbone(&self) -> Backbone {
        let mut elements: Vec<_> = self
            .elements
            .iter()
            .filter(|element| element.slip_force > 0.0)
            .collect();
        elements.sort_by(|a, b| b.slip_displacement().total_cmp(&a.slip_displacement()));
        // From the last element back, so that the slope in gross slip is exactly the spring.
        let mut slope = self.spring;
        let mut slipped = self.slip_force();
        let mut pieces = Vec::new();
        for element in elements {
            let start = element.slip_displacement();
            pieces.push(Piece {
                start,
                force: Cubic::line(slipped + slope * start, slope),
            });
            slope += element.stiffness;
            slipped -= element.slip_force;
        }
        pieces.push(Piece {
            start: 0.0,
            force: Cubic::line(0.0, slope),
        });
        Backbone::new(pieces.into_iter().rev())
    }

    /// Springs and sliders that follow a backbone's chords up to a displacement: exactly if it has `most` straight pieces or
    /// fewer, and else on so many, from `finest` times that displacement on. Where it stiffens, no slider follows it.
    pub(crate) fn of_chords(backbone: &Backbone, reach: f64, finest: f64, most: usize) -> Self {
        let mut knots = backbone.knots_below(reach);
        if let Some(&first) = knots.first()
            && (knots.len() > most || !backbone.is_piecewise_linear())
        {
            let last = backbone
                .curved_range()
                .map_or(reach, |(_, last)| last.min(reach));
            knots = logspace(first.max(finest * last), last, most);
            knots[most - 1] = last;
        }
        let mut ends: Vec<f64> = [0.0]
            .into_iter()
            .chain(knots)
            .chain([reach.max(f64::MIN_POSITIVE.sqrt())])
            .collect();
        ends.dedup_by(|later, earlier| later <= earlier);
        let slopes: Vec<f64> = ends
            .array_windows()
            .map(|&[a, b]| (backbone.force(b) - backbone.force(a)) / (b - a))
            .collect();
        let element = |(&[before, after], knot): (&[f64; 2], &f64)| {
            Jenkins::new(before - after, (before - after) * knot).ok()
        };
        let elements: Vec<Jenkins> = slopes
            .array_windows()
            .zip(&ends[1..])
            .filter_map(element)
            .collect();
        Self {
            spring: slopes[0] - elements.iter().map(Jenkins::stiffness).sum::<f64>(),
            elements,
        }
    }

    /// The first harmonic at a displacement amplitude (m), in closed form: k_e = f_s/a and b_e = f_c/(a omega).
    pub fn harmonic(&self, amplitude: f64) -> Result<Harmonic> {
        let mut f_s = self.spring * positive("amplitude", amplitude)?;
        let mut f_c = 0.0;
        for element in &self.elements {
            let (in_phase, ahead) = element.coefficients(amplitude);
            f_s += in_phase;
            f_c += ahead;
        }
        Ok(Harmonic::new(amplitude, f_s, f_c))
    }
}
