//! Circuit breakers, fallbacks and error decoders.

use std::sync::Arc;
use std::time::Duration;

use beanpole::http::BreakerState::{Closed, HalfOpen, Open};

use crate::support::*;

/// Answers `/<status>/<seconds>` itself, so that the clock can be tokio's paused one.
#[component]
struct Scripted;

#[async_trait]
impl Interceptor for Scripted {
    async fn intercept(&self, request: Request, _: Next<'_>) -> Outcome<RawResponse> {
        let (status, seconds) = request.url().path()[1..].split_once('/').unwrap();
        tokio::time::sleep(Duration::from_secs(seconds.parse().unwrap())).await;
        Ok(RawResponse::new(status.parse().unwrap(), ""))
    }
}

#[http_client]
#[intercept(Scripted, network)]
#[breaker(failure_rate = 0.5, min_calls = 4, open_for = "30s", slow_call = "2s")]
trait Guarded {
    #[get("{status}/{seconds}")]
    async fn call(&self, status: u16, seconds: u8) -> Outcome;
    #[get("200/0")]
    async fn other(&self) -> Outcome;
}

struct Rig(Arc<dyn Guarded>, Arc<Breakers>);

impl Rig {
    fn new(settings: &[(&str, &str)]) -> Self {
        let mut builder = container!("http://127.0.0.1"; dyn Guarded, Scripted);
        for (key, value) in settings {
            builder = builder.property(format!("http.clients.guarded.breaker.{key}"), *value);
        }
        let container = builder.build().unwrap();
        Self(container.get().unwrap(), container.get().unwrap())
    }

    /// Makes a call for each status, and gives the state afterwards.
    async fn after(&self, statuses: &[u16]) -> BreakerState {
        for &status in statuses {
            let outcome = self.0.call(status, 0).await;
            assert_eq!(
                outcome.map_or_else(|error| error.status().unwrap().as_u16(), |()| 200),
                status
            );
        }
        self.1.state("guarded.call").unwrap()
    }
}

async fn pass(seconds: u64) {
    tokio::time::sleep(Duration::from_secs(seconds)).await;
}

#[tokio::test(start_paused = true)]
async fn it_opens_on_the_failure_rate_and_closes_after_a_good_probe() {
    let rig = Rig::new(&[]);
    assert_eq!(rig.after(&[500, 503, 500]).await, Closed);
    assert_eq!(rig.after(&[200]).await, Open);
    assert_fails(
        rig.0.call(200, 0).await,
        ErrorKind::BreakerOpen,
        &["Guarded::call", "`guarded.call` is open"],
    );
    rig.0.other().await.unwrap();
    pass(29).await;
    assert_eq!(rig.after(&[]).await, Open);
    pass(1).await;
    assert_eq!(rig.after(&[]).await, HalfOpen);
    assert_eq!(rig.after(&[500]).await, Open);
    pass(30).await;
    assert_eq!(rig.after(&[200]).await, Closed);
    assert_eq!(rig.after(&[500, 500, 500]).await, Closed);
}

#[tokio::test(start_paused = true)]
async fn client_errors_do_not_count_and_old_calls_leave_the_window() {
    let rig = Rig::new(&[("window", "5")]);
    assert_eq!(
        rig.after(&[404, 429, 400, 401, 500, 500, 200, 200, 200, 200, 500, 500]).await,
        Closed
    );
    assert_eq!(rig.after(&[500]).await, Open);
}

#[tokio::test(start_paused = true)]
async fn it_opens_on_slow_calls() {
    let rig = Rig::new(&[]);
    rig.0.call(200, 3).await.and(rig.0.call(200, 1).await).unwrap();
    assert_eq!(rig.after(&[200]).await, Closed);
    rig.0.call(200, 3).await.unwrap();
    assert_eq!(rig.after(&[]).await, Open);
}

#[tokio::test(start_paused = true)]
async fn probes_are_limited_and_a_cancelled_one_gives_its_place_back() {
    let rig = Rig::new(&[("probes", "2")]);
    let mut from_before = rig.0.call(500, 1);
    assert!(futures_util::FutureExt::now_or_never(&mut from_before).is_none());
    rig.after(&[500; 4]).await;
    pass(30).await;
    assert_eq!(rig.after(&[200]).await, HalfOpen);
    from_before.await.unwrap_err();

    let mut probe = rig.0.call(200, 1);
    assert!(futures_util::FutureExt::now_or_never(&mut probe).is_none());
    assert_fails(rig.0.call(200, 0).await, ErrorKind::BreakerOpen, &[]);
    drop(probe);
    assert_eq!(rig.after(&[200]).await, Closed);
}

