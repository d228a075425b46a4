//! Counts of the solvers' work. Tests bound them, since a time would depend on the machine.

use std::cell::Cell;

/// What is counted.
#[derive(Clone, Copy)]
pub(crate) enum Operation {
    NewtonStep,
    /// One iteration of GMRES.
    Product,
    /// A dense LU factorisation.
    Factorization,
}

thread_local! {
    static COUNTS: [Cell<usize>; 3] = const { [const { Cell::new(0) }; 3] };
}

impl Operation {
    pub fn count(self) {
        COUNTS.with(|counts| counts[self as usize].update(|count| count.wrapping_add(1)));
    }
}

#[cfg(test)]
#[derive(Debug, Clone, Copy)]
pub(crate) struct Work {
    pub newton_steps: usize,
    pub products: usize,
    pub factorizations: usize,
}

/// Runs a job on a thread of its own, so that all of its work is counted, and no other.
#[cfg(test)]
pub(crate) fn measure<T: Send>(job: impl FnOnce() -> T + Send) -> (T, Work) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    pool.unwrap().install(|| {
        let outcome = job();
        let [newton_steps, products, factorizations] =
            COUNTS.with(|counts| counts.each_ref().map(Cell::get));
        let work = Work {
            newton_steps,
            products,
            factorizations,
        };
        (outcome, work)
    })
}
