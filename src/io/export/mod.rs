//! A fitted model as input for other programs.

mod programs;

use super::units::{self, Dimension, FORCE, LENGTH};
use crate::contact::{Iwan, Jenkins};
use crate::error::count;
use crate::setters::setters;
use crate::{Error, Result};

/// The programs that a model can be written for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// OpenSeesPy materials.
    OpenSeesPython,
    /// OpenSees Tcl materials.
    OpenSeesTcl,
    /// Abaqus connectors.
    Abaqus,
    /// ANSYS APDL COMBIN40 elements.
    Ansys,
    /// CSV of stiffness and damping against amplitude.
    Table,
    /// CalculiX unit bricks.
    Calculix,
}

impl Format {
    /// The usual file name extension.
    pub fn extension(self) -> &'static str {
        match self {
            Self::OpenSeesPython => "py",
            Self::OpenSeesTcl => "tcl",
            Self::Abaqus | Self::Calculix => "inp",
            Self::Ansys => "mac",
            Self::Table => "csv",
        }
    }
}

impl std::str::FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name.to_lowercase().replace('_', "-").as_str() {
            "opensees-python" | "opensees-py" | "opensees" | "openseespy" => {
                Ok(Self::OpenSeesPython)
            }
            "opensees-tcl" | "tcl" => Ok(Self::OpenSeesTcl),
            "abaqus" => Ok(Self::Abaqus),
            "ansys" => Ok(Self::Ansys),
            "calculix" | "ccx" => Ok(Self::Calculix),
            "table" | "csv" => Ok(Self::Table),
            _ => Err(Error::invalid(
                "to",
                format!(
                    "must be opensees-python, opensees-tcl, calculix, abaqus, ansys or table, not {name:?}"
                ),
            )),
        }
    }
}

/// How to write a model: its format, units, numbering and title.
///
/// ```
/// use microslip::contact::{Iwan, Jenkins};
/// use microslip::io::{Deck, Format};
///
/// let model = Iwan::new(2e6, [Jenkins::new(8e6, 400.0)?])?;
/// let text = Deck::new(Format::OpenSeesTcl).units("mm", "N")?.write(&model)?;
/// assert!(text.contains("uniaxialMaterial ElasticPP 2 8.0000000000000e3 5.0000000000000e-2"));
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Deck {
    format: Format,
    title: String,
    first_tag: usize,
    nodes: (usize, usize),
    /// Each unit's name and size.
    length: (String, f64),
    force: (String, f64),
}

/// Keeps only what no deck's comment can be ended, continued or expanded by.
fn harmless(text: &str) -> String {
    text.chars()
        .take(100)
        .map(|c| {
            if c.is_ascii_alphanumeric() || " ._-()/".contains(c) {
                c
            } else {
                '_'
            }
        })
        .collect()
}

impl Deck {
    /// In metres and newtons, numbered from 1, between nodes 1 and 2.
    pub fn new(format: Format) -> Self {
        Self {
            format,
            title: "friction contact".into(),
            first_tag: 1,
            nodes: (1, 2),
            length: ("m".into(), 1.0),
            force: ("N".into(), 1.0),
        }
    }

    setters! {
        /// Names the model in the deck's first comment.
        title(title: &str) => title = harmless(title);
        /// The first of the numbers that materials, elements and real sets get.
        first_tag(first_tag: usize) => first_tag = first_tag;
        /// The two nodes that the contact joins.
        nodes(first: usize, second: usize) => nodes = (first, second);
    }

    /// The target model's units of length and force, such as `mm` and `N`.
    pub fn units(self, length: &str, force: &str) -> Result<Self> {
        let unit = |key: &str, name: &str, wanted: Dimension| match units::size(name, wanted) {
            Some(size) => Ok((harmless(&name.replace(['\u{b5}', '\u{3bc}'], "u")), size)),
            None => Err(Error::invalid(key, units::wrong_unit(name, wanted))),
        };
        Ok(Self {
            length: unit("length_unit", length, LENGTH)?,
            force: unit("force_unit", force, FORCE)?,
            ..self
        })
    }

    /// The deck's text. Elements that carry no force are left out.
    pub fn write(&self, model: &Iwan) -> Result<String> {
        for (key, tag) in [
            ("first_tag", self.first_tag),
            ("nodes", self.nodes.0),
            ("nodes", self.nodes.1),
        ] {
            count(key, tag, 1, 99_000_000)?;
        }
        if self.nodes.0 == self.nodes.1 {
            return Err(Error::invalid("nodes", "must be two different nodes"));
        }
        let stiffness_unit = self.force.1 / self.length.1;
        let carrying = model
            .elements()
            .iter()
            .filter(|element| element.slip_force() > 0.0);
        let elements = carrying.map(|element| {
            Jenkins::new(
                element.stiffness() / stiffness_unit,
                element.slip_force() / self.force.1,
            )
        });
        let model = Iwan::new(
            model.spring() / stiffness_unit,
            elements.collect::<Result<Vec<_>>>()?,
        )?;
        let (comment, body) = match self.format {
            Format::OpenSeesPython => ("#", self.opensees(&model, true)),
            Format::OpenSeesTcl => ("#", self.opensees(&model, false)),
            Format::Abaqus => ("**", self.abaqus(&model)),
            Format::Ansys => ("!", self.ansys(&model)),
            Format::Calculix => ("**", self.calculix(&model)),
            Format::Table => return self.table(&model),
        };
        let (title, length, force, count) = (
            &self.title,
            &self.length.0,
            &self.force.0,
            model.elements().len(),
        );
        let head = format!(
            "{comment} microslip model of {title}\n{comment} A spring beside {count} Jenkins element(s), in \
             {length} and {force}.\n"
        );
        Ok(head + &body.join("\n") + "\n")
    }
}
