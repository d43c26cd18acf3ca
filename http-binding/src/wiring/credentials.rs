//! `#[credential]`: a secret from configuration, which is sent only if it is set.

use std::slice::from_ref;

use beanpole_container::__private::note_secret;
use beanpole_container::{BoxError, ConfigError};
use http::HeaderMap;

use super::lookup::SettingLookup;
use crate::message::cookie;
use crate::text::escape;
use crate::text::header::{basic, header};
use crate::text::redact::Redactor;

/// What the credentials of one method add to each of its requests.
#[derive(Default)]
pub(super) struct Credentials {
    headers: HeaderMap,
    cookies: String,
    cookie_names: Vec<String>,
    /// Escaped pairs.
    pub query: String,
    query_names: Vec<String>,
    /// The secrets, in each form in which they are sent.
    secrets: Vec<String>,
}

impl Credentials {
    pub(super) fn read(lookup: &SettingLookup<'_>) -> Result<Self, BoxError> {
        let mut all = Self::default();
        let set = |key: &str| {
            note_secret(lookup.env(), key);
            let text = lookup.unless_missing(lookup.env().get::<Option<String>>(key))?.flatten();
            Ok::<_, ConfigError>(text.filter(|text| !text.is_empty()))
        };
        for (place, key) in lookup.declared("credential.") {
            let (how, name) = place.split_once('.').unwrap_or((place, "Authorization"));
            let secret = match how {
                "basic" => {
                    match (set(&format!("{key}.username"))?, set(&format!("{key}.password"))?) {
                        (None, None) => None,
                        (user, password) => Some(basic(
                            user.unwrap_or_default().as_bytes(),
                            password.unwrap_or_default().as_bytes(),
                        )),
                    }
                }
                "bearer" => set(key)?.map(|token| format!("Bearer {}", token.trim())),
                _ => set(key)?,
            };
            if let Some(secret) = secret {
                all.add(how, name, secret).map_err(|why| ConfigError::invalid(key, why))?;
            }
        }
        Ok(all)
    }

    /// The keys that hold the secrets.
    pub(super) fn keys(lookup: &SettingLookup<'_>) -> impl Iterator<Item = String> + use<> {
        lookup.declared("credential.").into_iter().flat_map(|(place, key)| match place {
            "basic" => vec![format!("{key}.username"), format!("{key}.password")],
            _ => vec![key.to_owned()],
        })
    }

    fn add(&mut self, how: &str, name: &str, secret: String) -> Result<(), String> {
        match how {
            "query" if self.query_names.iter().any(|other| other == name) => {}
            "cookie" if self.cookie_names.iter().any(|other| other == name) => {}
            "query" => {
                escape::push_pair(&mut self.query, name, from_ref(&secret), false);
                self.secrets.extend(last_value(&self.query, '&'));
                self.query_names.push(name.to_owned());
            }
            "cookie" => {
                escape::push_cookie(&mut self.cookies, name, from_ref(&secret), false)?;
                self.secrets.extend(last_value(&self.cookies, ';'));
                self.cookie_names.push(name.to_owned());
            }
            _ => {
                let (name, mut value) = header(name, secret.trim())?;
                value.set_sensitive(true);
                self.headers.entry(name).or_insert(value);
            }
        }
        let bare = match how {
            "basic" | "bearer" => secret.split_once(' ').map_or(&*secret, |(_, bare)| bare),
            _ => secret.trim(),
        };
        self.secrets.push(bare.to_owned());
        Ok(())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.secrets.is_empty()
    }

    /// Keeps the secrets out of URLs, and out of bodies, in which a server may quote them.
    pub(super) fn hide_from(&self, redactor: &mut Redactor) {
        self.query_names.iter().for_each(|name| redactor.note_name(name));
        self.secrets.iter().for_each(|secret| redactor.note_quotable(secret));
    }

    /// A header that is declared or configured by its own name stays as it is.
    pub(super) fn added_to(&self, mut headers: HeaderMap) -> Result<HeaderMap, BoxError> {
        for (name, value) in &self.headers {
            headers.try_entry(name)?.or_try_insert(value.clone())?;
        }
        if !self.cookies.is_empty() {
            cookie::add(&mut headers, &self.cookies)?;
        }
        Ok(headers)
    }
}

/// The escaped value of the last of `pairs`.
fn last_value(pairs: &str, separator: char) -> Option<String> {
    Some(pairs.rsplit(separator).next()?.split_once('=')?.1.to_owned())
}
