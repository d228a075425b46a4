//! Finds the column and the unit for each quantity that a caller needs.

use super::TableOptions;
use super::blocks::Heading;
use crate::io::text::quoted;
use crate::io::units::{self, Dimension};

/// A quantity to look for.
pub(in crate::io) struct Role {
    pub name: &'static str,
    /// Words that name it, split by spaces; one that ends in `*` is a prefix. Those after a `;` are weaker hints.
    pub words: &'static str,
    pub dimensions: &'static [Dimension],
    pub required: bool,
}

/// A column's unit: its text, its size in SI and its dimension.
pub(in crate::io) type Unit = (String, f64, Dimension);

impl Role {
    fn measure(&self, unit: &str) -> Option<Unit> {
        self.dimensions.iter().find_map(|&dimension| {
            Some((unit.to_owned(), units::size(unit, dimension)?, dimension))
        })
    }

    /// The unit at the end of a name such as `force_kip`, `Force / kN` or `q_N_per_mm`.
    fn suffix_unit(&self, heading: &Heading) -> Option<Unit> {
        let starts = heading
            .text
            .match_indices(['_', ' ', '/', ',', '-', '.', ':'])
            .map(|(at, _)| at + 1);
        let tails = starts.map(|start| heading.text[start..].trim().to_owned());
        tails
            .flat_map(|tail| [tail.replace("_per_", "/").replace('_', "/"), tail])
            .find_map(|tail| self.measure(&tail))
    }

    /// 3 for a name of this quantity, 2 for a hint at it, 1 for just its unit, 0 for none or for another unit.
    fn affinity(&self, heading: &Heading) -> usize {
        let unit = heading.unit.as_deref().filter(|unit| units::is_unit(unit));
        if unit.is_some_and(|unit| self.measure(unit).is_none()) {
            return 0;
        }
        let name = heading
            .text
            .split(['(', '['])
            .next()
            .unwrap_or_default()
            .to_lowercase();
        let words: Vec<&str> = name
            .split(|c: char| !c.is_alphabetic())
            .filter(|word| !word.is_empty())
            .collect();
        let has = |list: &str, words: &[&str]| {
            let fits = |known: &str, word: &str| {
                known
                    .strip_suffix('*')
                    .map_or(word == known, |prefix| word.starts_with(prefix))
            };
            list.split_whitespace()
                .any(|known| words.iter().any(|word| fits(known, word)))
        };
        let (names, hints) = self.words.split_once(';').unwrap_or((self.words, ""));
        match () {
            _ if has(names, &words) => 3,
            _ if has(hints, &words[..words.len().min(1)]) => 2,
            _ => usize::from(unit.is_some() || self.suffix_unit(heading).is_some()),
        }
    }

    /// The unit by option or by heading; `None` if neither gives one.
    pub(super) fn unit(
        &self,
        heading: &Heading,
        options: &TableOptions,
    ) -> Result<Option<Unit>, String> {
        let option = options.spelled(&format!("{}_unit", self.name));
        let Some(unit) = options.units.get(self.name).or(heading.unit.as_ref()) else {
            return Ok(self.suffix_unit(heading));
        };
        let wrong = || {
            format!(
                "for the {}, {}; set {option}",
                self.name,
                units::wrong_unit(unit, self.dimensions[0])
            )
        };
        self.measure(unit).map(Some).ok_or_else(wrong)
    }
}

/// Each role's column among the `numeric` ones. `by_position` lets two columns stand in the roles' order whatever
/// their names.
pub(super) fn assign(
    roles: &[Role],
    headings: &[Heading],
    numeric: &[usize],
    by_position: bool,
    options: &TableOptions,
) -> Result<Vec<Option<usize>>, String> {
    let label = |&column: &usize| match headings[column].text.as_str() {
        "" => format!("{}", column + 1),
        text => format!("{} {}", column + 1, quoted(text)),
    };
    let list = |columns: &[usize]| {
        columns
            .iter()
            .take(20)
            .map(label)
            .collect::<Vec<_>>()
            .join(", ")
    };
    let option = |role: &Role| options.spelled(&format!("{}_column", role.name));
    let mut chosen = vec![None; roles.len()];
    for (i, role) in roles.iter().enumerate() {
        let Some(wanted) = options.columns.get(role.name) else {
            continue;
        };
        let is = |text: &str| text.trim().to_lowercase() == wanted.trim().to_lowercase();
        let named = |&column: &usize| {
            is(&headings[column].text)
                || headings[column]
                    .text
                    .split(['(', '['])
                    .next()
                    .is_some_and(is)
        };
        let found: Vec<usize> = numeric
            .iter()
            .copied()
            .filter(|column| named(column) || is(&(column + 1).to_string()))
            .collect();
        match found[..] {
            [column] if !chosen.contains(&Some(column)) => chosen[i] = Some(column),
            _ => {
                return Err(format!(
                    "{} {} names no single free column of numbers; they are {}",
                    option(role),
                    quoted(wanted),
                    list(numeric)
                ));
            }
        }
    }
    let free = |chosen: &[Option<usize>]| -> Vec<usize> {
        numeric
            .iter()
            .copied()
            .filter(|&c| !chosen.contains(&Some(c)))
            .collect()
    };
    for affinity in [3, 2, 1] {
        for (i, role) in roles.iter().enumerate() {
            let mut found = free(&chosen);
            found.retain(|&column| {
                chosen[i].is_none() && role.affinity(&headings[column]) == affinity
            });
            if found.len() > 1 && role.required {
                return Err(format!(
                    "the {} could be in the columns {}; choose one with {}",
                    role.name,
                    list(&found),
                    option(role)
                ));
            }
            chosen[i] = chosen[i].or(found.first().copied());
        }
    }
    let (left, lacking): (_, Vec<usize>) = (
        free(&chosen),
        (0..roles.len())
            .filter(|&i| roles[i].required && chosen[i].is_none())
            .collect(),
    );
    let anonymous = |&column: &usize| {
        ["", "y"].contains(&headings[column].text.to_lowercase().as_str())
            || headings[column].text.starts_with("XYData")
    };
    if left.len() == lacking.len() && (by_position || left.iter().all(anonymous)) {
        lacking
            .iter()
            .zip(left)
            .for_each(|(&i, column)| chosen[i] = Some(column));
    } else if !lacking.is_empty() {
        let (names, flags): (Vec<_>, Vec<_>) = lacking
            .iter()
            .map(|&i| (roles[i].name, option(&roles[i])))
            .unzip();
        return Err(format!(
            "cannot tell the {} among the columns {}; choose with {}",
            names.join(" and "),
            list(numeric),
            flags.join(" and ")
        ));
    }
    Ok(chosen)
}
