//! WAV files, as sound cards and recorders write them. Their values have no unit, and 1 is full scale.

use super::{Channel, MOST_SAMPLES, too_long};
use crate::io::format::Parsed;

/// "RIFF", the file's length and "WAVE" stand before the first chunk.
const FIRST_CHUNK: usize = 12;
/// The codes of a format. An extensible one has its true code at the start of its identifier.
const PCM: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xfffe;
const IDENTIFIER: usize = 24;

pub(in crate::io) fn is_wave(bytes: &[u8]) -> bool {
    bytes.starts_with(b"RIFF") && bytes.get(8..FIRST_CHUNK) == Some(b"WAVE")
}

fn damaged(what: &str) -> String {
    format!("is a damaged WAV file: {what}")
}

fn u16_at(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

fn u32_at(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

/// The content of the first chunk with a name.
fn chunk<'a>(file: &'a [u8], name: &str) -> Parsed<&'a [u8]> {
    let mut rest = &file[FIRST_CHUNK..];
    while let Some(stated) = u32_at(rest, 4) {
        let (head, after) = rest.split_at(8);
        let length = stated as usize;
        if head.starts_with(name.as_bytes()) {
            // A program that writes to a pipe cannot go back to state the length.
            let is_unknown = stated == u32::MAX;
            return after
                .get(..length)
                .or(is_unknown.then_some(after))
                .ok_or_else(|| damaged("it is cut short"));
        }
        // A chunk of odd length is padded with one byte.
        rest = after
            .get(length.saturating_add(length % 2)..)
            .unwrap_or_default();
    }
    Err(damaged(&format!("it has no `{}` chunk", name.trim())))
}

struct Format {
    code: u16,
    channels: usize,
    samples_per_second: u32,
    /// The bytes that hold one value. Its valid bits are the highest of them, so their number does not matter.
    width: usize,
}

impl Format {
    fn parse(chunk: &[u8]) -> Option<Self> {
        let code = match u16_at(chunk, 0)? {
            EXTENSIBLE => u16_at(chunk, IDENTIFIER)?,
            code => code,
        };
        let channels = usize::from(u16_at(chunk, 2)?);
        let bytes_per_sample = usize::from(u16_at(chunk, 12)?);
        Some(Self {
            code,
            channels,
            samples_per_second: u32_at(chunk, 4)?,
            width: bytes_per_sample
                .checked_div(channels)
                .filter(|width| width * channels == bytes_per_sample)?,
        })
    }

    /// What turns the bytes of a value into its share of full scale.
    fn decoder(&self) -> Option<fn(&[u8]) -> f64> {
        Some(match (self.code, self.width) {
            // Only values of one byte have no sign.
            (PCM, 1) => |bytes| f64::from(bytes[0]) / 128.0 - 1.0,
            (PCM, 2..=8) => {
                |bytes| i64::from_le_bytes(as_highest(bytes)) as f64 / -(i64::MIN as f64)
            }
            (FLOAT, 4) => |bytes| f32::from_le_bytes(as_highest(bytes)).into(),
            (FLOAT, 8) => |bytes| f64::from_le_bytes(as_highest(bytes)),
            _ => return None,
        })
    }
}

/// Little-endian bytes as the highest of a wider number.
fn as_highest<const WIDTH: usize>(bytes: &[u8]) -> [u8; WIDTH] {
    let mut wide = [0; WIDTH];
    wide[WIDTH - bytes.len()..].copy_from_slice(bytes);
    wide
}

pub(in crate::io) fn read(bytes: &[u8]) -> Parsed<Vec<Channel>> {
    let format =
        Format::parse(chunk(bytes, "fmt ")?).ok_or_else(|| damaged("its format is incomplete"))?;
    let decode = format.decoder().ok_or(
        "is a WAV file whose values are compressed or of an unknown type; save it as PCM or as floating-point numbers",
    )?;
    if format.samples_per_second == 0 {
        return Err("is a WAV file without a sampling rate".into());
    }
    let data = chunk(bytes, "data")?;
    if data.len() / format.width > MOST_SAMPLES {
        return Err(too_long());
    }
    let channel = |index: usize| {
        let samples = data.chunks_exact(format.channels * format.width);
        Channel {
            name: format!("signal {}", index + 1),
            unit: None,
            times: (0..samples.len())
                .map(|sample| sample as f64 / f64::from(format.samples_per_second))
                .collect(),
            values: samples
                .map(|sample| decode(&sample[index * format.width..][..format.width]))
                .collect(),
        }
    };
    Ok((0..format.channels).map(channel).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two channels, with a chunk of odd length before their data.
    fn file(code: u16, width: u16, data: &[u8]) -> Vec<u8> {
        let format = [code, 2, 8000, 0, 0, 0, 2 * width, 8 * width].map(u16::to_le_bytes);
        let length = (data.len() as u32).to_le_bytes();
        let head = b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0";
        [
            head,
            format.as_flattened(),
            b"note\x01\0\0\0x\0data",
            &length,
            data,
        ]
        .concat()
    }

    #[test]
    fn every_width_has_the_same_full_scale() {
        let singles = [0.5_f32, -1.0].map(f32::to_le_bytes);
        let doubles = [0.5_f64, -1.0].map(f64::to_le_bytes);
        let files = [
            file(PCM, 1, &[192, 0]),
            file(PCM, 2, &[0, 0x40, 0, 0x80]),
            file(PCM, 3, &[0, 0, 0x40, 0, 0, 0x80]),
            file(PCM, 4, &[0, 0, 0, 0x40, 0, 0, 0, 0x80]),
            file(FLOAT, 4, singles.as_flattened()),
            file(FLOAT, 8, doubles.as_flattened()),
        ];
        for file in files {
            let values: Vec<_> = read(&file)
                .unwrap()
                .into_iter()
                .map(|own| own.values)
                .collect();
            assert_eq!(values, [[0.5], [-1.0]]);
        }
    }

    #[test]
    fn a_file_that_is_cut_anywhere_or_compressed_is_refused() {
        let whole = file(PCM, 2, &[0; 8]);
        assert!((FIRST_CHUNK..whole.len()).all(|length| read(&whole[..length]).is_err()));
        assert!(read(&file(7, 1, &[0; 8])).is_err_and(|reason| reason.contains("compressed")));
    }
}
