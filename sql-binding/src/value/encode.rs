//! Binds in PostgreSQL's binary format, under types that are chosen at run time.

use std::collections::BTreeSet;

use beanpole_container::BoxError;
use parking_lot::Mutex;
use sqlx::encode::IsNull;
use sqlx::postgres::types::Oid;
use sqlx::postgres::{PgArgumentBuffer, PgTypeInfo};
use sqlx::{Encode, Postgres, TypeInfo};

use super::{Args, Put, Type, Value};

/// The first byte of a `jsonb` value on the wire.
pub(super) const JSONB_VERSION: u8 = 1;

/// Each built-in type that has a Rust type here, and its array.
const ARRAYS: &[(u32, u32)] = &[
    (16, 1000),
    (17, 1001),
    (20, 1016),
    (21, 1005),
    (23, 1007),
    (25, 1009),
    (700, 1021),
    (701, 1022),
    (1082, 1182),
    (1083, 1183),
    (1114, 1115),
    (1184, 1185),
    (1700, 1231),
    (2950, 2951),
    (3802, 3807),
];

pub(crate) fn type_info(of: Type) -> PgTypeInfo {
    match of {
        Type::Oid(oid) => PgTypeInfo::with_oid(Oid(oid)),
        Type::Named(name) => PgTypeInfo::with_name(name),
        Type::Sqlx(info) => info(),
        Type::Array(&Type::Named(name)) => PgTypeInfo::array_of(name),
        Type::Array(&Type::Sqlx(info)) => PgTypeInfo::array_of(lasting(info().name())),
        Type::Array(&item) => {
            let array = ARRAYS.iter().find(|(of, _)| item == Type::Oid(*of));
            type_info(array.map_or(Type::UNKNOWN, |(_, array)| Type::Oid(*array)))
        }
    }
}

/// sqlx wants a static name. There is one for each Rust type that is bound in an array.
fn lasting(name: &str) -> &'static str {
    static NAMES: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock();
    let lasting = names.get(name).copied().unwrap_or_else(|| name.to_owned().leak());
    names.insert(lasting);
    lasting
}

impl Put<Postgres> for PgArgumentBuffer {
    fn put<T>(&mut self, value: &T) -> Result<IsNull, BoxError>
    where
        T: for<'q> Encode<'q, Postgres> + sqlx::Type<Postgres>,
    {
        // The server would read the bytes as the type that it was told beforehand.
        if let Some(own) = value.produces().filter(|own| *own != T::type_info()) {
            return Err(format!("the value is a {own}, and its type a {}", T::type_info()).into());
        }
        value.encode_by_ref(self)
    }
}

/// Whether two values of one type are the same to the server.
pub(crate) fn encode_alike(first: &Value, second: &Value) -> bool {
    let bytes = |value| {
        let mut buffer = PgArgumentBuffer::default();
        let is_null = Typed(Type::Array(&Type::UNKNOWN), value).encode(&mut buffer).ok()?.is_null();
        Some((is_null, std::mem::take(&mut *buffer)))
    };
    bytes(first).is_some_and(|first| Some(first) == bytes(second))
}

pub(crate) struct Typed<'a>(pub(crate) Type, pub(crate) &'a Value);

impl sqlx::Type<Postgres> for Typed<'_> {
    fn type_info() -> PgTypeInfo {
        type_info(Type::TEXT)
    }
}

impl Encode<'_, Postgres> for Typed<'_> {
    fn encode_by_ref(&self, buffer: &mut PgArgumentBuffer) -> Result<IsNull, BoxError> {
        match (self.1, self.0) {
            (Value::Null, _) => return Ok(IsNull::Yes),
            (Value::Native(native), _) => return native.add_to(Args::Postgres(buffer)),
            (Value::Bool(truth), _) => buffer.push(u8::from(*truth)),
            (Value::Int(number), Type::INT2) => {
                buffer.extend(i16::try_from(*number)?.to_be_bytes())
            }
            (Value::Int(number), Type::INT4) => {
                buffer.extend(i32::try_from(*number)?.to_be_bytes())
            }
            (Value::Int(number), _) => buffer.extend(number.to_be_bytes()),
            (Value::Huge(_), _) => return Err("PostgreSQL has no integers above i64::MAX".into()),
            (Value::Float(number), Type::FLOAT4) => buffer.extend((*number as f32).to_be_bytes()),
            (Value::Float(number), _) => buffer.extend(number.to_be_bytes()),
            (Value::Text(text), _) => buffer.extend_from_slice(text.as_bytes()),
            (Value::Json(text), _) => {
                buffer.push(JSONB_VERSION);
                buffer.extend_from_slice(text.as_bytes());
            }
            (Value::Bytes(bytes), _) => buffer.extend_from_slice(bytes),
            (Value::Array(items), Type::Array(&of)) => array(of, items, buffer)?,
            (Value::Array(_), _) => return Err("an array has no type".into()),
        }
        Ok(IsNull::No)
    }

    fn produces(&self) -> Option<PgTypeInfo> {
        Some(type_info(self.0))
    }
}

/// Only sqlx can put the number of a named type into the header, and it takes the type from the
/// first item. So an empty array is written with a NULL, which is then taken out.
fn array(of: Type, items: &[Value], buffer: &mut PgArgumentBuffer) -> Result<(), BoxError> {
    let written = if items.is_empty() { &[Value::Null] } else { items };
    let written = Vec::from_iter(written.iter().map(|item| Typed(of, item)));
    let _never_null = written.encode_by_ref(buffer)?;
    if items.is_empty() {
        // It ends with three words: the length, the lower bound, and the NULL.
        let end = buffer.len();
        buffer[end - 12..end - 8].fill(0);
        buffer.truncate(end - 4);
    }
    Ok(())
}
