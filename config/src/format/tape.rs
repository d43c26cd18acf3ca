//! A YAML file as a flat list of its values, in which an alias points at its anchor.

use std::collections::HashMap;
use std::sync::Arc;

use saphyr_parser::{Event, Parser, ScalarStyle, StrInput, Tag};

use crate::number::{parse_float, parse_integer};
use crate::value::{Kind, Origin};
use crate::{ConfigError, MAX_ALIASED_VALUES, MAX_DEPTH, MAX_EXPANSION};

/// A list or table is followed by what it holds: for a table, keys and values in turn. Files are
/// small enough for every position to fit a `u32`.
#[derive(Clone, Copy)]
enum Entry {
    Scalar { start: u32, end: u32, kind: Kind, line: u32 },
    List { end: u32, line: u32 },
    Table { end: u32, line: u32 },
    Alias(u32),
}

#[derive(Default)]
pub(crate) struct Tape {
    entries: Vec<Entry>,
    text: String,
    /// How many values there are, with aliases copied.
    pub values: usize,
}

/// A value on a tape. It is never an alias.
#[derive(Clone, Copy)]
pub(crate) struct Value<'a> {
    tape: &'a Tape,
    at: usize,
}

pub(crate) enum ValueShape<'a> {
    Scalar(&'a str, Kind),
    List,
    Table,
}

impl Tape {
    pub(crate) fn read(text: &str, name: &Arc<str>) -> Result<Self, ConfigError> {
        let parser = Parser::new_from_str(text);
        let mut reader = Reader {
            parser,
            name,
            tape: Tape::default(),
            anchors: HashMap::default(),
            size: Size::default(),
            aliased: Size::default(),
        };
        loop {
            match reader.next()?.0 {
                Event::StreamEnd => break,
                Event::DocumentStart(_) => _ = reader.value(0, false)?,
                _ => {}
            }
        }
        reader.tape.entries.shrink_to_fit();
        Ok(Self { values: reader.size.values, ..reader.tape })
    }

    pub(crate) fn documents(&self) -> impl Iterator<Item = Value<'_>> {
        self.between(0, self.entries.len())
    }

    fn between(&self, mut next: usize, end: usize) -> impl Iterator<Item = Value<'_>> {
        std::iter::from_fn(move || {
            let (at, after) = match *self.entries[..end].get(next)? {
                Entry::Scalar { .. } => (next, next + 1),
                Entry::List { end, .. } | Entry::Table { end, .. } => (next, end as usize),
                Entry::Alias(anchor) => (anchor as usize, next + 1),
            };
            next = after;
            Some(Value { tape: self, at })
        })
    }
}

impl<'a> Value<'a> {
    pub(crate) fn shape(self) -> ValueShape<'a> {
        match self.tape.entries[self.at] {
            Entry::Scalar { start, end, kind, .. } => {
                ValueShape::Scalar(&self.tape.text[start as usize..end as usize], kind)
            }
            Entry::List { .. } => ValueShape::List,
            Entry::Table { .. } | Entry::Alias(_) => ValueShape::Table,
        }
    }

    pub(crate) fn line(self) -> usize {
        match self.tape.entries[self.at] {
            Entry::Scalar { line, .. } | Entry::List { line, .. } | Entry::Table { line, .. } => {
                line as usize
            }
            Entry::Alias(_) => 0,
        }
    }

    /// A list's items, or a table's keys and values in turn.
    pub(crate) fn contents(self) -> impl Iterator<Item = Self> {
        let end = match self.tape.entries[self.at] {
            Entry::List { end, .. } | Entry::Table { end, .. } => end as usize,
            Entry::Scalar { .. } | Entry::Alias(_) => 0,
        };
        self.tape.between(self.at + 1, end)
    }
}

/// What something comes to, with aliases copied.
#[derive(Clone, Copy, Default)]
struct Size {
    values: usize,
    bytes: usize,
}

impl Size {
    fn add(&mut self, more: Self) {
        (self.values, self.bytes) = (self.values + more.values, self.bytes + more.bytes);
    }
}

struct Reader<'a> {
    parser: Parser<'a, StrInput<'a>>,
    name: &'a Arc<str>,
    tape: Tape,
    /// The values that have an anchor, once they are complete.
    anchors: HashMap<usize, (u32, Size)>,
    size: Size,
    aliased: Size,
}

impl<'a> Reader<'a> {
    fn origin(&self, line: usize) -> Origin {
        Origin::File(self.name.clone(), line)
    }

