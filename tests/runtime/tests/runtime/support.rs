//! What the tests share.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use beanpole::ContainerBuilder;
use beanpole::axum_0_8::Server;
use beanpole::prelude::*;
use beanpole::runtime::Runner;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use tokio::time::Instant;

/// For every wait, on tokio's clock or the real one.
const LIMIT: Duration = Duration::from_mins(2);

pub async fn soon<F: IntoFuture>(future: F) -> F::Output {
    tokio::time::timeout(LIMIT, future).await.expect("this hangs")
}

/// What has happened, in order.
pub struct Diary {
    lines: Mutex<Vec<String>>,
    began: Instant,
}

impl Diary {
    pub fn note(&self, line: impl Into<String>) {
        self.lines.lock().unwrap().push(line.into());
    }

    /// With the seconds on tokio's clock since the start.
    pub fn note_time(&self, what: &str) {
        self.note(format!("{what} {}", self.began.elapsed().as_secs()));
    }

    pub fn lines(&self) -> Vec<String> {
        self.lines.lock().unwrap().clone()
    }

    pub async fn has(&self, line: &str) {
        let began = Instant::now();
        while !self.lines().iter().any(|it| it == line) {
            assert!(began.elapsed() < LIMIT, "no `{line}` in {:?}", self.lines());
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    }
}

/// Takes the profile that picks a test's functions, and a diary.
pub fn with_diary(builder: ContainerBuilder, profile: &str) -> ContainerBuilder {
    let diary = Diary { lines: Mutex::default(), began: Instant::now() };
    let builder = builder.variables::<&str, &str>([]).without_config_files();
    builder.profile(profile).instance(Arc::new(diary))
}

pub async fn start(builder: ContainerBuilder) -> (Container, Arc<Diary>) {
    let container = soon(builder.start()).await.unwrap();
    let diary = container.get().unwrap();
    (container, diary)
}

pub async fn pause(seconds: u64) {
    tokio::time::sleep(Duration::from_secs(seconds)).await;
}

#[track_caller]
pub fn says(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    for part in parts {
        assert!(text.contains(part), "`{part}` is missing from:\n{text}");
    }
}

/// What is logged on this thread while it lives, the closing of spans included.
pub struct Log {
    file: tempfile::NamedTempFile,
    _active: (tracing::subscriber::DefaultGuard, tracing::Dispatch),
}

impl Log {
    pub fn capture() -> Self {
        let file = tempfile::NamedTempFile::new().unwrap();
        let subscriber = tracing_subscriber::fmt()
            .with_ansi(false)
            .with_writer(Arc::new(file.reopen().unwrap()));
        let subscriber =
            subscriber.with_span_events(tracing_subscriber::fmt::format::FmtSpan::CLOSE);
        let active = tracing::subscriber::set_default(subscriber.finish());
        // With one subscriber alone, another test's thread could switch a call site off for all.
        Self {
            file,
            _active: (active, tracing::Dispatch::new(tracing::subscriber::NoSubscriber::new())),
        }
    }

    pub fn text(&self) -> String {
        std::fs::read_to_string(self.file.path()).unwrap()
    }
}

/// A process of `src/main.rs`, which is killed when this is dropped.
pub struct Instance(pub Child);

impl Instance {
    /// Its output and its log go to `lines`.
    pub fn spawn(variables: &[(&str, &str)], lines: &mpsc::Sender<String>) -> Self {
        let (reader, writer) = std::io::pipe().unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_instance"));
        // Windows opens no socket without this one.
        command.env_clear().envs(std::env::var("SystemRoot").map(|root| ("SystemRoot", root)));
        command.envs(variables.iter().copied()).stdin(Stdio::null());
        let child = command.stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        let lines = lines.clone();
        std::thread::spawn(move || {
            BufReader::new(reader).lines().map_while(Result::ok).try_for_each(|it| lines.send(it))
        });
        Self(child)
    }

    #[cfg(unix)]
    pub fn exit_code(&mut self) -> Option<i32> {
        let began = Instant::now();
        while self.0.try_wait().unwrap().is_none() {
            assert!(began.elapsed() < LIMIT, "the process does not end");
            std::thread::sleep(Duration::from_millis(10));
        }
        self.0.wait().unwrap().code()
    }

    #[cfg(unix)]
    pub fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        drop((self.0.kill(), self.0.wait()));
    }
}

/// Skips to the next line with `part`.
#[track_caller]
pub fn next_line(lines: &mpsc::Receiver<String>, part: &str) -> String {
    next_such_line(lines, |line| line.contains(part))
}

#[track_caller]
pub fn next_such_line(lines: &mpsc::Receiver<String>, fits: impl Fn(&str) -> bool) -> String {
    let (mut passed, deadline) = (String::new(), Instant::now() + LIMIT);
    loop {
        match lines.recv_timeout(deadline - Instant::now()) {
            Ok(line) if fits(&line) => return line,
            Ok(line) if Instant::now() < deadline => passed += &(line + "\n"),
            _ => panic!("the line has not come, after:\n{passed}"),
        }
    }
}

pub async fn listen() -> (TcpListener, u16) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let port = listener.local_addr().unwrap().port();
    (listener, port)
}

/// A service on a task of its own.
pub struct Running {
    pub port: u16,
    end: oneshot::Sender<()>,
    pub task: JoinHandle<Result<(), String>>,
}

impl Running {
    pub async fn serve(container: Container) -> Self {
        let ((listener, port), (end, ended)) = (listen().await, oneshot::channel());
        let server = Server::new(container).unwrap().until(async { _ = ended.await });
        let served = async { server.serve(listener).await.map_err(|error| error.to_string()) };
        Self { port, end, task: tokio::spawn(served) }
    }

    pub fn run(container: Container) -> Self {
        let (end, ended) = oneshot::channel();
        let runner = Runner::new(container).unwrap().until(async { _ = ended.await });
        let ran = async { runner.run().await.map_err(|error| error.to_string()) };
        Self { port: 0, end, task: tokio::spawn(ran) }
    }

    pub async fn stop(self) -> Result<(), String> {
        drop(self.end);
        soon(self.task).await.unwrap()
    }
}

pub async fn send(port: u16, text: &str) -> TcpStream {
    let mut client = soon(TcpStream::connect(("127.0.0.1", port))).await.unwrap();
    soon(client.write_all(text.as_bytes())).await.unwrap();
    client
}

pub async fn ask(port: u16, path: &str) -> TcpStream {
    send(port, &format!("GET {path} HTTP/1.1\r\nhost: shop\r\n\r\n")).await
}

/// What the server sends next, which is nothing once it has closed the connection.
pub async fn answer(client: &mut TcpStream) -> String {
    let mut bytes = [0; 4096];
    let count = soon(client.read(&mut bytes)).await.unwrap_or(0);
    String::from_utf8_lossy(&bytes[..count]).into()
}
