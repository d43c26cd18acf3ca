//! What goes out a second time, and what never does.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use crate::support::*;

#[http_client]
trait Api {
    #[get("")]
    async fn get(&self) -> Outcome<String>;
    #[put("")]
    async fn put(&self, #[body] body: Body) -> Outcome<String>;
    #[post("orders")]
    async fn post(&self, #[body] body: Body) -> Outcome<String>;
    #[post("")]
    async fn post_file(&self, #[body] file: &Path) -> Outcome;
}

fn history(server: &Server) -> Vec<String> {
    let line = |seen: &Seen| {
        format!(
            "{} {} {} {}",
            seen.method,
            seen.target,
            seen.all("authorization").concat(),
            seen.text()
        )
    };
    server.seen().iter().map(|seen| line(seen).trim().to_owned()).collect()
}

/// Redirects a POST of an order with `status`, and wants the second token for anything else.
fn picky_after(status: u16) -> Server {
    Server::new(move |seen| match (&*seen.target, seen.header("authorization")) {
        ("/orders", _) => Answer::status(status).with("Location", "/next"),
        (_, Some("Bearer t1")) => Answer::status(401),
        _ => Answer::ok("receipt"),
    })
}

#[tokio::test]
async fn a_401_after_a_confirmed_post_repeats_only_the_request_for_its_result() {
    for status in [301, 302, 303] {
        for body in [Body::text("mug"), Body::reader(&b"mug"[..])] {
            let server = picky_after(status);
            let api = client!(server; dyn Api, Counting; "http.authenticated" = "counting");
            assert_eq!(api.post(body).await.unwrap(), "receipt");
            let expected =
                ["POST /orders Bearer t1 mug", "GET /next Bearer t1", "GET /next Bearer t2"];
            assert_eq!(history(&server), expected);
            assert_eq!(server.last().header("content-type"), None);
        }
    }
}

#[tokio::test]
async fn a_401_after_a_307_repeats_the_post_that_nothing_has_taken() {
    let server = picky_after(307);
    let api = client!(server; dyn Api, Counting; "http.authenticated" = "counting");
    assert_eq!(api.post(Body::text("mug")).await.unwrap(), "receipt");
    assert_eq!(history(&server)[2..], ["POST /orders Bearer t2 mug", "POST /next Bearer t2 mug"]);
}

#[tokio::test]
async fn a_client_that_follows_a_303_itself_does_not_have_the_post_repeated() {
    let server = picky_after(303);
    let follows = reqwest::redirect::Policy::default();
    let own = reqwest_0_13::builder().unwrap().no_proxy().redirect(follows).build().unwrap();
    let container = container!(server; dyn Api, Counting; "http.authenticated" = "counting", "http.clients.api.client" = "own")
        .define(beanpole::Definition::instance(Arc::new(own)).with_name("own"));
    let api = container.build().unwrap().get::<dyn Api>().unwrap();
    assert_fails(api.post(Body::text("mug")).await, ErrorKind::Status, &["401"]);
    assert_eq!(api.post(Body::text("cup")).await.unwrap(), "receipt");
    let orders = history(&server).into_iter().filter(|line| line.starts_with("POST"));
    assert!(orders.eq(["POST /orders Bearer t1 mug", "POST /orders Bearer t2 cup"]));
}

/// Hides what happened below it, as a careless wrapper might.
#[component(implements(NetworkInterceptor))]
struct Rewriting;

#[async_trait]
impl Interceptor for Rewriting {
    async fn intercept(&self, request: Request, next: Next<'_>) -> Outcome<RawResponse> {
        match next.run(request).await? {
            response if response.status() == 500 => Err(HttpError::new(ErrorKind::Connect, "down")),
            response => Ok(RawResponse::new(response.status(), response.body().clone())),
        }
    }
}

impl NetworkInterceptor for Rewriting {}

#[tokio::test]
async fn an_interceptor_cannot_make_a_sent_post_look_unsent() {
    let server = picky_after(303);
    let api = client!(server; dyn Api, Counting, Rewriting; "http.authenticated" = "counting");
    api.post(Body::text("mug")).await.unwrap();
    assert_eq!(server.seen().iter().filter(|seen| seen.method == "POST").count(), 1);

    let server = Server::new(|_| Answer::status(500));
    let api = client!(server; dyn Api, Rewriting; "http.retry.backoff" = "1ms");
    assert_fails(api.post(Body::text("mug")).await, ErrorKind::Connect, &["down"]);
    assert_eq!(server.count(), 1);
}

#[tokio::test]
async fn a_post_that_a_layer_leaves_running_is_not_retried() {
    /// Stops waiting, but lets the request finish in a task of its own.
    #[bean]
    fn detaching() -> tower_0_5::LayerInterceptor {
        tower_0_5::LayerInterceptor::new(tower::layer::layer_fn(|rest: tower_0_5::Rest| {
            tower::service_fn(move |request: http::Request<Body>| {
                let sending = tokio::spawn(tower::ServiceExt::oneshot(rest.clone(), request));
                async {
                    let answer = tokio::time::timeout(Duration::from_millis(100), sending).await;
                    answer.map_err(|_| HttpError::new(ErrorKind::Timeout, "too slow"))?.unwrap()
                }
            })
        }))
    }
    #[http_client]
    #[retry(backoff = "1ms")]
    #[intercept(tower_0_5::LayerInterceptor, network)]
    trait Detached {
        #[post("")]
        async fn post(&self) -> Outcome;
    }
    #[enable_scan(kinds(bean))]
    struct App;

    let server = Server::new(|_| Answer::stall(""));
    let builder = App::builder()
        .property("http.base-url", server.to_string())
        .property("http.system-proxy", "false");
    let api = builder.add::<dyn Detached>().build().unwrap().get::<dyn Detached>().unwrap();
    assert_fails(api.post().await, ErrorKind::Timeout, &["too slow"]);
    eventually("the request arrives", || server.count() > 0).await;
    assert_eq!(server.count(), 1);
}

#[tokio::test]
async fn only_what_is_idempotent_goes_again_after_a_stale_connection() {
    for hang_up in [Answer::reset, || Answer::raw("")] {
        let server =
            Server::new(
                move |seen| if seen.number % 2 == 0 { Answer::ok("fresh") } else { hang_up() },
            );
        let api = client!(server; dyn Api);
        api.get().await.unwrap();
        assert_eq!(api.get().await.unwrap(), "fresh");
        assert_eq!(api.put(Body::text("b")).await.unwrap(), "fresh");
        assert_eq!((server.count(), server.connections()), (5, 3));

        assert_fails(api.post(Body::text("b")).await, ErrorKind::Transport, &[]);
        api.get().await.unwrap();
        assert_fails(api.put(Body::reader(&b"b"[..])).await, ErrorKind::Transport, &[]);
        assert_eq!(server.count(), 8);
    }
}

#[tokio::test]
async fn a_connection_that_is_new_or_began_to_answer_was_not_stale() {
    let server = Server::new(|seen| match seen.number {
        0 => Answer::raw(""),
        1 => Answer::ok(""),
        _ => Answer::raw("HTTP/1.1 20"),
    });
    let api = client!(server; dyn Api);
    assert_fails(api.get().await, ErrorKind::Transport, &[]);
    api.get().await.unwrap();
    assert_fails(api.get().await, ErrorKind::Transport, &[]);
    assert_eq!(server.count(), 3);
}

fn over_http2(server: &Http2) -> Arc<dyn Api> {
    client!(server; dyn Api; "http.protocol" = "http2")
}

#[tokio::test]
async fn what_an_http2_server_turned_away_goes_again() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "again").unwrap();
    let refusing =
        || Http2::bare(|_, stream| if stream == 1 { Frames::Refuse } else { Frames::Ok });
    let leaving = || {
        Http2::bare(|number, _| if number == 0 { Frames::GoAway { last: 0 } } else { Frames::Ok })
    };
    for server in [refusing, leaving] {
        over_http2(&server()).post(Body::text("b")).await.unwrap();
        over_http2(&server()).post_file(file.path()).await.unwrap();
        let spent = over_http2(&server()).post(Body::reader(&b"b"[..])).await;
        assert_fails(spent, ErrorKind::Transport, &[]);
    }

    #[bean]
    fn own() -> Result<reqwest_0_13::Client, BoxError> {
        Ok(reqwest_0_13::builder()?.no_proxy().http2_prior_knowledge().build()?)
    }
    #[enable_scan(kinds(bean))]
    struct App;
    let builder = App::builder().add::<dyn Api>().property("http.clients.api.client", "own");
    let container = builder.property("http.base-url", refusing().to_string()).build().unwrap();
    container.get::<dyn Api>().unwrap().post_file(file.path()).await.unwrap();
}

#[tokio::test]
async fn a_burst_gets_through_a_server_that_takes_few_requests_on_a_connection() {
    let taken = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&taken);
    let server = Http2::bare(move |_, stream| match stream {
        1 | 3 => (counter.fetch_add(1, SeqCst), Frames::Ok).1,
        _ => Frames::GoAway { last: 3 },
    });
    let api = over_http2(&server);
    futures_util::future::try_join_all((0..100).map(|_| api.post(Body::text("mug"))))
        .await
        .unwrap();
    assert_eq!(taken.load(SeqCst), 100);
}

