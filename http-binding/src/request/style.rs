//! How a list, a struct or a map is spelled in a pair or in a path. The options of an argument
//! cover the styles of OpenAPI, which are mostly those of RFC 6570.

use super::flatten::Node;
use crate::text::escape;

/// Where name-value pairs go.
#[derive(Clone, Copy, PartialEq)]
#[doc(hidden)]
pub enum PairTarget {
    Query,
    Header,
    Cookie,
    Field,
}

/// The options of an argument.
#[derive(Clone, Copy)]
#[doc(hidden)]
#[must_use]
pub struct Style {
    pub(super) encoded: bool,
    /// Whether a path value keeps its slashes.
    slashes: bool,
    /// Whether a header takes the place of the declared ones.
    pub(super) replace: bool,
    layout: Layout,
    prefix: Option<Prefix>,
}

#[derive(Clone, Copy, PartialEq)]
#[doc(hidden)]
pub enum Layout {
    /// A list repeats its name.
    Plain,
    /// The items, or the keys and values in turn, with this between them.
    Joined(&'static str),
    /// `name[key][0]`.
    Deep,
    /// `key=value` for each entry.
    Exploded,
}

/// What a path value starts with.
#[derive(Clone, Copy, PartialEq)]
enum Prefix {
    /// `.`
    Label,
    /// `;name=`
    Matrix,
}

type Written = Result<(), String>;

impl Layout {
    pub fn style(self) -> Style {
        Style { encoded: false, slashes: false, replace: false, layout: self, prefix: None }
    }
}

impl Style {
    pub fn encoded(self) -> Self {
        Self { encoded: true, ..self }
    }

    pub fn slashes(self) -> Self {
        Self { slashes: true, ..self }
    }

    pub fn replace(self) -> Self {
        Self { replace: true, ..self }
    }

    pub fn label(self) -> Self {
        Self { prefix: Some(Prefix::Label), ..self }
    }

    pub fn matrix(self) -> Self {
        Self { prefix: Some(Prefix::Matrix), ..self }
    }

    /// Calls `write` for each pair, with the texts that it is to escape and join by commas.
    pub(super) fn spread(
        &self,
        target: PairTarget,
        name: &str,
        value: Node,
        write: &mut impl FnMut(&str, &[String]) -> Written,
    ) -> Written {
        let is_map = matches!(value, Node::Map(_));
        let (texts, delimiter) = match (self.layout, value) {
            (_, Node::Text(text)) => return write(name, &[text]),
            (_, Node::Absent) => return Ok(()),
            (Layout::Plain, list) => {
                return list.into_texts()?.chunks(1).try_for_each(|text| write(name, text));
            }
            (Layout::Deep, value) => return nested(name, value, write),
            (Layout::Joined(delimiter), value) => (in_turn(value)?, delimiter),
            (Layout::Exploded, map @ Node::Map(_)) => (assignments(map)?, ","),
            (Layout::Exploded, list) => (list.into_texts()?, ","),
        };
        // A header has no escapes. An item of its list may hold a comma, in quotes or in a date.
        match delimiter {
            _ if texts.is_empty() => Ok(()),
            "," if !(is_map && target == PairTarget::Header) => write(name, &texts),
            _ => write(name, &[joined(&texts, delimiter)?]),
        }
    }

    /// The escaped value of the path variable `name`. The error continues a sentence.
    pub(super) fn in_path(&self, name: &str, value: Node) -> Result<String, String> {
        let is_plain = self.layout == Layout::Plain && self.prefix.is_none();
        match value {
            Node::Absent => Err(EMPTY.to_owned()),
            Node::Text(text) if text.is_empty() => Err(EMPTY.to_owned()),
            Node::Text(text) if self.prefix.is_none() => Ok(self.escaped_for_path(text)),
            _ if is_plain => Err("is not a single value".to_owned()),
            value => match self.expanded(name, value) {
                Ok(Some(escaped)) => Ok(escaped),
                Ok(None) => Err(EMPTY.to_owned()),
                Err(why) => Err(format!("cannot be written: {why}")),
            },
        }
    }

