//! Each subcommand: arguments in, one call of the library, output out.

use crate::arguments::{Arguments, Command, DeckOptions, ModeSource, Reading, Source};
use crate::output::{Job, print};

use microslip::contact::Iwan;
use microslip::fit::{self, Fit, MeasuredFit, Model, RingdownSettings, Size};
use microslip::io::{Case, Deck, read_backbone, read_decay, read_json};
use microslip::report::{Reportable, with_field};
use microslip::study::Solvers;
use microslip::{Error, Result};
use serde::Serialize;
use std::convert::identity;
use std::path::{Path, PathBuf};

pub fn execute(Arguments { command, json, out }: Arguments) -> Result<()> {
    let job = |name| Job::new(name, json, out.clone());
    match command {
        Command::Init { job } => print(Case::starter(&job)?),
        Command::Run { case, solver } => run(job("run")?, case.as_deref(), solver),
        Command::Sweep { case, solver } => sweep(job("sweep")?, case.as_deref(), solver),
        Command::Fit { source, mode } => {
            let mut job = job("fit")?;
            if let Some(path) = &mode.backbone {
                return fit_mode(job, path, &source, &mode);
            }
            let fitted = fitted(&mut job, &source)?;
            job.finish(&fitted)
        }
        Command::Export { source, deck } => export(job("export")?, &source, &deck),
        Command::Loops { file, reading } => {
            let mut job = job("loops")?;
            let result = fit::loops(&job.read(&file, &reading)?);
            job.show(&result)
        }
        Command::Identify {
            files,
            case,
            write_case,
            reading,
        } => identify(job("identify")?, &files, &case, write_case, &reading),
        Command::Law { case } => of_case(job("law")?, &case, Case::law),
        Command::Oscillator { case } => of_case(job("oscillator")?, &case, Case::oscillator),
        Command::Interface { case } => of_case(job("interface")?, &case, Case::interface),
        Command::Response { case } => of_case(job("response")?, &case, Case::response),
        Command::Modes { case } => of_case(job("modes")?, &case, Case::modes),
        Command::Ringdown {
            file,
            frequency,
            cycles,
            from,
            to,
            exponential_window,
            sensor,
        } => {
            let mut job = job("ringdown")?;
            let decay = job.take(&file, read_decay(&file, &sensor.table_options()?)?);
            let mut settings = RingdownSettings::default();
            if let Some(frequency) = frequency {
                settings = settings.frequency(frequency);
            }
            if let Some(cycles) = cycles {
                settings = settings.cycles(cycles);
            }
            if let Some(time) = from {
                settings = settings.from(time);
            }
            if let Some(time) = to {
                settings = settings.to(time);
            }
            if let Some(time_constant) = exponential_window {
                settings = settings.exponential_window(time_constant);
            }
            job.show(&fit::ringdown(&decay, &settings)?)
        }
        Command::Reduce { case } => of_case(job("reduce")?, &case, Case::reduce),
        Command::Optimize { case } => of_case(job("optimize")?, &case, Case::optimize),
        Command::Shape { case } => of_case(job("shape")?, &case, Case::shape),
    }
}

fn of_case<R: Reportable>(mut job: Job, path: &Path, work: fn(&Case) -> Result<R>) -> Result<()> {
    let result = work(job.open(Some(path))?)?;
    job.show(&result)
}

fn run(mut job: Job, path: Option<&Path>, solvers: Solvers) -> Result<()> {
    let draws = job.draws();
    let adjust = if draws { with_field } else { identity };
    let result = job.open(path)?.solve_run(solvers, adjust)?;
    job.show(&result)
}

fn sweep(mut job: Job, path: Option<&Path>, solvers: Solvers) -> Result<()> {
    let result = job.open(path)?.solve_sweep(solvers)?;
    job.show(&result)?;
    if result.points.iter().all(|point| point.error.is_some()) {
        return Err(Error::no_solution("every point of the sweep failed"));
    }
    Ok(())
}

fn identify(
    mut job: Job,
    files: &[PathBuf],
    case: &Path,
    write_case: Option<PathBuf>,
    reading: &Reading,
) -> Result<()> {
    let records = job.read_all(files, reading)?;
    let case = job.open(Some(case))?;
    let result = fit::identify(&case.starting_bar()?, &records)?;
    let identified = case.identified(&result)?;
    job.case_file("identified.toml", identified, write_case)?;
    job.show(&result)
}

fn fit_mode(mut job: Job, path: &Path, source: &Source, mode: &ModeSource) -> Result<()> {
    let as_bar = match source.model.as_str() {
        "iwan" | "segalman" => false,
        "bar" => true,
        other => {
            return Err(Error::invalid(
                "--model",
                format!("must be segalman or bar with --backbone, not {other:?}"),
            ));
        }
    };
    let measured = job.take(
        path,
        read_backbone(path, &mode.table_options(&source.reading)?)?,
    );
    let result = fit::fit_mode(&measured, mode.modal_mass)?;
    job.case_file("fitted.toml", result.case(as_bar)?, mode.write_case.clone())?;
    job.show(&result)
}

#[derive(Serialize)]
#[serde(untagged)]
enum Fitted {
    ToBar(Fit),
    ToRecords(MeasuredFit),
    Stored(Iwan),
}

impl Fitted {
    fn model(&self) -> &Iwan {
        match self {
            Self::ToBar(fit) => &fit.model,
            Self::ToRecords(fit) => &fit.model,
            Self::Stored(model) => model,
        }
    }
}

/// Fits, and adds the fit to the job's report.
fn fitted(job: &mut Job, source: &Source) -> Result<Fitted> {
    let size = source
        .tolerance
        .map(Size::Tolerance)
        .or(source.elements.map(Size::Elements));
    let model = Model::named(&source.model, size)?;
    if source.records.is_empty() {
        let fit = fit::reduce(&job.open(source.case.as_deref())?.bar()?, model)?;
        job.add(&fit)?;
        return Ok(Fitted::ToBar(fit));
    }
    if !matches!(model, Model::Iwan(_)) {
        return Err(Error::invalid(
            "--records",
            "are fitted by the iwan model only",
        ));
    }
    let records = job.read_all(&source.records, &source.reading)?;
    let fit = fit::reduce_measured(&records, size.unwrap_or(Size::FOR_RECORDS))?;
    job.add(&fit)?;
    Ok(Fitted::ToRecords(fit))
}

#[derive(Serialize)]
struct Export<'a> {
    #[serde(flatten)]
    fitted: &'a Fitted,
    deck: &'a str,
}

fn export(mut job: Job, source: &Source, options: &DeckOptions) -> Result<()> {
    let deck = Deck::new(options.to).units(&options.units[0], &options.units[1])?;
    let fitted = match &options.from {
        Some(path) => {
            let model = read_json(path)?;
            job.named.push(path.clone());
            job.add(&model)?;
            Fitted::Stored(model)
        }
        None => fitted(&mut job, source)?,
    };
    let name = job.named.first().and_then(|input| input.file_name());
    let deck = deck
        .title(&name.map_or("the benchmark bar".into(), |name| name.to_string_lossy()))
        .nodes(options.nodes[0], options.nodes[1])
        .first_tag(options.first_tag)
        .write(fitted.model())?;
    job.report.deck(options.to, &deck);
    job.text = Some(deck.clone());
    job.finish(&Export {
        fitted: &fitted,
        deck: &deck,
    })
}
