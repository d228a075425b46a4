//! Eight numbers worked on at once, in the vector instructions that `S` stands for.

use crate::numeric::vectors::select;
use pulp::Simd;
use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

pub const WIDTH: usize = 8;

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub struct Lanes<S> {
    pub values: [f64; WIDTH],
    simd: S,
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self {
            values: [value; WIDTH],
            simd,
        }
    }

    /// Another value in every lane.
    #[inline(always)]
    pub fn filled(self, value: f64) -> Self {
        Self::splat(self.simd, value)
    }

    /// The lanes as one or more of the processor's vectors, each beside its partner in `other`.
    #[inline(always)]
    fn beside<'a>(
        &'a mut self,
        other: &'a Self,
    ) -> impl Iterator<Item = (&'a mut S::f64s, &'a S::f64s)> {
        let (own, _) = S::as_mut_simd_f64s(&mut self.values);
        let (others, _) = S::as_simd_f64s(&other.values);
        // `zip` is inlined only at link time, which the default build leaves out. There it costs a factor of 15.
        own.iter_mut()
            .enumerate()
            .map(move |(i, value)| (value, &others[i]))
    }

    /// 1 where the modulus is below `bound`, else 0.
    #[inline(always)]
    pub fn is_within(mut self, bound: Self) -> Self {
        let simd = self.simd;
        self = self.abs();
        for (value, &bound) in self.beside(&bound) {
            let within = simd.less_than_f64s(*value, bound);
            *value = select(simd, within, simd.splat_f64s(1.0), simd.splat_f64s(0.0));
        }
        self
    }

    /// Held within plus or minus `limit`: the return map of a spring and slider.
    #[inline(always)]
    pub fn clamped(mut self, limit: Self) -> Self {
        let simd = self.simd;
        for (value, &limit) in self.beside(&limit) {
            *value = simd.max_f64s(simd.min_f64s(*value, limit), simd.neg_f64s(limit));
        }
        self
    }

    #[inline(always)]
    pub fn abs(mut self) -> Self {
        let simd = self.simd;
        // pulp's own `abs_f64s` has the same flaw as `zip` above.
        let all_but_sign = simd.splat_f64s(f64::from_bits(u64::MAX >> 1));
        for value in S::as_mut_simd_f64s(&mut self.values).0 {
            *value = simd.and_f64s(*value, all_but_sign);
        }
        self
    }

    /// The sum, in an order that does not depend on the instructions.
    #[inline(always)]
    pub fn sum(self) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.values;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }

    #[inline(always)]
    pub fn last(self) -> f64 {
        self.values[WIDTH - 1]
    }

    /// In each lane, the value of the lane before; 0 in the first.
    #[inline(always)]
    pub fn previous(self) -> Self {
        let [a, b, c, d, e, f, g, _] = self.values;
        Self {
            values: [0.0, a, b, c, d, e, f, g],
            ..self
        }
    }

    /// In each lane, the value of the lane after; 0 in the last.
    #[inline(always)]
    pub fn following(self) -> Self {
        let [_, b, c, d, e, f, g, h] = self.values;
        Self {
            values: [b, c, d, e, f, g, h, 0.0],
            ..self
        }
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $instruction:ident),*) => {$(
        impl<S: Simd> $name for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                let simd = self.simd;
                for (value, &other) in self.beside(&other) {
                    *value = simd.$instruction(*value, other);
                }
                self
            }
        }
        impl<S: Simd> $name<f64> for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.filled(other))
            }
        }
    )*};
}

operators!(Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);

/// Where the nodes of a chain lie: each lane holds one eighth, row after row, with padding before the first node.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    pub rows: usize,
    padding: usize,
}

impl Layout {
    pub fn new(nodes: usize) -> Self {
        let rows = nodes.div_ceil(WIDTH);
        Self {
            rows,
            padding: rows * WIDTH - nodes,
        }
    }

    /// Row and lane of a node.
    pub fn place(&self, node: usize) -> (usize, usize) {
        (
            (node + self.padding) % self.rows,
            (node + self.padding) / self.rows,
        )
    }

    /// One row of a quantity given by node.
    pub fn gather<S>(
        &self,
        simd: S,
        row: usize,
        padded: f64,
        value: impl Fn(usize) -> f64,
    ) -> Lanes<S> {
        Lanes {
            values: from_fn(|lane| {
                (lane * self.rows + row)
                    .checked_sub(self.padding)
                    .map_or(padded, &value)
            }),
            simd,
        }
    }
}
