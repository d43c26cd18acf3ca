//! Signing a request with its token, and going on with a new one after a 401.

use std::sync::Arc;
use std::time::Duration;

use http::StatusCode;
use url::Url;

use super::effect::Resumption;
use super::origins::Origins;
use super::stage::{Flow, Outcome, Stage};
use crate::Request;
use crate::tenants::Tenant;
use crate::tokens::Tokens;

pub(super) struct Authenticate<S> {
    pub tokens: Option<Arc<Tokens>>,
    pub origins: Arc<Origins>,
    /// For each wait for a token.
    pub timeout: Duration,
    pub next: S,
}

impl<S: Stage> Stage for Authenticate<S> {
    async fn send(&self, request: Request, flow: &Flow) -> Outcome {
        if let Some(tokens) = self.tokens.as_ref().filter(|tokens| !tokens.is_being_provided()) {
            if let Some(tenant) = self.tenant(tokens, &request, request.url()) {
                return Box::pin(self.send_signed(tokens, tenant, request, flow)).await;
            }
            self.origins.warn_of_withheld_credentials(request.call(), request.url());
        }
        // An interceptor may send any number of requests, and each has a history of its own.
        self.next.send(request, &flow.anew()).await
    }
}

impl<S: Stage> Authenticate<S> {
    /// Whose token `request` gets at `url`, if any.
    fn tenant(&self, tokens: &Tokens, request: &Request, url: &Url) -> Option<Tenant> {
        let key = request.0.key.clone();
        match &request.0.base {
            // The provider is told this origin, and so decides for itself whether it gets a token.
            Some(origin) if key.is_some() && !tokens.is_configured => {
                let is_there = url.origin().ascii_serialization() == **origin;
                is_there.then(|| Tenant { key, origin: Some(Arc::clone(origin)) })
            }
            _ => self.origins.gets_token(url).then_some(Tenant { key, origin: None }),
        }
    }

    async fn send_signed(
        &self,
        all: &Tokens,
        tenant: Tenant,
        mut request: Request,
        flow: &Flow,
    ) -> Outcome {
        let tokens = all.of(tenant);
        let (generation, token) = tokens.get(self.timeout).await?;
        let first = flow.anew();
        let response = self.next.send(token.sign(request.clone())?, &first).await?;
        if response.status() != StatusCode::UNAUTHORIZED || response.head.left_origin {
            return Ok(response);
        }
        let method = request.call().method();
        if !tokens.refuse(generation, method) {
            return Ok(response);
        }
        match first.effect().resumption(&request) {
            Resumption::FromStart => {}
            Resumption::AtSequel(sequel) if self.tenant(all, &request, &sequel.1).is_some() => {
                request.drop_body();
                request.set_method(sequel.0);
                request.move_to(sequel.1);
            }
            Resumption::AtSequel(_) | Resumption::Impossible => {
                tokens.note_renewal(method, false);
                return Ok(response);
            }
        }
        let (_, token) = tokens.get(self.timeout).await?;
        let outcome = self.next.send(token.sign(request)?, &flow.anew()).await;
        if let Ok(response) = &outcome {
            tokens.note_renewal(method, response.status() != StatusCode::UNAUTHORIZED);
        }
        outcome
    }
}
