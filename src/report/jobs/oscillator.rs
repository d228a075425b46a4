//! The tables and plots of the oscillator.

use super::{Job, counted, fact, percent};
use crate::oscillator::exact::StopKind;
use crate::oscillator::{Motion, Series, Status};
use crate::report::columns::{Column, DISPLACEMENT, FORCE, FREQUENCY, TIME, pairs};
use crate::report::digits::rounded;
use crate::report::{Plot, Report, Style, quantity};
use crate::study::{OscillatorResult, StopMap};
use crate::warning::Warned;
use crate::{Result, Warning};

impl Warned for OscillatorResult {
    fn doubts(&self) -> &[Warning] {
        &self.motion.diagnostics
    }
}

impl Job for OscillatorResult {
    const NAME: &str = "oscillator";

    fn answer(&self) -> String {
        let motion = &self.motion;
        let peak = motion
            .peak_displacement
            .map_or("unbounded".into(), |peak| rounded(peak, 3, "m"));
        let stuck = percent(motion.stick_fraction);
        match motion.status {
            Status::Stuck => "The mass stays stuck: the load never overcomes the friction.".into(),
            Status::Unbounded => {
                "The motion grows without bound: the friction cannot hold it.".into()
            }
            Status::NotSettled => format!(
                "The motion has not settled after {}; its peak is then {peak}.",
                counted(motion.cycles, "cycle")
            ),
            Status::Finished => format!(
                "The displacement peaks at {peak}, and the mass sticks for {stuck} of the time."
            ),
            Status::Steady => format!(
                "The steady motion peaks at {peak}. The mass makes {} in a cycle, and sticks for {stuck} of the time.",
                counted(motion.stops_per_cycle, "stop")
            ),
        }
    }

    fn describe(&self, report: &mut Report) {
        describe(report, &self.motion);
        if !self.sweep.is_empty() {
            let row = |motion: &Motion| {
                vec![
                    quantity(motion.den_hartog_k, ""),
                    measure(motion.transmissibility, ""),
                    percent(motion.stick_fraction),
                ]
            };
            report.table(
                "Sweep",
                &["K", "transmissibility", "stick fraction"],
                self.sweep.iter().map(row),
            );
        }
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        if !self.motion.series.time.is_empty() {
            draw_series(report, &self.motion.series);
        }
        if !self.sweep.is_empty() {
            draw_sweep(report, &self.sweep);
        }
        if let Some(map) = &self.stop_map {
            draw_map(report, map);
        }
        Ok(())
    }
}

fn measure(value: Option<f64>, unit: &str) -> String {
    value.map_or("unbounded".into(), |value| rounded(value, 4, unit))
}

fn describe(report: &mut Report, motion: &Motion) {
    let status = match motion.status {
        Status::Steady => "steady",
        Status::Stuck => "stuck",
        Status::Unbounded => "unbounded growth",
        Status::NotSettled => "not settled",
        Status::Finished => "finished",
    };
    let rows = [
        fact(
            "status",
            format!("{status} after {}", counted(motion.cycles, "cycle")),
        ),
        fact("stops per cycle", motion.stops_per_cycle.to_string()),
        fact("stick fraction", percent(motion.stick_fraction)),
        fact("peak displacement", measure(motion.peak_displacement, "m")),
        fact("peak velocity", measure(motion.peak_velocity, "m/s")),
        fact("RMS displacement", measure(motion.rms_displacement, "m")),
        fact("RMS transmissibility", measure(motion.transmissibility, "")),
        fact("Den Hartog's K", quantity(motion.den_hartog_k, "")),
    ];
    report.table("Motion", &[], rows);
    if let Some(exact) = motion
        .exact
        .as_ref()
        .filter(|_| motion.status != Status::Unbounded)
    {
        let abnormal = exact
            .cycle
            .stops
            .iter()
            .filter(|stop| stop.kind == StopKind::Abnormal)
            .count();
        let rows = [
            fact(
                "stops that turn back",
                (exact.cycle.stops.len() - abnormal).to_string(),
            ),
            fact("stops that go on", abnormal.to_string()),
            fact(
                "displacement magnification",
                quantity(exact.cycle.displacement_magnification, ""),
            ),
            fact(
                "velocity magnification",
                quantity(exact.cycle.velocity_magnification, ""),
            ),
            fact(
                "Den Hartog's magnification",
                exact
                    .den_hartog_amplitude
                    .map_or("no motion without stops".into(), |x| quantity(x, "")),
            ),
            fact(
                "  up to a friction ratio of",
                quantity(exact.den_hartog_boundary, ""),
            ),
        ];
        report.table("Exact solution", &[], rows);
    }
}

