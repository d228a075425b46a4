//! Case files, measured tables, matrices, stored results and solver decks.

mod arrays;
mod case;
mod channels;
mod decays;
mod export;
mod format;
mod json;
mod matrix;
mod measures;
mod memory;
mod mesh;
mod number;
mod peer;
mod records;
mod table;
mod text;
mod units;

pub use crate::study::{OscillatorResult, StopMap};
pub use case::Case;
pub use decays::{read_backbone, read_decay};
pub use export::{Deck, Format};
pub use json::{read_json, to_json};
pub use mesh::read_mesh;
pub use records::read_record;
pub use table::TableOptions;
