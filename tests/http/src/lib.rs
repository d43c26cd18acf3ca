//! The HTTP binding, tested through the facade. This library only compiles the manual's snippets.

#[cfg(doctest)]
#[doc = include_str!("../../../docs/http.md")]
struct Clients;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/http-production.md")]
struct Production;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/http-credentials.md")]
struct Credentials;
