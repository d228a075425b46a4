//! The keyword lines and the data lines of an input file.

use crate::io::number::{Decimal, parse};
use crate::io::text::quoted;
use crate::{Error, Result};
use std::path::Path;

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub text: &'a str,
    pub path: &'a Path,
    pub number: usize,
}

impl<'a> Line<'a> {
    pub fn error(&self, reason: impl std::fmt::Display) -> Error {
        Error::file(self.path, Some(self.number), reason)
    }

    pub fn has_content(&self) -> bool {
        !self.text.starts_with("**") && self.words().next().is_some()
    }

    /// Whether it can go on from a keyword line that ends in a comma. People also leave such a comma before data.
    pub fn continues_keyword(&self) -> bool {
        let is_flag =
            |word: &str| ["generate", "internal", "unsorted"].contains(&&*word.to_lowercase());
        !self.text.starts_with('*') && (self.text.contains('=') || self.words().all(is_flag))
    }

    /// Between commas, with the blank ones.
    pub fn fields(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.text
            .trim_end_matches([',', ' ', '\t'])
            .split(',')
            .map(|field| field.trim().trim_matches('"'))
    }

    pub fn words(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.fields().filter(|field| !field.is_empty())
    }

    /// The number of a node or an element.
    pub fn label(&self, word: &str) -> Result<i32> {
        let label = word.parse().ok().filter(|&label| label > 0);
        label.ok_or_else(|| {
            self.error(format!(
                "{} is no number of a node or an element",
                quoted(word)
            ))
        })
    }

    /// A blank field is 0.
    pub fn value(&self, field: &str) -> Result<f64> {
        let value = if field.is_empty() {
            Some(0.0)
        } else {
            parse(field, Decimal::Point)
        };
        value
            .filter(|value| value.abs() <= crate::error::LARGEST)
            .ok_or_else(|| self.error(format!("{} is not a finite number", quoted(field))))
    }
}

pub(super) struct Keyword {
    /// In capitals, without its star and its blanks.
    pub name: String,
    parameters: Vec<(String, String)>,
}

impl Keyword {
    pub fn parse(text: &str) -> Self {
        let plain = |name: &str| name.replace([' ', '\t', '*'], "").to_uppercase();
        let mut words = text.split(',');
        let name = plain(words.next().unwrap_or_default());
        let parameter = |word: &str| {
            let (name, value) = word.split_once('=').unwrap_or((word, ""));
            (plain(name), value.trim().trim_matches('"').to_owned())
        };
        Self {
            name,
            parameters: words.map(parameter).collect(),
        }
    }

    fn given(&self, name: &str) -> Option<&str> {
        let found = self.parameters.iter().find(|(own, _)| own == name);
        found.map(|(_, value)| value.as_str())
    }

    /// A parameter's value in capitals; empty for a flag.
    pub fn get(&self, name: &str) -> Option<String> {
        self.given(name).map(str::to_uppercase)
    }

    pub fn file(&self) -> Option<&str> {
        self.given("INPUT")
    }
}
