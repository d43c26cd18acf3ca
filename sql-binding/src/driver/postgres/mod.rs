mod casts;
mod encode;
mod numeric;

use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};

use beanpole_container::BoxError;
use sqlx::postgres::types::Oid;
use sqlx::postgres::{PgArguments, PgQueryResult, PgRow, PgTypeInfo, PgTypeKind};
use sqlx::{Arguments, Decode, Postgres, TypeInfo, ValueRef};

use super::{Class, Context, Declared, Driver, Request, Row, Steps};
use crate::column::{Raw, Type, Value};
use crate::statement::{Facts, Job, Query};
use crate::{Database, SqlError};
pub(super) use casts::forget_stale_types;
pub(crate) use encode::encode_alike;
use encode::{JSONB_VERSION, Typed, type_info};
use numeric::numeric;

/// The server shows the first 1,023 bytes of a running statement, by default.
const SHOWN_TEXT: usize = 900;

/// What a domain stands for, or else the type itself.
pub(super) fn base(mut of: &PgTypeInfo) -> &PgTypeInfo {
    while let PgTypeKind::Domain(base) = of.kind() {
        of = base;
    }
    of
}

pub(super) fn class(of: &PgTypeInfo) -> Class {
    let of = base(of);
    match of.name() {
        "INT2" | "INT4" | "INT8" | "OID" => Class::Int,
        "BOOL" => Class::Bool,
        "FLOAT4" | "FLOAT8" => Class::Float,
        "BYTEA" => Class::Bytes,
        "NUMERIC" => Class::Decimal,
        "TEXT" | "VARCHAR" | "CHAR" | "NAME" | "JSON" | "JSONB" | "XML" | "UNKNOWN" => Class::Text,
        _ if casts::is_citext_or_enum(of) => Class::Text,
        _ => Class::Native,
    }
}

impl Driver for Postgres {
    const KIND: Database = Database::Postgres;

    fn fetch(connection: &mut Self::Connection, request: Request<Self>) -> Steps<'_, Self> {
        sqlx::Executor::fetch_many(connection, request)
    }

    fn add(args: &mut PgArguments, of: Type, value: Value) -> Result<(), BoxError> {
        args.add(Typed(of, &value))
    }

    fn raw<'r>(value: Self::ValueRef<'r>) -> Result<Raw<'r>, BoxError> {
        let declared = value.type_info().into_owned();
        Ok(match (class(&declared), base(&declared).name()) {
            (Class::Int, "OID") => Raw::Int(Oid::decode(value)?.0.into()),
            (Class::Int, _) => Raw::Int(<i64 as Decode<Self>>::decode(value)?.into()),
            (Class::Bool, _) => Raw::Bool(Decode::<Self>::decode(value)?),
            (Class::Float, "FLOAT4") => Raw::Float(<f32 as Decode<Self>>::decode(value)?.into()),
            (Class::Float, _) => Raw::Float(Decode::<Self>::decode(value)?),
            (Class::Bytes, _) => Raw::Bytes(value.as_bytes()?),
            (Class::Decimal, _) => {
                Raw::Decimal(numeric(value.as_bytes()?).ok_or("malformed NUMERIC")?)
            }
            (Class::Text, "JSONB") => {
                let text = value.as_bytes()?.strip_prefix(&[JSONB_VERSION]);
                Raw::Text(str::from_utf8(text.ok_or("unknown JSONB version")?)?)
            }
            (Class::Text, _) => Raw::Text(value.as_str()?),
            (Class::Native | Class::Unknown, _) => Raw::Native(value.as_bytes()?),
        })
    }

    fn counts(result: &PgQueryResult) -> (u64, Option<i128>) {
        (result.rows_affected(), None)
    }

    fn declared(of: Self::TypeInfo) -> Declared {
        Declared::Postgres(of)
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
