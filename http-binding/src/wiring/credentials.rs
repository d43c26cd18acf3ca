//! `#[credential]`: a secret from configuration, which is sent only if it is set.

use beanpole_container::{BoxError, ConfigError};
use http::HeaderMap;

use super::layers::Layers;
use crate::message::{basic, cookie, escape, header};

/// What the credentials of one method add to each of its requests.
#[derive(Default)]
pub(super) struct Credentials {
    headers: HeaderMap,
    cookies: String,
    /// Escaped pairs.
    pub query: String,
    /// The names in `query`, whose values stay out of logs.
    pub query_names: Vec<String>,
}

impl Credentials {
    pub(super) fn read(layers: &Layers<'_>) -> Result<Self, BoxError> {
        let mut all = Self::default();
        let set = |key: &str| {
            let text = layers.unless_missing(layers.env().get::<Option<String>>(key))?.flatten();
            Ok::<_, ConfigError>(text.filter(|text| !text.is_empty()))
        };
        for (place, key) in layers.declared("credential.") {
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

    fn add(&mut self, how: &str, name: &str, secret: String) -> Result<(), String> {
        match how {
            "query" if self.query_names.iter().any(|other| other == name) => {}
            "query" => {
                escape::push_pair(&mut self.query, name, &[secret], false);
                self.query_names.push(name.to_owned());
            }
            "cookie" => escape::push_cookie(&mut self.cookies, name, &[secret], false)?,
            _ => {
                let (name, mut value) = header(name, secret.trim())?;
                value.set_sensitive(true);
                self.headers.entry(name).or_insert(value);
            }
        }
        Ok(())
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
