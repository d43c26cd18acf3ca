//! `${key}` and `${key:default}`.

use std::collections::HashMap;

use crate::cursor::Cursor;
use crate::reads::{Read, ValueType};
use crate::store::PropertyStore;
use crate::value::{Address, Handling, Kind, Origin, Scalar};
use crate::{ConfigError, MAX_DEPTH, MAX_EXPANSION, MAX_REPLACEMENTS, number, secret, variables};

/// The text between `${` and `}`.
pub(crate) struct Body<'t> {
    whole: &'t str,
    key: &'t str,
    pub default: Option<&'t str>,
}

/// The placeholder that `text` consists of, if it is one and nothing else.
pub(crate) fn sole(text: &str) -> Option<Body<'_>> {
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

/// What a shell does if a variable is unset or empty.
#[derive(Clone, Copy)]
enum ShellForm<'t> {
    /// `${NAME:-default}`
    Default(&'t str),
    /// `${NAME:?message}`
    Required(&'t str),
}

impl<'t> ShellForm<'t> {
    fn of(body: &Body<'t>) -> Option<Self> {
        let is_name = |c: char| c.is_ascii_alphanumeric() || c == '_';
        if body.key.is_empty() || !body.key.chars().all(is_name) {
            return None;
        }
        match body.default?.split_at_checked(1)? {
            ("-", default) => Some(Self::Default(default)),
            ("?", message) => Some(Self::Required(message)),
            _ => None,
        }
    }
}

/// What one placeholder was replaced with.
pub struct Replacement {
    /// The key that it names.
    pub key: String,
    /// The text that took its place.
    pub value: String,
    /// Whether the value is from the folder of secrets, whatever its key.
    pub is_secret: bool,
}

/// Each placeholder that goes into `text`, at any depth and innermost first. It stops at a fault.
pub(crate) fn replacements(store: &PropertyStore, text: &str) -> Vec<Replacement> {
    let mut expander = Expander { replaced: Some(Vec::new()), ..Expander::new(store) };
    let _ = expander.expand(text);
    expander.replaced.unwrap_or_default()
}

/// A value that is being expanded.
struct OpenValue {
    key: String,
    address: Address,
    origin: Origin,
    /// Part of a literal secret could be mistaken for a key, and so be named in an error.
    is_delicate: bool,
    is_shell: bool,
}

/// The expansion of one text, with the limits that it has left.
pub(crate) struct Expander<'e> {
    store: &'e PropertyStore,
    /// Outermost first.
    open: Vec<OpenValue>,
    /// After the error about a cycle, the place in `open` that it came back to.
    cycle_start: Option<usize>,
    depth: usize,
    replacements: usize,
    bytes: usize,
    /// What the result inherits from the values that went into it.
    handling: Handling,
    /// How many values came from the folder of secrets. A key that is made of one must not show it.
    secrets: usize,
    /// Whether the placeholder at hand stands in a secret, or in a text with credentials.
    is_in_secret: bool,
    /// The placeholders so far, if they are asked for.
    replaced: Option<Vec<Replacement>>,
}

impl<'e> Expander<'e> {
    pub(crate) fn new(store: &'e PropertyStore) -> Self {
        let handling = Handling { is_literal: true, ..Handling::default() };
        Self {
            store,
            open: Vec::new(),
            cycle_start: None,
            depth: 0,
            replacements: 0,
            bytes: 0,
            handling,
            secrets: 0,
            is_in_secret: false,
            replaced: None,
        }
    }

    /// Expands a text that is no property's value.
    pub(crate) fn literal(mut self, text: &str, origin: Origin) -> Result<Scalar, ConfigError> {
        let scalar = Scalar::text(self.expand(text)?, origin);
        Ok(Scalar { handling: self.handling, ..scalar })
    }

    /// The value at `cursor`, expanded.
    pub(crate) fn value(mut self, cursor: &Cursor<'_>) -> Result<Option<Scalar>, ConfigError> {
        let scalar = self.read(cursor)?;
        Ok(scalar.map(|scalar| Scalar { handling: self.handling, ..scalar }))
    }

