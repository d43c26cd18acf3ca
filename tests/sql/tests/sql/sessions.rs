//! Procedures and scripts: what they leave on a connection, and what they do to a transaction.

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::{
    self, ForeignKeyViolation, ReadOnly, Refused, RolledBack, UniqueViolation,
};
use beanpole::sql::sqlx_0_9::{mysql_pool, sqlx};
use beanpole::sql::{DataSource, Database, RowStream, SqlError, Transaction, transaction};
use futures_util::TryStreamExt;

use crate::support::{Db, fails, oops, says, start};

type Answer<T = ()> = Result<T, SqlError>;

#[derive(Debug, PartialEq, Record)]
struct Pair {
    id: i64,
    cents: i64,
}

#[mapper(sqlite, postgres, mysql)]
trait Notes {
    #[insert("INSERT INTO notes VALUES (#{id})")]
    async fn note(&self, id: i64) -> Answer;
    #[insert("INSERT INTO children VALUES (9)")]
    async fn orphan(&self) -> Answer;
    #[select("SELECT count(*) FROM notes")]
    async fn count(&self) -> Answer<i64>;
    #[select("SELECT id FROM notes FOR UPDATE", sqlite = "SELECT id FROM notes")]
    async fn lock(&self) -> Answer<Vec<i64>>;
    #[execute(
        sqlite = "PRAGMA foreign_keys = OFF; DELETE FROM missing; PRAGMA foreign_keys = ON",
        mysql = "SET FOREIGN_KEY_CHECKS = 0; DELETE FROM missing; SET FOREIGN_KEY_CHECKS = 1",
        postgres = "CALL lose_the_path()"
    )]
    async fn failing_script(&self) -> Answer;
    /// The first `BEGIN` makes what follows look like the body of a trigger.
    #[execute("SELECT 1 AS begin; BEGIN; INSERT INTO notes VALUES (7)")]
    async fn begin(&self) -> Answer;
    #[execute("SELECT 1 AS begin; COMMIT")]
    async fn commit(&self) -> Answer;
    #[execute(match step { 0 => "DELETE FROM notes", 1 => "TRUNCATE notes", _ => "COMMIT" })]
    async fn branch(&self, step: u8) -> Answer;
    #[select("SELECT wipe()", sqlite = "PRAGMA user_version = 3")]
    async fn hidden_write(&self) -> Answer<Vec<i64>>;
    #[execute("SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; SET LOCAL work_mem = '8MB'")]
    async fn configure(&self) -> Answer;
    #[execute("INSERT INTO notes VALUES (1); INSERT OR ROLLBACK INTO notes VALUES (1)")]
    async fn give_up(&self) -> Answer;
}

#[mapper(mysql)]
trait Procedures {
    #[execute("CALL book(#{id})")]
    async fn book(&self, id: i64) -> Answer;
    #[select("CALL book(#{id})")]
    async fn book_and_read(&self, id: i64) -> Answer<Vec<i64>>;
    #[execute("CALL plain_note(#{id})")]
    async fn plain_note(&self, id: i64) -> Answer;
    #[execute("CALL restart()")]
    async fn restart(&self) -> Answer;
    #[execute("CALL manual_note(#{id})")]
    async fn manual_note(&self, id: i64) -> Answer;
    #[execute("SET FOREIGN_KEY_CHECKS = 0")]
    async fn unchecked(&self) -> Answer;
    #[insert("INSERT INTO loose VALUES (1)")]
    async fn loose(&self) -> Answer;
    #[select("CALL two_results()")]
    async fn listed(&self) -> Answer<Vec<Pair>>;
    #[select("CALL two_results()")]
    async fn streamed(&self) -> Answer<RowStream<Pair>>;
}

