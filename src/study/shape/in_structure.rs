//! The bar in a structure, over a range of forces.
//!
//! With one harmonic the bar is a complex stiffness z, so the structure's resonance is tabulated once against z.

use super::search::Merits;
use super::{Goal, ShapedLoad, samples};
use crate::bar::Bar;
use crate::bar::spectrum::{Spectrum, best_damping};
use crate::interrupt::counted_map;
use crate::numeric::{extent, linspace, logspace, peak};
use crate::response::{self, Basis, Contact, Curve, Forces, Settings};
use crate::study::Assembly;
use crate::study::worst_case::{Range, WorstCases};
use crate::{Error, Result, Warning, WarningKind};
use nalgebra::Complex;
use std::f64::consts::PI;
use std::sync::Arc;

/// The table's values of Re z and of Im z. Both are evenly spaced in their roots, as the response changes fastest near 0.
const STIFFNESSES: usize = 21;
const LOSSES: usize = 9;
/// The least Im z, as a share of the most. Without any, a structure may have no peak.
const LEAST_LOSS: f64 = 1e-4;
/// A peak at the edge of the frequencies counts as so many times as high.
const EDGE_PENALTY: f64 = 100.0;
/// The search samples the bar's amplitude at about so many values at most.
const MOST_SAMPLES: usize = 160;
/// The level is sought among so many loads, within this factor of the search's own.
const LEVELS: usize = 7;
const LEVEL_REACH: f64 = 4.0;

/// A spring with a loss that is the same at every frequency (N/m).
struct ComplexSpring(Complex<f64>);

impl Contact for ComplexSpring {
    fn forces(
        &self,
        basis: &Basis,
        omega: f64,
        motion: &[f64],
        _: &mut Vec<f64>,
    ) -> Result<Forces> {
        let (spring, dashpot) = (self.0.re, self.0.im / omega);
        Forces::pointwise(basis, omega, motion, |x, v| {
            (spring * x + dashpot * v, spring, dashpot)
        })
    }

    fn is_odd(&self) -> bool {
        true
    }
}

#[derive(Clone, Copy)]
struct Resonance {
    /// Force over peak (N/m).
    merit: f64,
    /// The observed amplitude over the bar's.
    lever: f64,
}

/// The highest peak with every bar replaced by the stiffness `z` (N/m).
fn resonance(assembly: &Assembly, z: Complex<f64>, settings: &Settings) -> Result<Resonance> {
    let structure = assembly
        .with_each_contact(Arc::new(ComplexSpring(z)))?
        .without_force_harmonics();
    let response = response::solve(&structure, &[1.0], &settings.unchecked().harmonics(1))?;
    let curve = &response.curves[0];
    let found = curve.complete_peak();
    let found = found.ok_or_else(|| Error::no_solution(response.warnings.join("; ")))?;
    let lever = found.amplitude / peak(found.contact_amplitudes.iter().copied());
    if !lever.is_normal() {
        return Err(Error::no_solution(
            "the resonance does not move both the bar and the observed point",
        ));
    }
    Ok(Resonance {
        merit: 1.0 / (found.amplitude * if curve.at_edge { EDGE_PENALTY } else { 1.0 }),
        lever,
    })
}

pub(super) struct InStructure<'a> {
    assembly: &'a Assembly,
    settings: Settings,
    forces: Range,
    friction: Range,
    /// k_slip/k*.
    slipping: f64,
    /// By stiffness, and within that by loss.
    table: Vec<Resonance>,
    bound: Option<f64>,
    /// The observed amplitudes at which the merit counts, in units of the least.
    observed: Vec<f64>,
    /// The bar's amplitudes, which cover those.
    amplitudes: Vec<f64>,
}

impl<'a> InStructure<'a> {
    pub fn new(
        assembly: &'a Assembly,
        bar: &Bar,
        forces: Range,
        friction: Range,
        settings: Settings,
    ) -> Result<Self> {
        let slipping = bar.slip_stiffness() / bar.k_star();
        let squares = |count| {
            linspace(0.0, 1.0, count)
                .into_iter()
                .map(|root| root * root)
        };
        let stiffness = |share: f64, loss: f64| {
            bar.k_star()
                * (slipping + (1.0 - slipping) * Complex::new(share, loss.max(LEAST_LOSS) / PI))
        };
        let places: Vec<Complex<f64>> = squares(STIFFNESSES)
            .flat_map(|share| squares(LOSSES).map(move |loss| stiffness(share, loss)))
            .collect();
        let at = |z: &Complex<f64>| resonance(assembly, *z, &settings);
        let ratio = forces.over(friction).ratio();
        // This comes first, so that the threads share one reduction.
        let most_damped = at(&(bar.k_star() * Complex::new(1.0, best_damping(bar, ratio))))?;
        let table = counted_map("stiffnesses", &places, at)?
            .into_iter()
            .collect::<Result<Vec<_>>>()?;

        let observed = samples(ratio);
        let (least_lever, most_lever) = extent(table.iter().map(|entry| entry.lever));
        let [low, high] = [1.0 / most_lever, ratio / least_lever];
        let step = ratio.ln() / (observed.len() - 1) as f64;
        let count = (((high / low).ln() / step).round() as usize).clamp(1, MOST_SAMPLES) + 1;
        Ok(Self {
            assembly,
            forces,
            friction,
            slipping,
            table,
            bound: assembly.is_one_mode().then_some(most_damped.merit),
            observed,
            amplitudes: logspace(low, high, count),
            settings,
        })
    }

