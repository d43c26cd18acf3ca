//! The macros of Beanpole: syntax in, descriptions out.
//!
//! Use them through the `beanpole` crate, which documents each one.

#![allow(missing_docs, reason = "each macro is documented where the facade exports it")]

mod attrs;
mod bean;
mod entry;
mod http;
mod interface;
mod options;
mod paths;
mod proxy;
mod scan;
mod sql;
mod test;

use proc_macro::TokenStream;

#[proc_macro_attribute]
pub fn component(args: TokenStream, item: TokenStream) -> TokenStream {
    bean::component(args.into(), item.into()).into()
}

#[proc_macro_attribute]
pub fn config(args: TokenStream, item: TokenStream) -> TokenStream {
    bean::config(args.into(), item.into()).into()
}

#[proc_macro_attribute]
pub fn bean(args: TokenStream, item: TokenStream) -> TokenStream {
    bean::function(bean::Role::Bean, args.into(), item.into()).into()
}

#[proc_macro_attribute]
pub fn decorator(args: TokenStream, item: TokenStream) -> TokenStream {
    bean::function(bean::Role::Decorator, args.into(), item.into()).into()
}

#[proc_macro_derive(Autowire, attributes(inject, value, init))]
pub fn autowire(item: TokenStream) -> TokenStream {
    bean::autowire(item.into()).into()
}

#[proc_macro_attribute]
pub fn enable_scan(args: TokenStream, item: TokenStream) -> TokenStream {
    scan::enable_scan(args.into(), item.into()).into()
}

#[proc_macro_attribute]
pub fn test(args: TokenStream, item: TokenStream) -> TokenStream {
    test::expand(args.into(), item.into()).into()
}

#[proc_macro_attribute]
pub fn proxy(args: TokenStream, item: TokenStream) -> TokenStream {
    proxy::handled(args.into(), item.into()).into()
}

#[proc_macro_attribute]
pub fn router(args: TokenStream, item: TokenStream) -> TokenStream {
    proxy::router(args.into(), item.into()).into()
}

#[proc_macro_attribute]
pub fn http_client(args: TokenStream, item: TokenStream) -> TokenStream {
    http::http_client(args.into(), item.into()).into()
}

#[proc_macro_attribute]
pub fn mapper(args: TokenStream, item: TokenStream) -> TokenStream {
    sql::mapper(args.into(), item.into()).into()
}

#[proc_macro_attribute]
pub fn transactional(args: TokenStream, item: TokenStream) -> TokenStream {
    sql::transactional(args.into(), item.into()).into()
}

#[proc_macro_derive(Record, attributes(record))]
pub fn record(item: TokenStream) -> TokenStream {
    sql::record(item.into()).into()
}

#[proc_macro_derive(Column, attributes(column))]
pub fn column(item: TokenStream) -> TokenStream {
    sql::column(item.into()).into()
}

#[proc_macro]
pub fn embed_migrations(input: TokenStream) -> TokenStream {
    sql::migrations(input.into()).into()
}
