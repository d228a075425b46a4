//! The implicit step of `transient::kernel`, with one point in each lane in place of one part of a bar. See "A point in
//! each lane" in docs/derivations.md.

use super::super::settling::Harmonics;
use super::audit::Audit;
use super::orbit::Lane;
use super::state::{PAST, SLIDER};
use crate::bar::Lumped;
use crate::numeric::bdf2::Bdf2;
use crate::numeric::vectors::{Vector, widest};
use crate::{Result, interrupt};
use nalgebra::Complex;
use pulp::{Simd, WithSimd};

/// A front crosses many nodes in each solve, so a step that needs more has begun to cycle.
const MOST_SOLVES: usize = 100;
/// A node does what was assumed of it if its stretch is right to about this share of the end's amplitude.
const ROUNDING: f64 = 1e-11;
/// The shooting solution grows from node to node, and is scaled down after so many.
const NODES_BETWEEN_SCALINGS: usize = 16;
const STEPS_BETWEEN_CHECKS: usize = 64;

/// Steps up to two vectors of lanes that can share them.
pub(super) fn advance(lanes: &mut [Lane]) -> Result<()> {
    widest().dispatch(Advance(lanes))
}

struct Advance<'a>(&'a mut [Lane]);

impl WithSimd for Advance<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Result<()> {
        // Two vectors hide each other's latencies.
        if self.0.len() > Vector::<S, 1>::WIDTH {
            Kernel::<S, 2>::new(simd, self.0).run(self.0)
        } else {
            Kernel::<S, 1>::new(simd, self.0).run(self.0)
        }
    }
}

/// One node of every lane.
#[derive(Clone, Copy)]
pub(super) struct Nodes<S: Simd, const K: usize> {
    /// Two rings, in which a step overwrites the oldest; see [`Slots`].
    pub displacements: [Vector<S, K>; PAST],
    pub sliders: [Vector<S, K>; 2],
    /// Minus the stretch that the step assumes: the limit, with its sign, where the node slips, and any less where it sticks.
    pub assumed: Vector<S, K>,
    /// How far the node before follows this one.
    follows: Vector<S, K>,
}

/// What all lanes share at a node.
#[derive(Clone, Copy)]
struct Constants {
    length: f64,
    layer: f64,
    /// Minus and plus the stretch at which it slips.
    limits: [f64; 2],
    /// The spring to the node before, and its compliance against a step; both 0 at the first node.
    link: f64,
    compliance: f64,
}

/// Where a step finds its values in the rings. It counts the steps.
#[derive(Clone, Copy)]
pub(super) struct Slots(usize);

impl Slots {
    /// The displacement so many steps before this one's end.
    #[inline(always)]
    pub fn displacement(self, back: usize) -> usize {
        (self.0 + PAST - back) % PAST
    }

    #[inline(always)]
    pub fn slider(self, back: usize) -> usize {
        (self.0 + back) % 2
    }

    /// The displacement at the step's end if the acceleration stays as it is, and nine times that without any.
    #[inline(always)]
    pub fn extrapolated<S: Simd, const K: usize>(
        self,
        nodes: &Nodes<S, K>,
    ) -> (Vector<S, K>, Vector<S, K>) {
        let x1 = nodes.displacements[self.displacement(1)];
        let x2 = nodes.displacements[self.displacement(2)];
        let x3 = nodes.displacements[self.displacement(3)];
        let x4 = nodes.displacements[self.displacement(4)];
        let predicted = (x1 - x2).scale_add(3.0, x3);
        (predicted, predicted.scale_add(8.0, x2 + x2 - x4))
    }
}

pub(super) struct Kernel<S: Simd, const K: usize> {
    pub nodes: Vec<Nodes<S, K>>,
    constants: Vec<Constants>,
    pub slots: Slots,
    /// alpha^2/(4 dt^2).
    pub inertia: Vector<S, K>,
    base: f64,
    /// The loss factor over 2 dt.
    pub viscosity: f64,
    is_force: bool,
    levels: Vector<S, K>,
    /// Each lane's solves beyond one a step, and 1 in a lane that has failed.
    repeats: Vector<S, K>,
    failed: Vector<S, K>,
}

