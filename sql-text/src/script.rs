//! Divides a file of SQLite's or PostgreSQL's SQL into statements, as their shells do.

use std::ops::Range;

use crate::lex::{Dialect, Kind, Lexer, Token};

/// One part of a script.
#[derive(Debug, PartialEq, Eq)]
pub enum Piece<'a> {
    /// The bytes of a statement, with its `;`, and its first significant tokens.
    Statement(Range<usize>, Vec<Token<'a>>),
    /// The bytes of a `COPY .. FROM stdin`, and of the lines of data after it.
    Copy(Range<usize>, Range<usize>),
    /// The bytes of a line that is meant for `psql`, such as `\connect shop`.
    Command(Range<usize>),
}

/// How many tokens a [`Piece::Statement`] keeps. A dump's statements can have millions.
const KEPT_TOKENS: usize = 8;

/// The pieces of a script, in order.
pub struct Script<'a> {
    sql: &'a str,
    lexer: Lexer<'a>,
    dialect: Dialect,
}

impl<'a> Script<'a> {
    /// Starts at the beginning.
    #[must_use]
    pub fn new(sql: &'a str, dialect: Dialect) -> Self {
        Self { sql, lexer: Lexer::new(sql, dialect), dialect }
    }

    fn offset(&self) -> usize {
        self.sql.len() - self.lexer.rest().len()
    }

    /// Passes over the rest of a line, and returns it without its end.
    fn line(&mut self) -> Option<&'a str> {
        let line = self.lexer.rest().split_inclusive('\n').next()?;
        self.lexer.pass(line.len());
        Some(line.trim_end_matches(['\r', '\n']))
    }

    fn copy_data(&mut self) -> Range<usize> {
        self.line();
        let start = self.offset();
        let mut end = self.offset();
        while self.line().is_some_and(|line| line != "\\.") {
            end = self.offset();
        }
        start..end
    }
}

impl<'a> Iterator for Script<'a> {
    type Item = Piece<'a>;

    fn next(&mut self) -> Option<Piece<'a>> {
        let first = self.lexer.find(|token| token.kind != Kind::Trivia && !token.is(";"))?;
        let postgres = self.dialect == Dialect::Postgres;
        if postgres && first.is("\\") {
            return Some(Piece::Command(first.at..first.end() + self.line().map_or(0, str::len)));
        }
        let mut head = vec![first];
        let mut last = first;
        let mut depth = first.nesting();
        // In the body of a trigger or a function, only the `;` after its `END` ends the statement.
        let mut in_body = false;
        let mut from_stdin = false;
        for token in self.lexer.by_ref().filter(|token| token.kind != Kind::Trivia) {
            if token.is(";") && depth <= 0 && !in_body {
                break;
            }
            depth += token.nesting();
            let opens = if postgres {
                last.is("BEGIN") && token.is("ATOMIC")
            } else {
                token.is("TRIGGER")
                    && head.len() <= 2
                    && last.is_any(&["CREATE", "TEMP", "TEMPORARY"])
            };
            in_body |= opens && first.is("CREATE");
            in_body &= !(token.is("END") && last.is_any(&[";", "ATOMIC"]));
            from_stdin |= depth == 0 && last.is("FROM") && token.is("STDIN");
            if head.len() < KEPT_TOKENS {
                head.push(token);
            }
            last = token;
        }
        let bytes = first.at..self.offset();
        Some(if postgres && first.is("COPY") && from_stdin {
            Piece::Copy(bytes, self.copy_data())
        } else {
            Piece::Statement(bytes, head)
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::{Batch, Facts, Insert, Operand, Table, temporary_tables};

    fn pieces(sql: &str, dialect: Dialect) -> Vec<&str> {
        let ranges = Script::new(sql, dialect).flat_map(|piece| match piece {
            Piece::Statement(bytes, _) | Piece::Command(bytes) => vec![bytes],
            Piece::Copy(statement, data) => vec![statement, data],
        });
        ranges.map(|bytes| &sql[bytes]).collect()
    }

    #[test]
    fn bodies_stay_whole() {
        let trigger =
            "CREATE TRIGGER g AFTER INSERT ON t BEGIN SELECT CASE WHEN 1 THEN 2 END; END;";
        assert_eq!(
            pieces(&format!("BEGIN; {trigger} END"), Dialect::Sqlite),
            ["BEGIN;", trigger, "END"]
        );
        for whole in [
            "CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT CASE WHEN true THEN 1 END; END;",
            "CREATE PROCEDURE p() BEGIN ATOMIC END;",
            "CREATE RULE r AS ON INSERT TO t DO (NOTIFY a; NOTIFY b);",
            "DO $x$ BEGIN PERFORM ';'; END $x$;",
        ] {
            let sql = format!("-- it's;\n{whole};\nSELECT 1");
            assert_eq!(pieces(&sql, Dialect::Postgres), [whole, "SELECT 1"]);
        }
    }

    #[test]
    fn a_dump_has_commands_and_data() {
        let sql = "\\restrict k\r\nCOPY t (a) FROM stdin;\r\nit's;\r\n\\N\r\n\\.\r\nSELECT 1;";
        let expected = ["\\restrict k", "COPY t (a) FROM stdin;", "it's;\r\n\\N\r\n", "SELECT 1;"];
        assert_eq!(pieces(sql, Dialect::Postgres), expected);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 2000,
            rng_seed: RngSeed::Fixed(13),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_text_is_read_and_no_word_is_lost(
            sql in r#"([-'"`\\$/*;(),@?=.>\n é]|kept|( (CREATE|TRIGGER|BEGIN|END|AS|IN|VALUES|INSERT|FROM|DELETE|WHERE|MAX) )){0,24}"#,
            dialect in prop::sample::select(vec![Dialect::Sqlite, Dialect::Postgres, Dialect::MySql]),
        ) {
            prop_assert_eq!(String::from_iter(Lexer::new(&sql, dialect).map(|it| it.text)), &*sql);
            let tokens = Lexer::new(&sql, dialect).significant();
            let tokens = tokens.map(|it| if it.is("@") { Token { kind: Kind::Batch, ..it } } else { it });
            let tokens = Vec::from_iter(tokens);
            let _read = (Facts::of(&tokens, dialect, true), Batch::of(&tokens), Insert::of(&tokens));
            let _names = (Table::all_of(&tokens), Operand::of_each_bind(&tokens), temporary_tables(&tokens));
            let words = tokens.iter().filter(|it| it.is("kept")).count();
            prop_assert!(pieces(&sql, dialect).concat().matches("kept").count() >= words || sql.contains('\\'));
        }
    }
}
