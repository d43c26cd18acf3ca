//! How values are read from JSON and written to it, with nothing lost.

use std::any::TypeId;
use std::collections::{BTreeMap, HashMap};

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

pub trait Json {
    /// Gives a default `self` the content of `value`.
    fn fill(&mut self, value: &Value, reading: &mut Reading) -> Filled;

    fn view(&self) -> View<'_>;

    fn is_nullable(&self) -> bool {
        false
    }

    fn is_collection(&self) -> bool {
        false
    }
}

/// The state of reading one document.
#[derive(Default)]
pub struct Reading {
    /// How much the description did not foresee. A union takes the variant that adds least.
    pub surprises: usize,
    /// The variant that a union chose for a value, so that nested unions choose only once.
    pub chosen: HashMap<(TypeId, *const Value), Option<usize>>,
    /// The value for which a variant is being tried.
    pub trying: Option<*const Value>,
}

pub type Filled = Result<(), Misfit>;

/// Why a value is not of a type.
pub struct Misfit {
    path: String,
    expected: &'static str,
    found: &'static str,
}

impl Misfit {
    pub fn new(expected: &'static str, found: Option<&Value>) -> Self {
        let found = match found {
            None => "nothing",
            Some(Value::Null) => "null",
            Some(Value::Bool(_)) => "a boolean",
            Some(Value::Number(_)) => "a number",
            Some(Value::String(_)) => "a string",
            Some(Value::Array(_)) => "an array",
            Some(Value::Object(_)) => "an object",
        };
        Self {
            path: String::new(),
            expected,
            found,
        }
    }

    pub fn under(mut self, step: &dyn std::fmt::Display) -> Self {
        self.path = format!("/{step}{}", self.path);
        self
    }
}

impl std::fmt::Display for Misfit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if !self.path.is_empty() {
            write!(f, "at `{}`: ", self.path)?;
        }
        write!(f, "expected {}, found {}", self.expected, self.found)
    }
}

pub fn read<'de, D: Deserializer<'de>>(model: &mut dyn Json, from: D) -> Result<(), D::Error> {
    let filled = model.fill(&Value::deserialize(from)?, &mut Reading::default());
    filled.map_err(D::Error::custom)
}

/// A value as it is written, with properties in the order of the description.
pub enum View<'a> {
    Owned(Value),
    Any(&'a Value),
    Text(&'a str),
    List(Vec<View<'a>>),
    Map(Vec<(&'a str, View<'a>)>),
}

impl Serialize for View<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Owned(value) => value.serialize(to),
            Self::Any(value) => value.serialize(to),
            Self::Text(text) => to.serialize_str(text),
            Self::List(items) => to.collect_seq(items),
            Self::Map(entries) => to.collect_map(entries.iter().map(|it| (it.0, &it.1))),
        }
    }
}

/// Up to here, an `f64` holds every integer.
const EXACT: f64 = 9_007_199_254_740_992.0;

/// JSON does not tell `1.0` from `1`.
fn whole(number: f64) -> Option<i64> {
    (number.fract() == 0.0 && number.abs() <= EXACT).then_some(number as i64)
}

pub fn integer(value: &Value) -> Option<i128> {
    let signed = value.as_i64().map(i128::from);
    let exact = signed.or(value.as_u64().map(i128::from));
    exact.or_else(|| whole(value.as_f64()?).map(i128::from))
}

macro_rules! integers {
    ($($type:ty),*) => {$(
        impl Json for $type {
            fn fill(&mut self, value: &Value, _: &mut Reading) -> Filled {
                let expected = concat!("an integer that fits ", stringify!($type));
                let number = integer(value).and_then(|number| number.try_into().ok());
                *self = number.ok_or_else(|| Misfit::new(expected, Some(value)))?;
                Ok(())
            }

            fn view(&self) -> View<'_> {
                View::Owned(Value::from(*self))
            }
        }
    )*};
}

integers!(i32, i64, u32, u64);

impl Json for f64 {
    fn fill(&mut self, value: &Value, reading: &mut Reading) -> Filled {
        let number = value.as_f64();
        *self = number.ok_or_else(|| Misfit::new("a number", Some(value)))?;
        if integer(value).is_some_and(|exact| exact != *self as i128) {
            reading.surprises += 1;
        }
        Ok(())
    }

