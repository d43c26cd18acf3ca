//! YAML 1.2, with anchors and merge keys.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use saphyr_parser::{Event, Parser, ScalarStyle, StrInput, Tag};

use crate::bind::{parse_float, parse_integer};
use crate::key::{self, Segment};
use crate::tree::{self, Kind, Node, Origin, Scalar};
use crate::{ConfigError, MAX_ALIASED_VALUES, MAX_DEPTH, MAX_EXPANSION};

/// A value as the document has it. An alias shares its anchor's value until the tree is filled.
struct Value {
    shape: Shape,
    origin: Origin,
    /// How many values and bytes it comes to, with aliases copied.
    weight: (usize, usize),
}

enum Shape {
    Scalar(String, Kind),
    List(Vec<Rc<Value>>),
    Table(Vec<(String, Rc<Value>)>),
}

struct Reader<'a> {
    parser: Parser<'a, StrInput<'a>>,
    name: &'a Arc<str>,
    anchors: HashMap<usize, Rc<Value>>,
    aliased: (usize, usize),
}

pub fn parse(text: &str, name: &Arc<str>) -> Result<Vec<Node>, ConfigError> {
    let parser = Parser::new_from_str(text);
    let mut reader = Reader { parser, name, anchors: HashMap::new(), aliased: (0, 0) };
    let mut documents = Vec::new();
    loop {
        match reader.next()?.0 {
            Event::StreamEnd => return Ok(documents),
            Event::DocumentStart(_) => documents.extend(reader.document()?),
            _ => {}
        }
    }
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Result<(Event<'a>, Origin), ConfigError> {
        let at = |line| Origin::File(self.name.clone(), line);
        match self.parser.next_event() {
            Some(Ok((event, span))) => Ok((event, at(span.start.line()))),
            Some(Err(error)) if error.info().contains("recursion limit") => {
                Err(at(error.marker().line()).too_deep())
            }
            Some(Err(error)) => Err(at(error.marker().line()).fault(error.info())),
            None => Ok((Event::StreamEnd, at(0))),
        }
    }

    fn document(&mut self) -> Result<Option<Node>, ConfigError> {
        let Some(value) = self.value(0)? else { return Ok(None) };
        match &value.shape {
            Shape::Scalar(_, Kind::Blank | Kind::Null) => return Ok(None),
            Shape::Table(_) => {}
            _ => return Err(value.origin.fault("expected `key: value` lines")),
        }
        let mut root = Node::default();
        fill(&value, &mut root, "", 0)?;
        refuse_profile_documents(&root)?;
        Ok(Some(root))
    }

    /// The next value, or `None` at the end of the list or table that is being read.
    fn value(&mut self, depth: usize) -> Result<Option<Rc<Value>>, ConfigError> {
        let (event, origin) = self.next()?;
        if depth > MAX_DEPTH + 1 {
            return Err(origin.too_deep());
        }
        let (shape, anchor) = match event {
            Event::Alias(anchor) => return self.alias(anchor, &origin).map(Some),
            Event::Scalar(text, style, anchor, tag) => {
                let kind = kind(&text, style, tag.as_deref(), &origin)?;
                (Shape::Scalar(text.into_owned(), kind), anchor)
            }
            Event::SequenceStart(anchor, _) => {
                let items = std::iter::from_fn(|| self.value(depth + 1).transpose());
                (Shape::List(items.collect::<Result<_, _>>()?), anchor)
            }
            Event::MappingStart(anchor, _) => (self.table(depth + 1)?, anchor),
            _ => return Ok(None),
        };
        let add = |sum: (usize, usize), it: &Value| (sum.0 + it.weight.0, sum.1 + it.weight.1);
        let weight = match &shape {
            Shape::Scalar(text, _) => (1, text.len()),
            Shape::List(items) => items.iter().fold((1, 0), |sum, item| add(sum, item)),
            Shape::Table(entries) => {
                entries.iter().fold((1, 0), |sum, (name, it)| add((sum.0, sum.1 + name.len()), it))
            }
        };
        let value = Rc::new(Value { shape, origin, weight });
        if anchor != 0 {
            self.anchors.insert(anchor, value.clone());
        }
        Ok(Some(value))
    }

    fn alias(&mut self, anchor: usize, origin: &Origin) -> Result<Rc<Value>, ConfigError> {
        let value = (self.anchors.get(&anchor))
            .ok_or_else(|| origin.fault("an alias cannot be inside the value that it names"))?;
        self.aliased = (self.aliased.0 + value.weight.0, self.aliased.1 + value.weight.1);
        if self.aliased.0 > MAX_ALIASED_VALUES || self.aliased.1 > MAX_EXPANSION {
            return Err(origin.fault(format!(
                "aliases expand past the limit of {MAX_ALIASED_VALUES} values or {} MiB",
                MAX_EXPANSION >> 20
            )));
        }
        Ok(value.clone())
    }

    fn table(&mut self, depth: usize) -> Result<Shape, ConfigError> {
        let mut entries = Vec::new();
        let mut seen: HashMap<String, Origin> = HashMap::new();
        let mut merged = Vec::new();
        while let Some(key) = self.value(depth)? {
            let (Shape::Scalar(name, _), Some(value)) = (&key.shape, self.value(depth)?) else {
                return Err(key.origin.fault("a key has to be text; quote one that has brackets"));
            };
            match &value.shape {
                Shape::List(tables) if name == "<<" => merged.extend(tables.iter().cloned()),
                _ if name == "<<" => merged.push(value),
                _ => match seen.insert(name.clone(), key.origin.clone()) {
                    Some(first) => return Err(tree::duplicate(name, &first, &key.origin)),
                    None => entries.push((name.clone(), value)),
                },
            }
        }
        // The table's own keys win over merged ones, and an earlier merged table over a later one.
        let mut taken: std::collections::HashSet<_> =
            seen.keys().map(|it| key::canonical(it)).collect();
        for table in merged {
            let Shape::Table(more) = &table.shape else {
                return Err(table.origin.fault("`<<` merges a table, or a list of tables"));
            };
            let fresh = more.iter().filter(|(name, _)| !taken.contains(&key::canonical(name)));
            entries.extend(fresh.cloned());
            taken.extend(more.iter().map(|(name, _)| key::canonical(name)));
        }
        Ok(Shape::Table(entries))
    }
}

