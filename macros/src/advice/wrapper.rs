//! The layer of an advised trait, the impl that runs its advice, and its entry in the index.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Index, Type, TypeParamBound};

use crate::entry;
use crate::interface::{Interface, Method};
use crate::options::Required;
use crate::paths::{self, at, moved};

/// One advice on one method.
struct AdviceOnMethod<'a> {
    method: &'a Method,
    /// Its place among the trait's distinct advice types.
    advice: usize,
}

impl AdviceOnMethod<'_> {
    /// `<V as Advice<Arguments, Output>>`, shown at the method's name. The call and `prepare` both
    /// spell it this way, so rustc merges their errors.
    fn served(&self) -> TokenStream {
        let support = paths::support();
        let contract = match self.method.sig.asyncness {
            Some(_) => quote!(AsyncAdvice),
            None => quote!(Advice),
        };
        let alias = alias(self.advice);
        let arguments = self.method.tuple().0;
        let output = &self.method.output;
        moved(
            &quote!(<#alias as #support::#contract<#arguments, #output>>),
            self.method.sig.ident.span(),
        )
    }
}

/// With each advice behind an alias, a misspelt one is a single error.
fn alias(advice: usize) -> Ident {
    format_ident!("__Advice{advice}")
}

pub(crate) fn expand(
    interface: &Interface,
    of_trait: &[Type],
    of_methods: &AdviceByMethod,
) -> syn::Result<TokenStream> {
    let mut types = Vec::<&Type>::new();
    let mut uses = Vec::new();
    for method in &interface.methods {
        let own = of_methods.iter().filter(|(name, _)| *name == method.sig.ident);
        for ty in of_trait.iter().chain(own.flat_map(|(_, own)| own)) {
            let text = ty.to_token_stream().to_string();
            let known = types.iter().position(|it| it.to_token_stream().to_string() == text);
            uses.push(AdviceOnMethod { method, advice: known.unwrap_or(types.len()) });
            if known.is_none() {
                types.push(ty);
            }
        }
    }

    let support = paths::support();
    let Interface { ident, path, supertraits, .. } = interface;
    // Generic, so that the wrapper of a subtrait has these methods too.
    let parameters = quote! {
        <__T: ?::core::marker::Sized + #path + 'static,
            __L: ::core::marker::Send + ::core::marker::Sync + 'static>
    };
    let ty = quote!(#support::Advised<__T, __L>);
    let implementation =
        interface.implement_generic(&parameters, &ty, |method| Ok(body(path, method, &uses)))?;

    let aliases: Vec<_> = (0..types.len()).map(alias).collect();
    let needs = types.iter().enumerate().map(|(advice, ty)| {
        let methods = uses.iter().filter(|it| it.advice == advice);
        let names: Vec<_> = methods.map(|it| it.method.sig.ident.unraw().to_string()).collect();
        let label = format!("around({})", names.join(", "));
        let alias = alias(advice);
        let line = paths::line(ty.span());
        quote!(#support::need::bean(<::std::sync::Arc<#alias> as #support::Inject>::TARGET, #label, #line))
    });
    let prepares = uses.iter().map(|it| {
        let alias = alias(it.advice);
        let description = &it.method.description;
        let served = it.served();
        quote!(#support::Use::new::<#alias>(&#description, #served::prepare))
    });
    let supertraits = supertraits.iter().filter_map(|bound| {
        let TypeParamBound::Trait(bound) = bound else { return None };
        let has_advice = entry::has_advice(&quote!(dyn #bound));
        Some(quote!(#support::own_type::<dyn #bound>().with_advice(#has_advice)))
    });
    let required: Vec<_> = aliases.iter().map(|it| Required::bean(it, &[])).collect();
    let generics = entry::generic_components(&required);
    let descriptions = interface.descriptions();
    let location = paths::location(ident.span());
    let cast = quote_spanned!(at(ident.span())=> |__advised| __advised);
    Ok(quote! {
        #(type #aliases = #types;)*
        #descriptions

        #[allow(dead_code)]
        struct __Layer(::std::boxed::Box<[#support::Prepared]>, #(::std::sync::Arc<#aliases>),*);

        #implementation

        static __WEAVE: #support::Weave = #support::Weave {
            interface: #support::own_type::<dyn #path>(),
            module: ::core::module_path!(),
            location: #location,
            supertraits: &[#(#supertraits),*],
            needs: &[#(#needs),*],
            generics: #generics,
            uses: || ::std::vec![#(#prepares),*],
            layer: |__wiring, __prepared| ::std::boxed::Box::new(__Layer(
                __prepared,
                #(<::std::sync::Arc<#aliases> as #support::Inject>::take(__wiring)),*
            )),
            wrap: |__wiring, __layers| {
                #support::Advised::<dyn #path, __Layer>::wrap(__wiring, __layers, #cast)
            },
        };
        #support::submit!(weave &__WEAVE);
    })
}

/// The call of the bean, inside each advice of the method from the last to the first.
fn body(interface: &TokenStream, method: &Method, uses: &[AdviceOnMethod<'_>]) -> TokenStream {
    let Method { description, sig, params, .. } = method;
    let name = &sig.ident;
    let values = method.tuple().1;
    let arguments = params.iter().map(|param| &param.ident);
    let mut call = quote!(#interface::#name(__inner, #(#arguments),*));
    let own = uses.iter().enumerate().filter(|(_, it)| std::ptr::eq(it.method, method));
    let mut layer = None;
    for (place, it) in own.rev() {
        let served = it.served();
        let field = Index::from(it.advice + 1);
        let prepared = quote!(&__layer.0[#place]);
        call = quote!(#served::__run(&*__layer.#field, &#description, #prepared, __bean, #values, move |#values| #call));
        layer = Some(quote!(let (__layer, __bean) = (self.layer::<__Layer>(), &*self.bean);));
    }
    let wait = sig.asyncness.map(|_| quote!(.await));
    quote! {
        let __inner = &*self.inner;
        #layer
        #call #wait
    }
}

/// The advice of each method that has some of its own, by the method's name.
pub(crate) type AdviceByMethod = Vec<(syn::Ident, Vec<Type>)>;
