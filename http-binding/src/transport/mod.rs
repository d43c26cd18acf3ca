//! Getting one request to a server and its response back. Nothing here knows of methods or stages.
//!
//! A [`Carrier`] is either a pool of our own or a `reqwest` client of the user's. The pool sits on
//! `hyper` and `h2` directly, because `reqwest` does not tell whether a request has left, whether
//! its connection was used before, or how many streams a server allows.
//!
//! Read from the top:
//!
//! | File | Its job |
//! |---|---|
//! | `carrier` | What the pipeline calls |
//! | `pool`, `host`, `opening`, `settings` | Find or open a connection for each origin and runtime |
//! | `dial`, `socks`, `tunnel`, `tls`, `pem` | TCP, proxies and TLS |
//! | `proxies`, `bypass` | Which proxy an origin has |
//! | `http1`, `http2` | The connections of each protocol |
//! | `hints` | What they tell their host |
//! | `activity`, `tcp` | What a connection has heard and written, and its socket |
//! | `head` | The limit on a response's head |
//! | `supplied`, `redirected` | A client of the user's |
//! | `download` | The body of a response, whatever carried it |
//! | `failure` | What an error says of the request's fate |
//! | `runtime` | The runtime that blocking calls run on |

mod activity;
mod bypass;
mod carrier;
mod dial;
mod download;
mod failure;
mod head;
mod hints;
mod host;
mod http1;
mod http2;
mod opening;
mod pem;
mod pool;
mod proxies;
mod redirected;
mod runtime;
mod settings;
mod socks;
#[cfg(feature = "reqwest")]
mod supplied;
mod tcp;
mod tls;
mod tunnel;

pub(crate) use bypass::Bypass;
pub(crate) use carrier::{Carrier, Network, OwnClient};
pub(crate) use download::Download;
pub(crate) use failure::Fate;
pub(crate) use pem::{PemFile, TlsFiles};
pub(crate) use redirected::Redirected;
pub(crate) use runtime::{PrivateRuntime, Task, wait_for};
pub(crate) use settings::PoolSettings;
#[cfg(feature = "reqwest")]
pub(crate) use supplied::reqwest_builder;
