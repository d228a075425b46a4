//! The harmonics of a unilateral contact that slips in a plane. See "The unilateral contact" in docs/derivations.md.

use super::period::{MOST_PERIODS, not_periodic, steady_within};
use super::unilateral::{Closing, Slider, UnilateralStep};
use super::{Basis, Unilateral};
use crate::Result;
use crate::numeric::dense::product;
use crate::numeric::vectors::{Chunk, LANES, in_vectors};
use nalgebra::{DMatrix, DVector, Vector2};

/// With fewer samples, every second one is too coarse to extrapolate from.
const LEAST_TO_EXTRAPOLATE: usize = 64;
/// The motions are u1, u2 and v.
const MOTIONS: usize = 3;
const NORMAL: usize = 2;

/// A contact's u and g at each sample of a period.
struct Path {
    tangential: Vec<Vector2<f64>>,
    pressure: Vec<f64>,
}

impl Path {
    fn new(contact: &Unilateral, basis: &Basis, displacement: &[f64]) -> Self {
        let [first, second, normal] =
            [0, 1, 2].map(|i| &displacement[i * basis.size()..][..basis.size()]);
        let pairs = basis
            .to_samples(first)
            .into_iter()
            .zip(basis.to_samples(second));
        Self {
            tangential: pairs.map(|(x, y)| Vector2::new(x, y)).collect(),
            pressure: basis.to_samples(&contact.pressure(normal)),
        }
    }

    /// Runs periods on every `stride`th sample until the slider repeats, and then one more. `visit` sees each step with
    /// its sample, and whether the period is the last.
    #[inline(always)]
    fn run(
        &self,
        contact: &Unilateral,
        stride: usize,
        mut visit: impl FnMut(&UnilateralStep<2>, usize, bool),
    ) -> Result<()> {
        let count = self.pressure.len();
        // An open contact forgets all that came before.
        let last_open = (0..count)
            .step_by(stride)
            .rfind(|&sample| self.pressure[sample] < 0.0);
        let mut slider = Slider {
            position: contact.start,
            pressure: 0.0,
        };
        let mut is_steady = false;
        for period in 0..MOST_PERIODS {
            let before = slider.position;
            let mut largest = 0.0_f64;
            for sample in (last_open.filter(|_| period == 0).unwrap_or(0)..count).step_by(stride) {
                let step = contact.advance(&slider, self.tangential[sample], self.pressure[sample]);
                visit(&step, sample, is_steady);
                largest = largest.max(step.force.amax());
                slider = step.after;
            }
            if is_steady {
                return Ok(());
            }
            let rounding = f64::EPSILON * before.amax();
            let allowed = steady_within(period) * largest / contact.stiffness + 8.0 * rounding;
            is_steady = last_open.is_some() || (slider.position - before).amax() <= allowed;
        }
        Err(not_periodic())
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
    let padded = size.next_multiple_of(LANES);
    // At each sample: the two forces, and a column of their derivatives in the order of `Changes`.
    let mut forces = [vec![0.0; count], vec![0.0; count]];
    let mut derivatives = DMatrix::zeros(MOTIONS * padded * 2, count);
    in_vectors(
        #[inline(always)]
        || sample_forces(contact, basis, displacement, &mut forces, &mut derivatives),
    )?;
    let found = product(&derivatives, &basis.functions());
    let entry = |row: usize, column: usize| {
        let index = row % size;
        let place = column / size * padded + column % size;
        let chunk = 2 * (place / LANES) + row / size;
        basis.weight(index) * found[(chunk * LANES + place % LANES, index)]
    };
    let coefficients = forces.map(|samples| basis.to_coefficients(&samples));
    Ok((
        DVector::from_vec(coefficients.concat()),
        DMatrix::from_fn(2 * size, MOTIONS * size, entry),
    ))
}

#[inline(always)]
fn sample_forces(
    contact: &Unilateral,
    basis: &Basis,
    displacement: &[f64],
    forces: &mut [Vec<f64>; 2],
    derivatives: &mut DMatrix<f64>,
) -> Result<()> {
    let size = basis.size();
    let count = basis.samples();
    let path = Path::new(contact, basis, displacement);
    let chunks = size.div_ceil(LANES);
    let mut functions = vec![[0.0; LANES]; chunks * count];
    for index in 0..size {
        for (sample, &value) in basis.function(index).iter().enumerate() {
            functions[sample * chunks + index / LANES][index % LANES] = value;
        }
    }
    let at = |sample: usize| &functions[sample * chunks..][..chunks];
    let (columns, _) = derivatives.as_mut_slice().as_chunks_mut::<LANES>();
    let (columns, _) = columns.as_chunks_mut::<2>();
    // Each step of slip turns the force with an error of first order, which 2 F(N) - F(N/2) removes.
    let extrapolates = count.is_multiple_of(2) && count >= LEAST_TO_EXTRAPOLATE;
    let grids: &[(usize, f64)] = if extrapolates {
        &[(1, 2.0), (2, -2.0)]
    } else {
        &[(1, 1.0)]
    };
    for &(stride, weight) in grids {
        let mut changes = Changes {
            contact,
            slider: vec![[[0.0; LANES]; 2]; MOTIONS * chunks],
        };
        path.run(
            contact,
            stride,
            #[inline(always)]
            |step, sample, is_steady| {
                if let Some(closing) = step.closing {
                    changes.close(closing, at((sample + count - stride) % count), at(sample));
                }
                if is_steady && step.after.pressure >= 0.0 {
                    forces[0][sample] += weight * step.force.x;
                    forces[1][sample] += weight * step.force.y;
                    let sums = &mut columns[MOTIONS * chunks * sample..][..MOTIONS * chunks];
                    changes.follow(step, at(sample), Some((weight, sums)));
                } else if step.slip.is_some() && step.after.pressure >= 0.0 {
                    changes.follow(step, at(sample), None);
                }
            },
        )?;
    }
    Ok(())
}

/// The slider's derivatives with respect to every coefficient of u1, then of u2 and of v: chunk by chunk, each for both
/// tangents.
struct Changes<'a> {
    contact: &'a Unilateral,
    slider: Vec<[Chunk; 2]>,
}

