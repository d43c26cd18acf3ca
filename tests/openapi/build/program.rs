//! Writes a program that uses all that a generated module exports, as strictly as a user's could:
//! it names each field and variant with no `..`, and calls each method.

use std::path::Path;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::punctuated::Punctuated;
use syn::{Attribute, Fields, FnArg, Ident, Item, ItemTrait, Token, TraitItem};

/// The program for the module in `folder`.
pub fn using(folder: &Path) -> Result<String, Box<dyn std::error::Error>> {
    let mut program = TokenStream::new();
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if name == "models.rs" || name.ends_with("_api.rs") {
            program
                .extend(syn::parse_file(&std::fs::read_to_string(&path)?)?.items.iter().map(uses));
        }
    }
    Ok(program.to_string())
}

fn uses(item: &Item) -> TokenStream {
    match item {
        Item::Struct(item) => {
            let (name, arm) = (&item.ident, arm(&item.fields));
            let traits = derived(name, &item.attrs);
            quote!(const _: fn(#name) = |it| match it { #name #arm }; #traits)
        }
        Item::Enum(item) => {
            let name = &item.ident;
            let variants = item.variants.iter().map(|variant| &variant.ident);
            let arms = item.variants.iter().map(|variant| arm(&variant.fields));
            let traits = derived(name, &item.attrs);
            quote!(const _: fn(#name) = |it| match it { #(#name::#variants #arms)* }; #traits)
        }
        Item::Type(item) => {
            let (name, meaning) = (&item.ident, &item.ty);
            quote!(const _: fn(#name) -> #meaning = |it| it;)
        }
        Item::Trait(item) => calls(item),
        _ => TokenStream::new(),
    }
}

/// The rest of a match arm, which binds each field and checks its type.
fn arm(fields: &Fields) -> TokenStream {
    let members = fields.members();
    let names: Vec<_> = (0..fields.len()).map(|at| format_ident!("field_{at}")).collect();
    let types = fields.iter().map(|field| &field.ty);
    quote!({ #(#members: #names),* } => { #(let _: #types = #names;)* })
}

fn derived(name: &Ident, attributes: &[Attribute]) -> TokenStream {
    let lists = attributes.iter().filter(|it| it.path().is_ident("derive"));
    let traits = lists.flat_map(|list| {
        list.parse_args_with(Punctuated::<syn::Path, Token![,]>::parse_terminated)
            .expect("a derive lists paths")
    });
    // Ours, such as `http::Params`, are exercised by the calls.
    let traits = traits.filter(|path| path.get_ident().is_some());
    quote!(const _: () = { const fn has<T: #(#traits +)* Send + Sync>() {} has::<#name>() };)
}

fn calls(api: &ItemTrait) -> TokenStream {
    let mut calls = TokenStream::new();
    for item in &api.items {
        let TraitItem::Fn(method) = item else { continue };
        let (api, name, output) = (&api.ident, &method.sig.ident, &method.sig.output);
        let inputs = method.sig.inputs.iter().filter_map(|input| match input {
            FnArg::Typed(input) => Some((&input.pat, &input.ty)),
            FnArg::Receiver(_) => None,
        });
        let (names, types): (Vec<_>, Vec<_>) = inputs.unzip();
        calls.extend(quote! {
            const _: () = {
                async fn call(api: &dyn #api, #(#names: #types),*) #output {
                    api.#name(#(#names),*).await
                }
            };
        });
    }
    calls
}
