//! `#[enable_scan]`.
//!
//! A crate that the program never names is not linked, and its beans would vanish without any
//! error. So the macro emits a `use` for each root, and the scan fails if a root has no beans.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Error, Expr, ItemStruct, LitStr, Meta, Path, Token, Type, parenthesized, token};

use crate::attrs;
use crate::options::{self, Condition};
use crate::paths;

const KINDS: &[&str] = &[
    "component",
    "bean",
    "config",
    "decorator",
    "worker",
    "scheduled",
    "listener",
    "health",
    "handler",
    "proxy",
    "router",
    "http_client",
    "mapper",
];

const MACROS_CRATE: &str = "$crate";

/// The arguments of one attribute.
#[derive(Default)]
struct Scan {
    roots: Vec<Path>,
    beside: Vec<Type>,
    excludes: Vec<Path>,
    kinds: Vec<String>,
    annotated: Vec<Type>,
    imports: Vec<Expr>,
    profile: Option<LitStr>,
    properties: Vec<Condition>,
}

pub(crate) fn enable_scan(args: TokenStream, tokens: TokenStream) -> TokenStream {
    let item = syn::parse2::<ItemStruct>(tokens.clone()).ok();
    let Some(mut item) = item.filter(|it| it.fields.is_empty() && it.generics.params.is_empty())
    else {
        let message = "`#[enable_scan]` goes on a struct with no fields: `struct App;`";
        return attrs::beside(&Error::new(Span::call_site(), message), tokens);
    };
    let stacked = attrs::take_macro(&mut item.attrs, "enable_scan");
    let stacked = stacked.iter().map(|attr| match &attr.meta {
        Meta::Path(_) => Ok(Scan::default()),
        _ => attr.parse_args(),
    });
    let scans: syn::Result<Vec<Scan>> = std::iter::once(syn::parse2(args)).chain(stacked).collect();
    let (error, scans) = match scans {
        Ok(scans) => (None, scans),
        Err(error) => (Some(error.into_compile_error()), Vec::new()),
    };

    let facade = paths::facade();
    let ItemStruct { ident, vis, .. } = &item;
    let links = scans.iter().flat_map(|scan| &scan.roots).map(link);
    let steps = scans.iter().map(Scan::expand);
    quote! {
        #error
        #item

        const _: () = {
            #(#links)*

            impl #ident {
                /// A container builder with the beans that this type scans for.
                #[allow(dead_code)]
                #vis fn builder() -> #facade::ContainerBuilder {
                    #facade::Container::builder().import(Self {})
                }
            }

            #[automatically_derived]
            impl #facade::Registrar for #ident {
                fn register(
                    &self,
                    __registry: &mut #facade::Registry,
                ) -> ::core::result::Result<(), #facade::BoxError> {
                    #(#steps)*
                    ::core::result::Result::Ok(())
                }
            }
        };
    }
}

/// Has the compiler check that the root is a module. Naming its crate also gets that linked.
fn link(root: &Path) -> TokenStream {
    if root.segments.first().is_some_and(|first| first.ident == MACROS_CRATE) {
        // A scan knows its own crate's name alone. Both globs bring a `root`, and that is an
        // error unless they are one module.
        let rest = root.segments.iter().skip(1);
        return quote!({
            mod of_macro { #[allow(unused_imports)] pub(super) use #root as root; }
            mod of_caller { #[allow(unused_imports)] pub(super) use crate #(::#rest)* as root; }
            #[allow(unused_imports)]
            use {of_caller::*, of_macro::*};
            #[allow(unused_imports)]
            use root as _;
        });
    }
    let last = root.segments.last().map(|segment| &segment.ident);
    match last {
        Some(word) if word == "crate" || word == "self" => TokenStream::new(),
        Some(word) if word == "super" => quote!({ #[allow(unused_imports)] use #root::*; }),
        _ => quote!(#[allow(unused_imports)] use #root::{self as _};),
    }
}

fn text(path: &Path) -> String {
    let segments: Vec<_> = path
        .segments
        .iter()
        .map(|segment| segment.ident.to_string().replace(MACROS_CRATE, "crate"))
        .collect();
    format!("{}{}", if path.leading_colon.is_some() { "::" } else { "" }, segments.join("::"))
}

impl Scan {
    fn expand(&self) -> TokenStream {
        let facade = paths::facade();
        let Self { beside, kinds, annotated, imports, .. } = self;
        let mut roots: Vec<_> = self.roots.iter().map(text).collect();
        if roots.is_empty() && beside.is_empty() {
            roots.push("self".to_owned());
        }
        let excludes = self.excludes.iter().map(text);
        let profile = self.profile.iter();
        let check = self.profile.as_ref().map(options::profile_check);
        let properties = self.properties.iter().map(Condition::call);
        quote! {
            #check
            let __scanner = #facade::Scanner::new(::core::module_path!())
                #(.root(#roots))* #(.beside::<#beside>())* #(.exclude(#excludes))* #(.kind(#kinds))*
                #(.annotated::<#annotated>())* #(.with_profile(#profile))* #(#properties)*;
            __registry.import(&__scanner);
            #(if __scanner.__is_on(__registry.environment()) { __registry.import(&#imports); })*
        }
    }

    fn group(&mut self, word: &Ident, input: ParseStream) -> syn::Result<()> {
        if word == "if_property" {
            self.properties.push(options::property(input)?);
            return Ok(());
        }
        let content;
        parenthesized!(content in input);
        if content.is_empty() {
            return Err(Error::new(word.span(), "this list must not be empty"));
        }
        let comma = Token![,];
        match word.to_string().as_str() {
            "beside" => self.beside.extend(content.parse_terminated(Type::parse, comma)?),
            "annotated" => self.annotated.extend(content.parse_terminated(Type::parse, comma)?),
            "import" => self.imports.extend(content.parse_terminated(Expr::parse, comma)?),
            "kinds" => self.kinds.extend(content.parse_terminated(kind, comma)?),
            "exclude" => self.excludes.extend(content.parse_terminated(module, comma)?),
            _ => {
                let expected = "expected a module, `beside(..)`, `exclude(..)`, `kinds(..)`, \
                     `annotated(..)`, `import(..)`, `if_property(..)` or `profile = \"..\"`";
                return Err(Error::new(word.span(), expected));
            }
        }
        Ok(())
    }
}

impl Parse for Scan {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let mut scan = Self::default();
        while !input.is_empty() {
            if input.peek(Ident::peek_any) && input.peek2(token::Paren) {
                scan.group(&input.call(Ident::parse_any)?, input)?;
            } else if input.peek(Ident::peek_any) && input.peek2(Token![=]) {
                let word = input.call(Ident::parse_any)?;
                if word != "profile" || scan.profile.is_some() {
                    return Err(Error::new(word.span(), "a scan takes one `profile = \"..\"`"));
                }
                input.parse::<Token![=]>()?;
                scan.profile = Some(input.parse()?);
            } else {
                scan.roots.push(module(input)?);
            }
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        }
        Ok(scan)
    }
}

fn module(input: ParseStream) -> syn::Result<Path> {
    let span = input.span();
    Path::parse_mod_style(input)
        .map_err(|_| Error::new(span, "expected the path of a module, such as `crate::app`"))
}

fn kind(input: ParseStream) -> syn::Result<String> {
    let word: Ident = input.parse()?;
    if !KINDS.iter().any(|kind| word == kind) {
        let known = KINDS.join(", ");
        return Err(Error::new(word.span(), format!("unknown kind; expected one of: {known}")));
    }
    Ok(word.to_string())
}
