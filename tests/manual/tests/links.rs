//! Holds the manual together: its links lead somewhere, every page can be reached, and its examples
//! read as they are written.

use std::fs;
use std::path::{Path, PathBuf};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

fn files(folder: &str) -> Vec<PathBuf> {
    entries(&root().join(folder)).filter(|path| path.is_file()).collect()
}

fn files_below(path: PathBuf) -> Vec<PathBuf> {
    if path.is_file() { vec![path] } else { entries(&path).flat_map(files_below).collect() }
}

/// The Markdown files that are read on a code host.
fn pages() -> impl Iterator<Item = PathBuf> {
    let all = files("docs").into_iter().chain(files(""));
    all.filter(|path| path.extension().is_some_and(|it| it == "md"))
}

/// A file's text, less its code blocks.
fn prose(file: &Path) -> String {
    fs::read_to_string(file).unwrap().split("\n```").step_by(2).collect()
}

fn has_heading(page: &Path, anchor: &str) -> bool {
    let slug = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|sign: char| !sign.is_alphanumeric() && !"-_".contains(sign), "")
    };
    prose(page).lines().any(|line| line.starts_with('#') && slug(line) == anchor)
}

/// What stands between each `opening` and the next `)`, divided at its `#`.
fn targets<'a>(
    text: &'a str,
    opening: &'a str,
) -> impl Iterator<Item = (&'a str, Option<&'a str>)> {
    let targets = text.split(opening).skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
    targets.map(|target| target.split_once('#').map_or((target, None), |(to, at)| (to, Some(at))))
}

#[test]
fn links_between_pages_lead_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for page in pages() {
        for (file, anchor) in targets(&prose(&page), "](").filter(|it| !it.0.contains("://")) {
            let to = if file.is_empty() { page.clone() } else { page.parent().unwrap().join(file) };
            if !to.exists() || anchor.is_some_and(|anchor| !has_heading(&to, anchor)) {
                broken.push(format!("{}: {file} {anchor:?}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

// Rustdoc would hide such a line, but a code host shows it.
#[test]
fn no_example_has_a_hidden_line() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        for block in text.split("\n```rust").skip(1) {
            let mut lines = block.lines().map(str::trim).take_while(|line| *line != "```");
            let hidden = lines.find(|line| *line == "#" || line.starts_with("# "));
            assert_eq!(hidden, None, "{}", page.display());
        }
    }
}

// Rustdoc checks the page of such a link, but not its heading.
#[test]
fn links_from_the_api_lead_to_a_heading() {
    for source in files_below(root().join("src")) {
        for (module, anchor) in targets(&fs::read_to_string(&source).unwrap(), "](crate::manual::")
        {
            let page = root().join(format!("docs/{}.md", module.replace('_', "-")));
            let is_there = anchor.is_none_or(|anchor| has_heading(&page, anchor));
            assert!(is_there, "{}: {module} {anchor:?}", source.display());
        }
    }
}

#[test]
fn the_readme_and_the_api_list_every_page() {
    for index in ["README.md", "src/manual.rs"] {
        let text = fs::read_to_string(root().join(index)).unwrap();
        for page in files("docs") {
            let name = page.file_name().unwrap().to_str().unwrap();
            let is_listed =
                text.contains(&format!("/{name}")) || text.contains(&format!("\"{name}"));
            assert!(is_listed, "{index} lacks {name}");
        }
    }
}