/// The right end after a step.
#[derive(Clone, Copy)]
pub(super) struct Ends<S: Simd, const K: usize> {
    pub displacement: Vector<S, K>,
    pub force: Vector<S, K>,
}

/// A value of each lane. Those beyond the last repeat it.
#[inline(always)]
fn gather<S: Simd, const K: usize>(
    simd: S,
    lanes: &[Lane],
    value: impl Fn(&Lane) -> f64,
) -> Vector<S, K> {
    Vector::from_fn(
        simd,
        #[inline(always)]
        |lane| value(&lanes[lane.min(lanes.len() - 1)]),
    )
}

impl<S: Simd, const K: usize> Kernel<S, K> {
    #[inline(always)]
    fn new(simd: S, lanes: &[Lane]) -> Self {
        let Lane {
            course, forcing, ..
        } = &lanes[0];
        let scheme = Bdf2::new(course.dt());
        let zero = Vector::splat(simd, 0.0);
        let slots = Slots(0);
        let mut nodes = Vec::with_capacity(course.lumped.nodes.len());
        for node in 0..course.lumped.nodes.len() {
            let mut own = Nodes {
                displacements: [zero; PAST],
                sliders: [gather(simd, lanes, |lane| lane.state.nodes[node][SLIDER]); 2],
                assumed: zero,
                follows: zero,
            };
            for back in 0..PAST {
                own.displacements[slots.displacement(back)] =
                    gather(simd, lanes, |lane| lane.state.nodes[node][back]);
            }
            nodes.push(own);
        }
        Self {
            nodes,
            constants: constants(&course.lumped, 1.0 + forcing.loss_factor * scheme.new),
            slots,
            inertia: gather(simd, lanes, |lane| {
                (lane.forcing.alpha * scheme.old).powi(2)
            }),
            base: course.lumped.nodes[0].base,
            viscosity: forcing.loss_factor * scheme.old,
            is_force: forcing.is_force,
            levels: gather(simd, lanes, |lane| lane.forcing.level),
            repeats: zero,
            failed: zero,
        }
    }

    #[inline(always)]
    fn run(mut self, lanes: &mut [Lane]) -> Result<()> {
        let course = lanes[0].course.clone();
        let steps = lanes[0].steps();
        let zero = self.levels.filled(0.0);
        let mut audit = None;
        if lanes[0].last_cycle.is_some() {
            audit = Some(Audit::new(&self, &course));
        }
        let is_rising = lanes.iter().any(|lane| lane.ramp.done < lane.ramp.steps);
        let mut sines = Ends {
            displacement: zero,
            force: zero,
        };
        let mut cosines = sines;
        let mut fringe = zero;
        for (step, phase) in course.phases[..steps].iter().enumerate() {
            let mut drive = self.levels * phase.re;
            if is_rising {
                drive = drive * risen(zero, lanes);
            }
            let ends = self.step(drive);
            sines.add(ends, phase.re);
            cosines.add(ends, phase.im);
            fringe = fringe.max(self.displacement(course.lumped.first_fine).abs());
            if let Some(audit) = &mut audit {
                audit.book(&self, &course, ends);
                audit.record(&self, step, lanes);
            }
            if step % STEPS_BETWEEN_CHECKS == STEPS_BETWEEN_CHECKS - 1 {
                interrupt::check()?;
            }
        }
        if let Some(audit) = audit {
            audit.finish(&self, lanes);
        }
        for (index, lane) in lanes.iter_mut().enumerate() {
            let sums = Harmonics {
                displacement: Complex::new(
                    sines.displacement.lane(index),
                    cosines.displacement.lane(index),
                ),
                force: Complex::new(sines.force.lane(index), cosines.force.lane(index)),
                ..Harmonics::default()
            };
            lane.harmonics =
                (self.failed.lane(index) == 0.0).then(|| sums.scaled(2.0 / steps as f64));
            lane.effort.steps += steps as u64;
            lane.effort.solves += steps as u64 + self.repeats.lane(index) as u64;
            lane.effort.fringe = lane.effort.fringe.max(fringe.lane(index));
            self.store(index, lane);
        }
        Ok(())
    }