    fn escaped_for_path(&self, text: String) -> String {
        if !self.slashes {
            return escape::path(text, self.encoded);
        }
        let segments = text.split('/').map(|it| escape::path(it.to_owned(), self.encoded));
        segments.collect::<Vec<_>>().join("/")
    }

    /// RFC 6570 3.2.2, 3.2.5 and 3.2.7. `None` if there is nothing to write.
    fn expanded(&self, name: &str, value: Node) -> Result<Option<String>, String> {
        let explodes = self.layout == Layout::Exploded && !matches!(value, Node::Text(_));
        let by_dots = explodes && self.prefix == Some(Prefix::Label);
        let escaped = |text: String| {
            let text = self.escaped_for_path(text);
            let text = text.replace(',', "%2C").replace(';', "%3B").replace('=', "%3D");
            if by_dots { text.replace('.', "%2E") } else { text }
        };
        let has_keys = explodes && matches!(value, Node::Map(_));
        let pieces: Vec<_> = match self.layout {
            _ if has_keys => {
                let assign = |(key, text)| format!("{}={}", escaped(key), escaped(text));
                flat_entries(value)?.into_iter().map(assign).collect()
            }
            Layout::Joined(delimiter) if delimiter != "," => {
                vec![escaped(joined(&in_turn(value)?, delimiter)?)]
            }
            _ => in_turn(value)?.into_iter().map(escaped).collect(),
        };
        let start = match self.prefix {
            None => String::new(),
            Some(Prefix::Label) => ".".to_owned(),
            Some(Prefix::Matrix) if has_keys => ";".to_owned(),
            Some(Prefix::Matrix) => format!(";{}=", escaped(name.to_owned())),
        };
        let between = if explodes && !start.is_empty() { &start } else { "," };
        let all = pieces.join(between);
        Ok((!all.is_empty()).then(|| format!("{start}{all}")))
    }
}

const EMPTY: &str = "is empty";

/// Servers decode before they split, so escaping cannot keep a delimiter inside its item.
fn joined(texts: &[String], delimiter: &str) -> Result<String, String> {
    let all = texts.join(delimiter);
    if texts.is_empty() || all.split(delimiter).eq(texts) {
        return Ok(all);
    }
    Err(format!("an item holds the delimiter {delimiter:?}, so the server would read it as two"))
}

/// The entries of a map whose values are single ones, without those that are `None`.
fn flat_entries(map: Node) -> Result<Vec<(String, String)>, String> {
    let entries = map.into_entries()?.into_iter().filter_map(|(key, value)| match value {
        Node::Absent => None,
        Node::Text(text) => Some(Ok((key, text))),
        _ => Some(Err(format!("the entry {key:?} is not a single value"))),
    });
    entries.collect()
}

/// The items of a list, or the keys and values of a map in turn.
fn in_turn(value: Node) -> Result<Vec<String>, String> {
    match value {
        Node::Map(_) => Ok(flat_entries(value)?.into_iter().flat_map(<[_; 2]>::from).collect()),
        _ => value.into_texts(),
    }
}

fn assignments(map: Node) -> Result<Vec<String>, String> {
    let assign = |(key, text): (String, String)| match key.contains('=') {
        true => Err(format!("the key {key:?} holds a `=`")),
        false => Ok(format!("{key}={text}")),
    };
    flat_entries(map)?.into_iter().map(assign).collect()
}

fn nested(name: &str, value: Node, write: &mut impl FnMut(&str, &[String]) -> Written) -> Written {
    match value {
        Node::List(items) => (items.into_iter().enumerate())
            .try_for_each(|(index, item)| nested(&format!("{name}[{index}]"), item, write)),
        Node::Map(_) => value.into_entries()?.into_iter().try_for_each(|(key, value)| {
            // Escaping is no help: servers look for the brackets after they have decoded the name.
            if key.is_empty() || key.contains(['[', ']']) {
                return Err(format!("the key {key:?} in `{name}` is empty or holds a bracket"));
            }
            nested(&format!("{name}[{key}]"), value, write)
        }),
        single => single.into_texts()?.chunks(1).try_for_each(|text| write(name, text)),
    }
}
