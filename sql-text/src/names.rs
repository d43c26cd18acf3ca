//! The tables that a statement names or makes, and the columns that it compares binds with.

use crate::lex::{Kind, Token};

/// The words after which a table can stand.
const BEFORE_TABLES: &[&str] = &["FROM", "JOIN", "STRAIGHT_JOIN", "UPDATE", "IGNORE", "USING"];
/// The words that end a list of tables.
const AFTER_TABLES: &[&str] = &["SELECT", "WHERE", "SET", "GROUP", "HAVING", "ORDER", "LIMIT"];
/// MySQL's functions whose result is a JSON value.
const JSON_FUNCTIONS: &[&str] = &[
    "JSON_EXTRACT",
    "JSON_OBJECT",
    "JSON_ARRAY",
    "JSON_KEYS",
    "JSON_SET",
    "JSON_INSERT",
    "JSON_REPLACE",
    "JSON_REMOVE",
    "JSON_MERGE_PATCH",
    "JSON_MERGE_PRESERVE",
];

/// A name without its quotes, in lower case.
fn plain_name(token: &Token<'_>) -> String {
    token.text.trim_matches(['`', '"', '[', ']']).to_lowercase()
}

fn is_name(token: &Token<'_>) -> bool {
    token.kind == Kind::Word || token.kind == Kind::Quoted && !token.text.starts_with('\'')
}

/// The tokens of the name, such as `a.b.c`, that `tokens` starts with.
fn leading_path<'t, 'a>(tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    let [first, rest @ ..] = tokens else { return &[] };
    let further = rest.chunks_exact(2).take_while(|pair| pair[0].is(".") && is_name(&pair[1]));
    if is_name(first) { &tokens[..=2 * further.count()] } else { &[] }
}

