//! The nodes and node sets of a CalculiX or Abaqus input file.

use super::format::{self, Content};
use super::number::{Decimal, parse};
use super::text::quoted;
use crate::{Error, Result};
use nalgebra::Vector3;
use std::collections::HashMap;
use std::path::Path;

const MOST_INCLUDES: usize = 1000;
const MOST_MEMBERS: usize = 20_000_000;

#[derive(Default)]
pub(super) struct Mesh {
    pub nodes: HashMap<i32, Vector3<f64>>,
    /// By name, in capitals.
    sets: HashMap<String, Vec<i32>>,
    card: Card,
    includes: usize,
    members: usize,
}

/// What the lines after a keyword hold.
#[derive(Default, Clone)]
enum Card {
    Nodes {
        set: Option<String>,
    },
    Set {
        name: String,
        is_generated: bool,
    },
    #[default]
    Other,
}

/// A parameter of a keyword line: its value, or nothing for a flag.
fn parameter<'a>(words: &[&'a str], name: &str) -> Option<&'a str> {
    words.iter().skip(1).find_map(|word| {
        let (own, value) = word.split_once('=').unwrap_or((word, ""));
        own.trim()
            .eq_ignore_ascii_case(name)
            .then(|| value.trim().trim_matches('"'))
    })
}

impl Mesh {
    pub fn read(path: &Path) -> Result<Self> {
        let mut mesh = Self::default();
        mesh.add_file(path, &mut Vec::new())?;
        if mesh.nodes.is_empty() {
            return Err(Error::file(path, None, "has no *NODE lines"));
        }
        Ok(mesh)
    }

    pub fn set(&self, name: &str) -> Option<&[i32]> {
        self.sets
            .get(&name.trim().to_uppercase())
            .map(Vec::as_slice)
    }

    /// `open` holds the files that include this one.
    fn add_file(&mut self, path: &Path, open: &mut Vec<std::path::PathBuf>) -> Result<()> {
        let Content::Text(text) = format::open(path)? else {
            return Err(Error::file(
                path,
                None,
                "must be a CalculiX or Abaqus input file",
            ));
        };
        open.push(path.to_owned());
        for (line, number) in text.lines().map(str::trim).zip(1..) {
            let refused = |reason: String| Error::file(path, Some(number), reason);
            let words: Vec<&str> = line
                .split(',')
                .map(str::trim)
                .filter(|word| !word.is_empty())
                .collect();
            if words.is_empty() || line.starts_with("**") {
                continue;
            }
            if words[0].eq_ignore_ascii_case("*include") {
                let name = parameter(&words, "input")
                    .unwrap_or_default()
                    .replace('\\', "/");
                let included = open[0].with_file_name("").join(name);
                self.includes += 1;
                if open.contains(&included) || self.includes > MOST_INCLUDES {
                    return Err(refused("includes files without end".into()));
                }
                self.add_file(&included, open)?;
            } else if line.starts_with('*') {
                self.card = Self::card(&words).map_err(refused)?;
            } else {
                self.add_data(&words).map_err(refused)?;
            }
        }
        open.pop();
        Ok(())
    }

    fn card(words: &[&str]) -> std::result::Result<Card, String> {
        let set = parameter(words, "nset").map(str::to_uppercase);
        let is_cartesian =
            parameter(words, "system").is_none_or(|system| system.eq_ignore_ascii_case("r"));
        Ok(match (words[0].to_lowercase().as_str(), set) {
            ("*node", _) if !is_cartesian => {
                return Err("has nodes in other than Cartesian coordinates".into());
            }
            ("*node", set) => Card::Nodes { set },
            ("*nset", Some(name)) => Card::Set {
                name,
                is_generated: parameter(words, "generate").is_some(),
            },
            _ => Card::Other,
        })
    }

    fn add_data(&mut self, words: &[&str]) -> std::result::Result<(), String> {
        let node = |word: &str| {
            word.parse::<i32>()
                .map_err(|_| format!("{} is no node's number", quoted(word)))
        };
        match self.card.clone() {
            Card::Nodes { set } => {
                let mut position = Vector3::zeros();
                for (coordinate, word) in position.iter_mut().zip(&words[1..]) {
                    let value = parse(word, Decimal::Point).filter(|value| value.is_finite());
                    *coordinate =
                        value.ok_or_else(|| format!("{} is not a finite number", quoted(word)))?;
                }
                let number = node(words[0])?;
                if self
                    .nodes
                    .insert(number, position)
                    .is_some_and(|before| before != position)
                {
                    return Err(format!(
                        "puts node {number} in a second place; give a file with one part"
                    ));
                }
                set.map_or(Ok(()), |set| self.add_members(set, [number]))
            }
            Card::Set {
                name,
                is_generated: true,
            } => {
                let numbers = words
                    .iter()
                    .map(|word| node(word))
                    .collect::<std::result::Result<Vec<_>, _>>()?;
                match numbers[..] {
                    [first, last] => self.add_members(name, first..=last),
                    [first, last, step] if step > 0 => {
                        self.add_members(name, (first..=last).step_by(step as usize))
                    }
                    _ => Err("must give the first node, the last node and a positive step".into()),
                }
            }
            Card::Set { name, .. } => words.iter().try_for_each(|word| {
                let members = self
                    .set(word)
                    .map_or_else(|| node(word).map(|node| vec![node]), |set| Ok(set.to_vec()))?;
                self.add_members(name.clone(), members)
            }),
            Card::Other => Ok(()),
        }
    }

    fn add_members(
        &mut self,
        set: String,
        members: impl IntoIterator<Item = i32>,
    ) -> std::result::Result<(), String> {
        let set = self.sets.entry(set).or_default();
        let before = set.len();
        set.extend(members.into_iter().take(MOST_MEMBERS + 1 - self.members));
        self.members += set.len() - before;
        if self.members > MOST_MEMBERS {
            return Err(format!(
                "takes the node sets above the limit of {MOST_MEMBERS} members"
            ));
        }
        Ok(())
    }
}
