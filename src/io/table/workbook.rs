//! The cells of an xlsx workbook.

use super::TableOptions;
use super::cells::{Cells, MOST_COLUMNS};
use crate::io::format::Parsed;
use crate::io::number::is_number;
use crate::io::text::{narrowed, quoted};
use calamine::{DataRef, Reader, Xlsx};
use std::io::Cursor;

fn unreadable(error: calamine::XlsxError) -> String {
    format!("is not a readable xlsx workbook: {error}")
}

fn listed<'a>(names: impl Iterator<Item = &'a String>) -> String {
    names
        .map(|name| quoted(name))
        .collect::<Vec<_>>()
        .join(", ")
}

/// Those of the sheet that was asked for, or of the only one with numbers.
pub(super) fn cells(bytes: Vec<u8>, options: &TableOptions) -> Parsed<Cells> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let names = workbook.sheet_names();
    let mut sheets = Vec::new();
    for name in names.iter().filter(|name| {
        options
            .sheet
            .as_ref()
            .is_none_or(|sheet| sheet.eq_ignore_ascii_case(name))
    }) {
        let cells = sheet(&mut workbook, name)?;
        if (0..cells.len())
            .filter(|&row| cells.row(row).any(is_number))
            .nth(1)
            .is_some()
        {
            sheets.push((name, cells));
        }
    }
    match sheets.len() {
        1 => Ok(sheets.remove(0).1),
        0 => Err(format!(
            "has no such sheet with numbers; its sheets are {}",
            listed(names.iter())
        )),
        _ => Err(format!(
            "has numbers on the sheets {}; choose one with {}",
            listed(sheets.iter().map(|sheet| sheet.0)),
            options.spelled("sheet")
        )),
    }
}

/// Cell by cell: one stray cell in a far corner must not allocate the whole rectangle.
fn sheet(workbook: &mut Xlsx<Cursor<Vec<u8>>>, name: &str) -> Parsed<Cells> {
    let mut cells = Cells::default();
    // A chart's sheet has none.
    let Ok(mut reader) = workbook.worksheet_cells_reader(name) else {
        return Ok(cells);
    };
    let mut row: Vec<String> = Vec::new();
    let mut line = 0;
    while let Some(cell) = reader.next_cell().map_err(unreadable)? {
        let (at, column) = cell.get_position();
        if at as usize + 1 != line {
            cells.push_row(line, row.iter().map(String::as_str))?;
            row.clear();
            line = at as usize + 1;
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
    Ok(cells)
}
