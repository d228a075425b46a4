//! Each program's own lines of a deck.

use super::Deck;
use crate::Result;
use crate::contact::{Iwan, Jenkins};
use crate::numeric::{extent, logspace};

/// The spring, which has no slip force, or one Jenkins element.
struct Part {
    tag: usize,
    stiffness: f64,
    slip_force: Option<f64>,
}

/// Fourteen digits fit Abaqus's fields of 20 characters.
fn number(value: f64) -> String {
    format!("{value:.13e}")
}

impl Deck {
    /// The elements with their tags, which follow the spring's.
    fn tagged<'a>(&self, model: &'a Iwan) -> impl Iterator<Item = (usize, &'a Jenkins)> {
        (self.first_tag + 1..).zip(model.elements())
    }

    /// The spring, if there is one, and the elements.
    fn parts(&self, model: &Iwan) -> Vec<Part> {
        let spring = (model.spring() != 0.0).then_some(Part {
            tag: self.first_tag,
            stiffness: model.spring(),
            slip_force: None,
        });
        let element = |(tag, element): (usize, &Jenkins)| Part {
            tag,
            stiffness: element.stiffness(),
            slip_force: Some(element.slip_force()),
        };
        spring
            .into_iter()
            .chain(self.tagged(model).map(element))
            .collect()
    }

    /// Plastic trusses diverge in CalculiX, so each part is a unit cube: its strain is the displacement, its stress the force.
    pub(super) fn calculix(&self, model: &Iwan) -> Vec<String> {
        const CORNERS: [[u8; 3]; 8] = [
            [0, 0, 0],
            [1, 0, 0],
            [1, 1, 0],
            [0, 1, 0],
            [0, 0, 1],
            [1, 0, 1],
            [1, 1, 1],
            [0, 1, 1],
        ];
        let (i, j) = self.nodes;
        let faces = format!("MICROSLIP_FORCE_{}", self.first_tag);
        let first_node = self.first_tag.max(i + 1).max(j + 1);
        let mut lines = vec![format!(
            "** From node {i} to node {j}, along global x. Include it before the first step, and use no NLGEOM.\n\
         ** It adds nodes from {first_node} and elements from {}. The contact's force is the total RF of {faces}.",
            self.first_tag
        )];
        for (
            index,
            Part {
                tag,
                stiffness,
                slip_force,
            },
        ) in self.parts(model).into_iter().enumerate()
        {
            let nodes = || (first_node + CORNERS.len() * index..).zip(CORNERS);
            lines.push("*NODE".into());
            lines.extend(nodes().map(|(node, [x, y, z])| format!("{node}, {x}., {y}., {z}.")));
            let corners: Vec<String> = nodes().map(|(node, _)| node.to_string()).collect();
            lines.push(format!(
                "*ELEMENT, TYPE=C3D8, ELSET=MICROSLIP_{tag}\n{tag}, {}\n*EQUATION",
                corners.join(", ")
            ));
            lines.extend(nodes().map(|(node, [x, ..])| {
                format!("2\n{node}, 1, 1., {}, 1, -1.", if x == 0 { i } else { j })
            }));
            // Only two faces are held, so that the cube is free to contract as it yields.
            lines.push("*BOUNDARY".into());
            for (axis, dof) in [(1, 2), (2, 3)] {
                lines.extend(
                    nodes()
                        .filter(|(_, corner)| corner[axis] == 0)
                        .map(|(node, _)| format!("{node}, {dof}, {dof}")),
                );
            }
            lines.push(format!("*NSET, NSET={faces}"));
            lines.extend(
                nodes()
                    .filter(|(_, corner)| corner[0] == 1)
                    .map(|(node, _)| format!("{node},")),
            );
            // Dynamic steps need a density; this one adds no mass that counts.
            lines.push(format!(
                "*MATERIAL, NAME=MICROSLIP_{tag}\n*DENSITY\n1e-30\n*ELASTIC\n{}, 0.",
                number(stiffness)
            ));
            lines.extend(slip_force.map(|force| format!("*PLASTIC\n{}, 0.", number(force))));
            lines.push(format!(
                "*SOLID SECTION, ELSET=MICROSLIP_{tag}, MATERIAL=MICROSLIP_{tag}"
            ));
        }
        lines
    }

    pub(super) fn opensees(&self, model: &Iwan, python: bool) -> Vec<String> {
        let material = |kind: &str, arguments: Vec<String>| match python {
            true => format!("ops.uniaxialMaterial(\"{kind}\", {})", arguments.join(", ")),
            false => format!("uniaxialMaterial {kind} {}", arguments.join(" ")),
        };
        let ((i, j), first, whole) = (
            self.nodes,
            self.first_tag,
            self.first_tag + model.elements().len() + 1,
        );
        let mut lines = vec![format!(
            "# Material {whole} is the whole contact. Once the nodes exist, join them with"
        )];
        lines.push(match python {
            true => format!(
                "#   ops.element(\"zeroLength\", {first}, {i}, {j}, \"-mat\", {whole}, \"-dir\", \
             1)\nimport openseespy.opensees as ops\n"
            ),
            false => format!("#   element zeroLength {first} {i} {j} -mat {whole} -dir 1"),
        });
        lines.push(material(
            "Elastic",
            vec![first.to_string(), number(model.spring())],
        ));
        for (tag, element) in self.tagged(model) {
            lines.push(material(
                "ElasticPP",
                vec![
                    tag.to_string(),
                    number(element.stiffness()),
                    number(element.slip_displacement()),
                ],
            ));
        }
        lines.push(material(
            "Parallel",
            [whole]
                .into_iter()
                .chain(first..whole)
                .map(|tag| tag.to_string())
                .collect(),
        ));
        lines
    }

    /// One connector for each element: a single hardening table would harden isotropically and give no Masing loops.
    pub(super) fn abaqus(&self, model: &Iwan) -> Vec<String> {
        let (i, j) = self.nodes;
        let mut lines = vec![format!(
            "** Connectors from node {i} to node {j}, along global x. This deck has never been run in Abaqus.\n\
     ** If node {i} belongs to solid elements only, hold its rotations."
        )];
        let mut behaviors = Vec::new();
        let axes = format!("MICROSLIP_AXES_{}", self.first_tag);
        lines.push(format!("*ORIENTATION, NAME={axes}\n1., 0., 0., 0., 1., 0."));
        for Part {
            tag,
            stiffness,
            slip_force,
        } in self.parts(model)
        {
            lines.push(format!(
                "*ELEMENT, TYPE=CONN3D2, ELSET=MICROSLIP_{tag}\n{tag}, {i}, {j}"
            ));
            lines.push(format!(
                "*CONNECTOR SECTION, ELSET=MICROSLIP_{tag}, BEHAVIOR=MICROSLIP_{tag}\nCARTESIAN,\n{axes},"
            ));
            behaviors.push(format!(
                "*CONNECTOR BEHAVIOR, NAME=MICROSLIP_{tag}\n*CONNECTOR ELASTICITY, COMPONENT=1\n{},",
                number(stiffness)
            ));
            behaviors.extend(slip_force.map(|force| {
                format!(
                    "*CONNECTOR PLASTICITY, COMPONENT=1\n*CONNECTOR HARDENING\n{}, 0., 0.",
                    number(force)
                )
            }));
        }
        lines.push("** In a model with an assembly, what follows goes after *END ASSEMBLY.".into());
        lines.extend(behaviors);
        lines
    }

    pub(super) fn ansys(&self, model: &Iwan) -> Vec<String> {
        let ((i, j), kind) = (self.nodes, self.first_tag);
        let mut lines = vec![
            format!(
                "! From node {i} to node {j}, along their nodal x axes; real constants K1, C, M, GAP, FSLIDE, K2. This deck has \
                 never been run in ANSYS."
            ),
            format!("/PREP7\nET,{kind},COMBIN40\nKEYOPT,{kind},3,1\nTYPE,{kind}"),
        ];
        // FSLIDE = 0 removes the slider.
        for Part {
            tag,
            stiffness,
            slip_force,
        } in self.parts(model)
        {
            let force = slip_force.unwrap_or(0.0);
            lines.push(format!(
                "R,{tag},{},0,0,0,{},0\nREAL,{tag}\nE,{i},{j}",
                number(stiffness),
                number(force)
            ));
        }
        lines
    }

    pub(super) fn table(&self, model: &Iwan) -> Result<String> {
        let (length, force) = (&self.length.0, &self.force.0);
        let (first, last) = extent(model.elements().iter().map(Jenkins::slip_displacement));
        let mut text = format!(
            "amplitude ({length}),stiffness ({force}/{length}),damping ({force}/{length}),dissipation ({force} \
             {length})\n"
        );
        for amplitude in logspace((first / 2.0).max(1e-6 * last), 100.0 * last, 200) {
            let harmonic = model.harmonic(amplitude)?;
            text += &[
                amplitude,
                harmonic.f_s / amplitude,
                harmonic.f_c / amplitude,
                harmonic.dissipation,
            ]
            .map(number)
            .join(",");
            text.push('\n');
        }
        Ok(text)
    }
}
