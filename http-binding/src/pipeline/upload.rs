//! A request body on its way out.

use std::pin::{Pin, pin};
use std::sync::Arc;
use std::time::Duration;

use beanpole_container::BoxError;
use futures_util::future::{Either, select};
use futures_util::{StreamExt, TryStreamExt, stream};
use parking_lot::Mutex;
use tokio::time::{Instant, Sleep};

use crate::clock::after;
use crate::message::Chunks;
use crate::{Body, BoxFuture, CallInfo, ErrorKind, HttpError};

/// What a streamed body reports from the task that sends it.
#[derive(Clone)]
pub(super) struct Upload(Arc<Mutex<Progress>>);

#[derive(Default)]
struct Progress {
    has_length: bool,
    silent_until: Option<Instant>,
    failure: Option<BoxError>,
}

impl Upload {
    /// Opens `body`, and gives one that reports here as it is read.
    pub(super) async fn open(body: Body, timeout: Duration) -> Result<(Self, Body), HttpError> {
        let (mut chunks, length) = body.open().await.map_err(unreadable)?;
        let progress = Progress { has_length: length.is_some(), ..Progress::default() };
        let progress = Arc::new(Mutex::new(progress));
        let upload = Self(Arc::clone(&progress));
        let chunks = match length {
            Some(0) => {
                expect_end(&mut chunks).await.map_err(unreadable)?;
                return Ok((upload, Body::empty()));
            }
            Some(length) => measured(chunks, length),
            None => chunks,
        };
        let body = Body::from_stream(chunks.map(move |chunk| {
            let mut progress = progress.lock();
            progress.silent_until = Some(after(timeout));
            chunk.map_err(|cause| {
                progress.failure = Some(cause);
                "the request's body failed"
            })
        }));
        Ok((upload, length.into_iter().fold(body, Body::with_length)))
    }

    /// Each chunk puts this off, so that an upload times out on silence and not on length.
    pub(super) fn silent_until(&self) -> Option<Instant> {
        self.0.lock().silent_until
    }

    /// The error, if the body could not be read. The transport sees only that it broke off.
    pub(super) fn failure(&self) -> Option<HttpError> {
        self.0.lock().failure.take().map(unreadable)
    }
}

/// What is left of an upload after the server has accepted the request. The server may go on
/// reading, so the call sees the upload to its end.
pub(super) struct Remainder {
    pub sending: BoxFuture<'static, ()>,
    pub progress: Option<Upload>,
    pub call: CallInfo,
}

impl Remainder {
    /// Whether the body has no length, so that its sender may be waiting for the answer's end.
    pub(super) fn is_open_ended(&self) -> bool {
        self.progress.as_ref().is_some_and(|progress| !progress.0.lock().has_length)
    }

    /// As [`finish`](Self::finish), when nobody waits for the outcome.
    pub(super) async fn finish_alone(self, timeout: Duration) {
        let call = self.call.clone();
        let timer = pin!(tokio::time::sleep_until(after(timeout)));
        if let Err(error) = self.finish(timer, None).await {
            tracing::warn!(
                target: "beanpole::http",
                %call,
                %error,
                "the server had answered already, and the rest of the upload failed"
            );
        }
    }

    /// Waits until `timer`, which the body's progress puts off as far as `deadline`. The answer
    /// stands if that runs out, since a server need not read what it has no use for.
    pub(super) async fn finish(
        mut self,
        mut timer: Pin<&mut Sleep>,
        deadline: Option<Instant>,
    ) -> Result<(), HttpError> {
        while let Either::Right(_) = select(&mut self.sending, timer.as_mut()).await {
            let later = self.progress.as_ref().and_then(Upload::silent_until);
            match later.map(|later| deadline.map_or(later, |deadline| deadline.min(later))) {
                Some(later) if later > timer.deadline() => timer.as_mut().reset(later),
                _ => {
                    tracing::warn!(
                        target: "beanpole::http",
                        call = %self.call,
                        "the server had answered already, and the rest of the upload timed out"
                    );
                    break;
                }
            }
        }
        self.progress.as_ref().and_then(Upload::failure).map_or(Ok(()), Err)
    }
}

/// Fails a body that is not as long as it was declared. The server has the whole request once the
/// declared length is sent, so the last chunk is held back until the end is certain.
fn measured(chunks: Chunks, length: u64) -> Chunks {
    let checked = stream::try_unfold((chunks, length), async |(mut chunks, left)| {
        if left == 0 {
            return Ok(None);
        }
        let chunk = chunks.try_next().await?.ok_or("it is shorter than its declared length")?;
        let left = left.checked_sub(chunk.len() as u64).ok_or(TOO_LONG)?;
        if left == 0 {
            expect_end(&mut chunks).await?;
        }
        Ok(Some((chunk, (chunks, left))))
    });
    checked.boxed()
}

async fn expect_end(chunks: &mut Chunks) -> Result<(), BoxError> {
    while let Some(extra) = chunks.try_next().await? {
        if !extra.is_empty() {
            return Err(TOO_LONG.into());
        }
    }
    Ok(())
}

const TOO_LONG: &str = "it is longer than its declared length";

fn unreadable(cause: BoxError) -> HttpError {
    HttpError::caused(ErrorKind::InvalidRequest, "invalid request: cannot send the body", cause)
}
