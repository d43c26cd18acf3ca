//! The body of an HTTP/1 response, which holds the connection until it is dropped.

use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::Bytes;
use http_body::Body as _;
use hyper::body::Incoming;

use super::connection::Connection;
use crate::transport::failure::cut_short;
use crate::{BoxFuture, HttpError};

pub(crate) struct Download {
    body: Incoming,
    connection: Option<Connection>,
}

impl Download {
    pub(in crate::transport) fn new(body: Incoming, connection: Connection) -> Self {
        Self { body, connection: Some(connection) }
    }

    pub(in crate::transport) fn length(&self) -> Option<u64> {
        self.body.size_hint().exact()
    }

    pub(in crate::transport) fn poll_chunk(
        &mut self,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Bytes, HttpError>>> {
        let frame = Pin::new(&mut self.body).poll_frame(cx);
        frame.map_ok(|frame| frame.into_data().unwrap_or_default()).map_err(cut_short)
    }

    pub(in crate::transport) fn take_upload(&mut self) -> Option<BoxFuture<'static, ()>> {
        let connection = self.connection.take_if(|connection| connection.is_writing())?;
        Some(Box::pin(connection.finish_writing()))
    }
}

/// If the body is unread, hyper skips what has arrived or else closes, which `Idle::take` sees.
impl Drop for Download {
    fn drop(&mut self) {
        if let Some(connection) = self.connection.take() {
            connection.release();
        }
    }
}
