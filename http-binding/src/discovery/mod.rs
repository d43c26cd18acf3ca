//! Finding an instance of a `service = ".."`.

mod configured;
#[cfg(feature = "dns")]
mod dns;

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use beanpole_container::BoxError;
pub(crate) use configured::{Services, definition};
use url::{Position, Url};

use crate::pipeline::after;
use crate::{ErrorKind, HttpError, Request};

/// Picks the server for each attempt of a `service` client. A bean with
/// `implements(InstanceChooser)` stands in for the built-in one, which reads `http.services`.
#[async_trait]
pub trait InstanceChooser: Send + Sync + 'static {
    /// The base URL of an instance. Its path, if any, goes before the request's.
    async fn choose(&self, choice: &Choice<'_>) -> Result<Url, BoxError>;
}

/// What an [`InstanceChooser`] chooses for.
#[derive(Debug)]
pub struct Choice<'a> {
    service: &'a str,
    request: &'a Request,
    tried: &'a [Url],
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

    /// The instances that this call has failed on so far, oldest first.
    pub fn tried(&self) -> &[Url] {
        self.tried
    }
}

pub(crate) struct Service {
    pub name: String,
    pub chooser: Arc<dyn InstanceChooser>,
}

impl Service {
    /// Points `request` at an instance, and returns that.
    pub(crate) async fn route(
        &self,
        request: &mut Request,
        tried: &[Url],
        limit: Duration,
    ) -> Result<Url, HttpError> {
        let choice = Choice { service: &self.name, request, tried };
        let chosen = tokio::time::timeout_at(after(limit), self.chooser.choose(&choice)).await;
        let chosen =
            chosen.unwrap_or_else(|_| Err(format!("none was chosen within {limit:?}").into()));
        let routed = chosen.and_then(|instance| {
            let prefix = instance[..Position::AfterPath].trim_end_matches('/');
            let url = crate::request::http_url(&format!(
                "{prefix}{}",
                &request.url()[Position::BeforePath..]
            ));
            *request.url_mut() = url.map_err(|why| format!("the chosen one {why}"))?;
            Ok(instance)
        });
        routed.map_err(|cause| {
            let context = format!("no instance of the service `{}`", self.name);
            HttpError::caused(ErrorKind::NoInstance, &context, cause)
        })
    }
}
