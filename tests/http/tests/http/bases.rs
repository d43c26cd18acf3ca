//! A base URL for each call.

use std::sync::{Arc, Mutex};

use crate::support::*;

#[http_client(path = "v1")]
trait Shops {
    #[get("items/{id}?full=1")]
    async fn item(&self, #[base_url] shop: &str, id: &str) -> Outcome<String>;
    #[get("plans")]
    fn plans(&self, #[base_url] shop: Option<&Url>) -> Outcome<String>;
}

fn shops(builder: ContainerBuilder) -> Arc<dyn Shops> {
    builder.add::<dyn Shops>().build().unwrap().get().unwrap()
}

#[tokio::test]
async fn the_template_and_its_escaping_are_kept() {
    let server = Server::new(|seen| Answer::ok(seen.target.clone()));
    let shops = shops(builder());
    let item = async |base: &str, id| shops.item(&format!("{server}{base}"), id).await;
    assert_eq!(item("", "a/b?c").await.unwrap(), "/v1/items/a%2Fb%3Fc?full=1");
    assert_eq!(item("/eu/?k=1", "7").await.unwrap(), "/eu/v1/items/7?k=1&full=1");
    assert_fails(item("", "..").await, ErrorKind::InvalidRequest, &["dot segment"]);
    assert_fails(item("#top", "7").await, ErrorKind::InvalidRequest, &["`shop`", "fragment"]);
    for base in ["", "shop.example", "//shop.example", "file:///etc/hosts", "ftp://shop", "http://"]
    {
        assert_fails(
            shops.item(base, "7").await,
            ErrorKind::InvalidRequest,
            &["`shop`: the base URL"],
        );
    }
    assert_eq!(server.count(), 2);
}

#[test]
fn none_is_the_clients_own_base() {
    let [own, other] = ["own", "other"].map(Server::saying);
    let with_base = shops(builder().property("http.base-url", &own));
    assert_eq!(with_base.plans(None).unwrap(), "own");
    assert_eq!(with_base.plans(Some(&other.to_string().parse().unwrap())).unwrap(), "other");
    assert_fails(
        shops(builder()).plans(None),
        ErrorKind::InvalidRequest,
        &["no base URL of its own"],
    );
}

#[http_client]
#[credential("shop.key", query = "key")]
#[credential("shop.key", header = "X-Pass")]
#[credential("shop.key", cookie = "session")]
#[authenticated("counting")]
trait Guarded {
    #[get("orders")]
    async fn orders(&self, #[base_url] shop: &str, #[header("X-Api-Key")] own: &str) -> Outcome;
}

fn credentials(seen: &Seen) -> usize {
    let headers = ["x-pass", "cookie", "authorization"].map(|name| seen.header(name).is_some());
    headers.into_iter().filter(|&is_sent| is_sent).count()
        + usize::from(seen.target.contains("key="))
}

#[tokio::test]
async fn credentials_go_only_to_the_own_and_trusted_origins() {
    let logs = Logs::capture();
    let [own, trusted, stranger] = [""; 3].map(Server::saying);
    let homeless = builder().add::<dyn Guarded>().add::<Counting>().property("shop.key", "s3cret");
    assert_says(homeless.plan().unwrap_err(), &["needs a `base_url` or `trusted-origins`"]);

    let homeless = homeless.property("http.clients.guarded.trusted-origins", &trusted);
    for (builder, at_own) in [(homeless.clone(), 0), (homeless.property("http.base-url", &own), 4)]
    {
        let client = builder.build().unwrap().get::<dyn Guarded>().unwrap();
        for (server, expected) in [(&own, at_own), (&trusted, 4), (&stranger, 0)] {
            client.orders(&server.to_string(), "passed").await.unwrap();
            assert_eq!(credentials(&server.last()), expected, "{:?}", server.last().headers);
            assert_eq!(server.last().header("x-api-key"), Some("passed"));
        }
    }
    assert_eq!(logs.events().matches("http-credentials-withheld").count(), 2);
}

#[http_client]
#[authenticated("shop", per = tenant)]
trait Tenanted {
    #[get("{path}")]
    async fn call(
        &self,
        #[base_url] shop: &str,
        tenant: Option<&str>,
        path: &str,
    ) -> Outcome<String>;
}

#[component(name = "shop", implements(TokenProvider))]
struct Issuer(#[init] Mutex<Vec<String>>);

#[async_trait]
impl TokenProvider for Issuer {
    async fn token(&self, request: &TokenRequest<'_>) -> Result<Token, BoxError> {
        let mut asked = self.0.lock().unwrap();
        asked.push(request.origin().unwrap_or("home").to_owned());
        match request.key() {
            Some("banned") => Err("not for that origin".into()),
            key => Ok(Token::bearer(format!("{}-{}", key.unwrap_or("all"), asked.len()))),
        }
    }
}

fn echo_token(seen: &Seen) -> Answer {
    match (&*seen.target, seen.header("authorization").unwrap_or("none")) {
        ("/here", _) => Answer::status(302).with("Location", "/orders"),
        ("/expired", "Bearer a-1") => Answer::status(401),
        (_, token) => Answer::ok(token),
    }
}

#[tokio::test]
async fn under_per_a_token_is_kept_by_tenant_and_origin() {
    let [home, east] = [echo_token; 2].map(Server::new);
    let to_home = home.to_string();
    let west = Server::new(move |seen| match &*seen.target {
        "/away" => Answer::status(302).with("Location", &to_home),
        _ => echo_token(seen),
    });
    let container = container!(home; dyn Tenanted, Issuer).build().unwrap();
    let client = container.get::<dyn Tenanted>().unwrap();
    let call = async |at: &Server, tenant, path| client.call(&at.to_string(), tenant, path).await;
    assert_eq!(call(&east, Some("a"), "orders").await.unwrap(), "Bearer a-1");
    assert_eq!(call(&west, Some("a"), "orders").await.unwrap(), "Bearer a-2");
    assert_eq!(call(&east, Some("b"), "orders").await.unwrap(), "Bearer b-3");
    assert_eq!(call(&east, Some("a"), "here").await.unwrap(), "Bearer a-1");
    assert_eq!(call(&west, Some("a"), "away").await.unwrap(), "none");
    assert_eq!(call(&east, Some("a"), "expired").await.unwrap(), "Bearer a-4");
    assert_eq!(call(&east, None, "orders").await.unwrap(), "none");
    assert_eq!(call(&home, None, "orders").await.unwrap(), "Bearer all-5");
    let sent = east.count();
    assert_fails(
        call(&east, Some("banned"), "orders").await,
        ErrorKind::Authentication,
        &["not for that"],
    );
    assert_eq!(east.count(), sent);
    let asked = container.get::<Issuer>().unwrap().0.lock().unwrap().clone();
    assert_eq!(asked[..2], [east.to_string(), west.to_string()]);
    assert_eq!(asked[4], "home");
}

#[tokio::test]
async fn an_oauth2_token_stays_home_even_under_per() {
    let issuer = Server::saying(r#"{"access_token":"t","token_type":"Bearer"}"#);
    let [home, stranger] = [echo_token; 2].map(Server::new);
    let client = client!(home; dyn Tenanted; "http.oauth2.shop.token-url" = issuer,
        "http.oauth2.shop.client-id" = "id", "http.oauth2.shop.client-secret" = "secret");
    assert_eq!(client.call(&home.to_string(), Some("a"), "orders").await.unwrap(), "Bearer t");
    assert_eq!(client.call(&stranger.to_string(), Some("a"), "orders").await.unwrap(), "none");
}

#[tokio::test]
async fn breakers_are_by_origin_and_bounded() {
    let down = [(); 3].map(|()| Server::new(|_| Answer::status(503)));
    let up = Server::saying("up");
    let builder = builder().property("http.breaker.min-calls", 1).property("http.max-tenants", 2);
    let shops = shops(builder.property("http.limit.concurrent", 1));
    let kind = async |at: &Server| shops.item(&at.to_string(), "1").await.err().map(|it| it.kind());
    assert_eq!(kind(&down[0]).await, Some(ErrorKind::Status));
    assert_eq!(kind(&up).await, None);
    assert_eq!(kind(&down[1]).await, Some(ErrorKind::Status));
    // The closed circuit made room, and now the oldest open one does.
    assert_eq!(kind(&down[0]).await, Some(ErrorKind::BreakerOpen));
    assert_eq!(kind(&down[2]).await, Some(ErrorKind::Status));
    assert_eq!(kind(&down[1]).await, Some(ErrorKind::Status));
}

#[tokio::test]
async fn limits_and_cookies_are_by_origin() {
    let remember =
        |seen: &Seen| Answer::ok(seen.header("cookie").unwrap_or("")).with("Set-Cookie", "a=1");
    let [east, west] = [remember; 2].map(Server::new);
    let builder = builder().property("http.cookies", true).property("http.limit.rate", "2/h");
    let shops = shops(builder.property("http.limit.max-wait", "1ms"));
    let item = async |at: &Server| shops.item(&at.to_string(), "1").await;
    assert_eq!(item(&east).await.unwrap(), "");
    assert_eq!(item(&east).await.unwrap(), "a=1");
    assert_fails(item(&east).await, ErrorKind::Limited, &[]);
    // The two share a host, which is all that a cookie itself goes by.
    assert_eq!(item(&west).await.unwrap(), "");
}

#[http_client]
#[headers("X-Shop: ${shop.password}", "X-Region: ${shop.region}")]
trait Filled {
    #[get("bot${shop.password}/send")]
    async fn in_path(&self, #[base_url] shop: &str) -> Outcome;
    #[get("send?k=${shop.password}")]
    async fn in_query(&self, #[base_url] shop: &str) -> Outcome;
    #[get("${shop.region}")]
    async fn in_headers(&self, #[base_url] shop: &str) -> Outcome;
}

#[tokio::test]
async fn a_secret_that_a_placeholder_fills_in_stays_at_the_own_origin() {
    let [own, stranger] = [""; 2].map(Server::saying);
    let builder = container!(own; dyn Filled; "shop.password" = "s3cret", "shop.region" = "eu",
        "http.headers.X-Mine" = "a ${shop.password}");
    let client = builder.build().unwrap().get::<dyn Filled>().unwrap();
    let there = stranger.to_string();
    for outcome in [client.in_path(&there).await, client.in_query(&there).await] {
        assert_fails(outcome, ErrorKind::InvalidRequest, &["`shop.password`", "trusted-origins"]);
    }
    assert_eq!(stranger.count(), 0);

    let sent = |server: &Server| {
        ["x-shop", "x-mine", "x-region"].map(|name| server.last().header(name).is_some())
    };
    client.in_headers(&there).await.unwrap();
    assert_eq!(sent(&stranger), [false, false, true]);
    client.in_path(&own.to_string()).await.unwrap();
    assert_eq!(sent(&own), [true; 3]);
}
