//! The summary, the plots and the pictures of a meshed interface.

use super::{Job, counted, fact, kept, spread};
use crate::Result;
use crate::interface::{Cycle, Frame, Maps, Preload, Solution, State};
use crate::numeric::{extent, highest, peak};
use crate::report::columns::{AMPLITUDE, Column, DISPLACEMENT, FORCE, POSITION, pairs};
use crate::report::digits::{decimals, percent, rounded, to_share};
use crate::report::faces::{Colours, Faces, Moment, Outlines, PALETTES};
use crate::report::vtu::vtu;
use crate::report::{Plot, Report, Style, quantity};
use std::f64::consts::TAU;
use std::ops::Range;

const MOST_LOOPS: usize = 6;

const COLUMNS: [Column<Cycle>; 8] = [
    ("force", "N", |cycle| cycle.force),
    ("amplitude", "m", |cycle| cycle.coefficients.amplitude),
    ("F_s", "", |cycle| cycle.coefficients.F_s),
    ("F_c", "", |cycle| cycle.coefficients.F_c),
    ("dissipation", "J", |cycle| cycle.coefficients.dissipation),
    ("stuck", "", |cycle| cycle.stuck),
    ("slipping", "", |cycle| cycle.slipping),
    ("open", "", |cycle| cycle.open),
];

impl Preload {
    fn name(&self) -> String {
        format!(
            "{} on {}",
            self.surfaces[0],
            self.surfaces.get(1).map_or("the ground", String::as_str)
        )
    }

    fn closed_area(&self) -> f64 {
        pairs(&self.areas, &self.pressure)
            .map(|(area, pressure)| area * f64::from(pressure > 0.0))
            .sum()
    }

    /// A sentence on its clearance or its overlap, if it has one.
    fn fit(&self) -> Option<String> {
        let (least, most) = extent(self.gaps.iter().copied());
        let size = |gap: f64| rounded(gap.abs(), 3, "m");
        let fit = match (self.gaps.is_empty(), least == most, least < 0.0) {
            (true, ..) => return None,
            (_, true, true) => format!("a press fit with an overlap of {}", size(least)),
            (_, true, false) => format!("a clearance of {}", size(least)),
            (_, false, _) => format!(
                "gaps from {} to {}",
                rounded(least, 3, "m"),
                rounded(most, 3, "m")
            ),
        };
        Some(format!(" The mesh gives {} {fit}.", self.name()))
    }

    fn highest_pressure(&self) -> f64 {
        peak(self.pressure.iter().copied())
    }
}

impl Cycle {
    fn force_at(&self, step: usize) -> f64 {
        self.force * (TAU * step as f64 / (self.displacement.len() - 1) as f64).cos()
    }

    fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.displacement
            .iter()
            .enumerate()
            .map(|(step, &motion)| (motion, self.force_at(step)))
    }

    /// F_s and F_c, to the decimals that their errors leave.
    fn stiffness_and_damping(&self) -> [String; 2] {
        /// The mesh leaves more error than this.
        const LEAST_ERROR: f64 = 1e-4;
        let found = self.coefficients;
        [
            (found.F_s, self.amplitude_error),
            (found.F_c, self.dissipation_error),
        ]
        .map(|(value, error)| decimals(value, (value * error).abs().max(LEAST_ERROR)))
    }

    fn dissipation(&self) -> String {
        /// A joint with less F_c has only stuck.
        const ROUNDING: f64 = 1e-7;
        let is_real = self.coefficients.F_c.abs() > ROUNDING;
        to_share(
            self.coefficients.dissipation * f64::from(is_real),
            self.dissipation_error,
            "J",
        )
    }
}

fn whole_percent(share: f64) -> String {
    format!("{:.0} %", 100.0 * share)
}

impl Solution {
    fn largest(&self) -> Option<usize> {
        highest(0..self.points.len(), |&index| self.points[index].force)
    }

    /// What tells one interface's files from another's.
    fn file_name(&self, name: &str, index: usize) -> String {
        if self.preload.len() == 1 {
            name.into()
        } else {
            format!("{name}-{}", index + 1)
        }
    }

