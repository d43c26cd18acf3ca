//! What stands between a pool and its server, as a firewall or a long way does.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::net::{TcpListener, TcpStream};

pub struct Relay {
    /// Of the same database, by way of the relay.
    pub url: String,
    state: Arc<State>,
}

#[derive(Default)]
struct State {
    opened: AtomicUsize,
    /// The connections with a lower number carry nothing.
    lost: AtomicUsize,
    delay_millis: AtomicU64,
    requests: AtomicUsize,
}

impl Relay {
    pub async fn to(url: &str) -> Self {
        let server = url.rsplit_once('@').unwrap().1.split('/').next().unwrap().to_owned();
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = url.replace(&server, &listener.local_addr().unwrap().to_string());
        let relay = Self { url, state: Arc::default() };
        let state = relay.state.clone();
        tokio::spawn(async move {
            while let Ok((near, _)) = listener.accept().await {
                let number = state.opened.fetch_add(1, SeqCst);
                tokio::spawn(state.clone().serve(number, near, server.clone()));
            }
        });
        relay
    }

    pub fn opened(&self) -> usize {
        self.state.opened.load(SeqCst)
    }

    /// How often a client has sent something. Each is a round trip, since sqlx waits for the answer.
    pub fn requests(&self) -> usize {
        self.state.requests.load(SeqCst)
    }

    /// The connections that are open now carry nothing more, and neither end is told. New ones work.
    pub fn lose_open_connections(&self) {
        self.state.lost.store(self.opened(), SeqCst);
    }

    /// The same for new ones too.
    pub fn lose_all_connections(&self) {
        self.state.lost.store(usize::MAX, SeqCst);
    }

    pub fn delay_new_connections(&self, delay: Duration) {
        self.state.delay_millis.store(delay.as_millis() as u64, SeqCst);
    }
}

impl State {
    async fn serve(self: Arc<Self>, number: usize, near: TcpStream, server: String) {
        tokio::time::sleep(Duration::from_millis(self.delay_millis.load(SeqCst))).await;
        let far = TcpStream::connect(server).await.unwrap();
        near.set_nodelay(true).and(far.set_nodelay(true)).unwrap();
        let (near, far) = (near.into_split(), far.into_split());
        let there = self.carry(number, near.0, far.1, true);
        tokio::join!(there, self.carry(number, far.0, near.1, false));
    }

    async fn carry(
        &self,
        number: usize,
        mut from: OwnedReadHalf,
        mut to: OwnedWriteHalf,
        counts: bool,
    ) {
        let is_lost = || number < self.lost.load(SeqCst);
        let mut bytes = [0; 8192];
        while let Ok(count @ 1..) = from.read(&mut bytes).await {
            self.requests.fetch_add(counts.into(), SeqCst);
            if !is_lost() && to.write_all(&bytes[..count]).await.is_err() {
                break;
            }
        }
        if is_lost() {
            // Dropping `to` would tell the other end.
            std::future::pending::<()>().await;
        }
    }
}
