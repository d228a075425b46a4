//! The manual's examples print what it says they do, and its links lead somewhere.

use crate::support::{Folder, example};
use std::path::{Path, PathBuf};

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    std::fs::read_dir(root.join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([root.join("README.md")])
        .collect()
}

fn read(page: &Path) -> String {
    std::fs::read_to_string(page).unwrap().replace("\r\n", "\n")
}

/// Everything that stands between an opening and the next closing.
fn between<'a>(text: &'a str, opening: &'a str, closing: &'a str) -> impl Iterator<Item = &'a str> {
    text.split(opening)
        .skip(1)
        .map(move |rest| rest.split_once(closing).unwrap().0)
}

#[track_caller]
fn summary(folder: &Folder, command: &str) -> String {
    let located = |word: &str| match word.strip_prefix("examples/cases/") {
        Some(name) => example(name),
        None => word.into(),
    };
    let words: Vec<String> = command.split_whitespace().map(located).collect();
    let outcome = folder.run(&words.iter().map(String::as_str).collect::<Vec<_>>());
    assert_eq!(outcome.status, 0, "{command}: {}", outcome.stderr);
    outcome.stdout
}

#[test]
fn the_readme_s_answer_is_its_command_s() {
    let readme = read(pages().last().unwrap());
    let command = between(&readme, "cargo run -- ", "#").next().unwrap();
    let answer = between(&readme, "```text\n", "```").next().unwrap();
    assert!(answer.contains("L2 = "));
    let printed = summary(&Folder::new(), command);
    assert_eq!(printed.split("\n\n").next(), Some(answer.trim_end()));
}

#[test]
fn each_example_prints_what_is_shown() {
    let mut examples = 0;
    for page in pages() {
        // A page's later examples may use the files of its earlier ones.
        let folder = Folder::new();
        for block in between(&read(&page), "```console\n", "```") {
            for step in block.split("$ microslip ").skip(1) {
                let (command, shown) = step.split_once('\n').unwrap();
                let printed = summary(&folder, command);
                assert!(
                    printed.starts_with(shown.trim_end()),
                    "{command}:\n{printed}"
                );
                examples += 1;
            }
        }
    }
    assert!(examples >= 10);
}

/// The name by which a link reaches a heading.
fn anchor(heading: &str) -> String {
    let mut anchor = heading.trim_start_matches('#').trim().to_lowercase();
    anchor.retain(|letter| letter.is_alphanumeric() || " -_".contains(letter));
    anchor.replace(' ', "-")
}

#[test]
fn each_link_leads_to_a_file_and_a_heading() {
    for page in pages() {
        for link in between(&read(&page), "](", ")") {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = match file {
                "" => page.clone(),
                _ => page.with_file_name(file),
            };
            let is_wanted = |line: &str| line.starts_with('#') && anchor(line) == heading;
            assert!(
                target.exists() && (heading.is_empty() || read(&target).lines().any(is_wanted)),
                "{}: {link}",
                page.display()
            );
        }
    }
}
