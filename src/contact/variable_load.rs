//! The fast harmonics of a slider with `N` tangents under a normal load that moves, g = n0 + kn v. See "The unilateral
//! contact" in docs/derivations.md.

mod jacobian;

use super::period::{MOST_PERIODS, not_periodic, steady_within};
use super::slider::Slip;
use super::unilateral::Slider;
use super::{Basis, Unilateral};
use crate::Result;
use crate::numeric::Peak;
use nalgebra::{SMatrix, SVector};
use std::ops::Range;

/// A slider that still moves after two periods only nears its steady path, and Newton's method takes it there.
const NEWTON_PERIODS: Range<usize> = 2..30;

/// A step in which the slider moved, or the contact was open.
#[derive(Debug, Clone, Copy)]
struct Moved<const N: usize> {
    sample: usize,
    slip: Slip<N>,
}

/// The space to work in, and the path of the last contact.
pub(crate) struct VariableLoadSlider<'a, const N: usize> {
    basis: &'a Basis,
    /// The samples of u, g and f.
    motion: [Vec<f64>; N],
    pressure: Vec<f64>,
    force: [Vec<f64>; N],
    /// The steps that the steady path depends on, period after period, and the first of the steady one.
    moves: Vec<Moved<N>>,
    first_steady: usize,
    /// If Newton's method followed the first so many of them, its (I - A)^-1.
    shortcut: Option<(usize, SMatrix<f64, N, N>)>,
}

impl<'a, const N: usize> VariableLoadSlider<'a, N> {
    pub fn new(basis: &'a Basis) -> Self {
        let zeros = || vec![0.0; basis.samples()];
        Self {
            basis,
            motion: std::array::from_fn(|_| zeros()),
            pressure: zeros(),
            force: std::array::from_fn(|_| zeros()),
            moves: Vec::with_capacity(2 * basis.samples()),
            first_steady: 0,
            shortcut: None,
        }
    }

    /// Finds the steady path from the coefficients of u and of g, and writes those of f. Of the contact, the preload and
    /// the normal stiffness are not used.
    #[inline(always)]
    pub fn solve(
        &mut self,
        contact: &Unilateral,
        motion: &[f64],
        pressure: &[f64],
        force: &mut [f64],
    ) -> Result<()> {
        let size = self.basis.size();
        for (samples, coefficients) in self.motion.iter_mut().zip(motion.chunks(size)) {
            self.basis.write_samples(coefficients, samples);
        }
        self.basis.write_samples(pressure, &mut self.pressure);
        self.settle(contact)?;
        for (samples, coefficients) in self.force.iter().zip(force.chunks_mut(size)) {
            self.basis.write_coefficients(samples, coefficients);
        }
        Ok(())
    }

    /// Whether it is open at some time.
    pub fn opens(&self) -> bool {
        self.pressure.iter().any(|&pressure| pressure < 0.0)
    }

    /// Whether its slider moves. One that slips in one sense alone only touches its limit.
    pub fn slides(&self) -> bool {
        let steady = &self.moves[self.first_steady..];
        let turns_back =
            |later: &Moved<N>| later.slip.direction.dot(&steady[0].slip.direction) < 0.0;
        self.opens() || steady.iter().any(turns_back)
    }

    #[inline(always)]
    fn motion_at(&self, sample: usize) -> SVector<f64, N> {
        SVector::from_fn(|tangent, _| self.motion[tangent][sample])
    }

    /// Runs periods from the slider's static position until one ends where it began.
    #[inline(always)]
    fn settle(&mut self, contact: &Unilateral) -> Result<()> {
        self.moves.clear();
        self.shortcut = None;
        let mut slider = Slider {
            position: SVector::from_fn(|tangent, _| contact.start[tangent]),
            pressure: 0.0,
        };
        // An open contact forgets all that came before.
        if let Some(open) = self.pressure.iter().rposition(|&pressure| pressure < 0.0) {
            self.run(contact, &mut slider, open);
        }
        for period in 0..MOST_PERIODS {
            let before = slider.position;
            self.first_steady = self.moves.len();
            let stretch = self.run(contact, &mut slider, 0) / contact.stiffness;
            let drift = slider.position - before;
            if drift.peak() <= steady_within(period) * stretch + 8.0 * f64::EPSILON * before.peak()
            {
                return Ok(());
            }
            if NEWTON_PERIODS.contains(&period)
                && let Some(inverse) = self
                    .period_inverse()
                    .filter(|inverse| (inverse * drift).peak() < stretch)
            {
                slider.position = before + inverse * drift;
                self.moves.drain(..self.first_steady);
                self.shortcut = Some((self.moves.len(), inverse));
            }
        }
        Err(not_periodic())
    }

    /// Steps from a sample to the period's end, and returns the largest force.
    #[inline(always)]
    fn run(&mut self, contact: &Unilateral, slider: &mut Slider<N>, first: usize) -> f64 {
        for sample in first..self.pressure.len() {
            let step = contact.advance(slider, self.motion_at(sample), self.pressure[sample]);
            for tangent in 0..N {
                self.force[tangent][sample] = step.force[tangent];
            }
            if let Some(slip) = step.slip {
                self.moves.push(Moved { sample, slip });
            }
            *slider = step.after;
        }
        // The bits of positive numbers are ordered like the numbers, and their maximum is found in vectors.
        let largest = self.force.iter().map(|own| {
            own.iter()
                .fold(0, |most, force| force.abs().to_bits().max(most))
        });
        f64::from_bits(largest.fold(0, u64::max))
    }

    /// (I - A)^-1, where A is the derivative of the last period's end with respect to its start.
    fn period_inverse(&self) -> Option<SMatrix<f64, N, N>> {
        let mut carried = SMatrix::<f64, N, N>::identity();
        for moved in &self.moves[self.first_steady..] {
            carried = moved.slip.derivative() * carried;
        }
        (SMatrix::identity() - carried).try_inverse()
    }
}
