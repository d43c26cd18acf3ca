//! The manual. This module holds no code, and exists only in the documentation.
//!
//! | For | Read |
//! |---|---|
//! | A first service | [Tutorial](tutorial), [From Spring, Retrofit and MyBatis](coming_from) |
//! | The container | [Beans and scanning](beans), [Configuration](configuration), [Settings that change](reloading), [One trait, many beans](generics), [Testing](testing), [Recipes](recipes) |
//! | Calling other services | [HTTP clients](http), [in production](http_production), [their credentials](http_credentials), [OpenAPI](openapi) |
//! | Databases | [SQL mappers](sql), [Column types](sql_types), [Joins and pages](sql_results), [Transactions](transactions), [Migrations](migrations), [Running a datasource](sql_operations), [Tenants](tenants) |
//! | Running a service | [Workers, jobs, events and health](runtime), [Durable listeners](durable_listeners), [axum], [The current request](requests), [Going to production](production) |
//! | Building on it | [Proxies of your own](proxies), [Advice](advice), [Extending](extending) |
//! | What goes wrong | [Checking an application](checking), [Errors](errors), [Limits](limits) |
//! | The inside | [Architecture](architecture), [Performance](performance) |

// The crates under `tests/` run the pages' code, so this module is left out of the doctests.
macro_rules! pages {
    ($($module:ident $file:literal,)*) => {$(
        #[doc = include_str!(concat!("../docs/", $file))]
        #[doc = ""]
        #[doc = include_str!("docs/links.html")]
        pub mod $module {}
    )*};
}

pages! {
    advice "advice.md",
    architecture "architecture.md",
    axum "axum.md",
    beans "beans.md",
    checking "checking.md",
    coming_from "coming-from.md",
    configuration "configuration.md",
    durable_listeners "durable-listeners.md",
    errors "errors.md",
    extending "extending.md",
    generics "generics.md",
    http "http.md",
    http_credentials "http-credentials.md",
    http_production "http-production.md",
    limits "limits.md",
    migrations "migrations.md",
    openapi "openapi.md",
    performance "performance.md",
    production "production.md",
    proxies "proxies.md",
    recipes "recipes.md",
    reloading "reloading.md",
    requests "requests.md",
    runtime "runtime.md",
    sql "sql.md",
    sql_operations "sql-operations.md",
    sql_results "sql-results.md",
    sql_types "sql-types.md",
    tenants "tenants.md",
    testing "testing.md",
    transactions "transactions.md",
    tutorial "tutorial.md",
}
