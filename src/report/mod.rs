//! SVG plots, and self-contained HTML reports with their data files.

mod axis;
mod files;
mod page;
mod plot;
mod svg;

pub use axis::quantity;
pub use files::write_files;
pub use page::Report;
pub use plot::{Plot, Style};
