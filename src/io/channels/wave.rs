//! WAV files, as sound cards and recorders write them. Their values have no unit, and 1 is full scale.

use super::{Channel, MOST_SAMPLES, too_long};
use crate::io::format::Parsed;
use hound::{SampleFormat, WavReader};

pub(in crate::io) fn is_wave(bytes: &[u8]) -> bool {
    bytes.starts_with(b"RIFF") && bytes.get(8..12) == Some(b"WAVE")
}

pub(in crate::io) fn read(bytes: &[u8]) -> Parsed<Vec<Channel>> {
    let refused = |error: hound::Error| {
        format!("is a WAV file that cannot be read ({error}); save it as PCM or 32-bit float")
    };
    let mut reader = WavReader::new(bytes).map_err(refused)?;
    let spec = reader.spec();
    if reader.len() as usize > MOST_SAMPLES {
        return Err(too_long());
    }
    if spec.sample_rate == 0 {
        return Err("is a WAV file without a sampling rate".into());
    }
    let full_scale = 2f64.powi(i32::from(spec.bits_per_sample) - 1);
    let samples: hound::Result<Vec<f64>> = match spec.sample_format {
        SampleFormat::Float => reader
            .samples::<f32>()
            .map(|sample| sample.map(f64::from))
            .collect(),
        SampleFormat::Int => reader
            .samples::<i32>()
            .map(|sample| Ok(f64::from(sample?) / full_scale))
            .collect(),
    };
    let samples = samples.map_err(refused)?;
    let count = usize::from(spec.channels);
    let channel = |index: usize| {
        let values: Vec<f64> = samples.iter().skip(index).step_by(count).copied().collect();
        Channel {
            name: format!("signal {}", index + 1),
            unit: None,
            times: (0..values.len())
                .map(|sample| sample as f64 / f64::from(spec.sample_rate))
                .collect(),
            values,
        }
    };
    Ok((0..count).map(channel).collect())
}
