//! OAuth2's client credentials, against servers of our own and a real one.

use std::sync::Arc;
use std::time::Duration;

use serde_json::Value;

use crate::support::*;

#[http_client]
#[authenticated("shop")]
trait Shop {
    /// The server answers with the request's `Authorization`.
    #[get("orders")]
    async fn orders(&self) -> Outcome<String>;
    #[get("orders")]
    fn orders_blocking(&self) -> Outcome<String>;
}

const SECRET: &str = "s3cr+t: 100%/\"x\"";

fn echo() -> Server {
    Server::new(|seen| Answer::ok(seen.header("authorization").unwrap_or_default()))
}

fn configured(api: &Server, login: impl ToString, more: &[(&str, &str)]) -> ContainerBuilder {
    let keys =
        [("token-url", &*login.to_string()), ("client-id", "my shop:1"), ("client-secret", SECRET)];
    let keys = keys
        .iter()
        .chain(more)
        .map(|(key, value)| (format!("http.oauth2.shop.{key}"), value.to_string()));
    keys.fold(container!(api; dyn Shop), |builder, (key, value)| builder.property(key, value))
}

fn shop(api: &Server, login: impl ToString, more: &[(&str, &str)]) -> Arc<dyn Shop> {
    configured(api, login, more).build().unwrap().get().unwrap()
}

