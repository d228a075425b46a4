//! The one reader of CalculiX's and Abaqus's input files: nodes, elements, sets and surfaces, also in parts.

mod axes;
mod deck;
mod line;
mod scope;

use super::format::{self, Content};
use crate::error::positive;
use crate::structure::mesh::Mesh;
use crate::{Error, Result};
use deck::Deck;
use line::{Keyword, Line};
use std::path::{Path, PathBuf};

const MOST_INCLUDES: usize = 1000;

/// Reads the mesh of a CalculiX or Abaqus input file whose lengths are in a `unit` of so many metres.
pub fn read_mesh(path: impl AsRef<Path>, unit: f64) -> Result<Mesh> {
    let path = path.as_ref();
    let mut files = Files::default();
    files.read(path)?;
    let mesh = files.deck.into_mesh(path, positive("unit", unit)?);
    if mesh.nodes.is_empty() {
        return Err(Error::file(path, None, "has no *NODE lines"));
    }
    Ok(mesh)
}

#[derive(Default)]
struct Files {
    deck: Deck,
    /// The file that is being read, and those that include it.
    open: Vec<PathBuf>,
    includes: usize,
}

impl Files {
    fn read(&mut self, path: &Path) -> Result<()> {
        let Content::Text(text) = format::open(path)? else {
            return Err(Error::file(
                path,
                None,
                "must be a CalculiX or Abaqus input file",
            ));
        };
        self.open.push(path.to_owned());
        let mut lines = text
            .lines()
            .zip(1..)
            .map(|(text, number)| Line {
                text: text.trim(),
                path,
                number,
            })
            .filter(Line::has_content)
            .peekable();
        while let Some(line) = lines.next() {
            if !line.text.starts_with('*') {
                self.deck.add_data(line)?;
                continue;
            }
            let mut text = line.text.to_owned();
            while let Some(next) =
                lines.next_if(|next| text.ends_with(',') && next.continues_keyword())
            {
                text += next.text;
            }
            let keyword = Keyword::parse(&text);
            let is_include = keyword.name == "INCLUDE";
            let has_data = is_include || self.deck.begin(&keyword, line)?;
            match keyword.file() {
                Some(name) if has_data => self.include(name, line)?,
                None if is_include => return Err(line.error("needs INPUT=, the name of a file")),
                _ => (),
            }
        }
        self.open.pop();
        Ok(())
    }

    /// Names count from the first file's folder, as the solvers have it.
    fn include(&mut self, name: &str, line: Line) -> Result<()> {
        let included = self.open[0]
            .with_file_name("")
            .join(name.replace('\\', "/"));
        self.includes += 1;
        if self.open.contains(&included) || self.includes > MOST_INCLUDES {
            return Err(line.error("includes files without end"));
        }
        self.read(&included)
    }
}