    fn view(&self) -> View<'_> {
        View::Owned(whole(*self).map_or(Value::from(*self), Value::from))
    }
}

impl Json for bool {
    fn fill(&mut self, value: &Value, _: &mut Reading) -> Filled {
        let flag = value.as_bool();
        *self = flag.ok_or_else(|| Misfit::new("a boolean", Some(value)))?;
        Ok(())
    }

    fn view(&self) -> View<'_> {
        View::Owned(Value::Bool(*self))
    }
}

impl Json for String {
    fn fill(&mut self, value: &Value, reading: &mut Reading) -> Filled {
        let text = value.as_str();
        let text = text.ok_or_else(|| Misfit::new("a string", Some(value)))?;
        // Only a constant has text already.
        reading.surprises += usize::from(!self.is_empty() && self != text);
        text.clone_into(self);
        Ok(())
    }

    fn view(&self) -> View<'_> {
        View::Text(self)
    }
}

impl Json for Value {
    fn fill(&mut self, value: &Value, _: &mut Reading) -> Filled {
        self.clone_from(value);
        Ok(())
    }

    fn view(&self) -> View<'_> {
        View::Any(self)
    }
}

impl<T: Json + Default> Json for Option<T> {
    fn fill(&mut self, value: &Value, reading: &mut Reading) -> Filled {
        match value {
            Value::Null => Ok(()),
            _ => self.insert(T::default()).fill(value, reading),
        }
    }

    fn view(&self) -> View<'_> {
        match self {
            Some(inner) => inner.view(),
            None => View::Owned(Value::Null),
        }
    }

    fn is_nullable(&self) -> bool {
        true
    }
}

impl<T: Json> Json for Box<T> {
    fn fill(&mut self, value: &Value, reading: &mut Reading) -> Filled {
        T::fill(self, value, reading)
    }

    fn view(&self) -> View<'_> {
        T::view(self)
    }
}

// The loops are outside the generic code, which is compiled once for each type of item.

fn each_item(value: &Value, add: &mut dyn FnMut(&Value) -> Filled) -> Filled {
    let Value::Array(items) = value else {
        return Err(Misfit::new("an array", Some(value)));
    };
    for (index, item) in items.iter().enumerate() {
        add(item).map_err(|misfit| misfit.under(&index))?;
    }
    Ok(())
}

fn list<'a>(length: usize, item: &dyn Fn(usize) -> View<'a>) -> View<'a> {
    View::List((0..length).map(item).collect())
}

impl<T: Json + Default> Json for Vec<T> {
    fn fill(&mut self, value: &Value, reading: &mut Reading) -> Filled {
        each_item(value, &mut |value| {
            let mut item = T::default();
            let filled = item.fill(value, reading);
            self.push(item);
            filled
        })
    }

    fn view(&self) -> View<'_> {
        list(self.len(), &|index| self[index].view())
    }

    fn is_collection(&self) -> bool {
        true
    }
}

/// A map of properties.
pub trait Entries {
    fn add(&mut self, key: &str, value: &Value, reading: &mut Reading) -> Filled;

    fn views(&self) -> Vec<(&str, View<'_>)>;
}

impl<T: Json + Default> Entries for BTreeMap<String, T> {
    fn add(&mut self, key: &str, value: &Value, reading: &mut Reading) -> Filled {
        let mut entry = T::default();
        entry.fill(value, reading)?;
        self.insert(key.to_owned(), entry);
        Ok(())
    }

    fn views(&self) -> Vec<(&str, View<'_>)> {
        let mut views = Vec::new();
        for (key, entry) in self {
            views.push((key.as_str(), entry.view()));
        }
        views
    }
}

impl<T: Json + Default> Json for BTreeMap<String, T> {
    fn fill(&mut self, value: &Value, reading: &mut Reading) -> Filled {
        let Value::Object(entries) = value else {
            return Err(Misfit::new("an object", Some(value)));
        };
        for (key, value) in entries {
            let added = self.add(key, value, reading);
            added.map_err(|misfit| misfit.under(key))?;
        }
        Ok(())
    }

    fn view(&self) -> View<'_> {
        View::Map(self.views())
    }

    fn is_collection(&self) -> bool {
        true
    }
}
