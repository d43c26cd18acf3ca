//! Asks for a token, and decides when it is renewed.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use beanpole_container::BoxError;
use tokio::sync::Mutex;
use tokio::time::Instant;

use super::answer;
use super::grant::Grant;
use crate::endpoint::Endpoint;
use crate::pipeline::Reading;
use crate::request::Draft;
use crate::{Token, TokenProvider, TokenRequest};

/// Servers count in whole seconds, so a token can end this much sooner than they say.
const TICK: Duration = Duration::from_secs(1);

pub(crate) struct ClientCredentials {
    grant: Grant,
    endpoint: Arc<Endpoint>,
    /// The newest one (RFC 6749 6). It stays locked while it is in use, because a server may revoke
    /// them all if the fetches of two tenants send the same.
    refresh_token: Option<Mutex<String>>,
}

impl ClientCredentials {
    pub(crate) fn new(mut grant: Grant, endpoint: Arc<Endpoint>) -> Self {
        let refresh_token = grant.first_refresh_token.take().map(Mutex::new);
        Self { grant, endpoint, refresh_token }
    }
}

#[async_trait]
impl TokenProvider for ClientCredentials {
    async fn token(&self, _: &TokenRequest<'_>) -> Result<Token, BoxError> {
        let mut refresh_token = match &self.refresh_token {
            Some(newest) => Some(newest.lock().await),
            None => None,
        };
        let sent = refresh_token.as_deref().map(String::as_str);
        let request = self.grant.request(Draft::new(&self.endpoint.blueprint), sent);
        let reading =
            Reading { streaming: false, ignores_body: false, accept: None, keeps: |_| false };
        let asked = Instant::now();
        let response = self.endpoint.send(request, reading).await?.buffer().await?;
        let issued = answer::read(&response, &self.grant.secrets(sent))?;
        if let Some((kept, new)) = refresh_token.as_deref_mut().zip(issued.refresh_token) {
            *kept = new;
        }
        let token = Token::bearer(issued.token);
        let Some(lifetime) = issued.lifetime else { return Ok(token) };
        let left = lifetime.saturating_sub(asked.elapsed());
        let in_use = left.saturating_sub(margin(lifetime));
        Ok(token.expires_in(in_use).with_reserve((left - in_use).saturating_sub(TICK)))
    }
}

/// How long before its end a token is renewed, so that none expires on its way.
fn margin(lifetime: Duration) -> Duration {
    (lifetime / 4).clamp(TICK, Duration::from_secs(30)).min(lifetime / 2)
}