fn draw_series(report: &mut Report, series: &Series) {
    let history = |values| pairs(&series.time, values);
    let plot = Plot::of("Displacement", TIME, DISPLACEMENT);
    report.plot("displacement", plot.line("", history(&series.displacement)));
    let plot = Plot::of("Velocity", TIME, ("velocity", "m/s"));
    report.plot("velocity", plot.line("", history(&series.velocity)));
    let plot = Plot::of("Force", TIME, FORCE).line("load", history(&series.load));
    report.plot("forces", plot.line("friction", history(&series.friction)));
    let lists = [
        ("time (s)", &series.time[..]),
        ("load (N)", &series.load),
        ("displacement (m)", &series.displacement),
        ("velocity (m/s)", &series.velocity),
        ("friction (N)", &series.friction),
        ("transmitted (N)", &series.transmitted),
    ];
    report.lists("series", &lists);

    let spectrum = series.spectrum();
    let floor = 1e-5 * crate::numeric::peak(spectrum.load.iter().copied());
    let lines = |values| pairs(&spectrum.frequency, values).filter(|&(_, height)| height > floor);
    let plot = Plot::of("Spectra", FREQUENCY, ("amplitude", "N"))
        .line("transmitted force", lines(&spectrum.transmitted))
        .line("load", lines(&spectrum.load));
    report.plot("spectra", plot.log_x().log_y());
    let lists = [
        ("frequency (Hz)", &spectrum.frequency[..]),
        ("load (N)", &spectrum.load),
        ("displacement (m)", &spectrum.displacement),
        ("transmitted (N)", &spectrum.transmitted),
    ];
    report.lists("spectra", &lists);
}

fn draw_sweep(report: &mut Report, sweep: &[Motion]) {
    const SWEEP: [Column<Motion>; 4] = [
        ("den_hartog_k", "", |motion| motion.den_hartog_k),
        ("transmissibility", "", |m| {
            m.transmissibility.unwrap_or(f64::NAN)
        }),
        ("stick_fraction", "", |motion| motion.stick_fraction),
        ("rms_displacement", "m", |m| {
            m.rms_displacement.unwrap_or(f64::NAN)
        }),
    ];
    let curve = |(.., value): Column<Motion>| {
        sweep
            .iter()
            .map(move |motion| (motion.den_hartog_k, value(motion)))
    };
    let plot = Plot::of("Sweep over friction", ("Den Hartog's K", ""), ("ratio", ""))
        .line("RMS transmissibility", curve(SWEEP[1]))
        .add("stick fraction", Style::Dashed, curve(SWEEP[2]));
    report.plot("sweep", plot);
    report.rows("sweep", &SWEEP, sweep);
}

fn draw_map(report: &mut Report, map: &StopMap) {
    const CLASSES: [(&str, usize); 6] = [
        ("no stop", 0),
        ("1 or 2", 2),
        ("3 or 4", 4),
        ("5 to 8", 8),
        ("9 to 16", 16),
        ("more", usize::MAX),
    ];
    let (frictions, frequencies) = (&map.friction_ratios, &map.frequency_ratios);
    let cells = || {
        (0..frictions.len()).flat_map(|row| (0..frequencies.len()).map(move |column| (row, column)))
    };
    report.data(
        "stop-map",
        &["friction_ratio", "frequency_ratio", "stops"],
        cells().map(|(i, j)| [frictions[i], frequencies[j], map.stops[i][j] as f64]),
    );
    // A larger map is drawn at every n-th point.
    let strides = (
        frictions.len().div_ceil(100),
        frequencies.len().div_ceil(100),
    );
    let edges = |values: &[f64], i: usize, stride: usize| {
        (
            (values[i] + values[i.saturating_sub(stride)]) / 2.0,
            (values[i] + values[(i + stride).min(values.len() - 1)]) / 2.0,
        )
    };
    let mut plot = Plot::new("Stops per steady cycle")
        .x("frequency ratio", "")
        .y("friction force over load", "")
        .log_x();
    for (class, (label, _)) in CLASSES.iter().enumerate() {
        let belongs = |&(i, j): &(usize, usize)| {
            i % strides.0 == 0
                && j % strides.1 == 0
                && CLASSES.partition_point(|class| class.1 < map.stops[i][j]) == class
        };
        let rectangle = |(i, j)| {
            let (x, y) = (
                edges(frequencies, j, strides.1),
                edges(frictions, i, strides.0),
            );
            [(x.0, y.0), (x.1, y.1)]
        };
        plot = plot.shade(
            label,
            class as f64 / 5.0,
            cells().filter(belongs).map(rectangle),
        );
    }
    report.plot("stop-map", plot);
}
