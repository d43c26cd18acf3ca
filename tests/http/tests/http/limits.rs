//! A client's limit on itself.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_util::future::{join_all, poll_immediate};
use tokio::time::{Instant, sleep};

use crate::support::*;

/// Stands in for a server, so that the clock can be paused. It takes as many milliseconds as the
/// path says, and notes when each attempt began. `/503` gets that status.
#[component(implements(NetworkInterceptor))]
struct Timed {
    #[init]
    began: Mutex<Vec<(Instant, u64)>>,
}

#[async_trait]
impl Interceptor for Timed {
    async fn intercept(&self, request: Request, _: Next<'_>) -> Outcome<RawResponse> {
        let takes = request.url().path()[1..].parse().unwrap();
        self.began.lock().unwrap().push((Instant::now(), takes));
        sleep(Duration::from_millis(takes)).await;
        let status = if takes == 503 { StatusCode::SERVICE_UNAVAILABLE } else { StatusCode::OK };
        Ok(RawResponse::new(status, "sent"))
    }
}

impl NetworkInterceptor for Timed {}

impl Timed {
    /// When each attempt began, in milliseconds after the first, and what it took.
    fn attempts(&self) -> Vec<(u128, u64)> {
        let began = self.began.lock().unwrap();
        began.iter().map(|&(at, takes)| ((at - began[0].0).as_millis(), takes)).collect()
    }

    fn starts(&self) -> Vec<u128> {
        self.attempts().into_iter().map(|(at, _)| at).collect()
    }
}

#[http_client]
#[limit(concurrent = 2)]
trait Api {
    #[get("{takes}")]
    async fn one(&self, takes: u64) -> Outcome<String>;
    #[get("{takes}")]
    async fn other(&self, takes: u64) -> Outcome<String>;
    #[get("{takes}")]
    #[limit(concurrent = 1, max_wait = "1s")]
    async fn apart(&self, takes: u64) -> Outcome<String>;
    #[get("{takes}")]
    #[limit(rate = "1/s")]
    async fn paced(&self, takes: u64) -> Outcome<String>;
    #[get("{takes}")]
    #[limit(enabled = false)]
    async fn free(&self, takes: u64) -> Outcome<String>;
}

fn timed(keys: &[(&str, &str)]) -> (Arc<dyn Api>, Arc<Timed>) {
    let mut builder = container!("http://127.0.0.1"; dyn Api, Timed);
    for (key, value) in keys {
        builder = builder.property(format!("http.clients.api.{key}"), *value);
    }
    let container = builder.build().unwrap();
    (container.get().unwrap(), container.get().unwrap())
}

async fn all_succeed<F: Future<Output = Outcome<String>>>(calls: impl IntoIterator<Item = F>) {
    for outcome in join_all(calls).await {
        assert_eq!(outcome.unwrap(), "sent");
    }
}

#[tokio::test(start_paused = true)]
async fn the_methods_of_a_trait_share_its_places_in_the_order_that_they_came() {
    let (api, log) = timed(&[]);
    all_succeed([api.one(100), api.other(300), api.one(50), api.other(60), api.one(70)]).await;
    assert_eq!(log.attempts(), [(0, 100), (0, 300), (100, 50), (150, 60), (210, 70)]);
}

#[tokio::test(start_paused = true)]
async fn what_a_method_sets_is_its_own_and_the_rest_stays_shared() {
    let (api, log) = timed(&[]);
    all_succeed([
        api.one(90),
        api.one(90),
        api.apart(10),
        api.free(5),
        api.apart(20),
        api.paced(1),
    ])
    .await;
    assert_eq!(log.starts(), [0, 0, 0, 0, 10, 90]);

    // Calls that wait for a method's rate keep no place from the other methods.
    let (api, log) = timed(&[("limit.concurrent", "1")]);
    all_succeed([api.paced(1), api.paced(2), api.paced(3), api.one(4)]).await;
    assert_eq!(log.attempts(), [(0, 1), (1, 4), (1000, 2), (2000, 3)]);
}

