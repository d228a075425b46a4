//! Units of measure: their size in SI, and their dimension.

use super::number::{self, Decimal, Evidence};
use super::text::quoted;
use std::f64::consts::TAU;

/// A kind of quantity: its exponents of kilogram, metre, second and radian, and how to speak of it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Dimension([i32; 4], pub &'static str);

pub(super) const NUMBER: Dimension = Dimension([0, 0, 0, 0], "a plain number");
pub(super) const LENGTH: Dimension = Dimension([0, 1, 0, 0], "a length, such as mm");
pub(super) const AREA: Dimension = Dimension([0, 2, 0, 0], "an area, such as mm^2");
pub(super) const MASS: Dimension = Dimension([1, 0, 0, 0], "a mass, such as kg");
pub(super) const UNBALANCE: Dimension =
    Dimension([1, 1, 0, 0], "a mass times a radius, such as g mm or kg m");
pub(super) const TIME: Dimension = Dimension([0, 0, 1, 0], "a time, such as s");
pub(super) const FORCE: Dimension = Dimension([1, 1, -2, 0], "a force, such as kN");
pub(super) const STIFFNESS: Dimension =
    Dimension([1, 0, -2, 0], "a force per length, such as N/mm");
pub(super) const FLEXIBILITY: Dimension = Dimension([-1, 0, 2, 0], "a flexibility, such as mm/N");
pub(super) const PRESSURE: Dimension =
    Dimension([1, -1, -2, 0], "a force per area, such as MPa or N/mm^2");
pub(super) const STIFFNESS_PER_AREA: Dimension =
    Dimension([1, -2, -2, 0], "a stiffness per area, such as N/mm^3");
pub(super) const DENSITY: Dimension = Dimension([1, -3, 0, 0], "a density, such as kg/m^3");
pub(super) const DAMPING: Dimension =
    Dimension([1, 0, -1, 0], "a force per velocity, such as N s/m");
pub(super) const VELOCITY: Dimension = Dimension([0, 1, -1, 0], "a velocity, such as mm/s");
pub(super) const SLOWNESS: Dimension = Dimension([0, -1, 1, 0], "a time per length, such as s/m");
pub(super) const ACCELERATION: Dimension =
    Dimension([0, 1, -2, 0], "an acceleration, such as m/s^2 or g");
pub(super) const FREQUENCY: Dimension = Dimension([0, 0, -1, 0], "a frequency, such as Hz");
pub(super) const OMEGA: Dimension = Dimension([0, 0, -1, 1], "a circular frequency, such as rad/s");
/// In rad/s, but it may be given in revolutions too.
pub(super) const SPEED: Dimension = Dimension([0, 0, -1, 1], "a speed of rotation, such as rpm");

pub(super) const ANGLE: Dimension = Dimension([0, 0, 0, 1], "an angle, such as deg");
pub(super) const ANGULAR_ACCELERATION: Dimension =
    Dimension([0, 0, -2, 1], "an angular acceleration, such as rad/s^2");
const TORQUE: Dimension = Dimension([1, 2, -2, 0], "a torque, such as N m");

/// Units that rigs write, but that no quantity here can have.
const FOREIGN: [&str; 15] = [
    "V", "mV", "mV/V", "volt", "volts", "mA", "\u{b0}C", "degC", "\u{b0}F", "count", "counts",
    "cycle", "cycles", "segments", "strain",
];

const INCH: f64 = 0.0254;
const GRAVITY: f64 = 9.80665;
const POUND: f64 = 0.45359237 * GRAVITY;

