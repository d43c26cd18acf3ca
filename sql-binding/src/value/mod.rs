//! Values in the forms that lie between Rust types and sqlx, with one enum for each thing that differs
//! by database.
//!
//! A bind goes out as a `bind::Value`, which `encode` writes for PostgreSQL. A result comes back as
//! a `row`, whose `cell`s hold `raw` values. `declared` has the types of columns, and `formats` the
//! ways to store what a database has no type for.

mod bind;
mod cell;
mod declared;
mod each;
#[cfg(feature = "postgres")]
mod encode;
mod formats;
#[cfg(feature = "postgres")]
mod numeric;
mod raw;
mod row;

pub(crate) use bind::Put;
pub(crate) use bind::{Args, Native};
pub use bind::{Type, Value};
pub use cell::Cell;
pub(crate) use cell::Place;
#[cfg(feature = "postgres")]
pub(crate) use declared::postgres::is_enum;
#[cfg(any(feature = "chrono", feature = "time", feature = "uuid"))]
pub(crate) use declared::sqlx_reads;
pub(crate) use declared::{Class, Declared};
pub(crate) use each::each;
#[cfg(feature = "postgres")]
pub(crate) use encode::{Typed, encode_alike, type_info};
pub(crate) use formats::Formats;
pub(crate) use formats::{FormatWatch, TimestampFormat, UuidFormat, Zone};
pub(crate) use raw::{Raw, Stored, decode};
pub(crate) use row::Row;
