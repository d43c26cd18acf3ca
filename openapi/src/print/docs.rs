//! The description's text as doc comments that hold no code block, link, list or HTML.

/// The lines of one paragraph, each at most `width` long unless it is one word.
pub(crate) fn lines(paragraph: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for word in escaped(paragraph).split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + 1 + word.len() <= width => line.extend([" ", word]),
            _ => lines.push(line_start(word)),
        }
    }
    lines
}

/// Escapes what has a meaning within a line. Only `code` between single backticks keeps its own.
fn escaped(text: &str) -> String {
    // rustc refuses a comment that changes the direction of its text.
    let is_unfit =
        |c: char| c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let text = text.replace(is_unfit, " ");
    let has_spans = text.matches('`').count().is_multiple_of(2) && !text.contains("``");
    let mut escaped = String::new();
    let mut in_code = false;
    for character in text.chars() {
        match character {
            '`' if has_spans => in_code = !in_code,
            '`' | '\\' | '[' | ']' | '<' | '|' if !in_code => escaped.push('\\'),
            _ => {}
        }
        escaped.push(character);
    }
    escaped
}

/// Escapes what has a meaning at the start of a line.
fn line_start(word: &str) -> String {
    let (digits, rest) =
        word.split_at(word.find(|c: char| !c.is_ascii_digit()).unwrap_or(word.len()));
    let is_marker = match digits {
        "" => rest.starts_with(['-', '+', '*', '_', '#', '>', '<', '=', '~', '|', ':', '[']),
        _ => rest == "." || rest == ")",
    };
    if is_marker { format!("{digits}\\{rest}") } else { word.to_owned() }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(20), failure_persistence: None, ..Default::default() })]

        #[test]
        fn any_text_is_one_paragraph_of_prose(text in r"(```|~~~|    |<b>|\[a\]\(b\)|1\. |[-`\\*#>|=: \n\ra]){0,14}", width in 1..12_usize) {
            let markdown = super::lines(&text, width).join("\n");
            for event in Parser::new_ext(&markdown, Options::ENABLE_TABLES | Options::ENABLE_FOOTNOTES) {
                let is_prose = matches!(
                    event,
                    Event::Start(Tag::Paragraph | Tag::Emphasis | Tag::Strong)
                        | Event::End(TagEnd::Paragraph | TagEnd::Emphasis | TagEnd::Strong)
                        | Event::Text(_) | Event::Code(_) | Event::SoftBreak | Event::HardBreak
                );
                prop_assert!(is_prose, "{:?} in {:?}", event, markdown);
            }
        }
    }
}
