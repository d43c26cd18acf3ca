//! The body of a response, whatever carried it.

use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::Bytes;
use futures_util::Stream;

use super::{http1, http2, supplied};
use crate::HttpError;

/// The chunks as they are on the wire. It ends without an error only if the message was complete.
pub(crate) enum Download {
    Http1(http1::Download),
    Http2(http2::Download),
    Supplied(supplied::Download),
}

impl Download {
    /// How many bytes are still to come, if the server has said.
    pub(crate) fn length(&self) -> Option<u64> {
        match self {
            Self::Http1(download) => download.length(),
            Self::Http2(download) => download.length(),
            Self::Supplied(download) => download.length(),
        }
    }
}

impl Stream for Download {
    type Item = Result<Bytes, HttpError>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        match self.get_mut() {
            Self::Http1(download) => download.poll_chunk(cx),
            Self::Http2(download) => download.poll_chunk(cx),
            Self::Supplied(download) => download.poll_chunk(cx),
        }
    }
}
