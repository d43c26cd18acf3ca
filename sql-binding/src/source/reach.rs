//! Finds SQL that could change something outside the database that it runs in.
//!
//! It errs towards finding too much, which only leaves a datasource unchecked.

use beanpole_sql_text::{Dialect, Kind, Lexer, Token};

const DEFINES: &[&str] = &["CREATE", "ALTER", "DROP", "RENAME", "REASSIGN"];
const OF_POSTGRES_SERVER: &[&str] = &[
    "DATABASE",
    "GROUP",
    "OWNED",
    "PARAMETER",
    "ROLE",
    "SERVER",
    "SUBSCRIPTION",
    "SYSTEM",
    "TABLESPACE",
    "USER",
];
const OF_MYSQL_SERVER: &[&str] = &["DATABASE", "ROLE", "SCHEMA", "SERVER", "TABLESPACE", "USER"];
/// How many strings deep SQL is looked for.
const DEEPEST: usize = 4;

/// The words that could. `databases` are those of a MySQL server, which any statement can name.
pub(super) fn outside(sql: &str, dialect: Dialect, databases: &[String]) -> Option<String> {
    let mut tokens = Vec::new();
    unwrap(sql, dialect, 0, &mut tokens);
    let words = tokens.split(|token| token.is(";")).find_map(|statement| match dialect {
        Dialect::Sqlite => in_sqlite(statement),
        Dialect::Postgres => in_postgres(statement),
        Dialect::MySql => in_mysql(statement, databases),
    })?;
    Some(Vec::from_iter(words.iter().map(|token| token.text)).join(" "))
}

/// Adds the tokens of `sql`, and those of its function bodies and of the comments that MySQL runs.
fn unwrap<'a>(sql: &'a str, dialect: Dialect, depth: usize, tokens: &mut Vec<Token<'a>>) {
    for token in Lexer::new(sql, dialect) {
        let text = token.text;
        let is_body = depth > 0 || tokens.last().is_some_and(|last| last.is_any(&["AS", "DO"]));
        let inner = match (dialect, token.kind) {
            (Dialect::MySql, Kind::Trivia) => (text.strip_prefix("/*!"))
                .or_else(|| text.strip_prefix("/*M!"))
                .map(|rest| rest.trim_start_matches(|it: char| it.is_ascii_digit())),
            (Dialect::Postgres, Kind::Quoted) => match text.split_at(1) {
                ("$", rest) => rest.split_once('$').map(|(_, body)| body),
                ("'", rest) if is_body => Some(rest),
                _ => None,
            },
            _ => None,
        };
        match inner {
            Some(inner) if depth < DEEPEST => unwrap(inner, dialect, depth + 1, tokens),
            _ if token.kind == Kind::Trivia => {}
            _ => tokens.push(token),
        }
    }
}

type Words<'t, 'a> = Option<&'t [Token<'a>]>;

fn word<'t, 'a>(statement: &'t [Token<'a>], any_of: &[&str]) -> Words<'t, 'a> {
    statement.windows(1).find(|it| it[0].is_any(any_of))
}

fn pair<'t, 'a>(statement: &'t [Token<'a>], first: &[&str], second: &[&str]) -> Words<'t, 'a> {
    statement.windows(2).find(|it| it[0].is_any(first) && it[1].is_any(second))
}

/// A statement that defines one of `objects`. In `ALTER TABLE t DROP role`, that word is a column.
fn definition<'t, 'a>(statement: &'t [Token<'a>], objects: &[&str]) -> Words<'t, 'a> {
    let found =
        pair(statement, DEFINES, objects).or_else(|| pair(statement, &["REPLACE"], objects));
    found.filter(|_| pair(statement, &["ALTER"], &["TABLE"]).is_none())
}

fn in_sqlite<'t, 'a>(statement: &'t [Token<'a>]) -> Words<'t, 'a> {
    let is_copy = word(statement, &["INTO"]).is_some();
    let verbs: &[&str] = if is_copy { &["ATTACH", "VACUUM"] } else { &["ATTACH"] };
    word(statement.get(..1)?, verbs)
}

