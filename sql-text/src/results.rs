//! Why the types that a database foretells for a result may not be those of its values.

use crate::lex::{Kind, Token};

const STARTS: &[&str] = &["SELECT", "RETURNING", "VALUES"];
const ENDS: &[&str] = &["FROM", "WHERE", "GROUP", "HAVING", "ORDER", "LIMIT", "SET", "ON"];

/// What stands in a list of columns, of the statement or of a subquery.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Vagueness {
    /// A bind or a variable, whose type MySQL knows only once it has the value.
    pub parameter: bool,
    /// A `NULL`, which is given some type and fits any `Option`.
    pub null: bool,
}

impl Vagueness {
    /// Judges significant tokens.
    #[must_use]
    pub fn of(tokens: &[Token<'_>]) -> Self {
        let mut found = Self::default();
        let mut in_columns = false;
        let mut outer = Vec::new();
        for (at, token) in tokens.iter().enumerate() {
            if token.is("(") {
                outer.push(in_columns);
            } else if token.is(")") {
                in_columns = outer.pop().unwrap_or_default();
            } else if token.is_any(STARTS) || token.is_any(ENDS) {
                in_columns = token.is_any(STARTS);
            } else if in_columns {
                let is_tested = at > 0 && tokens[at - 1].is_any(&["IS", "NOT"]);
                found.parameter |= token.kind == Kind::Placeholder || token.is("@");
                found.null |= token.is("NULL") && !is_tested;
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Dialect, Lexer};

    #[test]
    fn only_lists_of_columns_count() {
        for (sql, parameter, null) in [
            ("SELECT a FROM t WHERE b = ? OR coalesce(c, NULL) LIMIT ?", false, false),
            ("SELECT (SELECT n FROM u WHERE id = ?), a IS NULL FROM t", false, false),
            ("SELECT (SELECT n FROM u), coalesce(?, a) FROM t", true, false),
            ("SELECT * FROM (SELECT NULL AS a, @b) t", true, true),
        ] {
            let tokens = Vec::from_iter(Lexer::new(sql, Dialect::MySql).significant());
            assert_eq!(Vagueness::of(&tokens), Vagueness { parameter, null }, "{sql}");
        }
    }
}
