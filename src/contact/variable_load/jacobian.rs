//! The derivatives of a steady path's forces with respect to the coefficients of u and of g.

use super::{Moved, VariableLoadSlider};
use crate::contact::Unilateral;
use crate::contact::spans::{Moments, Target};
use crate::contact::unilateral::Closing;
use crate::numeric::dense::product_of_views;
use crate::numeric::vectors::{Chunk, LANES};
use faer::MatRef;
use nalgebra::DMatrix;
use std::ops::Range;

/// a x + b y.
#[inline(always)]
fn combined(a: f64, mut x: Chunk, b: f64, y: Chunk) -> Chunk {
    for lane in 0..LANES {
        x[lane] = a * x[lane] + b * y[lane];
    }
    x
}

/// The slider's derivatives dw with respect to every coefficient, carried along its path.
struct Sensitivity<'a, const N: usize> {
    path: &'a VariableLoadSlider<'a, N>,
    /// mu/kt.
    reach: f64,
    /// For each motion and then for g, chunk by chunk of its coefficients, the derivatives of each tangent.
    slider: Vec<[Chunk; N]>,
}

impl<const N: usize> Sensitivity<'_, N> {
    /// In slip the stretch changes by dz = P (du - dw) + e (mu/kt) dg, and then dw = du - dz. `record` gets each dz.
    #[inline(always)]
    fn slip(&mut self, moved: &Moved<N>, mut record: impl FnMut([Chunk; N])) {
        let functions = self.path.basis.chunks_at(moved.sample);
        let turning = moved.slip.derivative();
        let chunks = functions.len();
        for motion in 0..=N {
            for (slider, &functions) in self.slider[motion * chunks..].iter_mut().zip(functions) {
                let mut stretch = [[0.0; LANES]; N];
                for tangent in 0..N {
                    let slope = if motion == N {
                        self.reach * moved.slip.direction[tangent]
                    } else {
                        turning[(tangent, motion)]
                    };
                    stretch[tangent] =
                        combined(slope, functions, -turning[(tangent, 0)], slider[0]);
                    for other in 1..N {
                        stretch[tangent] = combined(
                            1.0,
                            stretch[tangent],
                            -turning[(tangent, other)],
                            slider[other],
                        );
                    }
                }
                for tangent in 0..N {
                    slider[tangent] = combined(
                        f64::from(motion == tangent),
                        functions,
                        -1.0,
                        stretch[tangent],
                    );
                }
                record(stretch);
            }
        }
    }

    /// After the last open sample, the slider is where the contact closes.
    fn close(&mut self, open: usize) {
        let VariableLoadSlider { pressure, .. } = self.path;
        let next = (open + 1) % pressure.len();
        if pressure[next] < 0.0 {
            return;
        }
        let closing = Closing::new(
            self.path.motion_at(next) - self.path.motion_at(open),
            pressure[open],
            pressure[next],
        );
        let [before, after] = [open, next].map(|sample| self.path.basis.chunks_at(sample));
        for (place, slider) in self.slider.iter_mut().enumerate() {
            let chunk = place % before.len();
            for (tangent, slider) in slider.iter_mut().enumerate() {
                let [on_before, on_after] = match place / before.len() {
                    motion if motion == N => [
                        closing.by_old_pressure[tangent],
                        closing.by_pressure[tangent],
                    ],
                    motion if motion == tangent => [1.0 - closing.open_share, closing.open_share],
                    _ => [0.0; 2],
                };
                *slider = combined(on_before, before[chunk], on_after, after[chunk]);
            }
        }
    }

    /// Follows some moves. On a line, each forgets those before.
    #[inline(always)]
    fn follow(&mut self, moves: &[Moved<N>]) {
        for moved in &moves[if N == 1 {
            moves.len().saturating_sub(1)
        } else {
            0
        }..]
        {
            if self.path.pressure[moved.sample] < 0.0 {
                self.close(moved.sample);
            } else {
                self.slip(moved, |_| ());
            }
        }
    }

    /// Follows the periods before the steady one. If one of them leads to b from 0, a closed path has (I - A)^-1 b.
    #[inline(always)]
    fn settle(&mut self) {
        let (followed, inverse) = self
            .path
            .shortcut
            .unwrap_or((0, nalgebra::SMatrix::identity()));
        self.follow(&self.path.moves[..followed]);
        for slider in &mut self.slider {
            let row = |i: usize| {
                (0..N).fold([0.0; LANES], |sum, j| {
                    combined(1.0, sum, inverse[(i, j)], slider[j])
                })
            };
            *slider = std::array::from_fn(row);
        }
        self.follow(&self.path.moves[followed..self.path.first_steady]);
    }
}

