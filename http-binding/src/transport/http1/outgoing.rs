//! The body of an HTTP/1 request, which tells its connection how far the request has come.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use beanpole_container::BoxError;
use bytes::Bytes;
use http_body::{Frame, SizeHint};

use crate::Body;
use crate::transport::activity::Activity;

/// hyper drops it once it has buffered the last of it.
pub(super) struct Outgoing {
    body: Body,
    activity: Arc<Activity>,
}

impl Outgoing {
    pub(super) fn new(body: Body, activity: &Arc<Activity>) -> Self {
        activity.note_request_begun();
        Self { body, activity: Arc::clone(activity) }
    }

    pub(super) fn into_body(mut self) -> Body {
        std::mem::take(&mut self.body)
    }
}

impl http_body::Body for Outgoing {
    type Data = Bytes;
    type Error = BoxError;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        Pin::new(&mut self.body).poll_frame(cx)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

impl Drop for Outgoing {
    fn drop(&mut self) {
        self.activity.note_request_buffered();
    }
}
