//! Reads a file as text, in whatever encoding it was saved.

use crate::{Error, Result};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::path::Path;

/// Ten million rows of three columns fit.
pub(super) const LARGEST_FILE: u64 = 1 << 30;

pub(super) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let unreadable =
        |error: std::io::Error| Error::file(path, None, format!("cannot be read: {error}"));
    let too_large = || {
        Error::file(
            path,
            None,
            format!("is larger than the limit of {} MB", limit >> 20),
        )
    };
    let file = std::fs::File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > limit {
        return Err(too_large());
    }
    // A pipe has no length to check first.
    let mut bytes = Vec::new();
    file.take(limit + 1)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    if bytes.len() as u64 > limit {
        Err(too_large())
    } else {
        Ok(bytes)
    }
}

/// UTF-8, UTF-16 with or without a byte-order mark, or Windows-1252; every kind of line end becomes `\n`.
pub(super) fn decode(path: &Path, bytes: Vec<u8>) -> Result<String> {
    let head = &bytes[..bytes.len().min(400)];
    let mostly_zero = |first: usize| {
        8 * head
            .iter()
            .skip(first)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
            > head.len()
    };
    let text = match (Encoding::for_bom(&bytes), mostly_zero(0), mostly_zero(1)) {
        (Some((encoding, _)), ..) => encoding.decode(&bytes).0.into_owned(),
        (None, false, true) => UTF_16LE.decode(&bytes).0.into_owned(),
        (None, true, false) => UTF_16BE.decode(&bytes).0.into_owned(),
        _ => String::from_utf8(bytes)
            .unwrap_or_else(|error| WINDOWS_1252.decode(error.as_bytes()).0.into_owned()),
    };
    // Old editors end a file with Ctrl-Z, and some loggers pad it with zeros.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        return Err(Error::file(
            path,
            None,
            "is not text in UTF-8, UTF-16 or Windows-1252",
        ));
    }
    if !text.contains('\r') {
        return Ok(text.into());
    }
    Ok(text
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

/// Turns the full-width digits, letters and marks of East Asian keyboards into ASCII.
pub(super) fn narrowed(text: String) -> String {
    let narrow = |c: char| {
        if ('\u{ff01}'..='\u{ff5e}').contains(&c) {
            char::from((c as u32 - 0xfee0) as u8)
        } else {
            c
        }
    };
    if text.is_ascii() {
        text
    } else {
        text.chars().map(narrow).collect()
    }
}

pub(super) fn read_text(path: &Path, limit: u64) -> Result<String> {
    decode(path, read_bytes(path, limit)?)
}

/// A file's text in a message: quoted, escaped and cut short.
pub(super) fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(60).collect();
    format!(
        "{shown:?}{}",
        if shown.len() < text.len() { "..." } else { "" }
    )
}
