//! The cookie jar.

use std::sync::Arc;

use crate::support::*;

#[http_client]
trait Site {
    /// The server sends `set` back as `Set-Cookie`, and answers with the cookies that it got.
    #[get]
    async fn visit(&self, #[url] url: &str, #[header("X-Set")] set: &[&str]) -> Outcome<String>;
    #[get("/")]
    async fn with(&self, #[cookie] a: &str) -> Outcome<String>;
    #[get("/")]
    #[authenticated(none, per = user)]
    async fn of(&self, user: &str, #[header("X-Set")] set: &[&str]) -> Outcome<String>;
}

fn reflect(seen: &Seen) -> Answer {
    let answer = Answer::ok(seen.header("cookie").unwrap_or_default());
    seen.all("x-set").into_iter().fold(answer, |answer, line| answer.with("Set-Cookie", line))
}

/// The server is its proxy, so that it stands for every host and no name is looked up.
fn site(server: &Server) -> Arc<dyn Site> {
    client!("http://www.shop.test"; dyn Site; "http.cookies" = true, "http.proxy-url" = server)
}

#[tokio::test]
async fn there_is_no_jar_unless_it_is_asked_for() {
    let server = Server::new(reflect);
    let site = client!(server; dyn Site);
    site.visit("/", &["a=1"]).await.unwrap();
    assert_eq!(site.visit("/", &[]).await.unwrap(), "");
}

#[tokio::test]
async fn domains_paths_and_dates_decide_what_is_sent() {
    let server = Server::new(reflect);
    let site = site(&server);
    let lines = [
        "wide=1; Domain=.Shop.Test; Path=/",
        "host=\"2\"; Path=/; HttpOnly",
        "deep=3",
        "foreign=4; Domain=other.test; Path=/",
        "top=5; Domain=test; Path=/",
        "secure=6; Secure; Path=/",
        "old=7; Expires=Thu, 01 Jan 1970 00:00:00 GMT; Path=/",
        "no pair",
    ];
    site.visit("/cart/add", &lines).await.unwrap();
    site.visit("http://a.co.uk/", &["shared=1; Domain=co.uk", "own=1; Domain=a.co.uk"])
        .await
        .unwrap();
    site.visit("http://intranet/", &["own=2; Domain=intranet"]).await.unwrap();
    for (url, expected) in [
        ("/cart/x", "deep=3; wide=1; host=\"2\""),
        ("/carts", "wide=1; host=\"2\""),
        ("http://a.www.shop.test/cart", "wide=1"),
        ("http://shop.test:81/", "wide=1"),
        ("http://myshop.test/", ""),
        ("http://other.test/", ""),
        ("http://b.co.uk/", ""),
        ("http://x.a.co.uk/", "own=1"),
        ("http://intranet/", "own=2"),
        ("http://x.intranet/", ""),
    ] {
        assert_eq!(site.visit(url, &[]).await.unwrap(), expected, "{url}");
    }
    site.visit("/", &["host=; Max-Age=0", "wide=9; Domain=shop.test"]).await.unwrap();
    assert_eq!(site.visit("/", &[]).await.unwrap(), "wide=9");
}

#[tokio::test]
async fn a_date_in_any_form_ends_a_cookie() {
    let server = Server::new(reflect);
    let site = site(&server);
    for (date, expected) in [
        ("Thu, 01 Jan 1970 00:00:00 -0000", ""),
        ("Thu, 1 Jan 1970 00:00:01 UTC", ""),
        ("Thu Jan 01 1970 01:00:00 GMT+0100 (CET)", ""),
        ("Sunday, 06-nov-94 8:49:37", ""),
        ("2 January 2001 00:00:00", ""),
        ("Mon, 1 Jan 69 00:00:00 UTC", "a=2"),
        ("Thu, 31 Feb 1970 00:00:00 GMT", "a=2"),
        ("01 Jan 1970", "a=2"),
    ] {
        site.visit("/", &["a=1", &format!("a=2; expires={date}; Path=/")]).await.unwrap();
        assert_eq!(site.visit("/", &[]).await.unwrap(), expected, "{date}");
    }
}

#[tokio::test]
async fn every_hop_of_a_redirect_gives_and_gets_its_own() {
    let server = Server::new(|seen| {
        let hop = |to, cookie| Answer::status(302).with("Location", to).with("Set-Cookie", cookie);
        match &*seen.target {
            "http://www.shop.test/login" => hop("http://sso.test/check", "shop=1"),
            "http://sso.test/check" => hop("http://www.shop.test/home", "sso=1"),
            _ => reflect(seen),
        }
    });
    let site = site(&server);
    site.visit("/login", &[]).await.and(site.visit("/login", &[]).await).unwrap();
    let sent: Vec<_> = server.seen().iter().map(|seen| seen.all("cookie").concat()).collect();
    assert_eq!(sent, ["", "", "shop=1", "shop=1", "sso=1", "shop=1"]);
}

#[tokio::test]
async fn an_argument_wins_over_the_jar() {
    let server = Server::new(reflect);
    let site = client!(server; dyn Site; "http.clients.site.cookies" = true);
    site.visit("/", &["a=1", "ab=2", "tls=3; Secure"]).await.unwrap();
    assert_eq!(site.with("mine").await.unwrap(), "a=mine; ab=2");
}

#[tokio::test]
async fn each_client_and_tenant_has_a_jar() {
    #[http_client]
    trait Other {
        #[get("/")]
        async fn visit(&self) -> Outcome<String>;
    }
    let server = Server::new(reflect);
    let builder =
        container!(server; dyn Site, dyn Other; "http.cookies" = true, "http.max-tenants" = 2);
    let container = builder.build().unwrap();
    let site = container.get::<dyn Site>().unwrap();
    site.visit("/", &["sid=shared"]).await.unwrap();
    assert_eq!(site.of("ann", &["sid=ann"]).await.unwrap(), "");
    assert_eq!(site.of("bob", &["sid=bob"]).await.unwrap(), "");
    assert_eq!(site.of("ann", &[]).await.unwrap(), "sid=ann");
    assert_eq!(site.of("cat", &[]).await.unwrap(), "");
    assert_eq!(site.of("ann", &[]).await.unwrap(), "sid=ann");
    assert_eq!(site.of("bob", &[]).await.unwrap(), "");
    assert_eq!(site.visit("/", &[]).await.unwrap(), "sid=shared");
    assert_eq!(container.get::<dyn Other>().unwrap().visit().await.unwrap(), "");
}

#[tokio::test]
async fn a_server_cannot_fill_the_jar_without_end() {
    let server = Server::new(reflect);
    let site = site(&server);
    let batch = async |url: &str, numbers: std::ops::Range<u32>| {
        let lines: Vec<_> = numbers.map(|number| format!("c{number}=1")).collect();
        site.visit(url, &lines.iter().map(String::as_str).collect::<Vec<_>>()).await.unwrap();
    };
    for start in [0, 50, 100] {
        batch("/", start..start + 50).await;
    }
    site.visit("/", &[&format!("large={}", "x".repeat(9000))]).await.unwrap();
    let kept: Vec<_> = (50..150).map(|number| format!("c{number}=1")).collect();
    assert_eq!(site.visit("/", &[]).await.unwrap(), kept.join("; "));
    for host in 0..60 {
        batch(&format!("http://h{host}.test/"), 0..50).await;
    }
    assert_eq!(site.visit("/", &[]).await.unwrap(), "");
}

#[test]
fn no_set_cookie_makes_a_call_fail_or_reaches_another_site() {
    let (server, runtime) = (Server::new(reflect), tokio::runtime::Runtime::new().unwrap());
    let site = site(&server);
    let attribute = r#"; ?(Domain=(\.|test|shop\.test|other\.test|\*|%){0,3}|Path=[/a%"]{0,3}|Max-Age=-?9{0,25}|Expires=(Fri, 31 Dec 9999 23:59:59 GMT|x))"#;
    let lines = format!(r#"[a="]{{1,4}}({attribute}){{0,3}}"#);
    let property = |line: String| {
        runtime.block_on(site.visit("/a/b", &[&line])).unwrap();
        assert_eq!(runtime.block_on(site.visit("http://other.test/a/b", &[])).unwrap(), "");
        Ok(())
    };
    runner(300).run(&lines.as_str(), property).unwrap();
}

#[tokio::test]
async fn cookies_stay_out_of_logs_whatever_is_redacted() {
    let logs = Logs::capture();
    let server = Server::new(|_| Answer::status(200).with("Set-Cookie", "sid=hunter2"));
    let site = client!(server; dyn Site;
        "http.cookies" = true, "http.log.detail" = "body", "http.redact" = "nothing");
    site.with("hunter3").await.and(site.with("hunter3").await).unwrap();
    assert_eq!(server.last().header("cookie"), Some("a=hunter3; sid=hunter2"));
    assert_says(logs.all(), &["\"set-cookie\": \"REDACTED\"", "\"cookie\": \"REDACTED\""]);
    assert!(!logs.all().contains("hunter"), "{}", logs.all());
}
