//! Turns a checked statement into calls on the run-time builder.

use beanpole_sql_text::Facts;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Index, LitStr, Member};

use super::database::Database;
use super::facts::Reading;
use super::lex::{Kind, Token, lex};
use super::syntax::{Branch, Clause, Node};
use super::validate::variable;
use crate::interface::Param;
use crate::paths::at;

/// The builder's variable, which no name of the user's can shadow.
pub fn builder() -> Ident {
    Ident::new("__sql", Span::mixed_site())
}

/// A field name or a tuple index.
pub fn member(text: &str, span: Span) -> Option<Member> {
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

pub struct Writer<'a> {
    database: Database,
    reading: &'a Reading,
    params: &'a [Param],
    /// There are no arguments, only their types: the code is for verification.
    types_only: bool,
    variables: Vec<Ident>,
    clause: Option<Clause>,
}

impl<'a> Writer<'a> {
    pub fn new(
        database: Database,
        reading: &'a Reading,
        params: &'a [Param],
        types_only: bool,
    ) -> Self {
        let variables = params.iter().map(|param| param.ident.clone()).collect();
        Self { database, reading, params, types_only, variables, clause: None }
    }

    pub fn statement(
        mut self,
        nodes: &[Node],
        key: Option<&LitStr>,
        is_select: bool,
    ) -> TokenStream {
        let (sql, module) = (builder(), super::module());
        let Facts { verb, script, opaque, returning, upsert, star, locking } = self.reading.facts;
        let verb = format_ident!("{verb:?}");
        let key = key.map(|key| quote!(#sql.key(#key);));
        let varies = self.reading.varies.then(|| quote!(#sql.varies(#is_select);));
        let body = self.nodes(nodes);
        quote! {
            #sql.describe(#module::__private::Facts {
                verb: #module::__private::Verb::#verb,
                script: #script,
                opaque: #opaque,
                returning: #returning,
                upsert: #upsert,
                star: #star,
                locking: #locking,
            });
            #key #varies #body
        }
    }

    fn nodes(&mut self, nodes: &[Node]) -> TokenStream {
        nodes.iter().map(|node| self.node(node)).collect()
    }

    fn node(&mut self, node: &Node) -> TokenStream {
        match node {
            Node::Text(literal) => self.literal(literal),
            Node::If(branches) => self.branches(branches),
            Node::For(branch) => self.branches(std::slice::from_ref(branch)),
            Node::Match(value, arms) => {
                let arms = self.branches(arms);
                quote!(match #value { #arms })
            }
            Node::Clause(clause, _, body) => {
                self.clause = Some(*clause);
                let body = self.nodes(body);
                self.clause = None;
                let (sql, clause) = (builder(), self.clause_path(*clause));
                quote!(#body #sql.close(#clause);)
            }
        }
    }

    fn branches(&mut self, branches: &[Branch]) -> TokenStream {
        let outer = self.variables.len();
        let branches = branches.iter().map(|Branch { head, declares, body }| {
            self.variables.extend_from_slice(declares);
            let body = self.nodes(body);
            self.variables.truncate(outer);
            quote!(#head { #body })
        });
        branches.collect()
    }

    fn clause_path(&self, clause: Clause) -> TokenStream {
        let module = super::module();
        let variant = match clause {
            Clause::Where if self.reading.guarded => quote!(GuardedWhere),
            Clause::Where => quote!(Where),
            Clause::Set => quote!(Set),
            Clause::Values => quote!(Values),
        };
        quote!(#module::__private::Clause::#variant)
    }

    fn literal(&self, literal: &LitStr) -> TokenStream {
        let sql = builder();
        // It was lexed without error when its facts were read.
        let mut tokens = lex(&literal.value(), self.database).unwrap_or_default();
        unwrap_lists(&mut tokens);
        if !self.reading.facts.script {
            // A `RETURNING` may have to follow.
            tokens.retain(|token| !token.is(";"));
        }
        let loose = |token: &Token| {
            token.is_any(&["OR", "XOR"]) || self.database == Database::MySql && token.is("||")
        };
        let enclose = self.clause == Some(Clause::Where) && tokens.iter().any(loose);

        let mut code = TokenStream::new();
        if let Some(clause) = self.clause.map(|clause| self.clause_path(clause)) {
            code.extend(quote!(#sql.item(#clause);));
        }
        let mut text = String::from(if enclose { " (" } else { " " });
        for token in &tokens {
            if matches!(token.kind, Kind::Bind | Kind::List) {
                // Keeps `LIMIT#{n}` from becoming the name `LIMIT$1`.
                if text.ends_with(|last: char| last.is_alphanumeric() || last == '_') {
                    text.push(' ');
                }
                let bind = self.bind(token, literal.span());
                code.extend(quote!(#sql.text(#text); #bind));
                text.clear();
            } else {
                if text.is_empty() && token.kind == Kind::Word {
                    text.push(' ');
                }
                text.push_str(&token.text);
            }
        }
        if enclose {
            text.push(')');
        }
        if !text.is_empty() {
            code.extend(quote!(#sql.text(#text);));
        }
        code
    }

    /// An argument is bound by the same code with and without its value, so that rustc reports a
    /// mistake in it once.
    fn bind(&self, token: &Token, span: Span) -> TokenStream {
        let path = &token.text;
        let Some(index) = variable(&self.variables, path) else { return TokenStream::new() };
        let [mut sql, mut root] = [builder(), self.variables[index].clone()];
        for ident in [&mut sql, &mut root] {
            ident.set_span(ident.span().located_at(span));
        }
        let span = at(span);
        let fields = path.split('.').skip(1).filter_map(|field| member(field, span));
        let place = quote_spanned!(span=> (*#root) #(.#fields)*);
        let (method, value) = match token.kind {
            Kind::List => (Ident::new("list", span), quote_spanned!(span=> #place.iter())),
            _ => (Ident::new("bind", span), quote_spanned!(span=> &#place)),
        };
        let ty = self.params.get(index).map_or(quote!(_), |param| param.ty.to_token_stream());
        let given = if self.types_only { quote!(None) } else { quote!(Some(&#root)) };
        quote_spanned! {span=>
            #sql.#method(#path, ::core::option::Option::<&#ty>::#given.map(|#root| #value));
        }
    }
}

/// A list brings its own parentheses, so `IN (#{..list})` loses the ones written.
fn unwrap_lists(tokens: &mut [Token]) {
    let solid: Vec<_> = (0..tokens.len()).filter(|&at| tokens[at].kind != Kind::Trivia).collect();
    for window in solid.windows(3) {
        if tokens[window[0]].is("(") && tokens[window[1]].kind == Kind::List {
            for at in [window[0], window[2]] {
                tokens[at] = Token { kind: Kind::Trivia, text: String::new() };
            }
        }
    }
}
