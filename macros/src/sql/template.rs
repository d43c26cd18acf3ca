//! Turns a checked statement into data: a flat list of steps, and beside it the tree of the places
//! where the method's own code has a say.

use beanpole_sql_text::{Dialect, Facts};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::LitStr;

use super::facts::Reading;
use super::lex::{Kind, Token};
use super::resolve::{Choice, Code, Origin, Part};
use super::syntax::{Clause, Form};

/// A place where the steps wait for the method.
pub(crate) enum Pause<'a> {
    Bind(&'a Token, &'a Origin),
    Page(&'a Code),
    /// With the first step and the pauses of each arm, and then the step after the last arm.
    Choice(&'a Choice, Vec<(usize, Vec<Pause<'a>>)>, usize),
}

enum Step {
    Text(String),
    Other(TokenStream),
}

pub(crate) struct Template<'a> {
    /// The fields of the run-time `Template` that say what the statement is.
    pub fields: TokenStream,
    pub pauses: Vec<Pause<'a>>,
}

impl<'a> Template<'a> {
    pub(crate) fn new(
        parts: &'a [Part],
        database: Dialect,
        reading: &Reading,
        key: Option<&LitStr>,
        is_select: bool,
    ) -> Self {
        let mut writer =
            Writer { database, reading, clause: None, in_any: false, steps: Vec::new() };
        let pauses = writer.parts(parts);
        let steps = writer.steps.iter().map(|step| match step {
            Step::Text(text) => quote!(__sql::Step::Text(#text)),
            Step::Other(step) => quote!(__sql::Step::#step),
        });
        let Facts { verb, script, opaque, returning, upsert, star, locking } = reading.facts;
        let verb = format_ident!("{verb:?}");
        let key = key.map_or(quote!(None), |key| quote!(Some(#key)));
        let judged = if reading.varies { quote!(Some(#is_select)) } else { quote!(None) };
        let fields = quote! {
            facts: __sql::Facts {
                verb: __sql::Verb::#verb,
                script: #script,
                opaque: #opaque,
                returning: #returning,
                upsert: #upsert,
                star: #star,
                locking: #locking,
            },
            key: ::core::option::Option::#key,
            judge_as_select: ::core::option::Option::#judged,
            steps: &[#(#steps),*],
        };
        Self { fields, pauses }
    }
}

struct Writer<'r> {
    database: Dialect,
    reading: &'r Reading,
    /// The clause that is open, other than an `any(..)`.
    clause: Option<Clause>,
    in_any: bool,
    steps: Vec<Step>,
}

impl Writer<'_> {
    fn parts<'a>(&mut self, parts: &'a [Part]) -> Vec<Pause<'a>> {
        let mut pauses = Vec::new();
        for part in parts {
            match part {
                Part::Text(tokens, origin) => pauses.extend(self.literal(tokens, origin)),
                Part::Choice(choice) => pauses.push(self.choice(choice)),
                Part::Clause(Clause::Any, body, _) => {
                    self.in_any = true;
                    pauses.extend(self.parts(body));
                    self.in_any = false;
                    self.step(quote!(CloseAny));
                }
                Part::Clause(clause, body, _) => {
                    self.clause = Some(*clause);
                    pauses.extend(self.parts(body));
                    self.clause = None;
                    let clause = self.clause_path(*clause);
                    self.step(quote!(Close(#clause)));
                }
                Part::Page(request) => {
                    self.step(quote!(Page));
                    pauses.push(Pause::Page(request));
                }
            }
        }
        pauses
    }

    /// Returns the place of the step after it.
    fn step(&mut self, step: TokenStream) -> usize {
        self.steps.push(Step::Other(step));
        self.steps.len()
    }

    fn text(&mut self, text: &str) {
        match self.steps.last_mut() {
            Some(Step::Text(earlier)) => earlier.push_str(text),
            _ => self.steps.push(Step::Text(text.to_owned())),
        }
    }

    fn choice<'a>(&mut self, choice: &'a Choice) -> Pause<'a> {
        let how = match choice.form {
            Form::If { has_else: false } => quote!(OneOrNone),
            Form::If { has_else: true } | Form::Match(_) => quote!(One),
            Form::For => quote!(Repeatedly),
        };
        let codes = choice.value.iter().chain(choice.arms.iter().map(|arm| &arm.head));
        let subjects = Vec::from_iter(codes.flat_map(|code| code.names.subjects.clone())).join(" ");
        self.step(quote!(Choice(__sql::Takes::#how, #subjects)));
        let arms = choice.arms.iter().map(|arm| {
            let line = crate::paths::line(arm.head.origin.span);
            let head = arm.head.tokens.to_string();
            (self.step(quote!(Arm(#line, #head))), self.parts(&arm.body))
        });
        Pause::Choice(choice, arms.collect(), self.step(quote!(End)))
    }

    fn clause_path(&self, clause: Clause) -> TokenStream {
        let variant = match clause {
            Clause::Where if self.reading.guarded => quote!(GuardedWhere),
            Clause::Where => quote!(Where),
            Clause::Having if self.reading.guarded => quote!(GuardedHaving),
            Clause::Having => quote!(Having),
            Clause::Set => quote!(Set),
            Clause::List => quote!(List),
            Clause::Any => unreachable!("`any(..)` has steps of its own"),
            Clause::Values => quote!(Values),
        };
        quote!(__sql::Clause::#variant)
    }

    fn literal<'a>(&mut self, tokens: &'a [Token], origin: &'a Origin) -> Vec<Pause<'a>> {
        let loose = |token: &Token| {
            token.is_any(&["OR", "XOR"]) || self.database == Dialect::MySql && token.is("||")
        };
        let is_conjunct = !self.in_any && self.clause.is_some_and(Clause::is_conjunction);
        let enclose = is_conjunct && tokens.iter().any(loose);
        let clause = self.clause.map(|clause| self.clause_path(clause));
        if self.in_any {
            let within = clause.map_or(quote!(None), |clause| quote!(Some(#clause)));
            self.step(quote!(Alternative(::core::option::Option::#within)));
        } else if let Some(clause) = clause {
            self.step(quote!(Item(#clause)));
        }
        let mut pauses = Vec::new();
        let wrapping = parentheses_of_lists(tokens);
        let mut text = String::from(if enclose { " (" } else { " " });
        for (at, token) in tokens.iter().enumerate() {
            // A `RETURNING` may have to follow the `;`.
            if wrapping.contains(&at) || token.is(";") && !self.reading.facts.script {
                continue;
            }
            if !token.is_bind() {
                if text.is_empty() && token.kind == Kind::Word {
                    text.push(' ');
                }
                text.push_str(&token.text);
                continue;
            }
            // Keeps `LIMIT#{n}` from becoming the name `LIMIT$1`.
            if text.ends_with(super::rust::is_word) {
                text.push(' ');
            }
            self.text(&std::mem::take(&mut text));
            let name = &token.text;
            self.step(if token.kind == Kind::List {
                quote!(List(#name))
            } else {
                quote!(Bind(#name))
            });
            pauses.push(Pause::Bind(token, origin));
        }
        if enclose {
            text.push(')');
        }
        if !text.is_empty() {
            self.text(&text);
        }
        pauses
    }
}

/// A list brings its own parentheses, so `IN (#{..list})` loses the ones written.
fn parentheses_of_lists(tokens: &[Token]) -> Vec<usize> {
    let solid: Vec<_> = (0..tokens.len()).filter(|&at| tokens[at].kind != Kind::Trivia).collect();
    let wraps = |it: &&[usize]| tokens[it[0]].is("(") && tokens[it[1]].kind == Kind::List;
    solid.windows(3).filter(wraps).flat_map(|it| [it[0], it[2]]).collect()
}
