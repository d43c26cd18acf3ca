//! SQL mappers and transactions, on SQLite, PostgreSQL and MySQL.
//!
//! Declare a trait with [`macro@mapper`], set `datasource.url`, and inject `Arc<dyn Trait>`. Group
//! calls with [`macro@transactional`] or [`transaction`].
//!
//! ```
//! use beanpole::prelude::*;
//! use beanpole::sql::SqlError;
//!
//! #[mapper(sqlite)]
//! trait Users {
//!     #[select("SELECT name FROM users WHERE id = #{id}")]
//!     async fn name(&self, id: i64) -> Result<Option<String>, SqlError>;
//! }
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), beanpole::BoxError> {
//! let builder = Container::builder()
//!     .property("datasource.url", "sqlite::memory:")
//!     .property("datasource.migrations", "src/docs/migrations");
//! let container = builder.add::<dyn Users>().start().await?;
//!
//! let users = container.get::<dyn Users>()?;
//! assert_eq!(users.name(1).await?.as_deref(), Some("Ada"));
//! assert_eq!(users.name(9).await?, None);
//! container.shutdown().await?;
//! # Ok(())
//! # }
//! ```
//!
//! The manual's pages are [SQL mappers](crate::manual::sql),
//! [Column types](crate::manual::sql_types), [Joins and pages](crate::manual::sql_results),
//! [Transactions](crate::manual::transactions), [Migrations](crate::manual::migrations) and
//! [Running a datasource](crate::manual::sql_operations).
//!
//! The other examples of this module start from the same `builder`, whose one migration is this:

#![doc = concat!("```sql\n", include_str!("docs/migrations/1_examples.sql"), "```")]

#[doc(hidden)]
pub use beanpole_sql::__private;
pub use beanpole_sql::{
    Bind, Column, Database, Isolation, PageRequest, Record, Session, SqlErrorKind,
};

/// Where mappers meet sqlx 0.9: its column types, and the pools behind a [`DataSource`] for what a
/// mapper cannot say.
///
/// A statement run on a pool is outside the task's transaction. The pool has the datasource's
/// settings, and opens connections of its own, beside those of the mappers.
pub mod sqlx_0_9 {
    // Rustdoc would otherwise copy all of sqlx's pages to here.
    #[doc(no_inline)]
    pub use beanpole_sql::sqlx_0_9::sqlx;
    #[cfg(feature = "mysql")]
    pub use beanpole_sql::sqlx_0_9::{OnMySql, mysql_pool};
    #[cfg(feature = "postgres")]
    pub use beanpole_sql::sqlx_0_9::{OnPostgres, postgres_pool};
    #[cfg(feature = "sqlite")]
    pub use beanpole_sql::sqlx_0_9::{OnSqlite, sqlite_pool};
}

#[doc = include_str!("docs/sql/mapper.md")]
#[doc(inline)]
pub use beanpole_macros::mapper;

#[doc = include_str!("docs/sql/transactional.md")]
#[doc(inline)]
pub use beanpole_macros::transactional;

#[doc = include_str!("docs/sql/record.md")]
#[doc(inline)]
pub use beanpole_macros::Record;

#[doc = include_str!("docs/sql/column.md")]
#[doc(inline)]
pub use beanpole_macros::Column;

/// Compiles a folder of migrations, given relative to `Cargo.toml`, into a [`Migrations`].
///
/// Cargo notices a changed file, but a new one only if `build.rs` prints
/// `cargo::rerun-if-changed=migrations`.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::sql::{Migrations, SqlError, embed_migrations};
///
/// #[bean]
/// fn migrations() -> Migrations {
///     embed_migrations!("src/docs/migrations")
/// }
///
/// #[mapper(sqlite)]
/// trait Users {
///     #[select("SELECT count(*) FROM users")]
///     async fn count(&self) -> Result<u64, SqlError>;
/// }
///
/// #[enable_scan]
/// struct App;
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let container = App::builder().property("datasource.url", "sqlite::memory:").start().await?;
/// assert_eq!(container.get::<dyn Users>()?.count().await?, 3);
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_macros::embed_migrations;

#[doc = include_str!("docs/sql/migrations.md")]
#[doc(inline)]
pub use beanpole_sql::Migrations;

/// The error of every mapper method. Match on its [`kind`](SqlError::kind).
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::sql::{SqlError, SqlErrorKind};
///
/// #[mapper(sqlite)]
/// trait Users {
///     #[insert("INSERT INTO users (name) VALUES (#{name})")]
///     async fn add(&self, name: &str) -> Result<(), SqlError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// # let builder = Container::builder().property("datasource.url", "sqlite::memory:");
/// # let builder = builder.property("datasource.migrations", "src/docs/migrations");
/// let users = builder.add::<dyn Users>().start().await?.get::<dyn Users>()?;
/// let error = users.add("Ada").await.unwrap_err();
/// assert_eq!(error.kind(), SqlErrorKind::UniqueViolation);
/// assert!(error.to_string().starts_with("Users::add"));
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_sql::SqlError;

#[doc = include_str!("docs/sql/key.md")]
#[doc(inline)]
pub use beanpole_sql::Key;

/// The return type of a write whose caller wants what it wrote.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::sql::{Returning, SqlError};
///
/// #[mapper(sqlite)]
/// trait Accounts {
///     #[update("UPDATE accounts SET cents = cents + #{cents} WHERE id = #{id} RETURNING cents")]
///     async fn add(&self, id: i64, cents: i64) -> Result<Returning<i64>, SqlError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// # let builder = Container::builder().property("datasource.url", "sqlite::memory:");
/// # let builder = builder.property("datasource.migrations", "src/docs/migrations");
/// let accounts = builder.add::<dyn Accounts>().start().await?.get::<dyn Accounts>()?;
/// let Returning(balance) = accounts.add(1, 25).await?;
/// assert_eq!(balance, 125);
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_sql::Returning;

#[doc = include_str!("docs/sql/page.md")]
#[doc(inline)]
pub use beanpole_sql::Page;

/// The return type of a select with more rows than should be in memory at once.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::sql::{RowStream, SqlError};
///
/// #[mapper(sqlite)]
/// trait Users {
///     #[select("SELECT id, name FROM users ORDER BY id")]
///     async fn export(&self) -> Result<RowStream<(i64, String)>, SqlError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// # let builder = Container::builder().property("datasource.url", "sqlite::memory:");
/// # let builder = builder.property("datasource.migrations", "src/docs/migrations");
/// let users = builder.add::<dyn Users>().start().await?.get::<dyn Users>()?;
/// let (mut rows, mut csv) = (users.export().await?, String::new());
/// while let Some((id, name)) = rows.try_next().await? {
///     csv += &format!("{id},{name}\n");
/// }
/// assert_eq!(csv, "1,Ada\n2,Bo\n3,Cy\n");
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_sql::RowStream;

#[doc = include_str!("docs/sql/json.md")]
#[doc(inline)]
pub use beanpole_sql::Json;

#[doc = include_str!("docs/sql/data_source.md")]
#[doc(inline)]
pub use beanpole_sql::DataSource;

/// Makes a transaction of a block, where a function of its own would be too much.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::BoxError;
/// use beanpole::sql::{SqlError, transaction};
///
/// #[mapper(sqlite)]
/// trait Posts {
///     #[delete("DELETE FROM posts")]
///     async fn clear(&self) -> Result<u64, SqlError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// # let builder = Container::builder().property("datasource.url", "sqlite::memory:");
/// # let builder = builder.property("datasource.migrations", "src/docs/migrations");
/// let posts = builder.add::<dyn Posts>().start().await?.get::<dyn Posts>()?;
/// let outcome: Result<(), BoxError> = transaction(|| async {
///     if posts.clear().await? > 1 { Err("that is too many".into()) } else { Ok(()) }
/// })
/// .await;
/// assert!(outcome.is_err());
/// assert_eq!(posts.clear().await?, 2, "both were still there");
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_sql::transaction;

/// Runs a block in a savepoint, in a separate transaction, or with other limits.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::sql::{SqlError, Transaction, transaction};
///
/// #[mapper(sqlite)]
/// trait Users {
///     #[insert("INSERT INTO users (name) VALUES (#{name})")]
///     async fn add(&self, name: &str) -> Result<(), SqlError>;
///
///     #[select("SELECT name FROM users ORDER BY name")]
///     async fn names(&self) -> Result<Vec<String>, SqlError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// # let builder = Container::builder().property("datasource.url", "sqlite::memory:");
/// # let builder = builder.property("datasource.migrations", "src/docs/migrations");
/// let users = builder.add::<dyn Users>().start().await?.get::<dyn Users>()?;
/// transaction(|| async {
///     // Without the savepoint, this failure would doom the whole transaction.
///     assert!(Transaction::new().nested().run(|| users.add("Ada")).await.is_err());
///     users.add("Di").await
/// })
/// .await?;
/// assert_eq!(users.names().await?, ["Ada", "Bo", "Cy", "Di"]);
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_sql::Transaction;

/// Puts off what a rollback could not take back, such as sending mail.
///
/// Inside a `requires_new` transaction, the work waits for that transaction's commit only.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::BoxError;
/// use beanpole::sql::after_commit;
/// use std::sync::mpsc::{Sender, channel};
///
/// #[transactional]
/// async fn sign_up(address: &'static str, mail: Sender<&'static str>) -> Result<(), BoxError> {
///     after_commit(async move { mail.send(address) }).await;
///     if address.contains('@') { Ok(()) } else { Err("that is no address".into()) }
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let (mail, sent) = channel();
/// assert!(sign_up("nobody", mail.clone()).await.is_err());
/// sign_up("ada@example.org", mail).await?;
/// assert_eq!(Vec::from_iter(sent.try_iter()), ["ada@example.org"]);
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_sql::after_commit;

#[doc = include_str!("docs/sql/session_setup.md")]
#[doc(inline)]
pub use beanpole_sql::SessionSetup;
