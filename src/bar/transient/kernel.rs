//! One implicit step: BDF2 in time, exact stick-slip by active-set Newton. It allocates nothing.
//!
//! The unknown is each node's step d. With z the layer's stretch, the new stretch is clamp(z + d, -p, p), which is
//! `offset + stuck * d` once it is known which nodes stick. Each step minimises a convex energy.

use super::chain::{Chain, Row};
use super::integrator::{End, Integrator, Ledger, Setup};
use super::lanes::{Lanes, Layout};

use crate::numeric::root;
use crate::{Error, Result};
use pulp::Simd;

/// Plain Newton nearly always ends within this many solves; after them a line search rules out cycling.
const PLAIN_ITERATIONS: usize = 8;
const MOST_ITERATIONS: usize = 5000;

/// One row of nodes.
#[derive(Debug, Clone, Copy)]
struct Nodes<S> {
    mass: Lanes<S>,
    /// The bar's spring to the node before, the base spring, and the layer's spring.
    spring: Lanes<S>,
    base: Lanes<S>,
    layer: Lanes<S>,
    limit: Lanes<S>,
    displacement: Lanes<S>,
    step: Lanes<S>,
    velocity: Lanes<S>,
    older_velocity: Lanes<S>,
    acceleration: Lanes<S>,
    stretch: Lanes<S>,
    /// The step's load, apart from friction.
    load: Lanes<S>,
    /// 1 where a node sticks, 0 where it slips.
    stuck: Lanes<S>,
    offset: Lanes<S>,
    /// The step about which friction is linearised.
    guess: Lanes<S>,
}

impl<S: Simd> Nodes<S> {
    #[inline(always)]
    fn stretch_after(&self, step: Lanes<S>) -> Lanes<S> {
        (self.stretch + step).clamped(self.limit)
    }

    /// The displacement less the viscous part that the last step leaves behind.
    #[inline(always)]
    fn strained(&self, lag: f64) -> Lanes<S> {
        self.displacement - self.step * lag
    }

    /// How far the linearised stretch is from the true one.
    #[inline(always)]
    fn mismatch(&self, step: Lanes<S>) -> Lanes<S> {
        self.stretch_after(step) - (self.offset + self.stuck * step)
    }

    /// The same, beyond rounding error: 0 where a node does what was assumed of it.
    #[inline(always)]
    fn excess(&self, step: Lanes<S>) -> Lanes<S> {
        let miss = self.mismatch(step);
        (miss - miss.clamped(((step.abs() + self.limit) * 1e-13).clamped(step.filled(1e-7)))).abs()
    }

    /// Sorts the nodes into stuck and slipping at the guess, and sets their row. Returns 1 where that is a change.
    #[inline(always)]
    fn linearize(&mut self, row: &mut Row<S>, scheme: Bdf2) -> Lanes<S> {
        let stuck = (self.stretch + self.guess).is_within(self.limit);
        let change = (stuck - self.stuck).abs();
        self.stuck = stuck;
        self.offset = (self.stretch + (self.guess - self.guess * stuck)).clamped(self.limit);
        row.value = self.load - self.layer * self.offset;
        row.ground = self.mass * (scheme.new * scheme.new) + self.base + self.layer * stuck;
        change
    }
}

/// BDF2: the new rate of y is `new` (y1 - y0) - `old` (y0 - y_-1).
#[derive(Debug, Clone, Copy)]
struct Bdf2 {
    new: f64,
    old: f64,
}

impl Bdf2 {
    #[inline(always)]
    fn rates<S: Simd>(&self, nodes: &Nodes<S>, step: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
        let velocity = step * self.new - nodes.step * self.old;
        (velocity, (velocity - nodes.velocity) * self.new - (nodes.velocity - nodes.older_velocity) * self.old)
    }
}

#[derive(Debug, Clone)]
pub(super) struct Kernel<S> {
    nodes: Vec<Nodes<S>>,
    chain: Chain<S>,
    remembered: Vec<Lanes<S>>,
    layout: Layout,
    scheme: Bdf2,

    retardation: f64,
    /// Stands in for the end stiffness of a trial state in which nothing holds the bar.
    least_stiffness: f64,

    simd: S,
    end_force: f64,
    solves: u64,
    ledger: Option<Ledger>,
}

/// One step, compiled once for each instruction set. All that it calls in a loop must be inlined into it.
struct Step<'a, S> {
    kernel: &'a mut Kernel<S>,
    end: End,
    shaking: f64,
}

impl<S: Simd> pulp::WithSimd for Step<'_, S> {
    type Output = Result<(f64, f64)>;

    #[inline(always)]
    fn with_simd<T: Simd>(self, _: T) -> Self::Output {
        let Self { kernel, end, shaking } = self;
        let changes = kernel.assemble(shaking);
        let force = kernel.iterate(end, changes)?;
        if kernel.ledger.is_some() {
            kernel.audit(force);
        }
        kernel.commit();
        kernel.end_force = force;
        Ok((kernel.end_displacement(), force))
    }
}

