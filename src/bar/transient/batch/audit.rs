//! Watches the last cycle of each lane: its loop, its energies, and which nodes slip at its peak.

use super::super::grid::Course;
use super::super::integrator::{Ledger, NodeState};
use super::super::steady::recent_steps;
use super::kernel::{Ends, Kernel, Nodes, Slots};
use super::orbit::Lane;
use crate::numeric::vectors::Vector;
use pulp::Simd;
use std::f64::consts::TAU;

#[derive(Clone, Copy)]
struct Watched<S: Simd, const K: usize> {
    /// 4 dt^2 times the acceleration after the last step.
    acceleration: Vector<S, K>,
    /// The last step in which the node slipped: so far, and before the highest step so far.
    slipped: Vector<S, K>,
    slipped_before_peak: Vector<S, K>,
}

/// The energies that a state holds.
struct Stored<S: Simd, const K: usize> {
    kinetic: Vector<S, K>,
    elastic: Vector<S, K>,
}

/// Each sum is twice its energy, since every force is averaged over its step.
pub(super) struct Audit<S: Simd, const K: usize> {
    nodes: Vec<Watched<S, K>>,
    path: Vec<Ends<S, K>>,
    /// The end before the first step.
    start: Ends<S, K>,
    stored_at_start: Stored<S, K>,
    friction: Vector<S, K>,
    material: Vector<S, K>,
    /// The work of the inertia forces, over the kernel's `inertia`.
    inertial: Vector<S, K>,
    peak: Vector<S, K>,
    peak_step: Vector<S, K>,
}

/// 2 dt times the velocity so many steps ago.
#[inline(always)]
fn velocity<S: Simd, const K: usize>(own: &Nodes<S, K>, slots: Slots, back: usize) -> Vector<S, K> {
    own.displacements[slots.displacement(back)] * 3.0
        - own.displacements[slots.displacement(back + 1)] * 4.0
        + own.displacements[slots.displacement(back + 2)]
}

/// 4 dt^2 times the acceleration.
#[inline(always)]
fn acceleration<S: Simd, const K: usize>(own: &Nodes<S, K>, slots: Slots) -> Vector<S, K> {
    own.displacements[slots.displacement(0)] * 9.0 - slots.extrapolated(own).1
}

#[inline(always)]
fn stretch<S: Simd, const K: usize>(own: &Nodes<S, K>, slots: Slots, back: usize) -> Vector<S, K> {
    own.displacements[slots.displacement(back)] - own.sliders[slots.slider(back)]
}

impl<S: Simd, const K: usize> Stored<S, K> {
    /// Twice the energies.
    #[inline(always)]
    fn new(kernel: &Kernel<S, K>, course: &Course) -> Self {
        let [mut kinetic, mut elastic, mut before] = [kernel.inertia.filled(0.0); 3];
        for (i, node) in course.lumped.nodes.iter().enumerate() {
            let velocity = velocity(&kernel.nodes[i], kernel.slots, 0);
            let stretch = stretch(&kernel.nodes[i], kernel.slots, 0);
            let strain = kernel.displacement(i) - before;
            kinetic = kinetic + kernel.inertia * velocity * velocity * node.length;
            elastic = elastic
                + strain * strain * (node.link + node.base)
                + stretch * stretch * node.layer;
            before = kernel.displacement(i);
        }
        Self { kinetic, elastic }
    }
}

impl<S: Simd, const K: usize> Audit<S, K> {
    #[inline(always)]
    pub fn new(kernel: &Kernel<S, K>, course: &Course) -> Self {
        let zero = kernel.inertia.filled(0.0);
        let never = zero.filled(f64::NEG_INFINITY);
        let mut nodes = Vec::with_capacity(kernel.nodes.len());
        // The end force is all that the nodes take: the base spring's, the layer's and the inertia's.
        let mut force = kernel.displacement(0) * course.lumped.nodes[0].base;
        for (own, node) in kernel.nodes.iter().zip(&course.lumped.nodes) {
            let acceleration = acceleration(own, kernel.slots);
            force = force
                + stretch(own, kernel.slots, 0) * node.layer
                + kernel.inertia * acceleration * node.length;
            nodes.push(Watched {
                acceleration,
                slipped: never,
                slipped_before_peak: never,
            });
        }
        Self {
            nodes,
            path: Vec::with_capacity(course.grid.steps),
            start: Ends {
                displacement: kernel.displacement(course.lumped.cells()),
                force,
            },
            stored_at_start: Stored::new(kernel, course),
            friction: zero,
            material: zero,
            inertial: zero,
            peak: never,
            peak_step: zero,
        }
    }

