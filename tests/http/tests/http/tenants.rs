//! A token for each tenant, and tokens that may be absent.

use std::sync::{Arc, Mutex};

use futures_util::FutureExt;
use futures_util::future::try_join_all;
use tokio::sync::Notify;

use crate::support::*;

#[http_client]
#[authenticated("shop", per = tenant)]
trait Shop {
    #[get("orders")]
    async fn orders(&self, tenant: &str) -> Outcome<String>;
    #[get("{tenant}/orders")]
    async fn in_path(&self, tenant: u32) -> Outcome<String>;
    #[get("orders")]
    fn in_header(&self, #[header("X-Tenant")] tenant: Option<&str>) -> Outcome<String>;
    #[get("plans")]
    #[authenticated("shop")]
    async fn plans(&self) -> Outcome<String>;
}

/// Gives `<key>-<number of the fetch>`. The tenant `slow` waits to be released.
#[component(name = "shop", implements(TokenProvider))]
struct Issuer {
    #[init]
    asked: Mutex<Vec<String>>,
    #[init]
    release: Notify,
}

#[async_trait]
impl TokenProvider for Issuer {
    async fn token(&self, request: &TokenRequest<'_>) -> Result<Token, BoxError> {
        let key = request.key().unwrap_or("nobody");
        let number = {
            let mut asked = self.asked.lock().unwrap();
            asked.push(format!("{key}{}", if request.is_refresh() { " again" } else { "" }));
            asked.len()
        };
        match key {
            "slow" => self.release.notified().await,
            "unknown" => return Err("no such tenant".into()),
            _ => tokio::task::yield_now().await,
        }
        Ok(Token::header("x-token", format!("{key}-{number}")))
    }
}

fn start(max_tenants: usize) -> (Server, Arc<dyn Shop>, Arc<Issuer>) {
    let server = Server::new(|seen| match seen.header("x-token").unwrap() {
        "revoked-2" => Answer::status(401),
        token => Answer::ok(token),
    });
    let builder = container!(server; dyn Shop, Issuer; "http.max-tenants" = max_tenants);
    let container = builder.build().unwrap();
    (server, container.get().unwrap(), container.get().unwrap())
}

#[tokio::test]
async fn the_key_is_an_argument_with_or_without_another_role() {
    let (server, shop, _) = start(9);
    assert_eq!(shop.orders("7").await.unwrap(), "7-1");
    assert_eq!(shop.in_path(7).await.unwrap(), "7-1");
    assert_eq!(shop.in_header(Some("7")).unwrap(), "7-1");
    assert_eq!(shop.in_header(None).unwrap(), "nobody-2");
    assert_eq!(shop.plans().await.unwrap(), "nobody-2");
    assert_eq!(shop.orders("").await.unwrap(), "-3");
    let seen = server.seen();
    assert_eq!((&*seen[0].target, &*seen[1].target), ("/orders", "/7/orders"));
    assert_eq!(seen[2].header("x-tenant"), Some("7"));
}

#[tokio::test]
async fn a_401_or_a_failure_concerns_one_tenant() {
    let (_server, shop, issuer) = start(9);
    shop.orders("ann").await.unwrap();
    assert_eq!(shop.orders("revoked").await.unwrap(), "revoked-3");
    assert_fails(shop.orders("unknown").await, ErrorKind::Authentication, &["no such tenant"]);
    assert_eq!(shop.orders("ann").await.unwrap(), "ann-1");
    assert_eq!(*issuer.asked.lock().unwrap(), ["ann", "revoked", "revoked again", "unknown"]);
}

#[tokio::test]
async fn each_tenant_has_one_fetch_and_waits_for_no_other() {
    // Fewer are kept than are in use.
    let (_server, shop, issuer) = start(1);
    let mut slow = shop.orders("slow");
    assert!((&mut slow).now_or_never().is_none());
    let tenants = ["a", "b", "c"].repeat(10);
    try_join_all(tenants.iter().map(|tenant| shop.orders(tenant))).await.unwrap();
    let mut second = shop.orders("slow");
    assert!((&mut second).now_or_never().is_none());
    issuer.release.notify_one();
    assert_eq!(try_join_all([slow, second]).await.unwrap(), ["slow-1", "slow-1"]);
    assert_eq!(*issuer.asked.lock().unwrap(), ["slow", "a", "b", "c"]);
}

#[tokio::test]
async fn the_tenant_unused_the_longest_is_forgotten() {
    let (_server, shop, issuer) = start(2);
    for tenant in ["a", "b", "a", "c", "a", "b"] {
        shop.orders(tenant).await.unwrap();
    }
    assert_eq!(*issuer.asked.lock().unwrap(), ["a", "b", "c", "b"]);
    let none = container!("http://127.0.0.1"; dyn Shop, Issuer; "http.max-tenants" = 0).plan();
    assert_says(none.unwrap_err(), &["http.max-tenants", "at least 1"]);
}

#[tokio::test]
async fn an_optional_token_is_sent_if_it_has_a_provider() {
    #[http_client]
    #[authenticated("counting", optional)]
    trait Open {
        #[get("")]
        async fn get(&self) -> Outcome;
    }
    let server = Server::saying("");
    client!(server; dyn Open, Issuer).get().await.unwrap();
    assert_eq!(
        (server.last().header("authorization"), server.last().header("x-token")),
        (None, None)
    );
    client!(server; dyn Open, Counting).get().await.unwrap();
    assert_eq!(server.last().header("authorization"), Some("Bearer t1"));
    // A kind that configuration names is meant to be there.
    let named = container!(server; dyn Open; "http.clients.open.authenticated" = "typo").plan();
    assert_says(named.unwrap_err(), &["TokenProvider", "typo"]);
}
