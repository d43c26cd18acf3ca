//! The items, fields and parameters of a Rust file, with their columns and doc comments.
//!
//! The library knows only lines and names. That keeps the rest out of every program's executable.

use proc_macro2::{LineColumn, Span};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{
    Attribute, Expr, Fields, FnArg, Ident, Lit, LitStr, Meta, PatIdent, Signature, Stmt, Token,
};

#[derive(Clone)]
pub(crate) struct Declaration {
    /// The struct or function, for one of its members.
    pub owner: Option<String>,
    /// Its name, and then its position and the names that serde has for it.
    pub names: Vec<String>,
    pub start: LineColumn,
    pub end: LineColumn,
    pub doc: String,
    /// The code that gives a field its value if serde finds none.
    pub default: Option<String>,
    /// What a function returns, if its body is one literal.
    pub literal: Option<String>,
}

/// None if the file does not parse.
pub(crate) fn of(text: &str) -> Vec<Declaration> {
    let mut found = Collector(Vec::new());
    if let Ok(file) = syn::parse_file(text) {
        found.visit_file(&file);
    }
    found.0
}

struct Collector(Vec<Declaration>);

impl Collector {
    fn add(
        &mut self,
        names: Vec<String>,
        first: Span,
        last: Span,
        attrs: &[Attribute],
    ) -> &mut Declaration {
        let (start, end) = (first.start(), last.end());
        let doc = doc(attrs);
        self.0.push_mut(Declaration {
            owner: None,
            names,
            start,
            end,
            doc,
            default: None,
            literal: None,
        })
    }

    fn item(&mut self, ident: &Ident, attrs: &[Attribute]) -> &mut Declaration {
        self.add(vec![ident.unraw().to_string()], ident.span(), ident.span(), attrs)
    }

    fn fields(&mut self, owner: &Ident, fields: &Fields, attrs: &[Attribute]) {
        let owner = owner.unraw().to_string();
        let shared_default = Serde::of(attrs).default_code(&owner);
        for (position, field) in fields.iter().enumerate() {
            let serde = Serde::of(&field.attrs);
            let default = serde.default_code("Default").or_else(|| shared_default.clone());
            let name = field.ident.iter().map(|ident| ident.unraw().to_string());
            let names = name.chain([position.to_string()]).chain(serde.names).collect();
            let first = field.ident.as_ref().map_or_else(|| field.ty.span(), Ident::span);
            let declaration = self.add(names, first, field.ty.span(), &field.attrs);
            declaration.owner = Some(owner.clone());
            declaration.default = default;
        }
    }

    fn parameters(&mut self, sig: &Signature) {
        for (position, input) in sig.inputs.iter().enumerate() {
            let FnArg::Typed(input) = input else { continue };
            let mut names = Bindings(Vec::new());
            names.visit_pat(&input.pat);
            names.0.push(position.to_string());
            let declaration = self.add(names.0, input.pat.span(), input.ty.span(), &input.attrs);
            declaration.owner = Some(sig.ident.unraw().to_string());
        }
    }
}

impl Visit<'_> for Collector {
    fn visit_item_struct(&mut self, item: &syn::ItemStruct) {
        self.item(&item.ident, &item.attrs);
        self.fields(&item.ident, &item.fields, &item.attrs);
    }

    fn visit_item_trait(&mut self, item: &syn::ItemTrait) {
        self.item(&item.ident, &item.attrs);
        visit::visit_item_trait(self, item);
    }

    fn visit_trait_item_fn(&mut self, item: &syn::TraitItemFn) {
        self.item(&item.sig.ident, &item.attrs);
    }

    fn visit_item_fn(&mut self, item: &syn::ItemFn) {
        self.item(&item.sig.ident, &item.attrs).literal = match item.block.stmts.as_slice() {
            [Stmt::Expr(value, None)] => literal(value),
            _ => None,
        };
        self.parameters(&item.sig);
        visit::visit_item_fn(self, item);
    }
}

/// The names that a pattern binds.
struct Bindings(Vec<String>);

impl Visit<'_> for Bindings {
    fn visit_pat_ident(&mut self, pat: &PatIdent) {
        self.0.push(pat.ident.unraw().to_string());
    }
}

fn literal(value: &Expr) -> Option<String> {
    match value {
        Expr::Lit(it) => match &it.lit {
            Lit::Str(text) => Some(text.value()),
            Lit::Int(number) => Some(number.base10_digits().to_owned()),
            Lit::Float(number) => Some(number.base10_digits().to_owned()),
            Lit::Bool(switch) => Some(switch.value.to_string()),
            _ => None,
        },
        Expr::MethodCall(call)
            if ["into", "to_owned", "to_string"].iter().any(|it| call.method == it) =>
        {
            literal(&call.receiver)
        }
        _ => None,
    }
}

fn doc(attrs: &[Attribute]) -> String {
    let lines = attrs.iter().filter_map(|attr| match &attr.meta {
        Meta::NameValue(doc) if doc.path.is_ident("doc") => literal(&doc.value),
        _ => None,
    });
    let lines: Vec<_> =
        lines.map(|line| line.strip_prefix(' ').unwrap_or(&line).to_owned()).collect();
    lines.join("\n")
}

/// What `#[serde(..)]` says of a struct or a field.
#[derive(Default)]
struct Serde {
    names: Vec<String>,
    has_default: bool,
    default_function: Option<String>,
}

impl Serde {
    fn of(attrs: &[Attribute]) -> Self {
        let mut serde = Self::default();
        for attr in attrs.iter().filter(|attr| attr.path().is_ident("serde")) {
            // The compiler has accepted it, so what cannot be read here is of no interest.
            _ = attr.parse_nested_meta(|meta| {
                let has_value = meta.input.peek(Token![=]);
                let value =
                    if has_value { Some(meta.value()?.parse::<LitStr>()?.value()) } else { None };
                meta.input.parse::<Option<proc_macro2::Group>>()?;
                if meta.path.is_ident("default") {
                    serde.has_default = true;
                    serde.default_function = value;
                } else if meta.path.is_ident("rename") || meta.path.is_ident("alias") {
                    serde.names.extend(value);
                }
                Ok(())
            });
        }
        serde
    }

    fn default_code(&self, of: &str) -> Option<String> {
        let function = self.default_function.clone().unwrap_or_else(|| format!("{of}::default"));
        self.has_default.then(|| format!("{function}()"))
    }
}
