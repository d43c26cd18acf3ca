//! Commit, rollback, and what dooms a transaction.

use std::fmt::Display;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::{self, *};
use beanpole::sql::{Database, Key, Returning, SqlError, transaction};
use futures_util::{FutureExt, StreamExt, stream};

use crate::support::{Db, MIGRATIONS, cancel_after, fails, oops, pool_drains, says, start};
use crate::users::Users;

#[async_trait]
trait Signup: Send + Sync {
    async fn both(&self, first: i64, second: i64) -> Result<u64, SqlError>;
}

#[component(implements(Signup))]
struct Service {
    #[inject]
    users: Arc<dyn Users>,
}

#[async_trait]
impl Signup for Service {
    #[transactional]
    async fn both(&self, first: i64, second: i64) -> Result<u64, SqlError> {
        self.users.add(first).await?;
        self.users.add(second).await?;
        self.users.count().await
    }
}

impl Service {
    #[transactional]
    async fn boxed(
        &self,
        id: i64,
        text: String,
    ) -> Result<impl Display, Box<dyn std::error::Error>> {
        self.users.add(id).await?;
        if text.is_empty() {
            return Err("no text".into());
        }
        Ok(text.parse::<u8>()?)
    }
}

#[transactional]
async fn add_then<F: Future<Output = Result<(), SqlError>>>(
    users: &dyn Users,
    id: i64,
    then: F,
) -> Result<(), SqlError> {
    users.add(id).await?;
    then.await
}

#[mapper(sqlite, datasource = "audit")]
trait Audit {
    #[insert("INSERT INTO tags (name) VALUES ('seen')")]
    async fn note(&self) -> Result<Key<i64>, SqlError>;
}

#[mapper(sqlite, postgres)]
trait Likes {
    #[insert("INSERT INTO likes (fan) VALUES (#{fan}) RETURNING id")]
    async fn like(&self, fan: i64) -> Result<Returning<i64>, SqlError>;
    #[select("INSERT INTO likes (fan) VALUES (#{fan}) RETURNING id")]
    async fn like_by_select(&self, fan: i64) -> Result<i64, SqlError>;
    #[select("SELECT COUNT(*) FROM likes")]
    async fn count(&self) -> Result<i64, SqlError>;
}

on!(all: ok_commits_and_err_rolls_back, a_panic_rolls_back, cancellation_at_any_point_is_all_or_nothing,
    a_swallowed_statement_error_dooms, a_swallowed_inner_failure_dooms, a_missing_row_does_not_doom,
    concurrent_calls_join, a_spawned_task_is_outside, a_second_datasource_is_refused,
    a_call_that_outlives_the_transaction_fails, cancelled_reads_leave_the_pool_sound);
on!([sqlite, postgres]: a_deferred_violation_is_reported);

async fn ok_commits_and_err_rolls_back(db: Db) {
    let (service, container) = start::<Service>(db.builder().add::<Service>()).await;
    let signup = container.get::<dyn Signup>().unwrap();
    assert_eq!(signup.both(1, 2).await.unwrap(), 2);
    fails(signup.both(3, 1).await, UniqueViolation);
    assert_eq!(service.boxed(4, "7".into()).await.unwrap().to_string(), "7");
    assert_eq!(service.boxed(5, String::new()).await.err().unwrap().to_string(), "no text");
    assert!(service.boxed(6, "x".into()).await.is_err());
    assert_eq!(
        transaction(async || Ok::<_, SqlError>("no statement")).await.unwrap(),
        "no statement"
    );
    assert_eq!(service.users.ids().await.unwrap(), [1, 2, 4]);
}

async fn panics() -> Result<(), SqlError> {
    std::panic::resume_unwind(Box::new("on purpose"))
}

async fn a_panic_rolls_back(db: Db) {
    let (users, container) =
        start::<dyn Users>(db.builder().property("datasource.max-connections", "1")).await;
    let inside = users.clone();
    let task = tokio::spawn(async move { add_then(&*inside, 1, panics()).await });
    assert!(task.await.unwrap_err().is_panic());
    users.add(2).await.unwrap();
    assert_eq!(users.ids().await.unwrap(), [2]);
    pool_drains(&container).await;
}

async fn cancellation_at_any_point_is_all_or_nothing(db: Db) {
    let (users, container) =
        start::<dyn Users>(db.builder().property("datasource.max-connections", "1")).await;
    for polls in 1..=5 {
        let id = 10 * polls as i64;
        let outcome = cancel_after(polls, add_then(&*users, id, users.add(id + 1))).await;
        let stuck = add_then(&*users, id + 2, std::future::pending());
        assert!(
            cancel_after(polls.min(2), async { tokio::join!(stuck, tokio::task::yield_now()) })
                .await
                .is_none()
        );
        // With one connection, this waits for both to end.
        transaction(|| users.add(-id)).await.unwrap();
        let stored: Vec<_> =
            users.ids().await.unwrap().into_iter().filter(|it| *it >= id).collect();
        assert!(stored == [id, id + 1] || stored.is_empty() && outcome.is_none(), "{stored:?}");
    }
    pool_drains(&container).await;
}

async fn a_swallowed_statement_error_dooms(db: Db) {
    let users = db.users().await;
    let result = transaction(|| async {
        users.add(1).await?;
        fails(users.add(1).await, UniqueViolation);
        fails(users.add(2).await, RolledBack);
        Ok::<_, SqlError>(())
    });
    let error = result.await.unwrap_err();
    assert_eq!(
        (error.kind(), error.rollback_cause().unwrap().kind()),
        (RolledBack, UniqueViolation)
    );
    says(&error.to_string(), &["rolled back", "Users::save"]);

    let refused = add_then(&*users, 1, users.remove(None).map(|_| Ok(())));
    says(&fails(refused.await, RolledBack), &["came out empty"]);
    assert_eq!(users.count().await.unwrap(), 0);
}

