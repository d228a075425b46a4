//! The matrices of `[structure]`: their sources, units, common size and supports.

use super::section::Section;
use crate::io::matrix::{Entry, Extent, Label, MatrixFile, Wanted, read_labels};
use crate::io::units::{self, DAMPING, Dimension, FORCE, LENGTH, MASS, NUMBER, STIFFNESS};
use crate::numeric::peak;
use crate::structure::{Matrix, Structure};
use crate::{Result, Warning, WarningKind};
use std::collections::{HashMap, HashSet};
use toml::Value;

/// Abaqus keeps a fixed degree of freedom, with 1e36 on the diagonal of its stiffness.
const FIXED_FROM: f64 = 1e30;

/// A file's rounding may leave a symmetric matrix so far from its transpose.
const ROUNDING: f64 = 1e-5;

/// The rows of a structure's matrices.
#[derive(Clone)]
pub(super) struct Rows {
    pub count: usize,
    /// `None` for a label that several rows have.
    pub by_label: HashMap<Label, Option<usize>>,
    /// These stay in the matrices, so that the others keep their numbers, but nothing acts on them.
    pub fixed: HashSet<usize>,
    /// A stored model knows only the labels that it uses.
    pub is_partial: bool,
}

impl Rows {
    pub fn new(labels: impl IntoIterator<Item = Label>) -> Self {
        let mut rows = Self {
            count: 0,
            by_label: HashMap::new(),
            fixed: HashSet::new(),
            is_partial: false,
        };
        for label in labels {
            rows.by_label
                .entry(label)
                .and_modify(|row| *row = None)
                .or_insert(Some(rows.count));
            rows.count += 1;
        }
        rows
    }

    /// Whether its labels name nodes, and do not only number the rows.
    pub fn has_nodes(&self) -> bool {
        self.by_label.keys().any(|label| label.node != 0)
    }
}

/// The size in SI of the matrices' force per length, which is also that of their mass and damping.
pub(super) fn scale(section: &Section) -> Result<Option<f64>> {
    let Some(value) = section.get("units") else {
        return Ok(None);
    };
    let names: Vec<&str> = value
        .as_array()
        .into_iter()
        .flatten()
        .map(|name| name.as_str().unwrap_or_default())
        .collect();
    let size = |dimension| names.iter().find_map(|name| units::size(name, dimension));
    let scale = size(FORCE)
        .zip(size(LENGTH))
        .map(|(force, length)| force / length);
    let is_consistent = |scale: &f64| {
        names.len() == 2
            || names.len() == 3 && size(MASS).is_some_and(|mass| (mass / scale - 1.0).abs() < 1e-9)
    };
    let reason = "must be a length and a force, such as [\"mm\", \"N\"]; time is in seconds, and the mass follows, here in tonnes";
    scale
        .filter(is_consistent)
        .map(Some)
        .ok_or_else(|| section.error("units", reason))
}

/// The length of `units` in metres.
pub(super) fn length_unit(section: &Section) -> Option<f64> {
    let names = section.get("units")?.as_array()?;
    names
        .iter()
        .find_map(|name| units::size(name.as_str()?, LENGTH))
}

fn is_file(section: &Section, key: &str) -> bool {
    matches!(section.get(key), Some(Value::String(name)) if section.file(name).is_some())
}

