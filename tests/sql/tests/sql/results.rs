//! Return types, records and errors.

use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::*;
use beanpole::sql::{Database, Key, Returning, SqlError};

use crate::support::{Db, fails, says, start};
use crate::users::{User, Users, user};

type Outcome<T> = Result<T, SqlError>;

#[derive(Debug, PartialEq, Record)]
struct Strict {
    id: i64,
    email: String,
}

#[derive(Debug, PartialEq, Record)]
#[record(rename_all = "camelCase")]
struct Post<Id> {
    post_id: Id,
    #[record(rename = "author")]
    r#ref: Option<i64>,
    #[record(flatten, prefix = "by_")]
    by: Option<User>,
    #[record(flatten)]
    tail: Tail,
    #[record(skip)]
    notes: Vec<String>,
}

#[derive(Debug, PartialEq, Record)]
struct Tail {
    seven: u8,
}

#[derive(Debug)]
struct AppError(SqlError);

impl From<SqlError> for AppError {
    fn from(error: SqlError) -> Self {
        Self(error)
    }
}

#[mapper(sqlite, postgres, mysql)]
trait Shapes {
    #[select("SELECT * FROM users WHERE id <= #{most}")]
    async fn one(&self, most: i64) -> Result<User, AppError>;
    #[select("SELECT * FROM users WHERE id <= #{most}")]
    async fn maybe(&self, most: i64) -> Outcome<Option<User>>;
    #[select("SELECT name, id, email FROM users ORDER BY id")]
    async fn tuples(&self) -> Outcome<Vec<(String, i64, Option<String>)>>;
    #[select("SELECT email FROM users WHERE id = #{id}")]
    async fn nullable(&self, id: i64) -> Outcome<Option<Option<String>>>;
    #[select("SELECT email FROM users ORDER BY id")]
    async fn emails(&self) -> Outcome<Vec<Option<String>>>;

    #[select("SELECT id, email FROM users")]
    async fn strict_record(&self) -> Outcome<Strict>;
    #[select("SELECT email FROM users")]
    async fn strict_scalar(&self) -> Outcome<Option<String>>;
    #[select("SELECT 1 AS one, MAX(cents) AS richest FROM accounts")]
    async fn strict_tuple(&self) -> Outcome<(i64, i64)>;
    #[select("SELECT name FROM users")]
    async fn mistyped(&self) -> Outcome<i64>;

    #[select(
        "SELECT p.id AS postId, author, u.id AS by_id, name AS by_name, email AS by_email, 7 AS seven",
        "FROM posts p LEFT JOIN users u ON u.id = author ORDER BY p.id"
    )]
    async fn posts(&self) -> Outcome<Vec<Post<i32>>>;
    #[insert("INSERT INTO posts (id, author) VALUES (#{id}, #{author})")]
    async fn post(&self, id: i64, author: Option<i64>) -> Outcome<()>;
    #[insert("INSERT INTO accounts (id, cents) VALUES (1, #{cents})")]
    async fn open(&self, cents: Option<i64>) -> Outcome<()>;

    #[insert("INSERT INTO tags (name) VALUES (#{name});")]
    async fn tag(&self, name: &str) -> Outcome<Key<i64>>;
    #[insert(
        "INSERT INTO tags (name) VALUES (#{name}) ON CONFLICT DO NOTHING -- if taken",
        mysql = "INSERT IGNORE INTO tags (name) VALUES (#{name})",
        key = "id"
    )]
    async fn tag_once(&self, name: &str) -> Outcome<Option<Key<u32>>>;
    #[insert(
        "INSERT INTO tags (name) VALUES (#{name}) ON CONFLICT (name) DO UPDATE SET name = #{to}",
        mysql("INSERT INTO tags (name) VALUES (#{name}) ON DUPLICATE KEY UPDATE name = #{to}")
    )]
    async fn upsert(&self, name: &str, to: &str) -> Outcome<Key<i64>>;
    #[insert("INSERT INTO tags (name) VALUES ('x'), ('y')")]
    async fn two_tags(&self) -> Outcome<Key<i64>>;
    #[select("SELECT name FROM tags WHERE id = #{id}")]
    async fn tag_name(&self, id: i64) -> Outcome<String>;
    #[select("SELECT COUNT(*) FROM tags")]
    async fn tags(&self) -> Outcome<i64>;

    #[execute("CREATE TABLE a (x INTEGER); CREATE TABLE b (x INTEGER);")]
    async fn create_two(&self) -> Outcome<u64>;
    #[execute("INSERT INTO a VALUES (1); INSERT INTO b VALUES (1), (2)")]
    async fn fill_two(&self) -> Outcome<u64>;

    // Dynamic, so that verification leaves them to fail when called.
    #[select(if true { "SELEKT 1" })]
    async fn bad_sql(&self) -> Outcome<i64>;
    #[select(if true { "SELECT id, name FROM users" })]
    async fn too_few(&self) -> Outcome<User>;
    #[select(if true { "SELECT id, name FROM users" })]
    async fn too_many(&self) -> Outcome<i64>;
    #[select(if true { "SELECT * FROM users a, users b" })]
    async fn ambiguous(&self) -> Outcome<User>;
}

