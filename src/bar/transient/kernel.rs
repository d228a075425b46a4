//! One implicit step: BDF2 in time, exact stick-slip by active-set Newton. It allocates nothing.
//!
//! The unknown is each node's step d. With z the layer's stretch, the new stretch is clamp(z + d, -p, p), which is
//! `offset + stuck * d` once it is known which nodes stick. Each step minimises a convex energy.

mod pressing;

use super::chain::{Chain, Row};
use super::integrator::{End, EndState, Integrator, Ledger, NodeState, Setup};
use super::lanes::{Lanes, Layout};

use crate::bar::Node;
use crate::numeric::bdf2::{Bdf2, Past};
use crate::numeric::root;
use crate::{Error, Result};
use pulp::Simd;

/// Plain Newton nearly always ends within this many solves; after them a line search rules out cycling.
const PLAIN_ITERATIONS: usize = 8;
/// With a line search a front advances by at least a node in each.
const MOST_ITERATIONS: usize = 5000;
/// A node does what was assumed of it if its stretch is right to this share of its step and limit: rounding error.
const ROUNDING: f64 = 1e-13;
/// That allowance stops at this stretch, however huge the step.
const MOST_ROUNDING: f64 = 1e-7;
/// Stands in for the end stiffness of a trial state in which nothing holds the bar, as a share of the stuck one.
const LEAST_STIFFNESS: f64 = 1e-12;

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
    past: Past<Lanes<S>>,
    /// The scheme's [`braking`](Bdf2::braking) in the last step, and the acceleration, which only the audit keeps up.
    braking: Lanes<S>,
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
        self.displacement - self.past.step * lag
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
        let rounding = ((step.abs() + self.limit) * ROUNDING).clamped(step.filled(MOST_ROUNDING));
        (miss - miss.clamped(rounding)).abs()
    }

    /// Sorts the nodes into stuck and slipping at the guess, and sets their load. Returns 1 where that is a change.
    #[inline(always)]
    fn linearize(&mut self, row: &mut Row<S>) -> Lanes<S> {
        let trial = self.stretch + self.guess;
        let stuck = trial.is_within(self.limit);
        let change = (stuck - self.stuck).abs();
        self.stuck = stuck;
        // A node may stick from a stretch beyond its limit, if the load has fallen, so that is not clamped.
        let held = trial.clamped(self.limit);
        self.offset = (held - held * stuck) + self.stretch * stuck;
        row.value = self.load - self.layer * self.offset;

        change
    }
}

/// A row's motion over the step that is about to be committed.
#[derive(Clone, Copy)]
struct MeanMotion<S> {
    step: Lanes<S>,
    displacement: Lanes<S>,
    velocity: Lanes<S>,
}

#[derive(Debug, Clone)]
pub(super) struct Kernel<S> {
    nodes: Vec<Nodes<S>>,
    chain: Chain<S>,
    /// The steps since each node last slipped, now and when it was last asked for.
    stuck_for: Vec<Lanes<S>>,
    remembered: Vec<Lanes<S>>,
    /// The load in the last step, before it was clipped at 0.
    pressures: Vec<Lanes<S>>,
    layout: Layout,
    scheme: Bdf2,
    retardation: f64,
    least_stiffness: f64,
    simd: S,
    end_force: f64,
    solves: u64,
    is_factorized: bool,
    ledger: Option<Ledger>,
}

struct EndStep {
    step: f64,
    /// The stiffness that acts on the end from outside.
    outside: f64,
    /// False if that had to be raised, because nothing else holds the bar in the assumed state.
    held: bool,
}

/// One step, compiled once for each instruction set. All that it calls in a loop must be inlined into it.
struct Step<'a, S> {
    kernel: &'a mut Kernel<S>,
    end: End,
    shaking: f64,
}

impl<S: Simd> pulp::WithSimd for Step<'_, S> {
    type Output = Result<EndState>;

    #[inline(always)]
    fn with_simd<T: Simd>(self, _: T) -> Self::Output {
        let Self {
            kernel,
            end,
            shaking,
        } = self;
        let changes = kernel.assemble(shaking);
        let force = kernel.iterate(end, changes)?;
        if kernel.ledger.is_some() {
            kernel.audit(force);
        }
        kernel.commit();
        kernel.end_force = force;
        Ok(EndState {
            displacement: kernel.end_displacement(),
            force,
        })
    }
}

