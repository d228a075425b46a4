//! The stepping bar, apart from the vector instructions that it is compiled for.

use super::kernel::Kernel;
use crate::Result;
use crate::bar::Lumped;
use pulp::{Simd, WithSimd};

/// The condition at the right end.
#[derive(Debug, Clone, Copy)]
pub(crate) enum End {
    Displacement(f64),
    /// The end force is `force - stiffness * d`, as from a structure that is stepped along with the bar.
    Force {
        force: f64,
        stiffness: f64,
    },
}

/// Energies summed over steps, each from its own terms, in the solvers' units.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Ledger {
    pub work: f64,
    pub friction: f64,
    pub material: f64,
    pub numerical: f64,
    pub stored: f64,
}

impl Ledger {
    pub fn doubled(self) -> Self {
        Self {
            work: 2.0 * self.work,
            friction: 2.0 * self.friction,
            material: 2.0 * self.material,
            numerical: 2.0 * self.numerical,
            stored: 2.0 * self.stored,
        }
    }
}

/// The right end after a step.
#[derive(Debug, Clone, Copy)]
pub(crate) struct EndState {
    pub displacement: f64,
    pub force: f64,
}

/// A node after a step.
#[derive(Debug, Clone, Copy)]
pub(crate) struct NodeState {
    pub displacement: f64,
    /// The layer's stretch, u - w.
    pub stretch: f64,
    pub slipping: bool,
    /// The load, which is negative where the contact is open.
    pub pressure: f64,
}

/// A discretised bar, in the solvers' units.
pub(crate) trait Integrator {
    /// Advances one step, with the ground accelerating by `shaking`.
    fn step(&mut self, end: End, shaking: f64) -> Result<EndState>;

    /// Advances one step, which ends with these loads on the nodes.
    fn step_under(&mut self, end: End, pressures: &[f64]) -> Result<EndState>;

    fn node(&self, node: usize) -> NodeState;

    /// Whether any part of the layer held in the last step.
    fn sticks_anywhere(&self) -> bool;

    /// Keeps how long each node has been stuck, which is counted while energies are booked.
    fn remember_stick_set(&mut self);

    /// For how many steps a node had been stuck then.
    fn had_stuck_for(&self, node: usize) -> usize;

    /// The number of tridiagonal solves so far.
    fn solves(&self) -> u64;

    /// The energies booked since the first call of this; booking costs time, so it waits for that call.
    fn ledger(&mut self) -> Ledger;
}

/// What a stepping bar is made from. The three times are in any one unit.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Setup<'a> {
    pub lumped: &'a Lumped,
    /// The time that a wave takes along the bar; 0 drops the inertia.
    pub transit: f64,
    pub dt: f64,
    /// The material's force is its stiffness times (strain + `retardation` times its rate).
    pub retardation: f64,
}

impl Setup<'_> {
    /// The bar at rest, on the widest vectors that this processor has. All of them give the same bits.
    pub fn start(self) -> Box<dyn Integrator> {
        crate::numeric::vectors::widest().dispatch(self)
    }
}

impl WithSimd for Setup<'_> {
    type Output = Box<dyn Integrator>;

    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        Box::new(Kernel::new(simd, self))
    }
}
