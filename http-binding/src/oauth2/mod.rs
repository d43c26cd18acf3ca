//! The token provider for OAuth2's client credentials (RFC 6749 4.4).
//!
//! `grant` is what it asks with, and `answer` reads what comes back. In between, the request passes
//! through an endpoint like that of any client.

mod answer;
mod grant;

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use beanpole_container::BoxError;
pub(crate) use grant::Grant;
use tokio::time::Instant;

use crate::endpoint::Endpoint;
use crate::pipeline::Reading;
use crate::request::Draft;
use crate::{Token, TokenProvider, TokenRequest};

pub(crate) struct ClientCredentials {
    pub grant: Grant,
    pub endpoint: Arc<Endpoint>,
}

#[async_trait]
impl TokenProvider for ClientCredentials {
    async fn token(&self, _: &TokenRequest<'_>) -> Result<Token, BoxError> {
        let request = self.grant.request(Draft::new(&self.endpoint.blueprint));
        let reading =
            Reading { streaming: false, ignores_body: false, accept: None, keeps: |_| false };
        let asked = Instant::now();
        let response = self.endpoint.send(request, reading).await?.buffer().await?;
        let issued = answer::read(&response, &self.grant.secrets)?;
        let token = Token::bearer(issued.token);
        Ok(match issued.lifetime {
            Some(lifetime) => token.expires_in(in_use(lifetime).saturating_sub(asked.elapsed())),
            None => token,
        })
    }
}

/// How long a token is used, so that none expires on its way. Servers count in whole seconds.
fn in_use(lifetime: Duration) -> Duration {
    let margin = (lifetime / 4).clamp(Duration::from_secs(1), Duration::from_secs(30));
    lifetime - margin.min(lifetime / 2)
}
