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

    struct Reader(Shared<dyn Rows>, u32);

    #[transactional(replica, retries = 2)]
    impl Reader {
        async fn next(&mut self, ids: &[i64], _unused: u8) -> Outcome<Row, SqlError> {
            self.1 += 1;
            self.0.first(true, ids).await
        }

        async fn last(self: Shared<Self>, (id, _): (i64, u8)) -> Outcome<Row, SqlError> {
            self.0.first(true, &[id]).await
        }
    }

    /// Types, names and texts come from the caller, as does one whole item.
    macro_rules! storage {
        ($name:ident, $row:ident, $id:ident: $ty:ty, $base:expr, $path:expr, $sql:literal, $level:ident, $item:item) => {
            #[http_client(base_url = $base)]
            #[retry(retries = 1)]
            $item

            #[http_client(base_url = $base)]
            trait $name {
                #[cfg_attr(all(), get($path))]
                async fn find(&self, $id: $ty, #[cfg_attr(all(), query)] by: &$ty) -> Outcome<$ty, HttpError>;
            }

            #[derive(Column)]
            struct Key($ty);

            #[derive(Record)]
            struct $row {
                #[cfg(any())]
                missing: Missing,
                $id: Key,
            }

            #[mapper(sqlite)]
            trait Keys {
                #[select($sql)]
                async fn find(&self, $id: $ty) -> Outcome<$row, SqlError>;
                #[cfg_attr(all(), select("SELECT #{id}"))]
                async fn echo(&self, $id: $ty) -> Outcome<$ty, SqlError>;
            }

            #[transactional(isolation = $level, retries = 1)]
            async fn twice(keys: &dyn Keys, $id: $ty) -> Outcome<$ty, SqlError> {
                keys.echo(keys.find($id).await?.$id.0 * 2).await
            }
        };
    }

    storage!(Finder, Keyed, id: i64, "http://127.0.0.1:1", "items/{id}", "SELECT #{id} AS id", serializable,
        trait Pinger {
            #[get("ping/{times}")]
            async fn ping(&self, times: u8) -> Outcome<(), HttpError>;
        }
    );

    macro_rules! mapped {
        ($item:item) => {
            #[mapper(sqlite)]
            $item
        };
    }

    mapped!(
        trait Sums {
            #[select("SELECT #{a}", if b > 0 { "+ #{b}" })]
            async fn sum(&self, a: i64, b: i64) -> Outcome<i64, SqlError>;
        }
    );

    #[wiring::test(App, property("datasource.url" = "sqlite::memory:"))]
    async fn items_from_other_macros_run(keys: Shared<dyn Keys>, sums: Shared<dyn Sums>) {
        assert_eq!((twice(&*keys, 2).await.unwrap(), sums.sum(1, 2).await.unwrap()), (4, 3));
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
