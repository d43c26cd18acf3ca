//! `if`, `match`, `for`, lists and clauses.

use std::collections::BTreeSet;
use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::sql::SqlError;
use beanpole::sql::SqlErrorKind::Refused;

use crate::support::{Db, fails, says, start};
use crate::users::{User, Users, user};

enum Sort {
    Oldest,
    Newest,
    First(u32),
}

#[derive(Default)]
struct Filter<'a> {
    name: Option<&'a str>,
    ids: Option<Vec<i64>>,
    edges: bool,
    except: &'a [i64],
}

#[mapper(sqlite, postgres, mysql)]
trait Search {
    #[select("SELECT id FROM users -- all of them, unless:",
        where(
            if filter.edges { "id = 1 OR id = 5 -- either end" },
            if let Some(name) = filter.name && !name.is_empty() { "name = #{name}" },
            if let Some(ids) = &filter.ids { "id IN #{..ids}" },
            for id in filter.except { "id <> #{id}" },
        ),
        match sort {
            Sort::Oldest => "ORDER BY id",
            Sort::Newest => { "ORDER BY id", "DESC" }
            Sort::First(n) if n > 0 => "ORDER BY id LIMIT#{n}",
            Sort::First(_) => "LIMIT 0",
        })]
    async fn find(&self, filter: Filter<'_>, sort: Sort) -> Result<Vec<i64>, SqlError>;

    #[select("SELECT id FROM users WHERE id IN (#{..ids}) ORDER BY id")]
    async fn among(&self, ids: &BTreeSet<i32>) -> Result<Vec<i64>, SqlError>;

    #[select("SELECT id FROM users WHERE email NOT IN #{..emails} ORDER BY id")]
    async fn without(&self, emails: &[&str]) -> Result<Vec<i64>, SqlError>;

    #[select("SELECT", if n < 0 { "'less'" } else if n == 0 { "'none'" } else { "'more'" })]
    async fn sign(&self, n: i32) -> Result<String, SqlError>;

    #[update("UPDATE users",
        set(
            if let Some(name) = name { "name = #{name}" },
            if let Some(email) = email { "email = #{email}" },
        ),
        where(if let Some(id) = id { "id = #{id}" }))]
    async fn patch(
        &self,
        id: Option<i64>,
        name: Option<String>,
        email: Option<Option<&str>>,
    ) -> Result<u64, SqlError>;

    #[execute("DELETE FROM users", where(for id in ids { "id = #{id}" }))]
    async fn purge(&self, ids: &[i64]) -> Result<u64, SqlError>;
}

async fn setup(db: &Db) -> (Arc<dyn Search>, Arc<dyn Users>) {
    let (search, container) = start(db.builder().add::<dyn Search>()).await;
    let users = container.get::<dyn Users>().unwrap();
    users.fill(5).await.unwrap();
    (search, users)
}

on!(all: conditions_combine, empty_lists, set_joins_what_comes_out, an_empty_where_changes_nothing);

async fn conditions_combine(db: Db) {
    let (search, _) = setup(&db).await;
    let all = Filter::default;
    for (filter, sort, expected) in [
        (all(), Sort::Oldest, &[1, 2, 3, 4, 5][..]),
        (Filter { name: Some(""), ..all() }, Sort::First(2), &[1, 2]),
        (all(), Sort::First(0), &[]),
        (Filter { name: Some("user 3"), ..all() }, Sort::Oldest, &[3]),
        (Filter { ids: Some(vec![2, 4, 9]), ..all() }, Sort::Newest, &[4, 2]),
        (Filter { ids: Some(vec![]), ..all() }, Sort::Oldest, &[]),
        (Filter { except: &[1, 3], ..all() }, Sort::Oldest, &[2, 4, 5]),
        // Without parentheses around the OR, these would find user 1.
        (Filter { edges: true, name: Some("user 5"), ..all() }, Sort::Oldest, &[5]),
        (Filter { edges: true, except: &[1], ..all() }, Sort::Oldest, &[5]),
    ] {
        assert_eq!(search.find(filter, sort).await.unwrap(), expected);
    }
    for (n, word) in [(-1, "less"), (0, "none"), (1, "more")] {
        assert_eq!(search.sign(n).await.unwrap(), word);
    }
}

async fn empty_lists(db: Db) {
    let (search, _) = setup(&db).await;
    assert_eq!(search.among(&[3, 1].into()).await.unwrap(), [1, 3]);
    assert_eq!(search.among(&[].into()).await.unwrap(), [0; 0]);
    search.patch(Some(1), None, Some(Some("a"))).await.unwrap();
    search.patch(Some(2), None, Some(Some("b"))).await.unwrap();
    assert_eq!(search.without(&["a"]).await.unwrap(), [2]);
    assert_eq!(search.without(&[]).await.unwrap(), [1, 2, 3, 4, 5], "even where it is NULL");
}

async fn set_joins_what_comes_out(db: Db) {
    let (search, users) = setup(&db).await;
    search.patch(Some(1), Some("ada".into()), Some(Some("a@b"))).await.unwrap();
    assert_eq!(
        users.get(1).await.unwrap(),
        User { id: 1, name: "ada".into(), email: Some("a@b".into()) }
    );
    search.patch(Some(1), None, Some(None)).await.unwrap();
    assert_eq!(users.get(1).await.unwrap(), User { id: 1, name: "ada".into(), email: None });
    says(&fails(search.patch(Some(1), None, None).await, Refused), &["`set(..)` came out empty"]);
}

async fn an_empty_where_changes_nothing(db: Db) {
    let (search, users) = setup(&db).await;
    says(&fails(users.remove(None).await, Refused), &["Users::remove", "every row"]);
    fails(search.patch(None, None, Some(Some("all"))).await, Refused);
    fails(search.purge(&[]).await, Refused);
    assert_eq!(users.get(1).await.unwrap(), user(1));
    assert_eq!(search.purge(&[1]).await.unwrap(), 1);
    assert_eq!(users.count().await.unwrap(), 4);
}
