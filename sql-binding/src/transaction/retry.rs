//! Runs a transaction again after a conflict.

use std::time::Duration;

use super::call::{ResultKind, result_kind, run_once};
use super::options::Transaction;
use crate::SqlError;

const FIRST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

impl Transaction {
    /// As [`run`](Self::run), but if the transaction is rolled back because the database reported a
    /// [`Conflict`](crate::SqlErrorKind::Conflict), `body` runs again, at most `retries` more times.
    ///
    /// A call that joins or nests in another transaction runs once, and leaves this to the outermost.
    pub async fn run_with_retries<T, E, F>(
        self,
        retries: u32,
        mut body: impl FnMut() -> F,
    ) -> Result<T, E>
    where
        F: Future<Output = Result<T, E>>,
        E: From<SqlError>,
    {
        let mut attempts = Attempts::new(self, retries);
        loop {
            if let Some(result) = attempts.run(result_kind(), async { body().await }).await {
                return result;
            }
        }
    }
}

/// The attempts of one call.
pub struct Attempts {
    options: Transaction,
    retries_left: u32,
    longest_pause: Duration,
}

impl Attempts {
    /// With none made yet.
    #[must_use]
    pub fn new(options: Transaction, retries: u32) -> Self {
        Self { options, retries_left: retries, longest_pause: FIRST_PAUSE }
    }

    /// Returns `None` once it is time for another.
    pub async fn run<R>(
        &mut self,
        result_kind: ResultKind<R>,
        body: impl Future<Output = R>,
    ) -> Option<R> {
        // The block keeps a result that is not `Send` from living across the pause.
        {
            let (result, may_repeat) = run_once(self.options, result_kind, body).await;
            if !may_repeat || self.retries_left == 0 {
                return Some(result);
            }
        }
        // Those who conflicted would meet again if they all waited equally long.
        let pause = self.longest_pause.mul_f64(0.25 + 0.75 * fastrand::f64());
        self.retries_left -= 1;
        self.longest_pause = LONGEST_PAUSE.min(self.longest_pause * 2);
        tracing::debug!(target: "beanpole::sql", ?pause, "a transaction runs again after a conflict");
        tokio::time::sleep(pause).await;
        None
    }
}

/// An argument that each attempt needs. Its method `again` is the inherent one for a `&mut`, and
/// that of [`CloneArgument`] for all else.
pub struct Argument<'a, T>(pub &'a mut T);

impl<'a, T: ?Sized> Argument<'a, &mut T> {
    /// Borrows it for one attempt.
    #[must_use]
    pub fn again(self) -> &'a mut T {
        self.0
    }
}

/// Gives each attempt a copy.
pub trait CloneArgument<T> {
    /// The copy.
    fn again(self) -> T
    where
        T: Repeatable;
}

impl<T> CloneArgument<T> for Argument<'_, T> {
    fn again(self) -> T
    where
        T: Repeatable,
    {
        self.0.repeat()
    }
}

/// `Clone`, with a message of our own.
#[diagnostic::on_unimplemented(
    message = "with `retries`, each attempt needs this argument, but `{Self}` cannot be cloned",
    label = "take it by reference, or make it `Clone`"
)]
pub trait Repeatable {
    /// A clone.
    fn repeat(&self) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T: Clone> Repeatable for T {
    fn repeat(&self) -> Self {
        self.clone()
    }
}
