//! LabVIEW's measurement files (`.lvm`), whose units and time base stand in each segment's header.

use super::blocks::Block;
use super::cells::Cells;
use super::headings::Heading;
use super::source::{Layout, Source};
use crate::io::format::Parsed;
use crate::io::number::{Decimal, is_missing, is_number, parse};
use std::collections::HashMap;

/// The heading of a column of time, which is left empty unless the file was written with `X_Columns`.
const TIME: &str = "X_Value";

/// The latest row of the header with each key.
struct Header<'a> {
    cells: &'a Cells,
    rows: HashMap<&'a str, usize>,
}

impl Header<'_> {
    fn get(&self, key: &str, column: usize) -> &str {
        self.rows
            .get(key)
            .map_or("", |&row| self.cells.get(row, column))
    }

    fn number(&self, key: &str) -> Option<f64> {
        parse(&self.get(key, 1).replace(',', "."), Decimal::Point)
    }

    fn heading(&self, column: usize) -> Heading {
        let given = |text: &str| (!text.is_empty()).then(|| text.to_owned());
        match (column, self.get(TIME, column)) {
            (0, _) => {
                let text = given(self.get("X_Dimension", 1)).unwrap_or("Time".into());
                let unit =
                    given(self.get("X_Unit_Label", 1)).or((text == "Time").then(|| "s".into()));
                Heading { text, unit }
            }
            // Each further channel may repeat the time.
            (_, TIME) => Heading::new("repeat"),
            (_, name) => {
                let heading = Heading::new(name);
                Heading {
                    unit: given(self.get("Y_Unit_Label", column)).or(heading.unit),
                    ..heading
                }
            }
        }
    }
}

pub(super) fn read(text: String) -> Parsed<Source> {
    let separator = if text.contains("\nSeparator,") {
        ','
    } else {
        '\t'
    };
    let raw = Cells::from_text(text, Some(separator))?;
    let mut header = Header {
        cells: &raw,
        rows: HashMap::new(),
    };
    let mut cells = Cells::default();
    let mut blocks: Vec<Block> = Vec::new();
    let mut in_header = true;
    let mut is_special = false;
    for row in 0..raw.len() {
        let key = raw.get(row, 0);
        is_special = (is_special || key == "***Start_Special***") && key != "***End_Special***";
        if is_special || key == "***End_Special***" {
            continue;
        }
        // Only the key "Channels" opens a header, so that a damaged row stays in the data and is reported.
        in_header |= key == "Channels" || key == TIME;
        if in_header && !(header.rows.contains_key(TIME) && (is_number(key) || is_missing(key))) {
            header.rows.insert(key, row);
            continue;
        }
        if std::mem::take(&mut in_header) {
            let headings = (0..raw.width(header.rows[TIME]))
                .map(|column| header.heading(column))
                .collect();
            blocks.push(Block {
                headings,
                ..Block::default()
            });
        }
        let block = blocks.last_mut().expect("the data begin with a new block");
        let mut values: Vec<String> = raw.row(row).map(|cell| cell.replace(',', ".")).collect();
        if key.is_empty()
            && let Some(step) = header.number("Delta_X")
        {
            values[0] = format!(
                "{:e}",
                header.number("X0").unwrap_or(0.0) + step * block.rows.len() as f64
            );
        }
        block.rows.push(cells.len());
        cells.push_row(raw.line(row), values.iter().map(String::as_str))?;
    }
    Ok(Source {
        cells,
        blocks,
        stray: Vec::new(),
        layout: Layout::Segments,
    })
}
