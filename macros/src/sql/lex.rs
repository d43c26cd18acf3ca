//! Splits one SQL literal into tokens, by the rules of one database.

use super::database::Database::{self, MySql, Postgres, Sqlite};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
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
pub struct Token {
    pub kind: Kind,
    pub text: String,
}

impl Token {
    /// Whether it is this keyword or symbol.
    pub fn is(&self, text: &str) -> bool {
        matches!(self.kind, Kind::Word | Kind::Symbol) && self.text.eq_ignore_ascii_case(text)
    }

    pub fn is_any(&self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(text))
    }
}

/// The tokens that are not trivia.
pub fn significant(tokens: &[Token]) -> impl DoubleEndedIterator<Item = &Token> {
    tokens.iter().filter(|token| token.kind != Kind::Trivia)
}

const SUBSTITUTION: &str = "`${..}` would paste text into SQL: bind a value with `#{..}`, \
                            or choose between literals with `if` or `match`";

pub fn lex(mut sql: &str, database: Database) -> Result<Vec<Token>, String> {
    let mut tokens: Vec<Token> = Vec::new();
    while let Some(first) = sql.chars().next() {
        if let Some(rest) = sql.strip_prefix("#{") {
            let (inside, rest) = rest.split_once('}').ok_or("`#{` has no closing `}`")?;
            tokens.push(bind(inside)?);
            sql = rest;
            continue;
        }
        let escapes = database == Postgres && tokens.last().is_some_and(|token| token.is("E"));
        let (kind, length) = next(sql, first, database, escapes)?;
        let (text, rest) = sql.split_at(length);
        let mut text = text.to_owned();
        // Whatever follows this literal must not become part of its last comment.
        if rest.is_empty() && is_line_comment(sql, database) {
            text.push('\n');
        }
        tokens.push(Token { kind, text });
        sql = rest;
    }
    Ok(tokens)
}

