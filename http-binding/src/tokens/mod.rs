//! Tokens: fetched once, shared by every client of a kind and tenant, and replaced after a 401.
//!
//! Read `provider` for what a user implements, then `cache`, which decides when it is asked.
//! `credential` is what it keeps, `fetch` runs the asking, and `pause` says when not to.
//! `waiters` keeps a provider that makes calls of its own from waiting for itself.

mod cache;
mod credential;
mod fetch;
mod pause;
mod provider;
mod waiters;

pub(crate) use cache::Tokens;
pub use provider::{Token, TokenProvider, TokenRequest};
pub(crate) use waiters::while_blocked;
