//! Splitting a streamed body into lines, for events and JSON Lines.

use std::task::{Context, Poll, ready};

use bytes::{Buf, Bytes};
use futures_util::StreamExt;

use super::stream::ByteStream;
use crate::HttpError;
use crate::context::Head;

/// Splits a stream into lines, holding no more than one.
pub(super) struct LineReader {
    bytes: ByteStream,
    unread: Bytes,
    line: Vec<u8>,
    /// Whether a carriage return ends a line too.
    splits_on_return: bool,
    after_return: bool,
    is_first: bool,
}

impl LineReader {
    pub(super) fn new(bytes: ByteStream, splits_on_return: bool) -> Self {
        let unread = Bytes::new();
        let line = Vec::new();
        Self { bytes, unread, line, splits_on_return, after_return: false, is_first: true }
    }

    pub(super) fn head(&self) -> &Head {
        &self.bytes.head
    }

    /// Ends the stream, because an item has passed the limit.
    pub(super) fn overflow(&mut self) -> HttpError {
        self.end();
        HttpError::too_large("a stream item", self.head().limit()).while_reading(self.head())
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