impl<const N: usize> VariableLoadSlider<'_, N> {
    /// Adds `weight` times the Jacobian of f to the first rows of a matrix, whose columns are those of u and then of g.
    #[inline(always)]
    pub fn add_jacobian(&self, contact: &Unilateral, weight: f64, jacobian: &mut DMatrix<f64>) {
        let basis = self.basis;
        let size = basis.size();
        let chunks = size.div_ceil(LANES);
        let mut sensitivity = Sensitivity {
            path: self,
            reach: contact.friction / contact.stiffness,
            slider: vec![[[0.0; LANES]; N]; (N + 1) * chunks],
        };
        sensitivity.settle();

        // Each dz that has no closed form, and the coefficients of the signal that it is multiplied by.
        let steady = &self.moves[self.first_steady..];
        let most = if N == 1 { 8 } else { steady.len() + 8 };
        let mut stretches: Vec<[Chunk; N]> = Vec::with_capacity(most * (N + 1) * chunks);
        let mut signals: Vec<Chunk> = Vec::with_capacity(most * chunks);
        let mut weights = vec![[0.0; LANES]; chunks];
        for (index, weight) in weights.as_flattened_mut()[..size].iter_mut().enumerate() {
            *weight = basis.weight(index);
        }
        let mut stuck = Moments::new(basis);
        let mut slipping = Moments::new(basis);
        let is_alike = |a: &Moved<N>, b: &Moved<N>| {
            b.sample == a.sample + 1 && (N > 1 || a.slip.direction == b.slip.direction)
        };
        let mut next = 0;
        for run in steady.chunk_by(is_alike).map(Some).chain([None]) {
            let span: Range<usize> = next..run.map_or(basis.samples(), |run| run[0].sample);
            if !span.is_empty() {
                // dz = du - dw, with one dw throughout.
                stuck.add(basis, span.clone(), weight * contact.stiffness);
                stretches.extend_from_slice(&sensitivity.slider);
                let first = signals.len();
                signals.resize(first + chunks, [0.0; LANES]);
                basis.add_level(
                    span.clone(),
                    -1.0,
                    &mut signals[first..].as_flattened_mut()[..size],
                );
            }
            let run = run.unwrap_or_default();
            next = span.end + run.len();
            if let (1, [first, ..]) = (N, run) {
                slipping.add(
                    basis,
                    span.end..next,
                    weight * contact.friction * first.slip.direction[0],
                );
                sensitivity.follow(run);
                continue;
            }
            for moved in run {
                if self.pressure[moved.sample] < 0.0 {
                    sensitivity.close(moved.sample);
                    continue;
                }
                sensitivity.slip(moved, |stretch| stretches.push(stretch));
                for (functions, weights) in basis.chunks_at(moved.sample).iter().zip(&weights) {
                    signals.push(std::array::from_fn(|lane| weights[lane] * functions[lane]));
                }
            }
        }
        for tangent in 0..N {
            stuck.add_jacobian(
                basis,
                &mut Target::at(jacobian, tangent * size, tangent * size),
            );
        }
        if N == 1 {
            slipping.add_jacobian(basis, &mut Target::at(jacobian, 0, size));
        }
        add_products(
            &stretches,
            &signals,
            size,
            weight * contact.stiffness,
            jacobian,
        );
    }
}

/// Adds `factor` times the sum of each signal times its dz.
fn add_products<const N: usize>(
    stretches: &[[Chunk; N]],
    signals: &[Chunk],
    size: usize,
    factor: f64,
    jacobian: &mut DMatrix<f64>,
) {
    let padded = size.next_multiple_of(LANES);
    let count = signals.len() * LANES / padded;
    let sums = product_of_views(
        MatRef::from_column_major_slice(signals.as_flattened(), padded, count),
        MatRef::from_row_major_slice(
            stretches.as_flattened().as_flattened(),
            count,
            (N + 1) * padded * N,
        ),
    );
    for (column, mut entries) in jacobian.column_iter_mut().enumerate() {
        let place = column / size * padded + column % size;
        for tangent in 0..N {
            let of_stretch = (N * (place / LANES) + tangent) * LANES + place % LANES;
            let sums = &sums.as_slice()[of_stretch * padded..][..size];
            for (entry, sum) in entries.as_mut_slice()[tangent * size..]
                .iter_mut()
                .zip(sums)
            {
                *entry += factor * sum;
            }
        }
    }
}