#[mapper(sqlite, postgres, mysql)]
trait Takes {
    #[delete("DELETE FROM users WHERE id <= #{most} RETURNING *")]
    async fn take_one(&self, most: i64) -> Outcome<Returning<User>>;
    #[delete("DELETE FROM users RETURNING id")]
    async fn take_all(&self) -> Outcome<Returning<Vec<i64>>>;
    #[delete("DELETE FROM users RETURNING id")]
    async fn clear(&self) -> Outcome<u64>;
}

async fn setup(db: &Db, users: i64) -> (Arc<dyn Shapes>, Arc<dyn Users>) {
    let (shapes, container) = start(db.lenient().add::<dyn Shapes>()).await;
    let mapper = container.get::<dyn Users>().unwrap();
    mapper.fill(users).await.unwrap();
    (shapes, mapper)
}

on!(all: one_row_means_exactly_one, lists_tuples_and_nullable_columns, null_needs_an_option,
    records_rename_and_flatten, writes_count_rows, generated_keys, returning, scripts,
    violations_have_kinds, bad_statements_name_their_method);

async fn one_row_means_exactly_one(db: Db) {
    let (shapes, _) = setup(&db, 2).await;
    assert_eq!(shapes.one(1).await.unwrap(), user(1));
    fails(shapes.one(0).await.map_err(|error| error.0), NotFound);
    fails(shapes.one(2).await.map_err(|error| error.0), TooManyRows);
    assert_eq!(shapes.maybe(0).await.unwrap(), None);
    assert_eq!(shapes.maybe(1).await.unwrap(), Some(user(1)));
    fails(shapes.maybe(2).await, TooManyRows);
}

async fn lists_tuples_and_nullable_columns(db: Db) {
    let (shapes, users) = setup(&db, 0).await;
    assert_eq!(shapes.tuples().await.unwrap(), []);
    let (name, email) =
        ("'); DROP TABLE users; -- \\ ? $1 #{id} é🙂".to_owned(), Some(String::new()));
    users.add(1).await.unwrap();
    users.save(&User { id: 2, name: name.clone(), email: email.clone() }).await.unwrap();
    assert_eq!(
        shapes.tuples().await.unwrap(),
        [("user 1".into(), 1, None), (name, 2, email.clone())]
    );
    assert_eq!(shapes.emails().await.unwrap(), [None, email.clone()]);
    assert_eq!(shapes.nullable(1).await.unwrap(), Some(None));
    assert_eq!(shapes.nullable(2).await.unwrap(), Some(email));
    assert_eq!(shapes.nullable(3).await.unwrap(), None);
}

async fn null_needs_an_option(db: Db) {
    let (shapes, _) = setup(&db, 1).await;
    says(
        &fails(shapes.strict_record().await, Decode),
        &["Shapes::strict_record", "column `email`", "NULL"],
    );
    says(&fails(shapes.strict_scalar().await, Decode), &["column `email`", "NULL"]);
    says(&fails(shapes.strict_tuple().await, Decode), &["column `richest`", "NULL"]);
    says(&fails(shapes.mistyped().await, Decode), &["column `name`", "as `i64`"]);
}