/// Each entry lists its spellings, split by spaces. `g` is the gram, and where an acceleration is wanted, gravity.
#[rustfmt::skip]
const UNITS: &[(&str, f64, Dimension)] = &[
    ("1 -", 1.0, NUMBER), ("%", 0.01, NUMBER),
    ("m meter meters metre metres", 1.0, LENGTH), ("cm centimeter centimeters centimetre centimetres", 1e-2, LENGTH),
    ("mm millimeter millimeters millimetre millimetres", 1e-3, LENGTH),
    ("um mum micron microns micrometer micrometers micrometre micrometres", 1e-6, LENGTH), ("nm nanometer nanometers nanometre nanometres", 1e-9, LENGTH), ("uin microinch microinches", INCH / 1e6, LENGTH),
    ("in inch inches", INCH, LENGTH), ("mil mils thou", INCH / 1e3, LENGTH), ("ft foot feet", 12.0 * INCH, LENGTH),
    ("kg", 1.0, MASS), ("g", 1e-3, MASS), ("t tonne tonnes", 1e3, MASS), ("lbm", POUND / GRAVITY, MASS),
    ("gmm", 1e-6, UNBALANCE), ("kgm", 1.0, UNBALANCE),
    ("s sec secs second seconds sek sekunden", 1.0, TIME), ("ms msec millisecond milliseconds", 1e-3, TIME),
    ("us usec microsecond microseconds", 1e-6, TIME), ("min mins minute minutes", 60.0, TIME), ("hr hrs hour hours", 3600.0, TIME),
    ("N newton newtons", 1.0, FORCE), ("mN", 1e-3, FORCE), ("daN", 10.0, FORCE), ("kN kilonewton kilonewtons", 1e3, FORCE),
    ("MN", 1e6, FORCE), ("GN", 1e9, FORCE), ("uN", 1e-6, FORCE), ("cN", 1e-2, FORCE), ("millinewton millinewtons", 1e-3, FORCE),
    ("lbf lb lbs pound pounds", POUND, FORCE), ("kip kips klbf kipf", 1e3 * POUND, FORCE), ("ozf", POUND / 16.0, FORCE),
    ("kgf kp", GRAVITY, FORCE), ("gf", GRAVITY / 1e3, FORCE), ("Nm", 1.0, TORQUE), ("kNm", 1e3, TORQUE), ("Nmm mNm", 1e-3, TORQUE),
    ("Ncm", 1e-2, TORQUE), ("J", 1.0, TORQUE),
    ("Pa", 1.0, PRESSURE), ("kPa", 1e3, PRESSURE), ("MPa", 1e6, PRESSURE), ("GPa", 1e9, PRESSURE), ("bar", 1e5, PRESSURE),
    ("psi", POUND / (INCH * INCH), PRESSURE), ("ksi", 1e3 * POUND / (INCH * INCH), PRESSURE),
    ("Ns", 1.0, Dimension([1, 1, -1, 0], "")), ("kNs", 1e3, Dimension([1, 1, -1, 0], "")), ("gal", 0.01, ACCELERATION),
    ("Hz", 1.0, FREQUENCY), ("kHz", 1e3, FREQUENCY), ("rpm", 1.0 / 60.0, FREQUENCY),
    ("rad", 1.0, Dimension([0, 0, 0, 1], "")), ("deg degree degrees \u{b0}", TAU / 360.0, Dimension([0, 0, 0, 1], "")),
];

/// The exact spelling, or else the only one that differs in letter case.
fn symbol(name: &str) -> Option<(f64, [i32; 4])> {
    let matching = |same: fn(&str, &str) -> bool| -> Vec<_> {
        UNITS
            .iter()
            .filter(|unit| unit.0.split(' ').any(|spelling| same(spelling, name)))
            .collect()
    };
    let lists = [matching(|a, b| a == b), matching(str::eq_ignore_ascii_case)];
    lists
        .iter()
        .find(|found| found.len() == 1)
        .map(|found| (found[0].1, found[0].2.0))
}

/// One spelling for micro, powers and pounds of force.
fn respelled(text: &str) -> String {
    const SPELLINGS: [(&str, &str); 19] = [
        // The first is a micro sign that was encoded twice.
        ("\u{c2}\u{b5}", "u"),
        ("\u{b5}", "u"),
        ("\u{3bc}", "u"),
        ("\u{39c}", "u"),
        ("$", ""),
        ("\\mu ", "u"),
        ("\\mu", "u"),
        ("**", "^"),
        ("\u{b2}", "2"),
        ("\u{b3}", "3"),
        (" per ", "/"),
        ("lb-f", "lbf"),
        ("lb_f", "lbf"),
        ("kg-f", "kgf"),
        ("k N", "kN"),
        ("K N", "kN"),
        ("N-m", "N m"),
        ("N.m", "N m"),
        ("N-s", "N s"),
    ];
    let mut text = text.strip_suffix('.').unwrap_or(text).to_owned();
    for (from, to) in SPELLINGS {
        if text.contains(from) {
            text = text.replace(from, to);
        }
    }
    text
}