impl<S: Simd> Kernel<S> {
    pub fn new(
        simd: S,
        Setup {
            lumped,
            transit,
            dt,
            retardation,
        }: Setup,
    ) -> Self {
        let zero = Lanes::splat(simd, 0.0);
        let layout = Layout::new(lumped.nodes.len());
        let scheme = Bdf2::new(dt);
        let row = |row| {
            let gather = |padded, value: fn(&Node) -> f64| {
                layout.gather(simd, row, padded, |i| value(&lumped.nodes[i]))
            };
            Nodes {
                mass: gather(0.0, |node| node.length) * (transit * transit),
                spring: gather(0.0, |node| node.link),
                // The padding is tied to the ground and to nothing else.
                base: gather(1.0, |node| node.base),
                layer: gather(0.0, |node| node.layer),
                limit: gather(0.0, |node| node.limit),
                displacement: zero,
                past: Past {
                    step: zero,
                    velocity: zero,
                    older_velocity: zero,
                },
                braking: zero,
                acceleration: zero,
                stretch: zero,
                load: zero,
                stuck: zero,
                offset: zero,
                guess: zero,
            }
        };
        let whole_layer: f64 = lumped.nodes.iter().map(|node| node.layer).sum();
        let nodes: Vec<Nodes<S>> = (0..layout.rows).map(row).collect();
        let mut chain = Chain::new(simd, layout.rows);
        for (row, nodes) in chain.rows.iter_mut().zip(&nodes) {
            row.link = nodes.spring * (1.0 + retardation * scheme.new);
        }
        Self {
            pressures: nodes.iter().map(|nodes| nodes.limit).collect(),
            nodes,
            chain,
            // As good as for ever.
            stuck_for: vec![zero.filled(f64::from(u32::MAX)); layout.rows],
            remembered: vec![zero; layout.rows],
            layout,
            scheme,
            retardation,
            least_stiffness: LEAST_STIFFNESS * whole_layer.min(1.0),
            simd,
            end_force: 0.0,
            solves: 0,
            is_factorized: false,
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
        let scheme = self.scheme;
        let lag = self.retardation * scheme.old;
        let dt = 0.5 / scheme.old;
        let zero = Lanes::splat(self.simd, 0.0);
        let mut right = self.nodes[self.layout.rows - 1].strained(lag);
        let mut pull =
            self.nodes[0].spring.following() * (self.nodes[0].strained(lag).following() - right);
        let leftmost = right.previous();
        let mut changes = zero;
        for row in (0..self.layout.rows).rev() {
            let left = if row == 0 {
                leftmost
            } else {
                self.nodes[row - 1].strained(lag)
            };
            let nodes = &mut self.nodes[row];
            let tension = nodes.spring * (right - left);
            nodes.braking = scheme.braking(&nodes.past);
            let momentum = nodes.mass * (nodes.braking - shaking);
            nodes.load = pull - tension - nodes.base * nodes.displacement + momentum;
            nodes.guess = nodes.past.step + (nodes.past.velocity - nodes.past.older_velocity) * dt;
            changes = changes + nodes.linearize(&mut self.chain.rows[row]);
            pull = tension;
            right = left;
        }
        changes
    }

    /// Leaves each node's step in the chain, and returns the end force. `changes` counts nodes that changed state.
    #[inline(always)]
    fn iterate(&mut self, end: End, mut changes: Lanes<S>) -> Result<f64> {
        for iteration in 1..=MOST_ITERATIONS {
            // The factors are kept while the stick set stands.
            if changes.sum() > 0.0 || !self.is_factorized {
                self.factorize();
            }
            let (stiffness, load) = self.chain.condense();
            let EndStep {
                step,
                outside,
                held,
            } = self.end_step(end, stiffness, load);
            let nodes = &self.nodes;
            let mut mismatch = changes.filled(0.0);
            self.chain.expand(
                step,
                #[inline(always)]
                |row, step| mismatch = mismatch + nodes[row].mismatch(step).abs(),
            );
            self.solves += 1;
            let force = stiffness * step - load;
            if !force.is_finite() {
                break;
            }
            // Nearly always the mismatch is exactly 0.
            if held && (mismatch.sum() == 0.0 || self.excess() == 0.0) {
                return Ok(force);
            }
            let step_length = if held && iteration < PLAIN_ITERATIONS {
                1.0
            } else {
                self.line_search(outside)?
            };
            changes = changes.filled(0.0);
            for (nodes, row) in self.nodes.iter_mut().zip(&mut self.chain.rows) {
                nodes.guess = row.value * step_length + nodes.guess * (1.0 - step_length);
                changes = changes + nodes.linearize(row);
            }
        }
        Err(Error::no_solution(
            "a finite-difference step did not converge; try more steps",
        ))
    }

    #[inline(always)]
    fn factorize(&mut self) {
        let inertia = self.scheme.new * self.scheme.new;
        for (nodes, row) in self.nodes.iter().zip(&mut self.chain.rows) {
            row.ground = nodes.mass * inertia + nodes.base + nodes.layer * nodes.stuck;
        }
        self.chain.factorize();
        self.is_factorized = true;
    }

    #[inline(always)]
    fn excess(&self) -> f64 {
        let mut excess = Lanes::splat(self.simd, 0.0);
        for (nodes, row) in self.nodes.iter().zip(&self.chain.rows) {
            excess = excess + nodes.excess(row.value);
        }
        excess.sum()
    }

    /// The end's step, given the stiffness and the load that the bar puts there.
    #[inline(always)]
    fn end_step(&self, end: End, stiffness: f64, load: f64) -> EndStep {
        match end {
            End::Displacement(target) => EndStep {
                step: target - self.end_displacement(),
                outside: 0.0,
                held: true,
            },
            End::Force {
                force,
                stiffness: given,
            } => {
                let outside = given.max(self.least_stiffness - stiffness);
                EndStep {
                    step: (load + force) / (stiffness + outside),
                    outside,
                    held: outside == given,
                }
            }
        }
    }

    /// The step length, from 0 at the guess to 1 at Newton's point, at which the energy is least.
    #[inline(always)]
    fn line_search(&self, outside: f64) -> Result<f64> {
        let direction = |row: usize| self.chain.rows[row].value - self.nodes[row].guess;
        // The curvature of the energy along the direction, with the states that were assumed.
        let last = direction(self.layout.rows - 1);
        let mut curvature = outside * last.last().powi(2);
        let mut before = last.previous();
        for (i, row) in self.chain.rows.iter().enumerate() {
            let own = direction(i);
            curvature +=
                (row.ground * own * own + row.link * (own - before) * (own - before)).sum();
            before = own;
        }
        // The root finder is compiled without the vector instructions, so each call turns them on again.
        let slope = |length: f64| {
            (length - 1.0) * curvature
                + self.simd.vectorize(
                    #[inline(always)]
                    || self.mismatch_along(length),
                )
        };
        // The energy falls at the start, unless the step is too small for rounding to show it.
        if slope(1.0) <= 0.0 || slope(0.0) >= 0.0 {
            Ok(1.0)
        } else {
            root(|length| Ok(slope(length)), 0.0, 1.0)
        }
    }

    /// What the assumed states leave out of the energy's slope, at a step length along Newton's direction.
    #[inline(always)]
    fn mismatch_along(&self, length: f64) -> f64 {
        let mut sum = Lanes::splat(self.simd, 0.0);
        for (nodes, row) in self.nodes.iter().zip(&self.chain.rows) {
            let direction = row.value - nodes.guess;
            sum = sum + nodes.layer * direction * nodes.mismatch(nodes.guess + direction * length);
        }
        sum.sum()
    }

    #[inline(always)]
    fn mean_motion(&self, row: usize) -> MeanMotion<S> {
        let nodes = &self.nodes[row];
        let step = self.chain.rows[row].value;
        MeanMotion {
            step,
            displacement: nodes.displacement + step * 0.5,
            velocity: (nodes.past.velocity + self.scheme.rates(&nodes.past, step).velocity) * 0.5,
        }
    }

    /// Books the step's energies, with every force averaged over the step.
    #[inline(always)]
    fn audit(&mut self, force: f64) {
        let [mut friction, mut material, mut numerical, mut stored] =
            [Lanes::splat(self.simd, 0.0); 4];
        let at_end = self.mean_motion(self.layout.rows - 1);
        let mut before = MeanMotion {
            step: at_end.step.previous(),
            displacement: at_end.displacement.previous(),
            velocity: at_end.velocity.previous(),
        };
        for (row, nodes) in self.nodes.iter().enumerate() {
            let mean = self.mean_motion(row);
            let rates = self.scheme.rates(&nodes.past, mean.step);
            let stretch = nodes.stretch_after(mean.step);
            let shear = nodes.layer * (stretch + nodes.stretch) * 0.5;
            let straining = nodes.spring * (mean.step - before.step);
            let kinetic = nodes.mass * mean.velocity * (rates.velocity - nodes.past.velocity);
            let elastic = straining * (mean.displacement - before.displacement)
                + nodes.base * mean.displacement * mean.step;
            friction = friction + shear * (mean.step - (stretch - nodes.stretch));
            material = material + straining * (mean.velocity - before.velocity) * self.retardation;
            numerical = numerical
                + nodes.mass * (rates.acceleration + nodes.acceleration) * 0.5 * mean.step
                - kinetic;
            stored = stored + kinetic + elastic + shear * (stretch - nodes.stretch);
            before = mean;
        }
        for ((stuck_for, nodes), row) in self
            .stuck_for
            .iter_mut()
            .zip(&mut self.nodes)
            .zip(&self.chain.rows)
        {
            *stuck_for = (*stuck_for + 1.0) * nodes.stuck;
            nodes.acceleration = self.scheme.rates(&nodes.past, row.value).acceleration;
        }
        if let Some(ledger) = &mut self.ledger {
            ledger.work += (force + self.end_force) / 2.0 * at_end.step.last();
            ledger.friction += friction.sum();
            ledger.material += material.sum();
            ledger.numerical += numerical.sum();
            ledger.stored += stored.sum();
        }
    }

    #[inline(always)]
    fn commit(&mut self) {
        for (nodes, row) in self.nodes.iter_mut().zip(&self.chain.rows) {
            let rates = self.scheme.rates(&nodes.past, row.value);
            nodes.past.advance(row.value, rates.velocity);

            nodes.stretch = nodes.stretch_after(row.value);
            nodes.displacement = nodes.displacement + row.value;
        }
    }
}

impl<S: Simd> Integrator for Kernel<S> {
    fn step(&mut self, end: End, shaking: f64) -> Result<EndState> {
        self.simd.vectorize(Step {
            kernel: self,
            end,
            shaking,
        })
    }

