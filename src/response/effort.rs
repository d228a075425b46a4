//! How finely a structure's curves are followed and checked, which depends on what one solution costs.

use crate::structure::Structure;

pub(super) struct Effort {
    /// The steps of a curve are so many times the shortest.
    pub step_factor: f64,
    /// What the contacts' motions count in a step's length, beside the observed one.
    pub weight_of_contacts: f64,
    /// The fewest samples of a period, if not those that one contact needs.
    pub least_samples: Option<usize>,
    /// Whether the highest point alone is solved again with more harmonics.
    pub checks_peak_only: bool,
    /// The best normal load is found to about twice this, in its logarithm.
    pub load_tolerance: f64,
}

impl Effort {
    /// The peak is flat about the best load, so a finer tolerance would not lower it.
    const FOR_CONTACTS: Self = Self {
        step_factor: 1.0,
        weight_of_contacts: 1.0,
        least_samples: None,
        checks_peak_only: false,
        load_tolerance: 5e-4,
    };

    /// An interface's solutions are dear. Its many points round off each other's corners and average out each other's
    /// errors, and no bolt is tightened more exactly than this.
    const FOR_INTERFACES: Self = Self {
        step_factor: 2.0,
        weight_of_contacts: 0.2,
        least_samples: Some(64),
        checks_peak_only: true,
        load_tolerance: 0.03,
    };

    pub fn of(structure: Option<&Structure>) -> Self {
        if structure.is_some_and(Structure::has_interfaces) {
            Self::FOR_INTERFACES
        } else {
            Self::FOR_CONTACTS
        }
    }
}
