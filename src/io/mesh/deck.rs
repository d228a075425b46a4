//! What each keyword and its data lines add to the mesh.

use super::axes;
use super::line::{Keyword, Line};
use super::scope::{Offsets, Piece, RawElement, Scope};
use crate::io::text::quoted;
use crate::structure::mesh::export::Export;
use crate::structure::mesh::{Mesh, Named, Shape};
use crate::{Result, Warning, WarningKind};
use nalgebra::{Isometry3, Point3, Vector3};
use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Rc;

/// Of the members of all sets, and of all that instances copy.
const MOST_MEMBERS: usize = 20_000_000;

#[derive(Clone, Copy, PartialEq)]
enum Of {
    Nodes,
    Elements,
}

/// What the lines after a keyword hold.
#[derive(Default, Clone)]
enum Card {
    Nodes {
        set: Option<String>,
    },
    Elements {
        kind: Rc<str>,
        set: Option<String>,
    },
    Set {
        of: Of,
        name: String,
        instance: Option<String>,
        is_generated: bool,
    },
    Surface {
        of: Of,
        name: String,
    },
    Placement,
    System,
    Transform {
        set: String,
        is_cylindrical: bool,
    },
    Supports,
    #[default]
    Other,
}

/// A part or an instance that has not ended yet.
struct Open {
    name: String,
    scope: Scope,
    placement: Isometry3<f64>,
}

#[derive(Default)]
pub(super) struct Deck {
    model: Scope,
    parts: BTreeMap<String, Scope>,
    instances: BTreeMap<String, Offsets>,
    open: Option<Open>,
    card: Rc<Card>,
    /// The numbers of an element whose line goes on.
    unfinished: Vec<i32>,
    /// The numbers under the last `*SYSTEM`, and what they do to later nodes.
    system_values: Vec<f64>,
    system: Option<Isometry3<f64>>,
    members: usize,
    export: Export,
}

impl Deck {
    fn scope(&self) -> &Scope {
        self.open.as_ref().map_or(&self.model, |open| &open.scope)
    }

    fn scope_mut(&mut self) -> &mut Scope {
        self.open
            .as_mut()
            .map_or(&mut self.model, |open| &mut open.scope)
    }

    /// Returns whether the keyword's data matter.
    pub fn begin(&mut self, keyword: &Keyword, line: Line) -> Result<bool> {
        let needed = |name: &str| {
            keyword
                .get(name)
                .ok_or_else(|| line.error(format!("needs {name}=")))
        };
        let set = |of: Of, name: String| Card::Set {
            of,
            name,
            instance: keyword.get("INSTANCE"),
            is_generated: keyword.get("GENERATE").is_some(),
        };
        self.unfinished.clear();
        self.card = Rc::new(match &*keyword.name {
            "NODE" if keyword.get("SYSTEM").is_some_and(|system| system != "R") => {
                return Err(line.error("has nodes in other than Cartesian coordinates"));
            }
            "NMAP" => {
                return Err(
                    line.error("maps nodes, which is not supported; write their coordinates")
                );
            }
            "NODE" => Card::Nodes {
                set: keyword.get("NSET"),
            },
            "ELEMENT" => Card::Elements {
                kind: keyword.get("TYPE").unwrap_or_default().into(),
                set: keyword.get("ELSET"),
            },
            "NSET" => {
                let name = needed("NSET")?;
                if let Some(elements) = keyword.get("ELSET") {
                    let nodes =
                        self.nodes_of_elements(&elements, keyword.get("INSTANCE").as_deref(), line);
                    self.add_members(Of::Nodes, &name, nodes, line)?;
                }
                set(Of::Nodes, name)
            }
            "ELSET" => set(Of::Elements, needed("ELSET")?),
            "SURFACE" => Card::Surface {
                of: if keyword.get("TYPE").as_deref() == Some("NODE") {
                    Of::Nodes
                } else {
                    Of::Elements
                },
                name: needed("NAME")?,
            },
            "SYSTEM" => {
                self.system_values.clear();
                self.system = None;
                Card::System
            }
            "TRANSFORM" => Card::Transform {
                set: needed("NSET")?,
                is_cylindrical: match keyword.get("TYPE").as_deref() {
                    Some("S") => {
                        return Err(
                            line.error("gives nodes spherical axes, which are not supported")
                        );
                    }
                    kind => kind == Some("C"),
                },
            },
            "PART" => self.open(needed("NAME")?, None, line)?,
            "INSTANCE" => self.open(needed("NAME")?, Some(needed("PART")?), line)?,
            "ENDPART" | "ENDINSTANCE" => self.close(keyword.name == "ENDINSTANCE", line)?,
            "BOUNDARY" => Card::Supports,
            _ => {
                self.note(keyword);
                Card::Other
            }
        });
        Ok(!matches!(*self.card, Card::Other))
    }

