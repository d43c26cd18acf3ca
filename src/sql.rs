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
    Bind, Column, Database, Isolation, PageRequest, Record, Session, SqlErrorKind, sqlx_0_9,
};

/// Implements a trait from the SQL on its methods, and makes `dyn Trait` a bean.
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
///     #[select("SELECT name FROM users",
///         where(if let Some(ids) = ids { "id IN #{..ids}" }),
///         "ORDER BY id")]
///     async fn names(&self, ids: Option<&[i64]>) -> Result<Vec<String>, SqlError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// # let builder = Container::builder().property("datasource.url", "sqlite::memory:");
/// # let builder = builder.property("datasource.migrations", "src/docs/migrations");
/// let users = builder.add::<dyn Users>().start().await?.get::<dyn Users>()?;
/// let Key(id) = users.add("Di").await?;
/// assert_eq!(users.names(Some(&[1, id])).await?, ["Ada", "Di"]);
/// assert_eq!(users.names(None).await?.len(), 4);
/// # Ok(())
/// # }
/// ```
///
/// # Options
///
/// It takes these, and [those of every bean](crate::component#options).
///
/// | Option | Meaning |
/// |---|---|
/// | `sqlite`, `postgres`, `mysql` | The databases that the SQL is written for |
/// | `datasource = "name"` | The datasource under `datasources.<name>` |
///
/// # Statements
///
/// Each method has one of `#[select]`, `#[insert]`, `#[update]`, `#[delete]` and `#[execute]`,
/// which joins these parts with spaces.
///
/// | Part | Meaning |
/// |---|---|
/// | `"a = #{user.name}"` | Text, in which `#{..}` binds any expression |
/// | `"id IN #{..ids}"` | Binds each item of a list |
/// | `if`, `match`, `for` | Rust, with parts in its blocks |
/// | `where(..)`, `having(..)`, `any(..)` | Join the literals that come out by `AND`, or for `any` by `OR` |
/// | `set(..)`, `list(..)`, `values(..)` | Join them by commas |
/// | `include(name)` | The parts of a `#[fragment(name, ..)]` on the trait |
/// | `file("sql/find.sql")` | A literal from a file |
/// | `page(request)` | Keeps the rows of a [`PageRequest`] |
/// | `postgres(..)`, `postgres = ".."` | The statement for that database alone; likewise `sqlite` and `mysql` |
/// | `key = "user_id"` | The column that [`Key`] reads |
///
/// # Return types
///
/// A method returns `Result<T, E>`, where `E: From<SqlError>`.
///
/// | Statement | `T` |
/// |---|---|
/// | A select | A [`Record`](trait@Record), or an `Option`, a `Vec`, a [`RowStream`] or a [`Page`] of them |
/// | A write | `()`, `u64` for the rows affected, `bool` for whether any was, a [`Key`] or [`Returning`] |
#[doc(inline)]
pub use beanpole_macros::mapper;

/// Runs an async function in a transaction, which every mapper that it calls joins.
///
/// It commits on `Ok`, and rolls back on `Err`, a panic or cancellation. The error type must be
/// `From<SqlError>`. A spawned task is outside the transaction. On an `impl` block, the attribute
/// stands for one on each async method that has none of its own.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::sql::SqlError;
///
/// #[mapper(sqlite)]
/// trait Accounts {
///     #[update("UPDATE accounts SET cents = cents + #{cents} WHERE id = #{id}")]
///     async fn add(&self, id: i64, cents: i64) -> Result<(), SqlError>;
///
///     #[select("SELECT cents FROM accounts ORDER BY id")]
///     async fn balances(&self) -> Result<Vec<i64>, SqlError>;
/// }
///
/// #[transactional]
/// async fn pay(accounts: &dyn Accounts, cents: i64) -> Result<(), SqlError> {
///     accounts.add(2, cents).await?;
///     accounts.add(1, -cents).await
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// # let builder = Container::builder().property("datasource.url", "sqlite::memory:");
/// # let builder = builder.property("datasource.migrations", "src/docs/migrations");
/// let accounts = builder.add::<dyn Accounts>().start().await?.get::<dyn Accounts>()?;
/// pay(&*accounts, 70).await?;
/// assert!(pay(&*accounts, 70).await.is_err(), "only 30 are left");
/// assert_eq!(accounts.balances().await?, [30, 70]);
/// # Ok(())
/// # }
/// ```
///
/// # Options
///
/// | Option | Meaning |
/// |---|---|
/// | none, or `required` | Joins the task's transaction, or starts one |
/// | `nested` | Inside a transaction, a savepoint: a failure undoes only this part |
/// | `requires_new` | A separate transaction, on another connection |
/// | `read_only` | Writes fail |
/// | `replica` | The same, on the datasource's replica if it has one that answers |
/// | `retries = 8` | Runs again after a `Conflict`. Each argument has to be a reference or `Clone` |
/// | `isolation = serializable` | Or `repeatable_read`, `read_committed` or `read_uncommitted` |
#[doc(inline)]
pub use beanpole_macros::transactional;

