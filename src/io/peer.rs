//! Ground motions in PEER's AT2 format: title lines, a line with NPTS and DT, and then the samples.

use super::number::{Decimal, parse, run_apart};
use super::records::Series;
use super::table::{TableOptions, doubt};
use super::text::quoted;
use super::units::{self, ACCELERATION, LENGTH, VELOCITY};
use crate::{Error, Result, WarningKind};
use std::path::Path;

const MOST_TITLE_LINES: usize = 20;

/// The index of the line with NPTS and DT.
fn header(text: &str) -> Option<usize> {
    text.lines()
        .take(MOST_TITLE_LINES)
        .map(str::to_uppercase)
        .position(|line| line.contains("NPTS") && line.contains("DT"))
}

pub(super) fn is_peer(path: &Path, text: &str) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("at2"))
        || header(text).is_some()
}

/// The unit that the title lines give, understood or not.
fn written_unit(titles: &[&str]) -> Option<String> {
    let of_line = |line: &&str| {
        let words: Vec<&str> = line
            .split([' ', '\t', ',', ';', ':', '=', '(', ')', '[', ']'])
            .map(|word| word.trim_end_matches('.'))
            .filter(|word| !["", "ARE", "IS"].contains(word))
            .collect();
        let after = |lead: &[&str]| {
            words
                .windows(lead.len() + 1)
                .find(|run| run.starts_with(lead))
                .map(|run| run[lead.len()])
        };
        let is_motion = |word: &&str| {
            [ACCELERATION, VELOCITY, LENGTH]
                .iter()
                .any(|&kind| units::size(word, kind).is_some())
        };
        // A lone G may be part of a station's name.
        let anywhere = words
            .iter()
            .copied()
            .find(|word| *word != "G" && units::size(word, ACCELERATION).is_some());
        let names_quantity =
            line.contains("ACCEL") || line.contains("VELOC") || line.contains("DISPL");
        let unit =
            after(&["UNITS", "OF"]).or(anywhere).or(after(&["IN"])
                .filter(|word| is_motion(word) || (names_quantity && word.contains('/'))));
        unit.or(after(&["UNITS"]).or(after(&["UNIT"])))
            .or(words
                .contains(&"G")
                .then_some("G")
                .filter(|_| names_quantity))
            .map(str::to_lowercase)
    };
    titles.iter().rev().find_map(of_line)
}

pub(super) fn read(
    path: &Path,
    text: &str,
    sample_step: Option<f64>,
    options: &TableOptions,
) -> Result<Series> {
    let text = text.to_uppercase();
    let lines: Vec<&str> = text.lines().collect();
    let header = header(&text).ok_or_else(|| {
        Error::file(
            path,
            None,
            "has no line with NPTS and DT, as a PEER AT2 record does",
        )
    })?;
    let at_header = |reason: String| Error::file(path, Some(header + 1), reason);
    let numbers: Vec<f64> = lines[header]
        .split([' ', '\t', ',', '='])
        .filter_map(|word| parse(word.trim_end_matches("SEC"), Decimal::Point))
        .collect();
    let [count, step @ 1e-12..1e12, ..] = numbers[..] else {
        return Err(at_header("does not give NPTS and a positive DT".into()));
    };
    if sample_step.is_some_and(|given| (given / step - 1.0).abs() > 1e-9) {
        return Err(at_header(format!(
            "gives a step of {step} s, but `sample_step` differs; leave that out"
        )));
    }
    let mut warnings = Vec::new();
    let unit = options
        .unit("value")
        .map(String::from)
        .or(written_unit(&lines[..header]))
        .unwrap_or_else(|| {
            warnings.push(doubt(
                path,
                WarningKind::UnitAssumed,
                "no unit is given, so PEER's usual g is assumed; set `value_unit`",
            ));
            "g".into()
        });
    let size = units::size(&unit, ACCELERATION)
        .ok_or_else(|| Error::file(path, None, units::wrong_unit(&unit, ACCELERATION)))?;

    let mut values = Vec::new();
    for (line, number) in lines.iter().zip(1..).skip(header + 1) {
        let spaced = run_apart(line);
        let samples = spaced.split_whitespace().map(|word| {
            parse(word, Decimal::Point)
                .map(|value| size * value)
                .ok_or(word)
        });
        match samples.collect::<std::result::Result<Vec<_>, _>>() {
            Ok(samples) => values.extend(samples),
            // A footer.
            Err(_) if values.len() as f64 >= count => break,
            Err(word) => {
                return Err(Error::file(
                    path,
                    Some(number),
                    format!("{} is not a number", quoted(word)),
                ));
            }
        }
    }
    // The last line may be filled up with zeros.
    while values.len() as f64 > count && values.pop_if(|last| *last == 0.0).is_some() {}
    if values.len() as f64 != count {
        return Err(at_header(format!(
            "NPTS is {count}, but {} values follow",
            values.len()
        )));
    }
    Ok(Series {
        argument: (0..values.len()).map(|i| step * i as f64).collect(),
        values,
        dimension: Some(ACCELERATION),
        notes: vec![format!(
            "{}: PEER record of {count} accelerations in {unit}, {step} s apart",
            path.display()
        )],
        warnings,
    })
}
