//! Where settings come from, and what fails at start.

use crate::support::*;

#[http_client(base_url = "${shop.url}")]
#[headers("X-From: trait", "X-Key: ${shop.key:k}")]
#[retry(retries = 2, backoff = "1ms")]
trait Shop {
    #[get("")]
    #[headers("X-From: method")]
    #[retry(retries = 4)]
    fn list_all(&self) -> Outcome;
    #[get("")]
    fn plain(&self) -> Outcome;
}

fn with(settings: &[(&str, &str)]) -> ContainerBuilder {
    settings
        .iter()
        .fold(builder().add::<dyn Shop>(), |builder, (key, value)| builder.property(*key, *value))
}

#[test]
fn the_strongest_layer_wins() {
    let server = Server::new(|_| Answer::status(503));
    let url = server.to_string();
    let outcome = |settings: &[(&str, &str)], call: fn(&dyn Shop) -> Outcome| {
        let before = server.count();
        call(
            &*with(settings).property("shop.url", &url).build().unwrap().get::<dyn Shop>().unwrap(),
        )
        .unwrap_err();
        (server.count() - before - 1, server.last().header("x-from").unwrap().to_owned())
    };
    let layers = [
        ("http.retry.retries", "1"),
        ("http.headers.x-from", "global"),
        ("http.headers.x-global", "g"),
        ("http.clients.shop.retry.retries", "3"),
        ("http.clients.shop.headers.X-From", "client"),
        ("http.clients.shop.methods.list-all.retry.retries", "5"),
        ("http.clients.shop.methods.list_all.headers.x-from", "configured method"),
    ];
    assert_eq!(outcome(&layers[..3], |shop| shop.plain()), (2, "trait".to_owned()));
    assert_eq!(outcome(&layers, |shop| shop.plain()), (3, "client".to_owned()));
    assert_eq!(outcome(&layers[..5], |shop| shop.list_all()), (4, "method".to_owned()));
    assert_eq!(outcome(&layers, |shop| shop.list_all()), (5, "configured method".to_owned()));
    assert_eq!(
        (server.last().header("x-global"), server.last().header("x-key")),
        (Some("g"), Some("k"))
    );
}

#[test]
fn an_overridden_placeholder_need_not_resolve() {
    let server = Server::saying("");
    let container = with(&[("http.clients.shop.base-url", &server.to_string())]).build().unwrap();
    container.get::<dyn Shop>().unwrap().plain().unwrap();
    assert_eq!(server.count(), 1);
}

#[test]
fn a_bad_setting_is_one_problem_that_names_its_place() {
    assert_says(
        with(&[]).plan().unwrap_err(),
        &["1 problem", "`shop.url` is not set", "in bean    Shop"],
    );
    for (key, value, why) in [
        ("shop.url", "shop.test/hush", "the base URL does not start with `http://`"),
        ("shop.url", "ftp://me:hush@shop.test", "the base URL does not start with `http://`"),
        ("shop.url", "http://me:hush@shop.test:99999", "invalid port"),
        ("shop.url", "http://shop.test/#hush", "has a fragment"),
        ("shop.key", "hush\n1", "the header `x-key` holds a control character"),
        ("http.timeout", "soon", "http.timeout"),
        (
            "http.clients.shop.timeout",
            "0s",
            "`http.clients.shop.timeout`: it must be longer than zero",
        ),
        ("http.max-body", "5 parsecs", "is not a size"),
        ("http.max-body", "99999999999999999GiB", "is not a size"),
        ("http.retry.statuses", "503, 7", "7 is not a status"),
        ("http.retry.statuses", "500-600", "600 is not a status"),
        ("http.retry.statuses", "599-500", "ends before it starts"),
        ("http.retry.statuses", "6xx", "is not a status or a range"),
        ("http.limit.concurrent", "0", "at least 1"),
        ("http.limit.rate", "5", "is not a rate"),
        ("http.limit.rate", "5/", "is not a rate"),
        ("http.limit.rate", "0.5/s", "is not a rate"),
        ("http.limit.rate", "0/s", "at least 1"),
        ("http.limit.rate", "5/0s", "too short"),
        ("http.limit.rate", "1/999999d", "at most 366 days"),
        ("http.max-lifetime", "0s", "longer than zero"),
        ("http.retry.jitter", "2", "from 0 to 1"),
        ("http.retry.multiplier", "NaN", "http.retry.multiplier"),
        ("http.breaker.failure-rate", "50", "at most 1"),
        ("http.breaker.probes", "0", "at least 1"),
        ("http.log.detail", "all", "http.log.detail"),
        ("http.proxy-url", "me:hush@proxy", "the proxy does not start with"),
        ("http.client-key", "key.pem", "must be set together"),
        ("http.clients.shop.service", "a/b", "a service's name"),
    ] {
        let error = with(&[("shop.url", "http://shop.test"), (key, value)]).plan().unwrap_err();
        assert_says(&error, &[why]);
        assert!(error.problems().len() == 1 && !error.to_string().contains("hush"), "{error}");
    }
}

