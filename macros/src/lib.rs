//! The macros of Beanpole: syntax in, descriptions out.
//!
//! Use them through the `beanpole` crate, which documents each one.
//!
//! This file has only the entry points. Read the rest in this order:
//!
//! | Layer | Modules |
//! |---|---|
//! | Tokens and attributes | `paths`, `attrs`, `groups`, `cfg`, `route_key` |
//! | What every bean has | `options`, `entry` |
//! | Beans from structs and functions | `bean`, then `task`, `test` and `scan` |
//! | What every proxy does with its trait | `transactional`, `interface` |
//! | Each kind of proxy | `proxy`, `advice`, `http`, `sql` |

#![allow(missing_docs, reason = "each macro is documented where the facade exports it")]

mod advice;
mod attrs;
mod bean;
mod cfg;
mod entry;
mod groups;
mod http;
mod interface;
mod options;
mod paths;
mod proxy;
mod route_key;
mod scan;
mod sql;
mod task;
mod test;
mod transactional;

use proc_macro::TokenStream;
use proc_macro2::TokenStream as Tokens;
use quote::quote;

use crate::cfg::Decide;
use crate::groups::opened;

/// Runs the attribute macro at `path` in the facade, once its input reads as if it were written out.
fn attribute(
    path: Tokens,
    decide: Decide,
    args: TokenStream,
    item: TokenStream,
    expand: impl FnOnce(Tokens, Tokens) -> Tokens,
) -> TokenStream {
    let (args, item) = (opened(args.into()), opened(item.into()));
    let again = || {
        let facade = paths::facade();
        quote!(#[#facade::#path(#args)])
    };
    cfg::fork(decide, again, &item).unwrap_or_else(|| expand(args, item)).into()
}

#[proc_macro_attribute]
pub fn component(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(prelude::component), Decide::Members, args, item, bean::component)
}

#[proc_macro_attribute]
pub fn config(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(prelude::config), Decide::Attributes, args, item, bean::config)
}

#[proc_macro_attribute]
pub fn bean(args: TokenStream, item: TokenStream) -> TokenStream {
    let expand = |args, item| bean::function(bean::Role::Bean, args, item);
    attribute(quote!(prelude::bean), Decide::Members, args, item, expand)
}

#[proc_macro_attribute]
pub fn decorator(args: TokenStream, item: TokenStream) -> TokenStream {
    let expand = |args, item| bean::function(bean::Role::Decorator, args, item);
    attribute(quote!(prelude::decorator), Decide::Members, args, item, expand)
}

#[proc_macro_attribute]
pub fn worker(args: TokenStream, item: TokenStream) -> TokenStream {
    let expand = |args, item| task::expand(task::Kind::Worker, args, item);
    attribute(quote!(runtime::worker), Decide::Members, args, item, expand)
}

#[proc_macro_attribute]
pub fn scheduled(args: TokenStream, item: TokenStream) -> TokenStream {
    let expand = |args, item| task::expand(task::Kind::Scheduled, args, item);
    attribute(quote!(runtime::scheduled), Decide::Members, args, item, expand)
}

#[proc_macro_attribute]
pub fn listener(args: TokenStream, item: TokenStream) -> TokenStream {
    let expand = |args, item| task::expand(task::Kind::Listener, args, item);
    attribute(quote!(runtime::listener), Decide::Members, args, item, expand)
}

#[proc_macro_attribute]
pub fn health(args: TokenStream, item: TokenStream) -> TokenStream {
    let expand = |args, item| task::expand(task::Kind::Health, args, item);
    attribute(quote!(runtime::health), Decide::Members, args, item, expand)
}

#[proc_macro_derive(Autowire, attributes(inject, value, init))]
pub fn autowire(item: TokenStream) -> TokenStream {
    bean::autowire(opened(item.into())).into()
}

#[proc_macro_attribute]
pub fn enable_scan(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(prelude::enable_scan), Decide::Attributes, args, item, scan::enable_scan)
}

#[proc_macro_attribute]
pub fn test(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(test), Decide::Members, args, item, test::expand)
}

#[proc_macro_attribute]
pub fn proxy(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(prelude::proxy), Decide::Attributes, args, item, proxy::handled)
}

#[proc_macro_attribute]
pub fn router(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(prelude::router), Decide::Attributes, args, item, proxy::router)
}

#[proc_macro_attribute]
pub fn advised(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(prelude::advised), Decide::Members, args, item, advice::advised)
}

#[proc_macro_attribute]
pub fn advised_trait(_: TokenStream, item: TokenStream) -> TokenStream {
    advice::finish(opened(item.into())).into()
}

#[proc_macro_attribute]
pub fn http_client(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(prelude::http_client), Decide::Attributes, args, item, http::http_client)
}

#[proc_macro_derive(
    Params,
    attributes(
        query, query_map, query_name, header, header_map, cookie, cookie_map, field, field_map,
        part, part_map, params
    )
)]
pub fn params(item: TokenStream) -> TokenStream {
    http::params(opened(item.into())).into()
}

#[proc_macro_attribute]
pub fn mapper(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(prelude::mapper), Decide::Attributes, args, item, sql::mapper)
}

#[proc_macro_attribute]
pub fn transactional(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(
        quote!(prelude::transactional),
        Decide::Attributes,
        args,
        item,
        transactional::transactional,
    )
}

#[proc_macro_derive(Record, attributes(record))]
pub fn record(item: TokenStream) -> TokenStream {
    sql::record(opened(item.into())).into()
}

#[proc_macro_derive(Column, attributes(column))]
pub fn column(item: TokenStream) -> TokenStream {
    sql::column(opened(item.into())).into()
}

#[proc_macro]
pub fn embed_migrations(input: TokenStream) -> TokenStream {
    sql::migrations(opened(input.into())).into()
}
