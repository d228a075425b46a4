//! Criterion benchmarks, to catch a change in speed: `cargo bench -p microslip-criterion`.

#[path = "../support/routes.rs"]
mod routes;
#[allow(
    dead_code,
    reason = "the longer workloads serve only the performance table"
)]
#[path = "../support/workloads.rs"]
mod workloads;

use criterion::{Criterion, criterion_group, criterion_main};
use microslip::bar::single_mode::{self, Solver};
use microslip::bar::{Bar, transient};
use microslip::hysteresis::EquivalentTable;
use std::hint::black_box;
use workloads::{concave, drive, peer_grid};

fn bar(criterion: &mut Criterion) {
    let (uniform, concave) = (Bar::benchmark(), concave());
    let solver = Solver::new(&concave, 0.3 * concave.omega_c()).unwrap();
    let table = EquivalentTable::new(solver.backbone());
    criterion.bench_function("transient", |bencher| {
        bencher.iter(|| transient::solve(&uniform, &drive(3.0), &peer_grid()).unwrap())
    });
    criterion.bench_function("single-mode, cold", |bencher| {
        bencher.iter(|| single_mode::solve(&concave, &drive(3.0)).unwrap())
    });
    criterion.bench_function("single-mode, prepared", |bencher| {
        bencher.iter(|| solver.at_amplitude(black_box(5e-6)).unwrap())
    });
    criterion.bench_function("stiffness and damping", |bencher| {
        bencher.iter(|| table.at(black_box(5e-6)).unwrap())
    });
    let system = routes::System::new(101);
    for (name, route) in routes::ROUTES {
        criterion.bench_function(&format!("1000 tridiagonal steps, {name}"), |bencher| {
            bencher.iter(|| route(&system, 1000))
        });
    }
}

fn structures(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("structures");
    group.sample_size(10);
    group.bench_function("case C, 20 cells", |bencher| {
        bencher.iter(|| workloads::case_c(20))
    });
    group.bench_function("case C, 80 cells", |bencher| {
        bencher.iter(|| workloads::case_c(80))
    });
    group.bench_function("the mode of case C", |bencher| {
        bencher.iter(|| workloads::mode(&workloads::mass_on_bar(20)))
    });
    group.bench_function("lift-off", |bencher| {
        bencher.iter(|| workloads::lift_off(true))
    });
    group.bench_function("sparse chain", |bencher| {
        bencher.iter(workloads::sparse_chain)
    });
    group.bench_function("map of stops", |bencher| bencher.iter(workloads::stop_map));
    group.bench_function("a million samples", |bencher| {
        bencher.iter(workloads::million_samples)
    });
}

criterion_group!(benches, bar, structures);
criterion_main!(benches);
