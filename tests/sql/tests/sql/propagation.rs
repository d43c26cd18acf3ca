//! `nested`, `requires_new`, `read_only` and isolation.

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::{self, Conflict, ReadOnly, Refused, RolledBack, UniqueViolation};
use beanpole::sql::{Database, Isolation, SqlError, Transaction, transaction};
use tokio::sync::Barrier;

use crate::support::{Db, cancel_after, fails, oops, says, start};
use crate::users::Users;

#[transactional(nested)]
async fn nested(users: &dyn Users, ids: &[i64], keep: bool) -> Result<(), SqlError> {
    for &id in ids {
        users.add(id).await?;
        tokio::task::yield_now().await;
    }
    if keep { Ok(()) } else { Err(oops()) }
}

#[transactional(requires_new)]
async fn apart(users: &dyn Users, id: i64) -> Result<(), SqlError> {
    users.add(id).await
}

#[transactional(requires_new, read_only)]
async fn count_apart(users: &dyn Users) -> Result<u64, SqlError> {
    users.count().await
}

#[mapper(sqlite, postgres, mysql)]
trait Disguised {
    /// A write that only the database can see.
    #[execute(
        sqlite = "PRAGMA user_version = 1",
        postgres = "SELECT nextval('tags_id_seq')",
        mysql = "SELECT * FROM users FOR UPDATE"
    )]
    async fn write(&self) -> Result<(), SqlError>;
}

on!(all: a_savepoint_undoes_only_itself, savepoints_under_join_take_turns,
    a_cancelled_or_refused_savepoint_loses_nothing, an_idle_savepoint_does_not_hang_its_neighbour,
    requires_new_without_a_spare_connection, read_only_refuses_writes, isolation_cannot_be_raised_inside);
on!([postgres, mysql]: requires_new_commits_alone, requires_new_does_not_wait_for_ever_on_its_own_lock,
    isolation_levels_apply, a_deadlock_in_a_savepoint_never_half_commits);
on!([sqlite]: requires_new_under_a_sqlite_writer);

async fn a_savepoint_undoes_only_itself(db: Db) {
    let users = &*db.users().await;
    let result = transaction(|| async {
        fails(nested(users, &[1], false).await, Refused);
        users.add(2).await?;
        fails(nested(users, &[3, 2], true).await, UniqueViolation);
        let swallowing = Transaction::new().nested().run(|| async {
            users.add(4).await?;
            Ok(users.add(2).await.is_err())
        });
        fails(swallowing.await, RolledBack);
        let deep = Transaction::new().nested().run(|| async {
            nested(users, &[5], true).await?;
            fails(nested(users, &[6], false).await, Refused);
            users.add(7).await
        });
        deep.await?;
        users.add(8).await
    });
    result.await.unwrap();
    assert_eq!(users.ids().await.unwrap(), [2, 5, 7, 8]);

    let outer_fails =
        transaction(|| async { nested(users, &[9], true).await.and(Err::<(), _>(oops())) });
    fails(outer_fails.await, Refused);
    nested(users, &[10], true).await.unwrap();
    assert_eq!(users.ids().await.unwrap(), [2, 5, 7, 8, 10]);
}

async fn savepoints_under_join_take_turns(db: Db) {
    let users = &*db.users().await;
    let result = transaction(|| async {
        let (a, b, plain, c, d) = tokio::join!(
            nested(users, &[1, 2, 3], false),
            nested(users, &[4, 5], true),
            users.add(6),
            nested(users, &[7, 8], false),
            nested(users, &[9], true),
        );
        assert!(a.is_err() && c.is_err());
        b.and(plain).and(d)
    });
    result.await.unwrap();
    assert_eq!(users.ids().await.unwrap(), [4, 5, 6, 9]);
}

