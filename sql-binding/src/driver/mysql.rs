use beanpole_container::BoxError;
use sqlx::mysql::{MySqlArguments, MySqlQueryResult, MySqlRow, MySqlValueRef};
use sqlx::{Arguments, Decode, MySql, TypeInfo, ValueRef};

use super::{Args, Driver, Request, Row, Steps};
use crate::Database;
use crate::column::{Raw, Type, Value};

impl Driver for MySql {
    const KIND: Database = Database::MySql;

    fn fetch(connection: &mut Self::Connection, request: Request<Self>) -> Steps<'_, Self> {
        sqlx::Executor::fetch_many(connection, request)
    }

    fn add(args: &mut MySqlArguments, _: Type, value: Value) -> Result<(), BoxError> {
        match value {
            Value::Null => args.add(None::<&str>),
            Value::Bool(truth) => args.add(truth),
            Value::Int(number) => args.add(number),
            Value::Huge(number) => args.add(number),
            Value::Float(number) => args.add(number),
            Value::Text(text) => args.add(text),
            Value::Json(text) => args.add(text),
            Value::Bytes(bytes) => args.add(bytes),
            Value::Native(native) => native.add_to(Args::MySql(args)),
        }
    }

    fn raw<'r>(value: Self::ValueRef<'r>) -> Result<Raw<'r>, BoxError> {
        fn holds<T: sqlx::Type<MySql> + ?Sized>(value: &MySqlValueRef<'_>) -> bool {
            T::compatible(&value.type_info())
        }
        Ok(if holds::<i64>(&value) {
            Raw::Int(<i64 as Decode<Self>>::decode(value)?.into())
        } else if holds::<u64>(&value) {
            Raw::Int(<u64 as Decode<Self>>::decode(value)?.into())
        } else if holds::<f64>(&value) {
            Raw::Float(Decode::<Self>::decode(value)?)
        } else if holds::<str>(&value) || value.type_info().name() == "JSON" {
            Raw::Text(Decode::<Self>::decode(value)?)
        } else if holds::<[u8]>(&value) {
            Raw::Bytes(Decode::<Self>::decode(value)?)
        } else if value.type_info().name() == "DECIMAL" {
            Raw::Decimal(Decode::<Self>::decode(value)?)
        } else {
            Raw::Native
        })
    }

    fn counts(result: &MySqlQueryResult) -> (u64, u64) {
        (result.rows_affected(), result.last_insert_id())
    }

    fn row(row: MySqlRow) -> Row {
        Row::MySql(row)
    }
}
