//! Splitting a URL template into text and `{variables}`.

use syn::{Error, LitStr};

pub(crate) struct Template {
    pub literal: LitStr,
    pub pieces: Vec<Piece>,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Piece {
    /// Text, with its `${placeholders}`.
    Text(String),
    Variable(String),
}

impl Template {
    pub(crate) fn parse(literal: LitStr) -> syn::Result<Self> {
        let pieces =
            split(&literal.value()).map_err(|message| Error::new(literal.span(), message))?;
        Ok(Self { literal, pieces })
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = &str> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Variable(name) => Some(name.as_str()),
            Piece::Text(_) => None,
        })
    }
}

fn split(template: &str) -> Result<Vec<Piece>, String> {
    let mut pieces = Vec::new();
    let mut text = String::new();
    let mut rest = template;
    let mut in_query = false;
    while let Some(next) = rest.chars().next() {
        let length = match next {
            '$' if rest.starts_with("${") => {
                placeholder_length(rest).ok_or("a `${` is never closed")?
            }
            '{' => {
                let (name, after) = rest[1..].split_once('}').ok_or("a `{` is never closed")?;
                check_variable(name, in_query, pieces.is_empty() && is_in_host(&text))?;
                pieces.extend([
                    Piece::Text(std::mem::take(&mut text)),
                    Piece::Variable(name.to_owned()),
                ]);
                rest = after;
                continue;
            }
            '}' => return Err("a `}` closes nothing; a literal one is written `%7D`".to_owned()),
            '#' => {
                return Err("a fragment is never sent; a literal `#` is written `%23`".to_owned());
            }
            '\\' | '\0'..='\x1f' => {
                return Err("a template cannot hold a backslash or a control character".to_owned());
            }
            _ => next.len_utf8(),
        };
        in_query |= next == '?';
        text.push_str(&rest[..length]);
        rest = &rest[length..];
    }
    pieces.push(Piece::Text(text));
    Ok(pieces)
}

fn check_variable(name: &str, in_query: bool, in_host: bool) -> Result<(), String> {
    if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '-') {
        return Err(format!(
            "`{{{name}}}` is not a variable: a name is made of letters, digits, `_` and `-`"
        ));
    }
    if in_query {
        return Err(format!(
            "`{{{name}}}` is in the query: remove it, and mark the argument `#[query]`"
        ));
    }
    if in_host {
        return Err(format!(
            "`{{{name}}}` is in the host: to choose the server for each call, use `#[url]`"
        ));
    }
    Ok(())
}

fn is_in_host(before: &str) -> bool {
    let rest = before.strip_prefix("http://").or_else(|| before.strip_prefix("https://"));
    rest.is_some_and(|rest| !rest.contains(['/', '$']))
}

/// The length of the `${..}` that `text` starts with. Its default may hold more of them.
fn placeholder_length(text: &str) -> Option<usize> {
    let mut depth = 0;
    let end = text.bytes().position(|byte| {
        depth += i32::from(byte == b'{') - i32::from(byte == b'}');
        byte == b'}' && depth == 0
    });
    end.map(|end| end + 1)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::{Piece, split};

    #[test]
    fn a_placeholder_is_text_whatever_it_holds() {
        let text = |text: &str| Piece::Text(text.to_owned());
        let pieces = [text("${a:${b:?#}}/"), Piece::Variable("id".to_owned()), text("?x=${y}")];
        assert_eq!(split("${a:${b:?#}}/{id}?x=${y}").unwrap(), pieces);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Default::default() })]

        #[test]
        fn pieces_spell_the_template(template in r"(\{a\}|\$\{b\}|[${}/?é:a]){0,8}") {
            if let Ok(pieces) = split(&template) {
                let spelt = pieces.iter().map(|piece| match piece {
                    Piece::Text(text) => text.clone(),
                    Piece::Variable(name) => format!("{{{name}}}"),
                });
                prop_assert_eq!(spelt.collect::<String>(), template);
            }
        }
    }
}