fn in_postgres<'t, 'a>(statement: &'t [Token<'a>]) -> Words<'t, 'a> {
    let privilege = word(statement, &["GRANT", "REVOKE"]);
    // Without `ON`, what is granted is a role.
    let membership = privilege.filter(|_| word(statement, &["ON"]).is_none());
    let on_the_server = || {
        privilege.or_else(|| pair(statement, &["COMMENT", "LABEL"], &["ON"]))?;
        pair(statement, &["ON"], OF_POSTGRES_SERVER)
    };
    definition(statement, OF_POSTGRES_SERVER)
        .or(membership)
        .or_else(on_the_server)
        .or_else(|| word(statement, &["dblink", "dblink_exec", "dblink_connect"]))
}

fn in_mysql<'t, 'a>(statement: &'t [Token<'a>], databases: &[String]) -> Words<'t, 'a> {
    let is_database = |token: &Token<'_>| {
        databases.iter().any(|name| name.eq_ignore_ascii_case(token.text.trim_matches(['`', '"'])))
    };
    definition(statement, OF_MYSQL_SERVER)
        // What the last two run is known only then.
        .or_else(|| word(statement, &["GRANT", "REVOKE", "PREPARE", "EXECUTE"]))
        .or_else(|| word(statement.get(..1)?, &["USE"]))
        .or_else(|| {
            pair(statement, &["SET", "@"], &["GLOBAL", "PERSIST", "PERSIST_ONLY", "PASSWORD"])
                .filter(|_| statement[0].is("SET"))
        })
        .or_else(|| statement.windows(2).find(|it| is_database(&it[0]) && it[1].is(".")))
}

#[cfg(test)]
mod tests {
    use Dialect::{MySql, Postgres, Sqlite};

    use super::*;

    fn found(dialect: Dialect, sql: &str) -> Option<String> {
        outside(sql, dialect, &["shop".to_owned(), "other".to_owned()])
    }

    #[test]
    fn what_reaches_the_server_or_another_database_is_found() {
        for (dialect, sql, words) in [
            (Sqlite, "SELECT 1; attach 'a.db' AS a", "attach"),
            (Sqlite, "VACUUM INTO 'a.db'", "VACUUM"),
            (Postgres, "ALTER DATABASE shop SET statement_timeout = 1", "ALTER DATABASE"),
            (Postgres, "REVOKE CONNECT ON DATABASE shop FROM PUBLIC", "ON DATABASE"),
            (Postgres, "COMMENT ON ROLE a IS 'b'", "ON ROLE"),
            (Postgres, "GRANT admin TO app", "GRANT"),
            (Postgres, "DO $a$ BEGIN IF true THEN CREATE ROLE r; END IF; END $a$", "CREATE ROLE"),
            (Postgres, "DO $$ BEGIN EXECUTE format('ALTER USER %I', 'a'); END $$", "ALTER USER"),
            (Postgres, "DO 'BEGIN DROP ROLE r; END'", "DROP ROLE"),
            (Postgres, "SELECT dblink_exec('dbname=shop', 'x')", "dblink_exec"),
            (MySql, "USE shop", "USE"),
            (MySql, "INSERT INTO `Other`.t VALUES (1)", "`Other` ."),
            (MySql, "/*!40000 INSERT INTO shop.t VALUES (3) */;", "shop ."),
            (MySql, "/*M!100100 DROP DATABASE a */", "DROP DATABASE"),
            (MySql, "SET @s = 'a'; PREPARE s FROM @s", "PREPARE"),
            (MySql, "CREATE OR REPLACE USER a", "REPLACE USER"),
            (MySql, "SET @@global.max_connections = 1", "@ global"),
        ] {
            assert_eq!(found(dialect, sql).as_deref(), Some(words), "{sql}");
        }
    }

    #[test]
    fn ordinary_migrations_pass() {
        let everywhere = "-- create user table\nCREATE TABLE role (id INT, shop INT);\n\
                          ALTER TABLE a DROP role; INSERT INTO a VALUES ('Create user');\n\
                          CREATE VIEW v AS SELECT 1 FROM a JOIN role ON role.id = a.id;\n\
                          UPDATE a SET password = 'shop.t'; VACUUM";
        for dialect in [Sqlite, Postgres, MySql] {
            assert_eq!(found(dialect, everywhere), None);
        }
        assert_eq!(found(Postgres, "CREATE SCHEMA shop; GRANT SELECT ON shop.t TO app"), None);
        assert_eq!(found(MySql, "/*!40101 SET NAMES utf8 */; SELECT 1 FROM t USE INDEX (i)"), None);
    }
}