/// a x + b y.
#[inline(always)]
fn combined(a: f64, mut x: Chunk, b: f64, y: Chunk) -> Chunk {
    for lane in 0..LANES {
        x[lane] = a * x[lane] + b * y[lane];
    }
    x
}

impl Changes<'_> {
    /// Puts the slider where the contact closes. `before` and `now` are the basis functions at the step's two ends.
    fn close(&mut self, closing: Closing<2>, before: &[Chunk], now: &[Chunk]) {
        let normal_stiffness = self.contact.normal_stiffness;
        for (place, slider) in self.slider.iter_mut().enumerate() {
            let chunk = place % now.len();
            for (tangent, slider) in slider.iter_mut().enumerate() {
                let [on_before, on_now] = match place / now.len() {
                    NORMAL => [closing.by_old_pressure, closing.by_pressure]
                        .map(|slopes| normal_stiffness * slopes[tangent]),
                    motion if motion == tangent => [1.0 - closing.open_share, closing.open_share],
                    _ => [0.0; 2],
                };
                *slider = combined(on_before, before[chunk], on_now, now[chunk]);
            }
        }
    }

    /// df = along (du - dw) + by_normal dv, which is added to the sums with a weight. In slip, dw = du - df/kt.
    #[inline(always)]
    fn follow(
        &mut self,
        step: &UnilateralStep<2>,
        now: &[Chunk],
        mut sums: Option<(f64, &mut [[Chunk; 2]])>,
    ) {
        let Unilateral {
            stiffness,
            normal_stiffness,
            friction,
            ..
        } = *self.contact;
        let along = step.derivative() * stiffness;
        let by_normal = step.slip.map_or(Vector2::zeros(), |slip| {
            slip.direction * (friction * normal_stiffness)
        });
        let compliance = stiffness.recip();
        for motion in 0..MOTIONS {
            for (chunk, &functions) in now.iter().enumerate() {
                let place = motion * now.len() + chunk;
                let [first, second] = self.slider[place];
                for tangent in 0..2 {
                    let slope = if motion == NORMAL {
                        by_normal[tangent]
                    } else {
                        along[(tangent, motion)]
                    };
                    let held = combined(along[(tangent, 0)], first, along[(tangent, 1)], second);
                    let force = combined(slope, functions, -1.0, held);
                    if let Some((weight, sums)) = &mut sums {
                        sums[place][tangent] = combined(1.0, sums[place][tangent], *weight, force);
                    }
                    if step.slip.is_some() {
                        let own = if motion == tangent { 1.0 } else { 0.0 };
                        self.slider[place][tangent] = combined(own, functions, -compliance, force);
                    }
                }
            }
        }
    }
}
