//! The tridiagonal kernel: a chain of nodes, each tied to its neighbours and to the ground by springs.
//!
//! The eight parts of the chain eliminate their inner nodes side by side, one to a vector lane, which leaves a chain
//! of their eight last nodes. Elimination only adds springs in series and parallel, so nothing cancels, however
//! fine the grid.

use super::lanes::{Lanes, WIDTH};
use pulp::Simd;

/// The spring back to the part before dies away along a part; this floor keeps it out of the slow subnormal numbers.
const LEAST_SPRING: f64 = 1e-100;

/// One row of the system and of its factors.
#[derive(Debug, Clone, Copy)]
pub struct Row<S> {
    /// The spring to the node before.
    pub link: Lanes<S>,
    /// The spring to the ground.
    pub ground: Lanes<S>,
    /// The load going in; the displacement coming out.
    pub value: Lanes<S>,
    compliance: Lanes<S>,
    /// The shares of this node's load that go to the next node and to the end of the part before.
    forward: Lanes<S>,
    backward: Lanes<S>,
}

#[derive(Debug, Clone)]
pub struct Chain<S> {
    pub rows: Vec<Row<S>>,
    /// Factors of the chain of last nodes.
    compliance: [f64; WIDTH],
    forward: [f64; WIDTH],
    loads: [f64; WIDTH],
    end_stiffness: f64,
}

impl<S: Simd> Chain<S> {
    pub fn new(simd: S, rows: usize) -> Self {
        let zero = Lanes::splat(simd, 0.0);
        let zeros = [0.0; WIDTH];
        let row = Row {
            link: zero,
            ground: zero,
            value: zero,
            compliance: zero,
            forward: zero,
            backward: zero,
        };
        Self {
            rows: vec![row; rows],
            compliance: zeros,
            forward: zeros,
            loads: zeros,
            end_stiffness: 0.0,
        }
    }

    /// To be called whenever a `link` or `ground` has changed.
    #[inline(always)]
    pub fn factorize(&mut self) {
        // The springs of the node in hand to the ground and to the end of the part before, and the springs to the
        // ground that eliminating it and those before has shed onto that end.
        let mut ground = self.rows[0].ground;
        let mut back = self.rows[0].link;
        let mut shed = back.filled(0.0);
        for i in 1..self.rows.len() {
            let link = self.rows[i].link;
            let next_ground = self.rows[i].ground;
            let row = &mut self.rows[i - 1];
            row.compliance = link.filled(1.0) / (ground + back + link);
            row.forward = link * row.compliance;
            row.backward = back * row.compliance;
            shed = shed + ground * row.backward;
            ground = next_ground + ground * row.forward;
            back = back * row.forward + LEAST_SPRING;
        }
        let ground = ground + shed.following();
        let mut stiffness = ground.values[0];
        for lane in 1..WIDTH {
            self.compliance[lane - 1] = 1.0 / (stiffness + back.values[lane]);
            self.forward[lane - 1] = back.values[lane] * self.compliance[lane - 1];
            stiffness = ground.values[lane] + stiffness * self.forward[lane - 1];
        }
        self.end_stiffness = stiffness;
    }

    /// Condenses the loads onto the last node. Returns the stiffness and the load there.
    #[inline(always)]
    pub fn condense(&mut self) -> (f64, f64) {
        let [mut carried, mut shed] = [self.rows[0].link.filled(0.0); 2];
        let (last, inner) = self.rows.split_last_mut().expect("a chain has rows");
        for row in inner {
            row.value = row.value + carried;
            carried = row.value * row.forward;
            shed = shed + row.value * row.backward;
        }
        self.loads = (last.value + carried + shed.following()).values;
        for lane in 1..WIDTH {
            self.loads[lane] += self.loads[lane - 1] * self.forward[lane - 1];
        }
        (self.end_stiffness, self.loads[WIDTH - 1])
    }

