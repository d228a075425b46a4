//! The linear structure of `[structure]`, and places on it.

use super::matrices::{self, Rows};
use super::section::Section;
use crate::Result;
use crate::io::matrix::{Extent, Label, Wanted};
use crate::io::units::*;
use crate::structure::{Direction, Structure};
use std::f64::consts::TAU;
use toml::Value;

/// A structure without its contacts.
pub(super) struct Linear {
    pub structure: Structure,
    rows: Rows,
    /// The size in SI of a shape's numbers.
    shape_scale: f64,
}

impl Linear {
    pub fn read(section: &Section) -> Result<Self> {
        let mut linear = match section.one_of(&["omegas", "frequencies", "stiffness"])? {
            Some("omegas") => Self::modal(section, section.numbers("omegas", OMEGA)?)?,
            Some("frequencies") => Self::modal(
                section,
                section
                    .numbers("frequencies", FREQUENCY)?
                    .into_iter()
                    .map(|f| TAU * f)
                    .collect(),
            )?,
            _ => {
                let (structure, rows) = matrices::read(section)?;
                Self {
                    structure,
                    rows,
                    shape_scale: 1.0,
                }
            }
        };
        if let Some(factors) = section.list("rayleigh", NUMBER)? {
            let [of_mass, of_stiffness] = factors[..] else {
                return Err(section.error("rayleigh", "must be [a, b], for the damping a M + b K"));
            };
            linear.structure = section.named(linear.structure.rayleigh(of_mass, of_stiffness))?;
        }
        let force = linear.direction(section, "force_dof", "force_shape")?;
        linear.structure = linear.structure.force_at(force)?;
        if section.has("observe_dof") || section.has("observe_shape") {
            let observed = linear.direction(section, "observe_dof", "observe_shape")?;
            linear.structure = linear.structure.observe_at(observed)?;
        }
        Ok(linear)
    }

    fn modal(section: &Section, omegas: Vec<f64>) -> Result<Self> {
        let mut ratios = section.numbers("damping_ratios", NUMBER)?;
        if let [ratio] = ratios[..] {
            ratios.resize(omegas.len(), ratio);
        }
        Ok(Self {
            structure: section.named(Structure::modal(&omegas, &ratios))?,
            rows: Rows::new((1..=omegas.len()).map(Label::row)),
            // A mass-normalised shape is in one over the root of the mass's unit.
            shape_scale: matrices::scale(section)?.map_or(1.0, |mass| mass.sqrt().recip()),
        })
    }

    /// A degree of freedom by its number from 1, or as "node:dof".
    fn row(&self, section: &Section, key: &str, value: &Value) -> Result<usize> {
        let label = |text: &str| {
            let (node, dof) = text.split_once(':')?;
            Some(Label {
                node: node.trim().parse().ok()?,
                dof: dof.trim().parse().ok()?,
            })
        };
        let count = self.rows.count;
        let reason = match (value.as_integer(), value.as_str().and_then(label)) {
            (Some(number), _) if (1..=count as i64).contains(&number) => {
                return Ok(number as usize - 1);
            }
            (Some(_), _) => format!(
                "{value} lies outside the structure's {count} degrees of freedom, which count from 1"
            ),
            (_, Some(label)) => match self.rows.by_label.get(&label) {
                Some(&Some(row)) => return Ok(row),
                Some(None) => format!(
                    "{value} labels several rows, as in a model of beams; give the row's number instead"
                ),
                None if self.rows.by_label.contains_key(&Label::row(1)) => format!(
                    "{value} needs `structure.labels`, since the matrices only number their rows"
                ),
                None => format!(
                    "{value} lies outside the structure's {count} degrees of freedom; it may be fixed"
                ),
            },
            _ => "must be a number from 1, \"node:dof\", or a pair of these".into(),
        };
        Err(section.error(key, reason))
    }

    /// One degree of freedom or a pair under `dof`, or a vector under `shape`.
    pub fn direction(
        &mut self,
        section: &Section,
        dof: &'static str,
        shape: &'static str,
    ) -> Result<Direction> {
        if self.rows.count == 1 && !section.has(dof) && !section.has(shape) {
            return Ok(Direction::dof(0));
        }
        let key = section.exactly_one_of(&[dof, shape])?;
        let direction = match section.needed(key, section.get(key))? {
            Value::Array(pair) if key == dof && pair.len() == 2 => Direction::between(
                self.row(section, key, &pair[0])?,
                self.row(section, key, &pair[1])?,
            ),
            value if key == dof => Direction::dof(self.row(section, key, value)?),
            _ => Direction::shape(&self.weights(section, key)?),
        };
        let direction = section.named(direction.checked(key, self.rows.count))?;
        direction
            .without(|row| self.rows.fixed.contains(&row))
            .ok_or_else(|| section.error(key, "is fixed by a support, and cannot move"))
    }

    fn weights(&mut self, section: &Section, key: &str) -> Result<Vec<f64>> {
        let file = section.needed(
            key,
            matrices::given(section, key, Wanted::Shape, self.shape_scale)?,
        )?;
        let (Extent::Stated {
            rows: size,
            columns: 1,
        }
        | Extent::Stated {
            rows: 1,
            columns: size,
        }) = file.extent
        else {
            return Err(section.error(key, "must be a single row or column"));
        };
        let mut weights = vec![0.0; size];
        for entry in &file.entries {
            weights[entry.row.dof.max(entry.column.dof) as usize - 1] += entry.value;
        }
        self.structure = self.structure.clone().with_warnings(file.warnings);
        Ok(weights)
    }
}
