//! Several mappers of one trait.

use std::fmt::Debug;

use beanpole::prelude::*;
use beanpole::sql::{Record, SqlError};

use crate::support::*;

trait Entity: Send + Sync {
    type Id: Send;
}

#[derive(Debug, PartialEq, Record)]
struct Pen {
    id: i64,
    colour: String,
}

#[derive(Debug, PartialEq, Record)]
struct Cup {
    id: String,
    size: i64,
}

impl Entity for Pen {
    type Id = i64;
}

impl Entity for Cup {
    type Id = String;
}

#[mapper(sqlite, postgres, mysql)]
#[each(T = Pen, fragment(table, "pens"), fragment(row, "(id, colour) VALUES (#{row.id}, #{row.colour})"))]
#[each(T = Cup, fragment(table, "cups"), fragment(row, "(id, size) VALUES (#{row.id}, #{row.size})"))]
#[fragment(table, "overridden")]
#[fragment(key, "WHERE id = #{id}")]
trait Table<T: Entity>: Debug {
    #[insert("INSERT INTO", include(table), include(row))]
    async fn add(&self, row: &T) -> Result<(), SqlError>;

    #[select("SELECT * FROM", include(table), include(key))]
    async fn find(&self, id: T::Id) -> Result<Option<T>, SqlError>;
}

const PENS: &str = "CREATE TABLE pens (id BIGINT PRIMARY KEY, colour VARCHAR(9) NOT NULL)";

on!(all: each_type_has_its_own_statements, each_is_verified_by_itself, one_mapper_serves_two_datasources);

async fn each_type_has_its_own_statements(db: Db) {
    db.run(PENS).await;
    db.run("CREATE TABLE cups (id VARCHAR(9) PRIMARY KEY, size BIGINT NOT NULL)").await;
    let builder = db.builder().add::<dyn Table<Pen>>().add::<dyn Table<Cup>>();
    let (pens, container) = start::<dyn Table<Pen>>(builder).await;
    let pen = Pen { id: 1, colour: "red".into() };
    pens.add(&pen).await.unwrap();
    assert_eq!(pens.find(1).await.unwrap(), Some(pen));
    let cups = container.get::<dyn Table<Cup>>().unwrap();
    let cup = Cup { id: "tea".into(), size: 2 };
    cups.add(&cup).await.unwrap();
    assert_eq!(cups.find("tea".into()).await.unwrap(), Some(cup));
    assert_eq!(format!("{cups:?}"), r#"Table { name: "table_cup", .. }"#);
}

async fn each_is_verified_by_itself(db: Db) {
    db.run(PENS).await;
    let builder = db.builder().add::<dyn Table<Pen>>().add::<dyn Table<Cup>>();
    let report = builder.start().await.unwrap_err().to_string();
    says(&report, &["2 statements failed", "Table<Cup>::add", "Table<Cup>::find"]);
}

#[mapper(sqlite, postgres, mysql)]
#[each(name = "live", primary)]
#[each(name = "archive", datasource = "archive")]
trait Reports {
    #[select("SELECT count(*) FROM pens")]
    async fn pens(&self) -> Result<i64, SqlError>;
}

async fn one_mapper_serves_two_datasources(db: Db) {
    let archive = Db::create(db.kind).await;
    db.run(PENS).await;
    let builder =
        db.builder().add::<dyn Reports>().property("datasources.archive.url", &archive.url);
    let builder = builder.property("datasources.archive.verify", "strict");
    says(
        &builder.clone().start().await.unwrap_err().to_string(),
        &[r#"Reports::pens of "archive""#],
    );

    archive.run(PENS).await;
    archive.run("INSERT INTO pens VALUES (1, 'red')").await;
    let (live, container) = start::<dyn Reports>(builder).await;
    assert_eq!(live.pens().await.unwrap(), 0);
    assert_eq!(container.get_named::<dyn Reports>("archive").unwrap().pens().await.unwrap(), 1);
}

#[test]
fn a_copy_that_is_named_like_a_datasource_is_warned_of() {
    let builder = blank().property("datasource.url", "sqlite::memory:");
    let builder = builder.property("datasources.old.url", "sqlite::memory:");
    let copy = beanpole::Definition::of::<dyn Table<Pen>>(&builder.environment().unwrap());
    let plan = builder.define(copy.with_name("old")).plan().unwrap();
    says(&plan.warnings().join("\n"), &["`old` uses the main datasource", "sql-mapper-datasource"]);
}