impl<S: Simd> Kernel<S> {
    pub fn new(simd: S, Setup { bar, grid, transit, dt, retardation }: Setup) -> Self {
        let zero = Lanes::splat(simd, 0.0);
        let layout = Layout::new(grid.nodes.len());
        let scheme = Bdf2 { new: 1.5 / dt, old: 0.5 / dt };
        let layer = bar.lambda().powi(2);
        let row =
            |row| Nodes {
                mass: layout.gather(simd, row, 0.0, |i| transit * transit * grid.weights[i]),
                spring: layout
                    .gather(simd, row, 0.0, |i| if i == 0 { 0.0 } else { 1.0 / (grid.nodes[i] - grid.nodes[i - 1]) }),
                // The padding is tied to the ground and to nothing else.
                base: layout.gather(simd, row, 1.0, |i| if i == 0 { bar.beta() } else { 0.0 }),
                layer: layout.gather(simd, row, 0.0, |i| layer * grid.weights[i]),
                limit: layout.gather(simd, row, 0.0, |i| grid.limits[i]),
                displacement: zero,
                step: zero,
                velocity: zero,
                older_velocity: zero,
                acceleration: zero,
                stretch: zero,
                load: zero,
                stuck: zero,
                offset: zero,
                guess: zero,
            };
        let nodes: Vec<Nodes<S>> = (0..layout.rows).map(row).collect();
        let mut chain = Chain::new(simd, layout.rows);
        for (row, nodes) in chain.rows.iter_mut().zip(&nodes) {
            row.link = nodes.spring * (1.0 + retardation * scheme.new);
        }
        Self {
            nodes,
            chain,
            remembered: vec![zero; layout.rows],
            layout,
            scheme,
            retardation,
            least_stiffness: 1e-12 * layer.min(1.0),

            simd,
            end_force: 0.0,
            solves: 0,
            ledger: None,
        }
    }

    #[inline(always)]
    fn end_displacement(&self) -> f64 {
        self.nodes[self.layout.rows - 1].displacement.last()
    }

    /// The loads that the past puts on this step, and a first guess of the step by extrapolation.
    /// Returns how many nodes that guess finds in a new state.
    #[inline(always)]
    fn assemble(&mut self, shaking: f64) -> Lanes<S> {
        let (scheme, lag) = (self.scheme, self.retardation * self.scheme.old);
        let mut right = self.nodes[self.layout.rows - 1].strained(lag);
        let mut pull = self.nodes[0].spring.following() * (self.nodes[0].strained(lag).following() - right);
        let (leftmost, mut changes) = (right.previous(), right.filled(0.0));
        for row in (0..self.layout.rows).rev() {
            let left = if row == 0 { leftmost } else { self.nodes[row - 1].strained(lag) };
            let nodes = &mut self.nodes[row];
            let tension = nodes.spring * (right - left);
            let inertia = nodes.mass * (scheme.rates(nodes, Lanes::splat(self.simd, 0.0)).1 + shaking);
            nodes.load = pull - tension - nodes.base * nodes.displacement - inertia;
            nodes.guess = nodes.step + (nodes.velocity - nodes.older_velocity) * (0.5 / scheme.old);
            changes = changes + nodes.linearize(&mut self.chain.rows[row], scheme);
            (pull, right) = (tension, left);
        }
        changes
    }

    /// Leaves each node's step in the chain, and returns the end force. `changes` counts nodes that changed state.
    #[inline(always)]
    fn iterate(&mut self, end: End, mut changes: Lanes<S>) -> Result<f64> {
        for iteration in 1..=MOST_ITERATIONS {
            // The factors are kept while the stick set stands.
            if changes.sum() > 0.0 || self.solves == 0 {
                self.chain.factorize();
            }
            let (stiffness, load) = self.chain.condense();
            let (step, outside, held) = match end {
                End::Displacement(target) => (target - self.end_displacement(), 0.0, true),
                End::Force { force, stiffness: given } => {
                    let outside = given.max(self.least_stiffness - stiffness);
                    ((load + force) / (stiffness + outside), outside, outside == given)
                }
            };
            let (nodes, mut excess) = (&self.nodes, changes.filled(0.0));
            self.chain.expand(
                step,
                #[inline(always)]
                |row, step| excess = excess + nodes[row].excess(step),
            );
            self.solves += 1;
            let force = stiffness * step - load;
            if !force.is_finite() {
                break;
            }
            if held && excess.sum() == 0.0 {
                return Ok(force);
            }
            let share = if held && iteration < PLAIN_ITERATIONS { 1.0 } else { self.line_search(outside)? };
            changes = changes.filled(0.0);
            for (nodes, row) in self.nodes.iter_mut().zip(&mut self.chain.rows) {
                nodes.guess = row.value * share + nodes.guess * (1.0 - share);
                changes = changes + nodes.linearize(row, self.scheme);
            }
        }
        Err(Error::no_solution("a finite-difference step did not converge; try more steps"))
    }