    /// Takes from a keyword what it says of the matrices.
    fn note(&mut self, keyword: &Keyword) {
        let export = &mut self.export;
        match &*keyword.name {
            "EQUATION" | "MPC" | "TIE" | "RIGIDBODY" | "COUPLING" => export.has_constraints = true,
            "STATIC" => export.has_static_step = true,
            "CYCLICSYMMETRYMODEL" => export.has_cyclic_tie = true,
            "FREQUENCY" if keyword.get("SOLVER").as_deref() == Some("MATRIXSTORAGE") => {
                export.is_local = Some(keyword.get("GLOBAL").as_deref() == Some("NO"));
            }
            _ => (),
        }
    }

    /// A line under `*BOUNDARY`. The matrices hold the supports already, so one that cannot be read is passed over.
    fn add_supports(&mut self, line: Line) -> Result<()> {
        let fields: Vec<&str> = line.fields().take(3).collect();
        let number = |place: usize| fields.get(place)?.parse::<usize>().ok();
        let is_whole = |word: &&str| ["ENCASTRE", "PINNED"].contains(&&*word.to_uppercase());
        let held = match number(1) {
            Some(first) => first..=number(2).unwrap_or(first),
            None if fields.get(1).is_some_and(is_whole) => 1..=3,
            None => return Ok(()),
        };
        let nodes = self
            .members(Of::Nodes, fields[0], None, line)
            .unwrap_or_default();
        self.count(nodes.len(), line)?;
        for node in nodes {
            for (axis, is_held) in (1..).zip(self.export.held.entry(node).or_default()) {
                *is_held |= held.contains(&axis);
            }
        }
        Ok(())
    }

    /// Begins a part, or an instance of one.
    fn open(&mut self, name: String, part: Option<String>, line: Line) -> Result<Card> {
        let mut scope = Scope::default();
        if let Some(part) = &part {
            let found = self.parts.get(part);
            scope = found
                .ok_or_else(|| {
                    line.error(format!(
                        "names the part {}, which no *PART defines",
                        quoted(part)
                    ))
                })?
                .clone();
            self.count(scope.size(), line)?;
        }
        self.system = None;
        self.open = Some(Open {
            name,
            scope,
            placement: Isometry3::identity(),
        });
        Ok(if part.is_some() {
            Card::Placement
        } else {
            Card::Other
        })
    }

    fn close(&mut self, is_instance: bool, line: Line) -> Result<Card> {
        let Open {
            name,
            scope,
            placement,
        } = self
            .open
            .take()
            .ok_or_else(|| line.error("ends what has not begun"))?;
        self.system = None;
        if is_instance {
            let offsets = self.model.add_instance(&name, scope, placement);
            self.instances.insert(
                name,
                offsets.ok_or_else(|| {
                    line.error("has numbers too large to tell the instances apart")
                })?,
            );
        } else {
            self.parts.insert(name, scope);
        }
        Ok(Card::Other)
    }

    pub fn add_data(&mut self, line: Line) -> Result<()> {
        let values = || {
            line.fields()
                .map(|field| line.value(field))
                .collect::<Result<Vec<f64>>>()
        };
        let no_axes = || line.error("gives points that make no axes");
        match &*self.card.clone() {
            Card::Nodes { set } => self.add_node(set.as_deref(), line)?,
            Card::Elements { kind, set } => {
                if let Err(error) = self.add_element(kind, set.as_deref(), line) {
                    self.unfinished.clear();
                    self.scope_mut().unread.get_or_insert(error);
                }
            }
            Card::Set {
                of,
                name,
                instance,
                is_generated: true,
            } => {
                let members = self.generated(*of, instance.as_deref(), line);
                self.add_members(*of, name, members, line)?;
            }
            Card::Set {
                of, name, instance, ..
            } => {
                for word in line.words() {
                    let members = self.members(*of, word, instance.as_deref(), line);
                    self.add_members(*of, name, members, line)?;
                }
            }
            Card::Surface { of, name } => {
                let pieces = self.pieces(*of, line);
                self.count(pieces.as_ref().map_or(0, Vec::len), line)?;
                extend(&mut self.scope_mut().surfaces, name, pieces);
            }
            Card::Placement => {
                let moved = axes::of_instance(&values()?).ok_or_else(|| {
                    line.error("must give a translation, or two points of an axis and an angle")
                })?;
                if let Some(open) = &mut self.open {
                    open.placement = moved * open.placement;
                }
            }
            Card::System => {
                self.system_values.extend(values()?);
                self.system = Some(axes::of_system(&self.system_values).ok_or_else(no_axes)?);
            }
            Card::Transform {
                set,
                is_cylindrical,
            } => {
                let values = values()?;
                let nodes = self.members(Of::Nodes, set, None, line)?;
                self.count(nodes.len(), line)?;
                for node in nodes {
                    let position = self.scope().nodes.get(&node).copied().unwrap_or_default();
                    let frame = axes::of_transform(&values, *is_cylindrical, position)
                        .ok_or_else(no_axes)?;
                    self.scope_mut().frames.insert(node, frame);
                }
            }
            Card::Supports => self.add_supports(line)?,
            Card::Other => (),
        }
        Ok(())
    }

