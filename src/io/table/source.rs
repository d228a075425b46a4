//! Reads each format into cells, and finds the tables among them.

use super::blocks::{Block, blocks};
use super::cells::{Cells, MOST_COLUMNS};
use super::headings::{Heading, paired};
use super::{TableOptions, labview, workbook};
use crate::io::arrays::{Array, Values};
use crate::io::channels;
use crate::io::format::{Content, Parsed};

/// More arrays than this many numbers would not fit as cells.
const MOST_ARRAY_VALUES: usize = 50_000_000;

pub(super) struct Source {
    pub cells: Cells,
    pub blocks: Vec<Block>,
    /// The rows with numbers that belong to no table.
    pub stray: Vec<usize>,
    pub layout: Layout,
    /// What its format leaves in doubt.
    pub doubts: Vec<String>,
}

impl Source {
    pub fn empty(layout: Layout) -> Self {
        Self {
            cells: Cells::default(),
            blocks: Vec::new(),
            stray: Vec::new(),
            layout,
            doubts: Vec::new(),
        }
    }

    /// Adds a table of numbers, row by row.
    fn add_numbers(
        &mut self,
        headings: Vec<Heading>,
        rows: impl Iterator<Item = impl Iterator<Item = f64>>,
    ) -> Parsed<()> {
        let first = self.cells.len();
        for (line, values) in (1..).zip(rows) {
            let row: Vec<String> = values.map(|value| format!("{value:e}")).collect();
            self.cells.push_row(line, row.iter().map(String::as_str))?;
        }
        self.blocks.push(Block {
            rows: (first..self.cells.len()).collect(),
            headings,
            above: Vec::new(),
        });
        Ok(())
    }
}

/// What several tables in one file mean.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    /// Anything.
    Plain,
    /// Those with the same headings are parts of one record.
    Segments,
    /// They are arrays of different lengths.
    Arrays,
}

pub(super) fn read(content: Content, options: &TableOptions) -> Parsed<Source> {
    match content {
        Content::Arrays(arrays) => of_arrays(&arrays),
        Content::Channels(channels) => of_channels(&channels),
        Content::Workbook(bytes) => workbook::cells(bytes, options).map(of_cells),
        Content::Text(text) if text.trim_start().starts_with("LabVIEW Measurement") => {
            labview::read(text)
        }
        Content::Text(text) => Cells::from_text(text, options.separator).map(of_cells),
    }
}

fn of_cells(cells: Cells) -> Source {
    const MTS_TITLES: [&str; 4] = [
        "MTS793",
        "Data Acquisition",
        "Data Header",
        "Cyclic Acquisition",
    ];
    let (mut blocks, stray) = blocks(&cells);
    let mut starts = (0..cells.len().min(100)).map(|row| cells.get(row, 0));
    let is_mts = starts.any(|start| MTS_TITLES.iter().any(|title| start.starts_with(title)));
    if let Some((names, last)) = catman_names(&cells).zip(blocks.last_mut()) {
        let labels = |row| cells.row(row).map(String::from).collect::<Vec<_>>();
        // A row of units that is wholly empty is not among the cells.
        let has_units = cells.line(names + 1) == cells.line(names) + 1;
        last.headings = paired(
            &labels(names),
            &if has_units {
                labels(names + 1)
            } else {
                Vec::new()
            },
        );
    }
    Source {
        cells,
        blocks,
        stray,
        doubts: Vec::new(),
        layout: if is_mts {
            Layout::Segments
        } else {
            Layout::Plain
        },
    }
}

/// HBM catman writes the channels' names after MAXLINES, then their units, and then dozens of rows of settings.
fn catman_names(cells: &Cells) -> Option<usize> {
    let is_catman = cells.len() > 0 && cells.get(0, 0).starts_with("HBM_CATMAN");
    let before = (0..cells.len().min(30))
        .find(|&row| is_catman && cells.get(row, 0).starts_with("MAXLINES"))?;
    (before + 2 < cells.len()).then_some(before + 1)
}

/// One column of samples in an array, which run along its longer side.
struct Channel<'a> {
    array: &'a Array,
    values: &'a [f64],
    index: usize,
}

impl Channel<'_> {
    fn samples(&self) -> usize {
        self.array.rows.max(self.array.columns)
    }

    fn at(&self, sample: usize) -> f64 {
        let Array { rows, columns, .. } = *self.array;
        self.values[if rows >= columns {
            self.index * rows + sample
        } else {
            sample * rows + self.index
        }]
    }

    fn heading(&self) -> Heading {
        match self.array.rows.min(self.array.columns) {
            1 => {
                let heading = Heading::new(&self.array.name);
                // In `data{1}` the number is an index.
                Heading {
                    unit: heading
                        .unit
                        .filter(|unit| !unit.starts_with(char::is_numeric)),
                    ..heading
                }
            }
            _ => Heading {
                text: format!("{}:{}", self.array.name, self.index + 1),
                ..Heading::default()
            },
        }
    }
}

/// Arrays of one length make one table.
fn of_arrays(arrays: &[Array]) -> Parsed<Source> {
    let mut channels = Vec::new();
    for array in arrays {
        let count = array.rows.min(array.columns);
        if let Values::Dense(values) = &array.values
            && values.len() > 1
            && count <= MOST_COLUMNS
        {
            channels.extend((0..count).map(|index| Channel {
                array,
                values,
                index,
            }));
        }
    }
    if channels.is_empty() {
        return Err(format!(
            "has no array of samples; it holds {}",
            Array::listed(arrays)
        ));
    }
    if channels.iter().map(Channel::samples).sum::<usize>() > MOST_ARRAY_VALUES {
        return Err(format!(
            "holds over {MOST_ARRAY_VALUES} numbers; save only the arrays that are needed"
        ));
    }
    channels.sort_by_key(|channel| std::cmp::Reverse(channel.samples()));
    let mut source = Source::empty(Layout::Arrays);
    for table in channels.chunk_by(|a, b| a.samples() == b.samples()) {
        // The name of a lone matrix says nothing of its columns.
        let is_lone_matrix = table.len() > 1
            && table
                .iter()
                .all(|channel| std::ptr::eq(channel.array, table[0].array));
        let headings = if is_lone_matrix {
            Vec::new()
        } else {
            table.iter().map(Channel::heading).collect()
        };
        let row = |sample| table.iter().map(move |channel| channel.at(sample));
        source.add_numbers(headings, (0..table[0].samples()).map(row))?;
    }
    Ok(source)
}

/// Channels on the same times make one table.
fn of_channels(channels: &[channels::Channel]) -> Parsed<Source> {
    let mut tables: Vec<Vec<&channels::Channel>> = Vec::new();
    for channel in channels.iter().filter(|channel| channel.values.len() > 1) {
        match tables
            .iter_mut()
            .find(|table| table[0].times == channel.times)
        {
            Some(table) => table.push(channel),
            None => tables.push(vec![channel]),
        }
    }
    tables.sort_by_key(|table| std::cmp::Reverse(table[0].times.len()));
    let mut source = Source::empty(Layout::Arrays);
    for table in tables {
        let heading = |channel: &&channels::Channel| Heading {
            text: channel.name.clone(),
            unit: channel.unit.clone(),
        };
        let headings = [Heading::new("time (s)")]
            .into_iter()
            .chain(table.iter().map(heading));
        let row = |(sample, &time): (usize, &f64)| {
            [time]
                .into_iter()
                .chain(table.iter().map(move |channel| channel.values[sample]))
        };
        source.add_numbers(
            headings.collect(),
            table[0].times.iter().enumerate().map(row),
        )?;
    }
    Ok(source)
}
