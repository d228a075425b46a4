//! The node and direction of each row: CalculiX's `.dof` file, or ANSYS's mapping file.

use super::Label;
use crate::io::format::{self, Content};
use crate::io::text::quoted;
use crate::{Error, Result};
use std::path::Path;

const ANSYS_DIRECTIONS: [&str; 6] = ["UX", "UY", "UZ", "ROTX", "ROTY", "ROTZ"];

/// `80.2`, or the row's number, the node and `UY`.
fn label(line: &str, row: usize) -> Option<Label> {
    match line
        .split(|c: char| ".:,".contains(c) || c.is_whitespace())
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()[..]
    {
        [node, dof] => Some(Label {
            node: node.parse().ok()?,
            dof: dof.parse().ok()?,
        }),
        [number, node, direction] if number.parse() == Ok(row) => {
            let dof = ANSYS_DIRECTIONS
                .iter()
                .position(|known| known.eq_ignore_ascii_case(direction))?;
            Some(Label {
                node: node.parse().ok()?,
                dof: dof as i32 + 1,
            })
        }
        _ => None,
    }
}

pub(in crate::io) fn read_labels(path: &Path) -> Result<Vec<Label>> {
    let Content::Text(text) = format::open(path)? else {
        return Err(Error::file(
            path,
            None,
            "must be text, with one node.direction to a line",
        ));
    };
    let filled = text
        .lines()
        .map(str::trim)
        .zip(1..)
        .filter(|(line, _)| !line.is_empty());
    let rows = filled.skip_while(|(line, _)| !line.starts_with(|c: char| c.is_ascii_digit()));
    let read = |((line, number), row)| {
        label(line, row).ok_or_else(|| {
            Error::file(
                path,
                Some(number),
                format!("{} is not node.direction", quoted(line)),
            )
        })
    };
    rows.zip(1..).map(read).collect()
}
