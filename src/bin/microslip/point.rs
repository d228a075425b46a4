//! `microslip law` and `microslip oscillator`.

use crate::output::{Job, fact, percent, spread};
use microslip::Result;
use microslip::io::StopMap;
use microslip::oscillator::exact::StopKind;
use microslip::oscillator::{Motion, Series, Status};
use microslip::report::{Plot, Report, Style, quantity};
use microslip::study::Linearization;
use std::path::PathBuf;

pub fn law(mut job: Job, path: PathBuf) -> Result<()> {
    let case = job.open(Some(&path))?;
    let result = case.law()?;
    let values = |at: &Linearization| [at.amplitude, at.velocity, at.equivalent_stiffness, at.equivalent_damping];
    let row = |at: &Linearization| {
        values(at).into_iter().zip(["m", "m/s", "N/m", "N s/m"]).map(|(value, unit)| quantity(value, unit)).collect()
    };
    let title = format!("Equivalent stiffness and damping at {}", quantity(result.omega, "rad/s"));
    job.report.table(&title, &["amplitude", "velocity", "k_e", "b_e"], spread(&result.equivalent, 12).map(row));
    if job.draws() {
        let (report, by_velocity) = (&mut job.report, result.depends_on_velocity);
        let (argument, unit) = if by_velocity { ("velocity", "m/s") } else { ("displacement", "m") };
        let curve = result.curve.iter().map(|at| (if by_velocity { at.velocity } else { at.displacement }, at.force));
        report.plot("curve", Plot::new("Friction law").x(argument, unit).y("force", "N").add("", Style::Line, curve));
        let against = |title: &str, name: &str, measure: &str, column: usize| {
            let points =
                result.equivalent.iter().map(values).map(|values| (values[usize::from(by_velocity)], values[column]));
            Plot::new(title).x(&format!("{argument} amplitude"), unit).y(name, measure).add("", Style::Line, points)
        };
        report.plot("damping", against("Equivalent damping", "b_e", "N s/m", 3));
        if !by_velocity {
            report.plot("stiffness", against("Equivalent stiffness", "k_e", "N/m", 2));
        }
        let rows = result.curve.iter().map(|at| [at.displacement, at.velocity, at.force, at.derivative]);
        report.data("curve", &["displacement (m)", "velocity (m/s)", "force (N)", "derivative"], rows);
        report.data(
            "equivalent",
            &["amplitude (m)", "velocity (m/s)", "k_e (N/m)", "b_e (N s/m)"],
            result.equivalent.iter().map(values),
        );
    }
    job.finish(Some(&case), &result, &result.warnings)
}

fn measure(value: Option<f64>, unit: &str) -> String {
    value.map_or("unbounded".into(), |value| quantity(value, unit))
}

fn describe(report: &mut Report, motion: &Motion) {
    let status = match motion.status {
        Status::Steady => "steady",
        Status::Stuck => "stuck",
        Status::Unbounded => "unbounded growth",
        Status::NotSettled => "not settled",
        _ => "finished",
    };
    let rows = [
        fact("status", format!("{status} after {} cycle(s)", motion.cycles)),
        fact("stops per cycle", motion.stops_per_cycle.to_string()),
        fact("stick fraction", percent(motion.stick_fraction)),
        fact("peak displacement", measure(motion.peak_displacement, "m")),
        fact("peak velocity", measure(motion.peak_velocity, "m/s")),
        fact("RMS displacement", measure(motion.rms_displacement, "m")),
        fact("RMS transmissibility", measure(motion.transmissibility, "")),
        fact("Den Hartog's K", quantity(motion.den_hartog_k, "")),
    ];
    report.table("Motion", &[], rows);
    if let Some(exact) = motion.exact.as_ref().filter(|_| motion.status != Status::Unbounded) {
        let abnormal = exact.cycle.stops.iter().filter(|stop| stop.kind == StopKind::Abnormal).count();
        let rows = [
            fact("stops that turn back", (exact.cycle.stops.len() - abnormal).to_string()),
            fact("stops that go on", abnormal.to_string()),
            fact("displacement magnification", quantity(exact.cycle.displacement_magnification, "")),
            fact("velocity magnification", quantity(exact.cycle.velocity_magnification, "")),
            fact(
                "Den Hartog's magnification",
                exact.den_hartog_amplitude.map_or("no motion without stops".into(), |x| quantity(x, "")),
            ),
            fact("  up to a friction ratio of", quantity(exact.den_hartog_boundary, "")),
        ];
        report.table("Exact solution", &[], rows);
    }
}

