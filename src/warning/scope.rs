//! The range over which a warning holds. Warnings that differ only in their figures become one.

use super::Warning;
use crate::error::{frequency, short};
use crate::not_stored::NotStored;
use crate::numeric::extent;

/// Values of one quantity that a job runs through, such as its forces.
#[derive(Clone)]
struct Levels {
    noun: &'static str,
    unit: &'static str,
    /// The first is that of the scope's text.
    values: Vec<f64>,
}

#[derive(Clone, Default)]
pub(super) struct Scope {
    /// The words of the most severe case.
    text: String,
    severity: f64,
    /// Whether other cases had other figures.
    has_other_figures: bool,
    levels: Option<Levels>,
    /// The lowest and the highest frequency.
    omegas: Option<(f64, f64)>,
}

/// A noun with its article.
pub(crate) fn one(noun: &str) -> String {
    let article = if noun.starts_with(['a', 'e', 'i', 'o', 'u']) {
        "an"
    } else {
        "a"
    };
    format!("{article} {noun}")
}

fn at_or_between((low, high): (f64, f64)) -> String {
    if low == high {
        format!("at {}", frequency(low))
    } else {
        format!("between {} and {}", frequency(low), frequency(high))
    }
}

impl Levels {
    fn in_words(&self) -> String {
        let Self { noun, unit, values } = self;
        match extent(values.iter().copied()) {
            (low, high) if low == high => format!("at {} of {} {unit}", one(noun), short(low)),
            (low, high) => format!(
                "at {} {noun}s from {} to {} {unit}",
                values.len(),
                short(low),
                short(high)
            ),
        }
    }
}

impl Scope {
    fn message(&self) -> String {
        let levels = self.levels.iter().map(Levels::in_words);
        let omegas = self.omegas.map(at_or_between);
        let range: Vec<String> = levels.chain(omegas).collect();
        let source = match &self.levels {
            Some(Levels { unit, values, .. }) if self.has_other_figures && values.len() > 1 => {
                format!(" (these figures are for {} {unit})", short(values[0]))
            }
            _ => String::new(),
        };
        match range.is_empty() {
            true => self.text.clone(),
            false => format!("{}, {}{source}", range.join(" and "), self.text),
        }
    }

    fn is_like(&self, other: &Self) -> bool {
        let noun = |scope: &Self| scope.levels.as_ref().map(|levels| levels.noun);
        noun(self) == noun(other) && without_figures(&self.text).eq(without_figures(&other.text))
    }

    /// Of two equally severe cases, that at the higher level is quoted.
    fn rank(&self) -> [f64; 2] {
        [
            self.severity,
            self.levels.as_ref().map_or(0.0, |levels| levels.values[0]),
        ]
    }

    fn joined(&self, other: &Self) -> Self {
        let [worse, other] = if other.rank() > self.rank() {
            [other, self]
        } else {
            [self, other]
        };
        let mut joined = worse.clone();
        joined.has_other_figures |= other.has_other_figures || other.text != worse.text;
        if let (Some(own), Some(others)) = (&mut joined.levels, &other.levels) {
            for value in &others.values {
                // Levels that are spread about a given one meet it only within rounding.
                if own
                    .values
                    .iter()
                    .all(|known| (known - value).abs() > 1e-12 * value.abs())
                {
                    own.values.push(*value);
                }
            }
        }
        let ends = [worse.omegas, other.omegas].into_iter().flatten();
        joined.omegas = worse
            .omegas
            .map(|_| extent(ends.flat_map(|(low, high)| [low, high])));
        joined
    }
}

fn without_figures(text: &str) -> impl Iterator<Item = &str> {
    text.split(' ')
        .filter(|word| !word.contains(|letter: char| letter.is_ascii_digit()))
}

impl Warning {
    fn with_scope(&self, change: impl FnOnce(&mut Scope)) -> Self {
        let mut scope = self.scope.get().cloned().unwrap_or_else(|| Scope {
            text: self.message.clone(),
            ..Scope::default()
        });
        change(&mut scope);
        Self {
            kind: self.kind,
            message: scope.message(),
            scope: NotStored::new(scope),
        }
    }

    /// The same doubt, found at one value of a quantity that the job runs through.
    pub(crate) fn at(&self, noun: &'static str, value: f64, unit: &'static str) -> Self {
        self.with_scope(|scope| {
            scope.levels = Some(Levels {
                noun,
                unit,
                values: vec![value],
            })
        })
    }

    /// The same doubt, found at one frequency.
    pub(crate) fn at_omega(&self, omega: f64) -> Self {
        self.with_scope(|scope| scope.omegas = Some((omega, omega)))
    }

    /// Among like warnings, the words of the most severe one are kept.
    pub(crate) fn with_severity(&self, severity: f64) -> Self {
        self.with_scope(|scope| scope.severity = severity)
    }

    /// One warning for both, if they say the same of different cases.
    pub(super) fn joined(&self, other: &Self) -> Option<Self> {
        let [own, others] = [self.scope.get()?, other.scope.get()?];
        (self.kind == other.kind && own.is_like(others))
            .then(|| self.with_scope(|scope| *scope = own.joined(others)))
    }
}

#[cfg(test)]
mod tests {
    use crate::{Warning, WarningKind};

    fn off_by(percent: f64, force: f64) -> Warning {
        let warning = Warning::new(WarningKind::Truncation, format!("it is off by {percent} %"));
        warning.with_severity(percent).at("force", force, "N")
    }

    #[test]
    fn like_warnings_keep_their_range_and_their_worst_figure() {
        assert_eq!(
            off_by(2.0, 10.0).message,
            "at a force of 10 N, it is off by 2 %"
        );
        let two = off_by(2.0, 10.0).joined(&off_by(7.0, 30.0)).unwrap();
        assert_eq!(
            two.joined(&off_by(3.0, 90.0)).unwrap().message,
            "at 3 forces from 10 to 90 N, it is off by 7 % (these figures are for 30 N)"
        );
    }

    #[test]
    fn other_words_stay_a_warning_of_their_own() {
        let other = Warning::new(WarningKind::Truncation, "it is aliased").at("force", 30.0, "N");
        assert!(off_by(2.0, 10.0).joined(&other).is_none());
    }
}
