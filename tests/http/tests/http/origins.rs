//! Which requests get a client's credentials, and which headers follow a redirect.

use std::sync::Arc;

use crate::support::*;

#[derive(Clone)]
struct Tenant(Url);

#[component]
struct ToTenant;

#[async_trait]
impl Interceptor for ToTenant {
    async fn intercept(&self, mut request: Request, next: Next<'_>) -> Outcome<RawResponse> {
        if let Some(Tenant(url)) = request.tag().cloned() {
            *request.url_mut() = url;
        }
        next.run(request).await
    }
}

#[http_client]
#[headers("X-Api-Key: k")]
#[intercept(ToTenant)]
trait Api {
    #[get("orders")]
    async fn orders(&self, #[tag] tenant: Option<Tenant>) -> Outcome<String>;
    #[get]
    async fn link(&self, #[url] url: &str) -> Outcome<String>;
    #[put("file")]
    async fn put(&self, #[header_map] headers: &[(&str, &str)], #[body] text: &str) -> Outcome;
}

fn api(base: impl ToString, settings: &[(&str, &str)]) -> Arc<dyn Api> {
    let start = container!(base; dyn Api, ToTenant, Counting; "http.authenticated" = "counting");
    let all = settings.iter().fold(start, |builder, (key, value)| builder.property(*key, *value));
    all.build().unwrap().get().unwrap()
}

const TRUSTED: &str = "http.clients.api.trusted-origins";

/// The key and the token of the last request.
fn credentials(server: &Server) -> String {
    [server.last().all("x-api-key"), server.last().all("authorization")].concat().join(" ")
}

fn redirecting(status: u16, to: impl ToString) -> Server {
    let to = to.to_string();
    Server::new(move |_| Answer::status(status).with("Location", &to))
}

#[tokio::test]
async fn what_is_asked_for_follows_a_redirect_to_another_origin() {
    let asking = [
        ("accept", "text/csv"),
        ("accept-language", "nb"),
        ("cache-control", "no-cache"),
        ("if-match", "\"a\""),
        ("if-none-match", "\"b\""),
        ("if-range", "\"c\""),
        ("if-unmodified-since", "Sun, 06 Nov 1994 08:49:37 GMT"),
        ("range", "bytes=5-"),
    ];
    let of_body = [("content-range", "bytes 0-0/2"), ("content-language", "nb")];
    let private = [("cookie", "c=1"), ("x-tenant", "t"), ("referer", "http://shop/")];
    for status in [303, 307] {
        let cdn = Server::saying("");
        let home = redirecting(status, &cdn);
        api(&home, &[]).put(&[&asking[..], &of_body, &private].concat(), "b").await.unwrap();
        let seen = cdn.last();
        assert_eq!(asking.map(|(name, _)| seen.header(name)), asking.map(|(_, value)| Some(value)));
        assert_eq!(of_body.map(|(name, _)| seen.header(name).is_some()), [status == 307; 2]);
        assert_eq!(private.map(|(name, _)| seen.header(name)), [None; 3]);
        assert_eq!(credentials(&cdn), "");
    }
}

#[tokio::test]
async fn a_trusted_origin_gets_what_the_clients_own_does() {
    let trusted = Server::saying("");
    let (home, url) = (redirecting(302, &trusted), trusted.to_string());
    let api = api(&home, &[(TRUSTED, &url), ("http.headers.Host", "shop")]);
    api.link(&url).await.unwrap();
    assert_eq!(credentials(&trusted), "k Bearer t1");
    api.orders(Some(Tenant(url.parse().unwrap()))).await.unwrap();
    assert_eq!(credentials(&trusted), "k Bearer t1");
    api.orders(None).await.unwrap();
    assert_eq!(credentials(&trusted), "k Bearer t1");
    assert_eq!(trusted.last().header("host"), Some(&*trusted.address.to_string()));
}

#[tokio::test]
async fn trust_does_not_come_back_after_a_stranger_and_is_not_for_all_clients() {
    let trusted = Server::saying("");
    let stranger = redirecting(302, &trusted);
    let (home, url) = (redirecting(302, &stranger), trusted.to_string());
    api(&home, &[(TRUSTED, &url)]).orders(None).await.unwrap();
    assert_eq!(credentials(&trusted), "");
    api(&home, &[("http.trusted-origins", &url)]).link(&url).await.unwrap();
    assert_eq!(credentials(&trusted), "");
}

#[tokio::test]
async fn a_wildcard_covers_the_hosts_under_its_domain_alone() {
    // Every host is reached through it, so no name is looked up.
    let proxy = Server::saying("");
    let settings = [
        (TRUSTED, "http://*.shop.test, http://*.cdn.test:81/"),
        ("http.proxy-url", &proxy.to_string()),
    ];
    let api = api("http://home.test", &settings);
    for (host, is_trusted) in [
        ("eu.shop.test", true),
        ("A.b.SHOP.test:80", true),
        ("eu.cdn.test:81", true),
        ("shop.test", false),
        ("myshop.test", false),
        ("eu.shop.test.other.test", false),
        ("eu.shop.test:81", false),
        ("eu.cdn.test", false),
    ] {
        api.link(&format!("http://{host}/")).await.unwrap();
        assert_eq!(credentials(&proxy), if is_trusted { "k Bearer t1" } else { "" }, "{host}");
    }
}

#[test]
fn a_trusted_origin_is_an_origin() {
    for (text, why) in [
        ("shop.test", "does not start with"),
        ("https://shop.test/v1", "holds more than"),
        ("https://me:hush@shop.test", "holds more than"),
        ("https://*", "only as the first label"),
        ("https://a.*.test", "only as the first label"),
        ("https://*.10.0.0.1", "needs a domain"),
    ] {
        let builder = container!("http://127.0.0.1"; dyn Api, ToTenant).property(TRUSTED, text);
        let error = builder.plan().unwrap_err().to_string();
        assert_says(&error, &[TRUSTED, "origin number 1", why]);
        assert!(!error.contains("hush"), "{error}");
    }
}

#[tokio::test]
async fn withheld_credentials_are_warned_of_once() {
    let (home, away, logs) = (Server::saying(""), Server::saying(""), Logs::capture());
    let (url, warnings) =
        (format!("{away}/x?token=hush"), || logs.events().matches(TRUSTED).count());
    let redirected = redirecting(302, &away);
    api(&redirected, &[]).orders(None).await.unwrap();
    api(&home, &[("beanpole.allow", "http-credentials-withheld")]).link(&url).await.unwrap();
    assert_eq!(warnings(), 0);

    let tokenless = api(&home, &[("http.clients.api.authenticated", "none")]);
    tokenless.link(&url).await.and(tokenless.link(&url).await).unwrap();
    assert_eq!(warnings(), 1);
    api(&home, &[]).orders(Some(Tenant(url.parse().unwrap()))).await.unwrap();
    assert_eq!(warnings(), 2);
    assert_says(logs.events(), &["WARN", "Api::link", "Api::orders", &away.to_string()]);
    assert!(!logs.events().contains("hush"));
}

#[tokio::test]
async fn an_absolute_link_to_the_base_origin_gets_its_user_info() {
    let (home, away) = (Server::saying(""), Server::saying(""));
    let api = api(
        format!("http://me:pw@{}", home.address),
        &[("http.clients.api.authenticated", "none")],
    );
    api.link(&format!("{home}/next")).await.and(api.link(&away.to_string()).await).unwrap();
    assert_eq!([credentials(&home), credentials(&away)], ["k Basic bWU6cHc=", ""]);
}

fn at_instances(instances: &str) -> Arc<dyn Api> {
    let service =
        [("http.clients.api.service", "shop"), ("http.services.shop.instances", instances)];
    api("http://127.0.0.1", &service)
}

#[tokio::test]
async fn a_link_to_an_instance_stays_there_and_has_the_credentials() {
    let (a, b) = (Server::saying("a"), Server::saying("b"));
    let api = at_instances(&format!("{a}/shop,{b}/shop"));
    for _ in 0..2 {
        assert_eq!(api.link(&format!("{b}/shop/orders?page=2")).await.unwrap(), "b");
        assert_eq!((&*b.last().target, &*credentials(&b)), ("/shop/orders?page=2", "k Bearer t1"));
    }
}

#[tokio::test]
async fn a_link_to_an_instance_that_a_chooser_has_named_has_the_credentials() {
    struct Only(Url);

    #[async_trait]
    impl InstanceChooser for Only {
        async fn choose(&self, _: &Choice<'_>) -> Result<Url, BoxError> {
            Ok(self.0.clone())
        }
    }
    let server = Server::saying("");
    let chooser = Arc::new(Only(server.to_string().parse().unwrap()));
    let builder = container!(server; dyn Api, ToTenant; "http.clients.api.service" = "shop");
    let container = builder.instance::<dyn InstanceChooser>(chooser).build().unwrap();
    let api = container.get::<dyn Api>().unwrap();
    api.link(&server.to_string()).await.unwrap();
    assert_eq!(credentials(&server), "");
    api.orders(None).await.and(api.link(&server.to_string()).await).unwrap();
    assert_eq!(credentials(&server), "k");
}

#[tokio::test]
async fn a_link_does_not_double_the_path_of_an_instance() {
    let server = Server::new(|seen| Answer::ok(seen.target.clone()));
    let api = at_instances(&format!("{server}/shop/"));
    for (link, sent) in [
        ("/shop/orders?page=2", "/shop/orders?page=2"),
        ("/shop", "/shop"),
        ("/shopping", "/shop/shopping"),
        ("/orders", "/shop/orders"),
        ("shop/orders", "/shop/shop/orders"),
    ] {
        assert_eq!(api.link(link).await.unwrap(), sent);
    }
    let api = at_instances(&format!("{server}/old,{server}/new,{server}"));
    for sent in ["/old/orders", "/new/orders", "/orders"] {
        assert_eq!(api.link("/old/orders").await.unwrap(), sent);
    }
}
