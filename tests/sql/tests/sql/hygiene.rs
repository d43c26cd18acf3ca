//! Generated code under strict lints, beside names that shadow the prelude's.
#![deny(warnings, clippy::pedantic)]

use beanpole::sql::{Column, Record, SqlError, mapper, transactional};

use crate::support::{Db, start};

#[allow(dead_code)]
mod shadows {
    pub struct Result;
    pub struct Option;
    pub struct Arc;
    pub struct Vec;
    pub struct Ok;
    pub struct Err;
    pub struct Some;
    pub struct None;
}
#[allow(unused_imports)]
use shadows::{Arc, Err, None, Ok, Option, Result, Some, Vec};

type Answer<T> = core::result::Result<T, SqlError>;

#[derive(Debug, PartialEq, Column)]
#[column(integer)]
enum Level {
    Low,
}

#[derive(Debug, PartialEq, Column)]
enum Label {
    Only,
}

#[derive(Debug, PartialEq, Column)]
struct Wrapped<T> {
    inner: T,
}

#[derive(Debug, PartialEq, Record)]
struct Row {
    level: Level,
    label: Label,
    r#type: Wrapped<i64>,
}

macro_rules! declare {
    ($name:ident, $argument:ident, $sql:literal) => {
        #[mapper(sqlite)]
        trait $name {
            #[select($sql)]
            async fn echo(&self, $argument: i64) -> Answer<i64>;
        }
    };
}
declare!(FromMacro, number, "SELECT #{number}");

#[mapper(sqlite, postgres, mysql)]
trait Echo {
    #[select(
        "SELECT #{sql.level} AS level, #{sql.label} AS label, #{sql.type} AS type",
        where("1 IN #{..in}")
    )]
    async fn echo<'a>(&self, sql: &'a Row, r#in: &'a [i64]) -> Answer<Row>;

    #[transactional(read_only)]
    async fn twice(&self, row: &Row) -> Answer<Row> {
        self.echo(&self.echo(row, &[1]).await?, &[1]).await
    }
}

#[transactional(nested, isolation = read_committed)]
async fn call(mapper: &dyn FromMacro, mut number: i64) -> Answer<i64> {
    const STEP: i64 = 1;
    number += STEP;
    mapper.echo(number).await
}

/// An argument that is `Send` but not `Sync` must leave the future `Send`.
#[transactional]
async fn unshared(mapper: &dyn FromMacro, number: core::cell::Cell<i64>) -> Answer<i64> {
    let number = number.get();
    mapper.echo(number).await
}

on!([sqlite]: generated_code_is_hygienic);

async fn generated_code_is_hygienic(db: Db) {
    let (echo, container) =
        start::<dyn Echo>(db.builder().add::<dyn Echo>().add::<dyn FromMacro>()).await;
    let row = Row { level: Level::Low, label: Label::Only, r#type: Wrapped { inner: 3 } };
    assert_eq!(echo.twice(&row).await.unwrap(), row);
    assert_eq!(call(&*container.get::<dyn FromMacro>().unwrap(), 1).await.unwrap(), 2);
    let mapper = container.get::<dyn FromMacro>().unwrap();
    let spawned = tokio::spawn(async move { unshared(&*mapper, 5.into()).await });
    assert_eq!(spawned.await.unwrap().unwrap(), 5);
}

mod forbidding {
    #![forbid(unused_must_use, unused_variables, unused_mut)]

    use beanpole::sql::{SqlError, mapper};

    use crate::support::{Db, start};

    #[mapper(sqlite, postgres)]
    trait Strict {
        #[select(sqlite("SELECT #{text}"), postgres("SELECT #{other}"))]
        async fn either(&self, text: &str, other: &str) -> Result<String, SqlError>;

        #[select("SELECT 1", if let Some(one) = Some(1) { "+ #{one}" })]
        async fn bare(&self) -> Result<i64, SqlError>;

        #[select("SELECT", if keeps(text) { "#{text} ||" } else { "'' ||" },
            if let Some(rest) = cuts(text) { "#{rest}" } else { "''" })]
        async fn calls<'a>(
            &self,
            text: &'a str,
            keeps: fn(&'a str) -> bool,
            cuts: &(dyn Fn(&'a str) -> Option<&'a str> + Sync),
        ) -> Result<String, SqlError>;
    }

    on!([sqlite, postgres]: lints_may_be_forbidden_and_functions_passed);

    async fn lints_may_be_forbidden_and_functions_passed(db: Db) {
        let (strict, _) = start::<dyn Strict>(db.builder().add::<dyn Strict>()).await;
        assert_eq!(strict.either("a", "a").await.unwrap(), "a");
        assert_eq!(strict.bare().await.unwrap(), 2);
        assert_eq!(strict.calls("ab", |_| true, &|it| it.get(1..)).await.unwrap(), "abb");
    }
}

