//! Choosing an instance of a service.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
use std::time::Duration;

use crate::support::*;

#[http_client(service = "orders", path = "v1")]
#[retry(backoff = "1ms")]
#[headers("X-Api-Key: k")]
pub trait Orders {
    #[get("who?a=b")]
    async fn who(&self) -> Outcome<String>;
    #[get("who")]
    fn who_blocking(&self) -> Outcome<String>;
    #[get]
    async fn link(&self, #[url] url: &str) -> Outcome<String>;
}

fn configured(settings: &[(&str, &str)]) -> ContainerBuilder {
    let start = builder().add::<dyn Orders>();
    settings.iter().fold(start, |builder, (key, value)| {
        builder.property(format!("http.services.orders.{key}"), *value)
    })
}

pub fn listed(instances: &[String]) -> Arc<dyn Orders> {
    configured(&[("instances", &instances.join(","))]).build().unwrap().get().unwrap()
}

async fn answers(orders: &dyn Orders, calls: usize) -> String {
    let mut all = String::new();
    for _ in 0..calls {
        all += &orders.who().await.unwrap();
    }
    all
}

#[tokio::test]
async fn listed_instances_take_turns() {
    let (a, b, c) = (Server::saying("a"), Server::saying("b"), Server::saying("c"));
    let orders = listed(&[a.to_string(), format!("{b}/shop/"), c.to_string()]);
    assert_eq!(answers(&*orders, 6).await, "abcabc");
    assert_eq!((&*a.last().target, &*b.last().target), ("/v1/who?a=b", "/shop/v1/who?a=b"));
    assert_eq!(orders.link("next").await.unwrap(), "a");
    assert_eq!((&*a.last().target, a.last().header("x-api-key")), ("/v1/next", Some("k")));
}

#[tokio::test]
async fn a_retry_goes_to_another_instance() {
    let (down, busy, good) =
        (Refusing::new(), Server::new(|_| Answer::status(503)), Server::saying("g"));
    assert_eq!(
        answers(&*listed(&[down.to_string(), busy.to_string(), good.to_string()]), 9).await,
        "g".repeat(9)
    );

    let (alone, twin) =
        (Server::new(|_| Answer::status(503)), Server::new(|_| Answer::status(503)));
    listed(&[alone.to_string(), twin.to_string()]).who().await.unwrap_err();
    assert_eq!((alone.count(), twin.count()), (2, 1));
}

#[tokio::test]
async fn the_origin_is_that_of_the_chosen_instance() {
    let other = Server::saying("");
    let away = other.to_string();
    let instance = Server::new(move |seen| {
        Answer::status(302).with("Location", if seen.number == 0 { "/again" } else { &away })
    });
    listed(&[instance.to_string(), other.to_string()]).who().await.unwrap();
    assert_eq!(
        (instance.last().header("x-api-key"), other.last().header("x-api-key")),
        (Some("k"), None)
    );
}

#[tokio::test]
async fn a_chooser_bean_stands_in_for_configuration() {
    #[component(implements(InstanceChooser))]
    struct Registry {
        #[value("${registered}")]
        url: Url,
    }

    #[async_trait]
    impl InstanceChooser for Registry {
        async fn choose(&self, choice: &Choice<'_>) -> Result<Url, BoxError> {
            match choice.tried() {
                [] => Ok(self.url.join(choice.service())?),
                _ => Err("the registry is out of ideas".into()),
            }
        }
    }
    let server = Server::new(|seen| Answer::status(if seen.number == 0 { 200 } else { 503 }));
    let builder = configured(&[]).add::<Registry>().property("registered", server.to_string());
    let orders = builder.build().unwrap().get::<dyn Orders>().unwrap();
    orders.who().await.unwrap();
    assert_eq!(server.last().target, "/orders/v1/who?a=b");
    assert_fails(
        orders.who().await,
        ErrorKind::NoInstance,
        &["Orders::who", "`orders`", "out of ideas"],
    );
}

#[tokio::test]
async fn a_configured_base_url_overrides_the_service() {
    let server = Server::saying("direct");
    let builder = configured(&[]).property("http.clients.orders.base-url", server.to_string());
    assert_eq!(answers(&*builder.build().unwrap().get::<dyn Orders>().unwrap(), 1).await, "direct");
}

#[test]
fn a_bad_service_fails_the_plan() {
    assert_says(
        configured(&[]).plan().unwrap_err(),
        &["http.services.orders.instances", "has no instances"],
    );
    let no_scheme = configured(&[("instances", "http://127.0.0.1, 127.0.0.1:80")]);
    assert_says(no_scheme.plan().unwrap_err(), &["instances[1]", "does not start with `http://`"]);
    assert_says(
        configured(&[("dns", "a.test"), ("srv", "b.test")]).plan().unwrap_err(),
        &["only one of"],
    );
}

fn in_dns(settings: &[(&str, &str)]) -> Arc<dyn Orders> {
    let server = std::env::var("TEST_DNS_ADDR").expect("run this under scripts/with-services");
    configured(settings).property("http.dns.servers", server).build().unwrap().get().unwrap()
}

#[tokio::test]
#[ignore = "needs scripts/with-services"]
async fn address_records_name_the_instances() {
    let two = Server::at("127.0.0.2:0", |_| Answer::ok("2"));
    let port = two.address.port().to_string();
    let _three = Server::at(&format!("127.0.0.3:{port}"), |_| Answer::ok("3"));
    let orders = in_dns(&[("dns", "orders.beanpole.test"), ("port", &port)]);
    assert_eq!(answers(&*orders, 4).await, "2323");
    assert_eq!(orders.who_blocking().unwrap(), "2");
    assert_fails(
        in_dns(&[("dns", "gone.beanpole.test")]).who().await,
        ErrorKind::NoInstance,
        &["gone.beanpole.test"],
    );
}

#[tokio::test]
#[ignore = "needs scripts/with-services"]
async fn srv_records_are_used_by_priority() {
    let orders = in_dns(&[("srv", "_orders._tcp.beanpole.test")]);
    let one = Server::at("127.0.61.1:18461", |_| Answer::ok("1"));
    let two = Server::at("127.0.61.2:18462", |_| Answer::ok("2"));
    let _spare = Server::at("127.0.61.3:18463", |_| Answer::ok("s"));
    assert_eq!(answers(&*orders, 4).await, "1212");
    one.kill();
    assert_eq!(answers(&*orders, 2).await, "22");
    two.kill();
    assert_eq!(answers(&*orders, 2).await, "ss");
}

const ANSWERING: u8 = 0;
const FAILING: u8 = 2;
const NO_SUCH_NAME: u8 = 3;
const REFUSING: u8 = 5;
const SILENT: u8 = 16;

/// Answers with the response code in `mood`. Every name is 127.0.0.1, with no time to live.
fn name_server(mood: Arc<AtomicU8>) -> std::net::SocketAddr {
    let socket = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = socket.local_addr().unwrap();
    std::thread::spawn(move || {
        let mut query = [0; 512];
        while let Ok((_, from)) = socket.recv_from(&mut query) {
            let code = mood.load(SeqCst);
            let end = 12 + query[12..].iter().position(|&byte| byte == 0).unwrap() + 5;
            let has_record = code == ANSWERING && query[end - 3] == 1;
            let counts = [0, 1, 0, u8::from(has_record), 0, 0, 0, 0];
            let mut answer = [&query[..2], &[0x81, 0x80 | code], &counts, &query[12..end]].concat();
            if has_record {
                answer.extend([0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 0, 0, 4, 127, 0, 0, 1]);
            }
            if code != SILENT {
                socket.send_to(&answer, from).unwrap();
            }
        }
    });
    address
}

#[tokio::test]
async fn the_last_good_answer_stands_in_while_the_resolver_is_down() {
    for outage in [FAILING, REFUSING, SILENT] {
        let (server, mood, logs) =
            (Server::saying("a"), Arc::new(AtomicU8::new(ANSWERING)), Logs::capture());
        let builder =
            configured(&[("dns", "orders.test."), ("port", &server.address.port().to_string())]);
        let builder =
            builder.property("http.dns.servers", name_server(Arc::clone(&mood)).to_string());
        let orders = builder.build().unwrap().get::<dyn Orders>().unwrap();
        orders.who().await.unwrap();
        mood.store(outage, SeqCst);
        assert_eq!(answers(&*orders, 3).await, "aaa");
        assert_eq!(orders.who_blocking().unwrap(), "a");
        assert_eq!(logs.events().matches("last known instances").count(), 1, "{outage}");

        // That the name is gone is an answer, and no outage.
        mood.store(NO_SUCH_NAME, SeqCst);
        let gone = async {
            while orders.who().await.is_ok() {
                skip(Duration::from_secs(2)).await;
            }
        };
        tokio::time::timeout(Duration::from_secs(600), gone).await.unwrap();
        assert_fails(orders.who().await, ErrorKind::NoInstance, &["orders.test"]);
    }
}
