//! The processor's vector instructions, chosen at run time.

use pulp::{Arch, Simd, bytemuck};
use std::sync::LazyLock;

/// So many numbers fill the widest vector. Data that are padded to a multiple of it need no remainders in their loops.
pub(crate) const LANES: usize = 8;

pub(crate) type Chunk = [f64; LANES];

/// The widest that the processor has. For timing, MICROSLIP_VECTORS may be `avx2` or `none`.
/// All give the same bits, unless they use [`Vector::mul_add`].
pub(crate) fn widest() -> Arch {
    static CHOSEN: LazyLock<Arch> =
        LazyLock::new(|| match std::env::var("MICROSLIP_VECTORS").as_deref() {
            Ok("none") => Arch::Scalar,
            #[cfg(target_arch = "x86_64")]
            Ok("avx2") => pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
            _ => Arch::new(),
        });
    *CHOSEN
}

/// How many numbers those vectors hold.
pub(crate) fn width() -> usize {
    struct Width;
    impl pulp::WithSimd for Width {
        type Output = usize;

        fn with_simd<S: Simd>(self, _: S) -> usize {
            Vector::<S, 1>::WIDTH
        }
    }
    widest().dispatch(Width)
}

/// Runs `work` compiled for those instructions. It and all that it calls in a loop must be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn in_vectors<T>(work: impl FnOnce() -> T) -> T {
    widest().dispatch(work)
}

/// Several running sums, so that the compiler may use vectors.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a_chunks, a_rest) = a.as_chunks::<8>();
    let (b_chunks, b_rest) = b.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for i in 0..8 {
            sums[i] += a[i] * b[i];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

#[inline(always)]
pub(crate) fn add_multiple(sum: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, term) in sum.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

/// `K` of the processor's vectors, whose lanes never meet.
#[derive(Clone, Copy)]
pub(crate) struct Vector<S: Simd, const K: usize> {
    simd: S,
    values: [S::f64s; K],
}

/// A vector made part by part.
macro_rules! by_parts {
    ($own:ident, $part:ident => $value:expr) => {{
        let mut values = $own.values;
        for ($part, value) in values.iter_mut().enumerate() {
            *value = $value;
        }
        Self { values, ..$own }
    }};
}

impl<S: Simd, const K: usize> Vector<S, K> {
    pub const WIDTH: usize = K * size_of::<S::f64s>() / size_of::<f64>();

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self {
            simd,
            values: [simd.splat_f64s(value); K],
        }
    }

    #[inline(always)]
    pub fn from_fn(simd: S, mut value: impl FnMut(usize) -> f64) -> Self {
        let mut vector = Self::splat(simd, 0.0);
        let lanes: &mut [f64] = bytemuck::cast_slice_mut(&mut vector.values);
        for (index, lane) in lanes.iter_mut().enumerate() {
            *lane = value(index);
        }
        vector
    }

    /// Another value in every lane.
    #[inline(always)]
    pub fn filled(self, value: f64) -> Self {
        Self::splat(self.simd, value)
    }

    #[inline(always)]
    pub fn filled_by(self, value: impl FnMut(usize) -> f64) -> Self {
        Self::from_fn(self.simd, value)
    }

    #[inline(always)]
    pub fn lane(&self, index: usize) -> f64 {
        bytemuck::cast_slice(&self.values)[index]
    }

    /// This times `factor`, plus `term`. Vector instructions round once, and a processor without them twice.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        by_parts!(self, i => self.simd.mul_add_e_f64s(self.values[i], factor.values[i], term.values[i]))
    }

    /// The same with one factor for all lanes.
    #[inline(always)]
    pub fn scale_add(self, factor: f64, term: Self) -> Self {
        self.mul_add(self.filled(factor), term)
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        // pulp's own `abs_f64s` is inlined only at link time, which the default build leaves out.
        let all_but_sign = self.simd.splat_f64s(f64::from_bits(u64::MAX >> 1));
        by_parts!(self, i => self.simd.and_f64s(self.values[i], all_but_sign))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        by_parts!(self, i => self.simd.max_f64s(self.values[i], other.values[i]))
    }

    #[inline(always)]
    pub fn clamped(self, [lowest, highest]: [f64; 2]) -> Self {
        let highest = self.simd.splat_f64s(highest);
        by_parts!(self, i => self.simd.min_f64s(self.values[i], highest)).max(self.filled(lowest))
    }

    /// `then` in the lanes that are below `bound`, and `otherwise` in the rest.
    #[inline(always)]
    pub fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        let simd = self.simd;
        by_parts!(self, i => {
            let is_below = simd.less_than_f64s(self.values[i], bound.values[i]);
            select(simd, is_below, then.values[i], otherwise.values[i])
        })
    }
}

/// pulp's own `select_f64s` is not always inlined, and a test build then calls a function for each instruction.
#[inline(always)]
pub(crate) fn select<S: Simd>(
    simd: S,
    mask: S::m64s,
    then: S::f64s,
    otherwise: S::f64s,
) -> S::f64s {
    let then = simd.transmute_u64s_f64s(then);
    let otherwise = simd.transmute_u64s_f64s(otherwise);
    simd.transmute_f64s_u64s(simd.select_u64s(mask, then, otherwise))
}

macro_rules! operators {
    ($($name:ident $method:ident $instruction:ident),*) => {$(
        impl<S: Simd, const K: usize> std::ops::$name for Vector<S, K> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                by_parts!(self, i => self.simd.$instruction(self.values[i], other.values[i]))
            }
        }
        impl<S: Simd, const K: usize> std::ops::$name<f64> for Vector<S, K> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.filled(other))
            }
        }
    )*};
}

operators!(Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);