    /// The share of the way from the guess to Newton's point at which the energy is least.
    #[cold]
    fn line_search(&self, outside: f64) -> Result<f64> {
        let rows = || self.nodes.iter().zip(&self.chain.rows).map(|(nodes, row)| (nodes, row, row.value - nodes.guess));
        let last = rows().next_back().map_or(Lanes::splat(self.simd, 0.0), |row| row.2);
        let (mut curvature, mut before) = (outside * last.last().powi(2), last.previous());
        for (_, row, way) in rows() {
            curvature += (row.ground * way * way + row.link * (way - before) * (way - before)).sum();
            before = way;
        }
        let slope = |share: f64| {
            let friction =
                rows().map(|(nodes, _, way)| (nodes.layer * way * nodes.mismatch(nodes.guess + way * share)).sum());
            (share - 1.0) * curvature + friction.sum::<f64>()
        };
        // The energy falls at the start, unless the step is too small for rounding to show it.
        if slope(1.0) <= 0.0 || slope(0.0) >= 0.0 { Ok(1.0) } else { root(|share| Ok(slope(share)), 0.0, 1.0) }
    }

    /// A row's step, and its displacement and velocity averaged over the step.
    #[inline(always)]
    fn mean_motion(&self, row: usize) -> [Lanes<S>; 3] {
        let (nodes, step) = (&self.nodes[row], self.chain.rows[row].value);
        [step, nodes.displacement + step * 0.5, (nodes.velocity + self.scheme.rates(nodes, step).0) * 0.5]
    }

    /// Books the step's energies, with every force averaged over the step.
    #[inline(always)]
    fn audit(&mut self, force: f64) {
        let [mut friction, mut material, mut numerical, mut stored] = [Lanes::splat(self.simd, 0.0); 4];
        let at_end = self.mean_motion(self.layout.rows - 1);
        let mut before = [at_end[0].previous(), at_end[1].previous(), at_end[2].previous()];
        for (row, nodes) in self.nodes.iter().enumerate() {
            let [step, mean_displacement, mean_velocity] = self.mean_motion(row);
            let ((velocity, acceleration), stretch) = (self.scheme.rates(nodes, step), nodes.stretch_after(step));
            let shear = nodes.layer * (stretch + nodes.stretch) * 0.5;
            let straining = nodes.spring * (step - before[0]);
            let kinetic = nodes.mass * mean_velocity * (velocity - nodes.velocity);
            friction = friction + shear * (step - (stretch - nodes.stretch));
            material = material + straining * (mean_velocity - before[2]) * self.retardation;
            numerical = numerical + nodes.mass * (acceleration + nodes.acceleration) * 0.5 * step - kinetic;
            let elastic = straining * (mean_displacement - before[1]) + nodes.base * mean_displacement * step;
            stored = stored + kinetic + elastic + shear * (stretch - nodes.stretch);
            before = [step, mean_displacement, mean_velocity];
        }
        if let Some(ledger) = &mut self.ledger {
            ledger.work += (force + self.end_force) / 2.0 * at_end[0].last();
            ledger.friction += friction.sum();
            ledger.material += material.sum();
            ledger.numerical += numerical.sum();
            ledger.stored += stored.sum();
        }
    }

    #[inline(always)]
    fn commit(&mut self) {
        for (nodes, row) in self.nodes.iter_mut().zip(&self.chain.rows) {
            let (velocity, acceleration) = self.scheme.rates(nodes, row.value);
            (nodes.older_velocity, nodes.velocity, nodes.acceleration) = (nodes.velocity, velocity, acceleration);
            nodes.stretch = nodes.stretch_after(row.value);
            nodes.displacement = nodes.displacement + row.value;
            nodes.step = row.value;
        }
    }
}

impl<S: Simd> Integrator for Kernel<S> {
    fn step(&mut self, end: End, shaking: f64) -> Result<(f64, f64)> {
        self.simd.vectorize(Step { kernel: self, end, shaking })
    }

    fn node(&self, node: usize) -> (f64, f64, bool) {
        let (row, lane) = self.layout.place(node);
        let nodes = &self.nodes[row];
        (nodes.displacement.values[lane], nodes.stretch.values[lane], nodes.stuck.values[lane] == 0.0)
    }

    fn sticks_anywhere(&self) -> bool {
        self.nodes.iter().any(|nodes| nodes.stuck.sum() > 0.0)
    }

    fn remember_stick_set(&mut self) {
        for (remembered, nodes) in self.remembered.iter_mut().zip(&self.nodes) {
            *remembered = nodes.stuck;
        }
    }

    fn was_slipping(&self, node: usize) -> bool {
        let (row, lane) = self.layout.place(node);
        self.remembered[row].values[lane] == 0.0
    }

    fn solves(&self) -> u64 {
        self.solves
    }

    fn ledger(&mut self) -> Ledger {
        *self.ledger.get_or_insert_default()
    }
}
