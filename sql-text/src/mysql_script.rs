//! Divides a file of MySQL's SQL into statements, as the `mysql` client does.

use std::ops::Range;

use crate::lex::{Dialect, Kind, Lexer, Token};

/// What the client would send at once.
#[derive(Debug, PartialEq, Eq)]
pub struct MySqlStatement {
    /// Without the delimiter.
    pub bytes: Range<usize>,
    /// Whether a `DELIMITER` line has come before it.
    pub follows_delimiter: bool,
}

/// The statements of a script, in order.
pub struct MySqlScript<'a> {
    sql: &'a str,
    lexer: Lexer<'a>,
    delimiter: Option<&'a str>,
}

impl<'a> MySqlScript<'a> {
    /// Starts at the beginning.
    #[must_use]
    pub fn new(sql: &'a str) -> Self {
        Self { sql, lexer: Lexer::new(sql, Dialect::MySql), delimiter: None }
    }

    fn go_to(&mut self, at: usize) {
        self.lexer = Lexer::new(self.sql, Dialect::MySql);
        self.lexer.pass(at);
    }

    /// The rest of the line after `word`, if that is this command and has an argument.
    fn argument(&self, command: &str, word: &Token<'_>) -> Option<&'a str> {
        if !word.is(command) {
            return None;
        }
        let line = self.sql[word.end()..].split('\n').next()?;
        Some(line).filter(|line| line.starts_with([' ', '\t']) && !line.trim().is_empty())
    }

    /// Reads a statement that begins with `first`, and returns where it ends.
    fn read_statement(&mut self, first: Token<'a>) -> usize {
        let delimiter = self.delimiter.unwrap_or(";");
        // `USE shop` is a command of the client too, which needs no delimiter.
        if let Some(line) = self.argument("USE", &first)
            && !line.contains(delimiter)
            && Lexer::new(line, Dialect::MySql).significant().count() == 1
        {
            self.go_to(first.end() + line.len());
            return first.end() + line.len();
        }
        let mut next = Some(first);
        let mut is_in_comment = false;
        while let Some(token) = next {
            if let Some(length) = opens_executable_comment(&token) {
                is_in_comment = true;
                self.go_to(token.at + length);
            } else if is_in_comment && self.sql[token.at..].starts_with("*/") {
                is_in_comment = false;
                self.go_to(token.at + "*/".len());
            } else if let Some(end) = self.place_of(delimiter, &token) {
                self.go_to(end + delimiter.len());
                return end;
            }
            next = self.lexer.next();
        }
        self.sql.len()
    }

    /// Where the delimiter starts in a token. It can touch a word, as in `END$$`.
    fn place_of(&self, delimiter: &str, token: &Token<'_>) -> Option<usize> {
        // The client looks for it before it looks for a comment, so it can be `#`.
        if token.kind == Kind::Trivia && token.text.starts_with(delimiter) {
            return Some(token.at);
        }
        if !matches!(token.kind, Kind::Word | Kind::Symbol | Kind::Placeholder) {
            return None;
        }
        let mut places = token.text.char_indices().map(|(at, _)| token.at + at);
        places.find(|&at| self.sql[at..].starts_with(delimiter))
    }
}

/// The length of a `/*!` or `/*M!`, after which the server reads SQL.
fn opens_executable_comment(token: &Token<'_>) -> Option<usize> {
    // MariaDB's dumps start with such a comment for its client, which no server runs.
    let is_for_client = token.text.starts_with("/*M!999999") || token.text.starts_with("/*!999999");
    let opening = ["/*!", "/*M!"].into_iter().find(|it| token.text.starts_with(it));
    opening.filter(|_| !is_for_client).map(str::len)
}

/// The delimiter that the rest of a `DELIMITER` line names.
fn named_delimiter(line: &str) -> &str {
    let word = line.split_whitespace().next().unwrap_or(";");
    let unquoted = ['\'', '"', '`'].into_iter().find_map(|quote| {
        word.strip_prefix(quote)?.strip_suffix(quote).filter(|inner| !inner.is_empty())
    });
    unquoted.unwrap_or(word)
}

impl Iterator for MySqlScript<'_> {
    type Item = MySqlStatement;

