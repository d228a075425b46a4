//! The extended periodic motion concept. See "Nonlinear modes" in docs/derivations.md.
//!
//! The unknowns are the ports' coefficients over the modal amplitude q, omega over the stuck one, and zeta. The two more
//! equations are X^H M X = q^2, and that one motion's first harmonic has no sine. The parameter is ln q.

use super::ModePoint;
use super::stuck::{Natural, Stuck};
use crate::error::attempt;
use crate::numeric::continuation::{Branch, Continuation, Evaluation, Family};
use crate::numeric::linearization::{Border, Linearization};
use crate::numeric::{Peak, larger, peak};
use crate::response::balance::{Balance, Loading, State};
use crate::response::{Cycle, Periodic};
use crate::{Error, Result};
use nalgebra::{Complex, DMatrix, DVector};
use std::f64::consts::TAU;

const TOLERANCE: f64 = 1e-9;
/// The step of the differences by omega and zeta.
const NUDGE: f64 = 1e-7;
/// Those differences change slowly, so they serve for so many Newton steps at one amplitude.
const STEPS_PER_DIFFERENCE: usize = 3;
/// The observed motion is a node, and cannot fix the phase, if it is below this share of the largest port's.
const NODE: f64 = 1e-3;
/// The steps resolve the damping relative to itself, or to this if that is more.
const TYPICAL_DAMPING: f64 = 0.02;
const DEVIATION: f64 = 0.02;
const CHANGE: f64 = 0.25;

pub(super) type Solution = Evaluation<State>;

pub(super) struct Epmc<'a> {
    pub balance: Balance<'a>,
    stuck_omega: f64,
    /// The size of the ports' motion at q = 1.
    port_size: f64,
    /// The port whose sine is zero, or the observer after the last; and its size at q = 1.
    anchor: usize,
    anchor_size: f64,
    /// The last differences, their parameter, and how often they have served.
    differences: Option<(DMatrix<f64>, f64, usize)>,
}

impl<'a> Epmc<'a> {
    /// The equations, and their unknowns for the stuck mode with a damping ratio.
    pub fn new(
        balance: Balance<'a>,
        stuck: &Stuck,
        natural: &Natural,
        damping_ratio: f64,
    ) -> (Self, DVector<f64>) {
        let mut motions: Vec<Complex<f64>> =
            stuck.ports.iter().map(|port| natural.along(port)).collect();
        let port_size = peak(motions.iter().map(|motion| motion.norm()));
        let largest = motions
            .iter()
            .position(|motion| motion.norm() == port_size)
            .unwrap_or(0);
        motions.push(natural.along(&stuck.observed));
        let ports = stuck.ports.len();
        let anchor = if motions[ports].norm() > NODE * port_size {
            ports
        } else {
            largest
        };
        let anchor_size = motions[anchor].norm();
        let mut start = balance.at_rest();
        for (port, motion) in start
            .as_mut_slice()
            .chunks_mut(balance.basis.size())
            .zip(&motions)
        {
            balance.basis.fundamental().write_amplitude(
                port,
                motion * motions[anchor].conj() / (anchor_size * port_size),
            );
        }
        let epmc = Self {
            balance,
            stuck_omega: natural.omega,
            port_size,
            anchor,
            anchor_size,
            differences: None,
        };
        (epmc, start.push(1.0).push(damping_ratio))
    }

    fn loading(&self, relative_omega: f64, damping_ratio: f64) -> Loading {
        let omega = self.stuck_omega * relative_omega;
        Loading {
            omega,
            force: 0.0,
            mass_damping: Some(-2.0 * damping_ratio * omega),
        }
    }

    /// Where the anchor's sine stands among the ports' and the observer's coefficients.
    fn sine(&self) -> usize {
        self.anchor * self.balance.basis.size() + self.balance.basis.fundamental().cosine + 1
    }

    /// From the ports' displacements, and the motion and the inertia that their forces cause.
    fn residual(
        &self,
        q: f64,
        displacements: &DVector<f64>,
        motion: &DVector<f64>,
        inertia: f64,
    ) -> DVector<f64> {
        let count = displacements.len();
        DVector::from_fn(count + 2, |i, _| match i.checked_sub(count) {
            None => (displacements[i] - motion[i]) / (q * self.port_size),
            Some(0) => inertia / (q * q) - 1.0,
            Some(_) => {
                displacements
                    .get(self.sine())
                    .unwrap_or(&motion[self.sine()])
                    / (q * self.anchor_size)
            }
        })
    }

    fn differences(&mut self, at: &Solution) -> Result<DMatrix<f64>> {
        if let Some((known, parameter, uses)) = &mut self.differences
            && *parameter == at.parameter
            && *uses < STEPS_PER_DIFFERENCE
        {
            *uses += 1;
            return Ok(known.clone());
        }
        let count = self.balance.unknowns();
        let mut columns = DMatrix::zeros(count + 2, 2);
        for (column, [of_omega, of_damping]) in [[NUDGE, 0.0], [0.0, NUDGE]].into_iter().enumerate()
        {
            let loading = self.loading(
                at.unknowns[count] + of_omega,
                at.unknowns[count + 1] + of_damping,
            );
            let free = self.balance.nudged(&at.detail, loading)?;
            let residual = self.residual(
                at.parameter.exp(),
                &at.detail.unknowns,
                &free.motion,
                free.inertia,
            );
            columns.set_column(column, &((residual - &at.residual) / NUDGE));
        }
        self.differences = Some((columns.clone(), at.parameter, 1));
        Ok(columns)
    }

