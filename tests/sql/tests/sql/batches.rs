//! `values(..)` and the bind limit.

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::{Refused, UniqueViolation};
use beanpole::sql::{Database, Returning, SqlError, transaction};

use crate::support::{Db, fails, oops, says, start};
use crate::users::{User, Users, user};

/// With three binds each, past the limit of every database.
const MANY: i64 = 22_000;

#[mapper(sqlite, postgres, mysql)]
trait Upserts {
    #[insert(
        "INSERT INTO users (id, name, email) VALUES",
        values(for u in users { "(#{u.id}, #{u.name}, #{u.email})" }),
        "ON CONFLICT (id) DO UPDATE SET email = #{mark} RETURNING id",
        mysql(
            "INSERT INTO users (id, name, email) VALUES",
            values(for u in users { "(#{u.id}, #{u.name}, #{u.email})" }),
            "ON DUPLICATE KEY UPDATE email = #{mark} RETURNING id"
        )
    )]
    async fn upsert(&self, users: &[User], mark: &str) -> Result<Returning<Vec<i64>>, SqlError>;
}

/// The same for MySQL itself, which has no `RETURNING`.
#[mapper(mysql)]
trait CountedUpserts {
    #[insert(
        "INSERT INTO users (id, name, email) VALUES",
        values(for u in users { "(#{u.id}, #{u.name}, #{u.email})" }),
        "ON DUPLICATE KEY UPDATE email = #{mark}"
    )]
    async fn upsert(&self, users: &[User], mark: &str) -> Result<u64, SqlError>;
}

#[mapper(sqlite, postgres, mysql)]
trait Bulk {
    #[select("SELECT COUNT(*) FROM users WHERE id IN #{..ids}")]
    async fn count(&self, ids: Vec<i64>) -> Result<i64, SqlError>;

    #[delete("DELETE FROM users WHERE id NOT IN (VALUES", values(for id in 1..=last { "(#{id})" }), ")",
        mysql("DELETE FROM users WHERE id NOT IN (", values(for id in 1..=last { "(#{id})" }), ")"))]
    async fn keep(&self, last: i64) -> Result<u64, SqlError>;
}

on!(all: a_large_batch_is_all_or_nothing, an_empty_batch_does_nothing, every_part_has_the_surrounding_binds,
    what_cannot_be_divided_is_refused);
on!([mysql]: a_batch_past_the_packet_size_is_divided);

async fn a_large_batch_is_all_or_nothing(db: Db) {
    let users = db.users().await;
    users.add(MANY).await.unwrap();
    fails(users.fill(MANY).await, UniqueViolation);
    assert_eq!(users.count().await.unwrap(), 1);
    users.remove(Some(MANY)).await.unwrap();

    let undone = transaction(|| async { users.fill(MANY).await.and(Err::<(), _>(oops())) });
    fails(undone.await, Refused);
    assert_eq!(users.count().await.unwrap(), 0);

    assert_eq!(users.fill(MANY).await.unwrap(), MANY as u64);
    assert!(users.ids().await.unwrap().into_iter().eq(1..=MANY));
    assert_eq!(users.get(MANY).await.unwrap(), user(MANY));
}

async fn an_empty_batch_does_nothing(db: Db) {
    assert_eq!(db.users().await.save_all(&[]).await.unwrap(), 0);
    // Nothing is sent, so the server need not know the statement.
    let (upserts, _) = start::<dyn Upserts>(db.lenient().add::<dyn Upserts>()).await;
    assert_eq!(upserts.upsert(&[], "").await.unwrap(), Returning(vec![]));
}

async fn every_part_has_the_surrounding_binds(db: Db) {
    let (users, all) = (db.users().await, Vec::from_iter((1..=MANY).map(user)));
    users.save_all(&[user(1), user(MANY)]).await.unwrap();
    if db.has_returning().await {
        let (upserts, _) = start::<dyn Upserts>(db.builder().add::<dyn Upserts>()).await;
        assert!(upserts.upsert(&all, "again").await.unwrap().0.into_iter().eq(1..=MANY));
    } else {
        let builder = db.builder().add::<dyn CountedUpserts>();
        let (upserts, _) = start::<dyn CountedUpserts>(builder).await;
        assert_eq!(upserts.upsert(&all, "again").await.unwrap(), MANY as u64 + 2);
    }
    for (id, email) in [(1, Some("again")), (2, None), (MANY, Some("again"))] {
        assert_eq!(users.get(id).await.unwrap().email.as_deref(), email);
    }
}

async fn what_cannot_be_divided_is_refused(db: Db) {
    let (bulk, container) = start::<dyn Bulk>(db.builder().add::<dyn Bulk>()).await;
    let users = container.get::<dyn Users>().unwrap();
    users.fill(3).await.unwrap();
    let limit = if db.kind == Database::Sqlite { 32_766 } else { 65_535 };
    assert_eq!(bulk.count((1..=limit).collect()).await.unwrap(), 3);
    says(&fails(bulk.count((0..=limit).collect()).await, Refused), &[&limit.to_string()]);
    // In parts, each would delete the rows that the others keep.
    fails(bulk.keep(limit + 1).await, Refused);
    assert_eq!(users.count().await.unwrap(), 3);
}

async fn a_batch_past_the_packet_size_is_divided(db: Db) {
    let large = |id| User { email: Some("x".repeat(60_000)), ..user(id) };
    let batch: Vec<_> = (1..=300).map(large).collect();
    assert_eq!(db.users().await.save_all(&batch).await.unwrap(), 300);
}
