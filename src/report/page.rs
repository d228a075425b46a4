//! A report: tables for a person, plots, and the files that go beside them.

use super::Plot;
use crate::Result;
use std::path::{Path, PathBuf};

/// Longer tables and texts are cut, which keeps the page under 2 MB; the data files are whole.
const MOST_ROWS: usize = 60;
const MOST_TEXT: usize = 20_000;

const STYLE: &str = "body{font:15px/1.45 system-ui,sans-serif;color:#1a1a1a;background:#fff;\
 max-width:1320px;margin:2em auto;padding:0 1em}\
h1{font-size:1.6em}h2{font-size:1.1em;margin:1.4em 0 .4em}.row{display:flex;flex-wrap:wrap;gap:0 3em}\
table{border-collapse:collapse;font-variant-numeric:tabular-nums}td,th{padding:.15em 1.2em .15em \
 0;text-align:left;border-bottom:1px solid #e4e4e4}\
.plots{display:flex;flex-wrap:wrap;gap:1.5em;margin-top:2em;align-items:flex-start}svg{max-width:100%;height:auto}\
.warning{background:#fff4e0;border-left:4px solid #d55e00;padding:.5em \
 .8em}pre{background:#f5f5f5;padding:1em;overflow:auto;max-height:30em}";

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

#[derive(Debug, Clone)]
struct Table {
    title: String,
    /// Empty, or the first of the rows.
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

/// One HTML page that works offline, with its plots as SVG and its data as CSV or text beside it.
#[derive(Debug, Clone, Default)]
pub struct Report {
    name: String,
    title: String,
    warnings: Vec<String>,
    tables: Vec<Table>,
    plots: Vec<(String, Plot)>,
    listings: Vec<(String, String)>,
    files: Vec<(String, String)>,
}

impl Report {
    /// A report whose page is `NAME.html` and whose plots and data are `NAME-...`.
    pub fn new(name: &str, title: &str) -> Self {
        Self {
            name: name.into(),
            title: title.into(),
            ..Self::default()
        }
    }

    /// Adds warnings, which head the page.
    pub fn warnings(&mut self, warnings: &[String]) {
        self.warnings.extend_from_slice(warnings);
    }

    /// The warnings so far.
    pub fn warned_of(&self) -> &[String] {
        &self.warnings
    }

    /// Adds a table for a person; the header may be empty. Only the first 60 rows are shown.
    pub fn table(
        &mut self,
        title: &str,
        header: &[&str],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        let mut all = rows.into_iter();
        let mut rows: Vec<_> = all.by_ref().take(MOST_ROWS).collect();
        rows.extend(
            Some(all.count())
                .filter(|&more| more > 0)
                .map(|more| vec![format!("and {more} more")]),
        );
        self.tables.push(Table {
            title: title.into(),
            header: header.iter().map(|&name| name.into()).collect(),
            rows,
        });
    }

    /// Adds a plot to the page and as `NAME-name.svg`.
    pub fn plot(&mut self, name: &str, plot: Plot) {
        self.plots.push((format!("{}-{name}.svg", self.name), plot));
    }

    /// Adds verbatim text at the end of the page.
    pub fn listing(&mut self, title: &str, text: &str) {
        self.listings.push((title.into(), text.into()));
    }

    /// Adds `NAME-name.csv`. A NaN is written as an empty cell.
    pub fn data(
        &mut self,
        name: &str,
        header: &[&str],
        rows: impl IntoIterator<Item = impl AsRef<[f64]>>,
    ) {
        // A spreadsheet would run a heading that starts like a formula.
        let heading = |name: &&str| match name.starts_with(['=', '+', '-', '@', '\t', '\r'])
            || name.contains([',', '"', '\n'])
        {
            true => format!("\"'{}\"", name.replace('"', "\"\"")),
            false => (*name).to_owned(),
        };
        let mut text = header.iter().map(heading).collect::<Vec<_>>().join(",") + "\n";
        for row in rows {
            let cells = row.as_ref().iter().map(|value| {
                if value.is_nan() {
                    String::new()
                } else {
                    format!("{value:?}")
                }
            });
            text += &(cells.collect::<Vec<_>>().join(",") + "\n");
        }
        self.file(&format!("{}-{name}.csv", self.name), text);
    }

