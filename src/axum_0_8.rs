// These examples need axum itself, which the facade's own tests do without.
// So they stand in files that `tests/manual` runs.
#![cfg_attr(not(doctest), doc = include_str!("docs/axum/module.md"))]

pub use beanpole_axum::{ScopeService, ServeError};

#[cfg_attr(not(doctest), doc = include_str!("docs/axum/error_response.md"))]
#[doc(inline)]
pub use beanpole_axum::ErrorResponse;

#[cfg_attr(not(doctest), doc = include_str!("docs/axum/inject.md"))]
#[doc(inline)]
pub use beanpole_axum::Inject;

#[cfg_attr(not(doctest), doc = include_str!("docs/axum/inject_rejection.md"))]
#[doc(inline)]
pub use beanpole_axum::InjectRejection;

#[cfg_attr(not(doctest), doc = include_str!("docs/axum/request_head.md"))]
#[doc(inline)]
pub use beanpole_axum::RequestHead;

#[cfg_attr(not(doctest), doc = include_str!("docs/axum/scope_layer.md"))]
#[doc(inline)]
pub use beanpole_axum::ScopeLayer;

#[cfg_attr(not(doctest), doc = include_str!("docs/axum/server.md"))]
#[doc(inline)]
pub use beanpole_axum::Server;

#[cfg_attr(not(doctest), doc = include_str!("docs/axum/serve.md"))]
#[doc(inline)]
pub use beanpole_axum::serve;

#[cfg_attr(not(doctest), doc = include_str!("docs/axum/stop_guard.md"))]
#[doc(inline)]
pub use beanpole_axum::StopGuard;

#[cfg_attr(not(doctest), doc = include_str!("docs/axum/unserved.md"))]
#[doc(inline)]
pub use beanpole_axum::Unserved;

#[cfg_attr(not(doctest), doc = include_str!("docs/axum/handler.md"))]
pub use beanpole_macros::handler;

#[doc(hidden)]
pub use beanpole_axum::__private;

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
    generics: &[],
});
