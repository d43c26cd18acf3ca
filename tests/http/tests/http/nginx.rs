//! The client against a real nginx, which ends each connection after 100 requests.

use std::sync::Arc;

use futures_util::future::join_all;

use crate::support::*;

#[http_client]
trait Nginx {
    /// The answer is the protocol and the host.
    #[get("")]
    async fn get(&self, #[header("Host")] host: Option<&str>) -> Outcome<String>;
    #[post("")]
    async fn post(&self, #[body] body: Vec<u8>) -> Outcome<String>;
}

fn nginx(protocol: &str) -> Arc<dyn Nginx> {
    let variable = |name| std::env::var(name).expect("run this under scripts/with-services");
    let certificate = format!("{}/nginx/cert.pem", variable("TEST_SERVICES_DIR"));
    client!(variable("TEST_NGINX_URL"); dyn Nginx;
        "http.ca-certificates" = certificate, "http.protocol" = protocol, "http.timeout" = "2m")
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
#[ignore = "needs scripts/with-services"]
async fn no_get_of_a_burst_over_http2_fails() {
    let api = nginx("auto");
    for (callers, calls_each) in [(2000, 5), (5000, 3)] {
        let callers = (0..callers).map(|_| Arc::clone(&api)).map(|api| {
            tokio::spawn(async move {
                let mut outcomes = Vec::new();
                for _ in 0..calls_each {
                    outcomes.push(api.get(None).await);
                }
                outcomes
            })
        });
        let outcomes = join_all(callers).await.into_iter().flat_map(Result::unwrap);
        let failed: Vec<_> =
            outcomes.filter(|it| !it.as_ref().is_ok_and(|it| it == "HTTP/2.0 127.0.0.1")).collect();
        assert!(failed.is_empty(), "{} failed, such as {:?}", failed.len(), failed[0]);
    }
}

#[tokio::test]
#[ignore = "needs scripts/with-services"]
async fn it_takes_our_host_and_its_early_answers_are_read() {
    for (protocol, name) in [("http1", "HTTP/1.1"), ("http2", "HTTP/2.0")] {
        let api = nginx(protocol);
        assert_eq!(api.get(Some("shop.test")).await.unwrap(), format!("{name} shop.test"));
        // It answers before it has read the body, and takes 1 MiB at most.
        assert_says(api.post(vec![0; 900_000]).await.unwrap(), &[name]);
        assert_fails(api.post(vec![0; 32 << 20]).await, ErrorKind::Status, &["413"]);
        assert_says(api.get(None).await.unwrap(), &[name]);
    }
}
