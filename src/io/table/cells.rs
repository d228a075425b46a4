//! Splits a text file or a worksheet into rows of cells.

use super::TableOptions;
use crate::io::number::{Evidence, evidence};
use crate::io::text::{LARGEST_FILE, decode, narrowed, quoted, read_bytes};
use crate::{Error, Result};
use calamine::{DataRef, Reader, Xlsx};
use std::path::Path;

const MOST_COLUMNS: usize = 2000;

/// Trimmed cells, held in one string so that a million rows stay cheap. Empty rows are left out.
#[derive(Default)]
pub(super) struct Cells {
    text: String,
    ends: Vec<u32>,
    /// Each row's line in the file and the index after its last cell.
    rows: Vec<(usize, usize)>,
    /// `None` for a worksheet, whose numbers need no decimal mark; a space stands for any run of blanks.
    pub separator: Option<char>,
}

impl Cells {
    pub fn read(path: &Path, options: &TableOptions) -> Result<Self> {
        let bytes = read_bytes(path, LARGEST_FILE)?;
        let cells = match bytes.get(..4) {
            Some(b"PK\x03\x04") => Self::from_workbook(bytes, options),
            Some(b"\xd0\xcf\x11\xe0") => {
                Err("is an old or encrypted Excel file; save it as xlsx or CSV".into())
            }
            _ => Self::from_text(&narrowed(decode(path, bytes)?), options.separator),
        };
        cells.map_err(|reason| Error::file(path, None, reason))
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn line(&self, row: usize) -> usize {
        self.rows[row].0
    }

    fn first_cell(&self, row: usize) -> usize {
        row.checked_sub(1).map_or(0, |before| self.rows[before].1)
    }

    pub fn width(&self, row: usize) -> usize {
        self.rows[row].1 - self.first_cell(row)
    }

    /// The cell's text; empty beyond the row's end.
    pub fn get(&self, row: usize, column: usize) -> &str {
        let index = self.first_cell(row) + column;
        if index >= self.rows[row].1 {
            return "";
        }
        &self.text[index
            .checked_sub(1)
            .map_or(0, |before| self.ends[before] as usize)
            ..self.ends[index] as usize]
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = &str> {
        (0..self.width(row)).map(move |column| self.get(row, column))
    }

    fn push_row<'a>(
        &mut self,
        line: usize,
        cells: impl Iterator<Item = &'a str>,
    ) -> std::result::Result<(), String> {
        let (first, mut filled) = (self.ends.len(), self.ends.len());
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
            filled = if cell.is_empty() {
                filled
            } else {
                self.ends.len()
            };
        }
        self.ends.truncate(filled);
        if filled - first > MOST_COLUMNS {
            return Err(format!("has over {MOST_COLUMNS} columns in line {line}"));
        }
        self.rows.extend((filled > first).then_some((line, filled)));
        Ok(())
    }

    fn from_text(text: &str, separator: Option<char>) -> std::result::Result<Self, String> {
        let separator = separator.unwrap_or_else(|| likeliest_separator(text));
        let mut cells = Self {
            separator: Some(separator),
            ..Self::default()
        };
        if separator == ' ' {
            text.lines()
                .zip(1..)
                .try_for_each(|(row, line)| cells.push_row(line, row.split_whitespace()))?;
            return Ok(cells);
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
            cells.push_row(
                line + text.as_bytes()[byte..]
                    .iter()
                    .take_while(|&&byte| byte == b'\n')
                    .count(),
                record.iter(),
            )?;
        }
        Ok(cells)
    }

    fn from_workbook(bytes: Vec<u8>, options: &TableOptions) -> std::result::Result<Self, String> {
        let unreadable =
            |error: calamine::XlsxError| format!("is not a readable xlsx workbook: {error}");
        let mut workbook = Xlsx::new(std::io::Cursor::new(bytes)).map_err(unreadable)?;
        let names = workbook.sheet_names();
        let mut sheets = Vec::new();
        for name in names.iter().filter(|name| {
            options
                .sheet
                .as_ref()
                .is_none_or(|sheet| sheet.eq_ignore_ascii_case(name))
        }) {
            // Cell by cell: one stray cell in a far corner must not allocate the whole rectangle.
            let Ok(mut reader) = workbook.worksheet_cells_reader(name) else {
                continue;
            };
            let (mut cells, mut row, mut line) = (Self::default(), Vec::<String>::new(), 0);
            while let Some(cell) = reader.next_cell().map_err(unreadable)? {
                let (at, column) = cell.get_position();
                if at as usize + 1 != line {
                    cells.push_row(line, row.iter().map(String::as_str))?;
                    (row, line) = (Vec::new(), at as usize + 1);
                }
                let text = match cell.get_value() {
                    DataRef::Empty => continue,
                    DataRef::Float(value) => format!("{value:e}"),
                    DataRef::DateTime(_) => "a date".into(),
                    other => narrowed(calamine::Data::from(other.clone()).to_string()),
                };
                row.resize((column as usize).min(MOST_COLUMNS), String::new());
                row.push(text);
            }
            cells.push_row(line, row.iter().map(String::as_str))?;
            let numeric = (0..cells.len()).filter(|&row| {
                cells
                    .row(row)
                    .any(|cell| evidence(cell) != Evidence::NotANumber)
            });
            if numeric.take(2).count() == 2 {
                sheets.push((name, cells));
            }
        }
        let listed = |names: Vec<&String>| {
            names
                .into_iter()
                .map(|name| quoted(name))
                .collect::<Vec<_>>()
                .join(", ")
        };
        match sheets.len() {
            1 => Ok(sheets.remove(0).1),
            0 => Err(format!(
                "has no such sheet with numbers; its sheets are {}",
                listed(names.iter().collect())
            )),
            _ => {
                let names = listed(sheets.iter().map(|sheet| sheet.0).collect());
                Err(format!(
                    "has numbers on the sheets {names}; choose one with {}",
                    options.spelled("sheet")
                ))
            }
        }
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
        let numbers = |line: &str| {
            let cells =
                line.split(|c: char| c == separator || (separator == ' ' && c.is_whitespace()));
            cells
                .filter(|cell| {
                    evidence(cell.trim().trim_matches(['"', '\'', '='])) != Evidence::NotANumber
                })
                .take(2)
                .count()
        };
        lines.iter().filter(|line| numbers(line) == 2).count()
    };
    let scores = [';', '\t', '|', ' ', ','].map(|separator| (separator, score(separator)));
    let best = scores.iter().map(|entry| entry.1).max().unwrap_or(0);
    // Decimal commas also split rows that have a missing value, so the comma must win clearly.
    scores
        .iter()
        .find(|entry| best > 1 && 2 * entry.1 > best)
        .map_or(if best == 1 { ',' } else { ' ' }, |entry| entry.0)
}
