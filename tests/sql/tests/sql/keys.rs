//! Keys and counts where the database's own answer misleads, and batches with more than rows.

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::{Refused, TooManyRows};
use beanpole::sql::{Key, SqlError};

use crate::support::{Db, fails, says, start};

type Answer<T> = Result<T, SqlError>;

#[mapper(sqlite, postgres, mysql)]
trait Tags {
    #[insert("INSERT INTO docs (body) VALUES ('x')")]
    async fn document(&self) -> Answer<Key<i64>>;
    #[insert("INSERT INTO docs (body) VALUES ('x') RETURNING rowid AS id")]
    async fn renamed(&self) -> Answer<Key<i64>>;
    #[insert(
        "INSERT INTO names (name) SELECT concat(name, '+') FROM names WHERE id = #{id}",
        "ON DUPLICATE KEY UPDATE uses = 1"
    )]
    async fn copy(&self, id: i64) -> Answer<Key<i64>>;
    #[insert("INSERT INTO names (name) VALUES (#{name}) ON DUPLICATE KEY UPDATE uses = #{uses}")]
    async fn key(&self, name: &str, uses: i64) -> Answer<Key<i64>>;
    #[insert("INSERT INTO names (name) VALUES (#{name}) ON DUPLICATE KEY UPDATE id = id")]
    async fn key_if_new(&self, name: &str) -> Answer<Option<Key<i64>>>;
    #[insert("INSERT INTO names (name) VALUES (#{name}) ON DUPLICATE KEY UPDATE uses = #{uses}")]
    async fn changes(&self, name: &str, uses: i64) -> Answer<bool>;
    #[insert("INSERT INTO tags VALUES (1, 1) ON DUPLICATE KEY UPDATE tag = tag")]
    async fn without_a_key(&self) -> Answer<bool>;
    #[insert("INSERT INTO names (name) VALUES", values(for name in names { "(#{name})" }),
        "ON DUPLICATE KEY UPDATE uses = 1")]
    async fn one_key(&self, names: &[&str]) -> Answer<Key<i64>>;

    #[execute("WITH gone AS (DELETE FROM tags WHERE post = #{post}) INSERT INTO tags (post, tag) VALUES",
        values(for tag in tags { "(#{post}, #{tag})" }), "ON CONFLICT (tag) DO UPDATE SET post = #{post}")]
    async fn replace(&self, post: i64, tags: &[i64]) -> Answer<u64>;
    #[insert("INSERT INTO tags VALUES (#{post}, -1),", values(for tag in 0..count { "(#{post}, #{tag})" }),
        ", (#{post}, -2)")]
    async fn with_fixed_rows(&self, post: i64, count: i64) -> Answer<u64>;
    #[delete("DELETE FROM tags WHERE tag NOT IN (", values(for tag in tags { "#{tag}" }), ")")]
    async fn keep(&self, tags: &[i64]) -> Answer<u64>;
    #[delete("DELETE FROM tags WHERE tag IN (", values(for tag in tags { "#{tag}" }), ")")]
    async fn remove(&self, tags: &[i64]) -> Answer<u64>;
    #[update("UPDATE tags SET post = CASE WHEN FALSE THEN 0 ELSE 3 END WHERE tag IN (",
        values(for tag in tags { "#{tag}" }), ")")]
    async fn move_over(&self, tags: &[i64]) -> Answer<u64>;
    #[delete("DELETE FROM tags WHERE NOT tags.tag IN (", values(for tag in tags { "#{tag}" }), ")")]
    async fn keep_only(&self, tags: &[i64]) -> Answer<u64>;
}

async fn setup(db: &Db, schema: &str) -> std::sync::Arc<dyn Tags> {
    db.run(&format!("CREATE TABLE tags (post BIGINT, tag BIGINT UNIQUE); {schema}")).await;
    start(db.bare().add::<dyn Tags>()).await.0
}

on!([sqlite]: a_full_text_row_has_its_rowid_as_key);
on!([mysql]: an_upsert_tells_its_key_and_whether_it_changed_anything);
on!([postgres]: an_empty_batch_runs_the_rest_of_its_statement);
on!(all: fixed_rows_are_inserted_once, an_empty_batch_is_skipped_only_if_that_is_right);

async fn a_full_text_row_has_its_rowid_as_key(db: Db) {
    let tags = setup(&db, "SELECT 1").await;
    for module in ["fts4", "fts5"] {
        db.run(&format!(
            "DROP TABLE IF EXISTS docs; CREATE VIRTUAL TABLE docs USING {module}(body);
            INSERT INTO docs (rowid, body) VALUES (40, 'first')"
        ))
        .await;
        assert_eq!(
            [tags.document().await.unwrap(), tags.document().await.unwrap()],
            [Key(41), Key(42)]
        );
        assert_eq!(tags.renamed().await.unwrap(), Key(43));
    }
}

async fn an_upsert_tells_its_key_and_whether_it_changed_anything(db: Db) {
    let names =
        "CREATE TABLE names (id INT AUTO_INCREMENT KEY, name CHAR(9) UNIQUE, uses INT DEFAULT 0)";
    let tags = setup(&db, names).await;
    assert_eq!(tags.key_if_new("a").await.unwrap(), Some(Key(1)));
    for uses in [0, 0, 1, 1] {
        assert_eq!(tags.key("b", uses).await.unwrap(), Key(2));
    }
    assert_eq!(tags.key_if_new("a").await.unwrap(), None);
    for (name, uses, changes) in [("c", 0, true), ("c", 0, false), ("c", 1, true), ("c", 1, false)]
    {
        assert_eq!(tags.changes(name, uses).await.unwrap(), changes);
    }
    assert!(tags.without_a_key().await.unwrap());
    assert_eq!(tags.one_key(&["a"]).await.unwrap(), Key(1));
    fails(tags.one_key(&["d", "e"]).await, TooManyRows);
    assert_eq!(db.numbers("SELECT count(*) FROM names").await, [3]);
    let Key(copy) = tags.copy(1).await.unwrap();
    assert_eq!(db.numbers("SELECT id + 0 FROM names WHERE name = 'a+'").await, [copy]);
}

async fn an_empty_batch_runs_the_rest_of_its_statement(db: Db) {
    let tags = setup(&db, "INSERT INTO tags VALUES (1, 7), (2, 8)").await;
    assert_eq!(tags.replace(1, &[]).await.unwrap(), 0);
    assert_eq!(db.numbers("SELECT tag FROM tags").await, [8]);
}

async fn fixed_rows_are_inserted_once(db: Db) {
    let tags = setup(&db, "SELECT 1").await;
    for count in [0, 3, 70_000] {
        assert_eq!(tags.with_fixed_rows(5, count).await.unwrap(), count as u64 + 2);
        assert_eq!(db.numbers("SELECT count(*) FROM tags WHERE post = 5").await, [count + 2]);
        db.run("DELETE FROM tags").await;
    }
}

async fn an_empty_batch_is_skipped_only_if_that_is_right(db: Db) {
    let tags = setup(&db, "INSERT INTO tags VALUES (1, 7), (2, 8)").await;
    assert_eq!(tags.remove(&[]).await.unwrap(), 0);
    assert_eq!(tags.move_over(&[]).await.unwrap(), 0);
    assert_eq!(tags.move_over(&[7]).await.unwrap(), 1);
    says(&fails(tags.keep(&[]).await, Refused), &["came out empty"]);
    fails(tags.keep_only(&[]).await, Refused);
    assert_eq!(tags.keep(&[7]).await.unwrap(), 1);
}
