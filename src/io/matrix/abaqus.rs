//! An Abaqus substructure, as `*SUBSTRUCTURE MATRIX OUTPUT` writes it: a user element with all its matrices.

use super::{Entry, Extent, File, Label, MOST_ROWS, MatrixFile, Wanted};
use crate::Result;

/// The element's keyword comes within so many lines.
const LATEST_KEYWORD: usize = 200;
/// A node has no more degrees of freedom than this.
const MOST_DOFS: usize = 30;

/// A keyword line in capitals and without blanks.
fn keyword(line: &str) -> Option<String> {
    (line.starts_with('*') && !line.starts_with("**")).then(|| line.replace(' ', "").to_uppercase())
}

pub(super) fn is_substructure(text: &str) -> bool {
    text.lines()
        .take(LATEST_KEYWORD)
        .filter_map(|line| keyword(line.trim()))
        .any(|keyword| keyword.starts_with("*USERELEMENT"))
}

/// A keyword and the lines up to the next.
struct Card<'a> {
    keyword: String,
    number: usize,
    lines: Vec<(&'a str, usize)>,
}

fn cards(text: &str) -> Vec<Card<'_>> {
    let mut cards: Vec<Card> = Vec::new();
    for (line, number) in text
        .lines()
        .map(str::trim)
        .zip(1..)
        .filter(|(line, _)| !line.is_empty())
    {
        match (keyword(line), cards.last_mut()) {
            (Some(keyword), _) => cards.push(Card {
                keyword,
                number,
                lines: Vec::new(),
            }),
            (None, Some(card)) => card.lines.push((line, number)),
            (None, None) => (),
        }
    }
    cards
}

impl Card<'_> {
    fn data(&self) -> impl Iterator<Item = &(&str, usize)> {
        self.lines
            .iter()
            .filter(|(line, _)| !line.starts_with("**"))
    }
}

/// The element's rows. The first line has the first node's degrees of freedom, and each further one the position of a
/// node from which they are others.
fn labels(file: File, element: &Card) -> Result<Vec<Label>> {
    let stated = element
        .keyword
        .split(',')
        .find_map(|part| part.strip_prefix("NODES=")?.parse().ok());
    let count = file.index(element.number, stated.unwrap_or(0.0), MOST_ROWS / MOST_DOFS)?;
    let comments = element
        .lines
        .iter()
        .filter_map(|&(line, number)| file.line(number, line.strip_prefix("**")?).ok());
    let nodes: Vec<f64> = comments.flat_map(|line| line.values).collect();
    if !nodes.is_empty() && nodes.len() != count {
        return Err(file.error(
            element.number,
            format!("has {count} nodes, but {} are listed", nodes.len()),
        ));
    }
    let mut changes = std::collections::HashMap::new();
    for (i, &(line, number)) in element.data().enumerate() {
        let values = file.line(number, line)?.values;
        let numbers = values
            .iter()
            .map(|&value| file.index(number, value, MOST_ROWS))
            .collect::<Result<Vec<_>>>()?;
        match numbers.split_first() {
            _ if numbers.len() > MOST_DOFS => {
                return Err(file.error(number, "is no list of degrees of freedom"));
            }
            Some((&position, dofs)) if i > 0 => changes.insert(position, dofs.to_vec()),
            _ => changes.insert(1, numbers),
        };
    }
    let mut dofs = Vec::new();
    let mut labels = Vec::new();
    let mut modes = 0;
    for position in 1..=count {
        dofs = changes.remove(&position).unwrap_or(dofs);
        let mut node = nodes
            .get(position - 1)
            .map_or(position as i32, |&node| node as i32);
        // A retained mode has no node, and is numbered like an internal one.
        if node == 0 {
            modes += 1;
            node = -modes;
        }
        labels.extend(dofs.iter().map(|&dof| Label {
            node,
            dof: dof as i32,
        }));
    }
    Ok(labels)
}

pub(super) fn read(file: File, text: &str) -> Result<MatrixFile> {
    let cards = cards(text);
    let only = |name: &str, is_it: &dyn Fn(&str) -> bool| match cards
        .iter()
        .filter(|card| is_it(&card.keyword))
        .collect::<Vec<_>>()[..]
    {
        [card] => Ok(card),
        [] => Err(file.error(None, format!("is an Abaqus substructure without {name}"))),
        [_, second, ..] => Err(file.error(second.number, format!("has {name} twice; keep one"))),
    };
    let element = only("*USER ELEMENT", &|keyword| {
        keyword.starts_with("*USERELEMENT")
    })?;
    let kind = match file.wanted {
        Wanted::Mass => "MASS",
        Wanted::Damping => "VISCOUS DAMPING",
        Wanted::Stiffness => "STIFFNESS",
        Wanted::Shape | Wanted::Coupling => {
            return Err(file.error(None, "is an Abaqus substructure, not a shape or a coupling"));
        }
    };
    let parameter = format!("TYPE={}", kind.replace(' ', ""));
    let card = only(&format!("*MATRIX, TYPE={kind}"), &|keyword| {
        keyword.starts_with("*MATRIX,") && keyword.contains(&parameter)
    })?;
    let labels = labels(file, element)?;
    let mut values = Vec::new();
    for &(line, number) in card.data() {
        values.extend(file.line(number, line)?.values);
    }
    let size = labels.len();
    let is_whole = values.len() == size * size && element.keyword.contains("UNSYM");
    if size == 0 || !is_whole && values.len() != size * (size + 1) / 2 {
        return Err(file.error(
            card.number,
            format!(
                "has {} values, which do not fill a matrix of {size} rows",
                values.len()
            ),
        ));
    }
    // The lower triangle row by row is the upper one column by column, as a whole matrix is written.
    let places = (0..size).flat_map(|column| {
        (0..if is_whole { size } else { column + 1 }).map(move |row| (row, column))
    });
    let entries = places
        .zip(values)
        .map(|((row, column), value)| Entry {
            row: labels[row],
            column: labels[column],
            value,
        })
        .collect();
    let mut matrix = MatrixFile::new(Extent::Labelled(labels), entries);
    if !is_whole {
        matrix.mirror(1.0);
    }
    Ok(matrix)
}
