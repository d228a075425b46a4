//! Pictures of an interface: each contact point's part of the face, in the colour of its pressure or of its state.

use super::digits::rounded;
use crate::interface::State;
use crate::numeric::extent;
use crate::structure::mesh::{Points, tangents};
use nalgebra::{Matrix3, Vector2, Vector3};
use serde::Serialize;
use std::f64::consts::{PI, TAU};

/// The drawing's width, the face's largest height in it, and the room round the face, in pixels.
const WIDTH: f64 = 720.0;
const TALLEST: f64 = 480.0;
const SIDE: f64 = 20.0;
const ABOVE: f64 = 44.0;
const BELOW: f64 = 84.0;
/// A thinner face is drawn wider than it is.
const LEAST_HEIGHT: f64 = 60.0;
/// A surface whose mean normal is shorter than this is unrolled.
const LEAST_MEAN_NORMAL: f64 = 0.8;

const OPEN: &str = "#f0f0f0";
/// Those of stick, slip and open.
const OF_STATES: [&str; 3] = ["#0072b2", "#faa53c", OPEN];
/// No pressure, and then nine equal parts of the highest.
const OF_PRESSURES: [&str; 10] = [
    OPEN, "#fde9b8", "#fbcf8a", "#f8ae62", "#f28a4b", "#e26443", "#c64248", "#9f2a52", "#711d53",
    "#3f1447",
];

/// A picture's colour for each point, as one digit each.
#[derive(Debug, Clone, Serialize)]
pub(super) struct Colours(String);

impl Colours {
    fn of(indices: impl Iterator<Item = usize>) -> Self {
        Self(
            indices
                .map(|index| char::from(b'0' + index as u8))
                .collect(),
        )
    }

    pub fn of_states(states: &[State]) -> Self {
        Self::of(states.iter().map(|&state| state as usize))
    }

    pub fn of_pressures(pressures: impl Iterator<Item = f64>, highest: f64) -> Self {
        let parts = OF_PRESSURES.len() - 1;
        Self::of(
            pressures
                .map(|pressure| ((pressure / highest * parts as f64).ceil() as usize).min(parts)),
        )
    }
}

/// One instant of a cycle.
#[derive(Debug, Clone, Serialize)]
pub(super) struct Moment {
    pub caption: String,
    /// For the states, and for the pressure.
    pub colours: [Colours; 2],
}

/// An interface's part of a page.
#[derive(Debug, Clone, Serialize)]
pub(super) struct Faces {
    #[serde(skip)]
    pub title: String,
    /// The preload's pressure; and with a cycle, its last states and pressure.
    #[serde(skip)]
    pub drawings: Vec<String>,
    pub palettes: [&'static [&'static str]; 2],
    pub moments: Vec<Moment>,
}

pub(super) const PALETTES: [&[&str]; 2] = [&OF_STATES, &OF_PRESSURES];

/// Where an interface's points lie in a drawing.
pub(super) struct Outlines {
    /// For each point, the path of its part of each of its faces.
    paths: Vec<String>,
    height: f64,
    caption: String,
}

/// Lays a surface flat, with the axis to the right.
enum Projection {
    Plane([Vector3<f64>; 2]),
    /// The axis, and two directions across it.
    Cylinder {
        axes: [Vector3<f64>; 3],
        radius: f64,
    },
}

impl Projection {
    fn new(points: &Points, axis: Option<Vector3<f64>>) -> Self {
        if let Some(normal) = points.mean_normal().try_normalize(LEAST_MEAN_NORMAL) {
            let within = axis.and_then(|axis| {
                (axis - normal * normal.dot(&axis)).try_normalize(0.5 * axis.norm())
            });
            let right = within.unwrap_or(tangents(&normal)[0]);
            // As seen through the first surface's part.
            return Self::Plane([right, right.cross(&normal)]);
        }
        let spread: Matrix3<f64> = points
            .points
            .iter()
            .map(|point| point.axes[2] * point.axes[2].transpose() * point.area)
            .sum();
        let spread = spread.symmetric_eigen();
        let along: Vector3<f64> = spread.eigenvectors.column(spread.eigenvalues.imin()).into();
        let mean = points.mean_normal();
        let front = (mean - along * along.dot(&mean))
            .try_normalize(1e-3)
            .unwrap_or(tangents(&along)[0]);
        let unit = Self::Cylinder {
            axes: [along, front, along.cross(&front)],
            radius: 1.0,
        };
        let places: Vec<Vector2<f64>> = (0..points.points.len())
            .map(|point| unit.place(points, point))
            .collect();
        let [length, angle] = [0, 1]
            .map(|axis| extent(places.iter().map(|place| place[axis])))
            .map(|(low, high)| high - low);
        Self::Cylinder {
            axes: [along, front, along.cross(&front)],
            radius: points.area() / (length * angle).max(f64::MIN_POSITIVE.sqrt()),
        }
    }

    fn place(&self, points: &Points, point: usize) -> Vector2<f64> {
        let point = &points.points[point];
        match self {
            Self::Plane(axes) => axes.map(|axis| axis.dot(&point.position)).into(),
            Self::Cylinder {
                axes: [along, front, side],
                radius,
            } => Vector2::new(
                along.dot(&point.position),
                radius * side.dot(&point.axes[2]).atan2(front.dot(&point.axes[2])),
            ),
        }
    }

