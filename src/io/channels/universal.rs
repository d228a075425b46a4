//! Universal Files: the time records of dataset 58, as text or binary (58b), and the units of dataset 164.

use super::{Channel, MOST_SAMPLES, too_long};
use crate::io::format::Parsed;
use crate::io::number::{Decimal, is_number, parse, run_apart};
use crate::io::units::{self, TIME};

/// The lines before a function's values. The sixth has its type, the seventh its layout, and the next two its axes.
const HEADER_LINES: usize = 11;
/// The columns of an axis's unit.
const UNIT: std::ops::Range<usize> = 47..67;
/// The columns of the response's direction. Those from 4 to 6 turn about x, y and z, and a sign reverses one.
const DIRECTION: std::ops::Range<usize> = 51..55;
const ROTATIONS: std::ops::RangeInclusive<u32> = 4..=6;
/// The widths of the fields in the seventh line.
const LAYOUT_FIELDS: [usize; 6] = [10, 10, 10, 13, 13, 13];
/// Those in a line of values, which repeat: single precision, double precision, and the latter beside its times.
const VALUE_FIELDS: [&[usize]; 3] = [&[13], &[20], &[13, 20]];
/// The types of function that may be records in time: a general one, and a time response.
const IN_TIME: [f64; 2] = [0.0, 1.0];
/// The types of values that are real, in single and in double precision.
const SINGLE: f64 = 2.0;
const DOUBLE: f64 = 4.0;

/// The sizes in SI of the file's units of length and force.
#[derive(Clone, Copy)]
struct Units {
    length: f64,
    force: f64,
}

struct Lines<'a> {
    rest: &'a [u8],
}

impl Lines<'_> {
    /// In Latin-1, so that a column is a character.
    fn next(&mut self) -> Option<String> {
        let line = self.rest.split_inclusive(|&byte| byte == b'\n').next()?;
        self.rest = &self.rest[line.len()..];
        Some(line.iter().map(|&byte| char::from(byte)).collect())
    }

    fn until_delimiter(&mut self) -> impl Iterator<Item = String> {
        std::iter::from_fn(|| self.next()).take_while(|line| line.trim() != "-1")
    }
}

pub(in crate::io) fn is_universal(bytes: &[u8]) -> bool {
    /// The first dataset shows within so many bytes that it is no column of numbers.
    const LOOKED_AT: usize = 2000;
    let mut lines = Lines {
        rest: &bytes[..bytes.len().min(LOOKED_AT)],
    };
    let [first, second] = [(); 2].map(|()| lines.next().unwrap_or_default());
    let dataset = second.split_whitespace().next().unwrap_or_default();
    let is_one_number = |line: String| line.trim().is_empty() || is_number(line.trim());
    // A column of numbers may begin with -1 too, but seldom in the sixth column.
    first.trim_end() == "    -1"
        && dataset.trim_end_matches('b').parse::<u16>().is_ok()
        && !std::iter::from_fn(|| lines.next()).all(is_one_number)
}

fn damaged(what: &str) -> String {
    format!("is a Universal File with a damaged dataset 58: {what}")
}

fn numbers(line: &str) -> Vec<f64> {
    run_apart(line)
        .split_whitespace()
        .map_while(|word| parse(word, Decimal::Point))
        .collect()
}

/// The numbers of a line that is cut into fields of these widths, if each field ends with a number. Full fields have no
/// blanks between them.
fn in_fields(line: &str, widths: impl IntoIterator<Item = usize>) -> Option<Vec<f64>> {
    let mut rest = line.trim_end();
    let mut values = Vec::new();
    for width in widths {
        if rest.is_empty() {
            break;
        }
        let field;
        (field, rest) = rest.split_at_checked(width)?;
        let word = Some(field.trim_start()).filter(|word| !word.contains(' '))?;
        values.push(parse(word, Decimal::Point)?);
    }
    rest.is_empty().then_some(values)
}

