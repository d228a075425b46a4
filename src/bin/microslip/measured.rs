//! `microslip loops` and `microslip identify`.

use crate::arguments::Reading;
use crate::output::{Job, fact, percent, spread};
use microslip::Result;
use microslip::fit::{self, Cycle, Estimate, Misfit, Record};
use microslip::hysteresis::Loop;
use microslip::io::{TableOptions, read_record};
use microslip::report::{Plot, Report, Style, quantity, write_files};
use std::path::{Path, PathBuf};

pub fn read(job: &mut Job, path: &Path, reading: &Reading) -> Result<Record> {
    let given = [
        ("displacement_column", &reading.displacement_column),
        ("force_column", &reading.force_column),
        ("time_column", &reading.time_column),
        ("displacement_unit", &reading.displacement_unit),
        ("force_unit", &reading.force_unit),
        ("time_unit", &reading.time_unit),
        ("table", &reading.table),
        ("sheet", &reading.sheet),
        ("decimal", &reading.decimal),
        ("separator", &reading.separator),
    ];
    let mut given = given.into_iter().filter_map(|(name, value)| Some((name, value.as_ref()?)));
    let options =
        given.try_fold(TableOptions::default().as_flags(), |options, (name, value)| options.set(name, value))?;
    let (record, note) = read_record(path, &options)?;
    job.inputs.push(path.to_owned());
    job.notes.push(note);
    reading.threshold.into_iter().try_fold(record, Record::threshold)
}

pub fn loops(mut job: Job, path: &Path, reading: &Reading) -> Result<()> {
    let record = read(&mut job, path, reading)?;
    let result = fit::loops(&record);
    let rows = [
        fact("complete cycles", result.cycles.len().to_string()),
        fact("total work", quantity(result.total_work, "J")),
        fact("  outside the cycles", quantity(result.work_outside_cycles, "J")),
    ];
    job.report.table("Record", &[], rows);
    let values = |cycle: &Cycle| {
        let (h, stuck) = (cycle.harmonic, cycle.stuck_stiffness);
        [h.amplitude, h.dissipation, h.f_s, h.f_c, stuck, cycle.slip_force_forward, cycle.slip_force_backward]
    };
    let row = |(cycle, number): (&Cycle, usize)| {
        let cells = values(cycle)
            .into_iter()
            .zip(["m", "J", "N", "N", "N/m", "N", "N"])
            .map(|(value, unit)| quantity(value, unit));
        [number.to_string()].into_iter().chain(cells).collect()
    };
    let header = ["", "amplitude", "dissipation", "f_s", "f_c", "stuck stiffness", "slip force +", "slip force -"];
    job.report.table("Cycles", &header, result.cycles.iter().zip(1..).map(row));
    if job.draws() {
        let header = [
            "amplitude (m)",
            "dissipation (J)",
            "f_s (N)",
            "f_c (N)",
            "stuck_stiffness (N/m)",
            "slip_force_forward (N)",
            "slip_force_backward (N)",
        ];
        job.report.data("cycles", &header, result.cycles.iter().map(values));
        draw_cycles(&mut job.report, &record, &result);
    }
    job.finish(None, &result, &result.warnings)
}

