//! One entry for each key, from all its reads.

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::sync::Arc;

use super::schema;
use super::values::Values;
use crate::reads::{Read, Reader};
use crate::shape::Shape;
use crate::store::PropertyStore;
use crate::{key, near, placeholder, secret};

/// A key that a plan has read. It holds no secret, so it can be printed or served.
///
/// It displays as `key = value (origin)`.
#[derive(Clone)]
pub struct Setting {
    key: String,
    type_name: String,
    default: Option<String>,
    value: Option<String>,
    origin: Option<String>,
    is_secret: bool,
    readers: Vec<Arc<Reader>>,
    shape: Shape,
    field: Option<(&'static str, &'static str)>,
}

impl Setting {
    /// The key, with `-` between its words.
    pub fn key(&self) -> &str {
        &self.key
    }

    /// The Rust type that it is read as, without modules or an outer `Option`.
    pub fn type_name(&self) -> &str {
        &self.type_name
    }

    /// What counts while it is unset. The default of a struct's field is serde's, and is not known.
    pub fn default(&self) -> Option<&str> {
        self.default.as_deref()
    }

    /// What the sources set it to, with placeholders replaced and with `***` for each secret.
    pub fn value(&self) -> Option<&str> {
        self.value.as_deref()
    }

    /// Where that value is from, such as `application.toml:3` or `variable SERVER_PORT`.
    pub fn origin(&self) -> Option<&str> {
        self.origin.as_deref()
    }

    /// The beans and fields that read it. The keys that the container reads itself have none.
    pub fn readers(&self) -> impl Iterator<Item = &str> {
        self.readers.iter().map(|reader| reader.name.as_str())
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let key = &self.key;
        let one_line = |text: &str| text.replace(char::is_control, " ");
        match (&self.value, &self.origin, &self.default) {
            (Some(value), Some(origin), _) => write!(f, "{key} = {} ({origin})", one_line(value)),
            (_, _, Some(default)) => write!(f, "{key} = {} (default)", one_line(default)),
            _ => write!(f, "{key} is not set"),
        }
    }
}

impl fmt::Debug for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// What `cargo beanpole` is told of a setting, beyond what is public.
pub struct Details<'a>(pub &'a Setting);

impl<'a> Details<'a> {
    /// Whether its default is hidden.
    pub fn is_secret(&self) -> bool {
        self.0.is_secret
    }

    /// Its readers, with their places.
    pub fn readers(&self) -> &'a [Arc<Reader>] {
        &self.0.readers
    }

    /// The struct and the field that it is bound to.
    pub fn field(&self) -> Option<(&'static str, &'static str)> {
        self.0.field
    }

    /// The JSON Schema of its value.
    pub fn schema(&self) -> serde_json::Value {
        schema::of(&self.0.shape)
    }
}

/// By the canonical steps of their keys.
type Entries = BTreeMap<Vec<String>, Setting>;

/// The keys of the loading itself and those of the plan, sorted. A struct stands for its fields.
pub(crate) fn list(store: &PropertyStore, own: &[Read], reads: &[Read]) -> Vec<Setting> {
    let mut shapes = HashMap::new();
    let mut entries = Entries::new();
    for read in own.iter().chain(reads) {
        let value_type = read.value_type;
        let shape = shapes.entry(value_type.name).or_insert_with(value_type.shape);
        let key = if crate::variables::is_name(&read.key) {
            read.key.clone()
        } else {
            read.key.replace('_', "-")
        };
        enter(&mut entries, read, key, (value_type.name, shape), None);
    }
    let secrets = secret_keys(store, reads);
    let is_secret = |key: &str| {
        secret::is_secret(key) || secrets.iter().any(|secret| key::is_under(key, secret))
    };
    let values = Values { store, is_secret: &is_secret };

    let mut settings: Vec<Setting> = Vec::new();
    let mut entries = entries.into_iter().peekable();
    while let Some((steps, mut setting)) = entries.next() {
        let is_section = entries.peek().is_some_and(|(next, _)| next.starts_with(&steps));
        if setting.type_name.is_empty() {
            if is_section {
                continue;
            }
            "any".clone_into(&mut setting.type_name);
        }
        let cursor = store.placeholder_cursor(&setting.key);
        let is_plain = setting.shape.is_plain() && !cursor.nodes().any(|it| it.has_children());
        let found = if is_plain { values.text(&cursor) } else { values.any(&cursor) };
        if let Some((value, origin)) = found {
            setting.value = Some(value);
            setting.origin = Some(origin.to_string());
        }
        setting.is_secret = is_secret(&setting.key) && setting.shape != Shape::Switch;
        // The default may be a placeholder with a default of its own: `${a:${db.password:x}}`.
        setting.default = setting.default.map(|text| {
            let is_hidden = setting.is_secret || (text.contains("${") && secret::is_secret(&text));
            secret::redacted(text, is_hidden)
        });
        settings.push(setting);
    }
    settings
}

/// The keys that hold secrets whatever their names: those that are read as one or into a field with
/// a secret's name, and those that their values take in.
fn secret_keys(store: &PropertyStore, reads: &[Read]) -> Vec<String> {
    let is_secret = |read: &&Read| {
        let field = read.reader.as_ref().and_then(|it| it.name.rsplit_once('.'));
        read.is_secret || field.is_some_and(|(_, field)| secret::is_secret(field))
    };
    let mut keys = Vec::new();
    for read in reads.iter().filter(is_secret) {
        if let Ok(Some((written, _))) = store.placeholder_cursor(&read.key).scalar() {
            let parts = placeholder::replacements(store, &written.text);
            keys.extend(parts.into_iter().map(|part| part.key));
        }
        keys.push(read.key.clone());
    }
    keys
}

fn enter(
    entries: &mut Entries,
    read: &Read,
    key: String,
    (type_name, shape): (&str, &Shape),
    field: Option<(&'static str, &'static str)>,
) {
    if let Shape::Struct(owner, fields) = shape {
        for it in fields {
            let key = key::join(&key, &it.name.replace('_', "-"));
            enter(entries, read, key, (it.type_name, &it.shape), Some((owner, it.name)));
        }
        return;
    }
    let steps = key::steps(&key).iter().map(|step| key::canonical(step.name)).collect();
    let setting = entries.entry(steps).or_insert_with(|| Setting {
        key,
        type_name: String::new(),
        default: None,
        value: None,
        origin: None,
        is_secret: false,
        readers: Vec::new(),
        shape: Shape::Any,
        field: None,
    });
    // Any key can be read as a text, so another type says more.
    let says_more = setting.type_name.is_empty()
        || setting.shape == Shape::Text && !matches!(shape, Shape::Text | Shape::Any);
    if says_more && !type_name.is_empty() {
        setting.type_name = shown_type(type_name);
        setting.shape = shape.clone();
    }
    setting.field = setting.field.or(field);
    if setting.default.is_none() && field.is_none() {
        setting.default.clone_from(&read.default);
    }
    if let Some(reader) = read.reader.as_ref().filter(|it| !setting.readers.contains(it)) {
        setting.readers.push(Arc::clone(reader));
    }
}

fn shown_type(full_name: &str) -> String {
    // serde wraps a field that has `deserialize_with` in a type of its own.
    if full_name.ends_with("__DeserializeWith") {
        return "custom".to_owned();
    }
    let name = near::without_modules(full_name);
    name.strip_prefix("Option<").and_then(|it| it.strip_suffix('>')).unwrap_or(&name).to_owned()
}
