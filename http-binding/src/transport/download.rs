//! The body of a response, whatever carried it.

use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::Bytes;
use futures_util::Stream;

#[cfg(feature = "reqwest")]
use super::supplied;
use super::{http1, http2};
use crate::{BoxFuture, HttpError};

/// The chunks as they are on the wire. It ends without an error only if the message was complete.
///
/// Dropping it also ends the upload, if the server has answered before that was over.
pub(crate) enum Download {
    Http1(http1::Download),
    Http2(http2::Download),
    #[cfg(feature = "reqwest")]
    Supplied(supplied::Download),
}

impl Download {
    /// How many bytes are still to come, if the server has said.
    pub(crate) fn length(&self) -> Option<u64> {
        match self {
            Self::Http1(download) => download.length(),
            Self::Http2(download) => download.length(),
            #[cfg(feature = "reqwest")]
            Self::Supplied(download) => download.length(),
        }
    }

    /// An upload that is still under way, which then lasts for as long as this future. It is ready
    /// when the upload is over, and is to be polled only after the download has ended.
    pub(crate) fn take_upload(&mut self) -> Option<BoxFuture<'static, ()>> {
        match self {
            Self::Http1(download) => download.take_upload(),
            Self::Http2(download) => download.take_upload(),
            #[cfg(feature = "reqwest")]
            Self::Supplied(_) => None,
        }
    }

    /// Prepares it for a reader that may pause for any time.
    pub(crate) fn for_slow_reader(self) -> Self {
        match self {
            Self::Http2(download) => Self::Http2(download.for_slow_reader()),
            other => other,
        }
    }
}

impl Stream for Download {
    type Item = Result<Bytes, HttpError>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        match self.get_mut() {
            Self::Http1(download) => download.poll_chunk(cx),
            Self::Http2(download) => download.poll_chunk(cx),
            #[cfg(feature = "reqwest")]
            Self::Supplied(download) => download.poll_chunk(cx),
        }
    }
}
