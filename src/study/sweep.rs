//! Many cases on one bar, in parallel.

use super::run::{Prepared, Run, Solvers};
use crate::bar::transient::{self, Batch};
use crate::bar::{Bar, Excitation};
use crate::error::{count, frequency, short};
use crate::hysteresis::Loop;
use crate::interrupt::{counted_chunks, counted_map};
use crate::not_stored::NotStored;
use crate::warning::{Carrier, Warning, WarningKind, carries_warnings};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The outcome of [`sweep`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sweep {
    /// One run for each excitation, in the order given, without loops. One that failed has an `error`.
    pub points: Vec<Run>,
    /// The failures, and a digest of the points' own warnings.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
    /// Whether the points were given in ratios to a_ref and omega_c, which its plots then keep.
    #[serde(skip)]
    pub(crate) is_relative: NotStored<bool>,
    #[serde(skip)]
    pub(crate) bar: NotStored<Bar>,
}

carries_warnings!(Sweep);

/// Runs every excitation (at most 100,000) on rayon's threads, calling `progress` after each.
///
/// Excitations of one frequency share a backbone. The results do not depend on the number of threads.
pub fn sweep(
    bar: &Bar,
    excitations: &[Excitation],
    solvers: Solvers,
    settings: &transient::Settings,
    progress: impl Fn() + Sync,
) -> Result<Sweep> {
    settings.check()?;
    count("sweep (number of points)", excitations.len(), 1, 100_000)?;
    if let Some(error) = excitations
        .iter()
        .filter_map(|excitation| excitation.resolve(bar).err())
        .find(Error::is_bad_input)
    {
        return Err(error);
    }
    let mut omegas = excitations
        .iter()
        .map(|excitation| excitation.omega_on(bar))
        .collect::<Result<Vec<_>>>()?;
    omegas.sort_by(f64::total_cmp);
    omegas.dedup();
    let prepared = counted_map("frequencies", &omegas, |&omega| Prepared::new(bar, omega))?;
    let point = async |batch: &Batch<'_>, excitation: &Excitation, done: &dyn Fn()| {
        let omega = excitation.omega_on(bar)?;
        let prepared = &prepared[omegas.partition_point(|&known| known < omega)];
        let mut point = prepared.run(batch, excitation, solvers, settings).await?;
        if let Some(transient) = &mut point.transient {
            transient.steady_loop = Loop::default();
        }
        done();
        progress();
        Ok(point)
    };
    let batches = counted_chunks(
        "points",
        excitations,
        batch_size(bar, excitations.len()),
        |excitations, done| {
            let batch = Batch::of_sweep(bar);
            batch.run(
                excitations
                    .iter()
                    .map(|excitation| point(&batch, excitation, done)),
            )
        },
    )?;
    let batches = batches.into_iter().collect::<Result<Vec<_>>>()?;
    let points = batches
        .into_iter()
        .flatten()
        .collect::<Result<Vec<Run>>>()?;
    let is_relative = excitations.iter().all(Excitation::is_relative);
    let warnings = digest(bar, &points, is_relative);
    Ok(Sweep {
        points,
        warnings: Vec::new(),
        diagnostics: Vec::new(),
        is_relative: NotStored::new(is_relative),
        bar: NotStored::new(bar.clone()),
    }
    .warned(warnings))
}

/// The points that share a thread's vectors: as many as keep all threads equally busy.
fn batch_size(bar: &Bar, points: usize) -> usize {
    /// With more, the lanes are hardly any fuller.
    const MOST_POINTS: usize = 64;
    if bar.variation().is_some() {
        return 1;
    }
    let batches = points
        .div_ceil(MOST_POINTS)
        .next_multiple_of(rayon::current_num_threads());
    points.div_ceil(batches)
}

fn place(point: &Run, is_relative: bool) -> String {
    let level = match (point.force, point.amplitude_ratio) {
        (None, Some(ratio)) if is_relative => format!("{} a_ref", short(ratio)),
        (None, Some(ratio)) => format!("{} m", short(ratio * point.a_ref)),
        (force, _) => format!("{} N", short(force.unwrap_or(0.0))),
    };
    match is_relative {
        true => format!("{level} and {} omega_c", short(point.frequency_ratio)),
        false => format!("{level} and {}", frequency(point.omega)),
    }
}

/// The bar's warnings, the first failures, and one warning for each kind that the points have.
fn digest(bar: &Bar, points: &[Run], is_relative: bool) -> Vec<Warning> {
    const LISTED_FAILURES: usize = 5;
    let mut warnings = bar.diagnostics().to_vec();
    let failed: Vec<_> = points
        .iter()
        .filter_map(|point| Some((point, point.error.as_ref()?)))
        .collect();
    for (point, error) in failed.iter().take(LISTED_FAILURES) {
        warnings.push(Warning::new(
            WarningKind::NoSolution,
            format!("the point at {} failed: {error}", place(point, is_relative)),
        ));
    }
    if failed.len() > LISTED_FAILURES {
        let message = format!("{} more points failed", failed.len() - LISTED_FAILURES);
        warnings.push(Warning::new(WarningKind::NoSolution, message));
    }
    let mut by_kind: BTreeMap<WarningKind, Vec<(&Run, &Warning)>> = BTreeMap::new();
    for point in points.iter().filter(|point| point.error.is_none()) {
        for warning in point
            .diagnostics
            .iter()
            .filter(|warning| !bar.diagnostics().contains(warning))
        {
            by_kind
                .entry(warning.kind)
                .or_default()
                .push((point, warning));
        }
    }
    let apart = |point: &Run| {
        point
            .difference
            .map_or(0.0, |difference| difference.F_s.hypot(difference.F_c))
    };
    for mut cases in by_kind.into_values() {
        cases.dedup_by(|(a, _), (b, _)| std::ptr::eq(*a, *b));
        if let Some((worst, warning)) = cases
            .iter()
            .max_by(|(a, _), (b, _)| apart(a).total_cmp(&apart(b)))
        {
            let prefix = format!(
                "at {} of {} points, such as {}: ",
                cases.len(),
                points.len(),
                place(worst, is_relative)
            );
            warnings.push(warning.prefixed(prefix));
        }
    }
    warnings
}
