//! The harmonics of a unilateral contact that slips in a plane. See "The unilateral contact" in docs/derivations.md.

use super::unilateral::{Regime, Slider, Step};
use super::{Basis, Unilateral};
use crate::numeric::dense::product;
use crate::{Error, Result};
use nalgebra::{DMatrix, DVector, Vector2};

/// The slider closes its path in 3 to 6 periods, or in dozens just above the onset of slip.
const MOST_PERIODS: usize = 2000;
/// It has done so when a period moves it by this share of its largest stretch.
const CLOSED: f64 = 1e-13;
/// Right at the onset it creeps ever more slowly. After so many periods, this share will do.
const SLOW_PERIODS: usize = 60;
const CREEPING: f64 = 1e-5;
/// With fewer samples, every second one is too coarse to extrapolate from.
const LEAST_TO_EXTRAPOLATE: usize = 64;

/// A contact's motion at each sample of a period.
pub(crate) struct Path {
    pub tangential: Vec<Vector2<f64>>,
    pub normal: Vec<f64>,
}

impl Path {
    /// From the coefficients of the two tangential motions and the normal one.
    pub fn new(basis: &Basis, [first, second, normal]: [&[f64]; 3]) -> Self {
        let pairs = basis
            .to_samples(first)
            .into_iter()
            .zip(basis.to_samples(second));
        Self {
            tangential: pairs.map(|(x, y)| Vector2::new(x, y)).collect(),
            normal: basis.to_samples(normal),
        }
    }

    /// Runs periods on every `stride`th sample until the slider repeats, and then one more. `visit` sees each step, its
    /// sample, and whether it belongs to that last period.
    #[inline(always)]
    pub fn run(
        &self,
        contact: &Unilateral,
        stride: usize,
        mut visit: impl FnMut(&Step, usize, bool),
    ) -> Result<()> {
        let mut slider = Slider::at(contact.start);
        let mut is_steady = false;
        for period in 0..MOST_PERIODS {
            let before = slider.position;
            let mut largest = 0.0_f64;
            for sample in (0..self.normal.len()).step_by(stride) {
                let step = contact.step(&slider, self.tangential[sample], self.normal[sample]);
                visit(&step, sample, is_steady);
                largest = largest.max(step.force.amax());
                slider = step.after;
            }
            if is_steady {
                return Ok(());
            }
            let rounding = f64::EPSILON * before.amax();
            let allowed = if period < SLOW_PERIODS {
                CLOSED
            } else {
                CREEPING
            } * largest
                / contact.stiffness;
            // On a line, one period is always enough.
            is_steady = contact.tangents < 2
                || (slider.position - before).amax() <= allowed + 8.0 * rounding;
        }
        Err(Error::no_solution(
            "a contact's force does not become periodic",
        ))
    }
}

/// The two tangential forces' coefficients, and their Jacobian with respect to all three motions.
pub(super) fn tangential_forces(
    contact: &Unilateral,
    basis: &Basis,
    displacement: &[f64],
) -> Result<(DVector<f64>, DMatrix<f64>)> {
    let size = basis.size();
    let count = basis.samples();
    let path = Path::new(basis, [0, 1, 2].map(|i| &displacement[i * size..][..size]));
    let functions = DMatrix::from_fn(size, count, |index, sample| basis.function(index)[sample]);
    // Each sample's column holds, for each tangent, the force's derivatives and then the force.
    let per_tangent = 3 * size + 1;
    let mut samples = DMatrix::zeros(2 * per_tangent, count);
    // Each step of slip turns the force with an error of first order, which 2 F(N) - F(N/2) removes.
    let extrapolates = count.is_multiple_of(2) && count >= LEAST_TO_EXTRAPOLATE;
    let grids: &[(usize, f64)] = if extrapolates {
        &[(1, 2.0), (2, -2.0)]
    } else {
        &[(1, 1.0)]
    };
    for &(stride, weight) in grids {
        let mut changes = Changes::new(contact, size);
        let at = |sample: usize| &functions.as_slice()[sample * size..][..size];
        path.run(contact, stride, |step, sample, is_steady| {
            if step.regime == Regime::Open
                || (step.regime == Regime::Stuck && step.closing.is_none() && !is_steady)
            {
                return;
            }
            changes.follow(step, at((sample + count - stride) % count), at(sample));
            if is_steady {
                let column =
                    &mut samples.as_mut_slice()[2 * per_tangent * sample..][..2 * per_tangent];
                for (tangent, sums) in column.chunks_mut(per_tangent).enumerate() {
                    sums.iter_mut()
                        .zip(&changes.force[tangent])
                        .for_each(|(sum, change)| *sum += weight * change);
                    sums[3 * size] += weight * step.force[tangent];
                }
            }
        })?;
    }
    let weighted = DMatrix::from_fn(count, size, |sample, index| {
        basis.weight(index) * basis.function(index)[sample]
    });
    let found = product(&samples, &weighted);
    let entry = |row: usize, column: usize| found[(row / size * per_tangent + column, row % size)];
    Ok((
        DVector::from_fn(2 * size, |row, _| entry(row, 3 * size)),
        DMatrix::from_fn(2 * size, 3 * size, entry),
    ))
}

/// The derivatives of each tangent's slider and force, with respect to every coefficient of u1, u2 and v.
struct Changes {
    compliance: f64,
    normal_stiffness: f64,
    slider: [Vec<f64>; 2],
    force: [Vec<f64>; 2],
}

impl Changes {
    fn new(contact: &Unilateral, size: usize) -> Self {
        let zeros = || [vec![0.0; 3 * size], vec![0.0; 3 * size]];
        Self {
            compliance: contact.stiffness.recip(),
            normal_stiffness: contact.normal_stiffness,
            slider: zeros(),
            force: zeros(),
        }
    }

    /// `before` and `now` are the basis functions at the step's two ends.
    fn follow(&mut self, step: &Step, before: &[f64], now: &[f64]) {
        let size = now.len();
        let add = |row: &mut [f64], motion: usize, factor: f64, functions: &[f64]| {
            row[motion * size..]
                .iter_mut()
                .zip(functions)
                .for_each(|(entry, value)| *entry += factor * value);
        };
        if let Some(closing) = step.closing {
            for (tangent, slider) in self.slider.iter_mut().enumerate() {
                slider.fill(0.0);
                add(slider, tangent, 1.0 - closing.open_share, before);
                add(slider, tangent, closing.open_share, now);
                add(
                    slider,
                    2,
                    self.normal_stiffness * closing.by_old_pressure[tangent],
                    before,
                );
                add(
                    slider,
                    2,
                    self.normal_stiffness * closing.by_pressure[tangent],
                    now,
                );
            }
        }
        for (tangent, force) in self.force.iter_mut().enumerate() {
            let along = step.slopes.along.row(tangent);
            for ((force, first), second) in
                force.iter_mut().zip(&self.slider[0]).zip(&self.slider[1])
            {
                *force = -along[0] * first - along[1] * second;
            }
            for (motion, slope) in [along[0], along[1], step.slopes.by_normal[tangent]]
                .into_iter()
                .enumerate()
            {
                add(force, motion, slope, now);
            }
        }
        if step.regime == Regime::Slipping {
            for (tangent, slider) in self.slider.iter_mut().enumerate() {
                slider
                    .iter_mut()
                    .zip(&self.force[tangent])
                    .for_each(|(slider, force)| *slider = -self.compliance * force);
                add(slider, tangent, 1.0, now);
            }
        }
    }
}
