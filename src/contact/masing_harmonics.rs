//! The fast harmonics of Masing's rule. See "The Masing Jacobian" in docs/derivations.md.

use super::{Basis, Forces};
use crate::hysteresis::Memory;
use crate::numeric::Sloped;
use crate::numeric::vectors::dot;
use nalgebra::{DMatrix, DVector};
use std::ops::Range;

/// The steady loop, sample by sample.
struct Samples {
    force: Vec<f64>,
    tangent: Vec<f64>,
    /// The sample of the reversal at which each sample's branch began; `None` on the backbone.
    origin: Vec<Option<usize>>,
}

impl Samples {
    fn new(displacement: &[f64], curve: impl Fn(f64) -> Sloped) -> Self {
        let count = displacement.len();
        let mut samples = Self {
            force: vec![0.0; count],
            tangent: vec![0.0; count],
            origin: vec![None; count],
        };
        // At its largest excursion the motion is on the backbone, whatever came before; so one pass is steady.
        let farther = |best: usize, i: usize| {
            if displacement[i].abs() > displacement[best].abs() {
                i
            } else {
                best
            }
        };
        let first = (0..count).fold(0, farther);
        let mut memory = Memory::default();
        let mut open_reversals = Vec::new();
        let mut before = first;
        for i in (first..count).chain(0..first) {
            let trial = memory.trial(displacement[i], &curve);
            memory.commit(trial);
            open_reversals.resize(trial.open_reversals, before);
            samples.force[i] = trial.force;
            samples.tangent[i] = trial.tangent;
            samples.origin[i] = open_reversals.last().copied();
            before = i;
        }
        samples
    }

    /// dF at a sample, with respect to the coefficients: the sum of t (dx - dx_origin) back to the backbone.
    fn force_derivative(&self, basis: &Basis, sample: usize) -> DVector<f64> {
        let mut derivative = DVector::zeros(basis.size());
        for i in std::iter::successors(Some(sample), |&i| self.origin[i]) {
            let mut moved = basis.at_sample(i);
            if let Some(origin) = self.origin[i] {
                moved -= basis.at_sample(origin);
            }
            derivative += moved * self.tangent[i];
        }
        derivative
    }

    /// On a branch from the reversal r, dF = t dx + dF_r - t dx_r. This adds the last two terms.
    fn add_branch(
        &self,
        basis: &Basis,
        branch: Range<usize>,
        reversal: usize,
        jacobian: &mut DMatrix<f64>,
    ) {
        let within = |i: usize| &basis.function(i)[branch.clone()];
        let of_one = DVector::from_fn(basis.size(), |i, _| {
            basis.weight(i) * within(i).iter().sum::<f64>()
        });
        jacobian.ger(1.0, &of_one, &self.force_derivative(basis, reversal), 1.0);
        let tangent = &self.tangent[branch.clone()];
        let of_tangent = DVector::from_fn(basis.size(), |i, _| {
            basis.weight(i) * dot(within(i), tangent)
        });
        jacobian.ger(-1.0, &of_tangent, &basis.at_sample(reversal), 1.0);
    }
}

impl Forces {
    /// The steady force of a backbone under Masing's rule, started from no slip. `curve` gives force and slope.
    pub(crate) fn masing(
        basis: &Basis,
        displacement: &[f64],
        curve: impl Fn(f64) -> Sloped,
    ) -> Self {
        let samples = Samples::new(&basis.to_samples(displacement), curve);
        let mut jacobian = basis.weighted_products(&samples.tangent);
        let mut start = 0;
        for branch in samples.origin.chunk_by(|a, b| a == b) {
            if let Some(reversal) = branch[0] {
                samples.add_branch(basis, start..start + branch.len(), reversal, &mut jacobian);
            }
            start += branch.len();
        }
        Self {
            force: basis.to_coefficients(&samples.force).into(),
            jacobian,
        }
    }
}
