mod casts;
mod numeric;

use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};

use beanpole_container::BoxError;
use sqlx::encode::IsNull;
use sqlx::postgres::types::Oid;
use sqlx::postgres::{PgArgumentBuffer, PgArguments, PgQueryResult, PgRow, PgTypeInfo, PgTypeKind};
use sqlx::{Arguments, Decode, Encode, Postgres, TypeInfo, ValueRef};

use super::{Args, Context, Driver, Request, Row, Steps};
use crate::column::{Raw, Type, Value};
use crate::statement::{Facts, Job, Query};
use crate::{Database, SqlError};
pub(super) use casts::forget_stale_types;
use numeric::numeric;

/// The server shows the first 1,023 bytes of a running statement, by default.
const SHOWN_TEXT: usize = 900;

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
            "TEXT" | "VARCHAR" | "CHAR" | "NAME" | "JSON" | "XML" | "UNKNOWN" => {
                Raw::Text(value.as_str()?)
            }
            _ if casts::is_citext_or_enum(of) => Raw::Text(value.as_str()?),
            _ => Raw::Native,
        })
    }

    fn counts(result: &PgQueryResult) -> (u64, Option<i128>) {
        (result.rows_affected(), None)
    }

    fn row(row: PgRow) -> Row {
        Row::Postgres(row)
    }

    async fn adapt(
        connection: &mut Self::Connection,
        job: &mut Job,
        context: &Context<'_>,
    ) -> Result<(), SqlError> {
        job.queries.sql.casts = casts::find(connection, &job.queries.sql, context).await?;
        Ok(())
    }

    /// sqlx keys prepared statements on their text alone, so the same text with other types
    /// would have its values read as the first types. The comment makes the texts differ.
    fn dress(query: &mut Query, facts: &Facts, context: &Context<'_>) {
        let mut hasher = DefaultHasher::new();
        (context.notes.version(), facts.star && context.keeps_stars).hash(&mut hasher);
        query.binds.iter().for_each(|(of, _)| of.hash(&mut hasher));
        mark(&mut query.text, context.tag, hasher.finish());
    }

    fn parameter_types(binds: &[(Type, Value)]) -> Vec<PgTypeInfo> {
        binds.iter().map(|(of, _)| type_info(*of)).collect()
    }
}

/// Adds a comment where the server shows it. Hints are read only from a statement's first comment.
fn mark(text: &mut String, tag: &str, variant: u64) {
    if text.len() <= SHOWN_TEXT || text.contains("/*+") {
        let _infallible = write!(text, " /* {tag} {variant:x} */");
    } else {
        text.insert_str(0, &format!("/* {tag} {variant:x} */"));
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