    /// Interpolated in the table, at F_s + i F_c.
    fn resonance(&self, z: Complex<f64>) -> Resonance {
        // The cell, and the share of it; linear in z.
        let cell = |share: f64, count: usize| {
            let place = share.clamp(0.0, 1.0) * ((count - 1) as f64).powi(2);
            let first = (place.sqrt() as usize).min(count - 2);
            (
                first,
                (place - (first * first) as f64) / (2 * first + 1) as f64,
            )
        };
        let (row, along) = cell((z.re - self.slipping) / (1.0 - self.slipping), STIFFNESSES);
        let (column, across) = cell(PI * z.im / (1.0 - self.slipping), LOSSES);
        let between = |of: fn(&Resonance) -> f64| {
            let in_row = |row: usize| {
                let [near, far] =
                    [column, column + 1].map(|column| of(&self.table[row * LOSSES + column]));
                near + across * (far - near)
            };
            in_row(row) + along * (in_row(row + 1) - in_row(row))
        };
        Resonance {
            merit: between(|entry| entry.merit),
            lever: between(|entry| entry.lever),
        }
    }
}

impl Merits for InStructure<'_> {
    /// A merit Z holds from F1 to F2 if it holds at all observed amplitudes from F1/Z to F2/Z, which are in the same ratio.
    fn of(&self, spectrum: &Spectrum, level: f64) -> Vec<f64> {
        let point = |amplitude: &f64| {
            let found = self.resonance(spectrum.stiffness(amplitude / level));
            [amplitude * found.lever, found.merit]
        };
        let curve: Vec<[f64; 2]> = self.amplitudes.iter().map(point).collect();
        let at = |&observed: &f64| {
            let crossing = |&[[x0, y0], [x1, y1]]: &[[f64; 2]; 2]| {
                (x0 != x1 && (x0 - observed) * (x1 - observed) <= 0.0)
                    .then(|| y0 + (y1 - y0) * (observed - x0) / (x1 - x0))
            };
            let [_, at_end] = curve[if observed <= curve[0][0] {
                0
            } else {
                curve.len() - 1
            }];
            curve
                .array_windows()
                .filter_map(crossing)
                .reduce(f64::min)
                .unwrap_or(at_end)
        };
        self.observed.iter().map(at).collect()
    }

    fn amplitudes(&self) -> [f64; 2] {
        [
            self.amplitudes[0],
            self.amplitudes[self.amplitudes.len() - 1],
        ]
    }
}

impl Goal for InStructure<'_> {
    fn unit(&self, estimate: f64) -> f64 {
        self.forces.over(self.friction).low / estimate
    }

    fn merit_of(&self, estimate: f64) -> f64 {
        estimate
    }

    fn bound(&self) -> Option<f64> {
        self.bound
    }

    fn measure(
        &self,
        bar: &Bar,
        table: ShapedLoad,
        levels: &[f64],
    ) -> Result<(ShapedLoad, Vec<Warning>)> {
        let assembly = self.assembly.with_bars(bar)?;
        let loads = logspace(
            table.normal_load / LEVEL_REACH,
            table.normal_load * LEVEL_REACH,
            LEVELS,
        );
        let optimum = WorstCases::new(&assembly, self.forces, self.friction, &self.settings)
            .optimum(&loads)?;
        let best = optimum.best;
        let response = response::solve(
            &assembly.under(best.normal_load)?,
            levels,
            &self.settings.unchecked(),
        )?;
        let merit = |curve: &Curve| {
            let found = curve.complete_peak();
            found
                .map(|peak| peak.force / peak.amplitude)
                .ok_or_else(|| Error::no_solution(response.warnings.join("; ")))
        };
        let merits = response.curves.iter().map(merit).collect::<Result<_>>()?;
        let level = best.normal_load / table.normal_load;
        // Loads that were only tried on the way say nothing about this table.
        let mut warnings = optimum.diagnostics;
        warnings.retain(|warning| {
            ![WarningKind::NoSolution, WarningKind::AtEdge].contains(&warning.kind)
        });
        Ok((
            ShapedLoad {
                merit: best.merit(),
                merits,
                ..table.times(level)
            },
            warnings,
        ))
    }
}
