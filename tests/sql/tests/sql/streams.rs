//! `RowStream`, alone and in transactions.

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::{self, Decode, RolledBack};
use beanpole::sql::{RowStream, SqlError, Transaction, transaction};
use futures_util::TryStreamExt;

use crate::support::{Db, fails, pool_drains, says, start};
use crate::users::{User, Users, user};

/// More than a stream reads ahead.
const ROWS: i64 = 1000;

#[mapper(sqlite, postgres, mysql)]
trait Faulty {
    #[select("SELECT NULLIF(id, 2) AS n FROM users ORDER BY id")]
    async fn with_a_null(&self) -> Result<RowStream<i64>, SqlError>;
    #[select(if true { "SELECT id FROM nowhere" })]
    async fn bad_sql(&self) -> Result<RowStream<i64>, SqlError>;
}

on!(all: a_stream_owns_its_connection, errors_end_a_stream, a_call_beside_a_stream_fails_at_once,
    a_stream_cannot_outlive_its_transaction);

async fn a_stream_owns_its_connection(db: Db) {
    let (users, container) =
        start::<dyn Users>(db.builder().property("datasource.max-connections", "2")).await;
    assert!(users.stream().await.unwrap().next().await.is_none());
    users.fill(ROWS).await.unwrap();
    for _ in 0..5 {
        let mut abandoned = users.stream().await.unwrap();
        assert_eq!(abandoned.try_next().await.unwrap(), Some(user(1)));
        assert_eq!(users.count().await.unwrap(), ROWS as u64);
    }
    pool_drains(&container).await;

    let rows = users.stream().await.unwrap();
    drop((users, container));
    let all: Vec<User> = tokio::spawn(rows.try_collect()).await.unwrap().unwrap();
    assert!(all.into_iter().eq((1..=ROWS).map(user)));
}

async fn errors_end_a_stream(db: Db) {
    let (faulty, container) = start::<dyn Faulty>(db.lenient().add::<dyn Faulty>()).await;
    container.get::<dyn Users>().unwrap().fill(ROWS).await.unwrap();
    says(&fails(faulty.bad_sql().await, SqlErrorKind::Database), &["Faulty::bad_sql", "nowhere"]);
    let mut rows = faulty.with_a_null().await.unwrap();
    assert_eq!(rows.try_next().await.unwrap(), Some(1));
    says(&fails(rows.try_next().await, Decode), &["Faulty::with_a_null", "column `n`"]);
    assert!(rows.next().await.is_none());
    pool_drains(&container).await;

    let swallowed = transaction(|| async { Ok(faulty.bad_sql().await.is_err()) });
    fails(swallowed.await, RolledBack);
}

async fn a_call_beside_a_stream_fails_at_once(db: Db) {
    let users = db.users().await;
    let reading = transaction(|| async {
        users.fill(ROWS).await?;
        let mut rows = users.stream().await?;
        assert_eq!(rows.try_next().await?, Some(user(1)));
        says(&fails(users.count().await, SqlErrorKind::Transaction), &["a stream holds"]);
        fails(Transaction::new().nested().run(|| users.add(0)).await, SqlErrorKind::Transaction);
        drop(rows);

        let mut rows = users.stream().await?;
        while rows.try_next().await?.is_some() {}
        users.add(ROWS + 1).await
    });
    reading.await.unwrap();
    assert_eq!(users.count().await.unwrap(), ROWS as u64 + 1);

    let writing = transaction(|| async {
        let _rows = users.stream().await?;
        fails(users.add(0).await, SqlErrorKind::Transaction);
        Ok(())
    });
    fails(writing.await, RolledBack);
}

async fn a_stream_cannot_outlive_its_transaction(db: Db) {
    let users = db.users().await;
    let escaping = transaction(|| async {
        users.fill(ROWS).await?;
        let mut inner = Transaction::new().nested().run(|| users.stream()).await?;
        fails(inner.try_next().await, SqlErrorKind::Transaction);
        users.stream().await
    });
    let mut rows = escaping.await.unwrap();
    says(&fails(rows.try_next().await, SqlErrorKind::Transaction), &["transaction ended"]);
    assert_eq!(users.count().await.unwrap(), ROWS as u64);
}