    /// After [`condense`](Self::condense), finds every displacement from the last node's, showing each row's to
    /// `visit`.
    #[inline(always)]
    pub fn expand(&mut self, end: f64, mut visit: impl FnMut(usize, Lanes<S>)) {
        let mut next = self.rows[0].link.filled(end);
        for lane in (0..WIDTH - 1).rev() {
            next.values[lane] = self.loads[lane] * self.compliance[lane]
                + next.values[lane + 1] * self.forward[lane];
        }
        let before = next.previous();
        let (last, inner) = self.rows.split_last_mut().expect("a chain has rows");
        last.value = next;
        visit(inner.len(), next);
        for (index, row) in inner.iter_mut().enumerate().rev() {
            next = row.value * row.compliance + before * row.backward + next * row.forward;
            row.value = next;
            visit(index, next);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::lanes::Layout;
    use super::*;
    use faer::prelude::*;
    use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
    use nalgebra::DVector;
    use nalgebra_sparse::factorization::CscCholesky;
    use nalgebra_sparse::{CooMatrix, CscMatrix};

    /// Each node's spring to the node before and to the ground, and its load.
    struct System {
        link: Vec<f64>,
        ground: Vec<f64>,
        load: Vec<f64>,
    }

    impl System {
        fn new(nodes: usize) -> Self {
            let wave = |rate: f64, mean: f64| -> Vec<f64> {
                (0..nodes).map(|i| mean + (rate * i as f64).sin()).collect()
            };
            let mut link = wave(0.7, 100.0);
            link[0] = 0.0;
            Self {
                link,
                ground: wave(1.3, 1.0),
                load: wave(0.1, 0.2),
            }
        }

        fn by_libraries(&self) -> [Vec<f64>; 2] {
            let size = self.link.len();
            let mut assembly = CooMatrix::new(size, size);
            for (i, &link) in self.link.iter().enumerate() {
                assembly.push(i, i, self.ground[i] + link);
                if i > 0 {
                    assembly.push(i - 1, i - 1, link);
                    assembly.push(i, i - 1, -link);
                    assembly.push(i - 1, i, -link);
                }
            }
            let matrix = CscMatrix::from(&assembly);
            let by_nalgebra = CscCholesky::factor(&matrix)
                .unwrap()
                .solve(&DVector::from_column_slice(&self.load));
            let pattern = SymbolicSparseColMatRef::new_checked(
                size,
                size,
                matrix.col_offsets(),
                None,
                matrix.row_indices(),
            );
            let factors = SparseColMatRef::new(pattern, matrix.values())
                .sp_cholesky(faer::Side::Lower)
                .unwrap();
            let mut by_faer = self.load.clone();
            factors.solve_in_place(MatMut::from_column_major_slice_mut(&mut by_faer, size, 1));
            [by_nalgebra.data.into(), by_faer]
        }
    }

    impl pulp::WithSimd for &System {
        type Output = Vec<f64>;

        fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
            let layout = Layout::new(self.link.len());
            let mut chain = Chain::new(simd, layout.rows);
            // Twice, since a solve must leave nothing behind that spoils the next.
            for _ in 0..2 {
                for (i, row) in chain.rows.iter_mut().enumerate() {
                    row.link = layout.gather(simd, i, 0.0, |node| self.link[node]);
                    row.ground = layout.gather(simd, i, 1.0, |node| self.ground[node]);
                    row.value = layout.gather(simd, i, 0.0, |node| self.load[node]);
                }
                chain.factorize();
                let (stiffness, load) = chain.condense();
                chain.expand(load / stiffness, |_, _| ());
            }
            let places = (0..self.link.len()).map(|node| layout.place(node));
            places
                .map(|(row, lane)| chain.rows[row].value.values[lane])
                .collect()
        }
    }

    #[test]
    fn the_kernel_agrees_with_the_libraries_and_with_itself_without_vectors() {
        for nodes in (1..=33).chain([101, 5000]) {
            let system = System::new(nodes);
            let kernel = pulp::Arch::new().dispatch(&system);
            for solution in system.by_libraries() {
                assert!(
                    kernel
                        .iter()
                        .zip(solution)
                        .all(|(a, b)| (a - b).abs() < 1e-11),
                    "{nodes} nodes"
                );
            }
            assert_eq!(pulp::Scalar::new().vectorize(&system), kernel);
        }
    }
}