#[tokio::test(start_paused = true)]
async fn methods_that_give_one_name_share_a_breaker() {
    let rig = Rig::new(&[("name", "all-{client}")]);
    for _ in 0..4 {
        rig.0.call(500, 0).await.unwrap_err();
    }
    assert_fails(rig.0.other().await, ErrorKind::BreakerOpen, &["`all-guarded`"]);
    assert_eq!(rig.1.states(), [("all-guarded".to_owned(), Open)].into());

    let clashing = container!("http://127.0.0.1"; dyn Guarded, Scripted;
        "http.breaker.name" = "one", "http.clients.guarded.methods.other.breaker.probes" = 3);
    assert_says(clashing.plan().unwrap_err(), &["share the breaker `one`"]);
}

#[derive(Debug, PartialEq)]
enum ShopError {
    Gone(String),
    Failed(ErrorKind, &'static str),
    NoStandIn,
}

#[component]
struct Errors;

impl ErrorDecoder<ShopError> for Errors {
    fn decode(&self, error: HttpError, call: &CallInfo) -> ShopError {
        match error.status().zip(error.body()) {
            Some((StatusCode::GONE, body)) => {
                ShopError::Gone(String::from_utf8_lossy(body).into_owned())
            }
            _ => ShopError::Failed(error.kind(), call.method().name()),
        }
    }
}

#[http_client(error_decoder = Errors, fallback = Stale)]
#[breaker(min_calls = 2, failure_rate = 1)]
trait Shop {
    #[put("{status}")]
    async fn put(&self, status: u16, #[body] text: String) -> Result<String, ShopError>;
    #[get("{status}")]
    fn blocking(&self, status: u16) -> Outcome<u8>;
    #[get("{status}")]
    fn later(&self, status: u16) -> Call<(), ShopError>;
}

#[component]
struct Stale;

#[async_trait]
impl Shop for Stale {
    async fn put(&self, status: u16, text: String) -> Result<String, ShopError> {
        if text.is_empty() {
            Err(ShopError::NoStandIn)
        } else {
            Ok(format!("stale {status} {text}"))
        }
    }

    fn blocking(&self, _: u16) -> Outcome<u8> {
        Ok(7)
    }

