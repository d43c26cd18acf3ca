//! Bodies from the `Stream` of futures 0.3.

use beanpole_container::BoxError;
use bytes::Bytes;
use futures_util::Stream;

use crate::Body;

/// A one-shot body that sends `chunks` as they come.
pub fn body<B, E>(chunks: impl Stream<Item = Result<B, E>> + Send + 'static) -> Body
where
    B: Into<Bytes>,
    E: Into<BoxError>,
{
    Body::from_stream(chunks)
}
