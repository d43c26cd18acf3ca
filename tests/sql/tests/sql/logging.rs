//! What statements tell `tracing`.

use beanpole::sql::{Database, transaction};
use tracing::Instrument;

use crate::support::{Db, Log, says, start};
use crate::users::{User, Users};

/// One test on one thread, so that the subscriber sees the transaction's task too.
#[tokio::test]
async fn statements_are_traced_without_their_values() {
    let log = Log::capture();
    let db = Db::create(Database::Sqlite).await;
    let secret = User { id: 1, name: "hunter2".into(), email: None };
    let (users, _) =
        start::<dyn Users>(db.builder().property("datasource.slow-statement", "1h")).await;
    transaction(|| users.save(&secret)).instrument(tracing::info_span!("signup")).await.unwrap();
    users.save(&secret).await.unwrap_err();
    let (slow, _) =
        start::<dyn Users>(db.builder().property("datasource.slow-statement", "0s")).await;
    slow.rename(1, "hunter2").await.unwrap();

    let lines = log.lines_with("method=Users::");
    let [saved, failed, renamed] = &lines[..] else { panic!("{lines:?}") };
    says(
        saved,
        &["DEBUG signup: beanpole::sql", "Users::save", "VALUES (?, ?, ?)", "elapsed=", "rows=1"],
    );
    says(failed, &["DEBUG", "error=UniqueViolation"]);
    says(renamed, &["WARN", "slow statement", "Users::rename"]);
    assert_eq!(log.lines_with("hunter2"), [""; 0]);
}
