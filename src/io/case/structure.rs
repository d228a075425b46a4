//! The linear structure of `[structure]`, and places on it.

use super::section::Section;
use crate::Result;
use crate::io::matrix::{Label, MatrixFile};
use crate::io::units::{self, *};
use crate::response::{Direction, Matrix, Structure};
use std::collections::HashMap;
use std::f64::consts::TAU;
use toml::Value;

/// A structure without its contacts, and the row of each of its labels.
pub(super) struct Linear {
    pub structure: Structure,
    rows: HashMap<Label, usize>,
}

/// A matrix as a number, as nested lists, or as the name of a file.
fn matrix(section: &Section, key: &str, dimension: Dimension) -> Result<Option<MatrixFile>> {
    let rows: Vec<&[Value]> = match section.get(key) {
        None => return Ok(None),
        Some(Value::String(name))
            if section.path(name).is_file() || name.to_lowercase().ends_with("mtx") =>
        {
            return MatrixFile::read(&section.path(name)).map(Some);
        }
        Some(Value::String(name)) if !units::starts_with_number(name) => {
            return Err(section.error(key, format!("{name:?} is neither a number nor a file")));
        }
        Some(Value::Array(rows)) => rows
            .iter()
            .map(|row| {
                row.as_array()
                    .map_or(std::slice::from_ref(row), Vec::as_slice)
            })
            .collect(),
        Some(value) => vec![std::slice::from_ref(value)],
    };
    if rows.is_empty() || rows.iter().any(|row| row.len() != rows[0].len()) {
        return Err(section.error(key, "must have rows of equal length"));
    }
    let cells = rows
        .iter()
        .zip(1..)
        .flat_map(|(row, i)| row.iter().zip(1..).map(move |(value, j)| (i, j, value)));
    let entries = cells
        .map(|(i, j, value)| Ok(((0, i), (0, j), section.to_number(key, value, dimension)?)))
        .collect::<Result<_>>()?;
    Ok(Some(MatrixFile {
        shape: Some((rows.len(), rows[0].len())),
        entries,
    }))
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
            _ => Self::from_matrices(section)?,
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
        let rows = (0..omegas.len())
            .map(|row| ((0, row as i64 + 1), row))
            .collect();
        Ok(Self {
            structure: section.named(Structure::modal(&omegas, &ratios))?,
            rows,
        })
    }

    fn from_matrices(section: &Section) -> Result<Self> {
        let mass = section.needed("mass", matrix(section, "mass", MASS)?)?;
        let stiffness = section.needed("stiffness", matrix(section, "stiffness", STIFFNESS)?)?;
        // `damping = 0` stands for no damping at any size.
        let damping = matrix(section, "damping", DAMPING)?
            .filter(|file| file.entries.iter().any(|entry| entry.2 != 0.0));
        let rows: HashMap<Label, usize> = stiffness.labels().into_iter().zip(0..).collect();
        let convert = |key: &str, file: Option<&MatrixFile>| {
            let (size, shape) = (rows.len(), file.and_then(|file| file.shape));
            if let Some((height, width)) = shape.filter(|&shape| shape != (size, size)) {
                let reason = format!(
                    "is {height} x {width}, but stiffness has {size} rows; the matrices must be square and of \
                     equal size"
                );
                return Err(section.error(key, reason));
            }
            let row = |label: Label| {
                let reason = || {
                    format!(
                        "has node {} dof {}, which stiffness lacks; the matrices must be of one model and of \
                         equal size",
                        label.0, label.1
                    )
                };
                rows.get(&label)
                    .copied()
                    .ok_or_else(|| section.error(key, reason()))
            };
            let entries = file
                .iter()
                .flat_map(|file| &file.entries)
                .map(|&(i, j, value)| Ok((row(i)?, row(j)?, value)));
            let entries = entries.collect::<Result<Vec<_>>>()?;
            if key == "mass" && entries.iter().all(|entry| entry.2 == 0.0) {
                return Err(section.error(key, "must be positive, not 0"));
            }
            let matrix = Matrix::new(size, entries).map_err(|error| section.error(key, error))?;
            match matrix.negative_diagonal() {
                Some((row, value)) => Err(section.error(
                    key,
                    format!(
                        "must be positive on its diagonal, not {value} in row {}",
                        row + 1
                    ),
                )),
                None => Ok(matrix),
            }
        };
        let (stiffness, mass) = (
            convert("stiffness", Some(&stiffness))?,
            convert("mass", Some(&mass))?,
        );
        Ok(Self {
            structure: section.named(Structure::new(
                mass,
                convert("damping", damping.as_ref())?,
                stiffness,
            ))?,
            rows,
        })
    }

    /// A degree of freedom by its number from 1, or as "node:dof".
    fn row(&self, section: &Section, key: &str, value: &Value) -> Result<usize> {
        let label = |text: &str| {
            text.split_once(':')
                .and_then(|(node, dof)| Some((node.trim().parse().ok()?, dof.trim().parse().ok()?)))
        };
        let row = match value {
            Value::Integer(number) => usize::try_from(*number)
                .ok()
                .and_then(|number| number.checked_sub(1))
                .filter(|&row| row < self.rows.len()),
            Value::String(text) if label(text).is_some() => {
                label(text).and_then(|label: Label| self.rows.get(&label).copied())
            }
            _ => {
                return Err(section.error(
                    key,
                    "must be a number from 1, \"node:dof\", or a pair of these",
                ));
            }
        };
        row.ok_or_else(|| {
            section.error(
                key,
                format!(
                    "{value} lies outside the structure's {} degrees of freedom, which count from 1",
                    self.rows.len()
                ),
            )
        })
    }

    /// One degree of freedom or a pair under `dof`, or a vector under `shape`.
    pub fn direction(
        &self,
        section: &Section,
        dof: &'static str,
        shape: &'static str,
    ) -> Result<Direction> {
        if self.rows.len() == 1 && !section.has(dof) && !section.has(shape) {
            return Ok(Direction::dof(0));
        }
        let key = section.exactly_one_of(&[dof, shape])?;
        let direction = match section.needed(key, section.get(key))? {
            Value::Array(pair) if key == dof && pair.len() == 2 => Direction::between(
                self.row(section, key, &pair[0])?,
                self.row(section, key, &pair[1])?,
            ),
            value if key == dof => Direction::dof(self.row(section, key, value)?),
            _ => {
                let file = section.needed(key, matrix(section, key, NUMBER)?)?;
                let Some((size, 1) | (1, size)) = file.shape else {
                    return Err(section.error(key, "must be a single row or column"));
                };
                let mut weights = vec![0.0; size];
                file.entries
                    .iter()
                    .for_each(|&(i, j, value)| weights[i.1.max(j.1) as usize - 1] += value);
                Direction::shape(&weights)
            }
        };
        section.named(direction.checked(key, self.rows.len()))
    }
}