    fn next(&mut self) -> Result<(Event<'a>, usize), ConfigError> {
        match self.parser.next_event() {
            Some(Ok((event, span))) => Ok((event, span.start.line())),
            Some(Err(error)) if error.info().contains("recursion limit") => {
                Err(self.origin(error.marker().line()).too_deep())
            }
            Some(Err(error)) => Err(self.origin(error.marker().line()).fault(error.info())),
            None => Ok((Event::StreamEnd, 0)),
        }
    }

    /// Records the next value, or says that the list or table that is being read has no more.
    fn value(&mut self, depth: usize, is_key: bool) -> Result<bool, ConfigError> {
        let (event, line) = self.next()?;
        if depth > MAX_DEPTH + 1 {
            return Err(self.origin(line).too_deep());
        }
        let at = self.tape.entries.len();
        let before = self.size;
        let (entry, anchor) = match event {
            Event::Alias(anchor) => return self.alias(anchor, line).map(|()| true),
            Event::Scalar(text, style, anchor, tag) => {
                let kind = kind(&text, style, tag.as_deref()).ok_or_else(|| {
                    let advice = "YAML reads a leading `!` as a tag: put the value in quotes";
                    self.origin(line).fault(advice)
                })?;
                let start = self.tape.text.len() as u32;
                self.tape.text.push_str(&text);
                self.size.bytes += text.len();
                let end = self.tape.text.len() as u32;
                (Entry::Scalar { start, end, kind, line: line as u32 }, anchor)
            }
            Event::SequenceStart(anchor, _) => {
                (Entry::List { end: self.contents(depth, false)?, line: line as u32 }, anchor)
            }
            Event::MappingStart(anchor, _) => {
                (Entry::Table { end: self.contents(depth, true)?, line: line as u32 }, anchor)
            }
            _ => return Ok(false),
        };
        match self.tape.entries.get_mut(at) {
            Some(kept_free) => *kept_free = entry,
            None => self.tape.entries.push(entry),
        }
        self.size.values += usize::from(!is_key);
        if anchor != 0 {
            let values = self.size.values - before.values;
            let bytes = self.size.bytes - before.bytes;
            self.anchors.insert(anchor, (at as u32, Size { values: values.max(1), bytes }));
        }
        Ok(true)
    }

    /// Keeps a place free for a list or table, records what it holds, and returns the end.
    fn contents(&mut self, depth: usize, is_table: bool) -> Result<u32, ConfigError> {
        self.tape.entries.push(Entry::Alias(0));
        let mut is_key = is_table;
        while self.value(depth + 1, is_key)? {
            is_key = is_table && !is_key;
        }
        Ok(self.tape.entries.len() as u32)
    }

    fn alias(&mut self, anchor: usize, line: usize) -> Result<(), ConfigError> {
        let origin = self.origin(line);
        let &(at, size) = (self.anchors.get(&anchor))
            .ok_or_else(|| origin.fault("an alias cannot be inside the value that it names"))?;
        self.size.add(size);
        self.aliased.add(size);
        if self.aliased.values > MAX_ALIASED_VALUES || self.aliased.bytes > MAX_EXPANSION {
            return Err(origin.fault(format!(
                "aliases expand past the limit of {MAX_ALIASED_VALUES} values or {} MiB",
                MAX_EXPANSION >> 20
            )));
        }
        self.tape.entries.push(Entry::Alias(at));
        Ok(())
    }
}

/// The type that YAML's core schema gives a scalar, unless its tag is of another schema.
fn kind(text: &str, style: ScalarStyle, tag: Option<&Tag>) -> Option<Kind> {
    match tag {
        Some(tag) if !tag.is_yaml_core_schema() => return None,
        Some(tag) if tag.suffix == "str" => return Some(Kind::Text),
        None if style != ScalarStyle::Plain => return Some(Kind::Text),
        _ => {}
    }
    let is_numeric = text.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c))
        && text.contains(|c: char| c.is_ascii_digit() || c == '.')
        && !text.contains('_');
    Some(match text {
        "" => Kind::Blank,
        "~" | "null" | "Null" | "NULL" => Kind::Null,
        "true" | "True" | "TRUE" | "false" | "False" | "FALSE" => Kind::Bool,
        _ if is_numeric && parse_integer(text).is_some() => Kind::Integer,
        _ if is_numeric && parse_float(text).is_some() => Kind::Float,
        _ => Kind::Text,
    })
}
