//! What a statement does, read from the words of all its literals.

use proc_macro2::Span;
use syn::Error;

use super::database::Database;
use super::lex::{Kind, Token, lex, significant};
use super::syntax::{Clause, Node, walk};

/// Named as the variants of the run-time enum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Query,
    Insert,
    Change,
    Schema,
    Other,
}

pub struct Facts {
    pub verb: Verb,
    pub script: bool,
    pub returning: bool,
    pub upsert: bool,
    pub divisible: bool,
    /// An empty `where(..)` must be refused.
    pub guarded: bool,
}

const INSERTS: &[&str] = &["INSERT", "REPLACE"];
const CHANGES: &[&str] = &["UPDATE", "DELETE", "MERGE"];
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

/// `attribute` is `select`, `insert` and so on; `span` is where it is.
pub fn read(nodes: &[Node], database: Database, attribute: &str, span: Span) -> syn::Result<Facts> {
    let mut flat = Vec::new();
    walk(nodes, &mut |node| flat.push(node));
    let mut tokens = Vec::new();
    let mut guarded = matches!(attribute, "update" | "delete");
    let (mut dynamic, mut batch_at) = (false, None);
    for node in flat {
        match node {
            Node::Text(literal) => {
                let own = lex(&literal.value(), database)
                    .map_err(|why| Error::new(literal.span(), why))?;
                guarded |= significant(&own).next().is_some_and(|first| first.is_any(CHANGES));
                tokens.extend(significant(&own).cloned());
            }
            Node::Clause(Clause::Values, ..) => (dynamic, batch_at) = (true, Some(tokens.len())),
            _ => dynamic = true,
        }
    }

    let statements: Vec<_> =
        tokens.split(|token| token.is(";")).filter(|it| !it.is_empty()).collect();
    if statements.is_empty() {
        return Err(Error::new(span, format!("there is no SQL here for {database}")));
    }
    refuse_control(&statements, span)?;
    let script = statements.len() > 1;
    let binds = tokens.iter().any(|token| matches!(token.kind, Kind::Bind | Kind::List));
    if script && (attribute != "execute" || binds || dynamic) {
        let message = "one method runs one statement; only an `#[execute]` of plain text, \
                       without binds, can hold several";
        return Err(Error::new(span, message));
    }

    let verbs: Vec<_> = statements.iter().map(|it| verb(it, database, attribute)).collect();
    let verb = match verbs[..] {
        [only] => only,
        _ if verbs.contains(&Verb::Schema) => Verb::Schema,
        _ if verbs.contains(&Verb::Other) => Verb::Other,
        _ => Verb::Change,
    };
    let pair =
        |first, second| tokens.windows(2).any(|pair| pair[0].is(first) && pair[1].is(second));
    Ok(Facts {
        verb,
        script,
        returning: outermost(&tokens).any(|token| token.is("RETURNING")),
        upsert: pair("DUPLICATE", "KEY") || tokens[0].is("REPLACE"),
        // In a subquery, or after a CTE that writes, parts would not add up to the whole.
        divisible: tokens[0].is_any(INSERTS)
            && batch_at.is_some_and(|at| depth(&tokens[..at]) == 0),
        guarded: guarded || verb == Verb::Change,
    })
}

fn refuse_control(statements: &[&[Token]], span: Span) -> syn::Result<()> {
    for statement in statements {
        if statement[0].is_any(CONTROL) {
            let message = "a mapper cannot begin or end transactions: use `#[transactional]`";
            return Err(Error::new(span, message));
        }
        // What follows is the body of a trigger or a procedure.
        if statement.iter().any(|token| token.is("BEGIN")) {
            break;
        }
    }
    Ok(())
}

fn verb(statement: &[Token], database: Database, attribute: &str) -> Verb {
    let reading = if attribute == "select" { Verb::Query } else { Verb::Other };
    let mut first = &statement[0];
    if first.is("WITH") {
        let is_verb = |it: &&Token| it.is("SELECT") || it.is_any(INSERTS) || it.is_any(CHANGES);
        first = outermost(statement).find(is_verb).unwrap_or(first);
        let writes = |it: &[Token]| {
            it[0].is("(") && (it[1].is_any(CHANGES) || it[1].is("INSERT") && it[2].is("INTO"))
        };
        if statement.windows(3).any(writes) {
            return Verb::Change;
        }
    }
    let mysql = database == Database::MySql;
    if first.is_any(INSERTS) {
        Verb::Insert
    } else if first.is_any(CHANGES) {
        Verb::Change
    } else if mysql && statement.iter().take(4).any(|token| token.is("TEMPORARY")) {
        reading
    } else if first.is_any(SCHEMA) || mysql && first.is_any(MYSQL_COMMITS) {
        Verb::Schema
    } else {
        reading
    }
}

fn step(token: &Token) -> isize {
    isize::from(token.is("(")) - isize::from(token.is(")"))
}

/// How many parentheses are open after these tokens.
pub fn depth(tokens: &[Token]) -> isize {
    tokens.iter().map(step).sum()
}

/// The tokens outside all parentheses.
fn outermost(tokens: &[Token]) -> impl Iterator<Item = &Token> {
    let mut depth = 0;
    tokens.iter().filter(move |token| {
        depth += step(token);
        depth <= 0
    })
}
