//! Splits one SQL literal into tokens and binds, and refuses what would not bind.

use beanpole_sql_text::{Dialect, Kind as Plain, Lexer};

use super::rust::{Bound, is_path, is_word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// White space or a comment.
    Trivia,
    Word,
    /// A string, a quoted name or a dollar quote.
    Quoted,
    Symbol,
    /// `#{a.b}`; the text is `a.b`.
    Bind,
    /// `#{..a.b}`; the text is `a.b`.
    List,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    pub kind: Kind,
    pub text: String,
    /// Counted from the start of its literal or file.
    pub line: usize,
}

impl Token {
    /// Whether it is this keyword or symbol.
    pub(crate) fn is(&self, text: &str) -> bool {
        matches!(self.kind, Kind::Word | Kind::Symbol) && self.text.eq_ignore_ascii_case(text)
    }

    pub(crate) fn is_any(&self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(text))
    }

    pub(crate) fn is_bind(&self) -> bool {
        matches!(self.kind, Kind::Bind | Kind::List)
    }

    /// As the database will see it. A bind is a placeholder there.
    pub(crate) fn plain(&self) -> beanpole_sql_text::Token<'_> {
        let kind = match self.kind {
            Kind::Trivia => Plain::Trivia,
            Kind::Word => Plain::Word,
            Kind::Quoted => Plain::Quoted,
            Kind::Symbol => Plain::Symbol,
            Kind::Bind | Kind::List => Plain::Placeholder,
        };
        beanpole_sql_text::Token { kind, text: &self.text, at: 0 }
    }
}

/// The tokens that are not trivia.
pub(crate) fn significant(tokens: &[Token]) -> impl DoubleEndedIterator<Item = &Token> {
    tokens.iter().filter(|token| token.kind != Kind::Trivia)
}

const SUBSTITUTION: &str = "`${..}` would paste text into SQL: bind a value with `#{..}`, \
                            or choose between literals with `if` or `match`";

/// An error comes with its line.
pub(crate) fn lex(sql: &str, database: Dialect) -> Result<Vec<Token>, (usize, String)> {
    let mut lexer = Lexer::new(sql, database);
    let mut tokens = Vec::new();
    let mut line = 1;
    loop {
        let rest = lexer.rest();
        let next = next(&mut lexer, database).map_err(|why| (line, why))?;
        let Some((kind, text)) = next else { return Ok(tokens) };
        tokens.push(Token { kind, text, line });
        line += rest[..rest.len() - lexer.rest().len()].matches('\n').count();
    }
}

fn next(lexer: &mut Lexer, database: Dialect) -> Result<Option<(Kind, String)>, String> {
    if let Some(rest) = lexer.rest().strip_prefix("#{") {
        let inside = bind(rest)?;
        lexer.pass(inside.len() + "#{}".len());
        let (kind, code) = kind_of_bind(inside);
        return Ok(Some((kind, code.to_owned())));
    }
    let escapes = lexer.escapes();
    let Some(token) = lexer.next() else { return Ok(None) };
    let mut text = token.text.to_owned();
    let kind = match token.kind {
        Plain::Word | Plain::Symbol if text.ends_with('$') && lexer.rest().starts_with('{') => {
            return Err(SUBSTITUTION.into());
        }
        Plain::Word => Kind::Word,
        Plain::Symbol | Plain::Batch => Kind::Symbol,
        Plain::Trivia => Kind::Trivia,
        // A dollar quote is often JSON or a function's body, where `#{` and `${` mean nothing.
        Plain::Quoted if text.starts_with('$') => Kind::Quoted,
        Plain::Quoted => refuse_binds(&text).map(|()| Kind::Quoted)?,
        Plain::Placeholder => {
            return Err(format!(
                "`{text}` starts a placeholder on {database}, which nothing would fill: write `#{{name}}`"
            ));
        }
        Plain::Unclosed => return Err(unclosed(&text, database, escapes)),
    };
    // Whatever follows this literal must not become part of its last comment.
    if kind == Kind::Trivia && lexer.rest().is_empty() && text.starts_with(['-', '#']) {
        text.push('\n');
    }
    Ok(Some((kind, text)))
}

fn unclosed(text: &str, database: Dialect, escapes: bool) -> String {
    if text.starts_with('/') {
        return "a `/*` comment is not closed in this literal".into();
    }
    if let Some((name, _)) = text.strip_prefix('$').and_then(|rest| rest.split_once('$')) {
        return format!("`${name}$` is not closed in this literal");
    }
    let escaped = escapes && !text.starts_with('`') && text.contains('\\');
    let hint = if escaped { ", where `\\` escapes the next character" } else { "" };
    format!("a quote is not closed in this literal on {database}{hint}")
}

/// Only a name or its fields is surely a mistake. Any other `#{..}` may be meant as text.
fn refuse_binds(quoted: &str) -> Result<(), String> {
    let inside = |opening| {
        quoted.split(opening).skip(1).filter_map(|rest: &str| Some(rest.split_once('}')?.0))
    };
    if let Some(name) = inside("#{").find(|name| is_path(kind_of_bind(name).1)) {
        return Err(format!(
            "`#{{{name}}}` is inside quotes, where it would be plain text: remove the quotes, \
             and join it to other text with `||` or `CONCAT`"
        ));
    }
    if inside("${").any(|name| name.trim_start().starts_with(is_word)) {
        return Err(SUBSTITUTION.into());
    }
    Ok(())
}