fn draw_cycles(report: &mut Report, record: &Record, result: &fit::Loops) {
    let (cycles, sign) = (&result.cycles, if result.force_reversed { -1.0 } else { 1.0 });
    let samples: Vec<(f64, (f64, f64))> =
        record.indices().iter().map(|&i| i as f64).zip(record.path().points().map(|(u, f)| (u, sign * f))).collect();
    let at = |sample: usize| record.indices().partition_point(|&index| index < sample);
    let mut plot = Plot::new("Measured loops").x("displacement", "m").y("force", "N");
    let numbered: Vec<_> = cycles.iter().zip(1..).collect();
    for (cycle, number) in spread(&numbered, 7) {
        plot = plot.add(
            &format!("cycle {number}"),
            Style::Line,
            samples[at(cycle.start)..=at(cycle.end)].iter().map(|sample| sample.1),
        );
    }
    report.plot(
        "loops",
        if cycles.is_empty() { plot.add("record", Style::Line, samples.iter().map(|sample| sample.1)) } else { plot },
    );
    let history = |sample: &(f64, (f64, f64))| (sample.0, sample.1.0);
    let ends = cycles.iter().flat_map(|cycle| [cycle.start, cycle.end]).map(|sample| history(&samples[at(sample)]));
    let plot = Plot::new("Where the cycles were cut").x("sample", "").y("displacement", "m");
    report.plot(
        "record",
        plot.add("record", Style::Line, samples.iter().map(history)).add("ends of cycles", Style::Circles, ends),
    );
    let against = |value: fn(&Cycle) -> f64| cycles.iter().map(move |cycle| (cycle.harmonic.amplitude, value(cycle)));
    let plot = Plot::new("Stiffness and damping").x("amplitude", "m").y("force over amplitude", "N/m");
    let plot = plot.add("f_s / a", Style::Circles, against(|c| c.harmonic.f_s / c.harmonic.amplitude));
    let plot = plot.add("f_c / a", Style::Circles, against(|c| c.harmonic.f_c / c.harmonic.amplitude));
    report.plot("stiffness", plot.add("stuck stiffness", Style::Dots, against(|c| c.stuck_stiffness)));
    let plot = Plot::new("Dissipation").x("amplitude", "m").y("energy per cycle", "J");
    report.plot("dissipation", plot.add("", Style::Circles, against(|c| c.harmonic.dissipation)));
}

pub fn misfit_facts(misfit: &Misfit) -> [Vec<String>; 2] {
    [
        fact("misfit (RMS)", format!("{}, {} of the force", quantity(misfit.rms, "N"), percent(misfit.relative))),
        fact("noise alone", quantity(misfit.noise, "N")),
    ]
}

pub fn draw_overlays(report: &mut Report, overlays: &[(Loop, Loop)]) {
    for ((measured, fitted), number) in overlays.iter().zip(1..) {
        let rows = measured.points().zip(fitted.force()).map(|((u, force), &fitted)| [u, force, fitted]);
        report.data(&format!("record-{number}"), &["displacement (m)", "measured force (N)", "fitted force (N)"], rows);
        // More plots would take the page over its size.
        if number <= 8 {
            let plot = Plot::new(&format!("Fit to record {number}")).x("displacement", "m").y("force", "N");
            report.plot(
                &format!("record-{number}"),
                plot.add("measured", Style::Line, measured.points()).add("fitted", Style::Line, fitted.points()),
            );
        }
    }
}

pub fn identify(
    mut job: Job,
    paths: &[PathBuf],
    case: PathBuf,
    write_case: Option<PathBuf>,
    reading: &Reading,
) -> Result<()> {
    let case = job.open(Some(&case))?;
    let bar = case.starting_bar()?;
    let records = paths.iter().map(|path| read(&mut job, path, reading)).collect::<Result<Vec<_>>>()?;
    let result = fit::identify(&bar, &records)?;
    let row = |name: &str, estimate: Estimate, unit: &str| {
        let verdict = if estimate.determined { "" } else { "not determined" };
        vec![name.into(), quantity(estimate.value, unit), quantity(estimate.std_error, unit), verdict.into()]
    };
    let rows = [
        row("friction", result.friction, ""),
        row("shear_stiffness", result.shear_stiffness, "N/m^2"),
        row("base_spring", result.base_spring, "N/m"),
    ];
    job.report.table("Identified", &["", "value", "standard error", ""], rows);
    let cycles: usize = result.records.iter().map(|record| record.cycles.len()).sum();
    let work = quantity(result.records.iter().map(|record| record.total_work).sum(), "J");
    job.report.table(
        "Fit",
        &[],
        [fact("cycles", cycles.to_string()), fact("total work", work)].into_iter().chain(misfit_facts(&result.misfit)),
    );
    let identified = case.identified(&result)?;
    if let Some(path) = write_case {
        write_files(&[(path, identified.clone())], &job.inputs)?;
    }
    if job.draws() {
        draw_overlays(&mut job.report, &result.overlays);
        job.report.listing("Identified case (identified.toml)", &identified);
        job.report.file("identified.toml", identified);
    }
    job.finish(Some(&case), &result, &result.warnings)
}
