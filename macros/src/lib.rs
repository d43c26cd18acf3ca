//! The macros of Beanpole: syntax in, descriptions out.
//!
//! Use them through the `beanpole` crate, which has the examples and options of each. An editor
//! shows only the comments of this file, and rustdoc puts them after the facade's. So each has to
//! stand alone, and to serve as the last section of its page.
//!
//! This file has only the entry points. Read the rest in this order:
//!
//! | Layer | Modules |
//! |---|---|
//! | Tokens and attributes | `manifest`, `paths`, `attrs`, `groups`, `cfg`, `route_key` |
//! | What every bean has | `options`, `each`, `entry` |
//! | Beans from structs and functions | `bean`, then `task`, `handler`, `test`, `scan` and `application` |
//! | What every proxy does with its trait | `transactional`, `interface`, `datasource` |
//! | Each kind of proxy | `proxy`, `advice`, `http`, `sql` |

#![warn(unreachable_pub)]
#![cfg_attr(
    not(all(feature = "http", feature = "sql")),
    allow(dead_code, unused_imports, reason = "some of the shared code serves only those macros")
)]

mod advice;
mod application;
mod attrs;
mod bean;
mod cfg;
mod datasource;
mod each;
mod entry;
mod groups;
mod handler;
#[cfg(feature = "http")]
mod http;
mod interface;
mod manifest;
mod options;
mod paths;
mod proxy;
mod route_key;
mod scan;
#[cfg(feature = "sql")]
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
    let args = opened(args.into());
    let item = opened(item.into());
    let again = || {
        let facade = paths::facade();
        quote!(#[#facade::#path(#args)])
    };
    cfg::fork(decide, again, &item).unwrap_or_else(|| expand(args, item)).into()
}

/// # When to use it
///
/// `#[component]` is for a struct of your own that the container should build and share, as
/// `@Component` is in Spring. Each field needs `#[inject]`, `#[value("${key}")]` or `#[init]`. The
/// manual's page is `beanpole::manual::beans`.
#[proc_macro_attribute]
pub fn component(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(prelude::component), Decide::Members, args, item, bean::component)
}

/// # When to use it
///
/// `#[config("prefix")]` is for a `Deserialize` struct of settings that beans inject as one, as
/// `@ConfigurationProperties` is in Spring. The manual's page is `beanpole::manual::configuration`.
#[proc_macro_attribute]
pub fn config(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(prelude::config), Decide::Attributes, args, item, bean::config)
}

/// # When to use it
///
/// `#[bean]` is for a bean that takes code to make, or whose type is not yours, as `@Bean` is in
/// Spring. The container fills the function's parameters, and shares its result. The manual's page
/// is `beanpole::manual::beans`.
#[proc_macro_attribute]
pub fn bean(args: TokenStream, item: TokenStream) -> TokenStream {
    let expand = |args, item| bean::function(bean::Role::Bean, args, item);
    attribute(quote!(prelude::bean), Decide::Members, args, item, expand)
}

/// # When to use it
///
/// `#[decorator]` is for a wrapper that you write yourself. The function is given each bean of a
/// trait, and what it returns is injected in that bean's place. The manual's page is
/// `beanpole::manual::proxies`.
#[proc_macro_attribute]
pub fn decorator(args: TokenStream, item: TokenStream) -> TokenStream {
    let expand = |args, item| bean::function(bean::Role::Decorator, args, item);
    attribute(quote!(prelude::decorator), Decide::Members, args, item, expand)
}

/// # When to use it
///
/// `#[application]` is for the function that returns your program's `ContainerBuilder`. It lets
/// `cargo beanpole` and `cargo test` check the program before it runs. The manual's page is
/// `beanpole::manual::checking`.
#[proc_macro_attribute]
pub fn application(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(application), Decide::Attributes, args, item, application::expand)
}

/// # When to use it
///
/// `#[handler]` is for an axum handler with `Inject` parameters, whose beans the plan should check.
/// The manual's page is `beanpole::manual::axum`.
#[proc_macro_attribute]
pub fn handler(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(axum_0_8::handler), Decide::Members, args, item, handler::expand)
}

/// # When to use it
///
/// `#[worker]` is for an async function that lasts as long as the service, such as the consumer of
/// a queue. Its parameters are injected. The manual's page is `beanpole::manual::runtime`.
#[proc_macro_attribute]
pub fn worker(args: TokenStream, item: TokenStream) -> TokenStream {
    let expand = |args, item| task::expand(task::Kind::Worker, args, item);
    attribute(quote!(runtime::worker), Decide::Members, args, item, expand)
}

/// # When to use it
///
/// `#[scheduled(every = "1m")]` and `#[scheduled(cron = "30 2 * * *")]` are for an async function
/// that recurs, as `@Scheduled` is in Spring. Its parameters are injected. The manual's page is
/// `beanpole::manual::runtime`.
#[proc_macro_attribute]
pub fn scheduled(args: TokenStream, item: TokenStream) -> TokenStream {
    let expand = |args, item| task::expand(task::Kind::Scheduled, args, item);
    attribute(quote!(runtime::scheduled), Decide::Members, args, item, expand)
}

/// # When to use it
///
/// `#[listener]` is for an async function that reacts to what other beans publish, as
/// `@EventListener` is in Spring. Its first parameter is the event. The manual's page is
/// `beanpole::manual::runtime`.
#[proc_macro_attribute]
pub fn listener(args: TokenStream, item: TokenStream) -> TokenStream {
    let expand = |args, item| task::expand(task::Kind::Listener, args, item);
    attribute(quote!(runtime::listener), Decide::Members, args, item, expand)
}

