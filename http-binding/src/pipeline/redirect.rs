//! Following redirects without letting credentials leave the origins that they are meant for.

use std::sync::Arc;

use http::header::{AUTHORIZATION, COOKIE, LOCATION};
use http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode};
use percent_encoding::percent_decode_str;
use url::Url;

use super::log::Log;
use super::origins::Origins;
use super::stage::{Flow, Hop, Outcome, Stage};
use crate::text::header::basic;
use crate::text::origin::{has_user_info, same_origin};
use crate::{ErrorKind, HttpError, Request};

/// The standard headers that say what is asked for, and by what program. None identifies a caller.
const ASKING: &[&str] = &[
    "accept",
    "accept-charset",
    "accept-encoding",
    "accept-language",
    "cache-control",
    "depth",
    "if-match",
    "if-modified-since",
    "if-none-match",
    "if-range",
    "if-unmodified-since",
    "last-event-id",
    "overwrite",
    "pragma",
    "prefer",
    "priority",
    "range",
    "te",
    "user-agent",
    "want-content-digest",
    "want-digest",
    "want-repr-digest",
];

pub(super) struct Redirect<H> {
    /// Zero returns a redirect as it is.
    pub limit: u32,
    pub origins: Arc<Origins>,
    pub log: Log,
    pub next: H,
}

impl<H: Hop> Stage for Redirect<H> {
    async fn send(&self, mut request: Request, flow: &Flow) -> Outcome {
        match self.follow(&mut request, flow).await {
            Ok(mut response) => {
                response.head.source = Some(request.0.target);
                Ok(response)
            }
            Err(error) => Err(error.at(|| request.0.target.to_string()).during(request.call())),
        }
    }
}

impl<H: Hop> Redirect<H> {
    async fn follow(&self, request: &mut Request, flow: &Flow) -> Outcome {
        let instance =
            self.origins.service.as_ref().and_then(|_| flow.attempts().instances.last().cloned());
        let origin = instance.as_ref().or(self.origins.home.as_ref());
        let is_own = |url: &Url| {
            origin.is_some_and(|origin| same_origin(origin, url)) || self.origins.is_trusted(url)
        };
        // With no origin of its own, a call has that of its first request.
        let is_rebased = request.other_base().is_some();
        let is_away = (origin.is_some() || is_rebased) && !is_own(request.url());
        self.settle_credentials(request, origin, is_away)?;
        // What is left for a `#[base_url]` was meant for it, and for no other origin.
        let mut has_left = is_away && !is_rebased;
        flow.effect().start_attempt();

        let mut attempt = self.next.begin();
        let mut hops = 0;
        loop {
            let answer = self.next.send(&mut attempt, request, flow).await?;
            let status = answer.status();
            let keeps_body = match status.as_u16() {
                301 | 302 => request.method() != Method::POST,
                303 => false,
                _ => true,
            };
            let follows = self.limit > 0
                && matches!(status.as_u16(), 301..=303 | 307 | 308)
                && (!keeps_body || request.is_repeatable());
            let Some(location) = follows.then(|| answer.headers().get(LOCATION)).flatten() else {
                let mut response = self.next.receive(&mut attempt, answer, request, flow).await?;
                response.head.left_origin = has_left;
                return Ok(response);
            };
            if hops == self.limit {
                let message = format!("gave up after {hops} redirects");
                return Err(HttpError::new(ErrorKind::Redirect, message));
            }
            let next = resolve(request.url(), location).ok_or_else(|| {
                let message =
                    format!("the server answered {status} with a `Location` that is no HTTP URL");
                HttpError::new(ErrorKind::Redirect, message)
            })?;
            hops += 1;
            has_left |= !same_origin(request.url(), &next) && (is_away || !is_own(&next));
            redirect(request, next, status, keeps_body, has_left);
            flow.effect().redirected(request, !keeps_body);
            self.log.redirect(status, &request.0.target);
        }
    }

    /// Gives a call's first request the credentials that are meant for where it goes.
    fn settle_credentials(
        &self,
        request: &mut Request,
        origin: Option<&Url>,
        has_left: bool,
    ) -> Result<(), HttpError> {
        let has_own = has_user_info(request.url());
        let inherited = origin.filter(|origin| !has_own && has_user_info(origin));
        if has_left && (drop_unmeant_credentials(request) || inherited.is_some()) {
            self.origins.warn_of_withheld_credentials(request.call(), request.url());
        }
        let credentials = match inherited {
            Some(origin) if !has_left => user_info(origin),
            _ if has_own => user_info(request.url()),
            _ => return Ok(()),
        };
        let url = request.url_mut();
        url.set_username("")
            .and(url.set_password(None))
            .map_err(|()| HttpError::invalid("the URL has no host"))?;
        if !request.0.headers.contains_key(AUTHORIZATION) {
            let mut value = HeaderValue::try_from(credentials).map_err(HttpError::invalid)?;
            value.set_sensitive(true);
            request.0.headers.try_insert(AUTHORIZATION, value).map_err(HttpError::invalid)?;
        }
        Ok(())
    }
}

fn resolve(from: &Url, location: &HeaderValue) -> Option<Url> {
    let mut url = from.join(str::from_utf8(location.as_bytes()).ok()?).ok()?;
    url.set_username("").and(url.set_password(None)).ok()?;
    matches!(url.scheme(), "http" | "https").then_some(url)
}

fn redirect(request: &mut Request, to: Url, status: StatusCode, keeps_body: bool, has_left: bool) {
    request.move_to(to);
    if !keeps_body {
        if status != StatusCode::SEE_OTHER || request.method() != Method::HEAD {
            request.set_method(Method::GET);
        }
        request.drop_body();
    }
    if has_left {
        let has_body = request.body().is_some();
        retain(&mut request.0.headers, |name, value| {
            let name = name.as_str();
            let is_meaning =
                ASKING.contains(&name) || has_body && Request::CONTENT_HEADERS.contains(&name);
            is_meaning && !value.is_sensitive()
        });
    }
}

/// A `#[url]` or a `#[base_url]` may come from a response. Credentials that were declared or intercepted were meant
/// for the client's own server; those passed beside the URL were meant for it. Says if any went.
fn drop_unmeant_credentials(request: &mut Request) -> bool {
    let parts = &mut *request.0;
    let Some(passed) = &parts.foreign else { return false };
    let before = parts.headers.len();
    let had_cookies = parts.headers.contains_key(COOKIE);
    retain(&mut parts.headers, |name, value| {
        !parts.target.call.redactor().is_credential(name, value)
            || passed.get_all(name).iter().any(|passed| passed == value)
    });
    let any_went = parts.headers.len() < before;
    // The cookies that were passed may have shared their header with the declared ones.
    if let Some(cookies) = passed.get(COOKIE).filter(|_| had_cookies) {
        parts.headers.entry(COOKIE).or_insert_with(|| cookies.clone());
    }
    any_went
}

fn retain(headers: &mut HeaderMap, keeps: impl Fn(&HeaderName, &HeaderValue) -> bool) {
    let kept = headers.iter().filter(|(name, value)| keeps(name, value));
    *headers = kept.map(|(name, value)| (name.clone(), value.clone())).collect();
}

/// `user:password@` as basic authentication.
fn user_info(url: &Url) -> String {
    let decode = |text| percent_decode_str(text).collect::<Vec<_>>();
    basic(&decode(url.username()), &decode(url.password().unwrap_or_default()))
}
