use std::ops::{Deref, DerefMut};

use beanpole_container::BoxError;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::column::{Bind, Column, Element, Reads};
use crate::record::scalar_record;
use crate::value::{Cell, Class, Raw, Type, Value};

/// A value stored as JSON: `jsonb` or `json` on PostgreSQL, and text elsewhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Json<T>(pub T);

impl<T> Deref for Json<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Json<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T> From<T> for Json<T> {
    fn from(value: T) -> Self {
        Self(value)
    }
}

impl<T: Serialize> Bind for Json<T> {
    const TYPE: Type = Type::JSONB;

    fn to_value(&self) -> Result<Value, BoxError> {
        Ok(Value::Json(serde_json::to_string(&self.0)?))
    }
}

impl<T: DeserializeOwned> Column for Json<T> {
    const __READS: Reads = Reads::columns(|column| {
        matches!(column.class(), Class::Text | Class::Bytes | Class::Int | Class::Float)
    });

    fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError> {
        let parsed = match cell.raw {
            Raw::Text(text) => serde_json::from_str(text),
            Raw::Bytes(bytes) => serde_json::from_slice(bytes),
            // SQLite turns a bare number into a number in a column declared `JSON`.
            Raw::Int(number) => serde_json::from_str(&number.to_string()),
            Raw::Float(number) => serde_json::from_value(number.into()),
            _ => return Err(cell.mismatch::<Self>()),
        };
        parsed.map(Json).map_err(|error| format!("the JSON does not fit: {error}").into())
    }
}

impl Bind for serde_json::Value {
    const TYPE: Type = Type::JSONB;

    fn to_value(&self) -> Result<Value, BoxError> {
        Json(self).to_value()
    }
}

impl Column for serde_json::Value {
    const __READS: Reads = Json::<Self>::__READS;

    fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError> {
        Json::from_cell(cell).map(|json| json.0)
    }
}

impl<T> Element for Json<T> {}
impl Element for serde_json::Value {}

scalar_record!(serde_json::Value);
scalar_record!(<T: DeserializeOwned> Json<T>);
