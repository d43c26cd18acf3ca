//! The token provider for OAuth2's client credentials (RFC 6749 4.4).
//!
//! Start at `provider`. `grant` is what it asks with, and `answer` reads what comes back. In
//! between, the request passes through an endpoint like that of any client.

mod answer;
mod grant;
mod provider;

pub(crate) use grant::Grant;
pub(crate) use provider::ClientCredentials;
