//! Files whose channels each carry their own time and unit.

pub(super) mod universal;
pub(super) mod wave;

/// More samples in all would not fit as cells.
const MOST_SAMPLES: usize = 50_000_000;

pub(super) struct Channel {
    pub name: String,
    pub unit: Option<String>,
    /// In seconds.
    pub times: Vec<f64>,
    pub values: Vec<f64>,
}

fn too_long() -> String {
    format!("holds over {MOST_SAMPLES} samples; save only the part that is needed")
}