    /// Adds any other file.
    pub fn file(&mut self, file_name: &str, text: String) {
        self.files.push((file_name.into(), text));
    }

    /// The tables as aligned plain text.
    pub fn summary(&self) -> String {
        let text = |table: &Table| {
            let rows = || {
                [&table.header]
                    .into_iter()
                    .chain(&table.rows)
                    .filter(|row| !row.is_empty())
            };
            // A row's last cell needs no padding, so a long one does not widen its column.
            let width = |i: usize| {
                rows()
                    .filter(|row| i + 1 < row.len())
                    .map(|row| row[i].chars().count())
                    .max()
                    .unwrap_or(0)
            };
            let line = |row: &Vec<String>| {
                row.iter()
                    .enumerate()
                    .map(|(i, cell)| format!("  {cell:0$}", width(i)))
                    .collect::<String>()
            };
            rows().fold(format!("{}\n", table.title), |text, row| {
                text + line(row).trim_end() + "\n"
            })
        };
        self.tables.iter().map(text).collect::<Vec<_>>().join("\n")
    }

    fn html(&self, plots: &[(String, String)]) -> String {
        let title = escaped(&self.title);
        let mut page = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head><meta charset=\"utf-8\"><meta name=\"viewport\" \
             content=\"width=device-width\">\n\
             <title>{title}</title><style>{STYLE}</style></head>\n<body>\n<h1>{title}</h1>\n"
        );
        page.extend(self.warnings.iter().take(MOST_ROWS).map(|warning| {
            format!(
                "<p class=\"warning\"><b>Warning:</b> {}</p>\n",
                escaped(warning)
            )
        }));
        page += "<div class=\"row\">\n";
        for table in &self.tables {
            let row = |tag: &str, cells: &[String]| {
                cells.iter().fold("<tr>".to_owned(), |row, cell| {
                    format!("{row}<{tag}>{}</{tag}>", escaped(cell))
                }) + "</tr>\n"
            };
            let body: String = table.rows.iter().map(|cells| row("td", cells)).collect();
            page += &format!(
                "<section><h2>{}</h2><table>\n{}{body}</table></section>\n",
                escaped(&table.title),
                row("th", &table.header)
            );
        }
        page += "</div>\n<div class=\"plots\">\n";
        page.extend(plots.iter().map(|(_, svg)| svg.as_str()));
        page += "</div>\n";
        page.extend(self.listings.iter().map(|(title, text)| {
            format!(
                "<h2>{}</h2>\n<pre>{}</pre>\n",
                escaped(title),
                escaped(text)
            )
        }));
        page + &format!(
            "<p>microslip {}</p>\n</body>\n</html>\n",
            env!("CARGO_PKG_VERSION")
        )
    }

    /// Writes the page and its files into a folder, and returns the page's path. Refuses to replace any of `inputs`.
    pub fn write(&self, directory: impl AsRef<Path>, inputs: &[PathBuf]) -> Result<PathBuf> {
        let plots = self
            .plots
            .iter()
            .map(|(name, plot)| Ok((name.clone(), plot.to_svg()?)))
            .collect::<Result<Vec<_>>>()?;
        let page = (format!("{}.html", self.name), self.html(&plots));
        let files = [page]
            .into_iter()
            .chain(plots)
            .chain(self.files.iter().cloned());
        let files: Vec<(PathBuf, String)> = files
            .map(|(name, text)| (directory.as_ref().join(name), text))
            .collect();
        super::write_files(&files, inputs)?;
        Ok(files[0].0.clone())
    }
}
