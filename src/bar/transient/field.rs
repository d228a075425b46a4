//! The solution over position and time, and the energy that it took.

use super::integrator::{Ledger, NodeState};
use super::settings::FieldSize;
use crate::bar::{Bar, Lumped, Region};
use crate::{Error, Result};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

const MOST_VALUES: usize = 50_000_000;

/// Displacement, shear and stick state. Rows are instants and columns are positions.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Field {
    /// The positions (m).
    pub x: Vec<f64>,
    /// Theta (rad) in a steady cycle; in a history the time (s), or the sample's number if it is quasi-static.
    pub instants: Vec<f64>,
    /// u (m).
    pub displacement: Array2<f64>,
    /// tau (N/m).
    pub shear: Array2<f64>,
    /// Whether the node slipped in the step that ended at the instant.
    pub slipping: Array2<bool>,
    /// q (N/m), if it moves. Where it is 0 the contact is open, and counts as slipping.
    #[serde(default)]
    pub normal_load: Option<Array2<f64>>,
}

impl Field {
    /// The regions at each instant, with fronts halfway between positions.
    pub fn regions(&self) -> Vec<Vec<Region>> {
        self.regions_of(&self.slipping)
    }

    /// The same with other nodes in place of the slipping ones.
    pub(crate) fn regions_of(&self, marked: &Array2<bool>) -> Vec<Vec<Region>> {
        let edges = || {
            self.x
                .windows(2)
                .map(|pair| (pair[0] + pair[1]) / 2.0)
                .chain(self.x.last().copied())
        };
        marked
            .rows()
            .into_iter()
            .map(|row| Region::join(edges().zip(row.iter().copied())))
            .collect()
    }
}

/// Fills a [`Field`] as the steps go by.
pub(super) struct Recorder {
    field: Field,
    nodes: Vec<usize>,
    stride: usize,
    /// SI values of a unit displacement and of the shear at a unit stretch.
    displacement_unit: f64,
    shear_unit: f64,
    load_unit: f64,
}

impl Recorder {
    /// The steps between two instants, and the nodes to keep; an error if they are too many.
    pub fn thinning(lumped: &Lumped, steps: usize, size: FieldSize) -> Result<(usize, Vec<usize>)> {
        let stride = steps.div_ceil(size.instants);
        let cells = lumped.cells();
        let nodes: Vec<usize> = (0..cells)
            .step_by(cells.div_ceil(size.positions))
            .chain([cells])
            .collect();
        let instants = steps / stride;
        if instants.saturating_mul(nodes.len()) > MOST_VALUES {
            let reason = format!(
                "would hold {instants} x {} values, above the limit of {MOST_VALUES}; thin it",
                nodes.len()
            );
            return Err(Error::invalid("transient.field", reason));
        }
        Ok((stride, nodes))
    }

    pub fn new(
        bar: &Bar,
        lumped: &Lumped,
        steps: usize,
        size: FieldSize,
        load_moves: bool,
    ) -> Result<Self> {
        let (stride, nodes) = Self::thinning(lumped, steps, size)?;
        let instants = steps / stride;
        let shape = (instants, nodes.len());
        let field = Field {
            x: nodes
                .iter()
                .map(|&node| lumped.nodes[node].x * bar.length())
                .collect(),
            instants: Vec::with_capacity(instants),
            displacement: Array2::zeros(shape),
            shear: Array2::zeros(shape),
            slipping: Array2::default(shape),
            normal_load: load_moves.then(|| Array2::zeros(shape)),
        };
        Ok(Self {
            field,
            nodes,
            stride,
            displacement_unit: bar.a_ref(),
            shear_unit: bar.a_ref() * bar.shear_stiffness(),
            load_unit: bar.total_load() / bar.length(),
        })
    }

    /// Offers the state after the given step, counted from 0.
    pub fn record(&mut self, step: usize, instant: f64, state_of: impl Fn(usize) -> NodeState) {
        if !(step + 1).is_multiple_of(self.stride) {
            return;
        }
        let row = self.field.instants.len();
        self.field.instants.push(instant);
        for (column, &node) in self.nodes.iter().enumerate() {
            let state = state_of(node);
            self.field.displacement[(row, column)] = state.displacement * self.displacement_unit;
            self.field.shear[(row, column)] = state.stretch * self.shear_unit;
            self.field.slipping[(row, column)] = state.slipping;
            if let Some(load) = &mut self.field.normal_load {
                load[(row, column)] = state.pressure.max(0.0) * self.load_unit;
            }
        }
    }

    pub fn finish(self) -> Field {
        self.field
    }
}

/// Where the drive's work went (J). Each term is summed on its own. They balance on any grid, however coarse,
/// so the balance says nothing of accuracy: `discretization_error` does.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Energy {
    /// The work of the end force: the loop's area.
    pub work: f64,
    /// Lost in sliding.
    pub friction: f64,
    /// Lost through the loss factor.
    pub material: f64,
    /// Lost to the time integration's own damping.
    pub numerical: f64,
    /// The gain in kinetic and elastic energy.
    pub stored: f64,
    /// The work less the four other terms.
    pub imbalance: f64,
}

impl Energy {
    pub(super) fn new(bar: &Bar, ledger: Ledger) -> Self {
        let terms = [
            ledger.work,
            ledger.friction,
            ledger.material,
            ledger.numerical,
            ledger.stored,
        ];
        let [work, friction, material, numerical, stored] =
            terms.map(|term| term * bar.force_unit() * bar.a_ref());
        Self {
            work,
            friction,
            material,
            numerical,
            stored,
            imbalance: work - friction - material - numerical - stored,
        }
    }
}
