//! What a token endpoint answers (RFC 6749 5.1 and 5.2), as real ones spell it.

use std::time::Duration;

use serde_json::{Map, Value};
use url::form_urlencoded;

use crate::text::json::read_json;
use crate::{Buffered, ErrorKind, HttpError};

/// The types of token that take more than a `Bearer` header. Servers call bearer tokens all sorts
/// of things, or nothing, so it is these that are listed.
const OTHER_TYPES: [&str; 4] = ["dpop", "mac", "n_a", "pop"];
/// A secret shorter than this would match all over a message.
const SHORTEST_SECRET: usize = 4;
/// How many characters of each of the server's texts a message quotes.
const LONGEST_QUOTE: usize = 250;

pub(super) struct Issued {
    pub token: String,
    pub lifetime: Option<Duration>,
    pub refresh_token: Option<String>,
}

type Fields = Map<String, Value>;

/// No error quotes any of `secrets`, or the body of a success, which may hold a token.
pub(super) fn read(response: &Buffered, secrets: &[String]) -> Result<Issued, HttpError> {
    let fields = fields(response);
    let text = |name| fields.get(name).and_then(Value::as_str).filter(|text| !text.is_empty());
    let Some(token) = text("access_token").filter(|_| response.status().is_success()) else {
        return Err(refusal(response, &fields, secrets));
    };
    let kind = text("token_type").unwrap_or_default().to_ascii_lowercase();
    if OTHER_TYPES.contains(&kind.as_str()) {
        let why = format!("the server issued a token of the type `{kind}`, and not a bearer token");
        return Err(HttpError::new(ErrorKind::Decode, why).about(&response.head, &[]));
    }
    let seconds = fields.get("expires_in").and_then(|seconds| match seconds {
        Value::String(text) => text.trim().parse().ok(),
        number => number.as_f64(),
    });
    // Zero and less are how servers say that a token does not expire.
    let lifetime = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    Ok(Issued {
        token: token.to_owned(),
        lifetime: lifetime.filter(|time| !time.is_zero()),
        refresh_token: text("refresh_token").map(str::to_owned),
    })
}

/// Some servers answer with a form, and the `Content-Type` of neither kind can be relied on.
fn fields(response: &Buffered) -> Fields {
    read_json(response.headers(), response.body()).unwrap_or_else(|_| {
        let pairs = form_urlencoded::parse(response.body().trim_ascii());
        pairs.map(|(name, value)| (name.into_owned(), value.into())).collect()
    })
}

fn refusal(response: &Buffered, fields: &Fields, secrets: &[String]) -> HttpError {
    let scrub = |text: &str| {
        let secrets = secrets.iter().filter(|secret| secret.len() >= SHORTEST_SECRET);
        secrets.fold(text.to_owned(), |text, secret| text.replace(secret, "***"))
    };
    let quote = |name: &str| {
        let text = match fields.get(name).filter(|value| !value.is_null())? {
            Value::String(text) => scrub(text),
            other => scrub(&other.to_string()),
        };
        Some(text.replace(char::is_control, " ").chars().take(LONGEST_QUOTE).collect::<String>())
    };
    let head = &response.head;
    let status = response.status();
    let body = scrub(&String::from_utf8_lossy(response.body()));
    match quote("error") {
        Some(error) => {
            let details = quote("error_description").map(|text| format!(": {text}"));
            let why =
                format!("the server answered {status}: {error}{}", details.unwrap_or_default());
            HttpError::new(ErrorKind::Status, why).about(head, body.as_bytes())
        }
        None if status.is_success() => {
            let why = format!("the server answered {status} with no `access_token`");
            HttpError::new(ErrorKind::Decode, why).about(head, &[])
        }
        None => HttpError::bad_status(head, body.as_bytes()),
    }
}
