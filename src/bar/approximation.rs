//! Turns a load that is given as a function into polynomial pieces.

use super::profile::{Polynomial, Profile};
use crate::error::{LARGEST, short};
use crate::numeric::{linspace, peak};
use crate::{Error, Result};
use std::array::from_fn;
use std::f64::consts::PI;

const MOST_PIECES: usize = 200_000;
/// Every piece must also meet the function at the ends of so many equal intervals, so that no wider peak is missed.
const SURVEY: usize = 4096;
/// The error allowed, relative to the largest load.
const TOLERANCE: f64 = 1e-10;
/// A piece this narrow holds a jump or a kink, and becomes a line.
const NARROWEST: f64 = 1e-11;
/// So does one whose load is below this share of the tolerance, since a line cannot dip below zero.
const NEGLIGIBLE: f64 = 1e-6;
/// A quintic stays positive between its points if the load there is this many times its error.
const POSITIVE_MARGIN: f64 = 4.0;

/// Follows any function on [0, 1], halving intervals down to kinks and jumps. Returns as [`Profile::new`] does.
pub(super) fn approximate(key: &str, function: &dyn Fn(f64) -> f64) -> Result<(Profile, f64)> {
    let load = |x: f64| match function(x) {
        q if (0.0..LARGEST).contains(&q) => Ok(q),
        q => Err(Error::invalid(
            key,
            format!(
                "must be finite and not negative, but is {q} at x/L = {}",
                short(x)
            ),
        )),
    };
    let survey = linspace(0.0, 1.0, SURVEY + 1)
        .into_iter()
        .map(load)
        .collect::<Result<Vec<_>>>()?;
    let mut parts = Vec::new();
    let mut open = vec![(0.0, 1.0)];
    let tolerance = TOLERANCE * peak(survey.iter().copied());
    while let Some((start, width)) = open.pop() {
        // Chebyshev points: the even ones interpolate, the odd ones check.
        let x: [f64; 11] = from_fn(|i| width * (PI * i as f64 / 20.0).sin().powi(2));
        let mut q = [0.0; 11];
        for (q, x) in q.iter_mut().zip(x) {
            *q = load(start + x)?;
        }
        let fit = Polynomial::through(from_fn(|i| x[2 * i]), from_fn(|i| q[2 * i]));
        let inside =
            (start * SURVEY as f64).ceil() as usize..=((start + width) * SURVEY as f64) as usize;
        let surveyed = inside.map(|i| (i as f64 / SURVEY as f64 - start, survey[i]));
        let error = peak(
            x.into_iter()
                .zip(q)
                .chain(surveyed)
                .map(|(x, q)| fit.value(x) - q),
        );
        if error <= tolerance && q.iter().all(|&q| q >= POSITIVE_MARGIN * error) {
            parts.push((start, fit));
        } else if width < NARROWEST || (peak(q) <= NEGLIGIBLE * tolerance && error <= tolerance) {
            parts.push((
                start,
                Polynomial::parabola(q[0], (q[10] - q[0]) / width, 0.0),
            ));
        } else {
            open.extend([(start + width / 2.0, width / 2.0), (start, width / 2.0)]);
        }
        if parts.len() > MOST_PIECES {
            return Err(Error::invalid(
                key,
                format!("needs over {MOST_PIECES} pieces; give it as a table"),
            ));
        }
    }
    Profile::new(key, &parts)
}
