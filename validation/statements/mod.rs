//! What the solvers say about their results, tested on random bars, laws and structures.
//!
//! Case number n of a family is drawn from seed n, so a longer run contains every shorter one.

mod bars;
mod designs;
mod draw;
mod identification;
mod laws;

use crate::suite::Suite;
use draw::Draw;
use microslip::Result;
use rayon::prelude::*;

/// The number of cases in the suite, unless `--random` gives another.
const USUAL_CASES: usize = 1000;

struct Statement {
    text: &'static str,
    truth: &'static str,
    /// The share of cases in which it may fail; above zero only for a statement of statistics.
    allowed: f64,
}

/// Whether each statement of a family holds in one case; `None` where it does not apply.
type Verdicts = Vec<Option<bool>>;

/// The verdicts of a case for which no truth was found.
const SKIPPED: Verdicts = Vec::new();
/// A family may skip this share of its cases, or one.
const MOST_SKIPPED: f64 = 0.05;

struct Family {
    name: &'static str,
    /// Its part of all cases, and the fewest that it has.
    share: f64,
    least: u64,
    statements: &'static [Statement],
    judge: fn(&mut Draw) -> Result<Verdicts>,
}

const FAMILIES: [Family; 10] = [
    bars::FAST,
    bars::ESTIMATES,
    bars::STATIC,
    bars::REGIONS,
    laws::OSCILLATORS,
    laws::STRUCTURES,
    designs::CURVES,
    designs::IN_TIME,
    designs::STABILITY,
    identification::TESTS,
];

pub fn check(suite: &mut Suite) -> Result<()> {
    check_many(suite, USUAL_CASES);
    Ok(())
}

pub fn check_many(suite: &mut Suite, cases: usize) {
    check_part(suite, cases, 1);
}

/// The first few of each family's usual cases, which a quick test can afford.
#[cfg(test)]
pub fn check_first(suite: &mut Suite) {
    const ONE_IN: u64 = 20;
    check_part(suite, USUAL_CASES, ONE_IN);
}

fn check_part(suite: &mut Suite, cases: usize, one_in: u64) {
    for family in FAMILIES {
        let count = ((family.share * cases as f64).round() as u64)
            .max(family.least)
            .div_ceil(one_in);
        let judged = |seed| {
            (family.judge)(&mut Draw::new(seed)).unwrap_or_else(|error| {
                eprintln!("{} number {seed}: {error}", family.name);
                vec![Some(false); family.statements.len()]
            })
        };
        let verdicts: Vec<Verdicts> = (0..count).into_par_iter().map(judged).collect();
        let skipped = verdicts.iter().filter(|case| case.is_empty()).count();
        if skipped > 0 {
            suite.check(
                &format!(
                    "{count} {}: the share that has no truth ({skipped} skipped)",
                    family.name
                ),
                "a count",
                [skipped as f64 / count as f64],
                MOST_SKIPPED.max(1.0 / count as f64),
            );
        }
        for (i, statement) in family.statements.iter().enumerate() {
            let verdict = |seed: usize| verdicts[seed].get(i).copied().flatten();
            let applies = (0..verdicts.len()).filter_map(verdict).count();
            let failed: Vec<usize> = (0..verdicts.len())
                .filter(|&seed| verdict(seed) == Some(false))
                .collect();
            let share = failed.len() as f64 / applies as f64;
            if applies == 0 && one_in > 1 {
                continue;
            }
            if share > statement.allowed {
                eprintln!("\"{}\" fails in cases {failed:?}", statement.text);
            }
            let case = format!(
                "{count} {}: {} ({} of {applies} fail)",
                family.name,
                statement.text,
                failed.len()
            );
            suite.check(&case, statement.truth, [share], statement.allowed);
        }
    }
}