    /// An assembly's own nodes and elements, such as reference points, are numbered apart from its instances'.
    fn own_number(&self, label: i32) -> i32 {
        if self.open.is_none() && !self.instances.is_empty() {
            -label
        } else {
            label
        }
    }

    fn add_node(&mut self, set: Option<&str>, line: Line) -> Result<()> {
        let mut fields = line.fields();
        let label = line.label(fields.next().unwrap_or_default())?;
        let mut position = Vector3::zeros();
        for (coordinate, field) in position.iter_mut().zip(fields) {
            *coordinate = line.value(field)?;
        }
        if let Some(system) = self.system {
            position = (system * Point3::from(position)).coords;
        }
        let number = self.own_number(label);
        if self
            .scope_mut()
            .nodes
            .insert(number, position)
            .is_some_and(|before| before != position)
        {
            return Err(line.error(format!("puts node {label} in a second place")));
        }
        set.map_or(Ok(()), |set| {
            self.add_members(Of::Nodes, set, Ok(vec![number]), line)
        })
    }

    fn add_element(&mut self, kind: &Rc<str>, set: Option<&str>, line: Line) -> Result<()> {
        for word in line.words() {
            let number = match self.unfinished[..] {
                [] => self.own_number(line.label(word)?),
                _ => self.number(Of::Nodes, word, None, line)?,
            };
            self.unfinished.push(number);
        }
        let given = self.unfinished.len() - 1;
        match Shape::of_type(kind).map(Shape::nodes) {
            Some(wanted) if given > wanted => {
                return Err(line.error(format!(
                    "gives a {kind} element {given} nodes, not {wanted}"
                )));
            }
            Some(wanted) if given < wanted => return Ok(()),
            None if line.text.ends_with(',') => return Ok(()),
            _ => (),
        }
        let mut nodes = std::mem::take(&mut self.unfinished);
        let number = nodes.remove(0);
        self.scope_mut().elements.insert(
            number,
            RawElement {
                kind: kind.clone(),
                nodes,
            },
        );
        set.map_or(Ok(()), |set| {
            self.add_members(Of::Elements, set, Ok(vec![number]), line)
        })
    }

    /// The node or element that a word such as `12` or `Plate-1.12` stands for.
    fn number(&self, of: Of, word: &str, instance: Option<&str>, line: Line) -> Result<i32> {
        match word.rsplit_once('.') {
            Some((instance, label)) => {
                self.in_instance(of, line.label(label)?, Some(&instance.to_uppercase()), line)
            }
            None => self.in_instance(of, line.label(word)?, instance, line),
        }
    }

    fn in_instance(&self, of: Of, label: i32, instance: Option<&str>, line: Line) -> Result<i32> {
        let Some(instance) = instance.filter(|_| !self.instances.is_empty()) else {
            let own = self.own_number(label);
            let is_own = match of {
                Of::Nodes => self.model.nodes.contains_key(&own),
                Of::Elements => self.model.elements.contains_key(&own),
            };
            return Ok(if own < 0 && is_own { own } else { label });
        };
        let offsets = self.instances.get(instance);
        let offsets = offsets.ok_or_else(|| {
            line.error(format!(
                "names the instance {}, which no *INSTANCE defines",
                quoted(instance)
            ))
        })?;
        Ok(label.saturating_add(if of == Of::Nodes {
            offsets.nodes
        } else {
            offsets.elements
        }))
    }

    /// Those of an earlier set, or the one that the word numbers.
    fn members(&self, of: Of, word: &str, instance: Option<&str>, line: Line) -> Result<Vec<i32>> {
        let sets = match of {
            Of::Nodes => &self.scope().node_sets,
            Of::Elements => &self.scope().element_sets,
        };
        let name = word.to_uppercase();
        let in_instance = instance.and_then(|instance| sets.get(&format!("{instance}.{name}")));
        match in_instance.or(sets.get(&name)) {
            Some(set) => set.clone(),
            None if word
                .rsplit('.')
                .next()
                .is_some_and(|label| label.parse::<i64>().is_ok()) =>
            {
                Ok(vec![self.number(of, word, instance, line)?])
            }
            None => Err(line.error(format!(
                "{} is neither a number nor an earlier set",
                quoted(word)
            ))),
        }
    }

