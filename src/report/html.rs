//! A report as HTML that needs no other file.

use super::faces::Faces;
use super::page::{MOST_ROWS, Report, Table};
use super::readout::Readout;
use super::terms::Explained;
use super::{Plot, svg};
use crate::{Error, Result};
use serde::Serialize;

/// A longer text is cut, which keeps the page under 2 MB.
const MOST_TEXT: usize = 20_000;
/// A table with more rows starts folded.
const MOST_OPEN_ROWS: usize = 10;

/// Text that stays text in HTML.
fn escaped(text: &str) -> String {
    let mut shown: String = text.chars().take(MOST_TEXT).collect();
    shown.push_str(if shown.len() < text.len() { " ..." } else { "" });
    shown
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// JSON for an attribute in single quotes.
fn attribute(value: &impl Serialize) -> Result<String> {
    let json = serde_json::to_string(value).map_err(|error| Error::invalid("report", error))?;
    Ok(json
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('\'', "&#39;"))
}

fn legend<'a>(texts: impl IntoIterator<Item = &'a String>, explained: &mut Explained) -> String {
    let entry = |(term, meaning)| format!("<b>{term}</b>: {meaning}.");
    let entries: Vec<String> = explained.new_in(texts).into_iter().map(entry).collect();
    match entries.is_empty() {
        true => String::new(),
        false => format!("<p class=\"terms\">{}</p>", entries.join(" ")),
    }
}

fn figure(plot: &Plot, explained: &mut Explained) -> Result<String> {
    let (drawing, axes) = svg::render(plot)?;
    let texts = [&plot.title, &plot.x.label, &plot.y.label]
        .into_iter()
        .chain(plot.series.iter().map(|series| &series.label));
    Ok(format!(
        "<figure data-plot='{}'>\n{drawing}{}</figure>\n",
        attribute(&Readout::new(plot, axes))?,
        legend(texts, explained)
    ))
}

fn figures<'a>(plots: impl IntoIterator<Item = &'a Plot>) -> Result<String> {
    let mut explained = Explained::default();
    let figures: String = plots
        .into_iter()
        .map(|plot| figure(plot, &mut explained))
        .collect::<Result<_>>()?;
    Ok(format!("<div class=\"plots\">\n{figures}</div>\n"))
}

fn controls(instants: usize) -> String {
    format!(
        "<p class=\"controls\"><button type=\"button\">Play</button>\
         <input type=\"range\" min=\"0\" max=\"{}\" aria-label=\"phase of the cycle\"></p><output></output>\n",
        instants - 1
    )
}

fn faces(faces: &Faces) -> Result<String> {
    let drawings: String = faces
        .drawings
        .iter()
        .map(|drawing| format!("<figure>{drawing}</figure>\n"))
        .collect();
    let stepper = match faces.moments.len() {
        0 => String::new(),
        count => format!("<div class=\"stepper\" hidden>{}</div>", controls(count)),
    };
    Ok(format!(
        "<section class=\"faces\" data-faces='{}'><h2>{}</h2>\n<div class=\"plots\">\n{drawings}</div>\n{stepper}</section>\n",
        attribute(faces)?,
        escaped(&faces.title)
    ))
}

/// A number with its unit stays on one line, however narrow the window.
fn is_quantity(cell: &str) -> bool {
    const LONGEST: usize = 16;
    cell.contains(|letter: char| letter.is_ascii_digit()) && cell.chars().count() <= LONGEST
}

fn table(table: &Table) -> String {
    let row = |tag: &str, cells: &[String]| {
        let cells: String = cells
            .iter()
            .map(|cell| {
                let class = if is_quantity(cell) {
                    " class=\"quantity\""
                } else {
                    ""
                };
                format!("<{tag}{class}>{}</{tag}>", escaped(cell))
            })
            .collect();
        format!("<tr>{cells}</tr>\n")
    };
    let head = if table.header.is_empty() {
        String::new()
    } else {
        format!("<thead>{}</thead>", row("th", &table.header))
    };
    let rows: String = table.rows.iter().map(|cells| row("td", cells)).collect();
    let body = format!(
        "<div class=\"scroll\"><table>{head}\n{rows}</table></div>{}",
        // Tables fold and move with the window's width, so each explains its own terms.
        legend(table.labels(), &mut Explained::default())
    );
    let title = escaped(&table.title);
    match table.rows.len() {
        ..=MOST_OPEN_ROWS => format!("<section><h2>{title}</h2>{body}</section>\n"),
        rows => format!(
            "<details><summary>{title} ({} rows)</summary>{body}</details>\n",
            rows.min(MOST_ROWS)
        ),
    }
}

impl Report {
    /// The report as a piece of HTML with its own style and script, such as a notebook shows.
    pub fn to_html(&self) -> Result<String> {
        let mut html = format!(
            "<div class=\"microslip\"><style>\n{}</style>\n<h1>{}</h1>\n",
            include_str!("page.css"),
            escaped(&self.title)
        );
        html.extend(
            self.answers
                .iter()
                .map(|answer| format!("<p class=\"answer\">{}</p>\n", escaped(answer))),
        );
        let warning = |warning: &String| {
            format!(
                "<p class=\"warning\"><b>Warning:</b> {}</p>\n",
                escaped(warning)
            )
        };
        html.extend(self.warnings.iter().take(MOST_ROWS).map(warning));
        for own in &self.faces {
            html += &faces(own)?;
        }
        html += &figures(self.plots.iter().map(|(_, plot)| plot))?;
        if let Some(cycle) = &self.cycle {
            html += &format!(
                "<section class=\"cycle\" data-cycle='{}' hidden><h2>Step through the cycle</h2>\n{}{}</section>\n",
                attribute(cycle)?,
                controls(cycle.instants.len()),
                figures(&cycle.backgrounds())?
            );
        }
        html += &format!(
            "<div class=\"tables\">\n{}</div>\n",
            self.tables.iter().map(table).collect::<String>()
        );
        for (title, text) in &self.listings {
            html += &format!(
                "<details><summary>{}</summary><pre>{}</pre></details>\n",
                escaped(title),
                escaped(text)
            );
        }
        let version = env!("CARGO_PKG_VERSION");
        Ok(html
            + &format!(
                "<p class=\"terms\">microslip {version}</p>\n</div>\n<script>\n{}</script>\n",
                include_str!("page.js")
            ))
    }

    pub(super) fn page(&self) -> Result<String> {
        Ok(format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head><meta charset=\"utf-8\">\
             <meta name=\"viewport\" content=\"width=device-width\">\n<title>{}</title></head>\n<body>\n{}</body>\n</html>\n",
            escaped(&self.title),
            self.to_html()?
        ))
    }
}