    /// The mode between two modal amplitudes, from the stuck one.
    pub fn follow(
        &mut self,
        start: DVector<f64>,
        from: f64,
        to: f64,
        least_steps: usize,
    ) -> Result<Branch<State>> {
        let continuation = Continuation {
            from: from.ln(),
            to: to.ln(),
            least_steps,
            deviation: DEVIATION,
            change: CHANGE,
            weight_of_unknowns: 1.0,
        };
        continuation.follow(self, start)
    }

    /// The solution where a branch first has a modal amplitude.
    pub fn at(&mut self, branch: &[Solution], amplitude: f64) -> Result<Option<Solution>> {
        let parameter = amplitude.ln();
        let passes =
            |[a, b]: &&[Solution; 2]| (a.parameter - parameter) * (b.parameter - parameter) <= 0.0;
        let Some([before, after]) = branch.array_windows().find(passes) else {
            return Ok(None);
        };
        let share = (parameter - before.parameter) / (after.parameter - before.parameter);
        attempt(self.newton(before.unknowns.lerp(&after.unknowns, share), parameter))
    }

    pub fn point(&self, solution: &Solution) -> ModePoint {
        ModePoint {
            modal_amplitude: solution.parameter.exp(),
            amplitude: self.balance.amplitude(&solution.detail),
            omega: solution.detail.parameter,
            damping_ratio: solution.unknowns[self.balance.unknowns() + 1],
        }
    }

    /// The negative damping does the work 2 pi zeta omega^2 n^2 X^H M X at each order n.
    pub fn cycle(&self, solution: &Solution, harmonics: usize) -> Result<Cycle> {
        let point = self.point(solution);
        let mut inertia = point.modal_amplitude.powi(2);
        for place in self.balance.basis.places().filter(|place| place.order > 1) {
            inertia += (place.order as f64).powi(2)
                * self.balance.inertia_at(&solution.detail.detail, place)?;
        }
        let work = TAU * point.damping_ratio * point.omega.powi(2) * inertia;
        let periodic = Periodic::new(&self.balance, harmonics, 0.0, &solution.detail);
        periodic.cycle(&self.balance.preloaded.structure, point.amplitude, work)
    }

    /// The higher order with the most kinetic energy, and that over the first one's.
    pub fn strongest_overtone(&self, solution: &Solution) -> Result<(usize, f64)> {
        let mut strongest = (1, 0.0);
        for place in self.balance.basis.places().filter(|place| place.order > 1) {
            let inertia = self.balance.inertia_at(&solution.detail.detail, place)?;
            let share = inertia * (place.order as f64 / solution.parameter.exp()).powi(2);
            if share > strongest.1 {
                strongest = (place.order, share);
            }
        }
        Ok(strongest)
    }

    /// A solution of the same equations with fewer harmonics, solved again with these.
    pub fn refined(&mut self, coarse: &Solution) -> Result<Solution> {
        let (ports, rest) = coarse
            .unknowns
            .as_slice()
            .split_at(coarse.detail.unknowns.len());
        let start = self.balance.widened(ports, coarse.detail.observed.len());
        self.newton(start.push(rest[0]).push(rest[1]), coarse.parameter)
    }
}

impl Family for Epmc<'_> {
    type Detail = State;

    /// A contact that first opens lets go of its stretch, so the mode may jump there, or turn back for good.
    const JUMPS: &'static [f64] = &[0.01, 0.03, 0.1, 0.2, 0.4, 0.8];
    const MOST_POINTS: usize = 1000;

    fn evaluate(&mut self, unknowns: DVector<f64>, parameter: f64) -> Result<Solution> {
        let count = self.balance.unknowns();
        let q = parameter.exp();
        if !unknowns[count + 1].is_finite() {
            return Err(Error::no_solution("Newton's method diverged"));
        }
        let loading = self.loading(unknowns[count], unknowns[count + 1]);
        let state = self
            .balance
            .evaluate(loading, unknowns.rows(0, count) * (q * self.port_size))?;
        let of_ports = &state.unknowns - &state.residual;
        let motion = DVector::from_iterator(
            count + state.observed.len(),
            of_ports.iter().chain(&state.observed).copied(),
        );
        let residual = self.residual(
            q,
            &state.unknowns,
            &motion,
            self.balance.inertia(&state.detail),
        );
        Ok(Solution {
            error: larger(state.error, residual.rows(count, 2).peak() / TOLERANCE),
            observed: vec![unknowns[count + 1], TYPICAL_DAMPING * unknowns[count]].into(),
            residual,
            unknowns,
            parameter,
            detail: state,
        })
    }

    fn linearize(&mut self, at: &Solution) -> Result<Linearization> {
        let (jacobian, mut rows) = self.balance.linearize_free(&at.detail.detail);
        if self.sine() < self.balance.unknowns() {
            rows.fill_row(1, 0.0);
            rows[(1, self.sine())] = 1.0;
        }
        rows.row_mut(0)
            .scale_mut(self.port_size / at.parameter.exp());
        rows.row_mut(1).scale_mut(self.port_size / self.anchor_size);
        let columns = self.differences(at)?;
        Ok(jacobian.bordered(Border { columns, rows }))
    }
}
