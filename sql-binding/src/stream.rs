//! The return type whose rows are decoded one at a time, as they arrive.

use std::fmt;
use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use crate::SqlError;
use crate::driver::RawStream;
use crate::record::{Decoder, RowType, plan};
use crate::value::FormatWatch;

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
        let item = row.and_then(|row| self.decoder.decode(row, T::read));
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
        Self(Box::new(Decoding { raw, decoder: Decoder::new(plan::<T>, watch) }))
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
