//! Ground motions in PEER's AT2 format: title lines, a line with NPTS and DT, and then the samples.

use super::number::{Decimal, is_number, parse, run_apart};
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

/// Words that scale the unit after them. They stay with it, so that it is refused rather than misread.
const SCALES: [&str; 7] = [
    "%",
    "PERCENT",
    "CENT",
    "MILLI",
    "MICRO",
    "TENTHS",
    "HUNDREDTHS",
];

fn is_unit_of_motion(word: &str) -> bool {
    let kinds = [ACCELERATION, VELOCITY, LENGTH];
    word != "IN" && kinds.iter().any(|&kind| units::size(word, kind).is_some())
}

/// The first unit of motion among some words, with any scale that stands before it.
fn first_unit(words: &[&str]) -> Option<String> {
    let at = words.iter().position(|word| is_unit_of_motion(word))?;
    let is_scale = |word: &&str| SCALES.contains(word) || is_number(word);
    let from = words[..at].iter().position(is_scale).unwrap_or(at);
    Some(words[from..=at].join(" "))
}

/// The unit in one title line, understood or not.
fn unit_in(line: &str) -> Option<String> {
    let words: Vec<&str> = line
        .split([' ', '\t', ',', ';', ':', '=', '(', ')', '[', ']'])
        .map(|word| word.trim_end_matches('.'))
        .filter(|word| !["", "ARE", "IS", "OF"].contains(word))
        .collect();
    let after = |leads: &[&str]| {
        let lead = words.iter().position(|word| leads.contains(word));
        lead.map_or(&[][..], |lead| &words[lead + 1..])
    };
    let announced = after(&["UNIT", "UNITS"]);
    let names_quantity = ["ACCEL", "VELOC", "DISPL"]
        .iter()
        .any(|name| line.contains(name));
    // A lone G may be part of a station's name.
    let anywhere = words
        .iter()
        .find(|&&word| word != "G" && units::size(word, ACCELERATION).is_some());
    let after_in = after(&["IN"])
        .first()
        .filter(|word| is_unit_of_motion(word) || (names_quantity && word.contains('/')));
    let lone_g = words.iter().find(|&&word| word == "G" && names_quantity);
    let unannounced = anywhere.or(after_in).or(announced.first()).or(lone_g);
    first_unit(announced).or(unannounced.map(|&word| word.into()))
}

/// That of the last title line which has one.
fn written_unit(titles: &[&str]) -> Option<String> {
    let unit = titles.iter().rev().find_map(|line| unit_in(line));
    unit.map(|unit| unit.to_lowercase())
}

pub(super) fn read(
    path: &Path,
    text: &str,
    sample_step: Option<f64>,
    options: &TableOptions,
) -> Result<Series> {
    let text = text.to_uppercase().replace('\u{a0}', " ");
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_is_found_after_any_words_and_keeps_its_scale() {
        let titles = [
            ("UNITS CHOSEN: G", Some("g")),
            ("THE UNIT USED IN THIS FILE IS CM/S/S", Some("cm/s/s")),
            ("STATION G, VELOCITY IN UNITS OF CM/S", Some("cm/s")),
            ("ACCELERATION IN UNITS OF 0.01 G", Some("0.01 g")),
            ("UNITS: PER CENT OF G", Some("cent g")),
            ("UNITS OF FURLONGS", Some("furlongs")),
            ("ARRAY STATION G", None),
        ];
        for (title, unit) in titles {
            assert_eq!(written_unit(&[title]).as_deref(), unit, "{title}");
        }
    }
}
