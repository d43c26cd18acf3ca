//! YAML 1.2 to nodes, with anchors and merge keys. An alias shares its anchor's node.

use std::collections::HashMap;

use indexmap::IndexMap;
use saphyr_parser::{Event, Parser, ScalarStyle, ScanError, Span};

use super::brackets;
use super::node::{Location, Node, Value};
use super::values::Values;
use crate::error::{Error, Result, Warning};
use crate::limits::{MAX_DEPTH, max_steps};

pub(crate) fn parse(
    text: &str,
    file: &Location,
    values: &Values,
    warnings: &mut Vec<Warning>,
) -> Result<Node> {
    match values.undone_on_error(|| read(text, file, values, warnings)) {
        Err(error) if error.to_string().ends_with(brackets::COMPLAINT) => {
            read(&brackets::indented(text), file, values, warnings)
        }
        outcome => outcome,
    }
}

fn read(text: &str, file: &Location, values: &Values, warnings: &mut Vec<Warning>) -> Result<Node> {
    // The parser is quicker on a whole text, and one of this size cannot hold too much.
    let events: Events<'_> = if text.len() < 1 << 20 {
        Box::new(Parser::new_from_str(text))
    } else {
        Box::new(Parser::new_from_iter(values.characters(text)))
    };
    let mut reader = Reader {
        events,
        file,
        line: 0,
        values,
        anchors: HashMap::new(),
        merges_left: max_steps(text.len() as u64),
        warnings,
    };
    let mut root = None;
    loop {
        match reader.next()? {
            Event::StreamEnd => return root.ok_or_else(|| Error::new(file, "the file is empty")),
            Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd => {}
            event => {
                let node = reader.node(event, file.clone(), 0)?;
                if !node.is_null() && root.replace(node.clone()).is_some() {
                    return Err(node.error("a second YAML document starts here; a file holds one"));
                }
            }
        }
    }
}

type Events<'t> = Box<dyn Iterator<Item = std::result::Result<(Event<'t>, Span), ScanError>> + 't>;

struct Reader<'t, 'w> {
    events: Events<'t>,
    file: &'w Location,
    /// That of the latest event.
    line: usize,
    values: &'w Values,
    anchors: HashMap<usize, Node>,
    merges_left: u64,
    warnings: &'w mut Vec<Warning>,
}

impl<'t> Reader<'t, '_> {
    fn next(&mut self) -> Result<Event<'t>> {
        let event = self.events.next();
        // If the limit has cut the text short, that is the cause of whatever the parser says.
        self.values.check().map_err(|why| self.fault(why))?;
        match event {
            Some(Ok((event, span))) => {
                self.line = span.start.line();
                Ok(event)
            }
            Some(Err(error)) => {
                self.line = error.marker().line();
                Err(self.fault(format_args!("cannot read the YAML: {}", error.info())))
            }
            None => Err(self.fault("the file ends too early")),
        }
    }

    fn fault(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(self.file.at_line(self.line), cause)
    }

    fn node(&mut self, event: Event<'t>, location: Location, depth: usize) -> Result<Node> {
        let location = location.at_line(self.line);
        let too_deep = || format!("nested deeper than the limit of {MAX_DEPTH} levels");
        if depth > MAX_DEPTH {
            return Err(self.fault(too_deep()));
        }
        // An alias takes next to no memory.
        if !matches!(event, Event::Alias(_)) {
            self.values.count().map_err(|why| self.fault(why))?;
        }
        let (value, anchor) = match event {
            Event::Alias(anchor) => {
                return match self.anchors.get(&anchor) {
                    Some(node) if depth + node.height() > MAX_DEPTH => Err(self.fault(too_deep())),
                    Some(node) => Ok(node.clone()),
                    None => Err(self.fault("this alias is inside its own anchor; use a `$ref`")),
                };
            }
            Event::Scalar(text, style, anchor, tag) => {
                let is_text =
                    style != ScalarStyle::Plain || tag.is_some_and(|tag| tag.suffix == "str");
                (if is_text { Value::Text((*text).into()) } else { plain((*text).into()) }, anchor)
            }
            Event::SequenceStart(anchor, _) => (self.list(&location, depth)?, anchor),
            Event::MappingStart(anchor, _) => (self.map(&location, depth)?, anchor),
            _ => return Err(self.fault("expected a value")),
        };
        let node = Node::new(value, location);
        if anchor != 0 {
            self.anchors.insert(anchor, node.clone());
        }
        Ok(node)
    }

    fn list(&mut self, location: &Location, depth: usize) -> Result<Value> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                Event::SequenceEnd => return Ok(Value::List(items)),
                event => items.push(self.node(event, location.item(items.len()), depth + 1)?),
            }
        }
    }

    fn map(&mut self, location: &Location, depth: usize) -> Result<Value> {
        let mut entries = IndexMap::new();
        let mut merged = Vec::new();
        loop {
            let (key, is_plain) = match self.next()? {
                Event::MappingEnd => break,
                Event::Scalar(text, style, 0, _) => {
                    self.values.count().map_err(|why| self.fault(why))?;
                    (String::from(&*text), style == ScalarStyle::Plain)
                }
                event => match self.node(event, location.clone(), depth + 1)?.scalar() {
                    Some(text) => (text.to_owned(), false),
                    None => {
                        return Err(self.fault("a key has to be text; quote one that has brackets"));
                    }
                },
            };
            let event = self.next()?;
            let value = self.node(event, location.child(&key), depth + 1)?;
            if is_plain && key == "<<" {
                match value.value() {
                    Value::List(maps) => merged.extend_from_slice(maps),
                    _ => merged.push(value),
                }
            } else if let Some(earlier) = entries.insert(key, value) {
                self.warnings.push(earlier.location().given_twice());
            }
        }
        for map in &merged {
            map.expect_map()?;
            for (key, value) in map.entries() {
                let left = self.merges_left.checked_sub(1 + key.len() as u64 / 64);
                self.merges_left = left.ok_or_else(|| {
                    self.fault("merge keys expand past the limit for a file of this size")
                })?;
                entries.entry(key.to_owned()).or_insert_with(|| value.clone());
            }
        }
        Ok(Value::Map(Box::new(entries)))
    }
}

fn plain(text: Box<str>) -> Value {
    match &*text {
        "" | "~" | "null" | "Null" | "NULL" => Value::Null,
        "true" | "True" | "TRUE" => Value::Bool(true),
        "false" | "False" | "FALSE" => Value::Bool(false),
        _ if text.contains(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_ok() => {
            Value::Number(text)
        }
        _ => Value::Text(text),
    }
}