/// A matrix or a shape as a number, as nested lists, or as the name of a file. Numbers without a unit count `scale`.
pub(super) fn given(
    section: &Section,
    key: &str,
    wanted: Wanted,
    dimension: Dimension,
    scale: f64,
) -> Result<Option<MatrixFile>> {
    let scaled = |mut file: MatrixFile| {
        let movable = file
            .entries
            .iter_mut()
            .filter(|entry| entry.value < FIXED_FROM);
        movable.for_each(|entry| entry.value *= scale);
        Some(file)
    };
    let rows: Vec<&[Value]> = match section.get(key) {
        None => return Ok(None),
        Some(Value::String(name)) if section.case.arrays.contains_key(name) => {
            return Ok(scaled(
                section.case.arrays[name]
                    .matrix()
                    .complete_array(key.as_ref(), wanted),
            ));
        }
        Some(Value::String(name))
            if section.file(name).is_some() || name.to_lowercase().ends_with("mtx") =>
        {
            let (path, variable) = section.file(name).unwrap_or((section.path(name), None));
            return MatrixFile::read(&path, variable, wanted).map(scaled);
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
    if rows.is_empty() || rows[0].is_empty() || rows.iter().any(|row| row.len() != rows[0].len()) {
        return Err(section.error(key, "must have rows of equal length"));
    }

    let number = |value: &Value| {
        let has_unit = value
            .as_str()
            .is_some_and(|text| units::quantity(text, NUMBER).is_err());
        Ok(section.to_number(key, value, dimension)? * if has_unit { 1.0 } else { scale })
    };
    let values = rows
        .iter()
        .copied()
        .flatten()
        .map(number)
        .collect::<Result<Vec<_>>>()?;
    Ok(Some(MatrixFile::full(rows.len(), rows[0].len(), values)))
}

/// Brings the three matrices to one numbering.
pub(super) struct Numbering<'a, 'b> {
    section: &'a Section<'b>,
    pub rows: Rows,
    is_labelled: bool,
    pub warnings: Vec<Warning>,
}

/// `in_contact` gives the rows that contacts act on.
pub(super) fn read<'a, 'b>(
    section: &'a Section<'b>,
    in_contact: impl FnOnce(&Rows) -> HashSet<usize>,
) -> Result<(Structure, Numbering<'a, 'b>)> {
    let stated_scale = scale(section)?;
    let given = |key, wanted, dimension| {
        given(section, key, wanted, dimension, stated_scale.unwrap_or(1.0))
    };
    let mass = section.needed("mass", given("mass", Wanted::Mass, MASS)?)?;
    let stiffness = section.needed(
        "stiffness",
        given("stiffness", Wanted::Stiffness, STIFFNESS)?,
    )?;
    // `damping = 0` stands for no damping at any size.
    let damping = given("damping", Wanted::Damping, DAMPING)?
        .filter(|file| file.entries.iter().any(|entry| entry.value != 0.0));

    let mut numbering = Numbering::new(section, &stiffness, &mass)?;
    let files = [Some(&stiffness), Some(&mass), damping.as_ref()];
    numbering.hold_empty_rows(files.into_iter().flatten(), in_contact);
    if stated_scale.is_none()
        && ["mass", "stiffness", "damping"]
            .iter()
            .any(|key| is_file(section, key))
    {
        let message = "matrix files have no units, so m, N and kg are assumed; set `structure.units`, such as [\"mm\", \"N\"] or [\"m\", \"N\"]";
        numbering
            .warnings
            .push(Warning::new(WarningKind::UnitAssumed, message));
    }
    let stiffness = numbering.matrix("stiffness", stiffness)?;
    if mass.entries.iter().all(|entry| entry.value == 0.0) {
        return Err(section.error("mass", "must be positive, not 0"));
    }
    let mass = numbering.matrix("mass", mass)?;
    let damping = match damping {
        Some(damping) => numbering.matrix("damping", damping)?,
        None => Matrix::new(numbering.rows.count, [])?,
    };
    let structure = section.named(Structure::converted(
        mass,
        damping,
        stiffness,
        stated_scale.unwrap_or(1.0),
    ))?;
    Ok((structure, numbering))
}

impl<'a, 'b> Numbering<'a, 'b> {
    fn new(section: &'a Section<'b>, stiffness: &MatrixFile, mass: &MatrixFile) -> Result<Self> {
        let labels = section
            .text("labels")?
            .map(|name| read_labels(&section.path(name)))
            .transpose()?;
        let count = match (&stiffness.extent, &mass.extent) {
            (Extent::Labelled(_), _) if labels.is_some() => {
                return Err(section.error(
                    "labels",
                    "does not apply: the matrices name their own nodes",
                ));
            }
            (Extent::Labelled(labels), _) => labels.len(),
            (
                &Extent::AtLeast(own),
                &(Extent::AtLeast(other) | Extent::Stated { rows: other, .. }),
            ) => own.max(other),
            (&(Extent::AtLeast(rows) | Extent::Stated { rows, .. }), _) => rows,
        };
        let rows = match (&stiffness.extent, labels) {
            (Extent::Labelled(labels), _) => Rows::new(labels.iter().copied()),
            (_, None) => Rows::new((1..=count).map(Label::row)),
            (_, Some(labels)) if labels.len() == count => Rows::new(labels),
            (_, Some(labels)) => {
                return Err(section.error(
                    "labels",
                    format!(
                        "has {} lines, but the matrices have {count} rows",
                        labels.len()
                    ),
                ));
            }
        };
        let is_labelled = matches!(stiffness.extent, Extent::Labelled(_));
        let mut numbering = Self {
            section,
            rows,
            is_labelled,
            warnings: Vec::new(),
        };
        let supports = stiffness.entries.iter().filter(|entry| {
            entry.row == entry.column && (FIXED_FROM..f64::INFINITY).contains(&entry.value)
        });
        numbering.rows.fixed = supports
            .map(|entry| numbering.row("stiffness", entry.row))
            .collect::<Result<_>>()?;
        Ok(numbering)
    }

    /// ANSYS writes a support as a row of zeros. One that a contact acts on is a point without mass instead.
    fn hold_empty_rows<'f>(
        &mut self,
        files: impl Iterator<Item = &'f MatrixFile>,
        in_contact: impl FnOnce(&Rows) -> HashSet<usize>,
    ) {
        let mut is_empty = vec![true; self.rows.count];
        for entry in files
            .flat_map(|file| &file.entries)
            .filter(|entry| entry.value != 0.0)
        {
            if let Some(is_empty) = self
                .row("", entry.row)
                .ok()
                .and_then(|row| is_empty.get_mut(row))
            {
                *is_empty = false;
            }
        }
        if !is_empty.contains(&true) {
            return;
        }
        let moved = in_contact(&self.rows);
        let held: Vec<usize> = (0..self.rows.count)
            .filter(|row| is_empty[*row] && !moved.contains(row))
            .collect();
        if let Some(first) = held.first() {
            let message = format!(
                "rows with neither mass nor stiffness are taken as supports: {} of them, the first being row {}",
                held.len(),
                first + 1
            );
            self.warnings
                .push(Warning::new(WarningKind::LayoutAssumed, message));
        }
        self.rows.fixed.extend(held);
    }

    fn row(&self, key: &str, label: Label) -> Result<usize> {
        let row = match self.is_labelled {
            true => self.rows.by_label.get(&label).copied().flatten(),
            false => (label.node == 0).then(|| label.dof as usize - 1),
        };
        row.ok_or_else(|| {
            let Label { node, dof } = label;
            let reason = format!("has node {node} dof {dof}, which stiffness lacks or repeats; the matrices must be of one model, one form and equal size");
            self.section.error(key, reason)
        })
    }

    fn check_size(&mut self, key: &str, extent: &Extent) -> Result<()> {
        let size = self.rows.count;
        let (rows, columns) = match *extent {
            Extent::Stated { rows, columns } => (rows, columns),
            Extent::AtLeast(rows) => (rows.max(size), rows.max(size)),
            Extent::Labelled(_) => return Ok(()),
        };
        if (rows, columns) != (size, size) {
            let reason = format!(
                "is {rows} x {columns}, but stiffness has {size} rows; the matrices must be square and of equal size"
            );
            return Err(self.section.error(key, reason));
        }
        // Few rows have a dashpot, but a short mass or stiffness may be of another model.
        if let Extent::AtLeast(own) = *extent
            && own < size
            && ["mass", "stiffness"].contains(&key)
        {
            let message =
                format!("structure.{key} ends at row {own} of {size}; the rest is taken as zero");
            self.warnings
                .push(Warning::new(WarningKind::LayoutAssumed, message));
        }
        Ok(())
    }

    /// The entries by row and column, without zeros and supports.
    fn entries(&mut self, key: &str, file: MatrixFile) -> Result<Vec<(usize, usize, f64)>> {
        self.check_size(key, &file.extent)?;
        self.warnings.extend(file.warnings);
        let numbered =
            |Entry { row, column, value }| Ok((self.row(key, row)?, self.row(key, column)?, value));
        let mut entries = file
            .entries
            .into_iter()
            .map(numbered)
            .collect::<Result<Vec<_>>>()?;
        let fixed = &self.rows.fixed;
        entries.retain(|(row, column, value)| {
            *value != 0.0 && !fixed.contains(row) && !fixed.contains(column)
        });
        Ok(entries)
    }

    /// A matrix of the wheel's section that couples this sector to the next. It has no symmetry.
    pub fn coupling(&mut self, wheel: &Section, key: &str) -> Result<Option<Matrix>> {
        let dimension = match key {
            "next_mass" => MASS,
            "next_damping" => DAMPING,
            _ => STIFFNESS,
        };
        let Some(file) = given(
            wheel,
            key,
            Wanted::Coupling,
            dimension,
            scale(self.section)?.unwrap_or(1.0),
        )?
        else {
            return Ok(None);
        };
        let entries = self.entries(&format!("cyclic.{key}"), file)?;
        Matrix::new(self.rows.count, entries)
            .map(Some)
            .map_err(|error| wheel.error(key, error))
    }

    fn matrix(&mut self, key: &str, file: MatrixFile) -> Result<Matrix> {
        let mut entries = self.entries(key, file)?;
        if key == "stiffness" {
            // Any spring keeps an unconnected row at rest; one of the usual size spares the factorisation.
            let usual = peak(entries.iter().map(|entry| entry.2)).max(1.0);
            entries.extend(self.rows.fixed.iter().map(|&row| (row, row, usual)));
        }
        let matrix = Matrix::new(self.rows.count, entries)
            .map_err(|error| self.section.error(key, error))?;
        if let Some((row, value)) = matrix.negative_diagonal() {
            return Err(self.section.error(
                key,
                format!(
                    "must be positive on its diagonal, not {value} in row {}",
                    row + 1
                ),
            ));
        }
        if key != "damping" && matrix.asymmetry() > ROUNDING {
            let message = format!("structure.{key} is not symmetric, and is taken as it stands");
            self.warnings
                .push(Warning::new(WarningKind::Asymmetric, message));
        }
        Ok(matrix)
    }
}
