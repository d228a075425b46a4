//! Places on a structure, as a case gives them.

use super::matrices::{self, Rows};
use super::section::Section;
use crate::io::matrix::{Extent, Label, Wanted};
use crate::io::units::{Dimension, NUMBER};
use crate::structure::Direction;
use crate::{Result, Warning, WarningKind};
use nalgebra::Matrix3;
use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap, HashSet};
use toml::Value;

pub(super) struct Places {
    pub rows: Rows,
    /// The size in SI of a shape's numbers.
    pub shape_scale: f64,
    /// What takes a vector from the next sector's axes to this one's.
    pub turn: Matrix3<f64>,
    /// The nodes whose own axes turn with the wheel.
    pub local_nodes: HashSet<i32>,
    /// The rows whose axes differ in the next sector, with their labels.
    turned_rows: OnceCell<HashMap<usize, Label>>,
    pub warnings: Vec<Warning>,
}

impl Places {
    pub fn new(rows: Rows) -> Self {
        Self {
            rows,
            shape_scale: 1.0,
            turn: Matrix3::identity(),
            local_nodes: HashSet::new(),
            turned_rows: OnceCell::new(),
            warnings: Vec::new(),
        }
    }

    /// A degree of freedom by its number from 1, or as "node:dof".
    fn row(&self, section: &Section, key: &str, value: &Value) -> Result<usize> {
        let count = self.rows.count;
        let reason = match (value.as_integer(), value.as_str().and_then(Label::parse)) {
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
                None if self.rows.is_partial => format!(
                    "{value} was not in use when the model was reduced; reduce again with it"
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

    /// Leaves out the supports, which cannot move.
    fn movable(&self, section: &Section, key: &str, direction: Direction) -> Result<Direction> {
        let direction = section.named(direction.checked(key, self.rows.count))?;
        direction
            .without(|row| self.rows.fixed.contains(&row))
            .ok_or_else(|| section.error(key, "is fixed by a support, and cannot move"))
    }

    /// One degree of freedom or a pair under `{prefix}dof`, or a vector under `{prefix}shape`; `None` without either.
    pub fn optional(&mut self, section: &Section, prefix: &str) -> Result<Option<Direction>> {
        let [dof, shape] = ["dof", "shape"].map(|word| format!("{prefix}{word}"));
        let direction = match (section.one_of(&[&dof, &shape])?, section.get(&dof)) {
            (None, _) => return Ok(None),
            (_, Some(Value::Array(pair))) if pair.len() == 2 => Direction::between(
                self.row(section, &dof, &pair[0])?,
                self.row(section, &dof, &pair[1])?,
            ),
            (_, Some(value)) => Direction::dof(self.row(section, &dof, value)?),
            (_, None) => {
                let shape_or_zero = self.vector(section, &shape, NUMBER)?;
                return shape_or_zero
                    .map(Some)
                    .ok_or_else(|| section.error(&shape, "is zero everywhere"));
            }
        };
        self.movable(section, &dof, direction).map(Some)
    }

    /// As [`optional`](Self::optional), but it may be left out only if there is one degree of freedom.
    pub fn needed(&mut self, section: &Section, prefix: &str) -> Result<Direction> {
        let given = self.optional(section, prefix)?;
        self.or_only(section, prefix, given)
    }

    pub fn or_only(
        &self,
        section: &Section,
        prefix: &str,
        given: Option<Direction>,
    ) -> Result<Direction> {
        let only = (self.rows.count == 1).then(|| Direction::dof(0));
        section.needed(&format!("{prefix}dof or {prefix}shape"), given.or(only))
    }

    /// One relative motion of a contact, with the next sector's part; `None` if it has neither part.
    pub fn of_contact(&mut self, section: &Section, prefix: &str) -> Result<Option<Direction>> {
        let [dof, shape] = ["dof", "shape"].map(|word| format!("next_{prefix}{word}"));
        let Some(key) = section.one_of(&[&dof, &shape])? else {
            return self.optional(section, prefix);
        };
        let own_shape = format!("{prefix}shape");
        let own = match section.one_of(&[&format!("{prefix}dof"), &own_shape])? {
            Some(given) if given == own_shape => self.vector(section, given, NUMBER)?,
            _ => self.optional(section, prefix)?,
        };
        let own = own.unwrap_or_else(|| Direction::weighted([]));
        let whole = match section.get(&dof) {
            Some(value) => own.less_next(self.on_next(section, key, value)?),
            None => match self.vector(section, key, NUMBER)? {
                Some(next) => own.plus_next(self.shape_on_next(section, key, next)?),
                None => own,
            },
        };
        section.named(whole.checked(key, self.rows.count)).map(Some)
    }

    /// Whether the next sector's axis at a label differs from this one's.
    fn is_turned(&self, Label { node, dof }: Label) -> bool {
        let is_along_axes =
            node != 0 && (1..=6).contains(&dof) && !self.local_nodes.contains(&node);
        let axis = (dof - 1).rem_euclid(3) as usize;
        is_along_axes && self.turn.row(axis) != Matrix3::identity().row(axis)
    }

    /// The next sector's rows and weights, for its motion at a label along this sector's axis.
    fn turned(
        &self,
        section: &Section,
        key: &str,
        Label { node, dof }: Label,
    ) -> Result<Vec<(usize, f64)>> {
        let axis = (dof - 1) % 3;
        let weights = self.turn.row(axis as usize);
        let term = |(&weight, dof)| {
            Ok((
                self.row(section, key, &format!("{node}:{dof}").into())?,
                weight,
            ))
        };
        let terms = weights.iter().zip(dof - axis..);
        terms
            .filter(|(weight, _)| **weight != 0.0)
            .map(term)
            .collect()
    }

    /// The next sector's motion at a node, along one of this sector's axes.
    fn on_next(&self, section: &Section, key: &str, value: &Value) -> Result<Direction> {
        let label = value.as_str().and_then(Label::parse);
        let direction = match label.filter(|&label| self.is_turned(label)) {
            Some(label) => Direction::weighted(self.turned(section, key, label)?),
            None => Direction::dof(self.row(section, key, value)?),
        };
        self.movable(section, key, direction)
    }

    /// A shape on the next sector. Its weights are along that sector's own axes, unless `next_shape_axes` says otherwise.
    fn shape_on_next(
        &mut self,
        section: &Section,
        key: &str,
        shape: Direction,
    ) -> Result<Direction> {
        const AXES: &str = "next_shape_axes";
        let turned = self.turned_rows.get_or_init(|| {
            let labels = self
                .rows
                .by_label
                .iter()
                .filter(|(label, _)| self.is_turned(**label));
            labels
                .filter_map(|(&label, &row)| Some((row?, label)))
                .collect()
        });
        let is_turned = shape.weights().any(|(row, _)| turned.contains_key(&row));
        match section.choice(AXES, &["this_sector", "next_sector"])? {
            None if is_turned => {
                let message = format!(
                    "{} is taken along the next sector's own axes, which are turned against this one's, whereas `next_dof` \
                     is along this sector's. If its weights are along this sector's axes, as those of `shape` are, set \
                     {AXES} = \"this_sector\"; else set it to \"next_sector\"",
                    section.name_of(key)
                );
                self.warnings
                    .push(Warning::new(WarningKind::LayoutAssumed, message));
            }
            Some("this_sector") if is_turned => {
                let mut weights = BTreeMap::new();
                for (row, weight) in shape.weights() {
                    let terms = match turned.get(&row) {
                        Some(&label) => self.turned(section, key, label)?,
                        None => vec![(row, 1.0)],
                    };
                    for (row, part) in terms {
                        *weights.entry(row).or_default() += weight * part;
                    }
                }
                return self.movable(section, key, Direction::weighted(weights));
            }
            Some("this_sector") if self.turn != Matrix3::identity() && !self.rows.has_nodes() => {
                let reason = "needs `structure.labels`, which tell the direction of each row";
                return Err(section.error(AXES, reason));
            }
            _ => (),
        }
        Ok(shape)
    }

    /// A list or a file with a value for each degree of freedom, or a table of a few; `None` if absent or all zero.
    pub fn vector(
        &mut self,
        section: &Section,
        key: &str,
        dimension: Dimension,
    ) -> Result<Option<Direction>> {
        let direction = match section.get(key) {
            None => return Ok(None),
            Some(Value::Table(table)) => {
                let term = |(name, weight): (&String, &Value)| {
                    let place = name
                        .parse::<i64>()
                        .map_or_else(|_| name.as_str().into(), Value::from);
                    let weight = section.to_number(key, weight, dimension)?;
                    Ok((self.row(section, key, &place)?, self.shape_scale * weight))
                };
                Direction::weighted(table.iter().map(term).collect::<Result<Vec<_>>>()?)
            }
            Some(_) => Direction::shape(&self.weights(section, key, dimension)?),
        };
        if direction.is_zero_in(self.rows.count) {
            return Ok(None);
        }
        self.movable(section, key, direction).map(Some)
    }

    /// `base_shape`. For modal data it holds participation factors, whose unit is the inverse of a mode shape's.
    pub fn base_shape(&mut self, section: &Section) -> Result<Direction> {
        const KEY: &str = "base_shape";
        let of_shapes = self.shape_scale;
        self.shape_scale = of_shapes.recip();
        let shape = self.vector(section, KEY, NUMBER);
        self.shape_scale = of_shapes;
        let shape = shape?.ok_or_else(|| section.error(KEY, "is zero everywhere"))?;
        // Residual flexibility adds rows, which the base does not move.
        Ok(shape.of_any_size())
    }

    fn weights(&mut self, section: &Section, key: &str, dimension: Dimension) -> Result<Vec<f64>> {
        let file = section.needed(
            key,
            matrices::given(section, key, Wanted::Shape, dimension, self.shape_scale)?,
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
        self.warnings.extend(file.warnings);
        Ok(weights)
    }
}
