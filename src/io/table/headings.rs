//! Finds the names and units in the rows of text above a table.

use super::cells::Cells;
use crate::io::number::{is_missing, is_number};
use crate::io::units::{is_surely_unit, is_unit};

const COMMENT_MARKS: [char; 6] = ['#', '%', '/', '!', '*', ' '];
/// A row of units may lie so many rows above the data, or farther if every row between has a cell for each column.
const NEAR: usize = 3;

/// A column's heading.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Heading {
    /// As written.
    pub text: String,
    /// The unit in brackets or in a row of units.
    pub unit: Option<String>,
}

impl Heading {
    pub fn new(text: &str) -> Self {
        Self {
            text: text.into(),
            unit: bracketed(text)
                .or_else(|| bracketed_within(text))
                .map(|unit| without_in(unit).into()),
        }
    }

    /// The words before any bracket, in lower case. A capital after a small letter starts a new one.
    pub fn words(&self) -> Vec<String> {
        let mut spaced = String::new();
        for c in self
            .text
            .chars()
            .take(200)
            .take_while(|c| !"([".contains(*c))
        {
            if c.is_uppercase() && spaced.ends_with(char::is_lowercase) {
                spaced.push(' ');
            }
            spaced.push(c);
        }
        spaced
            .split(|c: char| !c.is_alphabetic())
            .filter(|word| !word.is_empty())
            .map(str::to_lowercase)
            .collect()
    }

    /// The same with those within and after brackets.
    pub fn all_words(&self) -> Vec<String> {
        let text = self.text.replace(['(', '['], " ");
        Self { text, unit: None }.words()
    }

    /// The units that the end of the name could be, longest first, as in `force_kip`, `Force / kN` and `q_N_per_mm`,
    /// or MATLAB's `Acc_m_s_2_` and R's `Force..kN.`.
    pub fn suffix_units(&self) -> Vec<String> {
        const LONGEST: usize = 30;
        let text = self.text.trim_end_matches(['_', '.']);
        let starts = text
            .match_indices(['_', ' ', '/', ',', '-', '.', ':'])
            .map(|(at, _)| at + 1);
        let tails = starts
            .map(|start| text[start..].trim())
            .filter(|tail| tail.len() < LONGEST);
        let unmangled = |tail: &str| {
            tail.replace('.', "_")
                .replace("_per_", "/")
                .replace("_2", "2")
                .replace('_', "/")
        };
        let spelled_apart = tails
            .flat_map(|tail| [unmangled(tail), tail.to_owned()])
            .filter(|tail| is_unit(tail));
        // As in `ForceKN`.
        let run_together = self
            .words()
            .into_iter()
            .skip(1)
            .next_back()
            .filter(|word| is_surely_unit(word));
        spelled_apart.chain(run_together).collect()
    }

    /// What stood in brackets before MATLAB or R turned them into marks, or stands after a spaced slash.
    pub fn marked_unit(&self) -> Option<&str> {
        if let Some((_, unit)) = self.text.rsplit_once(" / ") {
            return Some(unit);
        }
        let (_, unit) = self
            .text
            .strip_suffix(['_', '.'])?
            .rsplit_once(['_', '.'])?;
        unit.contains(char::is_alphabetic).then_some(unit)
    }

    /// Whether the unit has lost a sign to such mangling: (um) with a micro sign becomes `__m_` or `...m.`.
    pub fn may_have_lost_micro(&self) -> bool {
        ["__m_", "__s_", "...m.", "...s."]
            .iter()
            .any(|end| self.text.ends_with(end))
    }
}

pub(super) fn is_comment(cell: &str) -> bool {
    ["#", "%", "//", "!", "**"]
        .iter()
        .any(|mark| cell.starts_with(mark))
        && !is_missing(cell)
}

fn bracketed(text: &str) -> Option<&str> {
    let open = text.find(['(', '[', '{', '<'])?;
    let inner = text[open + 1..]
        .trim_end()
        .strip_suffix([')', ']', '}', '>'])?;
    // Of "load (cell 2) [kN]", the last pair.
    let has_several = inner.contains([')', ']']) && !is_unit(inner);
    Some(
        if has_several {
            inner.rsplit(['(', '[']).next()?
        } else {
            inner
        }
        .trim(),
    )
}

/// A unit in brackets that other words follow, as in `force (kN) ch2`.
fn bracketed_within(text: &str) -> Option<&str> {
    let mut insides = text
        .split(['(', '['])
        .skip(1)
        .filter_map(|rest| Some(rest.split_once([')', ']'])?.0.trim()));
    insides.find(|inside| inside.contains(char::is_alphabetic) && is_unit(inside))
}

/// Of "in mm", the unit; inches stay.
fn without_in(unit: &str) -> &str {
    unit.strip_prefix("in ").unwrap_or(unit)
}

fn is_in_brackets(label: &str) -> bool {
    label.starts_with(['(', '['])
}

fn bare(label: &str) -> &str {
    bracketed(label)
        .filter(|_| is_in_brackets(label))
        .unwrap_or(label)
}

/// A row of text, without its comment mark.
struct Labels {
    cells: Vec<String>,
    is_comment: bool,
    /// Whether it could head the table, and whether it has a cell for each column.
    fits: bool,
    is_full: bool,
}

