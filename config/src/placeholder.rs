//! `${key}` and `${key:default}`.

use std::collections::HashMap;

use super::cursor::Cursor;
use super::tree::{Kind, Origin, Scalar};
use super::{ConfigError, Environment, MAX_DEPTH, MAX_EXPANSION, MAX_REPLACEMENTS, key, secret};

/// A text with its placeholders replaced.
pub struct Expanded {
    pub scalar: Scalar,
    /// Whether the value of a secret key went into it.
    pub secret: bool,
}

/// The text between `${` and `}`.
pub struct Body<'t> {
    whole: &'t str,
    key: &'t str,
    pub default: Option<&'t str>,
}

/// The placeholder that `text` consists of, if it is one and nothing else.
pub fn sole(text: &str) -> Option<Body<'_>> {
    let is_sole = text.starts_with("${") && closers(text).get(&1) == Some(&(text.len() - 1));
    is_sole.then(|| Body::parse(&text[2..text.len() - 1]))
}

/// The place of the `}` that closes each `{`.
fn closers(text: &str) -> HashMap<usize, usize> {
    let mut open = Vec::new();
    let mut closers = HashMap::new();
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'{' => open.push(at),
            b'}' => closers.extend(open.pop().map(|opener| (opener, at))),
            _ => {}
        }
    }
    closers
}

impl<'t> Body<'t> {
    fn parse(whole: &'t str) -> Self {
        let mut depth = 0_usize;
        let colon = whole.bytes().enumerate().find(|&(at, byte)| {
            depth = (depth + usize::from(byte == b'{')).saturating_sub(usize::from(byte == b'}'));
            byte == b':' && depth == 0 && !whole[..at].ends_with('\\')
        });
        match colon {
            Some((at, _)) => Self { whole, key: &whole[..at], default: Some(&whole[at + 1..]) },
            None => Self { whole, key: whole, default: None },
        }
    }
}

/// The key and the value of each placeholder that goes into `text`, at any depth and innermost
/// first, so that a caller who shows the result can hide the secret ones. It stops at a fault.
pub fn replacements(environment: &Environment, text: &str) -> Vec<(String, String)> {
    let mut expander = Expander { replaced: Some(Vec::new()), ..Expander::new(environment) };
    let _ = expander.expand(text);
    expander.replaced.unwrap_or_default()
}

/// The expansion of one text, with the limits that it has left.
pub struct Expander<'e> {
    environment: &'e Environment,
    /// The keys whose values are being expanded, outermost first.
    open: Vec<(String, Origin, bool)>,
    depth: usize,
    replacements: usize,
    bytes: usize,
    secret: bool,
    /// Each placeholder's key and value so far, if they are asked for.
    replaced: Option<Vec<(String, String)>>,
}

impl<'e> Expander<'e> {
    pub fn new(environment: &'e Environment) -> Self {
        Self {
            environment,
            open: Vec::new(),
            depth: 0,
            replacements: 0,
            bytes: 0,
            secret: false,
            replaced: None,
        }
    }

    /// Expands a text that is no property's value.
    pub fn literal(mut self, text: &str, origin: Origin) -> Result<Expanded, ConfigError> {
        let scalar = Scalar::text(self.expand(text)?, origin);
        Ok(Expanded { scalar, secret: self.secret })
    }

    /// The value at `cursor`, expanded.
    pub fn value(mut self, cursor: &Cursor<'_>) -> Result<Option<Expanded>, ConfigError> {
        let scalar = self.read(cursor)?;
        Ok(scalar.map(|scalar| Expanded { scalar, secret: self.secret }))
    }

