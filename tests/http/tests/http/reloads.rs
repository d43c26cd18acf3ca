//! The settings of a client that follow a reload.

use std::sync::Arc;
use std::time::Duration;

use beanpole::Changes;

use crate::support::*;

#[http_client]
#[credential("shop.key", query = "key")]
#[headers("X-Region: ${region:eu}")]
trait Shop {
    #[get("{path}")]
    async fn get(&self, path: &str) -> Outcome<String>;
    #[get("later")]
    fn later(&self) -> Call<String>;
}

struct Running {
    folder: tempfile::TempDir,
    container: Container,
}

impl Running {
    fn new(builder: ContainerBuilder, file: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("application.properties"), file).unwrap();
        Self { container: builder.config_dir(folder.path()).build().unwrap(), folder }
    }

    fn shop(&self) -> Arc<dyn Shop> {
        self.container.get().unwrap()
    }

    async fn reload(&self, file: &str) -> Result<Changes, beanpole::Error> {
        std::fs::write(self.folder.path().join("application.properties"), file).unwrap();
        tokio::time::timeout(Duration::from_secs(60), self.container.reload()).await.unwrap()
    }
}

#[tokio::test]
async fn secrets_and_headers_follow_and_the_rest_waits_for_a_restart() {
    let server = Server::new(|seen| match seen.target.starts_with("/fail") {
        true => Answer::new(500, seen.target.clone()),
        false => Answer::ok(seen.target.clone()).with("Set-Cookie", "a=1"),
    });
    let app = Running::new(container!(server; dyn Shop; "http.cookies" = true), "shop.key=old-key");
    let shop = app.shop();
    shop.get("a").await.unwrap();
    let begun = shop.later();
    let file = "shop.key=new-key\nregion=us\nhttp.clients.shop.headers.X-New=1\n\
                http.clients.shop.timeout=9s\nhttp.clients.shop.path=v2\nhttp.max-redirects=1";
    let changes = app.reload(file).await.unwrap();
    let own = |key| format!("http.clients.shop.{key}");
    assert_eq!(changes.applied(), [&own("headers.X-New"), &own("timeout"), "region", "shop.key"]);
    assert_eq!(changes.needs_restart(), [&own("path"), "http.max-redirects"]);

    assert_eq!(begun.await.unwrap(), "/later?key=old-key");
    assert_eq!(shop.get("a").await.unwrap(), "/a?key=new-key");
    let seen = server.last();
    assert_eq!(
        ["x-region", "x-new", "cookie"].map(|it| seen.header(it)),
        ["us", "1", "a=1"].map(Some)
    );
    assert_eq!(server.connections(), 1);
    assert!(!shop.get("fail").await.unwrap_err().to_string().contains("new-key"));
}

#[tokio::test]
async fn a_bad_setting_changes_nothing_whether_or_not_the_client_is_built() {
    let server = Server::new(|seen| Answer::ok(seen.target.clone()));
    for is_lazy in [false, true] {
        let lazily = move |all: &mut beanpole::Registry| {
            all.edit(|bean| bean.with_lazy(is_lazy));
            Ok(())
        };
        let app = Running::new(container!(server; dyn Shop).post_process(lazily), "shop.key=1");
        let error = app.reload("shop.key=2\nhttp.timeout=0s").await.unwrap_err();
        assert_says(error, &["1 problem", "`http.timeout`", "longer than zero", "needed by  Shop"]);
        app.reload("shop.key=3").await.unwrap();
        assert_eq!(app.shop().get("a").await.unwrap(), "/a?key=3");
    }
}

#[tokio::test]
async fn a_breaker_keeps_its_state_under_new_rules() {
    let server = Server::new(|_| Answer::status(503));
    let app = Running::new(container!(server; dyn Shop), "http.breaker.min-calls=50");
    let breakers = app.container.get::<Breakers>().unwrap();
    let kind = async || app.shop().get("a").await.unwrap_err().kind();
    for _ in 0..5 {
        assert_eq!(kind().await, ErrorKind::Status);
    }
    app.reload("http.breaker.min-calls=3\nhttp.breaker.window=3").await.unwrap();
    assert_eq!([kind().await, kind().await], [ErrorKind::Status, ErrorKind::BreakerOpen]);
    app.reload("http.breaker.min-calls=9\nhttp.timeout=9s").await.unwrap();
    assert_eq!(breakers.state("shop.get"), Some(BreakerState::Open));
    assert_eq!(kind().await, ErrorKind::BreakerOpen);

    app.reload("http.retry.retries=1\nhttp.retry.backoff=1ms").await.unwrap();
    assert_eq!((kind().await, server.count()), (ErrorKind::Status, 8));
    assert_eq!(breakers.state("shop.get"), None);
}

