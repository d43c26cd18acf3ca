//! What the tests share.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use beanpole::ContainerBuilder;
use beanpole::prelude::*;
use tokio::time::Instant;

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
        while !self.lines().iter().any(|it| it == line) {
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
    let container = builder.start().await.unwrap();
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
        let subscriber = tracing_subscriber::fmt().with_writer(Arc::new(file.reopen().unwrap()));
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
        command.env_clear().envs(variables.iter().copied()).stdin(Stdio::null());
        let child = command.stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        let lines = lines.clone();
        std::thread::spawn(move || {
            BufReader::new(reader).lines().map_while(Result::ok).try_for_each(|it| lines.send(it))
        });
        Self(child)
    }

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
    let mut passed = String::new();
    loop {
        match lines.recv_timeout(Duration::from_mins(1)) {
            Ok(line) if line.contains(part) => return line,
            Ok(line) => passed += &(line + "\n"),
            Err(error) => panic!("no `{part}`: {error}, after:\n{passed}"),
        }
    }
}
