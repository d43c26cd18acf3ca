//! Migration files of other tools, which hold a change and also the SQL that undoes it.

use std::borrow::Cow;

use crate::lex::{Dialect, Kind, Lexer};

/// PostgreSQL ends a comment at a lone CR too, and would run what follows the marker.
const LINE_ENDS: [char; 2] = ['\n', '\r'];

/// What a migration file does on the way up.
#[derive(Debug, PartialEq, Eq)]
pub struct Forward<'a> {
    /// The file with its undoing lines emptied, so that the others keep their numbers.
    pub text: Cow<'a, str>,
    /// It asks to run outside a transaction.
    pub no_transaction: bool,
}

enum Marker {
    Up { no_transaction: bool },
    Down,
    NoTransaction,
}

impl<'a> Forward<'a> {
    /// Knows the markers of goose, dbmate, sql-migrate, tern and MyBatis Migrations.
    #[must_use]
    pub fn of(sql: &'a str, dialect: Dialect) -> Self {
        let sql = with_line_feeds(sql, dialect);
        let mut no_transaction = sql.starts_with("-- no-transaction");
        if !sql.split(LINE_ENDS).any(|line| marker(line).is_some()) {
            return Self { text: sql, no_transaction };
        }
        // A line that starts inside a string or a comment is no first marker. After one, the file is
        // a tool's, and those go by lines: a server's mode may end a string where the lexer does not.
        let spans_lines = Lexer::new(&sql, dialect).filter(|token| {
            token.kind == Kind::Quoted || token.kind == Kind::Trivia && token.text.starts_with("/*")
        });
        let mut spans_lines = spans_lines.peekable();
        let mut text = String::new();
        let mut at = 0;
        let mut is_undoing = false;
        let mut has_marker = false;
        for line in sql.split_inclusive(LINE_ENDS) {
            while spans_lines.next_if(|token| token.end() <= at).is_some() {}
            let is_inside = spans_lines.peek().is_some_and(|token| token.at < at);
            let marker = marker(line).filter(|_| has_marker || !is_inside);
            has_marker |= marker.is_some();
            match marker {
                Some(Marker::Up { no_transaction: asks }) => {
                    is_undoing = false;
                    no_transaction |= asks;
                }
                Some(Marker::Down) => is_undoing = true,
                Some(Marker::NoTransaction) => no_transaction = true,
                None => {}
            }
            let end = if line.ends_with('\r') { "\r" } else { "\n" };
            text.push_str(if is_undoing || marker.is_some() { end } else { line });
            at += line.len();
        }
        Self { text: text.into(), no_transaction }
    }
}

/// If most lines end in a lone CR, those outside quotes get LF, or a comment would never end.
fn with_line_feeds(sql: &str, dialect: Dialect) -> Cow<'_, str> {
    let count = |end| sql.trim_end().matches(end).count();
    if count("\r") - count("\r\n") <= count("\n") {
        return sql.into();
    }
    let fed = sql.replace('\r', "\n");
    let tokens = Lexer::new(&fed, dialect).map(|token| match token.kind {
        Kind::Quoted => &sql[token.at..token.end()],
        _ => token.text,
    });
    String::from_iter(tokens).into()
}

fn marker(line: &str) -> Option<Marker> {
    let comment = line.trim_start().strip_prefix("--")?.to_ascii_lowercase();
    let words = Vec::from_iter(comment.split_whitespace());
    match words[..] {
        ["+goose" | "+migrate", "up", ref options @ ..] | ["migrate:up", ref options @ ..] => {
            let asks = |option: &&str| ["transaction:false", "notransaction"].contains(option);
            Some(Marker::Up { no_transaction: options.iter().any(asks) })
        }
        ["+goose" | "+migrate", "down", ..]
        | ["migrate:down" | "//@undo", ..]
        | ["//", "@undo", ..]
        | ["--", "create", "above", "/", "drop", "below", "----"] => Some(Marker::Down),
        ["+goose", "no", "transaction"] => Some(Marker::NoTransaction),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn only_the_way_up_is_left() {
        for (sql, no_transaction) in [
            ("-- +goose Up\nUP\n-- +goose Down\nDOWN", false),
            ("--+goose down\r\nDOWN\r\n-- +goose NO TRANSACTION\r\n  -- +goose up\r\nUP", true),
            ("-- migrate:up transaction:false\nUP\n-- migrate:down\nDOWN", true),
            ("-- migrate:up\nUP\n-- migrate:down transaction:false\nDOWN", false),
            ("-- +migrate Up notransaction\nUP\n-- +migrate Down\nDOWN", true),
            ("-- +goose Up\rUP\r-- +goose Down\rDOWN", false),
            ("UP\n-- //@UNDO\nDOWN", false),
            ("UP\n---- create above / drop below ----\nDOWN", false),
        ] {
            let forward = Forward::of(sql, Dialect::MySql);
            assert_eq!(
                (forward.text.trim(), forward.no_transaction),
                ("UP", no_transaction),
                "{sql}"
            );
        }
    }

    #[test]
    fn a_marker_in_a_string_or_a_comment_is_text() {
        let sql = "SELECT '\n-- +goose Down\n', $$\n-- migrate:down\n$$ /*\n-- //@UNDO\n*/, 1";
        assert_eq!(Forward::of(sql, Dialect::Postgres).text, sql);
    }

    #[test]
    fn a_string_that_seems_open_does_not_hide_the_undoing_half() {
        let sql = "-- +goose Up\nSELECT '\\';\n-- +goose Down\nSELECT 'down'";
        assert_eq!(Forward::of(sql, Dialect::MySql).text.trim(), "SELECT '\\';");
    }

    #[test]
    fn a_lone_cr_ends_a_line_where_most_lines_end_so() {
        let text = |sql| Forward::of(sql, Dialect::Sqlite).text;
        assert_eq!(text("-- it's\rSELECT 'a\rb';\r"), "-- it's\nSELECT 'a\rb';\n");
        let stray = "-- one\rcomment\r\nSELECT 1;\r\n";
        assert_eq!(text(stray), stray);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 1000,
            rng_seed: RngSeed::Fixed(13),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn each_line_is_kept_in_its_place_or_emptied(
            sql in r"(['/*\n é-]|\n-- \+goose (Up|Down)\n|\r\n){0,24}",
        ) {
            let forward = Forward::of(&sql, Dialect::Sqlite);
            prop_assert_eq!(forward.text.lines().count(), sql.lines().count());
            let mut pairs = forward.text.lines().zip(sql.lines());
            prop_assert!(pairs.all(|(kept, line)| kept.is_empty() || kept == line));
        }
    }
}
