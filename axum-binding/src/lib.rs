//! Request scopes, an extractor and a server that connect Beanpole to axum 0.8.
//!
//! Programs use this as `beanpole::axum_0_8`.

mod extract;
mod head;
mod layer;
mod server;
mod signals;

pub use extract::{Inject, InjectRejection};
pub use head::RequestHead;
pub use layer::{ScopeLayer, ScopeService};
pub use server::{ServeError, Server, serve};