fn kind_of_bind(inside: &str) -> (Kind, &str) {
    match inside.trim().strip_prefix("..") {
        Some(code) => (Kind::List, code.trim_start()),
        None => (Kind::Bind, inside.trim()),
    }
}

/// What stands before the `}` that closes a bind: the first at which that is whole Rust.
fn bind(rest: &str) -> Result<&str, String> {
    let mut candidates = rest.match_indices('}').map(|(end, _)| &rest[..end]).peekable();
    let first = *candidates.peek().ok_or("`#{` has no closing `}`")?;
    candidates.find(|inside| Bound::parse(kind_of_bind(inside).1).is_some()).ok_or_else(|| {
        format!("`#{{{first}}}` is not a bind: write a Rust expression, or `..` and a list")
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::Dialect::{MySql, Postgres, Sqlite};
    use super::*;

    fn binds(sql: &str, database: Dialect) -> Result<Vec<String>, String> {
        let tokens = lex(sql, database).map_err(|(_, why)| why)?.into_iter();
        Ok(tokens.filter(Token::is_bind).map(|it| it.text).collect())
    }

    #[test]
    fn finds_binds_by_each_databases_rules() {
        for (database, sql, expected) in [
            (Sqlite, "a = #{ a.b.0 } -- it's #{no}\n AND b IN #{..c}", &["a.b.0", "c"][..]),
            (Sqlite, r"a LIKE #{a} ESCAPE '\' AND [it's] = `it's` || #{b}", &["a", "b"]),
            (Sqlite, "/* /* #{no} */ #{a} '#{' '${' '$.a' '?' 'it''s'", &["a"]),
            (Postgres, "/* /* */ #{no} */ #{a}::text ?| #{b} ? 'k' #> #{c}", &["a", "b", "c"]),
            (Postgres, r#"$$ it's #{no} $$ $x$ $$ $x$ $${"a":1}$$ a$b$ #{a}"#, &["a"]),
            (Postgres, r"E'it\'s' || '\' || e'a''\'' || x[#{a}:n]", &["a"]),
            (MySql, "'it\\'s' \"\\\"\" # it's #{no}\n 1--#{a} -- #{no}", &["a"]),
            (MySql, "SET @x := #{a}", &["a"]),
            (
                Sqlite,
                r#"#{f("}", '}')} #{if a { 1 } else { 2 }}}"#,
                &[r#"f("}", '}')"#, "if a { 1 } else { 2 }"],
            ),
            (MySql, "'#{a.trim()} #{1} #{a + b}' IN #{..a[1..]}", &["a[1..]"]),
        ] {
            assert_eq!(
                binds(sql, database).as_deref().map(|it| it.join(" ")),
                Ok(expected.join(" ")),
                "{sql}"
            );
        }
    }

    #[test]
    fn refuses_what_would_not_bind() {
        for (database, sql, complaint) in [
            (Sqlite, "LIKE '%#{a}%'", "inside quotes"),
            (Postgres, "\"#{a}\"", "inside quotes"),
            (Sqlite, "FROM ${table}", "paste text"),
            (MySql, "FROM users_${n}", "paste text"),
            (Postgres, "= '${a.b:c}'", "paste text"),
            (Sqlite, "a = ?", "placeholder"),
            (Sqlite, "a = :a", "placeholder"),
            (MySql, "a = ?", "placeholder"),
            (Postgres, "a = $1", "placeholder"),
            (MySql, r"ESCAPE '\'", "escapes the next"),
            (Postgres, "$a$ $b$", "not closed"),
            (Postgres, "/* /* */", "not closed"),
            (Sqlite, "#{a", "no closing"),
            (Sqlite, "#{a.len(}", "not a bind"),
            (Sqlite, "#{a, b}", "not a bind"),
            (Sqlite, "#{}", "not a bind"),
        ] {
            let error = binds(sql, database).expect_err(sql);
            assert!(error.contains(complaint), "{sql}: {error}");
        }
    }

    fn any_database() -> impl Strategy<Value = Dialect> {
        prop::sample::select(vec![Sqlite, Postgres, MySql])
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 2000,
            rng_seed: RngSeed::Fixed(8),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn loses_no_text(sql in r#"([-'"`\\$#{}/*:?|\[\]\n aE1é]|#\{a\}|\$\$){0,16}"#, database in any_database()) {
            if let Ok(tokens) = lex(&sql, database) {
                let text: String = tokens
                    .iter()
                    .map(|it| if it.is_bind() { format!("#{{{}}}", it.text) } else { it.text.clone() })
                    .collect();
                prop_assert_eq!(text.replace([' ', '\n'], ""), sql.replace([' ', '\n'], ""));
            }
        }

        #[test]
        fn a_quoted_string_hides_anything(text in r#"[-'"`\\$/*?\n aé]{0,12}"#, database in any_database()) {
            let text = if database == MySql { text.replace('\\', r"\\") } else { text };
            let sql = format!("#{{a}} '{}' #{{b}}", text.replace('\'', "''"));
            prop_assert_eq!(binds(&sql, database), Ok(vec!["a".to_owned(), "b".to_owned()]));
        }
    }
}
