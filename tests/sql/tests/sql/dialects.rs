//! What only one database has.

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::{Decode, Encode, Transaction};
use beanpole::sql::{SqlError, transaction};

use crate::support::{Db, fails, says, start};
use crate::users::Users;

#[mapper(postgres)]
trait Postgres {
    #[select(
        r#"SELECT '{"a": 1}'::jsonb ? #{key}, $q$it's #{not} $1$q$, '\', E'\'' /* /* #{no} */ ' */,"#,
        "#{n}::text"
    )]
    async fn lexed(
        &self,
        key: &str,
        n: i32,
    ) -> Result<(bool, String, String, String, String), SqlError>;
    #[select("SELECT #{x}::float8")]
    async fn of_integer(&self, x: i64) -> Result<f64, SqlError>;
    #[select("SELECT #{x}::float8")]
    async fn of_float(&self, x: f64) -> Result<f64, SqlError>;
    #[select("SELECT #{x} IS NULL")]
    async fn is_null(&self, x: Option<i64>) -> Result<bool, SqlError>;
    #[select(
        "SELECT 1::int2, 2::int4, 3::int8, 'x'::char(1), 'y'::name, 4::information_schema.cardinal_number"
    )]
    async fn widened(&self) -> Result<(i64, i64, i16, String, String, i64), SqlError>;
    #[select("SELECT 2 = ANY(#{numbers}), #{words}")]
    async fn arrays(
        &self,
        numbers: &[i64],
        words: Vec<String>,
    ) -> Result<(bool, Vec<String>), SqlError>;
    #[select("SELECT #{text}::numeric, #{text}::numeric::text")]
    async fn numeric(&self, text: &str) -> Result<(String, String), SqlError>;
    #[select("SELECT 'infinity'::timestamptz")]
    async fn infinity(&self) -> Result<chrono::DateTime<chrono::Utc>, SqlError>;
}

#[mapper(sqlite, mysql)]
trait Others {
    #[select(
        sqlite(r"SELECT '\' AS [it's], #{n} -- it's #{not}"),
        mysql(r"SELECT '\\' AS `it's`, 0--#{n} # it's #{not}")
    )]
    async fn lexed(&self, n: i64) -> Result<(String, i64), SqlError>;
    #[select("SELECT #{numbers}")]
    async fn array(&self, numbers: &[i64]) -> Result<i64, SqlError>;
    #[execute("CREATE TABLE extra (x INTEGER)")]
    async fn create(&self) -> Result<(), SqlError>;
}

on!([postgres]: postgres_syntax_is_left_alone, the_same_text_with_other_types, postgres_types);
on!([sqlite, mysql]: other_syntax_is_left_alone);
on!([mysql]: mysql_cannot_commit_by_changing_the_schema);

async fn postgres_syntax_is_left_alone(db: Db) {
    let (postgres, _) = start::<dyn Postgres>(db.builder().add::<dyn Postgres>()).await;
    let expected = (true, "it's #{not} $1".into(), "\\".into(), "'".into(), "7".into());
    assert_eq!(postgres.lexed("a", 7).await.unwrap(), expected);
}

async fn the_same_text_with_other_types(db: Db) {
    let builder = db.builder().add::<dyn Postgres>().property("datasource.max-connections", "1");
    let (postgres, _) = start::<dyn Postgres>(builder).await;
    assert_eq!(postgres.of_integer(2).await.unwrap(), 2.0);
    assert_eq!(postgres.of_float(2.5).await.unwrap(), 2.5);
    assert_eq!(postgres.of_integer(3).await.unwrap(), 3.0);
    assert!(postgres.is_null(None).await.unwrap());
    assert!(!postgres.is_null(Some(1)).await.unwrap());
}

async fn postgres_types(db: Db) {
    let (postgres, _) = start::<dyn Postgres>(db.builder().add::<dyn Postgres>()).await;
    assert_eq!(postgres.widened().await.unwrap(), (1, 2, 3, "x".into(), "y".into(), 4));
    assert_eq!(postgres.arrays(&[1, 2], vec!["a".into()]).await.unwrap(), (true, vec!["a".into()]));
    fails(postgres.infinity().await, Decode);

    let mut random = fastrand::Rng::with_seed(8);
    let generated =
        (0..300).map(|_| format!("{}e{}", random.i64(..) >> random.u8(..64), random.i8(-30..30)));
    for text in ["0", "0.00", "-0.5", "10000", "NaN"].map(String::from).into_iter().chain(generated)
    {
        let (ours, theirs) = postgres.numeric(&text).await.unwrap();
        assert_eq!(ours, theirs);
    }
}

async fn other_syntax_is_left_alone(db: Db) {
    let (others, _) = start::<dyn Others>(db.builder().add::<dyn Others>()).await;
    assert_eq!(others.lexed(7).await.unwrap(), ("\\".into(), 7));
    says(&fails(others.array(&[1]).await, Encode), &["only PostgreSQL has arrays"]);
}

async fn mysql_cannot_commit_by_changing_the_schema(db: Db) {
    let (others, container) = start::<dyn Others>(db.builder().add::<dyn Others>()).await;
    let users = container.get::<dyn Users>().unwrap();
    let result = transaction(|| async {
        users.add(1).await?;
        others.create().await
    });
    says(&fails(result.await, Transaction), &["would commit"]);
    assert_eq!(users.count().await.unwrap(), 0);
}
