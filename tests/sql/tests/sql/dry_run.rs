//! What `cargo beanpole check --sql` does on a MySQL server, where a statement can name any database.

use beanpole::prelude::*;
use beanpole::sql::SqlError;

use crate::support::{Db, says};

#[mapper(sqlite, postgres, mysql)]
trait Counts {
    #[select("SELECT n FROM counts")]
    #[allow(dead_code, reason = "it is only verified")]
    async fn all(&self) -> Result<Vec<i32>, SqlError>;
}

on!([mysql]: a_migration_that_names_a_database_is_not_run);

async fn findings(db: &Db, migration: &str) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("1_counts.sql"), migration).unwrap();
    let builder = db.bare().add::<dyn Counts>().post_process(|all: &mut beanpole::Registry| {
        all.edit(|bean| bean.with_lazy(true));
        Ok(())
    });
    let builder = builder.property("datasource.migrations", folder.path().display());
    let container = builder.start().await.unwrap();
    let check = move || beanpole::sql::__private::check_sql(&container, &drop);
    let found = tokio::task::spawn_blocking(check).await.unwrap();
    found.iter().map(ToString::to_string).collect()
}

async fn a_migration_that_names_a_database_is_not_run(db: Db) {
    let table = "CREATE TABLE counts (n INT NOT NULL);";
    assert_eq!(findings(&db, table).await, [""; 0]);

    db.run(table).await;
    let dumped = format!("{table} /*!40000 INSERT INTO {}.counts VALUES (1) */;", db.name());
    says(&findings(&db, &dumped).await.concat(), &["sql-unchecked", db.name()]);
    assert_eq!(db.numbers("SELECT count(*) FROM counts").await, [0]);
}
