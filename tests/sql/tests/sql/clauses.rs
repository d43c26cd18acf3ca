//! `any(..)`, `list(..)`, `having(..)` and `verify = false`.

#![allow(dead_code, reason = "one mapper is only verified")]

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::{Database, Refused};
use beanpole::sql::{Page, PageRequest, SqlError};

use crate::support::{Db, fails, says};

const SCHEMA: &str = "CREATE TABLE pets (id BIGINT, kind VARCHAR(9) DEFAULT 'cat', legs BIGINT DEFAULT 4, \
    age BIGINT); INSERT INTO pets (id, kind, legs) VALUES (1, 'cat', 4), (2, 'cat', 3), (3, 'hen', 2)";

#[derive(Default)]
struct Pet {
    id: Option<i64>,
    kind: Option<&'static str>,
    legs: Option<i64>,
    age: Option<i64>,
}

type Ids = Result<Vec<i64>, SqlError>;

#[mapper(sqlite, postgres, mysql)]
#[fragment(one_of, any(for id in ids { "id = #{id} -- this one" }))]
trait Pets {
    #[select("SELECT id FROM pets", where(
        include(one_of),
        if let Some(kind) = kind { "kind = #{kind}" },
        any(if odd { "legs = 3" }, if odd { "legs = 2 AND id > 2" }),
    ), "ORDER BY id")]
    async fn find(&self, ids: &[i64], kind: Option<&str>, odd: bool) -> Ids;

    #[select("SELECT id FROM pets WHERE NOT", any("id = 1", "id IN #{..ids}"))]
    async fn others(&self, ids: &[i64]) -> Ids;

    #[delete("DELETE FROM pets", where(include(one_of)))]
    async fn remove(&self, ids: &[i64]) -> Result<u64, SqlError>;

    #[insert("INSERT INTO pets (",
        list(
            if pet.id.is_some() { "id" },
            if pet.kind.is_some() { "kind" },
            if pet.legs.is_some() { "legs" },
        ),
        ") VALUES (",
        list(
            if let Some(id) = pet.id { "#{id}" },
            if let Some(kind) = pet.kind { "#{kind}" },
            if let Some(legs) = pet.legs { "#{legs}" },
        ),
        ")")]
    async fn add(&self, pet: &Pet) -> Result<u64, SqlError>;

    #[select("SELECT", list("kind", "legs"), "FROM pets WHERE id = #{id}")]
    async fn get(&self, id: i64) -> Result<(String, i64), SqlError>;

    #[select("SELECT kind FROM pets", where("id > 0"), "GROUP BY kind",
        having(
            if edges { "min(legs) = 2 OR min(legs) = 3" },
            any(for n in counts { "count(*) = #{n}" }),
        ),
        "ORDER BY", list(if edges { "min(legs)" }, "kind"), page(page))]
    async fn kinds(
        &self,
        edges: bool,
        counts: &[i64],
        page: PageRequest,
    ) -> Result<Page<String>, SqlError>;

    #[delete("DELETE FROM pets WHERE kind IN (SELECT kind FROM (SELECT kind FROM pets GROUP BY kind",
        having(if let Some(n) = n { "count(*) = #{n}" }), ") AS rare)")]
    async fn remove_groups(&self, n: Option<i64>) -> Result<u64, SqlError>;

    #[select("SELECT id FROM imported", verify = false)]
    async fn imported(&self) -> Ids;
}

/// Each line that has a mistake is marked.
#[mapper(sqlite, postgres, mysql)]
trait Misspelt {
    #[select("SELECT id FROM pets GROUP BY id",
        having(any(
            if a { "min(legs) = 1" },
            if b { "min(lges) = 2" }, // wrong
        )))]
    async fn grouped(&self, a: bool, b: bool) -> Ids;

    #[insert("INSERT INTO pets (",
        list(
            if pet.id.is_some() { "id" },
            if pet.kind.is_some() { "knid" }, // wrong
            if pet.legs.is_some() { "legs" },
            if pet.age.is_some() { "age" },
        ),
        ") VALUES (",
        list(
            if let Some(id) = pet.id { "#{id}" },
            if let Some(kind) = pet.kind { "#{kind}" },
            if let Some(legs) = pet.legs { "#{legs}" },
            if let Some(age) = pet.age { "#{age}" },
        ),
        ")")]
    async fn add(&self, pet: &Pet) -> Result<u64, SqlError>;
}