    /// `own` holds the interface's points among all.
    fn faces(&self, maps: &Maps, index: usize, own: Range<usize>) -> Faces {
        let preload = &self.preload[index];
        let outlines = Outlines::new(&maps.interfaces[index].points, maps.axis);
        let frames = self
            .largest()
            .map_or(&[][..], |largest| &maps.cycles[largest].frames);
        let pressures = |frame: &Frame| {
            Vec::from_iter(
                frame.stresses[own.clone()]
                    .iter()
                    .map(|stress| f64::from(stress[2])),
            )
        };
        let highest = peak(frames.iter().flat_map(pressures)).max(preload.highest_pressure());
        let colours = Colours::of_pressures(preload.pressure.iter().copied(), highest);
        let mut faces = Faces {
            title: preload.name(),
            drawings: vec![outlines.pressures("Pressure under the preload", &colours, highest)],
            palettes: PALETTES,
            moments: Vec::new(),
        };
        let Some(cycle) = self.largest().map(|largest| &self.points[largest]) else {
            return faces;
        };
        for frame in frames {
            let states = &frame.states[own.clone()];
            faces.moments.push(Moment {
                caption: caption(cycle, frame.step, states, preload),
                colours: [
                    Colours::of_states(states),
                    Colours::of_pressures(pressures(frame).into_iter(), highest),
                ],
            });
        }
        let [states, pressures] = &faces.moments[frames.len() - 1].colours;
        let within = format!("in the cycle of {}", quantity(cycle.force, "N"));
        faces
            .drawings
            .push(outlines.states(&format!("Stick and slip {within}"), states));
        faces
            .drawings
            .push(outlines.pressures(&format!("Pressure {within}"), pressures, highest));
        faces
    }

    fn draw_cycles(&self, report: &mut Report) {
        let mut loops = Plot::of("Hysteresis loops", DISPLACEMENT, FORCE);
        for cycle in spread(&self.points, MOST_LOOPS) {
            loops = loops.line(&quantity(cycle.force, "N"), cycle.points());
        }
        report.plot("loops", loops);
        let rows = self.points.iter().flat_map(|cycle| {
            cycle
                .points()
                .map(|(motion, force)| [cycle.force, motion, force])
        });
        report.data(
            "loops",
            &["force amplitude (N)", "displacement (m)", "force (N)"],
            rows,
        );
        report.rows("points", &COLUMNS, &self.points);
        if self.points.len() < 2 {
            return;
        }
        for (title, (name, _, value)) in ["Stiffness", "Damping"].into_iter().zip(&COLUMNS[2..4]) {
            let place = |cycle: &Cycle| (cycle.coefficients.amplitude, value(cycle));
            let mut points = Vec::from_iter(self.points.iter().map(place));
            points.sort_by(|(a, _), (b, _)| a.total_cmp(b));
            let plot = Plot::of(title, AMPLITUDE, (name, "")).line("", points.clone());
            report.plot(name, plot.also("", Style::Circles, points));
        }
    }
}

fn caption(cycle: &Cycle, step: usize, states: &[State], preload: &Preload) -> String {
    let [stuck, slipping, open] = [State::Stick, State::Slip, State::Open].map(|state| {
        let areas = preload
            .areas
            .iter()
            .zip(states)
            .map(|(area, &own)| area * f64::from(own == state));
        whole_percent(areas.sum::<f64>() / preload.area)
    });
    // To a thousandth of the amplitude, so that a force of 0 is one.
    let force = (1e3 * cycle.force_at(step) / cycle.force).round() * cycle.force / 1e3 + 0.0;
    format!(
        "Under a force of {} the joint has moved by {}: {stuck} of the face sticks, {slipping} slips and {open} is open.",
        rounded(force, 3, "N"),
        rounded(cycle.displacement[step], 3, "m"),
    )
}

impl Job for Solution {
    const NAME: &str = "interface";

