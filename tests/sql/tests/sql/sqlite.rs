//! SQLite's files, locks and in-memory databases.

use std::sync::Arc;
use std::time::Duration;

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::{Conflict, Connection, ReadOnly};
use beanpole::sql::sqlx_0_9::{postgres_pool, sqlite_pool};
use beanpole::sql::{DataSource, SqlError, transaction};
use futures_util::future::join_all;

use crate::support::{Db, fails, says, start};
use crate::users::Users;

#[mapper(sqlite)]
trait Pragmas {
    #[select("PRAGMA journal_mode")]
    async fn journal(&self) -> Result<String, SqlError>;
    #[execute("VACUUM")]
    async fn vacuum(&self) -> Result<(), SqlError>;
}

#[mapper(sqlite)]
trait Sums {
    #[select("SELECT FLOOR(2.5), pow(2, 3)")]
    async fn both(&self) -> Result<(f64, f64), SqlError>;
    #[execute("SELECT 1; SELECT flor(2.5)")]
    async fn misspelt(&self) -> Result<(), SqlError>;
}

on!([sqlite]: files_are_created_with_wal, modes_are_respected, memory_outlives_its_connections,
    each_container_has_its_own_memory, a_read_goes_past_an_open_write, reading_then_writing_waits_its_turn,
    a_blocked_writer_gives_up, mathematics_works_or_names_its_flag);
#[cfg(target_os = "linux")]
on!([sqlite]: a_private_file_is_closed_by_the_end_of_the_shutdown);

fn in_memory(db: &Db) -> beanpole::ContainerBuilder {
    db.builder().property("datasource.url", "sqlite::memory:")
}

async fn files_are_created_with_wal(db: Db) {
    let (pragmas, container) = start::<dyn Pragmas>(db.builder().add::<dyn Pragmas>()).await;
    assert!(db.folder.path().join("test.db").is_file());
    assert_eq!(pragmas.journal().await.unwrap(), "wal");
    pragmas.vacuum().await.unwrap();
    container.get::<dyn Users>().unwrap().add(1).await.unwrap();
    container.shutdown().await.unwrap();
    says(&fails(pragmas.journal().await, Connection), &["shut down"]);
    assert_eq!(db.users().await.ids().await.unwrap(), [1]);
}

async fn modes_are_respected(db: Db) {
    let with = |mode| db.builder().property("datasource.url", format!("{}?mode={mode}", db.url));
    let error = with("rw").start().await.unwrap_err().to_string();
    says(&error, &["cannot connect to SQLite", "test.db"]);
    db.users().await.add(1).await.unwrap();
    let (users, _) = start::<dyn Users>(with("ro")).await;
    assert_eq!(users.ids().await.unwrap(), [1]);
    fails(users.add(2).await, ReadOnly);
    assert_eq!(start::<dyn Users>(with("memory")).await.0.count().await.unwrap(), 0);
}

async fn memory_outlives_its_connections(db: Db) {
    let (users, container) =
        start::<dyn Users>(in_memory(&db).property("datasource.idle-timeout", "10ms")).await;
    let source = container.get::<DataSource>().unwrap();
    users.add(1).await.unwrap();
    while source.connections() > 0 {
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
    drop(container);
    assert_eq!(users.ids().await.unwrap(), [1]);
}

async fn each_container_has_its_own_memory(db: Db) {
    let (first, container) = start::<dyn Users>(in_memory(&db)).await;
    let (second, _) = start::<dyn Users>(in_memory(&db)).await;
    first.add(1).await.unwrap();
    assert_eq!(second.count().await.unwrap(), 0);

    let source = container.get::<DataSource>().unwrap();
    assert!(postgres_pool(&source).is_none());
    let file = sqlite_pool(&source).unwrap().connect_options().get_filename().to_owned();
    assert!(file.exists());
    container.shutdown().await.unwrap();
    assert!(!file.exists());
}

async fn a_read_goes_past_an_open_write(db: Db) {
    let (users, _) = start::<dyn Users>(in_memory(&db)).await;
    let reader = users.clone();
    let seen = transaction(|| async {
        users.add(1).await?;
        tokio::spawn(async move { reader.count().await }).await.unwrap()
    });
    assert_eq!(seen.await.unwrap(), 0);
}

/// Two containers share no queue of writers, so only SQLite's own locks keep them apart.
async fn reading_then_writing_waits_its_turn(db: Db) {
    let mappers = [db.users().await, db.users().await];
    let next = |users: Arc<dyn Users>| async move {
        transaction(|| async { users.add(users.count().await? as i64).await }).await
    };
    for task in join_all((0..40).map(|n| tokio::spawn(next(mappers[n % 2].clone())))).await {
        task.unwrap().unwrap();
    }
    assert!(mappers[0].ids().await.unwrap().into_iter().eq(0..40));
}

async fn a_blocked_writer_gives_up(db: Db) {
    let impatient =
        || start::<dyn Users>(db.builder().property("datasource.lock-timeout", "500ms"));
    let (users, other) = (impatient().await.0, impatient().await.0);
    let holding = transaction(|| async {
        users.add(1).await?;
        for outside in [users.clone(), other] {
            let blocked = tokio::spawn(async move {
                fails(outside.add(2).await, Conflict);
                fails(transaction(|| outside.add(2)).await, Conflict);
            });
            blocked.await.unwrap();
        }
        Ok::<_, SqlError>(())
    });
    holding.await.unwrap();
    assert_eq!(users.ids().await.unwrap(), [1]);
}

async fn mathematics_works_or_names_its_flag(db: Db) {
    let (sums, _) = start::<dyn Sums>(db.bare().add::<dyn Sums>()).await;
    if option_env!("LIBSQLITE3_FLAGS").is_some_and(|flags| flags.contains("MATH_FUNCTIONS")) {
        assert_eq!(sums.both().await.unwrap(), (2.0, 8.0));
    } else {
        let report = sums.both().await.unwrap_err().to_string();
        says(&report, &["FLOOR", "LIBSQLITE3_FLAGS=-DSQLITE_ENABLE_MATH_FUNCTIONS"]);
    }
    assert!(sums.misspelt().await.unwrap_err().to_string().ends_with("no such function: flor"));
}

/// Windows cannot remove a file that is open. Linux can, and shows that it is.
#[cfg(target_os = "linux")]
async fn a_private_file_is_closed_by_the_end_of_the_shutdown(db: Db) {
    let builder = db.bare().property("datasource.url", "sqlite::memory:").add::<dyn Sums>();
    for _ in 0..20 {
        let (sums, container) = start::<dyn Sums>(builder.clone()).await;
        let source = container.get::<DataSource>().unwrap();
        let file = sqlite_pool(&source).unwrap().connect_options().get_filename().to_owned();
        // Its connection is not used again.
        sums.misspelt().await.unwrap_err();
        container.shutdown().await.unwrap();
        let folder = file.parent().unwrap();
        let open = std::fs::read_dir("/proc/self/fd").unwrap();
        let mut open = open.filter_map(|entry| entry.ok()?.path().read_link().ok());
        assert_eq!(open.find(|path| path.starts_with(folder)), None);
        assert!(!folder.exists());
    }
}