/// The plain names of the temporary tables and views that these significant tokens create.
#[must_use]
pub fn temporary_tables(tokens: &[Token<'_>]) -> Vec<String> {
    let mut names = Vec::new();
    for at in (0..tokens.len()).filter(|&at| tokens[at].is_any(&["CREATE", "INTO"])) {
        let words = [
            "OR",
            "REPLACE",
            "GLOBAL",
            "LOCAL",
            "TEMP",
            "TEMPORARY",
            "RECURSIVE",
            "VIRTUAL",
            "TABLE",
            "VIEW",
            "IF",
            "NOT",
            "EXISTS",
        ];
        let rest = &tokens[at + 1..];
        let is_modifier = |at: usize| {
            rest[at].is_any(&words) && !rest.get(at + 1).is_some_and(|next| next.is("."))
        };
        let count = (0..rest.len()).take_while(|&at| is_modifier(at)).count();
        let modifiers = &rest[..count];
        let path = leading_path(&rest[count..]);
        let has = |words| modifiers.iter().any(|word| word.is_any(words));
        let in_temporary_schema = path.len() == 3 && path[0].is_any(&["TEMP", "PG_TEMP"]);
        let is_temporary = match tokens[at].is("CREATE") {
            true => has(&["TABLE", "VIEW"]) && (has(&["TEMP", "TEMPORARY"]) || in_temporary_schema),
            false => has(&["TEMP", "TEMPORARY"]),
        };
        if let Some(name) = path.last().filter(|_| is_temporary) {
            names.push(plain_name(name));
        }
    }
    names
}

/// A table that a statement reads or changes. It can also be the name of a `WITH`'s query.
#[derive(Debug, PartialEq, Eq)]
pub struct Table {
    /// As written, with its schema and quotes.
    pub written: String,
    /// The plain names that may qualify its columns: its own, and the word after it.
    pub names: Vec<String>,
}

impl Table {
    /// Those among significant tokens, subqueries included.
    #[must_use]
    pub fn all_of(tokens: &[Token<'_>]) -> Vec<Self> {
        let mut tables = Vec::new();
        let mut in_list = false;
        let mut outer = Vec::new();
        for (at, token) in tokens.iter().enumerate() {
            if token.is("(") {
                outer.push(std::mem::take(&mut in_list));
            } else if token.is(")") {
                in_list = outer.pop().unwrap_or_default();
            } else if token.is_any(AFTER_TABLES) {
                in_list = false;
            } else if token.is_any(BEFORE_TABLES) || token.is("INTO") || in_list && token.is(",") {
                in_list = true;
                let path = leading_path(&tokens[at + 1..]);
                let Some(name) = path.last() else { continue };
                let alias = tokens[at + 1 + path.len()..].iter().find(|it| !it.is("AS"));
                let names = [name].into_iter().chain(alias).map(plain_name).collect();
                tables.push(Self { written: path.iter().map(|it| it.text).collect(), names });
            }
        }
        tables
    }
}

/// What stands on the other side of a comparison from a bind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operand {
    /// An expression that gives a JSON value on MySQL, such as `doc->'$.a'`.
    Json,
    /// A column, by plain names.
    Column {
        /// What qualifies it.
        table: Option<String>,
        /// Its own.
        name: String,
    },
}

impl Operand {
    /// For each placeholder among significant tokens, what it is compared with, if that is plain.
    #[must_use]
    pub fn of_each_bind(tokens: &[Token<'_>]) -> Vec<Option<Self>> {
        let mut operands = Vec::new();
        let mut of_list = None;
        for (at, token) in tokens.iter().enumerate() {
            let before = &tokens[..at];
            let after = &tokens[at + 1..];
            if token.kind == Kind::Placeholder {
                let operand = of_list.clone().or_else(|| Self::beside(before, after));
                operands.push(operand.filter(|it| !it.is_alias_in(tokens)));
            } else if let ([subject @ .., word], true) = (before, token.is("("))
                && word.is("IN")
            {
                let negated = subject.last().is_some_and(|it| it.is("NOT"));
                of_list = Self::ending(&subject[..subject.len() - usize::from(negated)]);
            } else if !token.is(",") {
                of_list = None;
            }
        }
        operands
    }

    /// Whether an `AS` gives its name to something else, so that it may be no table's column.
    fn is_alias_in(&self, tokens: &[Token<'_>]) -> bool {
        let Self::Column { name, .. } = self else { return false };
        let is_it = |token: &Token<'_>| is_name(token) && plain_name(token) == *name;
        tokens.windows(3).any(|it| it[1].is("AS") && is_it(&it[2]) && !is_it(&it[0]))
    }

    fn beside(before: &[Token<'_>], after: &[Token<'_>]) -> Option<Self> {
        let compares = |token: &&Token| token.is_any(&["=", "<", ">", "!"]);
        let left = before.iter().rev().take_while(compares).count();
        let right = after.iter().take_while(compares).count();
        match (left, right) {
            (0, 0) => None,
            (0, _) => Self::starting(&after[right..]),
            _ => Self::ending(&before[..before.len() - left]),
        }
    }

    fn starting(tokens: &[Token<'_>]) -> Option<Self> {
        let path = leading_path(tokens);
        match &tokens[path.len()..] {
            [open, ..] if open.is("(") => path.last()?.is_any(JSON_FUNCTIONS).then_some(Self::Json),
            // `->>` gives text.
            [dash, arrow, next, ..] if dash.is("-") && arrow.is(">") => {
                (!next.is(">")).then_some(Self::Json)
            }
            _ => Self::ending(path),
        }
    }

    fn ending(tokens: &[Token<'_>]) -> Option<Self> {
        match tokens {
            [.., dash, arrow, _path] if dash.is("-") && arrow.is(">") => Some(Self::Json),
            [.., close] if close.is(")") => {
                let mut depth = 0;
                let open = tokens.iter().rposition(|token| {
                    depth += token.nesting();
                    depth == 0
                })?;
                tokens[..open].last()?.is_any(JSON_FUNCTIONS).then_some(Self::Json)
            }
            [.., table, dot, name] if dot.is(".") && is_name(name) => {
                Some(Self::Column { table: Some(plain_name(table)), name: plain_name(name) })
            }
            [.., name] if is_name(name) => {
                Some(Self::Column { table: None, name: plain_name(name) })
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Dialect, Lexer};

    fn tokens(sql: &str) -> Vec<Token<'_>> {
        Lexer::new(sql, Dialect::MySql).significant().collect()
    }

    #[test]
    fn finds_temporary_tables() {
        let sql = "CREATE TEMP TABLE IF NOT EXISTS a (n INT); CREATE TABLE b (n INT);
            CREATE OR REPLACE TEMPORARY VIEW `C` AS SELECT 1; CREATE TABLE temp.d (n INT);
            SELECT 1 INTO TEMP e; INSERT INTO f VALUES (1); CREATE TEMP TRIGGER g";
        assert_eq!(temporary_tables(&tokens(sql)), ["a", "c", "d", "e"]);
    }

    #[test]
    fn finds_tables() {
        let sql = "SELECT x, y FROM a, s.`b` AS c JOIN (SELECT z, w FROM d) e ON f(1, g), h ORDER BY i, j";
        let found = Table::all_of(&tokens(sql));
        assert_eq!(Vec::from_iter(found.iter().map(|it| &it.written)), ["a", "s.`b`", "d", "h"]);
        assert_eq!(found[1].names, ["b", "c"]);
    }

    #[test]
    fn finds_what_binds_are_compared_with() {
        let column = |table: Option<&str>| {
            Some(Operand::Column { table: table.map(Into::into), name: "a".into() })
        };
        for (sql, expected) in [
            ("a = ? OR ? <=> t.`A`", vec![column(None), column(Some("t"))]),
            ("a NOT IN (?, ?) AND f(?)", vec![column(None), column(None), None]),
            ("a->'$.b' != ? AND ? = a->'$.b'", vec![Some(Operand::Json); 2]),
            ("JSON_EXTRACT(a, f(1)) = ? AND ? = JSON_KEYS(a)", vec![Some(Operand::Json); 2]),
            ("a->>'$.b' = ? OR ? = a->>'$.b' OR lower(a) = ? OR ? = 'a'", vec![None; 4]),
        ] {
            assert_eq!(Operand::of_each_bind(&tokens(sql)), expected, "{sql}");
        }
    }
}
