//! What statements tell `tracing`.

use std::io::{Read, Seek};
use std::sync::Arc;

use beanpole::sql::{Database, transaction};
use tracing::Instrument;

use crate::support::{Db, says, start};
use crate::users::{User, Users};

/// One test on one thread, so that the subscriber sees the transaction's task too.
#[tokio::test]
async fn statements_are_traced_without_their_values() {
    let file = Arc::new(tempfile::tempfile().unwrap());
    let subscriber =
        tracing_subscriber::fmt().with_max_level(tracing::Level::TRACE).with_writer(file.clone());
    let _active = tracing::subscriber::set_default(subscriber.finish());
    // With a single subscriber, `tracing` would let the threads of other tests, which have none,
    // switch a call site off for everyone.
    let _second = tracing::Dispatch::new(tracing::subscriber::NoSubscriber::new());

    let db = Db::create(Database::Sqlite).await;
    let secret = User { id: 1, name: "hunter2".into(), email: None };
    let (users, _) =
        start::<dyn Users>(db.builder().property("datasource.slow-statement", "1h")).await;
    transaction(|| users.save(&secret)).instrument(tracing::info_span!("signup")).await.unwrap();
    users.save(&secret).await.unwrap_err();
    let (slow, _) =
        start::<dyn Users>(db.builder().property("datasource.slow-statement", "0s")).await;
    slow.rename(1, "hunter2").await.unwrap();

    let mut log = String::new();
    (&*file).rewind().unwrap();
    (&*file).read_to_string(&mut log).unwrap();
    let lines: Vec<_> = log.lines().filter(|line| line.contains("method=Users::")).collect();
    let [saved, failed, renamed] = lines[..] else { panic!("{log}") };
    says(
        saved,
        &["DEBUG signup: beanpole::sql", "Users::save", "VALUES (?, ?, ?)", "elapsed=", "rows=1"],
    );
    says(failed, &["DEBUG", "error=UniqueViolation"]);
    says(renamed, &["WARN", "slow statement", "Users::rename"]);
    assert!(!log.contains("hunter2"), "{log}");
}
