//! Tells data rows from titles, headers, units, comments and footers.

use super::cells::Cells;
use crate::io::number::{Evidence, evidence, is_missing};
use crate::io::units::is_unit;

/// A column's heading.
#[derive(Debug, Clone, Default)]
pub(super) struct Heading {
    /// As written.
    pub text: String,
    /// The unit in brackets or in a row of units.
    pub unit: Option<String>,
}

/// One table of a file.
#[derive(Debug, Default)]
pub(super) struct Block {
    pub rows: Vec<usize>,
    /// Empty if there is no header.
    pub headings: Vec<Heading>,
}

fn is_number(cell: &str) -> bool {
    evidence(cell) != Evidence::NotANumber
}

fn is_comment(cell: &str) -> bool {
    ["#", "%", "//", "!", "**"]
        .iter()
        .any(|mark| cell.starts_with(mark))
        && !is_missing(cell)
}

/// The tables of a file, and the rows with numbers that belong to none.
pub(super) fn blocks(cells: &Cells) -> (Vec<Block>, Vec<usize>) {
    // Columns of labels or time stamps may stand before the first one of numbers.
    let sample = (0..cells.len()).step_by(cells.len() / 500 + 1);
    let mut firsts: Vec<usize> = sample
        .filter_map(|row| cells.row(row).position(is_number))
        .collect();
    firsts.sort_unstable();
    let key = firsts.get(firsts.len() / 2).copied().unwrap_or(0);

    let (mut blocks, mut stray, mut above): (Vec<Block>, Vec<usize>, Vec<usize>) =
        Default::default();
    let mut header = Vec::new();
    for row in 0..cells.len() {
        let (lead, commented) = (cells.get(row, key), is_comment(cells.get(row, 0)));
        let open = !blocks.is_empty() && above.iter().all(|&row| is_comment(cells.get(row, 0)));
        // A damaged number stays in the data, to be reported with its line.
        let damaged = || {
            let like_next = row + 1 < cells.len()
                && cells.width(row + 1) == cells.width(row)
                && cells.row(row + 1).any(is_number);
            let numeric = cells.width(row) > key + 1 && cells.row(row).skip(key + 1).all(is_number);
            let starts_as_number =
                lead.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
            (open && starts_as_number && cells.row(row).any(is_number))
                || (numeric && like_next && (open || is_number(cells.get(row + 1, key))))
        };
        let lacking = || {
            is_missing(lead)
                && (cells.row(row).any(is_number) || open && cells.row(row).all(is_missing))
        };
        if commented || !(is_number(lead) || lacking() || damaged()) {
            above.push(row);
            continue;
        }
        let repeats = |&row: &usize| {
            is_comment(cells.get(row, 0))
                || header
                    .iter()
                    .any(|&first| cells.row(first).eq(cells.row(row)))
        };
        let title_only =
            !above.is_empty() && blocks.last().is_some_and(|block| block.rows.len() < 2);
        if blocks.is_empty()
            || !above.iter().all(repeats)
            || title_only && cells.width(row) > cells.width(blocks[blocks.len() - 1].rows[0])
        {
            // A lone row of numbers before text is part of the title.
            stray.extend(
                blocks
                    .pop_if(|block| block.rows.len() < 2)
                    .into_iter()
                    .flat_map(|block| block.rows),
            );
            blocks.push(Block {
                rows: Vec::new(),
                headings: headings(cells, &above, cells.width(row)),
            });
            header = above.iter().rev().take(20).copied().collect();
        }
        above.clear();
        blocks
            .last_mut()
            .expect("a block was just opened")
            .rows
            .push(row);
    }
    stray.extend(
        above
            .into_iter()
            .filter(|&row| !is_comment(cells.get(row, 0)) && cells.row(row).any(is_number)),
    );
    stray.extend(
        blocks
            .pop_if(|block| block.rows.len() < 2)
            .into_iter()
            .flat_map(|block| block.rows),
    );
    (blocks, stray)
}

fn bracketed(text: &str) -> Option<&str> {
    let open = text.find(['(', '[', '{', '<'])?;
    let inner = text[open + 1..]
        .trim_end()
        .strip_suffix([')', ']', '}', '>'])?;
    // Of "load (cell 2) [kN]", the last pair.
    Some(
        if inner.contains([')', ']']) && !is_unit(inner) {
            bracketed(inner.rsplit([')', ']']).next()?).or(inner.rsplit(['(', '[']).next())?
        } else {
            inner
        }
        .trim(),
    )
}

/// A text row's cells, without a comment mark; between blanks, a unit stays with the name before it.
fn labels(cells: &Cells, row: usize, width: usize) -> Vec<String> {
    let mut labels: Vec<String> = cells.row(row).map(String::from).collect();
    if is_comment(&labels[0]) {
        labels[0] = labels[0]
            .trim_start_matches(['#', '%', '/', '!', '*', ' '])
            .into();
    }
    if cells.separator == Some(' ') {
        labels.retain(|label| !label.is_empty());
        let is_bracket = |label: &str| label.starts_with(['(', '[']);
        for joins in [is_bracket, is_unit] {
            while let Some(i) =
                (1..labels.len()).find(|&i| labels.len() > width && joins(&labels[i]))
            {
                let unit = labels.remove(i);
                labels[i - 1] += &format!(" {unit}");
            }
        }
    }
    labels
}

/// The headings in the text rows above a table of the given width.
fn headings(cells: &Cells, above: &[usize], width: usize) -> Vec<Heading> {
    let bare = |label: &str| {
        bracketed(label)
            .filter(|_| label.starts_with(['(', '[']))
            .unwrap_or(label)
            .to_owned()
    };
    let is_units = |labels: &[String]| {
        let filled = || labels.iter().filter(|label| !label.is_empty());
        // "t" is a tonne, but a row "t, x" is names.
        let known = filled()
            .filter(|label| is_unit(&bare(label)) && !label.eq_ignore_ascii_case("t"))
            .count();
        2 * known > filled().count() || filled().all(|label| label.starts_with(['(', '[']))
    };
    let is_rule = |labels: &[String]| {
        labels
            .iter()
            .all(|label| label.chars().all(|c| "-=_".contains(c)))
    };
    let rows = above
        .iter()
        .rev()
        .take(20)
        .map(|&row| (is_comment(cells.get(row, 0)), labels(cells, row, width)));
    let mut rows: Vec<_> = rows.filter(|(_, labels)| !is_rule(labels)).collect();
    let units = rows
        .iter()
        .take(3)
        .position(|(_, labels)| is_units(labels) && labels.len() >= width.min(2))
        .map(|i| rows.remove(i).1);
    let fits = |labels: &Vec<String>| {
        if cells.separator == Some(' ') {
            labels.len() == width
        } else {
            labels.len() >= width.min(2)
        }
    };
    // A header among comments counts only if no plain row fits.
    let names = rows
        .into_iter()
        .filter(|(_, labels)| fits(labels))
        .min_by_key(|(commented, _)| *commented)
        .map(|row| row.1);
    let (names, units) = (names.unwrap_or_default(), units.unwrap_or_default());
    let heading = |column: usize| {
        let text = names.get(column).cloned().unwrap_or_default();
        let unit = units
            .get(column)
            .map(|unit| bare(unit))
            .filter(|unit| !is_missing(unit));
        Heading {
            unit: unit.or_else(|| bracketed(&text).map(String::from)),
            text,
        }
    };
    (0..names.len().max(units.len())).map(heading).collect()
}
