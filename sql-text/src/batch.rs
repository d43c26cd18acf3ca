//! What the text around a batch allows: sending it in parts, or with no rows.

use std::ops::Range;

use crate::facts::{CHANGES, INSERTS, writing_subqueries};
use crate::lex::{Kind, Token, outermost};

/// The surroundings of a batch.
#[derive(Debug, PartialEq, Eq)]
pub struct Batch {
    /// Its parts add up to the whole.
    pub divisible: bool,
    /// What the statement means with no rows at all.
    pub empty: Empty,
    /// The bytes of the rows written before the batch. A comma follows them.
    pub before: Option<Range<usize>>,
    /// The bytes of the rows written after the batch. A comma precedes them.
    pub after: Option<Range<usize>>,
}

/// What a statement means when its batch has no rows, which SQL cannot say.
#[derive(Debug, PartialEq, Eq)]
pub enum Empty {
    /// It changes nothing and returns nothing.
    Idle,
    /// It does more than this insert, which a query of no rows can feed.
    Insert {
        /// The bytes of `VALUES`.
        keyword: Range<usize>,
        /// How many columns the insert lists.
        columns: usize,
    },
    /// It may do something.
    Unknown,
}

const AGGREGATES: &[&str] = &[
    "COUNT",
    "SUM",
    "MIN",
    "MAX",
    "AVG",
    "TOTAL",
    "EVERY",
    "BOOL_AND",
    "BOOL_OR",
    "GROUP_CONCAT",
    "JSON_GROUP_ARRAY",
    "JSON_GROUP_OBJECT",
];
/// How many subqueries and `WITH` names are followed outwards from the batch.
const DEEPEST: usize = 8;

