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
/// The words that end a `WHERE`.
const AFTER_WHERE: &[&str] = &[
    "GROUP",
    "HAVING",
    "ORDER",
    "LIMIT",
    "FOR",
    "ON",
    "RETURNING",
    "UNION",
    "EXCEPT",
    "INTERSECT",
];
/// How many subqueries and `WITH` names are followed outwards from the batch.
const DEEPEST: usize = 8;

impl Batch {
    /// Reads a statement's significant tokens, among which one of [`Kind::Batch`] is the batch.
    #[must_use]
    pub fn of(tokens: &[Token<'_>]) -> Option<Self> {
        let at = tokens.iter().position(|token| token.kind == Kind::Batch)?;
        let level = level(tokens, at);
        let head = &tokens[level.start..at];
        let tail = &tokens[at + 1..level.end];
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
    let mut opened = 0;
    let mut closed = 0;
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
    let head = &tokens[level.start..at];
    let follows = |word| outermost(head).any(|token| token.is(word));
    let is_source = match head {
        [.., name, keyword] if keyword.is("AS") => {
            // A query of a `WITH`, whose name may have a list of columns.
            let mut names = outermost(&head[..head.len() - 1]).filter(|it| !it.is(")"));
            let name = names.by_ref().last().unwrap_or(name);
            let is_use = |&later: &usize| {
                tokens[later].text.eq_ignore_ascii_case(name.text)
                    && !tokens.get(later + 1).is_some_and(|next| next.is("."))
            };
            return (at..level.end).filter(is_use).any(|later| empties(tokens, later, depth));
        }
        [.., test] if test.is_any(&["IN", "EXISTS", "ANY"]) => {
            let term = required_term(tokens, at);
            return term.is_some_and(|term| stays_empty(tokens, term, depth));
        }
        [.., side, join] if join.is("JOIN") => !side.is_any(&["LEFT", "OUTER"]),
        [.., comma] if comma.is(",") => {
            (follows("FROM") || follows("USING") || follows("UPDATE") && !follows("SET"))
                && !follows("WHERE")
        }
        [array, open] if array.is("ARRAY") && open.is("[") => true,
        [.., word] => word.is_any(&["FROM", "USING"]) || level.start > 0 && word.is("VALUES"),
        [] => level.start > 0,
    };
    is_source && stays_empty(tokens, at, depth)
}

/// As [`empties`], when it is known that the query around `at` finds no row to work on.
fn stays_empty(tokens: &[Token<'_>], at: usize, depth: usize) -> bool {
    let level = level(tokens, at);
    let query = &tokens[level.clone()];
    let words = Vec::from_iter(outermost(query));
    let has = |word| words.iter().any(|token| token.is(word));
    let pair = |firsts, seconds| {
        words.windows(2).any(|pair| pair[0].is_any(firsts) && pair[1].is_any(seconds))
    };
    let adds_rows = has("UNION")
        || pair(&["RIGHT", "FULL"], &["JOIN", "OUTER"])
        || pair(&["BY"], &["SOURCE"])
        || outermost(&tokens[level.start..at]).any(|it| it.is_any(&["EXCEPT", "CONFLICT"]))
        || aggregates(query) && !has("GROUP");
    !adds_rows && level.start.checked_sub(1).is_none_or(|open| empties(tokens, open, depth))
}

/// For a test whose operand starts at `at`: a place in the `WHERE` that fails whenever the test does.
fn required_term(tokens: &[Token<'_>], mut at: usize) -> Option<usize> {
    loop {
        let level = level(tokens, at);
        let head = Vec::from_iter(outermost(&tokens[level.start..at]));
        let before = head.rsplit(|it| it.is("WHERE")).next()?;
        let after = outermost(&tokens[at..level.end]).skip(1);
        let after = Vec::from_iter(after.take_while(|it| !it.is_any(AFTER_WHERE)));
        let term = before.rsplit(|it| it.is("AND")).next()?;
        let count = |word| before.iter().filter(|it| it.is(word)).count();
        let compares = !term.last().is_some_and(|it| it.is("ANY"));
        if term.iter().any(|it| it.is_any(&["NOT", "IS"]) || compares && it.is_any(&["=", "!"]))
            || after.first().is_some_and(|it| !it.is("AND"))
            || count("CASE") != count("END")
            || before.iter().chain(&after).any(|it| it.is_any(&["OR", "XOR"]))
            || before.iter().any(|it| it.is_any(AFTER_WHERE))
        {
            return None;
        }
        if before.len() < head.len() {
            return Some(at);
        }
        // Parentheses that only group conditions are a term in turn.
        at = level.start.checked_sub(1)?;
        let groups = tokens[..at].last()?.is_any(&["WHERE", "AND", "("]);
        if !groups || before.iter().any(|it| it.is("SELECT")) {
            return None;
        }
    }
}

/// Whether a query makes a row out of none. Its subqueries and window functions do not.
fn aggregates(query: &[Token<'_>]) -> bool {
    let mut at = 0;
    while let Some([first, second, ..]) = query.get(at..) {
        let name = first.text.to_ascii_uppercase();
        if first.is("(") && second.is_any(&["SELECT", "WITH"]) {
            at = level(query, at + 1).end;
        } else if first.is_any(&["INTO", "AS"]) && second.kind == Kind::Word {
            // The name of a table, which a list of columns may follow.
            at += 1;
        } else if second.is("(") && (AGGREGATES.contains(&name.as_str()) || name.ends_with("AGG")) {
            let arguments = level(query, at + 2);
            let windowed = query.get(arguments.end + 1).is_some_and(|next| next.is("OVER"));
            // SQLite's `max(a, b)` is a plain function.
            let plain =
                first.is_any(&["MIN", "MAX"]) && outermost(&query[arguments]).any(|it| it.is(","));
            if !windowed && !plain {
                return true;
            }
        }
        at += 1;
    }
    false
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
            "UPDATE t SET a = FALSE, b = c OR d WHERE id IN (@) AND e = FALSE RETURNING f OR g",
            "UPDATE t SET a = CASE WHEN b THEN 1 END WHERE c IS NOT NULL AND (d AND (id IN (@)))",
            "UPDATE t SET a = max(a, v.a), b = right(v.b, 2) FROM (VALUES @) v",
            "INSERT INTO day_agg (a) SELECT * FROM (VALUES @) AS total (a)",
            "WITH m AS (SELECT max(a) FROM t) INSERT INTO t SELECT * FROM m, (VALUES @) v",
            "UPDATE t, (VALUES @) v SET t.a = v.a WHERE t.id = v.id",
            "INSERT INTO t SELECT (SELECT max(a) FROM t) + sum(n) OVER () FROM (VALUES @) v",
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
            "DELETE FROM t WHERE NOT t.id IN (@)",
            "DELETE FROM t WHERE NOT (a, b) IN (@)",
            "DELETE FROM t WHERE NOT id = ANY(ARRAY[@])",
            "DELETE FROM t WHERE id IN (@) IS NOT TRUE",
            "DELETE FROM t WHERE (id IN (@)) = 0",
            "DELETE FROM t WHERE (a AND id IN (@)) OR b",
            "DELETE FROM t WHERE CASE WHEN a AND id IN (@) AND b THEN 0 ELSE 1 END",
            "UPDATE t SET a = 1 WHERE b RETURNING id IN (@)",
            "INSERT INTO t VALUES (1) ON CONFLICT (a) DO UPDATE SET b = 1 WHERE a IN (@)",
            "INSERT INTO t SELECT * FROM (SELECT ARRAY[@]) v",
            "INSERT INTO t SELECT coalesce(max(a), 0) FROM u WHERE id IN (@)",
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