on!(all: any_is_one_condition, list_inserts_what_is_set, having_is_like_where);
on!(all: each_arm_is_verified, an_unverified_method_fails_only_when_called);

async fn any_is_one_condition(db: Db) {
    let pets = db.with::<dyn Pets>(SCHEMA).await;
    assert_eq!(pets.find(&[], None, false).await.unwrap(), [1, 2, 3]);
    assert_eq!(pets.find(&[3, 1], None, false).await.unwrap(), [1, 3]);
    assert_eq!(pets.find(&[3, 1], Some("cat"), false).await.unwrap(), [1]);
    assert_eq!(pets.find(&[], Some("cat"), true).await.unwrap(), [2]);
    assert_eq!(pets.find(&[1, 3], None, true).await.unwrap(), [3]);
    assert_eq!(pets.others(&[3]).await.unwrap(), [2]);
    says(&fails(pets.remove(&[]).await, Refused), &["every row"]);
    assert_eq!(pets.remove(&[1, 2]).await.unwrap(), 2);
}

async fn list_inserts_what_is_set(db: Db) {
    let pets = db.with::<dyn Pets>(SCHEMA).await;
    pets.add(&Pet { id: Some(4), ..Pet::default() }).await.unwrap();
    pets.add(&Pet { id: Some(5), legs: Some(3), ..Pet::default() }).await.unwrap();
    pets.add(&Pet { id: Some(6), kind: Some("dog"), ..Pet::default() }).await.unwrap();
    for (id, kind, legs) in [(4, "cat", 4), (5, "cat", 3), (6, "dog", 4)] {
        assert_eq!(pets.get(id).await.unwrap(), (kind.to_owned(), legs));
    }
    says(&fails(pets.add(&Pet::default()).await, Refused), &["`list(..)` came out empty"]);
}

async fn having_is_like_where(db: Db) {
    let pets = db.with::<dyn Pets>(SCHEMA).await;
    for (edges, counts, first, total) in
        [(false, &[][..], "cat", 2), (true, &[], "hen", 2), (true, &[2, 7], "cat", 1)]
    {
        let page = pets.kinds(edges, counts, PageRequest::numbered(1, 1)).await.unwrap();
        assert_eq!((page.items(), page.total()), (&[first.to_owned()][..], total));
    }
    says(&fails(pets.remove_groups(None).await, Refused), &["`having(..)` came out empty"]);
    assert_eq!(pets.remove_groups(Some(1)).await.unwrap(), 1);
}

async fn each_arm_is_verified(db: Db) {
    db.run(SCHEMA).await;
    let report = db.builder().add::<dyn Misspelt>().start().await.unwrap_err().to_string();
    let marked = include_str!("clauses.rs").lines().zip(1..);
    for (_, line) in marked.filter(|(text, _)| text.ends_with("// wrong")) {
        says(&report, &[&format!("clauses.rs:{line}) fails")]);
    }
    says(&report, &["lges", "knid"]);
    // A column and its value hold only together, so a wrong column takes its value's arm along.
    assert_eq!(report.matches("the arm").count(), 3, "{report}");
}

async fn an_unverified_method_fails_only_when_called(db: Db) {
    let pets = db.with::<dyn Pets>(SCHEMA).await;
    fails(pets.imported().await, Database);
    db.run("CREATE TABLE imported (id BIGINT); INSERT INTO imported VALUES (7)").await;
    assert_eq!(pets.imported().await.unwrap(), [7]);
}