/// Symbols with powers, joined by spaces, `*` or `/`.
fn compound(text: &str) -> Option<(f64, [i32; 4])> {
    let text = respelled(text);
    let (mut size, mut exponents) = (1.0, [0; 4]);
    for (index, part) in text.split('/').enumerate() {
        let mut factors = part
            .split([' ', '*', '\u{b7}', '(', ')', '\u{a0}'])
            .filter(|factor| !factor.is_empty())
            .peekable();
        factors.peek()?;
        for factor in factors {
            if factor.starts_with(|c: char| c.is_ascii_digit()) && factor != "1" {
                return None;
            }
            let split = factor
                .char_indices()
                .skip(1)
                .find(|(_, c)| c.is_ascii_digit() || "^-".contains(*c));
            let (name, power) = factor.split_at(split.map_or(factor.len(), |(at, _)| at));
            let power: i8 = if power.is_empty() {
                1
            } else {
                power.trim_start_matches('^').parse().ok()?
            };
            let (power, unit) = (
                if index == 0 {
                    i32::from(power)
                } else {
                    -i32::from(power)
                },
                symbol(name)?,
            );
            size *= unit.0.powi(power);
            exponents = std::array::from_fn(|i| exponents[i] + power * unit.1[i]);
        }
    }
    Some((size, exponents))
}

pub(super) fn is_unit(text: &str) -> bool {
    text.len() < 40 && (is_foreign(text) || compound(text).is_some())
}

pub(super) fn is_foreign(text: &str) -> bool {
    // A small v is a velocity.
    text != "v" && FOREIGN.iter().any(|unit| unit.eq_ignore_ascii_case(text))
}

/// Whether a word is far more likely a unit than a name, as `mm` is and `t` or `Min` are not.
pub(super) fn is_surely_unit(text: &str) -> bool {
    const SURE: [&str; 13] = [
        "mm", "cm", "um", "nm", "kN", "daN", "lbf", "kip", "sec", "ms", "kPa", "MPa", "psi",
    ];
    is_unit(text)
        && respelled(text)
            .split('/')
            .any(|part| SURE.iter().any(|sure| sure.eq_ignore_ascii_case(part)))
}

/// The size in SI of a unit, if it is one of the wanted dimension.
pub(super) fn size(unit: &str, wanted: Dimension) -> Option<f64> {
    if wanted == ACCELERATION && unit.eq_ignore_ascii_case("g") {
        return Some(GRAVITY);
    }
    if wanted == SPEED {
        return size(unit, OMEGA).or(size(unit, FREQUENCY).map(|hertz| TAU * hertz));
    }
    compound(unit)
        .filter(|found| found.1 == wanted.0)
        .map(|found| found.0)
}

pub(super) fn wrong_unit(unit: &str, wanted: Dimension) -> String {
    let problem = if is_unit(unit) {
        "is the wrong kind of unit"
    } else {
        "is not a known unit"
    };
    format!("{} {problem}; expected {}", quoted(unit), wanted.1)
}

/// The length of the longest number that a text starts with, and what that says about the decimal mark.
fn leading_number(text: &str) -> Option<(usize, Evidence)> {
    let ends = text
        .char_indices()
        .map(|(at, c)| at + c.len_utf8())
        .take(60);
    ends.map(|end| (end, number::evidence(&text[..end])))
        .filter(|(_, found)| *found != Evidence::NotANumber)
        .last()
}

pub(super) fn starts_with_number(text: &str) -> bool {
    leading_number(text.trim()).is_some()
}

/// A number with an optional unit after it, in SI.
pub(super) fn quantity(text: &str, wanted: Dimension) -> Result<f64, String> {
    let text = text.trim();
    if text.eq_ignore_ascii_case("inf") {
        return Ok(f64::INFINITY);
    }
    let found = leading_number(text);
    let (end, decimal) = match found
        .ok_or_else(|| format!("{} is not a number, or a number and a unit", quoted(text)))?
    {
        (_, Evidence::Either(Decimal::Comma)) => {
            return Err(format!(
                "the comma in {} is ambiguous; use a point or no mark",
                quoted(text)
            ));
        }
        (end, Evidence::Only(decimal)) => (end, decimal),
        (end, _) => (end, Decimal::Point),
    };
    let unit = text[end..].trim();
    let size = if unit.is_empty() {
        1.0
    } else {
        size(unit, wanted).ok_or_else(|| wrong_unit(unit, wanted))?
    };
    Ok(size * number::parse(&text[..end], decimal).unwrap_or(f64::NAN))
}

/// A number with an optional unit after it, in another unit. That may be any text if the two are the same.
pub(super) fn in_unit(text: &str, unit: &str) -> Result<f64, String> {
    let text = text.trim();
    let (number, given) = text.split_at(leading_number(text).map_or(text.len(), |(end, _)| end));
    let number = quantity(number, NUMBER)?;
    match (given.trim(), compound(given.trim()), compound(unit)) {
        (given, ..) if given.is_empty() || given == unit => Ok(number),
        (_, Some(from), Some(to)) if from.1 == to.1 => Ok(number * from.0 / to.0),
        (given, ..) => Err(format!(
            "{} cannot be converted to {}",
            quoted(given),
            quoted(unit)
        )),
    }
}
