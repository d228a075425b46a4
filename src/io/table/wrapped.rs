//! A signal with several samples to a line, as ground motions are often written.

use super::sheet::Table;
use super::{Column, Request, Taken, doubt};
use crate::numeric::mean;
use crate::{Error, Result, Warning, WarningKind};

/// The value of `value_column` that asks for this reading.
const ALL: &str = "all";
/// Samples run along the lines if their steps that way are below this share of those down the columns.
const SMOOTHER: f64 = 0.8;

/// Every number of the table as one column, if that was asked for or is plain to see.
pub(super) fn read(
    table: &Table,
    request: Request,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Taken>> {
    let width = table.headings.len();
    let role = &request.roles[request.roles.len() - 1];
    let chosen = request.options.columns.get(role.name);
    let is_asked = chosen.is_some_and(|column| column.eq_ignore_ascii_case(ALL));
    let is_named = request.roles.iter().any(|role| {
        table
            .headings
            .iter()
            .any(|heading| heading.words().iter().any(|word| role.is_named_by(word)))
    });
    if !request.may_wrap
        || !(is_asked
            || width > 1
                && table.numeric.len() == width
                && !(is_named && table.block.headings.len() == width))
    {
        return Ok(None);
    }
    let rows = &table.block.rows;
    table.check_widths(&rows[..rows.len() - 1])?;
    let decimal = table.decimal(&table.numeric)?;
    let columns = (0..width)
        .map(|column| table.values(column, decimal, 1.0))
        .collect::<Result<Vec<_>>>()?;
    let last_width = table.cells.width(rows[rows.len() - 1]);
    if last_width > width {
        table.check_widths(rows)?;
    }
    let count = (rows.len() - 1) * width + last_width.min(width);
    let values: Vec<f64> = (0..count).map(|i| columns[i % width][i / width]).collect();

    let option = request.options.spelled(&format!("{}_column", role.name));
    if !is_asked {
        let roughness = |stride: usize| {
            mean(
                values
                    .iter()
                    .zip(&values[stride..])
                    .map(|(a, b)| (a - b).abs()),
            )
        };
        let has_time = columns[0].array_windows().all(|[a, b]| b > a);
        let looks_wrapped = roughness(1) < SMOOTHER * roughness(width) || last_width < width;
        let message = match chosen {
            _ if has_time && roughness(1) >= roughness(width) => return Ok(None),
            None if looks_wrapped => format!(
                "the samples are taken to run along the lines, {width} to each; confirm with {option} = \"{ALL}\""
            ),
            None => {
                let reason = format!(
                    "has {width} numbers to a line; set {option} to a column, or to \"{ALL}\" if the samples run along the lines"
                );
                return Err(Error::file(table.path, None, reason));
            }
            Some(_) if looks_wrapped => format!(
                "only one column is read, but the samples seem to run along the lines; if so, set {option} = \"{ALL}\""
            ),
            Some(_) => return Ok(None),
        };
        warnings.push(doubt(table.path, WarningKind::LayoutAssumed, message));
        if chosen.is_some() {
            return Ok(None);
        }
    }
    let unit = table.unit(role, &Default::default())?;
    let size = unit.as_ref().map_or(1.0, |unit| unit.size);
    let mut columns: Vec<Option<Column>> = request.roles[1..].iter().map(|_| None).collect();
    let values = values.into_iter().map(|value| size * value).collect();
    columns.push(Some(Column {
        words: Vec::new(),
        text: String::new(),
        has_rivals: false,
        values,
        dimension: unit.as_ref().map(|unit| unit.dimension),
    }));
    Ok(Some(Taken {
        columns,
        lines: (0..count)
            .map(|i| table.cells.line(rows[i / width]))
            .collect(),
        note: format!(
            "{}: {count} samples, {width} to a line, in {}",
            table.path.display(),
            unit.as_ref().map_or("SI", |unit| &unit.text)
        ),
        warnings: unit
            .is_none()
            .then(|| table.taken_as_si(&[role]))
            .flatten()
            .into_iter()
            .collect(),
    }))
}
