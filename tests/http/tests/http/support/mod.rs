mod http2;
mod logs;
mod server;

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::time::{Duration, Instant};

pub use beanpole::http::*;
pub use beanpole::prelude::*;
pub use beanpole::{BoxError, ContainerBuilder};
pub use http2::{Frames, Http2, body_of, frame};
pub use logs::Logs;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde::{Deserialize, Serialize};
pub use server::{Answer, Listener, Seen, Server};

pub type Outcome<T = ()> = Result<T, HttpError>;

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
pub struct Item {
    pub name: String,
    pub count: u32,
}

pub const MUG: &str = r#"{"name":"mug","count":2}"#;

pub fn mug() -> Item {
    Item { name: "mug".to_owned(), count: 2 }
}

/// A builder whose clients ignore any proxy of the machine, so that calls stay on loopback.
pub fn builder() -> ContainerBuilder {
    Container::builder().property("http.system-proxy", "false")
}

/// `container!(url; Types..; "key" = value..)`: a builder with those beans and that base URL.
macro_rules! container {
    ($url:expr; $($bean:ty),* $(; $($key:literal = $value:expr),* $(,)?)?) => {
        $crate::support::builder()
            .property("http.base-url", $url.to_string())
            $(.add::<$bean>())*
            $($(.property($key, $value.to_string()))*)?
    };
}

/// As `container!`, but gives the first bean. The container is dropped, which a client outlives.
macro_rules! client {
    ($url:expr; $client:ty $(, $bean:ty)* $(; $($settings:tt)*)?) => {
        container!($url; $client $(, $bean)* $(; $($settings)*)?).build().unwrap().get::<$client>().unwrap()
    };
}

#[track_caller]
pub fn assert_says(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    for part in parts {
        assert!(text.contains(part), "expected {part:?} in:\n{text}");
    }
}

#[track_caller]
pub fn assert_fails<T: std::fmt::Debug>(
    outcome: Outcome<T>,
    kind: ErrorKind,
    parts: &[&str],
) -> HttpError {
    let error = outcome.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert_eq!(format!("{error:?}"), error.to_string());
    assert_says(&error, parts);
    error
}

/// Waits for something that another thread or task brings about.
pub async fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(60), "it never happened that {what}");
        tokio::time::sleep(Duration::from_millis(2)).await;
    }
}

/// For a single-threaded test whose servers have threads of their own.
pub async fn no_task_is_left() {
    let runtime = tokio::runtime::Handle::current().metrics();
    eventually("no task is left", || runtime.num_alive_tasks() == 0).await;
}

/// Moves the clock of a single-threaded runtime on, and lets it run again.
pub async fn skip(time: Duration) {
    tokio::time::pause();
    tokio::time::advance(time).await;
    tokio::time::resume();
}

/// Gives the tokens `t1`, `t2` and so on.
#[component(implements(TokenProvider))]
pub struct Counting {
    #[init]
    fetched: AtomicU32,
}

#[async_trait]
impl TokenProvider for Counting {
    async fn token(&self, _: &TokenRequest<'_>) -> Result<Token, BoxError> {
        Ok(Token::bearer(format!("t{}", self.fetched.fetch_add(1, SeqCst) + 1)))
    }
}

pub fn runner(cases: u32) -> TestRunner {
    TestRunner::new(Config {
        cases,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..Config::default()
    })
}

/// A port that refuses connections. It stays bound, so no other test can come to listen on it.
pub struct Refusing(tokio::net::TcpSocket);

impl Refusing {
    pub fn new() -> Self {
        let socket = tokio::net::TcpSocket::new_v4().unwrap();
        socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
        Self(socket)
    }
}

impl std::fmt::Display for Refusing {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "http://{}", self.0.local_addr().unwrap())
    }
}
