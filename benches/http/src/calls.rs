//! One JSON call, with a path variable and a query parameter, made five ways.

use std::sync::Arc;
use std::time::{Duration, Instant};

use beanpole::http::{HeaderName, HeaderValue, HttpError, Interceptor, Next, RawResponse, Request};
use beanpole::prelude::*;
use harness::{Target, interleave, row, time};

const ROUNDS: usize = 101;
const STAMP: HeaderName = HeaderName::from_static("x-stamp");
const CALLS: u32 = 512;

#[derive(serde::Deserialize)]
#[allow(dead_code, reason = "decoding them is the work")]
struct Book {
    id: u32,
    title: String,
    author: String,
    pages: u32,
    tags: Vec<String>,
}

#[http_client]
trait Plain {
    #[get("books/{id}")]
    async fn book(&self, id: u32, #[query] lang: &str) -> Result<Book, HttpError>;
}

#[http_client]
#[retry]
#[breaker]
#[intercept(Stamp)]
trait Guarded {
    #[get("books/{id}")]
    async fn book(&self, id: u32, #[query] lang: &str) -> Result<Book, HttpError>;
}

#[component]
struct Stamp;

#[async_trait]
impl Interceptor for Stamp {
    async fn intercept(
        &self,
        mut request: Request,
        next: Next<'_>,
    ) -> Result<RawResponse, HttpError> {
        request.headers_mut().insert(STAMP, HeaderValue::from_static("1"));
        next.run(request).await
    }
}

#[feignhttp::get("{base}/books/{id}")]
async fn feign_book(
    #[path] base: &str,
    #[path] id: u32,
    #[query] lang: &str,
) -> feignhttp::Result<Book> {
}

#[derive(Clone, Copy)]
enum Contender {
    Reqwest,
    /// reqwest with the timeouts and `User-Agent` that Beanpole has by default.
    Alike,
    Feign,
    Plain,
    Guarded,
}

struct Clients {
    base: String,
    reqwest: reqwest::Client,
    alike: reqwest::Client,
    plain: Arc<dyn Plain>,
    guarded: Arc<dyn Guarded>,
    runtime: tokio::runtime::Runtime,
}

impl Clients {
    fn new() -> &'static Self {
        let base = crate::server::start();
        let builder = Container::builder().property("http.base-url", &base);
        let container =
            builder.add::<dyn Plain>().add::<dyn Guarded>().add::<Stamp>().build().unwrap();
        let (plain, guarded) = (container.get().unwrap(), container.get().unwrap());
        let alike = reqwest::Client::builder()
            .user_agent("beanpole/0.1.0")
            .connect_timeout(Duration::from_secs(10))
            .timeout(Duration::from_secs(30));
        Box::leak(Box::new(Self {
            base,
            reqwest: reqwest::Client::new(),
            alike: alike.build().unwrap(),
            plain,
            guarded,
            runtime: crate::runtime(),
        }))
    }

    async fn by_hand(
        &self,
        client: &reqwest::Client,
        id: u32,
        lang: &str,
    ) -> reqwest::Result<Book> {
        let url = format!("{}/books/{id}?lang={lang}", self.base);
        client.get(url).send().await?.error_for_status()?.json().await
    }

    async fn work(&self, contender: Contender, calls: u32) {
        for id in 0..calls {
            let book = match contender {
                Contender::Reqwest => self.by_hand(&self.reqwest, id, "en").await.unwrap(),
                Contender::Alike => self.by_hand(&self.alike, id, "en").await.unwrap(),
                Contender::Feign => feign_book(&self.base, id, "en").await.unwrap(),
                Contender::Plain => self.plain.book(id, "en").await.unwrap(),
                Contender::Guarded => self.guarded.book(id, "en").await.unwrap(),
            };
            assert_eq!(book.pages, 387);
        }
    }

    /// The seconds for each of `calls`, shared out among `in_flight` tasks.
    fn run(&'static self, contender: Contender, in_flight: u32, calls: u32) -> f64 {
        let began = Instant::now();
        self.runtime.block_on(async {
            let tasks: Vec<_> = (0..in_flight)
                .map(|_| tokio::spawn(self.work(contender, calls / in_flight)))
                .collect();
            for task in tasks {
                task.await.unwrap();
            }
        });
        began.elapsed().as_secs_f64() / f64::from(calls)
    }
}

pub fn rows() {
    let clients = Clients::new();
    for in_flight in [1, 64] {
        let run = |contender| move || clients.run(contender, in_flight, CALLS);
        let [hand, alike, feign, plain, guarded] = interleave(
            ROUNDS,
            [
                &mut run(Contender::Reqwest),
                &mut run(Contender::Alike),
                &mut run(Contender::Feign),
                &mut run(Contender::Plain),
                &mut run(Contender::Guarded),
            ],
        );
        let least = |ratio| Target::AtLeast(ratio, "×");
        for (work, target, ours, theirs) in [
            ("against reqwest with the same timeouts and headers", least(0.98), &plain, &alike),
            ("against feignhttp", least(1.0), &plain, &feign),
            (
                "with retry, a breaker and an interceptor, against bare reqwest",
                least(0.95),
                &guarded,
                &hand,
            ),
        ] {
            let work = format!("Throughput of a JSON call, {in_flight} in flight, {work}");
            let costs = format!("{} against {} a call", time(ours.median()), time(theirs.median()));
            row(&work, target, theirs.over(ours), costs);
        }
    }
}

pub fn profile(contender: &str, calls: u32) {
    let contender = match contender {
        "reqwest" => Contender::Reqwest,
        "alike" => Contender::Alike,
        "feignhttp" => Contender::Feign,
        "plain" => Contender::Plain,
        "guarded" => Contender::Guarded,
        other => panic!("no contender is called {other}"),
    };
    println!("{} a call", time(Clients::new().run(contender, 1, calls)));
}
