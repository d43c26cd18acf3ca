//! `#[base_url]`: a method's template, joined to the base that a call gives.

use beanpole_container::BoxError;
use url::Url;

use super::template::{Pattern, Template};
use crate::CallInfo;
use crate::pipeline::Origins;
use crate::text::origin::appended;

/// What such a method puts after each base.
pub(crate) struct Rebase {
    /// The client's `path`.
    pub path: Option<String>,
    pub pattern: Pattern,
    /// The escaped pairs of the credentials that go in the query.
    pub credentials: String,
    /// The key of a secret that a placeholder has put into the path or the pattern.
    pub secret_key: Option<String>,
}

impl Rebase {
    /// The template at `base`, with the credentials if they are meant for that origin.
    pub(super) fn template(
        &self,
        base: Url,
        origins: &Origins,
        call: &CallInfo,
    ) -> Result<Template, BoxError> {
        let base = match &self.path {
            Some(path) => appended(base, path),
            None => base,
        };
        let template = self.pattern.clone().at(Some(&base))?.ok_or("there is no URL")?;
        if origins.gets_token(&base) {
            return Ok(template.with_query(&self.credentials));
        }
        if let Some(key) = &self.secret_key {
            let origin = base.origin().ascii_serialization();
            return Err(format!(
                "the URL holds the secret `{key}`, which {origin} must not get: if it should, list \
                 it in `http.clients.{}.trusted-origins`",
                call.client()
            )
            .into());
        }
        if !self.credentials.is_empty() {
            origins.warn_of_withheld_credentials(call, &base);
        }
        Ok(template)
    }
}