fn next(
    sql: &str,
    first: char,
    database: Database,
    escapes: bool,
) -> Result<(Kind, usize), String> {
    let after = &sql[first.len_utf8()..];
    let run = |part: fn(char) -> bool| sql.find(|it| !part(it)).unwrap_or(sql.len());
    let own_placeholder = || {
        format!(
            "`{first}` starts a placeholder on {database}, which nothing would fill: write `#{{name}}`"
        )
    };
    Ok(match (first, database) {
        _ if is_line_comment(sql, database) => (Kind::Trivia, run(|it| it != '\n')),
        ('/', _) if after.starts_with('*') => (Kind::Trivia, block_comment(sql, database)?),
        ('\'', _) => (Kind::Quoted, quoted(sql, '\'', escapes || database == MySql, database)?),
        ('"', _) => (Kind::Quoted, quoted(sql, '"', database == MySql, database)?),
        ('`', Sqlite | MySql) => (Kind::Quoted, quoted(sql, '`', false, database)?),
        ('[', Sqlite) => (Kind::Quoted, quoted(sql, ']', false, database)?),
        ('$', _) if after.starts_with('{') => return Err(SUBSTITUTION.into()),
        ('$', Postgres) if after.starts_with(|it: char| it.is_ascii_digit()) => {
            return Err(own_placeholder());
        }
        ('$', Postgres) => dollar_quote(sql)?.map_or((Kind::Symbol, 1), |end| (Kind::Quoted, end)),
        (':', _) if after.starts_with(':') => (Kind::Symbol, 2),
        ('|', _) if after.starts_with('|') => (Kind::Symbol, 2),
        ('?', Sqlite | MySql) => return Err(own_placeholder()),
        ('$' | ':' | '@', Sqlite) if after.starts_with(is_word) => return Err(own_placeholder()),
        _ if first.is_whitespace() => (Kind::Trivia, run(char::is_whitespace)),
        _ if is_word(first) => {
            // `$` may continue a name, but `users_${suffix}` is a substitution.
            let word = &sql[..run(|it| is_word(it) || it == '$')];
            (
                Kind::Word,
                word.len() - usize::from(word.ends_with('$') && sql[word.len()..].starts_with('{')),
            )
        }
        _ => (Kind::Symbol, first.len_utf8()),
    })
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn is_line_comment(sql: &str, database: Database) -> bool {
    match (sql.strip_prefix("--"), database) {
        // `1--1` is arithmetic on MySQL.
        (Some(rest), MySql) => rest.chars().next().is_none_or(char::is_whitespace),
        (Some(_), _) => true,
        (None, _) => database == MySql && sql.starts_with('#'),
    }
}

fn block_comment(sql: &str, database: Database) -> Result<usize, String> {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 {
        match sql
            .as_bytes()
            .get(at..at + 2)
            .ok_or("a `/*` comment is not closed in this literal")?
        {
            b"*/" => (depth, at) = (depth - 1, at + 2),
            b"/*" if database == Postgres => (depth, at) = (depth + 1, at + 2),
            _ => at += 1,
        }
    }
    Ok(at)
}

/// The length of a quoted token that ends with `close`.
fn quoted(sql: &str, close: char, escapes: bool, database: Database) -> Result<usize, String> {
    let mut characters = sql.char_indices().skip(1).peekable();
    while let Some((at, character)) = characters.next() {
        if character == '\\' && escapes {
            characters.next();
        } else if character == close
            && (close == ']' || characters.next_if(|(_, next)| *next == close).is_none())
        {
            return refuse_binds(&sql[..at]).map(|()| at + 1);
        }
    }
    let hint =
        if escapes && sql.contains('\\') { ", where `\\` escapes the next character" } else { "" };
    Err(format!("a quote is not closed in this literal on {database}{hint}"))
}

fn refuse_binds(quoted: &str) -> Result<(), String> {
    let inside = |opening| {
        quoted.split(opening).skip(1).filter_map(|rest: &str| Some(rest.split_once('}')?.0))
    };
    if let Some(name) = inside("#{").find(|name| bind(name).is_ok()) {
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

/// The length of `$tag$ .. $tag$`, if `sql` starts with a tag.
fn dollar_quote(sql: &str) -> Result<Option<usize>, String> {
    let name = sql[1..].find(|it| !is_word(it)).filter(|&end| sql[1 + end..].starts_with('$'));
    let Some(name) = name else { return Ok(None) };
    let (tag, body) = sql.split_at(name + 2);
    let end = body.find(tag).ok_or_else(|| format!("`{tag}` is not closed in this literal"))?;
    Ok(Some(end + 2 * tag.len()))
}

fn bind(inside: &str) -> Result<Token, String> {
    let (kind, path) = match inside.trim().strip_prefix("..") {
        Some(path) => (Kind::List, path.trim_start()),
        None => (Kind::Bind, inside.trim()),
    };
    let is_name = |part: &str| {
        let name = part.strip_prefix("r#").unwrap_or(part);
        name.starts_with(|it: char| it.is_alphabetic() || it == '_') && name.chars().all(is_word)
    };
    let is_index = |part: &str| !part.starts_with('+') && part.parse::<u16>().is_ok();
    let mut parts = path.split('.');
    if parts.next().is_some_and(is_name) && parts.all(|part| is_name(part) || is_index(part)) {
        return Ok(Token { kind, text: path.to_owned() });
    }
    Err(format!(
        "`#{{{inside}}}` is not a bind: write `#{{name}}`, `#{{name.field}}` or `#{{..list}}`"
    ))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn binds(sql: &str, database: Database) -> Result<Vec<String>, String> {
        let tokens = lex(sql, database)?.into_iter();
        Ok(tokens
            .filter(|it| matches!(it.kind, Kind::Bind | Kind::List))
            .map(|it| it.text)
            .collect())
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
            (Sqlite, "#{a.len()}", "not a bind"),
            (Sqlite, "#{}", "not a bind"),
        ] {
            let error = binds(sql, database).expect_err(sql);
            assert!(error.contains(complaint), "{sql}: {error}");
        }
    }

    fn any_database() -> impl Strategy<Value = Database> {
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
                let is_bind = |token: &Token| matches!(token.kind, Kind::Bind | Kind::List);
                let text: String = tokens
                    .iter()
                    .map(|it| if is_bind(it) { format!("#{{{}}}", it.text) } else { it.text.clone() })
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
