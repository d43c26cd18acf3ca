//! Every macro, under the strictest lints, with the dependency renamed and common names shadowed.

#![forbid(unsafe_code)]
#![deny(warnings, missing_docs, unused_qualifications, unused_results, elided_lifetimes_in_paths)]
#![deny(clippy::pedantic)]

#[allow(dead_code, reason = "most of these only have to compile")]
mod app {
    use std::result::Result as Outcome;
    use std::sync::Arc as Shared;

    use wiring::http::HttpError;
    use wiring::prelude::*;
    use wiring::proxy::{AsyncHandler, Handler, Method, NoRoute};
    use wiring::sql::SqlError;

    struct Result;
    struct Arc;
    struct Option;
    struct Ok;
    struct Err;
    struct Some;
    struct None;
    struct Vec;
    struct Default;
    mod beanpole {}
    mod core {}

    #[component(scope = prototype, profile = "!off", on_start = Self::start, depends_on(u8))]
    #[annotate("note")]
    struct Echo {
        #[inject(qualifier = "seed")]
        seed: Shared<u8>,
        #[value("${step:1}")]
        step: u8,
        #[init]
        spare: u8,
    }

    impl Echo {
        fn start(&self) {
            assert_eq!(self.spare, 0);
        }
    }

    impl<A> Handler<A, u8> for Echo {
        fn invoke(&self, _: &'static Method, _: A) -> u8 {
            *self.seed + self.step
        }
    }

    impl<A: Send> AsyncHandler<A, u8> for Echo {
        async fn invoke(&self, _: &'static Method, _: A) -> u8 {
            self.step
        }
    }

    #[bean(if_missing, route("a"))]
    async fn seed(#[value("${seed:4}")] text: String) -> Outcome<u8, std::num::ParseIntError> {
        text.parse()
    }

    #[decorator]
    fn doubled(inner: Shared<u8>) -> u8 {
        *inner * 2
    }

    #[proxy(handler = Echo)]
    trait Counter {
        fn now(&self, #[annotate(1_u8)] label: &str, _unused: &[&str]) -> u8;
        async fn later(&self, labels: &[&str]) -> u8;
    }

    #[router]
    trait Fees {
        async fn fee(&self, #[route] channel: &str) -> Outcome<u8, NoRoute>;
    }

    #[http_client(base_url = "http://127.0.0.1:1")]
    #[retry(retries = 1)]
    trait Remote {
        #[post("items/{id}")]
        async fn put(
            &self,
            id: u8,
            #[query] tag: &str,
            #[body] text: &str,
        ) -> Outcome<u8, HttpError>;
    }

    #[derive(Column)]
    enum Mood {
        Calm,
    }

    #[derive(Record)]
    struct Row {
        id: i64,
        mood: Mood,
    }

    #[mapper(sqlite)]
    trait Rows {
        #[select("SELECT 1 AS id, 'Calm' AS mood", where(if strict { "1 IN #{..ids}" }))]
        async fn first(&self, strict: bool, ids: &[i64]) -> Outcome<Row, SqlError>;
    }

    #[transactional(read_only)]
    async fn first_id(rows: &dyn Rows) -> Outcome<i64, SqlError> {
        rows.first(true, &[1]).await.map(|row| row.id)
    }

    #[derive(Autowire)]
    struct Command(#[inject] Shared<dyn Counter>);

    #[enable_scan]
    struct App;

    #[wiring::test(App, property("datasource.url" = "sqlite::memory:"))]
    async fn it_all_runs(container: Container, rows: Shared<dyn Rows>) {
        let Command(counter) = container.autowire().unwrap();
        assert_eq!((counter.now("", &[]), counter.later(&[]).await), (9, 1));
        assert_eq!(first_id(&*rows).await.unwrap(), 1);
    }

    #[wiring::test(App, property("datasource.url" = "sqlite::memory:"))]
    #[transactional]
    async fn a_test_can_be_transactional(rows: Shared<dyn Rows>) -> Outcome<(), SqlError> {
        // Only a transaction around it makes this level of isolation an error.
        let stricter = wiring::sql::Transaction::new()
            .nested()
            .isolation(wiring::sql::Isolation::Serializable);
        assert!(stricter.run(|| rows.first(true, &[1])).await.is_err());
        rows.first(true, &[1]).await.map(drop)
    }
}
