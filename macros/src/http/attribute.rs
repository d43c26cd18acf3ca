//! The entry point of `#[http_client]`, and the helper attributes that it takes.

use proc_macro2::TokenStream;

use super::{expand, parse};
use crate::interface::{self, Dialect};

/// These attributes, and those of a policy, which go on the trait as on a method.
macro_rules! with_policy {
    ($($own:literal),*) => {&[
        $($own,)* "headers", "timeout", "deadline", "retry", "limit", "breaker", "log",
        "converter", "intercept", "authenticated", "credential",
    ]};
}

const DIALECT: Dialect = Dialect {
    name: "http_client",
    on_trait: with_policy![],
    on_method: with_policy! {
        "get", "post", "put", "patch", "delete", "head", "options", "http", "map_response"
    },
    on_param: &[
        "path",
        "query",
        "query_name",
        "query_map",
        "header",
        "header_map",
        "cookie",
        "cookie_map",
        "params",
        "field",
        "field_map",
        "part",
        "part_map",
        "json_field",
        "body",
        "url",
        "base_url",
        "tag",
        "param",
        "converter",
    ],
    alternatives: parse::CONFLICTS,
};

pub(crate) fn http_client(args: TokenStream, item: TokenStream) -> TokenStream {
    interface::expand(&DIALECT, args, item, |interface, args| {
        expand::client(interface, parse::client(args, interface)?)
    })
}
