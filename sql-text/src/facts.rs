//! What a statement does, read from its words.

use crate::lex::{Dialect, Token, outermost};

/// What a statement does, as far as its text tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    /// Only reads.
    Query,
    /// `INSERT` or `REPLACE`.
    Insert,
    /// `UPDATE`, `DELETE` or `MERGE`.
    Change,
    /// Changes the schema, or is something else before which MySQL commits.
    Schema,
    /// Begins or ends a transaction or a savepoint.
    Control,
    /// Anything else.
    Other,
}

/// What is known of the text of one mapper call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Facts {
    /// What it does.
    pub verb: Verb,
    /// It holds several statements.
    pub script: bool,
    /// It can change the session's settings or its transaction unseen, as a `CALL` can.
    pub opaque: bool,
    /// It has a `RETURNING` clause.
    pub returning: bool,
    /// It has MySQL's `ON DUPLICATE KEY`, or is a `REPLACE`: one row can count as two.
    pub upsert: bool,
    /// Its result may have a `*`, so that the columns follow the schema.
    pub star: bool,
    /// It has `FOR UPDATE` or the like.
    pub locking: bool,
}

pub(crate) const INSERTS: &[&str] = &["INSERT", "REPLACE"];
pub(crate) const CHANGES: &[&str] = &["UPDATE", "DELETE", "MERGE"];
const QUERIES: &[&str] = &["SELECT", "VALUES", "TABLE", "(", "SHOW", "EXPLAIN", "DESCRIBE", "DESC"];
const SCHEMA: &[&str] = &["CREATE", "ALTER", "DROP", "TRUNCATE"];
const MYSQL_COMMITS: &[&str] = &[
    "RENAME",
    "GRANT",
    "REVOKE",
    "LOCK",
    "UNLOCK",
    "ANALYZE",
    "CHECK",
    "OPTIMIZE",
    "REPAIR",
    "FLUSH",
    "RESET",
    "CACHE",
    "INSTALL",
    "UNINSTALL",
];
const CONTROL: &[&str] =
    &["BEGIN", "START", "COMMIT", "END", "ROLLBACK", "ABORT", "SAVEPOINT", "RELEASE"];

impl Facts {
    /// Of a statement that is not yet described.
    pub const UNKNOWN: Self = Self {
        verb: Verb::Other,
        script: false,
        opaque: true,
        returning: false,
        upsert: false,
        star: false,
        locking: false,
    };

