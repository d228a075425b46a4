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

    fn number(&self, key: &str, column: usize) -> Option<f64> {
        parse(&self.get(key, column).replace(',', "."), Decimal::Point)
    }

    /// A channel's time at a sample: from the column before it, or else from its own start and step.
    fn time(&self, column: usize, sample: usize, row: &[String]) -> Option<f64> {
        let own = (0..column).rfind(|&before| self.get(TIME, before) == TIME)?;
        let written = row.get(own).and_then(|cell| parse(cell, Decimal::Point));
        let start_and_step = |column| {
            Some((
                self.number("X0", column).unwrap_or(0.0),
                self.number("Delta_X", column)?,
            ))
        };
        match (written, start_and_step(column), start_and_step(own + 1)) {
            (Some(time), Some(channel), Some(first)) if channel != first => {
                Some(channel.0 + (time - first.0) * channel.1 / first.1)
            }
            (Some(time), ..) => Some(time),
            (None, channel, first) => channel
                .or(first)
                .map(|(start, step)| start + step * sample as f64),
        }
    }

    /// LabVIEW writes the step to six decimals, which leaves a short one few digits.
    fn rounded_step(&self) -> Option<String> {
        const LAST_DIGIT: f64 = 1e-6;
        /// A rate that is a multiple of this (Hz) is the one that was set.
        const ROUND_RATE: f64 = 10.0;
        const NOTABLE: f64 = 1e-4;
        let step = self.number("Delta_X", 1)?;
        let rate = step.recip() / ROUND_RATE;
        let is_exact = (rate - rate.round()).abs() < 1e-6
            || (step / LAST_DIGIT - (step / LAST_DIGIT).round()).abs() > 1e-3;
        let error = LAST_DIGIT / 2.0 / step;
        (!is_exact && error > NOTABLE).then(|| format!("its time step of {step} s has few digits, so times and frequencies may be off by {:.2} %", 100.0 * error))
    }

    /// Fills in the first column's time, and brings each channel that has other times onto those. Returns whether any had.
    fn align(&self, rows: &mut [(usize, Vec<String>)]) -> bool {
        let times = |column: usize, rows: &[(usize, Vec<String>)]| -> Vec<Option<f64>> {
            rows.iter()
                .enumerate()
                .map(|(sample, (_, row))| self.time(column, sample, row))
                .collect()
        };
        let common = times(1, rows);
        let width = self.rows.get(TIME).map_or(0, |&row| self.cells.width(row));
        let mut has_moved = false;
        for column in
            (2..width).filter(|&column| ![TIME, "Comment"].contains(&self.get(TIME, column)))
        {
            let own = times(column, rows);
            if own
                .iter()
                .zip(&common)
                .all(|(own, common)| own.is_none() || own == common)
            {
                continue;
            }
            has_moved = true;
            let sample = |(time, (_, row)): (&Option<f64>, &(usize, Vec<String>))| {
                Some(((*time)?, parse(row.get(column)?, Decimal::Point)?))
            };
            let samples: Vec<(f64, f64)> = own.iter().zip(&*rows).filter_map(sample).collect();
            for ((_, row), time) in rows.iter_mut().zip(&common) {
                row.resize(row.len().max(column + 1), String::new());
                row[column] = time
                    .and_then(|time| interpolated(&samples, time))
                    .map_or("NaN".into(), |value| format!("{value:e}"));
            }
        }
        for ((_, row), time) in rows.iter_mut().zip(common) {
            if let Some(time) = time.filter(|_| row[0].is_empty()) {
                row[0] = format!("{time:e}");
            }
        }
        has_moved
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

/// `None` outside the samples' times.
fn interpolated(samples: &[(f64, f64)], time: f64) -> Option<f64> {
    let next = samples.partition_point(|&(own, _)| own < time);
    match (
        next.checked_sub(1).map(|last| samples[last]),
        *samples.get(next)?,
    ) {
        (_, (own, value)) if own == time => Some(value),
        (before, (to, value)) => {
            before.map(|(from, old)| old + (value - old) * (time - from) / (to - from))
        }
    }
}

/// Adds the rows under one header as a block.
fn add_segment(
    source: &mut Source,
    header: &Header,
    mut rows: Vec<(usize, Vec<String>)>,
) -> Parsed<()> {
    let Some((_, first)) = rows.first() else {
        return Ok(());
    };
    let rounding = header.rounded_step().filter(|_| first[0].is_empty());
    let shift = header.align(&mut rows).then(|| {
        "its channels have different time bases, and are interpolated to the first one's times"
            .into()
    });
    for doubt in rounding.into_iter().chain(shift) {
        if !source.doubts.contains(&doubt) {
            source.doubts.push(doubt);
        }
    }
    source.blocks.push(Block {
        rows: (source.cells.len()..source.cells.len() + rows.len()).collect(),
        headings: (0..header.cells.width(header.rows[TIME]))
            .map(|column| header.heading(column))
            .collect(),
        above: Vec::new(),
    });
    rows.iter()
        .try_for_each(|(line, row)| source.cells.push_row(*line, row.iter().map(String::as_str)))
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
    let mut source = Source::empty(Layout::Segments);
    let mut rows = Vec::new();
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
            add_segment(&mut source, &header, std::mem::take(&mut rows))?;
            header.rows.insert(key, row);
            continue;
        }
        in_header = false;
        rows.push((
            raw.line(row),
            raw.row(row).map(|cell| cell.replace(',', ".")).collect(),
        ));
    }
    add_segment(&mut source, &header, rows)?;
    Ok(source)
}
