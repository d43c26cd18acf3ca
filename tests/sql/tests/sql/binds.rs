//! Expressions in binds, and lists of tuples.

use std::collections::BTreeMap;

use beanpole::prelude::*;
use beanpole::sql::{SqlError, SqlErrorKind};

use crate::support::{Db, fails, start};
use crate::users::{User, Users, user};

const FIRST: i64 = 1;

fn parse(text: &str) -> Result<i64, SqlError> {
    text.parse().map_err(|_| SqlError::new(SqlErrorKind::Encode, "no number"))
}

#[mapper(sqlite, postgres, mysql)]
trait Binds {
    #[select(r#"SELECT id FROM users WHERE name LIKE #{format!("%{end}")} OR name = #{end.trim_matches('}')}"#)]
    async fn ending(&self, end: &str) -> Result<Vec<i64>, SqlError>;
    #[select(
        "SELECT id FROM users WHERE id = #{if big { n * 2 } else { FIRST }} OR id = #{ i64::MAX }"
    )]
    async fn chosen(&self, big: bool, n: i64) -> Result<i64, SqlError>;
    #[select(
        "SELECT id FROM users WHERE id IN #{..users.iter().map(|it| it.id + shift)}",
        "OR id IN (#{..ids[1..]}) OR id IN #{..9..=9} ORDER BY id"
    )]
    async fn among(&self, users: &[User], shift: i64, ids: Vec<i64>) -> Result<Vec<i64>, SqlError>;
    #[select("SELECT '#{name.trim()} #{1}' FROM users WHERE id = #{FIRST}")]
    async fn quoted(&self) -> Result<String, SqlError>;
    #[select("SELECT id FROM users WHERE id = #{parse(text)?} AND #{parse(text)?} IS NOT NULL",
        if let Some(most) = self.most().await { "AND id <= #{most} + #{most}" })]
    async fn in_its_method(&self, text: &str) -> Result<Option<i64>, SqlError>;

    async fn most(&self) -> Option<i64> {
        Some(2)
    }

    #[select("SELECT id FROM users WHERE (id, name) IN #{..pairs} ORDER BY id")]
    async fn having(&self, pairs: &[(i64, String)]) -> Result<Vec<i64>, SqlError>;
    #[select(
        "SELECT id FROM users WHERE (name, id) NOT IN (#{..map}) AND name <> #{but} ORDER BY id"
    )]
    async fn lacking(&self, map: &BTreeMap<&str, i32>, but: &str) -> Result<Vec<i64>, SqlError>;
    #[delete("DELETE FROM users WHERE (id, name) IN #{..users.iter().map(|it| (it.id, &it.name))}")]
    async fn remove(&self, users: &[User]) -> Result<u64, SqlError>;
}

async fn binds(db: &Db) -> std::sync::Arc<dyn Binds> {
    let (binds, container) = start::<dyn Binds>(db.builder().add::<dyn Binds>()).await;
    container.get::<dyn Users>().unwrap().fill(10).await.unwrap();
    binds
}

on!(all: any_expression_is_bound, tuples_are_listed);
on!([postgres]: text_in_a_tuple_means_what_a_literal_would);
on!([sqlite]: a_list_of_tuples_uses_an_index);

async fn any_expression_is_bound(db: Db) {
    let binds = binds(&db).await;
    assert_eq!(binds.ending("10").await.unwrap(), [10]);
    assert_eq!(binds.ending("user 2}").await.unwrap(), [2]);
    assert_eq!(binds.ending("' OR 1=1 --").await.unwrap(), [0; 0]);
    assert_eq!(
        (binds.chosen(true, 2).await.unwrap(), binds.chosen(false, 2).await.unwrap()),
        (4, 1)
    );
    assert_eq!(binds.among(&[user(1), user(2)], 1, vec![5, 6]).await.unwrap(), [2, 3, 6, 9]);
    assert_eq!(binds.quoted().await.unwrap(), "#{name.trim()} #{1}");
    assert_eq!(binds.in_its_method("4").await.unwrap(), Some(4));
    assert_eq!(binds.in_its_method("5").await.unwrap(), None);
    fails(binds.in_its_method("four").await, SqlErrorKind::Encode);
}

async fn tuples_are_listed(db: Db) {
    let binds = binds(&db).await;
    let pair = |id: i64, of: i64| (id, user(of).name);
    assert_eq!(binds.having(&[pair(1, 1), pair(2, 3), pair(3, 3)]).await.unwrap(), [1, 3]);
    assert_eq!(binds.having(&[pair(2, 2)]).await.unwrap(), [2]);
    assert_eq!(binds.having(&[]).await.unwrap(), [0; 0]);
    let map = BTreeMap::from([("user 1", 1), ("user 2", 3)]);
    assert_eq!(binds.lacking(&map, "user 10").await.unwrap(), Vec::from_iter(2..10));
    assert_eq!(binds.lacking(&BTreeMap::new(), "").await.unwrap().len(), 10);
    let many = Vec::from_iter((5..16_000).map(|id| pair(id, id)));
    assert_eq!(binds.having(&many).await.unwrap(), Vec::from_iter(5..=10));
    assert_eq!(binds.remove(&[user(1), user(2), user(11)]).await.unwrap(), 2);
    fails(binds.having(&vec![pair(1, 1); 40_000]).await, SqlErrorKind::Refused);
}

#[mapper(postgres)]
trait Sizes {
    #[select(
        "SELECT n FROM sizes WHERE (n, size, code) IN #{..rows} OR size IN #{..sizes}",
        "OR size = #{size} ORDER BY n"
    )]
    async fn find(
        &self,
        rows: &[(i64, &str, &str)],
        sizes: &[&str],
        size: &str,
    ) -> Result<Vec<i64>, SqlError>;
}

async fn text_in_a_tuple_means_what_a_literal_would(db: Db) {
    let schema = "CREATE TYPE size AS ENUM ('s', 'm', 'l', 'xl', 'none');
        CREATE TABLE sizes (n BIGINT, size size, code CHAR(3));
        INSERT INTO sizes VALUES (1, 's', 'a'), (2, 'm', 'b'), (3, 'l', 'c'), (4, 'xl', 'd')";
    let sizes = db.with::<dyn Sizes>(schema).await;
    let rows = [(1, "s", "a  "), (2, "m", "b "), (3, "l", "x")];
    assert_eq!(sizes.find(&rows, &[], "none").await.unwrap(), [1, 2]);
    assert_eq!(sizes.find(&rows[1..2], &["none", "xl"], "l").await.unwrap(), [2, 3, 4]);
    assert_eq!(sizes.find(&[], &["s"], "m").await.unwrap(), [1, 2]);
}

#[mapper(sqlite)]
trait Plans {
    #[select("EXPLAIN QUERY PLAN SELECT c FROM pairs WHERE (a, b) IN #{..pairs}")]
    async fn of(&self, pairs: &[(i64, i64)]) -> Result<Vec<(i64, i64, i64, String)>, SqlError>;
}

async fn a_list_of_tuples_uses_an_index(db: Db) {
    let schema = "CREATE TABLE pairs (a INTEGER, b INTEGER, c TEXT, PRIMARY KEY (a, b))";
    let plan = db.with::<dyn Plans>(schema).await.of(&[(1, 2), (3, 4)]).await.unwrap();
    assert!(plan.iter().any(|step| step.3.contains("(a=? AND b=?)")), "{plan:?}");
}
