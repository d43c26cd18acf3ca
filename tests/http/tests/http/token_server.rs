//! Token servers that are slow, fail, rotate their refresh tokens or are asked in vain.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_util::future::{poll_immediate, try_join_all};

use crate::support::*;

#[http_client]
#[authenticated("shop")]
trait Shop {
    #[get("orders")]
    async fn orders(&self) -> Outcome<String>;
    #[get("orders")]
    #[timeout("20ms")]
    async fn hurried(&self) -> Outcome<String>;
    #[put("closed")]
    async fn closed(&self, #[body] body: Body) -> Outcome<String>;
    #[get("orders")]
    #[authenticated("shop", per = tenant)]
    async fn of(&self, tenant: u32) -> Outcome<String>;
}

fn echo() -> Server {
    Server::new(|seen| match &*seen.target {
        "/closed" => Answer::status(401),
        _ => Answer::ok(seen.header("authorization").unwrap()),
    })
}

fn shop(api: &Server, login: &Server, refreshes: bool) -> Arc<dyn Shop> {
    let mut builder = container!(api; dyn Shop; "http.oauth2.shop.token-url" = login,
        "http.oauth2.shop.client-id" = "me", "http.oauth2.shop.client-secret" = "secret");
    if refreshes {
        builder = builder
            .property("http.oauth2.shop.params.grant_type", "refresh_token")
            .property("http.oauth2.shop.params.refresh_token", "hush+0");
    }
    builder.build().unwrap().get().unwrap()
}

fn token(number: usize) -> Answer {
    Answer::ok(format!(r#"{{"access_token":"t{number}","expires_in":60}}"#))
}

#[tokio::test]
async fn a_fetch_that_outlasts_its_call_serves_the_next() {
    let (release, released) = std::sync::mpsc::channel();
    let released = Mutex::new(released);
    let login = Server::new(move |seen| {
        released.lock().unwrap().recv_timeout(Duration::from_secs(60)).unwrap();
        token(seen.number)
    });
    let api = echo();
    let shop = shop(&api, &login, false);
    for _ in 0..3 {
        assert_fails(shop.hurried().await, ErrorKind::Authentication, &["within 20ms"]);
    }
    release.send(()).unwrap();
    assert_eq!((&*shop.orders().await.unwrap(), login.count()), ("Bearer t0", 1));
}

/// Never gives its first token.
#[component(name = "shop", implements(TokenProvider))]
struct Stuck(#[init] AtomicUsize);

#[async_trait]
impl TokenProvider for Stuck {
    async fn token(&self, _: &TokenRequest<'_>) -> Result<Token, BoxError> {
        if self.0.fetch_add(1, SeqCst) == 0 {
            std::future::pending::<()>().await;
        }
        Ok(Token::bearer("second"))
    }
}

#[tokio::test]
async fn a_fetch_ends_after_a_minute_or_with_its_client() {
    let api = echo();
    let shop = client!(api; dyn Shop, Stuck);
    shop.hurried().await.unwrap_err();
    drop(shop);
    no_task_is_left().await;

    let shop = client!(api; dyn Shop, Stuck);
    shop.hurried().await.unwrap_err();
    skip(Duration::from_secs(61)).await;
    no_task_is_left().await;
    assert_eq!(shop.orders().await.unwrap(), "Bearer second");
}

#[tokio::test]
async fn a_provider_sees_the_task_locals_of_its_caller() {
    tokio::task_local!(static NAME: &'static str);

    #[component(name = "shop", implements(TokenProvider))]
    struct Local;

    #[async_trait]
    impl TokenProvider for Local {
        async fn token(&self, _: &TokenRequest<'_>) -> Result<Token, BoxError> {
            Ok(Token::bearer(NAME.get()))
        }
    }
    let api = echo();
    let shop = client!(api; dyn Shop, Local);
    assert_eq!(NAME.scope("mine", shop.orders()).await.unwrap(), "Bearer mine");
}

#[test]
fn a_fetch_on_a_runtime_that_has_stopped_holds_up_no_other() {
    let runtime = || tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let (api, stopped) = (echo(), runtime());
    let shop = client!(api; dyn Shop, Stuck);
    stopped.block_on(shop.hurried()).unwrap_err();
    assert_eq!(runtime().block_on(shop.orders()).unwrap(), "Bearer second");
}

#[tokio::test]
async fn a_server_that_keeps_failing_is_asked_ever_less_often() {
    let login = Server::new(|seen| if seen.number < 8 { Answer::status(500) } else { token(8) });
    let api = echo();
    let shop = shop(&api, &login, false);
    for _ in 0..7 {
        assert_fails(shop.orders().await, ErrorKind::Authentication, &["500"]);
        skip(Duration::from_secs(8)).await;
    }
    for _ in 0..20 {
        assert_fails(shop.orders().await, ErrorKind::Authentication, &["500"]);
    }
    assert_eq!(login.count(), 8);
    skip(Duration::from_secs(8)).await;
    assert_eq!(shop.orders().await.unwrap(), "Bearer t8");
}

#[tokio::test]
async fn retry_after_is_obeyed_even_when_the_old_token_ends() {
    let login = Server::new(|seen| match seen.number {
        1 => Answer::new(429, r#"{"error":"slow_down"}"#).with("Retry-After", 600),
        number => token(number),
    });
    let api = echo();
    let shop = shop(&api, &login, false);
    shop.orders().await.unwrap();
    skip(Duration::from_secs(46)).await;
    assert_eq!(shop.orders().await.unwrap(), "Bearer t0");
    skip(Duration::from_secs(500)).await;
    assert_fails(shop.orders().await, ErrorKind::Authentication, &["slow_down"]);
    skip(Duration::from_secs(100)).await;
    assert_eq!(shop.orders().await.unwrap(), "Bearer t2");
}

#[tokio::test]
async fn a_method_that_always_gets_401_does_not_fetch_for_each_call() {
    for body in [|| Body::text("a"), || Body::reader(&b"a"[..])] {
        let revoked = Arc::new(Mutex::new(String::new()));
        let is_revoked = Arc::clone(&revoked);
        let api = Server::new(move |seen| match seen.header("authorization").unwrap() {
            sent if seen.target == "/closed" || *is_revoked.lock().unwrap() == sent => {
                Answer::status(401)
            }
            sent => Answer::ok(sent),
        });
        let login = Server::new(|seen| token(seen.number));
        let shop = shop(&api, &login, false);
        for _ in 0..50 {
            assert_fails(shop.closed(body()).await, ErrorKind::Status, &["401"]);
            shop.orders().await.unwrap();
        }
        assert!(login.count() <= 7, "{}", login.count());
        // The other methods still recover at once, any number of times.
        for _ in 0..3 {
            let current = shop.orders().await.unwrap();
            revoked.lock().unwrap().clone_from(&current);
            assert_ne!(shop.orders().await.unwrap(), current);
        }
    }
}

#[tokio::test]
async fn each_refresh_token_is_used_once_and_stays_out_of_errors() {
    let login = Server::new(|seen| {
        let (number, next) = (seen.number, seen.number + 1);
        assert_eq!(seen.text(), format!("grant_type=refresh_token&refresh_token=hush%2B{number}"));
        match number {
            5 => Answer::new(400, format!("hush+5 in {}", seen.text())),
            _ => Answer::ok(format!(r#"{{"access_token":"t","refresh_token":"hush+{next}"}}"#)),
        }
    });
    let api = echo();
    let shop = shop(&api, &login, true);
    // The first caller leaves, and the token that its fetch brings is not lost.
    assert!(poll_immediate(shop.of(0)).await.is_none());
    try_join_all((1..5).map(|tenant| shop.of(tenant))).await.unwrap();
    let error = assert_fails(shop.orders().await, ErrorKind::Authentication, &["400"]);
    assert!(!error.to_string().contains("hush"), "{error}");
}

#[tokio::test]
async fn client_credentials_go_again_after_a_stale_connection_and_a_refresh_token_does_not() {
    for refreshes in [false, true] {
        let login =
            Server::new(|seen| if seen.number == 1 { Answer::raw("") } else { token(seen.number) });
        let api = echo();
        let shop = shop(&api, &login, refreshes);
        shop.orders().await.unwrap();
        skip(Duration::from_secs(61)).await;
        assert_eq!(shop.orders().await.ok().as_deref(), (!refreshes).then_some("Bearer t2"));
    }
}