#[tokio::test(start_paused = true)]
async fn a_rate_allows_its_count_at_once_and_then_spaces_calls_out() {
    for (rate, starts) in [
        ("2/s", [0, 0, 500, 1000]),
        ("1/200ms", [0, 200, 400, 600]),
        (" 3 / 6 seconds", [0, 0, 0, 2000]),
        ("4/minute", [0, 0, 0, 0]),
    ] {
        let (api, log) = timed(&[("limit.rate", rate)]);
        all_succeed([api.one(0), api.other(0), api.one(0), api.other(0)]).await;
        assert_eq!(log.starts(), starts, "{rate}");
    }
    // Places that come free together do not let calls through faster.
    let (api, log) = timed(&[("limit.rate", "1/100ms")]);
    all_succeed([api.one(1000), api.one(900), api.one(1), api.one(2)]).await;
    assert_eq!(log.starts(), [0, 100, 1000, 1100]);
}

#[tokio::test(start_paused = true)]
async fn a_call_that_stops_waiting_has_used_nothing() {
    let (api, log) = timed(&[("limit.rate", "1/s"), ("limit.concurrent", "1")]);
    api.one(0).await.unwrap();
    for _ in 0..20 {
        assert!(poll_immediate(join_all([api.one(1), api.one(1)])).await.is_none());
    }
    api.one(2).await.unwrap();
    assert_eq!(log.attempts(), [(0, 0), (1000, 2)]);
}

