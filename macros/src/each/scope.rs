//! The scope of one bean, in which each generic parameter is an alias.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Generics, Type, TypeParamBound, TypePath, WherePredicate, parse_quote};

use super::{Argument, Each};
use crate::paths::at;

impl Each {
    /// The item with its parameters, for this bean's scope. It serves as a type, a trait and the
    /// start of an expression.
    pub(crate) fn path(&self, item: &Ident) -> TokenStream {
        let names = self.arguments.iter().map(|argument| &argument.parameter);
        if self.arguments.is_empty() { quote!(#item) } else { quote!(#item::<#(#names),*>) }
    }

    /// The items that open this bean's scope. `visit` is to walk a copy of the item, which is then
    /// fit for that scope.
    pub(crate) fn scope(
        &self,
        generics: &Generics,
        visit: impl FnOnce(&mut AssociatedTypes<'_>),
    ) -> TokenStream {
        let mut associated = AssociatedTypes { generics, aliases: Vec::new() };
        visit(&mut associated);
        let mut plain = Vec::new();
        let mut checked = Vec::new();
        for Argument { parameter, value, constant, .. } in &self.arguments {
            // With `#[each(User = User)]`, the name means the right type already.
            if *parameter == value.to_string() {
                continue;
            }
            if let (None, Ok(mut ty)) = (constant, syn::parse2::<Type>(value.clone())) {
                associated.visit_type_mut(&mut ty);
                plain.push(quote!(type #parameter = #ty;));
                let given = format_ident!("__Given{}", checked.len());
                checked.push(quote! {
                    trait #given { type Type: ?::core::marker::Sized; }
                    impl #given for [(); 0] { type Type = #ty; }
                    type #parameter = <[(); __BOUNDS] as #given>::Type;
                });
            } else {
                plain.push(quote!(const #parameter: #constant = #value;));
                checked.push(quote!(const #parameter: #constant = #value;));
            }
        }
        let aliases = associated.aliases;
        let aliases = quote!(#(#[allow(dead_code, type_alias_bounds)] #aliases)*);
        let check = self.check_bounds(generics);
        // If a type breaks a bound, this constant is the one error. The aliases depend on it, and
        // rustc says nothing more of a type that holds an error.
        quote! {
            #[allow(dead_code)]
            const __BOUNDS: ::core::primitive::usize = { #(#plain)* #check };
            #(#checked)*
            #aliases
        }
    }

    /// An expression that is 0, and compiles only if the types are within their bounds.
    fn check_bounds(&self, generics: &Generics) -> TokenStream {
        let parameters = generics.split_for_impl().0;
        if mentions_self(parameters.to_token_stream()) {
            return quote!(0);
        }
        let all = generics.where_clause.iter().flat_map(|clause| &clause.predicates);
        let predicates = all.filter(|it| !mentions_self(it.to_token_stream()));
        let names =
            self.arguments.iter().map(|Argument { parameter, value, is_default, .. }| {
                let mut name = parameter.clone();
                name.set_span(if *is_default { self.span } else { value.span() });
                name
            });
        quote! {
            const fn __each #parameters () -> ::core::primitive::usize where #(#predicates),* { 0 }
            __each::<#(#names),*>()
        }
    }
}

fn mentions_self(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => mentions_self(group.stream()),
        TokenTree::Ident(word) => word == "Self",
        _ => false,
    })
}

/// Rewrites each `T::Id`, which means nothing once `T` is an alias. It becomes `Alias<T>`, where
/// `type Alias<T: Bounds> = T::Id`. So rustc finds the trait that has `Id`, as it does in the item.
pub(crate) struct AssociatedTypes<'a> {
    generics: &'a Generics,
    aliases: Vec<TokenStream>,
}

impl AssociatedTypes<'_> {
    /// The bounds of a type parameter. `None` if there is no such parameter.
    fn bounds(&self, name: &Ident) -> Option<Vec<TypeParamBound>> {
        let parameter = self.generics.type_params().find(|it| it.ident == *name)?;
        let mut bounds: Vec<_> = parameter.bounds.iter().cloned().collect();
        for predicate in self.generics.where_clause.iter().flat_map(|it| &it.predicates) {
            if let WherePredicate::Type(it) = predicate
                && it.lifetimes.is_none()
                && *name == it.bounded_ty.to_token_stream().to_string()
            {
                bounds.extend(it.bounds.iter().cloned());
            }
        }
        Some(bounds)
    }
}

impl VisitMut for AssociatedTypes<'_> {
    fn visit_type_path_mut(&mut self, ty: &mut TypePath) {
        visit_mut::visit_type_path_mut(self, ty);
        let segments: Vec<_> = ty.path.segments.iter().collect();
        let (None, None, [parameter, member]) = (&ty.qself, ty.path.leading_colon, &segments[..])
        else {
            return;
        };
        let Some(bounds) = self.bounds(&parameter.ident).filter(|_| member.arguments.is_none())
        else {
            return;
        };
        let alias = format_ident!("__Associated{}", self.aliases.len(), span = at(ty.span()));
        self.aliases.push(quote!(type #alias<#parameter: #(#bounds)+*> = #ty;));
        *ty = parse_quote!(#alias<#parameter>);
    }
}
