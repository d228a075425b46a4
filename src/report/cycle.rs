//! A steady cycle, instant by instant, for a reader to step through.

use super::{Plot, Style};
use crate::bar::{Region, State};
use serde::Serialize;

/// One instant, in SI units and in single precision.
#[derive(Debug, Clone, Serialize)]
pub(super) struct Instant {
    pub degrees: f32,
    pub displacement: f32,
    pub force: f32,
    /// At each of the cycle's positions.
    pub shear: Vec<f32>,
    /// The slip limit there, if it moves.
    pub limit: Option<Vec<f32>>,
    /// The ends of each part that slips.
    pub slipping: Vec<[f32; 2]>,
}

pub(super) fn slipping(regions: &[Region]) -> Vec<[f32; 2]> {
    /// A noisy load has more, too thin to see.
    const MOST: usize = 100;
    let slips = regions.iter().filter(|region| region.state == State::Slip);
    slips
        .take(MOST)
        .map(|region| [region.from as f32, region.to as f32])
        .collect()
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct Cycle {
    pub solver: &'static str,
    pub x: Vec<f64>,
    /// The slip limit at each position; its largest value, if it moves.
    #[serde(skip)]
    pub limit: Vec<f64>,
    #[serde(skip)]
    pub steady_loop: Vec<(f64, f64)>,
    pub instants: Vec<Instant>,
}

impl Cycle {
    /// What stands still while the script draws each instant: the axes of the shear, and the loop.
    pub fn backgrounds(&self) -> [Plot; 2] {
        let limit = |sign: f64| {
            self.x
                .iter()
                .zip(&self.limit)
                .map(move |(&x, limit)| (x, sign * limit))
        };
        let moves = self.instants.iter().any(|instant| instant.limit.is_some());
        let label = if moves {
            "largest slip limit"
        } else {
            "slip limit \u{b5} q(x)"
        };
        let shear = Plot::new(&format!("Shear along the bar ({})", self.solver))
            .x("x", "m")
            .y("force per length", "N/m")
            .x_range(self.x[0], self.x[self.x.len() - 1])
            .add("shear", Style::Line, [])
            .add(label, Style::Dashed, limit(1.0))
            .also("", Style::Dashed, limit(-1.0))
            .shade("slip", 0.25, []);
        let steady_loop = Plot::new("The same instant on the loop")
            .x("end displacement", "m")
            .y("end force", "N")
            .add("", Style::Line, self.steady_loop.iter().copied());
        [shear, steady_loop]
    }
}