#[tokio::test(start_paused = true)]
async fn a_waiter_that_is_not_polled_loses_its_turn_and_queues_again() {
    for (limit, starts) in
        [(("limit.rate", "1/s"), [0, 1100, 2100]), (("limit.concurrent", "1"), [0, 110, 120])]
    {
        let (api, timed) = timed(&[limit]);
        let mut first = api.one(10);
        let mut stalled = api.one(1);
        assert!(poll_immediate(&mut first).await.is_none());
        assert!(poll_immediate(&mut stalled).await.is_none());
        all_succeed([first, api.other(10)]).await;
        stalled.await.unwrap();
        assert_eq!(timed.starts(), starts, "{limit:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn each_attempt_counts_and_a_back_off_holds_no_place() {
    let retry = [("retry.retries", "2"), ("retry.backoff", "1s"), ("retry.jitter", "0")];
    let (api, log) = timed(&[&retry[..], &[("limit.rate", "1/5s")]].concat());
    api.one(503).await.unwrap_err();
    assert_eq!(log.starts(), [0, 5000, 10_000]);

    let (api, log) = timed(&[&retry[..], &[("limit.concurrent", "1")]].concat());
    join_all([api.one(503), api.one(1)]).await;
    assert_eq!(log.attempts()[..3], [(0, 503), (503, 1), (1503, 503)]);
}

#[tokio::test(start_paused = true)]
async fn a_wait_ends_at_max_wait_or_the_deadline_and_is_not_retried() {
    for (keys, waited, kind, why) in [
        (("retry.retries", "2"), 10, ErrorKind::Limited, "limit of 2 at a time"),
        (("limit.max-wait", "0s"), 0, ErrorKind::Limited, "`limit.max-wait`"),
        (("methods.other.deadline", "3s"), 3, ErrorKind::Timeout, "deadline"),
    ] {
        let (api, log) = timed(&[keys]);
        let mut running = join_all([api.one(60_000), api.one(60_000)]);
        assert!(poll_immediate(&mut running).await.is_none());
        let start = Instant::now();
        assert_fails(api.other(1).await, kind, &["Api::other", why]);
        assert_eq!((start.elapsed().as_secs(), log.starts().len()), (waited, 2));
    }
}

#[tokio::test(start_paused = true)]
async fn waiting_is_not_slow_to_the_breaker_and_an_open_one_does_not_wait() {
    let breaker =
        [("breaker.min-calls", "1"), ("breaker.slow-call", "2s"), ("breaker.window", "1")];
    let (api, _) = timed(&[&breaker[..], &[("timeout", "2s")]].concat());
    all_succeed((0..12).map(|_| api.one(1000))).await;

    let (api, log) = timed(&[&breaker[..], &[("limit.rate", "1/5s")]].concat());
    api.one(503).await.unwrap_err();
    for outcome in join_all((0..9).map(|_| api.one(1))).await {
        assert_fails(outcome, ErrorKind::BreakerOpen, &[]);
    }
    api.other(1).await.unwrap();
    assert_eq!(log.starts(), [0, 5000]);

    let builder = container!("http://127.0.0.1"; dyn Api, Timed; "http.clients.api.service" = "s",
        "http.services.s.instances" = "http://127.0.0.1", "http.breaker.min-calls" = 1, "http.limit.rate" = "1/5s");
    let (api, start) = (builder.build().unwrap().get::<dyn Api>().unwrap(), Instant::now());
    api.one(503).await.unwrap_err();
    assert_fails(api.one(1).await, ErrorKind::BreakerOpen, &[]);
    assert_eq!(start.elapsed().as_secs(), 0);
}

#[http_client]
#[limit(concurrent = 1, max_wait = "0s")]
trait Feed {
    #[get("{what}")]
    async fn open(&self, what: &str) -> Outcome<ByteStream>;
    #[get("{what}")]
    fn blocking(&self, what: &str) -> Outcome<String>;
}

fn feeds() -> Server {
    const BEGUN: &str = "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nsome";
    Server::new(|seen| match &*seen.target {
        "/endless" => Answer::stall(BEGUN),
        "/silent" => Answer::stall(""),
        "/cut" => Answer::raw(BEGUN),
        _ => Answer::ok("all"),
    })
}

#[tokio::test]
async fn a_stream_holds_its_place_until_it_ends_fails_or_is_dropped() {
    let server = feeds();
    let api = client!(server; dyn Feed);
    for what in ["whole", "cut"] {
        let mut stream = api.open(what).await.unwrap();
        assert_fails(api.blocking("whole"), ErrorKind::Limited, &[]);
        while let Some(Ok(_)) = stream.next().await {}
        api.blocking("whole").unwrap();
    }
    let endless = api.open("endless").await.unwrap();
    assert_fails(api.open("whole").await, ErrorKind::Limited, &[]);
    drop(endless);
    api.blocking("whole").unwrap();
}

#[tokio::test]
async fn a_deadline_that_went_on_waiting_is_not_held_against_the_server() {
    let server = feeds();
    let container = container!(server; dyn Feed; "http.breaker.min-calls" = 1, "http.timeout" = "1h",
        "http.deadline" = "1m", "http.clients.feed.limit.max-wait" = "1h");
    let container = container.build().unwrap();
    let (api, breakers) =
        (container.get::<dyn Feed>().unwrap(), container.get::<Breakers>().unwrap());
    for (waits, state) in [(true, BreakerState::Closed), (false, BreakerState::Open)] {
        let ahead = if waits { Some(api.open("endless").await.unwrap()) } else { None };
        let before = server.count();
        let pass_deadline = async {
            drop(ahead);
            eventually("the request arrives", || server.count() > before).await;
            skip(Duration::from_secs(61)).await;
        };
        let (outcome, ()) = tokio::join!(biased; api.open("silent"), pass_deadline);
        assert_fails(outcome, ErrorKind::Timeout, &["deadline"]);
        assert_eq!(breakers.state("feed.open"), Some(state));
    }
}

#[tokio::test(start_paused = true)]
async fn the_fallback_answers_and_all_instances_of_a_prototype_count_together() {
    #[http_client(fallback = Stored, scope = prototype)]
    trait Prices {
        #[get("5")]
        async fn get(&self) -> Outcome<String>;
    }

    #[component]
    struct Stored;

    #[async_trait]
    impl Prices for Stored {
        async fn get(&self) -> Outcome<String> {
            Ok("stored".to_owned())
        }
    }
    let builder =
        container!("http://127.0.0.1"; dyn Prices, Stored, Timed; "http.limit.rate" = "1/h");
    let container = builder.build().unwrap();
    for expected in ["sent", "stored"] {
        assert_eq!(container.get::<dyn Prices>().unwrap().get().await.unwrap(), expected);
    }
}

#[test]
fn no_rate_makes_the_start_panic() {
    let property = |rate: String| {
        if let Err(error) =
            container!("http://127.0.0.1"; dyn Api; "http.limit.rate" = rate).build()
        {
            assert_says(error, &["http.limit.rate"]);
        }
        Ok(())
    };
    let number = "(|0|1|-1|1\\.5|366|4294967295|99999999999999999999)";
    runner(200).run(&format!("{number}/{number}(|ns|s|m|d|y|é)").as_str(), property).unwrap();
}
