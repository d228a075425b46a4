//! Segalman's four-parameter Iwan model (J. Appl. Mech. 72, 2005).
//!
//! Its sliders have the stiffness R p^chi for each unit of slip displacement p below pm, and one more of stiffness S
//! slips at pm.

use crate::Result;
use crate::error::{between, non_negative, positive};
use crate::hysteresis::{Backbone, Harmonic, Piece};
use crate::numeric::{Cubic, Sloped, integrate};
use std::f64::consts::PI;

/// Towards -1 ever more of the stiffness slips at once.
const CHI_RANGE: [f64; 2] = [-0.99, 10.0];
/// Cubics over pieces that grow by this ratio meet the backbone within 1e-10, down to `FINE_DOWN_TO` of pm. Below that
/// they grow faster, until the curve is straight within `STRAIGHT`.
const FINE_RATIO: f64 = 1.01;
const FINE_DOWN_TO: f64 = 1e-6;
const COARSE_RATIO: f64 = 1.3;
const STRAIGHT: f64 = 1e-12;
const SHORTEST: f64 = 1e-50;

/// A joint whose loss in a cycle grows with the amplitude to the power 3 + chi, up to gross slip.
///
/// ```
/// use microslip::contact::Segalman;
///
/// let joint = Segalman::new(1.0, 1.0, -0.5, 0.0)?;
/// let loss = |amplitude| joint.harmonic(amplitude).map(|harmonic| harmonic.dissipation);
/// assert!((loss(0.4)? / loss(0.1)? - 4f64.powf(2.5)).abs() < 1e-9);
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Segalman {
    slip_force: f64,
    stiffness: f64,
    chi: f64,
    /// pm.
    gross_slip: f64,
    /// The stiffness of all sliders below pm, R pm^(chi + 1)/(chi + 1).
    spread: f64,
}

impl Segalman {
    /// The force in gross slip (N), the stuck stiffness (N/m), chi from -0.99 to 10, and beta of 0 or more: the stiffness
    /// that slips only at gross slip, over that which slips before.
    pub fn new(slip_force: f64, stiffness: f64, chi: f64, beta: f64) -> Result<Self> {
        positive("slip_force", slip_force)?;
        positive("stiffness", stiffness)?;
        between("chi", chi, CHI_RANGE[0], CHI_RANGE[1])?;
        let b = non_negative("beta", beta)? + (chi + 1.0) / (chi + 2.0);
        Ok(Self {
            slip_force,
            stiffness,
            chi,
            gross_slip: positive(
                "slip_force (over the stiffness)",
                slip_force * (1.0 + beta) / (stiffness * b),
            )?,
            spread: stiffness / (1.0 + beta),
        })
    }

    /// The displacement pm at which all of it slips (m).
    pub fn gross_slip(&self) -> f64 {
        self.gross_slip
    }

    /// Force and slope on first loading, up to pm.
    fn before_gross_slip(&self, displacement: f64) -> Sloped {
        let slipped = self.spread * (displacement / self.gross_slip).powf(self.chi + 1.0);
        Sloped::new(
            displacement * (self.stiffness - slipped / (self.chi + 2.0)),
            self.stiffness - slipped,
        )
    }

    /// The first-loading curve, for every solver.
    pub fn backbone(&self) -> Backbone {
        let lower = |&share: &f64| {
            let is_straight = share.powf(self.chi + 1.0) < STRAIGHT || share < SHORTEST;
            (!is_straight).then(|| {
                share
                    / if share > FINE_DOWN_TO {
                        FINE_RATIO
                    } else {
                        COARSE_RATIO
                    }
            })
        };
        let mut knots: Vec<f64> = std::iter::successors(Some(1.0), lower)
            .map(|share| share * self.gross_slip)
            .collect();
        knots.reverse();
        let first = Piece {
            start: 0.0,
            force: Cubic::line(0.0, self.before_gross_slip(knots[0]).value / knots[0]),
        };
        let between = knots.array_windows().map(|&[start, end]| Piece {
            start,
            force: Cubic::hermite(
                end - start,
                self.before_gross_slip(start),
                self.before_gross_slip(end),
            ),
        });
        let last = Piece {
            start: self.gross_slip,
            force: Cubic::line(self.slip_force, 0.0),
        };
        Backbone::new([first].into_iter().chain(between).chain([last]))
    }

    /// The first harmonic at a displacement amplitude (m), in closed form up to gross slip.
    pub fn harmonic(&self, amplitude: f64) -> Result<Harmonic> {
        let Self { chi, spread, .. } = *self;
        let reach = positive("amplitude", amplitude)? / self.gross_slip;
        let (stiffness, dissipation) = if reach <= 1.0 {
            let slipped = spread * reach.powf(chi + 1.0);
            (
                self.stiffness - slipped * softening(chi),
                4.0 * slipped * amplitude * amplitude * (chi + 1.0) / ((chi + 2.0) * (chi + 3.0)),
            )
        } else {
            // The sliders by their share s of the spread stiffness, so that p = pm s^(1/(chi + 1)).
            let kept =
                |share: f64| super::Jenkins::shares(share.powf((chi + 1.0).recip()) / reach).0;
            let last = self.stiffness - spread;
            let elastic = (spread * (chi + 1.0) / (chi + 3.0) + last) * self.gross_slip.powi(2);
            (
                spread * integrate(kept, &[0.0, 0.5, 1.0]) + last * kept(1.0),
                4.0 * (self.slip_force * amplitude - elastic),
            )
        };
        Ok(Harmonic::new(
            amplitude,
            stiffness * amplitude,
            dissipation / (PI * amplitude),
        ))
    }
}

/// The first harmonic loses this share of the stiffness that has slipped: (8/pi) B(chi + 5/2, 3/2).
fn softening(chi: f64) -> f64 {
    8.0 / PI * libm::tgamma(chi + 2.5) * libm::tgamma(1.5) / libm::tgamma(chi + 4.0)
}
