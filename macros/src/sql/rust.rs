//! What can be told of the Rust in a statement without compiling it.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Expr, Index, Member, Token};

/// Macros that are known to hide no `return`, `?` or `.await`.
const PLAIN_MACROS: &[&str] = &["format", "matches", "vec", "concat", "stringify", "cfg", "json"];

/// What stands in a `#{..}`.
pub(crate) enum Bound {
    /// A variable and its fields, which may be keywords, as in `order.type`.
    Path(String, Vec<String>),
    Expression(Box<Expr>),
}

impl Bound {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let mut parts = text.split('.').map(str::to_owned);
        let root = parts.next()?;
        let is_constant = root.starts_with(char::is_uppercase) || root == "true" || root == "false";
        let path = is_path(text).then(|| Self::Path(root, parts.collect()));
        let expression = || syn::parse_str(text).ok().map(Self::Expression);
        if is_constant { expression().or(path) } else { path.or_else(expression) }
    }

    pub(crate) fn names(&self) -> Names {
        match self {
            Self::Path(root, _) => {
                Names { variables: vec![root.trim_start_matches("r#").into()], ..Names::default() }
            }
            Self::Expression(expr) => Names::of(expr),
        }
    }
}

pub(crate) fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

pub(crate) fn is_path(text: &str) -> bool {
    let is_name = |part: &str| {
        let name = part.strip_prefix("r#").unwrap_or(part);
        name.starts_with(|it: char| it.is_alphabetic() || it == '_') && name.chars().all(is_word)
    };
    let is_index = |part: &str| !part.starts_with('+') && part.parse::<u16>().is_ok();
    let mut parts = text.split('.');
    parts.next().is_some_and(is_name) && parts.all(|part| is_name(part) || is_index(part))
}

/// A field name or a tuple index.
pub(crate) fn member(text: &str, span: Span) -> Option<Member> {
    if let Ok(index) = text.parse() {
        return Some(Member::Unnamed(Index { index, span }));
    }
    // `#{order.type}` means the field `r#type`.
    let name = syn::parse_str::<Ident>(text).or_else(|_| syn::parse_str(&format!("r#{text}")));
    name.ok().map(|mut name| {
        name.set_span(span);
        Member::Named(name)
    })
}

/// The innermost variable of this name.
pub(crate) fn variable<'a>(variables: &'a [Ident], name: &str) -> Option<&'a Ident> {
    variables.iter().rfind(|variable| variable.unraw() == name.trim_start_matches("r#"))
}

/// The names that an expression takes from around it.
#[derive(Default)]
pub(crate) struct Names {
    /// Those that can only be variables.
    pub variables: Vec<String>,
    /// Those that may be something else: a constant, a function that is passed, or a macro's word.
    pub possible: Vec<String>,
    /// What it is about: the last field of each `a.b.c`, and each variable that stands alone.
    pub subjects: Vec<String>,
    own: Vec<String>,
    in_field: bool,
}

impl Names {
    pub(crate) fn of(expr: &Expr) -> Self {
        let mut names = Self::default();
        names.visit_expr(expr);
        names.variables.retain(|name| !names.own.contains(name));
        names
    }

    fn arguments(&mut self, arguments: &Punctuated<Expr, Token![,]>) {
        for argument in arguments {
            let before = self.variables.len();
            self.visit_expr(argument);
            if matches!(argument, Expr::Path(_)) {
                self.possible.extend(self.variables.drain(before..));
            }
        }
    }
}

impl Visit<'_> for Names {
    fn visit_expr(&mut self, expr: &Expr) {
        let in_field = std::mem::take(&mut self.in_field);
        match expr {
            Expr::Path(path) => {
                let Some(name) = path.path.get_ident().map(|it| it.unraw().to_string()) else {
                    return;
                };
                if name.starts_with(char::is_uppercase) || name == "self" {
                    return self.possible.push(name);
                }
                if !in_field {
                    self.subjects.push(name.clone());
                }
                self.variables.push(name);
            }
            Expr::Field(field) => {
                if let (Member::Named(name), false) = (&field.member, in_field) {
                    self.subjects.push(name.unraw().to_string());
                    self.in_field = true;
                }
                self.in_field |= in_field;
                self.visit_expr(&field.base);
            }
            Expr::Call(call) => {
                self.arguments(&Punctuated::from_iter([(*call.func).clone()]));
                self.arguments(&call.args);
            }
            Expr::MethodCall(call) => {
                self.visit_expr(&call.receiver);
                self.arguments(&call.args);
            }
            // The variables of a condition's `let` hide nothing in the value that it looks at.
            Expr::Let(binding) => {
                self.visit_expr(&binding.expr);
                let earlier = std::mem::take(&mut self.own);
                self.visit_pat(&binding.pat);
                self.own.retain(|name| !self.variables.contains(name));
                self.own.extend(earlier);
            }
            other => visit::visit_expr(self, other),
        }
    }

    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        self.own.push(pattern.ident.unraw().to_string());
        visit::visit_pat_ident(self, pattern);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let text = call.tokens.to_string();
        self.possible.extend(words(&text).map(str::to_owned));
        self.subjects.extend(words(&text).next().map(str::to_owned));
    }
}

pub(crate) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it| !is_word(it)).filter(|word| !word.is_empty())
}

/// Whether this might compile only in the method's own body.
pub(crate) fn needs_its_method(tokens: TokenStream) -> bool {
    let tokens = Vec::from_iter(tokens);
    let is_group = |at: usize| matches!(tokens.get(at), Some(TokenTree::Group(_)));
    let is_bang =
        |at: usize| matches!(tokens.get(at), Some(TokenTree::Punct(it)) if it.as_char() == '!');
    tokens.iter().enumerate().any(|(at, token)| match token {
        TokenTree::Group(group) => needs_its_method(group.stream()),
        TokenTree::Punct(punct) => matches!(punct.as_char(), '?' | '\''),
        TokenTree::Literal(_) => false,
        TokenTree::Ident(word) if is_bang(at + 1) && is_group(at + 2) => {
            !PLAIN_MACROS.iter().chain(&["if"]).any(|known| word == known)
        }
        TokenTree::Ident(word) => {
            ["self", "Self", "await", "return", "break", "continue"].iter().any(|it| word == it)
        }
    })
}

/// Gives each token the span that `span` chooses for it.
pub(crate) fn respan(tokens: TokenStream, span: &impl Fn(&TokenTree) -> Span) -> TokenStream {
    let moved = tokens.into_iter().map(|mut token| {
        let span_of_token = span(&token);
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), respan(group.stream(), span)).into();
        }
        token.set_span(span_of_token);
        token
    });
    moved.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tells_variables_from_other_names() {
        for (code, variables, subjects) in [
            ("a.b.c.trim()", "a", "c"),
            ("f(a, &b) + MAX", "b", "f a b"),
            ("xs.iter().map(|x| x.n + n).sum::<i64>()", "xs n", "xs n n"),
            ("let Some(a) = a && let Some(b) = a.c && b > 0", "a a", "a c b"),
            ("format!(\"{a}\")", "", "a"),
        ] {
            let names = Names::of(&syn::parse_str(code).unwrap());
            assert_eq!(names.variables.join(" "), variables, "{code}");
            assert_eq!(names.subjects.join(" "), subjects, "{code}");
        }
    }
}