/// # When to use it
///
/// `#[health]` is for an async function that says whether the service can do its work, as a
/// `HealthIndicator` is in Spring. Its parameters are injected. The manual's page is
/// `beanpole::manual::runtime`.
#[proc_macro_attribute]
pub fn health(args: TokenStream, item: TokenStream) -> TokenStream {
    let expand = |args, item| task::expand(task::Kind::Health, args, item);
    attribute(quote!(runtime::health), Decide::Members, args, item, expand)
}

/// # When to use it
///
/// `#[derive(Autowire)]` is for a struct that needs beans and is not shared itself, such as a
/// command. `container.autowire()` makes a new one each time. The manual's page is
/// `beanpole::manual::beans`.
#[proc_macro_derive(Autowire, attributes(inject, value, init))]
pub fn autowire(item: TokenStream) -> TokenStream {
    bean::autowire(opened(item.into())).into()
}

/// # When to use it
///
/// `#[enable_scan] struct App;` is where a program starts, as `@ComponentScan` is in Spring.
/// `App::builder()` has the beans of its module and those below, or of the modules that you name.
/// The manual's page is `beanpole::manual::beans`.
#[proc_macro_attribute]
pub fn enable_scan(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(prelude::enable_scan), Decide::Attributes, args, item, scan::enable_scan)
}

/// # When to use it
///
/// `#[beanpole::test(App)]` is for a test that needs running beans, as `@SpringBootTest` is in
/// Spring. It takes them as parameters, from a container of its own. The manual's page is
/// `beanpole::manual::testing`.
#[proc_macro_attribute]
pub fn test(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(test), Decide::Members, args, item, test::expand)
}

/// # When to use it
///
/// `#[proxy(handler = Type)]` is for a trait whose methods one piece of code can serve, as an
/// `InvocationHandler` does in Java. The manual's page is `beanpole::manual::proxies`.
#[proc_macro_attribute]
pub fn proxy(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(prelude::proxy), Decide::Attributes, args, item, proxy::handled)
}

/// # When to use it
///
/// `#[router]` is for a trait with several implementations, among which a key chooses at each call.
/// Each names its keys with the option `route`. The manual's page is `beanpole::manual::proxies`.
#[proc_macro_attribute]
pub fn router(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(prelude::router), Decide::Attributes, args, item, proxy::router)
}

/// # When to use it
///
/// `#[advised(Type)]` is for code around the methods of a trait, such as timing or caching, as
/// `@Around` is in Spring. The manual's page is `beanpole::manual::advice`.
#[proc_macro_attribute]
pub fn advised(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(prelude::advised), Decide::Members, args, item, advice::advised)
}

/// The second half of `#[advised]`, which generated code calls.
#[proc_macro_attribute]
pub fn advised_trait(args: TokenStream, item: TokenStream) -> TokenStream {
    advice::finish(!args.is_empty(), opened(item.into())).into()
}

/// # When to use it
///
/// `#[http_client(base_url = "..")]` is for a trait that stands for a remote API, as an interface
/// does in Retrofit. Each method has a verb such as `#[get("books/{id}")]`, and beans inject the
/// client as `Arc<dyn Trait>`. The manual's page is `beanpole::manual::http`.
#[cfg(feature = "http")]
#[proc_macro_attribute]
pub fn http_client(args: TokenStream, item: TokenStream) -> TokenStream {
    attribute(quote!(prelude::http_client), Decide::Attributes, args, item, http::http_client)
}

/// # When to use it
///
/// `#[derive(Params)]` is for an HTTP method with too many arguments. They become the fields of one
/// struct, which the method takes as `#[params]`. The manual's page is `beanpole::manual::http`.
#[cfg(feature = "http")]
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

/// # When to use it
///
/// `#[mapper(sqlite, postgres, mysql)]` is for a trait that stands for your SQL, as `@Mapper` is in
/// MyBatis. Each method has a statement such as `#[select("..")]`, in which `#{name}` binds an
/// argument. The manual's page is `beanpole::manual::sql`.
#[proc_macro_attribute]
pub fn mapper(args: TokenStream, item: TokenStream) -> TokenStream {
    #[cfg(not(feature = "sql"))]
    use datasource::mapper;
    #[cfg(feature = "sql")]
    use sql::mapper;
    attribute(quote!(prelude::mapper), Decide::Attributes, args, item, mapper)
}

/// # When to use it
///
/// `#[transactional]` is for an async function whose mapper calls must succeed or fail together, as
/// `@Transactional` is in Spring. It needs no bean, and works in a call through `self`. The
/// manual's page is `beanpole::manual::transactions`.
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

/// # When to use it
///
/// `#[derive(Record)]` is for a struct that a select returns, as a result map is in MyBatis.
/// `#[record(..)]` renames, nests or skips a field. The manual's page is `beanpole::manual::sql`.
#[cfg(feature = "sql")]
#[proc_macro_derive(Record, attributes(record))]
pub fn record(item: TokenStream) -> TokenStream {
    sql::record(opened(item.into())).into()
}

/// # When to use it
///
/// `#[derive(Column)]` is for a type of your own that a statement binds or reads as one value, as a
/// `TypeHandler` is in MyBatis. `#[column(..)]` says how it is stored. The manual's page is
/// `beanpole::manual::sql_types`.
#[cfg(feature = "sql")]
#[proc_macro_derive(Column, attributes(column))]
pub fn column(item: TokenStream) -> TokenStream {
    sql::column(opened(item.into())).into()
}

/// # When to use it
///
/// `embed_migrations!("migrations")` is for a program that is deployed as one file, without its
/// folder of migrations. The manual's page is `beanpole::manual::migrations`.
#[cfg(feature = "sql")]
#[proc_macro]
pub fn embed_migrations(input: TokenStream) -> TokenStream {
    sql::migrations(opened(input.into())).into()
}