/// Issues `t0`, `t1` and so on.
fn issuing(expires_in: &'static str) -> Server {
    Server::new(move |seen| {
        Answer::ok(format!(r#"{{"access_token":"t{}","expires_in":{expires_in}}}"#, seen.number))
    })
}

#[tokio::test]
async fn the_credentials_go_in_a_header_or_in_the_form() {
    let (api, login) = (echo(), issuing("60"));
    let more = [("scopes", "read, write"), ("params.audience", "https://shop/")];
    let basic = shop(&api, format!("{login}/token?v=2"), &more);
    assert_eq!(basic.orders().await.unwrap(), "Bearer t0");
    assert_eq!(basic.orders_blocking().unwrap(), "Bearer t0");
    let seen = login.last();
    assert_eq!((&*seen.method, &*seen.target), ("POST", "/token?v=2"));
    assert_eq!(seen.header("content-type"), Some("application/x-www-form-urlencoded"));
    assert_eq!(seen.header("accept"), Some("application/json"));
    // `my+shop%3A1:s3cr%2Bt%3A+100%25%2F%22x%22`
    assert_eq!(
        seen.header("authorization"),
        Some("Basic bXkrc2hvcCUzQTE6czNjciUyQnQlM0ErMTAwJTI1JTJGJTIyeCUyMg==")
    );
    let form = "grant_type=client_credentials&scope=read+write&audience=https%3A%2F%2Fshop%2F";
    assert_eq!(seen.text(), form);

    shop(&api, &login, &[("client-auth", "form")]).orders_blocking().unwrap();
    let seen = login.last();
    assert_eq!(seen.header("authorization"), None);
    assert_eq!(
        seen.text(),
        "grant_type=client_credentials&client_id=my+shop%3A1&client_secret=s3cr%2Bt%3A+100%25%2F%22x%22"
    );
}

#[tokio::test]
async fn variables_alone_are_enough() {
    let (api, login) = (echo(), issuing("60"));
    let url = login.to_string();
    let builder = container!(api; dyn Shop).variables([
        ("HTTP_OAUTH2_SHOP_TOKEN_URL", &*url),
        ("HTTP_OAUTH2_SHOP_CLIENT_ID", "me"),
        ("HTTP_OAUTH2_SHOP_CLIENT_SECRET", "007"),
        ("HTTP_OAUTH2_SHOP_CLIENT_AUTH", "form"),
        ("HTTP_OAUTH2_SHOP_PARAMS_ACCOUNT_ID", "9"),
        ("HTTP_OAUTH2_SHOP_PARAMS_GRANT_TYPE", "account_credentials"),
    ]);
    let container = builder.property("beanpole.strict", "true").build().unwrap();
    container.get::<dyn Shop>().unwrap().orders().await.unwrap();
    let form = "grant_type=account_credentials&account_id=9&client_id=me&client_secret=007";
    assert_eq!(login.last().text(), form);
}

#[tokio::test]
async fn a_token_is_renewed_shortly_before_it_expires() {
    for (expires_in, kept, renewed) in [("3600", 3540, 3571), ("\"100\"", 60, 76), ("40.5", 15, 31)]
    {
        let (api, login) = (echo(), issuing(expires_in));
        let shop = shop(&api, &login, &[]);
        shop.orders().await.unwrap();
        skip(Duration::from_secs(kept)).await;
        assert_eq!(shop.orders().await.unwrap(), "Bearer t0");
        skip(Duration::from_secs(renewed - kept)).await;
        assert_eq!(shop.orders().await.unwrap(), "Bearer t1");
    }
    for never in ["0", "-1", "null", "\"soon\"", "1e300", "18446744073709551"] {
        let (api, login) = (echo(), issuing(never));
        let shop = shop(&api, &login, &[]);
        shop.orders().await.unwrap();
        skip(Duration::from_secs(100_000)).await;
        assert_eq!(shop.orders().await.unwrap(), "Bearer t0", "{never}");
    }
}

#[tokio::test]
async fn the_old_token_serves_to_its_end_while_renewals_fail() {
    let first = r#"{"access_token":"old","expires_in":3600}"#;
    let failing = || {
        Server::new(move |it| if it.number == 0 { Answer::ok(first) } else { Answer::status(500) })
    };
    let (api, login, logs) = (echo(), failing(), Logs::capture());
    let lasting = shop(&api, &login, &[]);
    lasting.orders().await.unwrap();
    skip(Duration::from_secs(3571)).await;
    assert_eq!(lasting.orders().await.unwrap(), "Bearer old");
    assert_says(logs.events(), &["stays in use", "500"]);
    skip(Duration::from_secs(29)).await;
    assert_fails(lasting.orders().await, ErrorKind::Authentication, &["500"]);

    let api = Server::new(|seen| Answer::status(if seen.number == 0 { 200 } else { 401 }));
    let login = failing();
    let refused = shop(&api, &login, &[]);
    refused.orders().await.unwrap();
    assert_fails(refused.orders().await, ErrorKind::Authentication, &["500"]);
    assert_eq!(api.count(), 2);
}

#[tokio::test]
async fn other_calls_do_not_wait_for_an_early_renewal() {
    let login = Server::new(|seen| match seen.number {
        0 => Answer::ok(r#"{"access_token":"old","expires_in":3600}"#),
        _ => Answer::stall(""),
    });
    let api = echo();
    let shop = shop(&api, &login, &[]);
    shop.orders().await.unwrap();
    skip(Duration::from_secs(3571)).await;
    let other = async {
        eventually("the renewal began", || login.count() == 2).await;
        shop.orders().await
    };
    tokio::select! {
        renewing = shop.orders() => panic!("the renewal has ended first: {renewing:?}"),
        other = other => assert_eq!(other.unwrap(), "Bearer old"),
    }
}

#[tokio::test]
async fn a_secret_parameter_stays_out_of_errors() {
    let (api, login) =
        (echo(), Server::new(|seen| Answer::new(400, format!("got {}", seen.text()))));
    let more =
        [("params.password", "hunter 2"), ("params.assertion", "hunter3"), ("params.v", "2024")];
    let outcome = shop(&api, &login, &more).orders().await;
    assert_fails(outcome, ErrorKind::Authentication, &["assertion=***&password=***&v=2024"]);
}

#[tokio::test]
async fn a_401_renews_it_and_a_failed_fetch_can_be_retried() {
    let api = Server::new(|seen| Answer::status(if seen.number == 0 { 401 } else { 200 }));
    let login = Server::new(|seen| match seen.number {
        1 => Answer::status(503),
        number => Answer::ok(format!("access_token=t{number}")),
    });
    shop(&api, &login, &[("retry.backoff", "1ms")]).orders().await.unwrap();
    assert_eq!(api.last().header("authorization"), Some("Bearer t2"));
}

#[tokio::test]
async fn what_real_servers_send_is_accepted() {
    let api = echo();
    for body in [
        r#"{"access_token":"a=b","token_type":"bearer","scope":["x"],"error":null}"#,
        r#"{"access_token":"a=b","token_type":"Application Access Token","expires_in":"7200"}"#,
        "\u{feff}{\"access_token\":\"a=b\",\"token_type\":null}",
        "access_token=a%3Db&token_type=BEARER&expires_in=60\n",
    ] {
        let login = Server::new(move |_| Answer::new(201, body).with("Content-Type", "text/plain"));
        assert_eq!(shop(&api, &login, &[]).orders().await.unwrap(), "Bearer a=b", "{body}");
    }
}

#[tokio::test]
async fn the_servers_error_is_in_ours_and_no_secret_is() {
    let (api, logs) = (echo(), Logs::capture());
    let echoed = serde_json::json!({ "error": "invalid_client", "error_description": format!("not\n{SECRET}") });
    for (status, body, expected) in [
        (401, echoed.to_string(), "401 Unauthorized: invalid_client: not ***"),
        (200, "error=bad_scope".to_owned(), "200 OK: bad_scope"),
        (400, r#"{"error":{"code":190}}"#.to_owned(), r#"{"code":190}"#),
        (502, "<p>got s3cr%2Bt%3A+100%25%2F%22x%22".to_owned(), "502 Bad Gateway: `<p>got ***`"),
        (200, r#"{"jwt":"s3cr"}"#.to_owned(), "no `access_token`"),
        (200, r#"{"access_token":"s3cr","token_type":"DPoP"}"#.to_owned(), "type `dpop`"),
        (200, r#"{"access_token":"s3cr\n"}"#.to_owned(), "control character"),
        (307, String::new(), "307"),
    ] {
        let location = api.to_string();
        let login = Server::new(move |_| Answer::new(status, &*body).with("Location", &location));
        let outcome =
            shop(&api, &login, &[("client-auth", "form"), ("log.detail", "body")]).orders().await;
        let error = assert_fails(
            outcome,
            ErrorKind::Authentication,
            &["Shop::orders", "`shop` token", expected],
        );
        assert!(!error.to_string().contains("s3cr"), "{error}");
        if status == 401 {
            let answer = error.cause_as::<HttpError>().unwrap().json::<Value>().unwrap();
            assert_eq!(answer["error"], "invalid_client");
        }
    }
    assert_eq!(api.count(), 0);
    assert_says(logs.all(), &["OAuth2::token"]);
    assert!(!logs.all().contains("s3cr"), "{}", logs.all());
}

#[test]
fn no_answer_makes_it_panic_or_send_an_empty_token() {
    let (api, body) = (echo(), Arc::new(std::sync::Mutex::new(String::new())));
    let shared = Arc::clone(&body);
    let login = Server::new(move |_| Answer::ok(shared.lock().unwrap().clone()));
    let value = r#"(""|"é"|"t"|"-1"|"NaN"|"inf"|1e-9|1e19|null|\[\]|\{\})"#;
    let field = format!(r#""(access_token|expires_in|token_type|error)":{value}"#);
    let property = |text: String| {
        *body.lock().unwrap() = text;
        match shop(&api, &login, &[]).orders_blocking() {
            Ok(sent) => assert!(sent.len() > "Bearer ".len()),
            Err(error) => assert_eq!(error.kind(), ErrorKind::Authentication),
        }
        Ok(())
    };
    runner(100).run(&format!(r"\{{{field}(,{field}){{0,3}}\}}?").as_str(), property).unwrap();
}

#[tokio::test]
async fn settings_of_every_client_do_not_derail_the_token_request() {
    let (api, login) = (echo(), issuing("60"));
    let builder = configured(&api, &login, &[("client-auth", "form")])
        .property("http.authenticated", "shop")
        .property("http.headers.Authorization", "Basic other")
        .property("http.headers.Content-Type", "application/json");
    builder.build().unwrap().get::<dyn Shop>().unwrap().orders().await.unwrap();
    let seen = login.last();
    assert_eq!(seen.header("authorization"), None);
    assert_eq!(seen.header("content-type"), Some("application/x-www-form-urlencoded"));
}

#[tokio::test]
async fn a_provider_of_ones_own_wins_and_an_optional_kind_finds_the_keys() {
    #[http_client]
    #[authenticated("counting", optional)]
    trait Open {
        #[get("")]
        async fn get(&self) -> Outcome<String>;
    }
    let (api, login) = (echo(), issuing("60"));
    let builder = || {
        configured(&api, &login, &[])
            .add::<dyn Open>()
            .property("http.oauth2.counting.token-url", login.to_string())
            .property("http.oauth2.counting.client-id", "a")
            .property("http.oauth2.counting.client-secret", "b")
    };
    let container = builder().add::<Counting>().build().unwrap();
    assert_eq!(container.get::<dyn Open>().unwrap().get().await.unwrap(), "Bearer t1");
    assert_eq!(container.get::<dyn Shop>().unwrap().orders().await.unwrap(), "Bearer t0");
    builder().build().unwrap().get::<dyn Open>().unwrap().get().await.unwrap();
    assert_eq!(login.last().header("authorization"), Some("Basic YTpi"));
}

#[test]
fn mistakes_fail_the_plan_together() {
    let api = echo();
    let more = [("client-auth", "jwt"), ("params.client_secret", SECRET), ("timeout", "0s")];
    let report = configured(&api, "login.test/token", &more).plan().unwrap_err().to_string();
    let keys = ["token-url", "client-auth", "params.client_secret", "timeout"];
    keys.iter().for_each(|key| assert_says(&report, &[&format!("http.oauth2.shop.{key}")]));
    assert!(!report.contains("s3cr"), "{report}");

    let partial = || container!(api; dyn Shop; "http.oauth2.shop.token-url" = "http://login.test");
    assert_says(partial().plan().unwrap_err(), &["shop.client-id", "shop.client-secret"]);
    let plan = partial().supplied_later("http.oauth2").plan_profiles(&[&[]]).unwrap();
    assert_eq!(plan[0].awaited_properties().len(), 2);
}

#[tokio::test]
#[ignore = "needs scripts/with-services"]
async fn a_real_server_issues_tokens_and_refuses() {
    #[http_client]
    trait Introspection {
        #[post("token/introspection")]
        async fn look_up(&self, #[field] token: &str) -> Outcome<Value>;
    }
    let server = std::env::var("TEST_OAUTH2_URL").expect("run this under scripts/with-services");
    let introspection = client!(server.replace("http://", "http://api:api@"); dyn Introspection);
    let (api, url) = (echo(), format!("{server}/token"));
    let look_up = async |shop: &dyn Shop| {
        let sent = shop.orders().await.unwrap();
        introspection.look_up(sent.strip_prefix("Bearer ").unwrap()).await.unwrap()
    };
    for auth in ["basic", "form"] {
        let more =
            [("client-auth", auth), ("scopes", "read,write"), ("params.resource", "urn:shop")];
        let found = look_up(&*shop(&api, &url, &more)).await;
        let found = ["active", "client_id", "scope", "aud"].map(|name| found[name].to_string());
        assert_eq!(found, ["true", "\"my shop:1\"", "\"read write\"", "\"urn:shop\""]);
    }

    // These tokens last four seconds, and none that is sent has expired.
    let (brief, mut expiries) = (shop(&api, &url, &[("client-id", "brief")]), Vec::new());
    while expiries.len() < 3 {
        let found = look_up(&*brief).await;
        assert_eq!(found["active"], true);
        expiries.push(found["exp"].clone());
        expiries.dedup();
        tokio::time::sleep(Duration::from_millis(700)).await;
    }

    for (key, value, error) in [
        ("client-secret", "wrong", "401 Unauthorized: invalid_client"),
        ("scopes", "admin", "400 Bad Request: invalid_scope: requested scope is not allowed"),
    ] {
        let outcome = shop(&api, &url, &[(key, value)]).orders().await;
        assert_fails(outcome, ErrorKind::Authentication, &[error]);
    }
}
