//! A method's URL: the base and the template, joined once at start.

use beanpole_container::{BoxError, Environment};
use url::{Position, Url};

use super::escape;

/// A stretch of a template, as the macro split it.
pub enum Piece {
    /// Text, which may hold `${placeholders}`.
    Text(&'static str),
    /// The path variable with this number.
    Variable(usize),
}

/// A URL with holes for path variables.
pub(crate) struct Template {
    /// Everything up to the query: each text is followed by its variable.
    pieces: Vec<(String, usize)>,
    end: String,
    query: String,
    /// Set if the template does not start from the base URL.
    absolute: Option<Url>,
}

impl Template {
    pub(crate) fn new(
        base: Option<&Url>,
        declared: &[Piece],
        env: &Environment,
    ) -> Result<Self, BoxError> {
        let (mut pieces, mut end) = (Vec::new(), String::new());
        for piece in declared {
            match piece {
                Piece::Text(text) => end.push_str(&env.resolve(text)?),
                Piece::Variable(_) if end.contains('?') => {
                    return Err("the template has a path variable in its query".into());
                }
                Piece::Variable(index) => pieces.push((std::mem::take(&mut end), *index)),
            }
            if end.contains(|c: char| c == '#' || c == '\\' || c.is_control()) {
                return Err("the template holds a `#`, a backslash or a control character".into());
            }
        }
        let mut query = String::new();
        if let Some(mark) = end.find('?') {
            query = end.split_off(mark).split_off(1);
        }

        let has_variables = !pieces.is_empty();
        let start = pieces.first_mut().map_or(&mut end, |(text, _)| text);
        let mut absolute = None;
        if let Some(rest) = after_scheme(start) {
            if has_variables && !rest.trim_start_matches('/').contains('/') {
                return Err("the template has a path variable in its host".into());
            }
            absolute = Some(http_url(start).map_err(|why| format!("the template {why}"))?);
        } else {
            let base = base
                .ok_or("the template is relative, and the client has no `base_url` or `service`")?;
            let prefix = &base[..Position::AfterPath];
            *start = if start.is_empty() && !has_variables {
                prefix.to_owned()
            } else {
                format!("{}/{}", prefix.trim_end_matches('/'), start.trim_start_matches('/'))
            };
            if let Some(kept) = base.query().filter(|kept| !kept.is_empty()) {
                query = if query.is_empty() { kept.to_owned() } else { format!("{kept}&{query}") };
            }
        }
        Ok(Self { pieces, end, query, absolute })
    }

    pub(crate) fn absolute(&self) -> Option<&Url> {
        self.absolute.as_ref()
    }

    /// Fills in escaped `values` and adds the escaped `query`.
    pub(crate) fn expand(&self, values: &[(&str, String)], query: &str) -> Result<Url, String> {
        let mut url = String::with_capacity(128);
        let mut spans = Vec::new();
        for (text, index) in &self.pieces {
            url.push_str(text);
            let (name, value) = values.get(*index).ok_or("a path variable has no value")?;
            spans.push((name, url.len(), url.len() + value.len()));
            url.push_str(value);
        }
        url.push_str(&self.end);
        for (name, start, end) in spans {
            let start = url[..start].rfind('/').unwrap_or(0);
            let end = url[end..].find('/').map_or(url.len(), |slash| end + slash);
            if url[start..end].split('/').any(escape::is_dot_segment) {
                return Err(format!("the path value `{name}` makes a dot segment"));
            }
        }
        let mut mark = '?';
        for part in [&self.query, query] {
            if !part.is_empty() {
                url.push(std::mem::replace(&mut mark, '&'));
                url.push_str(part);
            }
        }
        Url::parse(&url).map_err(|error| format!("the URL does not parse: {error}"))
    }
}

fn after_scheme(text: &str) -> Option<&str> {
    let (scheme, rest) = text.split_once("://")?;
    (scheme.eq_ignore_ascii_case("http") || scheme.eq_ignore_ascii_case("https")).then_some(rest)
}

/// Parses an absolute URL. The error continues a sentence, and leaves out the text, since
/// credentials cannot be found reliably in what does not parse.
pub(crate) fn http_url(text: &str) -> Result<Url, String> {
    if after_scheme(text).is_none() {
        return Err("does not start with `http://` or `https://`".to_owned());
    }
    Url::parse(text).map_err(|error| format!("is not a valid URL: {error}"))
}
