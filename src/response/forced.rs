//! Forced response as two families of equations: over the frequency, and over the load on the way to a solution.

use super::balance::{Balance, Contacts, Loading, State};
use super::effort::Effort;
use crate::error::attempt;
use crate::numeric::continuation::{Branch, Continuation, Family};
use crate::numeric::linearization::Linearization;
use crate::numeric::peak;
use crate::{Error, Result};
use nalgebra::DVector;

/// How far a point of a curve may lie from its prediction, and from the point before, relative to the motion.
const DEVIATION: f64 = 0.015;
pub(super) const CHANGE: f64 = 0.15;
/// Two parts of a curve that end within this share of each other meet at a cusp.
const MEETING: f64 = 1e-3;

/// Under a millionth of the load, nearly any contact is still linear.
const LN_FIRST_LOAD_FACTOR: f64 = -6.0 * std::f64::consts::LN_10;

/// On the way to the whole load only the end matters, so the steps may be coarse: up to a factor of 4.
const RAMP: Continuation = Continuation {
    from: LN_FIRST_LOAD_FACTOR,
    to: 0.0,
    least_steps: 10,
    deviation: 0.5,
    change: 2.0,
    weight_of_unknowns: 1.0,
};

/// The response to one force, with the frequency as the parameter.
pub(super) struct Forced<'a> {
    pub balance: Balance<'a>,
    pub force: f64,
    /// The probe whose peaks are being located, in place of the observed motion's.
    pub sought_probe: Option<usize>,
}

impl Family for Forced<'_> {
    type Detail = Contacts;

    fn evaluate(&mut self, unknowns: DVector<f64>, omega: f64) -> Result<State> {
        self.balance.evaluate(
            Loading {
                omega,
                force: self.force,
                mass_damping: None,
            },
            unknowns,
        )
    }

    fn linearize(&mut self, at: &State) -> Result<Linearization> {
        self.balance.linearize(at.detail.loading, &at.unknowns)
    }

    /// A slider's mean force changes only within a narrow band about its static position. Newton's method finds its way
    /// out of that band, but seldom into it, so the means begin at rest.
    fn start_of_leap(&self, from: &State) -> DVector<f64> {
        let mut start = from.unknowns.clone();
        let basis = &self.balance.basis;
        if basis.places().any(|place| place.order == 0) {
            start
                .iter_mut()
                .step_by(basis.size())
                .for_each(|mean| *mean = 0.0);
        }
        start
    }

    /// From the start if Newton's method can, and else by raising the load from nearly nothing.
    fn solve(&mut self, start: DVector<f64>, omega: f64) -> Result<State> {
        match attempt(self.newton(start, omega))? {
            Some(state) => Ok(state),
            None => self.by_raising_the_load(omega).map_err(|error| {
                self.balance
                    .compliance
                    .hopeless()
                    .map_or(error, Error::no_solution)
            }),
        }
    }
}

impl<'a> Forced<'a> {
    pub fn new(balance: Balance<'a>, force: f64) -> Self {
        Self {
            balance,
            force,
            sought_probe: None,
        }
    }

    fn by_raising_the_load(&mut self, omega: f64) -> Result<State> {
        let rest = self.balance.at_rest();
        let mut branch = RAMP.follow(
            &mut RisingLoad {
                forced: self,
                omega,
            },
            rest,
        )?;
        match (branch.points.pop(), branch.stall) {
            (Some(last), None) => self.newton(last.unknowns, omega),
            (Some(last), Some(_)) => Err(Error::no_solution(format!(
                "Newton's method converged only up to {:.1} % of the force",
                100.0 * last.parameter.exp()
            ))),
            (None, reason) => Err(Error::no_solution(reason.unwrap_or_default())),
        }
    }

