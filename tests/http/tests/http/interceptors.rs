//! Interceptors: order, paths, settings and tower layers.

use std::sync::Arc;
use std::time::Duration;

use beanpole::http::tower_0_5::LayerInterceptor;
use proptest::prelude::{Strategy, prop_assert_eq};

use crate::support::*;

/// Defines interceptors that add their name to `X-Trail`.
macro_rules! marking {
    ($($name:ident($($options:tt)*)),*) => {$(
        #[component($($options)*)]
        struct $name;

        #[async_trait]
        impl Interceptor for $name {
            async fn intercept(&self, mut request: Request, next: Next<'_>) -> Outcome<RawResponse> {
                request.headers_mut().append("x-trail", HeaderValue::from_static(stringify!($name)));
                next.run(request).await
            }
        }
    )*};
}

marking!(
    Early(implements(Interceptor), order = -1),
    Common(implements(Interceptor)),
    Wire(implements(NetworkInterceptor)),
    OnTrait(),
    OnMethod(),
    OnAttempt()
);

impl NetworkInterceptor for Wire {}

#[http_client]
#[intercept(OnTrait)]
trait Layered {
    #[get("")]
    #[intercept(OnAttempt, network)]
    #[intercept(OnMethod)]
    #[retry(backoff = "1ms")]
    fn all(&self) -> Outcome;
    #[get("")]
    #[intercept(Common, skip)]
    #[intercept(OnTrait, skip)]
    #[intercept(Wire, skip)]
    fn few(&self) -> Outcome;
    #[get("{path}")]
    #[intercept(Early, include("/yes"))]
    fn narrowed(&self, path: &str) -> Outcome;
}

fn layered(server: &Server) -> ContainerBuilder {
    container!(server; dyn Layered, Early, Common, Wire, OnTrait, OnMethod, OnAttempt)
}

fn trail(server: &Server, outcome: Outcome) -> String {
    outcome.unwrap();
    server.last().all("x-trail").join(" ")
}

#[test]
fn global_then_trait_then_method_then_network() {
    let server = Server::new(|seen| Answer::status(if seen.number == 0 { 503 } else { 200 }));
    let api = layered(&server).build().unwrap().get::<dyn Layered>().unwrap();
    // The retry starts from the request as it was before the network interceptors.
    assert_eq!(trail(&server, api.all()), "Early Common OnTrait OnMethod Wire OnAttempt");
    assert_eq!(server.seen()[0].headers, server.seen()[1].headers);
    assert_eq!(trail(&server, api.few()), "Early");
    assert_eq!(trail(&server, api.narrowed("yes")), "Common OnTrait Early Wire");
    assert_eq!(trail(&server, api.narrowed("no")), "Common OnTrait Wire");
}

#[test]
fn configuration_narrows_and_turns_off() {
    let server = Server::saying("");
    let builder = layered(&server)
        .property("http.interceptors.common.exclude", "/no/**, /no")
        .property("http.clients.layered.interceptors.on-trait.enabled", "false")
        .property("http.clients.layered.methods.narrowed.interceptors.early.include", "/no");
    let api = builder.build().unwrap().get::<dyn Layered>().unwrap();
    assert_eq!(trail(&server, api.narrowed("yes")), "Common Wire");
    assert_eq!(trail(&server, api.narrowed("no")), "Early Wire");
    let relative = layered(&server).property("http.interceptors.common.include", "api/**");
    assert_says(relative.plan().unwrap_err(), &["`common`", "does not start with `/`"]);
}

#[component]
struct Answering;

#[async_trait]
impl Interceptor for Answering {
    async fn intercept(&self, _: Request, _: Next<'_>) -> Outcome<RawResponse> {
        Ok(RawResponse::new(StatusCode::OK, Body::reader(&b"matched"[..])))
    }
}

