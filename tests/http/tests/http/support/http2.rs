//! HTTP/2 servers: one of bare frames, which can say anything, and one that keeps the rules.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::{fmt, thread};

use beanpole::http::Bytes;
use h2::RecvStream;
use h2::server::SendResponse;

pub struct Http2 {
    url: String,
    connections: Arc<AtomicUsize>,
    pongs: Arc<AtomicUsize>,
}

/// What a bare server does about a request.
pub enum Frames {
    Ok,
    Refuse,
    /// Goes away, saying that this is the last stream it may have worked on, and closes.
    GoAway {
        last: u32,
    },
    Close,
    /// Sends these bytes, and carries on.
    Raw(Vec<u8>),
    /// Leaves the request open, but answers pings.
    Ignore,
    /// Says nothing ever again.
    Die,
}

pub fn frame(kind: u8, flags: u8, stream: u32, payload: &[u8]) -> Vec<u8> {
    let length = u32::try_from(payload.len()).unwrap().to_be_bytes();
    [&length[1..], &[kind, flags], &stream.to_be_bytes(), payload].concat()
}

impl Http2 {
    /// `react` is given the number of the connection, from 0, and the id of the stream.
    pub fn bare(react: impl Fn(usize, u32) -> Frames + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let server = Self { url, connections: Arc::default(), pongs: Arc::default() };
        let (connections, react) = (Arc::clone(&server.connections), Arc::new(react));
        let pongs = Arc::clone(&server.pongs);
        thread::spawn(move || {
            for socket in listener.incoming().flatten() {
                let (number, react) = (connections.fetch_add(1, SeqCst), Arc::clone(&react));
                let pongs = Arc::clone(&pongs);
                thread::spawn(move || speak_frames(socket, &pongs, |stream| react(number, stream)));
            }
        });
        server
    }

    /// Runs on the caller's runtime, and allows `streams` at a time on a connection.
    pub async fn new<F: Future<Output = ()> + Send + 'static>(
        streams: u32,
        answer: impl Fn(http::Request<RecvStream>, SendResponse<Bytes>) -> F + Send + Sync + 'static,
    ) -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let server = Self { url, connections: Arc::default(), pongs: Arc::default() };
        let (connections, answer) = (Arc::clone(&server.connections), Arc::new(answer));
        tokio::spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                connections.fetch_add(1, SeqCst);
                socket.set_nodelay(true).unwrap();
                let answer = Arc::clone(&answer);
                tokio::spawn(async move {
                    let mut builder = h2::server::Builder::new();
                    let handshake = builder.max_concurrent_streams(streams).handshake(socket);
                    let Ok(mut connection) = handshake.await else { return };
                    while let Some(Ok((request, respond))) = connection.accept().await {
                        tokio::spawn(answer(request, respond));
                    }
                });
            }
        });
        server
    }

    /// How many pings a bare server has answered.
    pub fn pongs(&self) -> usize {
        self.pongs.load(SeqCst)
    }

    /// How many connections were ever made.
    pub fn connections(&self) -> usize {
        self.connections.load(SeqCst)
    }
}

/// Prints the base URL.
impl fmt::Display for Http2 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.url)
    }
}

/// An error is the client leaving.
fn speak_frames(
    mut socket: std::net::TcpStream,
    pongs: &AtomicUsize,
    react: impl Fn(u32) -> Frames,
) -> std::io::Result<()> {
    const HEADERS: u8 = 1;
    const RESET: u8 = 3;
    const SETTINGS: u8 = 4;
    const PING: u8 = 6;
    const GO_AWAY: u8 = 7;
    socket.set_nodelay(true)?;
    socket.read_exact(&mut [0; 24])?;
    socket.write_all(&frame(SETTINGS, 0, 0, &[]))?;
    loop {
        let mut head = [0; 9];
        socket.read_exact(&mut head)?;
        let mut payload = vec![0; u32::from_be_bytes([0, head[0], head[1], head[2]]) as usize];
        socket.read_exact(&mut payload)?;
        let stream = u32::from_be_bytes([head[5], head[6], head[7], head[8]]);
        let answer = match (head[3], head[4]) {
            (SETTINGS | PING, 0) => {
                frame(head[3], 1, 0, if head[3] == PING { &payload } else { &[] })
            }
            (HEADERS, _) => match react(stream) {
                // `:status: 200`, and the end of the stream.
                Frames::Ok => frame(HEADERS, 5, stream, &[0x88]),
                Frames::Refuse => frame(RESET, 0, stream, &7u32.to_be_bytes()),
                Frames::Raw(bytes) => bytes,
                Frames::Ignore => continue,
                Frames::Close => return Ok(()),
                Frames::GoAway { last } => {
                    let payload = [last.to_be_bytes(), [0; 4]].concat();
                    socket.write_all(&frame(GO_AWAY, 0, 0, &payload))?;
                    socket.shutdown(std::net::Shutdown::Write)?;
                    return socket.read_to_end(&mut Vec::new()).map(drop);
                }
                Frames::Die => return socket.read_to_end(&mut Vec::new()).map(drop),
            },
            _ => continue,
        };
        socket.write_all(&answer)?;
        pongs.fetch_add(usize::from(head[3] == PING), SeqCst);
    }
}

/// The whole body of a request, or `None` if it broke off.
pub async fn body_of(request: &mut http::Request<RecvStream>) -> Option<Vec<u8>> {
    let mut all = Vec::new();
    while let Some(chunk) = request.body_mut().data().await {
        let chunk = chunk.ok()?;
        request.body_mut().flow_control().release_capacity(chunk.len()).ok()?;
        all.extend(chunk);
    }
    Some(all)
}
