//! Logs, spans, metrics, and the credentials that none of them may show.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex};

use metrics::atomics::AtomicU64;
use metrics::{Counter, Gauge, Histogram, Key, KeyName, Metadata, Recorder, SharedString, Unit};

use crate::support::*;

#[http_client]
#[headers("X-Api-Key: hush-1", "X-Plain: visible")]
trait Api {
    #[post("bots/{token}/{author}?lang=de")]
    #[log(level = warn, detail = body)]
    fn post(
        &self,
        token: &str,
        author: &str,
        #[query] api_key: &str,
        #[field] password: &str,
        #[field] user: &str,
    ) -> Outcome<String>;
    #[get("{path}")]
    async fn get(&self, path: &str) -> Outcome<Response<()>>;
    #[put("")]
    #[log(detail = body)]
    async fn stream(&self, #[body] body: Body) -> Outcome<ByteStream>;
    #[get("")]
    fn later(&self, #[query] signature: &str, #[query] pin: &str) -> Call<()>;
}

fn server() -> Server {
    Server::new(|seen| match &*seen.target {
        "/moved" => Answer::status(302).with("Location", "/end?access_token=hush-2"),
        "/busy" => Answer::status(503),
        _ => {
            Answer::ok(format!(r#"{{"refresh_token": "hush-3", "note": "{}"}}"#, "é".repeat(5000)))
                .with("Set-Cookie", "id=hush-4")
                .with("Link", "</a?page=2&token=hush-5>; rel=next, </b?token=hush-5>")
        }
    })
}

#[tokio::test]
async fn nothing_is_logged_unless_asked_and_each_detail_adds_to_the_last() {
    let server = server();
    let logged = async |detail: Option<&str>| {
        let (logs, mut builder) = (Logs::capture(), container!(server; dyn Api));
        if let Some(detail) = detail {
            builder =
                builder.property("http.log.detail", detail).property("http.log.level", "debug");
        }
        builder.build().unwrap().get::<dyn Api>().unwrap().get("moved").await.unwrap();
        logs.events()
    };
    assert_eq!(logged(None).await + &logged(Some("none")).await, "");
    let (basic, headers, body) =
        (logged(Some("basic")).await, logged(Some("headers")).await, logged(Some("body")).await);
    let hop = format!("<-- 302 Found, following to GET {server}/end?access_token=REDACTED");
    assert_says(
        &basic,
        &[
            "DEBUG",
            &format!("--> GET {server}/moved"),
            &hop,
            "<-- 200 OK",
            "call=Api::get",
            "elapsed=",
        ],
    );
    assert!(!basic.contains("x-plain") && !headers.contains("note"), "{basic}{headers}");
    assert_says(&headers, &[r#""x-plain": "visible""#, r#""x-api-key": "REDACTED""#, "page=2"]);
    assert_says(&body, &["note", "… (10039 bytes)"]);
    assert!(body.len() < 8000 && !body.contains("hush"), "{body}");
}

#[test]
fn credentials_stay_out_of_logs_errors_and_debug() {
    let (server, down, logs) = (server(), Refusing::new(), Logs::capture());
    let with_user = |url: String| url.replace("http://", "http://hush-6:hush-7@");
    let api = client!(with_user(server.to_string()); dyn Api);
    api.post("hush-8", "lem", "hush-9", "hush-10", "ada").unwrap();
    let error = client!(with_user(down.to_string()); dyn Api)
        .post("hush-8", "lem", "hush-9", "hush-10", "ada")
        .unwrap_err();
    let causes: Vec<_> =
        std::iter::successors(Some(&error as &dyn std::error::Error), |&error| error.source())
            .collect();
    let response = tokio::runtime::Runtime::new().unwrap().block_on(api.get("x")).unwrap();

    let shown = format!(
        "{} {causes:?} {response:?} {:?} {:?}",
        logs.all(),
        api.later("hush-11", "1234"),
        Token::bearer("hush-12")
    );
    assert!(!shown.contains("hush"), "{shown}");
    assert_says(
        shown,
        &[
            "WARN",
            "/bots/REDACTED/lem?lang=de&api_key=REDACTED",
            "password=REDACTED&user=ada",
            "pin=1234",
        ],
    );
    assert_says(&server.seen()[0].target, &["hush-8", "hush-9"]);

    let more = client!(server; dyn Api; "http.redact-also" = "PIN");
    assert_says(format!("{:?}", more.later("a", "1234")), &["signature=REDACTED&pin=REDACTED"]);
    let instead = client!(server; dyn Api; "http.redact" = "pin, plain");
    assert_says(
        format!("{:?}", instead.later("a", "1234")),
        &["signature=a&pin=REDACTED", r#""x-plain": "REDACTED""#],
    );
}

#[test]
fn a_decode_error_does_not_quote_a_credential() {
    #[http_client]
    trait Login {
        #[get("")]
        fn get(&self) -> Outcome<BTreeMap<String, u8>>;
    }
    let server = Server::saying(r#"{"authorization": "hush", "author": "lem"}"#);
    let expected = ["at `authorization`: expected u8", r#""****", "author": "lem""#];
    let error = assert_fails(client!(server; dyn Login).get(), ErrorKind::Decode, &expected);
    assert!(!error.to_string().contains("hush"), "{error}");
}

#[tokio::test]
async fn body_logging_leaves_streams_alone() {
    let (server, logs) = (Server::new(|seen| Answer::ok(seen.body.clone())), Logs::capture());
    let mut stream =
        client!(server; dyn Api).stream(Body::reader(&b"all of it"[..])).await.unwrap();
    assert_eq!(stream.next().await.unwrap().unwrap(), "all of it");
    assert_eq!(logs.events().matches("(streamed)").count(), 2);
}

#[tokio::test]
async fn each_attempt_has_a_span_in_the_opentelemetry_conventions() {
    let (server, logs) = (server(), Logs::capture());
    client!(server; dyn Api; "http.retry.retries" = 1, "http.retry.backoff" = "1ms")
        .get("busy")
        .await
        .unwrap();
    let all = logs.all();
    let [first, second] = all.lines().collect::<Vec<_>>()[..] else { panic!("{all}") };
    assert_says(
        first,
        &[
            r#"otel.name="GET {path}" otel.kind="client""#,
            "http.request.method=GET",
            &format!(r#"server.address="127.0.0.1" server.port={}"#, server.address.port()),
            &format!(r#"url.full="{server}/busy" url.template="{{path}}""#),
            r#"http.response.status_code=503 network.protocol.version="1.1" error.type="503" otel.status_code="ERROR""#,
        ],
    );
    assert!(
        !first.contains("resend_count") && second.contains("http.request.resend_count=1"),
        "{all}"
    );
}

/// Keeps each metric's value; for a histogram, how many samples it has.
#[derive(Default)]
struct Values(Mutex<BTreeMap<String, Arc<AtomicU64>>>);

struct Samples(Arc<AtomicU64>);

impl metrics::HistogramFn for Samples {
    fn record(&self, _: f64) {
        self.0.fetch_add(1, SeqCst);
    }
}

impl Values {
    fn cell(&self, key: &Key) -> Arc<AtomicU64> {
        let labels: String =
            key.labels().map(|label| format!(" {}={}", label.key(), label.value())).collect();
        Arc::clone(self.0.lock().unwrap().entry(format!("{}{labels}", key.name())).or_default())
    }
}

impl Recorder for Values {
    fn describe_counter(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}
    fn describe_gauge(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}
    fn describe_histogram(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}

    fn register_counter(&self, key: &Key, _: &Metadata<'_>) -> Counter {
        Counter::from_arc(self.cell(key))
    }

    fn register_gauge(&self, key: &Key, _: &Metadata<'_>) -> Gauge {
        Gauge::from_arc(self.cell(key))
    }

    fn register_histogram(&self, key: &Key, _: &Metadata<'_>) -> Histogram {
        Histogram::from_arc(Arc::new(Samples(self.cell(key))))
    }
}

#[tokio::test]
async fn metrics_count_calls_latency_retries_and_breaker_state() {
    let (server, values) = (server(), Values::default());
    let _local = metrics::set_default_local_recorder(&values);
    let api = client!(server; dyn Api; "http.retry.backoff" = "1ms", "http.clients.api.methods.get.breaker.min-calls" = 4);
    api.get("fine").await.and(api.get("busy").await).unwrap();
    assert_fails(api.get("fine").await, ErrorKind::BreakerOpen, &[]);
    let all = values.0.lock().unwrap();
    let all: Vec<_> = all.iter().map(|(name, value)| (name.as_str(), value.load(SeqCst))).collect();
    let expected = [
        ("beanpole_http_breaker_state breaker=api.get", 2f64.to_bits()),
        ("beanpole_http_call_duration_seconds client=api method=get", 3),
        ("beanpole_http_calls_total client=api method=get outcome=200", 1),
        ("beanpole_http_calls_total client=api method=get outcome=503", 1),
        ("beanpole_http_calls_total client=api method=get outcome=breaker_open", 1),
        ("beanpole_http_retries_total client=api method=get", 2),
    ];
    assert_eq!(all, expected);
}

#[tokio::test]
async fn a_secret_placeholder_stays_out_of_errors_and_logs() {
    #[http_client(path = "${bot.prefix}")]
    #[log(detail = "body")]
    trait Bot {
        #[get("bot${bot.token}/${bot.verb}?k=${bot.pin}")]
        async fn me(&self, #[query] pwd: &str, #[query] auth_org: &str) -> Outcome;
    }
    let server = Server::new(|seen| {
        Answer::new(404, format!("no {}", seen.target.split('&').next().unwrap()))
    });
    let logs = Logs::capture();
    let bot = client!("${auth.url}/${hook.secret}"; dyn Bot; "auth.url" = format!("{server}/open"),
        "hook.secret" = "HUSH1", "bot.prefix" = "p-${bot.salt}", "bot.salt" = "HUSH2", "bot.token" = "1:HUSH3 é",
        "bot.verb" = "getMe", "bot.pin" = "HUSH4'", "http.redact-also" = "pin");
    let url =
        format!("{server}/open/REDACTED/p-REDACTED/botREDACTED/getMe?k=REDACTED&pwd=REDACTED");
    let error =
        assert_fails(bot.me("HUSH5", "HUSH6").await, ErrorKind::Status, &[&url, "no /open/"]);
    assert_eq!(server.last().target.matches("HUSH").count(), 6);
    assert_says(logs.all(), &[&url]);
    assert!(!format!("{error}{}", logs.all()).contains("HUSH"), "{error}{}", logs.all());
}