async fn a_cancelled_or_refused_savepoint_loses_nothing(db: Db) {
    let users = &*db.users().await;
    let mut expected = Vec::new();
    for polls in 1..=6 {
        let id = 10 * polls as i64;
        let result = transaction(|| async {
            users.add(id).await?;
            expected.push(id);
            if cancel_after(polls, nested(users, &[id + 1, id + 2], true)).await.is_some() {
                expected.extend([id + 1, id + 2]);
            }
            let stricter = Transaction::new().nested().isolation(Isolation::Serializable);
            fails(stricter.run(|| users.add(id + 3)).await, SqlErrorKind::Transaction);
            expected.push(id + 4);
            users.add(id + 4).await
        });
        result.await.unwrap();
        assert_eq!(users.ids().await.unwrap(), expected);
    }

    let after_a_failure = transaction(|| async {
        users.add(1).await?;
        fails(users.add(1).await, UniqueViolation);
        fails(nested(users, &[2], true).await, RolledBack);
        Ok(())
    });
    fails(after_a_failure.await, RolledBack);
    assert_eq!(users.ids().await.unwrap(), expected);
}

async fn an_idle_savepoint_does_not_hang_its_neighbour(db: Db) {
    let (users, _) =
        start::<dyn Users>(db.builder().property("datasource.acquire-timeout", "3s")).await;
    let result = transaction(|| async {
        let mut forgotten = Box::pin(nested(&*users, &[1, 2], true));
        cancel_after(1, &mut forgotten).await;
        users.add(3).await
    });
    says(&fails(result.await, SqlErrorKind::Transaction), &["nested transaction beside"]);
    assert_eq!(users.count().await.unwrap(), 0);
}

async fn requires_new_commits_alone(db: Db) {
    let users = &*db.users().await;
    let result = transaction(|| async {
        users.add(1).await?;
        assert_eq!(count_apart(users).await?, 0);
        apart(users, 2).await?;
        fails(apart(users, 2).await, UniqueViolation);
        users.add(3).await?;
        Err::<(), _>(oops())
    });
    fails(result.await, Refused);
    assert_eq!(users.ids().await.unwrap(), [2]);
}

async fn requires_new_under_a_sqlite_writer(db: Db) {
    let users = &*db.users().await;
    let result = transaction(|| async {
        let (before, outer) = tokio::join!(apart(users, 1), users.add(2));
        before.and(outer)?;
        says(&fails(apart(users, 3).await, SqlErrorKind::Transaction), &["one writer at a time"]);
        assert_eq!(count_apart(users).await?, 1);
        Ok::<_, SqlError>(())
    });
    result.await.unwrap();
    let reader = Transaction::new().read_only();
    reader.run(|| async { users.count().await.and(apart(users, 4).await) }).await.unwrap();
    assert_eq!(users.ids().await.unwrap(), [1, 2, 4]);
}

async fn requires_new_without_a_spare_connection(db: Db) {
    let (users, _) =
        start::<dyn Users>(db.builder().property("datasource.max-connections", "1")).await;
    let result = transaction(|| async { users.add(1).await.and(count_apart(&*users).await) });
    says(&fails(result.await, SqlErrorKind::Transaction), &["max-connections"]);
}

async fn requires_new_does_not_wait_for_ever_on_its_own_lock(db: Db) {
    let (users, _) =
        start::<dyn Users>(db.builder().property("datasource.lock-timeout", "200ms")).await;
    let result = transaction(|| async {
        users.add(1).await?;
        fails(apart(&*users, 1).await, Conflict);
        Ok::<_, SqlError>(())
    });
    result.await.unwrap();
    assert_eq!(users.ids().await.unwrap(), [1]);
}

async fn read_only_refuses_writes(db: Db) {
    let builder = db.builder().add::<dyn Disguised>().property("datasource.max-connections", "1");
    let (users, container) = start::<dyn Users>(builder).await;
    let disguised = container.get::<dyn Disguised>().unwrap();
    let read_only = Transaction::new().read_only();
    assert_eq!(read_only.run(|| users.count()).await.unwrap(), 0);
    fails(read_only.run(|| users.add(1)).await, ReadOnly);
    fails(read_only.run(|| disguised.write()).await, ReadOnly);
    fails(read_only.run(|| transaction(|| users.add(1))).await, ReadOnly);
    fails(transaction(|| read_only.run(|| users.add(1))).await, ReadOnly);
    users.add(2).await.unwrap();
    assert_eq!(users.ids().await.unwrap(), [2]);
}

