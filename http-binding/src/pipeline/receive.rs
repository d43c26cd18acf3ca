//! A response body on its way in: into memory up to a limit, or on to the caller as it comes.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use futures_util::future::{Either, select};
use futures_util::{FutureExt, Stream, StreamExt, TryStreamExt, stream};
use tokio::runtime::Handle;
use tracing::Instrument;
use tracing::instrument::WithSubscriber;

use super::upload::Remainder;
use crate::clock::after;
use crate::transport::{Download, PrivateRuntime};
use crate::{ErrorKind, HttpError};

/// Fails `download` when its reader has waited `timeout` for a chunk. It ends after the upload,
/// unless that is open-ended: the two would then wait for each other.
pub(super) fn watched(
    download: Download,
    upload: Option<Remainder>,
    timeout: Duration,
    runtime: Arc<PrivateRuntime>,
) -> impl Stream<Item = Result<Bytes, HttpError>> + Send + Unpin + 'static {
    // These are made here, on the connection's runtime, so the stream can be read off it.
    let timer = Box::pin(tokio::time::sleep_until(after(timeout)));
    let upload = upload.map(|upload| (upload, Handle::current()));
    // The connection may live on the private runtime, which the stream must then keep alive.
    let state = (download.for_slow_reader(), upload, timer, runtime);
    Box::pin(stream::try_unfold(
        state,
        move |(mut download, mut upload, mut timer, runtime)| async move {
            timer.as_mut().reset(after(timeout));
            let Either::Left((chunk, _)) = select(download.next(), timer.as_mut()).await else {
                let message = format!("timed out: the stream was silent for {timeout:?}");
                return Err(HttpError::new(ErrorKind::Timeout, message));
            };
            if let Some((upload, home)) = upload.take_if(|_| chunk.is_none()) {
                if upload.is_open_ended() {
                    let rest = upload.finish_alone(timeout).map(move |()| drop(runtime));
                    home.spawn(rest.in_current_span().with_current_subscriber());
                    return Ok(None);
                }
                timer.as_mut().reset(after(timeout));
                upload.finish(timer.as_mut(), None).await?;
            }
            Ok(chunk.transpose()?.map(|chunk| (chunk, (download, upload, timer, runtime))))
        },
    ))
}

/// A body so far. One that comes in a single chunk is not copied.
pub(super) struct Collected {
    limit: usize,
    first: Bytes,
    joined: Vec<u8>,
}

impl Collected {
    pub(super) fn new(limit: usize) -> Self {
        Self { limit, first: Bytes::new(), joined: Vec::new() }
    }

    /// Keeps what fits in the limit, even if it fails.
    pub(super) async fn read(
        &mut self,
        mut chunks: impl Stream<Item = Result<Bytes, HttpError>> + Unpin,
    ) -> Result<(), HttpError> {
        while let Some(mut chunk) = chunks.try_next().await? {
            let room = self.limit - self.first.len() - self.joined.len();
            let overflows = chunk.len() > room;
            chunk.truncate(room);
            if room == self.limit {
                self.first = chunk;
            } else {
                self.joined.extend_from_slice(&std::mem::take(&mut self.first));
                self.joined.extend_from_slice(&chunk);
            }
            if overflows {
                return Err(HttpError::too_large("the body", self.limit));
            }
        }
        Ok(())
    }

    pub(super) fn into_bytes(self) -> Bytes {
        if self.joined.is_empty() { self.first } else { self.joined.into() }
    }
}
