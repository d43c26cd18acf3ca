//! Captures what `tracing` is told on this thread.

use std::io;
use std::sync::{Arc, LazyLock, Mutex};

use tracing::Dispatch;
use tracing::subscriber::{DefaultGuard, NoSubscriber};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::fmt::format::FmtSpan;
use tracing_subscriber::layer::SubscriberExt;

pub struct Logs {
    text: Text,
    _installed: DefaultGuard,
}

#[derive(Clone, Default)]
struct Text(Arc<Mutex<Vec<u8>>>);

impl io::Write for Text {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Logs {
    pub fn capture() -> Self {
        // While only one subscriber exists, tracing lets whichever thread first reaches a call site
        // decide for all whether it is of interest, and other tests' threads would say no.
        static SECOND: LazyLock<Dispatch> = LazyLock::new(|| Dispatch::new(NoSubscriber::new()));
        LazyLock::force(&SECOND);

        let text = Text::default();
        let writer = text.clone();
        let subscriber = tracing_subscriber::fmt()
            .with_max_level(LevelFilter::TRACE)
            .with_ansi(false)
            .with_span_events(FmtSpan::CLOSE)
            .with_writer(move || writer.clone())
            .finish()
            .with(
                Targets::new()
                    .with_default(LevelFilter::WARN)
                    .with_target("beanpole::http", LevelFilter::TRACE),
            );
        Self { text, _installed: tracing::subscriber::set_default(subscriber) }
    }

    /// The events, and a line for each span that has closed.
    pub fn all(&self) -> String {
        String::from_utf8_lossy(&self.text.0.lock().unwrap()).into_owned()
    }

    pub fn events(&self) -> String {
        self.all()
            .split_inclusive('\n')
            .filter(|line| !line.contains(": close time.busy"))
            .collect()
    }
}
