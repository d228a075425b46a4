//! Matrices as bare numbers: in full, as `row column value`, or as Abaqus's `node, dof, node, dof, value`.

use super::market::{self, Symmetry};
use super::{Entry, Extent, File, Label, Line, MOST_ROWS, MatrixFile, Wanted, is_index};
use crate::Result;
use crate::io::number::{decimal_mark, is_number, parse};
use crate::io::table::Cells;
use crate::io::text::quoted;

/// With more lines than this, three or five numbers to a line are entries.
const LONG_LIST: usize = 100;

fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with(['%', '*', '#', '!'])
}

fn filled(text: &str) -> impl Iterator<Item = (&str, usize)> {
    text.lines()
        .zip(1..)
        .filter(|(line, _)| !line.trim().is_empty() && !is_comment(line))
}

/// Programs write commas or blanks between numbers with points. Anything else comes from a spreadsheet.
fn is_bare(text: &str) -> bool {
    filled(text).take(LONG_LIST).all(|(line, _)| {
        line.trim_start()
            .starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c))
            && !line.contains([';', '|', '"'])
            && !(line.contains('\t') && line.contains(',') && !line.contains('.'))
    })
}

/// A long list of entries from a finite-element code, read without keeping its lines; `None` for anything else.
fn long_list(file: File, text: &str) -> Result<Option<MatrixFile>> {
    let mut lines = filled(text).peekable();
    let is_long =
        file.wanted != Wanted::Shape && filled(text).nth(LONG_LIST).is_some() && is_bare(text);
    let Some(&(first, number)) = lines.peek().filter(|_| is_long) else {
        return Ok(None);
    };
    let mut values = file.line(number, first)?.values;
    let width = values.len();
    // Three whole numbers may be a line of sizes instead.
    if !(width == 5 || width == 3 && (values[0] == 1.0 || !is_index(values[2]))) {
        return Ok(None);
    }
    let mut entries = Vec::new();
    for (line, number) in lines {
        values.clear();
        file.add_numbers(number, line, &mut values)?;
        if !values.is_empty() {
            check_width(file, number, values.len(), width)?;
            entries.push(entry(file, number, &values)?);
        }
    }
    Ok(Some(of_entries(file, entries, width)))
}

fn check_width(file: File, line: usize, own: usize, width: usize) -> Result<()> {
    if own == width {
        return Ok(());
    }
    Err(file.error(
        line,
        format!("has {own} numbers where the lines before have {width}"),
    ))
}

/// The file's lines of numbers, without titles, headings and the names of rows.
fn lines(file: File, text: String) -> Result<Vec<Line>> {
    if is_bare(&text) {
        return filled(&text)
            .map(|(line, number)| file.line(number, line))
            .collect();
    }
    let cells = Cells::from_text(text, None).map_err(|reason| file.error(None, reason))?;
    let is_data = |&row: &usize| {
        is_number(cells.get(row, 0))
            || (cells.width(row) > 1 && cells.row(row).skip(1).all(is_number))
    };
    let rows: Vec<usize> = (0..cells.len())
        .filter(|&row| !is_comment(cells.get(row, 0)))
        .skip_while(|row| !is_data(row))
        .collect();
    let is_named = rows.iter().all(|&row| !is_number(cells.get(row, 0)));
    let all = rows
        .iter()
        .flat_map(|&row| cells.row(row).map(move |cell| (row, cell)));
    let decimal = decimal_mark(all, cells.separator).map_err(|(row, cell)| {
    let reason = format!("the mark in {} may be a decimal one or group thousands; save the numbers in scientific format", quoted(cell));
    file.error(cells.line(row), reason)
})?;
    let line = |&row: &usize| {
        let number = cells.line(row);
        // An empty corner heads the rows' numbers, and its line is no data.
        let numbers = cells.row(row).skip(usize::from(
            is_named || (row == rows[0] && cells.get(row, 0).is_empty()),
        ));
        let value = |cell: &str| parse(cell, decimal).map_or_else(|| file.number(number, cell), Ok);
        Ok(Line {
            number,
            values: numbers.map(value).collect::<Result<_>>()?,
        })
    };
    rows.iter().map(line).collect()
}

fn counts(mut values: impl Iterator<Item = f64>, first: f64) -> bool {
    values
        .by_ref()
        .zip(0..)
        .all(|(value, i)| value == first + f64::from(i))
}

/// Takes away the numbers that pandas and R write above the columns and before the rows.
fn strip_numbering(lines: &mut Vec<Line>, wanted: Wanted) {
    let width = lines[lines.len() - 1].values.len();
    let has_corner = lines.len() > 1
        && lines[0].values.len() + 1 == width
        && [0.0, 1.0]
            .iter()
            .any(|&first| counts(lines[0].values.iter().copied(), first));
    let has_header = wanted != Wanted::Shape
        && lines.len() == width + 1
        && counts(lines[0].values.iter().copied(), 0.0);
    if has_corner || has_header {
        lines.remove(0);
    }
    // Three or five numbers to a line are more likely entries.
    let has_surplus = if wanted == Wanted::Shape {
        width == 2 && lines.len() > 1
    } else {
        width == lines.len() + 1
            && (has_corner || lines[0].values.first() == Some(&0.0) || ![3, 5].contains(&width))
    };
    if has_surplus
        && [0.0, 1.0].iter().any(|&first| {
            counts(
                lines
                    .iter()
                    .map(|line| line.values.first().copied().unwrap_or(f64::NAN)),
                first,
            )
        })
    {
        lines
            .iter_mut()
            .for_each(|line| line.values = line.values[1..].to_vec());
    }
}

