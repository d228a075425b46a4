//! The shear stiffness of a strip, from that of its interface.

use crate::error::{between, positive};
use crate::{Result, Warning, WarningKind};

/// Against a plane-stress model the stuck stiffness is 0.1 % off where sqrt(EA/k) is 4.7 thicknesses, 3 % at 1.7, and
/// 24 % at 0.9. A bar, and the length over which its shear decays, should be longer than so many.
const LEAST_THICKNESSES: f64 = 2.0;

/// A strip of rectangular section on an interface, for [`BarBuilder::strip`](super::BarBuilder::strip).
///
/// ```
/// use microslip::bar::{Bar, Strip};
///
/// let strip = Strip::new(0.01, 0.002, 0.3, 1e12)?;
/// let bar = Bar::benchmark_builder().strip(strip).build()?;
/// assert!((bar.shear_stiffness() / 9.914e9 - 1.0).abs() < 1e-4);
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Strip {
    width: f64,
    thickness: f64,
    poissons_ratio: f64,
    stiffness_per_area: f64,
}

impl Strip {
    /// The width b and thickness h (m), Poisson's ratio, and the interface's tangential stiffness kt (N/m^3).
    pub fn new(
        width: f64,
        thickness: f64,
        poissons_ratio: f64,
        stiffness_per_area: f64,
    ) -> Result<Self> {
        Ok(Self {
            width: positive("contact.width", width)?,
            thickness: positive("contact.thickness", thickness)?,
            poissons_ratio: between("contact.poissons_ratio", poissons_ratio, 0.0, 0.5)?,
            stiffness_per_area: positive("contact.stiffness_per_area", stiffness_per_area)?,
        })
    }

    pub(crate) fn area(&self) -> f64 {
        self.width * self.thickness
    }

    /// k = b/(1/kt + h/(3G)): the interface in series with the strip's own shear, which falls linearly to its free face.
    pub(super) fn shear_stiffness(&self, youngs_modulus: f64) -> f64 {
        let shear_modulus = youngs_modulus / (2.0 * (1.0 + self.poissons_ratio));
        self.width / (self.stiffness_per_area.recip() + self.thickness / (3.0 * shear_modulus))
    }

    pub(super) fn warning(&self, length: f64, youngs_modulus: f64) -> Option<Warning> {
        let decay = (youngs_modulus * self.area() / self.shear_stiffness(youngs_modulus)).sqrt();
        let thicknesses = decay.min(length) / self.thickness;
        let message = format!(
            "the strip takes up its force within {thicknesses:.1} thicknesses, where a bar is a poor model: its stuck \
             stiffness is about 3 % low at 1.7 thicknesses and 25 % at 1"
        );
        (thicknesses < LEAST_THICKNESSES).then(|| Warning::new(WarningKind::ThickStrip, message))
    }
}
