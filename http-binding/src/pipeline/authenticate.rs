//! Signing a request with its token, and going on with a new one after a 401.

use std::sync::Arc;
use std::time::Duration;

use http::StatusCode;

use super::effect::Resumption;
use super::origins::Origins;
use super::stage::{Flow, Outcome, Stage};
use crate::Request;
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
            if self.origins.gets_token(request.url()) {
                return Box::pin(self.send_signed(tokens, request, flow)).await;
            }
            self.origins.warn_of_withheld_credentials(&request);
        }
        // An interceptor may send any number of requests, and each has a history of its own.
        self.next.send(request, &flow.anew()).await
    }
}

impl<S: Stage> Authenticate<S> {
    async fn send_signed(&self, tokens: &Tokens, mut request: Request, flow: &Flow) -> Outcome {
        let tokens = tokens.of(request.0.key.clone());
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
            Resumption::AtSequel(sequel) if self.origins.gets_token(&sequel.1) => {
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
