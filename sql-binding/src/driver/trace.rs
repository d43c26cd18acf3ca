use std::time::{Duration, Instant};

use tracing::Span;

use crate::SqlError;
use crate::statement::Job;

/// How much of a statement's text goes into a log event.
const LOGGED_TEXT: usize = 1000;

/// The span and the log event of one query: its text and time, and never its values.
pub(super) struct Trace {
    text: String,
    started: Instant,
    elapsed: Option<Duration>,
    pub(super) rows: u64,
    /// Open for as long as the statement runs.
    span: Span,
}

impl Trace {
    pub(super) fn new(text: &str, job: &Job) -> Self {
        let text = text[..text.floor_char_boundary(LOGGED_TEXT)].trim().to_owned();
        let span = tracing::info_span!(
            target: "beanpole::sql",
            parent: &job.span,
            "statement",
            method = %job.method,
            sql = %text,
            error = tracing::field::Empty,
        );
        Self { text, started: Instant::now(), elapsed: None, rows: 0, span }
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
        error.inspect(|error| _ = self.span.record("error", tracing::field::debug(error.kind())));
        macro_rules! event {
            ($level:ident, $message:literal) => {
                tracing::$level!(
                    target: "beanpole::sql",
                    parent: &job.span,
                    method = %job.method,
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
