//! Reads `docs/tutorial.md` as a list of things to do.
//!
//! A step is a section with a number. In it, a block under the caption ``**`path`**`` is that file,
//! one under ``**`path`**, at the end`` is added to it, and a `console` block is a session.

use std::fs;
use std::path::Path;

const PAGE: &str = include_str!("../../../docs/tutorial.md");

pub enum Action {
    Write { path: &'static str, text: String, append: bool },
    Run { command: String, prints: Vec<String> },
}

/// The actions of each step, in order.
pub fn steps() -> Vec<Vec<Action>> {
    let is_step = |section: &&str| section.starts_with(|first: char| first.is_ascii_digit());
    PAGE.split("\n## ").filter(is_step).map(actions).collect()
}

fn actions(section: &'static str) -> Vec<Action> {
    let (mut lines, mut caption, mut actions) = (section.lines(), "", Vec::new());
    while let Some(line) = lines.next() {
        let Some(language) = line.strip_prefix("```") else {
            caption = if line.is_empty() { caption } else { line };
            continue;
        };
        let block: Vec<_> = lines.by_ref().take_while(|line| *line != "```").collect();
        match language {
            "console" => actions.extend(session(&block)),
            // These set the package up, which this crate's manifest does in their place.
            "sh" => {}
            _ => actions.push(file(caption, &block)),
        }
        caption = "";
    }
    actions
}

fn file(caption: &'static str, block: &[&str]) -> Action {
    let named = caption.strip_prefix("**`").and_then(|rest| rest.split_once("`**"));
    let Some((path, place @ ("" | ", at the end"))) = named else {
        panic!("the tutorial does not say which file this belongs in: {block:?}");
    };
    Action::Write { path, text: block.join("\n") + "\n", append: !place.is_empty() }
}

fn session(block: &[&str]) -> impl Iterator<Item = Action> {
    block.chunk_by(|_, next| !next.starts_with("$ ")).map(|lines| Action::Run {
        command: lines[0].strip_prefix("$ ").expect("a session starts with a command").to_owned(),
        prints: lines[1..].iter().map(|&line| line.to_owned()).collect(),
    })
}

pub fn write(package: &Path, path: &str, text: &str, append: bool) {
    let path = package.join(path);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    let before = if append { fs::read_to_string(&path).unwrap() + "\n" } else { String::new() };
    fs::write(path, before + text).unwrap();
}
