//! What a call passes through.
//!
//! Read `stage` for the trait, and the [`Flow`] that goes down with a request. Then read
//! `assemble`, which holds the whole order. Each stage is a type in a file of its own, and knows
//! the next only by its trait. In the order of a call, they are `whole`, `interceptor`,
//! `authenticate`, `retry`, `limit`, `route`, `log`, `interceptor` again and `redirect`, each a
//! `Stage`, and then `cookies` and `exchange`, each a `Hop`. What they share is below them all:
//!
//! | File | Its job |
//! |---|---|
//! | `effect` | Whether the server may have acted, and so whether a request may go again |
//! | `origins` | Which URLs get the client's credentials |
//! | `pattern` | Which paths an interceptor sees |
//! | `upload`, `receive`, `coding` | The bodies of an exchange, out and in |

mod assemble;
mod authenticate;
mod coding;
#[cfg(feature = "cookies")]
mod cookies;
mod effect;
mod exchange;
pub(crate) mod interceptor;
mod limit;
pub(crate) mod log;
mod origins;
pub(crate) mod pattern;
mod receive;
mod redirect;
pub(crate) mod retry;
mod route;
mod stage;
mod upload;
mod whole;

pub(crate) use assemble::Stages;
pub(crate) use effect::Idempotent;
pub(crate) use origins::Origins;
pub(crate) use stage::Reading;
pub(crate) use stage::{Flow, Outcome, Pipeline};
