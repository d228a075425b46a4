//! The fast harmonics of a Jenkins element, from the few samples at which it sticks or starts to slip.

use super::spans::{Moments, Target};
use super::{Basis, Forces, Jenkins};
use crate::numeric::vectors::LANES;
use nalgebra::{DMatrix, DVector};

/// The space to work in, which many elements can share.
pub(crate) struct Sliders<'a> {
    basis: &'a Basis,
    /// The motion over one repeat, twice in a row. A repeat is half a period if the other half is its opposite.
    motion: Vec<f64>,
    stuck: Moments,

    signal: Vec<f64>,
}

impl<'a> Sliders<'a> {
    pub fn new(basis: &'a Basis) -> Self {
        Self {
            basis,
            motion: vec![0.0; 2 * basis.repeat()],
            stuck: Moments::new(basis),

            signal: vec![0.0; basis.size()],
        }
    }

    /// Samples the motion, and finds its largest excursion.
    #[inline(always)]
    fn sample(&mut self, displacement: &[f64]) -> usize {
        let (first, second) = self.motion.split_at_mut(self.basis.repeat());
        self.basis.write_samples(displacement, first);
        let sign = if first.len() < self.basis.samples() {
            -1.0
        } else {
            1.0
        };
        // The bits of positive numbers are ordered like the numbers, and their maximum is found in vectors.
        let mut largest = 0;
        for (later, value) in second.iter_mut().zip(&*first) {
            *later = sign * value;
            largest = largest.max(value.abs().to_bits());
        }
        first_where(first, |value| value.abs().to_bits() == largest)
    }

    /// Writes the steady force of an element that starts unloaded, and its Jacobian. Both must hold zeros.
    #[inline(always)]
    pub fn write(
        &mut self,
        element: &Jenkins,
        displacement: &[f64],
        force: &mut [f64],
        jacobian: &mut Target,
    ) {
        let basis = self.basis;
        let stiffness = element.stiffness();
        let limit = element.slip_displacement();
        let may_slip = basis.bound(displacement) >= limit;
        let peak = if may_slip {
            self.sample(displacement)
        } else {
            0
        };
        if !may_slip || self.motion[peak].abs() < limit {
            for (i, force) in force.iter_mut().enumerate() {
                *force = stiffness * displacement[i];
                jacobian.entries[i * (jacobian.stride + 1)] = stiffness;
            }
            return;
        }

        // At its largest excursion it slips, whatever came before; so one repeat from there is steady.
        let repeats = (basis.samples() / basis.repeat()) as f64;
        let motion = &self.motion[..peak + basis.repeat()];
        self.stuck.clear();
        let mut start = peak;
        let mut slider = 0.0;
        while start < motion.len() {
            let sense = (motion[start] - slider).signum();
            let reversal = start + first_turn(&motion[start..], sense);
            slider = motion[reversal] - sense * limit;
            let stuck = reversal + 1;
            let end =
                stuck + first_where(&motion[stuck..], |value| (value - slider).abs() >= limit);
            // F = F_slip throughout, plus k (x - x_reversal) while it is stuck.
            basis.add_level(start..end, repeats * sense * element.slip_force(), force);
            if end > stuck {
                self.stuck.add(basis, stuck..end, repeats * stiffness);
                let signal = &mut self.signal[..displacement.len()];
                signal.fill(0.0);
                basis.add_level(stuck..end, 1.0, signal);
                jacobian.add_held(basis, signal, -repeats * stiffness, reversal);
            }
            start = end;
        }
        self.stuck.add_jacobian(basis, jacobian);
        jacobian.add_product(displacement, force);
    }
}

/// The index of the first value that meets a test, or their number.
#[inline(always)]
fn first_where(values: &[f64], test: impl Fn(f64) -> bool) -> usize {
    let mut passed = 0;
    while let Some(chunk) = values[passed..].first_chunk::<LANES>() {
        let mut any = false;
        for &value in chunk {
            any |= test(value);
        }
        if any {
            break;
        }
        passed += LANES;
    }
    while passed < values.len() && !test(values[passed]) {
        passed += 1;
    }
    passed
}

/// The index of the last value before they first turn against `sense`.
#[inline(always)]
fn first_turn(values: &[f64], sense: f64) -> usize {
    let mut passed = 0;
    while let Some(chunk) = values[passed..].first_chunk::<{ LANES + 1 }>() {
        let mut any = false;
        for i in 0..LANES {
            any |= sense * (chunk[i + 1] - chunk[i]) < 0.0;
        }
        if any {
            break;
        }
        passed += LANES;
    }
    while passed + 1 < values.len() && sense * (values[passed + 1] - values[passed]) >= 0.0 {
        passed += 1;
    }
    passed
}

impl Forces {
    /// The steady force of one Jenkins element that starts unloaded.
    pub(crate) fn jenkins(basis: &Basis, displacement: &[f64], element: &Jenkins) -> Self {
        let size = basis.size();
        let mut force = DVector::zeros(size);
        let mut jacobian = DMatrix::zeros(size, size);
        let mut target = Target::at(&mut jacobian, 0, 0);
        Sliders::new(basis).write(element, displacement, force.as_mut_slice(), &mut target);
        Self { force, jacobian }
    }
}
