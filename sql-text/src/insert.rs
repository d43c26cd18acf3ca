//! The table and the rows of an `INSERT` or `REPLACE`.

use crate::lex::{Kind, Token, outermost};

/// What an insert names.
#[derive(Debug, PartialEq, Eq)]
pub struct Insert {
    /// As written, with its schema and quotes.
    pub table: String,
    /// The rows written out, beside those of a batch. `None` if a query supplies them.
    pub rows: Option<usize>,
    /// The query that supplies the rows names the same table, with no `AS`.
    pub reads_table: bool,
}

impl Insert {
    /// Reads the significant tokens of a statement that starts with its verb.
    #[must_use]
    pub fn of(tokens: &[Token<'_>]) -> Option<Self> {
        let modifiers = ["LOW_PRIORITY", "HIGH_PRIORITY", "DELAYED", "IGNORE", "INTO"];
        let start = 1 + tokens.iter().skip(1).position(|token| !token.is_any(&modifiers))?;
        let is_name = |token: &Token| matches!(token.kind, Kind::Word | Kind::Quoted);
        let (table, name, rest) = match &tokens[start..] {
            [schema, dot, name, rest @ ..] if dot.is(".") && is_name(schema) && is_name(name) => {
                (format!("{}.{}", schema.text, name.text), name, rest)
            }
            [name, rest @ ..] if is_name(name) => (name.text.to_owned(), name, rest),
            _ => return None,
        };
        let names_it = rest.windows(2).any(|pair| {
            pair[0].text.trim_matches('`').eq_ignore_ascii_case(name.text.trim_matches('`'))
                && !pair[1].is_any(&[".", "AS"])
        });
        let mut rest = outermost(rest);
        let source = rest.find(|it| it.is_any(&["VALUES", "VALUE", "SET", "SELECT", "ON"]));
        let rows = match source {
            Some(word) if word.is("SET") => Some(1),
            Some(word) if word.is_any(&["VALUES", "VALUE"]) => {
                let list = rest.take_while(|it| it.kind != Kind::Word || it.is("ROW"));
                Some(list.filter(|it| it.is(")")).count())
            }
            _ => None,
        };
        Some(Self { table, rows, reads_table: names_it && rows.is_none() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Dialect, Lexer};

    #[test]
    fn finds_the_table_and_counts_the_rows() {
        for (sql, table, rows) in [
            (
                "INSERT IGNORE INTO a.`b c` (x) VALUES (f(1)), (2) ON DUPLICATE KEY UPDATE x = VALUES(x)",
                "a.`b c`",
                Some(2),
            ),
            ("REPLACE t SET x = 1, y = (2)", "t", Some(1)),
            ("INSERT INTO t (SELECT 1) ON DUPLICATE KEY UPDATE x = VALUES(x)", "t", None),
        ] {
            let tokens = Vec::from_iter(Lexer::new(sql, Dialect::MySql).significant());
            let expected = Insert { table: table.into(), rows, reads_table: false };
            assert_eq!(Insert::of(&tokens), Some(expected), "{sql}");
        }
    }
}