    fn later(&self, _: u16) -> Call<(), ShopError> {
        Call::from_fn(|| Ok(()))
    }
}

fn by_status() -> Server {
    Server::new(|seen| {
        Answer::new(seen.target[1..].parse().unwrap(), format!("try {}", seen.number))
    })
}

#[tokio::test]
async fn a_fallback_takes_outages_and_the_decoder_the_rest() {
    let server = by_status();
    let shop = client!(server; dyn Shop, Stale, Errors);
    assert_eq!(shop.put(500, "a".into()).await.unwrap(), "stale 500 a");
    assert_eq!(shop.put(503, String::new()).await, Err(ShopError::NoStandIn));
    assert_eq!(shop.put(200, "open".into()).await.unwrap(), "stale 200 open");
    assert_eq!(server.count(), 2);

    let shop = client!(server; dyn Shop, Stale, Errors);
    assert_eq!(shop.put(410, "a".into()).await, Err(ShopError::Gone("try 2".to_owned())));
    assert_fails(shop.blocking(200), ErrorKind::Decode, &["Shop::blocking"]);
    assert_eq!(shop.blocking(502).unwrap(), 7);
    assert_eq!(shop.later(500).await, Err(ShopError::Failed(ErrorKind::Status, "later")));
}

#[tokio::test]
async fn connect_errors_and_timeouts_open_it_and_reach_the_decoder() {
    let (down, stalled) = (Refusing::new(), Server::new(|_| Answer::stall("")));
    for (url, limit, kind) in [
        (down.to_string(), ("http.timeout", "1m"), ErrorKind::Connect),
        (stalled.to_string(), ("http.timeout", "20ms"), ErrorKind::Timeout),
        (stalled.to_string(), ("http.deadline", "20ms"), ErrorKind::Timeout),
    ] {
        let builder = container!(url; dyn Shop, Stale, Errors; "http.fallback.enabled" = false);
        let shop = builder.property(limit.0, limit.1).build().unwrap().get::<dyn Shop>().unwrap();
        for expected in [kind, kind, ErrorKind::BreakerOpen] {
            assert_eq!(shop.put(200, "a".into()).await, Err(ShopError::Failed(expected, "put")));
        }
    }
}

#[tokio::test]
async fn the_decoder_gets_the_last_failure_of_the_retries() {
    let server = by_status();
    let shop = client!(server; dyn Shop, Stale, Errors; "http.retry.statuses" = 410, "http.retry.backoff" = "1ms");
    assert_eq!(shop.put(410, "a".into()).await, Err(ShopError::Gone("try 2".to_owned())));
}

#[tokio::test]
async fn a_fallback_factory_is_given_the_cause() {
    #[http_client(fallback_factory = Excuses)]
    trait Api {
        #[get("{status}")]
        async fn get(&self, status: u16) -> Outcome<String>;
    }

    #[component]
    struct Excuses;
    struct Excuse(HttpError);

    impl FallbackFactory<dyn Api> for Excuses {
        fn create(&self, cause: HttpError) -> Arc<dyn Api> {
            Arc::new(Excuse(cause))
        }
    }

    #[async_trait]
    impl Api for Excuse {
        async fn get(&self, _: u16) -> Outcome<String> {
            Ok(self.0.to_string())
        }
    }
    let server = by_status();
    let api = client!(server; dyn Api, Excuses);
    assert_says(api.get(502).await.unwrap(), &["Api::get", "502 Bad Gateway"]);
    assert_fails(api.get(404).await, ErrorKind::Status, &["404"]);
}

#[http_client(service = "stock")]
#[breaker(min_calls = 2, open_for = "1h")]
trait Stock {
    #[get("")]
    async fn count(&self) -> Outcome<String>;
}

#[tokio::test]
async fn instances_are_judged_apart_and_a_call_is_refused_when_none_is_left() {
    let flaky = Server::new(|seen| Answer::new(if seen.number < 2 { 503 } else { 200 }, "back"));
    let (down, good) = (Refusing::new(), Server::saying("good"));
    let builder = container!(good; dyn Stock; "http.services.stock.instances" = format!("{flaky},{down},{good}"));
    let container = builder.build().unwrap();
    let (stock, breakers) =
        (container.get::<dyn Stock>().unwrap(), container.get::<Breakers>().unwrap());
    let failures = async |calls| {
        let mut failures = 0;
        for _ in 0..calls {
            failures += usize::from(stock.count().await.is_err());
        }
        failures
    };
    assert_eq!((failures(6).await, failures(6).await), (4, 0));
    assert_eq!(breakers.states(), [("stock.count".to_owned(), Closed)].into());

    good.kill();
    assert_eq!(failures(8).await, 8);
    assert_fails(stock.count().await, ErrorKind::BreakerOpen, &["`stock.count` is open"]);
    assert_eq!((flaky.count(), breakers.state("stock.count")), (2, Some(Open)));

    skip(Duration::from_secs(3601)).await;
    assert_eq!(breakers.state("stock.count"), Some(HalfOpen));
    assert_eq!((failures(9).await, breakers.state("stock.count")), (2, Some(Closed)));
}

/// Names its instances in turn, whatever was tried, and fails if it has none.
struct Heedless(Vec<Url>, std::sync::atomic::AtomicUsize);

#[async_trait]
impl InstanceChooser for Heedless {
    async fn choose(&self, _: &Choice<'_>) -> Result<Url, BoxError> {
        let turn = self.1.fetch_add(1, std::sync::atomic::Ordering::SeqCst);
        Ok(self.0[turn.checked_rem(self.0.len()).ok_or("the registry is down")?].clone())
    }
}

#[tokio::test]
async fn a_chooser_is_asked_again_and_is_judged_itself() {
    let among = |urls: &[String]| {
        let chooser = Heedless(urls.iter().map(|url| url.parse().unwrap()).collect(), 0.into());
        let builder =
            builder().add::<dyn Stock>().instance::<dyn InstanceChooser>(Arc::new(chooser));
        builder.build().unwrap().get::<dyn Stock>().unwrap()
    };
    let (down, good) = (Refusing::new(), Server::saying("good"));
    let (down, good) = (down.to_string(), good.to_string());
    let (connect, open) = (Some(ErrorKind::Connect), Some(ErrorKind::BreakerOpen));
    let lost = Some(ErrorKind::NoInstance);
    for (urls, expected) in [
        (&[good, down.clone(), down.clone()][..], [None, connect, connect, None, None]),
        (&[down], [connect, connect, open, open, open]),
        (&[], [lost, lost, open, open, open]),
    ] {
        let stock = among(urls);
        for kind in expected {
            assert_eq!(stock.count().await.err().map(|error| error.kind()), kind);
        }
    }
}
