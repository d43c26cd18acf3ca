//! `#[credential]`: what is sent, where it may go, and where it may not show.

use std::sync::Arc;

use crate::support::*;

#[http_client]
#[credential("shop.first", bearer)]
#[credential("shop.login", basic)]
#[credential("shop.pin", header = "X-Pin")]
#[credential("shop.sid", cookie = "sid")]
trait Shop {
    #[get("orders?lang=de")]
    #[credential("shop.code", query = "a")]
    #[credential("shop.own", cookie = "sid")]
    async fn orders(&self) -> Outcome<String>;
    #[get]
    async fn link(&self, #[url] url: &str, #[cookie] theme: Option<&str>) -> Outcome<String>;
}

const ALL: [(&str, &str); 6] = [
    ("shop.first", "hush-1"),
    ("shop.login.username", "a"),
    ("shop.login.password", "b"),
    ("shop.pin", "hush-2"),
    ("shop.sid", "hush;3"),
    ("shop.code", "hush&4"),
];

fn with(start: ContainerBuilder, keys: &[(&str, &str)]) -> ContainerBuilder {
    keys.iter().fold(start, |builder, (key, value)| builder.property(*key, *value))
}

fn shop(base: impl ToString, keys: &[(&str, &str)]) -> Arc<dyn Shop> {
    with(container!(base; dyn Shop), keys).build().unwrap().get().unwrap()
}

/// The target and the credentials of the last request.
fn sent(server: &Server) -> String {
    let seen = server.last();
    let headers = ["authorization", "x-pin", "cookie"].map(|name| seen.all(name)).concat();
    [&[&*seen.target], &headers[..]].concat().join(" | ")
}

#[tokio::test]
async fn what_is_set_is_sent_once() {
    let server = Server::saying("");
    for (keys, expected) in [
        (&[("shop.first", ""), ("shop.code", "")][..], "/orders?lang=de"),
        (&ALL, "/orders?lang=de&a=hush%264 | Bearer hush-1 | hush-2 | sid=hush%3B3"),
        (&ALL[1..3], "/orders?lang=de | Basic YTpi"),
        (&[("shop.sid", "trait"), ("shop.own", "method")], "/orders?lang=de | sid=method"),
        (&[("shop.pin", "1"), ("http.headers.X-Pin", "2")], "/orders?lang=de | 2"),
    ] {
        shop(&server, keys).orders().await.unwrap();
        assert_eq!(sent(&server), expected);
    }
}

#[tokio::test]
async fn neither_a_redirect_nor_a_url_takes_them_to_another_origin() {
    let away = Server::saying("");
    let to = format!("{away}/moved");
    let home = Server::new(move |seen| match &*seen.target {
        "/here" => Answer::ok(""),
        _ => Answer::status(307).with("Location", &to),
    });
    let shop = shop(&home, &ALL);
    shop.orders().await.unwrap();
    assert_eq!((sent(&away), away.last().header("referer")), ("/moved".to_owned(), None));
    shop.link(&format!("{away}/a"), None).await.unwrap();
    assert_eq!(sent(&away), "/a");
    shop.link(&format!("{away}/b"), Some("dark")).await.unwrap();
    assert_eq!(sent(&away), "/b | theme=dark");
    shop.link("/here", Some("dark")).await.unwrap();
    assert_eq!(sent(&home), "/here | Bearer hush-1 | hush-2 | sid=hush%3B3; theme=dark");
}

#[test]
fn a_url_method_needs_an_origin_for_them_and_takes_none_in_its_query() {
    #[http_client]
    #[credential("links.pin", header = "X-Pin")]
    #[credential("links.code", query = "code")]
    trait Links {
        #[get]
        fn link(&self, #[url] url: &str) -> Outcome;
    }
    let plan = |keys: &[(&str, &str)]| with(builder().add::<dyn Links>(), keys).plan().map(drop);
    let (pin, base) = (("links.pin", "hush"), ("http.base-url", "http://127.0.0.1"));
    plan(&[]).unwrap();
    let server = Server::saying("");
    client!(server; dyn Links; "links.pin" = "hush").link("a").unwrap();
    assert_eq!(sent(&server), "/a | hush");
    assert_says(plan(&[pin]).unwrap_err(), &["`Links::link`", "needs a `base_url`"]);
    assert_says(plan(&[("links.code", "1"), base]).unwrap_err(), &["needs a template"]);

    let unfit = plan(&[("links.pin", "hush\nX: 1"), base]).unwrap_err().to_string();
    assert!(unfit.contains("links.pin") && !unfit.contains("hush"), "{unfit}");
}

#[tokio::test]
async fn they_stay_out_of_logs_and_errors_though_the_server_quotes_them() {
    let server = Server::new(|seen| {
        let headers = ["authorization", "x-pin", "cookie"].map(|name| seen.all(name)).concat();
        Answer::new(401, format!("Cannot GET {} (hush&4) with {headers:?}", seen.target))
    });
    let (down, logs) = (Refusing::new(), Logs::capture());
    let keys = [&ALL[..], &[("http.log.detail", "body"), ("http.log.level", "warn")]].concat();
    let refused = shop(&server, &keys).orders().await.unwrap_err();
    let unreached = shop(&down, &keys).orders().await.unwrap_err();
    let shown = format!("{} {refused} {refused:?} {unreached}", logs.all());
    assert!(!shown.contains("hush"), "{shown}");
    assert_says(shown, &["Cannot GET", "?lang=de&a=REDACTED", r#""x-pin": "REDACTED""#]);
}
