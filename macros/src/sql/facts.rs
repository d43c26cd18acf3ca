//! What a statement does, read from the words of all its literals.

use beanpole_sql_text::{Facts, Verb};
use proc_macro2::Span;
use syn::Error;

use super::database::Database;
use super::lex::{Kind, Token, lex, significant};
use super::syntax::{Clause, Node, walk};

pub struct Reading {
    /// Of all the literals together, whether or not they come out together.
    pub facts: Facts,
    /// The facts may depend on which literals come out, so the text is judged again when it is sent.
    pub varies: bool,
    /// An empty `where(..)` must be refused.
    pub guarded: bool,
}

const CHANGES: &[&str] = &["UPDATE", "DELETE", "MERGE"];

/// `attribute` is `select`, `insert` and so on; `span` is where it is.
pub fn read(
    nodes: &[Node],
    database: Database,
    attribute: &str,
    span: Span,
) -> syn::Result<Reading> {
    let mut flat = Vec::new();
    walk(nodes, &mut |node| flat.push(node));
    let mut tokens = Vec::new();
    let mut guarded = matches!(attribute, "update" | "delete");
    let (mut dynamic, mut loose_star) = (false, false);
    for node in flat {
        let Node::Text(literal) = node else {
            dynamic = true;
            continue;
        };
        let own = lex(&literal.value(), database).map_err(|why| Error::new(literal.span(), why))?;
        guarded |= significant(&own).next().is_some_and(|first| first.is_any(CHANGES));
        loose_star |= significant(&own).next_back().is_some_and(|last| last.is("*"));
        tokens.extend(significant(&own).cloned());
    }
    if tokens.iter().all(|token| token.is(";")) {
        return Err(Error::new(span, format!("there is no SQL here for {database}")));
    }

    let plain: Vec<_> = tokens.iter().map(Token::plain).collect();
    let mut facts = Facts::of(&plain, database.dialect(), attribute == "select");
    if facts.verb == Verb::Control {
        let message = "a mapper cannot begin or end transactions: use `#[transactional]`";
        return Err(Error::new(span, message));
    }
    let binds = tokens.iter().any(|token| matches!(token.kind, Kind::Bind | Kind::List));
    if facts.script && (attribute != "execute" || binds || dynamic) {
        let message = "one method runs one statement; only an `#[execute]` of plain text, \
                       without binds, can hold several";
        return Err(Error::new(span, message));
    }
    // What always starts with SELECT stays a query, and need not be judged on every call.
    let selects =
        matches!(nodes.first(), Some(Node::Text(first)) if starts_with_select(&first.value()));
    facts.star |= selects && loose_star;
    let branches =
        nodes.iter().any(|node| !matches!(node, Node::Text(_) | Node::Clause(Clause::Values, ..)));
    Ok(Reading {
        facts,
        varies: branches && !selects,
        guarded: guarded || facts.verb == Verb::Change,
    })
}

fn starts_with_select(sql: &str) -> bool {
    sql.split_whitespace().next().is_some_and(|word| word.eq_ignore_ascii_case("SELECT"))
}

/// How many parentheses are open after these tokens.
pub fn depth(tokens: &[Token]) -> isize {
    tokens.iter().map(|token| isize::from(token.is("(")) - isize::from(token.is(")"))).sum()
}
