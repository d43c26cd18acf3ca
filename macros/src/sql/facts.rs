//! What a statement does, read from the words of all its literals.

use beanpole_sql_text::{Dialect, Facts, Verb};
use proc_macro2::Span;
use syn::Error;

use super::lex::{Token, significant};
use super::resolve::{Part, walk};
use super::syntax::Clause;

pub(crate) struct Reading {
    /// Of all the literals together, whether or not they come out together.
    pub facts: Facts,
    /// The facts may depend on which literals come out, so the text is judged again when it is sent.
    pub varies: bool,
    /// An empty `where(..)` must be refused.
    pub guarded: bool,
}

const CHANGES: &[&str] = &["UPDATE", "DELETE", "MERGE"];

/// `attribute` is `select`, `insert` and so on; `span` is where it is.
pub(crate) fn read(
    parts: &[Part],
    database: Dialect,
    attribute: &str,
    span: Span,
) -> syn::Result<Reading> {
    let mut tokens = Vec::new();
    let mut guarded = matches!(attribute, "update" | "delete");
    let mut dynamic = false;
    let mut loose_star = false;
    // Where a second statement would start.
    let mut semicolon = None;
    for part in walk(parts) {
        let Part::Text(own, origin) = part else {
            dynamic = true;
            continue;
        };
        if origin.is_in_a_fragment() || origin.is_in_a_file() {
            semicolon = semicolon.or(own.iter().find(|it| it.is(";")).map(|it| (origin, it.line)));
        }
        guarded |= significant(own).next().is_some_and(|first| first.is_any(CHANGES));
        loose_star |= significant(own).next_back().is_some_and(|last| last.is("*"));
        tokens.extend(significant(own).cloned());
    }
    if tokens.iter().all(|token| token.is(";")) {
        return Err(Error::new(span, format!("there is no SQL here for {database}")));
    }

    let plain: Vec<_> = tokens.iter().map(Token::plain).collect();
    let mut facts = Facts::of(&plain, database, attribute == "select");
    if facts.verb == Verb::Control {
        let message = "a mapper cannot begin or end transactions: use `#[transactional]`";
        return Err(Error::new(span, message));
    }
    let binds = tokens.iter().any(Token::is_bind);
    if facts.script && (attribute != "execute" || binds || dynamic) {
        let message = "one method runs one statement; only an `#[execute]` of plain text, \
                       without binds, can hold several";
        let there = semicolon.map(|(origin, line)| origin.error(line, message));
        return Err(there.unwrap_or_else(|| Error::new(span, message)));
    }
    // What always starts with SELECT stays a query, and need not be judged on every call.
    let selects = matches!(parts.first(), Some(Part::Text(first, _))
        if significant(first).next().is_some_and(|word| word.is("SELECT")));
    facts.star |= selects && loose_star;
    let branches = parts
        .iter()
        .any(|it| !matches!(it, Part::Text(..) | Part::Page(_) | Part::Clause(Clause::Values, ..)));
    Ok(Reading {
        facts,
        varies: branches && !selects,
        guarded: guarded || facts.verb == Verb::Change,
    })
}

/// How many parentheses are open after these tokens.
pub(crate) fn depth(tokens: &[Token]) -> isize {
    tokens.iter().map(|token| isize::from(token.is("(")) - isize::from(token.is(")"))).sum()
}