    fn answer(&self) -> String {
        let sum = |of: fn(&Preload) -> f64| self.preload.iter().map(of).sum::<f64>();
        let mut answer = format!(
            "The preload presses the {} with {}, at up to {}, and closes {} of the area.",
            if self.preload.len() == 1 {
                "interface".into()
            } else {
                counted(self.preload.len(), "interface")
            },
            rounded(sum(|preload| preload.normal_force), 4, "N"),
            rounded(
                peak(self.preload.iter().map(Preload::highest_pressure)),
                3,
                "Pa"
            ),
            whole_percent(sum(Preload::closed_area) / sum(|preload| preload.area)),
        );
        answer.extend(self.preload.iter().filter_map(Preload::fit));
        if let Some(cycle) = self.largest().map(|largest| &self.points[largest]) {
            let [stiffness, damping] = cycle.stiffness_and_damping();
            answer += &format!(
                " Under \u{b1}{} the joint moves by {}, and {} of the area slips. Its stiffness is F_s = {stiffness} of the stuck joint's, and its damping F_c = {damping} ({} lost in a cycle).",
                quantity(cycle.force, "N"),
                rounded(cycle.coefficients.amplitude, 3, "m"),
                whole_percent(cycle.slipping),
                cycle.dissipation(),
            );
        }
        answer
    }

    fn describe(&self, report: &mut Report) {
        let of_preload = |preload: &Preload| {
            vec![
                preload.name(),
                preload.nodes.len().to_string(),
                rounded(preload.normal_force, 4, "N"),
                whole_percent(preload.closed_area() / preload.area),
                rounded(preload.highest_pressure(), 3, "Pa"),
            ]
        };
        let header = [
            "interface",
            "points",
            "normal force",
            "closed",
            "highest pressure",
        ];
        report.table("Preload", &header, self.preload.iter().map(of_preload));
        let stiffness = self
            .k_star
            .map(|k_star| fact("k*", rounded(k_star, 4, "N/m")));
        report.table("Stuck joint", &[], stiffness);
        let of_cycle = |cycle: &Cycle| {
            let mut row = vec![
                quantity(cycle.force, "N"),
                rounded(cycle.coefficients.amplitude, 4, "m"),
            ];
            row.extend(cycle.stiffness_and_damping());
            row.push(cycle.dissipation());
            row.extend([cycle.stuck, cycle.slipping, cycle.open].map(whole_percent));
            row.push(percent(cycle.dissipation_error));
            row
        };
        let header = [
            &COLUMNS.map(|(name, ..)| name)[..],
            &["error of the dissipation"],
        ]
        .concat();
        report.table("Cycles", &header, self.points.iter().map(of_cycle));
        let of_contact = |cycle: &Cycle| {
            let contact = cycle.point_contact?.contact;
            Some(vec![
                quantity(cycle.force, "N"),
                rounded(contact.slip_stiffness, 4, "N/m"),
                rounded(contact.stuck_stiffness - contact.slip_stiffness, 4, "N/m"),
                rounded(contact.slip_force, 4, "N"),
            ])
        };
        let header = ["force", "spring", "slider's spring", "slip force"];
        report.table(
            "A spring and a slider with the same F_s and F_c",
            &header,
            self.points.iter().filter_map(of_contact),
        );
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        let maps = kept(&self.maps)?;
        if !self.points.is_empty() {
            self.draw_cycles(report);
        }
        let mut first = 0;
        for (index, preload) in self.preload.iter().enumerate() {
            let faces = self.faces(maps, index, first..first + preload.nodes.len());
            first += preload.nodes.len();
            for (name, drawing) in ["pressure", "states"].into_iter().zip(&faces.drawings) {
                report.file(
                    &format!("interface-{}.svg", self.file_name(name, index)),
                    drawing.clone(),
                );
            }
            report.faces.push(faces);
            if let Some(load) = &preload.line_load {
                let name = self.file_name("line-load", index);
                let plot = Plot::of("Line load under the preload", POSITION, ("q(x)", "N/m"));
                report.plot(&name, plot.line(&preload.name(), pairs(&load.x, &load.q)));
                report.lists(&name, &[("x (m)", &load.x), ("q (N/m)", &load.q)]);
            }
        }
        report.file("interface.vtu", vtu(self, maps));
        Ok(())
    }
}
