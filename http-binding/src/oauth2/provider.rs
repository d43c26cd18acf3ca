//! Asks for a token, and decides when it is renewed.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use beanpole_container::__private::Following;
use beanpole_container::BoxError;
use tokio::sync::Mutex;
use tokio::time::Instant;

use super::answer;
use super::grant::Grant;
use crate::endpoint::Endpoint;
use crate::pipeline::Reading;
use crate::request::Draft;
use crate::returns::CurrentEndpoint;
use crate::{Token, TokenProvider, TokenRequest};

/// Servers count in whole seconds, so a token can end this much sooner than they say.
const TICK: Duration = Duration::from_secs(1);

pub(crate) struct ClientCredentials {
    grant: Following<Grant>,
    endpoint: CurrentEndpoint,
    /// The newest one (RFC 6749 6). It stays locked while it is in use, because a server may revoke
    /// them all if the fetches of two tenants send the same.
    refresh_token: Option<Mutex<String>>,
}

impl ClientCredentials {
    pub(crate) fn new(grant: Following<Grant>, endpoint: CurrentEndpoint) -> Self {
        let refresh_token = grant.get().first_refresh_token.clone().map(Mutex::new);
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
        let grant = self.grant.get();
        let endpoint = (self.endpoint)();
        let endpoint: &Arc<Endpoint> = (*endpoint).borrow();
        let request = grant.request(Draft::new(&endpoint.blueprint), sent);
        let reading =
            Reading { streaming: false, ignores_body: false, accept: None, keeps: |_| false };
        let asked = Instant::now();
        let response = endpoint.send(request, reading).await?.buffer().await?;
        let issued = answer::read(&response, &grant.secrets(sent))?;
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
