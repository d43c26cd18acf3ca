//! The options that only the runtime's functions take.

use proc_macro2::Span;
use syn::meta::ParseNestedMeta;
use syn::{Error, Expr, Ident, LitStr, Token};

use crate::datasource;

/// Each option as written: a bare word, or one with a text.
pub(crate) struct Options {
    kind: Kind,
    given: Vec<(Ident, Option<LitStr>)>,
    pub(crate) retries: Option<Expr>,
}

impl Options {
    pub(crate) fn new(kind: Kind) -> Self {
        Self { kind, given: Vec::new(), retries: None }
    }

    pub(crate) fn words(kind: Kind) -> &'static [&'static str] {
        match kind {
            Kind::Worker => &["restart"],
            Kind::Scheduled => &["every", "delay", "cron", "zone", "exclusive"],
            Kind::Listener => {
                &["after_commit", "background", "durable", "transactional", "retries", "backoff"]
            }
            Kind::Health => &["live"],
        }
    }

    /// Takes `meta` if it is one of these, and says whether it was.
    pub(crate) fn accept(&mut self, meta: &ParseNestedMeta) -> syn::Result<bool> {
        let is_known = |word: &&Ident| Self::words(self.kind).iter().any(|known| *word == known);
        let Some(word) = meta.path.get_ident().filter(is_known) else { return Ok(false) };
        if self.has(&word.to_string()) {
            return Err(meta.error(format!("`{word}` is given twice")));
        }
        let text = match (self.kind, meta.input.peek(Token![=])) {
            (Kind::Scheduled, false) if word == "exclusive" => None,
            (Kind::Scheduled, _) if word == "exclusive" => Some(datasource::name(meta)?),
            (Kind::Scheduled, _) => Some(meta.value()?.parse()?),
            (_, true) if word == "durable" => Some(datasource::name(meta)?),
            _ if word == "backoff" => Some(meta.value()?.parse()?),
            _ if word == "retries" => {
                self.retries = Some(meta.value()?.parse()?);
                None
            }
            (_, true) => return Err(meta.error(format!("`{word}` takes no value"))),
            (_, false) => None,
        };
        self.given.push((word.clone(), text));
        Ok(true)
    }

    pub(crate) fn validate(&self) -> syn::Result<()> {
        let refuse = |word, message| {
            Err(Error::new(self.find(word).map_or_else(Span::call_site, |it| it.0.span()), message))
        };
        for word in ["transactional", "retries", "backoff"] {
            if self.has(word) && !self.has("durable") {
                return refuse(word, "this option is for a listener that is `durable`");
            }
        }
        for word in ["after_commit", "background"] {
            if self.has(word) && self.has("durable") {
                let message =
                    "a `durable` listener always runs after the commit, in the background";
                return refuse(word, message);
            }
        }
        match (self.kind, self.has("every"), self.has("cron")) {
            (Kind::Scheduled, false, false) => {
                refuse("", "say when it runs: `every = \"1m\"` or `cron = \"30 2 * * *\"`")
            }
            (_, true, true) => refuse("cron", "a job has `every` or `cron`, not both"),
            (_, true, _) if self.has("zone") => refuse("zone", "only `cron` has a zone"),
            (_, _, true) if self.has("delay") => refuse("delay", "only `every` has a delay"),
            _ if self.has("exclusive") && !datasource::has_a_database() => refuse(
                "exclusive",
                "`exclusive` needs a database: turn on the `sqlite`, `postgres` or `mysql` feature of beanpole",
            ),
            _ if self.has("durable") && !datasource::has_a_database() => refuse(
                "durable",
                "`durable` needs a database: turn on the `sqlite`, `postgres` or `mysql` feature of beanpole",
            ),
            _ => Ok(()),
        }
    }

    pub(crate) fn has(&self, word: &str) -> bool {
        self.find(word).is_some()
    }

    pub(crate) fn text(&self, word: &str) -> Option<&LitStr> {
        self.find(word)?.1.as_ref()
    }

    fn find(&self, word: &str) -> Option<&(Ident, Option<LitStr>)> {
        self.given.iter().find(|(given, _)| given == word)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Worker,
    Scheduled,
    Listener,
    Health,
}

impl Kind {
    pub(super) fn word(self) -> &'static str {
        match self {
            Self::Worker => "worker",
            Self::Scheduled => "scheduled",
            Self::Listener => "listener",
            Self::Health => "health",
        }
    }
}