pub(super) fn read(file: File, text: String) -> Result<MatrixFile> {
    if let Some(matrix) = long_list(file, &text)? {
        return Ok(matrix);
    }
    let mut lines = lines(file, text)?;
    lines.retain(|line| !line.values.is_empty());
    if lines.is_empty() {
        return Err(file.error(None, "holds no matrix"));
    }
    if let Some(matrix) = without_banner(file, &lines)? {
        return Ok(matrix);
    }
    strip_numbering(&mut lines, file.wanted);
    let width = lines[0].values.len();
    for line in &lines {
        check_width(file, line.number, line.values.len(), width)?;
    }
    let full = || {
        MatrixFile::full(
            lines.len(),
            width,
            lines.iter().flat_map(|line| line.values.iter().copied()),
        )
    };
    if file.wanted == Wanted::Shape {
        return Ok(full());
    }
    let listed = listed(file, &lines);
    if lines.len() != width {
        return listed;
    }
    // Three lines of three numbers, or five of five, can be either. A full matrix is then known by its symmetry.
    let is_symmetric = (0..width).all(|i| (0..i).all(|j| lines[i].values[j] == lines[j].values[i]));
    let ambiguous = || {
        file.error(None, "may be a full matrix or a list of entries; write it as Matrix Market, or into the case")
    };
    match listed {
        Err(_) => Ok(full()),
        Ok(listed) if !is_symmetric && file.wanted.is_symmetric() => Ok(listed),
        Ok(_) if !file.wanted.is_symmetric() => Err(ambiguous()),
        Ok(listed) if has_whole_diagonal(&listed) => Err(ambiguous()),
        Ok(_) => Ok(MatrixFile {
            warnings: vec![
                file.assumes("is taken as a full matrix, although it could be a list of entries"),
            ],
            ..full()
        }),
    }
}

fn has_whole_diagonal(matrix: &MatrixFile) -> bool {
    let is_filled = |label: Label| {
        matrix
            .entries
            .iter()
            .any(|entry| entry.row == label && entry.column == label)
    };
    match &matrix.extent {
        Extent::AtLeast(size) => (1..=*size).map(Label::row).all(is_filled),
        Extent::Labelled(labels) => labels.iter().copied().all(is_filled),
        Extent::Stated { .. } => false,
    }
}

/// A Matrix Market file that has lost its banner, known by its line of sizes.
fn without_banner(file: File, lines: &[Line]) -> Result<Option<MatrixFile>> {
    let [sizes, rest @ ..] = lines else {
        return Ok(None);
    };
    let count = rest.len() as f64;
    let all_have = |width| !rest.is_empty() && rest.iter().all(|line| line.values.len() == width);
    let symmetry = match sizes.values[..] {
        [rows, columns] if all_have(1) && rows * columns == count => Symmetry::General,
        [rows, columns] if all_have(1) && rows == columns && rows * (rows + 1.0) / 2.0 == count => {
            Symmetry::Symmetric
        }
        [rows, columns, entries]
            if all_have(3)
                && entries == count
                && (rows == columns || file.wanted == Wanted::Shape) =>
        {
            let is_within = |line: &Line| {
                line.values
                    .iter()
                    .zip([rows, columns])
                    .all(|(&index, most)| is_index(index) && index <= most)
            };
            if !rest.iter().all(is_within) {
                return Ok(None);
            }
            if file.wanted != Wanted::Shape
                && !rest.iter().any(|line| line.values[..2] == [rows, columns])
            {
                let reason = "may be an entry or a line of sizes; move an entry down, or put a %%MatrixMarket banner before sizes";
                return Err(file.error(sizes.number, reason));
            }
            Symmetry::General
        }
        _ => return Ok(None),
    };
    let rest = rest.iter().map(|line| {
        Ok(Line {
            number: line.number,
            values: line.values.clone(),
        })
    });
    let mut matrix = market::body(file, sizes, rest, symmetry)?;
    if sizes.values.len() == 3 && file.wanted.is_symmetric() && matrix.is_half() {
        matrix.mirror(1.0);
    }
    matrix.warnings.push(file.assumes(format!(
        "has no %%MatrixMarket banner, but line {} is taken for its sizes",
        sizes.number
    )));
    Ok(Some(matrix))
}

fn entry(file: File, line: usize, values: &[f64]) -> Result<Entry> {
    let index = |value| file.index(line, value, MOST_ROWS);
    let label = |node: f64, dof| {
        Ok(Label {
            node: node as i32,
            dof: index(dof)? as i32,
        })
    };
    match *values {
        [row, column, value] => Ok(Entry::at(index(row)?, index(column)?, value)),
        [a, i, b, j, value] if is_index(a.abs()) && is_index(b.abs()) => Ok(Entry {
            row: label(a, i)?,
            column: label(b, j)?,
            value,
        }),
        _ => {
            let reason = "is no row of a square matrix, nor `row column value`, nor `node, dof, node, dof, value`";
            Err(file.error(line, reason))
        }
    }
}

/// One entry to a line, of one triangle or both.
fn listed(file: File, lines: &[Line]) -> Result<MatrixFile> {
    let entries = lines
        .iter()
        .map(|line| entry(file, line.number, &line.values));
    Ok(of_entries(
        file,
        entries.collect::<Result<_>>()?,
        lines[0].values.len(),
    ))
}

fn of_entries(file: File, entries: Vec<Entry>, width: usize) -> MatrixFile {
    let mut matrix = if width == 3 {
        let size = entries
            .iter()
            .map(|entry| entry.row.dof.max(entry.column.dof))
            .max();
        MatrixFile::new(Extent::AtLeast(size.unwrap_or(0) as usize), entries)
    } else {
        MatrixFile::labelled(entries)
    };
    if file.wanted.is_symmetric() && matrix.is_half() {
        matrix.mirror(1.0);
    }
    matrix
}
