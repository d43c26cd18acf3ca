//! JSON Lines.

use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use beanpole_container::BoxError;
use futures_util::Stream;
use serde::de::DeserializeOwned;

use super::line_reader::LineReader;
use super::stream::readable;
use super::{ByteStream, FromResponse, Reply};
use crate::HttpError;
use crate::text::json::from_json;

/// One JSON value from each line of a body. Blank lines are skipped.
///
/// A line that does not decode is an error item, and the stream goes on. Any other error ends it.
pub struct JsonLines<T> {
    lines: LineReader,
    item: PhantomData<fn() -> T>,
}

readable!(JsonLines<T> => T);

impl<T> From<ByteStream> for JsonLines<T> {
    fn from(bytes: ByteStream) -> Self {
        Self { lines: LineReader::new(bytes, false), item: PhantomData }
    }
}

impl<T: DeserializeOwned> Stream for JsonLines<T> {
    type Item = Result<T, HttpError>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        while let Some(line) = ready!(self.lines.poll_line(cx)?) {
            if !line.trim_ascii().is_empty() {
                let item = str::from_utf8(&line).map_err(BoxError::from).and_then(from_json);
                let blame = |cause| HttpError::undecodable(self.lines.head(), &line, cause);
                return Poll::Ready(Some(item.map_err(blame)));
            }
        }
        Poll::Ready(None)
    }
}

impl<T: DeserializeOwned, C> FromResponse<C> for JsonLines<T> {
    const STREAMING: bool = true;

    fn from_response(reply: Reply<'_, C>) -> Result<Self, BoxError> {
        Ok(reply.into_stream().into())
    }
}