#[test]
fn a_template_is_checked_once_its_placeholders_resolve() {
    #[http_client]
    #[allow(dead_code, reason = "it never starts")]
    trait Loose {
        #[get("${start}{id}")]
        fn get(&self, id: u8) -> Outcome;
    }
    for (start, why) in [
        ("items/", "has no `base_url`"),
        ("http://shop.test", "in its host"),
        ("http://a/?id=", "in its query"),
    ] {
        assert_says(
            builder().add::<dyn Loose>().property("start", start).plan().unwrap_err(),
            &["Loose::get", why],
        );
    }
}

#[test]
fn a_plan_lists_every_property_that_a_deployment_supplies() {
    #[http_client(base_url = "${later.url}")]
    #[headers("X-Key: ${later.key}")]
    #[allow(dead_code, reason = "it never starts")]
    trait Declared {
        #[get("${later.path}")]
        #[timeout("${later.timeout}")]
        fn one(&self) -> Outcome;
        #[get("two")]
        #[retry(backoff = "${backoff}")]
        fn two(&self) -> Outcome;
    }
    #[http_client]
    #[allow(dead_code, reason = "it never starts")]
    trait Bare {
        #[get("")]
        fn get(&self) -> Outcome;
    }
    #[http_client(service = "stock")]
    #[allow(dead_code, reason = "it never starts")]
    trait Served {
        #[get("")]
        fn get(&self) -> Outcome;
    }
    let clients = builder().add::<dyn Declared>().add::<dyn Bare>().add::<dyn Served>();
    let clients = clients.property("http.proxy-url", "${later.proxy}");
    let clients = clients.supplied_later("later").supplied_later("http");
    assert_says(clients.plan().unwrap_err(), &["1 problem", "`backoff` is not set"]);
    let bad = clients.clone().property("backoff", "soon");
    assert_says(bad.plan().unwrap_err(), &["1 problem", "`retry.backoff` on `Declared::two`"]);

    let clients = clients.property("backoff", "1s");
    let awaited = [
        "http.clients.bare.base-url",
        "http.services.stock.instances",
        "later.key",
        "later.path",
        "later.proxy",
        "later.timeout",
        "later.url",
    ];
    assert_eq!(clients.plan().unwrap().awaited_properties(), awaited);
    assert_eq!(clients.build().unwrap_err().problems().len(), awaited.len());
}

#[test]
fn huge_durations_do_not_overflow() {
    let server = Server::saying("");
    let long = "175000000h";
    let api = client!(server; dyn Shop; "shop.url" = server, "http.timeout" = long, "http.deadline" = long,
        "http.connect-timeout" = long, "http.idle-timeout" = long, "http.breaker.slow-call" = long);
    api.plain().and(api.plain()).unwrap();
}

#[test]
fn configuring_a_shared_name_is_an_error() {
    #[http_client(name = "shop")]
    trait Rival {}

    let both = || with(&[("shop.url", "http://shop.test")]).add::<dyn Rival>();
    both().plan().unwrap();
    let error = both().property("http.clients.shop.timeout", "1s").plan().unwrap_err();
    assert_says(&error, &["http.clients.shop", "2 clients have this name"]);
    assert_eq!(error.problems().len(), 1);
}

