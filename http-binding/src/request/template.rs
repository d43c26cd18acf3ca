//! A method's URL: the base and the template, joined at start, or for each call under `#[base_url]`.

use beanpole_container::{BoxError, Environment};
use url::Url;

use crate::text::escape;
use crate::text::origin::{after_scheme, http_url};

/// Enough for the path and the query of most requests.
const ROOM: usize = 128;

/// A stretch of a template, as the macro split it.
pub enum Piece {
    /// Text, which may hold `${placeholders}`.
    Text(&'static str),
    /// The path variable with this number.
    Variable(usize),
}

/// A template with its placeholders filled in, which still lacks a base.
#[derive(Clone)]
pub(crate) struct Pattern {
    /// The path, in which each text is followed by its variable.
    pieces: Vec<(String, usize)>,
    end: String,
    query: String,
}

/// A URL with holes for path variables.
pub(crate) struct Template {
    /// The scheme and authority, parsed once: that is most of the work of parsing a URL. Its path
    /// is filler, so that a clone has room for the real path and query without growing twice.
    origin: Url,
    rest: Pattern,
}

impl Pattern {
    pub(crate) fn new(declared: &[Piece], env: &Environment) -> Result<Self, BoxError> {
        let mut pieces = Vec::new();
        let mut end = String::new();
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
        Ok(Self { pieces, end, query })
    }

    pub(crate) fn is_absolute(&self) -> bool {
        after_scheme(self.pieces.first().map_or(&self.end, |(text, _)| text)).is_some()
    }

    /// `None` if the template is relative and there is no base.
    pub(crate) fn at(self, base: Option<&Url>) -> Result<Option<Template>, BoxError> {
        let Self { mut pieces, mut end, mut query } = self;
        let has_variables = !pieces.is_empty();
        let start = pieces.first_mut().map_or(&mut end, |(text, _)| text);
        let mut origin = if let Some(rest) = after_scheme(start) {
            if has_variables && !rest.trim_start_matches('/').contains('/') {
                return Err("the template has a path variable in its host".into());
            }
            let path = rest.trim_start_matches('/').trim_start_matches(|c| c != '/');
            let path = start.split_off(start.len() - path.len());
            http_url(&std::mem::replace(start, path))
                .map_err(|why| format!("the template {why}"))?
        } else {
            let Some(base) = base else { return Ok(None) };
            *start = if start.is_empty() && !has_variables {
                base.path().to_owned()
            } else {
                format!("{}/{}", base.path().trim_end_matches('/'), start.trim_start_matches('/'))
            };
            if let Some(kept) = base.query().filter(|kept| !kept.is_empty()) {
                query = if query.is_empty() { kept.to_owned() } else { format!("{kept}&{query}") };
            }
            base.clone()
        };
        origin.set_query(None);
        origin.set_path(&"-".repeat(ROOM));
        Ok(Some(Template { origin, rest: Self { pieces, end, query } }))
    }
}

impl Template {
    /// With these escaped `pairs` after its own.
    pub(crate) fn with_query(mut self, pairs: &str) -> Self {
        if !self.rest.query.is_empty() && !pairs.is_empty() {
            self.rest.query.push('&');
        }
        self.rest.query.push_str(pairs);
        self
    }

    /// A URL at the origin, whose path means nothing.
    pub(crate) fn origin(&self) -> &Url {
        &self.origin
    }

    /// Fills in escaped `values` and adds the escaped `query`.
    pub(crate) fn expand(&self, values: &[(&str, String)], query: &str) -> Result<Url, String> {
        let value = |index: usize| values.get(index).ok_or("a path variable has no value");
        let mut path = String::with_capacity(ROOM);
        for (text, index) in &self.rest.pieces {
            path.extend([text, &value(*index)?.1].map(String::as_str));
        }
        path.push_str(&self.rest.end);

        // The template's own dot segments are its author's business; one that a value touches is not.
        let mut end = 0;
        for (text, index) in
            self.rest.pieces.iter().filter(|_| path.bytes().any(|byte| matches!(byte, b'.' | b'%')))
        {
            let (name, value) = value(*index)?;
            let first = path[..end + text.len()].rfind('/').unwrap_or(0);
            end += text.len() + value.len();
            let last = path[end..].find('/').map_or(path.len(), |slash| end + slash);
            if path[first..last].split('/').any(escape::is_dot_segment) {
                return Err(format!("the path value `{name}` makes a dot segment"));
            }
        }

        let mut url = self.origin.clone();
        url.set_path(&path);
        match (self.rest.query.as_str(), query) {
            ("", "") => {}
            (only, "") | ("", only) => url.set_query(Some(only)),
            (fixed, given) => url.set_query(Some(&format!("{fixed}&{given}"))),
        }
        Ok(url)
    }
}
