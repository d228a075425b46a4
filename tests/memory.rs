//! A step allocates nothing. This is a test program of its own, since it counts all allocations.

use microslip::bar::{Bar, Excitation, transient};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<std::alloc::System> = &INSTRUMENTED_SYSTEM;

#[test]
fn allocations_do_not_grow_with_the_cycles() {
    let (bar, drive) = (
        Bar::benchmark(),
        Excitation::amplitude_ratio(3.0).frequency_ratio(0.01),
    );
    let allocated = |cycles| {
        let region = Region::new(ALLOCATOR);
        transient::solve(
            &bar,
            &drive,
            &transient::Settings::default()
                .cells(50)
                .steps_per_cycle(256)
                .cycles(cycles),
        )
        .unwrap();
        (region.change().allocations, region.change().bytes_allocated)
    };
    // The least of three, since the test harness's own thread may allocate meanwhile.
    let least = |cycles| (0..3).map(|_| allocated(cycles)).min();
    assert_eq!(least(10), least(200));
}