    /// Judges significant tokens. With `reads`, a statement of no known verb counts as a query.
    #[must_use]
    pub fn of(tokens: &[Token<'_>], dialect: Dialect, reads: bool) -> Self {
        let mut verbs = Vec::new();
        let mut opaque = false;
        let mut in_body = false;
        for statement in tokens.split(|token| token.is(";")).filter(|it| !it.is_empty()) {
            let known = verb(statement, dialect).filter(|it| !(in_body && *it == Verb::Control));
            opaque |= known.is_none();
            verbs.push(match known {
                None | Some(Verb::Query) if reads => Verb::Query,
                None | Some(Verb::Query) => Verb::Other,
                Some(verb) => verb,
            });
            // What follows is the body of a trigger or a procedure.
            in_body |= statement.iter().any(|token| token.is("BEGIN"));
        }
        let gravest = [Verb::Control, Verb::Schema, Verb::Other];
        let verb = match verbs[..] {
            [] if reads => Verb::Query,
            [] => Verb::Other,
            [only] => only,
            _ => gravest.into_iter().find(|it| verbs.contains(it)).unwrap_or(Verb::Change),
        };
        let pair =
            |first, seconds| tokens.windows(2).any(|it| it[0].is(first) && it[1].is_any(seconds));
        let starts_with = |word| tokens.first().is_some_and(|token| token.is(word));
        let returning = outermost(tokens).any(|token| token.is("RETURNING"));
        let script = verbs.len() > 1;
        let star = pair("*", &[",", "FROM", ";"])
            || tokens.last().is_some_and(|token| token.is("*"))
            || starts_with("TABLE");
        Self {
            verb,
            script,
            opaque: opaque || script,
            returning,
            upsert: pair("DUPLICATE", &["KEY"]) || starts_with("REPLACE"),
            star: star && !script && (returning || matches!(verb, Verb::Query | Verb::Other)),
            locking: pair("FOR", &["UPDATE", "SHARE", "NO", "KEY"]),
        }
    }

    /// Whether it may write, as far as the text tells.
    #[must_use]
    pub fn writes(&self) -> bool {
        self.verb != Verb::Query
    }
}

fn verb(statement: &[Token<'_>], dialect: Dialect) -> Option<Verb> {
    let mut first = statement.first()?;
    if first.is("WITH") {
        let is_verb = |it: &&Token| it.is("SELECT") || it.is_any(INSERTS) || it.is_any(CHANGES);
        if writing_subqueries(statement) > 0 {
            return Some(Verb::Change);
        }
        let Some(main) = outermost(statement).find(is_verb) else { return Some(Verb::Query) };
        first = main;
    }
    let mysql = dialect == Dialect::MySql;
    if first.is_any(INSERTS) {
        Some(Verb::Insert)
    } else if first.is_any(CHANGES) {
        Some(Verb::Change)
    } else if first.is_any(QUERIES) {
        Some(Verb::Query)
    } else if first.is_any(CONTROL) {
        Some(Verb::Control)
    } else if mysql && is_about_a_temporary_table(statement) {
        None
    } else {
        (first.is_any(SCHEMA) || mysql && first.is_any(MYSQL_COMMITS)).then_some(Verb::Schema)
    }
}

/// MySQL does not commit before it creates or drops one.
fn is_about_a_temporary_table(statement: &[Token<'_>]) -> bool {
    let mut words = statement.iter().filter(|it| !it.is_any(&["OR", "REPLACE"]));
    words.next().is_some_and(|it| it.is_any(&["CREATE", "DROP"]))
        && words.next().is_some_and(|it| it.is("TEMPORARY"))
}

/// How many of a `WITH`'s queries write.
pub(crate) fn writing_subqueries(statement: &[Token<'_>]) -> usize {
    let writes = |it: &&[Token]| {
        it[0].is("(") && (it[1].is_any(CHANGES) || it[1].is("INSERT") && it[2].is("INTO"))
    };
    statement.windows(3).filter(writes).count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Lexer;

    fn facts(sql: &str, dialect: Dialect) -> Facts {
        Facts::of(&Vec::from_iter(Lexer::new(sql, dialect).significant()), dialect, false)
    }

    #[test]
    fn verbs() {
        for (sql, verb, opaque) in [
            ("/* why */ truncate t", Verb::Schema, false),
            ("DROP TABLE temporary", Verb::Schema, false),
            ("CREATE OR REPLACE TEMPORARY TABLE t (n INT)", Verb::Other, true),
            ("/*! TRUNCATE */ t", Verb::Other, true),
            ("CALL p()", Verb::Other, true),
            ("WITH a AS (SELECT 1) DELETE FROM t", Verb::Change, false),
            ("DELETE FROM a; INSERT INTO b VALUES (1)", Verb::Change, true),
            ("DELETE FROM a; COMMIT", Verb::Control, true),
            ("CREATE PROCEDURE p() BEGIN SELECT 1; COMMIT; END", Verb::Schema, true),
        ] {
            let facts = facts(sql, Dialect::MySql);
            assert_eq!((facts.verb, facts.opaque), (verb, opaque), "{sql}");
        }
    }

    #[test]
    fn stars() {
        for (sql, star) in [
            ("SELECT * FROM t", true),
            ("SELECT t.*, 1 FROM t", true),
            ("DELETE FROM t RETURNING *", true),
            ("SELECT count(*), 2 * n FROM t", false),
            ("INSERT INTO a SELECT * FROM b", false),
        ] {
            assert_eq!(facts(sql, Dialect::Sqlite).star, star, "{sql}");
        }
    }
}