async fn a_swallowed_inner_failure_dooms(db: Db) {
    let users = db.users().await;
    let users = &*users;
    let failed = add_then(users, 2, async { Err(oops()) }).map(|_| Ok(()));
    says(&fails(add_then(users, 1, failed).await, RolledBack), &["returned an error"]);

    let panicked = AssertUnwindSafe(add_then(users, 2, panics())).catch_unwind().map(|_| Ok(()));
    fails(add_then(users, 1, panicked).await, RolledBack);

    let cancelled = cancel_after(1, add_then(users, 2, std::future::pending())).map(|_| Ok(()));
    fails(add_then(users, 1, cancelled).await, RolledBack);

    // The write is long enough to be still under way when it is dropped.
    let cancelled_write = cancel_after(1, users.fill(5000)).map(|_| Ok(()));
    says(&fails(add_then(users, 0, cancelled_write).await, RolledBack), &["write was cancelled"]);
    assert_eq!(users.count().await.unwrap(), 0);
}

async fn a_missing_row_does_not_doom(db: Db) {
    let users = db.users().await;
    let result = transaction(|| async {
        fails(users.get(1).await, NotFound);
        cancel_after(1, users.count()).await;
        users.add(1).await
    });
    result.await.unwrap();
    assert_eq!(users.ids().await.unwrap(), [1]);
}

async fn concurrent_calls_join(db: Db) {
    let (users, _) =
        start::<dyn Users>(db.builder().property("datasource.max-connections", "1")).await;
    let work = |commit| {
        let users = &users;
        transaction(move || async move {
            tokio::try_join!(users.add(1), users.add(2), add_then(&**users, 3, users.add(4)))?;
            // While the loop's body runs, nobody polls the buffered calls.
            let mut found = stream::iter(1..=4).map(|id| users.get(id)).buffered(4);
            while let Some(user) = found.next().await {
                users.add(user?.id + 10).await?;
            }
            if commit { Ok(()) } else { Err(oops()) }
        })
    };
    fails(work(false).await, Refused);
    assert_eq!(users.count().await.unwrap(), 0);
    work(true).await.unwrap();
    assert_eq!(users.ids().await.unwrap(), [1, 2, 3, 4, 11, 12, 13, 14]);
}

async fn a_spawned_task_is_outside(db: Db) {
    let users = db.users().await;
    let outside = users.clone();
    let check = async move {
        assert_eq!(tokio::spawn(async move { outside.count().await }).await.unwrap()?, 0);
        Ok(())
    };
    add_then(&*users, 1, check).await.unwrap();
}

async fn a_second_datasource_is_refused(db: Db) {
    let builder = (db.builder().add::<dyn Audit>())
        .property("datasources.audit.url", "sqlite::memory:")
        .property("datasources.audit.migrations", MIGRATIONS);
    let (audit, container) = start::<dyn Audit>(builder).await;
    let users = container.get::<dyn Users>().unwrap();
    let both = add_then(&*users, 1, audit.note().map(|key| key.map(drop)));
    says(&fails(both.await, SqlErrorKind::Transaction), &["Audit::note", "`default`", "`audit`"]);
    fails(add_then(&*users, 1, audit.note().map(|_| Ok(()))).await, RolledBack);
    assert_eq!(users.count().await.unwrap(), 0);

    let apart = beanpole::sql::Transaction::new().requires_new().run(|| audit.note());
    add_then(&*users, 1, apart.map(|key| key.map(|key| assert_eq!(key, Key(1))))).await.unwrap();
    let source = container.get::<beanpole::sql::DataSource>().unwrap();
    let audit = container.get_named::<beanpole::sql::DataSource>("audit").unwrap();
    assert_eq!(
        (source.database(), audit.database(), audit.name()),
        (db.kind, Database::Sqlite, "audit")
    );
}

async fn a_call_that_outlives_the_transaction_fails(db: Db) {
    let users = db.users().await;
    let (open, gate) = tokio::sync::oneshot::channel::<()>();
    let mut late = Box::pin(transaction(|| async {
        gate.await.unwrap();
        users.add(2).await
    }));
    add_then(&*users, 1, cancel_after(1, &mut late).map(|_| Ok(()))).await.unwrap();
    open.send(()).unwrap();
    says(&fails(late.await, SqlErrorKind::Transaction), &["has ended"]);
    assert_eq!(users.ids().await.unwrap(), [1]);
}

async fn cancelled_reads_leave_the_pool_sound(db: Db) {
    let (users, _) =
        start::<dyn Users>(db.builder().property("datasource.max-connections", "1")).await;
    users.fill(3).await.unwrap();
    for polls in 1..12 {
        cancel_after(polls, users.get(1)).await;
        assert_eq!(users.ids().await.unwrap(), [1, 2, 3]);
    }
}

async fn a_deferred_violation_is_reported(db: Db) {
    let builder = db.builder().add::<dyn Likes>().property("datasource.max-connections", "1");
    let (likes, container) = start::<dyn Likes>(builder).await;
    let users = container.get::<dyn Users>().unwrap();
    fails(likes.like(9).await, ForeignKeyViolation);
    fails(likes.like_by_select(9).await, ForeignKeyViolation);
    let at_commit = add_then(&*users, 1, likes.like(9).map(|id| id.map(drop)));
    says(&fails(at_commit.await, ForeignKeyViolation), &["cannot commit"]);
    assert_eq!((likes.count().await.unwrap(), users.count().await.unwrap()), (0, 0));

    transaction(|| async { likes.like(9).await.and(users.add(9).await) }).await.unwrap();
    assert_eq!(likes.count().await.unwrap(), 1);
}
