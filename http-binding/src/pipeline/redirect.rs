//! Following redirects without letting credentials leave their origin.

use http::header::{
    AUTHORIZATION, CONTENT_ENCODING, CONTENT_LANGUAGE, CONTENT_LENGTH, CONTENT_LOCATION,
    CONTENT_TYPE, LOCATION,
};
use http::{HeaderMap, HeaderValue, Method, StatusCode};
use percent_encoding::percent_decode_str;
use url::Url;

use super::exchange::Exchange;
use super::{Endpoint, Flow, Outcome, auth, same_origin};
use crate::redact::Redactor;
use crate::{ErrorKind, HttpError, Request};

/// `origin` is the call's; without one, it is that of the request.
pub(super) async fn send(
    endpoint: &Endpoint,
    mut request: Request,
    flow: Flow,
    origin: Option<&Url>,
) -> Outcome {
    let mut has_left = origin.is_some_and(|origin| !same_origin(origin, request.url()));
    if has_left {
        drop_unmeant_credentials(&mut request);
    }
    move_user_info(&mut request)?;

    let mut exchange = Exchange::new(endpoint, flow);
    let mut hops = 0;
    let outcome = loop {
        let response = match exchange.send(&request).await {
            Ok(response) => response,
            Err(error) if hops > 0 => break Err(error.unsent(false)),
            Err(error) => break Err(error),
        };
        let status = response.status();
        let keeps_body = match status.as_u16() {
            301 | 302 => request.method() != Method::POST,
            303 => false,
            _ => true,
        };
        let follows = endpoint.max_redirects > 0
            && matches!(status.as_u16(), 301..=303 | 307 | 308)
            && (!keeps_body || request.is_repeatable());
        let location = follows.then(|| response.headers().get(LOCATION)).flatten();
        let Some(location) = location else {
            break exchange.receive(response, &request).await;
        };
        if hops == endpoint.max_redirects {
            break Err(HttpError::new(
                ErrorKind::Redirect,
                format!("gave up after {hops} redirects"),
            ));
        }
        let Some(next) = resolve(request.url(), location) else {
            let message =
                format!("the server answered {status} with a `Location` that is no HTTP URL");
            break Err(HttpError::new(ErrorKind::Redirect, message));
        };
        hops += 1;
        has_left |= !same_origin(request.url(), &next);
        follow(&mut request, next, status, keeps_body, has_left);
        endpoint.log.redirect(status, &request.0.target);
    };
    match outcome {
        Ok(mut response) => {
            response.head.left_origin = has_left;
            response.head.source = Some(request.0.target);
            Ok(response)
        }
        Err(error) => Err(error.at(|| request.0.target.to_string()).during(&endpoint.call)),
    }
}

fn resolve(from: &Url, location: &HeaderValue) -> Option<Url> {
    let mut url = from.join(str::from_utf8(location.as_bytes()).ok()?).ok()?;
    url.set_username("").and(url.set_password(None)).ok()?;
    matches!(url.scheme(), "http" | "https").then_some(url)
}

fn follow(request: &mut Request, url: Url, status: StatusCode, keeps_body: bool, has_left: bool) {
    request.0.target.url = url;
    if !keeps_body {
        if status != StatusCode::SEE_OTHER || request.method() != Method::HEAD {
            request.set_method(Method::GET);
        }
        request.0.body = None;
        for name in
            [CONTENT_TYPE, CONTENT_LENGTH, CONTENT_ENCODING, CONTENT_LANGUAGE, CONTENT_LOCATION]
        {
            request.0.headers.remove(name);
        }
    }
    if has_left {
        // Only what a body cannot be read without.
        let mut old = std::mem::take(&mut request.0.headers);
        let needed =
            [CONTENT_TYPE, CONTENT_ENCODING].into_iter().filter(|_| request.0.body.is_some());
        request.0.headers.extend(needed.filter_map(|name| Some((name.clone(), old.remove(name)?))));
    }
}

/// A `#[url]` may come from a response. Credentials that were declared or intercepted were meant
/// for the client's own server; those passed beside the URL were meant for it.
fn drop_unmeant_credentials(request: &mut Request) {
    let Some(passed) = &request.0.foreign else { return };
    let mut kept = HeaderMap::new();
    for (name, value) in &request.0.headers {
        let is_credential = request.call().redactor().hides_header(name, value)
            || Redactor::standard().hides(name.as_str());
        if !is_credential || passed.get_all(name).iter().any(|passed| passed == value) {
            kept.append(name, value.clone());
        }
    }
    request.0.headers = kept;
}

/// Turns `user:password@` into basic authentication, unless the request has other.
fn move_user_info(request: &mut Request) -> Result<(), HttpError> {
    let url = &mut request.0.target.url;
    if url.username().is_empty() && url.password().is_none() {
        return Ok(());
    }
    let decode = |text| percent_decode_str(text).collect::<Vec<_>>();
    let value = auth::basic(&decode(url.username()), &decode(url.password().unwrap_or_default()));
    url.set_username("")
        .and(url.set_password(None))
        .map_err(|()| HttpError::invalid("the URL has no host"))?;
    if !request.0.headers.contains_key(AUTHORIZATION) {
        let mut value = HeaderValue::try_from(value).map_err(HttpError::invalid)?;
        value.set_sensitive(true);
        request.0.headers.try_insert(AUTHORIZATION, value).map_err(HttpError::invalid)?;
    }
    Ok(())
}
