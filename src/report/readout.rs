//! What a page's script needs to know of a plot, to give its values under the pointer.

use super::axis::Scale;
use super::plot::Plot;
use super::svg::thinned;
use serde::Serialize;
use std::ops::Range;

/// All series of a plot share so many points, which bounds the page's size.
const MOST_POINTS: usize = 2400;
const MOST_RECTANGLES: usize = 6000;

/// An axis, in the units of its title, and where its ends are in the drawing.
#[derive(Debug, Serialize)]
pub(super) struct Ruler {
    title: String,
    /// The size in SI of the title's unit.
    unit: f64,
    log: bool,
    values: [f64; 2],
    pixels: [i32; 2],
}

impl Ruler {
    pub fn new(scale: &Scale, Range { start, end }: Range<f64>, pixels: [i32; 2]) -> Self {
        Self {
            title: scale.title.clone(),
            unit: scale.unit,
            log: scale.log,
            values: [start, end].map(|value| value / scale.unit),
            pixels,
        }
    }
}

/// Points, or the corners of rectangles two by two. Single precision is enough to read, and half as long.
#[derive(Serialize)]
struct Labelled<'a> {
    label: &'a str,
    points: Vec<[f32; 2]>,
}

#[derive(Serialize)]
pub(super) struct Readout<'a> {
    axes: [Ruler; 2],
    series: Vec<Labelled<'a>>,
    shadings: Vec<Labelled<'a>>,
}

impl<'a> Readout<'a> {
    pub fn new(plot: &'a Plot, axes: [Ruler; 2]) -> Self {
        let scaled = |&(x, y): &(f64, f64)| [(x / axes[0].unit) as f32, (y / axes[1].unit) as f32];
        let mut series = Vec::new();
        for own in &plot.series {
            let shown: Vec<_> = own
                .points
                .iter()
                .copied()
                .filter(|&(x, y)| plot.x.shows(x) && plot.y.shows(y))
                .collect();
            // A series without a label goes by that of its colour.
            let mut labels = [own]
                .into_iter()
                .chain(&plot.series)
                .filter(|other| other.color == own.color);
            series.push(Labelled {
                label: labels
                    .find(|other| !other.label.is_empty())
                    .map_or("", |other| &other.label),
                points: thinned(&shown, MOST_POINTS / plot.series.len() + 2)
                    .iter()
                    .map(scaled)
                    .collect(),
            });
        }
        let rectangles: usize = plot
            .shadings
            .iter()
            .map(|shading| shading.rectangles.len())
            .sum();
        // Too many cells are not named at all, since some of them would give wrong names.
        let shadings = plot
            .shadings
            .iter()
            .filter(|_| rectangles <= MOST_RECTANGLES)
            .map(|shading| Labelled {
                label: &shading.label,
                points: shading.rectangles.iter().flatten().map(scaled).collect(),
            });
        let shadings = shadings.collect();
        Self {
            axes,
            series,
            shadings,
        }
    }
}
