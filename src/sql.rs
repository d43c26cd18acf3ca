//! SQL mappers and transactions, on SQLite, PostgreSQL and MySQL.
//!
//! Declare a trait with [`macro@mapper`], set `datasource.url`, and inject `Arc<dyn Trait>`. Group
//! calls with [`macro@transactional`] or [`transaction`].

pub use beanpole_sql::{
    Bind, Column, DataSource, Database, Isolation, Json, Key, Migrations, Page, PageRequest,
    Record, Returning, RowStream, SqlError, SqlErrorKind, Transaction, after_commit, sqlx_0_9,
    transaction,
};

#[doc(hidden)]
pub use beanpole_sql::__private;

/// Implements a trait from the SQL on its methods, and makes `dyn Trait` a bean.
///
/// It takes the databases that the SQL is written for (`sqlite`, `postgres`, `mysql`),
/// `datasource = "name"` for one under `datasources.<name>`, and the options of every bean.
///
/// Each method has one of `#[select]`, `#[insert]`, `#[update]`, `#[delete]` and `#[execute]`.
/// Those take string literals, in which `#{a.b}` binds any expression and `IN #{..list}` a list; `if`,
/// `match` and `for` around literals; and `where(..)`, `set(..)` and `values(..)`, which join the
/// literals that come out. `postgres(..)` gives one database its own text. `file("find.sql")` is a
/// literal from a file, `include(name)` stands for the parts of a `#[fragment(name, ..)]` on the
/// trait, and `page(request)` keeps the rows of a [`PageRequest`].
///
/// ```
/// use beanpole::prelude::*;
/// use beanpole::sql::{Key, SqlError};
///
/// #[mapper(sqlite)]
/// trait Users {
///     #[insert("INSERT INTO users (name) VALUES (#{name})")]
///     async fn add(&self, name: &str) -> Result<Key<i64>, SqlError>;
///
///     #[select("SELECT name FROM users", where(if let Some(ids) = ids { "id IN #{..ids}" }))]
///     async fn names(&self, ids: Option<&[i64]>) -> Result<Vec<String>, SqlError>;
/// }
/// ```
pub use beanpole_macros::mapper;

/// Runs an async function in a transaction, which every mapper that it calls joins.
///
/// It commits on `Ok`, and rolls back on `Err`, a panic or cancellation. The error type must be
/// `From<SqlError>`. A spawned task is outside the transaction.
///
/// The options are those of [`Transaction`]: `requires_new` or `nested`, `read_only`, and
/// `isolation =` `read_uncommitted`, `read_committed`, `repeatable_read` or `serializable`.
///
/// ```
/// use beanpole::prelude::*;
/// use beanpole::sql::SqlError;
///
/// #[mapper(sqlite)]
/// trait Accounts {
///     #[update("UPDATE accounts SET cents = cents + #{cents} WHERE id = #{id}")]
///     async fn add(&self, id: i64, cents: i64) -> Result<(), SqlError>;
/// }
///
/// #[transactional(isolation = serializable)]
/// async fn transfer(accounts: &dyn Accounts, from: i64, to: i64) -> Result<(), SqlError> {
///     accounts.add(from, -100).await?;
///     accounts.add(to, 100).await
/// }
/// ```
pub use beanpole_macros::transactional;

/// Reads a struct from a row, each field from the column of its name.
///
/// | On | Option | Meaning |
/// |---|---|---|
/// | Struct | `rename_all = "camelCase"` | How columns are named; serde's cases |
/// | Field | `rename = "column"` | Another column |
/// | Field | `flatten`, `prefix = "author_"` | A nested record; an `Option` of one is `None` if all its columns are NULL |
/// | Field | `id` | Rows with the same `id` fields are one record |
/// | Field | `many`, `prefix = "tag_"` | A `Vec` of the records in those rows, which have `id` fields too |
/// | Field | `skip` | Not read; its `Default` |
///
/// ```
/// use beanpole::prelude::*;
///
/// #[derive(Record)]
/// struct Author {
///     name: String,
/// }
///
/// #[derive(Record)]
/// struct Book {
///     #[record(rename = "book_id")]
///     id: i64,
///     #[record(flatten, prefix = "author_")]
///     author: Option<Author>,
/// }
/// ```
pub use beanpole_macros::Record;

/// Stores an enum or a newtype in one column.
///
/// An enum is stored as its variant's name, and a newtype as its field.
///
/// | On | Option | Meaning |
/// |---|---|---|
/// | Enum | `rename_all = "snake_case"` | How labels are spelled; serde's cases |
/// | Variant | `rename = "label"` | Another label |
/// | Enum | `postgres_type = "mood"` | The `CREATE TYPE` enum that it is on PostgreSQL |
/// | Enum | `integer` | Stored as its discriminant |
/// | Any type | `via = String` | Converted with `Clone`, `Into<String>` and `TryFrom<String>` |
///
/// ```
/// use beanpole::prelude::*;
///
/// #[derive(Column)]
/// struct UserId(i64);
///
/// #[derive(Column)]
/// #[column(rename_all = "snake_case")]
/// enum Status {
///     Active,
///     OnHold,
/// }
/// ```
pub use beanpole_macros::Column;

/// Compiles a folder of migrations, given relative to `Cargo.toml`, into a [`Migrations`].
///
/// Cargo notices a changed file, but a new one only if `build.rs` prints
/// `cargo::rerun-if-changed=migrations`.
///
/// ```
/// use beanpole::prelude::*;
/// use beanpole::sql::{Migrations, embed_migrations};
///
/// #[bean]
/// fn migrations() -> Migrations {
///     embed_migrations!("tests/sql/migrations")
/// }
/// ```
pub use beanpole_macros::embed_migrations;
