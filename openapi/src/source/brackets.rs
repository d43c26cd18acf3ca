//! A closing bracket that stands under its key. YAML 1.2 wants it indented further, but many files do
//! not, and most parsers take them.

use std::collections::HashSet;

use saphyr_parser::{Event, Parser, ScalarStyle};

/// What the parser says of such a bracket.
pub(crate) const COMPLAINT: &str = "invalid indentation";

/// `text` with a space before each closing bracket that starts a line, unless that line is part of a
/// block scalar. Only the parser can tell which those are, and only once it gets past the others.
pub(crate) fn indented(text: &str) -> String {
    let all_indented = indent(text, &HashSet::new());
    let mut in_blocks = HashSet::new();
    for (event, span) in Parser::new_from_str(&all_indented).map_while(Result::ok) {
        if let Event::Scalar(_, ScalarStyle::Literal | ScalarStyle::Folded, ..) = event {
            in_blocks.extend(span.start.line()..=span.end.line());
        }
    }
    indent(text, &in_blocks)
}

fn indent(text: &str, spared: &HashSet<usize>) -> String {
    let mut indented = String::with_capacity(text.len());
    for (number, line) in (1..).zip(text.split_inclusive('\n')) {
        if line.trim_start_matches(' ').starts_with([']', '}']) && !spared.contains(&number) {
            indented.push(' ');
        }
        indented.push_str(line);
    }
    indented
}
