//! MATLAB's level-5 files, which `save` writes with `-v6` or `-v7`.
//!
//! Such a file is a tree of tagged elements (MAT-File Format, chapter 1).

use super::{Array, Budget, TOO_LARGE, Values, by_columns};
use crate::io::format::{Parsed, inflated, most_unpacked};

pub(in crate::io) const SIGNATURE: &[u8] = b"MATLAB 5.0";
const HEADER: usize = 128;
const DEEPEST: usize = 8;
const MOST_ARRAYS: usize = 100_000;

/// The types of elements.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;

/// The classes of arrays, and the flags of a complex and of a logical one.
const CELL: u32 = 1;
const STRUCT: u32 = 2;
const SPARSE: u32 = 5;
const NUMERIC: std::ops::RangeInclusive<u32> = 6..=15;
const COMPLEX: u32 = 0x800;
const LOGICAL: u32 = 0x200;

#[derive(Clone, Copy)]
struct Element<'a> {
    kind: u32,
    data: &'a [u8],
}

struct Walk<'a> {
    header: &'a [u8],
    arrays: Vec<Array>,
    budget: Budget,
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
        budget: Budget::new(),
    };
    let mut bytes_left = most_unpacked();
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
            (SPARSE, _) if flags & LOGICAL != 0 => Array::unread(&name, "logical"),
            (SPARSE, Some(shape)) => self.sparse(name, shape, contents)?,
            (class, Some(shape)) if NUMERIC.contains(&class) => {
                self.dense(name, shape, contents)?
            }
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

    /// An element's numbers. They may be stored in a narrower type than their array's. `None` beyond the budget.
    fn numbers(&mut self, element: Element) -> Parsed<Option<Vec<f64>>> {
        macro_rules! widened {
            ($($kind:literal $type:ty),*) => {
                match element.kind {
                    $($kind => {
                        let decode = if self.is_little_endian() { <$type>::from_le_bytes } else { <$type>::from_be_bytes };
                        let (items, _) = element.data.as_chunks();
                        Ok(self.budget.take(items.len()).then(|| items.iter().map(|&item| decode(item) as f64).collect()))
                    })*
                    _ => Err(damaged()),
                }
            };
        }
        widened!(1 i8, 2 u8, 3 i16, 4 u16, 5 i32, 6 u32, 7 f32, 9 f64, 12 i64, 13 u64)
    }

    fn dense(
        &mut self,
        name: String,
        (rows, columns): (usize, usize),
        contents: &[Element],
    ) -> Parsed<Array> {
        if rows == 0 || columns == 0 {
            return Ok(Array::unread(&name, "empty"));
        }
        match self.numbers(*contents.first().ok_or_else(damaged)?)? {
            None => Ok(Array::unread(&name, TOO_LARGE)),
            Some(values) if rows.checked_mul(columns) == Some(values.len()) => Ok(Array {
                name,
                rows,
                columns,
                values: Values::Dense(values),
            }),
            Some(_) => Err(damaged()),
        }
    }

    fn sparse(
        &mut self,
        name: String,
        (rows, columns): (usize, usize),
        contents: &[Element],
    ) -> Parsed<Array> {
        let [indices, starts, values] = *contents else {
            return Err(damaged());
        };
        let (Some(indices), Some(starts), Some(values)) = (
            self.numbers(indices)?,
            self.numbers(starts)?,
            self.numbers(values)?,
        ) else {
            return Ok(Array::unread(&name, TOO_LARGE));
        };
        if starts.len() != columns + 1 {
            return Err(damaged());
        }
        Ok(Array {
            name,
            rows,
            columns,
            values: Values::Sparse(by_columns(&starts, &indices, &values, rows)?),
        })
    }
}