    /// The key that a placeholder names. One with a colon is tried whole first.
    pub fn target(&mut self, body: &Body<'_>) -> Result<Cursor<'e>, ConfigError> {
        if body.default.is_some() && !body.whole.contains("${") {
            let whole = self.environment.cursor(body.whole);
            if whole.is_set() {
                return Ok(whole);
            }
        }
        let key = self.expand(&body.key.replace("\\:", ":"))?;
        self.environment.note_asked(&key);
        Ok(self.environment.cursor(&key))
    }

    fn read(&mut self, cursor: &Cursor<'_>) -> Result<Option<Scalar>, ConfigError> {
        self.environment.note_read(cursor);
        let Some(mut scalar) = cursor.scalar()? else { return Ok(None) };
        let secret = secret::is_secret(&cursor.path);
        self.secret |= secret;
        if scalar.text.contains("${") {
            if let Some(first) = self.open.iter().position(|open| key::same(&open.0, &cursor.path))
            {
                let keys: Vec<_> = self.open[first..].iter().map(|open| open.0.as_str()).collect();
                let (keys, path) = (keys.join(" -> "), &cursor.path);
                let message =
                    format!("circular placeholders: {keys} -> {path} ({})", scalar.origin);
                return Err(ConfigError::about(path, message));
            }
            // Part of a literal secret could be mistaken for a key, and so be named in an error.
            let delicate = secret && sole(&scalar.text).is_none();
            self.open.push((cursor.path.clone(), scalar.origin.clone(), delicate));
            scalar.text = self.expand(&scalar.text)?;
            scalar.kind = Kind::Text;
            self.open.pop();
        }
        Ok(Some(scalar))
    }

    fn expand(&mut self, text: &str) -> Result<String, ConfigError> {
        if !text.contains("${") {
            return Ok(text.to_owned());
        }
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(self.over_limit(&format!("nest deeper than the limit of {MAX_DEPTH}")));
        }
        let closers = closers(text);
        let mut out = String::new();
        let mut done = 0;
        while let Some(start) = text[done..].find("${").map(|at| done + at) {
            let before = &text[done..start];
            match (before.strip_suffix('\\'), closers.get(&(start + 1))) {
                (None, Some(&end)) => {
                    out.push_str(before);
                    out.push_str(&self.replace(&Body::parse(&text[start + 2..end]))?);
                    done = end + 1;
                }
                (unescaped, _) => {
                    out.push_str(unescaped.unwrap_or(before));
                    out.push_str("${");
                    done = start + 2;
                }
            }
        }
        out.push_str(&text[done..]);
        self.depth -= 1;
        Ok(out)
    }

    fn replace(&mut self, body: &Body<'_>) -> Result<String, ConfigError> {
        self.replacements += 1;
        if self.replacements > MAX_REPLACEMENTS {
            return Err(
                self.over_limit(&format!("number more than the limit of {MAX_REPLACEMENTS}"))
            );
        }
        let target = self.target(body)?;
        let text = match (self.read(&target)?, body.default) {
            (Some(scalar), _) => scalar.text,
            _ if !target.path.is_empty() && target.is_set() && target.nodes().next().is_some() => {
                let message = "a list or table cannot be part of a text";
                return Err(ConfigError::invalid(&target.path, message));
            }
            (None, Some(default)) => self.expand(default)?,
            (None, None) => return Err(self.unresolved(&target.path)),
        };
        if let Some(replaced) = &mut self.replaced {
            replaced.push((target.path.clone(), text.clone()));
        }
        self.bytes += text.len();
        if self.bytes > MAX_EXPANSION {
            let limit = MAX_EXPANSION >> 20;
            return Err(self.over_limit(&format!("expand past the limit of {limit} MiB")));
        }
        Ok(text)
    }

    fn unresolved(&self, key: &str) -> ConfigError {
        match self.open.last() {
            None => self.environment.unset(key, ""),
            Some((holder, origin, false)) => {
                self.environment.unset(key, &format!(", but `{holder}` ({origin}) refers to it"))
            }
            Some((holder, origin, true)) => ConfigError::invalid(
                holder,
                format!(
                    "the value at {origin} has an unresolved placeholder; \
                     write `\\${{` if it is meant as text"
                ),
            ),
        }
    }

    fn over_limit(&self, how: &str) -> ConfigError {
        match self.open.first() {
            Some((key, origin, _)) => {
                ConfigError::invalid(key, format!("the placeholders at {origin} {how}"))
            }
            None => ConfigError::general(format!("the placeholders of a text {how}")),
        }
    }
}
