//! MATLAB's level-5 files, which `save` writes with `-v6` or `-v7`.
//!
//! The matfile crate decodes each numeric array. It neither enters structs and cells, nor hands out sparse matrices,
//! nor bounds what it unpacks, so the file's tree of elements is walked here (MAT-File Format, chapter 1).

use super::{Array, MOST_VALUES, Values, by_columns};
use crate::io::format::{Parsed, inflated};
use crate::io::text::LARGEST_FILE;
use matfile::{MatFile, NumericData};

pub(in crate::io) const SIGNATURE: &[u8] = b"MATLAB 5.0";
const HEADER: usize = 128;
const DEEPEST: usize = 8;
const MOST_ARRAYS: usize = 100_000;

/// The types of elements.
const INT8: u32 = 1;
const INT32: u32 = 5;
const DOUBLE: u32 = 9;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;

/// The classes of arrays, and the flag of a complex one.
const CELL: u32 = 1;
const STRUCT: u32 = 2;
const SPARSE: u32 = 5;
const NUMERIC: std::ops::RangeInclusive<u32> = 6..=15;
const COMPLEX: u32 = 0x800;

#[derive(Clone, Copy)]
struct Element<'a> {
    kind: u32,
    data: &'a [u8],
    /// The same with its tag.
    whole: &'a [u8],
}

struct Walk<'a> {
    header: &'a [u8],
    arrays: Vec<Array>,
    values_left: usize,
}

fn damaged() -> String {
    "is a damaged or incomplete MATLAB file".into()
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes)
        .split('\0')
        .next()
        .unwrap_or_default()
        .chars()
        .take(64)
        .collect()
}

pub(in crate::io) fn read(bytes: &[u8]) -> Parsed<Vec<Array>> {
    let (header, body) = bytes.split_at_checked(HEADER).ok_or_else(damaged)?;
    let mut walk = Walk {
        header,
        arrays: Vec::new(),
        values_left: MOST_VALUES,
    };
    let mut bytes_left = LARGEST_FILE;
    for element in walk.elements(body)? {
        if element.kind != COMPRESSED {
            walk.array(element, "", 0)?;
            continue;
        }
        let unpacked = inflated(|| flate2::read::ZlibDecoder::new(element.data), bytes_left)?;
        bytes_left -= unpacked.len() as u64;
        for element in walk.elements(&unpacked)? {
            walk.array(element, "", 0)?;
        }
    }
    Ok(walk.arrays)
}

