//! What a client of the user's tells the stages.

/// Marks a response that the client came to by following redirects itself.
#[derive(Clone)]
#[cfg_attr(not(feature = "reqwest"), allow(dead_code))]
pub(crate) struct Redirected;
