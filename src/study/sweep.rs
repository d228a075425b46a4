//! Many cases on one bar, in parallel.

use super::run::{Prepared, Run, Solvers};
use crate::bar::{Bar, Excitation, transient};
use crate::error::{count, short};
use crate::hysteresis::Loop;
use crate::interrupt::parallel_map;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// The outcome of [`sweep`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sweep {
    /// One run for each excitation, in the order given, without loops. One that failed has an `error`.
    pub points: Vec<Run>,
    /// The failures, and a digest of the points' own warnings.
    pub warnings: Vec<String>,
}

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
    if let Some(error) =
        excitations.iter().filter_map(|excitation| excitation.resolve(bar).err()).find(Error::is_bad_input)
    {
        return Err(error);
    }
    let mut omegas = excitations.iter().map(|excitation| excitation.omega_on(bar)).collect::<Result<Vec<_>>>()?;
    omegas.sort_by(f64::total_cmp);
    omegas.dedup();
    let prepared = parallel_map(&omegas, |&omega| Prepared::new(bar, omega))?;
    let points = parallel_map(excitations, |excitation| {
        let omega = excitation.omega_on(bar)?;
        let mut point = prepared[omegas.partition_point(|&known| known < omega)].run(excitation, solvers, settings)?;
        if let Some(transient) = &mut point.transient {
            transient.steady_loop = Loop::default();
        }
        progress();
        Ok(point)
    })?;
    let points = points.into_iter().collect::<Result<Vec<Run>>>()?;
    Ok(Sweep { warnings: digest(bar, &points), points })
}

fn digest(bar: &Bar, points: &[Run]) -> Vec<String> {
    const LISTED: usize = 5;
    let place = |point: &Run| match (point.force, point.amplitude_ratio) {
        (None, Some(ratio)) => format!("{} a_ref and {} omega_c", short(ratio), short(point.frequency_ratio)),
        (force, _) => format!("{} N and {} omega_c", short(force.unwrap_or(0.0)), short(point.frequency_ratio)),
    };
    let mut warnings = bar.warnings().to_vec();
    let failed: Vec<_> = points.iter().filter_map(|point| Some((point, point.error.as_ref()?))).collect();
    warnings.extend(
        failed.iter().take(LISTED).map(|(point, error)| format!("the point at {} failed: {error}", place(point))),
    );
    if failed.len() > LISTED {
        warnings.push(format!("{} more points failed", failed.len() - LISTED));
    }
    let own = bar.warnings().len();
    let doubtful: Vec<_> = points.iter().filter(|point| point.error.is_none() && point.warnings.len() > own).collect();
    let size = |point: &Run| point.difference.map_or(0.0, |difference| difference.F_s.hypot(difference.F_c));
    if let Some(worst) = doubtful.iter().max_by(|a, b| size(a).total_cmp(&size(b))) {
        let (some, all, example) = (doubtful.len(), points.len(), worst.warnings[own..].join("; "));
        warnings.push(format!("{some} of {all} points carry warnings of their own. At {}: {example}", place(worst)));
    }
    warnings
}