/// Reads a struct from a row, each field from the column of its name.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::sql::SqlError;
///
/// #[derive(Record)]
/// struct Author {
///     #[record(id)]
///     id: i64,
///     name: String,
///     #[record(many, prefix = "post_")]
///     posts: Vec<Post>,
/// }
///
/// #[derive(Record)]
/// struct Post {
///     #[record(id)]
///     id: i64,
///     title: String,
/// }
///
/// #[mapper(sqlite)]
/// trait Authors {
///     #[select("SELECT u.id, u.name, p.id AS post_id, p.title AS post_title FROM users u",
///         "LEFT JOIN posts p ON p.author = u.id WHERE u.id = #{id} ORDER BY p.id")]
///     async fn get(&self, id: i64) -> Result<Author, SqlError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// # let builder = Container::builder().property("datasource.url", "sqlite::memory:");
/// # let builder = builder.property("datasource.migrations", "src/docs/migrations");
/// let authors = builder.add::<dyn Authors>().start().await?.get::<dyn Authors>()?;
/// let ada = authors.get(1).await?;
/// assert_eq!((ada.name.as_str(), ada.posts[1].title.as_str()), ("Ada", "Notes"));
/// assert!(authors.get(2).await?.posts.is_empty());
/// # Ok(())
/// # }
/// ```
///
/// # Options
///
/// | On | `#[record(..)]` | Meaning |
/// |---|---|---|
/// | Struct | `rename_all = "camelCase"` | How columns are named; serde's cases |
/// | Field | `rename = "column"` | Another column |
/// | Field | `flatten`, `prefix = "author_"` | A nested record; an `Option` of one is `None` if all its columns are NULL |
/// | Field | `id` | Rows with the same `id` fields are merged into one record, which has the fields of the first. That holds without any list too, but then not for a NULL id, nor in a page or a stream |
/// | Field | `many`, `prefix = "tag_"` | A `Vec` of the records in those rows, which have `id` fields too |
/// | Field | `skip` | Not read; its `Default` |
#[doc(inline)]
pub use beanpole_macros::Record;

/// Stores an enum or a newtype in one column.
///
/// An enum is stored as its variant's name, and a newtype as its field.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::sql::SqlError;
///
/// #[derive(Column, Debug, PartialEq)]
/// struct UserId(i64);
///
/// #[derive(Column)]
/// #[column(rename_all = "snake_case")]
/// enum Status {
///     Active,
///     OnHold,
/// }
///
/// #[mapper(sqlite)]
/// trait Users {
///     #[update("UPDATE users SET status = #{status} WHERE id = #{id}")]
///     async fn mark(&self, id: UserId, status: Status) -> Result<(), SqlError>;
///
///     #[select("SELECT id FROM users WHERE status = 'on_hold'")]
///     async fn held(&self) -> Result<Vec<UserId>, SqlError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// # let builder = Container::builder().property("datasource.url", "sqlite::memory:");
/// # let builder = builder.property("datasource.migrations", "src/docs/migrations");
/// let users = builder.add::<dyn Users>().start().await?.get::<dyn Users>()?;
/// users.mark(UserId(2), Status::OnHold).await?;
/// assert_eq!(users.held().await?, [UserId(2)]);
/// # Ok(())
/// # }
/// ```
///
/// # Options
///
/// | On | `#[column(..)]` | Meaning |
/// |---|---|---|
/// | Enum | `rename_all = "snake_case"` | How labels are spelled; serde's cases |
/// | Variant | `rename = "label"` | Another label |
/// | Enum | `postgres_type = "mood"` | The `CREATE TYPE` enum that it is on PostgreSQL |
/// | Enum | `integer` | Stored as its discriminant |
/// | Any type | `via = String` | Converted with `Clone`, `Into<String>` and `TryFrom<String>` |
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

/// The schema of one datasource, as a bean.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// use beanpole::sql::{SqlError, embed_migrations};
///
/// #[mapper(sqlite, datasource = "archive")]
/// trait Archive {
///     #[select("SELECT count(*) FROM posts")]
///     async fn posts(&self) -> Result<u64, SqlError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let container = Container::builder()
///     .add::<dyn Archive>()
///     .instance(Arc::new(embed_migrations!("src/docs/migrations").for_datasource("archive")))
///     .property("datasources.archive.url", "sqlite::memory:")
///     .start()
///     .await?;
/// assert_eq!(container.get::<dyn Archive>()?.posts().await?, 2);
/// # Ok(())
/// # }
/// ```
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

