//! The processor's vector instructions, chosen at run time.

use pulp::Arch;
use std::sync::LazyLock;

/// So many numbers fill the widest vector. Data that are padded to a multiple of it need no remainders in their loops.
pub(crate) const LANES: usize = 8;

pub(crate) type Chunk = [f64; LANES];

/// The widest that the processor has. For timing, MICROSLIP_VECTORS may be `avx2` or `none`; all give the same bits.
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

/// Runs `work` compiled for those instructions. It and all that it calls in a loop must be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn in_vectors<T>(work: impl FnOnce() -> T) -> T {
    widest().dispatch(work)
}
