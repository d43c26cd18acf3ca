//! A server that keeps each request, and gives one answer.

use std::sync::{Arc, Mutex};

use axum::body::Bytes;
use axum::http::request::Parts;
use beanpole::Container;
use beanpole::http::StatusCode;
use beanpole::prelude::enable_scan;

#[enable_scan(beanpole_openapi_tests)]
struct Clients;

pub struct Server {
    pub container: Container,
    seen: Arc<Mutex<Vec<(Parts, Bytes)>>>,
}

impl Server {
    pub async fn answering(status: u16, answer: &'static str, keys: &[(&str, &str)]) -> Self {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let log = seen.clone();
        let app = axum::Router::new().fallback(async move |head: Parts, body: Bytes| {
            log.lock().unwrap().push((head, body));
            (StatusCode::from_u16(status).unwrap(), [("etag", "7")], answer)
        });
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}/v1", listener.local_addr().unwrap());
        tokio::spawn(async { axum::serve(listener, app).await });
        let mut builder = Clients::builder();
        for (key, value) in ["depot.url", "legacy.url", "odd.url", "harbour.url"]
            .map(|key| (key, &*url))
            .iter()
            .chain(keys)
        {
            builder = builder.property(*key, *value);
        }
        Self { container: builder.build().unwrap(), seen }
    }

    /// Checks the latest request, in which `""` is a header that is absent, and gives its body.
    #[track_caller]
    pub fn expect(&self, line: &str, headers: &[(&str, &str)]) -> String {
        let (head, body) = self.seen.lock().unwrap().pop().unwrap();
        assert_eq!(format!("{} {}", head.method, head.uri), line);
        for (name, value) in headers {
            let sent: Vec<_> =
                head.headers.get_all(*name).iter().map(|it| it.to_str().unwrap()).collect();
            assert_eq!(sent.join(" and "), *value, "{name}");
        }
        String::from_utf8(body.to_vec()).unwrap()
    }
}