/// Some programs keep no fixed widths, and only put blanks between their values.
fn values_in(line: &str) -> Vec<f64> {
    let points = line.matches('.').count();
    VALUE_FIELDS
        .iter()
        .filter_map(|widths| in_fields(line, widths.iter().copied().cycle()))
        .find(|values| values.len() == points)
        .unwrap_or_else(|| numbers(line))
}

pub(in crate::io) fn read(bytes: &[u8]) -> Parsed<Vec<Channel>> {
    let mut lines = Lines { rest: bytes };
    let mut units = None;
    let mut channels: Vec<Channel> = Vec::new();
    let mut samples = 0;
    while let Some(title) = lines.next() {
        let words: Vec<&str> = title.split_whitespace().collect();
        match words[..] {
            [] | ["-1"] => (),
            ["58" | "58b", ..] => {
                let channel = function(&mut lines, &words, units)?;
                samples += channel.as_ref().map_or(0, |channel| channel.values.len());
                channels.extend(channel);
            }
            ["164", ..] => {
                let rows: Vec<String> = lines.until_delimiter().collect();
                // The file's values over these are SI.
                if let [length, force, ..] = rows.get(1).map_or(Vec::new(), |row| numbers(row))[..]
                {
                    units = Some(Units {
                        length: length.recip(),
                        force: force.recip(),
                    });
                }
            }
            _ => lines.until_delimiter().for_each(drop),
        }
        if samples > MOST_SAMPLES {
            return Err(too_long());
        }
    }
    if channels.is_empty() {
        return Err(
            "is a Universal File without a record in time; export the time histories as dataset 58"
                .into(),
        );
    }
    Ok(channels)
}

/// `None` for a spectrum or another function that is no record in time.
fn function(lines: &mut Lines, title: &[&str], units: Option<Units>) -> Parsed<Option<Channel>> {
    let header: Vec<String> = (0..HEADER_LINES).map_while(|_| lines.next()).collect();
    let [name, _, _, _, _, kind, layout, abscissa, ordinate, _, _] = &header[..] else {
        return Err(damaged("its header is cut short"));
    };
    let layout = in_fields(layout, LAYOUT_FIELDS).unwrap_or_else(|| numbers(layout));
    let [precision, count, spacing, start, step, ..] = layout[..] else {
        return Err(damaged(
            "its seventh line lacks the number of values and their spacing",
        ));
    };
    let is_even = spacing == 1.0;
    let wanted = count * if is_even { 1.0 } else { 2.0 };
    let mut values = match title {
        ["58b", order, _, _, bytes, ..] => {
            let is_double = precision == DOUBLE;
            // With uneven spacing, pyuff's count of bytes leaves out the times.
            let of_values = count * if is_double { 8.0 } else { 4.0 };
            let with_times = |stated: usize| {
                if !is_even && [SINGLE, DOUBLE].contains(&precision) && stated as f64 == of_values {
                    stated.saturating_mul(2)
                } else {
                    stated
                }
            };
            let (data, rest) = bytes
                .parse()
                .ok()
                .and_then(|stated| lines.rest.split_at_checked(with_times(stated)))
                .ok_or_else(|| damaged("its binary values are cut short"))?;
            lines.rest = rest;
            binary(data, *order == "1", is_double, wanted)
        }
        _ => lines
            .until_delimiter()
            .flat_map(|line| values_in(&line))
            .collect(),
    };
    let code = |line: &str| {
        line.split_whitespace()
            .next()
            .and_then(|word| word.parse::<f64>().ok())
            .unwrap_or(0.0)
    };
    let time_unit = unit_of(abscissa).map_or(Some(1.0), |unit| units::size(&unit, TIME));
    let Some(time_unit) = time_unit
        .filter(|_| IN_TIME.contains(&code(kind)) && [SINGLE, DOUBLE].contains(&precision))
    else {
        return Ok(None);
    };
    if (values.len() as f64) < wanted {
        return Err(damaged(&format!(
            "it promises {wanted} numbers, but has {}",
            values.len()
        )));
    }
    values.truncate(wanted as usize);
    let (times, values) = match is_even {
        true => (
            (0..values.len())
                .map(|sample| time_unit * (start + step * sample as f64))
                .collect(),
            values,
        ),
        false => values
            .as_chunks()
            .0
            .iter()
            .map(|&[time, value]| (time_unit * time, value))
            .unzip(),
    };
    let (quantity, in_file) = match is_rotation(kind) {
        true => rotation(code(ordinate), units),
        false => translation(code(ordinate), units),
    };
    let name = Some(name.trim())
        .filter(|name| *name != "NONE")
        .unwrap_or_default();
    let is_named = name.to_lowercase().contains(quantity);
    Ok(Some(Channel {
        name: format!("{name} {}", if is_named { "" } else { quantity })
            .trim()
            .into(),
        unit: unit_of(ordinate).or(in_file),
        times,
        values,
    }))
}

