use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};

use beanpole_container::BoxError;
use sqlx::encode::IsNull;
use sqlx::postgres::types::Oid;
use sqlx::postgres::{PgArgumentBuffer, PgArguments, PgQueryResult, PgRow, PgTypeInfo, PgTypeKind};
use sqlx::{Arguments, Decode, Encode, Postgres, TypeInfo, ValueRef};

use super::{Args, Driver, Request, Row, Steps};
use crate::Database;
use crate::column::{Raw, Type, Value};

/// The first byte of a `jsonb` value on the wire.
const JSONB_VERSION: &[u8] = &[1];

impl Driver for Postgres {
    const KIND: Database = Database::Postgres;

    fn fetch(connection: &mut Self::Connection, request: Request<Self>) -> Steps<'_, Self> {
        sqlx::Executor::fetch_many(connection, request)
    }

    fn add(args: &mut PgArguments, of: Type, value: Value) -> Result<(), BoxError> {
        match (value, of) {
            (Value::Null, _) => args.add(Typed(of, None)),
            (Value::Bool(truth), _) => args.add(truth),
            (Value::Int(number), Type::INT2) => args.add(i16::try_from(number)?),
            (Value::Int(number), Type::INT4) => args.add(i32::try_from(number)?),
            (Value::Int(number), _) => args.add(number),
            (Value::Huge(number), _) => args.add(i64::try_from(number)?),
            (Value::Float(number), Type::FLOAT4) => args.add(number as f32),
            (Value::Float(number), _) => args.add(number),
            (Value::Text(text), _) => args.add(Typed(of, Some([&[], text.as_bytes()]))),
            (Value::Json(text), _) => args.add(Typed(of, Some([JSONB_VERSION, text.as_bytes()]))),
            (Value::Bytes(bytes), _) => args.add(bytes),
            (Value::Native(native), _) => native.add_to(Args::Postgres(args)),
        }
    }

    fn raw<'r>(value: Self::ValueRef<'r>) -> Result<Raw<'r>, BoxError> {
        let declared = value.type_info().into_owned();
        let mut of = &declared;
        while let PgTypeKind::Domain(base) = of.kind() {
            of = base;
        }
        Ok(match of.name() {
            "INT2" | "INT4" | "INT8" => Raw::Int(<i64 as Decode<Self>>::decode(value)?.into()),
            "OID" => Raw::Int(Oid::decode(value)?.0.into()),
            "BOOL" => Raw::Bool(Decode::<Self>::decode(value)?),
            "FLOAT4" => Raw::Float(<f32 as Decode<Self>>::decode(value)?.into()),
            "FLOAT8" => Raw::Float(Decode::<Self>::decode(value)?),
            "BYTEA" => Raw::Bytes(value.as_bytes()?),
            "NUMERIC" => Raw::Decimal(numeric(value.as_bytes()?).ok_or("malformed NUMERIC")?),
            "JSONB" => {
                let text = value.as_bytes()?.strip_prefix(JSONB_VERSION);
                Raw::Text(str::from_utf8(text.ok_or("unknown JSONB version")?)?)
            }
            "TEXT" | "VARCHAR" | "CHAR" | "NAME" | "JSON" | "XML" | "UNKNOWN" | "citext" => {
                Raw::Text(value.as_str()?)
            }
            _ if matches!(of.kind(), PgTypeKind::Enum(_)) => Raw::Text(value.as_str()?),
            _ => Raw::Native,
        })
    }

    fn counts(result: &PgQueryResult) -> (u64, u64) {
        (result.rows_affected(), 0)
    }

    fn row(row: PgRow) -> Row {
        Row::Postgres(row)
    }

    /// sqlx keys prepared statements on their text alone, so the same text with other types
    /// would have its values read as the first types. A comment makes the texts differ.
    fn mark_types(text: &mut String, binds: &[(Type, Value)]) {
        if !binds.is_empty() {
            let mut hasher = DefaultHasher::new();
            binds.iter().for_each(|(of, _)| of.hash(&mut hasher));
            let _infallible = write!(text, " /* types {:x} */", hasher.finish());
        }
    }

    fn parameter_types(binds: &[(Type, Value)]) -> Vec<PgTypeInfo> {
        binds.iter().map(|(of, _)| type_info(*of)).collect()
    }
}

fn type_info(of: Type) -> PgTypeInfo {
    match of {
        Type::Oid(oid) => PgTypeInfo::with_oid(Oid(oid)),
        Type::Named(name) => PgTypeInfo::with_name(name),
    }
}

/// NULL or some bytes, under a type that is chosen at run time.
struct Typed<'a>(Type, Option<[&'a [u8]; 2]>);

impl sqlx::Type<Postgres> for Typed<'_> {
    fn type_info() -> PgTypeInfo {
        type_info(Type::TEXT)
    }
}

impl Encode<'_, Postgres> for Typed<'_> {
    fn encode_by_ref(&self, buffer: &mut PgArgumentBuffer) -> Result<IsNull, BoxError> {
        let Some(pieces) = self.1 else { return Ok(IsNull::Yes) };
        pieces.iter().for_each(|piece| buffer.extend_from_slice(piece));
        Ok(IsNull::No)
    }

    fn produces(&self) -> Option<PgTypeInfo> {
        Some(type_info(self.0))
    }
}

/// The text of a binary NUMERIC: a header of four words, then digits in base 10,000, of which the
/// first is worth 10,000 to the power of `weight`.
fn numeric(bytes: &[u8]) -> Option<String> {
    let words: Vec<u16> =
        bytes.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair)).collect();
    let [_count, weight, sign, scale, digits @ ..] = words.as_slice() else { return None };
    let mut text = match sign {
        0x0000 => String::new(),
        0x4000 => "-".to_owned(),
        0xC000 => return Some("NaN".into()),
        0xD000 => return Some("Infinity".into()),
        0xF000 => return Some("-Infinity".into()),
        _ => return None,
    };
    let weight = i32::from(weight.cast_signed());
    let digit = |power: i32| {
        usize::try_from(weight - power).ok().and_then(|at| digits.get(at)).copied().unwrap_or(0)
    };
    write!(text, "{}", digit(weight.max(0))).ok()?;
    for power in (0..weight).rev() {
        write!(text, "{:04}", digit(power)).ok()?;
    }
    if *scale > 0 {
        text.push('.');
        let end = text.len() + usize::from(*scale);
        for place in 1..=i32::from(scale.div_ceil(4)) {
            write!(text, "{:04}", digit(-place)).ok()?;
        }
        text.truncate(end);
    }
    Some(text)
}
