//! Request scopes, an extractor and a server for axum 0.8.
//!
//! Make each `Router` a bean, let handlers take [`Inject`], and call [`serve`]. The manual's page
//! `docs/axum.md` has a whole program.

pub use beanpole_axum::{
    Inject, InjectRejection, RequestHead, ScopeLayer, ScopeService, ServeError, Server, serve,
};

/// The layer supplies the head, so this runs only in a scope that something else opened.
#[crate::bean(auto, scope = request)]
fn request_head() -> Result<RequestHead, &'static str> {
    Err("this scope serves no HTTP request; a test can call `scope.supply` with a `RequestHead`")
}
