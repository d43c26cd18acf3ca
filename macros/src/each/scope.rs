//! The scope of one bean, in which each generic parameter is an alias.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Generics, Type, TypeParamBound, TypePath, WherePredicate, parse_quote};

use super::{Argument, Each};
use crate::paths::at;

impl Each {
    /// The item with its parameters, for this bean's scope. It serves as a type, a trait and the
    /// start of an expression. A type that breaks a bound is shown in the attribute.
    pub(crate) fn path(&self, item: &Ident) -> TokenStream {
        let names = self.arguments.iter().map(|Argument { parameter, value, .. }| {
            let mut name = parameter.clone();
            name.set_span(at(value.span()));
            name
        });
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
        let mut items = Vec::new();
        for Argument { parameter, value, constant, .. } in &self.arguments {
            // With `#[each(User = User)]`, the name means the right type already.
            if *parameter == value.to_string() {
                continue;
            }
            items.push(match (constant, syn::parse2::<Type>(value.clone())) {
                (None, Ok(mut ty)) => {
                    associated.visit_type_mut(&mut ty);
                    quote!(type #parameter = #ty;)
                }
                _ => quote!(const #parameter: #constant = #value;),
            });
        }
        let aliases = associated.aliases;
        quote!(#(#items)* #(#[allow(dead_code, type_alias_bounds)] #aliases)*)
    }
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
