//! A body read as it arrives.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use beanpole_container::BoxError;
use bytes::{Buf, Bytes};
use futures_util::{Stream, StreamExt};
use http::StatusCode;

use super::{FromResponse, Reply};
use crate::message::{Chunks, Head, too_large};
use crate::{Body, HttpError};

/// The chunks of a body. It ends after its first error, and dropping it closes the connection.
///
/// `ByteStream::from(body)` makes one for a fake, and `Body::from(stream)` uploads one.
pub struct ByteStream {
    head: Box<Head>,
    chunks: Option<Chunks>,
}

impl ByteStream {
    pub(super) fn new(head: Box<Head>, body: Body) -> Self {
        Self { head, chunks: Some(body.into_chunks()) }
    }
}

impl Stream for ByteStream {
    type Item = Result<Bytes, HttpError>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        while let Some(chunks) = &mut self.chunks {
            match ready!(chunks.poll_next_unpin(cx)) {
                Some(Ok(chunk)) if chunk.is_empty() => {}
                Some(Ok(chunk)) => return Poll::Ready(Some(Ok(chunk))),
                end => {
                    self.chunks = None;
                    return Poll::Ready(
                        end.map(|end| end.map_err(|cause| self.head.read_error(cause))),
                    );
                }
            }
        }
        Poll::Ready(None)
    }
}

impl<C> FromResponse<C> for ByteStream {
    const STREAMING: bool = true;

    fn from_response(reply: Reply<'_, C>) -> Result<Self, BoxError> {
        Ok(reply.into_stream())
    }
}

impl From<Body> for ByteStream {
    fn from(body: Body) -> Self {
        Self::new(Head::new(StatusCode::OK), body)
    }
}

impl From<ByteStream> for Body {
    fn from(stream: ByteStream) -> Self {
        Self::from_stream(stream)
    }
}

/// Gives a stream type its inherent methods, so that reading it needs no trait from another crate.
macro_rules! readable {
    ($name:ident $(<$item:ident>)? => $output:ty) => {
        impl$(<$item: serde::de::DeserializeOwned + 'static>)? $name$(<$item>)? {
            /// Waits for the next item. `None` is the end.
            pub async fn next(&mut self) -> Option<Result<$output, $crate::HttpError>> {
                futures_util::StreamExt::next(self).await
            }

            /// Blocks until the next item, on a stream that a blocking method returned.
            pub fn blocking_next(&mut self) -> Option<Result<$output, $crate::HttpError>> {
                crate::transport::wait_for(self.next())
            }
        }

        impl$(<$item>)? std::fmt::Debug for $name$(<$item>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}
pub(super) use readable;

readable!(ByteStream => Bytes);

/// Splits a stream into lines, holding no more than one.
pub(super) struct Lines {
    bytes: ByteStream,
    unread: Bytes,
    line: Vec<u8>,
    /// Whether a carriage return ends a line too.
    splits_on_return: bool,
    after_return: bool,
    is_first: bool,
}

impl Lines {
    pub(super) fn new(bytes: ByteStream, splits_on_return: bool) -> Self {
        let (unread, line) = (Bytes::new(), Vec::new());
        Self { bytes, unread, line, splits_on_return, after_return: false, is_first: true }
    }

    pub(super) fn head(&self) -> &Head {
        &self.bytes.head
    }

    /// Ends the stream, because an item has passed the limit.
    pub(super) fn overflow(&mut self) -> HttpError {
        self.end();
        self.head().blame(too_large("a stream item", self.head().limit()))
    }

    /// Ends the stream, and gives what had arrived after the last line.
    pub(super) fn end(&mut self) -> Bytes {
        (self.bytes.chunks, self.line) = (None, Vec::new());
        std::mem::take(&mut self.unread)
    }

    /// The next line without its ending. The last needs none.
    pub(super) fn poll_line(
        &mut self,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Bytes, HttpError>>> {
        loop {
            if self.unread.is_empty() {
                match ready!(self.bytes.poll_next_unpin(cx)) {
                    Some(Ok(chunk)) => self.unread = chunk,
                    Some(Err(error)) => {
                        self.line.clear();
                        return Poll::Ready(Some(Err(error)));
                    }
                    None if self.line.is_empty() => return Poll::Ready(None),
                    None => return Poll::Ready(Some(Ok(self.take_line()))),
                }
            }
            if std::mem::take(&mut self.after_return) && self.unread.starts_with(b"\n") {
                self.unread.advance(1);
            }
            let ends = |&byte: &u8| byte == b'\n' || byte == b'\r' && self.splits_on_return;
            let end = self.unread.iter().position(ends);
            let piece = self.unread.split_to(end.unwrap_or(self.unread.len()));
            if piece.len() > self.head().limit() - self.line.len() {
                return Poll::Ready(Some(Err(self.overflow())));
            }
            self.line.extend_from_slice(&piece);
            if end.is_some() {
                self.after_return = self.unread.get_u8() == b'\r';
                return Poll::Ready(Some(Ok(self.take_line())));
            }
        }
    }

    fn take_line(&mut self) -> Bytes {
        const BOM: &[u8] = b"\xef\xbb\xbf";
        let mut line = Bytes::from(std::mem::take(&mut self.line));
        if std::mem::take(&mut self.is_first) && line.starts_with(BOM) {
            line.advance(BOM.len());
        }
        line
    }
}