/// The type that YAML's core schema gives a scalar.
fn kind(
    text: &str,
    style: ScalarStyle,
    tag: Option<&Tag>,
    origin: &Origin,
) -> Result<Kind, ConfigError> {
    match tag {
        Some(tag) if !tag.is_yaml_core_schema() => {
            return Err(origin.fault("YAML reads a leading `!` as a tag: put the value in quotes"));
        }
        Some(tag) if tag.suffix == "str" => return Ok(Kind::Text),
        None if style != ScalarStyle::Plain => return Ok(Kind::Text),
        _ => {}
    }
    let is_numeric = text.contains(|c: char| c.is_ascii_digit() || c == '.') && !text.contains('_');
    Ok(match text {
        "" => Kind::Blank,
        "~" | "null" | "Null" | "NULL" => Kind::Null,
        "true" | "True" | "TRUE" | "false" | "False" | "FALSE" => Kind::Bool,
        _ if is_numeric && parse_integer(text).is_some() => Kind::Integer,
        _ if is_numeric && parse_float(text).is_some() => Kind::Float,
        _ => Kind::Text,
    })
}

fn fill(value: &Value, node: &mut Node, path: &str, depth: usize) -> Result<(), ConfigError> {
    let origin = &value.origin;
    let below = |steps: usize| {
        if depth + steps > MAX_DEPTH { Err(origin.too_deep()) } else { Ok(depth + steps) }
    };
    match &value.shape {
        Shape::Scalar(text, kind) => {
            node.set_once(path, Scalar { text: text.clone(), kind: *kind, origin: origin.clone() })
        }
        Shape::List(items) => {
            node.items.get_or_insert_default();
            items.iter().enumerate().try_for_each(|(index, item)| {
                let depth = below(1)?;
                fill(item, node.at(&[Segment::Index(index)]), &format!("{path}[{index}]"), depth)
            })
        }
        Shape::Table(entries) => entries.iter().try_for_each(|(name, value)| {
            let steps = key::steps(name);
            let depth = below(steps.len())?;
            fill(value, node.at(&steps), &key::join(path, name), depth)
        }),
    }
}

/// Spring limits a document to a profile with this key. Merging such a document for every profile
/// would hand production's settings to a test.
fn refuse_profile_documents(root: &Node) -> Result<(), ConfigError> {
    let mut found = None;
    for (name, spring) in root.spellings("spring") {
        spring.each_value(name, &mut |key, _, scalar| {
            if key::is_under(key, "spring.config.activate") {
                found = Some(scalar.origin.clone());
            }
        });
    }
    found.map_or(Ok(()), |origin| {
        Err(origin
            .fault("a document cannot name its profile: move it to application-<profile>.yaml"))
    })
}