#[tokio::test]
async fn a_limit_counts_on_until_it_is_changed() {
    let server = Server::saying("");
    let builder = container!(server; dyn Shop; "http.limit.max-wait" = "1ms");
    let app = Running::new(builder, "http.limit.rate=1/h");
    app.shop().get("a").await.unwrap();
    app.reload("http.limit.rate=1/h\nshop.key=1").await.unwrap();
    assert_fails(app.shop().get("a").await, ErrorKind::Limited, &[]);
    app.reload("http.limit.rate=5/h").await.unwrap();
    app.shop().get("a").await.unwrap();
}

#[tokio::test]
async fn the_next_token_is_fetched_with_the_new_secret() {
    let issuer = Server::saying(r#"{"access_token":"t","token_type":"Bearer"}"#);
    let server = Server::new(|seen| Answer::status(if seen.number == 2 { 401 } else { 200 }));
    let builder = container!(server; dyn Shop; "http.clients.shop.authenticated" = "idp",
        "http.oauth2.idp.token-url" = issuer, "http.oauth2.idp.client-id" = "id",
        "http.oauth2.idp.client-auth" = "form");
    let app = Running::new(builder, "http.oauth2.idp.client-secret=old");
    app.shop().get("a").await.unwrap();
    let changes = app.reload("http.oauth2.idp.client-secret=new").await.unwrap();
    assert_eq!(changes.applied(), ["http.oauth2.idp.client-secret"]);
    assert_eq!(changes.needs_restart(), [""; 0]);
    for _ in 0..2 {
        app.shop().get("a").await.unwrap();
    }
    assert_eq!(issuer.count(), 2);
    assert_says(issuer.last().text(), &["client_secret=new"]);
}

#[tokio::test]
async fn the_secret_of_a_new_server_is_not_sent_to_the_old_one() {
    let old = Server::new(|seen| Answer::ok(seen.target.clone()));
    for is_lazy in [false, true] {
        let lazily = move |all: &mut beanpole::Registry| {
            all.edit(|bean| bean.with_lazy(is_lazy));
            Ok(())
        };
        let builder = builder().add::<dyn Shop>().post_process(lazily);
        let app = Running::new(builder, &format!("http.base-url={old}\nshop.key=old"));
        let changes = app.reload("http.base-url=http://127.0.0.1:1\nshop.key=new").await.unwrap();
        assert_eq!(changes.applied(), [""; 0]);
        assert_eq!(changes.needs_restart(), ["http.base-url", "shop.key"]);
        assert_eq!(app.shop().get("a").await.unwrap(), "/a?key=old");

        app.reload(&format!("http.base-url={old}\nshop.key=next")).await.unwrap();
        assert_eq!(app.shop().get("a").await.unwrap(), "/a?key=next");
    }
}

#[tokio::test]
async fn a_secret_that_has_gone_fails_the_reload() {
    let server = Server::new(|seen| Answer::ok(seen.target.clone()));
    let app = Running::new(container!(server; dyn Shop), "shop.key=old");
    for file in ["", "shop.key="] {
        assert_says(app.reload(file).await.unwrap_err(), &["`shop.key`", "empty or missing"]);
    }
    assert_eq!(app.shop().get("a").await.unwrap(), "/a?key=old");
}

#[tokio::test]
async fn a_misspelt_key_is_not_said_to_need_a_restart() {
    let logs = Logs::capture();
    let app = Running::new(container!(Server::saying(""); dyn Shop), "");
    for _ in 0..2 {
        let changes = app.reload("http.clients.shop.timeuot=1s").await.unwrap();
        assert_eq!(changes.needs_restart(), [""; 0]);
    }
    assert_eq!(logs.events().matches("did you mean `http.clients.shop.timeout`").count(), 1);
}