/// The return type of an insert whose caller wants the new row's id.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::sql::{Key, SqlError};
///
/// #[mapper(sqlite)]
/// trait Users {
///     #[insert("INSERT INTO users (name) VALUES (#{name}) ON CONFLICT DO NOTHING")]
///     async fn add(&self, name: &str) -> Result<Option<Key<i64>>, SqlError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// # let builder = Container::builder().property("datasource.url", "sqlite::memory:");
/// # let builder = builder.property("datasource.migrations", "src/docs/migrations");
/// let users = builder.add::<dyn Users>().start().await?.get::<dyn Users>()?;
/// assert_eq!(users.add("Di").await?, Some(Key(4)));
/// assert_eq!(users.add("Di").await?, None);
/// # Ok(())
/// # }
/// ```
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

/// The return type of a select that is shown a page at a time.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::sql::{Page, PageRequest, SqlError};
///
/// #[mapper(sqlite)]
/// trait Users {
///     #[select("SELECT name FROM users ORDER BY name", page(page))]
///     async fn names(&self, page: PageRequest) -> Result<Page<String>, SqlError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// # let builder = Container::builder().property("datasource.url", "sqlite::memory:");
/// # let builder = builder.property("datasource.migrations", "src/docs/migrations");
/// let users = builder.add::<dyn Users>().start().await?.get::<dyn Users>()?;
/// let first = users.names(PageRequest::numbered(1, 2)).await?;
/// assert_eq!(first.items(), ["Ada", "Bo"]);
/// assert_eq!(first.total(), 3);
/// # Ok(())
/// # }
/// ```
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

/// Keeps any serde type in one column.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::sql::{Json, SqlError};
///
/// #[mapper(sqlite)]
/// trait Users {
///     #[update("UPDATE users SET tastes = #{Json(tastes)} WHERE id = #{id}")]
///     async fn set_tastes(&self, id: i64, tastes: &[&str]) -> Result<(), SqlError>;
///
///     #[select("SELECT tastes FROM users WHERE id = #{id}")]
///     async fn tastes(&self, id: i64) -> Result<Json<Vec<String>>, SqlError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// # let builder = Container::builder().property("datasource.url", "sqlite::memory:");
/// # let builder = builder.property("datasource.migrations", "src/docs/migrations");
/// let users = builder.add::<dyn Users>().start().await?.get::<dyn Users>()?;
/// users.set_tastes(1, &["tea", "maths"]).await?;
/// assert_eq!(users.tastes(1).await?.0, ["tea", "maths"]);
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_sql::Json;

/// The database behind the mappers, for the figures of its pool or for a query in plain sqlx.
///
/// [SQL mappers](crate::manual::sql#datasource-keys) lists its keys.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::sql::sqlx_0_9::{sqlite_pool, sqlx};
/// use beanpole::sql::{DataSource, Database};
/// # #[mapper(sqlite)]
/// # trait Users {
/// #     #[select("SELECT count(*) FROM users")]
/// #     async fn count(&self) -> Result<u64, beanpole::sql::SqlError>;
/// # }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// # let builder = Container::builder().property("datasource.url", "sqlite::memory:");
/// # let builder = builder.property("datasource.migrations", "src/docs/migrations");
/// let container = builder.add::<dyn Users>().start().await?;
/// let source = container.get::<DataSource>()?;
/// assert_eq!(source.database(), Database::Sqlite);
///
/// let pool = sqlite_pool(&source).unwrap();
/// let posts: i64 = sqlx::query_scalar("SELECT count(*) FROM posts").fetch_one(pool).await?;
/// assert_eq!(posts, 2);
/// # Ok(())
/// # }
/// ```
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

/// Keeps each tenant to its own rows, by telling the database who is asking.
///
/// [Tenants](crate::manual::tenants) has a whole service. Here the bean refuses a call that has no
/// tenant:
///
/// ```
/// use beanpole::BoxError;
/// use beanpole::prelude::*;
/// use beanpole::sql::{Session, SessionSetup, SqlError, SqlErrorKind};
///
/// #[component(scope = request)]
/// struct Tenant(#[init("north".into())] String);
///
/// #[component(implements(SessionSetup))]
/// struct RowSecurity(#[inject] Provider<Tenant>);
///
/// impl SessionSetup for RowSecurity {
///     fn set_up(&self, session: &mut Session) -> Result<(), BoxError> {
///         session.set("app.tenant", &self.0.get()?.0);
///         Ok(())
///     }
/// }
///
/// #[mapper(sqlite)]
/// trait Users {
///     #[select("SELECT count(*) FROM users")]
///     async fn count(&self) -> Result<u64, SqlError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), BoxError> {
/// # let builder = Container::builder().property("datasource.url", "sqlite::memory:");
/// let container = builder.add::<Tenant>().add::<RowSecurity>().add::<dyn Users>().start().await?;
/// let outside_a_request = container.get::<dyn Users>()?.count().await;
/// assert_eq!(outside_a_request.unwrap_err().kind(), SqlErrorKind::Refused);
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_sql::SessionSetup;
