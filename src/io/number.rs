//! Numbers as people and programs write them.

/// The decimal mark; the other one may then group thousands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Decimal {
    Point,
    Comma,
}

/// What one cell says about the decimal mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Evidence {
    NotANumber,
    /// It has neither mark.
    Silent,
    Only(Decimal),
    /// Like 1,234: this mark is a decimal one or groups thousands.
    Either(Decimal),
}

pub(super) fn parse(text: &str, decimal: Decimal) -> Option<f64> {
    if !text.starts_with(|c: char| c.is_ascii_digit() || "+-.,\u{2212}".contains(c)) {
        return None;
    }
    if let (Ok(value), true) = (
        text.parse::<f64>(),
        decimal == Decimal::Point || !text.contains('.'),
    ) {
        return (!value.is_nan()).then_some(value);
    }
    if let Some(value) = without_exponent_letter(text) {
        return Some(value);
    }
    let (mark, group) = if decimal == Decimal::Point {
        ('.', ',')
    } else {
        (',', '.')
    };
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    let is_group = |c: char| c == group || " '\u{a0}\u{202f}\u{2009}\u{2019}".contains(c);
    if let Some((first, rest)) = whole.split_once(is_group) {
        let first = first.trim_start_matches(['+', '-', '\u{2212}']);
        let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
        let leads = (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0');
        if !leads
            || !rest
                .split(is_group)
                .all(|part| part.len() == 3 && digits(part))
        {
            return None;
        }
    }
    if fraction.contains(is_group) || text.ends_with(',') {
        return None;
    }
    // Typeset minus signs, and Fortran's exponent.
    let plain = text.chars().filter(|&c| !is_group(c)).map(|c| match c {
        '\u{2212}' => '-',
        'd' | 'D' => 'e',
        ',' => '.',
        other => other,
    });
    plain
        .collect::<String>()
        .parse()
        .ok()
        .filter(|value: &f64| !value.is_nan())
}

/// Fortran drops the E before an exponent of three digits, as in 0.1-100.
fn without_exponent_letter(text: &str) -> Option<f64> {
    let (mantissa, exponent) = text.split_at_checked(text.len().checked_sub(4)?)?;
    let fits = mantissa.contains('.')
        && exponent.starts_with(['+', '-'])
        && !exponent[1..].starts_with('0');
    fits.then(|| format!("{mantissa}e{exponent}").parse().ok())?
}

/// Fields of a fixed width run together where a value is negative. This puts blanks between them.
pub(super) fn run_apart(line: &str) -> String {
    line.to_uppercase()
        .replace('-', " -")
        .replace("E -", "E-")
        .replace("D -", "D-")
}

pub(super) fn is_number(text: &str) -> bool {
    evidence(text) != Evidence::NotANumber
}

pub(super) fn evidence(text: &str) -> Evidence {
    let (with_point, has_comma) = (parse(text, Decimal::Point).is_some(), text.contains(','));
    // Nearly every cell ends here, without a second parse.
    if with_point
        && !has_comma
        && text
            .rsplit_once('.')
            .is_none_or(|(_, fraction)| fraction.len() != 3)
    {
        return if text.contains('.') {
            Evidence::Only(Decimal::Point)
        } else {
            Evidence::Silent
        };
    }
    match (with_point, parse(text, Decimal::Comma).is_some()) {
        (true, true) => Evidence::Either(if has_comma {
            Decimal::Comma
        } else {
            Decimal::Point
        }),
        (true, false) => Evidence::Only(Decimal::Point),
        (false, true) => Evidence::Only(Decimal::Comma),
        (false, false) => Evidence::NotANumber,
    }
}

/// The mark by which to read a cell such as 1,234: the one that all the unambiguous cells have. If they do not tell,
/// the error is a doubtful cell with its place.
pub(super) fn decimal_mark<'a>(
    cells: impl Iterator<Item = (usize, &'a str)>,
    separator: Option<char>,
) -> Result<Decimal, (usize, &'a str)> {
    let mut has_points = false;
    let mut has_commas = false;
    let mut doubtful_point = None;
    let mut doubtful_comma = None;
    for cell in cells {
        match evidence(cell.1) {
            Evidence::Only(Decimal::Point) => has_points = true,
            Evidence::Only(Decimal::Comma) => has_commas = true,
            Evidence::Either(Decimal::Point) => doubtful_point = doubtful_point.or(Some(cell)),
            Evidence::Either(Decimal::Comma) => doubtful_comma = doubtful_comma.or(Some(cell)),
            Evidence::Silent | Evidence::NotANumber => (),
        }
    }
    // Semicolons suggest a locale in which a point groups thousands.
    let point_may_group = has_commas || separator == Some(';');
    match doubtful_comma
        .filter(|_| !has_commas)
        .or(doubtful_point.filter(|_| point_may_group))
    {
        Some(cell) if has_points == has_commas => Err(cell),
        _ if has_commas => Ok(Decimal::Comma),
        _ => Ok(Decimal::Point),
    }
}

/// Whether a cell stands for a missing value. A spreadsheet's error, such as #DIV/0!, does.
pub(super) fn is_missing(text: &str) -> bool {
    const MARKS: [&str; 15] = [
        "", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none", "-", "--", "\u{2013}",
        "\u{2014}", "?", "novalue",
    ];
    let is_error = text.starts_with('#')
        && text.ends_with(['!', '?'])
        && !text.contains(|c: char| c == ' ' || c.is_lowercase());
    is_error || MARKS.iter().any(|mark| text.eq_ignore_ascii_case(mark))
}
