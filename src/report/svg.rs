//! Draws a plot with plotters.

use super::plot::{Plot, Series, Style};
use super::readout::Ruler;
use crate::{Error, Result};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// Plotters rounds to whole pixels, so the plot is drawn this much larger than it is shown.
const ZOOM: i32 = 4;
const WIDTH: i32 = 640;
const HEIGHT: i32 = 400;
const LEGEND_ROW: i32 = 22;
/// All series of a plot share so many points, which bounds its size.
const MOST_POINTS: usize = 8000;
const MOST_MARKERS: usize = 1500;

/// The Okabe-Ito palette, without its faint yellow.
const COLORS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(0, 0, 0),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn<T = ()> = std::result::Result<T, DrawingAreaErrorKind<std::io::Error>>;

/// From cream through orange to brown, so that lightness alone carries the order.
fn shade(level: f64) -> RGBColor {
    const STOPS: [[f64; 3]; 3] = [
        [255.0, 247.0, 225.0],
        [250.0, 165.0, 60.0],
        [110.0, 40.0, 10.0],
    ];
    let position = 2.0 * level.clamp(0.0, 1.0);
    let stop = (position as usize).min(1);
    let channel = |i: usize| {
        (STOPS[stop][i] + (position - stop as f64) * (STOPS[stop + 1][i] - STOPS[stop][i])) as u8
    };
    RGBColor(channel(0), channel(1), channel(2))
}

fn font(size: i32) -> TextStyle<'static> {
    ("sans-serif", size * ZOOM).into()
}

/// About `most` of the points: the lowest and the highest of each stretch, in order.
pub(super) fn thinned(points: &[(f64, f64)], most: usize) -> Vec<(f64, f64)> {
    if points.len() <= most {
        return points.to_vec();
    }
    let extremes = |stretch: &[(f64, f64)]| {
        let by_height = |&a: &usize, &b: &usize| stretch[a].1.total_cmp(&stretch[b].1);
        let (low, high) = (
            (0..stretch.len()).min_by(by_height).unwrap_or(0),
            (0..stretch.len()).max_by(by_height).unwrap_or(0),
        );
        [stretch[low.min(high)], stretch[low.max(high)]]
    };
    points
        .chunks((2 * points.len()).div_ceil(most))
        .flat_map(extremes)
        .collect()
}

fn draw_series(area: &Area, series: &Series, pixels: Vec<(i32, i32)>) -> Drawn {
    let color = COLORS[series.color % COLORS.len()];
    let stroke = color.stroke_width(7 * ZOOM as u32 / 4);
    match series.style {
        Style::Line | Style::Dashed if pixels.len() > 1 => {
            // The width marks a dashed line for `render`, since plotters would draw each dash as its own element.
            area.draw(&PathElement::new(
                pixels,
                if series.style == Style::Dashed {
                    color.stroke_width(9)
                } else {
                    stroke
                },
            ))
        }
        Style::Dots => pixels
            .into_iter()
            .try_for_each(|at| area.draw(&Circle::new(at, 6 * ZOOM / 4, color.filled()))),
        _ => pixels
            .into_iter()
            .try_for_each(|at| area.draw(&Circle::new(at, 3 * ZOOM, color.stroke_width(5)))),
    }
}

/// Where each labelled entry starts, filling rows from the left.
fn legend_places<'a>(labels: impl Iterator<Item = &'a String>) -> Vec<Option<(i32, i32)>> {
    let (mut x, mut row) = (70, 0);
    let mut place = |label: &String| {
        let width = 48 + label.chars().count() as i32 * 17 / 2;
        if x + width > WIDTH && x > 70 {
            (x, row) = (70, row + 1);
        }
        x += width;
        ((x - width) * ZOOM, (HEIGHT + 6 + row * LEGEND_ROW) * ZOOM)
    };

    labels
        .map(|label| (!label.is_empty()).then(|| place(label)))
        .collect()
}

