//! The arguments of `#[select(..)]` and its kin.

use beanpole_sql_text::Dialect;
use std::cell::Cell;

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::visit::{self, Visit};
use syn::{Error, Expr, LitBool, LitStr, Pat, Token, braced, parenthesized, token};

use super::database;

#[derive(Default)]
pub(crate) struct Statement {
    /// For every database that has no text of its own.
    pub common: Vec<Node>,
    pub own: Vec<(Dialect, Ident, Vec<Node>)>,
    pub key: Option<LitStr>,
    /// The word of `verify = false`.
    pub unverified: Option<Ident>,
}

pub(crate) enum Node {
    Text(LitStr),
    File(LitStr),
    Include(Ident),
    Choice(Form, Vec<Branch>),
    Clause(Clause, Span, Vec<Node>),
    Page(Span, Box<Expr>),
}

/// The Rust that chooses among branches.
#[derive(Clone)]
pub(crate) enum Form {
    /// `if` with its `else` branches.
    If {
        has_else: bool,
    },
    Match(Box<Expr>),
    For,
}

/// The arguments of `#[fragment(..)]`.
pub(crate) struct Fragment {
    pub name: Ident,
    pub parts: Statement,
    pub is_included: Cell<bool>,
}

/// A block of nodes, and the Rust that leads into it.
pub(crate) struct Branch {
    /// Such as `if let Some(a) = b`, `else`, `A::B(c) if d =>` or `for a in b`.
    pub head: TokenStream,
    /// The variables that the head declares.
    pub declares: Vec<Ident>,
    /// The head's condition, guard or items.
    pub reads: Option<Expr>,
    pub body: Vec<Node>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Clause {
    Where,
    Having,
    Any,
    Set,
    List,
    Values,
}

impl Clause {
    pub(crate) fn keyword(self) -> &'static str {
        match self {
            Self::Where => "where",
            Self::Having => "having",
            Self::Any => "any",
            Self::Set => "set",
            Self::List => "list",
            Self::Values => "values",
        }
    }

    /// Whether its items are joined by `AND`.
    pub(crate) fn is_conjunction(self) -> bool {
        matches!(self, Self::Where | Self::Having)
    }
}

impl Statement {
    pub(crate) fn nodes(&self, database: Dialect) -> &[Node] {
        let own = self.own.iter().find(|(of, ..)| *of == database);
        own.map_or(&self.common, |(.., nodes)| nodes)
    }

    /// Takes `postgres(..)`, `postgres = ".."`, `key = ".."` or `verify = false`, and says whether it
    /// was one.
    fn option(&mut self, input: ParseStream) -> syn::Result<bool> {
        let Ok(word) = input.fork().parse::<Ident>() else { return Ok(false) };
        let twice = || Error::new(word.span(), format!("`{word}` is given twice"));
        if word == "key" {
            input.parse::<Ident>()?;
            input.parse::<Token![=]>()?;
            return self.key.replace(input.parse()?).map_or(Ok(true), |_| Err(twice()));
        }
        if word == "verify" {
            input.parse::<Ident>()?;
            let value = input.parse::<Token![=]>().and_then(|_| input.parse::<LitBool>());
            if !value.is_ok_and(|value| !value.value) {
                let message = "write `verify = false` to pass this method over; \
                               the key `datasource.verify` turns verification on";
                return Err(Error::new(word.span(), message));
            }
            return self.unverified.replace(word.clone()).map_or(Ok(true), |_| Err(twice()));
        }
        let Some(database) = database::named(&word) else { return Ok(false) };
        if self.own.iter().any(|(of, ..)| *of == database) {
            return Err(twice());
        }
        input.parse::<Ident>()?;
        let nodes = match input.parse::<Option<Token![=]>>()? {
            Some(_) => vec![input.parse()?],
            None => in_parentheses(input)?,
        };
        self.own.push((database, word, nodes));
        Ok(true)
    }
}

impl Parse for Statement {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let mut statement = Self::default();
        while !input.is_empty() {
            if !statement.option(input)? {
                statement.common.push(input.parse()?);
            }
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        }
        Ok(statement)
    }
}

impl Parse for Fragment {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let usage = "write a name and then parts, as in `#[fragment(columns, \"id, name\")]`";
        let name: Ident = input.parse().map_err(|error| Error::new(error.span(), usage))?;
        if input.parse::<Option<Token![,]>>()?.is_none() || input.is_empty() {
            return Err(Error::new(name.span(), usage));
        }
        let parts: Statement = input.parse()?;
        if let Some(word) = &parts.unverified {
            return Err(Error::new(word.span(), "`verify` belongs on a method"));
        }
        match &parts.key {
            Some(key) => Err(Error::new(key.span(), "`key` belongs on a method")),
            None => Ok(Self { name, parts, is_included: Cell::new(false) }),
        }
    }
}

