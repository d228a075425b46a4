//! `microslip fit` and `microslip export`.

use crate::arguments::{DeckOptions, Source};
use crate::measured::{draw_overlays, misfit_facts, read};
use crate::output::{Job, fact, percent};
use microslip::bar::Bar;
use microslip::bar::single_mode::Solver;
use microslip::contact::Iwan;
use microslip::fit::{self, Fit, MeasuredFit, Model, Size};
use microslip::hysteresis::Backbone;
use microslip::io::{Case, Deck, read_json};
use microslip::report::{Plot, Report, Style, quantity};
use microslip::{Error, Result};
use serde::Serialize;

#[derive(Serialize)]
#[serde(untagged)]
enum Fitted {
    ToBar(Fit),
    ToRecords(MeasuredFit),
    Stored(Iwan),
}

impl Fitted {
    fn parts(&self) -> (&Iwan, &[String]) {
        match self {
            Self::ToBar(fit) => (&fit.model, &fit.warnings),
            Self::ToRecords(fit) => (&fit.model, &fit.warnings),
            Self::Stored(model) => (model, &[]),
        }
    }
}

/// Fits, and describes the fit in the job's report.
fn fitted(job: &mut Job, source: &Source) -> Result<(Fitted, Option<Case>)> {
    let size = source.tolerance.map(Size::Tolerance).or(source.elements.map(Size::Elements));
    let model = Model::named(&source.model, size)?;
    if !source.records.is_empty() && !matches!(model, Model::Iwan(_)) {
        return Err(Error::invalid("--records", "are fitted by the iwan model only"));
    }
    if !source.records.is_empty() {
        let records = source.records.iter().map(|path| read(job, path, &source.reading)).collect::<Result<Vec<_>>>()?;
        let fit = fit::reduce_measured(&records, size.unwrap_or(Size::FOR_RECORDS))?;
        describe(&mut job.report, &fit.model);
        job.report.table("Errors", &[], misfit_facts(&fit.misfit));
        if job.draws() {
            draw_overlays(&mut job.report, &fit.overlays);
        }
        return Ok((Fitted::ToRecords(fit), None));
    }
    let case = job.open(source.case.as_deref())?;
    let bar = case.bar()?;
    let fit = fit::reduce(&bar, model)?;
    describe(&mut job.report, &fit.model);
    let errors = [
        ("backbone", fit.errors.backbone),
        ("F_s", fit.errors.F_s),
        ("F_c, of its peak", fit.errors.F_c),
        ("damping in gross slip", fit.errors.gross_slip_damping),
    ];
    job.report.table(
        "Largest errors against the bar at frequency 0",
        &[],
        errors.map(|(name, error)| fact(name, percent(error))),
    );
    if job.draws() {
        compare(&mut job.report, &bar, &fit.model)?;
    }
    Ok((Fitted::ToBar(fit), Some(case)))
}

fn describe(report: &mut Report, model: &Iwan) {
    let elements =
        model.elements().iter().map(|element| [element.stiffness(), element.slip_force(), element.slip_displacement()]);
    let row = |([stiffness, force, stretch], number): ([f64; 3], usize)| {
        vec![format!("element {number}"), quantity(stiffness, "N/m"), quantity(force, "N"), quantity(stretch, "m")]
    };
    let rows = [fact("spring", quantity(model.spring(), "N/m"))].into_iter().chain(elements.clone().zip(1..).map(row));
    report.table("Model", &["", "stiffness", "slip force", "slips at"], rows);
    report.data("elements", &["stiffness (N/m)", "slip_force (N)", "slip_displacement (m)"], elements);
}

fn compare(report: &mut Report, bar: &Bar, model: &Iwan) -> Result<()> {
    let solver = Solver::new(bar, 0.0)?;
    let gross = solver.limits().gross_slip;
    let lowest = 0.5 * solver.limits().onset.max(0.02 * bar.a_ref().min(gross));
    let amplitudes = || (0..=300).map(|i| lowest * (20.0 * gross / lowest).powf(f64::from(i) / 300.0));
    let curves = |backbone: &Backbone| -> Result<Vec<_>> {
        amplitudes().map(|a| Ok((a, backbone.harmonic(a)?.normalized(bar.k_star())))).collect()
    };
    let (exact, reduced) = (curves(solver.backbone())?, curves(&model.backbone())?);
    let loading = |backbone: &Backbone| {
        (0..=300).map(|i| gross * f64::from(i) / 200.0).map(|a| (a, backbone.force(a))).collect::<Vec<_>>()
    };
    let plot = Plot::new("Backbone").x("displacement", "m").y("force", "N").add(
        "bar",
        Style::Line,
        loading(solver.backbone()),
    );
    report.plot("backbone", plot.add("model", Style::Dashed, loading(&model.backbone())));
    let mut plot = Plot::new("Stiffness and damping").x("amplitude", "m").y("F_s, F_c", "").log_x();
    plot = plot.add("F_s, bar", Style::Line, exact.iter().map(|(a, f)| (*a, f.0))).add(
        "F_s, model",
        Style::Dashed,
        reduced.iter().map(|(a, f)| (*a, f.0)),
    );
    plot = plot.add("F_c, bar", Style::Line, exact.iter().map(|(a, f)| (*a, f.1))).add(
        "F_c, model",
        Style::Dashed,
        reduced.iter().map(|(a, f)| (*a, f.1)),
    );
    report.plot("harmonics", plot);
    let rows =
        exact.iter().zip(&reduced).map(|((a, exact), (_, reduced))| [*a, exact.0, exact.1, reduced.0, reduced.1]);
    report.data("harmonics", &["amplitude (m)", "bar F_s", "bar F_c", "model F_s", "model F_c"], rows);
    Ok(())
}

pub fn fit(mut job: Job, source: &Source) -> Result<()> {
    let (fitted, case) = fitted(&mut job, source)?;
    job.finish(case.as_ref(), &fitted, fitted.parts().1)
}

#[derive(Serialize)]
struct Export<'a> {
    #[serde(flatten)]
    fitted: &'a Fitted,
    deck: &'a str,
}

pub fn export(mut job: Job, source: &Source, options: &DeckOptions) -> Result<()> {
    let deck = Deck::new(options.to).units(&options.units[0], &options.units[1])?;
    let (fitted, case) = match &options.from {
        Some(path) => {
            let model = read_json(path)?;
            job.inputs.push(path.clone());
            describe(&mut job.report, &model);
            (Fitted::Stored(model), None)
        }
        None => fitted(&mut job, source)?,
    };
    let title = job
        .inputs
        .first()
        .and_then(|input| input.file_name())
        .map_or("the benchmark bar".into(), |name| name.to_string_lossy());
    let deck = deck
        .title(&title)
        .nodes(options.nodes[0], options.nodes[1])
        .first_tag(options.first_tag)
        .write(fitted.parts().0)?;
    job.report.listing("Deck", &deck);
    job.report.file(&format!("contact.{}", options.to.extension()), deck.clone());
    job.text = Some(deck.clone());
    job.finish(case.as_ref(), &Export { fitted: &fitted, deck: &deck }, fitted.parts().1)
}