fn draw(plot: &Plot, root: &Area, places: &[Option<(i32, i32)>]) -> Drawn<[Ruler; 2]> {
    root.fill(&WHITE)?;
    let corners = || {
        plot.shadings
            .iter()
            .flat_map(|shading| shading.rectangles.iter().flatten())
    };
    let visible = |point: &&(f64, f64)| plot.x.shows(point.0) && plot.y.shows(point.1);
    let points = || {
        plot.series
            .iter()
            .flat_map(|series| &series.points)
            .filter(visible)
            .chain(corners())
    };
    let margin = if corners().next().is_some() {
        0.0
    } else {
        0.04
    };
    let (x, y) = (
        plot.x.over(points().map(|point| point.0), margin),
        plot.y.over(points().map(|point| point.1), margin),
    );
    let titles = (x.title.clone(), y.title.clone());
    let centered = font(22).pos(Pos::new(HPos::Center, VPos::Top));
    root.draw(&Text::new(
        plot.title.as_str(),
        ((WIDTH / 2 + 26) * ZOOM, 8 * ZOOM),
        centered,
    ))?;
    let mut chart = ChartBuilder::on(&root.split_vertically(HEIGHT * ZOOM).0)
        .margin(8 * ZOOM)
        .margin_top(34 * ZOOM)
        .margin_right(22 * ZOOM)
        .x_label_area_size(50 * ZOOM)
        .y_label_area_size(76 * ZOOM)
        .build_cartesian_2d(x.clone(), y.clone())?;
    let low = chart.backend_coord(&(x.range().start, y.range().start));
    let high = chart.backend_coord(&(x.range().end, y.range().end));
    let rulers = [
        Ruler::new(&x, x.range(), [low.0, high.0]),
        Ruler::new(&y, y.range(), [low.1, high.1]),
    ];
    let grid = RGBColor(228, 228, 228).stroke_width(3);
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(titles.0)
        .y_desc(titles.1)
        .label_style(font(18))
        .axis_desc_style(font(20))
        .bold_line_style(grid);
    mesh.axis_style(BLACK.stroke_width(3))
        .set_all_tick_mark_size(4 * ZOOM)
        .draw()?;

    let pixel = |point: &(f64, f64)| chart.backend_coord(point);
    for shading in &plot.shadings {
        let cells = shading
            .rectangles
            .iter()
            .map(|corners| [pixel(&corners[0]), pixel(&corners[1])]);
        cells
            .filter(|[a, b]| a.0 != b.0 && a.1 != b.1)
            .try_for_each(|cell| root.draw(&Rectangle::new(cell, shade(shading.level).filled())))?;
    }
    for series in &plot.series {
        let is_line = matches!(series.style, Style::Line | Style::Dashed);
        let most = if is_line { MOST_POINTS } else { MOST_MARKERS } / plot.series.len().isqrt() + 2;
        for run in thinned(&series.points, most).split(|point| !visible(&point)) {
            let mut pixels: Vec<_> = run.iter().map(pixel).collect();
            pixels.dedup();
            draw_series(root, series, pixels)?;
        }
    }

    let (of_shadings, of_series) = places.split_at(plot.shadings.len());
    let label = |text: &str, (x, y): (i32, i32)| {
        root.draw(&Text::new(text, (x + 30 * ZOOM, y - 5 * ZOOM), font(18)))
    };
    for (shading, (x, y)) in plot
        .shadings
        .iter()
        .zip(of_shadings)
        .filter_map(|(shading, place)| Some((shading, (*place)?)))
    {
        root.draw(&Rectangle::new(
            [(x, y - 6 * ZOOM), (x + 24 * ZOOM, y + 6 * ZOOM)],
            shade(shading.level).filled(),
        ))?;
        label(&shading.label, (x, y))?;
    }
    for (series, (x, y)) in plot
        .series
        .iter()
        .zip(of_series)
        .filter_map(|(series, place)| Some((series, (*place)?)))
    {
        let is_line = matches!(series.style, Style::Line | Style::Dashed);
        draw_series(
            root,
            series,
            if is_line {
                vec![(x, y), (x + 24 * ZOOM, y)]
            } else {
                vec![(x + 12 * ZOOM, y)]
            },
        )?;
        label(&series.label, (x, y))?;
    }
    root.present()?;
    Ok(rulers)
}

/// The SVG document, and where its axes lie.
pub(super) fn render(plot: &Plot) -> Result<(String, [Ruler; 2])> {
    let places = legend_places(
        plot.shadings
            .iter()
            .map(|shading| &shading.label)
            .chain(plot.series.iter().map(|series| &series.label)),
    );
    let height = places
        .iter()
        .flatten()
        .last()
        .map_or(HEIGHT, |place| place.1 / ZOOM + 16);
    let mut svg = String::new();
    let size = ((WIDTH * ZOOM) as u32, (height * ZOOM) as u32);
    let rulers = draw(
        plot,
        &SVGBackend::with_string(&mut svg, size).into_drawing_area(),
        &places,
    )
    .map_err(|error| Error::invalid("plot", format!("cannot be drawn: {error}")))?;
    let svg = svg
        .replacen(
            &format!("width=\"{}\" height=\"{}\"", size.0, size.1),
            &format!("width=\"{WIDTH}\" height=\"{height}\""),
            1,
        )
        .replace(" opacity=\"1\"", "")
        .replace(" stroke=\"none\"/>", " shape-rendering=\"crispEdges\"/>")
        .replace(
            "stroke-width=\"9\"",
            "stroke-width=\"8\" stroke-dasharray=\"26 20\"",
        );
    Ok((svg, rulers))
}
