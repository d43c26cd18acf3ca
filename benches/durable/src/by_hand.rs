//! The usual outbox loop: each task takes a row in a transaction, handles it, and commits.

use std::sync::atomic::Ordering::Relaxed;

use beanpole::sql::sqlx_0_9::sqlx::{self, PgPool};
use tokio::task::JoinSet;

use crate::{CONCURRENCY, EVENTS, JSON, METER, Placed, Schema};

const TAKE: &str = "DELETE FROM outbox WHERE id = \
    (SELECT id FROM outbox ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED) RETURNING event";

pub async fn fill(schema: &Schema, count: u64) {
    schema
        .run(&format!(
            "CREATE TABLE IF NOT EXISTS outbox (id BIGINT PRIMARY KEY, event TEXT NOT NULL); TRUNCATE outbox; \
             INSERT INTO outbox SELECT n, {JSON} FROM generate_series(1, {count}) n; ANALYZE outbox"
        ))
        .await;
}

/// With `books`, handling an event inserts a row in the same transaction.
pub async fn deliver(schema: &Schema, books: bool) -> f64 {
    let tasks = JoinSet::from_iter((0..CONCURRENCY).map(|_| work(schema.pool.clone(), books)));
    tasks.join_all().await.into_iter().for_each(Result::unwrap);
    METER.full.notified().await;
    METER.take()
}

async fn work(pool: PgPool, books: bool) -> sqlx::Result<()> {
    // It keeps its connection, and so is spared the pool's ping after each use.
    let mut connection = pool.acquire().await?;
    while METER.handled.load(Relaxed) < EVENTS {
        let mut transaction = sqlx::Connection::begin(&mut *connection).await?;
        let json = sqlx::query_scalar::<_, String>(TAKE).fetch_optional(&mut *transaction).await?;
        let Some(json) = json else { break };
        let event: Placed = serde_json::from_str(&json).unwrap();
        if books {
            let insert = sqlx::query("INSERT INTO ledger VALUES ($1)").bind(event.id);
            insert.execute(&mut *transaction).await?;
        }
        METER.count(&event);
        transaction.commit().await?;
    }
    Ok(())
}