    /// The key that a placeholder names. One with a colon is tried whole first.
    pub(crate) fn target(
        &mut self,
        body: &Body<'_>,
        value_type: ValueType,
    ) -> Result<Cursor<'e>, ConfigError> {
        self.warn_if_meant_for_a_shell(body);
        if body.default.is_some() && !body.whole.contains("${") {
            let whole = self.store.cursor(body.whole);
            if whole.is_set() {
                self.note_use(&whole, value_type, None);
                return Ok(whole);
            }
        }
        let before = self.secrets;
        let key = self.expand(&body.key.replace("\\:", ":"))?;
        let mut cursor = self.store.placeholder_cursor(&key);
        if self.secrets > before {
            let head = body.key.split("${").next().unwrap_or_default();
            let tail = body.key.rsplit('}').next().unwrap_or_default();
            cursor.path = [head, secret::IN_KEY, tail].concat();
        }
        self.store.note_asked(&cursor.path);
        self.store.record().add_single(&cursor.path);
        let default = match self.shell_form(body) {
            Some(ShellForm::Default(default)) => Some(default),
            Some(ShellForm::Required(_)) => None,
            None => body.default,
        };
        self.note_use(&cursor, value_type, default);
        Ok(cursor)
    }

    fn note_use(&self, target: &Cursor<'_>, value_type: ValueType, default: Option<&str>) {
        let may_be_literal = self.open.iter().any(|open| open.is_delicate) && !target.is_set();
        if may_be_literal || target.path.is_empty() || target.path.contains(secret::IN_KEY) {
            return;
        }
        self.store.note_use(|| Read {
            default: default.map(str::to_owned),
            is_secret: self.is_in_secret,
            ..Read::new(&target.path, value_type)
        });
    }

    fn shell_form<'t>(&self, body: &Body<'t>) -> Option<ShellForm<'t>> {
        self.open.last().filter(|open| open.is_shell).and_then(|_| ShellForm::of(body))
    }

    /// Outside a `.env` file, `${HOST:-localhost}` gives `-localhost`, as `${offset:-1}` gives -1.
    fn warn_if_meant_for_a_shell(&self, body: &Body<'_>) {
        let Some(default) = body.default.filter(|it| it.starts_with('-')) else { return };
        let is_number =
            number::parse_float(default).is_some() || number::integer::<i128>(default).is_some();
        if is_number || self.shell_form(body).is_some() {
            return;
        }
        let place = match self.open.last() {
            Some(OpenValue { key, origin, .. }) => format!("a placeholder of `{key}` ({origin})"),
            None => format!("`${{{}:-..}}`", body.key),
        };
        let message = format!(
            "the default of {place} keeps its leading `-`, since only a `.env` file has a shell's \
             `:-`; write `${{NAME:default}}`"
        );
        let place = self.open.last().and_then(|open| open.origin.place(&open.key));
        self.store.warn("shell-default", place, message);
    }

    fn read(&mut self, cursor: &Cursor<'_>) -> Result<Option<Scalar>, ConfigError> {
        self.store.note_read(cursor);
        let Some((mut scalar, part)) = cursor.scalar()? else { return Ok(None) };
        let is_secret = scalar.handling.is_secret || secret::is_secret(&cursor.path);
        self.handling.is_secret |= is_secret;
        self.handling.is_link |= scalar.handling.is_link;
        if scalar.handling.is_literal || !scalar.text.contains("${") {
            return Ok(Some(scalar));
        }
        let key = cursor.path.clone();
        let address = part.address();
        let origin = scalar.origin.clone();
        self.cycle_start = self.open.iter().position(|open| open.address == address);
        if let Some(first) = self.cycle_start {
            let keys: Vec<_> = self.open[first..].iter().map(|open| open.key.as_str()).collect();
            let message =
                format!("circular placeholders: {} -> {key} ({origin})", keys.join(" -> "));
            return Err(ConfigError::about(key, message));
        }
        let is_delicate = is_secret && sole(&scalar.text).is_none();
        self.open.push(OpenValue {
            key,
            address,
            origin,
            is_delicate,
            is_shell: scalar.handling.is_shell,
        });
        let outer = self.is_in_secret;
        self.is_in_secret |= is_secret;
        let expanded = self.expand(&scalar.text);
        self.is_in_secret = outer;
        (scalar.text, scalar.kind) = (expanded?, Kind::Text);
        self.open.pop();
        Ok(Some(scalar))
    }

    /// Reads a key that is written like a variable. Keys match in any case, so if that variable is
    /// unset, `port: ${PORT:8080}` finds itself. That is no cycle, but the variable being unset.
    fn read_variable(
        &mut self,
        cursor: &Cursor<'_>,
        has_default: bool,
    ) -> Result<Option<Scalar>, ConfigError> {
        let open = self.open.len();
        let depth = self.depth;
        let outcome = self.read(cursor);
        let is_own_key = |start: usize| start + 1 == open && self.open.len() == open;
        if self.cycle_start.is_some_and(|start| start < open && (has_default || is_own_key(start)))
        {
            self.open.truncate(open);
            (self.depth, self.cycle_start) = (depth, None);
            return Ok(None);
        }
        if has_default && matches!(outcome, Ok(Some(_))) {
            warn_if_key(self.store, cursor);
        }
        outcome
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
                    let outer = self.is_in_secret;
                    self.is_in_secret |= secret::is_credential_between(&out, &text[end + 1..]);
                    let replaced = self.replace(&Body::parse(&text[start + 2..end]));
                    self.is_in_secret = outer;
                    out.push_str(&replaced?);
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
        let target = self.target(body, ValueType::of::<String>())?;
        let is_variable = variables::is_name(&target.path);
        let shell_form = self.shell_form(body);
        let default = match shell_form {
            Some(ShellForm::Default(default)) => Some(default),
            Some(ShellForm::Required(_)) => None,
            None => body.default,
        };
        let found = if is_variable {
            self.read_variable(&target, default.is_some())?
        } else {
            self.read(&target)?
        };
        let is_secret = found.as_ref().is_some_and(|scalar| scalar.handling.is_secret);
        let text = match (&found, default) {
            (Some(scalar), _) if shell_form.is_none() || !scalar.text.is_empty() => {
                scalar.text.clone()
            }
            (None, _) if !is_variable && target.is_set() && target.nodes().next().is_some() => {
                let message = "a list or table cannot be part of a text";
                return Err(ConfigError::invalid(&target.path, message));
            }
            (_, Some(default)) => self.expand(default)?,
            (_, None) => return Err(self.unresolved(&target.path, shell_form)),
        };
        self.secrets += usize::from(is_secret);
        if let Some(replaced) = &mut self.replaced {
            replaced.push(Replacement { key: target.path.clone(), value: text.clone(), is_secret });
        }
        self.bytes += text.len();
        if self.bytes > MAX_EXPANSION {
            let limit = MAX_EXPANSION >> 20;
            return Err(self.over_limit(&format!("expand past the limit of {limit} MiB")));
        }
        Ok(text)
    }

    fn unresolved(&self, key: &str, shell_form: Option<ShellForm<'_>>) -> ConfigError {
        match self.open.last() {
            None => self.store.unset(key, "", None),
            Some(OpenValue { key: holder, origin, is_delicate: false, .. }) => {
                let mut context = format!(", but `{holder}` ({origin}) refers to it");
                if let Some(ShellForm::Required(message)) = shell_form {
                    context = format!(" or is empty{context} with `:?{message}`");
                }
                self.store.unset(key, &context, Some(holder)).at(origin.place(holder))
            }
            Some(OpenValue { key: holder, origin, .. }) => ConfigError::invalid(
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
            Some(OpenValue { key, origin, .. }) => {
                ConfigError::invalid(key, format!("the placeholders at {origin} {how}"))
            }
            None => ConfigError::general(format!("the placeholders of a text {how}")),
        }
    }
}

/// Warns if `${HOST:default}`, with no such variable, got its value from a file's `host`.
pub(crate) fn warn_if_key(store: &PropertyStore, target: &Cursor<'_>) {
    let name = &target.path;
    let Some(node) = target.parts.first().and_then(|part| part.node()) else { return };
    // A key that stands for the variable, as `host: ${HOST:localhost}` does, is as good as it.
    let is_stand_in = node.text().and_then(sole).is_some_and(|body| body.key == name);
    if variables::is_name(name) && node.is_from_file() && node.name() != name && !is_stand_in {
        let key = node.name();
        let origin = node.origin();
        store.warn(
            "placeholder-finds-key",
            origin.place(key),
            format!(
                "`${{{name}:..}}` gets the key `{key}` ({origin}) and not its default; write \
                 `${{{key}}}` if that is meant, or else rename the key or the variable"
            ),
        );
    }
}