#[http_client]
#[intercept(Answering, include("${include}"), exclude("${exclude:/never}"))]
trait Matching {
    #[get]
    async fn get(&self, #[url] path: &str) -> Outcome<String>;
}

async fn matches(server: &Server, include: &str, exclude: &str, path: &str) -> bool {
    let api = client!(server; dyn Matching, Answering; "include" = include, "exclude" = exclude);
    api.get(path).await.unwrap() == "matched"
}

#[tokio::test]
async fn patterns_match_as_ant_does() {
    let server = Server::saying("");
    for (pattern, path, expected) in [
        ("/shop", "/shop", true),
        ("/shop", "/shop/", false),
        ("/shop", "/Shop", false),
        ("/?/x", "/a/x", true),
        ("/?/x", "/é/x?q", true),
        ("/????", "/abcd/e", false),
        ("/**", "/a/b", true),
        ("/**", "/", true),
        ("/*/**", "/a/b", true),
        ("/**/*", "/a/b", true),
        ("/*", "/a%2Fb", true),
        ("/api/**/edit", "/api/edit", true),
        ("/api/**/edit", "/api/a/b/edit", true),
        ("/api/**/edit", "/api/a/edit/edit", true),
        ("/api/**/**/edit", "/api/a/b/c/edit", true),
        ("/**/edit", "/a/b/edit", true),
        ("/**/*log", "/a/log/x", false),
        ("/api/v1/**", "/api/v1", true),
        ("/a/a/**/edit", "/a/a/a/", false),
        ("/*api*/**/doc/**", "/xapix/a/doc/b/c/", true),
        ("/api/**", "/apix", false),
    ] {
        assert_eq!(
            matches(&server, pattern, "/never", path).await,
            expected,
            "{pattern} on {path}"
        );
    }
    assert!(!matches(&server, "/api/login", "/api/**", "/api/login").await);
    assert!(
        !matches(&server, &"/**/*a*a*a*b".repeat(20), "/never", &"/aaaaaaaaaaaaaaaa".repeat(200))
            .await
    );
}

#[test]
fn patterns_agree_with_their_definition() {
    fn in_segment(pattern: &[u8], text: &[u8]) -> bool {
        match pattern {
            [] => text.is_empty(),
            [b'*', rest @ ..] => (0..=text.len()).any(|taken| in_segment(rest, &text[taken..])),
            [one, rest @ ..] => {
                text.first().is_some_and(|c| c == one || *one == b'?')
                    && in_segment(rest, &text[1..])
            }
        }
    }
    fn defined(pattern: &[&str], path: &[&str]) -> bool {
        match pattern {
            [] => path.is_empty(),
            ["**", rest @ ..] => (0..=path.len()).any(|taken| defined(rest, &path[taken..])),
            [one, rest @ ..] => {
                !path.is_empty()
                    && in_segment(one.as_bytes(), path[0].as_bytes())
                    && defined(rest, &path[1..])
            }
        }
    }
    let (server, runtime) = (Server::saying(""), tokio::runtime::Runtime::new().unwrap());
    let cases = (r"(/(\*\*|[ab*?]{1,3})){1,3}".boxed(), "(/[ab]{1,2}){1,3}");
    let property = |(pattern, path): (String, String)| {
        let expected =
            defined(&pattern.split('/').collect::<Vec<_>>(), &path.split('/').collect::<Vec<_>>());
        prop_assert_eq!(runtime.block_on(matches(&server, &pattern, "/never", &path)), expected);
        Ok(())
    };
    runner(150).run(&cases, property).unwrap();
}

#[component]
struct Sign;

#[derive(Default)]
struct Signing {
    key: String,
    rounds: u8,
    lifetime: Duration,
}

impl Configurable for Sign {
    type Settings = Signing;
}

#[derive(Clone, Debug)]
struct Tenant(u8);
struct Cost(u8);

#[async_trait]
impl Interceptor for Sign {
    async fn intercept(&self, mut request: Request, next: Next<'_>) -> Outcome<RawResponse> {
        let Signing { key, rounds, lifetime } = next.settings()?;
        let (call, tags) = (
            next.call(),
            (request.tag::<Tenant>().map(|tenant| tenant.0), request.tag::<String>()),
        );
        let cost = call.annotation::<Cost>().map(|cost| cost.0);
        let text =
            format!("{key} {rounds} {lifetime:?} {call} {:?} {cost:?} {tags:?}", call.template());
        request.set_header("X-Signed", &text)?;
        let mut response = RawResponse::from(next.run(request).await?.buffer().await?);
        response.set_body(text);
        Ok(response)
    }
}

#[test]
fn each_use_has_its_settings_and_sees_tags_and_annotations() {
    #[http_client]
    #[intercept(Sign, with(key = "${a.key}", rounds = "${a.rounds}", lifetime = "5s"))]
    trait First {
        #[get("{id}")]
        #[annotate(Cost(3))]
        fn get(&self, id: u8, #[tag] tenant: Option<Tenant>, #[tag] note: &str) -> Outcome<String>;
    }
    #[http_client]
    #[intercept(Sign, with(key = "${b.key:other}", rounds = 1 + 1, ..))]
    trait Second {
        #[get("")]
        fn get(&self) -> Outcome<String>;
        #[get("")]
        #[intercept(Sign)]
        fn unset(&self) -> Outcome<String>;
    }
    let server = Server::saying("");
    let wired = |rounds: &str| container!(server; dyn First, dyn Second, Sign; "a.key" = "one", "a.rounds" = rounds);
    let container = wired("4").build().unwrap();
    let (first, second) =
        (container.get::<dyn First>().unwrap(), container.get::<dyn Second>().unwrap());
    let signed = first.get(1, Some(Tenant(9)), "n").unwrap();
    assert_eq!(signed, r#"one 4 5s First::get Some("{id}") Some(3) (Some(9), Some("n"))"#);
    assert_eq!(server.last().header("x-signed"), Some(&*signed));
    assert_eq!(second.get().unwrap(), r#"other 2 0ns Second::get Some("") None (None, None)"#);
    assert_fails(second.unset(), ErrorKind::Other, &["Second::unset", "Signing", "add `with(..)`"]);
    assert_says(wired("many").plan().unwrap_err(), &["`with(..)` of `sign`", "a.rounds"]);
}

#[tokio::test]
async fn a_tower_layer_is_an_interceptor() {
    #[bean]
    fn stamp() -> LayerInterceptor {
        let stack = tower::ServiceBuilder::new()
            .map_request(|mut request: http::Request<Body>| {
                request.headers_mut().insert("x-tower", HeaderValue::from_static("in"));
                request
            })
            .map_response(|mut response: http::Response<Body>| {
                response.headers_mut().insert("x-tower", HeaderValue::from_static("out"));
                response
            });
        LayerInterceptor::new(stack)
    }
    #[bean]
    fn hurry() -> Arc<LayerInterceptor> {
        Arc::new(LayerInterceptor::new(tower::timeout::TimeoutLayer::new(Duration::from_millis(
            20,
        ))))
    }
    #[http_client]
    #[intercept(LayerInterceptor, qualifier = "stamp")]
    trait Api {
        #[post("{path}")]
        async fn post(&self, path: &str, #[body] item: &Item) -> Outcome<Response<Item>>;
        #[get("stall")]
        #[intercept(LayerInterceptor, qualifier = "hurry", network)]
        async fn stall(&self) -> Outcome;
    }
    #[enable_scan(kinds(bean))]
    struct App;

    let server = Server::new(|seen| match &*seen.target {
        "/stall" => Answer::stall(""),
        "/reset" => Answer::reset(),
        _ => Answer::ok(seen.body.clone()),
    });
    let builder = App::builder()
        .property("http.base-url", server.to_string())
        .property("http.system-proxy", "false");
    let api = builder.add::<dyn Api>().build().unwrap().get::<dyn Api>().unwrap();
    let response = api.post("echo", &mug()).await.unwrap();
    assert_eq!((response.body(), server.last().header("x-tower")), (Some(&mug()), Some("in")));
    assert_eq!(
        (response.headers()["x-tower"].as_bytes(), response.url().unwrap().path()),
        (&b"out"[..], "/echo")
    );
    assert_fails(api.post("reset", &mug()).await, ErrorKind::Transport, &["Api::post"]);
    assert!(api.stall().await.unwrap_err().cause_as::<tower::timeout::error::Elapsed>().is_some());
}
