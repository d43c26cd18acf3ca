//! The headers that a call takes over from the request that the service is answering.

use beanpole_container::__private::{IncomingHeaders, WeakContainer};
use http::{HeaderMap, HeaderName, HeaderValue};

/// These describe one message or one connection, and would corrupt another.
const OWN_TO_A_MESSAGE: &[&str] = &[
    "connection",
    "content-encoding",
    "content-length",
    "content-type",
    "expect",
    "host",
    "keep-alive",
    "te",
    "trailer",
    "transfer-encoding",
    "upgrade",
];

pub(crate) struct Propagation {
    pub names: Vec<HeaderName>,
    pub owner: WeakContainer,
}

impl Propagation {
    pub(crate) fn names(texts: Vec<String>) -> Result<Vec<HeaderName>, String> {
        let name = |text: &String| match HeaderName::try_from(text.trim()) {
            Ok(name) if OWN_TO_A_MESSAGE.contains(&name.as_str()) => {
                Err(format!("`{name}` belongs to the incoming message, and cannot be passed on"))
            }
            name => name.map_err(|_| format!("{text:?} is not the name of a header")),
        };
        texts.iter().map(name).collect()
    }

    /// Adds those that the call has not set itself. Outside a request there are none.
    pub(super) fn add_to(
        &self,
        headers: &mut HeaderMap,
    ) -> Result<(), http::header::MaxSizeReached> {
        let scope = if self.names.is_empty() { None } else { self.owner.current_scope() };
        let Some(incoming) = scope.and_then(|scope| scope.get::<dyn IncomingHeaders>().ok()) else {
            return Ok(());
        };
        for name in &self.names {
            if !headers.contains_key(name) {
                for value in
                    incoming.values(name.as_str()).into_iter().flat_map(HeaderValue::from_bytes)
                {
                    headers.try_append(name, value)?;
                }
            }
        }
        Ok(())
    }
}
