//! Characters that look like a space or like nothing, and get in by pasting from a web page.

use crate::tree::{Node, Tree};

fn name(c: char) -> Option<&'static str> {
    match c {
        '\u{A0}' | '\u{2007}' | '\u{202F}' => Some("a no-break space"),
        '\u{200B}' | '\u{2060}' | '\u{FEFF}' => Some("a zero-width space"),
        _ if c.is_whitespace() && !c.is_ascii() => Some("an unusual space"),
        _ => None,
    }
}

fn is_odd(c: char) -> bool {
    name(c).is_some()
}

/// The first such character in `text`, in words.
pub(crate) fn describe(text: &str) -> Option<String> {
    text.chars().find_map(|c| Some(format!("{} (U+{:04X})", name(c)?, u32::from(c))))
}

/// The lines that have such a character before their key, after it, or after its `:` or `=`.
pub(crate) fn beside_keys(text: &str) -> Vec<(usize, String)> {
    let is_gap = |c: char| is_odd(c) || matches!(c, ' ' | '\t' | '-');
    let lines = (1..).zip(text.split('\n')).filter(|(_, line)| !line.is_ascii());
    let found = lines.filter_map(|(number, line)| {
        let (key, value) = line.split_once([':', '=']).unwrap_or((line, ""));
        let bare = key.trim_start_matches(is_gap);
        let gaps = [
            &key[..key.len() - bare.len()],
            &key[key.trim_end_matches(is_gap).len()..],
            &value[..value.len() - value.trim_start_matches(is_gap).len()],
        ];
        let what = gaps.into_iter().find_map(describe).filter(|_| !bare.starts_with(['#', '!']))?;
        Some((number, format!("has {what} beside its key; type an ordinary space in its place")))
    });
    found.collect()
}

/// The first of `lines` whose character went into a key or in front of a value, which in a quoted
/// or block text it does not.
pub(crate) fn first_misread<'a>(
    tree: &Tree,
    lines: &'a [(usize, String)],
) -> Option<&'a (usize, String)> {
    let is_misread = |node: &Node<'_>| {
        let text = node.text().unwrap_or_default();
        // YAML takes `key:` and such a character for the start of a text.
        let after_key = text.split_once(':').filter(|(key, _)| !key.contains(' '));
        node.name().contains(is_odd)
            || text.starts_with(is_odd)
            || after_key.is_some_and(|(_, rest)| rest.starts_with(is_odd))
    };
    lines.first()?;
    tree.nodes().filter(is_misread).find_map(|node| {
        lines.get(lines.binary_search_by_key(&node.line(), |(line, _)| *line).ok()?)
    })
}
