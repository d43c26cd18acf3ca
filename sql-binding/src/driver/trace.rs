use std::time::{Duration, Instant};

use crate::SqlError;
use crate::statement::Job;

/// How much of a statement's text goes into a log event.
const LOGGED_TEXT: usize = 1000;

/// The log event of one query: its text and time, and never its values.
pub(super) struct Trace {
    text: String,
    started: Instant,
    elapsed: Option<Duration>,
    pub(super) rows: u64,
}

impl Trace {
    pub(super) fn new(text: &str) -> Self {
        let text = text[..text.floor_char_boundary(LOGGED_TEXT)].trim().to_owned();
        Self { text, started: Instant::now(), elapsed: None, rows: 0 }
    }

    /// For a part of a batch, which is made while the one before it runs.
    pub(super) fn start_clock(&mut self) {
        self.started = Instant::now();
    }

    /// Stops the clock at a stream's first row. The rest of the time is the reader's.
    pub(super) fn stop_clock(&mut self) {
        self.elapsed.get_or_insert_with(|| self.started.elapsed());
    }

    pub(super) fn finish(self, job: &Job, slow: Duration, error: Option<&SqlError>) {
        let elapsed = self.elapsed.unwrap_or_else(|| self.started.elapsed());
        macro_rules! event {
            ($level:ident, $message:literal) => {
                tracing::$level!(
                    target: "beanpole::sql",
                    parent: &job.span,
                    method = %format_args!("{}::{}", job.method.interface(), job.method.name()),
                    sql = %self.text,
                    ?elapsed,
                    rows = self.rows,
                    // The database's message may quote a value.
                    error = error.map(|error| tracing::field::debug(error.kind())),
                    $message
                )
            };
        }
        if elapsed >= slow {
            event!(warn, "slow statement");
        } else {
            event!(debug, "statement");
        }
    }
}
