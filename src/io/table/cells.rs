//! Rows of cells, and how text is split into them.

use crate::io::format::Parsed;
use crate::io::number::is_number;

pub(super) const MOST_COLUMNS: usize = 2000;
/// A quoted cell may run over so many further lines, if none of them is a row of numbers.
const MOST_QUOTED_LINES: usize = 20;

/// Trimmed cells, held in one string so that a million rows stay cheap. Empty rows are left out.
#[derive(Default)]
pub(in crate::io) struct Cells {
    text: String,
    ends: Vec<u32>,
    rows: Vec<Row>,
    /// `None` if the cells are not from text, and need no decimal mark; a space stands for any run of blanks.
    pub separator: Option<char>,
    /// Between blanks, the lines that have words, by row: their spacing tells where a heading ends.
    worded: std::collections::HashMap<usize, String>,
}

struct Row {
    line: usize,
    /// The index after its last cell.
    end: usize,
}

impl Cells {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn line(&self, row: usize) -> usize {
        self.rows[row].line
    }

    fn first_cell(&self, row: usize) -> usize {
        row.checked_sub(1).map_or(0, |before| self.rows[before].end)
    }

    pub fn width(&self, row: usize) -> usize {
        self.rows[row].end - self.first_cell(row)
    }

    /// The cell's text; empty beyond the row's end.
    pub fn get(&self, row: usize, column: usize) -> &str {
        let index = self.first_cell(row) + column;
        if index >= self.rows[row].end {
            return "";
        }
        let start = index
            .checked_sub(1)
            .map_or(0, |before| self.ends[before] as usize);
        &self.text[start..self.ends[index] as usize]
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = &str> {
        (0..self.width(row)).map(move |column| self.get(row, column))
    }

    /// A row as it was written, if it has words and is split at blanks.
    pub(super) fn spaced(&self, row: usize) -> Option<&str> {
        self.worded.get(&row).map(String::as_str)
    }

    pub(super) fn push_row<'a>(
        &mut self,
        line: usize,
        cells: impl Iterator<Item = &'a str>,
    ) -> Parsed<()> {
        let first = self.ends.len();
        let mut filled = first;
        for cell in cells {
            // Spreadsheets write ="1" or '1 to keep a cell as it is.
            let cell = cell
                .trim()
                .trim_start_matches("=\"")
                .trim_matches(['"', '\''])
                .trim();
            self.text.push_str(cell);
            self.ends
                .push(u32::try_from(self.text.len()).map_err(|_| "holds too much text")?);
            if !cell.is_empty() {
                filled = self.ends.len();
            }
        }
        self.ends.truncate(filled);
        if filled - first > MOST_COLUMNS {
            return Err(format!("has over {MOST_COLUMNS} columns in line {line}"));
        }
        self.rows
            .extend((filled > first).then_some(Row { line, end: filled }));
        Ok(())
    }

    pub fn from_text(mut text: String, separator: Option<char>) -> Parsed<Self> {
        let separator = separator.unwrap_or_else(|| likeliest_separator(&text));
        let mut cells = Self {
            separator: Some(separator),
            ..Self::default()
        };
        if separator == ' ' {
            for (row, line) in text.lines().zip(1..) {
                if row
                    .trim_start()
                    .starts_with(|c: char| !c.is_ascii_digit() && !"+-.".contains(c))
                {
                    cells.worded.insert(cells.len(), row.into());
                }
                cells.push_row(line, row.split_whitespace())?;
            }
            return Ok(cells);
        }
        if text.contains('"') {
            text = without_stray_quotes(
                &text.replace("(\")", "(in)").replace("[\"]", "[in]"),
                separator,
            );
        }
        let mut builder = csv::ReaderBuilder::new();
        let mut reader = builder
            .has_headers(false)
            .flexible(true)
            .delimiter(separator as u8)
            .from_reader(text.as_bytes());
        let mut record = csv::StringRecord::new();
        while reader
            .read_record(&mut record)
            .map_err(|error| error.to_string())?
        {
            // The position is from before any empty lines that the reader skipped.
            let (line, byte) = record.position().map_or((0, 0), |position| {
                (position.line() as usize, position.byte() as usize)
            });
            let skipped = text.as_bytes()[byte..]
                .iter()
                .take_while(|&&byte| byte == b'\n')
                .count();
            cells.push_row(line + skipped, record.iter())?;
        }
        Ok(cells)
    }
}

