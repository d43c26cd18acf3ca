//! Rows that arrive one at a time, from the task that holds the connection.

use std::fmt;
use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use beanpole_container::proxy::Method;
use parking_lot::Mutex;
use tokio::sync::mpsc;

use crate::column::FormatWatch;
use crate::driver::Row;
use crate::record::{Decoder, RowType};
use crate::{SqlError, SqlErrorKind};

/// How far the connection may run ahead of the reader.
const READ_AHEAD: usize = 64;

/// `Ok(None)` ends the rows. A channel that just closes was cut short.
type Message = Result<Option<Row>, SqlError>;
pub(crate) type RowSender = mpsc::Sender<Message>;

/// The receiving end of a stream. A transaction keeps a handle too, to see whether its connection
/// is taken and to take it back.
#[derive(Clone)]
pub(crate) struct Tap(Arc<Mutex<Option<mpsc::Receiver<Message>>>>);

impl Tap {
    pub(crate) fn is_open(&self) -> bool {
        self.0.lock().is_some()
    }

    pub(crate) fn close(&self) {
        self.0.lock().take();
    }
}

/// A stream before decoding.
pub(crate) struct RawStream {
    tap: Tap,
    method: &'static Method,
    first: Option<Row>,
    done: bool,
}

impl RawStream {
    pub(crate) fn channel(method: &'static Method) -> (RowSender, Self) {
        let (sender, receiver) = mpsc::channel(READ_AHEAD);
        let tap = Tap(Arc::new(Mutex::new(Some(receiver))));
        (sender, Self { tap, method, first: None, done: false })
    }

    pub(crate) fn tap(&self) -> Tap {
        self.tap.clone()
    }

    /// Waits for the first row, so that a statement that cannot run fails the call itself.
    pub(crate) async fn started(mut self) -> Result<Self, SqlError> {
        self.first = poll_fn(|cx| self.poll_row(cx)).await?;
        Ok(self)
    }

    fn finish(&mut self) {
        self.done = true;
        self.tap.close();
    }

    fn poll_row(&mut self, cx: &mut Context<'_>) -> Poll<Message> {
        if self.done {
            return Poll::Ready(Ok(None));
        }
        let message = match self.tap.0.lock().as_mut() {
            Some(_) if self.first.is_some() => Ok(self.first.take()),
            Some(receiver) => ready!(receiver.poll_recv(cx)).unwrap_or_else(|| {
                Err(SqlError::new(
                    SqlErrorKind::Connection,
                    "the runtime shut down under the stream",
                ))
            }),
            None => Err(SqlError::new(
                SqlErrorKind::Transaction,
                "the stream's transaction ended before its rows were read",
            )),
        };
        if !matches!(message, Ok(Some(_))) {
            self.finish();
        }
        Poll::Ready(message)
    }
}

impl Drop for RawStream {
    fn drop(&mut self) {
        self.tap.close();
    }
}

/// The rows of a select, read as they are asked for.
///
/// It holds a connection until it ends or is dropped, and it ends after its first error. It is
/// also a `futures::Stream`. For a fake or a mock, collect one from an iterator of results.
#[must_use = "a stream holds a connection and reads nothing until it is polled"]
pub struct RowStream<T>(Box<dyn Rows<T>>);

trait Rows<T>: Send {
    fn poll(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<T, SqlError>>>;
}

impl<T: Send> Rows<T> for std::vec::IntoIter<Result<T, SqlError>> {
    fn poll(&mut self, _: &mut Context<'_>) -> Poll<Option<Result<T, SqlError>>> {
        Poll::Ready(self.next())
    }
}

struct Decoding {
    raw: Option<RawStream>,
    decoder: Decoder,
}

impl<T: RowType> Rows<T> for Decoding {
    fn poll(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<T, SqlError>>> {
        let Some(raw) = &mut self.raw else { return Poll::Ready(None) };
        let Some(row) = ready!(raw.poll_row(cx)).transpose() else { return Poll::Ready(None) };
        let item = row.and_then(|row| self.decoder.decode(row));
        Poll::Ready(Some(item.map_err(|error| {
            raw.finish();
            error.in_method(raw.method)
        })))
    }
}

impl<T> RowStream<T> {
    pub(crate) fn new(raw: Option<RawStream>, watch: Option<Arc<FormatWatch>>) -> Self
    where
        T: RowType,
    {
        Self(Box::new(Decoding { raw, decoder: Decoder::new(watch) }))
    }

    /// The next row, or `None` after the last. Cancelling the call loses no row.
    pub async fn next(&mut self) -> Option<Result<T, SqlError>> {
        poll_fn(|cx| self.0.poll(cx)).await
    }

    /// As [`next`](Self::next), in the form that suits `while let Some(row) = rows.try_next().await?`.
    pub async fn try_next(&mut self) -> Result<Option<T>, SqlError> {
        self.next().await.transpose()
    }
}

impl<T> futures_util::Stream for RowStream<T> {
    type Item = Result<T, SqlError>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.0.poll(cx)
    }
}

impl<T: Send + 'static> FromIterator<Result<T, SqlError>> for RowStream<T> {
    fn from_iter<I: IntoIterator<Item = Result<T, SqlError>>>(rows: I) -> Self {
        Self(Box::new(Vec::from_iter(rows).into_iter()))
    }
}

impl<T> fmt::Debug for RowStream<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RowStream").finish_non_exhaustive()
    }
}
