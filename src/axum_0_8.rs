//! Request scopes, an extractor and a server for axum 0.8.
//!
//! Make each `Router` a bean, let handlers take [`Inject`], and call [`serve`]. The manual's page
//! `docs/axum.md` has a whole program.

pub use beanpole_axum::{
    ErrorResponse, Inject, InjectRejection, RequestHead, ScopeLayer, ScopeService, ServeError,
    Server, serve,
};

use crate::__private::{Description, Source, location, submit};

// What `#[bean(auto)]` would emit, for a definition that has a check.
submit!(&Description {
    name: "request_head",
    kind: "bean",
    module: module_path!(),
    location: location(file!(), line!()),
    auto: true,
    source: Source::Defined(|_| beanpole_axum::__private::request_head()),
    options: None,
});