async fn setup(db: &Db) -> (std::sync::Arc<dyn Notes>, Container) {
    db.run(
        "CREATE TABLE notes (id BIGINT PRIMARY KEY);
        CREATE TABLE children (note BIGINT, FOREIGN KEY (note) REFERENCES notes (id))",
    )
    .await;
    db.run(db.pick(
        "SELECT 1",
        "CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM notes; SELECT 1';
        CREATE PROCEDURE lose_the_path() LANGUAGE plpgsql AS 'BEGIN SET search_path = none; COMMIT; RAISE division_by_zero; END'",
        "CREATE FUNCTION wipe() RETURNS int BEGIN DELETE FROM notes; RETURN 1; END;
        CREATE TABLE loose (id INT) ENGINE = MyISAM;
        CREATE PROCEDURE book(n BIGINT) BEGIN START TRANSACTION; INSERT INTO notes VALUES (n); COMMIT; END;
        CREATE PROCEDURE plain_note(n BIGINT) INSERT INTO notes VALUES (n);
        CREATE PROCEDURE manual_note(n BIGINT) BEGIN SET autocommit = 0; INSERT INTO notes VALUES (n); END;
        CREATE PROCEDURE restart() START TRANSACTION;
        CREATE PROCEDURE two_results() BEGIN SELECT 1 AS id, 100 AS cents; SELECT 200 AS cents, 2 AS id; END",
    ))
    .await;
    let mut builder = db.bare().add::<dyn Notes>().property("datasource.verify", "true");
    if db.kind == Database::MySql {
        builder = builder.add::<dyn Procedures>();
    }
    start(builder).await
}

async fn stored(db: &Db) -> Vec<i64> {
    db.numbers("SELECT id FROM notes ORDER BY id").await
}

on!(all: a_failed_script_leaves_no_setting, a_transaction_left_open_is_an_error,
    a_script_that_commits_is_reported, each_branch_is_judged_by_its_own_text,
    a_joined_read_only_call_cannot_write);
on!([mysql]: writes_after_a_failed_procedure_are_stored, a_committing_procedure_dooms_the_rest,
    a_setting_of_a_failed_transaction_is_not_kept, a_table_without_transactions_is_reported,
    each_result_is_read_by_its_own_names, autocommit_is_never_left_off);
on!([postgres]: a_script_can_configure_its_transaction);
on!([sqlite]: a_script_that_is_rolled_back_has_not_committed);

async fn a_failed_script_leaves_no_setting(db: Db) {
    let (notes, _) = setup(&db).await;
    fails(notes.failing_script().await, SqlErrorKind::Database);
    fails(notes.orphan().await, ForeignKeyViolation);
}

async fn a_transaction_left_open_is_an_error(db: Db) {
    let (notes, _) = setup(&db).await;
    says(&fails(notes.begin().await, SqlErrorKind::Transaction), &["left a transaction open"]);
    notes.note(1).await.unwrap();
    assert_eq!(stored(&db).await, [1]);
}

async fn a_script_that_commits_is_reported(db: Db) {
    let (notes, _) = setup(&db).await;
    let result = transaction(|| async {
        notes.note(1).await?;
        notes.commit().await?;
        fails(notes.note(2).await, RolledBack);
        Err::<(), _>(oops())
    });
    says(&fails(result.await, SqlErrorKind::Transaction), &["Notes::commit", "cannot be undone"]);
    assert_eq!(stored(&db).await, [1]);
}

async fn each_branch_is_judged_by_its_own_text(db: Db) {
    let (notes, _) = setup(&db).await;
    db.run("DROP TABLE children; INSERT INTO notes VALUES (1)").await;
    for step in 0..3 {
        let result = transaction(|| async {
            notes.note(2).await?;
            notes.branch(step).await.and(Err::<(), _>(oops()))
        });
        result.await.unwrap_err();
        assert_eq!(stored(&db).await, [1], "branch {step}");
    }
    says(&fails(notes.branch(2).await, Refused), &["cannot begin or end"]);
}

async fn a_joined_read_only_call_cannot_write(db: Db) {
    let (notes, _) = setup(&db).await;
    let (notes, read_only) = (&*notes, Transaction::new().read_only());
    let result = transaction(|| async {
        notes.note(1).await?;
        assert_eq!(read_only.run(|| notes.count()).await?, 1);
        notes.note(2).await?;
        fails(read_only.nested().run(|| notes.hidden_write()).await, ReadOnly);
        assert_eq!(read_only.nested().run(|| notes.count()).await?, 2);
        notes.note(3).await?;
        assert_eq!(read_only.run(|| notes.lock()).await?.len(), 3);
        read_only.run(|| notes.count()).await
    });
    assert_eq!(result.await.unwrap(), 3);
    fails(transaction(|| read_only.run(|| notes.hidden_write())).await, ReadOnly);
    notes.note(4).await.unwrap();
    assert_eq!(stored(&db).await, [1, 2, 3, 4]);
}

