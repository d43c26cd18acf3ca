//! Callers that do as little as they can, so that the service's cost is what shows.

use std::net::SocketAddr;
use std::time::Instant;

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinSet;

use crate::ROWS;

const CALLERS: u32 = 16;

/// Each has a connection, and one request on it at a time. They share the calling thread.
pub struct Callers {
    runtime: Runtime,
    sockets: Vec<BufReader<TcpStream>>,
}

impl Callers {
    pub fn connect(address: SocketAddr) -> Self {
        let runtime = Builder::new_current_thread().enable_io().build().unwrap();
        let connect = |_| {
            let socket = runtime.block_on(TcpStream::connect(address)).unwrap();
            socket.set_nodelay(true).unwrap();
            BufReader::with_capacity(1 << 14, socket)
        };
        Self { sockets: (0..CALLERS).map(connect).collect(), runtime }
    }

    /// The body of one answer.
    pub fn answer(&mut self, path: &str) -> Vec<u8> {
        self.runtime.block_on(get(&mut self.sockets[0], path, 2))
    }

    /// Ends the idleness of the other contender's turn, after which a pool may test its connections.
    pub fn wake(&mut self, path: &str) {
        self.run(path, 2 * CALLERS);
    }

    /// The seconds for each of `requests`.
    pub fn run(&mut self, path: &str, requests: u32) -> f64 {
        let began = Instant::now();
        let mut callers = JoinSet::new();
        for (caller, mut socket) in (0..).zip(self.sockets.drain(..)) {
            let path = path.to_owned();
            let calls = async move {
                // Each has keys of its own, so that no write waits for another.
                let keys = ROWS / CALLERS;
                for call in 0..requests / CALLERS {
                    get(&mut socket, &path, caller * keys + call * 7 % (keys - 1)).await;
                }
                socket
            };
            callers.spawn_on(calls, self.runtime.handle());
        }
        self.sockets = self.runtime.block_on(callers.join_all());
        began.elapsed().as_secs_f64() / f64::from(requests)
    }
}

async fn get(socket: &mut BufReader<TcpStream>, path: &str, key: u32) -> Vec<u8> {
    let request = format!("GET {path}/{key} HTTP/1.1\r\nHost: localhost\r\nAccept: */*\r\n\r\n");
    socket.write_all(request.as_bytes()).await.unwrap();
    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") {
        assert_ne!(socket.read_line(&mut head).await.unwrap(), 0, "the service hung up");
    }
    assert!(head.starts_with("HTTP/1.1 200"), "{head}");
    let length = head.lines().find_map(|line| line.strip_prefix("content-length: "));
    let mut body = vec![0; length.unwrap().parse().unwrap()];
    socket.read_exact(&mut body).await.unwrap();
    body
}
