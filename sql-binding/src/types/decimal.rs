//! `rust_decimal::Decimal`. sqlx would round what it reads, so this reads the digits itself.

use std::sync::Arc;

use beanpole_container::BoxError;
use rust_decimal::Decimal;
use sqlx::encode::IsNull;

use crate::Database;
use crate::column::{Bind, Column, Element, Reads};
use crate::record::scalar_record;
use crate::value::{Args, Cell, Class, Formats, Native, Raw, Type, Value};

/// A decimal of this many significant digits comes back unchanged from the nearest `f64`.
const FLOAT_DIGITS: usize = f64::DIGITS as usize;

fn fits_a_float(digits: &str) -> bool {
    digits.replace(['-', '.'], "").trim_matches('0').len() <= FLOAT_DIGITS
}

/// Whether SQLite puts the float's shortest digits into a text column. It writes 17 digits, and
/// looks for fewer only where those end in a run of nines or zeros.
fn is_written_back(float: f64) -> bool {
    let digits = format!("{:.18e}", float.abs()).replace('.', "");
    matches!(
        digits.as_bytes().get(13..18),
        Some(
            [_, b'9', b'9', ..]
                | [b'0', b'0', b'0', ..]
                | [_, _, b'0', b'0', b'0'..=b'3']
                | [_, _, b'9', b'9', b'6'..=b'9']
        )
    )
}

impl Bind for Decimal {
    const TYPE: Type = Type::Oid(1700);

    fn to_value(&self) -> Result<Value, BoxError> {
        Ok(Value::Native(Arc::new(*self)))
    }
}

impl Native for Decimal {
    fn add_to(&self, args: Args<'_>) -> Result<IsNull, BoxError> {
        match args {
            #[cfg(feature = "postgres")]
            Args::Postgres(buffer) => crate::value::Put::put(buffer, self),
            #[cfg(feature = "mysql")]
            Args::MySql(args) => crate::value::Put::put(args, self),
            #[cfg(feature = "sqlite")]
            Args::Sqlite(_) => Err("SQLite takes a number in a decimal's place".into()),
        }
    }

    /// As text it would be compared as text, and the column might round it all the same.
    fn stand_in(&self, database: Database, _: Formats) -> Result<Option<Value>, BoxError> {
        if database != Database::Sqlite {
            return Ok(None);
        }
        let text = self.normalize().to_string();
        match (text.parse(), text.parse()) {
            (Ok(whole), _) if fits_a_float(&text) => Ok(Some(Value::Int(whole))),
            (_, Ok(float)) if fits_a_float(&text) && is_written_back(float) => {
                Ok(Some(Value::Float(float)))
            }
            _ => Err("it has too many significant digits for SQLite, which might round it".into()),
        }
    }
}

impl Column for Decimal {
    const __READS: Reads = Reads::columns(|column| match column.class() {
        Class::Decimal | Class::Int => true,
        Class::Float | Class::Text => column.database() == Database::Sqlite,
        _ => false,
    });

    fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError> {
        let on_sqlite = || cell.database() == Database::Sqlite;
        let exact = match &cell.raw {
            Raw::Decimal(text) => exactly(text),
            Raw::Int(number) => Self::try_from_i128_with_scale(*number, 0).ok(),
            Raw::Text(text) if on_sqlite() => exactly(text),
            Raw::Float(number) if on_sqlite() => {
                let text = number.to_string();
                if !fits_a_float(&text) {
                    let message = format!(
                        "SQLite has a float of more than {FLOAT_DIGITS} digits here, which is no \
                         exact decimal; after arithmetic, say how to round it with `round(x, 2)`"
                    );
                    return Err(message.into());
                }
                exactly(&text)
            }
            _ => return Err(cell.mismatch::<Self>()),
        };
        exact.ok_or_else(|| "a `Decimal` cannot hold the value exactly".into())
    }
}

/// SQLite writes a very small or large float into a text column with an exponent.
fn exactly(text: &str) -> Option<Decimal> {
    if let Some((digits, _)) = text.split_once('e') {
        let number = text.parse::<f64>().ok().filter(|it| it.is_normal() && fits_a_float(digits));
        return exactly(&number?.to_string());
    }
    // A column's scale can ask for more zeros than there is room for.
    let trimmed = text.contains('.').then(|| text.trim_end_matches('0').trim_end_matches('.'));
    Decimal::from_str_exact(text).ok().or_else(|| Decimal::from_str_exact(trimmed?).ok())
}

impl Element for Decimal {}
scalar_record!(Decimal);
