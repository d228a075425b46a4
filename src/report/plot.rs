//! A plot, described in SI units.

use super::axis::Axis;
use crate::Result;
use crate::setters::setters;
use std::path::Path;

/// How a series is drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// A solid line.
    Line,
    /// A dashed line.
    Dashed,
    /// Open circles.
    Circles,
    /// Small dots.
    Dots,
}

#[derive(Debug, Clone)]
pub(super) struct Series {
    pub label: String,
    pub style: Style,
    pub color: usize,
    pub points: Vec<(f64, f64)>,
}

#[derive(Debug, Clone)]
pub(super) struct Shading {
    pub label: String,
    pub level: f64,
    pub rectangles: Vec<[(f64, f64); 2]>,
}

/// Lines, markers and shaded cells on two axes, in colours that suit colour-blind readers.
///
/// ```
/// use microslip::report::{Plot, Style};
///
/// let plot = Plot::new("Backbone").x("displacement", "m").y("force", "N");
/// let svg = plot.add("bar", Style::Line, [(0.0, 0.0), (5e-6, 2500.0)]).to_svg()?;
/// assert!(svg.contains("displacement (µm)") && svg.contains("force (kN)"));
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Plot {
    pub(super) title: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) series: Vec<Series>,
    pub(super) shadings: Vec<Shading>,
}

impl Plot {
    /// An empty plot.
    pub fn new(title: &str) -> Self {
        Self {
            title: title.into(),
            ..Self::default()
        }
    }

    setters! {
        /// Names the horizontal axis and its SI unit, which gets a fitting prefix; `""` for none.
        x(label: &str, unit: &str) => x.label = label.into(), x.unit = unit.into();
        /// The same for the vertical axis.
        y(label: &str, unit: &str) => y.label = label.into(), y.unit = unit.into();
        /// Shows only this part of the horizontal axis.
        x_range(low: f64, high: f64) => x.range = Some((low, high));
    }

    /// Makes the horizontal axis logarithmic.
    pub fn log_x(self) -> Self {
        Self {
            x: Axis {
                log: true,
                ..self.x
            },
            ..self
        }
    }

    /// Makes the vertical axis logarithmic.
    pub fn log_y(self) -> Self {
        Self {
            y: Axis {
                log: true,
                ..self.y
            },
            ..self
        }
    }

    /// Adds a series in the next colour. An empty label keeps it out of the legend; a NaN breaks a line.
    pub fn add(
        self,
        label: &str,
        style: Style,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let color = self.series.last().map_or(0, |last| last.color + 1);
        self.with_series(label, style, color, points)
    }

    /// Adds a series in the colour of the one before.
    pub fn also(
        self,
        label: &str,
        style: Style,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let color = self.series.last().map_or(0, |last| last.color);
        self.with_series(label, style, color, points)
    }

    fn with_series(
        mut self,
        label: &str,
        style: Style,
        color: usize,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        self.series.push(Series {
            label: label.into(),
            style,
            color,
            points: points.into_iter().collect(),
        });
        self
    }

    /// Shades rectangles, each given by two opposite corners, from light at `level` 0 to dark at 1.
    pub fn shade(
        mut self,
        label: &str,
        level: f64,
        rectangles: impl IntoIterator<Item = [(f64, f64); 2]>,
    ) -> Self {
        self.shadings.push(Shading {
            label: label.into(),
            level,
            rectangles: rectangles.into_iter().collect(),
        });
        self
    }

    /// The plot as an SVG document. Long series are thinned, with their extremes kept.
    pub fn to_svg(&self) -> Result<String> {
        super::svg::render(self).map(|(drawing, _)| drawing)
    }

    /// Writes the SVG file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        super::write_files(&[(path.as_ref().to_owned(), self.to_svg()?)], &[])
    }
}
