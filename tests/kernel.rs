//! The hand-written tridiagonal kernel against two libraries, and on every instruction set.

#[path = "../benches/support/routes.rs"]
mod routes;

use pulp::Simd;
use routes::{Kernel, ROUTES, System};

#[test]
fn the_kernel_agrees_with_the_libraries_and_with_itself_without_vectors() {
    for nodes in (1..=33).chain([101, 5000]) {
        let system = System::new(nodes);
        let [kernel, libraries @ ..] = ROUTES.map(|(_, route)| route(&system, 2));
        for solution in libraries {
            assert!(kernel.iter().zip(solution).all(|(a, b)| (a - b).abs() < 1e-11), "{nodes} nodes");
        }
        assert_eq!(pulp::Scalar::new().vectorize(Kernel(&system, 1)), kernel);
    }
}