impl Parse for Node {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        if input.peek(LitStr) {
            return input.parse().map(Self::Text);
        }
        let expected = input.error(
            "expected a string literal, `if`, `match`, `for`, `where(..)`, `having(..)`, `any(..)`, \
             `set(..)`, `list(..)`, `values(..)`, `include(..)`, `file(..)` or `page(..)`: \
             SQL text comes only from literals",
        );
        let Ok(word) = input.call(Ident::parse_any) else { return Err(expected) };
        let clause = |clause| Ok(Self::Clause(clause, word.span(), in_parentheses(input)?));
        match word.to_string().as_str() {
            "if" => conditional(&word, input),
            "match" => matching(input),
            "for" => {
                let pattern = Pat::parse_multi_with_leading_vert(input)?;
                let within: Token![in] = input.parse()?;
                let items = Expr::parse_without_eager_brace(input)?;
                let (head, declares) =
                    (quote!(#word #pattern #within #items), declared(Some(&pattern), None));
                let branch = Branch { head, declares, reads: Some(items), body: in_braces(input)? };
                Ok(Self::Choice(Form::For, vec![branch]))
            }
            "where" => clause(Clause::Where),
            "set" => clause(Clause::Set),
            "values" => clause(Clause::Values),
            "having" if input.peek(token::Paren) => clause(Clause::Having),
            "any" if input.peek(token::Paren) => clause(Clause::Any),
            "list" if input.peek(token::Paren) => clause(Clause::List),
            "include" if input.peek(token::Paren) => argument(input).map(Self::Include),
            "file" if input.peek(token::Paren) => argument(input).map(Self::File),
            "page" if input.peek(token::Paren) => Ok(Self::Page(word.span(), argument(input)?)),
            _ => Err(expected),
        }
    }
}

fn conditional(first: &Ident, input: ParseStream) -> syn::Result<Node> {
    let mut lead = quote!(#first);
    let mut branches = Vec::new();
    loop {
        let condition = Expr::parse_without_eager_brace(input)?;
        let declares = declared(None, Some(&condition));
        let head = quote!(#lead #condition);
        branches.push(Branch { head, declares, reads: Some(condition), body: in_braces(input)? });
        let Some(otherwise) = input.parse::<Option<Token![else]>>()? else { break };
        let Some(again) = input.parse::<Option<Token![if]>>()? else {
            branches.push(Branch {
                head: quote!(#otherwise),
                declares: Vec::new(),
                reads: None,
                body: in_braces(input)?,
            });
            return Ok(Node::Choice(Form::If { has_else: true }, branches));
        };
        lead = quote!(#otherwise #again);
    }
    Ok(Node::Choice(Form::If { has_else: false }, branches))
}

fn matching(input: ParseStream) -> syn::Result<Node> {
    let value = Expr::parse_without_eager_brace(input)?;
    let arms;
    braced!(arms in input);
    let mut branches = Vec::new();
    while !arms.is_empty() {
        let pattern = Pat::parse_multi_with_leading_vert(&arms)?;
        let when: Option<Token![if]> = arms.parse()?;
        let guard = when.map(|_| arms.parse::<Expr>()).transpose()?;
        let arrow: Token![=>] = arms.parse()?;
        let body = if arms.peek(token::Brace) { in_braces(&arms)? } else { vec![arms.parse()?] };
        arms.parse::<Option<Token![,]>>()?;
        let declares = declared(Some(&pattern), guard.as_ref());
        let head = quote!(#pattern #when #guard #arrow);
        branches.push(Branch { head, declares, reads: guard, body });
    }
    Ok(Node::Choice(Form::Match(Box::new(value)), branches))
}

fn argument<T: Parse>(input: ParseStream) -> syn::Result<T> {
    let content;
    parenthesized!(content in input);
    let argument = content.parse()?;
    content.parse::<Option<Token![,]>>()?;
    Ok(argument)
}

fn in_braces(input: ParseStream) -> syn::Result<Vec<Node>> {
    let content;
    braced!(content in input);
    Ok(content.parse_terminated(Node::parse, Token![,])?.into_iter().collect())
}

fn in_parentheses(input: ParseStream) -> syn::Result<Vec<Node>> {
    let content;
    parenthesized!(content in input);
    Ok(content.parse_terminated(Node::parse, Token![,])?.into_iter().collect())
}

/// The variables of a pattern, and of the `let`s that a condition chains.
fn declared(pattern: Option<&Pat>, condition: Option<&Expr>) -> Vec<Ident> {
    struct Variables(Vec<Ident>);
    impl Visit<'_> for Variables {
        fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
            // `None` and other unit variants look like variables.
            if !pattern.ident.to_string().starts_with(char::is_uppercase) {
                self.0.push(pattern.ident.clone());
            }
            visit::visit_pat_ident(self, pattern);
        }

        fn visit_expr(&mut self, expr: &Expr) {
            match expr {
                Expr::Let(binding) => self.visit_pat(&binding.pat),
                Expr::Binary(chain) => visit::visit_expr_binary(self, chain),
                _ => {}
            }
        }
    }
    let mut variables = Variables(Vec::new());
    pattern.inspect(|pattern| variables.visit_pat(pattern));
    condition.inspect(|condition| variables.visit_expr(condition));
    variables.0
}