    fn step_under(&mut self, end: End, pressures: &[f64]) -> Result<EndState> {
        self.step_pressed(end, pressures)
    }

    fn node(&self, node: usize) -> NodeState {
        let (row, lane) = self.layout.place(node);
        let nodes = &self.nodes[row];
        NodeState {
            displacement: nodes.displacement.values[lane],
            stretch: nodes.stretch.values[lane],
            slipping: nodes.stuck.values[lane] == 0.0,
            pressure: self.pressures[row].values[lane],
        }
    }

    fn sticks_anywhere(&self) -> bool {
        self.nodes.iter().any(|nodes| nodes.stuck.sum() > 0.0)
    }

    fn remember_stick_set(&mut self) {
        self.remembered.copy_from_slice(&self.stuck_for);
    }

    fn had_stuck_for(&self, node: usize) -> usize {
        let (row, lane) = self.layout.place(node);
        self.remembered[row].values[lane] as usize
    }

    fn solves(&self) -> u64 {
        self.solves
    }

    fn ledger(&mut self) -> Ledger {
        if self.ledger.is_none() {
            for nodes in &mut self.nodes {
                nodes.acceleration =
                    nodes.past.step * (self.scheme.new * self.scheme.new) - nodes.braking;
            }
        }
        *self.ledger.get_or_insert_default()
    }
}
