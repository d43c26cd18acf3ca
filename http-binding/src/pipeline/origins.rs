//! Which URLs get a client's credentials.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use url::Url;

use crate::CallInfo;
use crate::discovery::Service;
use crate::text::origin::{OriginPattern, same_origin};

pub(crate) struct Origins {
    /// A URL at the client's own origin. For a service, the host is its name.
    pub(super) home: Option<Url>,
    pub(super) service: Option<Service>,
    trusted: Vec<OriginPattern>,
    /// Set once the warning is given, or from the start if it is allowed.
    is_quiet: AtomicBool,
}

impl Origins {
    /// The code of the warning about withheld credentials.
    pub(crate) const WARNING: &str = "http-credentials-withheld";

    pub(crate) fn new(
        home: Option<Url>,
        service: Option<Service>,
        trusted: Vec<OriginPattern>,
        is_quiet: bool,
    ) -> Self {
        Self { home, service, trusted, is_quiet: AtomicBool::new(is_quiet) }
    }

    pub(crate) fn is_home(&self, url: &Url) -> bool {
        self.home.as_ref().is_some_and(|home| same_origin(home, url))
    }

    /// Whether `trusted-origins` lists it.
    pub(super) fn is_trusted(&self, url: &Url) -> bool {
        self.trusted.iter().any(|pattern| pattern.matches(url))
    }

    /// Whether a call that starts at `url` gets the client's token.
    pub(crate) fn gets_token(&self, url: &Url) -> bool {
        self.is_home(url)
            || self.is_trusted(url)
            || self.service.as_ref().is_some_and(|service| service.instance_at(url).is_some())
    }

    /// Says, once for the method, that a request to `url` goes without credentials that it would have had.
    pub(crate) fn warn_of_withheld_credentials(&self, call: &CallInfo, url: &Url) {
        if !self.is_quiet.swap(true, Relaxed) {
            let origin = url.origin().ascii_serialization();
            tracing::warn!(
                target: "beanpole::http",
                %call,
                "the request to {origin} goes without the client's credentials, since that is not \
                 its origin: if it should have them, list it in `http.clients.{}.trusted-origins` [{}]",
                call.client(),
                Self::WARNING,
            );
        }
    }
}
