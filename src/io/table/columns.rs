//! Finds the column for each quantity that a caller needs.

use super::Request;
use super::headings::Heading;
use super::role::{Fit, Role};
use crate::io::format::Parsed;
use crate::io::text::quoted;

pub(super) struct Assignment {
    /// In the order of the roles.
    pub columns: Vec<Option<usize>>,
    /// Other columns that could have been meant, by the role's name.
    pub doubts: Vec<(&'static str, String)>,
}

struct Search<'a> {
    headings: &'a [Heading],
    numeric: &'a [usize],
    request: Request<'a>,
    chosen: Vec<Option<usize>>,
}

/// Each role's column among the `numeric` ones.
pub(super) fn assign(
    headings: &[Heading],
    numeric: &[usize],
    request: Request,
) -> Parsed<Assignment> {
    let mut search = Search {
        headings,
        numeric,
        request,
        chosen: vec![None; request.roles.len()],
    };
    search.by_option()?;
    for fit in [Fit::Named, Fit::Hinted, Fit::ByUnit, Fit::Uncalibrated] {
        search.by_heading(fit)?;
    }
    search.by_position()?;
    Ok(Assignment {
        doubts: search.doubts(),
        columns: search.chosen,
    })
}

impl Search<'_> {
    fn list(&self, columns: &[usize]) -> String {
        let label = |&column: &usize| match self.headings[column].text.as_str() {
            "" => format!("{}", column + 1),
            text => format!("{} {}", column + 1, quoted(text)),
        };
        columns
            .iter()
            .take(20)
            .map(label)
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn option(&self, role: &Role) -> String {
        self.request
            .options
            .spelled(&format!("{}_column", role.name))
    }

    /// The columns that are still free and pass a test.
    fn free(&self, test: impl Fn(&Heading) -> bool) -> Vec<usize> {
        let is_free =
            |&column: &usize| !self.chosen.contains(&Some(column)) && test(&self.headings[column]);
        self.numeric.iter().copied().filter(is_free).collect()
    }

    fn by_option(&mut self) -> Parsed<()> {
        for (i, role) in self.request.roles.iter().enumerate() {
            let Some(wanted) = self.request.options.columns.get(role.name) else {
                continue;
            };
            let is = |text: &str| text.trim().to_lowercase() == wanted.trim().to_lowercase();
            let is_meant = |&column: &usize| {
                let text = &self.headings[column].text;
                is(text)
                    || text.split(['(', '[']).next().is_some_and(is)
                    || is(&(column + 1).to_string())
            };
            match self
                .numeric
                .iter()
                .copied()
                .filter(is_meant)
                .collect::<Vec<_>>()[..]
            {
                [column] if !self.chosen.contains(&Some(column)) => self.chosen[i] = Some(column),
                _ => {
                    return Err(format!(
                        "{} {} names no single free column of numbers; they are {}",
                        self.option(role),
                        quoted(wanted),
                        self.list(self.numeric)
                    ));
                }
            }
        }
        Ok(())
    }

    fn by_heading(&mut self, fit: Fit) -> Parsed<()> {
        for (i, role) in self.request.roles.iter().enumerate() {
            // A quantity that is not needed is not worth an error about its unit.
            if self.chosen[i].is_some() || (fit == Fit::Uncalibrated && !role.required) {
                continue;
            }
            let mut found = self.free(|heading| role.fit(heading) == Some(fit));
            let words = |column: &usize| self.headings[*column].words();
            if role.has_variants
                && let Some(&plain) = found.iter().find(|plain| {
                    found.iter().all(|other| {
                        other == *plain
                            || (words(other).starts_with(&words(plain))
                                && words(other) != words(plain))
                    })
                })
            {
                found = vec![plain];
            }
            if found.len() > 1 && role.required {
                return Err(format!(
                    "the {} could be in the columns {}; choose one with {}",
                    role.name,
                    self.list(&found),
                    self.option(role)
                ));
            }
            self.chosen[i] = found.first().copied();
        }
        Ok(())
    }

    fn by_position(&mut self) -> Parsed<()> {
        let roles = self.request.roles;
        let lacking: Vec<usize> = (0..roles.len())
            .filter(|&i| roles[i].required && self.chosen[i].is_none())
            .collect();
        let left = self.free(|_| true);
        let is_anonymous = |heading: &Heading| {
            ["", "y"].contains(&heading.text.to_lowercase().as_str())
                || ["XYData", "arr_"]
                    .iter()
                    .any(|start| heading.text.starts_with(start))
        };
        if left.len() == lacking.len()
            && (self.request.by_position || self.free(is_anonymous) == left)
        {
            lacking
                .iter()
                .zip(left)
                .for_each(|(&i, column)| self.chosen[i] = Some(column));
        } else if !lacking.is_empty() {
            let (names, options): (Vec<_>, Vec<_>) = lacking
                .iter()
                .map(|&i| (roles[i].name, self.option(&roles[i])))
                .unzip();
            let needs_time = names.contains(&"time");
            return Err(format!(
                "cannot tell the {} among the columns {}; if they hold it, choose with {}{}",
                names.join(" and "),
                self.list(self.numeric),
                options.join(" and "),
                if needs_time {
                    format!(
                        ". Without a column of time, give {}",
                        self.request.options.spelled("sample_step")
                    )
                } else {
                    String::new()
                }
            ));
        }
        Ok(())
    }

    /// Free columns that fit a role less well than the one that was taken.
    fn doubts(&self) -> Vec<(&'static str, String)> {
        let doubt = |(role, chosen): (&Role, &Option<usize>)| {
            let chosen =
                chosen.filter(|_| !self.request.options.columns.contains_key(role.name))?;
            let rivals =
                self.free(|heading| role.fit(heading).is_some_and(|fit| fit < Fit::Uncalibrated));
            (!rivals.is_empty()).then(|| {
                (
                    role.name,
                    format!(
                        "the {} is taken from column {}, not {}; choose with {}",
                        role.name,
                        self.list(&[chosen]),
                        self.list(&rivals),
                        self.option(role)
                    ),
                )
            })
        };
        self.request
            .roles
            .iter()
            .zip(&self.chosen)
            .filter_map(doubt)
            .collect()
    }
}
