//! Servers that reset, stall, lie and die, and callers that give up.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use futures_util::future::join_all;

use crate::support::*;

#[http_client]
trait Api {
    #[get("")]
    async fn get(&self) -> Outcome<Item>;
}

const SHORT: &str = "HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\n{\"name\"";

type Fault = (fn() -> Answer, ErrorKind);

const FAULTS: [Fault; 8] = [
    (Answer::reset, ErrorKind::Transport),
    (|| Answer::raw(""), ErrorKind::Transport),
    (|| Answer::raw("SSH-2.0\r\n\r\n"), ErrorKind::Transport),
    (|| Answer::raw(SHORT), ErrorKind::Transport),
    (
        || Answer::raw("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n9\r\n{"),
        ErrorKind::Transport,
    ),
    (
        || {
            Answer::raw(
                "HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\nContent-Length: 9\r\n\r\n\x1f",
            )
        },
        ErrorKind::Transport,
    ),
    (|| Answer::stall(""), ErrorKind::Timeout),
    (|| Answer::stall(SHORT), ErrorKind::Timeout),
];

#[tokio::test]
async fn each_fault_has_its_kind_and_a_retry_gets_past_it() {
    let cases = FAULTS.map(async |(fault, kind)| {
        let timeout = if kind == ErrorKind::Timeout { "300ms" } else { "1m" };
        let server = Server::new(move |_| fault());
        assert_fails(client!(server; dyn Api; "http.timeout" = timeout).get().await, kind, &["Api::get: GET http://"]);

        let server = Server::new(move |seen| if seen.number < 2 { fault() } else { Answer::ok(MUG) });
        let api = client!(server; dyn Api; "http.timeout" = timeout, "http.retry.retries" = 50, "http.retry.max-backoff" = "1ms");
        assert_eq!(api.get().await.unwrap(), mug());
    });
    join_all(cases).await;
}

#[tokio::test]
async fn an_error_with_a_cut_body_keeps_its_status() {
    let server =
        Server::new(|_| Answer::raw("HTTP/1.1 409 No\r\nContent-Length: 100\r\n\r\ntaken"));
    assert_fails(client!(server; dyn Api).get().await, ErrorKind::Status, &["409", "taken"]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn no_call_fails_when_one_of_three_instances_is_killed() {
    let servers = Arc::new(["a", "b", "c"].map(Server::saying));
    let orders = crate::discovery::listed(&servers.each_ref().map(Server::to_string));
    let started = Arc::new(AtomicUsize::new(0));
    let workers = (0..16).map(|_| {
        let (orders, servers, started) =
            (Arc::clone(&orders), Arc::clone(&servers), Arc::clone(&started));
        tokio::spawn(async move {
            for _ in 0..625 {
                if started.fetch_add(1, SeqCst) == 3000 {
                    servers[1].kill();
                }
                orders.who().await.unwrap();
            }
        })
    });
    join_all(workers).await.into_iter().for_each(Result::unwrap);
    assert_eq!(started.load(SeqCst), 10_000);
    let [a, b, c] = servers.each_ref().map(Server::count);
    assert!((900..1100).contains(&b) && a + b + c >= 10_000 && a.min(c) > 4000, "{a} {b} {c}");
}

#[tokio::test]
async fn a_dropped_call_leaves_no_task_or_connection() {
    let runtime = tokio::runtime::Handle::current().metrics();
    for sent in ["", SHORT] {
        let server = Server::new(move |_| Answer::stall(sent));
        let api = client!(server; dyn Api; "http.retry.retries" = 2, "http.breaker.enabled" = true, "http.timeout" = "1h");
        tokio::select! {
            _ = join_all((0..20).map(|_| api.get())) => panic!("the server never answers"),
            () = eventually("every request arrives", || server.count() == 20) => assert!(runtime.num_alive_tasks() >= 20),
        }
        eventually("all is closed", || {
            server.open_connections() == 0 && runtime.num_alive_tasks() == 0
        })
        .await;
        assert_eq!(server.count(), 20);
    }
}
