//! The extension point that picks an instance.

use async_trait::async_trait;
use beanpole_container::BoxError;
use url::Url;

use crate::Request;

/// Picks the server for each attempt of a `service` client. A bean with
/// `implements(InstanceChooser)` stands in for the built-in one, which reads `http.services`.
#[async_trait]
pub trait InstanceChooser: Send + Sync + 'static {
    /// The base URL of an instance. Its path, if any, goes before the request's.
    async fn choose(&self, choice: &Choice<'_>) -> Result<Url, BoxError>;

    /// Every instance that `service` has now. Only the built-in chooser can say.
    #[doc(hidden)]
    fn __instances(&self, _service: &str) -> Option<Vec<Url>> {
        None
    }
}

/// What an [`InstanceChooser`] chooses for.
#[derive(Debug)]
pub struct Choice<'a> {
    pub(super) service: &'a str,
    pub(super) request: &'a Request,
    pub(super) tried: &'a [Url],
    /// How many at the front of `tried` are there because their breakers are open.
    pub(super) passed_over: usize,
}

impl Choice<'_> {
    /// The service's name.
    pub fn service(&self) -> &str {
        self.service
    }

    /// The request, whose host is still the service's name.
    pub fn request(&self) -> &Request {
        self.request
    }

    /// The instances to avoid: any that a circuit breaker has just refused, and then those that
    /// this call has failed on so far, oldest first.
    pub fn tried(&self) -> &[Url] {
        self.tried
    }
}