fn unit_of(axis: &str) -> Option<String> {
    let label: String = axis.chars().take(UNIT.end).skip(UNIT.start).collect();
    // Programs write the micro sign and squares in UTF-8 too.
    let bytes: Vec<u8> = label.chars().map(|letter| letter as u8).collect();
    let label = String::from_utf8(bytes).unwrap_or(label);
    Some(label.trim().to_owned())
        .filter(|label| !["", "NONE", "EU"].contains(&&*label.to_uppercase()))
}

/// By the sixth line of a function. Out of its columns, the direction is the seventh word, after a name and a node.
fn is_rotation(kind: &str) -> bool {
    let in_columns: String = kind
        .chars()
        .take(DIRECTION.end)
        .skip(DIRECTION.start)
        .collect();
    let direction = in_columns.trim_start().parse::<i32>().ok();
    direction
        .or_else(|| kind.split_whitespace().nth(6)?.parse().ok())
        .is_some_and(|direction| ROTATIONS.contains(&direction.unsigned_abs()))
}

/// The name of an axis's type in a direction that turns, and its unit. Only a moment has a length (Addendum A).
fn rotation(code: f64, units: Option<Units>) -> (&'static str, Option<String>) {
    match code as i32 {
        8 => ("angle", Some("rad".into())),
        11 => ("angular velocity", Some("rad/s".into())),
        12 => ("angular acceleration", Some("rad/s/s".into())),
        9 | 13 => (
            "moment",
            units.map(|units| format!("{:e} N m", units.force * units.length)),
        ),
        _ => ("", None),
    }
}

/// The same along a line, in the file's system of units.
fn translation(code: f64, units: Option<Units>) -> (&'static str, Option<String>) {
    let of_length = |unit: &str| units.map(|units| format!("{:e} {unit}", units.length));
    match code as i32 {
        8 => ("displacement", of_length("m")),
        11 => ("velocity", of_length("m/s")),
        12 => ("acceleration", of_length("m/s/s")),
        9 | 13 => ("force", units.map(|units| format!("{:e} N", units.force))),
        _ => ("", None),
    }
}

/// With uneven spacing, the times of double values are single in the standard, and double from some programs.
fn binary(data: &[u8], is_little_endian: bool, is_double: bool, count: f64) -> Vec<f64> {
    let widths: &[usize] = match data.len() as f64 / count {
        _ if !is_double => &[4],
        ..7.0 => &[4, 8],
        _ => &[8],
    };
    let mut rest = data;
    let number = |&width: &usize| {
        let mut bytes = rest.split_off(..width)?.to_vec();
        if !is_little_endian {
            bytes.reverse();
        }
        Some(match bytes[..] {
            [a, b, c, d] => f32::from_le_bytes([a, b, c, d]).into(),
            _ => f64::from_le_bytes(bytes.try_into().ok()?),
        })
    };
    widths.iter().cycle().map_while(number).collect()
}
