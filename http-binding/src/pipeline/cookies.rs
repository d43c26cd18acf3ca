//! Sending and keeping cookies. It is below the redirects, so that it sees every hop.

use std::sync::Arc;

use http::header::{Entry, SET_COOKIE};

use super::stage::{Flow, Hop, Outcome, UnreadResponse};
use crate::jar::Jar;
use crate::message::cookie;
use crate::tenants::{Tenant, Tenants};
use crate::transport::Redirected;
use crate::{HttpError, Request};

pub(super) struct Cookies<H> {
    pub jars: Option<Arc<Tenants<Jar>>>,
    pub next: H,
}

impl<H: Hop> Hop for Cookies<H> {
    type Attempt = H::Attempt;

    fn begin(&self) -> H::Attempt {
        self.next.begin()
    }

    async fn send(
        &self,
        attempt: &mut H::Attempt,
        request: &Request,
        flow: &Flow,
    ) -> Result<UnreadResponse, HttpError> {
        match &self.jars {
            Some(jars) => Box::pin(self.send_with(jars, attempt, request, flow)).await,
            None => self.next.send(attempt, request, flow).await,
        }
    }

    fn receive(
        &self,
        attempt: &mut H::Attempt,
        answer: UnreadResponse,
        request: &Request,
        flow: &Flow,
    ) -> impl Future<Output = Outcome> + Send {
        self.next.receive(attempt, answer, request, flow)
    }
}

impl<H: Hop> Cookies<H> {
    async fn send_with(
        &self,
        jars: &Tenants<Jar>,
        attempt: &mut H::Attempt,
        request: &Request,
        flow: &Flow,
    ) -> Result<UnreadResponse, HttpError> {
        // A copy gets them, so that none is carried on to the next hop.
        let jar =
            jars.get(&Tenant { key: request.0.key.clone(), origin: request.other_base().cloned() });
        let mut outgoing = request.clone();
        let kept = jar.header(request.url(), |name| !cookie::has(request.headers(), name));
        if !kept.is_empty() {
            cookie::add(outgoing.headers_mut(), &kept)?;
        }
        let mut answer = self.next.send(attempt, &outgoing, flow).await?;
        // If a client of the user's has followed a redirect, some other URL has set these.
        let is_direct = answer.extensions().get::<Redirected>().is_none();
        if let Ok(Entry::Occupied(mut lines)) = answer.headers_mut().try_entry(SET_COOKIE) {
            for line in lines.iter_mut() {
                line.set_sensitive(true);
                if is_direct {
                    jar.take(request.url(), line.as_bytes());
                }
            }
        }
        Ok(answer)
    }
}