#[transactional(isolation = serializable)]
async fn strictly(users: &dyn Users, id: i64) -> Result<(), SqlError> {
    users.add(id).await
}

async fn isolation_cannot_be_raised_inside(db: Db) {
    let users = &*db.users().await;
    says(
        &fails(transaction(|| strictly(users, 1)).await, SqlErrorKind::Transaction),
        &["Serializable"],
    );
    fails(transaction(|| async { Ok(strictly(users, 1).await.is_err()) }).await, RolledBack);
    let strict = Transaction::new().isolation(Isolation::Serializable);
    strict.run(|| strictly(users, 2)).await.unwrap();
    let lax = Transaction::new().isolation(Isolation::ReadCommitted);
    strict.run(|| lax.run(|| users.add(3))).await.unwrap();
    assert_eq!(users.ids().await.unwrap(), [2, 3]);
}

async fn isolation_levels_apply(db: Db) {
    let users = &*db.users().await;
    for (id, level, seen) in [(1, Isolation::ReadCommitted, 1), (2, Isolation::RepeatableRead, 0)] {
        let result = Transaction::new().isolation(level).run(|| async {
            let before = users.count().await?;
            apart(users, id).await?;
            Ok::<_, SqlError>(users.count().await? - before)
        });
        assert_eq!(result.await.unwrap(), seen, "{level:?}");
    }

    // Write skew: each adds a row only because it saw two.
    let both_read = &Barrier::new(2);
    let skew = |id| {
        Transaction::new().isolation(Isolation::Serializable).run(move || async move {
            assert_eq!(users.count().await?, 2);
            both_read.wait().await;
            users.add(id).await
        })
    };
    let (first, second) = tokio::join!(skew(3), skew(4));
    fails(first.and(second), Conflict);
    assert_eq!(users.count().await.unwrap(), 3);
}

/// MySQL answers a deadlock by rolling back the whole transaction, savepoints and all.
async fn a_deadlock_in_a_savepoint_never_half_commits(db: Db) {
    let users = &*db.users().await;
    users.fill(2).await.unwrap();
    let both_hold = &Barrier::new(2);
    let cross = |mine: i64, theirs: i64| {
        transaction(move || async move {
            users.add(10 + mine).await?;
            let attempt = Transaction::new().nested().run(|| async {
                users.rename(mine, &format!("{mine} by {mine}")).await?;
                both_hold.wait().await;
                users.rename(theirs, &format!("{theirs} by {mine}")).await
            });
            let lost = attempt.await.is_err_and(|error| error.kind() == Conflict);
            users.add(20 + mine).await.map(|()| lost)
        })
    };
    let (first, second) = tokio::join!(cross(1, 2), cross(2, 1));
    let ids = users.ids().await.unwrap();
    for (mine, result) in [(1, &first), (2, &second)] {
        assert_eq!([10, 20].map(|base| ids.contains(&(base + mine))), [result.is_ok(); 2]);
    }
    if db.kind == Database::MySql {
        fails(first.and(second), RolledBack);
    } else {
        assert_ne!(first.unwrap(), second.unwrap());
    }
}

on!([mysql]: a_deadlock_in_a_nested_part_is_the_cause_of_the_rollback);

async fn a_deadlock_in_a_nested_part_is_the_cause_of_the_rollback(db: Db) {
    let users = &*db.users().await;
    users.add(1).await.and(users.add(2).await).unwrap();
    let (both_hold, nested) = (&tokio::sync::Barrier::new(2), Transaction::new().nested());
    let cross = |first, second| {
        transaction(move || async move {
            users.rename(first, &format!("first {first}")).await?;
            both_hold.wait().await;
            drop(nested.run(|| nested.run(|| users.rename(second, "second"))).await);
            users.count().await
        })
    };
    let (one, other) = tokio::join!(cross(1, 2), cross(2, 1));
    let error = one.and(other).unwrap_err();
    let cause = error.rollback_cause().map(SqlError::kind);
    assert_eq!(cause, Some(beanpole::sql::SqlErrorKind::Conflict), "{error}");
}
