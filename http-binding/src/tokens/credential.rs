//! A token that has been fetched, as the header that it is sent in.

use beanpole_container::BoxError;
use http::{HeaderName, HeaderValue};
use tokio::time::Instant;

use super::provider::Token;
use crate::clock::{after, later};
use crate::text::header::header;
use crate::{HttpError, Request};

#[derive(Clone)]
pub(crate) struct Credential {
    name: HeaderName,
    value: HeaderValue,
    validity: Option<Validity>,
}

#[derive(Clone, Copy)]
struct Validity {
    renew_at: Instant,
    ends_at: Instant,
}

impl Credential {
    pub(super) fn new(token: Token) -> Result<Self, BoxError> {
        let (name, mut value) = header(&token.name, &token.value)?;
        value.set_sensitive(true);
        let validity = |renew_at| Validity { renew_at, ends_at: later(renew_at, token.reserve) };
        Ok(Self { name, value, validity: token.lifetime.map(after).map(validity) })
    }

    pub(super) fn is_due_for_renewal(&self) -> bool {
        self.validity.is_some_and(|validity| validity.renew_at <= Instant::now())
    }

    pub(super) fn has_ended(&self) -> bool {
        self.validity.is_some_and(|validity| validity.ends_at <= Instant::now())
    }

    pub(crate) fn sign(self, mut request: Request) -> Result<Request, HttpError> {
        // It was fetched for this origin, so it stays as what the caller passed does.
        if request.0.base.is_some()
            && let Some(passed) = &mut request.0.foreign
        {
            passed.try_insert(&self.name, self.value.clone()).map_err(HttpError::invalid)?;
        }
        request.0.headers.try_insert(self.name, self.value).map_err(HttpError::invalid)?;
        Ok(request)
    }
}
