//! NumPy's `.npy` files, alone or inside an `.npz`, and SciPy's sparse matrices made of them.

mod header;

use super::{Array, Budget, MOST_VALUES, TOO_LARGE, Values, by_columns};
use crate::io::format::Parsed;
use header::{Content, Header, ItemType};

pub(in crate::io) const SIGNATURE: &[u8] = b"\x93NUMPY";
/// NumPy's own limit is the same.
const LONGEST_HEADER: usize = 10_000;

fn damaged() -> String {
    "is a damaged or incomplete NumPy file".into()
}

/// A file's header and its data. The header is in Latin-1 before version 3.
fn split(bytes: &[u8]) -> Option<(String, &[u8])> {
    let (start, length) = match *bytes.get(SIGNATURE.len()..)? {
        [1, _, a, b, ..] => (10, usize::from(u16::from_le_bytes([a, b]))),
        [_, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => return None,
    };
    let (header, data) = bytes
        .get(start..)
        .filter(|_| length <= LONGEST_HEADER)?
        .split_at_checked(length)?;
    Some(match bytes[SIGNATURE.len()] {
        ..3 => (header.iter().map(|&byte| char::from(byte)).collect(), data),
        _ => (String::from_utf8_lossy(header).into(), data),
    })
}

fn is_within_limit(header: &Header) -> bool {
    let count: f64 = header
        .sizes
        .iter()
        .map(|&size| size.max(1) as f64)
        .product();
    count <= MOST_VALUES as f64
}

/// The file's array, or one for each field of a structured array.
pub(in crate::io) fn read(name: &str, bytes: &[u8], budget: &mut Budget) -> Parsed<Vec<Array>> {
    let (header, bytes) = split(bytes).ok_or_else(damaged)?;
    let header = Header::parse(&header).ok_or_else(damaged)?;
    if !is_within_limit(&header) {
        return Err(format!(
            "{}, or holds over {MOST_VALUES} numbers",
            damaged()
        ));
    }
    let item = &header.item;
    let is_readable = item.bytes > 0 && item.content != Content::Objects;
    let Some((rows, columns)) = Array::plane(&header.sizes).filter(|_| is_readable) else {
        return Ok(vec![Array::unread(name, "objects, or over two dimensions")]);
    };
    let data = item
        .bytes
        .checked_mul(rows * columns)
        .and_then(|size| bytes.get(..size))
        .ok_or_else(damaged)?;
    let place = |i: usize| {
        if header.is_by_columns {
            i
        } else {
            i % rows * columns + i / rows
        }
    };
    let mut field = |name: &str, kind: &ItemType, offset: usize| {
        if !budget.take(rows * columns) {
            return Array::unread(name, TOO_LARGE);
        }
        let numbers =
            (0..rows * columns).map(|i| kind.number(&data[place(i) * item.bytes + offset..]));
        match numbers.collect() {
            Some(values) => Array {
                name: name.into(),
                rows,
                columns,
                values: Values::Dense(values),
            },
            None => Array::unread(name, "not real numbers"),
        }
    };
    Ok(match &item.content {
        Content::Record(fields) => {
            let offsets = fields.iter().scan(0, |end, (_, kind)| {
                Some(std::mem::replace(end, *end + kind.bytes))
            });
            fields
                .iter()
                .zip(offsets)
                .map(|((name, kind), offset)| field(name, kind, offset))
                .collect()
        }
        Content::Text => vec![Array::without_shape(
            name,
            Values::Text(String::from_utf8_lossy(data).replace('\0', "")),
        )],
        _ => vec![field(name, item, 0)],
    })
}

/// The matrix that `scipy.sparse.save_npz` has taken apart, or else the arrays as they are.
pub(in crate::io) fn assembled(arrays: Vec<Array>) -> Parsed<Vec<Array>> {
    let find = |name: &str| {
        arrays
            .iter()
            .find(|array| array.name == name)
            .map(|array| &array.values)
    };
    let (Some(Values::Text(format)), Some(Values::Dense(shape))) = (find("format"), find("shape"))
    else {
        return Ok(arrays);
    };
    let part = |name| match find(name) {
        Some(Values::Dense(values)) => Ok(&values[..]),
        _ => Err(format!("has a sparse matrix without real `{name}`")),
    };
    let [rows, columns] = <[f64; 2]>::try_from(&shape[..])
        .map_err(|_| damaged())?
        .map(|size| size as usize);
    // Each list of indices has a whole number that is not negative for each value.
    let indices = |name| {
        let is_sound = |list: &&[f64]| {
            list.iter()
                .all(|&index| index >= 0.0 && index.fract() == 0.0)
        };
        let count = part("data")?.len();
        Some(part(name)?)
            .filter(|list| list.len() == count)
            .filter(is_sound)
            .ok_or_else(damaged)
    };
    let compressed = |height: usize, width: usize| match part("indptr")? {
        starts if starts.len().checked_sub(1) == Some(width) => {
            by_columns(starts, indices("indices")?, part("data")?, height)
        }
        _ => Err(damaged()),
    };
    let entries: Vec<_> = match format.as_str() {
        "csc" => compressed(rows, columns)?,
        "csr" => compressed(columns, rows)?
            .into_iter()
            .map(|(column, row, value)| (row, column, value))
            .collect(),
        "coo" => {
            let places = indices("row")?.iter().zip(indices("col")?);
            places
                .zip(part("data")?)
                .map(|((&row, &column), &value)| (row as usize, column as usize, value))
                .collect()
        }
        _ => return Err("has a sparse matrix in a rare format; save it after .tocsr()".into()),
    };
    if entries
        .iter()
        .any(|&(row, column, _)| row >= rows || column >= columns)
    {
        return Err(damaged());
    }
    Ok(vec![Array {
        name: String::new(),
        rows,
        columns,
        values: Values::Sparse(entries),
    }])
}