impl Batch {
    /// Reads a statement's significant tokens, among which one of [`Kind::Batch`] is the batch.
    #[must_use]
    pub fn of(tokens: &[Token<'_>]) -> Option<Self> {
        let at = tokens.iter().position(|token| token.kind == Kind::Batch)?;
        let level = level(tokens, at);
        let (head, tail) = (&tokens[level.start..at], &tokens[at + 1..level.end]);
        let keyword = outermost(head).filter(|it| it.is_any(&["VALUES", "VALUE"])).last();
        let before = head.last().filter(|it| it.is(","));
        let before =
            before.map(|comma| keyword.map_or(comma.at, Token::end).min(comma.at)..comma.at);
        let after = tail.first().filter(|it| it.is(",")).map(|comma| {
            let rows = outermost(tail).take_while(|it| it.kind != Kind::Word || it.is("ROW"));
            comma.end()..rows.filter(|it| it.is(")")).last().unwrap_or(comma).end()
        });

        let combines = ["SELECT", "UNION", "INTERSECT", "EXCEPT", "ORDER", "LIMIT"];
        let feeds_insert = outermost(head).any(|it| it.is_any(INSERTS))
            && !outermost(&tokens[level.clone()]).any(|it| it.is_any(&combines));
        let main_writes = outermost(tokens).any(|it| it.is_any(INSERTS) || it.is_any(CHANGES));
        let alone = writing_subqueries(tokens) + usize::from(main_writes) == 1;
        let empty = match keyword {
            _ if alone && main_writes && feeds_insert => Empty::Idle,
            Some(keyword) if feeds_insert => {
                Empty::Insert { keyword: keyword.at..keyword.end(), columns: listed_columns(head) }
            }
            _ if alone && main_writes && empties(tokens, at, DEEPEST) => Empty::Idle,
            _ => Empty::Unknown,
        };
        Some(Self {
            divisible: feeds_insert && level.start == 0 && tokens[0].is_any(INSERTS),
            empty,
            before,
            after,
        })
    }
}

/// The length of the column list of the insert that `head` ends with.
fn listed_columns(head: &[Token<'_>]) -> usize {
    let named = head.rsplit(|token| token.is_any(INSERTS)).next().unwrap_or_default();
    let list = named.iter().skip_while(|token| !token.is("("));
    list.filter(|token| token.is_any(&["(", ","])).count()
}

/// The tokens inside the innermost parentheses around `at`.
fn level(tokens: &[Token<'_>], at: usize) -> Range<usize> {
    let (mut opened, mut closed) = (0, 0);
    let start = tokens[..at].iter().rposition(|token| {
        opened += token.nesting();
        opened > 0
    });
    let length = tokens[at..].iter().position(|token| {
        closed += token.nesting();
        closed < 0
    });
    start.map_or(0, |open| open + 1)..length.map_or(tokens.len(), |length| at + length)
}

/// Whether the statement touches no row if what starts at `at` has none. In doubt, it is not so.
fn empties(tokens: &[Token<'_>], at: usize, depth: usize) -> bool {
    let (Some(depth), level) = (depth.checked_sub(1), level(tokens, at)) else { return false };
    let around = &tokens[level.clone()];
    let has = |words: &[&str]| outermost(around).any(|token| token.is_any(words));
    let head = &tokens[level.start..at];
    let follows = |word| outermost(head).any(|token| token.is(word));
    let aggregates = around.windows(2).any(|call| {
        let name = call[0].text.to_ascii_uppercase();
        call[1].is("(") && (AGGREGATES.contains(&name.as_str()) || name.ends_with("AGG"))
    });
    let filters = || follows("WHERE") && !has(&["OR", "XOR", "CASE", "FALSE"]);
    let empty_here = match head {
        [.., name, keyword] if keyword.is("AS") => {
            // A query of a `WITH`, whose name may have a list of columns.
            let mut names = outermost(&head[..head.len() - 1]).filter(|it| !it.is(")"));
            let name = names.by_ref().last().unwrap_or(name);
            let is_use = |&later: &usize| tokens[later].text.eq_ignore_ascii_case(name.text);
            return (at..level.end).filter(is_use).any(|later| empties(tokens, later, depth));
        }
        [.., not, test] if not.is("NOT") && test.is_any(&["IN", "EXISTS"]) => false,
        [.., not, _, test] if not.is("NOT") && test.is("IN") => false,
        [.., side, join] if join.is("JOIN") => !side.is_any(&["LEFT", "OUTER"]),
        [.., test] if test.is_any(&["IN", "EXISTS", "ANY"]) => filters(),
        [.., comma] if comma.is(",") => (follows("FROM") || follows("USING")) && !follows("WHERE"),
        [.., word] => {
            word.is_any(&["FROM", "USING"]) || level.start > 0 && word.is_any(&["VALUES", "["])
        }
        [] => level.start > 0,
    };
    empty_here
        && !has(&["UNION", "RIGHT", "FULL"])
        && !follows("EXCEPT")
        && !around.windows(2).any(|pair| pair[0].is("BY") && pair[1].is("SOURCE"))
        && (!aggregates || has(&["GROUP"]))
        && level.start.checked_sub(1).is_none_or(|open| empties(tokens, open, depth))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Dialect, Lexer};

    /// `@` stands for the batch.
    fn batch(sql: &str) -> Batch {
        let tokens = Lexer::new(sql, Dialect::Postgres).significant();
        let tokens =
            tokens.map(|it| if it.is("@") { Token { kind: Kind::Batch, ..it } } else { it });
        Batch::of(&Vec::from_iter(tokens)).unwrap()
    }

    #[test]
    fn no_rows_mean_no_work() {
        for sql in [
            "INSERT INTO t (a) VALUES @ ON CONFLICT (a) DO UPDATE SET a = 1 WHERE x OR y",
            "WITH n AS (SELECT 1) INSERT INTO t VALUES @",
            "INSERT INTO t SELECT * FROM (VALUES @) v WHERE NOT EXISTS (SELECT 1 FROM t)",
            "UPDATE t SET a = v.a FROM (VALUES @) AS v (id, a) WHERE t.id = v.id",
            "WITH v (id, a) AS (VALUES @) UPDATE t SET a = v.a FROM v WHERE t.id = v.id",
            "WITH v AS (VALUES @) DELETE FROM t WHERE id IN (SELECT column1 FROM v)",
            "DELETE FROM t WHERE a = 1 AND (b, c) IN (@)",
            "DELETE FROM t WHERE id = ANY(ARRAY[@])",
            "MERGE INTO t USING (VALUES @) v ON t.id = v.id WHEN MATCHED THEN DELETE",
        ] {
            assert_eq!(batch(sql).empty, Empty::Idle, "{sql}");
        }
    }

    #[test]
    fn no_rows_may_mean_work() {
        for sql in [
            "DELETE FROM t WHERE id NOT IN (VALUES @)",
            "DELETE FROM t WHERE NOT (id IN (VALUES @))",
            "DELETE FROM t WHERE stale OR id IN (VALUES @)",
            "UPDATE t SET chosen = id IN (VALUES @)",
            "UPDATE t SET tags = ARRAY[@]",
            "UPDATE t SET n = (SELECT max(column1) FROM (VALUES @) v)",
            "INSERT INTO t SELECT count(*) FROM (VALUES @) v",
            "INSERT INTO t SELECT 0 UNION ALL VALUES @",
            "INSERT INTO t SELECT * FROM u LEFT JOIN (VALUES @) v ON true",
            "WITH v AS (VALUES @) DELETE FROM t WHERE id NOT IN (SELECT * FROM v)",
            "WITH g AS (DELETE FROM t) INSERT INTO t SELECT * FROM (VALUES @) v",
            "CALL p(ARRAY[@])",
        ] {
            assert_eq!(batch(sql).empty, Empty::Unknown, "{sql}");
        }
        let sql = "WITH g AS (DELETE FROM t) INSERT INTO t (a, b) VALUES @";
        assert_eq!(batch(sql).empty, Empty::Insert { keyword: 47..53, columns: 2 });
    }

    #[test]
    fn finds_the_rows_that_are_written_out() {
        let sql = "INSERT INTO t (a) VALUES (1), (2), @, (f(3)) ON CONFLICT (a) DO NOTHING";
        let Batch { divisible, before, after, .. } = batch(sql);
        assert_eq!((&sql[before.unwrap()], &sql[after.unwrap()]), (" (1), (2)", " (f(3))"));
        assert!(divisible);
        assert!(!batch("INSERT INTO t SELECT 0 UNION ALL VALUES @").divisible);
        assert!(!batch("INSERT INTO t VALUES @ LIMIT 5").divisible);
    }
}