    #[inline(always)]
    fn store(&self, index: usize, lane: &mut Lane) {
        let slots: [usize; PAST] = std::array::from_fn(|back| self.slots.displacement(back));
        for (nodes, own) in self.nodes.iter().zip(&mut lane.state.nodes) {
            for back in 0..PAST {
                own[back] = nodes.displacements[slots[back]].lane(index);
            }
            own[SLIDER] = nodes.sliders[self.slots.slider(0)].lane(index);
        }
    }

    #[inline(always)]
    pub fn displacement(&self, node: usize) -> Vector<S, K> {
        self.nodes[node].displacements[self.slots.displacement(0)]
    }

    /// If any lane's assumption was wrong, all solve again. The others assume the same, and so get the same bits.
    #[inline(always)]
    fn step(&mut self, drive: Vector<S, K>) -> Ends<S, K> {
        self.slots.0 += 1;
        let [zero, one] = [drive.filled(0.0), drive.filled(1.0)];
        let mut end = self.eliminate::<true>();
        let mut solves = 1;
        loop {
            let (stiffness, load) = end;
            let displacement = if self.is_force {
                (drive + load) / stiffness
            } else {
                drive
            };
            let rounding = displacement.abs().max(self.levels) * ROUNDING;
            let is_wrong = (rounding * rounding).if_below(
                self.substitute(displacement),
                one - self.failed,
                zero,
            );
            if solves == MOST_SOLVES {
                self.failed = self.failed + is_wrong;
            }
            if solves == MOST_SOLVES
                || (0..Vector::<S, K>::WIDTH).all(|lane| is_wrong.lane(lane) == 0.0)
            {
                return Ends {
                    displacement,
                    force: stiffness * displacement - load,
                };
            }
            self.repeats = self.repeats + is_wrong;
            solves += 1;
            self.correct(is_wrong);
            end = self.eliminate::<false>();
        }
    }

    /// Condenses the bar onto its right end, and returns the stiffness and the load there. With `PREDICTS`, it first
    /// assumes the states of the extrapolated motion.
    #[inline(always)]
    fn eliminate<const PREDICTS: bool>(&mut self) -> (Vector<S, K>, Vector<S, K>) {
        if self.viscosity > 0.0 {
            self.eliminate_with::<PREDICTS, true>()
        } else {
            self.eliminate_with::<PREDICTS, false>()
        }
    }

    #[inline(always)]
    fn eliminate_with<const PREDICTS: bool, const IS_VISCOUS: bool>(
        &mut self,
    ) -> (Vector<S, K>, Vector<S, K>) {
        let Self {
            slots,
            inertia,
            viscosity,
            ..
        } = *self;
        let zero = inertia.filled(0.0);
        // A motion of the unloaded nodes so far, as its last displacement and the force that holds it.
        let mut motion = zero + 1.0;
        let mut holding = zero + self.base;
        let mut carried = zero;
        let mut lag_before = zero;
        let count = self.nodes.len();
        for first in (0..count).step_by(NODES_BETWEEN_SCALINGS) {
            let span = first..count.min(first + NODES_BETWEEN_SCALINGS);
            let constants = &self.constants[span.clone()];
            let nodes = &mut self.nodes[span];
            for i in 0..nodes.len() {
                let Constants {
                    length,
                    layer,
                    limits,
                    link,
                    compliance,
                } = constants[i];
                let own = &mut nodes[i];
                let (predicted, coasting) = slots.extrapolated(own);
                let slider = own.sliders[slots.slider(1)];
                if PREDICTS {
                    own.assumed = (slider - predicted).clamped(limits);
                }
                let mass = inertia * length;
                let ground = mass.scale_add(9.0, own.if_stuck(limits[1], zero.filled(layer), zero));
                let mut load = own
                    .if_stuck(limits[1], slider, own.assumed)
                    .scale_add(layer, mass * coasting);
                if IS_VISCOUS {
                    let lag = own.displacements[slots.displacement(1)] * 4.0
                        - own.displacements[slots.displacement(2)];
                    let pull = (lag - lag_before) * (viscosity * link);
                    carried = carried - pull;
                    load = load + pull;
                    lag_before = lag;
                }
                let motion_before = motion;
                motion = holding.scale_add(compliance, motion);
                holding = ground.mul_add(motion, holding);
                own.follows = motion_before / motion;
                // Until `substitute`, this holds the condensed load on the node before.
                own.displacements[slots.displacement(0)] = carried;
                carried = own.follows.mul_add(carried, load);
            }
            holding = holding / motion;
            motion = zero.filled(1.0);
        }
        (holding, carried)
    }

