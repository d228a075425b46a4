//! SVG plots, and self-contained HTML reports with their data files.

mod axis;
mod columns;
mod cycle;
mod digits;
mod faces;
mod files;
mod html;
mod jobs;
mod page;
mod plot;
mod readout;
mod svg;
mod terms;
mod vtu;

pub use axis::quantity;
pub use files::write_files;
pub use jobs::{Reportable, with_field};
pub use page::Report;
pub use plot::{Plot, Style};