impl Labels {
    fn new(cells: &Cells, row: usize, width: usize) -> Self {
        let is_comment = is_comment(cells.get(row, 0));
        let mut labels: Vec<String> = cells.row(row).map(String::from).collect();
        if is_comment {
            labels[0] = labels[0].trim_start_matches(COMMENT_MARKS).into();
        }
        let mut fits = labels.len() >= width.min(2);
        if cells.separator == Some(' ') {
            labels = between_blanks(cells.spaced(row).unwrap_or(&labels.join(" ")), width);
            // "Nodes: 6" is a setting, although it has two words.
            fits = labels.len() == width && !labels[0].ends_with([':', '=']);
        }
        Self {
            is_full: fits && labels.len() >= width,
            cells: labels,
            is_comment,
            fits,
        }
    }

    fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells
            .iter()
            .map(String::as_str)
            .filter(|label| !label.is_empty())
    }

    fn is_rule(&self) -> bool {
        self.filled()
            .all(|label| label.chars().all(|c| "-=_".contains(c)))
    }

    /// `before` is the row above it. Under a row of names, one sure unit is enough: the others may be unknown.
    fn is_units(&self, before: Option<&Self>) -> bool {
        // "t" is a tonne, but a row "t, x" is names.
        // So is a first row of symbols over their units, such as "t/ms, s/mm".
        let is_quotient = |label: &str| matches!(label.as_bytes(), [symbol, b'/', ..] if !b"mNg1".contains(symbol));
        let is_first = before.is_none_or(|before| !before.is_full);
        let known = self
            .filled()
            .filter(|label| !(is_first && is_quotient(label)))
            .filter(|label| is_unit(bare(label)) && !label.eq_ignore_ascii_case("t"))
            .count();
        let is_under_names = || {
            before.is_some_and(|before| before.is_full)
                && !self.filled().any(|label| is_number(label) && label != "1")
                && self.filled().any(|label| is_surely_unit(bare(label)))
        };
        2 * known > self.filled().count() || self.filled().all(is_in_brackets) || is_under_names()
    }
}

/// Splits a line into `width` headings if it can, although they may have blanks of their own.
fn between_blanks(line: &str, width: usize) -> Vec<String> {
    let line = line.trim().trim_start_matches(COMMENT_MARKS);
    let pieces = |text: &str, mark: &str| -> Vec<String> {
        text.split(mark)
            .map(str::trim)
            .filter(|piece| !piece.is_empty())
            .map(String::from)
            .collect()
    };
    let spaced = line.replace('\t', "  ");
    let apart = |pieces: Vec<String>| attached(pieces, width);
    let candidates = [
        apart(pieces(&spaced, "  ")),
        apart(pieces(line, "\"")),
        apart(pieces(&spaced.replace(['"', '\''], ""), " ")),
        pieces(&spaced.replace(')', ")\n").replace(']', "]\n"), "\n"),
    ];
    let fitting = candidates.iter().find(|labels| labels.len() == width);
    fitting.unwrap_or(&candidates[2]).clone()
}

/// Joins units to the names before them, while there are more labels than columns.
fn attached(mut labels: Vec<String>, width: usize) -> Vec<String> {
    for is_attached in [is_in_brackets, is_unit] {
        let mut surplus = labels.len().saturating_sub(width);
        labels.dedup_by(|label, name| {
            let joins = surplus > 0 && is_attached(label);
            if joins {
                *name += &format!(" {label}");
                surplus -= 1;
            }
            joins
        });
    }
    labels
}

/// The headings in the text rows above a table of the given width.
pub(super) fn headings(cells: &Cells, above: &[usize], width: usize) -> Vec<Heading> {
    // From the data upwards.
    let rows: Vec<Labels> = above
        .iter()
        .rev()
        .map(|&row| Labels::new(cells, row, width))
        .filter(|row| !row.is_rule())
        .collect();
    let has_own_units = |row: &Labels| {
        row.filled()
            .any(|label| bracketed(label).is_some_and(is_unit))
    };
    let reach = NEAR.max(
        rows.iter()
            .take_while(|row| row.is_full && !has_own_units(row))
            .count(),
    );
    let units = (0..reach.min(rows.len()))
        .find(|&i| rows[i].cells.len() >= width.min(2) && rows[i].is_units(rows.get(i + 1)));
    let over_units = units
        .and_then(|i| rows.get(i + 1))
        .filter(|row| row.is_full);
    // A header among comments counts only if no plain row fits.
    let others = rows
        .iter()
        .enumerate()
        .filter(|&(i, row)| row.fits && Some(i) != units)
        .map(|(_, row)| row);
    let names = over_units.or(others.min_by_key(|row| row.is_comment));
    paired(
        names.map_or(&[], |row| &row.cells),
        units.map_or(&[], |i| &rows[i].cells),
    )
}

/// Each column's heading from a row of names and a row of units, either of which may be short.
pub(super) fn paired(names: &[String], units: &[String]) -> Vec<Heading> {
    let heading = |column: usize| {
        let heading = Heading::new(names.get(column).map_or("", String::as_str));
        let unit = units
            .get(column)
            .map(|unit| bare(unit))
            .filter(|unit| !is_missing(unit));
        Heading {
            unit: unit.map(String::from).or(heading.unit),
            ..heading
        }
    };
    (0..names.len().max(units.len())).map(heading).collect()
}
