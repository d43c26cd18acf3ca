//! An HTTP/1.1 server that shows the bytes it gets and can misbehave. It runs on its own threads.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;
use std::{fmt, thread};

/// A request as it arrived.
#[derive(Clone, Debug)]
pub struct Seen {
    pub method: String,
    pub target: String,
    pub headers: Vec<(String, String)>,
    pub body: Vec<u8>,
    /// How many requests the server had seen before.
    pub number: usize,
}

impl Seen {
    pub fn all(&self, name: &str) -> Vec<&str> {
        self.headers
            .iter()
            .filter(|(other, _)| other == name)
            .map(|(_, value)| value.as_str())
            .collect()
    }

    #[track_caller]
    pub fn header(&self, name: &str) -> Option<&str> {
        assert!(self.all(name).len() < 2, "`{name}` is repeated in {self:?}");
        self.all(name).pop()
    }

    pub fn text(&self) -> &str {
        str::from_utf8(&self.body).unwrap()
    }
}

type Script = Box<dyn FnOnce(&mut TcpStream) -> io::Result<()>>;

pub enum Answer {
    Whole {
        status: u16,
        headers: String,
        body: Vec<u8>,
    },
    /// Writes what it likes, and then the connection is closed.
    Script(Script),
}

impl Answer {
    pub fn new(status: u16, body: impl Into<Vec<u8>>) -> Self {
        Self::Whole { status, headers: String::new(), body: body.into() }
    }

    pub fn ok(body: impl Into<Vec<u8>>) -> Self {
        Self::new(200, body)
    }

    pub fn status(status: u16) -> Self {
        Self::new(status, "")
    }

    pub fn with(mut self, name: &str, value: impl fmt::Display) -> Self {
        if let Self::Whole { headers, .. } = &mut self {
            headers.push_str(&format!("{name}: {value}\r\n"));
        }
        self
    }

    pub fn script(script: impl FnOnce(&mut TcpStream) -> io::Result<()> + 'static) -> Self {
        Self::Script(Box::new(script))
    }

    /// Sends `bytes`, then closes.
    pub fn raw(bytes: &'static str) -> Self {
        Self::script(|socket| socket.write_all(bytes.as_bytes()))
    }

    /// Sends `bytes`, then nothing until the client leaves.
    pub fn stall(bytes: &'static str) -> Self {
        Self::script(|socket| {
            socket.write_all(bytes.as_bytes()).and_then(|()| socket.read(&mut [0]).map(drop))
        })
    }

    /// Closes with a TCP reset.
    pub fn reset() -> Self {
        Self::script(|socket| {
            tokio::net::TcpSocket::from_std_stream(socket.try_clone()?).set_zero_linger()
        })
    }
}

#[derive(Default)]
struct State {
    seen: Mutex<Vec<Seen>>,
    sockets: Mutex<Vec<Weak<TcpStream>>>,
    open: AtomicUsize,
    is_stopped: AtomicBool,
}

pub struct Server {
    pub address: SocketAddr,
    state: Arc<State>,
}

impl Server {
    pub fn new(answer: impl Fn(&Seen) -> Answer + Send + Sync + 'static) -> Self {
        Self::at("127.0.0.1:0", answer)
    }

    /// Answers 200, always with `body`.
    pub fn saying(body: &'static str) -> Self {
        Self::new(move |_| Answer::ok(body))
    }

    pub fn at(address: &str, answer: impl Fn(&Seen) -> Answer + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind(address).unwrap();
        let server = Self { address: listener.local_addr().unwrap(), state: Arc::default() };
        let (state, answer) = (Arc::clone(&server.state), Arc::new(answer));
        thread::spawn(move || {
            for socket in listener.incoming().flatten().map(Arc::new) {
                state.sockets.lock().unwrap().push(Arc::downgrade(&socket));
                if state.is_stopped.load(SeqCst) {
                    return;
                }
                state.open.fetch_add(1, SeqCst);
                let (state, answer) = (Arc::clone(&state), Arc::clone(&answer));
                thread::spawn(move || {
                    // An error is the client leaving, which some tests have it do.
                    let _ = serve(&socket, &state, &*answer);
                    state.open.fetch_sub(1, SeqCst);
                });
            }
        });
        server
    }

    pub fn seen(&self) -> Vec<Seen> {
        self.state.seen.lock().unwrap().clone()
    }

