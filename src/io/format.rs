//! Recognises a data file's format by its content, and unpacks it.

use super::arrays::{Array, Budget, matlab, numpy, octave};
use super::channels::{Channel, universal, wave};
use super::memory;
use super::text::{LARGEST_FILE, decode, narrowed, read_bytes};
use crate::{Error, Result};
use std::io::{Cursor, Read};
use std::path::Path;

/// What is wrong with a file as a whole.
pub(super) type Parsed<T> = std::result::Result<T, String>;

pub(super) enum Content {
    Text(String),
    /// The bytes of an xlsx file.
    Workbook(Vec<u8>),
    Arrays(Vec<Array>),
    Channels(Vec<Channel>),
}

const AS_TABLE: &str = "export the data as CSV, .mat or .npz";
const AS_MATRIX: &str = "convert it to Matrix Market, .mat or .npz";
const UNPACK: &str = "unpack it first, or use gzip";

/// Formats that are not read: how they begin, their name, and what to do.
const SIGNATURES: [(&[u8], &str, &str); 17] = [
    (
        b"MATLAB 7.3",
        "a MATLAB 7.3 file (HDF5)",
        "save it again with save(..., '-v7')",
    ),
    (b"\x89HDF", "an HDF5 file", AS_TABLE),
    (
        b"\xd0\xcf\x11\xe0",
        "an old or encrypted Excel file",
        "save it as xlsx or CSV",
    ),
    (b"TDSm", "an NI TDMS file", AS_TABLE),
    (b"PAR1", "a Parquet file", AS_TABLE),
    (b"ARROW1", "an Arrow or Feather file", AS_TABLE),
    (b"CDF\x01", "a NetCDF file", AS_TABLE),
    (b"MDF     ", "an ASAM MDF file", AS_TABLE),
    (b"SQLite format", "an SQLite database", AS_TABLE),
    (b"\x80\x04\x95", "a Python pickle", AS_TABLE),
    (b"\x80\x05\x95", "a Python pickle", AS_TABLE),
    (b"%PDF-", "a PDF document", AS_TABLE),
    (b"BZh9", "a bzip2 archive", UNPACK),
    (b"\xfd7zXZ", "an xz archive", UNPACK),
    (b"\x28\xb5\x2f\xfd", "a Zstandard archive", UNPACK),
    (b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (b"Rar!\x1a", "a RAR archive", UNPACK),
];

/// Binary formats without a signature, by their extensions.
const EXTENSIONS: [(&str, &str, &str); 8] = [
    ("op2 op4", "a Nastran OUTPUT2 or OUTPUT4 file", AS_MATRIX),
    (
        "full sub rst emat",
        "a binary ANSYS file",
        "write the matrices as text with HBMAT or *EXPORT",
    ),
    (
        "odb sim",
        "an Abaqus database",
        "write the data with *MATRIX OUTPUT or as an XY report",
    ),
    (
        "mat",
        "a damaged or level-4 MATLAB file",
        "save it again with save(..., '-v7')",
    ),
    ("uff unv", "a damaged Universal File", AS_TABLE),
    (
        "bin",
        "a binary file, perhaps from HBM catman",
        "export it as ASCII",
    ),
    ("d7d dxd", "a Dewesoft file", AS_TABLE),
    ("pkl pickle", "a Python pickle", AS_TABLE),
];

fn not_read(name: &str, advice: &str) -> String {
    format!("is {name}, which is not read; {advice}")
}

pub(super) fn open(path: &Path) -> Result<Content> {
    let refused = |reason| Error::file(path, None, reason);
    let mut bytes = read_bytes(path, LARGEST_FILE)?;
    if bytes.starts_with(b"\x1f\x8b") {
        bytes = inflated(
            || flate2::read::MultiGzDecoder::new(&bytes[..]),
            most_unpacked(),
        )
        .map_err(refused)?;
    }
    if let Some((_, name, advice)) = SIGNATURES
        .iter()
        .find(|(start, ..)| bytes.starts_with(start))
    {
        return Err(refused(not_read(name, advice)));
    }
    if bytes.starts_with(b"PK\x03\x04") {
        return archive(bytes).map_err(refused);
    }
    if bytes.starts_with(numpy::SIGNATURE) {
        return numpy::read("", &bytes, &mut Budget::new())
            .map(Content::Arrays)
            .map_err(refused);
    }
    if bytes.starts_with(matlab::SIGNATURE) {
        return matlab::read(&bytes).map(Content::Arrays).map_err(refused);
    }
    if wave::is_wave(&bytes) {
        return wave::read(&bytes).map(Content::Channels).map_err(refused);
    }
    if universal::is_universal(&bytes) {
        return universal::read(&bytes)
            .map(Content::Channels)
            .map_err(refused);
    }
    let extension = path
        .extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let text = decode(path, bytes).map_err(|error| {
        let known = EXTENSIONS
            .iter()
            .find(|(list, ..)| list.split(' ').any(|known| known == extension));
        known.map_or(error, |(_, name, advice)| refused(not_read(name, advice)))
    })?;
    match foreign_text(&text, &extension).or_else(|| too_many_words(&text)) {
        Some(reason) => Err(refused(reason)),
        None if octave::is_octave(&text) => {
            octave::read(&text).map(Content::Arrays).map_err(refused)
        }
        None => Ok(Content::Text(narrowed(text))),
    }
}

/// Why a text is no table or matrix, if it is of a known other format.
fn foreign_text(text: &str, extension: &str) -> Option<String> {
    let head: Vec<&str> = text
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .take(50)
        .collect();
    let first = *head.first()?;
    let is_json = |text| serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok();
    // A table may begin with one line of JSON, as its title.
    if first.starts_with(['{', '['])
        && (extension == "json" || is_json(text) || head.iter().all(|line| is_json(line)))
    {
        Some(not_read("a JSON file", AS_TABLE))
    } else if ["<?xml", "<html", "<!doctype"].iter().any(|start| {
        first
            .get(..start.len())
            .is_some_and(|own| own.eq_ignore_ascii_case(start))
    }) {
        Some(not_read("an XML or HTML file", "save it as xlsx or CSV"))
    } else if ["op4", "pch", "bdf", "f06"].contains(&extension)
        || head.iter().any(|line| line.starts_with("DMIG"))
    {
        Some(not_read("a Nastran file", AS_MATRIX))
    } else if first == "-1" && matches!(head.get(1), Some(&("15" | "55" | "58" | "151" | "164"))) {
        Some(not_read(
            "a Universal File that has lost its columns",
            "export it anew",
        ))
    } else {
        None
    }
}

/// What an archive may unpack to: the limit of any file, and less if memory is short.
pub(super) fn most_unpacked() -> u64 {
    /// The bytes, their decoded copy, and what is read from that.
    const COPIES: f64 = 4.0;
    LARGEST_FILE.min((memory::room() / COPIES) as u64)
}

/// Why a text would not fit into memory once its lines and numbers are taken apart, if it would not.
fn too_many_words(text: &str) -> Option<String> {
    /// In bytes, at worst.
    const PER_LINE: f64 = 100.0;
    const PER_WORD: f64 = 16.0;
    /// A shorter text is not worth counting.
    const SHORT: usize = 1 << 20;
    let room = (text.len() > SHORT)
        .then(memory::room)
        .filter(|room| text.len() as f64 * PER_LINE > *room)?;
    let lines = text.bytes().filter(|&byte| byte == b'\n').count();
    let words = text
        .as_bytes()
        .array_windows()
        .filter(|[before, next]| {
            !before.is_ascii_graphic() && next.is_ascii_graphic() || b",;".contains(before)
        })
        .count();
    (lines as f64 * PER_LINE + words as f64 * PER_WORD > room).then(|| {
        format!(
            "has {lines} lines, which are too many for the {:.1} GB of memory that are free",
            room / 1e9
        )
    })
}

/// How many bytes a decoder gives, which are not kept.
fn measured(decoder: impl Read, limit: u64) -> Parsed<u64> {
    match std::io::copy(&mut decoder.take(limit + 1), &mut std::io::sink()) {
        Ok(size) if size > limit => Err(too_large()),
        Ok(size) => Ok(size),
        Err(error) => Err(damaged(error)),
    }
}

fn too_large() -> String {
    format!(
        "unpacks to more than the limit of {} MB",
        most_unpacked() >> 20
    )
}

fn damaged(error: impl std::fmt::Display) -> String {
    format!("is damaged or cut short, and cannot be unpacked: {error}")
}

/// All that a decoder gives. It runs twice, so that a file beyond the limit takes no memory.
pub(super) fn inflated<D: Read>(decoder: impl Fn() -> D, limit: u64) -> Parsed<Vec<u8>> {
    let mut bytes = Vec::with_capacity(measured(decoder(), limit)? as usize);
    decoder().read_to_end(&mut bytes).map_err(damaged)?;
    Ok(bytes)
}

/// A zip file: an xlsx workbook or NumPy's npz.
fn archive(bytes: Vec<u8>) -> Parsed<Content> {
    let mut zip = zip::ZipArchive::new(Cursor::new(&bytes)).map_err(damaged)?;
    // The stated sizes refuse most files at once, and the true ones the rest.
    if zip
        .decompressed_size()
        .is_some_and(|size| size > most_unpacked().into())
    {
        return Err(too_large());
    }
    let mut left = most_unpacked();
    let mut names = Vec::new();
    for index in 0..zip.len() {
        let entry = zip.by_index(index).map_err(damaged)?;
        names.push(String::from_utf8_lossy(entry.name_raw()).into_owned());
        left -= measured(entry, left)?;
    }
    let has = |end: &str| names.iter().any(|name| name.to_lowercase().ends_with(end));
    if has("workbook.xml") {
        return Ok(Content::Workbook(bytes));
    }
    if has("workbook.bin") || has("content.xml") {
        return Err(not_read(
            "an xlsb or OpenDocument file",
            "save it as xlsx or CSV",
        ));
    }
    if !has(".npy") {
        return Err(not_read("a zip archive", UNPACK));
    }
    let mut arrays = Vec::new();
    let mut budget = Budget::new();
    for (index, name) in names.iter().enumerate() {
        let Some(name) = name.strip_suffix(".npy") else {
            continue;
        };
        let mut entry = Vec::new();
        zip.by_index(index)
            .map_err(damaged)?
            .read_to_end(&mut entry)
            .map_err(damaged)?;
        arrays.extend(numpy::read(name, &entry, &mut budget)?);
    }
    numpy::assembled(arrays).map(Content::Arrays)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_endless_stream_stops_at_the_limit() {
        assert!(
            inflated(|| std::io::repeat(0), 1000)
                .unwrap_err()
                .contains("limit")
        );
        assert_eq!(
            inflated(|| std::io::repeat(7).take(1000), 1000).unwrap(),
            [7; 1000]
        );
    }
}
