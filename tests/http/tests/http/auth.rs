//! Tokens and their refresh.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Barrier};
use std::time::Duration;

use futures_util::future::join_all;

use crate::support::*;

#[http_client]
#[authenticated("shop")]
trait Shop {
    #[get("data")]
    async fn data(&self) -> Outcome;
    #[get("data")]
    fn data_blocking(&self) -> Outcome;
    #[put("data")]
    async fn upload(&self, #[body] body: Body) -> Outcome;
    #[get]
    async fn link(&self, #[url] url: &str) -> Outcome;
    #[get("open")]
    #[authenticated(none)]
    async fn open(&self) -> Outcome;
    /// Inherits `#[authenticated]`, though the provider is what calls it.
    #[post("login")]
    async fn login(&self, #[query] refresh: bool) -> Outcome<String>;
    #[post("login")]
    fn login_blocking(&self, #[query] refresh: bool) -> Outcome<String>;
}

#[component(name = "shop", implements(TokenProvider))]
struct Login {
    #[inject]
    shop: Lazy<dyn Shop>,
    #[value("${login.blocks:false}")]
    blocks: bool,
    #[value("${login.lifetime:1h}")]
    lifetime: Duration,
}

#[async_trait]
impl TokenProvider for Login {
    async fn token(&self, request: &TokenRequest<'_>) -> Result<Token, BoxError> {
        let (shop, refresh) = (self.shop.get()?, request.is_refresh());
        let token =
            if self.blocks { shop.login_blocking(refresh) } else { shop.login(refresh).await };
        Ok(Token::bearer(token?).expires_in(self.lifetime))
    }
}

/// Hands out tokens 1, 2, 3.. and lets `answer` judge each request by its token, 0 for none.
fn issuing(answer: impl Fn(u32) -> u16 + Send + Sync + 'static) -> Server {
    let issued = AtomicU32::new(0);
    Server::new(move |seen| {
        if seen.target.starts_with("/login") {
            return Answer::ok((issued.fetch_add(1, SeqCst) + 1).to_string());
        }
        Answer::status(answer(
            seen.header("authorization").map_or(0, |value| value[7..].parse().unwrap()),
        ))
    })
}

fn history(server: &Server) -> Vec<String> {
    server
        .seen()
        .iter()
        .map(|seen| format!("{} {}", seen.target, seen.all("authorization").concat()))
        .collect()
}

fn logins(server: &Server) -> usize {
    server.seen().iter().filter(|seen| seen.target.starts_with("/login")).count()
}

fn start(builder: ContainerBuilder) -> (Container, Arc<dyn Shop>) {
    let container = builder.add::<dyn Shop>().add::<Login>().build().unwrap();
    let shop = container.get().unwrap();
    (container, shop)
}

#[tokio::test]
async fn a_401_refreshes_once_and_repeats_once() {
    for blocks in [false, true] {
        let server = issuing(|token| if token == 1 { 401 } else { 200 });
        let (_container, shop) = start(container!(server; ; "login.blocks" = blocks));
        shop.data().await.and(shop.data_blocking()).and(shop.open().await).unwrap();
        let expected = [
            "/login?refresh=false ",
            "/data Bearer 1",
            "/login?refresh=true ",
            "/data Bearer 2",
            "/data Bearer 2",
            "/open ",
        ];
        assert_eq!(history(&server), expected);
    }
    let server = issuing(|_| 401);
    let (_container, shop) = start(container!(server;));
    assert_fails(shop.data().await, ErrorKind::Status, &["401"]);
    assert_eq!((server.count(), logins(&server)), (4, 2));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_hundred_concurrent_401s_cause_one_refresh() {
    let all_sent = Barrier::new(100);
    let server = issuing(move |token| if token == 1 { (all_sent.wait(), 401).1 } else { 200 });
    let (_container, shop) = start(container!(server;));
    let calls = (0..100)
        .map(|_| Arc::clone(&shop))
        .map(|shop| tokio::spawn(async move { shop.data().await }));
    join_all(calls).await.into_iter().try_for_each(Result::unwrap).unwrap();
    assert_eq!((server.count(), logins(&server)), (202, 2));
}

#[tokio::test]
async fn waiters_share_a_failed_fetch_and_the_next_call_tries_again() {
    let server = Server::new(|seen| Answer::new(if seen.number == 0 { 500 } else { 200 }, "t"));
    let (_container, shop) = start(container!(server;));
    for outcome in join_all((0..20).map(|_| shop.data())).await {
        let error = assert_fails(
            outcome,
            ErrorKind::Authentication,
            &["Shop::data", "`shop` token", "Shop::login", "500"],
        );
        assert_eq!(error.status(), None);
    }
    assert_eq!(server.count(), 1);
    shop.data().await.unwrap();
}

#[tokio::test]
async fn a_blocking_call_does_not_wait_for_a_fetch_that_it_has_stopped() {
    let server = issuing(|_| 200);
    let (_container, shop) = start(container!(server;));
    let mut fetching = shop.data();
    assert!(futures_util::FutureExt::now_or_never(&mut fetching).is_none());
    shop.data_blocking().unwrap();
    fetching.await.unwrap();
}

#[tokio::test]
async fn an_expired_token_is_not_sent() {
    let server = issuing(|_| 200);
    let (_container, shop) = start(container!(server; ; "login.lifetime" = "0s"));
    shop.data().await.and(shop.data().await).unwrap();
    assert_eq!(
        history(&server),
        ["/login?refresh=false ", "/data Bearer 1", "/login?refresh=false ", "/data Bearer 2"]
    );
}

#[tokio::test]
async fn a_one_shot_body_is_not_repeated_but_the_next_call_has_a_new_token() {
    let server = issuing(|token| if token == 1 { 401 } else { 200 });
    let (_container, shop) = start(container!(server;));
    assert_fails(shop.upload(Body::reader(&b"x"[..])).await, ErrorKind::Status, &["401"]);
    shop.upload(Body::reader(&b"x"[..])).await.unwrap();
    assert_eq!(
        history(&server),
        ["/login?refresh=false ", "/data Bearer 1", "/login?refresh=true ", "/data Bearer 2"]
    );
}

#[tokio::test]
async fn another_origin_gets_no_token_and_its_401_causes_no_refresh() {
    let other = Server::new(|_| Answer::status(401));
    let location = other.to_string();
    let server = Server::new(move |seen| match &*seen.target {
        "/data" => Answer::status(302).with("Location", &location),
        _ => Answer::ok("t"),
    });
    let (_container, shop) = start(container!(server;));
    assert_fails(shop.link(&other.to_string()).await, ErrorKind::Status, &["401"]);
    assert_fails(shop.data().await, ErrorKind::Status, &["401"]);
    shop.link(&format!("{server}/own")).await.unwrap();
    assert_eq!(history(&other), ["/ ", "/ "]);
    assert_eq!(history(&server), ["/login?refresh=false ", "/data Bearer t", "/own Bearer t"]);
}

#[test]
fn a_missing_provider_fails_the_plan() {
    assert_says(
        container!("http://127.0.0.1"; dyn Shop).plan().unwrap_err(),
        &["TokenProvider", "shop", "#[authenticated]"],
    );
}

#[test]
fn user_info_becomes_basic_authentication() {
    let server = Server::saying("");
    let url = format!("http://me:p%40ss@{}", server.address);
    client!(url; dyn Shop; "http.clients.shop.authenticated" = "none").data_blocking().unwrap();
    assert_eq!(history(&server), ["/data Basic bWU6cEBzcw=="]);
}
