//! `#[fragment]` and `file(..)`.

use beanpole::prelude::*;
use beanpole::sql::SqlError;

use crate::support::{Db, start};
use crate::users::Users;

#[mapper(sqlite, postgres, mysql)]
#[fragment(filters, if let Some(name) = name { "name = #{name}" }, "id > #{after}")]
#[fragment(matching, "FROM users", where(include(filters)))]
#[fragment(shout, "name || '!'", mysql = "CONCAT(name, '!')")]
#[mockall::automock]
trait Search {
    #[select("SELECT", include(shout), include(matching), "ORDER BY id")]
    async fn names(&self, name: Option<&str>, after: i64) -> Result<Vec<String>, SqlError>;
    #[delete("DELETE", include(matching))]
    async fn remove(&self, after: u8, name: Option<String>) -> Result<u64, SqlError>;
    #[select(for after in afters { "SELECT id", include(matching), "UNION" }, "SELECT 0 ORDER BY 1")]
    async fn united(&self, afters: [i64; 2], name: Option<&str>) -> Result<Vec<i64>, SqlError>;
    #[select(file("sql/named.sql"), "AND id > #{after}")]
    async fn named(&self, name: &str, after: i64) -> Result<Option<(i64, String)>, SqlError>;
    #[execute(file("sql/script.sql"), file("sql/script.sql"))]
    async fn scripts(&self) -> Result<(), SqlError>;
}

on!(all: a_fragment_has_the_names_of_its_method, a_file_is_a_literal);

async fn a_fragment_has_the_names_of_its_method(db: Db) {
    let (search, container) = start::<dyn Search>(db.builder().add::<dyn Search>()).await;
    container.get::<dyn Users>().unwrap().fill(3).await.unwrap();
    assert_eq!(search.names(None, 1).await.unwrap(), ["user 2!", "user 3!"]);
    assert_eq!(search.united([2, 1], None).await.unwrap(), [0, 2, 3]);
    assert_eq!(search.remove(0, Some("user 2".into())).await.unwrap(), 1);
    assert_eq!(search.names(Some("user 2"), 0).await.unwrap(), [""; 0]);
}

async fn a_file_is_a_literal(db: Db) {
    let (search, _) = start::<dyn Search>(db.builder().add::<dyn Search>()).await;
    search.scripts().await.unwrap();
    assert_eq!(db.numbers("SELECT cents FROM accounts ORDER BY id").await, [2, 1]);
    db.run("INSERT INTO users (id, name) VALUES (21, 'a')").await;
    assert_eq!(search.named(" a ", 11).await.unwrap(), Some((21, "a\nb".into())));
}
