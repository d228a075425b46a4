//! NumPy's `.npy` files, alone or inside an `.npz`, and SciPy's sparse matrices made of them.

use super::{Array, Budget, MOST_VALUES, TOO_LARGE, Values, by_columns};
use crate::io::format::Parsed;
use npyz::{DType, Deserialize, NpyHeader, Order, TypeChar, TypeRead};

pub(in crate::io) const SIGNATURE: &[u8] = b"\x93NUMPY";
/// NumPy's own limit is the same.
const LONGEST_HEADER: usize = 10_000;
const DEEPEST_HEADER: i32 = 4;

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

/// The parser takes only ASCII, with Python's escapes.
fn parsed(header: &str) -> Option<NpyHeader> {
    let escaped = |letter: char| {
        if letter.is_ascii() {
            letter.to_string()
        } else {
            format!("\\U{:08x}", u32::from(letter))
        }
    };
    let text: String = header.chars().map(escaped).collect();
    let whole = [
        SIGNATURE,
        &[2, 0],
        &(text.len() as u32).to_le_bytes(),
        text.as_bytes(),
    ]
    .concat();
    NpyHeader::from_reader(&whole[..]).ok()
}

/// Whether the header is small enough to hand to its parser, which trusts it.
fn is_tame(header: &str) -> Option<bool> {
    let mut depths = header.chars().scan(0, |depth, c| {
        *depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        Some(*depth)
    });
    let sizes = header
        .rsplit_once("shape")?
        .1
        .split(|c: char| !c.is_ascii_digit());
    let count: f64 = sizes
        .filter_map(|size| size.parse::<f64>().ok())
        .map(|size| size.max(1.0))
        .product();
    Some(depths.all(|depth| depth <= DEEPEST_HEADER) && count <= MOST_VALUES as f64)
}

/// One number from the start of each item, if it is of a real type.
fn numbers<'a>(kind: &DType, items: impl Iterator<Item = &'a [u8]>) -> Option<Vec<f64>> {
    if let Ok(reader) = f64::reader(kind) {
        return items.map(|item| reader.read_one(item).ok()).collect();
    }
    macro_rules! widened {
        ($($type:ty)*) => {$(
            if let Ok(reader) = <$type>::reader(kind) {
                return items.map(|item| reader.read_one(item).ok().map(|value| value as f64)).collect();
            }
        )*};
    }
    widened!(f32 i8 u8 i16 u16 i32 u32 i64 u64);
    None
}

/// The file's array, or one for each field of a structured array.
pub(in crate::io) fn read(name: &str, bytes: &[u8], budget: &mut Budget) -> Parsed<Vec<Array>> {
    let Some((header, bytes)) = split(bytes).filter(|(header, _)| is_tame(header) == Some(true))
    else {
        return Err(format!(
            "{}, or holds over {MOST_VALUES} numbers",
            damaged()
        ));
    };
    let header = parsed(&header).ok_or_else(damaged)?;
    let sizes: Vec<usize> = header.shape().iter().map(|&size| size as usize).collect();
    let kind = header.dtype();
    let item = kind
        .num_bytes()
        .filter(|&size| size > 0 && !header.uses_pickled_array());
    let (Some((rows, columns)), Some(item)) = (Array::plane(&sizes), item) else {
        return Ok(vec![Array::unread(name, "objects, or over two dimensions")]);
    };
    let data = item
        .checked_mul(rows * columns)
        .and_then(|size| bytes.get(..size))
        .ok_or_else(damaged)?;
    let place = |i: usize| {
        if header.order() == Order::C {
            i % rows * columns + i / rows
        } else {
            i
        }
    };
    let mut field = |name: &str, kind: &DType, offset: usize| {
        if !budget.take(rows * columns) {
            return Array::unread(name, TOO_LARGE);
        }
        let items = (0..rows * columns).map(|i| &data[place(i) * item + offset..]);
        match numbers(kind, items) {
            Some(values) => Array {
                name: name.into(),
                rows,
                columns,
                values: Values::Dense(values),
            },
            None => Array::unread(name, "not real numbers"),
        }
    };
    Ok(match &kind {
        DType::Record(fields) => {
            let offsets = fields.iter().scan(0, |end, own| {
                Some(std::mem::replace(end, *end + own.dtype.num_bytes()?))
            });
            fields
                .iter()
                .zip(offsets)
                .map(|(own, offset)| field(&own.name, &own.dtype, offset))
                .collect()
        }
        DType::Plain(plain)
            if matches!(plain.type_char(), TypeChar::ByteStr | TypeChar::UnicodeStr) =>
        {
            vec![Array::without_shape(
                name,
                Values::Text(String::from_utf8_lossy(data).replace('\0', "")),
            )]
        }
        _ => vec![field(name, &kind, 0)],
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
