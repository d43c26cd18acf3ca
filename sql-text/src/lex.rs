//! Splits SQL into tokens, by the rules of one database. Any text can be split.

use std::fmt;

use Dialect::{MySql, Postgres, Sqlite};

/// Whose rules apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// SQLite.
    Sqlite,
    /// PostgreSQL.
    Postgres,
    /// MySQL and MariaDB, with backslash escapes.
    MySql,
}

impl Dialect {
    /// Its name as a cargo feature, a `#[mapper]` option and a folder of migrations.
    pub fn keyword(self) -> &'static str {
        match self {
            Sqlite => "sqlite",
            Postgres => "postgres",
            MySql => "mysql",
        }
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Sqlite => "SQLite",
            Postgres => "PostgreSQL",
            MySql => "MySQL",
        })
    }
}

/// What a token is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// White space or a comment.
    Trivia,
    /// A keyword, a name or a number.
    Word,
    /// A string, a quoted name or a dollar quote.
    Quoted,
    /// An operator or punctuation.
    Symbol,
    /// The first character of one of the database's own placeholders.
    Placeholder,
    /// A quote or comment that runs to the end of the text.
    Unclosed,
    /// Stands for the rows of a batch. The lexer makes none.
    Batch,
}

/// A stretch of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token<'a> {
    /// What it is.
    pub kind: Kind,
    /// As written.
    pub text: &'a str,
    /// The byte at which it starts.
    pub at: usize,
}

impl Token<'_> {
    /// Whether it is this keyword or symbol.
    #[must_use]
    pub fn is(&self, text: &str) -> bool {
        matches!(self.kind, Kind::Word | Kind::Symbol) && self.text.eq_ignore_ascii_case(text)
    }

    /// Whether it is one of these.
    #[must_use]
    pub fn is_any(&self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(text))
    }

    /// The byte after it.
    #[must_use]
    pub fn end(&self) -> usize {
        self.at + self.text.len()
    }

    /// How many parentheses it opens.
    pub(crate) fn nesting(&self) -> isize {
        isize::from(self.is("(")) - isize::from(self.is(")"))
    }
}

/// The tokens outside all parentheses, and the `)` that closes each outermost pair.
pub fn outermost<'t, 'a>(tokens: &'t [Token<'a>]) -> impl Iterator<Item = &'t Token<'a>> {
    let mut depth = 0;
    tokens.iter().filter(move |token| {
        depth += token.nesting();
        depth <= 0
    })
}

/// The tokens of a text, trivia included.
#[derive(Clone)]
pub struct Lexer<'a> {
    sql: &'a str,
    at: usize,
    dialect: Dialect,
    /// The last token was the `E` of PostgreSQL's `E'..'`.
    escapes: bool,
}

impl<'a> Lexer<'a> {
    /// Starts at the beginning.
    #[must_use]
    pub fn new(sql: &'a str, dialect: Dialect) -> Self {
        Self { sql, at: 0, dialect, escapes: false }
    }

    /// The text that is not yet split.
    #[must_use]
    pub fn rest(&self) -> &'a str {
        self.sql.get(self.at..).unwrap_or_default()
    }

    /// Passes over text that is not SQL.
    pub fn pass(&mut self, bytes: usize) {
        (self.at, self.escapes) = (self.at + bytes, false);
    }

    /// Whether a backslash would escape in a string that starts here.
    #[must_use]
    pub fn escapes(&self) -> bool {
        self.escapes || self.dialect == MySql
    }

    /// The tokens that are not trivia.
    pub fn significant(self) -> impl Iterator<Item = Token<'a>> {
        self.filter(|token| token.kind != Kind::Trivia)
    }

    /// `None` if the token is never closed.
    fn measure(&self, sql: &str, first: char) -> Option<(Kind, usize)> {
        let after = &sql[first.len_utf8()..];
        let run = |part: fn(char) -> bool| sql.find(|it| !part(it)).unwrap_or(sql.len());
        Some(match (first, self.dialect) {
            ('-', Postgres) if after.starts_with('-') => {
                (Kind::Trivia, run(|it| it != '\n' && it != '\r'))
            }
            _ if is_line_comment(sql, self.dialect) => (Kind::Trivia, run(|it| it != '\n')),
            ('/', _) if after.starts_with('*') => (Kind::Trivia, block_comment(sql, self.dialect)?),
            ('\'', _) => (Kind::Quoted, quoted(sql, '\'', self.escapes())?),
            ('"', _) => (Kind::Quoted, quoted(sql, '"', self.dialect == MySql)?),
            ('`', Sqlite | MySql) => (Kind::Quoted, quoted(sql, '`', false)?),
            ('[', Sqlite) => (Kind::Quoted, quoted(sql, ']', false)?),
            ('$', Postgres) if after.starts_with(|it: char| it.is_ascii_digit()) => {
                (Kind::Placeholder, 1)
            }
            ('$', Postgres) => match dollar_tag(sql) {
                Some(tag) => (Kind::Quoted, sql[tag.len()..].find(tag)? + 2 * tag.len()),
                None => (Kind::Symbol, 1),
            },
            (':', _) if after.starts_with(':') => (Kind::Symbol, 2),
            ('|', _) if after.starts_with('|') => (Kind::Symbol, 2),
            ('?', Sqlite | MySql) => (Kind::Placeholder, 1),
            ('$' | ':' | '@', Sqlite) if after.starts_with(is_word) => (Kind::Placeholder, 1),
            _ if first.is_whitespace() => (Kind::Trivia, run(char::is_whitespace)),
            _ if is_word(first) => (Kind::Word, run(|it| is_word(it) || it == '$')),
            _ => (Kind::Symbol, first.len_utf8()),
        })
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        let sql = self.rest();
        let measured = self.measure(sql, sql.chars().next()?);
        let (kind, length) = measured.unwrap_or((Kind::Unclosed, sql.len()));
        let token = Token { kind, text: &sql[..length], at: self.at };
        self.at += length;
        self.escapes = self.dialect == Postgres && token.is("E");
        Some(token)
    }
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn is_line_comment(sql: &str, dialect: Dialect) -> bool {
    match (sql.strip_prefix("--"), dialect) {
        // `1--1` is arithmetic on MySQL.
        (Some(rest), MySql) => rest.chars().next().is_none_or(char::is_whitespace),
        (Some(_), _) => true,
        (None, _) => dialect == MySql && sql.starts_with('#'),
    }
}

fn block_comment(sql: &str, dialect: Dialect) -> Option<usize> {
    let mut depth = 1;
    let mut at = 2;
    while depth > 0 {
        match sql.as_bytes().get(at..at + 2)? {
            b"*/" => (depth, at) = (depth - 1, at + 2),
            b"/*" if dialect == Postgres => (depth, at) = (depth + 1, at + 2),
            _ => at += 1,
        }
    }
    Some(at)
}

/// The length of a quoted token that ends with `close`.
fn quoted(sql: &str, close: char, escapes: bool) -> Option<usize> {
    let mut characters = sql.char_indices().skip(1).peekable();
    while let Some((at, character)) = characters.next() {
        if character == '\\' && escapes {
            characters.next();
        } else if character == close
            && (close == ']' || characters.next_if(|(_, next)| *next == close).is_none())
        {
            return Some(at + 1);
        }
    }
    None
}

/// The `$tag$` that `sql` starts with.
fn dollar_tag(sql: &str) -> Option<&str> {
    let name = sql[1..].find(|it| !is_word(it)).filter(|&end| sql[1 + end..].starts_with('$'))?;
    Some(&sql[..name + 2])
}