fn draw_series(report: &mut Report, series: &Series) {
    let pairs = |x: &[f64], y: &[f64]| x.iter().copied().zip(y.iter().copied()).collect::<Vec<_>>();
    let history = |title: &str, unit: &str| Plot::new(title).x("time", "s").y(&title.to_lowercase(), unit);
    report.plot(
        "displacement",
        history("Displacement", "m").add("", Style::Line, pairs(&series.time, &series.displacement)),
    );
    report.plot("velocity", history("Velocity", "m/s").add("", Style::Line, pairs(&series.time, &series.velocity)));
    let forces = history("Force", "N").add("load", Style::Line, pairs(&series.time, &series.load));
    report.plot("forces", forces.add("friction", Style::Line, pairs(&series.time, &series.friction)));
    let columns =
        [&series.time, &series.load, &series.displacement, &series.velocity, &series.friction, &series.transmitted];
    let header = ["time (s)", "load (N)", "displacement (m)", "velocity (m/s)", "friction (N)", "transmitted (N)"];
    report.data("series", &header, (0..series.time.len()).map(|i| columns.map(|column| column[i])));

    let spectrum = series.spectrum();
    let floor = 1e-5 * spectrum.load.iter().copied().fold(0.0, f64::max);
    let lines = |values: &[f64]| {
        pairs(&spectrum.frequency, values).into_iter().filter(|line| line.1 > floor).collect::<Vec<_>>()
    };
    let plot = Plot::new("Spectra").x("frequency", "Hz").y("amplitude", "N").log_x().log_y();
    report.plot(
        "spectra",
        plot.add("transmitted force", Style::Line, lines(&spectrum.transmitted)).add(
            "load",
            Style::Line,
            lines(&spectrum.load),
        ),
    );
    let columns = [&spectrum.frequency, &spectrum.load, &spectrum.displacement, &spectrum.transmitted];
    let header = ["frequency (Hz)", "load (N)", "displacement (m)", "transmitted (N)"];
    report.data("spectra", &header, (0..spectrum.frequency.len()).map(|i| columns.map(|column| column[i])));
}

fn draw_sweep(report: &mut Report, sweep: &[Motion]) {
    let values = |motion: &Motion| {
        [
            motion.den_hartog_k,
            motion.transmissibility.unwrap_or(f64::NAN),
            motion.stick_fraction,
            motion.rms_displacement.unwrap_or(f64::NAN),
        ]
    };
    let curve = |column: usize| sweep.iter().map(values).map(move |values| (values[0], values[column]));
    let plot = Plot::new("Sweep over friction").x("Den Hartog's K", "").y("ratio", "");
    report.plot(
        "sweep",
        plot.add("RMS transmissibility", Style::Line, curve(1)).add("stick fraction", Style::Dashed, curve(2)),
    );
    report.data(
        "sweep",
        &["den_hartog_k", "transmissibility", "stick_fraction", "rms_displacement (m)"],
        sweep.iter().map(values),
    );
}

fn draw_map(report: &mut Report, map: &StopMap) {
    const CLASSES: [(&str, usize); 6] =
        [("no stop", 0), ("1 or 2", 2), ("3 or 4", 4), ("5 to 8", 8), ("9 to 16", 16), ("more", usize::MAX)];
    let (frictions, frequencies) = (&map.friction_ratios, &map.frequency_ratios);
    let cells = || (0..frictions.len()).flat_map(|row| (0..frequencies.len()).map(move |column| (row, column)));
    report.data(
        "stop-map",
        &["friction_ratio", "frequency_ratio", "stops"],
        cells().map(|(i, j)| [frictions[i], frequencies[j], map.stops[i][j] as f64]),
    );
    // A larger map is drawn at every n-th point.
    let strides = (frictions.len().div_ceil(100), frequencies.len().div_ceil(100));
    let edges = |values: &[f64], i: usize, stride: usize| {
        (
            (values[i] + values[i.saturating_sub(stride)]) / 2.0,
            (values[i] + values[(i + stride).min(values.len() - 1)]) / 2.0,
        )
    };
    let mut plot =
        Plot::new("Stops per steady cycle").x("frequency ratio", "").y("friction force over load", "").log_x();
    for (class, (label, _)) in CLASSES.iter().enumerate() {
        let belongs = |&(i, j): &(usize, usize)| {
            i % strides.0 == 0
                && j % strides.1 == 0
                && CLASSES.partition_point(|class| class.1 < map.stops[i][j]) == class
        };
        let rectangle = |(i, j)| {
            let (x, y) = (edges(frequencies, j, strides.1), edges(frictions, i, strides.0));
            [(x.0, y.0), (x.1, y.1)]
        };
        plot = plot.shade(label, class as f64 / 5.0, cells().filter(belongs).map(rectangle));
    }
    report.plot("stop-map", plot);
}

pub fn oscillator(mut job: Job, path: PathBuf) -> Result<()> {
    let case = job.open(Some(&path))?;
    let result = case.oscillator()?;
    describe(&mut job.report, &result.motion);
    if !result.sweep.is_empty() {
        let row = |motion: &Motion| {
            vec![
                quantity(motion.den_hartog_k, ""),
                measure(motion.transmissibility, ""),
                percent(motion.stick_fraction),
            ]
        };
        job.report.table("Sweep", &["K", "transmissibility", "stick fraction"], result.sweep.iter().map(row));
    }
    if job.draws() {
        draw_series(&mut job.report, &result.motion.series);
        if !result.sweep.is_empty() {
            draw_sweep(&mut job.report, &result.sweep);
        }
        result.stop_map.iter().for_each(|map| draw_map(&mut job.report, map));
    }
    job.finish(Some(&case), &result, &result.motion.warnings)
}
