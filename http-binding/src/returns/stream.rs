//! A body read as it arrives.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures_util::{Stream, StreamExt};
use http::StatusCode;

use crate::context::Head;
use crate::message::Chunks;
use crate::request::Movable;
use crate::{Body, HttpError};

/// The chunks of a body. It ends after its first error, and dropping it closes the connection.
///
/// `ByteStream::from(body)` makes one for a fake, and `Body::from(stream)` uploads one.
pub struct ByteStream {
    pub(super) head: Box<Head>,
    pub(super) chunks: Option<Chunks>,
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
                        end.map(|end| {
                            end.map_err(|cause| HttpError::unreadable(&self.head, cause))
                        }),
                    );
                }
            }
        }
        Poll::Ready(None)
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

impl Movable for ByteStream {
    fn into_body(self) -> Body {
        self.into()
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