#[test]
fn a_misspelt_key_is_warned_of_and_an_overridden_one_is_not() {
    let logs = Logs::capture();
    let settings = [
        ("shop.url", "http://shop.test"),
        ("http.retry.retries", "1"),
        ("http.clients.shop.timout", "1s"),
    ];
    with(&settings).build().unwrap();
    assert_says(logs.all(), &["http.clients.shop.timout"]);
    assert_eq!(logs.all().lines().count(), 1, "{}", logs.all());
}

#[test]
fn variables_set_keys_and_their_neighbours_do_no_harm() {
    let server = Server::new(|_| Answer::status(503));
    let variables = [
        ("SHOP_URL", &*server.to_string()),
        ("HTTP_CLIENTS_SHOP_METHODS_LIST_ALL_RETRY_RETRIES", "1"),
        ("HTTP_REDACT_ALSO", "pin"),
        ("HTTP_PROXY", "not ours"),
        ("HTTP_PATH", "not ours"),
        ("HTTP_CLIENT_ID", "not ours"),
        ("HTTP_POOL_SIZE", "not ours"),
        ("HTTP_TIMEOUT_SECONDS", "not ours"),
    ];
    let container = with(&[]).variables(variables).build().unwrap();
    container.get::<dyn Shop>().unwrap().list_all().unwrap_err();
    assert_eq!(server.seen().iter().map(|seen| &*seen.target).collect::<Vec<_>>(), ["/", "/"]);
}

#[test]
fn a_variable_sets_a_header_with_hyphens() {
    let server = Server::saying("");
    let variables = [("HTTP_CLIENTS_SHOP_HEADERS_X_KEY", "prod"), ("HTTP_HEADERS_X_TENANT", "eu")];
    let settings = [("shop.url", &*server.to_string()), ("http.headers.X_Legacy", "kept")];
    let container = with(&settings).variables(variables).build().unwrap();
    container.get::<dyn Shop>().unwrap().plain().unwrap();
    let seen = server.last();
    let sent = ["x-key", "x_key", "x-tenant", "x_legacy"].map(|name| seen.all(name).concat());
    assert_eq!(sent, ["prod", "", "eu", "kept"]);
}

#[http_client]
trait Regional {
    #[get("")]
    async fn who(&self) -> Outcome<String>;
}

/// Defines `Regional` under each of these names.
struct Renamed(&'static [&'static str]);

impl beanpole::Registrar for Renamed {
    fn register(&self, registry: &mut beanpole::Registry) -> Result<(), BoxError> {
        for name in self.0 {
            let definition = beanpole::Definition::of::<dyn Regional>(registry.environment());
            registry.define(definition.with_name(*name));
        }
        Ok(())
    }
}

#[tokio::test]
async fn a_renamed_client_reads_the_settings_of_its_new_name() {
    let servers = ["all", "declared", "eu", "us"].map(Server::saying);
    let [all, declared, eu, us] = &servers;
    let builder = container!(all; Counting; "http.clients.regional.base-url" = declared,
        "http.clients.eu.base-url" = eu, "http.clients.eu.authenticated" = "counting", "http.clients.eu.breaker.probes" = 1,
        "http.clients.us.service" = "us", "http.services.us.instances" = us);
    let container = builder.import(Renamed(&["regional", "eu", "us", "asia"])).build().unwrap();
    for (name, answer) in [("regional", "declared"), ("eu", "eu"), ("us", "us"), ("asia", "all")] {
        assert_eq!(container.get_named::<dyn Regional>(name).unwrap().who().await.unwrap(), answer);
    }
    assert_eq!(eu.last().header("authorization"), Some("Bearer t1"));
    assert_eq!(container.get::<Breakers>().unwrap().state("eu.who"), Some(BreakerState::Closed));
}

#[tokio::test]
async fn a_renamed_client_keeps_settings_that_are_no_other_clients_with_a_warning() {
    let (all, declared, logs) =
        (Server::saying("all"), Server::saying("declared"), Logs::capture());
    let builder = container!(all; ; "http.clients.regional.base-url" = declared);
    let container = builder.import(Renamed(&["eu"])).build().unwrap();
    assert_eq!(container.get::<dyn Regional>().unwrap().who().await.unwrap(), "declared");
    assert_says(logs.events(), &["http-renamed-client", "move those keys to `http.clients.eu`"]);
}
