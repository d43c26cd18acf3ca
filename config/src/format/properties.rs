//! Java's `.properties` format.

use std::sync::Arc;

use super::conditions;
use super::documents::Documents;
use crate::ConfigError;
use crate::tree::Tree;
use crate::value::Kind;

const BLANKS: [char; 3] = [' ', '\t', '\x0C'];
const SEPARATORS: [&str; 2] = ["#---", "!---"];

pub(crate) fn parse(text: &str, name: &Arc<str>) -> Result<Documents, ConfigError> {
    let split = read(text, name, &SEPARATORS)?;
    let is_conditional = |&root: &_| conditions::are_in(split.tree.node(root));
    if split.roots.len() == 1 || split.roots.iter().any(is_conditional) {
        return Ok(split);
    }
    // The line may be a mere rule, drawn in the middle of a list. It separates if a key needs it to.
    Ok(read(text, name, &[]).unwrap_or(split))
}

fn read(text: &str, name: &Arc<str>, separators: &[&str]) -> Result<Documents, ConfigError> {
    let mut tree = Tree::of_file(name);
    let mut root = tree.add_root();
    let mut roots = vec![root.id];
    let mut lines = (1..).zip(text.split('\n').map(|line| line.trim_start_matches(BLANKS)));
    while let Some((number, mut line)) = lines.next() {
        if separators.contains(&line.trim_end()) {
            root = tree.add_root();
            roots.push(root.id);
        }
        if line.is_empty() || line.starts_with(['#', '!']) {
            continue;
        }
        let mut logical = String::new();
        while line.bytes().rev().take_while(|byte| *byte == b'\\').count() % 2 == 1 {
            logical.push_str(&line[..line.len() - 1]);
            line = lines.next().map_or("", |(_, next)| next);
        }
        logical.push_str(line);

        let origin = tree.origin(number);
        let (key, value) = split(&logical);
        let (Some(key), Some(value)) = (unescape(key), unescape(value)) else {
            return Err(origin.fault(
                "`\\u` needs the four hex digits of a character; write `\\\\` for a backslash",
            ));
        };
        if key.is_empty() {
            return Err(origin.fault("this value has no key"));
        }
        let open = tree.at(root, &key, number)?;
        tree.set(open, &value, Kind::Text, number)?;
    }
    Ok(Documents { tree, roots })
}

/// The key ends at the first `=`, `:` or blank that is not escaped.
fn split(line: &str) -> (&str, &str) {
    let mut escaped = false;
    let end = line.find(|c| {
        let ends = !escaped && (matches!(c, '=' | ':') || BLANKS.contains(&c));
        escaped = !escaped && c == '\\';
        ends
    });
    let (key, rest) = line.split_at(end.unwrap_or(line.len()));
    let rest = rest.trim_start_matches(BLANKS);
    (key, rest.strip_prefix(['=', ':']).unwrap_or(rest).trim_start_matches(BLANKS))
}

/// Also drops trailing blanks that are not escaped, which no reader of the file can see.
fn unescape(text: &str) -> Option<String> {
    if !text.contains('\\') {
        return Some(text.trim_end_matches(BLANKS).to_owned());
    }
    let mut units = Vec::new();
    let mut kept = 0;
    let mut chars = text.chars();
    while let Some(written) = chars.next() {
        let meant = match (written, if written == '\\' { chars.next() } else { None }) {
            (_, Some('u')) => {
                let (digits, rest) = chars.as_str().split_at_checked(4)?;
                units.push(u16::from_str_radix(digits, 16).ok().filter(|_| !digits.contains('+'))?);
                (chars, kept) = (rest.chars(), units.len());
                continue;
            }
            // The backslash of `\${` is for the placeholder parser.
            (_, Some('$')) if chars.as_str().starts_with('{') => {
                units.push(b'\\'.into());
                '$'
            }
            (_, Some('t')) => '\t',
            (_, Some('n')) => '\n',
            (_, Some('r')) => '\r',
            (_, Some('f')) => '\x0C',
            (_, Some(other)) | (other, None) => other,
        };
        units.extend_from_slice(meant.encode_utf16(&mut [0; 2]));
        if !BLANKS.contains(&written) {
            kept = units.len();
        }
    }
    String::from_utf16(&units[..kept]).ok()
}