async fn records_rename_and_flatten(db: Db) {
    let (shapes, _) = setup(&db, 1).await;
    shapes.post(10, Some(1)).await.unwrap();
    shapes.post(11, None).await.unwrap();
    let post =
        |post_id, r#ref, by| Post { post_id, r#ref, by, tail: Tail { seven: 7 }, notes: vec![] };
    assert_eq!(
        shapes.posts().await.unwrap(),
        [post(10, Some(1), Some(user(1))), post(11, None, None)]
    );
    says(&fails(shapes.too_few().await, Decode), &["no column `email`", "[id, name]"]);
    says(&fails(shapes.too_many().await, Decode), &["takes 1 column,", "[id, name]"]);
    says(&fails(shapes.ambiguous().await, Decode), &["two columns named `id`"]);
}

async fn writes_count_rows(db: Db) {
    let (_, users) = setup(&db, 2).await;
    assert_eq!(users.save(&user(3)).await.unwrap(), 1);
    assert!(users.rename(1, "ada").await.unwrap());
    assert!(users.rename(1, "ada").await.unwrap(), "a row left as it was still counts");
    assert!(!users.rename(9, "ada").await.unwrap());
}

async fn generated_keys(db: Db) {
    let (shapes, _) = setup(&db, 0).await;
    assert_eq!(shapes.tag("a").await.unwrap(), Key(1));
    assert_eq!(shapes.tag_once("b").await.unwrap(), Some(Key(2)));
    assert_eq!(shapes.tag_once("a").await.unwrap(), None, "an ignored insert has no key");
    assert_eq!(shapes.upsert("a", "z").await.unwrap(), Key(1));
    let Key(id) = shapes.tag("c").await.unwrap();
    assert_eq!(shapes.tag_name(id).await.unwrap(), "c");
    fails(shapes.two_tags().await, TooManyRows);
    assert_eq!(shapes.tags().await.unwrap(), 3, "a write that fails stores nothing");
}

async fn returning(db: Db) {
    let users = db.users().await;
    users.fill(3).await.unwrap();
    let builder = db.builder().add::<dyn Takes>();
    if !db.has_returning().await {
        return says(
            &builder.start().await.unwrap_err().to_string(),
            &["Takes::take_one", "syntax"],
        );
    }
    let (takes, _) = start::<dyn Takes>(builder).await;
    fails(takes.take_one(0).await, NotFound);
    fails(takes.take_one(2).await, TooManyRows);
    assert_eq!(users.ids().await.unwrap(), [1, 2, 3]);
    assert_eq!(takes.take_one(1).await.unwrap(), Returning(user(1)));
    assert_eq!(takes.take_all().await.unwrap(), Returning(vec![2, 3]));
    assert_eq!(users.count().await.unwrap(), 0);
    users.fill(3).await.unwrap();
    assert_eq!(takes.clear().await.unwrap(), 3);
}

async fn scripts(db: Db) {
    let (shapes, _) = setup(&db, 2).await;
    assert_eq!(shapes.create_two().await.unwrap(), 0);
    assert_eq!(shapes.fill_two().await.unwrap(), 3);
}

async fn violations_have_kinds(db: Db) {
    let (shapes, users) = setup(&db, 1).await;
    fails(users.add(1).await, UniqueViolation);
    let duplicate = users.save(&User { id: 2, ..user(1) }).await.unwrap_err();
    assert_eq!(duplicate.kind(), UniqueViolation);
    assert!(!duplicate.to_string().contains("user 1"), "{duplicate}");
    assert_eq!(duplicate.method().unwrap().name(), "save");
    let (code, constraint) = match db.kind {
        Database::Sqlite => ("2067", None),
        Database::Postgres => ("23505", Some("users_name_key")),
        _ => ("1062", None),
    };
    assert_eq!((duplicate.code(), duplicate.constraint()), (Some(code), constraint));

    fails(shapes.post(1, Some(9)).await, ForeignKeyViolation);
    shapes.post(1, Some(1)).await.unwrap();
    fails(users.remove(Some(1)).await, ForeignKeyViolation);
    fails(shapes.open(None).await, NotNullViolation);
    fails(shapes.open(Some(-1)).await, CheckViolation);
}

async fn bad_statements_name_their_method(db: Db) {
    let (shapes, users) = setup(&db, 1).await;
    let text = fails(shapes.bad_sql().await, beanpole::sql::SqlErrorKind::Database);
    says(&text, &["Shapes::bad_sql", "results.rs:", "SELEKT"]);
    assert_eq!(users.count().await.unwrap(), 1);
}