    /// A face's nodes in order round it, each with its place. A face on the seam stays in one piece.
    fn ring(&self, points: &Points, patch: usize) -> Vec<(usize, Vector2<f64>)> {
        let patch = &points.patches[patch];
        let corners = patch.shape.corners.len();
        let order = (0..corners).flat_map(|corner| patch.points[corner..].iter().step_by(corners));
        let mut ring: Vec<_> = order
            .map(|&point| (point, self.place(points, point)))
            .collect();
        if let Self::Cylinder { radius, .. } = self {
            let (_, highest) = extent(ring.iter().map(|(_, place)| place.y));
            for (_, place) in ring
                .iter_mut()
                .filter(|(_, place)| highest - place.y > PI * radius)
            {
                place.y += TAU * radius;
            }
        }
        ring
    }
}

impl Outlines {
    pub fn new(points: &Points, axis: Option<Vector3<f64>>) -> Self {
        let projection = Projection::new(points, axis);
        let rings: Vec<_> = (0..points.patches.len())
            .map(|patch| projection.ring(points, patch))
            .collect();
        let [(left, right), (bottom, top)] =
            [0, 1].map(|axis| extent(rings.iter().flatten().map(|(_, place)| place[axis])));
        let scale = ((WIDTH - 2.0 * SIDE) / (right - left)).min(TALLEST / (top - bottom));
        let height = (scale * (top - bottom)).max(LEAST_HEIGHT);
        let pixels = |place: Vector2<f64>| {
            format!(
                "{:.1},{:.1}",
                SIDE + scale * (place.x - left),
                ABOVE + height * (top - place.y) / (top - bottom)
            )
        };
        let mut paths = vec![String::new(); points.points.len()];
        for ring in &rings {
            let centre =
                ring.iter().map(|(_, place)| place).sum::<Vector2<f64>>() / ring.len() as f64;
            for (index, &(point, place)) in ring.iter().enumerate() {
                let [before, after] = [ring.len() - 1, 1]
                    .map(|ahead| (ring[(index + ahead) % ring.len()].1 + place) / 2.0);
                paths[point] +=
                    &format!("M{}z", [before, place, after, centre].map(pixels).join(" "));
            }
        }
        let mut caption = format!(
            "{} by {}",
            rounded(right - left, 3, "m"),
            rounded(top - bottom, 3, "m")
        );
        if matches!(projection, Projection::Cylinder { .. }) {
            caption += ", unrolled";
        }
        if height > scale * (top - bottom) {
            caption += ", drawn wider than it is";
        }
        Self {
            paths,
            height,
            caption,
        }
    }

    pub fn states(&self, title: &str, colours: &Colours) -> String {
        let key = |(index, name): (usize, &str)| {
            self.swatch(110.0 * index as f64, 22.0, OF_STATES[index])
                + &self.label(110.0 * index as f64 + 28.0, name)
        };
        let legend: String = ["stick", "slip", "open"]
            .into_iter()
            .enumerate()
            .map(key)
            .collect();
        self.drawing(title, colours, &OF_STATES, &legend)
    }

    pub fn pressures(&self, title: &str, colours: &Colours, highest: f64) -> String {
        const PART: f64 = 34.0;
        const RAMP: f64 = 130.0;
        let mut legend = self.swatch(0.0, 22.0, OPEN)
            + &self.label(28.0, "open")
            + &self.label(RAMP - 18.0, "0");
        for (index, colour) in OF_PRESSURES[1..].iter().enumerate() {
            legend += &self.swatch(RAMP + PART * index as f64, PART, colour);
        }
        legend += &self.label(
            RAMP + PART * (OF_PRESSURES.len() - 1) as f64 + 8.0,
            &rounded(highest, 3, "Pa"),
        );
        self.drawing(title, colours, &OF_PRESSURES, &legend)
    }

    fn swatch(&self, x: f64, width: f64, colour: &str) -> String {
        let y = ABOVE + self.height + 44.0;
        format!(
            "<rect x=\"{}\" y=\"{y:.0}\" width=\"{width}\" height=\"22\" fill=\"{colour}\" stroke=\"#888\"/>",
            SIDE + x
        )
    }

    fn label(&self, x: f64, text: &str) -> String {
        format!(
            "<text x=\"{}\" y=\"{:.0}\">{text}</text>",
            SIDE + x,
            ABOVE + self.height + 62.0
        )
    }

    /// The title is our own text.
    fn drawing(&self, title: &str, colours: &Colours, palette: &[&str], legend: &str) -> String {
        let shape = |(path, digit): (&String, u8)| {
            format!(
                "<path color=\"{}\" d=\"{path}\"/>",
                palette[usize::from(digit - b'0')]
            )
        };
        let shapes: String = self
            .paths
            .iter()
            .zip(colours.0.bytes())
            .map(shape)
            .collect();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {:.0}\" font-family=\"sans-serif\" font-size=\"20\" role=\"img\" aria-label=\"{title}\">\
             <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/><text x=\"{SIDE}\" y=\"28\" font-size=\"23\">{title}</text>\n\
             <g class=\"points\" fill=\"currentColor\" stroke=\"currentColor\" stroke-width=\"0.7\">{shapes}</g>\n\
             <text x=\"{SIDE}\" y=\"{:.0}\" fill=\"#555\">{}</text>{legend}</svg>\n",
            ABOVE + self.height + BELOW,
            ABOVE + self.height + 27.0,
            self.caption,
        )
    }
}