#[tokio::test]
async fn a_server_that_refuses_everything_is_asked_five_times() {
    let asked = Arc::new(AtomicUsize::new(0));
    let count = Arc::clone(&asked);
    let server = Http2::bare(move |_, _| (count.fetch_add(1, SeqCst), Frames::Refuse).1);
    assert_fails(over_http2(&server).get().await, ErrorKind::Transport, &["refused"]);
    assert_eq!(asked.load(SeqCst), 5);
}

#[tokio::test]
async fn a_burst_gives_up_on_a_server_that_always_goes_away() {
    let server = Http2::bare(|_, _| Frames::GoAway { last: 0 });
    let api = over_http2(&server);
    for outcome in futures_util::future::join_all((0..10).map(|_| api.get())).await {
        assert_fails(outcome, ErrorKind::Transport, &[]);
    }
    assert!(server.connections() <= 50, "{}", server.connections());
}

#[tokio::test]
async fn an_http2_post_that_the_server_may_have_taken_does_not_go_again() {
    for end in [|| Frames::GoAway { last: 3 }, || Frames::Close] {
        let server = Http2::bare(move |_, stream| if stream == 1 { Frames::Ok } else { end() });
        let api = client!(server; dyn Api; "http.protocol" = "http2", "http.retry.backoff" = "1ms");
        api.get().await.unwrap();
        assert_fails(api.post(Body::text("b")).await, ErrorKind::Transport, &[]);
        assert_eq!(server.connections(), 1);
    }
    let stale = Http2::bare(|_, stream| if stream == 1 { Frames::Ok } else { Frames::Close });
    let api = over_http2(&stale);
    api.get().await.and(api.get().await).unwrap();
    assert_eq!(stale.connections(), 2);
}

#[tokio::test]
async fn a_post_is_retried_after_a_timeout_only_if_it_was_still_connecting() {
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let (stalling, good) = (Server::new(|_| Answer::stall("")), Server::saying("placed"));
    for (first, is_retried) in
        [(format!("https://{}", silent.local_addr().unwrap()), true), (stalling.to_string(), false)]
    {
        let api = client!(good; dyn Api; "http.clients.api.service" = "s", "http.timeout" = "1h",
            "http.services.s.instances" = format!("{first},{good}"), "http.connect-timeout" = "2h",
            "http.retry.backoff" = "0s");
        let call = tokio::spawn(async move { api.post(Body::text("b")).await });
        let _connecting = if is_retried {
            let silent = silent.try_clone().unwrap();
            Some(tokio::task::spawn_blocking(move || silent.accept()).await.unwrap())
        } else {
            eventually("the request arrives", || stalling.count() == 1).await;
            None
        };
        skip(Duration::from_secs(3601)).await;
        assert_eq!(call.await.unwrap().is_ok(), is_retried);
    }
    assert_eq!(good.count(), 1);
}