    fn generated(&self, of: Of, instance: Option<&str>, line: Line) -> Result<Vec<i32>> {
        let numbers = line
            .words()
            .map(|word| line.label(word))
            .collect::<Result<Vec<_>>>()?;
        let labels = match numbers[..] {
            [first, last] => (first..=last).step_by(1),
            [first, last, step] => (first..=last).step_by(step as usize),
            _ => {
                return Err(
                    line.error("must give the first number, the last one and a positive step")
                );
            }
        };
        labels
            .take(MOST_MEMBERS + 1)
            .map(|label| self.in_instance(of, label, instance, line))
            .collect()
    }

    fn nodes_of_elements(&self, set: &str, instance: Option<&str>, line: Line) -> Result<Vec<i32>> {
        let mut elements = self.members(Of::Elements, set, instance, line)?;
        elements.sort_unstable();
        elements.dedup();
        let found = elements
            .iter()
            .filter_map(|number| self.scope().elements.get(number));
        Ok(found.flat_map(|element| &element.nodes).copied().collect())
    }

    /// A line under `*SURFACE`: a node or a set of nodes; or an element or a set of them, and perhaps a face.
    fn pieces(&self, of: Of, line: Line) -> Result<Vec<Piece>> {
        let mut words = line.words();
        let members = self
            .members(of, words.next().unwrap_or_default(), None, line)?
            .into_iter();
        if of == Of::Nodes {
            return Ok(members.map(Piece::Node).collect());
        }
        let side = |word: &str| {
            let number = word
                .strip_prefix(['S', 's'])
                .and_then(|number| number.parse::<usize>().ok()?.checked_sub(1));
            number.ok_or_else(|| line.error(format!("has the face {}, which is unsupported; a surface must lie on the faces S1 to S6 of {}", quoted(word), Shape::SUPPORTED)))
        };
        let side = words.next().map(side).transpose()?;
        Ok(members.map(|element| Piece::Side(element, side)).collect())
    }

    fn add_members(
        &mut self,
        of: Of,
        name: &str,
        members: Result<Vec<i32>>,
        line: Line,
    ) -> Result<()> {
        self.count(members.as_ref().map_or(0, Vec::len), line)?;
        let scope = self.scope_mut();
        extend(
            if of == Of::Nodes {
                &mut scope.node_sets
            } else {
                &mut scope.element_sets
            },
            name,
            members,
        );
        Ok(())
    }

    fn count(&mut self, more: usize, line: Line) -> Result<()> {
        self.members += more;
        if self.members > MOST_MEMBERS {
            return Err(line.error(format!(
                "takes the sets and instances above the limit of {MOST_MEMBERS} members"
            )));
        }
        Ok(())
    }

    pub fn into_mesh(mut self, path: &Path, unit: f64) -> Mesh {
        // Parts that no assembly places stand where they are.
        self.parts
            .extend(self.open.map(|open| (open.name, open.scope)));
        if self.instances.is_empty() {
            for (name, part) in self.parts {
                let offsets = self.model.add_instance(&name, part, Isometry3::identity());
                self.instances.insert(name, offsets.unwrap_or_default());
            }
        }
        let renumbered = self
            .instances
            .iter()
            .filter(|(_, offsets)| offsets.nodes > 0);
        let shifts: Vec<String> = renumbered
            .map(|(name, offsets)| format!("node n of {name} is taken as n + {}", offsets.nodes))
            .collect();
        let message = format!(
            "the instances of {} number their nodes alike, so in the matrices {}",
            path.display(),
            shifts.join(", and ")
        );
        let mut doubts = Vec::from_iter((!shifts.is_empty()).then_some(message));
        if self.export.is_local.is_none() && !self.model.frames.is_empty() {
            doubts.push(format!(
                "{} has a *TRANSFORM, but no step that stores matrices; their rows are taken along x, y and z. If they \
                 lie along the nodes' own axes, add *FREQUENCY, SOLVER=MATRIXSTORAGE, GLOBAL=NO",
                path.display()
            ));
        }
        let warning = |message| Warning::new(WarningKind::LayoutAssumed, message);
        Mesh {
            warnings: doubts.into_iter().map(warning).collect(),
            ..self.model.into_mesh(path, unit, self.export)
        }
    }
}

/// A set keeps its first error.
fn extend<T>(sets: &mut Named<Vec<T>>, name: &str, more: Result<Vec<T>>) {
    match (sets.get_mut(name), more) {
        (Some(Ok(members)), Ok(more)) => members.extend(more),
        (Some(Err(_)), _) => (),
        (_, more) => drop(sets.insert(name.into(), more)),
    }
}
