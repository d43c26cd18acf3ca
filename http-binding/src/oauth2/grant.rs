//! The keys under `http.oauth2.<kind>`, and the request that they make.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use beanpole_container::{ConfigError, Environment};
use http::HeaderValue;
use http::header::AUTHORIZATION;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use url::Url;
use url::form_urlencoded::{Serializer, byte_serialize};

use crate::dispatch::pick;
use crate::pipeline::Idempotent;
use crate::request::Draft;
use crate::text::header::basic;
use crate::text::origin::http_url;
use crate::text::redact::Redactor;
use crate::{Body, HttpError, Request};

/// Where the client's id and secret go.
#[derive(Clone, Copy, Default, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum ClientAuth {
    #[default]
    Basic,
    Form,
}

pub(crate) struct Grant {
    url: Url,
    /// Without the refresh token.
    form: String,
    /// The refresh token that the keys give. The server may replace it.
    pub(super) first_refresh_token: Option<String>,
    /// Whether the server may take the same request only once.
    is_single_use: bool,
    authorization: Option<String>,
    /// The secret, and each parameter that is one, in the spellings in which a server might quote it.
    secrets: Vec<String>,
}

/// Reads on after a fault, so that all are reported together.
struct KeyReader<'a> {
    env: &'a Environment,
    prefix: &'a str,
    faults: Vec<ConfigError>,
}

impl KeyReader<'_> {
    fn get<T: DeserializeOwned>(&mut self, key: &str) -> Option<T> {
        self.get_from(self.env, key)
    }

    fn get_from<T: DeserializeOwned>(&mut self, env: &Environment, key: &str) -> Option<T> {
        let value = env.get(&format!("{}.{key}", self.prefix));
        value.map_err(|fault| self.faults.push(fault)).ok()
    }

    fn refuse(&mut self, key: &str, why: &str) {
        self.faults.push(ConfigError::invalid(format!("{}.{key}", self.prefix), why));
    }
}

impl Grant {
    /// The list of errors is never empty. The client's id and secret come from `live`.
    pub(crate) fn read(
        env: &Environment,
        live: &Environment,
        prefix: &str,
    ) -> Result<Self, Vec<ConfigError>> {
        let mut keys = KeyReader { env, prefix, faults: Vec::new() };
        let url = keys.get::<String>("token-url").and_then(|text| {
            http_url(&text).map_err(|why| keys.refuse("token-url", &format!("the URL {why}"))).ok()
        });
        let id = keys.get_from::<String>(live, "client-id");
        let secret = keys.get_from::<String>(live, "client-secret");
        if id.as_ref().is_some_and(String::is_empty) {
            keys.refuse("client-id", "it is empty");
        }
        let auth: ClientAuth = keys.get::<Option<_>>("client-auth").flatten().unwrap_or_default();
        let scopes: Vec<String> = keys.get::<Option<_>>("scopes").flatten().unwrap_or_default();
        let mut params: BTreeMap<String, String> =
            keys.get::<Option<_>>("params").flatten().unwrap_or_default();
        for (name, key, is_taken) in [
            ("client_id", "client-id", auth == ClientAuth::Form),
            ("client_secret", "client-secret", true),
            ("scope", "scopes", !scopes.is_empty()),
        ] {
            if is_taken && params.contains_key(name) {
                keys.refuse(&format!("params.{name}"), &format!("`{key}` gives this parameter"));
            }
        }
        let (Some(url), Some(id), Some(secret), []) = (url, id, secret, &keys.faults[..]) else {
            return Err(keys.faults);
        };

        let mut form = Serializer::new(String::new());
        let grant_type = params.remove("grant_type");
        form.append_pair("grant_type", grant_type.as_deref().unwrap_or("client_credentials"));
        let first_refresh_token = params.remove("refresh_token");
        let is_single_use = first_refresh_token.is_some() || params.contains_key("code");
        if !scopes.is_empty() {
            form.append_pair("scope", &scopes.join(" "));
        }
        form.extend_pairs(&params);
        if auth == ClientAuth::Form {
            form.append_pair("client_id", &id).append_pair("client_secret", &secret);
        }
        // RFC 6749 2.3.1.
        let authorization = basic(encoded(&id).as_bytes(), encoded(&secret).as_bytes());
        params.retain(|name, _| is_credential(name));
        let mut secrets = vec![authorization.trim_start_matches("Basic ").to_owned()];
        secrets.extend(params.into_values().chain([secret]).flat_map(|secret| spellings(&secret)));
        let authorization = (auth == ClientAuth::Basic).then_some(authorization);
        Ok(Self {
            url,
            form: form.finish(),
            first_refresh_token,
            is_single_use,
            authorization,
            secrets,
        })
    }

    /// What an error must not quote of a request with this `refresh_token`.
    pub(super) fn secrets(&self, refresh_token: Option<&str>) -> Vec<String> {
        let mut secrets = self.secrets.clone();
        secrets.extend(refresh_token.into_iter().flat_map(spellings));
        // One may hold another.
        secrets.sort_by_key(|secret| Reverse(secret.len()));
        secrets
    }

    pub(super) fn request(
        &self,
        mut draft: Draft<'_>,
        refresh_token: Option<&str>,
    ) -> Result<Request, HttpError> {
        draft.url("token-url", pick(&self.url).value())?;
        let mut request = draft.finish()?;
        if !self.is_single_use {
            request.set_tag(Idempotent);
        }
        let form = Body::bytes(match refresh_token {
            Some(token) => format!("{}&refresh_token={}", self.form, encoded(token)),
            None => self.form.clone(),
        });
        request.set_body(form.with_content_type("application/x-www-form-urlencoded"))?;
        request.set_header("accept", "application/json")?;
        // One that is set for every client is meant for their servers, and would be a second login.
        request.headers_mut().remove(AUTHORIZATION);
        if let Some(authorization) = &self.authorization {
            let mut value = HeaderValue::try_from(authorization).map_err(HttpError::invalid)?;
            value.set_sensitive(true);
            request.headers_mut().try_insert(AUTHORIZATION, value).map_err(HttpError::invalid)?;
        }
        Ok(request)
    }
}

fn encoded(text: &str) -> String {
    byte_serialize(text.as_bytes()).collect()
}

/// In a form, in JSON, and as it is.
fn spellings(secret: &str) -> [String; 3] {
    let in_json = serde_json::Value::from(secret).to_string();
    [encoded(secret), in_json[1..in_json.len() - 1].to_owned(), secret.to_owned()]
}

/// Whether a parameter is like `password`, or the `assertion` of RFC 7521.
fn is_credential(name: &str) -> bool {
    name.ends_with("assertion") || Redactor::standard().hides(name) && !name.ends_with("_type")
}