/// Where the quoted cell began that is still open at the end of a line, by the rules of CSV.
fn open_quote(line: &str, separator: char) -> Option<usize> {
    let mut open = None;
    let mut starts_cell = true;
    let mut characters = line.char_indices().peekable();
    while let Some((at, c)) = characters.next() {
        if c == '"' && open.is_some() {
            // A doubled quote stands for itself.
            open = open.filter(|_| characters.next_if(|&(_, next)| next == '"').is_some());
        } else if c == '"' && starts_cell {
            open = Some(at);
        }
        starts_cell = c == separator;
    }
    open
}

/// Takes out each quote that would swallow rows of numbers, as a ditto mark or an unclosed remark does.
fn without_stray_quotes(text: &str, separator: char) -> String {
    let has_numbers = |line: &str| {
        let cells = line
            .split(separator)
            .map(|cell| cell.trim().trim_matches('"'));
        cells.filter(|cell| is_number(cell)).nth(1).is_some()
    };
    let mut kept = String::with_capacity(text.len());
    let mut lines = text.lines();
    while let Some(line) = lines.next() {
        let mut line = std::borrow::Cow::from(line);
        while let Some(at) = open_quote(&line, separator) {
            let mut within = lines
                .clone()
                .take(MOST_QUOTED_LINES)
                .take_while(|line| !has_numbers(line.split('"').next().unwrap_or_default()));
            let closes = |next: &str| !next.starts_with('"') || !has_numbers(next);
            match within
                .position(|next| next.contains('"'))
                .filter(|&last| lines.clone().nth(last).is_some_and(closes))
            {
                Some(last) => lines
                    .by_ref()
                    .take(last + 1)
                    .for_each(|next| *line.to_mut() += &format!("\n{next}")),
                None => line = format!("{}{}", &line[..at], line[at..].replace('"', "")).into(),
            }
            // A record of endless quoted cells is not scanned again and again.
            if line.len() > MOST_COLUMNS * 100 {
                line = line.replace('"', "").into();
            }
        }
        kept.push_str(&line);
        kept.push('\n');
    }
    kept
}

/// Where each cell of a line starts that is a number. A separator between quotes is a part of its cell.
fn numbers_in(line: &str, separator: char) -> impl Iterator<Item = usize> {
    let quotes = line.matches('"').count();
    // A lone quote is an inch or a ditto mark, and a spreadsheet may have put a whole row into one cell.
    let is_one_cell = quotes == 2 && line.starts_with('"') && line.ends_with('"');
    let has_quoted_cells = quotes.is_multiple_of(2) && !is_one_cell;
    let mut is_quoted = false;
    let cells = line.split(move |c: char| {
        is_quoted ^= c == '"' && has_quoted_cells;
        !is_quoted && (c == separator || (separator == ' ' && c.is_whitespace()))
    });
    cells
        .filter(|cell| is_number(cell.trim().trim_matches(['"', '\'', '='])))
        .map(move |cell| cell.as_ptr().addr() - line.as_ptr().addr())
}

/// Whether a separator cuts a line into several numbers. Those that follow numbers between commas are a remark's.
fn is_row_of_numbers(line: &str, separator: char) -> bool {
    let mut starts = numbers_in(line, separator);
    match (starts.next(), starts.next()) {
        (Some(first), Some(_)) => numbers_in(&line[..first], ',').nth(1).is_none(),
        _ => false,
    }
}

/// The separator that cuts most of some sample lines into several numbers. A comma comes last: it may be a decimal one.
fn likeliest_separator(text: &str) -> char {
    let lines: Vec<&str> = text
        .lines()
        .take(300)
        .chain(text.lines().rev().take(100))
        .collect();
    let score = |separator: char| {
        let rows = lines
            .iter()
            .filter(|line| is_row_of_numbers(line, separator));
        rows.count()
    };
    let scores = [';', '\t', '|', ' ', ','].map(|separator| (separator, score(separator)));
    let best = scores.iter().map(|entry| entry.1).max().unwrap_or(0);
    // Decimal commas also split rows that have a missing value, so the comma must win clearly.
    scores
        .iter()
        .find(|entry| best > 1 && 2 * entry.1 > best)
        .map_or(if best == 1 { ',' } else { ' ' }, |entry| entry.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_in_a_remark_do_not_choose_the_separator() {
        let rows = [
            ("0.1,2.5,\"run 3, 20 kN, 25 Hz\"", ','),
            ("\"run 3 20 kN; 4; 5\",0.1,2.5", ','),
            ("0.1,2.5,run 3 at 20 kN; 4; 5", ','),
            ("0,1;2,5;run 3, 20, 25", ';'),
            ("0,1 2,5 3,5", ' '),
            ("\"0.1 2.5 3.5\"", ' '),
        ];
        for (row, separator) in rows {
            assert_eq!(
                likeliest_separator(&format!("{row}\n").repeat(3)),
                separator,
                "{row}"
            );
        }
    }
}
