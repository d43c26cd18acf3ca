//! Retries, timeouts and deadlines.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::time::Instant;

use crate::support::*;

#[http_client]
#[retry(retries = 2, backoff = "1ms")]
trait Api {
    #[get("")]
    async fn get(&self) -> Outcome<String>;
    #[post("")]
    async fn post(&self) -> Outcome;
    #[patch("")]
    #[retry(non_idempotent)]
    async fn patch(&self, #[body] body: Body) -> Outcome;
    #[get("")]
    #[retry(statuses(500), on(connect))]
    async fn picky(&self) -> Outcome;
    #[get("")]
    #[retry(enabled = false)]
    async fn once(&self) -> Outcome;
}

fn always(status: u16) -> Server {
    Server::new(move |seen| Answer::new(status, format!("try {}", seen.number)))
}

#[tokio::test]
async fn the_listed_statuses_are_retried_and_the_last_failure_is_returned() {
    for (status, tries) in [(429, 3), (502, 3), (503, 3), (504, 3), (500, 1), (404, 1)] {
        let server = always(status);
        assert_fails(
            client!(server; dyn Api).get().await,
            ErrorKind::Status,
            &[&format!("try {}", tries - 1)],
        );
        assert_eq!(server.count(), tries);
    }
    for (status, tries) in [(500, 3), (503, 1)] {
        let server = always(status);
        client!(server; dyn Api).picky().await.unwrap_err();
        assert_eq!(server.count(), tries);
    }
}

#[tokio::test]
async fn statuses_can_be_ranges() {
    #[http_client]
    #[retry(retries = 1, backoff = "1ms", statuses(429, 500..=502, 510..512))]
    trait Ranged {
        #[get("")]
        async fn get(&self) -> Outcome;
    }
    for (key, retried) in [
        (None, &[429, 500, 502, 511][..]),
        (Some("5xx"), &[500, 502, 503, 511, 512, 599]),
        (Some("499, 503-511"), &[499, 503, 511]),
        (Some("[429, \"599..=599\"]"), &[429, 599]),
    ] {
        for status in [429, 499, 500, 502, 503, 511, 512, 599] {
            let server = always(status);
            let api = match key {
                Some(key) => {
                    client!(server; dyn Ranged; "http.clients.ranged.retry.statuses" = key)
                }
                None => client!(server; dyn Ranged),
            };
            api.get().await.unwrap_err();
            assert_eq!(server.count() == 2, retried.contains(&status), "{key:?} {status}");
        }
    }
}

#[tokio::test]
async fn a_file_lists_statuses_as_numbers_and_ranges() {
    for (name, text) in [
        ("application.toml", "[http.clients.api]\nretry.statuses = [409, \"5xx\"]"),
        ("application.yaml", "http.clients.api.retry.statuses: [409, 500-599]"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(name), text).unwrap();
        for (status, tries) in [(409, 3), (507, 3), (429, 1)] {
            let server = always(status);
            let container = container!(server; dyn Api).config_dir(folder.path()).build().unwrap();
            container.get::<dyn Api>().unwrap().get().await.unwrap_err();
            assert_eq!(server.count(), tries);
        }
    }
}

#[tokio::test]
async fn it_is_off_unless_declared_or_configured() {
    #[http_client]
    trait Plain {
        #[get("")]
        async fn get(&self) -> Outcome;
    }
    let server = always(503);
    client!(server; dyn Plain).get().await.unwrap_err();
    client!(server; dyn Api).once().await.unwrap_err();
    client!(server; dyn Api; "http.clients.api.retry.enabled" = false).get().await.unwrap_err();
    assert_eq!(server.count(), 3);
    client!(server; dyn Plain; "http.retry.retries" = 4, "http.retry.backoff" = "1ms")
        .get()
        .await
        .unwrap_err();
    assert_eq!(server.count(), 8);
}

#[component(implements(NetworkInterceptor))]
struct Attempts {
    #[init]
    count: AtomicUsize,
}

#[async_trait]
impl Interceptor for Attempts {
    async fn intercept(&self, request: Request, next: Next<'_>) -> Outcome<RawResponse> {
        self.count.fetch_add(1, SeqCst);
        next.run(request).await
    }
}

impl NetworkInterceptor for Attempts {}

async fn attempts(url: impl ToString, call: impl AsyncFn(&dyn Api) -> Outcome) -> usize {
    let container = container!(url; dyn Api, Attempts).build().unwrap();
    call(&*container.get::<dyn Api>().unwrap()).await.unwrap_err();
    container.get::<Attempts>().unwrap().count.load(SeqCst)
}

#[tokio::test]
async fn a_post_repeats_only_if_nothing_was_sent_and_a_one_shot_body_never() {
    let (down, busy, resetting) = (Refusing::new(), always(503), Server::new(|_| Answer::reset()));
    let location = down.to_string();
    let redirecting = Server::new(move |_| Answer::status(303).with("Location", &location));
    assert_eq!(attempts(&down, async |api| api.post().await).await, 3);
    for server in [&busy, &resetting, &redirecting] {
        assert_eq!(attempts(server, async |api| api.post().await).await, 1);
        assert_eq!(attempts(server, async |api| api.patch(Body::text("b")).await).await, 3);
    }
    assert_eq!(attempts(&resetting, async |api| api.picky().await).await, 1);
    assert_eq!(attempts(&down, async |api| api.patch(Body::reader(&b"b"[..])).await).await, 1);

    let (file, busy) = (tempfile::NamedTempFile::new().unwrap(), always(503));
    std::fs::write(&file, "again").unwrap();
    assert_eq!(attempts(&busy, async |api| api.patch(Body::file(file.path())).await).await, 3);
    assert_eq!(busy.seen().iter().map(Seen::text).collect::<Vec<_>>(), ["again"; 3]);
}

/// Answers 503 itself and notes when. With no socket involved, the clock can be tokio's paused one.
struct Busy {
    retry_after: Option<String>,
    times: Mutex<Vec<Instant>>,
}

#[async_trait]
impl Interceptor for Busy {
    async fn intercept(&self, _: Request, _: Next<'_>) -> Outcome<RawResponse> {
        self.times.lock().unwrap().push(Instant::now());
        let mut response = RawResponse::new(StatusCode::SERVICE_UNAVAILABLE, "");
        response.headers_mut().extend(
            self.retry_after.iter().map(|text| (http::header::RETRY_AFTER, text.parse().unwrap())),
        );
        Ok(response)
    }
}

impl NetworkInterceptor for Busy {}

/// The waits between attempts, in seconds of the paused clock.
async fn waits(retry_after: Option<&str>, settings: &[(&str, &str)]) -> Vec<f64> {
    let busy =
        Arc::new(Busy { retry_after: retry_after.map(str::to_owned), times: Mutex::default() });
    let mut builder = container!("http://127.0.0.1"; dyn Api)
        .instance::<dyn NetworkInterceptor>(Arc::clone(&busy) as _);
    for (key, value) in settings {
        builder = builder.property(format!("http.clients.api.{key}"), *value);
    }
    assert_fails(
        builder.build().unwrap().get::<dyn Api>().unwrap().get().await,
        ErrorKind::Status,
        &["503"],
    );
    let times = busy.times.lock().unwrap();
    times.windows(2).map(|pair| (pair[1] - pair[0]).as_secs_f64()).collect()
}

#[tokio::test(start_paused = true)]
async fn backoff_grows_to_its_cap_with_jitter() {
    let settings = [
        ("retry.retries", "5"),
        ("retry.backoff", "1s"),
        ("retry.max-backoff", "10s"),
        ("retry.jitter", "0"),
    ];
    assert_eq!(waits(None, &settings).await, [1.0, 2.0, 4.0, 8.0, 10.0]);
    assert_eq!(waits(None, &[&settings[..], &[("deadline", "5s")]].concat()).await, [1.0, 2.0]);

    let jittered = waits(
        None,
        &[("retry.retries", "2000"), ("retry.backoff", "1s"), ("retry.max-backoff", "1s")],
    )
    .await;
    assert!(jittered.iter().all(|wait| (0.5..=1.001).contains(wait)));
    assert!(jittered.iter().any(|wait| *wait < 0.6) && jittered.iter().any(|wait| *wait > 0.9));
}

#[tokio::test(start_paused = true)]
async fn retry_after_is_obeyed_up_to_the_cap() {
    let exact = [("retry.jitter", "0"), ("retry.backoff", "1s")];
    assert_eq!(waits(Some("7"), &exact).await, [7.0, 7.0]);
    for beyond in ["31", "99999999999999999999999", "Fri, 01 Jan 2100 00:00:00 GMT"] {
        assert_eq!(waits(Some(beyond), &exact).await, [0.0; 0]);
    }
    for ignored in ["soon", "-3", "Sun, 06 Nov 1994 08:49:37 GMT"] {
        assert_eq!(waits(Some(ignored), &exact).await, [1.0, 2.0]);
    }
    let in_an_hour =
        httpdate::fmt_http_date(std::time::SystemTime::now() + Duration::from_secs(3600));
    let dated = waits(Some(&in_an_hour), &[("retry.max-backoff", "2h")]).await;
    assert!(
        dated.len() == 2 && dated.iter().all(|wait| (3000.0..=3601.0).contains(wait)),
        "{dated:?}"
    );
}

#[tokio::test]
async fn the_timeout_is_per_attempt_and_the_deadline_per_call() {
    let server = Server::new(|_| Answer::stall(""));
    let container = container!(server; dyn Api, Attempts; "http.timeout" = "30ms").build().unwrap();
    assert_fails(
        container.get::<dyn Api>().unwrap().get().await,
        ErrorKind::Timeout,
        &["Api::get", "timed out after 30ms"],
    );
    assert_eq!(container.get::<Attempts>().unwrap().count.load(SeqCst), 3);

    let container =
        container!(server; dyn Api, Attempts; "http.deadline" = "30ms").build().unwrap();
    assert_fails(
        container.get::<dyn Api>().unwrap().get().await,
        ErrorKind::Timeout,
        &["deadline of 30ms"],
    );
    assert_eq!(container.get::<Attempts>().unwrap().count.load(SeqCst), 1);
}

#[tokio::test(start_paused = true)]
async fn an_attempt_has_thirty_seconds_by_default() {
    let server = Server::new(|_| Answer::stall(""));
    let api = client!(server; dyn Api; "http.connect-timeout" = "1h");
    assert_fails(api.once().await, ErrorKind::Timeout, &["timed out after 30s"]);
}