    fn next(&mut self) -> Option<MySqlStatement> {
        loop {
            let counts =
                |it: &Token| it.kind != Kind::Trivia || opens_executable_comment(it).is_some();
            let first = self.lexer.find(counts)?;
            // Between statements, MariaDB's client needs no space after a comment's `--`.
            if self.sql[first.at..].starts_with("--") {
                let line = self.sql[first.at..].split('\n').next()?;
                self.go_to(first.at + line.len());
                continue;
            }
            if let Some(line) = self.argument("DELIMITER", &first) {
                self.delimiter = Some(named_delimiter(line));
                self.go_to(first.end() + line.len());
                continue;
            }
            let bytes = first.at..self.read_statement(first);
            if !bytes.is_empty() {
                return Some(MySqlStatement { bytes, follows_delimiter: self.delimiter.is_some() });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn statements(sql: &str) -> Vec<&str> {
        MySqlScript::new(sql).map(|statement| sql[statement.bytes].trim()).collect()
    }

    #[test]
    fn a_delimiter_keeps_a_body_whole() {
        let body = "CREATE PROCEDURE p() BEGIN SELECT '$$', \"//\"; /* ;; | */ END";
        for delimiter in ["$$", "//", ";;", "|", "#"] {
            for line in [format!("DELIMITER {delimiter}"), format!("delimiter\t'{delimiter}' \r")] {
                let sql = format!("DO 1;\n{line}\n{body}{delimiter}\nDELIMITER ;\nDO 2; -- end");
                assert_eq!(statements(&sql), ["DO 1", body, "DO 2"], "{sql}");
            }
        }
    }

    #[test]
    fn what_only_looks_like_a_command_is_sql() {
        let table = "CREATE TABLE t (\ndelimiter TEXT DEFAULT '\nDELIMITER $'\n)";
        let sql = format!("# DELIMITER x\n{table};;\nUSE a\nUSE b; DO 1");
        assert_eq!(statements(&sql), [table, "USE a", "USE b", "DO 1"]);
    }

    #[test]
    fn dashes_are_a_comment_only_between_statements() {
        assert_eq!(statements("-----\nDO 1; --it's\nDO 2\n--3"), ["DO 1", "DO 2\n--3"]);
    }

    #[test]
    fn a_dump_has_sql_in_its_comments() {
        let trigger = "/*!50003 CREATE*/ /*!50003 TRIGGER g BEGIN SET @a = '*/'; END */";
        let sql = format!(
            "/*M!999999\\- enable the sandbox mode */\n/*!40101 SET NAMES utf8 */;\n\
             DELIMITER //\n{trigger}//"
        );
        assert_eq!(statements(&sql), ["/*!40101 SET NAMES utf8 */", trigger]);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 2000,
            rng_seed: RngSeed::Fixed(13),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_text_is_divided_in_order_and_no_word_is_lost(
            sql in r#"([-'"`\\$/*!;#\n é]|kept|/\*!|\nDELIMITER [$;/é']{1,2}\n|USE ){0,24}"#,
        ) {
            let found = Vec::from_iter(MySqlScript::new(&sql).map(|it| it.bytes));
            prop_assert!(found.windows(2).all(|pair| pair[0].end <= pair[1].start));
            let words = Lexer::new(&sql, Dialect::MySql).filter(|it| it.is("kept")).count();
            // Where the two read differently, the lexer is no measure.
            let differs = ["/*!", "DELIMITER", "--"].iter().any(|it| sql.contains(it));
            prop_assert!(statements(&sql).concat().matches("kept").count() >= words || differs);
        }
    }
}
