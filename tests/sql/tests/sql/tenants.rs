//! A schema for each tenant on PostgreSQL, each with its own copy of an enum.

use beanpole::prelude::*;
use beanpole::sql::{Returning, SqlError, transaction};

use crate::support::{Db, start};

#[derive(Clone, Copy, Debug, PartialEq, Column)]
#[column(rename_all = "snake_case", postgres_type = "state")]
enum State {
    Open,
    Paid,
}

#[mapper(postgres)]
trait Orders {
    #[select("SELECT set_config('search_path', #{schema}, true)")]
    async fn enter(&self, schema: &str) -> Result<String, SqlError>;
    #[select(
        "SELECT id FROM orders WHERE state = #{state} AND state = ANY(#{all}) AND state IN #{..all}"
    )]
    async fn find(&self, state: State, all: &[State]) -> Result<i32, SqlError>;
    #[select("SELECT id, state FROM orders WHERE state = #{label}")]
    async fn read(&self, label: &str) -> Result<(i32, State), SqlError>;
    #[insert("INSERT INTO orders VALUES", values(for it in all { "(0, #{it})" }), "RETURNING state")]
    async fn add(&self, all: &[State]) -> Result<Returning<Vec<State>>, SqlError>;
}

on!([postgres]: an_enum_is_that_of_the_search_path, an_enum_of_one_schema_finds_a_partial_index);

async fn an_enum_is_that_of_the_search_path(db: Db) {
    let tenants = [1, 2].map(|id| (id, format!("{}_{id}", db.name())));
    for (id, schema) in &tenants {
        db.run(&format!(
            "CREATE SCHEMA {schema}; SET search_path = {schema}; CREATE TYPE state AS ENUM ('open', 'paid');
            CREATE TABLE orders (id int, state state); INSERT INTO orders VALUES ({id}, 'open')"
        ))
        .await;
    }
    let (orders, _) = start::<dyn Orders>(db.bare().add::<dyn Orders>()).await;
    for (id, schema) in tenants.iter().cycle().take(6) {
        let work = transaction(|| async {
            orders.enter(schema).await?;
            assert_eq!(orders.find(State::Open, &[State::Paid, State::Open]).await?, *id);
            assert_eq!(orders.read("open").await?, (*id, State::Open));
            orders.add(&[State::Paid; 2]).await
        });
        assert_eq!(work.await.unwrap().0, [State::Paid; 2]);
    }
}

#[derive(Column)]
#[column(postgres_type = "one_of_a_kind")]
enum Lone {
    Due,
}

#[mapper(postgres)]
trait Plans {
    #[select("EXPLAIN SELECT id FROM tasks WHERE state = #{state}")]
    async fn explain(&self, state: Lone) -> Result<Vec<String>, SqlError>;
}

async fn an_enum_of_one_schema_finds_a_partial_index(db: Db) {
    db.run(
        "CREATE TYPE one_of_a_kind AS ENUM ('Due');
        CREATE TABLE tasks (id int, state one_of_a_kind); CREATE INDEX due ON tasks (id) WHERE state = 'Due'",
    )
    .await;
    let builder =
        db.bare().add::<dyn Plans>().property("datasource.on-connect", "SET enable_seqscan = off");
    let plan = start::<dyn Plans>(builder).await.0.explain(Lone::Due).await;
    // A later run on the same server would otherwise find two.
    db.run("DROP TYPE one_of_a_kind CASCADE").await;
    crate::support::says(&plan.unwrap().concat(), &[" due "]);
}