impl Walk<'_> {
    fn is_little_endian(&self) -> bool {
        self.header.ends_with(b"IM")
    }

    fn words(&self, bytes: &[u8]) -> Vec<u32> {
        let decode = if self.is_little_endian() {
            u32::from_le_bytes
        } else {
            u32::from_be_bytes
        };
        bytes
            .as_chunks()
            .0
            .iter()
            .map(|&word| decode(word))
            .collect()
    }

    fn elements<'b>(&self, mut bytes: &'b [u8]) -> Parsed<Vec<Element<'b>>> {
        let mut elements = Vec::new();
        while !bytes.is_empty() {
            let tag = self.words(
                bytes
                    .get(..8)
                    .filter(|_| elements.len() < MOST_ARRAYS)
                    .ok_or_else(damaged)?,
            );
            // Up to four bytes of data share the tag, whose first word then holds their number too.
            let (kind, start, size) = match tag[0] >> 16 {
                0 => (tag[0], 8, tag[1] as usize),
                size => (tag[0] & 0xffff, 4, size as usize),
            };
            let whole = bytes.get(..start + size).ok_or_else(damaged)?;
            elements.push(Element {
                kind,
                data: &whole[start..],
                whole,
            });
            let padded = if kind == COMPRESSED {
                whole.len()
            } else {
                whole.len().next_multiple_of(8)
            };
            bytes = bytes.get(padded..).unwrap_or_default();
        }
        Ok(elements)
    }

    /// Adds an array, or those inside it. `path` is its name within a struct or a cell.
    fn array(&mut self, element: Element, path: &str, depth: usize) -> Parsed<()> {
        if self.arrays.len() >= MOST_ARRAYS {
            return Err(format!(
                "holds over {MOST_ARRAYS} arrays; save only those that are needed"
            ));
        }
        if element.kind != MATRIX {
            return Err(damaged());
        }
        let parts = self.elements(element.data)?;
        // An empty array may have no parts at all.
        let [flags, dimensions, own_name, ref contents @ ..] = parts[..] else {
            return Ok(());
        };
        let flags = *self.words(flags.data).first().ok_or_else(damaged)?;
        let name = if depth == 0 {
            text(own_name.data)
        } else {
            path.into()
        };
        let sizes: Vec<usize> = self
            .words(dimensions.data)
            .into_iter()
            .map(|size| size as usize)
            .collect();
        let array = match (flags & 0xff, Array::plane(&sizes)) {
            // MATLAB's own store for its objects.
            _ if name.is_empty() => return Ok(()),
            _ if depth == DEEPEST => Array::unread(&name, "nested too deeply"),
            (STRUCT, _) => return self.fields(&name, contents, depth),
            (CELL, _) => {
                let mut cells = contents.iter().zip(1..);
                return cells.try_for_each(|(&cell, i)| {
                    self.array(cell, &format!("{name}{{{i}}}"), depth + 1)
                });
            }
            _ if flags & COMPLEX != 0 => Array::unread(&name, "complex"),
            (SPARSE, Some(shape)) => self.sparse(name, shape, contents)?,
            (class, Some(shape)) if NUMERIC.contains(&class) => self.dense(name, shape, &parts)?,
            (class, None) if NUMERIC.contains(&class) => {
                Array::unread(&name, "over two dimensions")
            }
            _ => Array::unread(
                &name,
                "text or an object; save a table's columns as plain arrays",
            ),
        };
        self.arrays.push(array);
        Ok(())
    }

    fn fields(&mut self, name: &str, contents: &[Element], depth: usize) -> Parsed<()> {
        let [length, names, ref values @ ..] = *contents else {
            return Err(damaged());
        };
        let length = self
            .words(length.data)
            .first()
            .map_or(1, |&length| length.max(1) as usize);
        let count = names.data.len() / length;
        for (i, (&value, field)) in values
            .iter()
            .zip(names.data.chunks_exact(length).cycle())
            .enumerate()
        {
            let index = if values.len() > count {
                format!("({})", i / count + 1)
            } else {
                String::new()
            };
            self.array(value, &format!("{name}{index}.{}", text(field)), depth + 1)?;
        }
        Ok(())
    }

    /// A file of nothing but the array with these parts. The crate wants a name, which a struct's fields lack.
    fn alone(&self, parts: &[Element]) -> Vec<u8> {
        const NAME: usize = 2;
        let word = if self.is_little_endian() {
            u32::to_le_bytes
        } else {
            u32::to_be_bytes
        };
        let name = [word(1 << 16 | INT8), *b"x\0\0\0"].concat();
        let mut body = Vec::new();
        for (i, part) in parts.iter().enumerate() {
            body.extend(if i == NAME { &name } else { part.whole });
            body.resize(body.len().next_multiple_of(8), 0);
        }
        [self.header, &word(MATRIX), &word(body.len() as u32), &body].concat()
    }

    fn dense(
        &mut self,
        name: String,
        (rows, columns): (usize, usize),
        parts: &[Element],
    ) -> Parsed<Array> {
        let alone = self.alone(parts);
        let count = rows
            .checked_mul(columns)
            .filter(|&count| count <= alone.len())
            .ok_or_else(damaged)?;
        if count == 0 {
            return Ok(Array::unread(&name, "empty"));
        }
        self.values_left = self
            .values_left
            .checked_sub(count)
            .ok_or_else(|| format!("holds over {MOST_VALUES} numbers"))?;
        let file = MatFile::parse(&alone[..]).ok();
        let Some(array) = file.as_ref().and_then(|file| file.arrays().first()) else {
            return Ok(Array::unread(
                &name,
                "damaged, or of a rare type; save it as double",
            ));
        };
        macro_rules! widened {
            ($($kind:ident)*) => {
                match array.data() {
                    NumericData::Double { real, .. } => real.clone(),
                    $(NumericData::$kind { real, .. } => real.iter().map(|&value| value as f64).collect(),)*
                }
            };
        }
        let values: Vec<f64> = widened!(Single Int8 UInt8 Int16 UInt16 Int32 UInt32 Int64 UInt64);
        if values.len() != count {
            return Err(damaged());
        }
        Ok(Array {
            name,
            rows,
            columns,
            values: Values::Dense(values),
        })
    }

    fn sparse(
        &self,
        name: String,
        (rows, columns): (usize, usize),
        contents: &[Element],
    ) -> Parsed<Array> {
        let [
            indices @ Element { kind: INT32, .. },
            starts @ Element { kind: INT32, .. },
            values @ Element { kind: DOUBLE, .. },
        ] = *contents
        else {
            return Ok(Array::unread(&name, "sparse, but not of doubles"));
        };
        let [indices, starts] = [indices, starts].map(|part| {
            self.words(part.data)
                .into_iter()
                .map(f64::from)
                .collect::<Vec<_>>()
        });
        if starts.len() != columns + 1 {
            return Err(damaged());
        }
        let decode = if self.is_little_endian() {
            f64::from_le_bytes
        } else {
            f64::from_be_bytes
        };
        let values: Vec<f64> = values
            .data
            .as_chunks()
            .0
            .iter()
            .map(|&value| decode(value))
            .collect();
        Ok(Array {
            name,
            rows,
            columns,
            values: Values::Sparse(by_columns(&starts, &indices, &values, rows)?),
        })
    }
}
