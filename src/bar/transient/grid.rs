//! Nodes along the bar, with lumped weights and slip limits.

use crate::bar::profile::Profile;
use crate::bar::{Bar, Drive, Region};
use crate::numeric::{linspace, mean};

/// lambda h of the default grid; the stuck stiffness is then (lambda h)^2/8 = 3e-4 too high.
const LAYER_RESOLUTION: f64 = 0.05;
/// alpha h of the default grid: 200 cells a wavelength.
const WAVE_RESOLUTION: f64 = 0.03;

#[derive(Debug, Clone)]
pub(crate) struct Grid {
    /// x/L of each node.
    pub nodes: Vec<f64>,
    /// The length that each node stands for: half cells at the ends.
    pub weights: Vec<f64>,
    /// The mean of p over that length: the layer's stretch at which the node slips.
    pub limits: Vec<f64>,
    /// The right end of that length.
    edges: Vec<f64>,
    /// The first node of the equal cells.
    pub first_fine: usize,
}

impl Grid {
    pub fn uniform(bar: &Bar, cells: usize) -> Self {
        Self::graded(bar, cells, 1.0)
    }

    /// `cells` equal cells over the last `depth` of the bar, and growing ones over the rest, which barely moves.
    pub fn graded(bar: &Bar, cells: usize, depth: f64) -> Self {
        let (mut x, mut width) = (1.0 - depth, depth / cells as f64);
        let growth = 1.0 + (bar.lambda() * width).max(1e-3);
        let mut nodes = Vec::new();
        while x > 0.0 {
            width *= growth;
            x = if x < 1.5 * width { 0.0 } else { x - width };
            nodes.push(x);
        }
        nodes.reverse();
        let first_fine = nodes.len();
        nodes.extend(linspace(1.0 - depth, 1.0, cells + 1));
        let mut edges: Vec<f64> = nodes.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0).chain([1.0]).collect();
        // A node that straddled a jump would slip at the mean of two limits, an error of first order.
        for jump in bar.profile().jumps() {
            let cell = nodes.partition_point(|&x| x <= jump).clamp(1, nodes.len() - 1) - 1;
            let margin = 1e-3 * (nodes[cell + 1] - nodes[cell]);
            edges[cell] = jump.clamp(nodes[cell] + margin, nodes[cell + 1] - margin);
        }
        let spans = || [0.0].iter().chain(&edges).zip(&edges);
        let weights = spans().map(|(from, to)| to - from).collect();
        let limits = spans().map(|(&from, &to)| mean_load(bar.profile(), from, to)).collect();
        Self { nodes, weights, limits, edges, first_fine }
    }

    /// Regions in metres; a front lies halfway between two nodes, or on a jump in the load.
    pub fn regions(&self, length: f64, slipping: impl Fn(usize) -> bool) -> Vec<Region> {
        Region::join(self.edges.iter().enumerate().map(|(node, edge)| (edge * length, slipping(node))))
    }
}

fn mean_load(profile: &Profile, from: f64, to: f64) -> f64 {
    (profile.integrals(to).0 - profile.integrals(from).0).max(0.0) / (to - from)
}

/// How far a load with more pieces than there are cells strays from its mean over a cell, as a share of the mean load,
/// if that is enough to matter.
pub(crate) fn roughness(bar: &Bar, cells: usize) -> Option<f64> {
    let (profile, half) = (bar.profile(), 0.5 / cells as f64);
    if profile.pieces().len() <= cells {
        return None;
    }
    let strays = mean(
        linspace(half, 1.0 - half, 997)
            .into_iter()
            .map(|x| (profile.value(x) - mean_load(profile, x - half, x + half)).abs()),
    );
    (strays > 0.03).then_some(strays)
}

/// The default number of equal cells over the last `depth` of the bar; always even.
pub(super) fn default_cells(bar: &Bar, alpha: f64, depth: f64) -> f64 {
    // Double until halving each cell moves less than 2 % of the load.
    let unresolved = |cells: usize| {
        let edges = linspace(0.0, 1.0, 2 * cells + 1);
        let half = |i: usize| mean_load(bar.profile(), edges[i], edges[i + 1]);
        (0..cells).map(|cell| (half(2 * cell) - half(2 * cell + 1)).abs()).sum::<f64>() / (2 * cells) as f64
    };
    let for_load = [200, 400, 800, 1600].into_iter().find(|&cells| unresolved(cells) < 0.02).unwrap_or(3200);
    let density = (for_load as f64).max(bar.lambda() / LAYER_RESOLUTION).max(alpha / WAVE_RESOLUTION);
    2.0 * (density * depth / 2.0 - 1e-6).ceil()
}

/// A guess at how much of a long bar moves: the length that can slip, and the decay beyond it.
pub(super) fn moving_depth(bar: &Bar, drive: Drive, alpha: f64) -> f64 {
    let (lambda, profile) = (bar.lambda(), bar.profile());
    if lambda < 50.0 || alpha > 0.9 * lambda {
        return 1.0;
    }
    let holds = |length: f64| {
        let (all, before) = (profile.integrals(1.0), profile.integrals(1.0 - length));
        let friction = lambda * lambda * (all.0 - before.0);
        let stretch = lambda * lambda * (all.1 - before.1 - before.0 * length);
        match drive {
            Drive::Displacement(amplitude) => stretch > 2.0 * amplitude / bar.a_ref(),
            Drive::Force(force) => friction > 1.5 * force / bar.force_unit(),
        }
    };
    let mut lengths = std::iter::successors(Some(1.0 / lambda), |length| Some(1.25 * length)).take_while(|&l| l < 1.0);
    let depth = lengths.find(|&length| holds(length)).unwrap_or(1.0) + 12.0 / (lambda * lambda - alpha * alpha).sqrt();
    if depth < 0.5 { depth } else { 1.0 }
}