    pub fn count(&self) -> usize {
        self.state.seen.lock().unwrap().len()
    }

    #[track_caller]
    pub fn last(&self) -> Seen {
        self.state.seen.lock().unwrap().last().cloned().expect("no request came")
    }

    /// How many connections were ever made.
    pub fn connections(&self) -> usize {
        self.state.sockets.lock().unwrap().len()
    }

    pub fn open_connections(&self) -> usize {
        self.state.open.load(SeqCst)
    }

    /// Stops listening, and cuts every connection wherever it is.
    pub fn kill(&self) {
        if !self.state.is_stopped.swap(true, SeqCst) {
            // Wakes the thread that accepts.
            let _ = TcpStream::connect(self.address);
            for socket in self.state.sockets.lock().unwrap().iter().filter_map(Weak::upgrade) {
                let _ = socket.shutdown(Shutdown::Both);
            }
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.kill();
    }
}

/// Prints the base URL.
impl fmt::Display for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "http://{}", self.address)
    }
}

/// A port whose connections the test speaks on by itself.
pub struct Listener(tokio::net::TcpListener);

impl Listener {
    pub async fn new() -> Self {
        Self(tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap())
    }

    pub fn port(&self) -> u16 {
        self.0.local_addr().unwrap().port()
    }

    pub async fn accept(&self) -> tokio::net::TcpStream {
        let accepted = tokio::time::timeout(Duration::from_secs(60), self.0.accept()).await;
        accepted.expect("nobody connected").unwrap().0
    }

    /// The next connection, once the head of a request has been read from it.
    pub async fn request(&self) -> tokio::net::TcpStream {
        let (mut socket, mut head) = (self.accept().await, Vec::new());
        while !head.ends_with(b"\r\n\r\n") {
            head.push(tokio::io::AsyncReadExt::read_u8(&mut socket).await.unwrap());
        }
        socket
    }
}

/// Prints the base URL.
impl fmt::Display for Listener {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "http://127.0.0.1:{}", self.port())
    }
}

fn serve(
    mut socket: &TcpStream,
    state: &State,
    answer: &dyn Fn(&Seen) -> Answer,
) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let mut reader = BufReader::new(socket);
    loop {
        let mut request = read_request(&mut reader)?;
        {
            let mut seen = state.seen.lock().unwrap();
            request.number = seen.len();
            seen.push(request.clone());
        }
        match answer(&request) {
            Answer::Script(script) => return script(&mut socket.try_clone()?),
            Answer::Whole { status, headers, body } => {
                let head = format!(
                    "HTTP/1.1 {status} X\r\nContent-Length: {}\r\n{headers}\r\n",
                    body.len()
                );
                let body = if request.method == "HEAD" { &[][..] } else { &body };
                socket.write_all(&[head.as_bytes(), body].concat())?;
            }
        }
    }
}

fn read_line(reader: &mut impl BufRead) -> io::Result<String> {
    let mut line = String::new();
    reader.read_line(&mut line)?;
    line.strip_suffix("\r\n").map(str::to_owned).ok_or_else(|| io::ErrorKind::UnexpectedEof.into())
}

fn read_request(reader: &mut impl BufRead) -> io::Result<Seen> {
    let line = read_line(reader)?;
    let [method, target, _version] = line.split(' ').collect::<Vec<_>>()[..] else {
        return Err(io::ErrorKind::InvalidData.into());
    };
    let (method, target) = (method.to_owned(), target.to_owned());
    let mut seen = Seen { method, target, headers: Vec::new(), body: Vec::new(), number: 0 };
    while let Some((name, value)) = read_line(reader)?.split_once(':') {
        seen.headers.push((name.to_lowercase(), value.trim_matches([' ', '\t']).to_owned()));
    }
    if seen.header("transfer-encoding") != Some("chunked") {
        seen.body =
            vec![0; seen.header("content-length").map_or(0, |length| length.parse().unwrap())];
        reader.read_exact(&mut seen.body)?;
        return Ok(seen);
    }
    loop {
        let length = u64::from_str_radix(&read_line(reader)?, 16).unwrap();
        reader.take(length).read_to_end(&mut seen.body)?;
        read_line(reader)?;
        if length == 0 {
            return Ok(seen);
        }
    }
}