mod mocked {
    use std::sync::Arc;

    use beanpole::sql::{SqlError, SqlErrorKind, mapper, transactional};

    use crate::support::blank;

    #[mapper(sqlite)]
    #[mockall::automock]
    trait Once {
        #[execute("CREATE TABLE once (id INTEGER)")]
        async fn create(&self) -> Result<(), SqlError>;

        #[transactional(nested)]
        async fn create_twice(&self) -> Result<(), SqlError> {
            self.create().await?;
            self.create().await
        }
    }

    #[tokio::test]
    async fn a_mocked_mapper_can_have_a_transactional_method() {
        let builder = blank().add::<dyn Once>().property("datasource.url", "sqlite::memory:");
        let container = builder.clone().start().await.unwrap();
        let real = container.get::<dyn Once>().unwrap();
        assert_eq!(real.create_twice().await.unwrap_err().kind(), SqlErrorKind::Database);
        real.create().await.expect("the first was rolled back");

        let refused = builder.replace(Arc::new(MockOnce::new())).plan().unwrap_err();
        assert!(refused.to_string().contains("`.replace::<dyn Trait>(..)`"), "{refused}");
    }
}

mod bodies {
    use std::future::ready;
    use std::rc::Rc;
    use std::sync::Mutex;

    use beanpole::sql::{SqlError, SqlErrorKind, mapper};

    use crate::support::{Db, start};

    /// Not `Send`.
    #[derive(Debug)]
    struct Local(Rc<SqlError>);

    impl From<SqlError> for Local {
        fn from(error: SqlError) -> Self {
            Self(Rc::new(error))
        }
    }

    #[mapper(sqlite)]
    trait Guarded {
        #[select("SELECT #{*answer.lock().unwrap()} + #{*answer.lock().unwrap()}",
            if let Some(one) = Rc::new(Some(1)).as_ref() { "+ #{one}" },
            if *answer.lock().unwrap() < 0 { "WHERE 0" })]
        async fn twice(&self, answer: &Mutex<i64>) -> Result<i64, Local>;

        #[select("SELECT #{ready(given).await.unwrap_or(5)}",
            if ready(match given { Some(0) => return Ok(-1), _ => true }).await { "+ 1" })]
        async fn next(&self, given: Option<i64>) -> Result<i64, Local>;
    }

    on!([sqlite]: expressions_may_lock_wait_and_return);

    async fn expressions_may_lock_wait_and_return(db: Db) {
        let (guarded, _) = start::<dyn Guarded>(db.builder().add::<dyn Guarded>()).await;
        assert_eq!(guarded.twice(&Mutex::new(3)).await.unwrap(), 7);
        let error = guarded.twice(&Mutex::new(-1)).await.unwrap_err();
        assert_eq!(error.0.kind(), SqlErrorKind::NotFound);
        assert_eq!(guarded.next(None).await.unwrap(), 6);
        assert_eq!(guarded.next(Some(0)).await.unwrap(), -1);
    }
}