    /// Books the step that the kernel has just taken.
    #[inline(always)]
    pub fn book(&mut self, kernel: &Kernel<S, K>, course: &Course, ends: Ends<S, K>) {
        let slots = kernel.slots;
        let zero = self.peak.filled(0.0);
        let now = zero.filled(self.path.len() as f64);
        let [mut friction, mut inertial] = [zero; 2];
        let peak = self.peak;
        let count = self.nodes.len();
        let (nodes, constants) = (&kernel.nodes[..count], &course.lumped.nodes[..count]);
        for (i, watched) in self.nodes.iter_mut().enumerate() {
            let own = &nodes[i];
            let step =
                own.displacements[slots.displacement(0)] - own.displacements[slots.displacement(1)];
            let slip = own.sliders[slots.slider(0)] - own.sliders[slots.slider(1)];
            let acceleration = acceleration(own, slots);
            friction = friction
                + (stretch(own, slots, 0) + stretch(own, slots, 1)) * slip * constants[i].layer;
            inertial =
                inertial + (acceleration + watched.acceleration) * step * constants[i].length;
            watched.acceleration = acceleration;
            watched.slipped = own.if_stuck(constants[i].limit, watched.slipped, now);
            watched.slipped_before_peak = peak.if_below(
                ends.displacement,
                watched.slipped,
                watched.slipped_before_peak,
            );
        }
        self.friction = self.friction + friction;
        self.inertial = self.inertial + inertial;
        self.peak_step = peak.if_below(ends.displacement, now, self.peak_step);
        self.peak = peak.max(ends.displacement);
        self.path.push(ends);
        if kernel.viscosity > 0.0 {
            self.book_material(kernel, course);
        }
    }

    #[inline(always)]
    fn book_material(&mut self, kernel: &Kernel<S, K>, course: &Course) {
        let slots = kernel.slots;
        let [mut step_before, mut velocities_before] = [self.peak.filled(0.0); 2];
        for (i, own) in kernel.nodes.iter().enumerate() {
            let step =
                own.displacements[slots.displacement(0)] - own.displacements[slots.displacement(1)];
            let velocities = velocity(own, slots, 0) + velocity(own, slots, 1);
            let dashpot = kernel.viscosity * course.lumped.nodes[i].link;
            self.material =
                self.material + (step - step_before) * (velocities - velocities_before) * dashpot;
            step_before = step;
            velocities_before = velocities;
        }
    }

    /// Offers the state to the lanes that keep their field.
    #[inline(always)]
    pub fn record(&self, kernel: &Kernel<S, K>, step: usize, lanes: &mut [Lane]) {
        for (
            index,
            Lane {
                recorder, course, ..
            },
        ) in lanes.iter_mut().enumerate()
        {
            let Some(recorder) = recorder else { continue };
            let theta = TAU * (step + 1) as f64 / course.grid.steps as f64;
            recorder.record(step, theta, |node| {
                let own = &kernel.nodes[node];
                let displacement = kernel.displacement(node).lane(index);
                let limit = course.lumped.nodes[node].limit;
                NodeState {
                    displacement,
                    stretch: displacement - own.sliders[kernel.slots.slider(0)].lane(index),
                    slipping: own.assumed.lane(index).abs() >= limit,
                    pressure: limit,
                }
            });
        }
    }

    #[inline(always)]
    pub fn finish(self, kernel: &Kernel<S, K>, lanes: &mut [Lane]) {
        let course = lanes[0].course.clone();
        let stored = Stored::new(kernel, &course);
        let kinetic = stored.kinetic - self.stored_at_start.kinetic;
        let elastic = stored.elastic - self.stored_at_start.elastic;
        let numerical = self.inertial * kernel.inertia - kinetic;
        let mut work = self.peak.filled(0.0);
        let mut before = self.start;
        for &ends in &self.path {
            work = work + (ends.force + before.force) * (ends.displacement - before.displacement);
            before = ends;
        }
        let recent = recent_steps(course.grid.steps) as f64;
        for (index, lane) in lanes.iter_mut().enumerate() {
            let Some(last) = &mut lane.last_cycle else {
                continue;
            };
            let slips = |own: &Watched<S, K>| {
                self.peak_step.lane(index) - own.slipped_before_peak.lane(index) < recent
            };
            let point = |ends: &Ends<S, K>| (ends.displacement.lane(index), ends.force.lane(index));
            last.slipping = self.nodes.iter().map(slips).collect();
            last.path = self.path.iter().map(point).collect();
            last.ledger = Ledger {
                work: work.lane(index) / 2.0,
                friction: self.friction.lane(index) / 2.0,
                material: self.material.lane(index) / 2.0,
                numerical: numerical.lane(index) / 2.0,
                stored: (kinetic.lane(index) + elastic.lane(index)) / 2.0,
            };
        }
    }
}
