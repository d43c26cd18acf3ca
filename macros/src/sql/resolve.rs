//! A statement as one database gets it: with its fragments and files put in, and its text lexed.

use std::fmt::Display;

use beanpole_sql_text::Dialect;
use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Error, Expr};

use super::file;
use super::lex::{Kind, Token, lex};
use super::rust::{Names, respan};
use super::syntax::{Branch, Clause, Form, Fragment, Node};

pub(crate) enum Part {
    Text(Vec<Token>, Origin),
    Choice(Choice),
    Clause(Clause, Vec<Part>, Origin),
    Page(Code),
}

pub(crate) struct Choice {
    pub form: Form,
    /// What a `match` looks at.
    pub value: Option<Code>,
    pub arms: Vec<Arm>,
}

pub(crate) struct Arm {
    pub head: Code,
    pub declares: Vec<Ident>,
    pub body: Vec<Part>,
}

/// Some of the user's Rust.
pub(crate) struct Code {
    pub tokens: TokenStream,
    pub names: Names,
    pub origin: Origin,
}

/// Where a part is written, for the errors about it.
#[derive(Clone)]
pub(crate) struct Origin {
    pub span: Span,
    /// The `include(..)` on the method, and how to say which fragment and method these are.
    inclusion: Option<(Span, String)>,
    file: Option<String>,
}

impl Origin {
    pub(crate) fn is_in_a_fragment(&self) -> bool {
        self.inclusion.is_some()
    }

    pub(crate) fn is_in_a_file(&self) -> bool {
        self.file.is_some()
    }

    /// Where rustc should show its own errors. In a fragment, they could be any method's.
    pub(crate) fn shown_at(&self) -> Span {
        self.inclusion.as_ref().map_or(self.span, |(span, _)| *span)
    }

    /// `line` counts from the start of the text.
    pub(crate) fn error(&self, line: usize, message: impl Display) -> Error {
        let inclusion = self.inclusion.as_ref().map(|(_, words)| format!("{words}: "));
        let place = self.file.as_ref().map(|file| format!("{file}:{line}: "));
        let [inclusion, place] = [inclusion, place].map(Option::unwrap_or_default);
        Error::new(self.span, format!("{inclusion}{place}{message}"))
    }
}

pub(crate) struct Resolver<'a> {
    pub database: Dialect,
    pub fragments: &'a [Fragment],
    pub method: &'a Ident,
    /// Only a script needs the `;` that ends a file.
    pub may_be_a_script: bool,
    /// The files that were read.
    pub files: &'a mut Vec<String>,
    /// The `include`s that are open, outermost first.
    pub open: Vec<Ident>,
}

impl Resolver<'_> {
    pub(crate) fn parts(&mut self, nodes: &[Node]) -> syn::Result<Vec<Part>> {
        let mut parts = Vec::new();
        for node in nodes {
            match node {
                Node::Text(literal) => {
                    parts.push(self.text(&literal.value(), self.origin(literal.span()))?);
                }
                Node::File(path) => parts.push(self.file(path.value(), path.span())?),
                Node::Include(name) => parts.extend(self.include(name)?),
                Node::Choice(form, branches) => parts.push(self.choice(form, branches)?),
                Node::Clause(clause, span, body) => {
                    parts.push(Part::Clause(*clause, self.parts(body)?, self.origin(*span)));
                }
                Node::Page(span, request) => {
                    parts.push(Part::Page(self.code(request, Some(request), *span)));
                }
            }
        }
        Ok(parts)
    }

    fn origin(&self, span: Span) -> Origin {
        let inclusion = self.open.first().zip(self.open.last()).map(|(outermost, innermost)| {
            let fragment = innermost.unraw();
            let method = self.method.unraw();
            (outermost.span(), format!("in the fragment `{fragment}`, as `{method}` includes it"))
        });
        Origin { span, inclusion, file: None }
    }

    fn text(&self, sql: &str, origin: Origin) -> syn::Result<Part> {
        let tokens = lex(sql, self.database).map_err(|(line, why)| origin.error(line, why))?;
        Ok(Part::Text(tokens, origin))
    }

    fn file(&mut self, path: String, span: Span) -> syn::Result<Part> {
        let origin = self.origin(span);
        let text = file::read(&path).map_err(|why| origin.error(1, why));
        // Even a file with a mistake is watched, so that mending it is noticed.
        if file::locate(&path).is_file() {
            self.files.push(path.clone());
        }
        let mut part = self.text(&text?, Origin { file: Some(path), ..origin })?;
        if let (Part::Text(tokens, _), false) = (&mut part, self.may_be_a_script) {
            let end = tokens.iter().rposition(|it| it.kind != Kind::Trivia && !it.is(";"));
            tokens.truncate(end.map_or(0, |last| last + 1));
        }
        Ok(part)
    }

    fn include(&mut self, name: &Ident) -> syn::Result<Vec<Part>> {
        let refuse = |message: String| Err(self.origin(name.span()).error(1, message));
        let Some(fragment) = self.fragments.iter().find(|it| it.name == *name) else {
            let known = Vec::from_iter(self.fragments.iter().map(|it| format!("`{}`", it.name)));
            return refuse(match known.is_empty() {
                true => format!("put `#[fragment({name}, ..)]` on the trait, below `#[mapper]`"),
                false => format!("no fragment is named `{name}`; there is {}", known.join(", ")),
            });
        };
        if self.open.contains(name) {
            return refuse(format!("the fragment `{name}` includes itself"));
        }
        fragment.is_included.set(true);
        let nodes = fragment.parts.nodes(self.database);
        if nodes.is_empty() && fragment.parts.own.iter().all(|(of, ..)| *of != self.database) {
            return refuse(format!("the fragment `{name}` has no SQL for {}", self.database));
        }
        self.open.push(name.clone());
        let parts = self.parts(nodes);
        self.open.pop();
        parts
    }

    fn choice(&mut self, form: &Form, branches: &[Branch]) -> syn::Result<Part> {
        let value = match form {
            Form::Match(value) => Some(self.code(value, Some(value), value.span())),
            Form::If { .. } | Form::For => None,
        };
        let arms = branches.iter().map(|Branch { head, declares, reads, body }| {
            let first = head.clone().into_iter().next().map_or(head.span(), |token| token.span());
            let head = self.code(head, reads.as_ref(), first);
            Ok(Arm { head, declares: declares.clone(), body: self.parts(body)? })
        });
        let arms = arms.collect::<syn::Result<_>>()?;
        Ok(Part::Choice(Choice { form: form.clone(), value, arms }))
    }

    fn code(&self, tokens: &impl ToTokens, reads: Option<&Expr>, span: Span) -> Code {
        let mut tokens = tokens.to_token_stream();
        let origin = self.origin(span);
        if origin.is_in_a_fragment() {
            tokens = respan(tokens, &|token| token.span().located_at(origin.shown_at()));
        }
        Code { tokens, names: reads.map(Names::of).unwrap_or_default(), origin }
    }
}

/// Every part, in the order written.
pub(crate) fn walk(parts: &[Part]) -> Vec<&Part> {
    let mut all = Vec::new();
    for part in parts {
        all.push(part);
        match part {
            Part::Text(..) | Part::Page(_) => {}
            Part::Choice(choice) => all.extend(choice.arms.iter().flat_map(|arm| walk(&arm.body))),
            Part::Clause(_, body, _) => all.extend(walk(body)),
        }
    }
    all
}