async fn writes_after_a_failed_procedure_are_stored(db: Db) {
    let (notes, container) = setup(&db).await;
    let procedures = container.get::<dyn Procedures>().unwrap();
    procedures.book(1).await.unwrap();
    fails(procedures.book(1).await, UniqueViolation);
    notes.note(2).await.unwrap();
    fails(procedures.book_and_read(1).await, UniqueViolation);
    notes.note(3).await.unwrap();
    fails(procedures.restart().await, SqlErrorKind::Transaction);
    notes.note(4).await.unwrap();
    assert_eq!(stored(&db).await, [1, 2, 3, 4]);
}

async fn a_committing_procedure_dooms_the_rest(db: Db) {
    let (notes, container) = setup(&db).await;
    let procedures = container.get::<dyn Procedures>().unwrap();
    transaction(|| procedures.plain_note(1)).await.unwrap();
    fails(
        transaction(|| async { procedures.plain_note(2).await.and(Err::<(), _>(oops())) }).await,
        Refused,
    );

    let result = transaction(|| async {
        notes.note(3).await?;
        Transaction::new().nested().run(|| procedures.restart()).await.unwrap_err();
        notes.note(4).await
    });
    says(
        &fails(result.await, SqlErrorKind::Transaction),
        &["Procedures::restart", "cannot be undone"],
    );
    let result = transaction(|| async { notes.note(5).await.and(procedures.book(1).await) });
    let error = result.await.unwrap_err();
    assert_eq!(error.rollback_cause().unwrap().kind(), UniqueViolation);
    says(&error.to_string(), &["cannot be undone"]);
    assert_eq!(stored(&db).await, [1, 3, 5]);
}

async fn a_setting_of_a_failed_transaction_is_not_kept(db: Db) {
    let (notes, container) = setup(&db).await;
    let procedures = container.get::<dyn Procedures>().unwrap();
    fails(
        transaction(|| async { procedures.unchecked().await.and(Err::<(), _>(oops())) }).await,
        Refused,
    );
    fails(notes.orphan().await, ForeignKeyViolation);
}

async fn a_table_without_transactions_is_reported(db: Db) {
    let (notes, container) = setup(&db).await;
    let procedures = container.get::<dyn Procedures>().unwrap();
    let result = transaction(|| async { procedures.loose().await.and(Err::<(), _>(oops())) });
    says(&fails(result.await, SqlErrorKind::Transaction), &["MyISAM", "cannot be undone"]);
    let no_table = transaction(|| async { procedures.unchecked().await.and(Err::<(), _>(oops())) });
    fails(no_table.await, Refused);
    fails(transaction(|| async { notes.note(1).await.and(Err::<(), _>(oops())) }).await, Refused);
}

async fn each_result_is_read_by_its_own_names(db: Db) {
    let procedures = setup(&db).await.1.get::<dyn Procedures>().unwrap();
    let expected = [Pair { id: 1, cents: 100 }, Pair { id: 2, cents: 200 }];
    assert_eq!(procedures.listed().await.unwrap(), expected);
    let streamed: Vec<_> = procedures.streamed().await.unwrap().try_collect().await.unwrap();
    assert_eq!(streamed, expected);
}

async fn autocommit_is_never_left_off(db: Db) {
    let (notes, container) = setup(&db).await;
    let procedures = container.get::<dyn Procedures>().unwrap();
    transaction(|| procedures.manual_note(1)).await.unwrap();
    notes.note(2).await.unwrap();
    assert_eq!(stored(&db).await, [1, 2]);

    // The session is then like one of a server that has it off by default.
    let source = container.get::<DataSource>().unwrap();
    sqlx::raw_sql("SET autocommit = 0").execute(mysql_pool(&source).unwrap()).await.unwrap();
    notes.note(3).await.unwrap();
    assert_eq!(stored(&db).await, [1, 2, 3]);
}

async fn a_script_can_configure_its_transaction(db: Db) {
    let (notes, _) = setup(&db).await;
    transaction(|| async { notes.configure().await.and(notes.note(1).await) }).await.unwrap();
    assert_eq!(stored(&db).await, [1]);
}

async fn a_script_that_is_rolled_back_has_not_committed(db: Db) {
    let (notes, _) = setup(&db).await;
    fails(notes.give_up().await, UniqueViolation);
    assert_eq!(stored(&db).await, [0; 0]);
}
