//! `.env` files, as shells, Docker Compose and the dotenv libraries agree on them.

use crate::variables;

/// One `NAME=value`.
pub(crate) struct Assignment<'a> {
    pub name: &'a str,
    pub value: String,
    /// The value as the file has it.
    written: &'a str,
    pub line: usize,
    /// Whether single quotes keep its placeholders from being replaced.
    pub is_literal: bool,
}

impl<'a> Assignment<'a> {
    /// Each `NAME` of a `$NAME` that a shell would replace.
    pub(crate) fn unbraced_names(&self) -> impl Iterator<Item = &'a str> {
        let text = if self.is_literal { "" } else { self.written };
        let signs = text.match_indices('$').filter(move |&(at, _)| !text[..at].ends_with('\\'));
        signs.filter_map(move |(at, _)| text[at + 1..].split(|c| !is_in_name(c)).next())
    }
}

/// A line's number, and what is wrong with it. That never quotes the line, which may hold a secret.
pub(crate) type BadLine = (usize, &'static str);

pub(crate) fn parse(text: &str) -> Result<Vec<Assignment<'_>>, BadLine> {
    let mut rest = text;
    let mut line = 1;
    let mut all = Vec::new();
    while !rest.is_empty() {
        let (first, after) = rest.split_once('\n').unwrap_or((rest, ""));
        let after = if is_comment_or_blank(first) {
            after
        } else {
            let (assignment, after) = assignment(rest, line).map_err(|why| (line, why))?;
            all.push(assignment);
            after
        };
        line += rest[..rest.len() - after.len()].matches('\n').count();
        rest = after;
    }
    Ok(all)
}

fn is_comment_or_blank(text: &str) -> bool {
    text.trim_start().chars().next().is_none_or(|c| c == '#')
}

fn is_space(c: char) -> bool {
    c.is_whitespace() && c != '\n'
}

/// The assignment that `text` starts with, and the lines after it.
fn assignment(text: &str, line: usize) -> Result<(Assignment<'_>, &str), &'static str> {
    let end = text.find(['=', '\n']).filter(|&at| text[at..].starts_with('='));
    let end = end.ok_or("expected `NAME=value`")?;
    let name = text[..end].trim();
    let exported = name.strip_prefix("export").filter(|rest| rest.starts_with(is_space));
    let name = exported.map_or(name, str::trim_start);
    if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || "_.-".contains(c)) {
        return Err("a name has only letters, digits, `_`, `.` and `-`");
    }
    if variables::is_too_long(name) {
        return Err("the name has too many words");
    }
    let written = &text[end + 1..];
    let trimmed = written.trim_start_matches(is_space);
    let is_literal = trimmed.starts_with('\'');
    let (value, after) = match trimmed.split_at_checked(1) {
        Some(("'", inside)) => {
            let (value, after) = inside.split_once('\'').ok_or("the `'` is never closed")?;
            (value.to_owned(), after)
        }
        Some(("\"", inside)) => double_quoted(inside).ok_or("the `\"` is never closed")?,
        _ => bare(written),
    };
    let written = &written[..written.len() - after.len()];
    let (tail, after) = after.split_once('\n').unwrap_or((after, ""));
    if !is_comment_or_blank(tail) {
        return Err("there is more after the closing quote; quote the whole value");
    }
    if !is_literal {
        check_placeholders(&value)?;
    }
    Ok((Assignment { name, value, written, line, is_literal }, after))
}

/// A `#` starts a comment only after a space, so that `COLOUR=#fff` is a value.
fn bare(text: &str) -> (String, &str) {
    let line = text.split('\n').next().unwrap_or_default();
    let comment = line.match_indices('#').find(|&(at, _)| line[..at].ends_with(is_space));
    let (value, after) = text.split_at(comment.map_or(line.len(), |(at, _)| at));
    (value.trim().to_owned(), after)
}

fn double_quoted(text: &str) -> Option<(String, &str)> {
    let mut value = String::new();
    let mut chars = text.chars();
    loop {
        match chars.next()? {
            '"' => return Some((value, chars.as_str())),
            '\\' => match (chars.next()?, chars.as_str()) {
                ('n', _) => value.push('\n'),
                ('r', _) => value.push('\r'),
                ('t', _) => value.push('\t'),
                // These two are for the placeholder parser.
                ('$', rest) if rest.starts_with('{') => value.push_str("\\$"),
                ('\\', rest) if rest.starts_with("${") => value.push_str("${:\\}"),
                (plain @ ('"' | '\\' | '$'), _) => value.push(plain),
                (other, _) => value.extend(['\\', other]),
            },
            other => value.push(other),
        }
    }
}

/// Refuses the forms of a shell that would otherwise be taken for a default.
fn check_placeholders(value: &str) -> Result<(), &'static str> {
    for (at, _) in value.match_indices("${").filter(|(at, _)| !value[..*at].ends_with('\\')) {
        let inside = &value[at + 2..];
        let after = inside.trim_start_matches(is_in_name);
        match after.split_at_checked(2).filter(|_| after.len() < inside.len()) {
            Some((":?", message)) if message.chars().find(|c| "{}".contains(*c)) != Some('}') => {
                return Err("the message of `${NAME:?..}` has to be plain text up to a `}`");
            }
            Some((":+" | ":=", _)) => {
                return Err(
                    "of a shell's forms, only `${NAME:-default}` and `${NAME:?message}` work",
                );
            }
            _ => {}
        }
    }
    Ok(())
}

fn is_in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}