    /// Follows a curve from its start, and if that stalls where curves may fold, also from its end. Also gives the
    /// frequency that was reached from the start.
    pub fn trace(
        &mut self,
        from: f64,
        to: f64,
        least_steps: usize,
    ) -> Result<(Branch<Contacts>, f64)> {
        let effort = Effort::of(Some(&self.balance.preloaded.structure));
        let coarseness = effort.step_factor;
        let forwards = Continuation {
            from,
            to,
            least_steps,
            deviation: coarseness.powi(2) * DEVIATION,
            change: coarseness * CHANGE,
            weight_of_unknowns: effort.weight_of_contacts,
        };
        let mut branch = forwards.follow(self, self.balance.at_rest())?;
        let reached = branch.points.last().map_or(from, |last| last.parameter);
        if let (Some(stall), Some(reason)) = (&mut branch.stall, self.balance.compliance.hopeless())
        {
            *stall = reason;
            if self.balance.preloaded.may_be_softened {
                return Ok((branch, reached));
            }
            self.balance.compliance.try_anew();
        }
        let Some(last) = branch.points.last() else {
            return Ok((branch, reached));
        };
        // The range then begins between two folds, and the rest of the curve is joined to this part outside it.
        let has_turned_back = (reached - from) * (to - from) < 0.0;
        if branch.stall.is_none() || !(has_turned_back || self.may_fold()) {
            return Ok((branch, reached));
        }
        let backwards = Continuation {
            from: to,
            to: from,
            ..forwards
        };
        let other = backwards.follow(self, self.balance.at_rest())?;
        let meets = |state: &State| {
            (&state.unknowns - &last.unknowns).norm() < MEETING * last.unknowns.norm()
                && (state.parameter - reached).abs() < MEETING * (to - from).abs()
        };
        let highest =
            |states: &[State]| peak(states.iter().map(|state| self.balance.amplitude(state)));
        let is_whole = other.stall.is_none();
        if other.points.last().is_some_and(meets) || (is_whole && has_turned_back) {
            branch.stall = None;
        } else if is_whole && highest(&branch.points) < (1.0 + DEVIATION) * highest(&other.points) {
            branch.stall = None;
            branch.points.clear();
        }
        branch.points.extend(other.points.into_iter().rev());
        Ok((branch, reached))
    }

    pub fn may_fold(&self) -> bool {
        !self.balance.preloaded.structure.is_contracting()
    }
}

/// The response at one frequency, with ln(load factor) as the parameter.
///
/// Motions are divided by the load factor, so they stand still while the contacts are linear.
struct RisingLoad<'a, 'b> {
    forced: &'a mut Forced<'b>,
    omega: f64,
}

impl Family for RisingLoad<'_, '_> {
    type Detail = Contacts;

    fn evaluate(&mut self, unknowns: DVector<f64>, parameter: f64) -> Result<State> {
        let load_factor = parameter.exp();
        let loading = Loading {
            omega: self.omega,
            force: load_factor * self.forced.force,
            mass_damping: None,
        };
        let state = self
            .forced
            .balance
            .evaluate(loading, &unknowns * load_factor)?;
        Ok(State {
            unknowns,
            parameter,
            residual: state.residual / load_factor,
            observed: state.observed / load_factor,
            ..state
        })
    }

    fn linearize(&mut self, at: &State) -> Result<Linearization> {
        let unknowns = &at.unknowns * at.parameter.exp();
        self.forced.balance.linearize(at.detail.loading, &unknowns)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::contact::Jenkins;
    use crate::response::preload::Preloaded;
    use crate::structure::{Band, Direction, Structure};

    #[test]
    fn raising_the_load_ends_on_the_curve() {
        let contact = Jenkins::new(50.0, 0.1).unwrap();
        let structure = Structure::single(1.0, 0.002, 1.0)
            .unwrap()
            .contact(Direction::dof(0), contact)
            .unwrap();
        let preloaded = Preloaded::new(
            &structure,
            &Band::new(0.5, 1.5, (0..=5).collect()),
            Default::default(),
        )
        .unwrap();
        let basis = crate::contact::Basis::new(5, 256).unwrap();
        let mut forced = Forced::new(Balance::new(&preloaded, basis.into()).unwrap(), 0.2);
        let (curve, _) = forced.trace(0.5, 1.5, 20).unwrap();
        assert!(curve.stall.is_none());
        for point in curve.points.iter().step_by(10) {
            let raised = forced.by_raising_the_load(point.parameter).unwrap();
            assert!((raised.unknowns - &point.unknowns).norm() < 1e-5 * point.unknowns.norm());
        }
    }
}
