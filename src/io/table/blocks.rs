//! Tells data rows from titles, headers, comments and footers.

use super::cells::Cells;
use super::headings::{Heading, headings, is_comment};
use crate::io::number::{is_missing, is_number};

/// So many rows above a table may be its header.
const MOST_HEADER_ROWS: usize = 100;
/// Of those, the last so many may come again among the data.
const MOST_REPEATED_ROWS: usize = 20;

/// A run of data rows.
#[derive(Debug, Clone, Default)]
pub(super) struct Block {
    pub rows: Vec<usize>,
    /// Empty if there is no header.
    pub headings: Vec<Heading>,
    /// The rows of text before it.
    pub above: Vec<usize>,
}

/// How this file's data rows look.
struct Pattern<'a> {
    cells: &'a Cells,
    /// The first column of numbers; labels or time stamps may stand before it.
    key: usize,
    /// Whether they usually do.
    is_labelled: bool,
}

impl<'a> Pattern<'a> {
    fn new(cells: &'a Cells) -> Self {
        let sample = (0..cells.len()).step_by(cells.len() / 500 + 1);
        let start = |row| {
            let key = cells.row(row).position(is_number)?;
            Some((key, cells.row(row).take(key).any(|cell| !cell.is_empty())))
        };
        let mut starts: Vec<(usize, bool)> = sample.filter_map(start).collect();
        starts.sort_unstable();
        let (key, is_labelled) = starts.get(starts.len() / 2).copied().unwrap_or_default();
        Self {
            cells,
            key,
            is_labelled,
        }
    }

    /// `follows_data` if only comments lie between this row and the last one of data.
    fn is_data(&self, row: usize, follows_data: bool) -> bool {
        let cells = self.cells;
        let lead = cells.get(row, self.key);
        // Such as "Length, 50, mm" above a table whose first column is empty.
        let is_setting = !self.is_labelled
            && !follows_data
            && cells
                .row(row)
                .take(self.key)
                .any(|cell| !is_missing(cell) && !is_number(cell));
        if is_comment(cells.get(row, 0)) || is_setting {
            return false;
        }
        let is_lacking = || {
            is_missing(lead)
                && (cells.row(row).any(is_number) || follows_data && cells.row(row).all(is_missing))
        };
        is_number(lead) || is_lacking() || self.is_damaged(row, follows_data)
    }

    /// A damaged number stays in the data, to be reported with its line.
    fn is_damaged(&self, row: usize, follows_data: bool) -> bool {
        let Self { cells, key, .. } = *self;
        let like_next = row + 1 < cells.len()
            && cells.width(row + 1) == cells.width(row)
            && cells.row(row + 1).any(is_number);
        let rest_is_numeric =
            cells.width(row) > key + 1 && cells.row(row).skip(key + 1).all(is_number);
        let starts_as_number = cells
            .get(row, key)
            .starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
        (follows_data && starts_as_number && cells.row(row).any(is_number))
            || (rest_is_numeric
                && like_next
                && (follows_data || is_number(cells.get(row + 1, key))))
    }
}

/// Whether a row of data goes on with a block, although the text `above` lies between them.
fn continues(cells: &Cells, block: &Block, above: &[usize], row: usize) -> bool {
    let header = || block.above.iter().rev().take(MOST_REPEATED_ROWS);
    let repeats = |&row: &usize| {
        is_comment(cells.get(row, 0)) || header().any(|&first| cells.row(first).eq(cells.row(row)))
    };
    let was_title = block.rows.len() < 2 && cells.width(row) > cells.width(block.rows[0]);
    above.is_empty() || (above.iter().all(repeats) && !was_title)
}

/// The tables of a file, and the rows with numbers that belong to none.
pub(super) fn blocks(cells: &Cells) -> (Vec<Block>, Vec<usize>) {
    let pattern = Pattern::new(cells);
    let mut blocks: Vec<Block> = Vec::new();
    let mut above = Vec::new();
    let mut follows_data = false;
    for row in 0..cells.len() {
        if !pattern.is_data(row, follows_data) {
            follows_data &= is_comment(cells.get(row, 0));
            above.push(row);
            continue;
        }
        match blocks
            .last_mut()
            .filter(|block| continues(cells, block, &above, row))
        {
            Some(block) => block.rows.push(row),
            None => {
                let above = above[above.len().saturating_sub(MOST_HEADER_ROWS)..].to_vec();
                blocks.push(Block {
                    rows: vec![row],
                    headings: headings(cells, &above, cells.width(row)),
                    above,
                });
            }
        }
        above.clear();
        follows_data = true;
    }
    // A lone row of numbers is part of a title, unless it has the headings of the longest table.
    let usual = blocks
        .iter()
        .max_by_key(|block| block.rows.len())
        .filter(|block| block.rows.len() > 1)
        .map(|block| block.headings.clone());
    let is_table = |block: &Block| {
        block.rows.len() > 1
            || (!block.headings.is_empty() && Some(&block.headings) == usual.as_ref())
    };
    let (tables, lone): (Vec<Block>, Vec<Block>) = blocks.into_iter().partition(is_table);
    let footer = above
        .into_iter()
        .filter(|&row| !is_comment(cells.get(row, 0)) && cells.row(row).any(is_number));
    (
        tables,
        lone.into_iter()
            .flat_map(|block| block.rows)
            .chain(footer)
            .collect(),
    )
}