    /// Finds all displacements and sliders from the end's, and returns the summed squares of the assumptions' errors.
    #[inline(always)]
    fn substitute(&mut self, mut displacement: Vector<S, K>) -> Vector<S, K> {
        let slots = self.slots;
        let mut squares = displacement.filled(0.0);
        let all_constants = &self.constants[..self.nodes.len()];
        for (i, own) in self.nodes.iter_mut().enumerate().rev() {
            let constants = all_constants[i];
            let load =
                std::mem::replace(&mut own.displacements[slots.displacement(0)], displacement);
            let slider = own.sliders[slots.slider(1)];
            let trial = slider - displacement;
            let held = trial.clamped(constants.limits);
            own.sliders[slots.slider(0)] = slider - (trial - held);
            let error = held - own.if_stuck(constants.limits[1], trial, own.assumed);
            squares = error.mul_add(error, squares);
            displacement = own
                .follows
                .mul_add(displacement, own.follows * load * constants.compliance);
        }
        squares
    }

    /// Changes the wrong assumptions in the lanes where `is_wrong` is 1. A node that would slip the other way sticks
    /// first, or they could cycle.
    #[inline(always)]
    fn correct(&mut self, is_wrong: Vector<S, K>) {
        let slots = self.slots;
        let zero = is_wrong.filled(0.0);
        for (i, own) in self.nodes.iter_mut().enumerate() {
            let limits = self.constants[i].limits;
            let trial = own.sliders[slots.slider(1)] - own.displacements[slots.displacement(0)];
            let held = trial.clamped(limits);
            let if_slipping = zero.if_below((held - own.assumed).abs(), zero, own.assumed);
            own.assumed = zero.if_below(
                is_wrong,
                own.if_stuck(limits[1], held, if_slipping),
                own.assumed,
            );
        }
    }
}

impl<S: Simd, const K: usize> Nodes<S, K> {
    #[inline(always)]
    pub fn if_stuck(
        &self,
        limit: f64,
        then: Vector<S, K>,
        otherwise: Vector<S, K>,
    ) -> Vector<S, K> {
        self.assumed
            .abs()
            .if_below(then.filled(limit), then, otherwise)
    }
}

impl<S: Simd, const K: usize> Ends<S, K> {
    #[inline(always)]
    fn add(&mut self, other: Self, weight: f64) {
        self.displacement = self.displacement + other.displacement * weight;
        self.force = self.force + other.force * weight;
    }
}

/// Each lane's share of its drive after one more step.
#[inline(always)]
fn risen<S: Simd, const K: usize>(any: Vector<S, K>, lanes: &mut [Lane]) -> Vector<S, K> {
    let mut share = 0.0;
    any.filled_by(|index| {
        if let Some(lane) = lanes.get_mut(index) {
            share = lane.ramp.next_share();
        }
        share
    })
}

/// The material's viscosity stiffens each link against a step by this factor.
fn constants(lumped: &Lumped, stiffening: f64) -> Vec<Constants> {
    let of_node = |node: &crate::bar::Node| Constants {
        length: node.length,
        layer: node.layer,
        limits: [-node.limit, node.limit],
        link: node.link,
        compliance: if node.link > 0.0 {
            (stiffening * node.link).recip()
        } else {
            0.0
        },
    };
    lumped.nodes.iter().map(of_node).collect()
}
